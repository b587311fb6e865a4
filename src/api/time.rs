//! Between ticks and protobuf's instants.

use super::proto;
use crate::model::{Clock, Ticks};

/// `None` where the problem has no wall clock.
pub fn timestamp(clock: &Clock, ticks: Ticks) -> Option<proto::Timestamp> {
    let nanosecond =
        clock.instant(ticks).filter(|_| clock.range().contains(&ticks))?.as_nanosecond();
    let (seconds, nanos) =
        (nanosecond.div_euclid(1_000_000_000), nanosecond.rem_euclid(1_000_000_000));
    Some(proto::Timestamp { seconds: seconds as i64, nanos: nanos as i32 })
}

pub fn ticks_at(clock: &Clock, instant: proto::Timestamp) -> Option<Ticks> {
    clock.ticks_at_nanosecond(
        i128::from(instant.seconds) * 1_000_000_000 + i128::from(instant.nanos),
    )
}

/// A time in a schedule's row. The wall clock wins, since it holds when `start_time` has changed.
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
