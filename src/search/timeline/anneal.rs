//! Simulated annealing: take every move that helps, and one that hurts with a chance that falls as
//! the search cools.

use rand::RngExt;

use super::{postpone::Postponer, walk::Walk};
use crate::{
    model::Ticks,
    search::{Effort, Rng, sequence::Sequence, tune},
};

/// Returns the best sequence met on the way, with its holds.
///
/// With a `postponer`, every trial is judged by what delaying work makes of it, which costs a few
/// whole passes.
pub fn search(
    mut walk: Walk,
    mut postponer: Option<&mut Postponer>,
    rng: &mut Rng,
    effort: &mut Effort,
) -> (Sequence, Vec<Ticks>) {
    let prices = walk.decoder.prices;
    let mut best = (walk.sequence.clone(), walk.decoder.holds.clone());
    let first = postponer.as_mut().map_or(walk.tally, |it| it.settle(&best.0, &best.1));
    let (mut energy, mut record) = (prices.energy(&first), prices.rank(&first));
    // The best is copied only when the walk is about to leave it.
    let mut is_at_best = false;
    let (mut temperature, mut accepted_since_sort, mut candidate) = (0.0, 0, Vec::new());
    while effort.step() {
        if effort.taken() % 64 == 1 {
            temperature = prices.rate * prices.step * relative_temperature(effort);
        }
        if propose(&mut walk, rng).is_none() {
            walk.reject();
            continue;
        }
        let allowance = -temperature * f64::from(rng.random::<f32>().ln());
        let tally = match &mut postponer {
            None => walk.judge(allowance),
            Some(postponer) => {
                candidate.clear();
                candidate.extend(walk.candidate());
                Some(postponer.settle(&candidate, &walk.decoder.holds))
            }
        };
        let is_record = |tally: &_| prices.rank(tally) < record;
        let Some(tally) =
            tally.filter(|it| prices.energy(it) <= energy + allowance || is_record(it))
        else {
            walk.reject();
            continue;
        };
        if is_at_best && !is_record(&tally) {
            best.0.clone_from(&walk.sequence);
            walk.copy_holds(&mut best.1);
        }
        is_at_best = is_record(&tally);
        record = if is_at_best { prices.rank(&tally) } else { record };
        energy = prices.energy(&tally);
        walk.accept(postponer.is_none());

        accepted_since_sort += 1;
        if accepted_since_sort > tune!("SORT", 40.0) as usize && !is_at_best {
            walk.sort();
            energy = prices.energy(
                &postponer
                    .as_mut()
                    .map_or(walk.tally, |it| it.settle(&walk.sequence, &walk.decoder.holds)),
            );
            accepted_since_sort = 0;
        }
    }
    if is_at_best { (walk.sequence, walk.decoder.holds) } else { best }
}

/// Each child cools from where the whole search has got to.
fn relative_temperature(effort: &Effort) -> f64 {
    let start = tune!("T0", 1.0) * (tune!("T1", 0.1) / tune!("T0", 1.0)).powf(effort.maturity);
    start * tune!("COOL", 0.05).powf(effort.share_taken())
}

fn propose(walk: &mut Walk, rng: &mut Rng) -> Option<()> {
    let problem = walk.decoder.shop.problem;
    let position = rng.random_range(0..walk.sequence.len());
    if problem.pin(walk.task(position).operation).is_some() {
        return None;
    }
    if (problem.objective.rewards_waiting() || !problem.baseline.is_empty()) && rng.random_bool(0.2)
    {
        return walk.toggle_hold(position, rng);
    }
    // A few more draws find a late lot, if there are many. Those have the most to gain.
    let is_late = |walk: &Walk, position: usize| {
        let task = walk.task(position);
        let last = walk.decoder.record.routes[task.lot].last();
        problem.jobs[task.job].due.is_some_and(|due| walk.timing(last).ready > due)
    };
    let mut position = position;
    if rng.random_bool(tune!("FOCUS", 0.3)) {
        for _ in 0..tune!("DRAWS", 8.0) as usize {
            if is_late(walk, position) {
                break;
            }
            position = rng.random_range(0..walk.sequence.len());
        }
    }
    let draw: f64 = rng.random();
    if draw < tune!("PLOT", 0.3) {
        walk.move_lot(position, rng)
    } else if draw < tune!("PLOT", 0.3) + tune!("PSWAP", 0.15) {
        walk.swap_lots(position, rng)
    } else if draw > 1.0 - tune!("PTRADE", 0.2) {
        walk.trade(position, rng)
    } else {
        walk.shift(position, rng)
    }
}
