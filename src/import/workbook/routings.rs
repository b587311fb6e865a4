//! Builds the plans of parts and jobs from the rows of the routings and demands sheets.

use indexmap::IndexMap;

use super::{
    assemble::Owners,
    records::Rows,
    schema::{OperationKey, RoutingRow, without_lists},
};
use crate::{
    import::{Origins, ParseError, sheets::Cell},
    proto::*,
};

/// Items by their ids as text, each with the cell that first gave its id.
type ById<T> = IndexMap<String, (Cell, T)>;

#[derive(Default)]
struct Draft {
    operation: Operation,
    mode_locations: Vec<String>,
    demand_locations: Vec<String>,
}

/// Gives the jobs their plans, and returns the parts.
pub fn assemble(
    routing_rows: Rows<RoutingRow>,
    demands: Rows<(OperationKey, Demand)>,
    jobs: &mut Owners<Job>,
    origins: &mut Origins,
) -> Result<Vec<Part>, ParseError> {
    let mut owners = IndexMap::<(String, String), (String, ById<ById<Draft>>)>::new();
    for (
        RoutingRow { key: OperationKey { part, job, plan, operation: id }, mode, operation },
        location,
    ) in routing_rows.0
    {
        if part.is_empty() == job.is_empty() {
            return Err(ParseError::within(
                location,
                "a step belongs to a part or to a job; name one of the two",
            ));
        }
        let (_, plans) =
            owners.entry((part, job)).or_insert_with(|| (location.clone(), IndexMap::new()));
        let (_, drafts) = plans.entry(plan.to_string()).or_insert((plan, IndexMap::new()));
        let id = if id.is_empty() { Cell::Number(drafts.len() as f64 + 1.0) } else { id };
        let (_, draft) = drafts
            .entry(id.to_string())
            .or_insert_with(|| (id, Draft { operation: operation.clone(), ..Draft::default() }));
        if operation != Operation::default() && operation != without_lists(&draft.operation) {
            let remedy = "an alternative must have the family, delay, uninterrupted and attributes of its step's first row; change one";
            return Err(ParseError::within(location, remedy));
        }
        draft.operation.modes.push(mode);
        draft.mode_locations.push(location);
    }
    for ((OperationKey { part, job, plan, operation }, demand), location) in demands.0 {
        let plan =
            owners.get_mut(&(part, job)).and_then(|(_, plans)| plans.get_mut(&plan.to_string()));
        let Some((_, draft)) = plan.and_then(|(_, drafts)| drafts.get_mut(&operation.to_string()))
        else {
            return Err(ParseError::within(
                location,
                "the sheet \"routings\" has no such step; copy its part, job, plan and operation",
            ));
        };
        draft.operation.demands.push(demand);
        draft.demand_locations.push(location);
    }

    let mut parts = Vec::new();
    for ((part, job), (location, drafts)) in owners {
        if job.is_empty() {
            let path = format!("parts[{}]", parts.len());
            parts.push(Part { id: part, plans: plans(drafts, &path, origins) });
            origins.add(path, &location);
        } else {
            let index = jobs.find(&job, &location)?;
            jobs.items[index].plans = plans(drafts, &format!("jobs[{index}]"), origins);
        }
    }
    Ok(parts)
}

fn plans(plans: ById<ById<Draft>>, owner: &str, origins: &mut Origins) -> Vec<Plan> {
    let plan = |(plan, id, drafts)| {
        let operation = |(index, id, draft): (usize, String, Draft)| {
            let path = format!("{owner}.plans[{plan}].operations[{index}]");
            for (list, locations) in
                [("modes", &draft.mode_locations), ("demands", &draft.demand_locations)]
            {
                locations.iter().enumerate().for_each(|(item, location)| {
                    origins.add(format!("{path}.{list}[{item}]"), location)
                });
            }
            origins.add(path, &draft.mode_locations[0]);
            Operation { id, ..draft.operation }
        };
        Plan { id, operations: in_order(drafts).map(operation).collect() }
    };
    in_order(plans).map(plan).collect()
}

/// Orders items by their numbers, or else by their rows. An item whose number equals its position
/// gets an empty id.
fn in_order<T>(mut items: ById<T>) -> impl Iterator<Item = (usize, String, T)> {
    let number = |cell: &Cell| if let Cell::Number(number) = *cell { Some(number) } else { None };
    if items.values().all(|(cell, _)| number(cell).is_some()) {
        items.sort_by(|_, (a, _), _, (b, _)| {
            number(a).unwrap_or(0.0).total_cmp(&number(b).unwrap_or(0.0))
        });
    }
    items.into_iter().enumerate().map(move |(index, (id, (cell, item)))| {
        (index, if number(&cell) == Some(index as f64 + 1.0) { String::new() } else { id }, item)
    })
}
