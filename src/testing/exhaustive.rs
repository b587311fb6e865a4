//! The optimum of a tiny problem, by trying every plan, mode and order.

use crate::model::{check::check, *};

/// The checker scores every schedule that is tried, and must accept it.
pub fn optimum(problem: &Problem) -> Score {
    let mut search = Enumeration { problem, schedule: Schedule::default(), best: None };
    search.extend();
    search.best.unwrap()
}

struct Enumeration<'a> {
    problem: &'a Problem,
    schedule: Schedule,
    best: Option<Score>,
}

impl Enumeration<'_> {
    fn extend(&mut self) {
        let problem = self.problem;
        if ids_of(&problem.lots).all(|lot| self.next_operations(lot).is_empty()) {
            let report = check(problem, &self.schedule);
            assert!(report.violations.is_empty(), "{:?}", report.violations);
            self.best = self.best.into_iter().chain(report.metrics.map(|it| it.score())).min();
        }
        for lot in ids_of(&problem.lots) {
            let Some(ready) = self.ready(lot) else { continue };
            for mode in self.next_operations(lot).into_iter().flat_map(|id| problem.modes_of(id)) {
                let start = ready.max(self.machine_ready(mode));
                // Every schedule is still reached once, in the order of its starts.
                if self.schedule.placements.last().is_none_or(|last| last.start <= start) {
                    let Mode { operation, machine, duration } = *mode;
                    self.schedule.placements.push(Placement {
                        operation,
                        machine,
                        start,
                        end: start + duration,
                    });
                    self.extend();
                    self.schedule.placements.pop();
                }
            }
        }
    }

    fn last_of(&self, lot: LotId) -> Option<&Placement> {
        self.schedule.placements.iter().rfind(|it| self.problem.operations[it.operation].lot == lot)
    }

    fn next_operations(&self, lot: LotId) -> Vec<OperationId> {
        let problem = self.problem;
        match self.last_of(lot) {
            Some(last) => problem.next_in_plan(last.operation).into_iter().collect(),
            None => problem.lots[lot]
                .plans
                .iter()
                .map(|plan| problem.plans[plan].operations.first())
                .collect(),
        }
    }

    /// `None` while a predecessor is unfinished.
    fn ready(&self, lot: LotId) -> Option<Ticks> {
        let problem = self.problem;
        let job = problem.lots[lot].job;
        let earlier =
            problem.jobs[job].predecessors.iter().flat_map(|&id| problem.jobs[id].lots.iter());
        let ends = earlier.clone().chain([lot]).filter_map(|lot| self.last_of(lot));
        let ends = ends.map(|last| last.end + problem.operations[last.operation].delay_after);
        let is_free = earlier.into_iter().all(|lot| self.next_operations(lot).is_empty());
        is_free.then(|| ends.fold(problem.earliest_start(job), Ticks::max))
    }

    fn machine_ready(&self, mode: &Mode) -> Ticks {
        let problem = self.problem;
        if mode.duration == 0 {
            return problem.now;
        }
        let family = |operation: OperationId| problem.operations[operation].family;
        let last = self
            .schedule
            .placements
            .iter()
            .rfind(|it| it.machine == mode.machine && it.occupies_machine());
        let setup = problem.setup(
            mode.machine,
            last.map(|it| family(it.operation)),
            family(mode.operation),
        );
        last.map_or(problem.now, |last| last.end) + setup
    }
}
