//! Serrels: an order of jobs for each machine, a little local search, and no clones.

mod founders;
pub(super) mod shop;
mod variation;

use std::collections::HashSet;

use itertools::Itertools;
use rand::RngExt;

use super::{
    PATIENCE,
    operators::selection::{fittest, select},
};
use crate::{
    model::{Problem, Schedule, Score},
    search::{
        Allowance, Effort, Member, Method, Parameters, Rng, Round, order,
        sequence::{self, left_shift},
    },
};
use shop::{Orders, Shop};

/// A reset removes one in this many, from the top.
const REMOVED_BY_RESET: usize = 10;

pub struct Serrels<'a> {
    shop: Shop<'a>,
    first_diversity: Option<f64>,
    /// The best score since the last reset, and the generation that found it.
    record: Option<(Score, u32)>,
}

type Members = Vec<Member<Orders>>;

impl Method for Serrels<'_> {
    type Genes = Orders;

    const ENGINE: &'static str = "machine-orders";

    fn first_generation(&self, round: &mut Round) -> Members {
        let parameters = round.parameters();
        round.raise(
            parameters.size(),
            Allowance::of(parameters.candidates - 1),
            |index, rng, effort| {
                founders::found(&self.shop, parameters.initialization, index, rng, effort)
            },
        )
    }

    fn next_generation(&mut self, members: Members, round: &mut Round) -> Members {
        if self.is_stuck(members[0].score, round) {
            return self.reset(&members, round);
        }
        let parameters = self.adjusted(round.parameters(), &members);
        let parents = select(self, &members, parameters.size().next_multiple_of(2), round);
        let steps = Allowance::of(parameters.local_search_steps.unwrap_or(0));
        let mut children = round.raise(parameters.size(), steps, |index, rng, effort| {
            self.child([parents[index], parents[index ^ 1]], &parameters, rng, effort)
        });
        let survivors = if parameters.replace_parents { Vec::new() } else { members };
        if !parameters.allow_clones {
            self.replace_clones(&mut children, &survivors, round);
        }
        children.extend(survivors);
        fittest(children, parameters.size(), parameters.allow_clones)
    }

    fn adopt(&self, schedule: &Schedule) -> Member<Orders> {
        self.shop.repair(&self.shop.orders_of(&sequence::of_schedule(self.shop.problem, schedule)))
    }

    fn schedule(&self, orders: &Orders) -> Schedule {
        left_shift::decode(self.shop.problem, &self.shop.decode(orders).0).0
    }

    fn distance(&self, a: &Orders, b: &Orders) -> f64 {
        a.iter().zip(b).map(|(a, b)| order::distance(a, b)).sum::<f64>() / a.len() as f64
    }

    fn patience(&self) -> u32 {
        PATIENCE
    }
}

impl<'a> Serrels<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { shop: Shop::new(problem), first_diversity: None, record: None }
    }

    /// Crossover, mutation, and then local search: further mutations, each kept unless it is worse.
    fn child(
        &self,
        [first, second]: [&Member<Orders>; 2],
        parameters: &Parameters,
        rng: &mut Rng,
        effort: &mut Effort,
    ) -> Member<Orders> {
        let mut orders = match rng.random_bool(parameters.crossover_rate) {
            true => self.shop.cross(parameters.crossover, &first.genes, &second.genes, rng),
            false => first.genes.clone(),
        };
        if rng.random_bool(parameters.mutation_rate) {
            orders = self.shop.mutate(parameters.mutation, &orders, rng);
        }
        let mut child = self.shop.repair(&orders);
        while effort.step() {
            let neighbour =
                self.shop.repair(&self.shop.mutate(parameters.mutation, &child.genes, rng));
            if neighbour.score <= child.score {
                child = neighbour;
            }
        }
        child
    }

    fn replace_clones(&self, children: &mut Members, others: &Members, round: &mut Round) {
        let mut seen: HashSet<_> = others.iter().map(|member| &member.genes).collect();
        let clones = children.iter().positions(|child| !seen.insert(&child.genes)).collect_vec();
        let newcomers = round.raise(clones.len(), Allowance::NONE, |_, rng, _| {
            self.shop.repair(&self.shop.random(rng))
        });
        clones.into_iter().zip(newcomers).for_each(|(index, newcomer)| children[index] = newcomer);
    }

    /// As diversity is lost, the population grows to twice its size, and both rates rise to 1.
    fn adjusted(&mut self, parameters: Parameters, members: &Members) -> Parameters {
        if !parameters.follow_diversity {
            return parameters;
        }
        let diversity = self.diversity(members);
        let first = *self.first_diversity.get_or_insert(diversity);
        let lost = if diversity < first { 1.0 - diversity / first } else { 0.0 };
        let raised = |rate: f64| (rate + lost * (1.0 - rate)).min(1.0);
        Parameters {
            population: Some(((1.0 + lost) * parameters.size() as f64) as usize),
            crossover_rate: raised(parameters.crossover_rate),
            mutation_rate: raised(parameters.mutation_rate),
            ..parameters
        }
    }

    fn is_stuck(&mut self, best: Score, round: &Round) -> bool {
        let record = self.record.filter(|&(record, _)| record <= best);
        let (_, since) = *self.record.insert(record.unwrap_or((best, round.generation)));
        let limit = round.parameters().reset_after;
        limit > 0 && round.generation - since >= limit
    }

    /// The top goes, and everyone else gets as many swaps as there are machines.
    fn reset(&mut self, members: &Members, round: &mut Round) -> Members {
        self.record = None;
        let rest = &members[members.len() / REMOVED_BY_RESET..];
        round.raise(rest.len(), Allowance::NONE, |index, rng, _| {
            let mut orders = rest[index].genes.clone();
            (0..orders.len()).for_each(|_| self.shop.swap(&mut orders, rng));
            self.shop.repair(&orders)
        })
    }
}
