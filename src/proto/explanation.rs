//! The explanatory parts of a `Solution`: job outcomes, loads, the bottleneck and stock.

use std::cell::LazyCell;

use super::time::timestamp;
use crate::{
    model::{
        check::CheckReport,
        explain::{Cause, Explainer},
        load::{Load, Loads},
        *,
    },
    proto,
};

pub fn explain(
    problem: &Problem,
    schedule: &Schedule,
    report: &CheckReport,
    totals: &Totals,
    solution: &mut proto::Solution,
) {
    let explainer = Explainer::new(problem, schedule, report, totals);
    let earliest_completions = LazyCell::new(|| EarliestTimes::of_jobs_alone(problem).completions);
    let units = |ticks| problem.clock.units(ticks);

    let outcome = |id: JobId| {
        let (job, completion) = (&problem.jobs[id], totals.completions[id]);
        let target = job.due_or_deadline();
        let mut outcome = proto::JobOutcome {
            job: job.name.clone(),
            completion: units(completion),
            completion_time: timestamp(&problem.clock, completion),
            lateness: target.map(|target| units(completion - target)),
            release: units(job.release),
            time_in_shop: units((completion - job.release).max(0)),
            attributes: job.attributes.to_map(),
            ..Default::default()
        };
        if let Some(target) = target.filter(|&target| completion > target) {
            // The greedy estimate may be later than the completion that the schedule achieves.
            let completion_alone = earliest_completions[id].min(completion);
            outcome.time_spent =
                explainer.time_spent(id).into_iter().map(|it| time_spent(problem, it)).collect();
            outcome.completion_alone = Some(units(completion_alone));
            outcome.late_even_alone = completion_alone > target;
        }
        outcome
    };
    solution.jobs = ids_of(&problem.jobs).map(outcome).collect();

    let ahead = calendars::Window { start: problem.now, end: totals.makespan() };
    let loads = Loads::of(problem, schedule, report, ahead);
    proto::PeriodLoad { machines: solution.machines, resources: solution.resources } =
        period_load(problem, loads);
    for (load, machine) in solution.machines.iter_mut().zip(&problem.machines) {
        load.attributes = machine.attributes.to_map();
    }
    let limited =
        solution.machines.iter().zip(&problem.machines).filter(|(_, it)| !it.is_unlimited);
    let busy = limited.map(|(load, _)| load).filter(|load| load.utilization > 0.0);
    let busiest = busy.rev().max_by(|a, b| a.utilization.total_cmp(&b.utilization));
    solution.bottleneck = busiest.map(|load| load.machine.clone()).unwrap_or_default();
    let histories = problem.materials.iter().zip(problem.stock_histories(&schedule.placements));
    solution.materials =
        histories.map(|(it, history)| stock(&problem.clock, it, history)).collect();
}

pub fn period_load(problem: &Problem, loads: Loads) -> proto::PeriodLoad {
    let units = |ticks| problem.clock.units(ticks);
    let of_machine = |(machine, load): (&Machine, Load)| proto::MachineLoad {
        machine: machine.name.clone(),
        work: units(load.work),
        setups: units(load.setups),
        open: units(load.open),
        utilization: load.utilization(),
        blocked: units(load.blocked),
        ..Default::default()
    };
    let machines = problem.machines.iter().zip(loads.machines).map(of_machine).collect();
    let of_resource = |(resource, load): (&Resource, Load)| proto::ResourceLoad {
        resource: resource.name.clone(),
        work: units(load.work),
        setups: units(load.setups),
        open: units(load.open),
        utilization: load.utilization(),
    };
    let resources = problem.resources.iter().zip(loads.resources).map(of_resource).collect();
    proto::PeriodLoad { machines, resources }
}

fn stock(clock: &Clock, material: &Material, history: StockHistory) -> proto::MaterialStock {
    let level = |&(time, stock): &(Ticks, Amount)| proto::StockLevel {
        at: Some(clock.units(time)),
        time: timestamp(clock, time),
        stock: Some(stock.units()),
    };
    proto::MaterialStock {
        material: material.name.clone(),
        levels: history.levels.iter().map(level).collect(),
        lowest: history.levels.iter().min_by_key(|&&(_, stock)| stock).map(level),
        to_buy: history.to_buy.units(),
    }
}

fn time_spent(problem: &Problem, (cause, ticks): (Cause, Ticks)) -> proto::TimeSpent {
    let downtime = matches!(cause, Cause::MachineDown(_) | Cause::ResourceDown(_));
    let (cause, id) = match cause {
        Cause::Work => (proto::Cause::Work, ""),
        Cause::Setup => (proto::Cause::Setup, ""),
        Cause::Delay => (proto::Cause::Delay, ""),
        Cause::Closed => (proto::Cause::Closed, ""),
        Cause::MachineDown(it) => (proto::Cause::Closed, &*problem.machines[it].name),
        Cause::ResourceDown(it) => (proto::Cause::Closed, &*problem.resources[it].name),
        Cause::BeforeNow => (proto::Cause::BeforeNow, ""),
        Cause::Predecessor(job) => (proto::Cause::Predecessor, &*problem.jobs[job].name),
        Cause::Machine(machine) => (proto::Cause::Machine, &*problem.machines[machine].name),
        Cause::Resource(resource) => (proto::Cause::Resource, &*problem.resources[resource].name),
        Cause::Material(material) => (proto::Cause::Material, &*problem.materials[material].name),
        Cause::Held => (proto::Cause::Held, ""),
    };
    proto::TimeSpent {
        cause: cause.into(),
        id: id.into(),
        duration: problem.clock.units(ticks),
        downtime,
    }
}
