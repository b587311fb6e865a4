//! The caller's own data, which has no effect on a schedule.

use std::{collections::BTreeMap, sync::Arc};

use super::{Lot, Plan, Problem};

/// What a key and its value take in memory, besides their text.
const BYTES_PER_ENTRY: usize = 64;

/// Cheap to copy, since each lot has its own copies of its operations.
#[derive(Clone, Debug, Default)]
pub struct Attributes(Option<Arc<BTreeMap<String, String>>>);

impl Attributes {
    pub fn new(entries: &BTreeMap<String, String>) -> Self {
        Self((!entries.is_empty()).then(|| Arc::new(entries.clone())))
    }

    pub fn to_map(&self) -> BTreeMap<String, String> {
        self.0.as_deref().cloned().unwrap_or_default()
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.as_ref()?.get(key).map(String::as_str)
    }

    /// In the order of the keys.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().flat_map(|it| it.iter()).map(|(key, value)| (&**key, &**value))
    }

    fn bytes(&self) -> usize {
        self.iter().map(|(key, value)| BYTES_PER_ENTRY + key.len() + value.len()).sum()
    }
}

impl Problem {
    /// The most that attributes add to a table with a row for each scheduled operation.
    pub fn attribute_bytes_in_rows(&self) -> usize {
        let of_machine = self.machines.iter().map(|it| it.attributes.bytes()).max().unwrap_or(0);
        let of_lot = |lot: &Lot| {
            let shared = of_machine + self.jobs[lot.job].attributes.bytes();
            let of_plan = |plan: &Plan| -> usize {
                let operations = &self.operations[plan.operations.indexes()];
                operations.iter().map(|it| shared + it.attributes.bytes()).sum()
            };
            self.plans[lot.plans.indexes()].iter().map(of_plan).max().unwrap_or(0)
        };
        self.lots.iter().map(of_lot).sum()
    }
}
