//! Turns a sequence into times and costs, under every constraint and objective. All engines score
//! their offspring here, so an engine may search a relaxation of the problem.

mod construction;
mod cost;
mod decoder;
mod delay_cost;
mod fit;
mod individual;
mod job_order;
mod parameters;
mod resource_pool;
mod right_shift;
mod shop;
mod snapshots;
mod tardiness_cost;

pub use cost::{CostEvaluator, CostTerms, ScoreKey};
pub use decoder::{Decoder, DecoderState, Timing};
pub use delay_cost::DelayCost;
pub use individual::Individual;
pub use job_order::group_by_lot;
pub use right_shift::{RightShift, target_start};
pub use shop::{MachineState, ModeData, Shop};
pub use snapshots::Snapshots;

use crate::model::Feature::{self, *};

pub const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, PlanChoices, MachineChoices,
    OneJobOrder, Releases, Predecessors, Delays, Setups, Uninterrupted,
];
