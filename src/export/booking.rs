//! The rows of a schedule, with what a report needs to know about each.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    batch::{self, BatchMember},
    routings::Routings,
    text::amount,
};
use crate::{
    model::{calendars::Window, *},
    proto::{self, NameIndex, Phase},
};

/// A row of the schedule, with its ids and times in the model.
pub struct Booking<'a> {
    pub row: &'a proto::ScheduledOperation,
    pub operation: OperationId,
    pub job: JobId,
    pub machine: MachineId,
    pub window: Window,
    pub setup: Option<Window>,
    /// The time after the run in which the lot keeps the machine.
    pub blocked: Option<Window>,
    pub batch: Option<BatchMember>,
    /// When its first transfer batch is done, if the lot's next operation can overlap it.
    pub first_transfer: Option<Ticks>,
    /// The units that are done at `now`, if a pin reports any.
    pub quantity_done: Option<f64>,
    /// The operation as the caller gave it, since a row's `mode` and `resources` follow its order.
    pub source: Option<&'a proto::Operation>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Setup,
    Run,
}

/// Each machine's bookings, in order of time.
pub fn by_machine<'a>(
    routings: &Routings<'a>,
    pins: &[proto::Pin],
    problem: &Problem,
    solution: &'a proto::Solution,
) -> Vec<Vec<Booking<'a>>> {
    let name_index = NameIndex::new(problem);
    let quantities_done: HashMap<_, _> = pins
        .iter()
        .filter_map(|it| Some((it.key(), it.quantity_done.filter(|&done| done > 0.0)?)))
        .collect();
    let booking = |row: &'a proto::ScheduledOperation| {
        let operation = name_index.operation(&row.job, row.lot, &row.plan, &row.operation).ok()?;
        let (job, machine) = (problem.job_of(operation), name_index.machine(&row.machine).ok()?);
        let window = window_of(&problem.clock, row.start(), row.end())?;
        let setup = match row.setup_start.zip(row.setup_end) {
            Some((start, end)) => window_of(&problem.clock, start, end),
            None => latest_setup(problem, machine, window, row.setup_duration),
        };
        let source = routings.operation(job, row);
        let blocked = row.blocked_until.and_then(|it| window_of(&problem.clock, row.end(), it));
        let first_transfer =
            first_transfer(problem, &name_index, row, (operation, machine, window));
        Some(Booking {
            row,
            operation,
            job,
            machine,
            window,
            setup,
            blocked,
            batch: None,
            first_transfer,
            quantity_done: quantities_done.get(&row.key()).copied(),
            source,
        })
    };
    let mut lanes = problem.machines.iter().map(|_| Vec::new()).collect_vec();
    let rows = solution.schedule.iter().flat_map(|schedule| &schedule.operations);
    for booking in rows.filter_map(booking).sorted_by_key(|it| (it.window, it.row.batch)) {
        lanes[booking.machine].push(booking);
    }
    for (lane, machine) in lanes.iter_mut().zip(&problem.machines) {
        if let Some(capacity) = machine.batch_capacity {
            batch::find_members(problem, lane, capacity);
        }
    }
    drop_transfers_without_effect(problem, &mut lanes);
    lanes
}

fn first_transfer(
    problem: &Problem,
    name_index: &NameIndex,
    row: &proto::ScheduledOperation,
    (operation, machine, window): (OperationId, MachineId, Window),
) -> Option<Ticks> {
    problem.operations[operation].transfer_share?;
    let mut modes = problem.allowed_modes(operation).iter();
    let mode = modes.find(|it| (it.machine, it.position) == (machine, row.mode))?;
    let resources = row.resources.iter().map(|it| name_index.resource(it)).collect_vec();
    let assignees = Assignees::NONE.with_all(problem.demands(mode), &resources);
    let placement = Placement { assignees, ..Placement::of(mode, window) };
    problem.can_overlap(&placement).then(|| problem.first_transfer(mode, &placement))
}

/// A batch, and work that takes no time, wait for the whole lot.
fn drop_transfers_without_effect(problem: &Problem, lanes: &mut [Vec<Booking>]) {
    let waiting = lanes.iter().flatten().filter(|it| it.row.batch > 0 || it.window.length() == 0);
    let waiting: HashSet<_> = waiting.map(|it| it.operation).collect();
    for booking in lanes.iter_mut().flatten() {
        if problem.next_in_plan(booking.operation).is_none_or(|next| waiting.contains(&next)) {
            booking.first_transfer = None;
        }
    }
}

fn window_of(clock: &Clock, start: f64, end: f64) -> Option<Window> {
    Some(Window { start: clock.ticks(start)?, end: clock.ticks(end)? })
}

/// Places a setup that has no times of its own: that of some pins, or any from release 0.1.0.
fn latest_setup(problem: &Problem, machine: MachineId, run: Window, work: f64) -> Option<Window> {
    let work = problem.clock.ticks(work).filter(|&it| it > 0)?;
    let start = problem.availability_of(machine).fit_before(run.start, work, false)?.start;
    Some(Window { start, end: run.start })
}

impl<'a> Booking<'a> {
    /// The resources that the setup or the run holds, each with its number of units.
    pub fn resources(&self, activity: Activity) -> Vec<(&'a str, u32)> {
        let mut held = IndexMap::<_, u32>::new();
        for (id, amount) in self.resources_by_demand(activity) {
            let total = held.entry(id).or_default();
            *total = total.saturating_add(amount);
        }
        held.into_iter().collect()
    }

    /// The same, but a resource is listed once for each demand that it meets.
    pub fn resources_by_demand(&self, activity: Activity) -> Vec<(&'a str, u32)> {
        let (row, mut held) = (self.row, Vec::<(&str, u32)>::new());
        let (takes_place, other_phases) = match activity {
            Activity::Setup => (row.setup_start.is_some(), &[Phase::Unspecified, Phase::Run][..]),
            Activity::Run => (self.window.length() > 0, &[Phase::Setup][..]),
        };
        let Some(operation) = self.source.filter(|_| takes_place) else { return held };
        let mode = row.mode.checked_sub(1).and_then(|it| operation.modes.get(it as usize));
        let demands = operation.demands.iter().chain(mode.into_iter().flat_map(|it| &it.demands));
        for (index, demand) in demands.enumerate() {
            // The rows of release 0.1.0 name no resources, but all its demands do.
            let id = row.resources.get(index).unwrap_or(&demand.resource);
            if id.is_empty() || other_phases.contains(&demand.phase()) {
                continue;
            }
            held.push((id, demand.amount.unwrap_or(1)));
        }
        held
    }

    /// Such as `anna, 2 × fitters`.
    pub fn resource_names(&self, activity: Activity) -> String {
        let name = |(id, amount): (&str, u32)| match amount {
            1 => id.to_owned(),
            _ => format!("{amount} × {id}"),
        };
        self.resources(activity).into_iter().map(name).join(", ")
    }

    /// True for every member of a batch but the first.
    pub fn continues_batch(&self) -> bool {
        self.batch.is_some_and(|it| it.position > 0)
    }

    /// The setup to show with this operation. A batch has only one.
    pub fn own_setup(&self) -> Option<Window> {
        self.setup.filter(|_| !self.continues_batch())
    }

    /// Such as `flour: 40, salt: 0.5`.
    pub fn consumes(&self) -> String {
        self.amounts(self.source.map_or(&[], |it| &it.consumes))
    }

    pub fn produces(&self) -> String {
        self.amounts(self.source.map_or(&[], |it| &it.produces))
    }

    fn amounts(&self, flows: &[proto::MaterialFlow]) -> String {
        let total = |it: &proto::MaterialFlow| it.amount + it.amount_per_unit * self.row.quantity;
        flows.iter().map(|it| format!("{}: {}", it.material, amount(total(it)))).join(", ")
    }

    pub fn window_of(&self, activity: Activity) -> Window {
        self.setup.filter(|_| activity == Activity::Setup).unwrap_or(self.window)
    }
}
