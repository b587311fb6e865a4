//! Writes schedules out: as a text summary, tables, a Gantt chart, a printable page or JSON.

mod axis;
mod chart;
mod csv_text;
pub mod json;
mod page;
mod request;
pub mod summary;
mod tables;
#[cfg(test)]
mod tests;
pub mod text_chart;

use std::io;

use itertools::Itertools;

use crate::{
    error::shortened,
    import::{Book, Cell},
    model::{calendars::Window, *},
    proto::{self, ExportFormat, NameIndex},
};
pub use csv_text::csv_text;
pub use request::Export;
use summary::{Summary, SummaryContext};
use tables::Table;

/// With more machines, a sheet for each would be no help.
const MAX_MACHINE_SHEETS: usize = 200;

/// Each format's extension and media type.
pub const FORMATS: [(ExportFormat, &str, &str); 4] = [
    (ExportFormat::Csv, "csv", "text/csv; charset=utf-8"),
    (
        ExportFormat::Xlsx,
        "xlsx",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ),
    (ExportFormat::Svg, "svg", "image/svg+xml"),
    (ExportFormat::Html, "html", "text/html; charset=utf-8"),
];

pub struct Report<'a> {
    title: String,
    problem: &'a Problem,
    solution: &'a proto::Solution,
    context: SummaryContext,
    /// Each machine's bookings, in order of time.
    lanes: Vec<Vec<Booking<'a>>>,
}

/// A row of the schedule, with its ids and times in the model.
struct Booking<'a> {
    row: &'a proto::ScheduledOperation,
    operation: OperationId,
    job: JobId,
    window: Window,
    /// The latest time at which the operation's setup can start.
    setup_start: Ticks,
}

impl<'a> Report<'a> {
    /// `problem` must be the validated form of `source`, and `solution` a checked solution of it.
    pub fn new(
        source: &'a proto::Problem,
        problem: &'a Problem,
        solution: &'a proto::Solution,
    ) -> Self {
        let name_index = NameIndex::new(problem);
        let booking = |row: &'a proto::ScheduledOperation| {
            let operation =
                name_index.operation(&row.job, row.lot, &row.plan, &row.operation).ok()?;
            let machine = name_index.machine(&row.machine).ok()?;
            let [start, end, setup] =
                [row.start(), row.end(), row.setup_duration].map(|it| problem.clock.ticks(it));
            let window = Window { start: start?, end: end? };
            let availability = &problem.availabilities[problem.machines[machine].availability];
            let setup_start = setup
                .filter(|&it| it > 0)
                .and_then(|it| Some(availability.fit_before(window.start, it, false)?.start));
            let setup_start = setup_start.unwrap_or(window.start);
            Some((
                machine,
                Booking { row, operation, job: problem.job_of(operation), window, setup_start },
            ))
        };
        let mut lanes = problem.machines.iter().map(|_| Vec::new()).collect_vec();
        let rows = solution.schedule.iter().flat_map(|schedule| &schedule.operations);
        for (machine, booking) in
            rows.filter_map(booking).sorted_by_key(|(_, booking)| booking.window)
        {
            lanes[machine].push(booking);
        }
        let title =
            if source.name.is_empty() { "Schedule".into() } else { shortened(&source.name) };
        Self { title, problem, solution, context: SummaryContext::of(source), lanes }
    }

    pub fn export(&self, format: ExportFormat) -> io::Result<Vec<u8>> {
        match format {
            ExportFormat::Csv | ExportFormat::Unspecified => csv(self.operations()),
            ExportFormat::Xlsx => self.workbook(),
            ExportFormat::Svg => Ok(chart::draw(self).into_string().into()),
            ExportFormat::Html => Ok(page::write(self).into_string().into()),
        }
    }

    fn workbook(&self) -> io::Result<Vec<u8>> {
        let mut book = Book::default();
        let mut add = |name, table: Table| book.add(name, &table.header, table.rows);
        add("Summary", self.figures())?;
        add("Jobs", self.jobs())?;
        add("Load", self.loads())?;
        add("Operations", self.operations())?;
        add("Waiting", self.waiting())?;
        if self.lanes.len() <= MAX_MACHINE_SHEETS {
            self.busy_machines()
                .try_for_each(|(machine, lane)| add(machine, self.dispatch_list(lane)))?;
        }
        book.into_bytes()
    }

    fn busy_machines(&self) -> impl Iterator<Item = (&str, &[Booking<'a>])> {
        let lanes =
            self.problem.machines.iter().zip(&self.lanes).filter(|(_, lane)| !lane.is_empty());
        lanes.map(|(machine, lane)| (&*machine.name, &**lane))
    }

    fn summary(&self) -> Summary<'_> {
        Summary::of(self.solution, &self.context)
    }

    fn is_late(&self, job: JobId) -> bool {
        self.solution.jobs.get(job.index()).is_some_and(|it| it.lateness() > 0.0)
    }
}

fn csv(Table { header, rows }: Table) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(header)?;
    for row in rows {
        writer.write_record(row.iter().map(|cell| match cell {
            Cell::Text(text) => csv_text(text),
            Cell::Date(date) => date.strftime("%F %T").to_string(),
            other => other.to_string(),
        }))?;
    }
    let text = writer.into_inner().map_err(|it| it.into_error())?;
    // Excel needs a byte order mark to recognise UTF-8. Some scripts fail on the mark, so ASCII
    // text is written without it.
    Ok(if text.is_ascii() { text } else { ["\u{feff}".as_bytes(), &text].concat() })
}
