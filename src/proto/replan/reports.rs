//! Carries work that is half done into a replan: setups under way, and quantities done.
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

    /// By machine: the setup that is under way at `now`, if any. `given` is what the problem came
    /// with, and `is_pinned` is true of the operations that have started.
    pub fn setups_under_way(
        &self,
        given: Vec<Option<proto::SetupProgress>>,
        is_pinned: impl Fn(OperationId) -> bool,
    ) -> Vec<Option<proto::SetupProgress>> {
        let problem = self.problem;
        let mut planned = vec![None; problem.machines.len()];
        for placement in self.planned() {
            if placement.start >= problem.now
                && placement.setup.is_some_and(|it| it.start < problem.now)
            {
                planned[placement.machine] = Some(placement);
            }
        }
        let under_way = |(given, planned): (Option<proto::SetupProgress>, Option<Placement>)| {
            let Some(given) = given else {
                return planned.and_then(|it| self.progress(&it, 0.0, Ticks::MIN));
            };
            let operation = self
                .name_index
                .operation(&given.job, given.lot, &given.plan, &given.operation)
                .ok();
            match planned {
                _ if operation.is_some_and(&is_pinned) => {
                    planned.and_then(|it| self.progress(&it, 0.0, Ticks::MIN))
                }
                Some(it)
                    if Some(it.operation) == operation
                        && self.follows_report(&it, given.work_done) == Some(true) =>
                {
                    self.progress(&it, given.work_done, self.reported_at)
                }
                _ => Some(given),
            }
        };
        given.into_iter().zip(planned).map(under_way).collect()
    }

    /// True if the baseline has a setup that is shorter by the work that was reported as `done`.
    fn follows_report(&self, placement: &Placement, done: f64) -> Option<bool> {
        let (problem, operation) = (self.problem, &self.problem.operations[placement.operation]);
        let earlier = self.planned().filter(|it| {
            it.machine == placement.machine && it.takes_time() && it.start < placement.start
        });
        let previous =
            earlier.max_by_key(|it| it.start).map(|it| &problem.operations[it.operation]);
        let mode = problem.mode_of(placement)?;
        let own = if previous.is_some_and(|it| it.in_first_lot == operation.in_first_lot) {
            0
        } else {
            mode.setup
        };
        let whole =
            own + problem.setup(placement.machine, previous.map(|it| it.family), operation.family);
        let planned =
            problem.hours(mode, Phase::Setup, &placement.assignees).open_time(placement.setup?);
        Some(planned + problem.clock.ticks(done)? == whole)
    }

    fn planned(&self) -> impl Iterator<Item = Placement> {
        let assignments = ids_of(&self.problem.baseline).zip(&self.problem.baseline);
        assignments.filter_map(|(id, it)| it.as_ref()?.placement(id))
    }

    /// Adds to `done` the work that the baseline has on a setup between `since` and `now`.
    fn progress(
        &self,
        placement: &Placement,
        done: f64,
        since: Ticks,
    ) -> Option<proto::SetupProgress> {
        let (problem, operation) = (self.problem, &self.problem.operations[placement.operation]);
        let hours = problem.hours(problem.mode_of(placement)?, Phase::Setup, &placement.assignees);
        let worked =
            hours.open_time(placement.setup?.within(Window { start: since, end: problem.now }));
        Some(proto::SetupProgress {
            job: problem.jobs[problem.job_of(placement.operation)].name.clone(),
            lot: problem.lots[operation.lot].number,
            plan: problem.plans[operation.plan].name.to_string(),
            operation: operation.name.to_string(),
            work_done: done + problem.clock.units(worked),
        })
    }
}
