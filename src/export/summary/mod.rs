//! Text summaries of problems, searches and solutions.

mod context;
mod materials;
mod planning;
mod solution;

use itertools::Itertools;

use super::text::{count, number, printable};
use crate::proto::{self, StopReason};
pub use context::SummaryContext;
pub use materials::lowest_stock;
pub use planning::{comparison, promise};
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

pub fn ending(
    started: &proto::Started,
    finished: &proto::Finished,
    context: &SummaryContext,
) -> String {
    let seconds = finished.elapsed.unwrap_or_default().as_secs_f64();
    let reason = match finished.stop_reason() {
        StopReason::Optimal => "Proven optimal",
        StopReason::TimeLimit => "Reached the time limit",
        StopReason::MaxGenerations => "Reached the last generation",
        StopReason::Converged => "Converged",
        StopReason::TargetReached => "Reached the target",
        StopReason::CallDeadline => "Reached the call's deadline",
        StopReason::ServerShutdown => "The server shut down",
        StopReason::Complete => {
            return format!("Dispatched by {} in {seconds:.2} s.", started.algorithm);
        }
        StopReason::Failed => return format!("Failed: {}", printable(&finished.error)),
        StopReason::Stopped | StopReason::Unspecified => "Stopped",
    };
    let (generations, threads) =
        (count(finished.generations, "generation"), count(started.threads, "thread"));
    let ending = format!(
        "{reason} after {generations} and {seconds:.2} s (seed {}, {threads}).",
        started.seed
    );
    let improvement = finished.best_rule.as_ref().zip(finished.solution.as_ref());
    let improvement = improvement.map(|(rule, it)| comparison_with_best_rule(rule, it, context));
    improvement.into_iter().chain([ending]).join("\n")
}

fn comparison_with_best_rule(
    rule: &proto::BestRule,
    solution: &proto::Solution,
    context: &SummaryContext,
) -> String {
    let scheme = if rule.scheme() == proto::Scheme::Active { "active " } else { "" };
    let (name, objective) = (&rule.algorithm, number(rule.objective));
    let best_rule = match rule.rules_tried {
        1 => format!("a dispatching rule ({name}, {objective})"),
        tried => format!("the best of {tried} dispatching rules ({scheme}{name}, {objective})"),
    };
    let more_missed = rule.missed_deadlines.saturating_sub(solution.violations.len() as u32);
    match 100.0 * (1.0 - solution.objective / rule.objective) {
        // Long waits and shortages are counted among the missed deadlines.
        _ if more_missed > 0 && context.has_waits_or_materials => {
            format!("It breaks {} than {best_rule}.", count(more_missed, "fewer constraint"))
        }
        _ if more_missed > 0 => {
            format!("It meets {} than {best_rule}.", count(more_missed, "more deadline"))
        }
        improvement if improvement > 0.0 => format!("{improvement:.1}% better than {best_rule}."),
        improvement if improvement < 0.0 && context.has_waits_or_materials => {
            format!("It breaks its constraints by less than {best_rule}.")
        }
        improvement if improvement < 0.0 => {
            format!("Less far past its deadlines than {best_rule}.")
        }
        _ if solution.secondary_objective > 0.0 => {
            format!("As good as {best_rule}, not counting the secondary objective.")
        }
        _ => format!("As good as {best_rule}."),
    }
}
