//! The best schedule of a tiny problem, by trying every plan, mode and order.
//!
//! Work starts as early as its order allows, so this is the optimum unless waiting can pay.

use itertools::Itertools;

use crate::model::{check::feasible_score, *};

/// The checker judges and scores every schedule that is tried.
pub fn optimum(problem: &Problem) -> Score {
    let pins =
        problem.pins.iter().map(|pin| pin.placement).sorted_by_key(|it| (it.start, it.operation));
    let mut search = Enumeration { problem, schedule: Schedule::default(), best: None };
    search.extend(&pins.collect_vec());
    search.best.unwrap()
}

struct Enumeration<'a> {
    problem: &'a Problem,
    /// In the order of its starts, in which every schedule can be reached.
    schedule: Schedule,
    best: Option<Score>,
}

impl Enumeration<'_> {
    fn extend(&mut self, pins: &[Placement]) {
        let problem = self.problem;
        if let [pin, later @ ..] = pins {
            self.try_next(*pin, later);
        } else if ids_of(&problem.lots).all(|lot| self.next_operations(lot).is_empty()) {
            self.best = self.best.into_iter().chain(feasible_score(problem, &self.schedule)).min();
        }
        for operation in
            ids_of(&problem.lots).flat_map(|lot| self.next_operations(lot)).collect_vec()
        {
            let Some(ready) = self.ready(operation) else { continue };
            for mode in problem.modes_of(operation) {
                let placement = self.earliest(mode, ready);
                if pins.first().is_none_or(|pin| placement.start <= pin.start) {
                    self.try_next(placement, pins);
                }
            }
        }
    }

    fn try_next(&mut self, placement: Placement, pins: &[Placement]) {
        if self.schedule.placements.last().is_none_or(|last| last.start <= placement.start) {
            self.schedule.placements.push(placement);
            self.extend(pins);
            self.schedule.placements.pop();
        }
    }

    fn placement(&self, operation: OperationId) -> Option<Placement> {
        let pinned = self.problem.pin(operation).map(|pin| pin.placement);
        pinned.or_else(|| {
            self.schedule.placements.iter().find(|it| it.operation == operation).copied()
        })
    }

    fn next_operations(&self, lot: LotId) -> Vec<OperationId> {
        let problem = self.problem;
        let plans = problem.lots[lot].plans.iter().map(|plan| problem.plans[plan].operations);
        let is_begun = |plan: &IdRange<_>| plan.iter().any(|id| self.placement(id).is_some());
        let open = plans.clone().find(is_begun).map_or(plans.collect(), |plan| vec![plan]);
        open.into_iter()
            .filter_map(|plan| plan.iter().find(|&id| self.placement(id).is_none()))
            .collect()
    }

    /// `None` while a predecessor is unfinished.
    fn ready(&self, operation: OperationId) -> Option<Ticks> {
        let problem = self.problem;
        let (lot, job) = (problem.operations[operation].lot, problem.job_of(operation));
        let mut lots =
            problem.jobs[job].predecessors.iter().flat_map(|&id| problem.jobs[id].lots.iter());
        let own = problem.operations_of(lot).filter(|&other| other < operation);
        let earlier = lots.clone().flat_map(|lot| problem.operations_of(lot)).chain(own);
        let ends = earlier.filter_map(|id| {
            Some(self.placement(id)?.end + problem.operations[id].delay_after.length())
        });
        lots.all(|lot| self.next_operations(lot).is_empty())
            .then(|| ends.fold(problem.effective_release(job), Ticks::max))
    }

    fn earliest(&self, mode: &Mode, ready: Ticks) -> Placement {
        let (problem, Mode { operation, machine, .. }) = (self.problem, *mode);
        if mode.duration == 0 {
            return Placement::of(mode, calendars::Window { start: ready, end: ready });
        }
        let family = |operation: OperationId| problem.operations[operation].family;
        let busy = self.schedule.placements.iter().filter(|it| it.takes_time());
        let queue = busy.clone().filter(|it| it.machine == machine);
        let free = queue.clone().map(|it| it.end).fold(problem.now, Ticks::max);
        let set_up = match problem.setup(
            machine,
            queue.clone().next_back().map(|it| family(it.operation)),
            family(operation),
        ) {
            0 => free,
            setup => problem.availabilities[problem.machines[machine].availability]
                .fit(free, setup, false)
                .map_or(NEVER, |it| it.end),
        };
        let has_enough = |time: Ticks, demand: &Demand| {
            let held = busy.clone().filter(|it| it.end > time).flat_map(|it| {
                problem.demand_lists[problem.operations[it.operation].demands].iter()
            });
            let amounts = held.filter(|it| it.provider == demand.provider).map(|it| it.amount);
            amounts.sum::<i64>() + demand.amount
                <= problem.resources[demand.resource(&Assignees::NONE).unwrap()].capacity
        };
        let times =
            busy.clone().map(|it| it.end).chain([ready]).map(|time| time.max(ready).max(set_up));
        let staffed =
            times.filter(|&time| problem.demands(mode).iter().all(|it| has_enough(time, it)));
        let span = problem.earliest_span(mode, staffed.min().unwrap());
        Placement::of(mode, span.window())
    }
}
