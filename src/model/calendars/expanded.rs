//! The common open time of several calendars, stored as windows.

use std::sync::{Arc, OnceLock};

use super::{
    Calendar, CalendarHorizon, DAY, FOREVER, FULL_CYCLE, Span,
    window::{Window, intersection},
};
use crate::model::Ticks;

#[derive(Debug)]
pub struct ExpandedCalendars {
    calendars: Vec<Arc<Calendar>>,
    horizon: CalendarHorizon,
    /// The time up to which each tier has windows.
    ends: Vec<Ticks>,
    last_exception: Ticks,
    tiers: [OnceLock<Tier>; CalendarHorizon::TIERS],
}

impl ExpandedCalendars {
    pub fn new(calendars: Vec<Arc<Calendar>>, horizon: CalendarHorizon) -> Self {
        let ends = match calendars.iter().any(|calendar| calendar.shifts_per_week() > 0) {
            true => (0..CalendarHorizon::TIERS).map(|tier| horizon.end_of(tier)).collect(),
            false => vec![FOREVER],
        };
        let last_exception =
            calendars.iter().map(|it| it.last_exception()).fold(horizon.now, Ticks::max);
        Self { calendars, horizon, ends, last_exception, tiers: Default::default() }
    }

    pub(super) fn last_exception(&self) -> Ticks {
        self.last_exception
    }

    pub(super) fn is_always_open(&self) -> bool {
        self.calendars.is_empty()
    }

    pub(super) fn bytes_until(&self, time: Ticks) -> usize {
        const BYTES_PER_WINDOW: usize = size_of::<Window>() + 2 * size_of::<Ticks>();
        let windows_until = |&end: &Ticks| {
            let weeks = ((end - self.horizon.start) / (7 * DAY)) as usize + 1;
            let windows = |it: &Arc<Calendar>| weeks * it.shifts_per_week() + it.exception_count();
            self.calendars.iter().map(windows).sum::<usize>()
        };
        BYTES_PER_WINDOW
            * self.ends[..=self.tier_index(time)].iter().map(windows_until).sum::<usize>()
    }

    /// The open time, complete at least until `time`.
    pub(super) fn windows_until(&self, time: Ticks) -> &[Window] {
        &self.tier(self.tier_index(time)).windows
    }

    /// The first open period from `time` on.
    pub(super) fn window_from(&self, time: Ticks) -> Option<Window> {
        let last_tier = self.ends.len() - 1;
        (self.tier_index(time)..=last_tier).find_map(|tier| {
            let windows = &self.tier(tier).windows;
            let window = windows.get(windows.partition_point(|window| window.end <= time))?;
            // A window that ends with its tier may go on in the next.
            let is_whole = window.end < self.ends[tier] || tier == last_tier;
            is_whole.then_some(Window { start: window.start.max(time), end: window.end })
        })
    }

    /// The open time before `time`, latest first.
    pub(super) fn windows_before(&self, time: Ticks) -> impl Iterator<Item = Window> {
        let windows = self.windows_until(time);
        let begun = &windows[..windows.partition_point(|window| window.start < time)];
        begun.iter().rev().map(move |&window| Window { end: window.end.min(time), ..window })
    }

    pub(super) fn longest_window(&self, time: Ticks) -> Ticks {
        let windows = self.windows_until(time.max(self.last_exception) + FULL_CYCLE);
        windows.iter().map(|window| window.end - window.start.max(time)).fold(0, Ticks::max)
    }

    pub(super) fn fit(&self, earliest: Ticks, work: Ticks, uninterrupted: bool) -> Option<Span> {
        for (index, &end) in self.ends.iter().enumerate().filter(|&(_, &end)| end > earliest) {
            let tier = self.tier(index);
            if let Some(span) = tier.fit(earliest, work, uninterrupted) {
                return Some(span);
            }
            // Work that cannot advance in a whole year with no exceptions never will.
            let (ordinary, piece) =
                (earliest.max(self.last_exception), if uninterrupted { work } else { 1 });
            if end - ordinary >= FULL_CYCLE + piece && tier.fit(ordinary, piece, true).is_none() {
                break;
            }
        }
        None
    }

    fn tier_index(&self, time: Ticks) -> usize {
        self.ends.iter().position(|&end| end >= time).unwrap_or(self.ends.len() - 1)
    }

    fn tier(&self, index: usize) -> &Tier {
        self.tiers[index].get_or_init(|| {
            let start = if self.ends[index] == FOREVER { -FOREVER } else { self.horizon.start };
            let whole = vec![Window { start, end: self.ends[index] }];
            Tier::new(
                self.calendars
                    .iter()
                    .fold(whole, |open, it| intersection(&open, it.windows(&self.horizon, index))),
            )
        })
    }
}

/// Windows, with the sums that let work of any length be fitted by binary search.
#[derive(Debug)]
struct Tier {
    windows: Vec<Window>,
    /// The open time up to the end of each window.
    open_through: Vec<Ticks>,
    /// The longest of each window and all that follow it.
    longest_from: Vec<Ticks>,
}

impl Tier {
    fn new(mut windows: Vec<Window>) -> Self {
        windows.shrink_to_fit();
        let running = |combine: fn(Ticks, Ticks) -> Ticks| {
            move |so_far: &mut Ticks, window: &Window| {
                *so_far = combine(*so_far, window.length());
                Some(*so_far)
            }
        };
        let [mut open_through, mut longest_from] =
            [(); 2].map(|()| Vec::with_capacity(windows.len()));
        open_through.extend(windows.iter().scan(0, running(|a, b| a + b)));
        longest_from.extend(windows.iter().rev().scan(0, running(Ticks::max)));
        longest_from.reverse();
        Self { windows, open_through, longest_from }
    }

    fn fit(&self, earliest: Ticks, work: Ticks, uninterrupted: bool) -> Option<Span> {
        let first = self.windows.partition_point(|window| window.end <= earliest);
        let window = self.windows.get(first)?;
        let start = window.start.max(earliest);
        if start + work <= window.end {
            return Some(Span { start, end: start + work, open_until: window.end });
        }
        if uninterrupted {
            self.longest_from.get(first + 1).filter(|&&longest| longest >= work)?;
            let Window { start, end } =
                *self.windows[first + 1..].iter().find(|it| it.length() >= work)?;
            return Some(Span { start, end: start + work, open_until: end });
        }
        let done_at = self.open_through[first] - (window.end - start) + work;
        let last = match self.open_through.get(first + 1) {
            Some(&open) if open >= done_at => first + 1,
            _ => self.open_through.partition_point(|&open| open < done_at),
        };
        let open_until = self.windows.get(last)?.end;
        Some(Span { start, end: open_until - (self.open_through[last] - done_at), open_until })
    }
}
