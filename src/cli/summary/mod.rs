//! Results in words, for a person.

mod setting;
mod solution;

use itertools::Itertools;

use crate::api::proto::{self, StopReason};
pub use setting::Setting;
pub use solution::Summary;

pub fn heading(name: &str, size: &proto::ProblemSize) -> String {
    let lots = (size.lots > size.jobs).then(|| count(size.lots, "lot"));
    let counts = [
        Some(count(size.jobs, "job")),
        lots,
        Some(count(size.operations, "operation")),
        Some(count(size.machines, "machine")),
    ];
    let name = if name.is_empty() { "problem".into() } else { printable(name) };
    format!("{name}: {}", counts.iter().flatten().join(", "))
}

pub fn ending(started: &proto::Started, finished: &proto::Finished) -> String {
    let reason = match finished.stop_reason() {
        StopReason::Optimal => "Proven optimal",
        StopReason::TimeLimit => "Reached the time limit",
        StopReason::MaxGenerations => "Reached the last generation",
        StopReason::Converged => "Converged",
        StopReason::TargetReached => "Reached the target",
        StopReason::CallDeadline => "Reached the call's deadline",
        StopReason::ServerShutdown => "The server shut down",
        StopReason::Stopped | StopReason::Unspecified => "Stopped",
    };
    let seconds = finished.elapsed.unwrap_or_default().as_secs_f64();
    let (generations, threads) =
        (count(finished.generations, "generation"), count(started.threads, "thread"));
    format!("{reason} after {generations} and {seconds:.2} s (seed {}, {threads}).", started.seed)
}

/// To three decimals at most.
pub fn number(value: f64) -> String {
    format!("{value:.3}").trim_end_matches('0').trim_end_matches('.').into()
}

fn count(count: u32, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A user's text cannot steer the terminal.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).collect()
}
