//! The time in which several calendars are all open, and how work fits into it.

use std::sync::Arc;

use super::{ExpandedCalendars, Window, intersection, joint::JointCalendars};
use crate::model::Ticks;

/// Both forms give the same answers.
#[derive(Clone, Debug)]
pub enum Availability {
    /// The open time is stored, which is fast.
    Expanded(Arc<ExpandedCalendars>),
    /// The open time is worked out for each question, which takes no memory. A plant can have more
    /// pairs of a machine and a person than could be stored.
    Joint(JointCalendars),
}

/// When some work starts and ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: Ticks,
    pub end: Ticks,
    /// The time from `end` until here is known to be open.
    pub open_until: Ticks,
}

impl Availability {
    pub fn is_always_open(&self) -> bool {
        matches!(self, Self::Expanded(it) if it.is_always_open())
    }

    /// About how much memory it takes once it has been asked about all times up to `time`.
    pub fn bytes_until(&self, time: Ticks) -> usize {
        match self {
            Self::Expanded(it) => it.bytes_until(time),
            Self::Joint(_) => 0,
        }
    }

    /// The open parts of `window`.
    pub fn windows_in(&self, window: Window) -> Vec<Window> {
        match self {
            Self::Expanded(it) => intersection(it.windows_until(window.end), &[window]),
            Self::Joint(it) => it.windows_in(window).collect(),
        }
    }

    /// How much of `window` is open.
    pub fn open_time(&self, window: Window) -> Ticks {
        match self {
            Self::Expanded(it) => window.overlap(it.windows_until(window.end)),
            Self::Joint(it) => it.windows_in(window).map(Window::length).sum(),
        }
    }

    /// The longest open period from `time` on.
    pub fn longest_window(&self, time: Ticks) -> Ticks {
        match self {
            Self::Expanded(it) => it.longest_window(time),
            Self::Joint(it) => it.longest_window(time),
        }
    }

    /// The earliest way to do some `work` from `earliest` on, if there is one.
    #[inline]
    pub fn fit(&self, earliest: Ticks, work: Ticks, uninterrupted: bool) -> Option<Span> {
        match self {
            Self::Expanded(it) => it.fit(earliest, work, uninterrupted),
            Self::Joint(it) => it.fit(earliest, work, uninterrupted),
        }
    }

    /// The latest start from which some `work` is done by `deadline`.
    pub fn latest_start(&self, deadline: Ticks, work: Ticks, uninterrupted: bool) -> Option<Ticks> {
        match self {
            Self::Expanded(it) => fit_backward(it.windows_before(deadline), work, uninterrupted),
            Self::Joint(it) => fit_backward(it.windows_before(deadline), work, uninterrupted),
        }
    }
}

fn fit_backward(
    latest_first: impl Iterator<Item = Window>,
    mut work: Ticks,
    uninterrupted: bool,
) -> Option<Ticks> {
    for window in latest_first {
        match window.length() {
            room if room >= work => return Some(window.end - work),
            room if !uninterrupted => work -= room,
            _ => {}
        }
    }
    None
}
