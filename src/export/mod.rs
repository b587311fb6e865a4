//! Writes schedules out: as a text summary, tables, a Gantt chart, a printable page or JSON.

mod batch;
mod booking;
mod chart;
mod csv_text;
pub mod json;
mod page;
mod request;
mod routings;
mod stacking;
pub mod summary;
mod tables;
#[cfg(test)]
mod tests;
pub mod text;
pub mod text_chart;

use std::{collections::HashMap, io};

use crate::{
    error::shortened,
    import::{Book, Cell},
    model::{calendars::Window, *},
    proto::{self, ExportFormat},
};
use booking::{Activity, Booking};
pub use csv_text::csv_text;
pub use request::Export;
use routings::Routings;
use summary::{Summary, SummaryContext};
use tables::Table;

/// With more machines, resources or materials, a sheet or a chart for each would be no help.
const MAX_LIST_SHEETS: usize = 200;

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
    source: &'a proto::Problem,
    routings: Routings<'a>,
    problem: &'a Problem,
    solution: &'a proto::Solution,
    context: SummaryContext,
    /// Each machine's bookings, in order of time.
    lanes: Vec<Vec<Booking<'a>>>,
    /// By operation.
    machine_of: Vec<Option<MachineId>>,
}

/// A setup or a run that holds a resource.
struct Duty<'a> {
    booking: &'a Booking<'a>,
    activity: Activity,
    amount: u32,
}

impl<'a> Report<'a> {
    /// `problem` must be the validated form of `source`, and `solution` a checked solution of it.
    pub fn new(
        source: &'a proto::Problem,
        problem: &'a Problem,
        solution: &'a proto::Solution,
    ) -> Self {
        let routings = Routings::new(source);
        let lanes = booking::by_machine(&routings, &source.pins, problem, solution);
        let title =
            if source.name.is_empty() { "Schedule".into() } else { shortened(&source.name) };
        let context = SummaryContext::for_report(source);
        let mut machine_of = vec![None; problem.operations.len()];
        lanes.iter().flatten().for_each(|it| machine_of[it.operation] = Some(it.machine));
        Self { title, source, routings, problem, solution, context, lanes, machine_of }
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
        let mut add = |name: &str, table: Table| book.add(name, &table.header, table.rows);
        add("Summary", self.figures())?;
        add("Jobs", self.jobs())?;
        add("Load", self.loads())?;
        if !self.solution.resources.is_empty() {
            add("Resource load", self.resource_loads())?;
        }
        if !self.solution.materials.is_empty() {
            add("Materials", self.materials())?;
            add("Stock", self.stock_levels())?;
        }
        add("Operations", self.operations())?;
        add("Waiting", self.waiting())?;
        if self.lanes.len() <= MAX_LIST_SHEETS {
            self.busy_machines()
                .try_for_each(|(machine, lane)| add(machine, self.dispatch_list(lane)))?;
        }
        if self.source.resources.len() <= MAX_LIST_SHEETS {
            self.busy_resources().try_for_each(|(resource, duties)| {
                add(&format!("Work of {resource}"), self.work_list(&duties))
            })?;
        }
        book.into_bytes()
    }

    /// The machines that have work from `now` on, each with that work.
    fn busy_machines(&self) -> impl Iterator<Item = (&str, Vec<&Booking<'a>>)> {
        self.problem.machines.iter().zip(&self.lanes).filter_map(|(machine, lane)| {
            let work: Vec<_> = lane.iter().filter(|it| !self.is_past(it.window)).collect();
            (!work.is_empty()).then_some((&*machine.name, work))
        })
    }

    fn is_past(&self, window: Window) -> bool {
        window.start < self.problem.now && window.end <= self.problem.now
    }

    /// The machine of the lot's next operation.
    fn next_machine(&self, booking: &Booking) -> Option<&str> {
        let machine = self.machine_of[self.problem.next_in_plan(booking.operation)?]?;
        Some(&self.problem.machines[machine].name)
    }

    /// The resources that have work from `now` on, each with its duties in order of time.
    fn busy_resources(&self) -> impl Iterator<Item = (&str, Vec<Duty<'_>>)> {
        let mut duties = HashMap::<&str, Vec<Duty>>::new();
        for booking in self.lanes.iter().flatten() {
            for activity in [Activity::Setup, Activity::Run] {
                let held = booking.resources(activity).into_iter();
                for (resource, amount) in
                    held.filter(|_| !self.is_past(booking.window_of(activity)))
                {
                    duties.entry(resource).or_default().push(Duty { booking, activity, amount });
                }
            }
        }
        self.source.resources.iter().filter_map(move |resource| {
            let mut duties = duties.remove(&*resource.id)?;
            duties.sort_by_key(|it| it.booking.window_of(it.activity));
            Some((&*resource.id, duties))
        })
    }

    fn summary(&self) -> Summary<'_> {
        Summary::of(self.solution, &self.context)
    }

    fn is_late(&self, job: JobId) -> bool {
        self.solution.jobs.get(job.index()).is_some_and(|it| it.lateness() > 0.0)
    }
}

fn csv(Table { header, rows, .. }: Table) -> io::Result<Vec<u8>> {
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
