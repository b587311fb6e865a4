//! The constraints on a lot: it runs one whole plan in order, after its release and its job's
//! predecessors, and meets its deadlines.

use super::{Checker, Constraint};
use crate::model::*;

impl Checker<'_> {
    /// Finds each job's completion, and returns whether every lot is scheduled in full.
    pub(super) fn check_lots(&mut self) -> bool {
        let problem = self.problem;
        let placed = self.placements_by_operation();
        let mut completions = vec![Ticks::MIN; problem.jobs.len()];
        let mut whole = true;
        for &job in &problem.topological_jobs {
            let predecessors = problem.jobs[job].predecessors.iter();
            let last_predecessor = predecessors.map(|&other| (completions[other], other)).max();
            for lot in problem.jobs[job].lots.iter() {
                let Some(route) = self.route(lot, &placed) else {
                    whole = false;
                    continue;
                };
                let mut ready = Ticks::MIN;
                for placement in route {
                    if problem.pin(placement.operation).is_none() {
                        self.check_start(placement, ready, last_predecessor);
                    }
                    let first_start = &mut self.totals.first_starts[job];
                    *first_start = placement.start.min(*first_start);
                    let delay = problem.operations[placement.operation].delay_after;
                    ready = ready.max(placement.end + delay.length());
                }
                completions[job] = completions[job].max(ready);
            }
        }
        self.totals.completions = completions;
        whole
    }

    pub(super) fn check_deadlines(&mut self) {
        let problem = self.problem;
        for &Placement { operation, end, .. } in &self.schedule.placements {
            let Operation { delay_after, pin_deadline, .. } = problem.operations[operation];
            let ready = end + delay_after.length();
            if self.totals.misses.add(ready, pin_deadline) {
                let [ready, pin] = [ready, pin_deadline.unwrap_or(0)].map(|it| self.units(it));
                self.report_operation(
                    operation,
                    Constraint::LateForPin,
                    &format!("is ready at {ready}, but pinned work needs it at {pin}"),
                );
            }
        }
        for job in ids_of::<JobId, _>(&problem.jobs) {
            let completion = self.totals.completions[job];
            if let Some(deadline) = problem.jobs[job].deadline.filter(|&it| completion > it) {
                let (completion, deadline) = (self.units(completion), self.units(deadline));
                self.report_job(
                    job,
                    Constraint::MissedDeadline,
                    &format!("is complete at {completion}, after its deadline at {deadline}"),
                );
            }
        }
    }

    fn placements_by_operation(&mut self) -> Vec<Option<Placement>> {
        let mut placed = vec![None; self.problem.operations.len()];
        for &placement in &self.schedule.placements {
            let Operation { lot, plan, .. } = self.problem.operations[placement.operation];
            if !self.problem.lots[lot].plans.indexes().contains(&plan.index()) {
                self.report_operation(
                    placement.operation,
                    Constraint::MovedPin,
                    "is not of the plan that its lot is pinned to",
                );
            }
            if placed[placement.operation].replace(placement).is_some() {
                self.report_operation(
                    placement.operation,
                    Constraint::RepeatedOperation,
                    "is scheduled twice",
                );
            }
        }
        placed
    }

    /// A lot's placements in the order of its plan. `None` unless they are exactly those of one
    /// plan.
    fn route(&mut self, lot: LotId, placed: &[Option<Placement>]) -> Option<Vec<Placement>> {
        let problem = self.problem;
        let plans = problem.plans[problem.lots[lot].plans.indexes()].iter();
        let mut started =
            plans.filter(|plan| plan.operations.iter().any(|id| placed[id].is_some()));
        let Some(plan) = started.next() else {
            self.report_lot(lot, Constraint::MissingOperation, "is not in the schedule");
            return None;
        };
        if let Some(other) = started.next() {
            let detail = format!("mixes plans {:?} and {:?}", plan.name, other.name);
            self.report_lot(lot, Constraint::MixedPlans, &detail);
            return None;
        }
        for operation in plan.operations.iter().filter(|&id| placed[id].is_none()) {
            self.report_operation(
                operation,
                Constraint::MissingOperation,
                "is not in the schedule",
            );
        }
        let id = problem.operations[plan.operations.first()].plan;
        self.totals.plan_changes += u32::from(problem.abandoned_plan(lot, id).is_some());
        plan.operations.iter().map(|id| placed[id]).collect()
    }

    fn check_start(
        &mut self,
        placement: Placement,
        lot_ready: Ticks,
        last_predecessor: Option<(Ticks, JobId)>,
    ) {
        let problem = self.problem;
        let Placement { operation, start, .. } = placement;
        let release = problem.jobs[problem.job_of(operation)].release;
        self.lots_ready[operation] =
            last_predecessor.iter().fold(release.max(lot_ready), |ready, it| ready.max(it.0));
        let (constraint, limit, event) = match last_predecessor {
            _ if start < problem.now => {
                (Constraint::BeforeNow, problem.now, "now, which is".into())
            }
            _ if start < release => (Constraint::BeforeRelease, release, "its release".into()),
            _ if start + self.tolerance < lot_ready => {
                (Constraint::OutOfOrder, lot_ready, "its lot is ready".into())
            }
            Some((completion, job)) if start + self.tolerance < completion => {
                let event = format!("its predecessor {:?} is complete", problem.jobs[job].name);
                (Constraint::BeforePredecessor, completion, event)
            }
            _ => return,
        };
        let (start, limit) = (self.units(start), self.units(limit));
        self.report_operation(
            operation,
            constraint,
            &format!("starts at {start}, before {event} at {limit}"),
        );
    }
}
