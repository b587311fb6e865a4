//! The protobuf types, and all conversions between them and the model.

pub mod algorithms;
mod closed_time;
mod evaluate;
mod events;
mod explanation;
mod footprint;
mod generated;
mod key;
mod limits;
mod name_index;
mod options;
mod replan;
mod routings;
pub mod rows;
mod solution;
pub mod time;
mod update;
mod validate;
mod warnings;
pub mod wire;

pub use closed_time::closed_time;
pub use evaluate::{checkpoint, evaluate, feasible_schedule};
pub use explanation::period_load;
pub use footprint::Footprint;
pub use generated::*;
pub use limits::Limits;
pub use name_index::{LookupError, NameIndex};
pub use options::{ResolvedOptions, ValidOptions};
pub use replan::{model_with_ample_stock, pin_at, prepare_replan};
pub use routings::{find_operation, id_or_position};
pub use solution::checked_solution;
pub use update::update_options;
pub use validate::{
    MAX_ATTRIBUTE_KEY_BYTES, MAX_ATTRIBUTE_KEYS, MAX_ATTRIBUTE_VALUE_BYTES, ValidProblem, validate,
};
