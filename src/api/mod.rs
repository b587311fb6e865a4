//! The protobuf types, and the only ways between them and the model.

pub mod algorithms;
mod closed_time;
mod directory;
mod evaluate;
mod events;
mod explanation;
mod fault;
mod footprint;
mod limits;
mod options;
pub mod proto;
mod replan;
mod solution;
mod source;
mod time;
mod update;
mod validate;
mod wording;

pub use closed_time::closed_time;
pub use directory::Directory;
pub use evaluate::{checkpoint, evaluate};
pub use fault::{Fault, Faults, Reason};
pub use footprint::Footprint;
pub use limits::Limits;
pub use options::{Settled, ValidOptions};
pub use replan::prepare_replan;
pub use solution::checked_solution;
pub use source::Source;
pub use update::update_options;
pub use validate::{ValidProblem, validate};
pub use wording::{quoted, shortened, suggestion};
