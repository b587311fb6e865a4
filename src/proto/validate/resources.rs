//! Resources, with their skills and their headcounts.

use super::{ROOT, Validator, calendars::Calendars, names::IdTable};
use crate::{
    error::{FieldPath, Reason},
    model::*,
    proto,
};

/// Limited because the search adds up the entries each time it places work that holds the resource.
const MAX_STAFFING_ENTRIES: usize = 32;

/// What a demand can name.
pub struct Resources<'a> {
    pub ids: IdTable<'a, ResourceId>,
    pub skills: IdTable<'a, SkillId>,
}

impl<'a> Validator<'a> {
    pub(super) fn resources(
        &mut self,
        resources: &'a [proto::Resource],
        calendars: &Calendars,
    ) -> Resources<'a> {
        let mut declared =
            Resources { ids: IdTable::new("resource"), skills: IdTable::new("skill") };
        for (resource, given) in ids_of::<ResourceId, _>(resources).zip(resources) {
            let proto::Resource {
                id,
                capacity,
                calendar,
                skills,
                staffing,
                free_in_pauses,
                downtime,
            } = given;
            let path = ROOT.item("resources", resource.index()).owned_by("resource", id);
            declared.ids.declare(&path.field("id"), id, resource, &mut self.faults);
            self.check_headcount(&path, given);
            self.add_skills(&path, resource, skills, &mut declared.skills);
            let calendar =
                calendars.resolve_optional(&path.field("calendar"), calendar, &mut self.faults);
            let (downtime, downtime_calendar) = self.downtime(&path, downtime);
            let availability =
                self.calendar_sets.intern(calendar.copied().into_iter().chain(downtime_calendar));
            let staffing = self.staffing(&path, staffing, calendars);
            self.problem.resources.push(Resource {
                name: id.clone(),
                capacity: i64::from(*capacity)
                    + staffing.iter().map(|&(_, units)| units).sum::<i64>(),
                is_free_in_pauses: *free_in_pauses || !staffing.is_empty(),
                usual_peak: 0, // Set when the calendars are known.
                staffing,
                availability,
                availability_by_amount: Vec::new(),
                downtime,
            });
        }
        declared
    }

    fn check_headcount(&mut self, path: &FieldPath, given: &proto::Resource) {
        let (field, reason, description) = match given.staffing.len() {
            0 if given.capacity == 0 => {
                ("capacity", Reason::Missing, "say how many there are: 1 or more".into())
            }
            0 => return,
            _ if given.capacity > 0 => (
                "capacity",
                Reason::Conflict,
                "it has both a capacity and staffing; keep one".into(),
            ),
            _ if !given.calendar.is_empty() => (
                "calendar",
                Reason::Conflict,
                "its staffing has calendars of its own; remove this one".into(),
            ),
            1..=MAX_STAFFING_ENTRIES => return,
            _ => (
                "staffing",
                Reason::OverLimit,
                format!(
                    "give at most {MAX_STAFFING_ENTRIES} entries; merge those with the same hours"
                ),
            ),
        };
        self.faults.add(&path.field(field), reason, || description);
    }

    fn staffing(
        &mut self,
        parent: &FieldPath,
        given: &[proto::Staffing],
        calendars: &Calendars,
    ) -> Vec<(AvailabilityId, i64)> {
        let entry = |(index, proto::Staffing { calendar, capacity }): (usize, &proto::Staffing)| {
            let path = parent.item("staffing", index);
            if *capacity == 0 {
                self.faults.add(&path.field("capacity"), Reason::Missing, || {
                    "say how many are there: 1 or more".into()
                });
            }
            let calendar =
                *calendars.resolve(&path.field("calendar"), calendar, &mut self.faults)?;
            Some((self.calendar_sets.intern([calendar].into_iter()), i64::from(*capacity)))
        };
        given.iter().take(MAX_STAFFING_ENTRIES).enumerate().filter_map(entry).collect()
    }

    fn add_skills(
        &mut self,
        parent: &FieldPath,
        resource: ResourceId,
        given: &'a [String],
        names: &mut IdTable<'a, SkillId>,
    ) {
        let skills = &mut self.problem.skills;
        for (index, name) in given.iter().enumerate() {
            let skill = names.get_mut(name).copied().unwrap_or_else(|| {
                let new = SkillId::new(skills.len());
                names.declare(&parent.item("skills", index), name, new, &mut self.faults);
                skills.push(Skill { name: name.clone(), resources: Vec::new() });
                new
            });
            if skills[skill].resources.last() != Some(&resource) {
                skills[skill].resources.push(resource);
            }
        }
    }

    /// Puts those first whom other work needs least, so that a welder who can also paint stays free
    /// for the painting. Each operation's work is spread evenly over its modes and candidates.
    pub(super) fn rank_skilled_resources(&mut self) {
        let Problem { operations, modes, demand_lists, skills, resources, .. } = &mut self.problem;
        if skills.is_empty() {
            return;
        }
        let mut of_lists = vec![0.0; demand_lists.len()];
        for mode in modes {
            of_lists[mode.demands] +=
                mode.duration as f64 / operations[mode.operation].modes.len() as f64;
        }
        let (mut of_skills, mut of_resources) =
            (vec![0.0; skills.len()], vec![0.0; resources.len()]);
        for (list, work) in demand_lists.iter().zip(of_lists) {
            for demand in list {
                *match demand.provider {
                    Provider::Named(resource) => &mut of_resources[resource],
                    Provider::Skilled { skill, .. } => &mut of_skills[skill],
                } += work * demand.amount as f64;
            }
        }
        for (skill, work) in skills.iter().zip(of_skills) {
            skill
                .resources
                .iter()
                .for_each(|&it| of_resources[it] += work / skill.resources.len() as f64);
        }
        let load = |id: ResourceId| of_resources[id] / resources[id].capacity as f64;
        skills.iter_mut().for_each(|it| it.resources.sort_by(|&a, &b| load(a).total_cmp(&load(b))));
    }
}
