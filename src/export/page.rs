//! A self-contained HTML page for printing.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{MAX_LIST_SHEETS, Report, chart, tables::Table, text::printable};
use crate::import::Cell;

/// A table with more columns is set more tightly, so that it fits a page.
const MAX_ROOMY_COLUMNS: usize = 9;
/// The rows of a batch share its start, end, number, fill and family.
const MAX_SHARED_COLUMNS: usize = 5;

pub fn write(report: &Report) -> Markup {
    let title = printable(&report.title);
    let context = &report.context;
    let of_times = |table| html_table(&table, context.unit, |it| context.duration(it));
    let of_work = |table| html_table(&table, context.unit, |it| context.working_time(it));
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (title) }
                dl {
                    @for row in report.figures().rows.iter().skip(1) { dt { (row[0]) } dd { (printable(&row[1].to_string())) } }
                }
                (chart::draw(report))
                h2 { "Jobs" }
                (of_times(report.jobs()))
                h2 { "Machine load" }
                (of_work(report.loads()))
                @if !report.solution.resources.is_empty() {
                    h2 { "Resource load" }
                    (of_work(report.resource_loads()))
                }
                @if !report.solution.materials.is_empty() {
                    h2 { "Materials" }
                    (of_times(report.materials()))
                    @if report.solution.materials.len() <= MAX_LIST_SHEETS { (chart::draw_stock(report)) }
                }
                @for (machine, lane) in report.busy_machines() {
                    section {
                        h2 { "Dispatch list: " (printable(machine)) }
                        (of_times(report.dispatch_list(lane)))
                    }
                }
                @for (resource, duties) in report.busy_resources() {
                    section {
                        h2 { "Work list: " (printable(resource)) }
                        (of_times(report.work_list(&duties)))
                    }
                }
                @if !report.solution.materials.is_empty() {
                    section {
                        h2 { "Stock over time" }
                        (of_times(report.stock_levels()))
                    }
                }
            }
        }
    }
}

/// Without a time unit, and without the owner of an attribute.
fn short_title<'a>(title: &'a str, unit: &str) -> &'a str {
    let of_attribute =
        ["job.", "operation.", "machine."].iter().find_map(|it| title.strip_prefix(it));
    of_attribute.or(title.strip_suffix(unit)).unwrap_or(title)
}

/// The numbers under a header with the time `unit` are written by `length`, which gives their units.
fn html_table(table: &Table, unit: &str, length: impl Fn(f64) -> String) -> Markup {
    let (Table { header, rows, is_continuation }, suffix) = (table, format!(" ({})", unit.trim()));
    let is_numeric = |column: usize| rows.iter().any(|row| matches!(row[column], Cell::Number(_)));
    let is_wide = header.len() > MAX_ROOMY_COLUMNS;
    let continues = |row: usize| is_continuation.get(row) == Some(&true);
    // What a group of rows shares, such as a batch's times, is printed once.
    let repeated_cells = |row: usize| match continues(row) {
        true => rows[row]
            .iter()
            .zip(&rows[row - 1])
            .take(MAX_SHARED_COLUMNS)
            .take_while(|(a, b)| a == b)
            .count(),
        false => 0,
    };
    html! {
        table.wide[is_wide] {
            thead { tr { @for (column, title) in header.iter().enumerate() { th.number[is_numeric(column)] { (short_title(title, &suffix)) } } } }
            tbody {
                @for (index, row) in rows.iter().enumerate() {
                    @let repeated = repeated_cells(index);
                    tr style=[continues(index + 1).then_some("border-bottom-style: hidden")] {
                        @for _ in 0..repeated { td {} }
                        @for (cell, title) in row.iter().zip(header).skip(repeated) {
                            @match cell {
                                Cell::Number(number) if title.ends_with(&suffix) => td.number { (length(*number)) },
                                Cell::Number(number) => td.number { (number) },
                                Cell::Date(date) if is_wide => td.date { (date.strftime("%F")) " " br; (date.strftime("%a %H:%M")) },
                                Cell::Date(date) => td.date { (date.strftime("%a %F %H:%M")) },
                                Cell::Day(day) => td.date { (day.strftime("%a %F")) },
                                other => td { (printable(&other.to_string())) },
                            }
                        }
                    }
                }
            }
        }
    }
}
