//! The rules for one operation's run.

use super::{Fault, Rule, require};
use crate::testing::oracle::{
    open_time::Span,
    timetable::{Placed, Timetable},
};

pub fn check(timetable: &Timetable, placed: &Placed) -> Result<(), Fault> {
    let Placed { operation, way, run, .. } = *placed;
    let name = &operation.name;
    if let Some(pin) = operation.fixed() {
        require(run.start == pin.start && pin.end.is_none_or(|it| it == run.end), Rule::Pin, name)?;
        return match pin.end {
            Some(_) => Ok(()),
            None => check_work(placed, Span { start: pin.works_from, ..run }),
        };
    }
    require(run.start >= timetable.arrival(operation).unwrap(), Rule::Arrival, name)?;
    check_work(placed, run)?;
    require(run.length() == 0 || way.run_hours.contains(run.start), Rule::OpenEnds, name)?;
    let pauses = way.run_hours.working_time(run) < run.length();
    require(!(pauses && operation.source.uninterrupted), Rule::Uninterrupted, name)
}

fn check_work(&Placed { operation, way, .. }: &Placed, span: Span) -> Result<(), Fault> {
    // The protos do not say how the share of a working time is rounded.
    let is_share = operation.pin.as_ref().is_some_and(|pin| pin.source.quantity_done() > 0.0);
    let error = (way.run_hours.working_time(span) - way.work).abs();
    require(span.length() >= 0 && error <= is_share.into(), Rule::WorkingTime, &operation.name)?;
    let ends_working = span.length() == 0 || way.run_hours.contains(span.end - 1);
    require(ends_working, Rule::OpenEnds, &operation.name)
}
