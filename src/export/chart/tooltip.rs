//! The text that a browser shows for a bar of the chart.

use itertools::Itertools;

use crate::{
    export::{Activity, Booking, Report, summary::printable},
    model::Attributes,
};

pub fn of_run(report: &Report, booking: &Booking) -> String {
    let (problem, context, row) = (report.problem, &report.context, booking.row);
    let (from, to) =
        (context.moment(row.start(), row.start_time), context.moment(row.end(), row.end_time));
    let heading = format!("{}: {from} to {to}{}", name(booking), with(booking, Activity::Run));
    let setup = setup_times(report, booking).map(|times| format!("Setup: {times}"));
    let attributes = [
        &problem.jobs[booking.job].attributes,
        &problem.operations[booking.operation].attributes,
        &problem.machines[booking.machine].attributes,
    ];
    let attributes = attributes.into_iter().flat_map(Attributes::iter);
    let attributes = attributes.map(|(key, value)| format!("{key}: {value}"));
    [heading].into_iter().chain(setup).chain(attributes).map(|line| printable(&line)).join("\n")
}

/// `None` if the setup has no times of its own.
pub fn of_setup(report: &Report, booking: &Booking) -> Option<String> {
    Some(printable(&format!("Setup for {}: {}", name(booking), setup_times(report, booking)?)))
}

fn name(Booking { row, .. }: &Booking) -> String {
    format!("{}, lot {}, operation {}", row.job, row.lot, row.operation)
}

fn setup_times(report: &Report, booking: &Booking) -> Option<String> {
    let from = report.context.moment(booking.row.setup_start?, booking.row.setup_start_time);
    let to = report.context.moment(booking.row.setup_end?, booking.row.setup_end_time);
    Some(format!("{from} to {to}{}", with(booking, Activity::Setup)))
}

fn with(booking: &Booking, activity: Activity) -> String {
    let names = booking.resource_names(activity);
    if names.is_empty() { names } else { format!(", with {names}") }
}
