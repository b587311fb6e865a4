//! A valid problem in integer ticks and dense ids, its schedules, and what can be said of both.
//!
//! Nothing here knows of protobuf, files or threads.

mod alone;
pub mod bounds;
pub mod check;
pub mod explain;
mod floor;
pub mod hours;
mod ids;
mod lot_order;
mod metrics;
mod problem;
mod schedule;
mod setup;
mod time;

pub use alone::Alone;
pub use floor::{Former, Pin};
pub use ids::*;
pub use lot_order::LotOrder;
pub use metrics::{Metrics, Objective, Score, Totals};
pub use problem::{Demand, Job, Lot, Machine, Mode, Operation, Plan, Problem, Resource};
pub use schedule::{Placement, Schedule};
pub use setup::SetupTable;
pub use time::{Clock, HORIZON_LIMIT, NEVER, Ticks, Unit, WALL_CLOCK_SECONDS};
