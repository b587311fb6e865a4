//! Warnings of things that nothing refers to, which usually means a slip in an id.

use std::collections::HashSet;

use super::{ROOT, Validator};
use crate::api::{Reason, fault::Place, quoted};

impl<'a> Validator<'a> {
    pub(super) fn warn_of_unused(&mut self) {
        let source = self.source;
        let mut is_used = vec![false; source.machines.len()];
        self.problem.modes.iter().for_each(|mode| is_used[mode.machine] = true);
        for (index, machine) in source.machines.iter().enumerate() {
            let place = ROOT.item("machines", index).owned_by("machine", &machine.id);
            if !is_used[index] {
                self.warn(&place, "no job can use it; name it in a mode, or remove it");
            }
            if !machine.initial_family.is_empty() && machine.setup_table.is_empty() {
                self.warn(&place.field("initial_family"), "it has no effect without a setup_table");
            }
        }
        let parts = source.parts.iter().map(|part| &*part.id);
        self.warn_of_unnamed(
            ("parts", "part", "job"),
            parts,
            source.jobs.iter().map(|job| &*job.part),
        );
        let tables = source.setup_tables.iter().map(|table| &*table.id);
        let named = source.machines.iter().map(|machine| &*machine.setup_table);
        self.warn_of_unnamed(("setup_tables", "setup table", "machine"), tables, named);
        self.warn_of_unused_families();
    }

    fn warn_of_unnamed(
        &mut self,
        (list, kind, user): (&'static str, &'static str, &str),
        declared: impl Iterator<Item = &'a str>,
        named: impl Iterator<Item = &'a str>,
    ) {
        let named: HashSet<&str> = named.collect();
        for (index, id) in declared.enumerate().filter(|(_, id)| !named.contains(id)) {
            self.warn(&ROOT.item(list, index).owned_by(kind, id), &format!("no {user} names it"));
        }
    }

    fn warn_of_unused_families(&mut self) {
        let mut is_known = vec![false; self.families.count()];
        let initial = self.problem.machines.iter().filter_map(|machine| machine.initial_family);
        let made = self.problem.operations.iter().map(|operation| operation.family);
        initial.chain(made).for_each(|family| is_known[family] = true);
        for (index, table) in self.source.setup_tables.iter().enumerate() {
            let place = ROOT.item("setup_tables", index).owned_by("setup table", &table.id);
            let in_rules = table.rules.iter().flat_map(|rule| [&rule.from, &rule.to]);
            for name in in_rules.chain(table.matrix.iter().flat_map(|matrix| &matrix.families)) {
                if let Some(family) = self.families.intern_optional(name)
                    && !std::mem::replace(&mut is_known[family], true)
                {
                    self.warn(
                        &place,
                        &format!("no job has an operation of family {}", quoted(name)),
                    );
                }
            }
        }
    }

    fn warn(&mut self, place: &Place, description: &str) {
        self.warnings.add(place, Reason::Unused, || description.into());
    }
}
