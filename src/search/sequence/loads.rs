//! Estimates where and when work would run, while a schedule is generated.

use super::{Sequence, routing, stretch::stretches};
use crate::model::*;

pub struct Loads<'a> {
    problem: &'a Problem,
    picks_machines: bool,
    /// By machine: when it is free.
    pub free: Vec<Ticks>,
    /// By machine: the family that it last ran.
    families: Vec<Option<FamilyId>>,
    /// By machine: the work that is queued for it.
    queued: Vec<Ticks>,
    /// By machine: the work that the routes give it, unless it is unlimited.
    planned: Vec<Ticks>,
}

impl<'a> Loads<'a> {
    pub fn new(
        problem: &'a Problem,
        routes: &[impl AsRef<[ModeId]>],
        picks_machines: bool,
    ) -> Self {
        let machines = problem.machines.len();
        let mut planned = vec![0; machines];
        for &mode in routes.iter().flat_map(AsRef::as_ref) {
            let machine = problem.modes[mode].machine;
            if !problem.machines[machine].is_unlimited {
                planned[machine] += routing::load(problem, mode);
            }
        }
        let (free, queued) = (vec![problem.now; machines], vec![0; machines]);
        let families = vec![None; machines];
        Self { problem, picks_machines, free, families, queued, planned }
    }

    /// The index of the operation at which a stretch queues: one on a batch machine, or else the one on the
    /// busiest machine.
    pub fn bottleneck(&self, stretch: &[ModeId]) -> usize {
        let rank = |&index: &usize| {
            let Mode { machine, duration, .. } = self.problem.modes[stretch[index]];
            (duration > 0, self.problem.is_batch_machine(machine), self.planned[machine])
        };
        (0..stretch.len()).rev().max_by_key(rank).unwrap_or(0)
    }

    /// By machine: the mean work that a stretch which queues there must do first.
    pub fn mean_lead_ins(&self, routes: &[impl AsRef<[ModeId]>]) -> Vec<Ticks> {
        let problem = self.problem;
        let mut sums = vec![(0, 0); problem.machines.len()];
        for stretch in routes.iter().flat_map(|it| stretches(problem, it.as_ref())) {
            let index = self.bottleneck(stretch);
            let (work, count) = &mut sums[problem.modes[stretch[index]].machine];
            *work +=
                stretch[..index].iter().map(|&it| problem.duration_with_delay(it)).sum::<Ticks>();
            *count += 1;
        }
        sums.into_iter().map(|(work, count)| work / count.max(1)).collect()
    }

    /// The mode in which the operation of `planned` would end first, if it went last in the queue.
    pub fn pick(&self, planned: ModeId, ready: Ticks) -> ModeId {
        self.best_mode(planned, |mode| self.end(mode, ready, self.queued[mode.machine]))
    }

    /// Adds modes for operations that go ahead of all queues, and returns when their lot is ready again.
    pub fn rush(&self, planned: &[ModeId], mut ready: Ticks, modes: &mut Sequence) -> Ticks {
        let problem = self.problem;
        for &planned in planned {
            // The setup counts twice, since it also takes time from the queue that is passed.
            let cost = |mode: &Mode| self.end(mode, ready, self.setup(mode)) + self.setup(mode);
            let id = self.best_mode(planned, cost);
            let mode = &problem.modes[id];
            let end = self.end(mode, ready, self.setup(mode));
            ready = problem.operations[mode.operation].delay_after.ready_after(end);
            modes.push(id);
        }
        ready.min(NEVER)
    }

    fn setup(&self, mode: &Mode) -> Ticks {
        let family = self.problem.operations[mode.operation].family;
        self.problem.setup(mode.machine, self.families[mode.machine], family)
    }

    fn best_mode(&self, planned: ModeId, cost: impl Fn(&Mode) -> Ticks) -> ModeId {
        let problem = self.problem;
        let modes = problem.operations[problem.modes[planned].operation].modes;
        let has_choice = self.picks_machines && modes.len() > 1;
        let best = || modes.iter().min_by_key(|&it| cost(&problem.modes[it]));
        has_choice.then(best).flatten().unwrap_or(planned)
    }

    /// When an operation would end, if its machine first did the work `ahead`.
    pub fn end(&self, mode: &Mode, ready: Ticks, ahead: Ticks) -> Ticks {
        let problem = self.problem;
        if !problem.mode_occupies_machine(mode) {
            return problem.earliest_span(mode, ready).end;
        }
        let free = self.free[mode.machine] + ahead;
        let end = problem.earliest_span(mode, ready.max(free + mode.setup)).end;
        if problem.demands(mode).is_empty() || problem.can_run(mode) { end } else { NEVER }
    }

    pub fn occupy(&mut self, mode: &Mode, until: Ticks) {
        self.free[mode.machine] = until;
        self.families[mode.machine] = Some(self.problem.operations[mode.operation].family);
    }

    /// A `sign` of -1 takes an operation out of its machine's queue.
    pub fn add(&mut self, mode: ModeId, sign: Ticks) {
        self.queued[self.problem.modes[mode].machine] += sign * routing::load(self.problem, mode);
    }
}
