//! Drops the jobs and periods that are over, and keeps what the remaining work needs of them.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use crate::{
    error::{Fault, Reason},
    model::*,
    proto::{self, time},
};

/// By job. A finished job stays while it is all that there is, or shows what a machine is set up for.
pub fn jobs_to_drop(problem: &Problem, is_cancelled: &[bool]) -> Result<Vec<bool>, Fault> {
    let is_over =
        |id| problem.pin(id).is_some_and(|it| problem.ready_after(&it.placement) <= problem.now);
    let is_finished =
        |job: &Job| job.lots.iter().flat_map(|lot| problem.operations_of(lot)).all(is_over);
    let jobs = problem.jobs.iter().zip(is_cancelled);
    let mut is_dropped =
        jobs.map(|(job, &is_cancelled)| is_cancelled || is_finished(job)).collect_vec();
    if is_dropped.iter().all(|&it| it) {
        let description = "every job is cancelled, so there is nothing to plan; add one";
        let last = is_cancelled.iter().rposition(|&it| !it);
        is_dropped[last.ok_or(Fault::new("changes.changes", Reason::Missing, description))?] =
            false;
    }
    let queues = begun_work(problem);
    let hides_setup = |is_dropped: &[bool], queue: &Vec<OperationId>| {
        let job = |id: OperationId| problem.job_of(id).index();
        let last = *queue.last().filter(|&&it| is_dropped[job(it)] && !is_cancelled[job(it)])?;
        let kept = *queue.iter().rfind(|&&it| !is_dropped[job(it)])?;
        let machine = &problem.machines[problem.pin(last)?.placement.machine];
        let is_other_family = problem.operations[kept].family != problem.operations[last].family;
        let has_lots = problem.jobs[job(kept)].lots.len() > 1;
        (has_lots || (is_other_family && machine.setup_table.is_some())).then(|| job(last))
    };
    while let Some(job) = queues.values().find_map(|queue| hides_setup(&is_dropped, queue)) {
        is_dropped[job] = false;
    }
    Ok(is_dropped)
}

/// A batch lasts as long as its longest member needs, so it would shrink when that is dropped.
pub fn fix_batch_ends(pins: &mut [proto::Pin], problem: &Problem, is_dropped: &[bool]) {
    let placements = problem.pins.iter().map(|it| &it.placement);
    let begun =
        placements.filter(|it| problem.is_batch_machine(it.machine) && it.start < problem.now);
    let leaving = begun.filter(|it| is_dropped[problem.job_of(it.operation).index()]);
    let ends: HashMap<_, _> =
        leaving.map(|it| ((&*problem.machines[it.machine].name, Some(it.start)), it.end)).collect();
    for pin in pins.iter_mut().filter(|it| it.end.is_none() && it.quantity_done.is_none()) {
        let end = ends.get(&(&*pin.machine, time::ticks_of(&problem.clock, pin.start))).copied();
        pin.end = end.map(|it| time::moment(&problem.clock, it));
    }
}

/// By machine: what has begun there, in order.
fn begun_work(problem: &Problem) -> HashMap<MachineId, Vec<OperationId>> {
    let begun = problem.fixed_work().into_iter().filter(|it| it.start < problem.now);
    begun.map(|it| (it.machine, it.operation)).into_group_map()
}

/// A machine stays set up for its last work, even if that is dropped.
pub fn keep_families(source: &mut proto::Problem, problem: &Problem, is_dropped: &[bool]) {
    for (machine, queue) in begun_work(problem) {
        let last = queue.last().filter(|&&it| is_dropped[problem.job_of(it).index()]);
        if let Some(&last) = last.filter(|_| problem.machines[machine].setup_table.is_some()) {
            source.machines[machine.index()].initial_family = family_of(source, problem, last);
        }
    }
}

fn family_of(source: &proto::Problem, problem: &Problem, id: OperationId) -> String {
    let (job, operation) = (&source.jobs[problem.job_of(id).index()], &problem.operations[id]);
    let part = source.parts.iter().find(|it| it.id == job.part);
    let plans = part.map_or(&job.plans, |it| &it.plans);
    let given = proto::find_operation(plans, &problem.plans[operation.plan].name, &operation.name);
    given.map(|(_, it)| job.family_of(it).to_owned()).unwrap_or_default()
}

pub fn drop_jobs(source: &mut proto::Problem, is_dropped: &[bool]) {
    let jobs = source.jobs.iter().zip(is_dropped);
    let dropped: HashSet<_> = jobs.filter(|(_, it)| **it).map(|(job, _)| job.id.clone()).collect();
    source.jobs.retain(|it| !dropped.contains(&it.id));
    source.jobs.iter_mut().for_each(|job| job.predecessors.retain(|it| !dropped.contains(it)));
    source.pins.retain(|it| !dropped.contains(&it.job));
    for machine in &mut source.machines {
        machine.setup_progress.take_if(|it| dropped.contains(&it.job));
    }
}

/// Periods stay for as long as they can explain the times of a pin.
pub fn drop_past_periods(source: &mut proto::Problem, Problem { clock, now, .. }: &Problem) {
    let starts = source.pins.iter().filter_map(|it| time::ticks_of(clock, it.start));
    let horizon = Some(starts.fold(*now, Ticks::min));
    let of_calendars =
        source.calendars.iter_mut().flat_map(|it| [&mut it.closed, &mut it.overtime]);
    let of_machines = source.machines.iter_mut().map(|it| &mut it.downtime);
    let of_resources = source.resources.iter_mut().map(|it| &mut it.downtime);
    for periods in of_calendars.chain(of_machines).chain(of_resources) {
        periods.retain(|it| time::ticks_of(clock, it.end) > horizon);
    }
}
