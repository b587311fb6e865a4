//! The text that a browser shows for a bar of the chart.

use itertools::Itertools;

use crate::{
    export::{
        Activity, Booking, Report,
        text::{number, printable},
    },
    model::Attributes,
};

pub fn of_run(report: &Report, booking: &Booking) -> String {
    let (problem, context, row) = (report.problem, &report.context, booking.row);
    let (from, to) =
        (context.moment(row.start(), row.start_time), context.moment(row.end(), row.end_time));
    let heading = format!("{}: {from} to {to}{}", name(booking), with(booking, Activity::Run));
    let setup = setup_times(report, booking).map(|times| format!("Setup: {times}"));
    let batch = booking.batch.map(|it| {
        format!(
            "Batch {}: holds {}, this lot {}",
            row.batch,
            it.fill_of_capacity(),
            number(it.size)
        )
    });
    let blocked = blocked_until(report, booking).map(|it| format!("Blocks the machine until {it}"));
    let flows = [("Consumes", booking.consumes()), ("Produces", booking.produces())];
    let flows = flows.into_iter().filter(|(_, amounts)| !amounts.is_empty());
    let flows = flows.map(|(verb, amounts)| format!("{verb} {amounts}"));
    let attributes = [
        &problem.jobs[booking.job].attributes,
        &problem.operations[booking.operation].attributes,
        &problem.machines[booking.machine].attributes,
    ];
    let attributes = attributes.into_iter().flat_map(Attributes::iter);
    let attributes = attributes.map(|(key, value)| format!("{key}: {value}"));
    let lines = [Some(heading), batch, setup, blocked].into_iter().flatten();
    lines.chain(flows).chain(attributes).map(|line| printable(&line)).join("\n")
}

/// `None` if the setup has no times of its own.
pub fn of_setup(report: &Report, booking: &Booking) -> Option<String> {
    let work =
        booking.batch.map_or_else(|| name(booking), |_| format!("batch {}", booking.row.batch));
    Some(printable(&format!("Setup for {work}: {}", setup_times(report, booking)?)))
}

pub fn of_blocking(report: &Report, booking: &Booking) -> String {
    let until = blocked_until(report, booking).unwrap_or_default();
    printable(&format!("Blocked by {}, until {until}", name(booking)))
}

fn blocked_until(report: &Report, Booking { row, .. }: &Booking) -> Option<String> {
    Some(report.context.moment(row.blocked_until?, row.blocked_until_time))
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
