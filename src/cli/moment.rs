//! A point in time, as a person types it.

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

use crate::api::{
    proto::{self, moment::Value},
    quoted,
};

/// A number is an offset. A date and time with no offset from UTC is local to the problem.
pub fn parse(text: &str, problem: &proto::Problem) -> Result<proto::Moment, String> {
    if let Ok(offset) = text.parse() {
        return Ok(proto::Moment { value: Some(Value::Offset(offset)) });
    }
    let instant = match (text.parse::<Timestamp>(), text.parse::<DateTime>()) {
        (Ok(instant), _) => instant,
        (_, Ok(local)) => {
            zone(problem).to_ambiguous_timestamp(local).unambiguous().map_err(|_| {
                format!(
                    "the clocks change at {}; add the offset from UTC, such as +01:00",
                    quoted(text)
                )
            })?
        }
        _ => {
            return Err(format!(
                "{} is not a time; give a number, or write it like \"2027-03-26 14:00\"",
                quoted(text)
            ));
        }
    };
    let time =
        proto::Timestamp { seconds: instant.as_second(), nanos: instant.subsec_nanosecond() };
    Ok(proto::Moment { value: Some(Value::Time(time)) })
}

/// Validation refuses a zone that is not known.
pub fn zone(problem: &proto::Problem) -> TimeZone {
    TimeZone::get(&problem.time_zone).unwrap_or(TimeZone::UTC)
}
