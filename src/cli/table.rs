//! Prints a table as aligned text, CSV or Markdown.

use comfy_table::{CellAlignment, presets};
use itertools::Itertools;

use super::text::printable;
use crate::export::csv_text;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Markdown,
}

/// The first `text_columns` hold text, and the others numbers.
pub struct Table {
    pub header: Vec<&'static str>,
    pub text_columns: usize,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table => self.aligned(),
            Format::Csv => self.csv(),
            Format::Markdown => self.markdown(),
        }
    }

    fn aligned(&self) -> String {
        let mut table = comfy_table::Table::new();
        table
            .load_style(presets::NOTHING)
            .set_header(&self.header)
            .add_rows(self.escaped_rows(printable));
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((0, 2));
            if index >= self.text_columns {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        table.trim_fmt()
    }

    fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        // Writing to memory cannot fail.
        let _ = writer.write_record(&self.header);
        self.escaped_rows(csv_text).for_each(|row| drop(writer.write_record(row)));
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).trim_end().into()
    }

    fn markdown(&self) -> String {
        let escape = |c: char| if "\\`*_[]<>|&~".contains(c) { format!("\\{c}") } else { c.into() };
        let separator = (0..self.header.len())
            .map(|index| if index < self.text_columns { "---" } else { "--:" });
        let heading = [self.header.join(" | "), separator.collect_vec().join(" | ")];
        let rows = self
            .escaped_rows(|text| printable(text).chars().map(escape).collect())
            .map(|row| row.join(" | "));
        heading.into_iter().chain(rows).map(|row| format!("| {row} |")).join("\n")
    }

    fn escaped_rows(&self, escape: impl Fn(&str) -> String) -> impl Iterator<Item = Vec<String>> {
        self.rows.iter().map(move |row| {
            let (text, numbers) = row.split_at(self.text_columns.min(row.len()));
            text.iter().map(|it| escape(it)).chain(numbers.iter().cloned()).collect()
        })
    }
}
