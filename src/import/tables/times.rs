//! The columns of a table that hold times, each with its unit and the quantity that it is for.

use itertools::Itertools;

use super::{
    Context,
    cell_reader::{CellReader, not_negative},
    columns::{Table, Use},
    fields::Field,
};
use crate::{
    import::{
        sheets::{Cell, Row},
        values::{
            dates::ParsedDate,
            measure::{Basis, Measure},
            units,
        },
    },
    proto::{self, TimeUnit},
};

const TIME_FIELDS: [Field; 7] = [
    Field::Duration,
    Field::TimePerUnit,
    Field::Rate,
    Field::Setup,
    Field::Cleanup,
    Field::Wait,
    Field::Move,
];

#[derive(Clone, Copy)]
pub struct TimeColumn {
    /// `None` where the layout, and no field, gives the column its meaning.
    pub field: Option<Field>,
    pub column: usize,
    /// The column that gives each row its unit.
    pub unit_column: Option<usize>,
    /// True if that column is the run's. Its "per piece" or its rate does not hold for this time.
    has_unit_of_run: bool,
}

impl TimeColumn {
    /// Those of the fields, and then `others`. Takes their columns of units too.
    pub fn all(table: &mut Table, others: &[usize]) -> Vec<Self> {
        let of_fields =
            TIME_FIELDS.iter().filter_map(|&it| Some((Some(it), *table.fields.get(&it)?)));
        let columns = of_fields.chain(others.iter().map(|&it| (None, it))).collect_vec();
        let shared = table.fields.get(&Field::TimeUnit).copied();
        let candidates =
            table.open().chain(shared).filter(|&it| table.holds_measures(it)).collect_vec();
        let begins_as =
            |unit: usize, time: usize| table.headers[unit].begins_as(&table.headers[time]);
        let is_unclaimed = |&unit: &usize| !columns.iter().any(|&(_, time)| begins_as(unit, time));
        let unit_of = |column: usize| {
            let own = candidates.iter().find(|&&it| begins_as(it, column));
            let beside =
                || candidates.iter().find(|&&it| it == column + 1).filter(|it| is_unclaimed(it));
            let only = || candidates.iter().exactly_one().ok().filter(|it| is_unclaimed(it));
            let chosen = shared.filter(|&it| table.uses[it] == Use::Chosen);
            let has_unit = table.headers[column].measure.unit != TimeUnit::Unspecified;
            chosen.or(own.or_else(beside).or_else(only).copied()).filter(|_| !has_unit)
        };
        let runs = columns.iter().filter(|&&(field, _)| is_run(field));
        let units_of_runs = runs.filter_map(|&(_, column)| unit_of(column)).collect_vec();
        let all = columns.iter().map(|&(field, column)| {
            let unit_column = unit_of(column);
            let has_unit_of_run = field.is_some()
                && !is_run(field)
                && unit_column.is_some_and(|it| units_of_runs.contains(&it));
            Self { field, column, unit_column, has_unit_of_run }
        });
        let all = all.collect_vec();
        all.iter().filter_map(|it| it.unit_column).for_each(|it| table.take(it));
        all
    }

    /// The unit that the first header names; or minutes, if the cells name units.
    pub fn unit_of(all: &[Self], table: &Table) -> Option<TimeUnit> {
        let mut stated = all.iter().map(|it| table.headers[it.column].measure.unit);
        let has_units =
            |it: &Self| it.unit_column.is_some() || table.filled(it.column).any(units::has_unit);
        stated
            .find(|&it| it != TimeUnit::Unspecified)
            .or(all.iter().any(has_units).then_some(TimeUnit::Minutes))
    }

    /// The time in `cell`, in the problem's unit, and for how many pieces it is.
    pub fn read(self, reader: &CellReader, row: &Row, cell: &Cell) -> Option<(f64, Basis)> {
        let header = &reader.table.headers[self.column];
        let in_row = self.unit_column.filter(|&it| !row.get(it).is_empty()).map(|column| {
            let cell = row.get(column);
            let error = || format!("{} is not a unit of time; write h, min or s", cell.quoted());
            reader.or_ask(row, column, cell.as_str().and_then(Measure::parse).ok_or_else(error))
        });
        let Context { center_units, bare_unit, .. } = reader.context;
        let center = reader.table.cell(row, Field::Machine).filter(|_| !center_units.is_empty());
        let unit = center.and_then(|(_, it)| center_units.get(it.to_string().trim()));
        let bare = Measure { unit: *unit.unwrap_or(bare_unit), ..Measure::default() };
        let measure = header.measure.or(match in_row.unwrap_or(Some(bare))? {
            Measure { basis: Basis::Rate, .. } if self.has_unit_of_run => bare,
            it if self.has_unit_of_run => Measure { basis: Basis::Unstated, ..it },
            it => it,
        });
        if cell.as_str().is_some_and(|it| it.matches(':').count() == 1) {
            reader.context.remarks.note("A time such as 1:30 was read as hours and minutes.");
        }
        let read = || {
            let in_unit =
                |amount: f64, unit| reader.value_format.duration(&Cell::Number(amount), unit);
            let number = || reader.value_format.number(cell).and_then(not_negative);
            let is_elapsed = matches!(self.field, Some(Field::Wait | Field::Move));
            match header.unit_error() {
                Some(error) => Err(error.into()),
                None if measure.is_in_days && is_elapsed => {
                    Ok((in_unit(24.0 * number()?, TimeUnit::Hours)?, Basis::Lot))
                }
                None if measure.is_in_days && number()? > 0.0 => Err(Measure::UNSUPPORTED.into()),
                None if measure.basis == Basis::Rate || self.field == Some(Field::Rate) => {
                    match number()? {
                        0.0 => Err("at a rate of 0, the step never ends; give a higher one".into()),
                        rate => Ok((in_unit(1.0, measure.unit)?, Basis::Pieces(rate))),
                    }
                }
                None => Ok((
                    not_negative(reader.value_format.duration(cell, measure.unit)?)?,
                    measure.basis,
                )),
            }
        };
        reader.or_ask(row, self.column, read())
    }
}

fn is_run(field: Option<Field>) -> bool {
    matches!(field, Some(Field::Duration | Field::TimePerUnit | Field::Rate))
}

/// The times of one row of a table that has a row for each operation.
#[derive(Default)]
pub struct StepTimes {
    /// It has no machine yet.
    pub mode: proto::Mode,
    pub delay_after: f64,
    pub has_work: bool,
}

impl StepTimes {
    /// `usual` is the basis of a duration that states none, and `base` the base quantity.
    pub fn read(
        reader: &CellReader,
        row: &Row,
        columns: &[TimeColumn],
        (usual, base): (Basis, Option<f64>),
    ) -> Self {
        let mut times = Self::default();
        let is_fixed = reader
            .table
            .cell(row, Field::FixedTime)
            .is_some_and(|(_, it)| it.yes_or_no() == Some(true));
        for column in columns.iter().filter(|it| !row.get(it.column).is_empty()) {
            let Some((time, basis)) = column.read(reader, row, row.get(column.column)) else {
                continue;
            };
            let is_work = is_run(column.field);
            let basis = match (basis.with_base(base.filter(|_| is_work)), column.field) {
                _ if is_fixed && basis == Basis::Unstated => Basis::Lot,
                (Basis::Unstated, Some(Field::Duration)) => usual,
                (Basis::Unstated, Some(Field::TimePerUnit)) => Basis::Pieces(1.0),
                (basis, _) => basis,
            };
            match (column.field, basis) {
                (Some(Field::Wait | Field::Move), _) => times.delay_after += time,
                (_, Basis::Pieces(count)) => times.mode.duration_per_unit += time / count,
                (Some(Field::Setup | Field::Cleanup), _) => times.mode.setup_duration += time,
                _ => times.mode.duration += time,
            }
            times.has_work |= is_work;
        }
        if let Some(elapsed) = elapsed(reader, row) {
            (times.mode.duration, times.has_work) = (elapsed, true);
        }
        // A step with no run would not occupy its machine, even for its setup.
        if times.mode.duration == 0.0
            && times.mode.duration_per_unit == 0.0
            && times.mode.setup_duration > 0.0
        {
            (times.mode.duration, times.has_work) =
                (std::mem::take(&mut times.mode.setup_duration), true);
        }
        times
    }
}

/// The letters are Epicor's. Business Central writes 0 for one piece.
pub fn base_quantity(reader: &CellReader, row: &Row) -> Option<f64> {
    reader.read(row, Field::BaseQuantity, |cell| match cell.as_str() {
        Some("E" | "Each") => Ok(1.0),
        Some("C") => Ok(100.0),
        Some("M") => Ok(1000.0),
        Some("T") => Ok(10_000.0),
        _ => not_negative(reader.value_format.amount(cell)?)
            .map(|it| if it == 0.0 { 1.0 } else { it }),
    })
}

/// The time from a row's start to its end.
fn elapsed(reader: &CellReader, row: &Row) -> Option<f64> {
    let format = &reader.value_format;
    let read = |field| {
        let (column, cell) = reader.table.cell(row, field)?;
        let position =
            || match (!cell.is_time()).then(|| reader.date(column, cell)).transpose()?.flatten() {
                Some(ParsedDate::Day(_)) => {
                    Err("a day alone does not say how long the step takes; give the time too"
                        .into())
                }
                Some(date) => Ok((date.instant(&format.zone)?.as_second() as f64, true)),
                None => {
                    let unit = Some(reader.table.headers[column].measure.unit)
                        .filter(|&it| it != TimeUnit::Unspecified);
                    Ok((format.duration(cell, unit.unwrap_or(reader.context.bare_unit))?, false))
                }
            };
        reader.or_ask(row, column, position())
    };
    let ((start, is_date), (end, is_also_date)) = read(Field::Start).zip(read(Field::End))?;
    let length = match end - start {
        _ if is_date != is_also_date => {
            Err("one of the start and the end is a date, and one is not; write them alike".into())
        }
        length if length < 0.0 => {
            Err("the end is before the start; correct one, or give both with their dates".into())
        }
        seconds if is_date => format.duration(&Cell::Seconds(seconds), TimeUnit::Seconds),
        length => Ok(length),
    };
    reader.or_ask(row, reader.table.fields[&Field::End], length)
}
