//! What operations and modes demand of resources.

use std::collections::{HashMap, HashSet};

use super::{Validator, resources::Resources};
use crate::{
    error::{FieldPath, Reason, quoted},
    model::*,
    proto,
};

/// Limited because the search checks every demand each time it places the operation.
const MAX_DEMANDS: usize = 32;
/// A mode with demands of its own has a copy of its operation's too. All those lists together may
/// have this many entries for each mode that the limits allow.
const DEMANDS_PER_MODE: usize = 4;
/// Each amount that is demanded of a resource with staffing needs a calendar of its own.
const MAX_STAFFED_AMOUNTS: usize = 10_000;

/// Gives equal lists of demands one id.
#[derive(Default)]
pub struct DemandLists {
    ids: HashMap<Box<[Demand]>, DemandListId>,
    entries_of_modes: usize,
    /// The resources and skills whose staffing has a calendar for an amount.
    staffed: HashSet<(Provider, i64)>,
    staffed_amounts: usize,
}

impl Validator<'_> {
    /// The demands of an operation, after the empty list; or those of a mode, after its operation's.
    pub(super) fn demands(
        &mut self,
        owner: &FieldPath,
        inherited: DemandListId,
        given: &[proto::Demand],
        resources: &Resources,
    ) -> DemandListId {
        if given.is_empty() {
            return inherited;
        }
        let mut list = self.problem.demand_lists[inherited].to_vec();
        let first_own = list.len();
        if given.len() > MAX_DEMANDS {
            return self
                .refuse_demands(owner, format!("give at most {MAX_DEMANDS} demands; merge some"));
        }
        for (index, demand) in given.iter().enumerate() {
            let path = owner.item("demands", index);
            let skills =
                list.iter().filter(|it| matches!(it.provider, Provider::Skilled { .. })).count();
            if skills == MAX_SKILL_DEMANDS && !demand.skill.is_empty() {
                let description = format!(
                    "at most {MAX_SKILL_DEMANDS} demands of a mode and its operation may name a skill; name resources, or use amounts"
                );
                return self.refuse_demands(owner, description);
            }
            let Some(new) = self.demand(&path, demand, skills as u8, resources) else { continue };
            let overlaps =
                |it: &Demand| it.phase.includes(new.phase) || new.phase.includes(it.phase);
            if list[first_own..].iter().any(|it| it.provider == new.provider && overlaps(it)) {
                self.faults.add(&path, Reason::RepeatedId, || {
                    format!("{} is demanded twice; give one amount", quoted(&demand.resource))
                });
            }
            list.push(new);
        }
        let limit = DEMANDS_PER_MODE * self.limits.modes;
        if first_own > 0 && !self.demand_lists.ids.contains_key(&list[..]) {
            self.demand_lists.entries_of_modes += list.len();
            if self.demand_lists.entries_of_modes > limit {
                let description = format!(
                    "with those of their operations, modes have over {limit} demands; use skills, or raise limits.modes"
                );
                return self.refuse_demands(owner, description);
            }
        }
        self.intern_demands(list)
    }

    pub(super) fn intern_demands(&mut self, list: Vec<Demand>) -> DemandListId {
        let lists = &mut self.problem.demand_lists;
        *self.demand_lists.ids.entry(list.into()).or_insert_with_key(|list| {
            lists.push(list.clone());
            DemandListId::new(lists.len() - 1)
        })
    }

    fn refuse_demands(&mut self, owner: &FieldPath, description: String) -> DemandListId {
        self.faults.add(&owner.field("demands"), Reason::OverLimit, || description);
        DemandListId::default()
    }

    fn demand(
        &mut self,
        path: &FieldPath,
        given: &proto::Demand,
        slot: u8,
        resources: &Resources,
    ) -> Option<Demand> {
        let proto::Demand { resource, amount, skill, phase } = given;
        let provider = match (resource.is_empty(), skill.is_empty()) {
            (_, true) => Provider::Named(*resources.ids.resolve(
                &path.field("resource"),
                resource,
                &mut self.faults,
            )?),
            (true, false) => {
                let remedy = "add it to the skills of a resource";
                let skill = resources.skills.resolve_or(
                    &path.field("skill"),
                    skill,
                    remedy,
                    &mut self.faults,
                );
                Provider::Skilled { skill: *skill?, slot }
            }
            (false, false) => {
                self.faults.add(path, Reason::Conflict, || {
                    "it names both a resource and a skill; keep one".into()
                });
                return None;
            }
        };
        let demand = Demand {
            provider,
            amount: amount.unwrap_or(1).into(),
            phase: self.phase(path, *phase),
        };
        let any_amount = Demand { amount: 0, ..demand };
        let most = self
            .problem
            .candidates(&any_amount)
            .map(|it| self.problem.resources[it].capacity)
            .max()?;
        // A resource with no capacity has a fault of its own.
        if most > 0 && !(1..=most).contains(&demand.amount) {
            self.faults.add(&path.field("amount"), Reason::BadValue, || match provider {
                Provider::Named(_) => format!("it takes {} of {}; give from 1 to its capacity of {most}", demand.amount, quoted(resource)),
                Provider::Skilled { .. } => format!(
                    "one resource with the skill {} must give all {}, and the largest has {most}; give from 1 to that, or one demand for each person",
                    quoted(skill), demand.amount
                ),
            });
            return None;
        }
        self.add_staffed_hours(path, &demand);
        Some(demand)
    }

    fn phase(&mut self, demand: &FieldPath, given: i32) -> Phase {
        match proto::Phase::try_from(given) {
            Ok(proto::Phase::Unspecified | proto::Phase::Run) => Phase::Run,
            Ok(proto::Phase::Setup) => Phase::Setup,
            Ok(proto::Phase::SetupAndRun) => Phase::SetupAndRun,
            Err(_) => {
                self.faults.add(&demand.field("phase"), Reason::BadValue, || {
                    "unknown phase; use PHASE_RUN, PHASE_SETUP or PHASE_SETUP_AND_RUN".into()
                });
                Phase::Run
            }
        }
    }

    /// Gives each candidate with staffing the time in which it has the demand's amount.
    fn add_staffed_hours(&mut self, path: &FieldPath, demand: &Demand) {
        if !self.demand_lists.staffed.insert((demand.provider, demand.amount)) {
            return;
        }
        for id in self.problem.candidates(demand).collect::<Vec<_>>() {
            let resource = &mut self.problem.resources[id];
            if resource.staffing.is_empty()
                || resource.availability_for(demand.amount) != resource.availability
            {
                continue;
            }
            self.demand_lists.staffed_amounts += 1;
            if self.demand_lists.staffed_amounts > MAX_STAFFED_AMOUNTS {
                return self.faults.add(&path.field("amount"), Reason::OverLimit, || {
                    format!("resources with staffing are demanded in over {MAX_STAFFED_AMOUNTS} different amounts; use fewer")
                });
            }
            let availability = self.calendar_sets.with_headcount(resource, demand.amount);
            resource.availability_by_amount.push((demand.amount, availability));
        }
    }
}
