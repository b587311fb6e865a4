//! The cores that searches take turns on.
//!
//! Each search has its own rayon pool. In a shared pool, a thread of a short search could steal a
//! long task from another search, and the short search would have to wait for that task.
//!
//! A thread computes only while it holds a core, and queues for a core again after each time slice.
//! Searches therefore advance side by side, and together use no more than the configured cores.
//!
//! Some steps of a large search cannot be interrupted, and keep a core for far longer than a slice.
//! A search with a deadline does not wait for those: it computes beside them.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::{Duration, Instant},
};

use tokio::{
    runtime::Handle,
    sync::{Semaphore, SemaphorePermit},
    time::sleep,
};

use super::Control;
use crate::{search::CorePermit, telemetry::metrics::METRICS};

const TIME_SLICE: Duration = Duration::from_millis(5);

pub struct Cores {
    count: usize,
    /// First come, first served.
    free: Semaphore,
    /// How often a core has been handed out.
    turns: AtomicU64,
    runtime: Handle,
}

impl Cores {
    pub fn new(count: usize) -> Self {
        METRICS.cores.record(count as u64, &[]);
        Self { count, free: Semaphore::new(count), turns: 0.into(), runtime: Handle::current() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Blocks the thread until its search is not suspended and a core is free.
    pub fn acquire_core<'a>(
        &'a self,
        control: &'a Control,
        has_deadline: bool,
    ) -> TimeSlicedCore<'a> {
        control.wait_while_suspended();
        let permit = self.runtime.block_on(async {
            tokio::select! {
                biased;
                permit = self.free.acquire() => permit.ok(),
                () = self.stuck(), if has_deadline => None,
            }
        });
        self.turns.fetch_add(permit.is_some().into(), Relaxed);
        let core = Some(Core { permit, since: Instant::now() });
        TimeSlicedCore { cores: self, control, has_deadline, core }
    }

    /// Completes when no core has changed hands for several slices.
    async fn stuck(&self) {
        loop {
            let turns = self.turns.load(Relaxed);
            sleep(3 * TIME_SLICE).await;
            if self.turns.load(Relaxed) == turns {
                return;
            }
        }
    }
}

pub struct TimeSlicedCore<'a> {
    cores: &'a Cores,
    control: &'a Control,
    has_deadline: bool,
    core: Option<Core<'a>>,
}

impl CorePermit for TimeSlicedCore<'_> {
    fn yield_core(&mut self) {
        let must_yield =
            |core: &mut Core| core.since.elapsed() >= TIME_SLICE || self.control.is_suspended();
        if self.core.take_if(must_yield).is_some() {
            *self = self.cores.acquire_core(self.control, self.has_deadline);
        }
    }
}

struct Core<'a> {
    /// `None` while the thread computes beside the cores' holders.
    permit: Option<SemaphorePermit<'a>>,
    since: Instant,
}

impl Drop for Core<'_> {
    fn drop(&mut self) {
        if self.permit.is_some() {
            METRICS.busy.add(self.since.elapsed().as_secs_f64(), &[]);
        }
    }
}
