//! Annealing by [sweeps](super::sweep), forward and backward in turn. As the temperature falls, the
//! soft times harden into the true ones.

use rand::RngExt;

use super::{
    disjunctive_graph::{DisjunctiveGraph, Time},
    parameters::PARAMETERS,
    soft_graph::{BACKWARD, FORWARD, SoftGraph, SoftMax},
    sweep::{RISES, Sweep},
};
use crate::search::{Budget, Rng, sequence::Sequence, temperature::allowed_rise};

/// `start` says how far the temperature has already fallen, from 0 to 1.
pub fn anneal(graph: DisjunctiveGraph, start: f64, rng: &mut Rng, budget: &mut Budget) -> Sequence {
    match graph.engine.are_all_machines_plain {
        true => run::<false>(SoftGraph::new(graph), start, rng, budget),
        false => run::<true>(SoftGraph::new(graph), start, rng, budget),
    }
}

fn run<const SETUPS: bool>(
    mut graph: SoftGraph,
    start: f64,
    rng: &mut Rng,
    budget: &mut Budget,
) -> Sequence {
    let parameters = &PARAMETERS.sweeps;
    let rounds =
        (f64::from(budget.left()) * parameters.share) as u32 / parameters.iterations_per_round;
    let unit_rises: [f64; RISES] = std::array::from_fn(|_| allowed_rise(1.0, rng));
    let workload_weight = rng.random_range(0.0..parameters.max_workload_weight);
    let (mut ends, mut best) = (Vec::new(), None);
    let mut outcome = graph.outcome(&mut ends);
    for round in (0..rounds).take_while(|_| budget.next_iterations(parameters.iterations_per_round))
    {
        let progress = f64::from(round + 1) / f64::from(rounds);
        let cooled = start + (1.0 - start) * progress;
        let now =
            |[first, last]: [f64; 2]| graph.mean_duration * first * (last / first).powf(cooled);
        let (soft, temperature) =
            (SoftMax::new(now(parameters.width) as Time), now(parameters.temperature));
        let rises = unit_rises.map(|rise| (rise * temperature) as Time);
        // A deadline that is missed counts for more than the makespan.
        graph.aim_for(outcome.makespan + outcome.overrun + graph.mean_duration as Time);
        if round == 0 {
            Sweep::<BACKWARD, SETUPS>::new(&mut graph, soft, &rises).update_ends();
        }
        Sweep::<FORWARD, SETUPS>::new(&mut graph, soft, &rises).make_moves(workload_weight, rng);
        // Which moves a sweep can try depends on the order, so that varies.
        graph.sort(FORWARD, rng.random());
        Sweep::<BACKWARD, SETUPS>::new(&mut graph, soft, &rises).make_moves(workload_weight, rng);
        graph.sort(BACKWARD, rng.random());
        if progress >= parameters.first_measured || graph.has_deadlines() {
            outcome = graph.outcome(&mut ends);
            if best.as_ref().is_none_or(|&(best, _)| outcome < best) {
                best = Some((outcome, graph.sequence()));
            }
        }
    }
    best.map_or_else(|| graph.sequence(), |(_, sequence)| sequence)
}
