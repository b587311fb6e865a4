//! Simulated annealing on the queues, by [ruin and recreate](super::ruin) and by
//! [moves of blocks](super::blocks).
//!
//! ```text
//! energy = sum over machines of
//!     the lots' costs + setup_rate * setups + end_rate * end + overrun_rate * overrun(end)
//!     + penalty * max(0, end - limit)
//! ```
//!
//! `overrun` grows ever faster from a little before the best makespan so far. `limit` is just
//! below that makespan, and a machine's `penalty` grows for as long as it ends later. So the machines
//! that are hard to fit get the first pick of the lots.

use rand::RngExt;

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
    /// The lots that the current move has taken out, and not put back.
    pub removed: Vec<LotId>,
    pub setup_rate: f64,
    makespan_rate: f64,
    pub end_rate: f64,
    /// The mean time that a lot takes, with its setup.
    pub mean_time: f64,
    /// The mean of the lots' shortest durations.
    mean_shortest: f64,
    /// Where the overrun begins.
    target: Ticks,
    /// The cost of the square of the overrun.
    overrun_rate: f64,
    limit: Ticks,
    /// By machine.
    penalties: Vec<f64>,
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
        let (weights, mean_rate) = (&problem.objective.weights, engine.mean_rate);
        let makespan_rate = match engine.relaxation.counts_makespan(score) {
            true if weights.makespan == 0.0 => mean_rate * PARAMETERS.tie_break_share,
            _ => weights.makespan,
        };
        let shortest =
            sequence.iter().map(|&it| engine.lots[shop.modes[it].lot].choices[0].duration);
        Self {
            engine,
            saved: queues.clone(),
            queues,
            changed: 0,
            movable: sequence.iter().map(|&mode| shop.modes[mode].lot).collect(),
            machines,
            removed: Vec::new(),
            setup_rate: weights.total_setup_time,
            makespan_rate,
            end_rate: makespan_rate + mean_rate * PARAMETERS.end_weight,
            mean_time: 0.0,
            mean_shortest: shortest.sum::<Ticks>() as f64 / sequence.len() as f64,
            target: 0,
            overrun_rate: 0.0,
            limit: 0,
            penalties: vec![0.0; shop.machines.len()],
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
        let cooling = if self.engine.has_lot_costs() {
            PARAMETERS.cooling_with_lot_costs
        } else {
            PARAMETERS.cooling
        };
        let mut temperature = 0.0;
        while budget.next_iteration() {
            if budget.used() % PARAMETERS.temperature_interval == 1 {
                self.measure_mean_time();
                self.aim_below(best_key.1);
                temperature = self.typical_cost() * heat * cooling.powf(budget.fraction_used());
            }
            for index in 0..=block_moves {
                let allowed_rise = allowed_rise(temperature, rng);
                let machine = self.machines[self.movable[rng.random_range(0..self.movable.len())]];
                match index {
                    0 => self.ruin_and_recreate(machine, allowed_rise, rng),
                    _ => self.move_blocks(machine, allowed_rise, rng),
                }
                if self.changed > 0 && self.settle(allowed_rise) && self.key() < best_key {
                    (best_key, best) = (self.key(), self.sequence());
                }
            }
        }
        best
    }

    /// Changes the energy, so that it punishes ends near `best_makespan`.
    fn aim_below(&mut self, best_makespan: Ticks) {
        let before = |margin: f64| best_makespan - (margin * self.mean_time).ceil() as Ticks;
        (self.target, self.limit) =
            (before(PARAMETERS.overrun_margin), before(PARAMETERS.penalty_margin));
        self.overrun_rate = self.makespan_rate * PARAMETERS.overrun_weight / self.mean_time;
        if self.engine.only_balances() {
            for (penalty, queue) in self.penalties.iter_mut().zip(&self.queues) {
                let step =
                    if queue.last().end > self.limit { PARAMETERS.penalty_step } else { 0.0 };
                *penalty = *penalty * PARAMETERS.penalty_memory + step * self.makespan_rate;
            }
        }
    }

    fn measure_mean_time(&mut self) {
        let busy = self.queues.iter().flat_map(|queue| &queue.entries[1..]);
        let time = busy.map(|entry| entry.setup + self.engine.shop.modes[entry.mode].duration);
        self.mean_time = (time.sum::<Ticks>() as f64 / self.movable.len() as f64).max(1.0);
    }

    /// The scale of the temperature. If lots have costs, it is that of making a machine's lots wait
    /// for one more. Otherwise it follows the part of a lot's time that a better place could save.
    fn typical_cost(&self) -> f64 {
        let rate = self.end_rate + self.setup_rate;
        if !self.engine.has_lot_costs() {
            let avoidable = (self.mean_time - self.mean_shortest).max(0.0);
            let time = PARAMETERS.avoidable_time_weight * avoidable
                + PARAMETERS.shortest_time_weight * self.mean_shortest;
            return time * rate;
        }
        let lots_rate = self.queues.iter().map(|queue| queue.last().rate).sum::<f64>()
            / self.queues.len() as f64;
        self.mean_time * (rate + lots_rate * PARAMETERS.lot_rate_weight)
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
    pub fn end_energy(&self, machine: MachineId, end: Ticks) -> f64 {
        let overrun = (end - self.target).max(0) as f64;
        self.end_rate * end as f64
            + self.overrun_rate * overrun * overrun
            + self.penalties[machine] * (end - self.limit).max(0) as f64
    }

    fn energy(&self, queue: &Queue) -> f64 {
        let last = queue.last();
        last.cost + self.setup_rate * last.setups as f64 + self.end_energy(queue.machine, last.end)
    }

    /// What the current move has added to the energy so far.
    pub fn rise(&self) -> f64 {
        let rise = |old: &Queue| self.energy(&self.queues[old.machine]) - self.energy(old);
        self.saved[..self.changed].iter().map(rise).sum()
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
        let is_kept = self.removed.is_empty() && self.rise() <= allowed_rise;
        let changed = std::mem::take(&mut self.changed);
        self.removed.clear();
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
}
