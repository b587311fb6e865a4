//! The marks on a chart's time axis, at round times and with readable labels.

use std::iter::successors;

use jiff::{Span, ToSpan, civil::DateTime};

use super::folds::Folds;
use crate::{
    export::text::number,
    model::{
        Clock, Ticks, Unit,
        calendars::{DAY, MINUTE, Window},
    },
};

const SECOND: Ticks = 1000;
const HOUR: Ticks = 60 * MINUTE;
const SHORT_INTERVALS: [Ticks; 16] = [
    SECOND,
    2 * SECOND,
    5 * SECOND,
    10 * SECOND,
    30 * SECOND,
    MINUTE,
    2 * MINUTE,
    5 * MINUTE,
    10 * MINUTE,
    15 * MINUTE,
    30 * MINUTE,
    HOUR,
    2 * HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
];

pub struct Mark {
    pub at: Ticks,
    pub label: String,
    /// The day, month or year, if it differs from that of the previous mark.
    pub context: Option<String>,
    /// True if the label names a day or a month, and so is drawn to the right of the mark. The
    /// label of an instant is centred on the mark.
    pub names_period: bool,
}

/// Returns roughly `max_marks` marks or fewer.
pub fn marks(clock: &Clock, window: Window, folds: &Folds, max_marks: i64) -> Vec<Mark> {
    let min_interval = (folds.position(window.end) - folds.position(window.start)) / max_marks + 1;
    wall_clock_marks(clock, window, folds, min_interval)
        .unwrap_or_else(|| elapsed_time_marks(clock, window, min_interval))
}

fn elapsed_time_marks(clock: &Clock, window: Window, min_interval: Ticks) -> Vec<Mark> {
    let decimal = |base: Ticks| {
        successors(Some(base), |it| it.checked_mul(10))
            .flat_map(|it| [it, 2 * it, 5 * it])
            .find(|&it| it >= min_interval)
    };
    let interval = match clock.unit {
        Unit::Plain => decimal(1),
        _ => SHORT_INTERVALS
            .into_iter()
            .find(|&it| it >= min_interval)
            .or_else(|| decimal(10 * HOUR)),
    };
    let interval = interval.unwrap_or(min_interval);
    let label = |at: Ticks| match clock.unit {
        Unit::Plain => number(clock.units(at)),
        _ => {
            let parts = [
                (at.abs() / HOUR, "h"),
                (at.abs() / MINUTE % 60, "min"),
                (at.abs() / SECOND % 60, "s"),
            ];
            let words: Vec<_> = parts
                .iter()
                .filter(|(count, _)| *count > 0)
                .map(|(count, unit)| format!("{count} {unit}"))
                .collect();
            format!("{}{}", ["-", "0", ""][(at.signum() + 1) as usize], words.join(" "))
        }
    };
    let first = -(-window.start).div_euclid(interval);
    (first..)
        .map(|it| it * interval)
        .take_while(|&at| at <= window.end)
        .map(|at| Mark { at, label: label(at), context: None, names_period: false })
        .collect()
}

/// A mark that would be in a fold is at its end.
fn wall_clock_marks(
    clock: &Clock,
    window: Window,
    folds: &Folds,
    min_interval: Ticks,
) -> Option<Vec<Mark>> {
    let zone = clock.zone();
    let start = zone.to_datetime(clock.instant(window.start)?);
    let day = start.date();
    let (origin, interval, label, context): (DateTime, Span, _, _) = match SHORT_INTERVALS
        .into_iter()
        .find(|&it| it >= min_interval)
    {
        Some(interval) => (
            day.into(),
            interval.milliseconds(),
            if interval < MINUTE { "%T" } else { "%H:%M" },
            "%a %-d %b",
        ),
        None if min_interval <= 2 * DAY => {
            (day.into(), ((min_interval + DAY - 1) / DAY).days(), "%a %-d", "%b %Y")
        }
        None if min_interval <= 14 * DAY => {
            let monday = day.checked_sub(day.weekday().to_monday_zero_offset().days()).ok()?;
            (monday.into(), ((min_interval + 7 * DAY - 1) / (7 * DAY)).weeks(), "%a %-d", "%b %Y")
        }
        None => {
            let months = [1, 3, 6, 12].into_iter().find(|it| it * 31 * DAY >= min_interval);
            (
                day.first_of_year().into(),
                months.unwrap_or(12 * (min_interval / (365 * DAY) + 1)).months(),
                "%b",
                "%Y",
            )
        }
    };
    let mut shown = String::new();
    // An hour that the clocks skip has no mark.
    let ticks = |local| clock.ticks_at(zone.to_ambiguous_timestamp(local).unambiguous().ok()?);
    let round = origin.series(interval).skip_while(|&it| it < start).filter_map(ticks);
    let mut times = Vec::<Ticks>::new();
    for at in round.map(|it| folds.unfolded(it)).take_while(|&it| it <= window.end) {
        let is_crowded =
            |last: &Ticks| 4 * (folds.position(at) - folds.position(*last)) < 3 * min_interval;
        // Where hours are marked, the start of a day's work goes before the last mark of the day before.
        if min_interval <= 12 * HOUR
            && times
                .last()
                .is_some_and(|last| is_crowded(last) && folds.unfolded(last - 1) != *last)
        {
            times.pop();
        }
        if !times.last().is_some_and(is_crowded) {
            times.push(at);
        }
    }
    let times = times.into_iter().filter_map(|at| Some((zone.to_datetime(clock.instant(at)?), at)));
    let mark = |(local, at): (DateTime, Ticks)| {
        let context = Some(local.strftime(context).to_string()).filter(|it| *it != shown);
        context.iter().for_each(|it| shown.clone_from(it));
        Mark {
            at,
            label: local.strftime(label).to_string(),
            context,
            names_period: min_interval > 12 * HOUR,
        }
    };
    Some(times.map(mark).collect())
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::model::time_zones;

    #[test]
    fn the_axis_has_round_readable_labels() {
        let labels = |clock: &Clock, end| {
            let marks = marks(clock, Window { start: 0, end }, &Folds::default(), 5);
            marks
                .into_iter()
                .map(|it| it.context.into_iter().chain([it.label]).join(" "))
                .join(", ")
        };
        let mut clock = Clock::default();
        assert_eq!(labels(&clock, 444_000), "0, 100, 200, 300, 400");
        clock.unit = Unit::Minutes;
        assert_eq!(labels(&clock, 100 * MINUTE), "0, 30 min, 1 h, 1 h 30 min");
        (clock.origin, clock.zone) =
            ("2027-03-26T15:10:00Z".parse().ok(), time_zones().get("Europe/Berlin").ok());
        assert_eq!(labels(&clock, DAY), "Fri 26 Mar 18:00, Sat 27 Mar 00:00, 06:00, 12:00");
        assert_eq!(labels(&clock, 20 * DAY), "Mar 2027 Mon 29, Apr 2027 Mon 5, Mon 12");
        assert_eq!(labels(&clock, 400 * DAY), "2027 Apr, Jul, Oct, 2028 Jan, Apr");
    }
}
