//! Dispatching rules, and Maqsood's two heuristics that run a rule several times.

mod priority;
#[cfg(test)]
mod tests;

use itertools::{Itertools, iproduct};
use rand::SeedableRng;

use super::{
    Generation, IterationLimit, Member, Method, Rng,
    decoding::{Individual, Shop},
    order::{self, Gene, Order},
    sequence::{self, Policy, Scheme, Waiting, routing, sortable},
};
use crate::model::*;
use priority::Priorities;
pub use priority::Rule;

/// How many operations all passes of `ibh` or `hybh` may place together, by default.
const MAX_OPERATIONS_IN_PASSES: usize = 500_000;
/// How many operations the default algorithm may place in trying the rules. This is low
/// because the search reports nothing until it has tried them.
const MAX_OPERATIONS_IN_RULES: usize = 90_000;

/// If a rule leaves jobs unscheduled, up to this many of the default algorithm's initial members
/// are tried instead.
const MAX_OTHER_WAYS: usize = 8;

pub struct Dispatcher<'a> {
    problem: &'a Problem,
    rule: Rule,
    shop: Shop<'a>,
    priorities: Priorities<'a>,
    routes: Vec<Vec<ModeId>>,
}

impl<'a> Dispatcher<'a> {
    pub fn new(problem: &'a Problem, rule: Rule) -> Self {
        Self {
            problem,
            rule,
            shop: Shop::new(problem),
            priorities: Priorities::new(problem),
            // A rule gives one answer, whatever the run's seed.
            routes: routing::balance(problem, &mut Rng::seed_from_u64(0)),
        }
    }

    fn dispatch<K: Ord + Copy>(
        &self,
        rule: Rule,
        scheme: Scheme,
        key: impl Fn(Waiting, i64) -> K,
    ) -> Member<Individual> {
        let policy =
            Policy { scheme, picks_machines: true, has_dynamic_priorities: rule == Rule::Cr };
        let priority = |waiting, now: sequence::Moment| {
            key(waiting, sortable(self.priorities.priority(rule, waiting, now.time)))
        };
        let dispatched = self.shop.dispatched(|decoder| {
            sequence::generate(self.problem, &self.routes, policy, decoder, priority)
        });
        // Pinned lots that block machines can leave a rule with no way on.
        let is_scheduled = |it: &Individual| it.score.is_complete();
        let is_stuck = self.shop.flow.is_some() && !is_scheduled(&dispatched);
        let rng = &mut Rng::seed_from_u64(0);
        let mut others = (0..MAX_OTHER_WAYS).map(|index| self.shop.construct(index, rng));
        Member::from(is_stuck.then(|| others.find(is_scheduled)).flatten().unwrap_or(dispatched))
    }

    /// One schedule by the rule. For `ibh` and `hybh`, the lot at `by_work_share[pass]` goes first.
    fn pass(&self, pass: usize, by_work_share: &[Gene], scheme: Scheme) -> Member<Individual> {
        let Self { problem, rule, .. } = *self;
        match rule {
            Rule::Ibh => {
                let leader = problem.modes[self.routes[by_work_share[pass] as usize][0]].operation;
                let is_not_leader =
                    |waiting: Waiting| problem.modes[waiting.mode].operation != leader;
                self.dispatch(rule, scheme, |waiting, priority| (is_not_leader(waiting), priority))
            }
            Rule::Hybh => {
                let ranks = order::positions(&rotated(by_work_share, pass));
                self.dispatch(rule, scheme, |waiting, priority| (priority, ranks[waiting.lot]))
            }
            _ => self.dispatch(rule, scheme, |_, priority| priority),
        }
    }
}

impl Method for Dispatcher<'_> {
    type Chromosome = Individual;

    fn engine_name(&self) -> String {
        "dispatch".into()
    }

    fn first_generation(&self, generation: &mut Generation) -> Vec<Member<Individual>> {
        let (parameters, by_work_share) =
            (generation.parameters(), lots_by_work_share(self.problem, &self.routes));
        let passes = match self.rule {
            Rule::Ibh | Rule::Hybh => parameters.passes.unwrap_or(default_passes(self.problem)),
            _ => 1,
        };
        generation.make_in_parallel(
            passes.min(by_work_share.len()),
            IterationLimit::NONE,
            |pass, _, _| self.pass(pass, &by_work_share, parameters.scheme),
        )
    }

    fn next_generation(
        &mut self,
        members: Vec<Member<Individual>>,
        _: &mut Generation,
    ) -> Vec<Member<Individual>> {
        members
    }

    fn adopt(&self, schedule: &Schedule) -> Member<Individual> {
        Member::from(self.shop.adopt(schedule))
    }

    fn schedule(&self, individual: &Individual) -> Schedule {
        self.shop.schedule(individual)
    }

    fn distance(&self, a: &Individual, b: &Individual) -> f64 {
        a.queue_positions.distance(&b.queue_positions)
    }

    fn stall_limit(&self) -> u32 {
        1
    }
}

/// The lots, sorted by [Maqsood's index](Priorities::work_share) of their first operations.
pub fn lots_by_work_share(problem: &Problem, routes: &[Vec<ModeId>]) -> Order {
    let priorities = Priorities::new(problem);
    let work_share = |&lot: &Gene| sortable(priorities.work_share(routes[lot as usize][0]));
    (0..routes.len() as Gene).sorted_by_cached_key(work_share).collect()
}

pub fn rotated(order: &[Gene], first: usize) -> Order {
    [&order[first..], &order[..first]].concat()
}

fn default_passes(problem: &Problem) -> usize {
    (MAX_OPERATIONS_IN_PASSES / problem.operation_count()).max(1)
}

/// The best of the rules that were tried.
#[derive(Clone, Copy, Debug)]
pub struct BestRule {
    pub rule: Rule,
    pub scheme: Scheme,
    pub score: Score,
    pub tried: usize,
}

/// Tries each rule as a non-delay and as an active schedule. On a large problem it tries fewer, the
/// most promising first, or none.
pub fn best(problem: &Problem, generation: &mut Generation) -> Option<(BestRule, Schedule)> {
    use Rule::*;
    let max_rules = MAX_OPERATIONS_IN_RULES / problem.operation_count();
    if generation.is_interrupted() || max_rules == 0 {
        return None;
    }
    let rules = match problem.objective.is_makespan() {
        true => [Lrt, Lrm, Fifo, Spt, Lpt, Srt, Wspt, Priority, Edd, Ms, Cr],
        false => [Edd, Wspt, Cr, Ms, Srt, Spt, Fifo, Priority, Lrt, Lrm, Lpt],
    };
    let combinations = iproduct!([Scheme::NonDelay, Scheme::Active], rules);
    let combinations = combinations.take(max_rules).collect_vec();
    let dispatcher = Dispatcher::new(problem, Fifo);
    let results =
        generation.make_in_parallel(combinations.len(), IterationLimit::NONE, |index, _, _| {
            let (scheme, rule) = combinations[index];
            (rule, scheme, dispatcher.dispatch(rule, scheme, |_, priority| priority))
        });
    let (rule, scheme, Member { chromosome, score }) =
        results.iter().min_by_key(|(_, _, it)| it.score)?;
    let best_rule = BestRule { rule: *rule, scheme: *scheme, score: *score, tried: results.len() };
    score.is_complete().then(|| (best_rule, dispatcher.schedule(chromosome)))
}
