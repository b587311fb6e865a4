//! Reads tables of shifts, and of holidays or downtime.

use itertools::Itertools;

use super::{
    Context,
    cell_reader::CellReader,
    columns::Table,
    fields::Field,
    report::{report, unjoined},
    work_centers::WorkCenters,
};
use crate::{
    import::{plant::PlantChanges, sheets::Row, values::hours},
    proto,
};

pub fn read_shifts(
    tables: Vec<Table>,
    work_centers: &WorkCenters,
    changes: &mut PlantChanges,
    context: &Context,
) {
    for mut table in tables {
        let fields = [Field::Machine, Field::Start, Field::End, Field::Days, Field::Calendar];
        table.keep_only(&fields);
        table.recognise(&fields, context.remarks);
        if !table.require(&[Field::Start, Field::End], context.remarks) {
            continue;
        }
        // The days may be columns with a mark in them.
        let day_of = |column: usize| {
            Some((
                column,
                hours::days(&table.headers[column].text).ok()?.into_iter().exactly_one().ok()?,
            ))
        };
        let day_columns = table.open().filter_map(day_of).collect_vec();
        if day_columns.is_empty() && !table.has(Field::Days) {
            context.remarks.warn("The shifts name no days, and were read as for every day; if a column does, add --column days=HEADER.");
        }
        let reader = CellReader::of(&table, &[], context);
        report(
            &table,
            "shifts",
            &[(day_columns.iter().map(|it| it.0).collect(), "days")],
            &[],
            context,
        );
        let mut targets = Targets::of(&reader, work_centers);
        for row in reader.records() {
            let [start, end] = [Field::Start, Field::End]
                .map(|it| reader.needed(row, it, reader.read(row, it, hours::time_of_day)));
            let is_marked = |column: usize| match row.get(column) {
                cell if cell.is_blank() => false,
                cell => {
                    let unclear =
                        || "this is neither yes nor no; write x, or leave it empty".into();
                    reader.or_ask(row, column, cell.yes_or_no().ok_or_else(unclear)) == Some(true)
                }
            };
            let marked = day_columns.iter().filter(|&&(column, _)| is_marked(column));
            let named = reader.read(row, Field::Days, |it| hours::days(&it.to_string()));
            let lacks_days = day_columns.is_empty() && table.cell(row, Field::Days).is_none();
            if let Some(&column) = table.fields.get(&Field::Days).filter(|_| lacks_days) {
                reader.ask(row, column, "the days are missing; write them like Mon-Fri");
            }
            let days = named.unwrap_or_else(|| marked.map(|&(_, day)| day).collect());
            if let Some((start, end)) =
                start.zip(end).filter(|_| day_columns.is_empty() || !days.is_empty())
            {
                let shift = proto::Shift { days, start, end };
                changes
                    .shifts
                    .extend(targets.of_row(row).into_iter().map(|it| (it, shift.clone())));
            }
        }
        targets.report();
    }
}

pub fn read_holidays(
    tables: Vec<Table>,
    work_centers: &WorkCenters,
    changes: &mut PlantChanges,
    context: &Context,
) {
    for mut table in tables {
        table.recognise(
            &[Field::Machine, Field::Calendar, Field::Start, Field::End],
            context.remarks,
        );
        table.keep_only(&[Field::Machine, Field::Calendar, Field::Start, Field::End, Field::Date]);
        if !table.has(Field::Start) {
            // "Holiday" may head the names, beside "Date".
            let holds_dates = |&it: &usize| table.sample(it).any(|it| it.is_date());
            let dated = table
                .best_for(Field::Date)
                .and_then(|(columns, _)| columns.into_iter().find(holds_dates));
            table
                .fields
                .remove(&Field::Date)
                .or(dated)
                .into_iter()
                .for_each(|it| table.assign(Field::Start, it));
        }
        if !table.require(&[Field::Start], context.remarks) {
            continue;
        }
        report(&table, "holidays", &[], &[], context);
        // One date is both the start and the end.
        let column = table.fields[&Field::Start];
        let whole_days = Table { fields: [(Field::End, column)].into(), ..table.clone() };
        let (reader, of_days) =
            (CellReader::of(&table, &[], context), CellReader::of(&whole_days, &[], context));
        let mut targets = Targets::of(&reader, work_centers);
        for row in reader.records() {
            let start = reader.needed(row, Field::Start, reader.moment(row, Field::Start));
            let period = proto::Period {
                start,
                end: reader.moment(row, Field::End).or_else(|| of_days.moment(row, Field::End)),
            };
            if period.start == period.end {
                reader.ask(row, column, "the end is missing; give one, or give a day with no time");
            }
            changes.closed.extend(targets.of_row(row).into_iter().map(|it| (it, period)));
        }
        targets.report();
    }
}

/// Finds the machines that a row is for.
struct Targets<'a> {
    reader: &'a CellReader<'a>,
    work_centers: &'a WorkCenters,
    /// False if the names are only those of shifts, or no machine has any of them.
    has_calendars: bool,
    unknown: Vec<(usize, String)>,
}

impl<'a> Targets<'a> {
    fn of(reader: &'a CellReader<'a>, work_centers: &'a WorkCenters) -> Self {
        let names = reader
            .records()
            .filter_map(|it| reader.name(it, Field::Calendar))
            .unique()
            .collect_vec();
        let has_calendars = names.iter().any(|it| work_centers.with_calendar(it).next().is_some());
        let table = reader.table;
        let is_of_shifts = table
            .header_of(Field::Calendar)
            .is_some_and(|it| it.has_word("shift schicht") && !it.has_word("model pattern"));
        if names.len() > 1 && !has_calendars && !is_of_shifts && !table.has(Field::Machine) {
            reader.context.remarks.ask(table.header_error(
                "there are several calendars, and nothing says which machine has which; add a table of work centers with a column \"Calendar\"",
            ));
        }
        Self { reader, work_centers, has_calendars, unknown: Vec::new() }
    }

    /// `None` stands for all.
    fn of_row(&mut self, row: &Row) -> Vec<Option<String>> {
        match (self.reader.name(row, Field::Machine), self.reader.name(row, Field::Calendar)) {
            (Some(machine), _) if !["all", "*"].contains(&&*machine.to_lowercase()) => {
                vec![Some(machine)]
            }
            (_, Some(calendar)) if self.has_calendars => {
                let machines = self
                    .work_centers
                    .with_calendar(&calendar)
                    .map(|it| Some(it.to_owned()))
                    .collect_vec();
                self.unknown.extend(machines.is_empty().then(|| (row.number, calendar.clone())));
                machines
            }
            _ => vec![None],
        }
    }

    fn report(self) {
        let rows = self.unknown.iter().map(|(row, id)| (*row, &**id));
        unjoined(self.reader.table, rows, "no machine has these calendars", self.reader.context);
    }
}
