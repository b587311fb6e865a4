//! A sheet with a record in each row, and a field in each column.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use itertools::Itertools;

use super::{field::CellValue, is_notes, unknown_name};
use crate::error::suggestion;
use crate::import::{
    ParseError,
    sheets::{Cell, Row, Sheet, xlsx::Book},
    tables::key,
    values::ValueFormat,
};

/// A column whose header starts with this holds the attribute that the rest of the header names.
const ATTRIBUTE_MARK: &str = "attribute:";

/// These columns take no unit of time, so that "5 m" of cloth is not read as five minutes.
const AMOUNT_COLUMNS: [&str; 13] = [
    "amount",
    "amount per unit",
    "on hand",
    "batch capacity",
    "batch size per unit",
    "transfer quantity",
    "quantity",
    "lot size",
    "quantity done",
    "units per cycle",
    "cost",
    "cost per unit",
    "cost rate",
];

pub type AttributeMap = BTreeMap<String, String>;

pub trait Record: Default {
    /// Each field with its column's header. Reading and writing both use this list.
    fn fields(&mut self) -> Vec<(&'static str, &mut dyn CellValue)>;

    fn attributes(&mut self) -> Option<&mut AttributeMap> {
        None
    }
}

/// Records, each with the location that it was read from.
#[derive(Default)]
pub struct Rows<T>(pub Vec<(T, String)>);

impl<T> Rows<T> {
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Rows<U> {
        Rows(self.0.into_iter().map(|(record, location)| (convert(record), location)).collect())
    }
}

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
enum Column<'a> {
    Field(usize),
    Attribute(&'a str),
}

impl<T> Extend<T> for Rows<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, records: I) {
        self.0.extend(Self::from_iter(records).0);
    }
}

impl<T> FromIterator<T> for Rows<T> {
    fn from_iter<I: IntoIterator<Item = T>>(records: I) -> Self {
        Self(records.into_iter().map(|it| (it, String::new())).collect())
    }
}

/// The records of one sheet, whatever their type.
pub trait SheetRecords {
    fn write(&mut self, name: &str, book: &mut Book, value_format: &ValueFormat) -> io::Result<()>;
    fn read(&mut self, sheet: &Sheet, value_format: &ValueFormat) -> Result<(), ParseError>;
    /// True if each of the sheet's headers is one of its own, or nearly.
    fn knows_columns(&self, sheet: &Sheet) -> bool;
}

impl<T: Record> SheetRecords for Rows<T> {
    fn knows_columns(&self, sheet: &Sheet) -> bool {
        let is_known = |title: &str| {
            is_notes(title)
                || title.to_lowercase().starts_with(ATTRIBUTE_MARK)
                || headers::<T>().iter().any(|it| {
                    key(it) == key(title) || title.len() > 5 && suggestion(title, [*it]).is_some()
                })
        };
        sheet
            .rows
            .iter()
            .take(1)
            .flat_map(Row::filled)
            .all(|(_, it)| it.as_str().is_some_and(is_known))
    }

    fn write(&mut self, name: &str, book: &mut Book, value_format: &ValueFormat) -> io::Result<()> {
        let maps = self.0.iter_mut().filter_map(|(record, _)| record.attributes());
        let keys: BTreeSet<String> = maps.flat_map(|map| map.keys().cloned()).collect();
        let cells = |(record, _): &mut (T, _)| {
            let mut cells =
                record.fields().iter().map(|(_, it)| it.to_cell(value_format)).collect_vec();
            if let Some(map) = record.attributes() {
                cells.extend(keys.iter().map(|key| map.get(key).map_or(Cell::Empty, Cell::text)));
            }
            cells
        };
        let marked = keys.iter().map(|key| format!("{ATTRIBUTE_MARK} {key}"));
        let header = headers::<T>().into_iter().map(String::from).chain(marked).collect_vec();
        book.add(name, &header, self.0.iter_mut().map(cells))
    }

    fn read(&mut self, sheet: &Sheet, value_format: &ValueFormat) -> Result<(), ParseError> {
        let Some((header, rows)) = sheet.rows.split_first() else { return Ok(()) };
        let (known, titles) =
            (headers::<T>(), header.cells.iter().map(Cell::to_string).collect_vec());
        let cell_error = |row: &Row, column, message: String| {
            sheet.cell_error(row.number, column, titles.get(column).map_or("", |it| it), message)
        };
        let mut fields = vec![None; titles.len()];
        for (column, title) in
            titles.iter().enumerate().filter(|(_, it)| !it.is_empty() && !is_notes(it))
        {
            let field = match title.trim().split_at_checked(ATTRIBUTE_MARK.len()) {
                Some((mark, name))
                    if mark.eq_ignore_ascii_case(ATTRIBUTE_MARK)
                        && T::default().attributes().is_some() =>
                {
                    Some(Column::Attribute(name.trim()))
                }
                _ => known.iter().position(|it| key(it) == key(title)).map(Column::Field),
            };
            if field.is_none() {
                return Err(cell_error(header, column, unknown_name("column", title, &known)));
            } else if fields.contains(&field) {
                return Err(cell_error(header, column, "this column comes twice; keep one".into()));
            }
            fields[column] = field;
        }
        self.0.clear();
        for row in rows {
            let (mut record, mut is_filled) = (T::default(), false);
            let (mut slots, mut attributes) = (record.fields(), AttributeMap::new());
            for (column, cell) in row
                .filled()
                .filter(|&(column, _)| !titles.get(column).is_some_and(|it| is_notes(it)))
            {
                let field = fields
                    .get(column)
                    .copied()
                    .flatten()
                    .ok_or("this cell has no header; add one, or clear it".to_owned());
                let read = |field| match field {
                    Column::Field(index) if AMOUNT_COLUMNS.contains(&known[index]) => {
                        let amount = Cell::Number(value_format.number(cell)?);
                        slots[index].1.read(&amount, value_format)
                    }
                    Column::Field(index) => slots[index].1.read(cell, value_format),
                    Column::Attribute(key) => {
                        attributes.entry(key.into()).or_default().read(cell, value_format)
                    }
                };
                field.and_then(read).map_err(|it| cell_error(row, column, it))?;
                is_filled = true;
            }
            if let Some(map) = record.attributes() {
                *map = attributes;
            }
            self.0.extend(is_filled.then(|| (record, sheet.location(row.number))));
        }
        Ok(())
    }
}

fn headers<T: Record>() -> Vec<&'static str> {
    T::default().fields().into_iter().map(|(header, _)| header).collect()
}
