//! The default algorithm, a memetic one: a small population that is kept diverse, and a long local
//! search for each offspring. Every engine that suits the problem works on that one population.

mod engines;
mod parameters;
mod portfolio;
mod sections;
mod sizing;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use rand::RngExt;

use super::{
    Budget, Engine, Generation, IterationLimit, Member, Method, Options, Rng, Sizing,
    decoding::{Individual, Shop},
    engine::{CostModel, Sections},
    tidy,
};
use crate::model::{Schedule, Score};
use parameters::PARAMETERS;
use portfolio::Portfolio;
use sizing::Sizes;

pub struct Hybrid<'a> {
    shop: &'a Shop<'a>,
    portfolio: Portfolio<'a>,
    /// The cost model that the sizes follow. It is fixed after the warm-up, since a population that
    /// has shrunk does not get its diversity back.
    sizing_model: CostModel,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    /// Each member of the initial population is improved on its own, with no crossover.
    WarmUp { rounds_done: u32 },
    /// `initial_spacing` is the least distance between two survivors at the start of the search.
    Breeding { initial_spacing: f64 },
}

type Members = Vec<Member<Individual>>;

/// A member, and the engine that gets the credit if it survives.
type Candidate = (Member<Individual>, Option<usize>);

impl Method for Hybrid<'_> {
    type Chromosome = Individual;

    fn engine_name(&self) -> String {
        self.portfolio.engines().map(Engine::name).join("+")
    }

    fn first_generation(&self, generation: &mut Generation) -> Members {
        let count = self.sizes(&generation.options).offspring.max(PARAMETERS.min_constructed);
        generation.make_in_parallel(count, IterationLimit::NONE, |index, rng, _| {
            Member::from(self.shop.planned_backward(self.construct(index, rng)))
        })
    }

    fn next_generation(&mut self, members: Members, generation: &mut Generation) -> Members {
        self.portfolio.select_for(members[0].score);
        let sizes = self.sizes(&generation.options);
        match self.state {
            State::WarmUp { rounds_done } => self.warm_up(&members, sizes, rounds_done, generation),
            // The spacing falls to zero, so the population converges just as the search ends.
            State::Breeding { initial_spacing } => {
                let spacing = initial_spacing * (1.0 - generation.search_progress);
                self.breed(members, sizes, spacing, generation)
            }
        }
    }

    fn adopt(&self, schedule: &Schedule) -> Member<Individual> {
        Member::from(self.shop.adopt(schedule))
    }

    fn schedule(&self, individual: &Individual) -> Schedule {
        self.shop.schedule(individual)
    }

    fn tidy(&self, schedule: Schedule, score: Score) -> (Schedule, Score) {
        tidy::tidy(self.shop, schedule, score)
    }

    fn distance(&self, a: &Individual, b: &Individual) -> f64 {
        a.queue_positions.distance(&b.queue_positions)
    }

    fn stall_limit(&self) -> u32 {
        self.sizing_model.stall_limit.max(PARAMETERS.min_stall_limit)
    }

    fn sizing(&self, options: &Options) -> Option<Sizing> {
        let Sizes { population, seconds, .. } = self.sizes(options);
        let limit = sizing::iteration_limit(self.sizing_model, seconds, options);
        Some(Sizing { population, iterations: limit.iterations })
    }
}

impl<'a> Hybrid<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Self {
        let portfolio = Portfolio::new(engines::suited_to(shop));
        let sizing_model = portfolio.cost_model(portfolio.main_engine());
        Self { shop, portfolio, sizing_model, state: State::WarmUp { rounds_done: 0 } }
    }

    fn sizes(&self, options: &Options) -> Sizes {
        Sizes::new(self.sizing_model, options)
    }

    /// An engine's own construction may ignore much of the problem, so some members never use it.
    fn construct(&self, index: usize, rng: &mut Rng) -> Individual {
        let is_general = match self.shop.problem.baseline.is_empty() {
            true => {
                index % PARAMETERS.general_member_period == 1 && !self.portfolio.has_one_engine()
            }
            false => index == 0,
        };
        let mut engines = self.portfolio.engines().filter(|_| !is_general);
        let special = engines.find_map(|engine| engine.construct(index, rng));
        special.unwrap_or_else(|| self.shop.construct(index, rng))
    }

    /// With a time limit, this takes several rounds of growing length. They measure the engines'
    /// speeds, and report better schedules early.
    fn warm_up(
        &mut self,
        members: &Members,
        sizes: Sizes,
        rounds_done: u32,
        generation: &mut Generation,
    ) -> Members {
        let (seconds, is_last) =
            sizes.warm_up_round(rounds_done, self.shop.operation_count, &generation.options);
        let engines = self.portfolio.assign(sizes.offspring);
        let candidates = self.improve(&engines, seconds, generation, |_, index, _, budget| {
            budget.initial_member = Some(index);
            let parent = &members[index % members.len()].chromosome;
            (parent.clone(), [parent.score; 2])
        });
        let size = if is_last { sizes.population } else { sizes.offspring };
        let members = self.survivors(candidates, size, 0.0);
        self.sizing_model = self.portfolio.cost_model(self.portfolio.main_engine());
        let initial_spacing = PARAMETERS.initial_spacing_fraction * self.diversity(&members);
        self.state = match is_last {
            true => State::Breeding { initial_spacing },
            false => State::WarmUp { rounds_done: rounds_done + 1 },
        };
        members
    }

    fn breed(
        &mut self,
        members: Members,
        sizes: Sizes,
        spacing: f64,
        generation: &mut Generation,
    ) -> Members {
        let seconds = sizes.seconds_within_time_limit(generation);
        let engines = match (sizes.population, &members[..]) {
            (1, [only]) => {
                let engine = self.portfolio.assign(1)[0];
                let engines = vec![engine; sizes.offspring];
                if self.portfolio.cost_model(engine).sections != Sections::None {
                    return self.improve_in_sections(only, &engines, seconds, generation);
                }
                engines
            }
            _ => self.portfolio.assign(sizes.offspring),
        };
        // An engine that cannot repair a crossover in time may still polish what another has found.
        let leader = self.portfolio.leader();
        let mut candidates =
            self.improve(&engines, seconds, generation, |engine, index, rng, _| {
                let may_polish =
                    engines[index] != leader && rng.random_bool(PARAMETERS.polish_probability);
                mate(engine, if may_polish { &members[..1] } else { &members }, rng)
            });
        // Offspring win ties with their parents, so the population can drift across a plateau.
        candidates.extend(members.into_iter().map(|member| (member, None)));
        self.survivors(candidates, sizes.population, spacing)
    }

    /// For a population of one: each offspring improves its own section of the schedule, so more
    /// cores still help.
    fn improve_in_sections(
        &mut self,
        Member { chromosome: parent, score }: &Member<Individual>,
        engines: &[usize],
        seconds: f64,
        generation: &mut Generation,
    ) -> Members {
        let (shop, count) = (self.shop, engines.len());
        let offspring = self.improve(engines, seconds, generation, |_, index, _, budget| {
            budget.section = (index, count);
            (parent.clone(), [*score; 2])
        });
        let offspring = offspring.into_iter().map(|(member, _)| member.chromosome).collect_vec();
        let joined = match self.portfolio.cost_model(engines[0]).sections {
            Sections::ByCost => sections::join_at_best_cuts(shop, offspring, generation),
            _ => sections::join_evenly(shop, &offspring, generation),
        };
        let joined = Member::from(joined.unwrap_or_else(|| parent.clone()));
        let engine = (joined.score < *score).then_some(engines[0]);
        self.survivors(vec![(joined, engine)], 1, 0.0)
    }

    /// Makes an offspring with each of `engines`. `start` returns the individual to improve, and
    /// the scores of its parents.
    fn improve(
        &mut self,
        engines: &[usize],
        seconds: f64,
        generation: &mut Generation,
        start: impl Fn(&dyn Engine, usize, &mut Rng, &mut Budget) -> (Individual, [Score; 2]) + Sync,
    ) -> Vec<Candidate> {
        let (shop, portfolio, options) = (self.shop, &self.portfolio, generation.options);
        let limit =
            |&engine| sizing::iteration_limit(portfolio.cost_model(engine), seconds, &options);
        let limits = engines.iter().map(limit).collect_vec();
        let made = generation.make_and_measure(&limits, |index, rng, budget| {
            let engine = portfolio.engine(engines[index]);
            let (start, [first, second]) = start(engine, index, rng, budget);
            let improved = (budget.left() > 0).then(|| engine.improve(&start, rng, budget));
            let improved = improved.map(|it| shop.planned_backward(it));
            let offspring = improved.filter(|it| it.score <= start.score).unwrap_or(start);
            // An offspring that only equals its better parent is most likely a copy of it.
            let is_gain =
                offspring.score < first.max(second) && offspring.score != first.min(second);
            (Member::from(offspring), engines[index], is_gain)
        });
        let is_timed = options.stopping.time_limit.is_some();
        let record = |((member, engine, is_gain), work): ((_, _, bool), _)| {
            self.portfolio.record_trial(engine, is_timed.then_some(work));
            (member, is_gain.then_some(engine))
        };
        made.into_iter().map(record).collect()
    }

    /// Chooses `size` members, best first, and skips any within `spacing` of one already chosen. If
    /// all that are left are that near, it takes the most distant. Their engines get the credit.
    fn survivors(&mut self, candidates: Vec<Candidate>, size: usize, spacing: f64) -> Members {
        let best_first = candidates.into_iter().sorted_by_key(|(member, _)| member.score);
        let mut candidates = best_first.map(|candidate| (candidate, f64::INFINITY)).collect_vec();
        let mut survivors = Vec::new();
        while survivors.len() < size
            && let Some(most_distant) =
                candidates.iter().position_max_by(|a, b| a.1.total_cmp(&b.1))
        {
            let chosen = candidates.iter().position(|&(_, distance)| distance > spacing);
            let ((survivor, engine), _) = candidates.remove(chosen.unwrap_or(most_distant));
            for ((other, _), distance) in &mut candidates {
                *distance = distance.min(self.distance(&survivor.chromosome, &other.chromosome));
            }
            if let Some(engine) = engine {
                self.portfolio.record_survivor(engine, survivors.len());
            }
            survivors.push(survivor);
        }
        survivors
    }
}

/// Crosses two different random members. In a population of one, copies the member.
fn mate(
    engine: &dyn Engine,
    members: &[Member<Individual>],
    rng: &mut Rng,
) -> (Individual, [Score; 2]) {
    let size = members.len();
    if let [only] = members {
        return (only.chromosome.clone(), [only.score; 2]);
    }
    let first = rng.random_range(0..size);
    let second = (first + rng.random_range(1..size)) % size;
    let parents = [first, second].map(|index| &members[index].chromosome);
    (engine.cross(parents, rng), parents.map(|parent| parent.score))
}
