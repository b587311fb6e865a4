//! What the hybrid algorithm needs from a representation of schedules.

use std::{ops::Range, time::Duration};

use super::Turn;
use crate::model::{Schedule, Score};

pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// Every method is a pure function of its arguments, which makes a run independent of threads.
pub trait Engine: Sync {
    type Individual: Clone + Send + Sync;

    const NAME: &'static str;

    /// Makes the member of the first population with this index, quickly.
    fn found(&self, index: usize, rng: &mut Rng) -> Self::Individual;

    fn cross(&self, parents: [&Self::Individual; 2], rng: &mut Rng) -> Self::Individual;

    /// Searches from `start` for as long as `effort` allows. The result is never worse.
    fn improve(
        &self,
        start: Self::Individual,
        rng: &mut Rng,
        effort: &mut Effort,
    ) -> Self::Individual;

    /// The share `cut` of one schedule, and the rest of another. For an engine that [divides](Appetite::divides).
    fn join(&self, [early, _]: [&Self::Individual; 2], _cut: f32) -> Self::Individual {
        early.clone()
    }

    /// The individual that comes nearest to a schedule from elsewhere.
    fn adopt(&self, schedule: &Schedule) -> Self::Individual;

    /// From 0 for clones up to 1.
    fn distance(&self, a: &Self::Individual, b: &Self::Individual) -> f64;

    fn score(&self, individual: &Self::Individual) -> Score;

    fn schedule(&self, individual: &Self::Individual) -> Schedule;

    fn appetite(&self) -> Appetite;
}

/// What local search costs and wants on one problem. Estimated from its size, never timed.
#[derive(Clone, Copy, Debug)]
pub struct Appetite {
    pub steps_per_second: f64,
    /// The steps after which a child has mostly got what it will get.
    pub steps_per_child: f64,
    /// What a member of the first population can use, where that is more.
    pub steps_per_founder: f64,
    /// The generations without a better schedule after which the search has converged.
    pub patience: u32,
    /// Whether the children of a lone member can each improve their own part of its schedule.
    pub divides: bool,
}

/// The steps of local search that each child of a generation gets.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub steps: u32,
    /// It decides how often a child looks up from its work.
    pub steps_per_second: f64,
}

impl Allowance {
    pub const NONE: Self = Self::of(0);

    /// For steps that each evaluate a whole schedule.
    pub const fn of(steps: u32) -> Self {
        Self { steps, steps_per_second: 0.0 }
    }
}

/// One child's use of its [`Allowance`].
pub struct Effort<'a> {
    /// The share of the whole search's budget that is spent.
    pub maturity: f64,
    /// Which part of the schedule is this child's, and of how many.
    pub part: (usize, usize),
    allowed: u32,
    taken: u32,
    steps_between_polls: u32,
    next_poll: u32,
    turn: Box<dyn Turn + 'a>,
    interrupted: &'a dyn Fn() -> bool,
}

impl<'a> Effort<'a> {
    const POLL_INTERVAL: Duration = Duration::from_micros(200);

    pub fn new(
        Allowance { steps: allowed, steps_per_second }: Allowance,
        turn: Box<dyn Turn + 'a>,
        interrupted: &'a dyn Fn() -> bool,
    ) -> Self {
        let steps_between_polls = steps_per_second * Self::POLL_INTERVAL.as_secs_f64();
        let steps_between_polls = (steps_between_polls as u32).max(1);
        Self {
            maturity: 0.0,
            part: (0, 1),
            allowed,
            taken: 0,
            steps_between_polls,
            next_poll: 0,
            turn,
            interrupted,
        }
    }

    /// For a caller that has a core to itself, and never stops early.
    pub fn undisturbed(steps: u32) -> Self {
        Self::new(Allowance { steps, steps_per_second: f64::INFINITY }, Box::new(()), &|| false)
    }

    /// Takes one step, unless the steps are spent or the search is over.
    #[inline]
    pub fn step(&mut self) -> bool {
        if self.taken == self.next_poll {
            self.poll();
        }
        let may_go_on = self.taken < self.allowed;
        self.taken += u32::from(may_go_on);
        may_go_on
    }

    /// This child's positions in a sequence of some length.
    pub fn part_of(&self, length: usize) -> Range<usize> {
        let (index, count) = self.part;
        index * length / count..(index + 1) * length / count
    }

    pub fn taken(&self) -> u32 {
        self.taken
    }

    pub fn left(&self) -> u32 {
        self.allowed - self.taken
    }

    pub fn share_taken(&self) -> f64 {
        f64::from(self.taken) / f64::from(self.allowed)
    }

    #[cold]
    fn poll(&mut self) {
        self.next_poll = self.taken.saturating_add(self.steps_between_polls);
        self.turn.offer();
        if (self.interrupted)() {
            self.allowed = self.taken;
        }
    }
}
