//! Mirabi: the chromosome is one order of jobs on a flow line with setups. NEH builds the initial
//! population, and the iterated swap procedure improves every individual.

use rand::RngExt;

use super::{
    Mutation, STALL_LIMIT,
    operators::{
        distinct_positions, mutation,
        selection::{RouletteWeights, fittest, select},
    },
};
use crate::{
    model::{Problem, Schedule, Score},
    search::{
        Budget, Generation, Initialization, IterationLimit, Member, Method, Parameters, Rng,
        order::{self, Gene, Order},
        permutation::{FlowShop, isa::InstructionSet, line::Line},
        sequence::{self, left_shift},
    },
};

/// The iterated swap procedure needs no limit, because it stops when it fails to improve.
const UNLIMITED: IterationLimit = IterationLimit::of(u32::MAX);

pub struct Mirabi<'a> {
    problem: &'a Problem,
    flow_shop: FlowShop<'a>,
}

impl Method for Mirabi<'_> {
    type Chromosome = Order;

    fn engine_name(&self) -> String {
        "permutation".into()
    }

    fn first_generation(&self, generation: &mut Generation) -> Vec<Member<Order>> {
        let parameters = generation.parameters();
        generation.make_in_parallel(
            parameters.population_size(),
            UNLIMITED,
            |index, rng, budget| {
                let order = match parameters.initialization {
                    Initialization::Neh => self.neh(index > 0, rng),
                    _ => order::random(self.problem.lots.len(), rng),
                };
                self.improve(order, &parameters, rng, budget)
            },
        )
    }

    fn next_generation(
        &mut self,
        members: Vec<Member<Order>>,
        generation: &mut Generation,
    ) -> Vec<Member<Order>> {
        let parameters = generation.parameters();
        let offspring = self.offspring(&members, generation);
        let mut candidates =
            generation.make_in_parallel(offspring.len(), UNLIMITED, |index, rng, budget| {
                self.improve(offspring[index].clone(), &parameters, rng, budget)
            });
        candidates.extend(members);
        fittest(candidates, parameters.population_size(), parameters.allow_clones)
    }

    fn adopt(&self, schedule: &Schedule) -> Member<Order> {
        self.member(sequence::lot_order(
            self.problem,
            &sequence::of_schedule(self.problem, schedule),
        ))
    }

    fn schedule(&self, order: &Order) -> Schedule {
        left_shift::decode(self.problem, &self.flow_shop.sequence(order)).0
    }

    fn distance(&self, a: &Order, b: &Order) -> f64 {
        order::distance(a, b)
    }

    fn stall_limit(&self) -> u32 {
        STALL_LIMIT
    }
}

impl<'a> Mirabi<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let line = Line::of(problem).expect("only flow lines are accepted for `mirabi`");
        Self { problem, flow_shop: FlowShop::new(problem, line, InstructionSet::widest()) }
    }

    /// NEH. The randomised form, which Mirabi takes from Ruiz and others, inserts two random jobs
    /// first.
    fn neh(&self, is_randomised: bool, rng: &mut Rng) -> Order {
        let mut jobs = self.flow_shop.longest_first(0.0, rng);
        for position in (0..jobs.len().min(2)).filter(|_| is_randomised) {
            let other = rng.random_range(position..jobs.len());
            jobs.swap(position, other);
        }
        self.flow_shop.neh(&jobs, rng).order
    }

    /// The orders that crossover and mutation produce in one generation. The paper's population
    /// and rates give 34 orders: 5 pairs of parents give 2 each by crossover, and 4 parents give 6
    /// each by mutation (5 by the heuristic mutation and 1 by inversion).
    pub fn offspring(&self, members: &[Member<Order>], generation: &mut Generation) -> Vec<Order> {
        let (parameters, rng) = (generation.parameters(), &mut generation.rng());
        let count_for = |rate: f64| (rate * parameters.population_size() as f64).round() as usize;
        let mut parents =
            |count| select(self, members, count, RouletteWeights::SumOfOthers, generation);
        let mut offspring = Vec::new();
        for [a, b] in parents(2 * count_for(parameters.crossover_rate / 2.0)).as_chunks().0 {
            offspring.extend(
                [(a, b), (b, a)]
                    .map(|(a, b)| parameters.crossover.cross(&a.chromosome, &b.chromosome, rng)),
            );
        }
        let (rearranges, inverts) = match parameters.mutation {
            Mutation::Heuristic => (true, false),
            Mutation::Inversion => (false, true),
            // The last two are not offered for this algorithm.
            Mutation::HeuristicAndInversion | Mutation::Swap | Mutation::CriticalPath => {
                (true, true)
            }
        };
        for parent in parents(count_for(parameters.mutation_rate)) {
            if rearranges {
                offspring.extend(mutation::heuristic(&parent.chromosome, rng));
            }
            if inverts {
                offspring.push(mutation::inversion(&parent.chromosome, rng));
            }
        }
        offspring
    }

    /// The iterated swap procedure: replaces the order with the best of its five [`swaps`], for as
    /// long as that is an improvement.
    fn improve(
        &self,
        order: Order,
        parameters: &Parameters,
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Member<Order> {
        let mut parent = self.member(order);
        while parameters.iterated_swap
            && let Some(positions) = distinct_positions(parent.chromosome.len(), rng)
        {
            let offspring =
                swaps(&parent.chromosome, positions).take_while(|_| budget.next_iteration());
            match offspring.map(|order| self.member(order)).min_by_key(|member| member.score) {
                Some(best) if best.score < parent.score => parent = best,
                _ => break,
            }
        }
        parent
    }

    fn member(&self, chromosome: Order) -> Member<Order> {
        let score = match self.flow_shop.makespan_matches_decoder() {
            true => self.flow_shop.score(&chromosome),
            false => Score::of_makespan(
                self.problem,
                left_shift::decode(self.problem, &self.flow_shop.sequence(&chromosome)).1,
            ),
        };
        Member { chromosome, score }
    }
}

/// The paper's figure 2. The first order exchanges the genes at `a` and `b`. Each of the other four
/// then exchanges one of those two genes with its left or right neighbour.
fn swaps(parent: &[Gene], [a, b]: [usize; 2]) -> impl Iterator<Item = Order> {
    let swapped = |order: &[Gene], a, b| {
        let mut offspring = order.to_vec();
        offspring.swap(a, b);
        offspring
    };
    let first = swapped(parent, a, b);
    let neighbours = [(a, a.wrapping_sub(1)), (a, a + 1), (b, b + 1), (b, b.wrapping_sub(1))];
    let inside = neighbours.into_iter().filter(|&(_, neighbour)| neighbour < parent.len());
    std::iter::once(first.clone())
        .chain(inside.map(move |(own, neighbour)| swapped(&first, own, neighbour)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_swaps_are_those_of_figure_2() {
        let offspring: Vec<_> = swaps(&[1, 4, 5, 2, 3], [1, 3]).collect();
        assert_eq!(
            offspring,
            [[1, 2, 5, 4, 3], [2, 1, 5, 4, 3], [1, 5, 2, 4, 3], [1, 2, 5, 3, 4], [1, 2, 4, 5, 3]]
        );
    }
}
