//! Builds the problem for a replan from the baseline.

mod reports;
mod setups;
#[cfg(test)]
mod tests;

use super::{
    Limits, ValidProblem,
    name_index::NameIndex,
    time::{row_time, ticks_of},
    validate::validate_looking_back,
};
use crate::{
    error::{Fault, Faults, Reason, quoted},
    model::{calendars::Window, *},
    proto::{self, moment::Value},
};
use itertools::Itertools;
use reports::Reports;
use setups::SetupsUnderWay;

/// A year. A row from before that is most likely another problem's.
const MAX_LOOK_BACK: Ticks = 366 * 24 * 3_600_000;

/// Pins the operations that `baseline` had started by `now`, unless the problem's own pins
/// contradict them, and records the setups that it has under way. `baseline` and `now` default to the problem's. The result is not validated.
pub fn prepare_replan(
    mut source: proto::Problem,
    baseline: Option<proto::Schedule>,
    now: Option<proto::Moment>,
    limits: &Limits,
) -> Result<proto::Problem, Faults> {
    source.baseline = baseline.or(source.baseline);
    let former_now = source.now;
    source.now = now.or(source.now);
    let since = first_start(&source);
    // The given pins may be valid only after the operations before them are pinned too.
    let given_pins = std::mem::take(&mut source.pins);
    let given_setups: Vec<_> =
        source.machines.iter_mut().map(|it| it.setup_progress.take()).collect();
    // Without the pins, finished work would seem still to need what it has consumed.
    let problem =
        model_with_ample_stock(&mut source, |it| validate_looking_back(it, since, limits))?;

    let name_index = NameIndex::new(&problem);
    let reported_at = ticks_of(&problem.clock, former_now).unwrap_or(0);
    let reports = Reports { problem: &problem, name_index: &name_index, reported_at };
    source.pins = given_pins.into_iter().map(|pin| reports.advanced(pin)).collect();
    let mut pinned_work = PinnedWork::new(&reports, &source.pins);
    let started =
        ids_of(&problem.operations).filter_map(|id| Some((id, problem.baseline_assignment(id)?)));
    let started = started
        .filter(|(_, assignment)| assignment.start < problem.now || assignment.end <= problem.now);
    for (operation, assignment) in started
        .sorted_by_key(|&(operation, assignment)| (assignment.start, assignment.end, operation))
    {
        if pinned_work.should_pin(operation, assignment) {
            source.pins.push(pin(&problem, operation, assignment)?);
        }
    }
    let pinned_work = PinnedWork::new(&reports, &source.pins);
    let setups = SetupsUnderWay::new(&reports, &pinned_work);
    for (id, given) in ids_of::<MachineId, _>(&problem.machines).zip(given_setups) {
        source.machines[id].setup_progress = setups.on(id, given, former_now.is_some());
    }
    Ok(source)
}

/// How far back the calendars are needed, to tell how much of the planned work has been done.
fn first_start(source: &proto::Problem) -> Option<Ticks> {
    let (clock, rows) = (source.clock(), source.baseline.iter().flat_map(|it| &it.operations));
    let of_rows =
        rows.flat_map(|it| [(it.start, it.start_time), (it.setup_start, it.setup_start_time)]);
    let of_rows = of_rows.filter_map(|(offset, instant)| row_time(&clock, offset, instant));
    let first =
        of_rows.chain(source.pins.iter().filter_map(|it| ticks_of(&clock, it.start))).min()?;
    let longest_ago = ticks_of(&clock, source.now).unwrap_or(0) - MAX_LOOK_BACK;
    Some(first.max(longest_ago).max(*clock.range().start()))
}

/// Validates a problem as if any amount of each material could be had. It leaves `source` as it was.
pub fn model_with_ample_stock(
    source: &mut proto::Problem,
    validate: impl FnOnce(&proto::Problem) -> Result<ValidProblem, Faults>,
) -> Result<Problem, Faults> {
    let given = source.materials.clone();
    let always = proto::Moment { value: Some(Value::Offset(0.0)) };
    source.materials.iter_mut().for_each(|it| _ = it.unlimited_from.get_or_insert(always));
    let valid = validate(source);
    source.materials = given;
    Ok(valid?.problem)
}

/// The work that the problem's own pins record, used to find baseline rows that cannot have run as
/// planned.
struct PinnedWork<'a> {
    problem: &'a Problem,
    pins_of_lot: Vec<Vec<Placement>>,
    pins_on_machine: Vec<Vec<Placement>>,
    /// For each lot and each job: true if one of its operations cannot have started as planned.
    lot_is_delayed: Vec<bool>,
    job_is_delayed: Vec<bool>,
}

impl<'a> PinnedWork<'a> {
    /// Skips invalid pins, which validation reports later.
    fn new(reports: &Reports<'a>, pins: &[proto::Pin]) -> Self {
        let Reports { problem, name_index, .. } = *reports;
        let placement = |pin: &proto::Pin| {
            let operation =
                name_index.operation(&pin.job, pin.lot, &pin.plan, &pin.operation).ok()?;
            let (machine, start) =
                (name_index.machine(&pin.machine).ok()?, ticks_of(&problem.clock, pin.start)?);
            let is_allowed = |it: &&Mode| {
                it.machine == machine && it.duration > 0 && [0, it.position].contains(&pin.mode)
            };
            let mode = problem.modes_of(operation).iter().find(is_allowed);
            let end = match pin.quantity_done {
                // It is still running, so nothing that follows it has started.
                Some(_) => problem.now + 1,
                None => ticks_of(&problem.clock, pin.end)
                    .or(mode.map(|mode| problem.earliest_span(mode, start).end))
                    .unwrap_or(start),
            };
            let mode = mode.unwrap_or(&problem.modes_of(operation)[0]);
            Some(Placement { machine, ..Placement::of(mode, Window { start, end }) })
        };
        let mut pinned_work = Self {
            problem,
            pins_of_lot: vec![Vec::new(); problem.lots.len()],
            pins_on_machine: vec![Vec::new(); problem.machines.len()],
            lot_is_delayed: vec![false; problem.lots.len()],
            job_is_delayed: vec![false; problem.jobs.len()],
        };
        for (pin, placement) in pins.iter().filter_map(|pin| Some((pin, placement(pin)?))) {
            pinned_work.pins_of_lot[problem.operations[placement.operation].lot].push(placement);
            if problem.occupies_machine(&placement) && !reports.has_waiting_rest(pin) {
                pinned_work.pins_on_machine[placement.machine].push(placement);
            }
        }
        pinned_work
    }

    /// True if this baseline row should be pinned. Call it for rows in order of their starts.
    fn should_pin(&mut self, operation: OperationId, assignment: &BaselineAssignment) -> bool {
        let problem = self.problem;
        let (Operation { lot, plan, .. }, job) =
            (&problem.operations[operation], problem.job_of(operation));
        let (lot_pins, predecessors) = (&self.pins_of_lot[*lot], &problem.jobs[job].predecessors);
        if lot_pins
            .iter()
            .any(|it| it.operation == operation || problem.operations[it.operation].plan != *plan)
        {
            return false;
        }
        // If a later operation of the lot has started, this operation must have run.
        let is_implied =
            lot_pins.iter().any(|it| it.operation > operation && it.start < problem.now);
        let predecessor_lots = predecessors.iter().flat_map(|&id| problem.jobs[id].lots.iter());
        let mut must_precede = predecessor_lots
            .flat_map(|lot| &self.pins_of_lot[lot])
            .chain(lot_pins.iter().filter(|it| it.operation < operation));
        let mut machine_pins =
            assignment.machine.iter().flat_map(|&machine| &self.pins_on_machine[machine]);
        let is_ruled_out = self.lot_is_delayed[*lot]
            || predecessors.iter().any(|&id| self.job_is_delayed[id])
            || must_precede.any(|it| self.handover(it, *lot) > assignment.start)
            || machine_pins.any(|it| {
                let is_same_batch =
                    problem.is_batch_machine(it.machine) && it.start == assignment.start;
                !is_same_batch
                    && self.leaves(it, operation).min(assignment.end)
                        > it.start.max(assignment.start)
            });
        if is_ruled_out && !is_implied {
            (self.lot_is_delayed[*lot], self.job_is_delayed[job]) = (true, true);
        }
        is_implied || !is_ruled_out
    }

    /// The time before which `lot` cannot have gone on from a pin of its own, or of a predecessor.
    fn handover(&self, pin: &Placement, lot: LotId) -> Ticks {
        let (problem, operation) = (self.problem, &self.problem.operations[pin.operation]);
        let end = match problem
            .mode_of(pin)
            .zip(operation.transfer_share.filter(|_| operation.lot == lot))
        {
            Some((mode, share)) if problem.can_overlap(pin) => {
                let hours = problem.hours(mode, Phase::Run, &Assignees::NONE);
                let first = hours.fit(pin.start, mode.transfer_work(share).max(1), false);
                first.map_or(pin.end, |it| it.end.min(pin.end))
            }
            _ => pin.end,
        };
        operation.delay_after.ready_after(end)
    }

    /// When a pin has left its machine free for `other`. A lot that is behind its plan still blocks it.
    fn leaves(&self, pin: &Placement, other: OperationId) -> Ticks {
        let (problem, operation) = (self.problem, &self.problem.operations[pin.operation]);
        let next = problem.next_in_plan(pin.operation).filter(|&it| it != other);
        let Some((blocking, next)) = operation.blocking.zip(next) else { return pin.end };
        let pinned = self.pins_of_lot[operation.lot].iter().find(|it| it.operation == next);
        let planned =
            problem.baseline_assignment(next).map(|it| Window { start: it.start, end: it.end });
        let planned = planned.filter(|it| self.handover(pin, operation.lot) <= it.start);
        let next = pinned.map(Placement::window).or(planned);
        next.map_or(problem.now, |it| blocking.until(it)).max(pin.end)
    }
}

fn pin(
    problem: &Problem,
    id: OperationId,
    assignment: &BaselineAssignment,
) -> Result<proto::Pin, Fault> {
    let job = || quoted(&problem.jobs[problem.job_of(id)].name);
    if assignment.end < assignment.start {
        let (operation, job) = (quoted(&problem.operations[id].name), job());
        let description =
            format!("operation {operation} of job {job} ends before it starts; check both times");
        return Err(Fault::new("problem.baseline", Reason::BadValue, description));
    }
    let placement = assignment.placement(id).ok_or_else(|| {
        let job = job();
        let name = quoted(assignment.machine.as_ref().err().map_or("", |it| it));
        let description = format!(
            "job {job} has already run on {name}; keep that machine, and give it downtime instead"
        );
        Fault::new("problem.machines", Reason::UnknownId, description)
    })?;
    Ok(pin_at(problem, &placement))
}

/// It names only what is not obvious, so that it stays valid if the routing is edited.
pub fn pin_at(problem: &Problem, placement: &Placement) -> proto::Pin {
    let Placement { operation: id, machine, start, end, ref assignees, .. } = *placement;
    let operation = &problem.operations[id];
    let moment = |ticks| proto::Moment { value: Some(Value::Offset(problem.clock.units(ticks))) };
    let mode = problem.mode_id_of(placement).map(|it| &problem.modes[it]);
    let on_machine = problem.modes_of(id).iter().filter(|it| it.machine == machine);
    let has_other_modes = on_machine.filter(|it| it.batch_role != BatchRole::Joins).count() > 1;
    let demands = mode.map_or(&[][..], |mode| problem.demands(mode));
    let name = |demand: &Demand| {
        let resource =
            demand.resource(assignees).filter(|it| problem.candidates(demand).contains(it));
        resource.map(|it| problem.resources[it].name.clone()).unwrap_or_default()
    };
    let has_assignees = *assignees != Assignees::NONE;
    proto::Pin {
        job: problem.jobs[problem.job_of(id)].name.clone(),
        lot: problem.lots[operation.lot].number,
        plan: problem.plans[operation.plan].name.to_string(),
        operation: operation.name.to_string(),
        machine: problem.machines[machine].name.clone(),
        start: Some(moment(start)),
        // If the plan no longer allows that machine, there is no duration to compute an end from.
        end: (end <= problem.now || mode.is_none()).then(|| moment(end)),
        quantity_done: None,
        rest_may_move: false,
        mode: if has_other_modes { placement.mode } else { 0 },
        resources: if has_assignees { demands.iter().map(name).collect() } else { Vec::new() },
    }
}
