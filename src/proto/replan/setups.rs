//! Finds the setups that are under way at a replan's `now`. The baseline is believed only where the
//! pins show that its machine, and a lot that it needs, were there for it.

use super::{PinnedWork, reports::Reports};
use crate::{
    model::{calendars::Window, *},
    proto,
};

pub struct SetupsUnderWay<'a> {
    reports: &'a Reports<'a>,
    /// With the pins that the replan has added.
    pinned: &'a PinnedWork<'a>,
    /// By machine: the baseline's last operation before `now`, and its first from then on.
    around_now: Vec<[Option<Placement>; 2]>,
}

impl<'a> SetupsUnderWay<'a> {
    pub fn new(reports: &'a Reports<'a>, pinned: &'a PinnedWork<'a>) -> Self {
        let problem = reports.problem;
        let mut around_now = vec![[None::<Placement>; 2]; problem.machines.len()];
        let assignments = ids_of(&problem.baseline).zip(&problem.baseline);
        for new in assignments
            .filter_map(|(id, it)| it.as_ref()?.placement(id))
            .filter(|it| problem.occupies_machine(it))
        {
            match &mut around_now[new.machine] {
                [last, _] if new.start < problem.now => {
                    *last = last.filter(|it| it.start > new.start).or(Some(new))
                }
                [_, first] => *first = first.filter(|it| it.start < new.start).or(Some(new)),
            }
        }
        Self { reports, pinned, around_now }
    }

    /// `given` is what the problem came with. `is_dated` is true if that problem had a `now`.
    pub fn on(
        &self,
        machine: MachineId,
        given: Option<proto::SetupProgress>,
        is_dated: bool,
    ) -> Option<proto::SetupProgress> {
        let Reports { name_index, reported_at, .. } = *self.reports;
        let named = given
            .as_ref()
            .and_then(|it| name_index.operation(&it.job, it.lot, &it.plan, &it.operation).ok());
        // The work on a setup is spent or lost once anything starts on its machine.
        let is_over = self
            .begun_on(machine)
            .any(|it| Some(it.operation) == named || (is_dated && it.start >= reported_at));
        let planned = self.planned(machine);
        match (given.filter(|_| !is_over), planned) {
            (None, planned) => self.progress(&planned?, 0.0, Ticks::MIN),
            (Some(given), Some(planned))
                if Some(planned.operation) == named
                    && self.is_shorter_by(&planned, given.work_done) =>
            {
                self.progress(&planned, given.work_done, reported_at)
            }
            (given, _) => given,
        }
    }

    fn begun_on(&self, machine: MachineId) -> impl Iterator<Item = &Placement> {
        self.pinned.pins_on_machine[machine].iter().filter(|it| it.start < self.reports.problem.now)
    }

    /// The operation whose setup the baseline has begun by `now`, if that can have happened.
    fn planned(&self, machine: MachineId) -> Option<Placement> {
        let (problem, [previous, next]) = (self.reports.problem, self.around_now[machine]);
        let next = next?;
        let (mode, setup) =
            (problem.mode_of(&next)?, next.setup.filter(|it| it.start < problem.now)?);
        let last_begun = self.begun_on(machine).max_by_key(|it| it.start);
        let had_machine = last_begun.map(|it| it.operation) == previous.map(|it| it.operation)
            && self.begun_on(machine).all(|it| it.end <= setup.start);
        // A setup that holds nothing runs just before its operation. Other times are left from an edit.
        let wait = problem
            .hours(mode, Phase::Setup, &next.assignees)
            .open_time(Window { start: setup.end, end: next.start });
        let is_current =
            setup.end <= next.start && (wait == 0 || problem.holds_anything_for_setup(mode));
        let had_lot = !problem.operations[next.operation].setup_needs_lot
            || self.had_lot(next.operation, setup.start);
        (had_machine && is_current && had_lot).then_some(next)
    }

    /// True if all the work before an operation is pinned, and done by `time`.
    fn had_lot(&self, operation: OperationId, time: Ticks) -> bool {
        let problem = self.reports.problem;
        let job = problem.job_of(operation);
        let own =
            problem.operations_of(problem.operations[operation].lot).filter(|&it| it < operation);
        let of_predecessors =
            problem.jobs[job].predecessors.iter().flat_map(|&it| problem.jobs[it].lots.iter());
        let mut earlier = own.chain(of_predecessors.flat_map(|lot| problem.operations_of(lot)));
        let is_done = |id: OperationId| {
            let mut pins = self.pinned.pins_of_lot[problem.operations[id].lot].iter();
            pins.any(|it| it.operation == id && problem.ready_after(it) <= time)
        };
        problem.jobs[job].release <= time
            && earlier.all(|id| problem.baseline_assignment(id).is_none() || is_done(id))
    }

    /// True if the baseline's setup lacks just this much work, and so was planned from the report.
    fn is_shorter_by(&self, placement: &Placement, done: f64) -> bool {
        let (problem, [previous, _]) = (self.reports.problem, self.around_now[placement.machine]);
        let (operation, previous) = (
            &problem.operations[placement.operation],
            previous.map(|it| &problem.operations[it.operation]),
        );
        // On a batch machine, no lot saves another its setup.
        let is_next_lot = !problem.is_batch_machine(placement.machine)
            && previous.is_some_and(|it| it.in_first_lot == operation.in_first_lot);
        let own = problem.mode_of(placement).filter(|_| !is_next_lot).map_or(0, |mode| mode.setup);
        let whole =
            own + problem.setup(placement.machine, previous.map(|it| it.family), operation.family);
        self.work_in(placement, Window::ALWAYS).map(|planned| whole - planned)
            == problem.clock.ticks(done)
    }

    fn work_in(&self, placement: &Placement, window: Window) -> Option<Ticks> {
        let problem = self.reports.problem;
        let hours = problem.hours(problem.mode_of(placement)?, Phase::Setup, &placement.assignees);
        Some(hours.open_time(placement.setup?.within(window)))
    }

    /// Adds to `done` the work that the baseline has on a setup between `since` and `now`.
    fn progress(
        &self,
        placement: &Placement,
        done: f64,
        since: Ticks,
    ) -> Option<proto::SetupProgress> {
        let problem = self.reports.problem;
        let operation = &problem.operations[placement.operation];
        let worked = self.work_in(placement, Window { start: since, end: problem.now })?;
        Some(proto::SetupProgress {
            job: problem.jobs[problem.job_of(placement.operation)].name.clone(),
            lot: problem.lots[operation.lot].number,
            plan: problem.plans[operation.plan].name.to_string(),
            operation: operation.name.to_string(),
            work_done: done + problem.clock.units(worked),
        })
    }
}
