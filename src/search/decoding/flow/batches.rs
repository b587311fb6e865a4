//! Batches. An operation in the [joining role](BatchRole::Joins) joins the last batch on its machine, if
//! that is in its cluster and has room. Otherwise it opens one. A batch waits for all who join it,
//! unless it is pinned.

use std::collections::HashMap;

use itertools::Itertools;

use super::{Flow, placing::Booked};
use crate::{
    model::{
        calendars::{FOREVER, Window},
        *,
    },
    search::decoding::{Arrival, Decoder, MachineState, ModeData, Shop, fixed_work::PinBooking},
};

/// What the operations of a batch need together.
#[derive(Clone, Copy)]
pub struct BatchNeeds {
    earliest: Ticks,
    /// When the lots that its setup needs are there.
    setup_from: Ticks,
    work: Ticks,
    /// The mode with the longest setup of its own.
    longest_setup: ModeId,
    /// One that is uninterrupted, if any is.
    strictest: OperationId,
    /// Of those that this pass has placed.
    size: f64,
    /// For pins that others have joined in this pass: their machine before them.
    before_pins: Option<MachineState>,
}

impl BatchNeeds {
    fn of(problem: &Problem, id: ModeId, arrival: Arrival) -> Self {
        let Mode { operation, duration, .. } = problem.modes[id];
        let Operation { setup_needs_lot, batch_size, .. } = problem.operations[operation];
        Self {
            earliest: arrival.lot.max(arrival.not_before),
            setup_from: if setup_needs_lot { arrival.lot } else { -FOREVER },
            work: duration,
            longest_setup: id,
            strictest: operation,
            size: batch_size,
            before_pins: None,
        }
    }

    /// It keeps the size of `self`.
    fn with(self, problem: &Problem, other: &Self) -> Self {
        let setup = |it: &Self| problem.modes[it.longest_setup].setup;
        let is_strict = |it: &Self| problem.operations[it.strictest].uninterrupted;
        Self {
            earliest: self.earliest.max(other.earliest),
            setup_from: self.setup_from.max(other.setup_from),
            work: self.work.max(other.work),
            longest_setup: if setup(other) > setup(&self) {
                other.longest_setup
            } else {
                self.longest_setup
            },
            strictest: if is_strict(other) && !is_strict(&self) {
                other.strictest
            } else {
                self.strictest
            },
            ..self
        }
    }

    /// True if these need no other times than `other`, which starts at `start`.
    fn are_met_by(&self, other: &Self, start: Ticks) -> bool {
        let rest = |it: &Self| (it.setup_from, it.work, it.longest_setup, it.strictest);
        self.earliest <= start && rest(self) == rest(other)
    }
}

/// The pinned batches that unpinned work may join, by each of their operations.
pub struct PinnedBatches(HashMap<OperationId, PinnedBatch>);

#[derive(Clone, Copy)]
struct PinnedBatch {
    /// Its index among its machine's bookings.
    booking: usize,
    needs: BatchNeeds,
    pin_count: usize,
    may_lengthen: bool,
}

impl PinnedBatches {
    pub fn of(problem: &Problem, bookings: &[Vec<PinBooking>]) -> Self {
        let is_ahead_on_batch_machine = |it: &&Pin| {
            let placement = &it.placement;
            placement.takes_time()
                && placement.start >= problem.now
                && problem.is_batch_machine(placement.machine)
        };
        let pins = problem.pins.iter().filter(is_ahead_on_batch_machine);
        let (mut batches, ends_of_pins) = (HashMap::new(), problem.ends_of_pins());
        for ((machine, start), pins) in
            pins.into_group_map_by(|it| (it.placement.machine, it.placement.start))
        {
            let booking = bookings[machine].partition_point(|it| it.placement.start < start);
            if let Some(batch) = PinnedBatch::of(problem, &pins, booking, &ends_of_pins) {
                batches.extend(pins.iter().map(|it| (it.placement.operation, batch)));
            }
        }
        Self(batches)
    }
}

impl PinnedBatch {
    /// `None` if the pins are no proper batch, and so cannot be part of one.
    fn of(
        problem: &Problem,
        pins: &[&Pin],
        booking: usize,
        ends_of_pins: &[Option<Ticks>],
    ) -> Option<Self> {
        let operation = |pin: &Pin| &problem.operations[pin.placement.operation];
        let (window, hours) =
            (pins[0].placement.window(), problem.availability_of(pins[0].placement.machine));
        let is_proper = pins.iter().all(|it| !it.has_report && it.placement.mode > 0)
            && pins.iter().map(|it| (it.placement.end, operation(it).family)).all_equal()
            && hours.is_open_at(window.start)
            && hours.is_open_at(window.end - 1);
        let arrival = Arrival { lot: -FOREVER, not_before: window.start };
        let each =
            pins.iter().map(|it| BatchNeeds::of(problem, operation(it).modes.first(), arrival));
        let needs = each
            .reduce(|all, it| BatchNeeds { size: all.size + it.size, ..all.with(problem, &it) })?;
        // What is known before the search must stay true: when stock comes, and when machines are free.
        let may_end_later = |pin: &&Pin| {
            let previous = problem.previous_in_plan(pin.placement.operation);
            pin.works_from.is_some()
                && operation(pin).produces.is_empty()
                && !precedes_pin(problem, pin.placement.operation, ends_of_pins)
                && previous.is_none_or(|it| {
                    problem.operations[it].blocking != Some(Blocking::UntilNextEnds)
                })
        };
        is_proper.then_some(Self {
            booking,
            needs: BatchNeeds { work: hours.open_time(window), ..needs },
            pin_count: pins.len(),
            may_lengthen: pins.iter().all(may_end_later),
        })
    }
}

/// True if a later operation of its lot is pinned, or any operation of its job's successors.
fn precedes_pin(problem: &Problem, operation: OperationId, ends_of_pins: &[Option<Ticks>]) -> bool {
    let mut later =
        problem.operations_of(problem.operations[operation].lot).filter(|&it| it > operation);
    let mut successors = problem.jobs[problem.job_of(operation)].successors.iter();
    later.any(|it| problem.pin(it).is_some())
        || successors.any(|&it| ends_of_pins[it.index()].is_some())
}

impl Decoder<'_> {
    pub(super) fn place_in_batch(&mut self, flow: &Flow, id: ModeId, arrival: Arrival) -> Booked {
        let (shop, problem, index) = (self.shop, self.shop.problem, self.cluster.placed.len());
        let own = BatchNeeds::of(problem, id, arrival);
        if let Some(booked) = self.join_batch(flow, id, &own) {
            return booked;
        }
        let bounds = &mut self.cluster.bounds[index];
        if std::mem::take(&mut bounds.has_joined_pins) {
            // The pins may have been lengthened for it.
            (bounds.cuts.join, self.cluster.changes.must_restart) = (true, true);
            self.cluster.changes.has_any = true;
        }
        let needs = bounds.batch.map_or(own, |known| own.with(problem, &known));
        (bounds.batch, self.cluster.has_batch) = (Some(needs), true);

        let (data, mode) = shop.as_one_operation(&needs);
        let machine = &mut self.state.machines[data.machine];
        machine.free = machine.free.max(needs.setup_from);
        let mode = Mode { batch_role: problem.modes[id].batch_role, ..mode };
        let arrival = Arrival { lot: needs.earliest, not_before: needs.earliest };
        let fit = shop.fit_as(&data, &mode, arrival, *machine, &self.state.resources, false);
        *machine = fit.machine;
        Booked {
            placement: Placement::of(&problem.modes[id], fit.placement.window()),
            setup: fit.setup,
            added: (fit.added_setups, needs.work),
            batch: Some(index as u32),
        }
    }

    fn join_batch(&mut self, flow: &Flow, id: ModeId, own: &BatchNeeds) -> Option<Booked> {
        let (problem, index) = (self.shop.problem, self.cluster.placed.len());
        let mode = Some(&problem.modes[id]).filter(|it| it.batch_role == BatchRole::Joins)?;
        let may_join = !self.cluster.bounds[index].cuts.join && own.earliest < NEVER;
        let batch =
            self.cluster.placed[self.cluster.last_on(mode.machine).filter(|_| may_join)?].batch?;
        let (first, known) = (
            self.cluster.placed[batch as usize].placement,
            self.cluster.bounds[batch as usize].batch?,
        );
        let mut needs = BatchNeeds { size: known.size + own.size, ..known.with(problem, own) };
        let family = |operation: OperationId| problem.operations[operation].family;
        if family(first.operation) != family(mode.operation)
            || !problem.machines[mode.machine].takes_batch_of(needs.size)
        {
            return None;
        }
        let has_changed = match flow.pinned_batches.0.get(&first.operation) {
            Some(pinned) => {
                needs.before_pins = Some(self.join_pins(pinned, &needs, first.window())?);
                self.cluster.bounds[index].has_joined_pins = true;
                needs.work > known.work
            }
            None => !needs.are_met_by(&known, first.start) && first.start < NEVER,
        };
        if has_changed {
            self.cluster.changes.has_any = true;
            // A longer batch delays no one who is still to join it.
            if needs.earliest > first.start || needs.setup_from > known.setup_from {
                self.cluster.changes.join.get_or_insert(index);
            }
        }
        self.cluster.bounds[batch as usize].batch = Some(needs);
        Some(Booked {
            placement: Placement::of(mode, first.window()),
            setup: 0,
            added: (0, 0),
            batch: Some(batch),
        })
    }

    /// Takes the machine past a pinned batch with these `needs`, and returns its state before that.
    /// `None` if they do not fit.
    fn join_pins(
        &mut self,
        pinned: &PinnedBatch,
        needs: &BatchNeeds,
        window: Window,
    ) -> Option<MachineState> {
        let (shop, problem) = (self.shop, self.shop.problem);
        let (data, mode) = shop.as_one_operation(needs);
        let (bookings, machine) =
            (&shop.bookings[data.machine], &mut self.state.machines[data.machine]);
        let before = match needs.before_pins {
            Some(before) => (machine.free == window.end).then_some(before)?,
            None => {
                let earlier = bookings.get(machine.pins_passed as usize..pinned.booking)?;
                earlier.iter().fold(*machine, |state, pin| state.after_pin(pin))
            }
        };
        let (setup, room) = (
            shop.setup_before(&data, &before),
            Window { start: before.free.max(needs.setup_from), end: window.start },
        );
        let has_setup_of_pins = needs.longest_setup == pinned.needs.longest_setup
            && needs.setup_from == -FOREVER
            && problem.machines[data.machine].setups_done.is_empty();
        let has_room = has_setup_of_pins || setup <= problem.open_time(mode.availability, room);
        let run = problem.earliest_span(&mode, window.start);
        let latest_end =
            bookings.get(pinned.booking + 1).map_or(NEVER, |it| shop.latest_end_before(it, &data));
        let fits = needs.earliest.max(before.free).max(run.start) <= window.start
            && has_room
            && (pinned.may_lengthen || needs.work == pinned.needs.work)
            && run.end <= latest_end;
        let after = before.after_pin(&bookings[pinned.booking]);
        *machine = fits.then_some(MachineState { free: after.free.max(window.end), ..after })?;
        Some(before)
    }

    /// A pin's own times, unless others have joined its batch and lengthened it.
    pub(super) fn place_pin(&mut self, flow: &Flow, pin: &Pin) -> Booked {
        let (problem, mut placement) = (self.shop.problem, pin.placement);
        let is_batched = problem.is_batch_machine(placement.machine);
        let Some(pinned) =
            is_batched.then(|| flow.pinned_batches.0.get(&placement.operation)).flatten()
        else {
            return Booked { placement, setup: 0, added: (0, 0), batch: None };
        };
        let is_mate = |it: &Placement| {
            (it.machine, it.start) == (placement.machine, placement.start)
                && problem.pin(it.operation).is_some()
        };
        let cluster = &mut self.cluster;
        let mate = cluster.placed.iter().find(|it| it.batch.is_some() && is_mate(&it.placement));
        let first = mate.and_then(|it| it.batch).unwrap_or(cluster.placed.len() as u32);
        let known = &mut cluster.bounds[first as usize].batch;
        match mate {
            Some(mate) => {
                (placement.end, cluster.open_ties) = (mate.placement.end, cluster.open_ties - 1)
            }
            None => {
                let work = known.map_or(pinned.needs.work, |it| it.work);
                *known = Some(BatchNeeds { work, ..pinned.needs });
                let run =
                    problem.availability_of(placement.machine).fit(placement.start, work, false);
                placement.end = run.map_or(placement.end, |it| it.end);
                (cluster.open_ties, cluster.has_batch) =
                    (cluster.open_ties + pinned.pin_count - 1, true);
            }
        }
        Booked { placement, setup: 0, added: (0, 0), batch: Some(first) }
    }
}

impl Shop<'_> {
    /// An operation that takes its machine as the whole batch does.
    fn as_one_operation(&self, needs: &BatchNeeds) -> (ModeData, Mode) {
        let (data, mode) =
            (self.modes[needs.longest_setup], self.problem.modes[needs.longest_setup]);
        let (operation, duration, batch_role) = (needs.strictest, needs.work, BatchRole::Opens);
        (
            ModeData { duration, occupies_machine: true, is_simple: true, ..data },
            Mode { operation, duration, batch_role, ..mode },
        )
    }
}
