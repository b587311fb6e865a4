//! What a search needs from whoever runs it.

use std::time::Duration;

use super::{Progress, Sizing};
use crate::model::Schedule;

/// The clock, the controls and the audience of one search.
pub trait Host: Sync {
    /// Time spent searching.
    fn elapsed(&self) -> Duration;

    fn stop_requested(&self) -> bool;

    /// Waits for a core, which is the caller's until the turn is dropped.
    fn take_turn(&self) -> Box<dyn Turn + '_>;

    /// Called once, before the first generation.
    fn started(&self, engine: &'static str, sizing: Option<Sizing>);

    /// Called for every generation, and must not block. `new_best` is given where the generation
    /// found a better schedule, and makes it on demand.
    fn progressed(&self, progress: &Progress, new_best: Option<&dyn Fn() -> Schedule>);
}

/// The use of one core.
pub trait Turn {
    /// Marks a good moment to let other searches have the core for a while.
    fn offer(&mut self);
}

/// A core that nobody else wants.
impl Turn for () {
    fn offer(&mut self) {}
}
