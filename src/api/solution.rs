//! From a schedule to a `Solution`. The only way leads through the checker.

use super::proto::{self, ViolationKind};
use crate::{
    error::{Error, Result},
    model::{
        check::{self, Report, Rule, Violation},
        *,
    },
};

/// For a schedule that a search made. Where the checker objects to it, or to the score that the
/// search claims for it, that is a fault of this program and nothing is returned.
pub fn checked_solution(
    problem: &Problem,
    mut schedule: Schedule,
    claimed: Score,
    lower_bound: Score,
) -> Result<proto::Solution> {
    schedule.placements.sort_by_key(|placement| placement.operation);
    let report = check::check(problem, &schedule);
    if let Some(violation) = report.violations.first() {
        return Err(Error::Internal(format!(
            "the search made a schedule that breaks the rule {:?}",
            violation.rule
        )));
    }
    let measured = report.metrics.map(|metrics| metrics.score());
    if measured != Some(claimed) || lower_bound > claimed {
        let figures = format!("claimed {claimed:?}, measured {measured:?}, bound {lower_bound:?}");
        return Err(Error::Internal(format!("the search misjudged its schedule: {figures}")));
    }
    Ok(solution(problem, &schedule, &report, lower_bound))
}

pub(super) fn solution(
    problem: &Problem,
    schedule: &Schedule,
    report: &Report,
    lower_bound: Score,
) -> proto::Solution {
    let rows = schedule.placements.iter().zip(&report.setups);
    let operations = rows.map(|(placement, &setup)| row(problem, placement, setup)).collect();
    proto::Solution {
        schedule: Some(proto::Schedule { operations }),
        metrics: report.metrics.map(Into::into),
        objective: report.metrics.map_or(0.0, |metrics| metrics.score().objective),
        lower_bound: lower_bound.objective,
        violations: report.violations.iter().map(|it| violation(problem, it)).collect(),
    }
}

fn row(problem: &Problem, placement: &Placement, setup: Ticks) -> proto::ScheduledOperation {
    let operation = &problem.operations[placement.operation];
    let lot = &problem.lots[operation.lot];
    proto::ScheduledOperation {
        job: problem.jobs[lot.job].name.clone(),
        lot: lot.number,
        plan: problem.plans[operation.plan].name.to_string(),
        operation: operation.name.to_string(),
        machine: problem.machines[placement.machine].name.clone(),
        quantity: lot.quantity,
        start: Some(problem.clock.units(placement.start)),
        end: Some(problem.clock.units(placement.end)),
        setup_duration: problem.clock.units(setup),
        start_time: None,
        end_time: None,
    }
}

fn violation(problem: &Problem, violation: &Violation) -> proto::Violation {
    proto::Violation {
        kind: ViolationKind::from(violation.rule).into(),
        job: problem.jobs[violation.job].name.clone(),
        lot: violation.lot.map_or(0, |lot| problem.lots[lot].number),
        operation: violation
            .operation
            .map(|id| problem.operations[id].name.to_string())
            .unwrap_or_default(),
        message: violation.message.clone(),
    }
}

impl From<Metrics> for proto::Metrics {
    fn from(Metrics { makespan, total_flow_time, total_setup_time }: Metrics) -> Self {
        Self { makespan, total_flow_time, total_setup_time, ..Self::default() }
    }
}

impl From<Rule> for ViolationKind {
    fn from(rule: Rule) -> Self {
        match rule {
            Rule::MissingOperation => Self::MissingOperation,
            Rule::RepeatedOperation => Self::RepeatedOperation,
            Rule::MixedPlans => Self::MixedPlans,
            Rule::WrongMachine => Self::WrongMachine,
            Rule::WrongDuration => Self::WrongDuration,
            Rule::BeforeNow => Self::BeforeNow,
            Rule::BeforeRelease => Self::BeforeRelease,
            Rule::OutOfOrder => Self::OutOfOrder,
            Rule::BeforePredecessor => Self::BeforePredecessor,
            Rule::Overlap => Self::Overlap,
            Rule::NoRoomForSetup => Self::NoRoomForSetup,
        }
    }
}
