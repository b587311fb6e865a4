//! The genetic loop.

use rand::{Rng as _, SeedableRng};
use rayon::prelude::*;

use super::{
    Effort, Engine, Host, Options, Outcome, Rng, Sizing, population::Population,
    statistics::Tracker,
};
use crate::model::{Problem, bounds};

/// Survivors first keep this share of the first population's mean distance from one another.
const FIRST_SPACING: f64 = 0.5;

pub fn evolve<E: Engine>(
    problem: &Problem,
    engine: &E,
    options: &Options,
    host: &dyn Host,
) -> Outcome {
    let sizing = Sizing::choose(engine.appetite(), options);
    host.started(E::NAME, &sizing);
    let nursery = Nursery { engine, options, host, sizing };
    let bound = {
        let _turn = host.take_turn();
        bounds::lower_bound(problem)
    };
    let mut tracker = Tracker::new(bound);
    let (founders, mut evaluations) = nursery.raise(0, |index, rng, _| engine.found(index, rng));
    let mut population = Population::new(engine, founders);
    // The population drifts among equals; the result stays the one that was last announced.
    let mut champion = population.best().clone();
    let mut first_spacing = 0.0;
    loop {
        let progress = tracker.record(&population, evaluations, host.elapsed());
        if progress.stalled == 0 {
            champion = population.best().clone();
        }
        let best = || engine.schedule(&champion);
        host.progressed(
            &progress,
            (progress.stalled == 0 && progress.best.stranded == 0).then_some(&best),
        );

        let patience = engine.appetite().patience;
        if let Some(reason) = options.stopping.reason(&progress, patience, host.stop_requested()) {
            return Outcome { schedule: best(), reason, progress };
        }

        let generation = progress.generation + 1;
        let spent = options.stopping.spent(&progress, patience);
        let children;
        (children, evaluations) = nursery.raise(generation, |index, rng, effort| {
            let child = match generation {
                1 => population.member(index).clone(),
                _ => population.mate(rng),
            };
            effort.maturity = spent;
            engine.improve(child, rng, effort)
        });
        if generation == 1 {
            population = Population::new(engine, Vec::new());
            population.admit(children, sizing.population, 0.0);
            first_spacing = FIRST_SPACING * population.diversity();
        } else {
            // The spacing falls to nothing, so the population converges just as the budget ends.
            population.admit(children, sizing.population, first_spacing * (1.0 - spent));
        }
    }
}

/// Makes the individuals of a generation in parallel.
struct Nursery<'a, E> {
    engine: &'a E,
    options: &'a Options,
    host: &'a dyn Host,
    sizing: Sizing,
}

impl<E: Engine> Nursery<'_, E> {
    /// Returns the individuals, and how many schedules were evaluated in making them.
    fn raise(
        &self,
        generation: u32,
        make: impl Fn(usize, &mut Rng, &mut Effort) -> E::Individual + Sync,
    ) -> (Vec<E::Individual>, u64) {
        let Self { engine, options, host, sizing } = *self;
        let steps = if generation == 1 { sizing.first_steps } else { sizing.steps };
        let interrupted = || host.stop_requested() || options.stopping.out_of_time(host.elapsed());
        let (individuals, evaluations): (Vec<_>, Vec<u64>) = (0..sizing.children)
            .into_par_iter()
            .with_max_len(1)
            // The first is made in any case: it is the only schedule, or comes from the best one.
            .filter(|&index| index == 0 || !interrupted())
            .map(|index| {
                let turn = host.take_turn();
                let mut effort = Effort::new(steps, engine.appetite(), turn, &interrupted);
                let individual =
                    make(index, &mut stream(options.seed, generation, index), &mut effort);
                (individual, 1 + u64::from(effort.taken()))
            })
            .unzip();
        (individuals, evaluations.iter().sum())
    }
}

/// The random numbers of one child, which depend on nothing that threads could change.
fn stream(seed: u64, generation: u32, child: usize) -> Rng {
    let run = Rng::seed_from_u64(seed).next_u64();
    Rng::seed_from_u64(run ^ (u64::from(generation) << 32 | child as u64))
}
