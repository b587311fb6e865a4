//! Builds the plans of parts and jobs from the rows of the routings and demands sheets.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    assemble::Owners,
    records::Rows,
    schema::{DemandRow, OperationKey, RoutingRow, without_lists},
};
use crate::{
    error::quoted,
    import::{Origins, ParseError, sheets::Cell},
    proto::*,
};

/// Items by their ids as text, each with the cell that first gave its id.
type ById<T> = IndexMap<String, (Cell, T)>;

#[derive(Default)]
struct Draft {
    operation: Operation,
    mode_locations: Vec<String>,
    /// Each demand's path within the operation, and its row.
    demand_locations: Vec<(String, String)>,
}

impl Draft {
    fn add_demand(&mut self, row: DemandRow, location: String) -> Result<(), ParseError> {
        let mode = self.mode_of(&row).map_err(|remedy| ParseError::within(&location, remedy))?;
        let (owner, demands) = match mode {
            Some(mode) => (format!("modes[{mode}]."), &mut self.operation.modes[mode].demands),
            None => (String::new(), &mut self.operation.demands),
        };
        self.demand_locations.push((format!("{owner}demands[{}]", demands.len()), location));
        demands.push(row.demand);
        Ok(())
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
    routing_rows: Rows<RoutingRow>,
    demands: Rows<DemandRow>,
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
            let remedy = "an alternative must have the family, delay, uninterrupted, setup needs lot and attributes of its step's first row; change one";
            return Err(ParseError::within(location, remedy));
        }
        draft.operation.modes.push(mode);
        draft.mode_locations.push(location);
    }
    for (row, location) in demands.0 {
        let OperationKey { part, job, plan, operation } = row.key.clone();
        let plan =
            owners.get_mut(&(part, job)).and_then(|(_, plans)| plans.get_mut(&plan.to_string()));
        let Some((_, draft)) = plan.and_then(|(_, drafts)| drafts.get_mut(&operation.to_string()))
        else {
            return Err(ParseError::within(
                location,
                "the sheet \"routings\" has no such step; copy its part, job, plan and operation",
            ));
        };
        draft.add_demand(row, location)?;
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
            for (mode, location) in draft.mode_locations.iter().enumerate() {
                origins.add(format!("{path}.modes[{mode}]"), location);
            }
            for (demand, location) in &draft.demand_locations {
                origins.add(format!("{path}.{demand}"), location);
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
