//! Ruin and recreate: takes a few blocks of lots off machines that could trade them, and puts each
//! lot back at its cheapest place (after Christiaens and Vanden Berghe, 2020).

use std::hint::select_unpredictable;

use rand::{RngExt, seq::SliceRandom};

use super::{Choice, LotData, annealing::Annealing, parameters::PARAMETERS, queue::Entry};
use crate::{model::*, search::Rng};

impl<'e> Annealing<'e> {
    /// Gives up, with lots still removed, once the energy has risen by more than `allowed_rise`.
    pub fn ruin_and_recreate(&mut self, mut machine: MachineId, allowed_rise: f64, rng: &mut Rng) {
        let (engine, mut removed) = (self.engine, std::mem::take(&mut self.removed));
        for _ in 0..rng.random_range(1..=PARAMETERS.max_blocks) {
            let queue = self.change(machine);
            let length = rng.random_range(1..=PARAMETERS.max_block_length).min(queue.len());
            let cut = rng.random_range(0..=queue.len() - length);
            let block = queue.entries.drain(cut + 1..cut + 1 + length);
            removed.extend(block.map(|entry| engine.shop.modes[entry.mode].lot));
            queue.update(engine, cut);
            let choices = &engine.lots[removed[rng.random_range(0..removed.len())]].choices;
            let among = rng.random_range(0..choices.len().min(PARAMETERS.quickest_machines));
            machine = choices[rng.random_range(0..=among)].machine;
        }
        removed.shuffle(rng);
        while self.rise() <= allowed_rise
            && let Some(lot) = removed.pop()
        {
            let (choice, cut) = self.cheapest_place(&engine.lots[lot]);
            let queue = self.change(choice.machine);
            queue.entries.insert(cut + 1, Entry::of(choice.mode));
            queue.update(engine, cut);
        }
        self.removed = removed;
    }

    /// The estimate assumes that no idle time absorbs the delay of later lots.
    fn cheapest_place(&self, lot: &'e LotData) -> (&'e Choice, usize) {
        let (mut best, mut least) = ((&lot.choices[0], 0), f64::INFINITY);
        let max_saved_setup = PARAMETERS.max_saved_setup * self.mean_time;
        let only_end_counts =
            !self.engine.has_lot_costs() && self.setup_rate == 0.0 && lot.release == 0;
        for choice in &lot.choices {
            let least_cost = self.end_rate * (choice.duration as f64 - max_saved_setup);
            if least_cost >= least && self.setup_rate == 0.0 {
                break;
            }
            // At best, the lot replaces the longest setup.
            let least_shift = choice.duration - self.queues[choice.machine].longest_setup;
            if self.setup_rate == 0.0
                && least_shift >= 0
                && self.end_cost(choice, least_shift) >= least
            {
                continue;
            }
            let (cost, cut) = match only_end_counts {
                true => self.cut_with_least_setup(choice),
                false => self.cheapest_cut(lot, choice, least),
            };
            if cost < least {
                (best, least) = ((choice, cut), cost);
            }
        }
        best
    }

    /// What it costs if the choice's machine ends `shift` later.
    #[inline]
    fn end_cost(&self, &Choice { machine, .. }: &Choice, shift: Ticks) -> f64 {
        let end = self.queues[machine].last().end;
        self.end_energy(machine, end + shift) - self.end_energy(machine, end)
    }

    /// A shortcut for [`Self::cheapest_cut`] where only the machines' ends count.
    #[inline]
    fn cut_with_least_setup(&self, choice: &Choice) -> (f64, usize) {
        let (queue, own) = (&self.queues[choice.machine], choice.setup_state);
        let setup = |from, to| self.engine.shop.setups.between(choice.machine, from, to);
        let mut least = (setup(queue.last().setup_state, own), queue.len());
        for (cut, [previous, next]) in queue.entries.array_windows().enumerate() {
            let added =
                setup(previous.setup_state, own) + setup(own, next.setup_state) - next.setup;
            least = select_unpredictable(added < least.0, (added, cut), least);
        }
        (self.end_cost(choice, choice.duration + least.0), least.1)
    }

    /// The cost of the cheapest cut in the choice's queue, if that is below `least`, and the cut.
    fn cheapest_cut(&self, lot: &LotData, choice: &Choice, mut least: f64) -> (f64, usize) {
        let (queue, own, mut best) = (&self.queues[choice.machine], choice.setup_state, 0);
        let setup = |from, to| self.engine.shop.setups.between(choice.machine, from, to);
        for (cut, previous) in queue.entries.iter().enumerate() {
            let own_setup = setup(previous.setup_state, own);
            let end = timing::start_on_open_machine(lot.release, previous.end, own_setup)
                + choice.duration;
            let next = queue.entries.get(cut + 1);
            let added_to_next = next.map_or(0, |next| setup(own, next.setup_state) - next.setup);
            let shift = end - previous.end + added_to_next;
            let mut cost = self.end_cost(choice, shift)
                + self.setup_rate * (own_setup + added_to_next) as f64
                + lot.cost.tardiness_rate * (end - lot.cost.due).max(0) as f64
                + lot.cost.flow_rate * end as f64
                + queue.least_shift_cost(cut, queue.len(), shift);
            if cost < least && self.engine.has_lot_costs() {
                cost += queue.extra_shift_cost(cut, queue.len(), shift);
            }
            if cost < least {
                (least, best) = (cost, cut);
            }
        }
        (least, best)
    }
}
