//! A tool stays mounted between two lots that follow one another on a machine. A sequence that gives
//! the tool to other work in between has no schedule.

use itertools::Itertools;

use crate::{model::*, search::sequence::Sequence};

/// True if some sequence can have that fault.
pub fn has_mounted_tools(problem: &Problem) -> bool {
    let stays_mounted = |mode: &Mode| {
        mode.setup > 0 && problem.demands(mode).iter().any(|it| it.phase == Phase::SetupAndRun)
    };
    problem.modes.iter().any(stays_mounted)
}

/// A pin may need the tool between two lots too. If `schedule` has work with a tool that found no time,
/// this keeps all lots of that operation back until the next such pin has ended. It returns false if
/// there is none.
pub fn wait_for_next_pin(problem: &Problem, schedule: &Schedule, not_before: &mut [Ticks]) -> bool {
    let tools = |placement: &Placement| {
        let demands = problem.mode_of(placement).map_or(&[][..], |mode| problem.demands(mode));
        demands
            .iter()
            .filter(|it| it.phase == Phase::SetupAndRun)
            .flat_map(|it| problem.candidates(it))
            .collect_vec()
    };
    let Some(failed) = schedule.placements.iter().find(|it| it.start >= NEVER) else {
        return false;
    };
    let (tools, in_first_lot) = (tools(failed), problem.operations[failed.operation].in_first_lot);
    let lots = schedule.placements.iter().filter(|it| {
        problem.operations[it.operation].in_first_lot == in_first_lot
            && problem.pin(it.operation).is_none()
    });
    let begun = lots.clone().map(|it| it.start).min().unwrap_or(NEVER);
    let needs_tool = |pin: &&Placement| {
        let mut demands = problem.mode_of(pin).into_iter().flat_map(|mode| problem.demands(mode));
        demands.any(|it| it.resource(&pin.assignees).is_some_and(|it| tools.contains(&it)))
    };
    let pins = problem.pins.iter().map(|pin| &pin.placement).filter(|it| it.end > begun);
    let Some(end) = pins.filter(needs_tool).map(|it| it.end).min() else { return false };
    lots.for_each(|it| not_before[it.operation.index()] = end);
    true
}

/// Mends the order: all lots of such an operation go where the last of them was, machine by machine. With
/// one job order, whole jobs go where their last operation was.
pub fn group(problem: &Problem, sequence: &[ModeId]) -> Sequence {
    let mut by_job = vec![Vec::new(); problem.jobs.len()];
    for (position, &mode) in sequence.iter().enumerate() {
        by_job[problem.job_of(problem.modes[mode].operation)].push((position, mode));
    }
    let operation = |mode: ModeId| &problem.operations[problem.modes[mode].operation];
    let (mut lot_keys, mut job_keys) = (vec![0; problem.lots.len()], vec![0; problem.jobs.len()]);
    let mut keyed = Vec::with_capacity(sequence.len());
    for &job in &problem.topological_jobs {
        let own = &mut by_job[job];
        let last = own.last().filter(|_| problem.same_job_order).map_or(0, |it| it.0);
        let floor =
            problem.jobs[job].predecessors.iter().map(|&it| job_keys[it]).fold(last, usize::max);
        own.sort_by_key(|&(_, mode)| {
            (operation(mode).in_first_lot, problem.modes[mode].machine, mode)
        });
        for lots in own.chunk_by(|a, b| operation(a.1).in_first_lot == operation(b.1).in_first_lot)
        {
            let key = |&(position, mode): &(usize, ModeId)| {
                position.max(floor).max(lot_keys[operation(mode).lot])
            };
            let keys = lots.iter().map(key).collect_vec();
            let has_tool =
                lots.iter().any(|it| problem.holds_anything_for_setup(&problem.modes[it.1]));
            let shared = keys.iter().copied().max().filter(|_| has_tool);
            for (&(_, mode), key) in lots.iter().zip(keys) {
                let key = shared.unwrap_or(key);
                (lot_keys[operation(mode).lot], job_keys[job]) = (key, job_keys[job].max(key));
                keyed.push((key, mode));
            }
        }
    }
    // The sort is stable, so the lots of one operation stay together.
    keyed.into_iter().sorted_by_key(|&(key, _)| key).map(|(_, mode)| mode).collect()
}
