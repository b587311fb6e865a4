//! Giffler and Thompson's generation of schedules: one operation at a time, with a priority to
//! settle each conflict. Heaps make a step logarithmic in the number of lots.
//!
//! Operations that a longest wait or blocking ties together go as one stretch, so they cannot deadlock.
//! A stretch queues at its bottleneck, and its other operations go ahead of their machines' queues.

use std::{cmp::Reverse, collections::BinaryHeap, iter};

use super::{
    Ledger, Schedulable, Sequence,
    loads::Loads,
    queue::{Moment, Queue, Waiting},
    stretch::Stretch,
};
use crate::model::*;

/// A queue chooses this many mean lead-ins ahead of its time, so that most stretches can still come.
const LEAD_FACTOR: Ticks = 2;

/// Which operations compete for the next place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scheme {
    /// The operations that are ready when a machine can first start one. No machine is idle while
    /// work waits for it.
    #[default]
    NonDelay,
    /// The operations that could start on a machine before the first of them could end there.
    Active,
    /// The next operation of every lot, whenever and wherever it could start.
    Serial,
}

/// Gives times to a sequence as it grows.
pub trait SequenceDecoder {
    /// When an operation could start if its machine were free.
    fn ready(&mut self, mode: ModeId) -> Ticks;

    /// Appends an operation, and returns its end.
    fn append(&mut self, mode: ModeId) -> Ticks;

    /// Appends operations that may be tied to each other, or share a batch.
    fn append_all(&mut self, modes: &[ModeId]) {
        modes.iter().for_each(|&mode| _ = self.append(mode));
    }

    /// When the work that has been appended leaves a machine.
    fn free_from(&self, machine: MachineId) -> Ticks;

    /// For a sequence that is still empty.
    fn ledger(&self) -> Ledger {
        Ledger::default()
    }

    /// The first moment from `time` at which a machine is open.
    fn next_open_time(&self, _: MachineId, time: Ticks) -> Ticks {
        time
    }
}

#[derive(Clone, Copy, Default)]
pub struct Policy {
    pub scheme: Scheme,
    /// Whether an operation leaves its route's machine for one where it should end sooner.
    pub picks_machines: bool,
    /// Whether the order of two priorities can change as time passes.
    pub has_dynamic_priorities: bool,
}

/// `routes` holds each lot's modes. An operation that a pin is tied to goes first, then the lowest
/// priority, then the lower lot. `priority` is given an operation and a moment. For dynamic priorities,
/// that is when the operation's queue was last refreshed, and otherwise it is the default.
pub fn generate<K: Ord + Copy>(
    problem: &Problem,
    routes: &[impl AsRef<[ModeId]>],
    policy: Policy,
    decoder: &mut (impl SequenceDecoder + ?Sized),
    mut priority: impl FnMut(Waiting, Moment) -> K,
) -> Sequence {
    let loads = Loads::new(problem, routes, policy.picks_machines);
    let leads = match policy.scheme {
        Scheme::Serial => vec![0],
        _ => loads.mean_lead_ins(routes).into_iter().map(|it| LEAD_FACTOR * it).collect(),
    };
    let generator = Generator {
        problem,
        policy,
        ledger: decoder.ledger(),
        decoder,
        priority: |waiting: Waiting, moment| (!waiting.is_awaited, priority(waiting, moment)),
        queues: vec![Queue::new(policy); leads.len()],
        was_sent_back: vec![false; problem.lots.len()],
        leads,
        decisions: BinaryHeap::new(),
        loads,
        schedulable: Schedulable::new(problem, routes),
        sequence: Vec::new(),
    };
    generator.run()
}

struct Generator<'a, D: ?Sized, P, K> {
    problem: &'a Problem,
    policy: Policy,
    decoder: &'a mut D,
    priority: P,
    queues: Vec<Queue<K>>,
    /// By queue: how much sooner it chooses, so that a stretch has time for the work before its bottleneck.
    leads: Vec<Ticks>,
    /// By lot. A stretch with a long lead-in would never go if it could be sent back every time.
    was_sent_back: Vec<bool>,
    /// When each queue makes its next choice. An entry is stale, and skipped, if that time has changed.
    decisions: BinaryHeap<Reverse<(Ticks, usize)>>,
    loads: Loads<'a>,
    schedulable: Schedulable<'a>,
    ledger: Ledger,
    sequence: Sequence,
}

impl<'a, D: SequenceDecoder + ?Sized, P: FnMut(Waiting, Moment) -> K, K: Ord + Copy>
    Generator<'a, D, P, K>
{
    fn run(mut self) -> Sequence {
        loop {
            if let Some(lot) = self.ledger.pop_released() {
                self.schedulable.offer_again(lot);
            } else if let Some(lot) = self.schedulable.pop_newly_schedulable() {
                self.arrive(lot);
            } else if let Some(Reverse((time, queue))) = self.decisions.pop() {
                self.decide(queue, time + self.leads[queue]);
            } else if !self.ledger.release_all() {
                return self.sequence;
            }
        }
    }

    fn queue_of(&self, machine: MachineId) -> usize {
        if self.policy.scheme == Scheme::Serial { 0 } else { machine.index() }
    }

    fn stretch_of(&self, lot: LotId) -> Stretch<'a> {
        Stretch::next(self.problem, self.schedulable.rest_of(lot), &self.loads)
    }

    fn plan_decision(&mut self, queue: usize) {
        let time = self.queues[queue].decision_time();
        self.decisions.extend(time.map(|time| Reverse((time - self.leads[queue], queue))));
    }

    fn arrive(&mut self, lot: LotId) {
        let (problem, stretch) = (self.problem, self.stretch_of(lot));
        let ready = arrival(self.decoder, &self.loads, stretch);
        let mode = self.loads.pick(stretch.bottleneck, ready);
        let Mode { machine, duration, .. } = problem.modes[mode];
        let previous = problem.previous_in_plan(problem.modes[stretch.modes[0]].operation);
        let is_awaited = previous.is_some_and(|it| problem.operations[it].is_tied_to_next());
        let waiting = Waiting { lot, mode, ready, duration, is_awaited };
        // Work that takes no time needs no machine, and a pinned operation's mode has no duration.
        if duration == 0 {
            if self.ledger.enter(problem, lot, stretch.operations(problem)) {
                self.append(&[waiting]);
            }
            return;
        }
        let (index, arrival) =
            (self.queue_of(machine), self.decoder.next_open_time(machine, ready));
        let before = self.queues[index].decision_time();
        self.loads.add(mode, 1);
        self.queues[index].push(waiting, arrival, &mut self.priority);
        if self.queues[index].decision_time() != before {
            self.plan_decision(index);
        }
    }

    fn decide(&mut self, queue: usize, time: Ticks) {
        let Some(chosen) = self.queues[queue].choose(time, &mut self.priority) else { return };
        let (problem, stretch) = (self.problem, self.stretch_of(chosen.lot));
        let machine = problem.modes[chosen.mode].machine;
        self.loads.add(chosen.mode, -1);
        if self.is_late(chosen, stretch, time) {
            self.schedulable.offer_again(chosen.lot);
        } else if self.ledger.enter(problem, chosen.lot, stretch.operations(problem)) {
            self.was_sent_back[chosen.lot] = false;
            match problem.is_batch_machine(machine) && stretch.can_share_batch(problem) {
                true => {
                    let batch = self.fill_batch(queue, chosen, time);
                    self.append(&batch);
                }
                false => self.append(&[chosen]),
            }
        }
        self.plan_decision(queue);
    }

    /// True if others have taken a stretch's materials, or the machines of its lead-in, since it arrived.
    fn is_late(&mut self, chosen: Waiting, stretch: Stretch, time: Ticks) -> bool {
        let (problem, machine) = (self.problem, self.problem.modes[chosen.mode].machine);
        let first = &problem.operations[problem.modes[stretch.modes[0]].operation];
        if self.policy.scheme == Scheme::Serial {
            return false;
        }
        if !first.consumes.is_empty()
            && self.decoder.ready(stretch.modes[0]).min(NEVER) > time.max(chosen.ready)
        {
            return true;
        }
        !stretch.lead_in.is_empty()
            && !std::mem::replace(&mut self.was_sent_back[chosen.lot], true)
            && arrival(self.decoder, &self.loads, stretch)
                > chosen.ready.max(self.loads.free[machine])
    }

    /// `first`, and those of its family that can come by `time`, as far as they fit.
    fn fill_batch(&mut self, queue: usize, first: Waiting, time: Ticks) -> Vec<Waiting> {
        let Self { problem, decoder, ledger, queues, loads, schedulable, .. } = self;
        let Mode { machine, operation, .. } = problem.modes[first.mode];
        let Operation { family, batch_size: mut size, .. } = problem.operations[operation];
        let mates = queues[queue].take_mates(|it| {
            let mode = &problem.modes[it.mode];
            let own = &problem.operations[mode.operation];
            let stretch = Stretch::next(problem, schedulable.rest_of(it.lot), loads);
            let joins = (mode.machine, own.family) == (machine, family)
                && problem.machines[machine].takes_batch_of(size + own.batch_size)
                && stretch.can_share_batch(problem)
                && arrival(*decoder, loads, stretch) <= time
                && ledger.shortage(problem, stretch.operations(problem)).is_none()
                && ledger.enter(problem, it.lot, stretch.operations(problem));
            size += if joins { own.batch_size } else { 0.0 };
            joins
        });
        mates.iter().for_each(|it| self.loads.add(it.mode, -1));
        let joined =
            |it: Waiting| Waiting { mode: self.problem.in_batch_role(it.mode, true), ..it };
        iter::once(first).chain(mates.into_iter().map(joined)).collect()
    }

    /// Appends one stretch, or several whose bottlenecks share a batch.
    fn append(&mut self, batch: &[Waiting]) {
        let (problem, first) = (self.problem, self.sequence.len());
        let mut ready = Ticks::MIN;
        for waiting in batch {
            let stretch = self.stretch_of(waiting.lot);
            ready = ready.max(match stretch.lead_in {
                [] => waiting.ready,
                modes => self.loads.rush(modes, self.decoder.ready(modes[0]), &mut self.sequence),
            });
        }
        self.sequence.extend(batch.iter().map(|it| it.mode));
        for waiting in batch {
            let (stretch, mode) = (self.stretch_of(waiting.lot), &problem.modes[waiting.mode]);
            if !stretch.run_out.is_empty() {
                let end = self.loads.end(mode, ready, 0);
                self.loads.rush(stretch.run_out, end, &mut self.sequence);
            }
            self.schedulable.advance_by(waiting.lot, stretch.modes.len());
        }
        self.decoder.append_all(&self.sequence[first..]);
        for position in first..self.sequence.len() {
            self.occupy(self.sequence[position]);
        }
    }

    fn occupy(&mut self, mode: ModeId) {
        if !self.problem.mode_occupies_machine(&self.problem.modes[mode]) {
            return;
        }
        let machine = self.problem.modes[mode].machine;
        let (queue, free) = (self.queue_of(machine), self.decoder.free_from(machine));
        let before = self.queues[queue].decision_time();
        self.loads.occupy(&self.problem.modes[mode], free);
        let open = self.decoder.next_open_time(machine, free);
        self.queues[queue].occupy(mode, open, &mut self.priority);
        if self.queues[queue].decision_time() != before {
            self.plan_decision(queue);
        }
    }
}

/// When a stretch could reach its bottleneck.
fn arrival(
    decoder: &mut (impl SequenceDecoder + ?Sized),
    loads: &Loads,
    stretch: Stretch,
) -> Ticks {
    loads.rush(stretch.lead_in, decoder.ready(stretch.modes[0]), &mut Vec::new())
}

/// An integer that sorts as `value` does, for priorities that are floats.
pub fn sortable(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
