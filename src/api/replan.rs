//! From the schedule in force to the problem for a replan.

use std::collections::HashSet;

use super::{Faults, Limits, directory::Directory, proto, validate};
use crate::model::*;

/// Pins what `baseline` had started by `now`. Either defaults to the problem's own. The result has
/// yet to be validated.
pub fn prepare_replan(
    mut source: proto::Problem,
    baseline: Option<proto::Schedule>,
    now: Option<proto::Moment>,
    limits: &Limits,
) -> Result<proto::Problem, Faults> {
    source.baseline = baseline.or(source.baseline);
    source.now = now.or(source.now);
    // The problem's own pins may be valid only once what came before them is pinned too.
    let own_pins = std::mem::take(&mut source.pins);
    let problem = validate(&source, limits)?.problem;

    let directory = Directory::new(&problem);
    let pinned = own_pins
        .iter()
        .filter_map(|pin| directory.operation(&pin.job, pin.lot, &pin.plan, &pin.operation).ok());
    let pinned: HashSet<OperationId> = pinned.collect();
    let is_overruled = |operation: OperationId| {
        let Operation { lot, plan, .. } = problem.operations[operation];
        let mut of_other_plans =
            problem.operations_of(lot).filter(|&it| problem.operations[it].plan != plan);
        pinned.contains(&operation)
            || (!pinned.is_empty() && of_other_plans.any(|it| pinned.contains(&it)))
    };
    let pins = ids_of(&problem.operations)
        .filter(|&it| !is_overruled(it))
        .filter_map(|it| pin(&problem, it));
    source.pins = own_pins.iter().cloned().chain(pins).collect();
    Ok(source)
}

/// `None` for an operation that had not started.
fn pin(problem: &Problem, id: OperationId) -> Option<proto::Pin> {
    let Former { ref machine, start, end } = *problem.former(id)?;
    let is_done = end <= problem.now;
    if start >= problem.now && !is_done {
        return None;
    }
    let operation = &problem.operations[id];
    let moment = |ticks| proto::Moment {
        value: Some(proto::moment::Value::Offset(problem.clock.units(ticks))),
    };
    Some(proto::Pin {
        job: problem.jobs[problem.job_of(id)].name.clone(),
        lot: problem.lots[operation.lot].number,
        plan: problem.plans[operation.plan].name.to_string(),
        operation: operation.name.to_string(),
        machine: machine
            .as_ref()
            .map_or_else(|name| name.to_string(), |&id| problem.machines[id].name.clone()),
        start: Some(moment(start)),
        // Where the plan no longer allows that machine, there is no time to compute an end from.
        end: (is_done || problem.former_mode(id).is_none()).then(|| moment(end)),
    })
}
