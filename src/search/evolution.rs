//! The loop that every algorithm runs in: make a generation, report it, and decide whether to stop.

use itertools::Itertools;

use super::{
    Algorithm, BestRule, Generation, Host, Options, Outcome, Progress, Sizing, StopReason,
    decoding::Individual, rules, statistics::Tracker,
};
use crate::model::{Problem, Schedule, Score, bounds, check};

/// Diversity compares every pair, so it is measured on a sample of at most this many members.
const MAX_COMPARED: usize = 32;

#[derive(Clone, Debug)]
pub struct Member<G> {
    pub chromosome: G,
    pub score: Score,
}

impl From<Individual> for Member<Individual> {
    fn from(chromosome: Individual) -> Self {
        Self { score: chromosome.score, chromosome }
    }
}

/// An algorithm, set up for one problem. It must take all its random numbers from the
/// [`Generation`].
pub trait Method: Sync {
    type Chromosome: Clone + Send + Sync;

    /// The name that [`Host::started`] reports: the hybrid algorithm's engines, or another
    /// algorithm's encoding.
    fn engine_name(&self) -> String;

    fn first_generation(&self, generation: &mut Generation) -> Vec<Member<Self::Chromosome>>;

    /// `members` come best first. The result must not be empty, and may be in any order.
    fn next_generation(
        &mut self,
        members: Vec<Member<Self::Chromosome>>,
        generation: &mut Generation,
    ) -> Vec<Member<Self::Chromosome>>;

    /// The member that is nearest to a given schedule, such as a dispatching rule's.
    fn adopt(&self, schedule: &Schedule) -> Member<Self::Chromosome>;

    fn schedule(&self, chromosome: &Self::Chromosome) -> Schedule;

    /// Makes the last changes to the result, which never make its score worse.
    fn tidy(&self, schedule: Schedule, score: Score) -> (Schedule, Score) {
        (schedule, score)
    }

    /// From 0 for clones up to 1.
    fn distance(&self, a: &Self::Chromosome, b: &Self::Chromosome) -> f64;

    /// The number of generations with no better schedule after which the search has converged.
    fn stall_limit(&self) -> u32;

    /// `None` unless the algorithm chooses its own sizes.
    fn sizing(&self, _: &Options) -> Option<Sizing> {
        None
    }

    /// The mean distance between two members.
    fn diversity(&self, members: &[Member<Self::Chromosome>]) -> f64 {
        let sample = members.iter().step_by(members.len().div_ceil(MAX_COMPARED));
        let distances =
            sample.tuple_combinations().map(|(a, b)| self.distance(&a.chromosome, &b.chromosome));
        let (count, sum) = distances.fold((0, 0.0), |(count, sum), it| (count + 1, sum + it));
        sum / f64::from(count.max(1))
    }
}

/// The best schedule so far. It is kept apart, since a population can lose its best member.
struct Incumbent<G> {
    score: Score,
    origin: Origin<G>,
}

enum Origin<G> {
    /// A member of the population, which is decoded only if its schedule is needed.
    Member(G),
    /// A dispatching rule's schedule, a checkpoint's, the baseline, or the tidied result.
    Given(Schedule),
}

impl<G: Clone> Incumbent<G> {
    fn of(member: &Member<G>) -> Self {
        Self { score: member.score, origin: Origin::Member(member.chromosome.clone()) }
    }

    fn schedule(&self, method: &impl Method<Chromosome = G>) -> Schedule {
        match &self.origin {
            Origin::Member(chromosome) => method.schedule(chromosome),
            Origin::Given(schedule) => schedule.clone(),
        }
    }

    /// Returns whether that changed the schedule.
    fn tidy(&mut self, method: &impl Method<Chromosome = G>, host: &dyn Host) -> bool {
        let (_permit, mut untidy) = (host.acquire_core(), self.schedule(method));
        // In this order, the passes over a large schedule miss the cache far less often.
        untidy.placements.sort_unstable_by_key(|placement| placement.operation);
        let (schedule, score) = method.tidy(untidy.clone(), self.score);
        let has_changed = schedule != untidy;
        *self = Self { score, origin: Origin::Given(schedule) };
        has_changed
    }
}

pub fn evolve<M: Method>(
    problem: &Problem,
    mut method: M,
    options: &Options,
    host: &dyn Host,
) -> Outcome {
    host.started(&method.engine_name(), method.sizing(options));
    let mut generation = Generation::first(options, host);
    if let Some(checkpoint) = host.checkpoint() {
        (generation.number, generation.evaluations) =
            (checkpoint.generation, checkpoint.evaluations);
    }
    let bound = || {
        let _permit = host.acquire_core();
        bounds::lower_bound(problem)
    };
    let (mut members, bound) = rayon::join(|| method.first_generation(&mut generation), bound);
    members.sort_by_key(|member| member.score);
    let mut incumbent = Incumbent::of(&members[0]);
    if incumbent.score.is_complete() {
        host.found_first_schedule(&|| {
            let scores = members.iter().map(|member| member.score);
            let diversity = method.diversity(&members);
            let progress =
                Tracker::new(bound).record(incumbent.score, scores, diversity, &generation);
            (incumbent.schedule(&method), progress)
        });
    }
    let (best_rule, given) = best_given_schedule(problem, &mut generation, host);
    if let Some((score, schedule)) = given.filter(|(score, _)| *score < incumbent.score) {
        members.push(method.adopt(&schedule));
        incumbent = Incumbent { score, origin: Origin::Given(schedule) };
    }

    let (mut tracker, mut options) = (Tracker::new(bound), *options);
    loop {
        members.sort_by_key(|member| member.score);
        if members[0].score < incumbent.score {
            incumbent = Incumbent::of(&members[0]);
        }
        let scores = members.iter().map(|member| member.score);
        let mut progress =
            tracker.record(incumbent.score, scores, method.diversity(&members), &generation);
        let stall_limit = method.stall_limit();
        // The result is tidied before its generation is reported, so that the last report shows it.
        let known_reason = check_stop(&progress, stall_limit, &mut options, host);
        let is_complete = incumbent.score.is_complete();
        let should_tidy = known_reason.is_some() && is_complete && host.has_time_to_tidy();
        let is_tidier = should_tidy && incumbent.tidy(&method, host);
        progress.improve_to(incumbent.score);
        let best = || incumbent.schedule(&method);
        let is_new_best = is_complete && (progress.stalled == 0 || is_tidier);
        host.progressed(&progress, is_new_best.then_some(&best));

        let mut check_again = || check_stop(&progress, stall_limit, &mut options, host);
        let reason = known_reason.or_else(&mut check_again).or_else(|| {
            host.wait_while_paused();
            check_again()
        });
        if let Some(reason) = reason {
            return Outcome { schedule: best(), reason, progress, best_rule };
        }
        generation = Generation::after(&progress, stall_limit, &options, host);
        members = method.next_generation(members, &mut generation);
    }
}

/// The best of the checkpoint's schedule and, for the default algorithm, the baseline and the best
/// dispatching rule's.
fn best_given_schedule(
    problem: &Problem,
    generation: &mut Generation,
    host: &dyn Host,
) -> (Option<BestRule>, Option<(Score, Schedule)>) {
    let is_default = generation.options.algorithm == Algorithm::Hybrid;
    let (best_rule, schedule) =
        is_default.then(|| rules::best(problem, generation)).flatten().unzip();
    let saved = host.checkpoint().map(|it| (it.score, it.schedule.clone()));
    let baseline = is_default
        .then(|| problem.baseline_schedule())
        .flatten()
        .and_then(|schedule| Some((check::feasible_score(problem, &schedule)?, schedule)));
    let given = saved.into_iter().chain(baseline).chain(best_rule.map(|it| it.score).zip(schedule));
    (best_rule, given.min_by_key(|(score, _)| *score))
}

/// Reloads the options, and returns the reason to stop if there is one.
fn check_stop(
    progress: &Progress,
    stall_limit: u32,
    options: &mut Options,
    host: &dyn Host,
) -> Option<StopReason> {
    host.update_options(options);
    let is_rule = matches!(options.algorithm, Algorithm::Rule(_));
    let reason = options.stopping.reason(progress, stall_limit, host.stop_requested());
    reason.or(is_rule.then_some(StopReason::Complete))
}
