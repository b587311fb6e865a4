//! Keeps the columns that have no effect on a schedule, as attributes of jobs and operations.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;

use super::{
    Context,
    columns::{Table, Use},
    fields::Field,
};
use crate::{
    import::sheets::{Row, letters},
    proto::{self, MAX_ATTRIBUTE_KEY_BYTES, MAX_ATTRIBUTE_KEYS, MAX_ATTRIBUTE_VALUE_BYTES},
};

pub type Attributes = BTreeMap<String, String>;

/// Each with its key.
#[derive(Default)]
pub struct AttributeColumns {
    of_jobs: Vec<(usize, String)>,
    of_steps: Vec<(usize, String)>,
}

impl AttributeColumns {
    /// A column is of jobs if no group of rows has two values in it.
    pub fn of<'r>(
        table: &Table,
        groups: impl Iterator<Item = impl Iterator<Item = &'r Row> + Clone> + Clone,
    ) -> Self {
        let is_kept = |&column: &usize| {
            table.uses[column] == Use::Open || table.fields.get(&Field::Priority) == Some(&column)
        };
        let columns = (0..table.headers.len())
            .filter(is_kept)
            .filter(|&it| table.filled(it).next().is_some());
        let (mut all, mut keys) = (Self::default(), HashSet::new());
        for column in columns.take(MAX_ATTRIBUTE_KEYS) {
            let text = &table.headers[column].text;
            let key = match cut(text, MAX_ATTRIBUTE_KEY_BYTES - 4) {
                key if key.is_empty() || !keys.insert(key) => {
                    format!("{key} {}", letters(column)).trim().into()
                }
                key => key.to_owned(),
            };
            let is_constant = groups
                .clone()
                .all(|rows| rows.map(|it| it.get(column)).filter(|it| !it.is_empty()).all_equal());
            if is_constant { &mut all.of_jobs } else { &mut all.of_steps }.push((column, key));
        }
        all
    }

    /// For a table with one row for each job or machine.
    pub fn of_records(table: &Table) -> Self {
        Self::of(table, std::iter::empty::<std::slice::Iter<Row>>())
    }

    pub fn columns(&self) -> Vec<usize> {
        self.of_jobs.iter().chain(&self.of_steps).map(|&(column, _)| column).sorted().collect()
    }

    pub fn of_job<'r>(&self, rows: impl Iterator<Item = &'r Row> + Clone) -> Attributes {
        let first = |it: &(usize, String)| rows.clone().find_map(|row| entry(it, row));
        self.of_jobs.iter().filter_map(first).collect()
    }

    pub fn of_step(&self, row: &Row) -> Attributes {
        self.of_steps.iter().filter_map(|it| entry(it, row)).collect()
    }
}

fn entry((column, key): &(usize, String), row: &Row) -> Option<(String, String)> {
    let cell = Some(row.get(*column)).filter(|it| !it.is_empty() && it.name().is_ok())?;
    Some((key.clone(), cut(cell.to_string().trim(), MAX_ATTRIBUTE_VALUE_BYTES).into()))
}

fn cut(text: &str, bytes: usize) -> &str {
    text[..text.floor_char_boundary(bytes)].trim_end()
}

/// The key under which a job keeps an attribute of one of its part's steps.
pub fn key_of_step(key: &str, step: &str) -> String {
    cut(&format!("{key} ({step})"), MAX_ATTRIBUTE_KEY_BYTES).into()
}

/// Leaves out attributes for which the problem would be refused.
pub fn keep_within_limit(problem: &mut proto::Problem, context: &Context) {
    let (mut keys, mut has_cut) = (HashSet::new(), false);
    for job in &mut problem.jobs {
        job.attributes.retain(|key, _| {
            let fits =
                keys.contains(key) || keys.len() < MAX_ATTRIBUTE_KEYS && keys.insert(key.clone());
            has_cut |= !fits;
            fits
        });
    }
    // A schedule repeats a job's attributes in each of its rows.
    let bytes = |all: &Attributes| {
        all.iter().map(|(key, value)| key.len() + value.len() + 8).sum::<usize>()
    };
    let measure = |plans: &[proto::Plan]| {
        let operations = plans.iter().flat_map(|it| &it.operations);
        operations.fold((0, 0), |(count, sum), it| (count + 1, sum + bytes(&it.attributes)))
    };
    let parts: HashMap<_, _> =
        problem.parts.iter().map(|it| (&it.id, measure(&it.plans))).collect();
    let of_job = |job: &proto::Job| {
        let (count, sum) = parts.get(&job.part).copied().unwrap_or_else(|| measure(&job.plans));
        count * bytes(&job.attributes) + sum
    };
    if problem.jobs.iter().map(of_job).sum::<usize>() > context.limits.message_bytes / 2 {
        has_cut = true;
        problem.jobs.iter_mut().for_each(|it| it.attributes.clear());
        problem.operations_mut().for_each(|it| it.attributes.clear());
    }
    if has_cut {
        context.remarks.warn("There are too many attributes to keep them all; leave out some with --column unused=HEADER.");
    }
}
