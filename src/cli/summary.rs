//! Results in words, for a person.

use std::fmt::{self, Display};

use itertools::Itertools;

use crate::api::proto::{self, StopReason, TimeUnit};

const MOST_VIOLATIONS_SHOWN: usize = 20;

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

/// A solution's figures and violations.
pub struct Summary<'a> {
    solution: &'a proto::Solution,
    unit: &'static str,
}

impl<'a> Summary<'a> {
    pub fn of(solution: &'a proto::Solution, unit: TimeUnit) -> Self {
        let unit = match unit {
            TimeUnit::Unspecified => "",
            TimeUnit::Seconds => " s",
            TimeUnit::Minutes => " min",
            TimeUnit::Hours => " h",
        };
        Self { solution, unit }
    }

    fn figures(&self, metrics: &proto::Metrics) -> Vec<(&'static str, String)> {
        let time = |value| number(value) + self.unit;
        let mut figures = vec![
            ("makespan", time(metrics.makespan)),
            ("lower bound", time(self.solution.lower_bound) + &self.gap()),
        ];
        figures.extend(
            (metrics.total_setup_time > 0.0).then(|| ("setups", time(metrics.total_setup_time))),
        );
        figures
    }

    fn gap(&self) -> String {
        let proto::Solution { objective, lower_bound, ref violations, .. } = *self.solution;
        if !violations.is_empty() || (lower_bound <= 0.0 && objective > lower_bound) {
            String::new()
        } else if objective <= lower_bound {
            " (optimal)".into()
        } else {
            format!(
                " (at most {:.1}% above optimal)",
                (1e3 * (objective / lower_bound - 1.0)).ceil() / 10.0
            )
        }
    }
}

impl Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let figures = self.solution.metrics.iter().flat_map(|metrics| self.figures(metrics));
        let mut lines = figures.map(|(name, value)| format!("  {name:12} {value}")).collect_vec();
        let violations = &self.solution.violations;
        if !violations.is_empty() {
            lines.push(format!("The schedule breaks {}:", count(violations.len() as u32, "rule")));
            lines.extend(
                violations.iter().take(MOST_VIOLATIONS_SHOWN).map(|it| format!("  {}", it.message)),
            );
        }
        if violations.len() > MOST_VIOLATIONS_SHOWN {
            lines.push("  and more, which --output lists".into());
        }
        f.write_str(&lines.join("\n"))
    }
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
