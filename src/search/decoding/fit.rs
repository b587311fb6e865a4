//! When one operation can run, given the state of the machines and resources: a fast path for the
//! usual case, and the general case. [`super::simple_fit`] lies between the two.

use super::{
    fixed_work::PinBooking,
    resource_pool::{Held, Slot},
    shop::{MachineState, ModeData, Shop, UnitDemand},
};
use crate::model::{
    calendars::{FOREVER, Window},
    *,
};

/// When an operation's lot is there for it, and when the operation may start.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub lot: Ticks,
    /// It is later than `lot` if the operation is kept back on purpose.
    pub not_before: Ticks,
}

#[derive(Clone, Copy)]
pub struct Fit {
    /// It starts at [`NEVER`] if there is no way to run it.
    pub placement: Placement,
    /// The working time of its own setup.
    pub setup: Ticks,
    /// What it adds to the total setup time, including any change to the setup of a pin after it.
    pub added_setups: Ticks,
    pub mounted_since: Option<Ticks>,
    /// The state of its machine afterwards.
    pub machine: MachineState,
}

/// The features of a mode, its operation, job and machine that [`ModeData::fast_fit`] supports.
/// `Releases` and `Delays` are included in its `earliest`. `Predecessors` affects only a lot's
/// first operation, which takes the slow path. `Uninterrupted` holds because the machine stays
/// open. The flow features act on `earliest` and on the machine's state.
pub const FAST_PATH_SUPPORTED: &[Feature] = {
    use Feature::*;
    &[
        Deadlines, Releases, Predecessors, Delays, Setups, Uninterrupted, OwnSetups, SetupProgress,
        Costs, MaxWaits, Blocking, Transfers, Batches, Materials,
    ]
};

impl ModeData {
    /// The start and end, if the mode has the fast path and ends before its machine closes.
    #[inline(always)]
    pub fn fast_fit(
        &self,
        earliest: Ticks,
        machine: &MachineState,
        setup: Ticks,
    ) -> Option<(Ticks, Ticks)> {
        self.fit_before_closing(earliest, machine, setup).filter(|_| self.has_fast_path)
    }

    /// The same for any mode that keeps its machine's hours, if it has its resources and its job's
    /// predecessors by `earliest`.
    #[inline(always)]
    pub fn fit_before_closing(
        &self,
        earliest: Ticks,
        machine: &MachineState,
        setup: Ticks,
    ) -> Option<(Ticks, Ticks)> {
        let start = timing::start_on_open_machine(earliest, machine.free, setup);
        let end = start + self.duration;
        (self.keeps_machine_hours & (end <= machine.open_until)).then_some((start, end))
    }
}

impl Shop<'_> {
    #[inline(always)]
    pub fn setup_before(&self, data: &ModeData, machine: &MachineState) -> Ticks {
        self.setups.between(data.machine, machine.setup_state, data.setup_state)
    }

    /// When an operation would have its unit demands, if pins held none.
    #[inline(always)]
    pub fn units_free_from(&self, data: &ModeData, slots: &[Slot]) -> Ticks {
        let free_from = |it: &UnitDemand| self.pools[it.resource].free_from(slots, it.amount);
        self.unit_demands(data).iter().map(free_from).fold(-FOREVER, Ticks::max)
    }

    /// The general case, for a mode that takes time. The operation goes before its machine's next
    /// pin only if it fits there together with its own setup and the pin's.
    ///
    /// Without `keeps_tools_mounted`, the times may be invalid, but other work never makes a
    /// mounted tool fail.
    pub fn fit(
        &self,
        id: ModeId,
        arrival: Arrival,
        machine: MachineState,
        slots: &[Slot],
        keeps_tools_mounted: bool,
    ) -> Fit {
        self.fit_as(
            &self.modes[id],
            &self.problem.modes[id],
            arrival,
            machine,
            slots,
            keeps_tools_mounted,
        )
    }

    /// The same for work that need not be one of the problem's modes.
    pub(super) fn fit_as(
        &self,
        data: &ModeData,
        mode: &Mode,
        arrival: Arrival,
        mut machine: MachineState,
        slots: &[Slot],
        keeps_tools_mounted: bool,
    ) -> Fit {
        let problem = self.problem;
        let earliest = arrival.lot.max(arrival.not_before);
        let book = |opening: Opening| {
            let preferred = problem
                .baseline_assignment(data.operation)
                .map_or(Assignees::NONE, |it| it.assignees);
            let held = Held { pools: &self.pools, state: slots };
            problem.earliest_booking(mode, &Opening { preferred, ..opening }, &held).unwrap_or_else(
                || {
                    let start = earliest.max(opening.setup_from).max(NEVER);
                    let placement =
                        Placement::of(mode, Window { start, end: start + mode.duration });
                    Booking { placement, open_until: -FOREVER }
                },
            )
        };
        if !data.occupies_machine {
            let placement = book(Opening::from(earliest)).placement;
            return Fit { placement, setup: 0, added_setups: 0, mounted_since: None, machine };
        }
        let between = |from, to| self.setups.between(data.machine, from, to);
        let needs_lot = !data.is_simple && problem.operations[data.operation].setup_needs_lot;
        let planned =
            problem.baseline_assignment(data.operation).filter(|_| self.keeps_setup_times);
        let planned_setup = planned.filter(|it| it.start <= earliest).and_then(|it| it.setup);
        let setup_from = (needs_lot.then_some(arrival.lot).into_iter())
            .chain(planned_setup.map(|it| it.start))
            .fold(-FOREVER, Ticks::max);
        loop {
            let setup = self.setup_before(data, &machine);
            let stays_mounted = keeps_tools_mounted
                && self.has_mounted_tools
                && self.setups.saves_own_setup(machine.setup_state, data.setup_state);
            let mounted_since =
                stays_mounted.then(|| self.end_of_last_work(data.machine, &machine, slots));
            let Booking { placement, mut open_until } = book(Opening {
                setup,
                setup_from: machine.free.max(setup_from),
                open_until: machine.open_until,
                mounted_since,
                ..Opening::from(earliest)
            });
            let mut added_setups = setup;
            if let Some(pin) = self.bookings[data.machine].get(machine.pins_passed as usize) {
                if self.latest_end_before(pin, data) < placement.end {
                    machine = machine.after_pin(pin);
                    continue;
                }
                added_setups += between(data.setup_state, pin.setup_state)
                    - between(machine.setup_state, pin.setup_state);
                open_until = -FOREVER;
            }
            let machine = MachineState {
                free: placement.end,
                open_until,
                setup_state: data.setup_state,
                ..machine
            };
            return Fit { placement, setup, added_setups, mounted_since, machine };
        }
    }

    /// By when an operation must end, to leave time for the setup of a pin after it.
    pub(super) fn latest_end_before(&self, pin: &PinBooking, data: &ModeData) -> Ticks {
        let setup = self.setups.between(data.machine, data.setup_state, pin.setup_state);
        let Placement { start, ref assignees, .. } = pin.placement;
        self.problem
            .latest_setup_start(&self.problem.modes[pin.mode], assignees, start, setup)
            .unwrap_or(-FOREVER)
    }

    /// When a machine's last work ended. That is before `machine.free` if the work blocked the
    /// machine, or was a pin that a longer pin outlasts.
    pub(super) fn end_of_last_work(
        &self,
        id: MachineId,
        machine: &MachineState,
        slots: &[Slot],
    ) -> Ticks {
        if let Some(end) =
            self.flow.as_ref().and_then(|it| it.end_of_blocking_work(slots, id, machine.free))
        {
            return end;
        }
        let last_pin = self.bookings[id][..machine.pins_passed as usize].last();
        let last_pin = last_pin.filter(|pin| pin.after.free == machine.free);
        last_pin.map_or(machine.free, |pin| pin.placement.end.max(self.problem.now))
    }
}
