//! Time as whole ticks, and its relation to the unit that a problem is written in.

/// A duration, or an offset from the problem's origin: milliseconds, or thousandths of a plain unit.
pub type Ticks = i64;

/// No time lies further from the origin. Up to here, a tick survives the trip through an `f64`.
pub const HORIZON_LIMIT: Ticks = 1_000_000_000_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Plain,
    Seconds,
    Minutes,
    Hours,
}

/// Converts between ticks and the numbers that users read and write.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    pub unit: Unit,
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
}
