//! One machine's lots in order, with the running sums from which moves are estimated.

use super::QueueEngine;
use crate::{model::*, search::setup_times::SetupState};

/// A lot in a queue. The sums are over the queue up to and including it.
#[derive(Clone, Copy)]
pub struct Entry {
    pub mode: ModeId,
    pub setup_state: SetupState,
    pub setup: Ticks,
    pub end: Ticks,
    pub due: Ticks,
    pub tardiness_rate: f64,
    /// The sum of the lots' costs.
    pub cost: f64,
    /// The sum of what the lots' costs would grow by if each ended a tick later.
    pub rate: f64,
    pub setups: Ticks,
}

#[derive(Clone)]
pub struct Queue {
    pub machine: MachineId,
    /// Entry 0 is no lot, but the machine's state at `now`. *Cut* `k` lies after entry `k`.
    pub entries: Vec<Entry>,
    pub longest_setup: Ticks,
}

impl Queue {
    pub fn empty(engine: &QueueEngine, machine: MachineId) -> Self {
        let (setup_state, end) =
            (engine.shop.machines[machine].setup_state, engine.ready_times[machine]);
        Self {
            machine,
            entries: vec![Entry { setup_state, end, ..Entry::of(ModeId::new(0)) }],
            longest_setup: 0,
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.entries.clone_from(&other.entries);
        (self.machine, self.longest_setup) = (other.machine, other.longest_setup);
    }

    /// The number of lots, which is also the last cut.
    pub fn len(&self) -> usize {
        self.entries.len() - 1
    }

    pub fn last(&self) -> &Entry {
        &self.entries[self.len()]
    }

    pub fn modes(&self) -> impl Iterator<Item = ModeId> {
        self.entries[1..].iter().map(|entry| entry.mode)
    }

    /// Computes the entries after `cut` from their modes.
    pub fn update(&mut self, engine: &QueueEngine, cut: usize) {
        let (shop, mut previous) = (engine.shop, self.entries[cut]);
        for entry in &mut self.entries[cut + 1..] {
            let data = &shop.modes[entry.mode];
            let (own, setup) = (
                &engine.lots[data.lot],
                shop.setups.between(self.machine, previous.setup_state, data.setup_state),
            );
            let end =
                timing::start_on_open_machine(own.release, previous.end, setup) + data.duration;
            let late_rate = if end > own.cost.due { own.cost.tardiness_rate } else { 0.0 };
            *entry = Entry {
                mode: entry.mode,
                setup_state: data.setup_state,
                setup,
                end,
                due: own.cost.due,
                tardiness_rate: own.cost.tardiness_rate,
                cost: previous.cost
                    + late_rate * (end - own.cost.due) as f64
                    + own.cost.flow_rate * end as f64,
                rate: previous.rate + late_rate + own.cost.flow_rate,
                setups: previous.setups + setup,
            };
            previous = *entry;
        }
        self.longest_setup = self.entries.iter().map(|entry| entry.setup).fold(0, Ticks::max);
    }

    /// A lower bound on what the lots between two cuts add to the cost if all end `shift` later.
    #[inline]
    pub fn least_shift_cost(&self, from: usize, to: usize, shift: Ticks) -> f64 {
        (self.entries[to].rate - self.entries[from].rate) * shift as f64
    }

    /// What they add beyond that, because some become late or stop being late.
    #[inline]
    pub fn extra_shift_cost(&self, from: usize, to: usize, shift: Ticks) -> f64 {
        let extra = |entry: &Entry| {
            let lateness = entry.end - entry.due;
            let crossing = if lateness > 0 { -(lateness + shift) } else { lateness + shift };
            entry.tardiness_rate * crossing.max(0) as f64
        };
        self.entries[from + 1..=to].iter().map(extra).sum()
    }
}

impl Entry {
    /// An entry for [`Queue::update`] to fill in.
    pub fn of(mode: ModeId) -> Self {
        Self {
            mode,
            setup_state: SetupState::default(),
            setup: 0,
            end: 0,
            due: 0,
            tardiness_rate: 0.0,
            cost: 0.0,
            rate: 0.0,
            setups: 0,
        }
    }
}
