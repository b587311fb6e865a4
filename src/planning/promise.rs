//! Promises a date for a new job (capable-to-promise).
//!
//! The enquiry becomes a problem of its own. Each job's deadline is the latest completion that it may
//! have, and only the new job has a due date: now. So the least tardiness is its earliest completion.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use super::{Lineage, Replan, Scenario, changes::cost_of_moving, comparison, replan};
use crate::{
    error::{Error, Fault, Faults, Reason, Result, quoted},
    model::*,
    proto::{self, Limits, ViolationKind, change::Kind, time},
    search::Pusher,
};

/// By default, the search ends this long after the enquiry began.
const DEFAULT_TIME: Duration = Duration::from_millis(500);
/// A generation can overrun that, on a plant whose schedules are slow to build.
const MAX_DEFAULT_TIME: Duration = Duration::from_millis(800);
/// With less time left than this, a search would hardly get past its first schedule.
const MIN_SEARCH_TIME: Duration = Duration::from_millis(150);

pub struct Enquiry {
    began: Instant,
    given_options: proto::SolveOptions,
    /// The caller's changes.
    changes: proto::ChangeSet,
    /// The baseline that they lead to, which lacks whatever they push.
    in_force: Option<proto::Schedule>,
    /// The solution that they lead to with no search. No job may be later than here, unless it is on time.
    base: proto::Solution,
    job: proto::Job,
    /// The same with the job added, as the last.
    with_job: Replan,
    /// The problem to search.
    pub question: proto::Problem,
    model: Problem,
    /// The best answer that was found with no search.
    fallback: Option<(Schedule, Score)>,
}

impl Enquiry {
    pub fn new(
        parent: &Scenario,
        request: &proto::PromiseDateRequest,
        limits: &Limits,
    ) -> Result<Self, Faults> {
        let began = Instant::now();
        let given_options = request.options.clone().unwrap_or_default();
        // The search would check them too, but there may be no time for one.
        proto::ValidOptions::new(&given_options, limits, 1)?;
        let (changes, job) = (changes_of(request)?, job_of(parent, request)?);
        let Replan { mut problem, solution, lineage, .. } = replan(parent, &changes, limits)?;
        let (in_force, solution) = (problem.baseline.take(), solution.unwrap_or_default());
        // Its frozen stretch stays.
        let base = Scenario { problem, solution, lineage: Lineage { frozen_pins: 0, ..lineage } };
        let addition = vec![proto::Change { kind: Some(Kind::AddJob(job.clone())) }];
        let with_job =
            replan(&base, &proto::ChangeSet { changes: addition, ..Default::default() }, limits)
                .map_err(|faults| faults.moved("changes.changes[0].add_job", "job"))?;
        let question = question(&with_job, &base.solution);
        let model = proto::validate(&question, limits)?.problem;
        let mut enquiry = Self {
            began,
            given_options,
            changes,
            in_force,
            base: base.solution,
            job,
            with_job,
            question,
            model,
            fallback: None,
        };
        let admits = |it: &_, score| enquiry.harms_nobody(it, score);
        let last = JobId::new(enquiry.model.jobs.len() - 1);
        let hurry_from = enquiry.is_brief().then(|| began + DEFAULT_TIME);
        let has_time = || hurry_from.is_none_or(|it| Instant::now() < it);
        enquiry.fallback = Pusher::new(&enquiry.model).insert(last, &has_time, &admits);
        // The search then starts from a schedule that keeps every deadline, which it could hardly find.
        if let Some((schedule, score)) = enquiry.fallback.clone() {
            let solution =
                proto::checked_solution(&enquiry.model, schedule, score, Score::default());
            enquiry.question.baseline =
                solution.unwrap_or_default().schedule.or(enquiry.question.baseline);
        }
        Ok(enquiry)
    }

    /// The caller's options, with a time limit if they have no stopping rule. `None` for no search.
    pub fn options(&self) -> Option<proto::SolveOptions> {
        let given =
            proto::SolveOptions { stream_improvements: false, ..self.given_options.clone() };
        if !self.is_brief() {
            return Some(given);
        }
        let left = DEFAULT_TIME.saturating_sub(self.began.elapsed());
        let time_limit = Some(left.max(MIN_SEARCH_TIME).into());
        (left >= MIN_SEARCH_TIME || self.fallback.is_none())
            .then_some(proto::SolveOptions { time_limit, ..given })
    }

    /// Set if the answer should not wait for the search beyond then, since it can do without.
    pub fn answer_by(&self) -> Option<Instant> {
        (self.is_brief() && self.fallback.is_some()).then(|| self.began + MAX_DEFAULT_TIME)
    }

    /// `found` is the search's solution for [`Self::question`]. Also returns the scenario in which the
    /// order is taken.
    pub fn answer(
        self,
        found: Option<proto::Solution>,
        limits: &Limits,
    ) -> Result<(proto::PromiseDateResponse, Scenario)> {
        let found = found.and_then(|it| self.admitted(&it));
        let Self { mut changes, in_force, base, mut job, with_job, model, fallback, .. } = self;
        let (schedule, score) = found.into_iter().chain(fallback).min_by_key(|it| it.1).ok_or_else(|| {
            let description = "no schedule was found that has room and stock for it, and delays no other \
                               job too much; add open time or stock, or search for longer";
            Fault::new("job", Reason::NeverFits, description)
        })?;
        let asked = proto::checked_solution(&model, schedule.clone(), score, Score::default())?;
        let outcome = asked.jobs.last().cloned().unwrap_or_default();

        let Replan { mut problem, lineage, warnings, .. } = with_job;
        let completion =
            model.clock.ticks(outcome.completion).map(|it| time::moment(&model.clock, it));
        if let Some(added) = problem.jobs.last_mut() {
            (added.deadline, added.due) = (completion, added.due.or(completion));
            // It keeps any plans that it has copied, since a replan might copy another order's.
            job = proto::Job { release: job.release, ..added.clone() };
        }
        let rows = proto::Schedule { operations: changed_rows(in_force.as_ref(), &asked) };
        changes.changes.extend(
            [Kind::AddJob(job), Kind::SetRows(rows)].map(|it| proto::Change { kind: Some(it) }),
        );

        let taken = proto::validate(&problem, limits)?.problem;
        let score = check::feasible_score(&taken, &schedule)
            .ok_or(Error::Internal("the promised schedule does not pass the checker".into()))?;
        let solution = proto::checked_solution(&taken, schedule, score, Score::default())?;
        let comparison = comparison::differences((&problem, &base), (&problem, &solution));
        let (own, others): (Vec<_>, Vec<_>) =
            asked.rows().iter().partition(|it| it.job == outcome.job);
        let moved = others.into_iter().filter(|it| it.has_moved()).cloned().collect();
        let response = proto::PromiseDateResponse {
            completion: outcome.completion,
            completion_time: outcome.completion_time,
            completion_alone: outcome.completion_alone.unwrap_or(outcome.completion),
            time_spent: outcome.time_spent.clone(),
            operations: own.into_iter().cloned().collect(),
            moved,
            comparison: Some(comparison),
            changes: Some(changes),
            run_id: String::new(),
            warnings,
        };
        Ok((response, Scenario { problem, solution, lineage }))
    }

    /// True if the caller has given no stopping rule.
    fn is_brief(&self) -> bool {
        let given = &self.given_options;
        given.time_limit.is_none()
            && given.max_generations.or(given.max_stalled_generations).is_none()
    }

    fn admitted(&self, solution: &proto::Solution) -> Option<(Schedule, Score)> {
        let schedule = proto::feasible_schedule(&self.model, solution.schedule.as_ref()?);
        schedule.filter(|(it, score)| self.harms_nobody(it, *score))
    }

    /// True if it keeps every deadline, and violates nothing else that the base does not.
    fn harms_nobody(&self, schedule: &Schedule, score: Score) -> bool {
        let of_base =
            self.base.violations.iter().filter(|it| it.kind() != ViolationKind::MissedDeadline);
        if !score.is_complete() || score.misses.count as usize > of_base.count() {
            return false;
        }
        check::check(&self.model, schedule).violations.iter().all(|new| {
            let (kind, job) = (ViolationKind::of(new.constraint), &self.model.jobs[new.job].name);
            let operation = new.operation.map_or("", |it| &self.model.operations[it].name);
            let is_same = |old: &proto::Violation| {
                (old.kind(), &old.job, &*old.operation) == (kind, job, operation)
            };
            kind != ViolationKind::MissedDeadline && self.base.violations.iter().any(is_same)
        })
    }
}

fn changes_of(request: &proto::PromiseDateRequest) -> Result<proto::ChangeSet, Fault> {
    let changes =
        proto::ChangeSet { skip_search: true, ..request.changes.clone().unwrap_or_default() };
    match changes.changes.iter().position(|it| matches!(it.kind, Some(Kind::Move(_)))) {
        Some(index) => {
            let description = "make the move in a run first, and ask that run for the date";
            Err(Fault::new(
                format!("changes.changes[{index}].move"),
                Reason::Unsupported,
                description,
            ))
        }
        None => Ok(changes),
    }
}

fn job_of(parent: &Scenario, request: &proto::PromiseDateRequest) -> Result<proto::Job, Fault> {
    let missing =
        || Fault::new("job", Reason::Missing, "give the new job, with its part and quantity");
    let mut job = request.job.clone().ok_or_else(missing)?;
    if job.deadline.is_some() {
        return Err(Fault::new(
            "job.deadline",
            Reason::Conflict,
            "the promise sets it; leave it out",
        ));
    }
    let kinds = request.changes.iter().flat_map(|it| &it.changes).filter_map(|it| it.kind.as_ref());
    // The changes that take the order add it while cancelled and finished jobs are still there.
    let is_taken = |id: &String| {
        parent.problem.jobs.iter().any(|it| it.id == *id)
            || kinds.clone().any(|it| matches!(it, Kind::AddJob(added) if added.id == *id))
    };
    let replaces_jobs = kinds.clone().any(|it| matches!(it, Kind::ImportFiles(_)));
    if job.id.is_empty() {
        let mut ids = ["new".into()].into_iter().chain((2..).map(|number| format!("new {number}")));
        job.id = ids.find(|id| !is_taken(id)).unwrap_or_default();
    } else if is_taken(&job.id) && !replaces_jobs {
        let description = format!("there is a job {} already; give another id", quoted(&job.id));
        return Err(Fault::new("job.id", Reason::RepeatedId, description));
    }
    Ok(job)
}

fn question(with_job: &Replan, base: &proto::Solution) -> proto::Problem {
    let (model, mut question) = (&with_job.valid.problem, with_job.problem.clone());
    let moment = |ticks| time::moment(&model.clock, ticks);
    for (given, job, outcome) in itertools::izip!(&mut question.jobs, &model.jobs, &base.jobs) {
        let completion = model.clock.ticks(outcome.completion).unwrap_or(0);
        let target = job.due_or_deadline();
        (given.due, given.deadline) = (None, target.map(|it| moment(it.max(completion))));
    }
    if let Some(new) = question.jobs.last_mut() {
        (new.due, new.weight) = (Some(moment(model.now)), None);
    }
    question.objective = Some(proto::Objective { total_tardiness: 1.0, ..Default::default() });
    question.secondary_objective = Some(cost_of_moving(base.rows().iter(), 1.0));
    question
}

/// The rows that differ from the baseline's, with only the fields that place them.
fn changed_rows(
    baseline: Option<&proto::Schedule>,
    solution: &proto::Solution,
) -> Vec<proto::ScheduledOperation> {
    let essence = |row: &proto::ScheduledOperation| proto::ScheduledOperation {
        job: row.job.clone(),
        lot: row.lot,
        plan: row.plan.clone(),
        operation: row.operation.clone(),
        machine: row.machine.clone(),
        mode: row.mode,
        resources: row.resources.clone(),
        start: row.start,
        end: row.end,
        setup_start: row.setup_start,
        setup_end: row.setup_end,
        ..Default::default()
    };
    let old: HashMap<_, _> =
        baseline.iter().flat_map(|it| &it.operations).map(|it| (it.key(), it)).collect();
    let rows = solution.rows().iter().map(essence);
    rows.filter(|new| old.get(&new.key()).is_none_or(|old| essence(old) != *new)).collect()
}

#[test]
fn an_unknown_algorithm_is_refused_before_any_search() {
    let options = Some(proto::SolveOptions { algorithm: "guess".into(), ..Default::default() });
    let request = proto::PromiseDateRequest { options, ..Default::default() };
    let faults = Enquiry::new(&Scenario::default(), &request, &Limits::default()).err().unwrap();
    assert_eq!(faults.listed[0].field, "options.algorithm");
}
