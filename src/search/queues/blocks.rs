//! Moves of blocks within a queue. Moving one lot at a time would break up lots that follow one
//! another well (Subramanian, Battarra and Potts, 2014).

use rand::RngExt;

use super::{annealing::Annealing, parameters::PARAMETERS, queue::Queue};
use crate::{model::*, search::Rng};

/// Four cuts of a queue, in order. The lots between the first two trade places with those between
/// the last two.
type Cuts = [usize; 4];

impl Annealing<'_> {
    /// Makes a random move, unless it looks sure to raise the energy by more than `allowed_rise`.
    pub fn move_blocks(&mut self, machine: MachineId, allowed_rise: f64, rng: &mut Rng) {
        let (engine, queue) = (self.engine, &self.queues[machine]);
        if queue.len() < 2 {
            return;
        }
        let cuts @ [a, b, c, d] = match rng.random_bool(PARAMETERS.swap_probability) {
            true => distant_blocks(queue.len(), rng),
            false => self.adjacent_blocks(queue, rng),
        };
        if self.may_rise_by_at_most(queue, cuts, allowed_rise) {
            let queue = self.change(machine);
            let entries = &mut queue.entries[a + 1..=d];
            entries.rotate_left(b - a);
            entries[..d - b].rotate_left(c - b);
            queue.update(engine, a);
        }
    }

    /// The setup between the lots before and after two cuts, less the setup that is now at `to`.
    #[inline]
    fn added_setup(&self, queue: &Queue, from: usize, to: usize) -> Ticks {
        queue.entries.get(to + 1).map_or(0, |next| {
            self.engine.shop.setups.between(
                queue.machine,
                queue.entries[from].setup_state,
                next.setup_state,
            ) - next.setup
        })
    }

    /// A short block and the lots that it passes. Most cuts would make a long setup, so the first
    /// two are the best of a few draws, and the third is the best that is near.
    fn adjacent_blocks(&self, queue: &Queue, rng: &mut Rng) -> Cuts {
        let last = queue.len();
        let added = |from, to| self.added_setup(queue, from, to);
        let (reach, draws) =
            (rng.random_range(1..last), rng.random_range(1..=PARAMETERS.max_draws));
        let length = rng.random_range(1..=PARAMETERS.max_moved_block);
        if rng.random() {
            let a = rng.random_range(0..last - 1);
            let passed = (0..draws).map(|_| a + rng.random_range(1..=reach.min(last - 1 - a)));
            let b = passed.min_by_key(|&b| added(a, b)).unwrap_or(a + 1);
            let d = (b + 1..=last.min(b + length)).min_by_key(|&d| added(d, a) + added(b, d));
            [a, b, b, d.unwrap_or(last)]
        } else {
            let d = rng.random_range(2..=last);
            let passed = (0..draws).map(|_| d - rng.random_range(1..=reach.min(d - 1)));
            let b =
                passed.min_by_key(|&b| added(b, d) - queue.entries[b + 1].setup).unwrap_or(d - 1);
            let a = (b.saturating_sub(length)..b).min_by_key(|&a| added(d, a) + added(a, b));
            [a.unwrap_or(0), b, b, d]
        }
    }

    /// The estimate assumes that the machine is never idle.
    fn may_rise_by_at_most(&self, queue: &Queue, [a, b, c, d]: Cuts, allowed_rise: f64) -> bool {
        let (mut previous, mut end, mut rise) = (a, queue.entries[a].end, 0.0);
        let mut added_setups = 0;
        let blocks = [(c, d), (b, c), (a, b), (d, queue.len())].map(|(from, to)| {
            if from == to {
                return (from, to, 0);
            }
            let added = self.added_setup(queue, previous, from);
            let shift = end + added - queue.entries[from].end;
            rise += queue.least_shift_cost(from, to, shift);
            (previous, end, added_setups) =
                (to, queue.entries[to].end + shift, added_setups + added);
            (from, to, shift)
        });
        rise += self.end_energy(queue.machine, end)
            - self.end_energy(queue.machine, queue.last().end)
            + self.setup_rate * added_setups as f64;
        rise <= allowed_rise
            && (!self.engine.has_lot_costs()
                || blocks.into_iter().all(|(from, to, shift)| {
                    rise += queue.extra_shift_cost(from, to, shift);
                    rise <= allowed_rise
                }))
    }
}

fn distant_blocks(last: usize, rng: &mut Rng) -> Cuts {
    let mut length = |room: usize| {
        let longest = rng.random_range(1..=PARAMETERS.max_swapped_block.min(room));
        rng.random_range(1..=longest)
    };
    let first = length(last - 1);
    let second = length(last - first);
    let between = rng.random_range(0..=(last - first - second).min(last / 2));
    let a = rng.random_range(0..=last - first - second - between);
    [a, a + first, a + first + between, a + first + between + second]
}
