//! Carries the quantities done into a replan.
//!
//! A report is true at the `now` of the problem that it came with. If the baseline was made from it,
//! the baseline says how far the work has come since. Otherwise it is news from the floor, and is
//! taken as it stands.

use crate::{
    model::{calendars::Window, *},
    proto::{self, name_index::NameIndex},
};

pub struct Reports<'a> {
    /// With the new `now` and baseline, but with no pins.
    pub problem: &'a Problem,
    pub name_index: &'a NameIndex<'a>,
    /// The `now` that the problem came with.
    pub reported_at: Ticks,
}

impl Reports<'_> {
    /// The pin as it is at the new `now`.
    pub fn advanced(&self, pin: proto::Pin) -> proto::Pin {
        self.advance(&pin).unwrap_or(pin)
    }

    fn advance(&self, pin: &proto::Pin) -> Option<proto::Pin> {
        let (problem, done) = (self.problem, pin.quantity_done?);
        let operation =
            self.name_index.operation(&pin.job, pin.lot, &pin.plan, &pin.operation).ok()?;
        let planned = problem.baseline_assignment(operation)?.placement(operation)?;
        let mode = problem.mode_of(&planned).filter(|it| it.duration > 0)?;
        let hours = problem.hours(mode, Phase::Run, &planned.assignees);
        let work_from = |time: Ticks| {
            hours.open_time(Window { start: time.max(planned.start), end: planned.end }) as f64
        };
        let quantity = problem.lots[problem.operations[operation].lot].quantity;
        let reported_work = (1.0 - done / quantity) * mode.duration as f64;
        let is_planned = (work_from(self.reported_at) - reported_work).abs() <= 1.0;
        if !is_planned || problem.now <= self.reported_at.max(planned.start) {
            return None;
        }
        let mut advanced =
            super::pin(problem, operation, problem.baseline_assignment(operation)?).ok()?;
        if planned.end > problem.now {
            // New downtime can leave the plan with less work than there is, but never with none.
            let share_left = work_from(problem.now).max(1.0) / mode.duration as f64;
            advanced.quantity_done = Some((quantity * (1.0 - share_left)).max(done));
        }
        Some(advanced)
    }
}
