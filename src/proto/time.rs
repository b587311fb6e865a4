//! Conversions between ticks and protobuf timestamps.

use jiff::tz::TimeZone;

use crate::{
    model::{Clock, Ticks, time_zones},
    proto,
};

/// Returns `None` if the problem has no wall clock, or the time is out of its range.
pub fn timestamp(clock: &Clock, ticks: Ticks) -> Option<proto::Timestamp> {
    clock.instant(ticks).filter(|_| clock.range().contains(&ticks)).map(Into::into)
}

pub fn ticks_at(clock: &Clock, instant: proto::Timestamp) -> Option<Ticks> {
    clock.ticks_at_nanosecond(
        i128::from(instant.seconds) * 1_000_000_000 + i128::from(instant.nanos),
    )
}

/// Reads a time from a schedule's row. The timestamp takes precedence over the offset, because it
/// stays correct when the problem's `start_time` changes.
pub fn row_time(
    clock: &Clock,
    offset: Option<f64>,
    instant: Option<proto::Timestamp>,
) -> Option<Ticks> {
    match instant.filter(|_| clock.origin.is_some()) {
        Some(instant) => ticks_at(clock, instant),
        None => clock.ticks(offset?),
    }
}

// Hidden, so that jiff is no part of the public interface.
#[doc(hidden)]
impl From<jiff::Timestamp> for proto::Timestamp {
    fn from(instant: jiff::Timestamp) -> Self {
        let (seconds, nanos) = (instant.as_second(), instant.subsec_nanosecond());
        // Protobuf's nanoseconds are never negative, even before 1970.
        Self { seconds: seconds - i64::from(nanos < 0), nanos: nanos.rem_euclid(1_000_000_000) }
    }
}

impl proto::Timestamp {
    pub(crate) fn instant(self) -> Option<jiff::Timestamp> {
        jiff::Timestamp::new(self.seconds, self.nanos).ok()
    }
}

impl proto::Problem {
    /// The problem's time zone, or UTC if it has none. Validation refuses an unknown zone.
    pub(crate) fn zone(&self) -> TimeZone {
        time_zones().get(&self.time_zone).unwrap_or(TimeZone::UTC)
    }
}
