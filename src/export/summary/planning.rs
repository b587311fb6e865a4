//! Summarises a promise, and a comparison of two schedules.

use itertools::Itertools;

use super::{
    SummaryContext,
    solution::{causes, section_of},
};
use crate::{
    export::text::{count, printable},
    proto,
};

pub fn promise(promise: &proto::PromiseDateResponse, context: &SummaryContext) -> String {
    let proto::PromiseDateResponse { completion, completion_alone, time_spent, operations, .. } =
        promise;
    let job = operations.first().map(|it| printable(&it.job)).unwrap_or_default();
    let heading = format!(
        "{job} can be complete at {}.",
        context.moment(*completion, promise.completion_time)
    );
    let limits = format!(
        "  {} from now: {}",
        context.duration(time_spent.iter().map(|it| it.duration).sum()),
        causes(time_spent, context)
    );
    let alone = match completion - completion_alone {
        ..=0.0 => "  It would be no sooner with the plant to itself.".into(),
        gain => {
            format!("  With the plant to itself, it would be {} sooner.", context.duration(gain))
        }
    };
    let effect = promise.comparison.as_ref().map(|it| comparison(it, context));
    [heading, limits, alone].into_iter().chain(effect).join("\n")
}

pub fn comparison(comparison: &proto::Comparison, context: &SummaryContext) -> String {
    let proto::Comparison { before, after, jobs, moved_operations, machine_changes } = comparison;
    let figure = |name: &str, metric: fn(&proto::Metrics) -> f64| {
        let [before, after] = [metric(before.as_ref()?), metric(after.as_ref()?)];
        let [from, to] = [before, after].map(|it| context.duration(it));
        (before != after).then(|| format!("{name}: from {from} to {to}"))
    };
    let figures =
        [figure("Tardiness", |it| it.total_tardiness), figure("Setups", |it| it.total_setup_time)];
    let moves = match moved_operations {
        0 => "Nothing moves.".into(),
        _ => format!(
            "Moves: {}, {machine_changes} to another machine",
            count(*moved_operations, "operation")
        ),
    };
    let changed =
        jobs.iter().filter(|it| it.later_by != 0.0 || it.before.is_none() || it.after.is_none());
    let changed =
        changed.sorted_by(|a, b| b.later_by.abs().total_cmp(&a.later_by.abs())).collect_vec();
    let describe = |job: &&proto::JobComparison| {
        let (name, direction) =
            (printable(&job.job), if job.later_by < 0.0 { "earlier" } else { "later" });
        let Some(after) = &job.after else { return format!("{name} has gone") };
        let change = match job.before {
            Some(_) => format!("{} {direction}", context.duration(job.later_by.abs())),
            None => "new".into(),
        };
        let late = if after.lateness() > 0.0 { "late" } else { "on time" };
        format!(
            "{name} is {change}, complete at {}: {late}",
            context.moment(after.completion, after.completion_time)
        )
    };
    let jobs = section_of(
        "--json",
        format!("Changed: {}", count(changed.len() as u32, "job")),
        &changed,
        describe,
    );
    figures.into_iter().flatten().chain([moves]).chain(jobs).join("\n")
}
