//! Builds the plans of parts and jobs from the rows of the sheets about operations.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    assemble::Owners,
    schema::{DemandRow, FlowRow, OperationKey, RoutingRow, RoutingSheets, without_lists},
};
use crate::{
    error::quoted,
    import::{Origins, ParseError, sheets::Cell},
    proto::*,
};

/// Items by their ids as text, each with the cell that first gave its id.
type ById<T> = IndexMap<String, (Cell, T)>;

/// The plans of each part or job, by the ids of both, with the location of its first row.
type Drafts = IndexMap<(String, String), (String, ById<ById<Draft>>)>;

#[derive(Default)]
struct Draft {
    operation: Operation,
    mode_locations: Vec<String>,
    /// The path of each demand or material flow within the operation, and its row.
    item_locations: Vec<(String, String)>,
}

impl Draft {
    fn add_demand(&mut self, row: DemandRow, location: String) -> Result<(), ParseError> {
        let mode = self.mode_of(&row).map_err(|remedy| ParseError::within(&location, remedy))?;
        let (owner, demands) = match mode {
            Some(mode) => (format!("modes[{mode}]."), &mut self.operation.modes[mode].demands),
            None => (String::new(), &mut self.operation.demands),
        };
        self.item_locations.push((format!("{owner}demands[{}]", demands.len()), location));
        demands.push(row.demand);
        Ok(())
    }

    fn add_flow(
        &mut self,
        flow: MaterialFlow,
        field: &str,
        list: fn(&mut Operation) -> &mut Vec<MaterialFlow>,
        location: String,
    ) {
        let flows = list(&mut self.operation);
        self.item_locations.push((format!("{field}[{}]", flows.len()), location));
        flows.push(flow);
    }

    /// The index of the mode that a row names, or `None` if the row is for all of them.
    fn mode_of(&self, row: &DemandRow) -> Result<Option<usize>, String> {
        let (modes, machine) = (&self.operation.modes, quoted(&row.machine));
        if let Some(position) = row.mode {
            let index = (position as usize).checked_sub(1).filter(|&it| it < modes.len());
            let index = index.ok_or_else(|| {
                format!(
                    "this step has no mode {position}; count its rows from 1 to {}",
                    modes.len()
                )
            })?;
            if !row.machine.is_empty() && row.machine != modes[index].machine {
                let actual = quoted(&modes[index].machine);
                return Err(format!("mode {position} is on {actual}, not {machine}; change one"));
            }
            return Ok(Some(index));
        } else if row.machine.is_empty() {
            return Ok(None);
        }
        match modes.iter().positions(|it| it.machine == row.machine).at_most_one() {
            Ok(Some(index)) => Ok(Some(index)),
            Ok(None) => Err(format!(
                "this step has no alternative on {machine}; copy the machine from the sheet \"routings\", or clear it"
            )),
            Err(_) => Err(format!(
                "this step has several alternatives on {machine}; under \"mode\", give the position of one among the step's rows"
            )),
        }
    }
}

/// Gives the jobs their plans, and returns the parts.
pub fn assemble(
    sheets: RoutingSheets,
    jobs: &mut Owners<Job>,
    origins: &mut Origins,
) -> Result<Vec<Part>, ParseError> {
    let mut owners = Drafts::new();
    for (RoutingRow { key, mode, mut operation, blocking }, location) in sheets.routings.0 {
        let OperationKey { part, job, plan, operation: id } = key;
        operation.set_blocking(blocking);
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
            let remedy = "an alternative must have the family, delay, uninterrupted, setup needs lot, max wait, blocking, transfer quantity, batch size and attributes of its step's first row; change one";
            return Err(ParseError::within(location, remedy));
        }
        draft.operation.modes.push(mode);
        draft.mode_locations.push(location);
    }
    for (row, location) in sheets.demands.0 {
        draft_of(&mut owners, &row.key, &location)?.add_demand(row, location)?;
    }
    for (FlowRow { key, flow }, location) in sheets.consumes.0 {
        let draft = draft_of(&mut owners, &key, &location)?;
        draft.add_flow(flow, "consumes", |it| &mut it.consumes, location);
    }
    for (FlowRow { key, flow }, location) in sheets.produces.0 {
        let draft = draft_of(&mut owners, &key, &location)?;
        draft.add_flow(flow, "produces", |it| &mut it.produces, location);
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

fn draft_of<'a>(
    owners: &'a mut Drafts,
    OperationKey { part, job, plan, operation }: &OperationKey,
    location: &str,
) -> Result<&'a mut Draft, ParseError> {
    let remedy = "the sheet \"routings\" has no such step; copy its part, job, plan and operation";
    owners
        .get_mut(&(part.clone(), job.clone()))
        .and_then(|(_, plans)| plans.get_mut(&plan.to_string()))
        .and_then(|(_, drafts)| drafts.get_mut(&operation.to_string()))
        .map(|(_, draft)| draft)
        .ok_or_else(|| ParseError::within(location, remedy))
}

fn plans(plans: ById<ById<Draft>>, owner: &str, origins: &mut Origins) -> Vec<Plan> {
    let plan = |(plan, id, drafts)| {
        let operation = |(index, id, draft): (usize, String, Draft)| {
            let path = format!("{owner}.plans[{plan}].operations[{index}]");
            for (mode, location) in draft.mode_locations.iter().enumerate() {
                origins.add(format!("{path}.modes[{mode}]"), location);
            }
            for (item, location) in &draft.item_locations {
                origins.add(format!("{path}.{item}"), location);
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
