//! Rules that follow a lot: one whole plan, in order, each step on a fit machine for its full time.

use itertools::Itertools;

use super::{Checker, Rule};
use crate::model::*;

impl Checker<'_> {
    /// Returns each job's completion, where every lot is scheduled in full.
    pub(super) fn check_lots(&mut self) -> Option<Vec<Ticks>> {
        let problem = self.problem;
        let placed = self.placements_by_operation();
        let mut completions = vec![Ticks::MIN; problem.jobs.len()];
        let mut whole = true;
        for &job in &problem.job_order {
            let predecessors = problem.jobs[job].predecessors.iter();
            let last_predecessor = predecessors.map(|&other| (completions[other], other)).max();
            for lot in problem.jobs[job].lots.iter() {
                let Some(route) = self.route(lot, &placed) else {
                    whole = false;
                    continue;
                };
                let mut ready = Ticks::MIN;
                for placement in route {
                    self.check_start(placement, ready, last_predecessor);
                    self.check_mode(placement);
                    let delay = problem.operations[placement.operation].delay_after;
                    ready = ready.max(placement.end + delay);
                }
                completions[job] = completions[job].max(ready);
            }
        }
        whole.then_some(completions)
    }

    fn placements_by_operation(&mut self) -> Vec<Option<Placement>> {
        let mut placed = vec![None; self.problem.operations.len()];
        for &placement in &self.schedule.placements {
            if placed[placement.operation].replace(placement).is_some() {
                self.blame(placement.operation, Rule::RepeatedOperation, "is scheduled twice");
            }
        }
        placed
    }

    /// A lot's placements in the order of its plan, where they are exactly those of one plan.
    fn route(&mut self, lot: LotId, placed: &[Option<Placement>]) -> Option<Vec<Placement>> {
        let problem = self.problem;
        let plans = problem.plans[problem.lots[lot].plans.indexes()].iter();
        let mut begun = plans.filter(|plan| plan.operations.iter().any(|id| placed[id].is_some()));
        let Some(plan) = begun.next() else {
            self.blame_lot(lot, Rule::MissingOperation, "is not in the schedule");
            return None;
        };
        if let Some(other) = begun.next() {
            let complaint = format!("mixes plans {:?} and {:?}", plan.name, other.name);
            self.blame_lot(lot, Rule::MixedPlans, &complaint);
            return None;
        }
        for operation in plan.operations.iter().filter(|&id| placed[id].is_none()) {
            self.blame(operation, Rule::MissingOperation, "is not in the schedule");
        }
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
        let (rule, limit, event) = match last_predecessor {
            _ if start < problem.now => (Rule::BeforeNow, problem.now, "now, which is".into()),
            _ if start < release => (Rule::BeforeRelease, release, "its release".into()),
            _ if start < lot_ready => (Rule::OutOfOrder, lot_ready, "its lot is ready".into()),
            Some((completion, job)) if start < completion => {
                let event = format!("its predecessor {:?} is complete", problem.jobs[job].name);
                (Rule::BeforePredecessor, completion, event)
            }
            _ => return,
        };
        let (start, limit) = (self.units(start), self.units(limit));
        self.blame(operation, rule, &format!("starts at {start}, before {event} at {limit}"));
    }

    fn check_mode(&mut self, placement: Placement) {
        let problem = self.problem;
        let Placement { operation, machine, start, end } = placement;
        let name = &problem.machines[machine].name;
        let modes = problem.modes_of(operation).iter().filter(|mode| mode.machine == machine);
        let durations = modes.map(|mode| mode.duration);
        if durations.clone().next().is_none() {
            self.blame(operation, Rule::WrongMachine, &format!("cannot run on {name:?}"));
        } else if !durations.clone().contains(&(end - start)) {
            let needed = durations.map(|duration| self.units(duration)).join(" or ");
            let given = self.units(end - start);
            let complaint = format!("takes {needed} on {name:?}, but gets {given}");
            self.blame(operation, Rule::WrongDuration, &complaint);
        }
    }
}
