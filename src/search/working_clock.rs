//! A clock that stops while the plant is closed.
//!
//! If all machines share a calendar and work may pause, the problem in *working time* is the same
//! problem with no calendar. If only most do, it is still a good approximation.

use crate::model::{calendars::Window, *};

/// Working time counts from `now`. Past the time for which it was made, the clock runs on.
#[derive(Clone)]
pub struct WorkingClock {
    /// Never empty. The last one has no end.
    periods: Vec<OpenPeriod>,
    /// Of the periods' ends.
    by_time: Index,
    /// Of the first working times after the periods.
    by_working_time: Index,
}

/// Counts how many of some sorted values are at or below a given one. The engines ask that for
/// every operation that they decode, and a binary search would take a tenth of their time.
#[derive(Clone)]
struct Index {
    /// The last is larger than any time.
    values: Vec<Ticks>,
    /// For buckets of `2 ^ shift` ticks from the first value on: how many values lie before each.
    counts: Vec<u32>,
    shift: u32,
}

impl Index {
    const BUCKETS_PER_VALUE: Ticks = 32;

    fn new(mut values: Vec<Ticks>) -> Self {
        let (first, last) = values.first().zip(values.last()).map_or((0, 0), |(&a, &b)| (a, b));
        let buckets = Self::BUCKETS_PER_VALUE * values.len().max(1) as Ticks;
        let shift = ((last - first) / buckets + 1).ilog2();
        let count = |bucket| values.partition_point(|&it| it < first + (bucket << shift)) as u32;
        let counts = (0..=(last - first) >> shift).map(count).collect();
        values.push(Ticks::MAX);
        Self { values, counts, shift }
    }

    #[inline]
    fn count_up_to(&self, value: Ticks) -> usize {
        let bucket = (value.saturating_sub(self.values[0]).max(0) >> self.shift) as usize;
        let mut count = self.counts[bucket.min(self.counts.len() - 1)] as usize;
        while self.values[count] <= value {
            count += 1;
        }
        count
    }
}

#[derive(Clone, Copy)]
struct OpenPeriod {
    start: Ticks,
    end: Ticks,
    /// The working time at `start`.
    worked: Ticks,
}

impl OpenPeriod {
    fn length(self) -> Ticks {
        self.end - self.start
    }

    fn worked_at_end(self) -> Ticks {
        self.worked + self.length()
    }
}

impl WorkingClock {
    pub fn new(problem: &Problem, availability: AvailabilityId, until: Ticks) -> Self {
        let until = until.min(*problem.clock.range().end());
        let (availability, now) = (&problem.availabilities[availability], problem.now);
        // The clock needs the first open period that ends after `until`.
        let end = availability.fit(until.max(now), 1, false).map_or(until, |span| span.end);
        Self::of(&availability.windows_in(Window { start: now, end }), now, until)
    }

    fn of(windows: &[Window], now: Ticks, until: Ticks) -> Self {
        let ahead = windows.iter().skip_while(|window| window.end <= now);
        let mut periods = Vec::<OpenPeriod>::new();
        for window in ahead {
            let worked = periods.last().map_or(0, |last| last.worked_at_end());
            periods.push(OpenPeriod { start: window.start.max(now), end: window.end, worked });
            if window.end > until {
                break;
            }
        }
        let last = periods.pop().unwrap_or(OpenPeriod { start: now, end: now, worked: 0 });
        let by_time = Index::new(periods.iter().map(|it| it.end).collect());
        let by_working_time = Index::new(periods.iter().map(|it| it.worked_at_end() + 1).collect());
        periods.push(OpenPeriod { end: calendars::FOREVER, ..last });
        Self { periods, by_time, by_working_time }
    }

    /// The availability in which the most work is done.
    pub fn main_availability(problem: &Problem) -> AvailabilityId {
        let mut work = vec![0.0; problem.availabilities.len()];
        for operation in ids_of(&problem.operations) {
            let modes = problem.modes_of(operation);
            let share = 1.0 / modes.len() as f64;
            modes.iter().for_each(|mode| work[mode.availability] += share * mode.duration as f64);
        }
        let busiest = ids_of(&work).max_by(|&a: &AvailabilityId, &b| work[a].total_cmp(&work[b]));
        busiest.unwrap_or_default()
    }

    /// The working time at `time`.
    #[inline]
    pub fn working(&self, time: Ticks) -> Ticks {
        let period = self.periods[self.by_time.count_up_to(time)];
        period.worked + (time - period.start).max(0)
    }

    /// The earliest time at which the working time is `worked`, smoothed.
    ///
    /// A job that misses Friday's close by a minute is complete two days later. Such jumps would
    /// keep a local search from changing which jobs are late. So each jump becomes a slope, which
    /// extends by `reach` into the open period on each side, but at most to its middle.
    #[inline]
    pub fn smoothed(&self, worked: Ticks, reach: Ticks) -> f64 {
        let index = self.index_at(worked);
        let period = self.period(index);
        let (since_opening, to_closing) = (worked - period.worked, period.worked_at_end() - worked);
        let time = (period.start + since_opening) as f64;
        let reach_into = |period: OpenPeriod| reach.min(period.length() / 2);
        let jump_per_tick = |before: OpenPeriod, after: OpenPeriod| {
            (after.start - before.end) as f64 / (reach_into(before) + reach_into(after)) as f64
        };
        let own_reach = reach_into(period);
        if to_closing < own_reach {
            time + (own_reach - to_closing) as f64 * jump_per_tick(period, self.period(index + 1))
        } else if since_opening < own_reach && index > 0 {
            time - (own_reach - since_opening) as f64
                * jump_per_tick(self.period(index - 1), period)
        } else {
            time
        }
    }

    /// The working time at which the next slope of [`Self::smoothed`] begins.
    #[inline]
    pub fn next_slope(&self, worked: Ticks, reach: Ticks) -> Ticks {
        let period = self.period(self.index_at(worked));
        period.worked_at_end() - reach.min(period.length() / 2)
    }

    pub fn never_stops(&self) -> bool {
        self.periods.len() == 1
    }

    #[inline]
    fn index_at(&self, worked: Ticks) -> usize {
        self.by_working_time.count_up_to(worked)
    }

    #[inline]
    fn period(&self, index: usize) -> OpenPeriod {
        self.periods[index.min(self.periods.len() - 1)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clock() -> WorkingClock {
        let open = [(-50, 100), (400, 500), (600, 610), (700, 800), (900, 1000)];
        WorkingClock::of(&open.map(|(start, end)| Window { start, end }), 0, 750)
    }

    #[test]
    fn it_stops_in_closed_time_and_runs_on_after_its_last_period() {
        let times = [-5, 30, 100, 250, 400, 410, 605, 700, 850];
        assert_eq!(times.map(|it| clock().working(it)), [0, 30, 100, 100, 100, 110, 205, 210, 360]);
    }

    #[test]
    fn the_index_counts_as_a_binary_search_does() {
        for values in [vec![], vec![7], vec![-40, -39, 0, 3, 4, 5, 900], vec![0, 1, 2, 1 << 50]] {
            let index = Index::new(values.clone());
            for value in (-50..1000).chain([-calendars::FOREVER, 1 << 50, calendars::FOREVER]) {
                assert_eq!(index.count_up_to(value), values.partition_point(|&it| it <= value));
            }
        }
    }

    #[test]
    fn closed_time_becomes_a_slope() {
        let smoothed = |reach| move |worked| clock().smoothed(worked, reach);
        // From 80 to 420, 40 ticks are open, and each counts for 8.5.
        let expected = [80.0, 165.0, 250.0, 335.0, 420.0, 450.0];
        assert_eq!([80, 90, 100, 110, 120, 150].map(smoothed(20)), expected);
        // The short period lends only its first half: 25 open ticks from 480 to 605.
        assert_eq!([200, 202, 205].map(smoothed(20)), [580.0, 590.0, 605.0]);
        assert_eq!([100, 101].map(smoothed(0)), [100.0, 401.0]);
        assert_eq!([30, 100, 101].map(|it| clock().next_slope(it, 20)), [80, 80, 180]);
    }
}
