//! Reads a table's rows, and adds their operations to their jobs.

use itertools::Itertools;

use super::{
    cell_reader::{self, CellReader},
    fields::{Field, is_total},
    jobs::{Jobs, OperationRow},
    layout::{Layout, machine_and_time_in},
};
use crate::{
    import::{
        ParseError,
        sheets::{Cell, Row},
        values::is_duration,
    },
    proto::{self, Footprint, Limits},
};

/// The jobs, and the numbers of the rows that are totals or repeat the header.
pub fn read<'a>(
    reader: &CellReader<'a>,
    layout: &Layout,
    limits: &Limits,
) -> Result<(Jobs<'a>, Vec<usize>), ParseError> {
    let table = reader.table;
    let (mut jobs, mut skipped_rows, mut footprint) =
        (Jobs::default(), Vec::new(), Footprint::new(limits));
    let (mut job, mut plan) = (None, String::new());
    for (position, row) in table.rows.iter().with_position() {
        let is_last = matches!(position, itertools::Position::Last);
        if row.cells == table.header_row.cells || is_total_row(reader, layout, row, is_last) {
            skipped_rows.push(row.number);
            continue;
        }
        if row.cells.len() > table.headers.len() {
            let remedy = "this cell has no header; add one, or put quotes round a cell that holds the delimiter";
            return Err(table.cell_error(row, row.cells.len() - 1, remedy));
        }
        let job_column = table.fields[&Field::Job];
        if let Some(id) = reader.name(row, Field::Job)? {
            let index = jobs.find_or_add(id, row);
            if job.replace(index) != Some(index) {
                plan.clear();
            }
        } else if !matches!(layout, Layout::Operations) && table.cell(row, Field::Plan).is_none() {
            job = None;
        }
        let job =
            job.ok_or_else(|| table.cell_error(row, job_column, "the job is missing; name it"))?;
        plan = reader.name(row, Field::Plan)?.unwrap_or(plan);
        jobs.read_job_fields(job, reader, row)?;

        let operation_rows = operation_rows(reader, layout, row)?;
        footprint
            .add_modes(operation_rows.len())
            .map_err(|it| table.cell_error(row, job_column, it))?;
        let is_whole_plan = !matches!(layout, Layout::Operations);
        if is_whole_plan && (operation_rows.is_empty() || jobs.has_plan(job, &plan)) {
            let remedy = if operation_rows.is_empty() {
                "this job has no time on any machine; give one, or remove the row"
            } else {
                "this job has an earlier row; keep one"
            };
            return Err(table.cell_error(row, job_column, remedy));
        }
        jobs.add(job, &plan, operation_rows);
    }
    Ok((jobs, skipped_rows))
}

/// True for a row of totals, which has no machine. In the layout with a column for each machine, it
/// must be the last row and be labelled as a total.
fn is_total_row(reader: &CellReader, layout: &Layout, row: &Row, is_last: bool) -> bool {
    let says_total = |cell: &Cell| cell.as_str().is_some_and(is_total);
    let job = reader.table.cell(row, Field::Job);
    let is_bare = || is_last && job.is_none() && row.filled().all(|(_, cell)| is_duration(cell));
    let has_no_machine =
        |machine: &Cell| machine.is_empty() || job.is_none() && is_last && says_total(machine);
    let is_sum = || is_bare() || row.filled().any(|(_, cell)| says_total(cell));
    match layout {
        Layout::Operations => {
            has_no_machine(row.get(reader.table.fields[&Field::Machine])) && is_sum()
        }
        Layout::Pairs(pairs) => {
            pairs.iter().all(|&(machine, _)| row.get(machine).is_empty()) && is_sum()
        }
        Layout::Machines(_) => is_last && job.is_some_and(|(_, cell)| says_total(cell)),
    }
}

fn operation_rows<'a>(
    reader: &CellReader,
    layout: &Layout,
    row: &'a Row,
) -> Result<Vec<OperationRow<'a>>, ParseError> {
    let table = reader.table;
    let family = reader.name(row, Field::Family)?.unwrap_or_default();
    let operation_row = |machine, duration, duration_per_unit| OperationRow {
        row,
        id: String::new(),
        family: family.clone(),
        mode: proto::Mode { machine, duration, duration_per_unit, ..Default::default() },
    };
    let machine_in = |column| match row.get(column) {
        Cell::Empty => Err(table.cell_error(
            row,
            column,
            "the machine is missing; name it, or remove the step",
        )),
        cell => cell_reader::name(cell).map_err(|it| table.cell_error(row, column, it)),
    };
    let no_time = |column| table.cell_error(row, column, "the time is missing; give one, or 0");
    let is_blank = |column| {
        row.get(column)
            .as_str()
            .map_or(row.get(column).is_empty(), |it| ["-", "–", "—"].contains(&it))
    };
    match layout {
        Layout::Operations => {
            let machine = machine_in(table.fields[&Field::Machine])?;
            let time = |field| {
                table
                    .cell(row, field)
                    .map(|(column, cell)| reader.duration(row, column, cell))
                    .transpose()
            };
            let (duration, per_unit) = (time(Field::Duration)?, time(Field::TimePerUnit)?);
            duration.or(per_unit).ok_or_else(|| no_time(layout.duration_columns(table)[0]))?;
            let id = reader.name(row, Field::Operation)?.unwrap_or_default();
            Ok(vec![OperationRow {
                id,
                ..operation_row(machine, duration.unwrap_or(0.0), per_unit.unwrap_or(0.0))
            }])
        }
        Layout::Machines(columns) => {
            let read = |&column: &usize| {
                let (machine, time) = machine_and_time_in(row.get(column))
                    .unwrap_or((&table.headers[column].title, row.get(column).clone()));
                Ok(operation_row(machine.into(), reader.duration(row, column, &time)?, 0.0))
            };
            columns
                .iter()
                .filter(|&&it| !is_blank(it))
                .map(read)
                .filter_ok(|it| it.mode.duration > 0.0)
                .collect()
        }
        Layout::Pairs(pairs) => {
            let read = |&(machine, time): &(usize, usize)| match is_blank(time) {
                true => Err(no_time(time)),
                false => Ok(operation_row(
                    machine_in(machine)?,
                    reader.duration(row, time, row.get(time))?,
                    0.0,
                )),
            };
            let is_skipped = |machine, time| {
                is_blank(machine) && (is_blank(time) || row.get(time).to_string() == "0")
            };
            pairs.iter().filter(|&&(machine, time)| !is_skipped(machine, time)).map(read).collect()
        }
    }
}
