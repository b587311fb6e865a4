//! A valid problem in integer ticks and dense ids, its schedules, and what can be said of both.
//!
//! Nothing here knows of protobuf, files or threads.

pub mod bounds;
pub mod check;
mod ids;
mod metrics;
mod problem;
mod schedule;
mod setup;
mod time;

pub use ids::*;
pub use metrics::{Metrics, Score};
pub use problem::{Job, Lot, Machine, Mode, Operation, Plan, Problem};
pub use schedule::{Placement, Schedule};
pub use setup::SetupTable;
pub use time::{Clock, HORIZON_LIMIT, Ticks, Unit};
