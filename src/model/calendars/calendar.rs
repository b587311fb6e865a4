//! Weekly shifts in a time zone, with their exceptions; or the time in which several such calendars
//! staff a resource with enough people.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use jiff::{SignedDuration, ToSpan, civil, tz::TimeZone};

use super::{
    DAY, FOREVER,
    window::{Window, complement, intersection, union},
};
use crate::model::{Clock, Ticks};

/// The time over which shifts can be expanded into windows. They are expanded on demand, in tiers
/// that each reach four times as far as the one before.
#[derive(Clone, Debug)]
pub struct CalendarHorizon {
    pub clock: Clock,
    /// The start of the oldest pin, or else `now`.
    pub start: Ticks,
    pub now: Ticks,
    /// How far after `now` the last tier ends.
    pub reach: Ticks,
}

impl CalendarHorizon {
    pub const TIERS: usize = 5;
    pub const LONGEST_REACH: Ticks = 36_525 * DAY;

    pub(super) fn end_of(&self, tier: usize) -> Ticks {
        self.now + (self.reach >> (2 * (Self::TIERS - 1 - tier)))
    }
}

/// In local time, from the midnight that begins its day.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    pub day: civil::Weekday,
    pub start: Ticks,
    pub end: Ticks,
}

#[derive(Debug)]
pub struct Calendar {
    rule: Rule,
    tiers: [OnceLock<Vec<Window>>; CalendarHorizon::TIERS],
}

#[derive(Debug)]
enum Rule {
    Week(Week),
    /// Open while the units of the open entries add up to at least `amount`.
    Headcount {
        entries: Vec<(Arc<Calendar>, i64)>,
        amount: i64,
    },
}

#[derive(Debug)]
struct Week {
    shifts: Vec<Shift>,
    zone: TimeZone,
    not_closed: Vec<Window>,
    overtime: Vec<Window>,
}

impl Calendar {
    pub fn new(
        shifts: Vec<Shift>,
        zone: TimeZone,
        closed: Vec<Window>,
        overtime: Vec<Window>,
    ) -> Self {
        let (not_closed, overtime) = (complement(&union(closed)), union(overtime));
        Self {
            rule: Rule::Week(Week { shifts, zone, not_closed, overtime }),
            tiers: Default::default(),
        }
    }

    pub fn of_headcount(entries: Vec<(Arc<Calendar>, i64)>, amount: i64) -> Self {
        Self { rule: Rule::Headcount { entries, amount }, tiers: Default::default() }
    }

    pub fn shifts_per_week(&self) -> usize {
        self.weeks().iter().map(|week| week.shifts.len()).sum()
    }

    pub fn exception_count(&self) -> usize {
        self.weeks().iter().map(|week| week.not_closed.len() + week.overtime.len()).sum()
    }

    /// The end of the last closure or overtime. From here on, every year is like the one before.
    pub(super) fn last_exception(&self) -> Ticks {
        let weeks = self.weeks();
        let reopenings = weeks.iter().filter_map(|it| Some(it.not_closed.last()?.start));
        let overtime = weeks.iter().filter_map(|it| Some(it.overtime.last()?.end));
        reopenings.chain(overtime).fold(-FOREVER, Ticks::max)
    }

    /// The open time from the start of the horizon to the end of `tier`; with no shifts, at all
    /// times.
    pub(super) fn windows(&self, horizon: &CalendarHorizon, tier: usize) -> &[Window] {
        let tier = if self.shifts_per_week() == 0 { 0 } else { tier };
        self.tiers[tier].get_or_init(|| match &self.rule {
            Rule::Week(week) => week.windows(horizon, tier),
            Rule::Headcount { entries, amount } => {
                let changes = entries.iter().flat_map(|(calendar, units)| {
                    let windows = calendar.windows(horizon, tier).iter();
                    windows.flat_map(move |it| [(it.start, *units), (it.end, -units)])
                });
                let mut headcount = 0;
                let staffed =
                    changes.sorted().tuple_windows().filter_map(|((start, change), (end, _))| {
                        headcount += change;
                        (headcount >= *amount).then_some(Window { start, end })
                    });
                union(staffed.collect())
            }
        })
    }

    fn weeks(&self) -> Vec<&Week> {
        match &self.rule {
            Rule::Week(week) => vec![week],
            Rule::Headcount { entries, .. } => {
                entries.iter().flat_map(|(it, _)| it.weeks()).collect()
            }
        }
    }
}

impl Week {
    fn windows(&self, horizon: &CalendarHorizon, tier: usize) -> Vec<Window> {
        let regular = match self.shifts[..] {
            [] => vec![Window::ALWAYS],
            _ => self
                .expand_shifts(&horizon.clock, horizon.start, horizon.end_of(tier))
                .unwrap_or_default(),
        };
        union([intersection(&regular, &self.not_closed), self.overtime.clone()].concat())
    }

    fn expand_shifts(&self, clock: &Clock, from: Ticks, until: Ticks) -> Option<Vec<Window>> {
        let date = |ticks| Some(self.zone.to_datetime(clock.instant(ticks)?).date());
        // A time that the clocks skip is read as that much later, and one that they repeat as the
        // first.
        let ticks = |date: civil::Date, time: Ticks| {
            let local = date.at(0, 0, 0, 0).checked_add(SignedDuration::from_millis(time)).ok()?;
            clock.ticks_at(self.zone.to_timestamp(local).ok()?)
        };
        let (first, last) = (date(from - 3 * DAY)?, date(until + DAY)?);
        let mut windows = Vec::new();
        for date in first.series(1.day()).take_while(|&date| date <= last) {
            for shift in self.shifts.iter().filter(|shift| shift.day == date.weekday()) {
                windows.push(Window {
                    start: ticks(date, shift.start)?,
                    end: ticks(date, shift.end)?,
                });
            }
        }
        Some(union(windows))
    }
}
