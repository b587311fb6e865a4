//! Crossover: a child that lies between its parents.

use rand::RngExt;

use super::Sequence;
use crate::{model::*, search::Rng};

/// Sorts operations by a blend of their ranks in the two parents, which keeps every order that the
/// parents agree on. Each lot takes its plan and machines from one parent; now and then, one tries
/// a plan of its own.
pub fn blend(problem: &Problem, parents: [&Sequence; 2], rng: &mut Rng) -> Sequence {
    let genes = parents.map(|parent| genes_by_operation(problem, parent));
    let share = rng.random_range(0.3..0.7);
    let mutant = (problem.has_plan_choices() && rng.random())
        .then(|| LotId::new(rng.random_range(0..problem.lots.len())));

    let mut child: Vec<Gene> = Vec::with_capacity(parents[0].len());
    let mut last_ranks = vec![0.0; problem.jobs.len()];
    for &job in &problem.job_order {
        let predecessors = problem.jobs[job].predecessors.iter();
        let floor = predecessors.map(|&other| last_ranks[other]).fold(0.0, f32::max);
        for lot in problem.jobs[job].lots.iter() {
            let donor = usize::from(rng.random::<f32>() > share);
            let plans = problem.lots[lot].plans.iter();
            let mut route: Vec<Gene> = (plans
                .flat_map(|plan| problem.plans[plan].operations.iter()))
            .filter_map(|operation| {
                let own = genes[donor][operation]?;
                let [a, b] = [0, 1].map(|parent| genes[parent][operation].unwrap_or(own).rank);
                Some(Gene { rank: share * a + (1.0 - share) * b, ..own })
            })
            .collect();
            if mutant == Some(lot) {
                route = replan(problem, lot, &route, rng);
            }
            // Ranks from different plans need not agree with the order of jobs.
            let mut rank = floor;
            for gene in route {
                rank = rank.max(gene.rank);
                child.push(Gene { rank, ..gene });
            }
            last_ranks[job] = rank.max(last_ranks[job]);
        }
    }
    // The sort is stable, and the genes were made in a feasible order, so ties are safe.
    child.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    child.into_iter().map(|gene| gene.mode).collect()
}

#[derive(Clone, Copy)]
struct Gene {
    mode: ModeId,
    /// How far through the sequence it comes, from 0 to 1.
    rank: f32,
}

fn genes_by_operation(problem: &Problem, sequence: &Sequence) -> Vec<Option<Gene>> {
    let mut genes = vec![None; problem.operations.len()];
    for (position, &mode) in sequence.iter().enumerate() {
        let rank = position as f32 / sequence.len() as f32;
        genes[problem.modes[mode].operation] = Some(Gene { mode, rank });
    }
    genes
}

/// A random plan on its quickest machines, over the same stretch of the sequence as `old`.
fn replan(problem: &Problem, lot: LotId, old: &[Gene], rng: &mut Rng) -> Vec<Gene> {
    let plans = problem.lots[lot].plans.indexes();
    let operations = problem.plans[rng.random_range(plans)].operations;
    let gene = |(step, operation): (usize, OperationId)| Gene {
        mode: problem.operations[operation].modes.first(),
        rank: old[step * old.len() / operations.len()].rank,
    };
    operations.iter().enumerate().map(gene).collect()
}
