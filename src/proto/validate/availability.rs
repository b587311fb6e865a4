//! Builds the availability of each combination of calendars that an operation can run under, and
//! checks that every job fits into the open time.

use std::{collections::HashMap, sync::Arc};

use itertools::Itertools;

use super::{ROOT, Validator};
use crate::{
    error::{Reason, quoted},
    model::{
        calendars::{
            Availability, Calendar, CalendarHorizon, DAY, ExpandedCalendars, JointCalendars,
        },
        *,
    },
};

/// The limit on stored open periods in all sets together. They take about 250 MB if every set is
/// expanded to its full reach.
const MAX_WINDOWS: usize = 8_000_000;
/// An expanded set takes as much memory as this many open periods, even before it has any.
const WINDOWS_PER_SET: usize = 20;
const MIN_REACH: Ticks = 800 * DAY;

pub type CalendarIndex = usize;

/// Gives equal sets of calendars one id, so that their open time is worked out once.
#[derive(Default)]
pub struct CalendarSets {
    calendars: Vec<Arc<Calendar>>,
    /// By resource: its calendar and its downtime, if it has them.
    pub resource_calendars: Vec<Vec<CalendarIndex>>,
    sets: Vec<CalendarSet>,
    ids: HashMap<Vec<CalendarIndex>, AvailabilityId>,
}

struct CalendarSet {
    calendars: Vec<CalendarIndex>,
    /// For a set that joins a machine with resources: the machine's set, and each resource's.
    parts: Vec<AvailabilityId>,
}

impl CalendarSets {
    pub fn add(&mut self, calendar: Calendar) -> CalendarIndex {
        self.calendars.push(calendar.into());
        self.calendars.len() - 1
    }

    pub fn intern(&mut self, calendars: impl Iterator<Item = CalendarIndex>) -> AvailabilityId {
        self.intern_with_parts(calendars.collect(), Vec::new())
    }

    fn intern_with_parts(
        &mut self,
        mut calendars: Vec<CalendarIndex>,
        parts: Vec<AvailabilityId>,
    ) -> AvailabilityId {
        calendars.sort_unstable();
        calendars.dedup();
        *self.ids.entry(calendars).or_insert_with_key(|calendars| {
            self.sets.push(CalendarSet { calendars: calendars.clone(), parts });
            AvailabilityId::new(self.sets.len() - 1)
        })
    }

    /// The availability of a machine, restricted by the calendars of the demanded resources.
    pub fn with_resources(
        &mut self,
        machine: AvailabilityId,
        demands: &[Demand],
    ) -> AvailabilityId {
        let mut calendars = demands
            .iter()
            .flat_map(|demand| self.resource_calendars[demand.resource].iter().copied())
            .collect_vec();
        if calendars.is_empty() {
            return machine;
        }
        let of_resources = calendars.iter().map(|&calendar| self.intern([calendar].into_iter()));
        let parts = of_resources.chain([machine]).collect();
        calendars.extend(&self.sets[machine].calendars);
        self.intern_with_parts(calendars, parts)
    }

    /// The length of time over which the shifts of `sets` can be expanded within `MAX_WINDOWS`.
    fn max_expandable_time<'a>(&self, sets: impl Iterator<Item = &'a CalendarSet>) -> Ticks {
        let (mut fixed, mut per_week) = (0, 0);
        for set in sets {
            fixed += WINDOWS_PER_SET;
            for calendar in set.calendars.iter().map(|&index| &self.calendars[index]) {
                fixed += calendar.exception_count();
                per_week += calendar.shifts_per_week();
            }
        }
        (MAX_WINDOWS.saturating_sub(fixed) / per_week.max(1)) as Ticks * 7 * DAY
    }
}

impl Validator<'_> {
    pub(super) fn make_availabilities(&mut self, first_pin: Option<Ticks>) {
        let now = self.problem.now;
        let start = first_pin.map_or(now, |start| start.min(now));
        let all = &self.calendar_sets;
        let reach_of = |is_expanded: &dyn Fn(&&CalendarSet) -> bool| {
            let time = all.max_expandable_time(all.sets.iter().filter(is_expanded));
            (time - (now - start)).min(CalendarHorizon::LONGEST_REACH)
        };
        let can_expand_all = reach_of(&|_| true) >= MIN_REACH;
        let is_expanded = |set: &&CalendarSet| can_expand_all || set.parts.is_empty();
        let reach = reach_of(&is_expanded);
        if reach < MIN_REACH {
            self.faults.add(&ROOT.field("calendars"), Reason::OverLimit, || {
                format!(
                    "from the first pin to two years ahead, machines and resources have over {MAX_WINDOWS} \
                     open periods; use fewer shifts and exceptions, and check the dates of pins"
                )
            });
        }
        let horizon = CalendarHorizon { clock: self.problem.clock.clone(), start, now, reach };
        let expand = |set: &CalendarSet| {
            let calendars = set.calendars.iter().map(|&index| all.calendars[index].clone());
            Arc::new(ExpandedCalendars::new(calendars.collect(), horizon.clone()))
        };
        let expanded = all.sets.iter().map(|set| Some(set).filter(is_expanded).map(expand));
        let expanded = expanded.collect_vec();
        let availability = |(set, own): (&CalendarSet, &Option<_>)| {
            let parts = set.parts.iter().filter_map(|&part| expanded[part].clone());
            let joint = || Availability::Joint(JointCalendars::new(parts.collect()));
            own.clone().map_or_else(joint, Availability::Expanded)
        };
        self.problem.availabilities = all.sets.iter().zip(&expanded).map(availability).collect();
    }

    /// Refuses a job that could not be completed even if it were the only job.
    pub(super) fn check_that_work_fits(&mut self) {
        let problem = &self.problem;
        let is_always_open = problem.availabilities.iter().all(Availability::is_always_open);
        if is_always_open && problem.pins.is_empty() && problem.clock.origin.is_none() {
            return;
        }
        let earliest = EarliestTimes::of_lots_alone(problem);
        let never_completes = |job: JobId| earliest.completions[job] > *problem.clock.range().end();
        let is_root_cause = |&job: &JobId| {
            never_completes(job)
                && !problem.jobs[job].predecessors.iter().any(|&it| never_completes(it))
        };
        for job in ids_of(&problem.jobs).filter(is_root_cause) {
            self.faults.add(&self.job_path(job), Reason::NeverFits, || {
                explain_no_fit(problem, job, &earliest.starts)
            });
        }
    }
}

fn explain_no_fit(problem: &Problem, job: JobId, starts: &[Ticks]) -> String {
    let never_fits = |&operation: &OperationId| {
        let mut modes = problem.modes_of(operation).iter();
        modes.all(|mode| {
            mode.duration > 0 && problem.earliest_span(mode, starts[operation]).start >= NEVER
        })
    };
    let mut operations = problem.jobs[job].lots.iter().flat_map(|lot| problem.operations_of(lot));
    let Some(operation) = operations.find(never_fits) else {
        return "it cannot be completed within the range of times; check its times and the downtime".into();
    };
    let longest =
        |mode: &Mode| problem.availabilities[mode.availability].longest_window(starts[operation]);
    let closest_fit =
        problem.modes_of(operation).iter().min_by_key(|mode| mode.duration - longest(mode));
    let mode = closest_fit.unwrap_or(&problem.modes_of(operation)[0]);
    let Operation { name, uninterrupted, demands, .. } = &problem.operations[operation];
    let (needed, longest) =
        (problem.clock.units(mode.duration), problem.clock.units(longest(mode)));
    let (manner, remedy) = match uninterrupted {
        true if longest > 0.0 => {
            (" without interruption", "lengthen a shift, add overtime, or let it be interrupted")
        }
        _ => ("", "add open time"),
    };
    format!(
        "operation {} never fits: it takes {needed}{manner}, and the longest open period of {}{} is {longest}; {remedy}",
        quoted(name),
        quoted(&problem.machines[mode.machine].name),
        if demands.is_empty() { "" } else { " together with its resources" },
    )
}
