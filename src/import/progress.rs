//! Brings a problem up to now: what its tables say has been done, and then what the baseline expected.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::{PART_ATTRIBUTE, ParseError, Reading, values::units};
use crate::{
    error::{Fault, Faults, Reason, quoted},
    proto::{self, Limits, moment::Value},
};

/// In a replan, moving an operation to another machine counts as much as moving it by this long.
const SECONDS_PER_MACHINE_CHANGE: f64 = 1800.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    #[default]
    Open,
    Running,
    Done,
    Cancelled,
}

impl State {
    pub fn named(name: &str) -> Result<Self, ParseError> {
        match name {
            "open" => Ok(Self::Open),
            "running" => Ok(Self::Running),
            "done" => Ok(Self::Done),
            "cancelled" => Ok(Self::Cancelled),
            _ => Err(ParseError::within(
                "--status",
                format!("{} is none of open, running, done and cancelled", quoted(name)),
            )),
        }
    }
}

/// How far one step has come.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub state: State,
    pub quantity_done: Option<f64>,
}

impl Progress {
    /// For the alternatives of one step. One that is cancelled says nothing of the others.
    pub fn furthest(self, other: Self) -> Self {
        let state = match [self.state, other.state] {
            [State::Cancelled, state] | [state, State::Cancelled] => state,
            [a, b] => a.max(b),
        };
        Self {
            state,
            quantity_done: self
                .quantity_done
                .into_iter()
                .chain(other.quantity_done)
                .reduce(f64::max),
        }
    }

    fn has_begun(self) -> bool {
        matches!(self.state, State::Running | State::Done) || self.quantity_done > Some(0.0)
    }
}

/// What the tables say of one job.
pub struct Report {
    pub state: State,
    /// By plan and operation; a step that is not listed has not begun. `None` if they say nothing
    /// of its steps.
    pub steps: Option<Vec<Vec<Progress>>>,
}

/// Finished work leaves the problem, and running work is pinned. The baseline pins only jobs of whose steps
/// nothing is said.
pub fn bring_up_to(
    now: Option<proto::Moment>,
    baseline: Option<proto::Schedule>,
    reading: &mut Reading,
    limits: &Limits,
) -> Result<(), Faults> {
    let is_from_tables = !reading.reports.is_empty();
    let reported = apply_reports(now.or(reading.problem.now), baseline.as_ref(), reading)?;
    let problem = &mut reading.problem;
    if let Some(mut baseline) = baseline {
        if is_from_tables {
            reading.notes.extend(drop_finished_rows(&mut baseline, problem, &reported));
        }
        let expected =
            baseline.operations.iter().filter(|it| !reported.contains(&it.job)).cloned().collect();
        *problem = proto::prepare_replan(
            std::mem::take(problem),
            Some(proto::Schedule { operations: expected }),
            now,
            limits,
        )?;
        problem.baseline = Some(baseline);
        if !reported.is_empty()
            && problem.objective.is_none()
            && problem.secondary_objective.is_none()
        {
            let machine_changes = units::seconds(problem.time_unit())
                .map_or(1.0, |it| SECONDS_PER_MACHINE_CHANGE / it);
            problem.secondary_objective = Some(proto::Objective {
                total_deviation: 1.0,
                machine_changes,
                ..Default::default()
            });
            reading.notes.push("Among schedules that are equally good, the one that moves the least work is chosen.".into());
        }
    }
    problem.now = now.or(problem.now);
    Ok(())
}

/// Returns the ids of the jobs that have a report of their steps.
fn apply_reports(
    now: Option<proto::Moment>,
    baseline: Option<&proto::Schedule>,
    reading: &mut Reading,
) -> Result<HashSet<String>, Fault> {
    let Reading { problem, reports, origins, notes, .. } = reading;
    let proto::Problem { jobs, parts, machines, pins, .. } = problem;
    let parts: HashMap<_, _> = parts.iter().map(|it| (&it.id, &it.plans)).collect();
    let planned = baseline
        .iter()
        .flat_map(|it| &it.operations)
        .map(|it| ((&*it.job, &*it.operation), &*it.machine));
    let mut floor = Floor {
        machines,
        planned: planned.collect(),
        busy: HashSet::new(),
        now,
        pins,
        counts: [0; 2],
    };
    let (mut reported, mut gone, mut kept) = (HashSet::new(), HashSet::new(), Vec::new());
    let mut reports = reports.drain(..);
    for (index, mut job) in jobs.drain(..).enumerate() {
        let Report { state, steps } =
            reports.next().unwrap_or(Report { state: State::Open, steps: None });
        if state < State::Done
            && let Some(steps) = &steps
            && steps.iter().flatten().any(|it| it.has_begun() || it.state == State::Cancelled)
        {
            parts.get(&job.part).iter().for_each(|plans| give_own_plans(&mut job, plans));
            floor.advance(&mut job, steps);
        }
        if state >= State::Done
            || job.part.is_empty()
                && job.plans.iter().all(|it| it.operations.is_empty())
                && steps.is_some()
        {
            gone.insert(job.id);
            continue;
        }
        reported.extend(steps.is_some().then(|| job.id.clone()));
        if index != kept.len() {
            origins.move_job(index, kept.len());
        }
        kept.push(job);
    }
    let ([steps, begun], jobs_gone) = (floor.counts, gone.len());
    if jobs_gone + steps + begun > 0 {
        notes.push(format!("Left out as finished or cancelled: {jobs_gone} of the jobs, and {steps} of the steps. Steps under way: {begun}."));
    }
    if kept.is_empty() && jobs_gone > 0 {
        return Err(Fault::new(
            "problem.jobs",
            Reason::Missing,
            "all jobs are finished or cancelled, so there is nothing to plan",
        ));
    }
    kept.iter_mut().for_each(|job| job.predecessors.retain(|it| !gone.contains(it)));
    pins.retain(|it| !gone.contains(&it.job));
    *jobs = kept;
    Ok(reported)
}

/// Makes a job's steps its own, with the setup family that they had as its part's.
pub fn give_own_plans(job: &mut proto::Job, plans: &[proto::Plan]) {
    job.plans = plans.to_vec();
    let operations = job.plans.iter_mut().flat_map(|plan| &mut plan.operations);
    operations.filter(|it| it.family.is_empty()).for_each(|it| it.family.clone_from(&job.part));
    let part = std::mem::take(&mut job.part);
    job.attributes.entry(PART_ATTRIBUTE.into()).or_insert(part);
}

struct Floor<'a> {
    machines: &'a [proto::Machine],
    /// By job and operation: its machine in the baseline.
    planned: HashMap<(&'a str, &'a str), &'a str>,
    busy: HashSet<&'a str>,
    now: Option<proto::Moment>,
    pins: &'a mut Vec<proto::Pin>,
    /// Of the steps that were left out, and of those that are partly done.
    counts: [usize; 2],
}

impl Floor<'_> {
    /// A step that has begun implies that those before it are done, unless they say how far they are.
    fn advance(&mut self, job: &mut proto::Job, steps: &[Vec<Progress>]) {
        let quantity = job.quantity.unwrap_or(1.0);
        let followed = steps.iter().position(|it| it.iter().any(|it| it.has_begun()));
        if followed.is_some() {
            (job.release, job.predecessors) = (None, Vec::new());
        }
        for (position, (mut plan, steps)) in
            std::mem::take(&mut job.plans).into_iter().zip(steps).enumerate()
        {
            let is_done =
                |it: &Progress| it.state == State::Done || it.quantity_done >= Some(quantity);
            let after_done = steps.iter().rposition(is_done).map_or(0, |it| it + 1);
            let first =
                after_done + steps[after_done..].iter().position(|it| it.has_begun()).unwrap_or(0);
            if followed.is_some_and(|it| it != position) {
                continue;
            } else if plan.id.is_empty() {
                plan.id = (position + 1).to_string();
            }
            for (index, (mut operation, step)) in
                std::mem::take(&mut plan.operations).into_iter().zip(steps).enumerate()
            {
                if index < first || step.state == State::Cancelled {
                    self.counts[0] += 1;
                    continue;
                } else if operation.id.is_empty() {
                    operation.id = (index + 1).to_string();
                }
                let done = step.quantity_done.unwrap_or(0.0);
                self.counts[1] += usize::from(step.has_begun());
                let is_pinned = index == first
                    && step.has_begun()
                    && self.pin(&job.id, &plan.id, &operation, step);
                if !is_pinned && done > 0.0 {
                    operation.consumes.clear();
                    for mode in &mut operation.modes {
                        [&mut mode.duration, &mut mode.duration_per_unit]
                            .into_iter()
                            .for_each(|it| *it *= 1.0 - done / quantity);
                    }
                }
                plan.operations.push(operation);
            }
            job.plans.extend(Some(plan).filter(|it| !it.operations.is_empty()));
        }
    }

    /// On the baseline's machine, or else on one that is free. Returns false if there is none.
    fn pin(
        &mut self,
        job: &str,
        plan: &str,
        operation: &proto::Operation,
        step: &Progress,
    ) -> bool {
        let modes = operation
            .modes
            .iter()
            .filter(|it| it.duration + it.duration_per_unit > 0.0)
            .collect_vec();
        let is_able = |it: &&proto::Machine| {
            modes.iter().any(|mode| [&it.id, &it.work_center].contains(&&mode.machine))
        };
        let free = self.machines.iter().filter(is_able).filter(|it| {
            let may_share =
                it.unlimited || it.batch_capacity.is_some() && step.state == State::Running;
            may_share || !self.busy.contains(&*it.id)
        });
        let planned = self.planned.get(&(job, &*operation.id)).copied();
        let Some(machine) =
            free.min_by_key(|it| (Some(&*it.id) != planned, self.busy.contains(&*it.id)))
        else {
            return false;
        };
        self.busy.insert(&machine.id);
        self.pins.push(proto::Pin {
            job: job.into(),
            plan: plan.into(),
            operation: operation.id.clone(),
            machine: machine.id.clone(),
            start: self.now.or(Some(proto::Moment { value: Some(Value::Offset(0.0)) })),
            quantity_done: step.quantity_done.or(Some(0.0)),
            ..Default::default()
        });
        true
    }
}

/// Orders that have gone are done. A baseline with none of the jobs is left whole, for validation to doubt.
fn drop_finished_rows(
    baseline: &mut proto::Schedule,
    problem: &proto::Problem,
    reported: &HashSet<String>,
) -> Option<String> {
    let jobs: HashMap<_, _> = problem.jobs.iter().map(|it| (&it.id, it)).collect();
    baseline.operations.iter().find(|it| jobs.contains_key(&it.job))?;
    let old: HashSet<_> = baseline.operations.iter().map(|it| &it.job).collect();
    let (gone, new) = (
        old.iter().filter(|&it| !jobs.contains_key(it)).count(),
        jobs.keys().filter(|&it| !old.contains(it)).count(),
    );
    baseline.operations.retain(|row| {
        let is_left = |job: &&proto::Job| {
            let mut operations = job.plans.iter().flat_map(|it| &it.operations);
            !reported.contains(&job.id)
                || job.plans.is_empty()
                || operations.any(|it| it.id.is_empty() || it.id == row.operation)
        };
        jobs.get(&row.job).is_some_and(is_left)
    });
    (gone + new > 0).then(|| {
        format!(
            "Jobs that have gone since the baseline, and count as done: {gone}. New jobs: {new}."
        )
    })
}
