//! A valid problem in integer ticks and dense ids, its schedules, their checker and their scores.
//!
//! Nothing here knows of protobuf, files or threads.

mod attributes;
mod baseline;
mod booking;
pub mod bounds;
pub mod calendars;
pub mod check;
mod earliest_times;
pub mod explain;
mod features;
mod holds;
mod ids;
pub mod load;
mod lot_order;
mod metrics;
mod money;
mod pin;
mod problem;
mod profile;
mod resource;
mod schedule;
mod score;
mod setup;
mod time;
pub mod timing;

pub use attributes::Attributes;
pub use baseline::BaselineAssignment;
pub use booking::{Booking, Opening};
pub use earliest_times::EarliestTimes;
pub use features::{Feature, Features};
pub use holds::{Beginning, Hold, NothingHeld, Occupancy};
pub use ids::*;
pub use lot_order::LotOrder;
pub use metrics::{Metrics, Objective, Totals};
pub use money::Money;
pub use pin::{FirstPart, Pin};
pub use problem::{Job, Lot, Machine, Mode, Operation, Plan, Problem};
pub use profile::Profile;
pub use resource::{Assignees, Demand, MAX_SKILL_DEMANDS, Phase, Provider, Resource, Skill};
pub use schedule::{Placement, Schedule};
pub use score::Score;
pub use setup::SetupTable;
pub use time::{Clock, HORIZON_LIMIT, NEVER, Ticks, Unit, WALL_CLOCK_SECONDS, time_zones};
pub use timing::Delay;
