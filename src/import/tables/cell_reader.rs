//! Reads a table's cells as names, numbers and moments. A cell that cannot be read becomes a question, and
//! counts as empty.

use itertools::Itertools;
use jiff::civil::Time;

use super::{Context, columns::Table, fields::Field, header::is_total};
use crate::{
    import::{
        sheets::{Cell, Row},
        values::{
            ValueFormat,
            dates::{self, ParsedDate},
            serials,
        },
    },
    proto::{self, TimeUnit, moment::Value},
};

pub const NEEDS_START: &str = "dates need to know when the schedule starts; add --start-time, such as --start-time 2027-03-15T06:00";
const DATED: [Field; 5] = [Field::Release, Field::Due, Field::Start, Field::End, Field::Date];

pub struct CellReader<'a> {
    pub table: &'a Table<'a>,
    pub context: &'a Context<'a>,
    pub value_format: ValueFormat,
    /// The columns of moments whose numbers all look like a spreadsheet's dates.
    serial_columns: Vec<usize>,
    /// True if the due dates are days, which a database has written with a time of midnight.
    has_padded_days: bool,
}

impl<'a> CellReader<'a> {
    /// `times` are columns of durations that have no field.
    pub fn of(table: &'a Table<'a>, times: &[usize], context: &'a Context<'a>) -> Self {
        use Field::*;
        let columns = |fields: &[Field]| {
            fields.iter().filter_map(|it| table.fields.get(it)).copied().collect_vec()
        };
        let cells = |columns: Vec<usize>| columns.into_iter().flat_map(|it| table.filled(it));
        let numeric = columns(&[
            Duration, TimePerUnit, Quantity, Weight, Setup, Wait, Move, Rate, BaseQuantity,
            QuantityDone, Efficiency, QuantityPer, OnHand,
        ]);
        let is_comma_delimited = table.sheet.is_comma_delimited;
        let mut value_format = ValueFormat::of(
            cells([times, &numeric].concat()),
            cells(columns(&DATED)),
            is_comma_delimited,
            context.hints,
        );
        value_format.share_clock_of(&context.value_format);
        value_format.default_to(context.shared_mark);
        let holds_serials = |&column: &usize| {
            serials::are_likely(table.filled(column).filter_map(|it| value_format.number(it).ok()))
        };
        let serial_columns = columns(&DATED).into_iter().filter(holds_serials).collect();
        let is_padded = |cell: &Cell| {
            let is_midnight =
                |it| matches!(it, Ok(ParsedDate::Local(it)) if it.time() == Time::midnight());
            cell.to_string().contains(":00:00") && value_format.date(cell).is_some_and(is_midnight)
        };
        let has_padded_days = table.fields.get(&Due).is_some_and(|&column| {
            let header = &table.headers[column];
            let is_of_days = header.has_word("date by")
                || ["datum", "termin"].iter().any(|it| header.title.to_lowercase().ends_with(it));
            is_of_days && table.filled(column).all(is_padded)
        });
        Self { table, context, value_format, serial_columns, has_padded_days }
    }

    /// The rows, but for those that repeat the header, and for a total at the end.
    pub fn records(&self) -> impl Iterator<Item = &'a Row> + use<'a> {
        let table = self.table;
        let is_sum = |row: &Row| {
            // A holiday may be named "Total shutdown".
            let date = table.cell(row, Field::Date).or(table.cell(row, Field::Start));
            row.filled().next().is_some_and(|(column, it)| {
                it.as_str().is_some_and(is_total) && date.is_none_or(|it| it.0 == column)
            })
        };
        let end = table.rows.len() - usize::from(table.rows.last().is_some_and(is_sum));
        table.rows[..end].iter().filter(|row| row.cells != table.header_row.cells)
    }

    pub fn ask(&self, row: &Row, column: usize, message: impl std::fmt::Display) {
        self.context.remarks.ask(self.table.cell_error(row, column, message));
    }

    pub fn or_ask<T>(&self, row: &Row, column: usize, result: Result<T, String>) -> Option<T> {
        result.map_err(|it| self.ask(row, column, it)).ok()
    }

    /// Reads a field's cell, unless that is empty.
    pub fn read<T>(
        &self,
        row: &Row,
        field: Field,
        read: impl FnOnce(&Cell) -> Result<T, String>,
    ) -> Option<T> {
        let (column, cell) = self.table.cell(row, field)?;
        self.or_ask(row, column, read(cell))
    }

    /// Asks if the cell of a field that the table has is empty.
    pub fn needed<T>(&self, row: &Row, field: Field, value: Option<T>) -> Option<T> {
        if value.is_none() {
            self.ask(
                row,
                self.table.fields[&field],
                format!("the {} is missing; give it, or remove the row", field.name()),
            );
        }
        value
    }

    pub fn name(&self, row: &Row, field: Field) -> Option<String> {
        self.read(row, field, name)
    }

    pub fn number(&self, row: &Row, field: Field) -> Option<f64> {
        self.read(row, field, |cell| not_negative(self.value_format.amount(cell)?))
    }

    /// A due date with no time is the end of that day, and so is the end of a period.
    pub fn moment(&self, row: &Row, field: Field) -> Option<proto::Moment> {
        let (column, cell) = self.table.cell(row, field)?;
        let header = &self.table.headers[column];
        let read = || match self.date(column, cell)? {
            Some(date) => self.instant(date, field).map(Value::Time),
            None if header.measure.is_in_days => {
                Err("a number of days is no time; give a date".into())
            }
            None if header.measure.unit != TimeUnit::Unspecified => {
                self.value_format.duration(cell, header.measure.unit).map(Value::Offset)
            }
            None => header
                .unit_error()
                .map_or_else(|| self.value_format.number(cell), |it| Err(it.into()))
                .map(Value::Offset),
        };
        self.or_ask(row, column, read()).map(|it| proto::Moment { value: Some(it) })
    }

    /// `None` if the cell holds an offset.
    pub fn date(&self, column: usize, cell: &Cell) -> Result<Option<ParsedDate>, String> {
        let header = &self.table.headers[column];
        if let Some(date) = self.value_format.date(cell) {
            return Ok(Some(match date? {
                ParsedDate::Local(local)
                    if matches!(cell, Cell::Date(_)) && local.time() == Time::midnight() =>
                {
                    ParsedDate::Day(local.date())
                }
                other => other,
            }));
        } else if header.measure.unit != TimeUnit::Unspecified {
            return Ok(None);
        } else if let Ok(compact) = dates::parse(&cell.to_string(), Default::default()) {
            return Ok(Some(compact));
        }
        let (number, is_among_serials) =
            (self.value_format.number(cell)?, self.serial_columns.contains(&column));
        let says_date =
            header.text.to_lowercase().contains("date") && serials::are_likely([number]);
        if !is_among_serials && !says_date {
            return Ok(None);
        }
        let date = self.context.start.and_then(|start| serials::date_near(number, start));
        let date = date.ok_or(format!(
            "{number} may be a date that has lost its format; format it as one, or put a unit in the header"
        ))?;
        self.context.remarks.warn(format!(
            "The numbers in {} were read as dates that have lost their format; if they are offsets, put a unit in the header.",
            self.table.list([column])
        ));
        Ok(Some(date))
    }

    fn instant(&self, date: ParsedDate, field: Field) -> Result<proto::Timestamp, String> {
        let Context { hints, remarks, start, has_zone, .. } = self.context;
        start.ok_or(NEEDS_START)?;
        if !has_zone && !matches!(date, ParsedDate::Instant(_)) {
            let pieces = hints.start().and_then(|it| jiff::fmt::temporal::Pieces::parse(it).ok());
            if pieces.and_then(|it| it.to_numeric_offset()).is_some_and(|it| !it.is_zero()) {
                return Err("--start-time is not in UTC, and this date has no zone; add --time-zone, such as Europe/Berlin".into());
            }
            remarks.note("Dates were read in UTC, since no time zone was given.");
        }
        let date = match date {
            ParsedDate::Local(local) if field == Field::Due && self.has_padded_days => {
                remarks.warn("Every due date has a time of midnight, so each was read as the end of its day.");
                ParsedDate::Day(local.date().tomorrow().unwrap_or(local.date()))
            }
            ParsedDate::Day(day) if matches!(field, Field::Due | Field::End) => {
                if field == Field::Due {
                    remarks.note("A due date with no time was read as the end of that day.");
                }
                ParsedDate::Day(day.tomorrow().unwrap_or(day))
            }
            other => other,
        };
        Ok(date.instant(&self.value_format.zone)?.into())
    }
}

/// Reads an id. Exports often pad their cells, so surrounding spaces are removed.
pub fn name(cell: &Cell) -> Result<String, String> {
    Ok(cell.name()?.trim().into())
}

pub fn not_negative(number: f64) -> Result<f64, String> {
    if number < 0.0 { Err(format!("{number} is negative; give 0 or more")) } else { Ok(number) }
}
