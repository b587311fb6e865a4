//! When calendars, machines and resources are open.

use std::{cell::RefCell, collections::HashMap, rc::Rc};

use jiff::{Timestamp, civil::Date, tz::TimeZoneDatabase};

use super::{
    clock::{Clock, Ticks},
    open_time::{OpenTime, Span},
};
use crate::proto;

pub const DAY: Ticks = 86_400_000;

/// A machine, and the amount of each resource that work on it holds.
type Needs = (usize, Vec<(usize, i64)>);

pub struct Calendars {
    machines: Vec<OpenTime>,
    resources: Vec<OpenTime>,
    /// By resource: the units that are there, each part with its hours. A fixed capacity is there
    /// in closed time too, since paused work may keep it.
    headcounts: Vec<Vec<(OpenTime, i64)>>,
    joint: RefCell<HashMap<Needs, Rc<OpenTime>>>,
}

impl Calendars {
    /// Shifts are laid out from a month before offset 0 until `horizon`.
    pub fn new(problem: &proto::Problem, horizon: Ticks) -> Self {
        let clock = Clock::of(problem);
        let always = OpenTime::union([Span::ALWAYS]);
        let by_id: HashMap<_, _> = (problem.calendars.iter())
            .map(|it| (it.id.as_str(), calendar(problem, it, horizon)))
            .chain([("", always.clone())])
            .collect();
        let open = |id: &str, downtime| by_id[id].without(spans(clock, downtime));
        let headcount = |resource: &proto::Resource| match &resource.staffing[..] {
            [] => vec![(always.clone(), resource.capacity.into())],
            parts => {
                parts.iter().map(|it| (by_id[&*it.calendar].clone(), it.capacity.into())).collect()
            }
        };
        Self {
            machines: problem.machines.iter().map(|it| open(&it.calendar, &it.downtime)).collect(),
            resources: problem
                .resources
                .iter()
                .map(|it| open(&it.calendar, &it.downtime))
                .collect(),
            headcounts: problem.resources.iter().map(headcount).collect(),
            joint: RefCell::default(),
        }
    }

    /// When work on `machine` advances, if it holds these amounts of resources.
    pub fn advancing(&self, machine: usize, held: Vec<(usize, i64)>) -> Rc<OpenTime> {
        let narrow = |open: OpenTime, &(resource, amount): &(usize, i64)| {
            let parts = self.headcounts[resource].iter();
            let staffed = OpenTime::covered(parts.flat_map(|it| it.0.weighted(it.1)), amount);
            open.and(&self.resources[resource]).and(&staffed)
        };
        let join =
            |(_, held): &Needs| Rc::new(held.iter().fold(self.machines[machine].clone(), narrow));
        self.joint.borrow_mut().entry((machine, held)).or_insert_with_key(join).clone()
    }

    pub fn headcount(&self, resource: usize, time: Ticks) -> i64 {
        self.headcounts[resource].iter().filter(|it| it.0.contains(time)).map(|it| it.1).sum()
    }

    /// The instants inside `span` at which some units leave.
    pub fn departures(&self, resource: usize, span: Span) -> impl Iterator<Item = Ticks> {
        let parts = self.headcounts[resource].iter().flat_map(move |it| it.0.within(span));
        parts.map(|it| it.end).filter(move |&end| end < span.end)
    }

    /// The first instant after `time` at which some units come.
    pub fn next_arrival(&self, resource: usize, time: Ticks) -> Option<Ticks> {
        let next = |hours: &OpenTime| hours.after(time).map(|it| it.start).find(|&it| it > time);
        self.headcounts[resource].iter().filter_map(|it| next(&it.0)).min()
    }
}

fn spans(clock: Clock, periods: &[proto::Period]) -> impl Iterator<Item = Span> {
    let ticks = move |moment| clock.moment(moment).unwrap();
    periods.iter().map(move |it| Span { start: ticks(it.start), end: ticks(it.end) })
}

fn calendar(problem: &proto::Problem, calendar: &proto::Calendar, horizon: Ticks) -> OpenTime {
    let clock = Clock::of(problem);
    let regular = match calendar.shifts.is_empty() {
        true => vec![Span::ALWAYS],
        false => shifts(problem, calendar, horizon),
    };
    let kept = OpenTime::union(regular).without(spans(clock, &calendar.closed));
    OpenTime::union(kept.within(Span::ALWAYS).chain(spans(clock, &calendar.overtime)))
}

fn shifts(problem: &proto::Problem, calendar: &proto::Calendar, horizon: Ticks) -> Vec<Span> {
    let name =
        [&calendar.time_zone, &problem.time_zone, "UTC"].into_iter().find(|it| !it.is_empty());
    let zone = TimeZoneDatabase::bundled().get(name.unwrap()).unwrap();
    let origin = Clock::of(problem).origin.unwrap();
    let date =
        |ticks| zone.to_datetime(Timestamp::from_millisecond(origin + ticks).unwrap()).date();
    let ticks = |day: Date, minute: i32| {
        let day = if minute >= 24 * 60 { day.tomorrow().unwrap() } else { day };
        let local = day.at((minute / 60 % 24) as i8, (minute % 60) as i8, 0, 0);
        zone.to_timestamp(local).unwrap().as_millisecond() - origin
    };
    let (first, last) = (date(-30 * DAY), date(horizon + DAY));
    let mut spans = Vec::new();
    for shift in &calendar.shifts {
        let (start, end) = (minute_of_day(&shift.start), minute_of_day(&shift.end));
        let end = if end <= start { end + 24 * 60 } else { end };
        let is_worked = |day: &Date| {
            shift.days.is_empty()
                || shift.days.contains(&day.weekday().to_monday_one_offset().into())
        };
        let days = std::iter::successors(Some(first), |day| day.tomorrow().ok());
        let worked = days.take_while(|&day| day <= last).filter(is_worked);
        spans.extend(worked.map(|day| Span { start: ticks(day, start), end: ticks(day, end) }));
    }
    spans
}

fn minute_of_day(text: &str) -> i32 {
    text.split(':').fold(0, |sum, part| 60 * sum + part.parse::<i32>().unwrap())
}
