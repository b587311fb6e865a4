//! The cores that searches take turns on.
//!
//! Each search has its own rayon threads, so no search can steal a task from another and then sit
//! beneath it on the stack. A thread computes only while it holds a core, and it queues again every
//! few milliseconds. Searches therefore advance side by side, and never use more than the quota.

use std::time::{Duration, Instant};

use tokio::{
    runtime::Handle,
    sync::{Semaphore, SemaphorePermit},
};

use crate::search::Turn;

const TIME_SLICE: Duration = Duration::from_millis(5);

pub struct Cores {
    count: usize,
    /// First come, first served.
    free: Semaphore,
    runtime: Handle,
}

impl Cores {
    pub fn new(count: usize) -> Self {
        Self { count, free: Semaphore::new(count), runtime: Handle::current() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Blocks the thread until it has a core.
    pub fn take_turn(&self) -> CoreTurn<'_> {
        let core = self.runtime.block_on(self.free.acquire()).ok();
        CoreTurn { cores: self, core, since: Instant::now() }
    }
}

pub struct CoreTurn<'a> {
    cores: &'a Cores,
    core: Option<SemaphorePermit<'a>>,
    since: Instant,
}

impl Turn for CoreTurn<'_> {
    fn offer(&mut self) {
        if self.since.elapsed() >= TIME_SLICE {
            self.core = None;
            *self = self.cores.take_turn();
        }
    }
}
