//! The chromosome that all engines share: the mode of every operation, in an order that keeps all
//! precedences.

mod baseline;
mod crossover;
mod dispatch;
mod distance;
mod generator;
mod grouping;
mod ledger;
pub mod left_shift;
mod loads;
mod queue;
pub mod routing;
mod schedulable;
mod stretch;
mod untangling;

pub use baseline::{follow as follow_baseline, kept_mode, kept_plan};
pub use crossover::{blend, splice};
pub use distance::QueuePositions;
pub use generator::{Policy, Scheme, SequenceDecoder, generate, sortable};
pub use grouping::Grouping;
pub use ledger::Ledger;
pub use queue::{Moment, Waiting};
pub use schedulable::Schedulable;
pub use stretch::first_stretch;
pub use untangling::untangle;

use crate::{
    model::*,
    search::{
        Rng,
        order::{Gene, Order},
    },
};

/// How much more noise each further member of the initial population is dispatched with.
const NOISE_PER_INDEX: f64 = 0.2;

/// One mode for each operation of one plan of each lot. An operation comes after those before it in
/// its plan, and after all of its job's predecessors; machines run theirs in this order.
pub type Sequence = Vec<ModeId>;

/// If there is a baseline, the first two members of the initial population follow it. If leaving it
/// has a cost, all do.
pub fn follows_baseline(problem: &Problem, index: usize) -> bool {
    (index < 2 && !problem.baseline.is_empty()) || problem.rewards_stability()
}

/// The member of the initial population with this index, by least slack.
pub fn construct(
    problem: &Problem,
    index: usize,
    decoder: &mut dyn SequenceDecoder,
    rng: &mut Rng,
) -> Sequence {
    // Member 0 is non-delay and member 1 is active, both with no noise. Later members get more and
    // more.
    match index {
        1 => dispatch::dispatch(problem, Scheme::Active, 0.0, decoder, rng),
        _ => dispatch::dispatch(
            problem,
            Scheme::NonDelay,
            (index as f64 * NOISE_PER_INDEX).min(1.0),
            decoder,
            rng,
        ),
    }
}

/// The sequence of a feasible schedule.
pub fn of_schedule(problem: &Problem, schedule: &Schedule) -> Sequence {
    let mut placements = vec![None; problem.operations.len()];
    schedule.placements.iter().for_each(|it| placements[it.operation] = Some(it));
    let lots = problem.topological_lots();
    let placed = lots.flat_map(|lot| problem.operations_of(lot)).filter_map(|id| placements[id]);
    let keyed = placed.map(|placement| {
        let first_mode = problem.operations[placement.operation].modes.first();
        (placement.start, problem.mode_id_of(placement).unwrap_or(first_mode))
    });
    sort_by_start(problem, keyed.collect())
}

/// Sorts operations by their starts, which must be in precedence order. Those that start together on a
/// batch machine form a batch.
pub fn sort_by_start(problem: &Problem, mut starts: Vec<(Ticks, ModeId)>) -> Sequence {
    let has_batches = problem.machines.iter().any(|it| it.batch_capacity.is_some());
    if !has_batches && problem.materials.is_empty() {
        return sort_keeping_precedence(problem, starts);
    }
    // At one instant, pins come before those who join them, and what takes no time may supply the rest.
    for (key, mode) in &mut starts {
        *key = 2 * *key + i64::from(problem.modes[*mode].duration > 0);
    }
    let mut last_starts = vec![None; problem.machines.len()];
    let in_role = |(key, id): (i64, ModeId)| match &problem.modes[id] {
        Mode { batch_role: BatchRole::None, .. } => id,
        mode => {
            problem.in_batch_role(id, last_starts[mode.machine].replace(key >> 1) == Some(key >> 1))
        }
    };
    sorted_keeping_precedence(problem, starts).into_iter().map(in_role).collect()
}

/// The lots, in the order in which they begin in a sequence.
pub fn lot_order(problem: &Problem, sequence: &[ModeId]) -> Order {
    let mut has_begun = vec![false; problem.lots.len()];
    let lots = sequence.iter().map(|&mode| problem.operations[problem.modes[mode].operation].lot);
    let first_visits = lots.filter(|&lot| !std::mem::replace(&mut has_begun[lot], true));
    first_visits.map(|lot| lot.index() as Gene).collect()
}

/// Sorts by keys. `keyed` must be in precedence order, and stays so: each key is first raised to
/// those of the operations that must precede it.
pub fn sort_keeping_precedence(problem: &Problem, keyed: Vec<(i64, ModeId)>) -> Sequence {
    sorted_keeping_precedence(problem, keyed).into_iter().map(|(_, mode)| mode).collect()
}

fn sorted_keeping_precedence(
    problem: &Problem,
    mut keyed: Vec<(i64, ModeId)>,
) -> Vec<(i64, ModeId)> {
    let mut lot_keys = vec![None; problem.lots.len()];
    let mut job_keys = vec![i64::MIN; problem.jobs.len()];
    for (key, mode) in &mut keyed {
        let lot = problem.operations[problem.modes[*mode].operation].lot;
        let job = problem.lots[lot].job;
        let predecessors = || problem.jobs[job].predecessors.iter().map(|&id| job_keys[id]).max();
        *key = lot_keys[lot].or_else(predecessors).map_or(*key, |floor: i64| floor.max(*key));
        (lot_keys[lot], job_keys[job]) = (Some(*key), job_keys[job].max(*key));
    }
    // The sort is stable, so ties keep their feasible order.
    keyed.sort_by_key(|&(key, _)| key);
    keyed
}
