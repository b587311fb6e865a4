//! Warnings about pins that contradict one another or a calendar.

use itertools::Itertools;

use super::{ResolvedPin, Validator};
use crate::{
    error::{Reason, quoted},
    model::*,
};

impl Validator<'_> {
    pub(super) fn warn_of_clashes(&mut self, pins: &[ResolvedPin]) {
        let problem = &self.problem;
        let mut machines = vec![PinnedMachine::default(); problem.machines.len()];
        let ends_of_pins = problem.ends_of_pins();
        for pin in pins.iter().sorted_by_key(|pin| pin.start) {
            let placement = problem.pin(pin.operation).map(|it| &it.placement);
            let on_machine = placement.filter(|it| problem.occupies_machine(it));
            // What the floor has done is not held to the rules for planning.
            let planned =
                placement.filter(|it| it.start >= problem.now && pin.share_left.is_none());
            let in_lot = clash_in_lot(problem, pin, placement);
            let too_early = planned
                .filter(|_| in_lot.is_none())
                .and_then(|it| too_early(problem, it, &ends_of_pins));
            let clashes = [
                in_lot,
                on_machine.and_then(|it| machines[it.machine].add(problem, it)),
                placement.and_then(|it| clash_with_calendar(problem, it, planned.is_some())),
            ];
            for clash in clashes.iter().flatten().map(String::as_str).chain(too_early) {
                self.warnings.add(&self.pin_path(pin.index), Reason::Clash, || {
                    format!("{clash}; it is taken as fact")
                });
            }
            // A replan frees the pins that clash. One that is too early may only follow such a pin.
            self.clashes.extend(clashes.into_iter().flatten().map(|it| (pin.index, it)));
        }
    }
}

/// `placement` is `None` for a first part.
fn clash_in_lot(
    problem: &Problem,
    pin: &ResolvedPin,
    placement: Option<&Placement>,
) -> Option<String> {
    let previous = &problem.pin(problem.previous_in_plan(pin.operation)?)?.placement;
    let first_transfer = problem.first_transfer(problem.mode_of(previous)?, previous);
    let max_wait = problem.operations[previous.operation].max_wait;
    if placement.is_some_and(|it| {
        it.start < if problem.can_overlap(it) { first_transfer } else { previous.end }
    }) {
        return Some("it starts before the lot's previous operation ends".into());
    }
    max_wait
        .is_some_and(|it| pin.start > previous.end + it)
        .then(|| "it starts more than max_wait after the lot's previous operation ends".into())
}

fn too_early(
    problem: &Problem,
    &Placement { operation, start, .. }: &Placement,
    ends_of_pins: &[Option<Ticks>],
) -> Option<&'static str> {
    let job = &problem.jobs[problem.job_of(operation)];
    let previous = problem.previous_in_plan(operation);
    let whole = previous.filter(|&it| problem.operations[it].transfer_share.is_none());
    if start < job.release {
        Some("it starts before its job's release")
    } else if job.predecessors.iter().any(|&it| Some(start) < ends_of_pins[it.index()]) {
        Some("it starts before a predecessor of its job is complete")
    } else {
        (start < problem.ready_after(&problem.pin(whole?)?.placement))
            .then_some("it starts before the delay after the lot's previous operation is over")
    }
}

fn clash_with_calendar(
    problem: &Problem,
    placement: &Placement,
    is_planned: bool,
) -> Option<String> {
    let mode = problem.mode_of(placement).filter(|_| placement.takes_time())?;
    let hours = problem.hours(mode, Phase::Run, &placement.assignees);
    if !hours.is_open_at(placement.start) {
        return Some("it starts in closed time".into());
    }
    let is_paused = is_planned
        && problem.operations[placement.operation].uninterrupted
        && hours.open_time(placement.window()) < placement.window().length();
    is_paused.then(|| "it must not be interrupted, but spans closed time".into())
}

/// What the pins so far have put on one machine.
#[derive(Clone, Default)]
struct PinnedMachine {
    free_at: Option<Ticks>,
    /// The start, the family and the size of the last batch.
    batch: Option<(Ticks, FamilyId, f64)>,
}

impl PinnedMachine {
    /// Pins must come in the order of their starts. Returns any clash with the earlier ones.
    fn add(&mut self, problem: &Problem, placement: &Placement) -> Option<String> {
        let (machine, operation) =
            (&problem.machines[placement.machine], &problem.operations[placement.operation]);
        let (name, Placement { start, end, .. }) = (quoted(&machine.name), *placement);
        let joined = self.batch.filter(|&(own, ..)| own == start);
        let overlaps = joined.is_none() && self.free_at.is_some_and(|it| start < it);

        let next = problem.next_in_plan(placement.operation).and_then(|it| problem.pin(it));
        let elsewhere = next.map(|it| it.placement).filter(|it| it.machine != placement.machine);
        let blocked = operation.blocking.zip(elsewhere.map(|it| it.window()));
        let leaves = blocked.map_or(end, |(blocking, next)| blocking.until(next).max(end));
        self.free_at = self.free_at.max(Some(leaves));

        let (_, family, size) = joined.unwrap_or((start, operation.family, 0.0));
        let size = size + operation.batch_size;
        self.batch = machine.batch_capacity.map(|_| (start, family, size));
        if overlaps {
            Some(format!("it overlaps another pin on {name}"))
        } else {
            let is_bad = family != operation.family || !machine.takes_batch_of(size);
            self.batch
                .filter(|_| is_bad)
                .map(|_| format!("its batch on {name} mixes families, or is too large"))
        }
    }
}
