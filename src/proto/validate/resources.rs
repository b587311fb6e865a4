//! Resources, and what operations demand of them.

use std::{collections::HashSet, sync::Arc};

use super::{ROOT, Validator, calendars::Calendars, names::IdTable};
use crate::{
    error::{FieldPath, Reason, quoted},
    model::{Demand, Id, Resource, ResourceId},
    proto,
};

/// Limited because the search checks every demand each time it places the operation.
const MAX_DEMANDS: usize = 32;

pub type Resources<'a> = IdTable<'a, ResourceId>;

impl<'a> Validator<'a> {
    pub(super) fn resources(
        &mut self,
        resources: &'a [proto::Resource],
        calendars: &Calendars,
    ) -> Resources<'a> {
        let mut names = IdTable::new("resource");
        for (index, given) in resources.iter().enumerate() {
            let proto::Resource { id, capacity, calendar, downtime } = given;
            let path = ROOT.item("resources", index).owned_by("resource", id);
            names.declare(&path.field("id"), id, ResourceId::new(index), &mut self.faults);
            if *capacity == 0 {
                self.faults.add(&path.field("capacity"), Reason::Missing, || {
                    "say how many there are: 1 or more".into()
                });
            }
            let calendar =
                calendars.resolve_optional(&path.field("calendar"), calendar, &mut self.faults);
            let (downtime, downtime_calendar) = self.downtime(&path, downtime);
            let calendars = calendar.copied().into_iter().chain(downtime_calendar);
            self.calendar_sets.resource_calendars.push(calendars.collect());
            self.problem.resources.push(Resource {
                name: id.clone(),
                capacity: (*capacity).into(),
                downtime,
            });
        }
        names
    }

    pub(super) fn demands(
        &mut self,
        operation: &FieldPath,
        given: &[proto::Demand],
        resources: &Resources,
    ) -> Arc<[Demand]> {
        if given.is_empty() {
            return Arc::default();
        }
        if given.len() > MAX_DEMANDS {
            let describe =
                || format!("an operation may hold at most {MAX_DEMANDS} resources; merge some");
            self.faults.add(&operation.field("demands"), Reason::OverLimit, describe);
        }
        let mut demanded = HashSet::new();
        let demand = |(index, demand): (usize, &proto::Demand)| {
            let proto::Demand { resource: name, amount } = demand;
            let path = operation.item("demands", index);
            let resource = *resources.resolve(&path.field("resource"), name, &mut self.faults)?;
            let (amount, capacity) =
                (amount.unwrap_or(1).into(), self.problem.resources[resource].capacity);
            if !demanded.insert(resource) {
                self.faults.add(&path, Reason::RepeatedId, || {
                    format!("{} is demanded twice; give one amount", quoted(name))
                });
            } else if capacity > 0 && !(1..=capacity).contains(&amount) {
                self.faults.add(&path.field("amount"), Reason::BadValue, || {
                    format!(
                        "it takes {amount} of {}; give from 1 to its capacity of {capacity}",
                        quoted(name)
                    )
                });
            }
            Some(Demand { resource, amount })
        };
        given.iter().enumerate().filter_map(demand).collect()
    }
}
