//! The clock, calendars and downtime.

use jiff::{Timestamp, civil::Weekday, tz::TimeZone};

use super::{ROOT, Validator, availability::CalendarIndex, names::IdTable};
use crate::{
    error::{FieldPath, Reason, quoted, suggestion},
    model::{
        Clock, Ticks, Unit, WALL_CLOCK_SECONDS,
        calendars::{Calendar, DAY, MINUTE, Shift, Window, union},
        time_zones,
    },
    proto,
};

pub type Calendars<'a> = IdTable<'a, CalendarIndex>;

impl<'a> Validator<'a> {
    pub(super) fn clock(
        &mut self,
        time_unit: i32,
        start_time: Option<proto::Timestamp>,
        time_zone: &str,
        now: Option<proto::Moment>,
    ) {
        let zone = self.zone(&ROOT.field("time_zone"), time_zone);
        self.problem.clock = Clock {
            unit: self.unit(time_unit),
            origin: start_time.and_then(|it| self.origin(it)),
            zone,
        };
        self.problem.now = self.moment_in_range(&ROOT.field("now"), now).unwrap_or(0);
        if start_time.is_none() && !time_zone.is_empty() {
            self.warnings.add(&ROOT.field("time_zone"), Reason::Unused, || {
                "it has no effect without a start_time".into()
            });
        }
    }

    fn unit(&mut self, time_unit: i32) -> Unit {
        let (reason, description) = match proto::TimeUnit::try_from(time_unit) {
            Ok(proto::TimeUnit::Seconds) => return Unit::Seconds,
            Ok(proto::TimeUnit::Minutes) => return Unit::Minutes,
            Ok(proto::TimeUnit::Hours) => return Unit::Hours,
            Ok(proto::TimeUnit::Unspecified) if self.source.start_time.is_none() => {
                return Unit::Plain;
            }
            Ok(proto::TimeUnit::Unspecified) => {
                (Reason::Missing, "a start_time needs a unit, such as TIME_UNIT_MINUTES")
            }
            Err(_) => (Reason::BadValue, "unknown unit; use seconds, minutes or hours"),
        };
        self.faults.add(&ROOT.field("time_unit"), reason, || description.into());
        Unit::Plain
    }

    fn origin(
        &mut self,
        proto::Timestamp { seconds, nanos }: proto::Timestamp,
    ) -> Option<Timestamp> {
        let origin =
            Timestamp::new(seconds, nanos).ok().filter(|_| WALL_CLOCK_SECONDS.contains(&seconds));
        if origin.is_none() {
            self.faults.add(&ROOT.field("start_time"), Reason::BadValue, || {
                "give a time in the years 100 to 9800".into()
            });
        }
        origin
    }

    /// Returns `None` if the name is empty or unknown.
    fn zone(&mut self, path: &FieldPath, name: &str) -> Option<TimeZone> {
        let zone = time_zones().get(Some(name).filter(|name| !name.is_empty())?).ok();
        if zone.is_none() {
            self.faults.add(path, Reason::UnknownId, || {
                let known: Vec<_> = time_zones().available().collect();
                let remedy = suggestion(name, known.iter().map(|it| it.as_str()));
                format!(
                    "unknown time zone {}; {}",
                    quoted(name),
                    remedy.as_deref().unwrap_or("give an IANA name, such as Europe/London")
                )
            });
        }
        zone
    }

    pub(super) fn calendars(&mut self, calendars: &'a [proto::Calendar]) -> Calendars<'a> {
        let mut names = IdTable::new("calendar");
        for (index, given) in calendars.iter().enumerate() {
            let proto::Calendar { id, shifts, closed, overtime, time_zone } = given;
            let path = ROOT.item("calendars", index).owned_by("calendar", id);
            if !shifts.is_empty() && self.source.start_time.is_none() {
                self.faults.add(&path.field("shifts"), Reason::Missing, || {
                    "shifts need the problem's start_time; give it".into()
                });
            }
            if shifts.is_empty() && closed.is_empty() && !overtime.is_empty() {
                self.warnings.add(&path.field("overtime"), Reason::Unused, || {
                    "with no shifts, the calendar is always open; add shifts".into()
                });
            }
            let shifts = shifts
                .iter()
                .enumerate()
                .flat_map(|(index, it)| self.shift(&path.item("shifts", index), it))
                .collect();
            let zone =
                self.zone(&path.field("time_zone"), time_zone).unwrap_or(self.problem.clock.zone());
            let (closed, overtime) =
                (self.periods(&path, "closed", closed), self.periods(&path, "overtime", overtime));
            let calendar = self.calendar_sets.add(Calendar::new(shifts, zone, closed, overtime));
            names.declare(&path.field("id"), id, calendar, &mut self.faults);
        }
        names
    }

    /// Returns the periods of a machine's or a resource's downtime. If there are any, it also
    /// returns a calendar that is closed in them.
    pub(super) fn downtime(
        &mut self,
        owner: &FieldPath,
        given: &[proto::Period],
    ) -> (Vec<Window>, Option<CalendarIndex>) {
        let closed = union(self.periods(owner, "downtime", given));
        let calendar = || Calendar::new(Vec::new(), TimeZone::UTC, closed.clone(), Vec::new());
        let calendar = (!given.is_empty()).then(|| self.calendar_sets.add(calendar()));
        (closed, calendar)
    }

    /// Returns one `Shift` for each weekday on which the shift starts.
    fn shift(&mut self, path: &FieldPath, given: &proto::Shift) -> Vec<Shift> {
        let proto::Shift { days, start, end } = given;
        let start = self.time_of_day(&path.field("start"), start);
        let end = self.time_of_day(&path.field("end"), end);
        let day = |&number: &i32| Weekday::from_monday_one_offset(number.try_into().ok()?).ok();
        if days.iter().any(|number| day(number).is_none()) {
            let describe = || "name days from WEEKDAY_MONDAY to WEEKDAY_SUNDAY".into();
            self.faults.add(&path.field("days"), Reason::BadValue, describe);
        }
        let days = (1..=7).filter(|number| days.is_empty() || days.contains(number));
        let end = if end <= start { end + DAY } else { end };
        days.filter_map(|number| Some(Shift { day: day(&number)?, start, end })).collect()
    }

    fn time_of_day(&mut self, path: &FieldPath, text: &str) -> Ticks {
        let parse = || {
            let (hours, minutes) =
                text.split_once(':').filter(|(_, minutes)| minutes.len() == 2)?;
            let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
            Some((Ticks::from(hours) * 60 + Ticks::from(minutes)) * MINUTE)
                .filter(|&time| minutes < 60 && time <= DAY)
        };
        parse().unwrap_or_else(|| {
            self.faults.add(path, Reason::BadValue, || {
                format!(
                    "{} is not a time of day; write it like \"06:00\" or \"24:00\"",
                    quoted(text)
                )
            });
            0
        })
    }

    fn periods(
        &mut self,
        parent: &FieldPath,
        list: &'static str,
        given: &[proto::Period],
    ) -> Vec<Window> {
        let period = |(index, period): (usize, &proto::Period)| {
            let proto::Period { start, end } = *period;
            let path = parent.item(list, index);
            let mut edge = |field, moment: Option<_>| {
                self.moment(&path.field(field), moment.or(Some(proto::Moment::default())))
            };
            let (start, end) = edge("start", start).zip(edge("end", end))?;
            if end < start {
                self.faults.add(&path, Reason::BadValue, || {
                    "it ends before it starts; check both times".into()
                });
            }
            if end == start {
                self.warnings.add(&path, Reason::Unused, || {
                    "it is empty; a whole day ends at the start of the next".into()
                });
            }
            Some(Window { start, end })
        };
        given.iter().enumerate().filter_map(period).collect()
    }
}
