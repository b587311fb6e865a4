//! A Gantt chart in SVG. No status is shown by colour alone: each also has a pattern or a shape.

mod axis;
mod bars;
mod batches;
mod folds;
mod names;
mod resources;
mod stock;
mod symbols;
mod tooltip;

use itertools::Itertools;
use maud::{Markup, html};

use super::{
    Booking, Report, stacking,
    text::{amount, clipped, width},
};
use crate::model::{calendars::Window, *};
use folds::Folds;

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 16.0;
/// The top of the first lane, below the title and the axis.
const TOP: f64 = 96.0;
const LANE_HEIGHT: f64 = 30.0;
/// A generous estimate of the width of a narrow character at 11 px.
const CHAR_WIDTH: f64 = 7.0;
const MAX_NAME_WIDTH: usize = 26;
const MAX_MARKS: i64 = 15;
const FONT: &str = "Helvetica, Arial, sans-serif";
const INK: &str = "#1f2937";
const COLOURS: [&str; 12] = [
    "#8ec1f0", "#f7bd7c", "#96d6a4", "#d1b3ec", "#f1e07f", "#86d7d5", "#f4aec4", "#c5d88a",
    "#b0b8f2", "#dcc0a3", "#a9cdd9", "#e9c6e6",
];

struct Chart<'a> {
    report: &'a Report<'a>,
    window: Window,
    left: f64,
    folds: Folds,
    /// By job.
    short_names: Vec<&'a str>,
    /// True if the legend has the jobs' colours.
    has_job_key: bool,
}

/// A machine's part of the chart. Only an unlimited machine has more than one sub-lane.
struct Lane<'a> {
    machine: MachineId,
    /// True if a line above it parts two work centers.
    begins_group: bool,
    top: f64,
    has_batches: bool,
    sub_lanes: Vec<Vec<&'a Booking<'a>>>,
}

impl Lane<'_> {
    fn height(&self) -> f64 {
        if self.has_batches {
            batches::LANE_HEIGHT
        } else {
            LANE_HEIGHT * self.sub_lanes.len() as f64
        }
    }
}

pub fn draw(report: &Report) -> Markup {
    Chart::of(report).render()
}

/// A chart for each material.
pub fn draw_stock(report: &Report) -> Markup {
    let mut chart = Chart::of(report);
    // The last operations add to the stock only after their delays.
    let makespan = report.solution.metrics.and_then(|it| report.problem.clock.ticks(it.makespan));
    chart.window.end = makespan.into_iter().fold(chart.window.end, Ticks::max);
    let levels = report.solution.materials.iter().flat_map(|it| &it.levels);
    chart.left = levels.map(|it| left_margin(amount(it.stock()).len())).fold(chart.left, f64::max);
    html! { @for stock in &report.solution.materials { (chart.stock(stock)) } }
}

/// The room for labels of this width.
fn left_margin(width: usize) -> f64 {
    MARGIN + 10.0 + (CHAR_WIDTH + 1.0) * width.clamp(2, MAX_NAME_WIDTH) as f64
}

impl<'a> Chart<'a> {
    fn of(report: &'a Report<'a>) -> Self {
        let bookings = || report.lanes.iter().flatten();
        let start = bookings()
            .map(|it| it.setup.unwrap_or(it.window).start)
            .fold(report.problem.now, Ticks::min);
        let end = bookings().map(|it| it.window.end).fold(start + 1, Ticks::max);
        let Problem { machines, resources, jobs, .. } = report.problem;
        let names = machines.iter().map(|it| &it.name).chain(resources.iter().map(|it| &it.name));
        let longest = names.map(|it| width(it)).max();
        Self {
            report,
            window: Window { start, end },
            left: left_margin(longest.unwrap_or(0)),
            folds: Folds::of(report, Window { start, end }),
            short_names: names::distinct_parts(&jobs.iter().map(|it| &*it.name).collect_vec()),
            // Blocked time has no label, and nor has a small member of a batch.
            has_job_key: (2..=COLOURS.len()).contains(&report.problem.jobs.len())
                && bookings().any(|it| it.blocked.is_some() || it.batch.is_some()),
        }
    }

    fn render(&self) -> Markup {
        let report = self.report;
        let lanes = self.lanes();
        let (of_resources, bottom) =
            self.resource_lanes(lanes.last().map_or(TOP, |it| it.top + it.height()));
        let (height, title) = (bottom + 44.0 + self.job_key_height(), clipped(&report.title, 90));
        let figures = report
            .summary()
            .figures()
            .into_iter()
            .filter(|(name, _)| ["makespan", "tardiness", "cost"].contains(name));
        let figures = figures.map(|(name, value)| format!("{name} {value}")).join(" · ");
        let closed = ids_of(&report.problem.machines).map(|it| self.closed_time(it)).collect_vec();
        let downtime = ids_of(&report.problem.machines)
            .map(|it| report.problem.downtime(it, self.window))
            .collect_vec();
        let occurs = |periods: &[Vec<Window>]| periods.iter().any(|it| !it.is_empty());
        html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(WIDTH) height=(height) viewBox=(format!("0 0 {WIDTH} {height}"))
                role="img" aria-label={ "Gantt chart of " (title) } font-family=(FONT) font-size="11" fill=(INK) {
                (symbols::patterns())
                rect width=(WIDTH) height=(height) fill="#fff" {}
                text x=(MARGIN) y="26" font-size="16" font-weight="bold" { (title) }
                text x=(MARGIN) y="44" font-size="12" fill="#4b5563" { (figures) }
                (self.axis(bottom))
                @for lane in &lanes { (self.lane(lane, &closed[lane.machine], &downtime[lane.machine])) }
                (of_resources)
                (self.legend(bottom + 18.0, closed != downtime && occurs(&closed), occurs(&downtime)))
                (self.job_key(bottom + 42.0))
            }
        }
    }

    fn lanes(&self) -> Vec<Lane<'_>> {
        let mut lanes = Vec::<Lane>::new();
        let given = &self.report.source.machines;
        let center = |id: MachineId| &given[id].work_center;
        let mut groups = indexmap::IndexMap::<_, Vec<_>>::new();
        for id in ids_of::<MachineId, _>(given) {
            groups
                .entry(if center(id).is_empty() { &given[id].id } else { center(id) })
                .or_default()
                .push(id);
        }
        for machine in groups.into_values().flatten() {
            let bookings = &self.report.lanes[machine];
            let begins_group = lanes.last().is_some_and(|it| center(it.machine) != center(machine));
            let sub_lanes = if given[machine].unlimited {
                stacking::sub_lanes(bookings, |it| it.window.start..it.window.end)
            } else {
                vec![bookings.iter().collect()]
            };
            let top = lanes.last().map_or(TOP, |it| it.top + it.height());
            let has_batches = bookings.iter().any(|it| it.batch.is_some());
            lanes.push(Lane { machine, begins_group, top, has_batches, sub_lanes });
        }
        lanes
    }

    fn lane(&self, lane: &Lane, closed: &[Window], downtime: &[Window]) -> Markup {
        let height = lane.height();
        let for_each_booking = |draw: &dyn Fn(&Booking) -> Markup| {
            html! {
                @for (index, bookings) in lane.sub_lanes.iter().enumerate() {
                    g transform=(format!("translate(0 {})", LANE_HEIGHT * index as f64)) {
                        @for booking in bookings { (draw(booking)) }
                    }
                }
            }
        };
        html! {
            g transform=(format!("translate(0 {})", lane.top)) {
                (self.lane_heading(&self.report.problem.machines[lane.machine].name, height, lane.begins_group))
                (for_each_booking(&|it| self.bar(it)))
                // Closed time is drawn over the bars, since work pauses during it.
                @for &window in closed { (self.block(window, 0.0, height, "url(#closed)")) }
                @for &window in downtime { (self.block(window, 0.0, height, "url(#downtime)")) }
                @if lane.has_batches { (self.batch_frames(&lane.sub_lanes[0])) }
                (for_each_booking(&|it| self.label(it, it.batch.map_or(bars::PLAIN_BAND, batches::band), closed)))
            }
        }
    }

    fn lane_heading(&self, name: &str, height: f64, begins_group: bool) -> Markup {
        html! {
            @if begins_group { line x1=(MARGIN) x2=(WIDTH - MARGIN) stroke="#9ca3af" {} }
            line x1=(MARGIN) x2=(WIDTH - MARGIN) y1=(height) y2=(height) stroke="#e5e7eb" {}
            text x=(self.left - 8.0) y=(height / 2.0 + 4.0) text-anchor="end" font-size="12" { (clipped(name, MAX_NAME_WIDTH)) }
        }
    }

    /// The x coordinate of a time, rounded to a hundredth of a pixel to keep the file short.
    fn x(&self, time: Ticks) -> f64 {
        let [time, start, end] =
            [time, self.window.start, self.window.end].map(|it| self.folds.position(it));
        let share = (time - start) as f64 / (end - start) as f64;
        hundredths(self.left + share * (WIDTH - 2.0 * MARGIN - self.left))
    }

    fn length(&self, window: Window) -> f64 {
        hundredths(self.x(window.end) - self.x(window.start))
    }

    fn closed_time(&self, machine: MachineId) -> Vec<Window> {
        let mut windows = self.report.problem.closed_time(machine, self.window);
        windows.retain(|&it| self.length(it) >= 0.5);
        windows
    }

    fn axis(&self, bottom: f64) -> Markup {
        let marks = axis::marks(&self.report.problem.clock, self.window, &self.folds, MAX_MARKS);
        let centre = |mark: &axis::Mark, text: &str| {
            let half = 0.45 * CHAR_WIDTH * width(text) as f64;
            hundredths(
                (self.x(mark.at) + if mark.names_period { half + 2.0 } else { 0.0 })
                    .min(WIDTH - 2.0 - half),
            )
        };
        let now = Some(self.report.problem.now)
            .filter(|&it| it > self.window.start && it < self.window.end);
        html! {
            line x1=(MARGIN) x2=(WIDTH - MARGIN) y1=(TOP) y2=(TOP) stroke="#9ca3af" {}
            @for &fold in &self.folds.windows { (self.block(fold, TOP, bottom - TOP, "#d1d5db")) }
            @for mark in &marks {
                @let x = self.x(mark.at);
                line x1=(x) x2=(x) y1=(TOP - 5.0) y2=(bottom) stroke=(if mark.context.is_some() { "#9ca3af" } else { "#e5e7eb" }) {}
                text x=(centre(mark, &mark.label)) y=(TOP - 10.0) text-anchor="middle" { (mark.label) }
                @if let Some(context) = &mark.context {
                    text x=(centre(mark, context)) y=(TOP - 25.0) text-anchor="middle" font-weight="bold" { (context) }
                }
            }
            @if let Some(x) = now.map(|it| self.x(it)) {
                line x1=(x) x2=(x) y1=(TOP) y2=(bottom + 3.0) stroke=(INK) stroke-dasharray="4 2" {}
                text x=(x) y=(bottom + 13.0) text-anchor="middle" font-size="10" { "now" }
            }
        }
    }

    fn block(&self, window: Window, y: f64, height: f64, fill: &str) -> Markup {
        html! { rect x=(self.x(window.start)) y=(y) width=(self.length(window).max(0.2)) height=(height) fill=(fill) {} }
    }
}

fn hundredths(pixels: f64) -> f64 {
    (100.0 * pixels).round() / 100.0
}
