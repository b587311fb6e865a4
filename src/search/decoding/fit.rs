//! When one operation can run, given the state of the machines and resources: a fast path for the
//! usual case, and the general case with calendars, resources and pins.

use super::{
    resource_pool::UnitGroup,
    shop::{MachineState, ModeData, Shop},
};
use crate::model::{
    calendars::{FOREVER, Span},
    *,
};

pub struct Fit {
    pub start: Ticks,
    pub end: Ticks,
    /// What it adds to the total setup time, including any change to the setup of a pin after it.
    pub setup: Ticks,
    /// The state of its machine afterwards.
    pub machine: MachineState,
}

/// The features of a mode, its operation, job and machine that [`ModeData::fast_fit`] supports.
/// `Releases` and `Delays` are included in its `earliest`. `Predecessors` affects only a lot's
/// first operation, which takes the slow path. `Uninterrupted` holds because the machine stays
/// open.
pub const FAST_PATH_SUPPORTED: &[Feature] = {
    use Feature::*;
    &[Deadlines, Releases, Predecessors, Delays, Setups, Uninterrupted]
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

    /// The same for any mode that keeps its machine's hours. It must have its resources and its
    /// job's predecessors by `earliest`.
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
        self.setups.between(data.machine, machine.family, data.family)
    }

    /// What an operation holds while it runs.
    #[inline(always)]
    pub fn demands(&self, data: &ModeData) -> &[Demand] {
        if data.has_demands { &self.problem.operations[data.operation].demands } else { &[] }
    }

    /// When an operation would have its resources, if pins held none.
    #[inline(always)]
    pub fn resources_free_from(&self, data: &ModeData, unit_groups: &[UnitGroup]) -> Ticks {
        let free_from = |it: &Demand| self.pools[it.resource].free_from(unit_groups, it.amount);
        self.demands(data).iter().map(free_from).fold(-FOREVER, Ticks::max)
    }

    /// The general case, for a mode that takes time. The operation goes before its machine's next
    /// pin only if it fits there together with its own setup and the pin's.
    pub fn fit(
        &self,
        mode: ModeId,
        earliest: Ticks,
        mut machine: MachineState,
        unit_groups: &[UnitGroup],
    ) -> Fit {
        let data = &self.modes[mode];
        let between = |from, to| self.setups.between(data.machine, from, to);
        loop {
            let mut setup = self.setup_before(data, &machine);
            let setup_end = self.after_setup(data, machine.free, machine.open_until, setup);
            let Span { start, end, mut open_until } =
                self.with_resources(mode, earliest.max(setup_end), machine.open_until, unit_groups);
            if let Some(pin) = self.bookings[data.machine].get(machine.pins_passed as usize) {
                let setup_to_pin = between(data.family, pin.family);
                if self.after_setup(data, end, open_until, setup_to_pin) > pin.start {
                    machine = machine.after_pin(pin);
                    continue;
                }
                setup += setup_to_pin - between(machine.family, pin.family);
                open_until = -FOREVER;
            }
            return Fit {
                start,
                end,
                setup,
                machine: MachineState { free: end, open_until, family: data.family, ..machine },
            };
        }
    }

    /// The end of a setup from `free` on, where the machine is known to be open until `open_until`.
    fn after_setup(&self, data: &ModeData, free: Ticks, open_until: Ticks, setup: Ticks) -> Ticks {
        if setup == 0 || free + setup <= open_until {
            return free + setup;
        }
        self.problem.setup_end(data.machine, free, setup).unwrap_or(free.max(NEVER))
    }

    /// The earliest span in which the mode has its resources. The machine is known to be open from
    /// `earliest` until `open_until`.
    fn with_resources(
        &self,
        mode: ModeId,
        earliest: Ticks,
        open_until: Ticks,
        unit_groups: &[UnitGroup],
    ) -> Span {
        let problem = self.problem;
        let mode = &problem.modes[mode];
        let keeps_machine_hours = mode.availability == problem.machines[mode.machine].availability;
        let demands = problem.operations[mode.operation]
            .demands
            .iter()
            .map(|it| (&self.pools[it.resource], it.amount));
        let mut start = demands
            .clone()
            .map(|(pool, amount)| pool.free_from(unit_groups, amount))
            .fold(earliest, Ticks::max);
        loop {
            let span = match start + mode.duration {
                end if keeps_machine_hours && end <= open_until => Span { start, end, open_until },
                _ => problem.earliest_span(mode, start),
            };
            match demands.clone().find_map(|(pool, amount)| {
                pool.next_start_after_pins(unit_groups, amount, span.start, span.end)
            }) {
                Some(later) => start = later,
                None => return span,
            }
        }
    }
}
