//! A problem while it is being changed, with its rows and pins kept by job.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use itertools::Itertools;

use super::wishes::Wishes;
use crate::{
    error::{Fault, Faults, Reason, listing, quoted, suggestion},
    export::summary::SummaryContext,
    model::{Clock, Ticks, calendars::Window},
    planning::{Lineage, Scenario, lineage::Objectives},
    proto::{self, Limits, time},
};

pub struct Draft<'a> {
    /// Its pins and its baseline are in `work`. Its `now` is the parent's until it is settled.
    pub problem: proto::Problem,
    /// In the order of the problem's jobs.
    pub work: IndexMap<String, Work>,
    pub now: Ticks,
    pub former_now: Ticks,
    /// True if anything has happened that `settle` must see to.
    pub has_news: bool,
    pub wishes: Wishes,
    /// Materials that were counted at `now`, by position, with their stock.
    pub counts: Vec<(usize, f64)>,
    pub lineage: Lineage,
    pub warnings: Vec<proto::Warning>,
    /// The path of the change that is being made.
    pub path: String,
    /// For the items that changes have put into the problem: their paths there, and the changes'.
    pub origins: Vec<(String, String)>,
    pub clock: Clock,
    pub limits: &'a Limits,
    context: SummaryContext,
}

/// One job's part of the schedule.
#[derive(Default)]
pub struct Work {
    /// By lot, and then in the order of its plan.
    pub rows: Vec<Row>,
    pub pins: Vec<proto::Pin>,
    /// The path of the change that has cancelled it.
    pub cancelled_by: Option<String>,
}

pub struct Row {
    pub planned: proto::ScheduledOperation,
    pub window: Window,
    pub news: News,
    /// True if its machine or its resource is out, and the rest of it need not wait.
    pub rest_may_move: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum News {
    None,
    NotStarted,
    /// If it has begun as planned, a downtime has paused it. It has a pin for that case.
    Paused,
    /// It has a pin that says how far it is.
    Begun,
    /// The same, and it is not done.
    Running,
}

impl Work {
    pub fn pin_of(&self, row: usize) -> Option<&proto::Pin> {
        self.pins.iter().find(|pin| pin.key() == self.rows[row].planned.key())
    }

    pub fn set_pin(&mut self, row: usize, pin: Option<proto::Pin>) {
        self.pins.retain(|pin| pin.key() != self.rows[row].planned.key());
        self.pins.extend(pin);
    }
}

impl<'a> Draft<'a> {
    pub fn new(
        parent: &Scenario,
        now: Option<proto::Moment>,
        limits: &'a Limits,
    ) -> Result<Self, Faults> {
        let Scenario { problem, lineage, .. } = parent;
        let clock = problem.clock();
        let former_now = time::ticks_of(&clock, problem.now).unwrap_or(0);
        let own = Objectives { first: problem.objective, secondary: problem.secondary_objective };
        let mut draft = Self {
            problem: proto::Problem::default(),
            work: IndexMap::new(),
            now: former_now,
            former_now,
            has_news: false,
            wishes: Wishes::default(),
            counts: Vec::new(),
            lineage: Lineage {
                import_options: lineage.import_options.clone(),
                own_objectives: lineage.own_objectives.or(Some(own)),
                ..Lineage::default()
            },
            warnings: Vec::new(),
            path: "changes".into(),
            origins: Vec::new(),
            clock,
            limits,
            context: SummaryContext::of(problem),
        };
        draft.now = draft.time("now", now)?.unwrap_or(former_now);
        if draft.now < former_now {
            let description =
                format!("it is before the parent's, {}; give a later time", draft.when(former_now));
            return Err(draft.fault("now", Reason::Conflict, description).into());
        }
        draft.has_news = draft.now > former_now;
        let mut problem = starting_point(parent);
        if draft.has_news && problem.pins.iter().any(|it| it.quantity_done.is_some()) {
            problem.pins = draft.advanced_pins(parent, draft.now)?;
        }
        draft.load(problem);
        Ok(draft)
    }

    /// The parent's pins, with their quantities done carried forward to `time` by its plan.
    pub fn advanced_pins(&self, parent: &Scenario, time: Ticks) -> Result<Vec<proto::Pin>, Faults> {
        let problem = starting_point(parent);
        let (count, now) = (problem.pins.len(), Some(self.moment(time)));
        let mut pins = proto::prepare_replan(problem, None, now, self.limits)?.pins;
        pins.truncate(count);
        Ok(pins)
    }

    /// Takes a problem with its pins and its baseline. Rows of jobs that it lacks are dropped.
    pub fn load(&mut self, mut problem: proto::Problem) {
        self.work = problem.jobs.iter().map(|job| (job.id.clone(), Work::default())).collect();
        let pinned: HashSet<_> = problem.pins.iter().map(proto::Pin::key).collect();
        for planned in problem.baseline.take().unwrap_or_default().operations {
            let window = planned.window(&self.clock);
            // The problem would pin it if it had started.
            let is_overdue = window.start < self.former_now && !pinned.contains(&planned.key());
            let news = if is_overdue { News::NotStarted } else { News::None };
            if let Some(work) = self.work.get_mut(&planned.job) {
                work.rows.push(Row { planned, window, news, rest_may_move: false });
            }
        }
        for pin in std::mem::take(&mut problem.pins) {
            self.work.get_mut(&pin.job).into_iter().for_each(|it| it.pins.push(pin.clone()));
        }
        let parts: HashMap<_, _> = problem.parts.iter().map(|it| (&it.id, &it.plans)).collect();
        for (work, job) in self.work.values_mut().zip(&problem.jobs) {
            let plans = parts.get(&job.part).copied().unwrap_or(&job.plans);
            let position = |Row { planned, .. }: &Row| {
                proto::find_operation(plans, &planned.plan, &planned.operation).map(|it| it.0)
            };
            work.rows.sort_by_cached_key(|it| (it.planned.lot.max(1), position(it)));
        }
        self.problem = problem;
    }

    /// The opposite of [`Self::load`].
    pub fn unload(&mut self) -> proto::Problem {
        let (mut problem, mut operations) = (std::mem::take(&mut self.problem), Vec::new());
        for (_, Work { rows, pins, .. }) in self.work.drain(..) {
            problem.pins.extend(pins);
            operations.extend(rows.into_iter().map(|it| it.planned));
        }
        proto::Problem { baseline: Some(proto::Schedule { operations }), ..problem }
    }

    /// A fault in a field of the change that is being made, or with "" in the whole change.
    pub fn fault(&self, field: &str, reason: Reason, description: impl Into<String>) -> Fault {
        let dot = if field.is_empty() { "" } else { "." };
        Fault::new(format!("{}{dot}{field}", self.path), reason, description)
    }

    pub fn warn(&mut self, field: String, reason: Reason, description: String) {
        self.warnings.push(proto::Warning { field, reason: reason.code().into(), description });
    }

    pub fn unknown<'n>(
        &self,
        (field, kind): (&str, &str),
        id: &str,
        known: impl IntoIterator<Item = &'n String>,
    ) -> Fault {
        let known = known
            .into_iter()
            .map(String::as_str)
            .filter(|it| !it.is_empty())
            .unique()
            .collect_vec();
        let choice =
            || Some(format!("name one of {}", listing(known.iter().map(|it| quoted(it)))?));
        let remedy = suggestion(id, known.iter().copied())
            .or_else(choice)
            .unwrap_or("there are none".into());
        self.fault(field, Reason::UnknownId, format!("there is no {kind} {}; {remedy}", quoted(id)))
    }

    /// Points faults in the problem at the changes that they come from.
    pub fn traced(&self, mut faults: Faults) -> Faults {
        for fault in &mut faults.listed {
            let mut origins = self.origins.iter().rev();
            let traced = origins
                .find_map(|(item, change)| Some(change.clone() + fault.field.strip_prefix(item)?));
            traced.into_iter().for_each(|field| fault.field = field);
        }
        faults
    }

    /// The position of a job that is not cancelled.
    pub fn job(&self, field: &str, id: &str) -> Result<usize, Fault> {
        match self.work.get_full(id) {
            Some((index, _, work)) if work.cancelled_by.is_none() => Ok(index),
            Some(_) => {
                let description = format!("job {} is cancelled; leave this out", quoted(id));
                Err(self.fault(field, Reason::Conflict, description))
            }
            None => Err(self.unknown((field, "unfinished job"), id, self.work.keys())),
        }
    }

    pub fn predecessors(&self, job: usize) -> impl Iterator<Item = usize> {
        self.problem.jobs[job].predecessors.iter().filter_map(|it| self.work.get_index_of(it))
    }

    /// The positions of a job and of one of its rows.
    pub fn row(&self, job: &str, lot: u32, operation: &str) -> Result<(usize, usize), Fault> {
        let index = self.job("job", job)?;
        let (rows, job) = (&self.work[index].rows, quoted(job));
        if rows.is_empty() {
            let description = format!("job {job} has no schedule yet; change it in the next run");
            return Err(self.fault("job", Reason::Conflict, description));
        }
        let lots = rows.iter().map(|it| it.planned.lot.max(1)).max().unwrap_or(1);
        if lot > lots || (lot == 0 && lots > 1) {
            let description = format!("give a lot of job {job}, from 1 to {lots}");
            return Err(self.fault("lot", Reason::UnknownId, description));
        }
        let of_lot = rows.iter().enumerate().filter(|(_, it)| it.planned.lot.max(1) == lot.max(1));
        let found = of_lot.clone().find(|(_, it)| it.planned.operation == operation);
        found.map(|(row, _)| (index, row)).ok_or_else(|| {
            let known = of_lot.map(|(_, it)| quoted(&it.planned.operation)).take(20).join(", ");
            let description =
                format!("job {job} has no operation {}; name one of {known}", quoted(operation));
            self.fault("operation", Reason::UnknownId, description)
        })
    }

    pub fn time(&self, field: &str, moment: Option<proto::Moment>) -> Result<Option<Ticks>, Fault> {
        let range = self.clock.range();
        let ticks = time::ticks_of(&self.clock, moment).filter(|it| range.contains(it));
        if moment.is_some() && ticks.is_none() {
            let remedy = match self.clock.origin {
                None if moment
                    .is_some_and(|it| matches!(it.value, Some(proto::moment::Value::Time(_)))) =>
                {
                    "the problem has no start_time; give an offset".into()
                }
                _ => format!(
                    "give a time from {} to {}",
                    self.when(*range.start()),
                    self.when(*range.end())
                ),
            };
            return Err(self.fault(field, Reason::BadValue, remedy));
        }
        Ok(ticks)
    }

    pub fn duration(&self, path: &str, units: f64) -> Result<Ticks, Fault> {
        let bad = || Fault::new(path, Reason::BadValue, "give a finite time of at least 0");
        self.clock.ticks(units).filter(|&it| it >= 0).ok_or_else(bad)
    }

    pub fn moment(&self, ticks: Ticks) -> proto::Moment {
        time::moment(&self.clock, ticks)
    }

    /// A time, for a person.
    pub fn when(&self, ticks: Ticks) -> String {
        self.context.moment(self.clock.units(ticks), time::timestamp(&self.clock, ticks))
    }

    /// An operation, for a person.
    pub fn name_of(&self, (job, row): (usize, usize)) -> String {
        let rows = &self.work[job].rows;
        let proto::ScheduledOperation { job, lot, operation, .. } = &rows[row].planned;
        match rows.iter().any(|it| it.planned.lot > 1) {
            true => format!("operation {} of {} lot {lot}", quoted(operation), quoted(job)),
            false => format!("operation {} of {}", quoted(operation), quoted(job)),
        }
    }
}

/// The parent's problem with its schedule as the baseline, and without its frozen stretch.
fn starting_point(Scenario { problem, solution, lineage }: &Scenario) -> proto::Problem {
    let mut problem = proto::Problem { baseline: solution.schedule.clone(), ..problem.clone() };
    problem.pins.truncate(problem.pins.len().saturating_sub(lineage.frozen_pins as usize));
    problem
}
