//! Time as whole ticks, and its relation to a problem's unit and to the wall clock.

use std::{ops::RangeInclusive, sync::LazyLock};

use jiff::{
    SignedDuration, Timestamp,
    tz::{TimeZone, TimeZoneDatabase},
};

/// A duration, or an offset from the problem's origin: milliseconds, or thousandths of a plain
/// unit.
pub type Ticks = i64;

/// No time lies further from the origin. Up to here, a tick survives the trip through an `f64`.
pub const HORIZON_LIMIT: Ticks = 1_000_000_000_000_000;

/// The start given to work that never finds enough open time. It is after every valid time.
pub const NEVER: Ticks = 2 * HORIZON_LIMIT;

/// The years 100 to 9800, in Unix seconds. Calendars can look a century ahead of any of them.
pub const WALL_CLOCK_SECONDS: RangeInclusive<i64> = -59_011_459_200..=247_090_867_200;

/// The zones that are built into the program. The system's are never used, so that one release
/// reads a problem the same way on every machine.
pub fn time_zones() -> &'static TimeZoneDatabase {
    static ZONES: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);
    &ZONES
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Plain,
    Seconds,
    Minutes,
    Hours,
}

/// Converts between ticks and the numbers and instants that users read and write.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    pub unit: Unit,
    /// The instant of tick 0.
    pub origin: Option<Timestamp>,
    pub zone: Option<TimeZone>,
}

impl Clock {
    pub fn ticks_per_unit(&self) -> f64 {
        match self.unit {
            Unit::Plain | Unit::Seconds => 1e3,
            Unit::Minutes => 6e4,
            Unit::Hours => 3.6e6,
        }
    }

    /// The nearest tick, unless `units` is not a number or is past the horizon.
    pub fn ticks(&self, units: f64) -> Option<Ticks> {
        let ticks = (units * self.ticks_per_unit()).round_ties_even();
        (ticks.abs() <= HORIZON_LIMIT as f64).then_some(ticks as Ticks)
    }

    pub fn units(&self, ticks: Ticks) -> f64 {
        ticks as f64 / self.ticks_per_unit()
    }

    pub fn zone(&self) -> TimeZone {
        self.zone.clone().unwrap_or(TimeZone::UTC)
    }

    pub fn instant(&self, ticks: Ticks) -> Option<Timestamp> {
        self.origin?.checked_add(SignedDuration::from_millis(ticks)).ok()
    }

    pub fn ticks_at(&self, instant: Timestamp) -> Option<Ticks> {
        self.ticks_at_nanosecond(instant.as_nanosecond())
    }

    /// Takes Unix time, which may lie a little past the last [`Timestamp`].
    pub fn ticks_at_nanosecond(&self, nanosecond: i128) -> Option<Ticks> {
        let ticks = (nanosecond - self.origin?.as_nanosecond() + 500_000).div_euclid(1_000_000);
        (ticks.abs() <= HORIZON_LIMIT.into()).then_some(ticks as Ticks)
    }

    /// The times that a schedule may have.
    pub fn range(&self) -> RangeInclusive<Ticks> {
        let Some(origin) = self.origin else { return -HORIZON_LIMIT..=HORIZON_LIMIT };
        let ticks = |second: &i64| (second - origin.as_second()) * 1000;
        ticks(WALL_CLOCK_SECONDS.start())..=ticks(WALL_CLOCK_SECONDS.end())
    }
}
