//! Warnings about input that is valid, but is usually a mistake.

use std::collections::HashSet;

use super::{ROOT, Validator};
use crate::{
    error::{FieldPath, Reason, quoted},
    model::*,
};

/// Of the items of one kind that nothing names, this many get a warning.
const MAX_UNREFERENCED: usize = 3;

impl<'a> Validator<'a> {
    pub(super) fn warn_of_likely_mistakes(&mut self) {
        self.warn_of_unused();
        self.warn_of_unused_families();
        self.warn_of_free_setups();
        self.warn_of_dominated_modes();
        self.warn_of_missing_setups();
        if self.problem.now < 0 && self.source.start_time.is_some() {
            self.warnings.add(&ROOT.field("now"), Reason::Clash, || {
                "it is before start_time; check its date".into()
            });
        }
    }

    fn warn_of_unused(&mut self) {
        let source = self.source;
        let mut is_used = vec![false; source.machines.len()];
        self.problem.modes.iter().for_each(|mode| is_used[mode.machine] = true);
        for (index, machine) in source.machines.iter().enumerate() {
            let path = ROOT.item("machines", index).owned_by("machine", &machine.id);
            if !is_used[index] {
                self.warn_unused(&path, "no job can use it; name it in a mode, or remove it");
            }
            if !machine.initial_family.is_empty() && machine.setup_table.is_empty() {
                self.warn_unused(
                    &path.field("initial_family"),
                    "it has no effect without a setup_table",
                );
            }
        }
        let parts = source.parts.iter().map(|part| &*part.id);
        // A job that has begun has its own steps, with its part as their family.
        let own_steps =
            source.jobs.iter().flat_map(|job| &job.plans).flat_map(|plan| &plan.operations);
        let named = source.jobs.iter().map(|job| &*job.part).chain(own_steps.map(|it| &*it.family));
        self.warn_of_unreferenced(("parts", "part", "job"), parts, named);
        let calendars = source.calendars.iter().map(|calendar| &*calendar.id);
        let referenced = source
            .machines
            .iter()
            .map(|it| &*it.calendar)
            .chain(source.resources.iter().map(|it| &*it.calendar))
            .chain(source.resources.iter().flat_map(|it| &it.staffing).map(|it| &*it.calendar));
        self.warn_of_unreferenced(
            ("calendars", "calendar", "machine or resource"),
            calendars,
            referenced,
        );
        let operations = source.operations();
        let flows = operations.clone().flat_map(|it| it.consumes.iter().chain(&it.produces));
        self.warn_of_unreferenced(
            ("materials", "material", "operation"),
            source.materials.iter().map(|it| &*it.id),
            flows.map(|it| &*it.material),
        );
        let demands = operations
            .flat_map(|it| it.demands.iter().chain(it.modes.iter().flat_map(|it| &it.demands)));
        let skills: HashSet<_> = demands.clone().map(|it| &it.skill).collect();
        let skilled =
            source.resources.iter().filter(|it| it.skills.iter().any(|it| skills.contains(it)));
        let referenced = demands.map(|it| &*it.resource).chain(skilled.map(|it| &*it.id));
        self.warn_of_unreferenced(
            ("resources", "resource", "operation"),
            source.resources.iter().map(|it| &*it.id),
            referenced,
        );
        let tables = source.setup_tables.iter().map(|table| &*table.id);
        let referenced = source.machines.iter().map(|machine| &*machine.setup_table);
        self.warn_of_unreferenced(("setup_tables", "setup table", "machine"), tables, referenced);
    }

    fn warn_of_unreferenced(
        &mut self,
        (list, kind, referrer): (&'static str, &'static str, &str),
        declared: impl Iterator<Item = &'a str>,
        referenced: impl Iterator<Item = &'a str>,
    ) {
        let referenced: HashSet<&str> = referenced.collect();
        let unused: Vec<_> =
            declared.enumerate().filter(|(_, id)| !referenced.contains(id)).collect();
        // A plant has many parts that are not on order today.
        let (listed, rest) = unused.split_at(unused.len().min(MAX_UNREFERENCED));
        for (number, &(index, id)) in (1..).zip(listed) {
            let more = match rest.len() {
                count @ 1.. if number == listed.len() => format!(", nor {count} more"),
                _ => String::new(),
            };
            self.warn_unused(
                &ROOT.item(list, index).owned_by(kind, id),
                &format!("no {referrer} names it{more}"),
            );
        }
    }

    fn warn_of_unused_families(&mut self) {
        let mut is_known = vec![false; self.families.count()];
        let initial = self.problem.machines.iter().filter_map(|machine| machine.initial_family);
        let of_operations = self.problem.operations.iter().map(|operation| operation.family);
        initial.chain(of_operations).for_each(|family| is_known[family] = true);
        for (index, table) in self.source.setup_tables.iter().enumerate() {
            let path = ROOT.item("setup_tables", index).owned_by("setup table", &table.id);
            let in_rules = table.rules.iter().flat_map(|rule| [&rule.from, &rule.to]);
            for name in in_rules.chain(table.matrix.iter().flat_map(|matrix| &matrix.families)) {
                if let Some(family) = self.families.intern_optional(name)
                    && !std::mem::replace(&mut is_known[family], true)
                {
                    self.warn_unused(
                        &path,
                        &format!("no job has an operation of family {}", quoted(name)),
                    );
                }
            }
        }
    }

    /// A misspelt family needs no setup to or from any other family, which the search will exploit.
    fn warn_of_free_setups(&mut self) {
        let problem = &self.problem;
        let tables = || ids_of::<SetupTableId, _>(&problem.setup_tables).zip(&problem.setup_tables);
        let referenced = tables().flat_map(|(id, table)| {
            let in_rules = table.rules.keys().flat_map(|&(from, to)| [from, to]).flatten();
            in_rules.chain(table.matrix_index.keys().copied()).map(move |family| (id, family))
        });
        let mut covered: HashSet<_> = referenced.collect();
        let has_wildcard =
            |table: &SetupTable| table.rules.keys().any(|(from, to)| from.and(*to).is_none());
        let is_exhaustive: Vec<bool> = tables().map(|(_, table)| !has_wildcard(table)).collect();
        let initial =
            problem.machines.iter().filter_map(|it| it.setup_table.zip(it.initial_family));
        let of_modes = problem.modes.iter().filter(|mode| mode.duration > 0).filter_map(|mode| {
            Some((
                problem.machines[mode.machine].setup_table?,
                problem.operations[mode.operation].family,
            ))
        });
        for (table, family) in
            initial.chain(of_modes).filter(|&it| is_exhaustive[it.0] && covered.insert(it))
        {
            let path = ROOT
                .item("setup_tables", table.index())
                .owned_by("setup table", &self.source.setup_tables[table].id);
            self.warnings.add(&path, Reason::FreeSetup, || {
                let family = quoted(self.families.name(family));
                format!(
                    "family {family} runs on its machines, but is not in it, so needs no setups"
                )
            });
        }
    }

    fn warn_of_dominated_modes(&mut self) {
        let problem = &self.problem;
        let mut last_on_machine = vec![None; problem.machines.len()];
        let mut is_repeated = |it: &Mode| {
            let rest = Some((it.operation, it.setup, it.cost, it.demands));
            let last = last_on_machine[it.machine].replace((rest, it.duration));
            last.is_some_and(|last| last.0 == rest && last.1 != it.duration)
        };
        if let Some(mode) = problem.modes.iter().find(|it| is_repeated(it)) {
            self.warnings.add(&self.job_path(problem.job_of(mode.operation)), Reason::Dominated, || {
                let operation = quoted(&problem.operations[mode.operation].name);
                let machine = quoted(&problem.machines[mode.machine].name);
                format!("two modes of operation {operation} can run on {machine}, and the quicker counts; if that is not meant, name machines one by one")
            });
        }
    }

    /// A setter does nothing for an operation that is never set up for.
    fn warn_of_missing_setups(&mut self) {
        let problem = &self.problem;
        let has_setup =
            |mode: &Mode| mode.setup > 0 || problem.machines[mode.machine].setup_table.is_some();
        let has_setter =
            |mode: &Mode| problem.demands(mode).iter().any(|it| it.phase == Phase::Setup);
        let is_mistaken = |&id: &OperationId| {
            let modes = problem.modes_of(id);
            (problem.operations[id].setup_needs_lot || modes.iter().any(has_setter))
                && !modes.iter().any(has_setup)
        };
        if let Some(id) = ids_of(&problem.operations).find(is_mistaken) {
            self.warnings.add(&self.job_path(problem.job_of(id)), Reason::Unused, || {
                let operation = quoted(&problem.operations[id].name);
                format!("operation {operation} says what its setup needs, but has none; a setup needs a setup_duration or a setup_table, on a machine that is not unlimited")
            });
        }
    }

    fn warn_unused(&mut self, path: &FieldPath, description: &str) {
        self.warnings.add(path, Reason::Unused, || description.into());
    }
}
