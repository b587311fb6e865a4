//! Checks that each id is declared once, and that every reference names a declared id.

use std::collections::{HashMap, hash_map::Entry};

use crate::{
    error::{Faults, FieldPath, Reason, quoted, suggestion},
    model::{FamilyId, Id},
};

/// Ids are repeated in every row of a schedule, so long ones would multiply its size.
const MAX_ID_BYTES: usize = 256;

/// The declared items of one kind, such as machines, by id.
pub struct IdTable<'a, T> {
    kind: &'static str,
    entries: HashMap<&'a str, T>,
}

impl<'a, T> IdTable<'a, T> {
    pub fn new(kind: &'static str) -> Self {
        Self { kind, entries: HashMap::new() }
    }

    pub fn declare(&mut self, path: &FieldPath, id: &'a str, value: T, faults: &mut Faults) {
        let kind = self.kind;
        if id.is_empty() {
            return faults.add(path, Reason::Missing, || format!("give the {kind} an id"));
        }
        check_length(path, id, faults);
        match self.entries.entry(id) {
            Entry::Vacant(entry) => drop(entry.insert(value)),
            Entry::Occupied(_) => faults.add(path, Reason::RepeatedId, || {
                format!("another {kind} is also called {}; give each its own id", quoted(id))
            }),
        }
    }

    pub fn get_mut(&mut self, id: &str) -> Option<&mut T> {
        self.entries.get_mut(id)
    }

    pub fn resolve(&self, path: &FieldPath, id: &str, faults: &mut Faults) -> Option<&T> {
        self.resolve_or(path, id, "declare it, or name another", faults)
    }

    /// `remedy` is for an id that is like none of those declared.
    pub fn resolve_or(
        &self,
        path: &FieldPath,
        id: &str,
        remedy: &str,
        faults: &mut Faults,
    ) -> Option<&T> {
        let (kind, found) = (self.kind, self.entries.get(id));
        match found {
            Some(_) => {}
            None if id.is_empty() => faults.add(path, Reason::Missing, || format!("name a {kind}")),
            None => faults.add(path, Reason::UnknownId, || {
                let suggestion = suggestion(id, self.entries.keys().copied());
                let remedy = suggestion.as_deref().unwrap_or(remedy);
                format!("unknown {kind} {}; {remedy}", quoted(id))
            }),
        }
        found
    }

    /// Like [`Self::resolve`], for a reference that may be empty.
    pub fn resolve_optional(&self, path: &FieldPath, id: &str, faults: &mut Faults) -> Option<&T> {
        if id.is_empty() { None } else { self.resolve(path, id, faults) }
    }
}

fn check_length(path: &FieldPath, id: &str, faults: &mut Faults) {
    if id.len() > MAX_ID_BYTES {
        faults.add(path, Reason::OverLimit, || {
            format!("the id has {} bytes; shorten it to {MAX_ID_BYTES}", id.len())
        });
    }
}

/// Setup families. They are not declared: the first use of a name creates the family.
#[derive(Default)]
pub struct Families<'a>(HashMap<&'a str, FamilyId>);

impl<'a> Families<'a> {
    pub fn intern(&mut self, name: &'a str) -> FamilyId {
        let next = FamilyId::new(self.0.len());
        *self.0.entry(name).or_insert(next)
    }

    /// Like [`Self::intern`], but an empty name gives `None`.
    pub fn intern_optional(&mut self, name: &'a str) -> Option<FamilyId> {
        (!name.is_empty()).then(|| self.intern(name))
    }

    /// Slow: for messages only.
    pub fn name(&self, family: FamilyId) -> &'a str {
        self.0.iter().find(|(_, id)| **id == family).map_or("", |(name, _)| name)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}
