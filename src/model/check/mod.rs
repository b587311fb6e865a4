//! The checker: is this schedule valid, and what does it score?
//!
//! It verifies the times that it is given and never computes one, so it shares no timing code with
//! the engines.

mod lots;
mod machines;
mod violation;

pub use violation::{MOST_VIOLATIONS, Rule, Violation};

use super::{Metrics, Problem, Schedule, Ticks};

#[derive(Clone, Debug)]
pub struct Report {
    pub violations: Vec<Violation>,
    /// The setup before each placement, in the schedule's order.
    pub setups: Vec<Ticks>,
    /// Absent where some lot is not scheduled in full.
    pub metrics: Option<Metrics>,
}

pub fn check(problem: &Problem, schedule: &Schedule) -> Report {
    let mut checker = Checker { problem, schedule, violations: Vec::new() };
    let completions = checker.check_lots();
    let setups = checker.check_machines();
    let setup_time = setups.iter().copied().fold(0, Ticks::saturating_add);
    let metrics = completions.map(|times| Metrics::measure(problem, &times, setup_time));
    Report { violations: checker.violations, setups, metrics }
}

struct Checker<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
    violations: Vec<Violation>,
}

impl Checker<'_> {
    fn units(&self, ticks: Ticks) -> f64 {
        self.problem.clock.units(ticks)
    }
}
