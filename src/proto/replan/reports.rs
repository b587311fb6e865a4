//! Carries the quantities done into a replan.
//!
//! A report is true at the `now` of the problem that it came with. If the baseline was made from it,
//! the baseline says how far the work has come since. Otherwise it is news from the floor, and is
//! taken as it stands.

use crate::{
    model::{calendars::Window, *},
    proto::{self, name_index::NameIndex, time::ticks_of},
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

    /// True if the pin's rest may move, and the baseline starts that rest at `now` or later.
    pub fn has_waiting_rest(&self, pin: &proto::Pin) -> bool {
        pin.rest_may_move && self.rest_of(pin).is_some_and(|(it, _)| it.start >= self.problem.now)
    }

    /// The baseline's place for the rest of a reported operation, if it was made from that report.
    fn rest_of(&self, pin: &proto::Pin) -> Option<(Placement, &Mode)> {
        let (problem, done) = (self.problem, pin.quantity_done?);
        let operation =
            self.name_index.operation(&pin.job, pin.lot, &pin.plan, &pin.operation).ok()?;
        let planned = problem.baseline_assignment(operation)?.placement(operation)?;
        let mode = problem.mode_of(&planned).filter(|it| it.duration > 0)?;
        // A report of work that began later, or not as planned, came after the baseline.
        let start = ticks_of(&problem.clock, pin.start).filter(|&it| it <= self.reported_at)?;
        (pin.rest_may_move || start == planned.start).then_some(())?;
        let reported_work = (1.0 - done / self.quantity(operation)) * mode.duration as f64;
        let planned_work = self.work_from(self.reported_at, &planned, mode);
        ((planned_work - reported_work).abs() <= 1.0).then_some((planned, mode))
    }

    fn work_from(&self, time: Ticks, planned: &Placement, mode: &Mode) -> f64 {
        let hours = self.problem.hours(mode, Phase::Run, &planned.assignees);
        hours.open_time(Window { start: time.max(planned.start), end: planned.end }) as f64
    }

    fn quantity(&self, operation: OperationId) -> f64 {
        self.problem.lots[self.problem.operations[operation].lot].quantity
    }

    fn advance(&self, pin: &proto::Pin) -> Option<proto::Pin> {
        let (problem, done) = (self.problem, pin.quantity_done?);
        let (planned @ Placement { operation, .. }, mode) = self.rest_of(pin)?;
        if problem.now <= self.reported_at.max(planned.start) {
            return None;
        }
        let mut advanced =
            super::pin(problem, operation, problem.baseline_assignment(operation)?).ok()?;
        if planned.end > problem.now {
            // New downtime can leave the plan with less work than there is, but never with none.
            let share_left =
                self.work_from(problem.now, &planned, mode).max(1.0) / mode.duration as f64;
            advanced.quantity_done =
                Some((self.quantity(operation) * (1.0 - share_left)).max(done));
        }
        Some(advanced)
    }
}
