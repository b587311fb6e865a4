//! When machines and resources are open.
//!
//! A week of shifts repeats for ever, but not exactly, since the clocks change. So shifts are
//! expanded into windows of open time, and only as far ahead as a schedule needs.

mod availability;
mod calendar;
mod expanded;
mod joint;
#[cfg(test)]
mod tests;
mod window;

pub use availability::{Availability, Hours, Span};
pub use calendar::{Calendar, CalendarHorizon, Shift};
pub use expanded::ExpandedCalendars;
pub use window::{FOREVER, Window, complement, intersection, union};

use super::Ticks;

pub const MINUTE: Ticks = 60_000;
pub const DAY: Ticks = 24 * 60 * MINUTE;
/// Long enough to hold every kind of week, those in which the clocks change included.
const FULL_CYCLE: Ticks = 380 * DAY;
