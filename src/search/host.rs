//! What a search needs from whoever runs it.

use std::time::Duration;

use super::{Options, Progress, Sizing};
use crate::model::{Schedule, Score};

/// The best schedule and the counters of an earlier attempt at a stored run. The population is not
/// kept.
pub struct Checkpoint {
    pub schedule: Schedule,
    pub score: Score,
    pub generation: u32,
    pub evaluations: u64,
    pub elapsed: Duration,
}

/// Gives one search its clock, its cores and its controls, and receives its progress.
pub trait Host: Sync {
    /// Time spent searching.
    fn elapsed(&self) -> Duration;

    fn stop_requested(&self) -> bool;

    /// Waits for a core, which the caller holds until it drops the permit.
    fn acquire_core(&self) -> Box<dyn CorePermit + '_>;

    /// False if the result is needed at once.
    fn has_time_to_tidy(&self) -> bool {
        true
    }

    fn checkpoint(&self) -> Option<&Checkpoint> {
        None
    }

    /// Called between generations, to bring the options up to date.
    fn update_options(&self, _: &mut Options) {}

    /// Called between generations. It blocks for as long as the search is paused.
    fn wait_while_paused(&self) {}

    /// Called once, before the first generation.
    fn started(&self, engine: &str, sizing: Option<Sizing>);

    /// Offers the first schedule, before the slower parts of the first generation are done.
    fn found_first_schedule(&self, _: &dyn Fn() -> (Schedule, Progress)) {}

    /// Called for every generation, and must not wait for a reader. If the generation found a
    /// better schedule, `new_best` decodes it.
    fn progressed(&self, progress: &Progress, new_best: Option<&dyn Fn() -> Schedule>);
}

/// The right to compute on one core.
pub trait CorePermit {
    /// Called often. It may block while other searches use the core.
    fn yield_core(&mut self);
}

/// For a search that shares its cores with no other.
impl CorePermit for () {
    fn yield_core(&mut self) {}
}
