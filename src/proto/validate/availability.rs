//! Builds the availability of each combination of calendars that an operation can run under, and
//! checks that every job fits into the open time.

use std::{collections::HashMap, sync::Arc};

use itertools::Itertools;

use super::{ROOT, Validator};
use crate::{
    error::{Reason, quoted},
    model::{
        calendars::{Availability, Calendar, CalendarHorizon, DAY, ExpandedCalendars},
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

    /// The availability of a machine, restricted by the resources that `demands` name for a phase.
    pub fn with_resources(
        &mut self,
        problem: &Problem,
        machine: MachineId,
        demands: DemandListId,
        phase: Phase,
    ) -> AvailabilityId {
        let of_resource = |demand: &Demand| {
            let resource =
                demand.resource(&Assignees::NONE).filter(|_| demand.phase.includes(phase))?;
            Some(problem.resources[resource].availability_for(demand.amount))
        };
        let of_resources = problem.demand_lists[demands].iter().filter_map(of_resource);
        let mut parts =
            of_resources.filter(|&it| !self.sets[it].calendars.is_empty()).collect_vec();
        if parts.is_empty() {
            return problem.machines[machine].availability;
        }
        parts.push(problem.machines[machine].availability);
        let calendars = parts.iter().flat_map(|&it| &self.sets[it].calendars).copied().collect();
        self.intern_with_parts(calendars, parts)
    }

    /// The availability of a resource, restricted to when its staffing is at least `amount`.
    pub fn with_headcount(&mut self, resource: &Resource, amount: i64) -> AvailabilityId {
        let entry = |&(id, units): &(AvailabilityId, i64)| {
            (self.calendars[self.sets[id].calendars[0]].clone(), units)
        };
        let staffed =
            self.add(Calendar::of_headcount(resource.staffing.iter().map(entry).collect(), amount));
        let others = self.sets[resource.availability].calendars.clone();
        self.intern(others.into_iter().chain([staffed]))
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
            own.clone().map_or_else(|| Availability::new(parts), |own| Availability::new([own]))
        };
        self.problem.availabilities = all.sets.iter().zip(&expanded).map(availability).collect();
        for id in ids_of::<ResourceId, _>(&self.problem.resources).filter(|_| reach >= MIN_REACH) {
            self.problem.resources[id].usual_peak = self.problem.find_usual_peak(id);
        }
    }

    /// Refuses a job that could not be completed even if it were the only job.
    pub(super) fn check_that_work_fits(&mut self) {
        self.check_that_jobs_complete();
        if self.faults.is_empty() {
            self.check_that_demands_can_be_met();
        }
    }

    /// Each demand can be met by itself. This refuses work for which they cannot be met together, or
    /// not by anyone who has the right hours.
    fn check_that_demands_can_be_met(&mut self) {
        let problem = &self.problem;
        let cannot_run = |&id: &OperationId| {
            !problem
                .modes_of(id)
                .iter()
                .any(|mode| problem.demands(mode).is_empty() || problem.can_run(mode))
        };
        let of_lot = |lot: LotId| {
            let plans = problem.lots[lot]
                .plans
                .iter()
                .map(|it| problem.plans[it].operations.iter().find(cannot_run));
            plans.reduce(|first, other| other.and(first))?
        };
        for job in ids_of::<JobId, _>(&problem.jobs) {
            let lots = problem.jobs[job].lots;
            // Only the last lot can be of another size.
            if let Some(operation) =
                [lots.first(), lots.last()].into_iter().dedup().find_map(of_lot)
            {
                self.faults.add(&self.job_path(job), Reason::NeverFits, || {
                    format!(
                        "operation {} never has all that it demands at once, for long enough; check the skills, amounts and hours of its resources",
                        quoted(&problem.operations[operation].name)
                    )
                });
            }
        }
    }

    fn check_that_jobs_complete(&mut self) {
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
    let Operation { name, uninterrupted, .. } = &problem.operations[operation];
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
        if problem.demands(mode).is_empty() { "" } else { " together with its resources" },
    )
}
