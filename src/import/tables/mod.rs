//! Reads a problem from tables, such as an ERP's exports or a planner's spreadsheets.
//!
//! Each table gets a [kind](kinds), and its columns get [fields]. The steps are then joined with the
//! orders, and the other tables describe the plant.

mod attributes;
mod basis;
mod calendars;
mod cell_reader;
mod columns;
mod fields;
mod grids;
mod header;
mod job_fields;
mod job_names;
mod jobs;
mod kinds;
mod layout;
mod machine_names;
mod orders;
mod owners;
mod report;
mod routings;
mod rows;
mod schedule;
mod setups;
mod status;
mod steps;
mod stock;
#[cfg(test)]
pub mod tests;
mod times;
mod work_centers;

use std::collections::HashMap;

use itertools::Itertools;
use jiff::Timestamp;

use super::{
    File, Hints, ParseError, Reading,
    ids::Ids,
    plant::{PlantChanges, names_in},
    progress::State,
    remarks::Remarks,
    sheets::{Sheet, delimited},
    values::{self, ValueFormat},
};
use crate::proto::{self, DecimalMark, Limits, TimeUnit};
pub use columns::field_names;
use columns::{Table, find_header};
use fields::Field;
pub use header::key;
pub use kinds::kind_names;
use kinds::{Kind, Tables};
pub use layout::MACHINE_COLUMNS;
use rows::StepsTable;
pub use schedule::read as read_schedule;
use times::TimeColumn;

/// This many rows of each table may show the decimal mark of the others.
const ROWS_SAMPLED: usize = 200;

/// What all the tables of one import have in common.
pub struct Context<'a> {
    hints: &'a Hints,
    limits: &'a Limits,
    remarks: &'a Remarks,
    /// It has the problem's unit and zone.
    value_format: ValueFormat,
    /// For a table whose own numbers do not show it.
    shared_mark: DecimalMark,
    /// The unit of a time that names none.
    bare_unit: TimeUnit,
    /// By work center: the unit that takes its place.
    center_units: HashMap<String, TimeUnit>,
    start: Option<Timestamp>,
    has_zone: bool,
    /// By the key of a status: what the user says that it means.
    statuses: HashMap<String, State>,
    /// The machines and work centers that the plant or a table of them declares.
    machines: Ids,
    /// True if that is the plant, which must then have them all.
    has_plant: bool,
    has_several_tables: bool,
}

impl<'a> Context<'a> {
    fn new(
        hints: &'a Hints,
        plant: &proto::Problem,
        limits: &'a Limits,
        remarks: &'a Remarks,
    ) -> Self {
        let mut clock = proto::Problem {
            start_time: plant.start_time,
            time_zone: plant.time_zone.clone(),
            ..Default::default()
        };
        remarks.or_ask(hints.set_clock(&mut clock, true));
        let mut value_format = ValueFormat::of([].into_iter(), [].into_iter(), false, hints);
        (value_format.zone, value_format.unit) = (clock.zone(), plant.time_unit());
        let meaning = |(word, state): (&String, &String)| {
            Some((key(word), remarks.or_ask(State::named(state))?))
        };
        Self {
            hints,
            limits,
            remarks,
            value_format,
            shared_mark: DecimalMark::Unspecified,
            bare_unit: hints.time_unit,
            center_units: HashMap::new(),
            start: clock.start_time.and_then(proto::Timestamp::instant),
            has_zone: !clock.time_zone.is_empty(),
            statuses: hints.statuses.iter().filter_map(meaning).collect(),
            machines: names_in(plant),
            has_plant: !plant.machines.is_empty(),
            has_several_tables: false,
        }
    }

    /// The plant's unit is the problem's; or else the one that a flag gives, or the first that a table does.
    fn choose_units(&mut self, steps: &[StepsTable]) {
        let is_given = |&unit: &TimeUnit| unit != TimeUnit::Unspecified;
        let stated = steps.iter().find_map(|it| {
            TimeColumn::unit_of(&it.times, &it.table)
                .or(it.holds_dates().then_some(TimeUnit::Minutes))
        });
        let stated = stated.or((!self.center_units.is_empty()).then_some(TimeUnit::Minutes));
        let of_plant = Some(self.value_format.unit).filter(is_given);
        // Odoo and ERPNext give all times in minutes, and do not say so.
        let is_in_minutes = |it: &StepsTable| {
            it.table.has_header("durationexpected timecycle timecyclemanual")
                || it.table.header_of(Field::Duration).is_some_and(|it| {
                    it.has_word("expected default manual") && it.has_word("duration")
                })
                || it.table.has_header("workstation") && it.table.has_header("operationtime")
        };
        let implied =
            (self.start.is_some() && steps.iter().any(is_in_minutes)).then_some(TimeUnit::Minutes);
        if let Some(unit) =
            of_plant.or(implied).filter(|_| !is_given(&self.bare_unit) && stated.is_none())
        {
            self.bare_unit = unit;
            if !steps.is_empty() {
                let name = values::units::name(unit);
                self.remarks.warn(format!("The times name no unit, and were read as {name}; if they are not, add --time-unit."));
            }
        }
        self.value_format.unit =
            of_plant.or(Some(self.bare_unit).filter(is_given)).or(stated).unwrap_or_default();
        if self.start.is_some() && !is_given(&self.value_format.unit) && !steps.is_empty() {
            self.remarks
                .ask(ParseError::in_file(super::hints::NEEDS_UNIT).of(&steps[0].table.sheet.file));
        }
    }
}

/// True if text of unknown format has a header row that names jobs or machines.
pub fn is_table(text: &str) -> bool {
    let has_jobs = |table: Table| owners::is_sure(&table) || layout::Layout::is_stated(&table);
    delimited::samples(text).any(|(_, sheet)| Table::find(&sheet, &[]).is_ok_and(has_jobs))
}

pub fn sheet_of_text(
    file: File,
    hints: &Hints,
    limits: &Limits,
    remarks: &Remarks,
) -> Result<Sheet, ParseError> {
    let (text, guess) = delimited::decode(file.content, hints.encoding.as_deref())?;
    guess.iter().for_each(|name| {
        remarks.note(format!("The text was read as {name}; if letters look wrong, add --encoding."))
    });
    let header_score =
        |sheet: &Sheet| find_header(sheet, &hints.columns).map_or(0, |(_, score)| score);
    delimited::read(&text, header_score, limits)
}

/// Adds what the sheets hold to `reading`, which is the plant or else empty. It is incomplete if `remarks`
/// then has questions.
pub fn read(
    mut sheets: Vec<Sheet>,
    reading: &mut Reading,
    hints: &Hints,
    limits: &Limits,
    remarks: &Remarks,
) -> PlantChanges {
    let mut context = Context::new(hints, &reading.problem, limits, remarks);
    let mut changes = PlantChanges::default();
    grids::merge(&mut sheets, &context);
    context.has_several_tables = sheets.len() > 1 || context.has_plant;
    if sheets.len() > 1 {
        let rows = sheets.iter().flat_map(|it| it.rows.iter().take(ROWS_SAMPLED));
        context.shared_mark = values::shared_mark(rows.flat_map(|it| &it.cells));
    }
    let Some(mut tables) = Tables::of(&sheets, &context) else { return changes };

    let steps = tables
        .take(Kind::Routings)
        .into_iter()
        .map(|it| StepsTable::of(it, &context))
        .collect_vec();
    let (steps, unclear): (Vec<_>, Vec<_>) = steps.into_iter().partition_result();
    let centers = tables.take(Kind::WorkCenters);
    if steps.iter().any(|it| layout::is_business_central(&it.table)) {
        context.center_units = centers.iter().filter_map(work_centers::units).flatten().collect();
    }
    context.choose_units(&steps);
    for table in steps.iter().map(|it| &it.table).chain(unclear.iter().map(|it| &**it)) {
        report::show(table, "routings", |_| None, remarks);
    }
    unclear.iter().for_each(|it| job_fields::ask_about_dates(it, &context));
    let work_centers = work_centers::WorkCenters::read(centers, &mut context);
    let orders = orders::read(tables.take(Kind::Orders), &context);
    if !unclear.is_empty() {
        return changes;
    }
    let parts_of_jobs = jobs::assemble(steps, orders, reading, &mut changes, &context);
    let problem = &mut reading.problem;
    problem.set_time_unit(context.value_format.unit);
    if remarks.has_questions() && problem.jobs.is_empty() {
        return changes;
    }
    work_centers.apply(problem, &mut changes, &context);
    calendars::read_shifts(tables.take(Kind::Shifts), &work_centers, &mut changes, &context);
    work_centers.warn_of_unread_hours(&changes, &context);
    calendars::read_holidays(tables.take(Kind::Holidays), &work_centers, &mut changes, &context);
    setups::read(tables.take(Kind::Setups), problem, &context);
    stock::read(
        [Kind::Stock, Kind::Receipts, Kind::Components].map(|it| tables.take(it)),
        problem,
        &parts_of_jobs,
        &context,
    );
    attributes::keep_within_limit(problem, &context);
    changes
}
