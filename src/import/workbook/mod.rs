//! Reads and writes a whole problem as a workbook, with a sheet for each concept.
//!
//! The writer is here, and not in `export`, because one list of columns in `schema.rs` drives both
//! directions, which keeps them in agreement.

mod assemble;
mod field;
mod flatten;
mod id_list;
mod records;
mod routings;
mod schema;
mod slips;
#[cfg(test)]
mod tests;

use std::{io, iter};

use itertools::Itertools;

use super::{
    Hints, ParseError, Reading,
    hints::zone_named,
    remarks::Remarks,
    sheets::{Cell, Sheet, xlsx::Book},
    tables::key,
    values::ValueFormat,
};
use crate::{
    error::{quoted, suggestion},
    proto,
};
use records::SheetRecords;
use schema::FlatProblem;

const GUIDE: &str = "# guide";

/// An ERP's sheets may have the same names, but then have other columns.
pub fn is_workbook(sheets: &[Sheet]) -> bool {
    let has = |name| sheet_named(sheets, name).is_some();
    let has_own_columns = |(name, _, records): (&str, _, &mut dyn SheetRecords)| {
        !["jobs", "routings", "machines"].contains(&name)
            || sheet_named(sheets, name).is_some_and(|it| records.knows_columns(it))
    };
    has("routings")
        && (has_guide(sheets)
            || has("plant") && has("machines")
            || FlatProblem::default().all().into_iter().all(has_own_columns))
}

/// True for a workbook that Shopwright wrote.
fn has_guide(sheets: &[Sheet]) -> bool {
    sheets.iter().any(|it| it.name.as_deref() == Some(GUIDE))
}

/// The problem must be valid.
pub fn write(problem: &proto::Problem) -> io::Result<Vec<u8>> {
    let mut value_format = ValueFormat::of(iter::empty(), iter::empty(), false, &Hints::default());
    value_format.zone = problem.zone();
    let (mut book, mut flat) = (Book::default(), flatten::flatten(problem.clone()));
    let remarks = [
        (
            "attribute: ...",
            "On jobs, routings and machines, a column such as \"attribute: customer\" holds your own data, which results show.",
        ),
        (
            "crews (column)",
            "On pins and baseline: the crew for each demand, first the step's and then its alternative's, such as \"anna; mould 7\".",
        ),
        ("# ...", "A sheet or a column whose name begins with # is for your own notes."),
    ];
    let guide = flat.all().into_iter().map(|(name, purpose, _)| (name, purpose)).chain(remarks);
    book.add(
        GUIDE,
        &["sheet", "what it holds"],
        guide.map(|(name, purpose)| vec![Cell::text(name), Cell::text(purpose)]),
    )?;
    for (name, _, records) in flat.all() {
        records.write(name, &mut book, &value_format)?;
    }
    book.into_bytes()
}

pub(super) fn read(
    mut sheets: Vec<Sheet>,
    hints: &Hints,
    remarks: &Remarks,
) -> Result<Reading, ParseError> {
    // Text in any cell could be an id, so the cells are not used to infer the value format.
    let (mut flat, mut value_format) =
        (FlatProblem::default(), ValueFormat::of(iter::empty(), iter::empty(), false, hints));
    let mut zone = hints.time_zone.clone().map(|name| (name, "--time-zone".to_owned()));
    value_format.unit = hints.time_unit;
    // The plant sheet is read twice, because its own dates are in the time zone that it names.
    if let Some(sheet) = sheet_named(&sheets, "plant") {
        flat.plant.read(sheet, &value_format)?;
        if let Some((plant, location)) = flat.plant.0.first() {
            zone = zone.or(Some((plant.problem.time_zone.clone(), location.clone()))
                .filter(|(name, _)| !name.is_empty()));
            if plant.unit != proto::TimeUnit::Unspecified {
                value_format.unit = plant.unit;
            }
        }
    }
    if let Some((name, location)) = zone {
        value_format.zone =
            zone_named(&name).map_err(|remedy| ParseError::within(location, remedy))?;
    }

    let mut clock =
        flat.plant.0.first().map(|(plant, _)| plant.problem.clone()).unwrap_or_default();
    hints.set_clock(&mut clock, false)?;
    let is_exact = has_guide(&sheets);
    slips::mend(
        &mut sheets,
        is_exact,
        clock.start_time.and_then(proto::Timestamp::instant),
        remarks,
    );

    let mut all = flat.all();
    let known = all.iter().map(|&(name, ..)| name).collect_vec();
    for sheet in sheets.iter().filter(|sheet| !sheet.rows.is_empty()) {
        let name = sheet.name.as_deref().unwrap_or_default();
        let sheet_error = |remedy| ParseError::within(format!("sheet {}", quoted(name)), remedy);
        if !is_notes(name) {
            let index = all.iter().position(|(known, ..)| key(known) == key(name));
            let (.., records) = all.swap_remove(
                index.ok_or_else(|| sheet_error(unknown_name("sheet", name, &known)))?,
            );
            records.read(sheet, &value_format)?;
        }
    }
    slips::warn_of_blank_ids(&flat.routings.0, remarks);
    let (problem, origins) = assemble::assemble(flat)?;
    slips::warn_of_unsorted_steps(&problem, remarks);
    Ok(Reading { problem, origins, ..Reading::default() })
}

fn sheet_named<'a>(sheets: &'a [Sheet], name: &str) -> Option<&'a Sheet> {
    sheets
        .iter()
        .find(|sheet| sheet.name.as_deref().is_some_and(|it| !is_notes(it) && key(it) == name))
}

fn is_notes(name: &str) -> bool {
    name.starts_with('#')
}

fn unknown_name(kind: &str, name: &str, known: &[&str]) -> String {
    let remedy = suggestion(name, known.iter().copied())
        .unwrap_or_else(|| format!("use each of {} once.", known.join(", ")));
    format!("unknown {kind}; {remedy} To keep it for notes, begin its name with #")
}
