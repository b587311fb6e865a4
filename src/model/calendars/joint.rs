//! The common open time of several calendars, found by stepping through them together.

use std::{iter, ops::Deref};

use super::{ExpandedCalendars, FULL_CYCLE, Span, Window};
use crate::model::Ticks;

pub(super) struct JointCalendars<'a, Part>(pub &'a [Part]);

impl<Part: Deref<Target = ExpandedCalendars>> JointCalendars<'_, Part> {
    pub fn windows_in(&self, window: Window) -> impl Iterator<Item = Window> {
        let next = move |start| self.first_window_in(Window { start, ..window });
        iter::successors(next(window.start), move |previous| next(previous.end))
    }

    /// The open time before `time`, latest first.
    pub fn windows_before(&self, time: Ticks) -> impl Iterator<Item = Window> {
        iter::successors(self.last_window_before(time), |next| self.last_window_before(next.start))
    }

    pub fn longest_window(&self, time: Ticks) -> Ticks {
        let ahead = Window { start: time, end: self.cycle_end(time) };
        self.windows_in(ahead).map(Window::length).fold(0, Ticks::max)
    }

    pub fn fit(&self, earliest: Ticks, work: Ticks, uninterrupted: bool) -> Option<Span> {
        let (mut time, mut start, mut left) = (earliest, None, work);
        loop {
            // Work that cannot advance in a whole year with no exceptions never will.
            let last_advance = if uninterrupted { earliest } else { time };
            let end = self.cycle_end(last_advance) + 2 * work;
            let window = self.first_window_in(Window { start: time, end })?;
            if window.length() >= left {
                let start = start.unwrap_or(window.start);
                return Some(Span { start, end: window.start + left, open_until: window.end });
            }
            if !uninterrupted {
                start.get_or_insert(window.start);
                left -= window.length();
            }
            time = window.end;
        }
    }

    /// The end of the first whole year from `time` on that has no exceptions.
    fn cycle_end(&self, time: Ticks) -> Ticks {
        self.0.iter().map(|it| it.last_exception()).fold(time, Ticks::max) + FULL_CYCLE
    }

    fn first_window_in(&self, mut within: Window) -> Option<Window> {
        while within.length() > 0 {
            let mut windows = self.0.iter().map(|part| part.window_from(within.start));
            let common = windows.try_fold(within, |common, it| Some(common.within(it?)))?;
            if common.length() > 0 {
                return Some(common);
            }
            within.start = common.start;
        }
        None
    }

    fn last_window_before(&self, mut time: Ticks) -> Option<Window> {
        loop {
            let mut windows = self.0.iter().map(|part| part.windows_before(time).next());
            let common = windows.try_fold(Window::ALWAYS, |common, it| Some(common.within(it?)))?;
            if common.length() > 0 {
                return Some(common);
            }
            time = common.end;
        }
    }
}
