//! How much local search one offspring may do.
//!
//! Work is counted in iterations and not in time, so that a seeded search repeats on any machine.

use std::{ops::Range, time::Duration};

use super::CorePermit;

/// The iterations of local search that each offspring of a generation gets.
#[derive(Clone, Copy)]
pub struct IterationLimit {
    pub iterations: u32,
    /// The estimated speed. It is used only to check for a stop about every 200 µs.
    pub iterations_per_second: f64,
    /// Ends an offspring whose speed was badly misjudged. Only a search with a time limit has it.
    pub max_time: Option<Duration>,
}

impl IterationLimit {
    pub const NONE: Self = Self::of(0);

    /// Checks for a stop at every iteration, which suits iterations that decode a whole schedule.
    pub const fn of(iterations: u32) -> Self {
        Self { iterations, iterations_per_second: 0.0, max_time: None }
    }
}

/// Counts one offspring's iterations against its [`IterationLimit`], and ends them if the search
/// stops.
pub struct Budget<'a> {
    /// How far the whole search has come, from 0 to 1.
    pub search_progress: f64,
    /// If offspring divide one large schedule among them: the index of the section that this
    /// offspring improves, and the number of sections.
    pub section: (usize, usize),
    /// While the initial population is being improved: the member's index in it.
    pub initial_member: Option<usize>,
    allowed: u32,
    used: u32,
    poll_interval: u32,
    next_poll: u32,
    permit: Box<dyn CorePermit + 'a>,
    interrupted: &'a dyn Fn() -> bool,
}

impl<'a> Budget<'a> {
    const POLL_INTERVAL: Duration = Duration::from_micros(200);

    pub fn new(
        IterationLimit { iterations: allowed, iterations_per_second, .. }: IterationLimit,
        permit: Box<dyn CorePermit + 'a>,
        interrupted: &'a dyn Fn() -> bool,
    ) -> Self {
        let poll_interval = iterations_per_second * Self::POLL_INTERVAL.as_secs_f64();
        let poll_interval = (poll_interval as u32).max(1);
        Self {
            search_progress: 0.0,
            section: (0, 1),
            initial_member: None,
            allowed,
            used: 0,
            poll_interval,
            next_poll: 0,
            permit,
            interrupted,
        }
    }

    /// For a caller that has a core to itself, and never stops early.
    pub fn uninterruptible(iterations: u32) -> Self {
        Self::new(
            IterationLimit {
                iterations_per_second: f64::INFINITY,
                ..IterationLimit::of(iterations)
            },
            Box::new(()),
            &|| false,
        )
    }

    /// Counts one iteration. False if none is left, or the search has been stopped.
    #[inline]
    pub fn next_iteration(&mut self) -> bool {
        if self.used == self.next_poll {
            self.poll();
        }
        let may_go_on = self.used < self.allowed;
        self.used += u32::from(may_go_on);
        may_go_on
    }

    /// Counts `count` iterations, for a step that takes as long as that many.
    pub fn next_iterations(&mut self, count: u32) -> bool {
        (0..count).all(|_| self.next_iteration())
    }

    /// The positions of this offspring's section, in a sequence of this length.
    pub fn section_of(&self, length: usize) -> Range<usize> {
        let (index, count) = self.section;
        index * length / count..(index + 1) * length / count
    }

    /// A value that falls geometrically from `first` to `last` over the whole search.
    pub fn over_search(&self, first: f64, last: f64) -> f64 {
        first * (last / first).powf(self.search_progress)
    }

    pub fn used(&self) -> u32 {
        self.used
    }

    pub fn left(&self) -> u32 {
        self.allowed - self.used
    }

    pub fn fraction_used(&self) -> f64 {
        f64::from(self.used) / f64::from(self.allowed)
    }

    #[cold]
    fn poll(&mut self) {
        self.next_poll = self.used.saturating_add(self.poll_interval);
        self.permit.yield_core();
        if (self.interrupted)() {
            self.allowed = self.used;
        }
    }
}
