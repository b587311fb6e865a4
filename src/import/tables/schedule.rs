//! Reads a schedule that was exported as CSV or XLSX, and perhaps edited.

use std::collections::HashMap;

use itertools::Itertools;

use super::{Context, cell_reader::CellReader, columns::Table, fields::Field};
use crate::{
    error::listing,
    import::{
        Hints, ParseError,
        remarks::Remarks,
        sheets::{Row, Sheet, delimited::is_formula},
        values::{dates::ParsedDate, units},
    },
    proto::{self, Limits, Phase},
};

const NEEDED: [&str; 3] = ["job", "operation", "machine"];
/// A spreadsheet may save a time without its seconds.
const ROUNDING_SECONDS: f64 = 60.0;

/// `None` after a question. The dates are in the zone of `problem`.
pub fn read(
    sheets: &[Sheet],
    problem: &proto::Problem,
    hints: &Hints,
    limits: &Limits,
    remarks: &Remarks,
) -> Option<proto::Schedule> {
    let is_schedule = |it: &Table| {
        NEEDED.iter().all(|name| it.has_header(name)) && it.has_header("start starttime")
    };
    let tables = sheets.iter().filter_map(|it| Table::find(it, &[]).ok()).filter(is_schedule);
    let Some(mut table) = tables.min_by_key(|it| !it.sheet.is_named("Operations")) else {
        remarks.ask(ParseError::in_file(
            "there is no schedule here; give a solution as JSON, or a table with the columns job, operation, machine, start and end",
        ));
        return None;
    };
    // With these fields, their cells show how the file writes numbers and dates.
    for (field, header) in [
        (Field::Duration, "start"),
        (Field::Setup, "end"),
        (Field::Start, "starttime"),
        (Field::End, "endtime"),
    ] {
        table.open_named(header).into_iter().for_each(|it| _ = table.fields.insert(field, it));
    }
    let formats = Hints {
        date_order: hints.date_order,
        decimal_mark: hints.decimal_mark,
        ..Hints::default()
    };
    let context = Context::new(&formats, problem, limits, remarks);
    let columns = (0..table.headers.len())
        .rev()
        .map(|it| (super::key(&table.headers[it].text), it))
        .collect();
    let mut rows =
        Rows { reader: CellReader::of(&table, &[], &context), columns, problem, shift: 0.0 };
    // The offsets may count from another start than the problem's.
    let shifts = table.rows.iter().filter_map(|row| {
        Some(
            ((rows.of_date(row, "starttime")? - rows.number(row, "start")?) * rows.seconds()
                / ROUNDING_SECONDS
                + 0.99)
                .floor() as i64,
        )
    });
    let usual = shifts
        .counts()
        .into_iter()
        .max_by_key(|&(shift, count)| (count, -shift.abs()))
        .filter(|&(_, count)| 2 * count > table.rows.len() && count > 1);
    rows.shift = usual.map_or(0.0, |(shift, _)| shift as f64 * ROUNDING_SECONDS / rows.seconds());

    let (jobs, parts): (HashMap<_, _>, HashMap<_, _>) = (
        problem.jobs.iter().map(|it| (&*it.id, it)).collect(),
        problem.parts.iter().map(|it| (&*it.id, &it.plans)).collect(),
    );
    let mut edited = Vec::new();
    let mut operations = Vec::new();
    for row in table.rows.iter().filter(|it| it.cells != table.header_row.cells) {
        let (mut operation, is_edited) = rows.operation(row);
        edited.extend(is_edited.then(|| row.number.to_string()));
        let plans = jobs
            .get(&*operation.job)
            .map(|job| parts.get(&*job.part).copied().unwrap_or(&job.plans));
        operation.resources =
            plans.and_then(|it| rows.resources(row, &operation, it)).unwrap_or_default();
        operations.push(operation);
    }
    listing(edited).iter().for_each(|it| {
        remarks.warn(format!("The dates and the offsets disagree in row {it}, and the dates were used; to use the offsets, clear start_time and end_time there."))
    });
    (!remarks.has_questions()).then_some(proto::Schedule { operations })
}

struct Rows<'a> {
    reader: CellReader<'a>,
    /// By the header's key.
    columns: HashMap<String, usize>,
    problem: &'a proto::Problem,
    /// What turns the file's offsets into the problem's.
    shift: f64,
}

impl Rows<'_> {
    /// Also returns true if its dates and its offsets disagree.
    fn operation(&self, row: &Row) -> (proto::ScheduledOperation, bool) {
        let [(start, has_new_start), (end, has_new_end)] =
            ["start", "end"].map(|it| self.time(row, it));
        if start.is_none() || end.is_none() {
            let column =
                self.columns.get("start").or(self.columns.get("starttime")).copied().unwrap_or(0);
            self.reader.ask(row, column, "the start or the end is missing; give both");
        }
        // A setup's times are kept only where it holds something, since its run may have been moved.
        let setup =
            |name| self.time(row, name).0.filter(|_| !self.text(row, "setupresources").is_empty());
        let operation = proto::ScheduledOperation {
            job: self.text(row, "job"),
            lot: self.count(row, "lot").unwrap_or(1),
            plan: self.text(row, "plan"),
            operation: self.text(row, "operation"),
            machine: self.text(row, "machine"),
            quantity: self.number(row, "quantity").unwrap_or(0.0),
            start,
            end,
            mode: self.count(row, "mode").unwrap_or(0),
            setup_start: setup("setupstart"),
            setup_end: setup("setupend"),
            ..Default::default()
        };
        (operation, has_new_start || has_new_end)
    }

    /// Without the apostrophe that keeps it from being a formula.
    fn text(&self, row: &Row, name: &str) -> String {
        let Some(&column) = self.columns.get(name) else { return String::new() };
        let text = self.reader.or_ask(row, column, row.get(column).name()).unwrap_or_default();
        let is_escaped = |rest: &&str| self.reader.table.sheet.name.is_none() && is_formula(rest);
        text.strip_prefix('\'').filter(is_escaped).map_or(text.clone(), Into::into)
    }

    /// The column with this name, unless its cell in the row is empty.
    fn filled_column(&self, row: &Row, name: &str) -> Option<usize> {
        self.columns.get(name).copied().filter(|&it| !row.get(it).is_empty())
    }

    fn number(&self, row: &Row, name: &str) -> Option<f64> {
        let column = self.filled_column(row, name)?;
        self.reader.or_ask(row, column, self.reader.value_format.number(row.get(column)))
    }

    fn count(&self, row: &Row, name: &str) -> Option<u32> {
        let column = self.filled_column(row, name)?;
        self.reader.or_ask(row, column, self.reader.value_format.count(row.get(column)))
    }

    fn seconds(&self) -> f64 {
        units::seconds(self.problem.time_unit()).unwrap_or(1.0)
    }

    /// The offsets of a date. It has two where the clocks go back.
    fn of_dates(&self, row: &Row, name: &str) -> Option<[f64; 2]> {
        let (column, start) = (*self.columns.get(name)?, self.reader.context.start?);
        let zone = &self.reader.value_format.zone;
        let instants = match self.reader.or_ask(
            row,
            column,
            self.reader.value_format.date(row.get(column))?,
        )? {
            ParsedDate::Local(local) => [
                zone.to_ambiguous_timestamp(local).earlier().ok()?,
                zone.to_ambiguous_timestamp(local).later().ok()?,
            ],
            other => [other.instant(zone).ok()?; 2],
        };
        Some(instants.map(|it| it.duration_since(start).as_secs_f64() / self.seconds()))
    }

    fn of_date(&self, row: &Row, name: &str) -> Option<f64> {
        self.of_dates(row, name).map(|[earlier, _]| earlier)
    }

    /// The offset, which is more exact, unless the date says otherwise. Also returns true if it does.
    fn time(&self, row: &Row, name: &str) -> (Option<f64>, bool) {
        let offset = self.number(row, name).map(|it| it + self.shift);
        let agrees = |date: &f64| {
            offset.is_some_and(|it| {
                (-0.51..ROUNDING_SECONDS - 0.5).contains(&((it - date) * self.seconds()))
            })
        };
        match self.of_dates(row, &format!("{name}time")) {
            Some(dates) if !dates.iter().any(agrees) => (Some(dates[0]), offset.is_some()),
            _ => (offset, false),
        }
    }

    /// Who meets each demand. `None` if the row's operation or machine is unknown.
    fn resources(
        &self,
        row: &Row,
        given: &proto::ScheduledOperation,
        plans: &[proto::Plan],
    ) -> Option<Vec<String>> {
        let lists = ["runresources", "setupresources"].map(|it| self.text(row, it));
        lists.iter().any(|it| !it.is_empty()).then_some(())?;
        let (_, operation) = proto::find_operation(plans, &given.plan, &given.operation)?;
        let machine = self.problem.machines.iter().find(|it| it.id == given.machine)?;
        let mut modes = (1..).zip(&operation.modes).filter(|(position, it)| {
            [0, *position].contains(&given.mode)
                && [&machine.id, &machine.work_center].contains(&&it.machine)
        });
        let demands = operation.demands.iter().chain(&modes.next()?.1.demands).collect_vec();
        let [mut in_run, mut in_setup] = lists.each_ref().map(|it| self.resource_ids(it));
        let mut meet = |demand: &proto::Demand| {
            let list = if demand.phase() == Phase::Setup { &mut in_setup } else { &mut in_run };
            let has_skill = |id: &str| {
                self.problem
                    .resources
                    .iter()
                    .any(|it| it.id == id && it.skills.contains(&demand.skill))
            };
            let found = list.iter().position(|&it| it == demand.resource || has_skill(it));
            // Someone who lacks the skill is kept too, for the checker to name.
            let found = found.or((!list.is_empty() && demand.resource.is_empty()).then_some(0));
            let id = found.map_or(demand.resource.clone(), |it| list.remove(it).into());
            let also_in_setup = in_setup.iter().position(|&it| it == id);
            if let Some(index) = also_in_setup.filter(|_| demand.phase() == Phase::SetupAndRun) {
                in_setup.remove(index);
            }
            id
        };
        Some(demands.into_iter().map(&mut meet).collect())
    }

    /// Splits a list at its commas, except within a known id such as "Smith, Anna".
    fn resource_ids<'t>(&self, list: &'t str) -> Vec<&'t str> {
        let (mut rest, mut ids) = (list.trim(), Vec::new());
        while !rest.is_empty() {
            let is_next = |id: &&str| {
                rest.strip_prefix(*id).is_some_and(|it| it.is_empty() || it.starts_with(','))
            };
            let known = self.problem.resources.iter().map(|it| &*it.id).filter(is_next);
            let end = known.map(str::len).max().or(rest.find(',')).unwrap_or(rest.len());
            ids.push(rest[..end].trim());
            rest = rest.get(end + 1..).unwrap_or_default().trim_start();
        }
        ids
    }
}
