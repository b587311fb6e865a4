//! The tables of a report, whatever format they go into.

mod lists;
mod materials;
mod overview;

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Report, text::printable};
use crate::{
    import::Cell::{self, Number},
    model::*,
};

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// True for each row that belongs with the row above it. Empty if rows are not grouped.
    pub is_continuation: Vec<bool>,
}

/// A column's header, and the function that gives an item's cell in that column.
type Column<'a, T> = (&'a str, &'a dyn Fn(&T) -> Cell);

impl Table {
    fn of<T>(items: impl IntoIterator<Item = T>, columns: &[Column<T>]) -> Self {
        let rows =
            items.into_iter().map(|item| columns.iter().map(|(_, cell)| cell(&item)).collect());
        Self {
            header: columns.iter().map(|&(header, _)| header.into()).collect(),
            rows: rows.collect(),
            is_continuation: Vec::new(),
        }
    }

    /// Adds the columns if `is_wanted`. There is an item for each row.
    fn with_columns<T>(
        mut self,
        is_wanted: bool,
        items: impl IntoIterator<Item = T>,
        columns: &[Column<T>],
    ) -> Self {
        if is_wanted {
            self.header.extend(columns.iter().map(|&(header, _)| header.into()));
            for (row, item) in self.rows.iter_mut().zip(items) {
                row.extend(columns.iter().map(|(_, cell)| cell(&item)));
            }
        }
        self
    }

    /// Adds a column, such as `job.customer`, for each key that occurs. There is an item for each row.
    fn with_attributes<'a>(
        mut self,
        kind: &str,
        items: impl Iterator<Item = &'a Attributes> + Clone,
    ) -> Self {
        let keys: BTreeSet<_> =
            items.clone().flat_map(Attributes::iter).map(|(key, _)| key).collect();
        self.header.extend(keys.iter().map(|key| format!("{kind}.{}", printable(key))));
        for (row, item) in self.rows.iter_mut().zip(items) {
            row.extend(keys.iter().map(|key| item.get(key).map_or(Cell::Empty, Cell::text)));
        }
        self
    }

    /// There is a flag for each row.
    fn with_continuations(self, flags: impl Iterator<Item = bool>) -> Self {
        Self { is_continuation: flags.collect(), ..self }
    }

    /// [`Self::without_empty_columns`] then removes it.
    fn with_column_cleared(mut self, header: &str) -> Self {
        if let Some(column) = self.header.iter().position(|it| it == header) {
            self.rows.iter_mut().for_each(|row| row[column] = Cell::Empty);
        }
        self
    }

    /// Removes the columns in which every cell is empty.
    fn without_empty_columns(mut self) -> Self {
        let is_kept = (0..self.header.len())
            .map(|it| self.rows.is_empty() || self.rows.iter().any(|row| !row[it].is_empty()))
            .collect_vec();
        fn keep<T>(items: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            items.retain(|_| is_kept.next() == Some(&true));
        }
        keep(&mut self.header, &is_kept);
        self.rows.iter_mut().for_each(|row| keep(row, &is_kept));
        self
    }
}

impl Report<'_> {
    fn date(&self, ticks: Ticks) -> Option<Cell> {
        let clock = &self.problem.clock;
        Some(Cell::Date(
            clock.zone().to_datetime(clock.instant(ticks)?).round(jiff::Unit::Second).ok()?,
        ))
    }

    /// A date if the problem has a wall clock, or else an offset.
    fn moment(&self, ticks: Ticks) -> Cell {
        self.date(ticks).unwrap_or_else(|| rounded(self.problem.clock.units(ticks)))
    }

    /// Midnight is the end of the day before, which is the day that was given.
    fn due_date(&self, ticks: Ticks) -> Cell {
        match self.moment(ticks) {
            Cell::Date(local) if local.time() == jiff::civil::Time::midnight() => {
                local.date().yesterday().map_or(Cell::Date(local), Cell::Day)
            }
            other => other,
        }
    }

    fn with_unit(&self, header: &str) -> String {
        match self.context.unit.trim() {
            "" => header.into(),
            unit => format!("{header} ({unit})"),
        }
    }

    fn moment_header(&self, header: &str) -> String {
        if self.problem.clock.origin.is_some() { header.into() } else { self.with_unit(header) }
    }
}

fn only_if(condition: bool, cell: Cell) -> Cell {
    if condition { cell } else { Cell::Empty }
}

fn rounded(number: f64) -> Cell {
    Number((1e3 * number).round() / 1e3)
}
