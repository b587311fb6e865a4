use std::sync::Arc;

use jiff::{civil::Weekday, tz::TimeZone};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::model::{Clock, Unit, time_zones};

const HOUR: Ticks = 60 * MINUTE;

/// Open every night from 22:00 to 06:00 in Berlin, from noon on the first day of 2027.
fn nights() -> Availability {
    let shifts = Weekday::Monday.cycle_forward().take(7).map(|day| Shift {
        day,
        start: 22 * HOUR,
        end: 30 * HOUR,
    });
    let calendar = Calendar::new(shifts.collect(), berlin(), vec![], vec![]);
    Availability::new([expanded(&[calendar.into()])])
}

fn berlin() -> TimeZone {
    time_zones().get("Europe/Berlin").unwrap()
}

fn expanded(calendars: &[Arc<Calendar>]) -> Arc<ExpandedCalendars> {
    let clock =
        Clock { unit: Unit::Hours, origin: "2027-01-01T11:00:00Z".parse().ok(), zone: None };
    let horizon =
        CalendarHorizon { clock, start: 0, now: 0, reach: CalendarHorizon::LONGEST_REACH };
    ExpandedCalendars::new(calendars.into(), horizon).into()
}

fn random_calendar(rng: &mut Xoshiro256PlusPlus) -> Arc<Calendar> {
    let mut hours = |most: Ticks| rng.random_range(0..=most) * HOUR;
    let (start, length, days) = (hours(23), HOUR + hours(23), (hours(7) / HOUR) as usize);
    let days = Weekday::Monday.cycle_forward().take(days);
    let shifts = days.map(|day| Shift { day, start, end: start + length }).collect();
    let mut period = || {
        let start = hours(5000);
        Window { start, end: start + hours(400) }
    };
    Calendar::new(shifts, berlin(), vec![period(), period()], vec![period()]).into()
}

#[test]
fn joint_calendars_answer_as_expanded_ones_do() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut fitted, mut refused) = (0, 0);
    for _ in 0..60 {
        let calendars = [(); 3].map(|()| random_calendar(rng));
        let parts = [expanded(&calendars[..2]), expanded(&calendars[2..])];
        let both = [Availability::new(parts), Availability::new([expanded(&calendars)])];
        for _ in 0..40 {
            let (time, work) = (rng.random_range(0..6000) * HOUR, rng.random_range(1..30) * HOUR);
            let (uninterrupted, window) =
                (rng.random(), Window { start: time, end: time + 20 * work });
            let [joint, expanded] = both.each_ref().map(|it| {
                (
                    it.fit(time, work, uninterrupted).map(|span| (span.start, span.end)),
                    it.fit_before(time, work, uninterrupted).map(|it| it.start),
                    it.windows_in(window),
                    it.open_time(window),
                )
            });
            assert_eq!(joint, expanded);
            *if joint.0.is_some() { &mut fitted } else { &mut refused } += 1;
        }
    }
    assert!(fitted > 500 && refused > 100, "{fitted} fitted, {refused} refused");
}

fn instant(ticks: Ticks) -> String {
    ("2027-01-01T11:00:00Z".parse::<jiff::Timestamp>().unwrap()
        + jiff::SignedDuration::from_millis(ticks))
    .to_string()
}

#[test]
fn nine_unbroken_hours_wait_for_the_night_on_which_the_clocks_go_back() {
    let nights = nights();
    assert_eq!(instant(nights.fit(0, 9 * HOUR, true).unwrap().start), "2027-10-30T20:00:00Z");
    assert_eq!((nights.fit(0, 9 * HOUR + 1, true), nights.longest_window(0)), (None, 9 * HOUR));
}

#[test]
fn a_calendar_goes_on_for_decades() {
    // Over whole years, the short nights and the long ones cancel out.
    let span = nights().fit(0, 14_610 * 8 * HOUR, false).unwrap();
    assert_eq!(instant(span.end), "2067-01-01T05:00:00Z");
}

#[test]
fn fitting_backward_undoes_fitting_forward() {
    let nights = nights();
    for (earliest, work) in itertools::iproduct!((0..3000).step_by(37), [1, 5, 8, 30]) {
        let span = nights.fit(earliest * HOUR, work * HOUR, false).unwrap();
        let window = Window { start: span.start, end: span.end };
        assert_eq!(nights.open_time(window), work * HOUR);
        assert_eq!(
            nights.fit_before(span.end, work * HOUR, false).map(|it| it.start),
            Some(span.start)
        );
    }
}
