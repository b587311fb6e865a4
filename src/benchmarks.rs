//! What `benches/` needs of the engines. It is no part of the public interface.

use std::{fmt::Write, hint::black_box};

use rand::{RngExt, SeedableRng, seq::SliceRandom};

use crate::{
    api::Limits,
    formats::File,
    model::Problem,
    search::{Effort, Engine, Rng, graph::GraphEngine},
};

/// A shop drawn as Taillard's are: times from 1 to 99, and each job's machines in a random order.
pub struct JobShop(Problem);

impl JobShop {
    pub fn random(jobs: usize, machines: usize) -> Self {
        let mut rng = Rng::seed_from_u64(1);
        let mut route: Vec<usize> = (0..machines).collect();
        let mut text = format!("{jobs} {machines}\n");
        for _ in 0..jobs {
            route.shuffle(&mut rng);
            for machine in &route {
                let _ = write!(text, "{machine} {} ", rng.random_range(1..=99));
            }
            text.push('\n');
        }
        let file = File { name: "random", content: text.as_bytes() };
        Self(file.import(None, &Limits::default()).expect("the shop is valid").1.problem)
    }

    /// Improves a first schedule, and returns the number of steps taken.
    pub fn tabu_search(&self, steps: u32) -> u32 {
        let (engine, mut rng) = (GraphEngine::new(&self.0), Rng::seed_from_u64(1));
        let mut effort = Effort::undisturbed(steps);
        black_box(engine.improve(engine.found(0, &mut rng), &mut rng, &mut effort));
        effort.taken()
    }
}
