mod changes;
mod drawn;
mod promises;
mod small_shop;

use serde_json::Value;

use super::*;
use crate::{
    error::Faults,
    proto::Limits,
    testing::{brief_generations, model, oracle, to_json, try_solve},
};

fn solved(problem: proto::Problem) -> Option<Scenario> {
    let solution = try_solve(&model(&problem), &brief_generations(1, 50))?.solution;
    Some(Scenario { problem, solution, lineage: Lineage::default() })
}

/// Its solution is the parent's, pushed, which the oracle has accepted.
fn changed(parent: &Scenario, changes: &proto::ChangeSet) -> Result<Option<Scenario>, Faults> {
    let Replan { problem, solution, lineage, .. } = replan(parent, changes, &Limits::default())?;
    Ok(solution.map(|solution| judged(Scenario { problem, solution, lineage })))
}

fn judged(scenario: Scenario) -> Scenario {
    if let Err(fault) = oracle::judge(&scenario.problem, &scenario.solution) {
        panic!("{fault}: {}", to_json(&scenario.problem));
    }
    scenario
}

fn parse<T: serde::de::DeserializeOwned>(json: Value) -> T {
    serde_json::from_value(json).unwrap()
}

/// The promise, and the scenario that its changes lead to.
fn promised(
    parent: &Scenario,
    request: &proto::PromiseDateRequest,
) -> crate::error::Result<(proto::PromiseDateResponse, Scenario)> {
    let options = Some(proto::SolveOptions { max_generations: Some(1), ..Default::default() });
    let request = proto::PromiseDateRequest { options, ..request.clone() };
    let enquiry = Enquiry::new(parent, &request, &Limits::default())?;
    let found = try_solve(&model(&enquiry.question), &brief_generations(1, 100));
    let (promise, _) = enquiry.answer(found.map(|it| it.solution), &Limits::default())?;
    let taken = changed(parent, promise.changes.as_ref().unwrap()).unwrap().unwrap();
    Ok((promise, taken))
}
