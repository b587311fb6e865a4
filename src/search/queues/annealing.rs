//! Simulated annealing on the queues, by ruin and recreate (after Christiaens and Vanden Berghe,
//! 2020) and by [moves of blocks](super::blocks).
//!
//! ```text
//! energy = sum over machines of
//!     the lots' costs + setup_rate * setups + end_rate * end + overrun_rate * overrun(end)
//! ```
//!
//! `overrun` grows ever faster from a little before the best makespan so far.

use rand::{RngExt, seq::SliceRandom};

use super::{
    QueueEngine,
    parameters::PARAMETERS,
    queue::{Entry, Queue},
};
use crate::{
    model::*,
    search::{Budget, Rng, sequence::Sequence, temperature::allowed_rise},
};

pub struct Annealing<'e> {
    pub engine: &'e QueueEngine<'e>,
    /// By machine.
    pub queues: Vec<Queue>,
    /// The first `changed` are the queues as they were before the current move.
    saved: Vec<Queue>,
    changed: usize,
    /// The lots that can move.
    movable: Vec<LotId>,
    /// By lot.
    machines: Vec<MachineId>,
    removed: Vec<LotId>,
    pub has_lot_costs: bool,
    pub setup_rate: f64,
    makespan_rate: f64,
    end_rate: f64,
    /// The mean time that a lot takes, with its setup.
    mean_time: f64,
    /// Where the overrun begins.
    target: Ticks,
}

impl<'e> Annealing<'e> {
    /// `score` is that of the whole schedule.
    pub fn new(engine: &'e QueueEngine<'e>, sequence: &[ModeId], score: Score) -> Self {
        let (shop, problem) = (engine.shop, engine.shop.problem);
        let mut queues: Vec<_> =
            ids_of(&shop.machines).map(|it| Queue::empty(engine, it)).collect();
        let mut machines = vec![MachineId::new(0); engine.lots.len()];
        for &mode in sequence {
            let data = &shop.modes[mode];
            queues[data.machine].entries.push(Entry::of(mode));
            machines[data.lot] = data.machine;
        }
        queues.iter_mut().for_each(|queue| queue.update(engine, 0));
        let weights = &problem.objective.weights;
        let rates = engine.lots.iter().map(|own| own.cost.tardiness_rate + own.cost.flow_rate);
        let mean_rate = rates.sum::<f64>() / engine.lots.len() as f64;
        let makespan_rate = match engine.relaxation.counts_makespan(score) {
            true if weights.makespan == 0.0 => mean_rate * PARAMETERS.tie_break_share,
            _ => weights.makespan,
        };
        Self {
            engine,
            saved: queues.clone(),
            queues,
            changed: 0,
            movable: sequence.iter().map(|&mode| shop.modes[mode].lot).collect(),
            machines,
            removed: Vec::new(),
            has_lot_costs: mean_rate > 0.0,
            setup_rate: weights.total_setup_time,
            makespan_rate,
            end_rate: makespan_rate + mean_rate * PARAMETERS.end_weight,
            mean_time: 0.0,
            target: 0,
        }
    }

    /// Returns the lots of the best queues that it met, machine by machine.
    pub fn run(mut self, rng: &mut Rng, budget: &mut Budget) -> Sequence {
        let (mut best_key, mut best) = (self.key(), self.sequence());
        let heat = budget.over_search(PARAMETERS.first_temperature, PARAMETERS.last_temperature);
        let block_moves = if self.engine.shop.problem.has_machine_choices() {
            PARAMETERS.block_moves_with_choices
        } else {
            PARAMETERS.block_moves
        };
        let cooling =
            if self.has_lot_costs { PARAMETERS.cooling_with_lot_costs } else { PARAMETERS.cooling };
        let mut temperature = 0.0;
        while budget.next_iteration() {
            if budget.used() % PARAMETERS.temperature_interval == 1 {
                temperature =
                    self.rescale(best_key.1) * heat * cooling.powf(budget.fraction_used());
            }
            for index in 0..=block_moves {
                let allowed_rise = allowed_rise(temperature, rng);
                match index {
                    0 => self.ruin_and_recreate(rng),
                    _ => self.move_blocks(
                        self.machines[self.movable[rng.random_range(0..self.movable.len())]],
                        allowed_rise,
                        rng,
                    ),
                }
                if self.changed > 0 && self.settle(allowed_rise) && self.key() < best_key {
                    (best_key, best) = (self.key(), self.sequence());
                }
            }
        }
        best
    }

    /// Moves the target to just below `best_makespan`, which changes the energy. Returns the typical
    /// cost of making a machine's lots wait for one more lot.
    fn rescale(&mut self, best_makespan: Ticks) -> f64 {
        let busy = self.queues.iter().flat_map(|queue| &queue.entries[1..]);
        let time = busy.map(|entry| entry.setup + self.engine.shop.modes[entry.mode].duration);
        self.mean_time = (time.sum::<Ticks>() as f64 / self.movable.len() as f64).max(1.0);
        self.target = best_makespan - (PARAMETERS.overrun_margin * self.mean_time) as Ticks;
        let lots_rate = self.queues.iter().map(|queue| queue.last().rate).sum::<f64>()
            / self.queues.len() as f64;
        self.mean_time * (self.end_rate + self.setup_rate + lots_rate * PARAMETERS.lot_rate_weight)
    }

    /// The objective and the makespan.
    fn key(&self) -> (f64, Ticks) {
        let used = self.queues.iter().filter(|queue| queue.len() > 0).map(Queue::last);
        let (cost, makespan) = used.fold((0.0, 0), |(cost, makespan), last| {
            (cost + last.cost + self.setup_rate * last.setups as f64, last.end.max(makespan))
        });
        (cost + self.engine.shop.problem.objective.weights.makespan * makespan as f64, makespan)
    }

    fn sequence(&self) -> Sequence {
        self.queues.iter().flat_map(Queue::modes).collect()
    }

    /// The energy of a machine that ends at `end`, without its lots' costs and its setups.
    #[inline]
    pub fn end_energy(&self, end: Ticks) -> f64 {
        let overrun = (end - self.target).max(0) as f64;
        self.end_rate * end as f64
            + self.makespan_rate * PARAMETERS.overrun_weight * overrun * overrun / self.mean_time
    }

    fn energy(&self, queue: &Queue) -> f64 {
        let last = queue.last();
        last.cost + self.setup_rate * last.setups as f64 + self.end_energy(last.end)
    }

    /// Returns a queue that the current move may change.
    pub fn change(&mut self, machine: MachineId) -> &mut Queue {
        if self.saved[..self.changed].iter().all(|queue| queue.machine != machine) {
            self.saved[self.changed].copy_from(&self.queues[machine]);
            self.changed += 1;
        }
        &mut self.queues[machine]
    }

    /// Keeps the current move or undoes it, and returns whether it was kept.
    fn settle(&mut self, allowed_rise: f64) -> bool {
        let changed = std::mem::take(&mut self.changed);
        let rise = |old: &Queue| self.energy(&self.queues[old.machine]) - self.energy(old);
        let is_kept = self.saved[..changed].iter().map(rise).sum::<f64>() <= allowed_rise;
        for old in &mut self.saved[..changed] {
            let queue = &mut self.queues[old.machine];
            match is_kept {
                true => queue
                    .modes()
                    .for_each(|it| self.machines[self.engine.shop.modes[it].lot] = queue.machine),
                false => std::mem::swap(queue, old),
            }
        }
        is_kept
    }

    /// Takes a few blocks of lots off machines that could trade them, and puts each lot back at its
    /// cheapest place.
    fn ruin_and_recreate(&mut self, rng: &mut Rng) {
        let (engine, mut removed) = (self.engine, std::mem::take(&mut self.removed));
        let mut machine = self.machines[self.movable[rng.random_range(0..self.movable.len())]];
        for _ in 0..rng.random_range(1..=PARAMETERS.max_blocks) {
            let queue = self.change(machine);
            let length = rng.random_range(1..=PARAMETERS.max_block_length).min(queue.len());
            let cut = rng.random_range(0..=queue.len() - length);
            let block = queue.entries.drain(cut + 1..cut + 1 + length);
            removed.extend(block.map(|entry| engine.shop.modes[entry.mode].lot));
            queue.update(engine, cut);
            let modes = &engine.lots[removed[rng.random_range(0..removed.len())]].modes;
            let among = rng.random_range(0..modes.len().min(PARAMETERS.quickest_machines));
            machine = engine.shop.modes[modes[rng.random_range(0..=among)]].machine;
        }
        removed.shuffle(rng);
        for lot in removed.drain(..) {
            let (mode, cut) = self.cheapest_place(lot);
            let queue = self.change(engine.shop.modes[mode].machine);
            queue.entries.insert(cut + 1, Entry::of(mode));
            queue.update(engine, cut);
        }
        self.removed = removed;
    }

    /// The estimate assumes that no idle time absorbs the delay of later lots.
    fn cheapest_place(&self, lot: LotId) -> (ModeId, usize) {
        let (shop, own) = (self.engine.shop, &self.engine.lots[lot]);
        let (mut best, mut least) = ((own.modes[0], 0), f64::INFINITY);
        for &mode in &own.modes {
            let data = &shop.modes[mode];
            let queue = &self.queues[data.machine];
            let (end, last) = (queue.last().end, queue.len());
            let end_cost = |shift| self.end_energy(end + shift) - self.end_energy(end);
            // At best, the lot replaces the longest setup.
            let least_shift = data.duration - queue.longest_setup;
            if least_shift >= 0 && self.setup_rate == 0.0 && end_cost(least_shift) >= least {
                continue;
            }
            // If only the end counts, a place is no use from this shift on, since the energy is
            // convex. Most places fail by that before their setups are read, which is slow.
            let only_end_counts = !self.has_lot_costs && self.setup_rate == 0.0;
            let mut useless_shift = match end_cost(1) {
                rate if only_end_counts && rate > 0.0 => (least / rate).ceil() as Ticks,
                _ => Ticks::MAX,
            };
            for (cut, previous) in queue.entries.iter().enumerate() {
                let next = queue.entries.get(cut + 1);
                if data.duration - next.map_or(0, |next| next.setup) >= useless_shift {
                    continue;
                }
                let setup =
                    shop.setups.between(data.machine, previous.setup_state, data.setup_state);
                let own_end =
                    timing::start_on_open_machine(own.release, previous.end, setup) + data.duration;
                let mut shift = own_end - previous.end - next.map_or(0, |next| next.setup);
                if shift >= useless_shift {
                    continue;
                }
                let next_setup = next.map_or(0, |next| {
                    shop.setups.between(data.machine, data.setup_state, next.setup_state)
                });
                shift += next_setup;
                let added_setups = setup + next_setup - next.map_or(0, |next| next.setup);
                let mut cost = end_cost(shift) + self.setup_rate * added_setups as f64;
                if self.has_lot_costs {
                    cost += own.cost.tardiness_rate * (own_end - own.cost.due).max(0) as f64
                        + own.cost.flow_rate * own_end as f64
                        + queue.least_shift_cost(cut, last, shift);
                    if cost < least {
                        cost += queue.extra_shift_cost(cut, last, shift);
                    }
                } else if only_end_counts {
                    useless_shift = useless_shift.min(shift);
                }
                if cost < least {
                    (best, least) = ((mode, cut), cost);
                }
            }
        }
        best
    }
}
