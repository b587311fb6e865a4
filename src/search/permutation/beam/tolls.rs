//! What the setups into and out of each job should cost in a good order.
//!
//! Without this a beam takes the easy jobs first, and pays for the others at the end. The tolls are
//! the prices of a softened assignment of successors to jobs, found by Sinkhorn's scaling.

use itertools::{Itertools, iproduct, izip};

use crate::search::permutation::line::{Job, Line};

/// As a share of the mean setup: by how much a successor may be worse and still count.
const SOFTNESS: f64 = 0.04;
/// In multiples of that. It keeps every scale well within a float.
const DEAREST: f64 = 100.0;
const ROUNDS: usize = 20;

pub struct Toll {
    pub entering: f32,
    pub leaving: f32,
}

impl Toll {
    /// By job.
    pub fn of_all(line: &Line) -> Vec<Self> {
        let pairs = || iproduct!(0..line.edge(), 0..line.edge());
        let cost = |(from, to): (Job, Job)| {
            let setups = (0..line.machines).map(|machine| line.setup(from, to, machine) as f64);
            setups.sum::<f64>() / line.machines as f64
        };
        let mean = pairs().map(cost).sum::<f64>() / line.jobs.pow(2) as f64;
        let unit = (SOFTNESS * mean).max(f64::EPSILON);
        let affinity = |(from, to)| {
            (-if from == to { DEAREST } else { (cost((from, to)) / unit).min(DEAREST) }).exp()
        };
        let affinities = pairs().map(affinity).collect_vec();

        let (mut entering, mut leaving) = (vec![1.0; line.jobs], vec![1.0; line.jobs]);
        for _ in 0..ROUNDS {
            let mut totals = vec![0.0; line.jobs];
            for (row, leaving) in affinities.chunks(line.jobs).zip(&mut leaving) {
                *leaving = izip!(row, &entering).map(|(a, b)| a * b).sum::<f64>().recip();
                izip!(&mut totals, row).for_each(|(total, affinity)| *total += affinity * *leaving);
            }
            entering = totals.into_iter().map(f64::recip).collect();
        }
        let price = |scale: f64| (unit * scale.ln()) as f32;
        izip!(entering, leaving)
            .map(|(a, b)| Self { entering: price(a), leaving: price(b) })
            .collect()
    }
}
