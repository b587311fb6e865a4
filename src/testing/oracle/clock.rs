//! The problem's numbers and instants as whole ticks.

use crate::proto::{self, TimeUnit, moment::Value};

/// Milliseconds, or thousandths of a plain unit.
pub type Ticks = i64;

#[derive(Clone, Copy)]
pub struct Clock {
    ticks_per_unit: f64,
    /// The Unix time of offset 0, in milliseconds.
    pub origin: Option<i64>,
}

impl Clock {
    pub fn of(problem: &proto::Problem) -> Self {
        let ticks_per_unit = match problem.time_unit() {
            TimeUnit::Unspecified | TimeUnit::Seconds => 1000.0,
            TimeUnit::Minutes => 60_000.0,
            TimeUnit::Hours => 3_600_000.0,
        };
        Self { ticks_per_unit, origin: problem.start_time.map(unix_milliseconds) }
    }

    pub fn ticks(self, units: f64) -> Ticks {
        (units * self.ticks_per_unit).round_ties_even() as Ticks
    }

    pub fn units(self, ticks: Ticks) -> f64 {
        ticks as f64 / self.ticks_per_unit
    }

    pub fn instant(self, time: Option<proto::Timestamp>) -> Option<Ticks> {
        Some(unix_milliseconds(time?) - self.origin?)
    }

    pub fn moment(self, moment: Option<proto::Moment>) -> Option<Ticks> {
        match moment?.value? {
            Value::Offset(offset) => Some(self.ticks(offset)),
            Value::Time(time) => self.instant(Some(time)),
        }
    }
}

fn unix_milliseconds(time: proto::Timestamp) -> i64 {
    time.seconds * 1000 + (i64::from(time.nanos) + 500_000) / 1_000_000
}
