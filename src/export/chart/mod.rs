//! A Gantt chart in SVG. No status is shown by colour alone: each also has a pattern or a shape.

mod tooltip;

use itertools::Itertools;
use maud::{Markup, html};

use super::{
    Booking, Report, axis, stacking,
    summary::{clipped, printable, width},
};
use crate::model::{calendars::Window, *};

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 16.0;
/// The top of the first lane, below the title and the axis.
const TOP: f64 = 96.0;
const LANE_HEIGHT: f64 = 30.0;
const BAR_HEIGHT: f64 = 22.0;
const LATE_STRIP_HEIGHT: f64 = 5.0;
/// A generous estimate of the width of a narrow character at 11 px.
const CHAR_WIDTH: f64 = 7.0;
const MAX_NAME_WIDTH: usize = 26;
const MIN_LABEL_WIDTH: usize = 4;
const MAX_MARKS: i64 = 15;
const INK: &str = "#1f2937";
const COLOURS: [&str; 12] = [
    "#8ec1f0", "#f7bd7c", "#96d6a4", "#d1b3ec", "#f1e07f", "#86d7d5", "#f4aec4", "#c5d88a",
    "#b0b8f2", "#dcc0a3", "#a9cdd9", "#e9c6e6",
];

struct Chart<'a> {
    report: &'a Report<'a>,
    window: Window,
    left: f64,
    /// The length in bytes of the prefix that all job names share, without trailing digits 1 to 9.
    common_prefix: usize,
}

/// A machine's part of the chart. Only an unlimited machine has more than one sub-lane.
struct Lane<'a> {
    name: &'a str,
    top: f64,
    sub_lanes: Vec<Vec<&'a Booking<'a>>>,
}

impl Lane<'_> {
    fn height(&self) -> f64 {
        LANE_HEIGHT * self.sub_lanes.len() as f64
    }
}

pub fn draw(report: &Report) -> Markup {
    let bookings = || report.lanes.iter().flatten();
    let start = bookings()
        .map(|it| it.setup.unwrap_or(it.window).start)
        .fold(report.problem.now, Ticks::min);
    let end = bookings().map(|it| it.window.end).fold(start + 1, Ticks::max);
    let longest =
        report.problem.machines.iter().map(|it| width(&it.name).min(MAX_NAME_WIDTH)).max();
    let left = MARGIN + 10.0 + (CHAR_WIDTH + 1.0) * longest.unwrap_or(0).max(2) as f64;
    Chart {
        report,
        window: Window { start, end },
        left,
        common_prefix: common_prefix(report.problem),
    }
    .render()
}

fn common_prefix(problem: &Problem) -> usize {
    let Some((first, last)) = problem.jobs.iter().map(|job| &job.name).minmax().into_option()
    else {
        return 0;
    };
    let shared = first.bytes().zip(last.bytes()).take_while(|(a, b)| a == b).count();
    let shared = &first[..first.floor_char_boundary(shared.min(first.len().saturating_sub(1)))];
    shared.trim_end_matches(|c| matches!(c, '1'..='9')).len()
}

impl Chart<'_> {
    fn render(&self) -> Markup {
        let report = self.report;
        let lanes = self.lanes();
        let bottom = lanes.last().map_or(TOP, |it| it.top + it.height());
        let (height, title) = (bottom + 44.0, clipped(&report.title, 90));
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
                role="img" aria-label={ "Gantt chart of " (title) } font-family="Helvetica, Arial, sans-serif" font-size="11" fill=(INK) {
                (patterns())
                rect width=(WIDTH) height=(height) fill="#fff" {}
                text x=(MARGIN) y="26" font-size="16" font-weight="bold" { (title) }
                text x=(MARGIN) y="44" font-size="12" fill="#4b5563" { (figures) }
                (self.axis(bottom))
                @for (index, lane) in lanes.iter().enumerate() { (self.lane(lane, &closed[index], &downtime[index])) }
                (self.legend(bottom + 18.0, closed != downtime && occurs(&closed), occurs(&downtime)))
            }
        }
    }

    fn lanes(&self) -> Vec<Lane<'_>> {
        let mut lanes = Vec::<Lane>::new();
        for (machine, bookings) in self.report.problem.machines.iter().zip(&self.report.lanes) {
            let sub_lanes = if self.report.context.is_unlimited(&machine.name) {
                stacking::sub_lanes(bookings, |it| it.window.start..it.window.end)
            } else {
                vec![bookings.iter().collect()]
            };
            let top = lanes.last().map_or(TOP, |it| it.top + it.height());
            lanes.push(Lane { name: &machine.name, top, sub_lanes });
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
                line x1=(MARGIN) x2=(WIDTH - MARGIN) y1=(height) y2=(height) stroke="#e5e7eb" {}
                text x=(self.left - 8.0) y="19" text-anchor="end" font-size="12" { (clipped(lane.name, MAX_NAME_WIDTH)) }
                (for_each_booking(&|it| self.bar(it)))
                // Closed time is drawn over the bars, since work pauses during it.
                @for &window in closed { (self.block(window, 0.0, height, "url(#closed)")) }
                @for &window in downtime { (self.block(window, 0.0, height, "url(#downtime)")) }
                (for_each_booking(&|it| self.label(it, closed)))
            }
        }
    }

    /// The x coordinate of a time, rounded to a hundredth of a pixel to keep the file short.
    fn x(&self, time: Ticks) -> f64 {
        let share = (time - self.window.start) as f64 / self.window.length() as f64;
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
        let marks = axis::marks(&self.report.problem.clock, self.window, MAX_MARKS);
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

    fn bar(&self, booking: &Booking) -> Markup {
        let (Booking { row, window, .. }, top) = (booking, (LANE_HEIGHT - BAR_HEIGHT) / 2.0);
        let (x, length) = (self.x(window.start), self.length(*window));
        let colour = COLOURS[if self.report.problem.jobs.len() == 1 {
            row.lot as usize - 1
        } else {
            booking.job.index()
        } % COLOURS.len()];
        let pin_half_width = (length / 2.0).clamp(2.0, 4.0);
        html! {
            @if let Some(setup) = booking.setup {
                g {
                    @if let Some(text) = tooltip::of_setup(self.report, booking) { title { (text) } }
                    (self.block(setup, top, BAR_HEIGHT, "url(#setup)"))
                }
            }
            rect x=(x) y=(top) width=(length.max(0.2)) height=(BAR_HEIGHT) fill=(colour) stroke=(INK) stroke-width=(if length < 4.0 { 0.1 } else { 0.5 }) {
                title { (tooltip::of_run(self.report, booking)) }
            }
            @if self.report.is_late(booking.job) { (self.block(*window, top + BAR_HEIGHT - LATE_STRIP_HEIGHT, LATE_STRIP_HEIGHT, "#9f1239")) }
            @if row.pinned { (pin(x + length / 2.0, top - 3.0, pin_half_width)) }
        }
    }

    /// The longest name that fits in the bar's longest stretch of open time.
    fn label(&self, booking: &Booking, closed: &[Window]) -> Markup {
        let pauses = &closed[closed.partition_point(|it| it.end <= booking.window.start)..];
        let pauses = pauses
            .iter()
            .take_while(|it| it.start < booking.window.end)
            .flat_map(|it| [it.start, it.end]);
        let edges = [booking.window.start].into_iter().chain(pauses).chain([booking.window.end]);
        let longest_open = edges
            .tuples()
            .map(|(start, end)| Window { start, end })
            .max_by_key(|it| it.length())
            .unwrap_or(booking.window);

        let (problem, row) = (self.report.problem, booking.row);
        let lot = if problem.jobs[booking.job].lots.len() > 1 {
            format!("/{}", row.lot)
        } else {
            String::new()
        };
        let short = match problem.jobs.len() {
            1 => row.lot.to_string(),
            _ => format!("{}{lot}", row.job.get(self.common_prefix..).unwrap_or(&row.job)),
        };
        let letters = ((self.length(longest_open) - 3.0) / CHAR_WIDTH) as usize;
        let start = clipped(&short, letters.max(MIN_LABEL_WIDTH));
        let fits =
            |name: &String| CHAR_WIDTH * width(name) as f64 + 3.0 <= self.length(longest_open);
        html! {
            @if let Some(name) = [format!("{}{lot}", row.job), short, start].into_iter().find(fits) {
                text x=(self.x(longest_open.start.midpoint(longest_open.end))) y="18" text-anchor="middle" pointer-events="none" { (printable(&name)) }
            }
        }
    }

    fn legend(&self, y: f64, has_closed_time: bool, has_downtime: bool) -> Markup {
        let any = |test: &dyn Fn(&Booking) -> bool| self.report.lanes.iter().flatten().any(test);
        let swatch = |fill: &str| html! { rect width="24" height="14" fill=(fill) stroke=(INK) stroke-width="0.5" {} };
        let keys = [
            (any(&|it| it.setup.is_some()), "setup", swatch("url(#setup)")),
            (has_closed_time, "closed", swatch("url(#closed)")),
            (has_downtime, "downtime", swatch("url(#downtime)")),
            (
                any(&|it| it.row.pinned),
                "pinned",
                html! { (swatch(COLOURS[0])) (pin(12.0, -3.0, 4.0)) },
            ),
            (
                any(&|it| self.report.is_late(it.job)),
                "late job",
                html! { (swatch(COLOURS[0])) rect y="9" width="24" height="5" fill="#9f1239" {} },
            ),
        ];
        html! {
            @for (index, (_, name, picture)) in keys.iter().filter(|(is_used, ..)| *is_used).enumerate() {
                g transform=(format!("translate({} {y})", self.left + 96.0 * index as f64)) { (picture) text x="30" y="11" { (name) } }
            }
        }
    }
}

fn patterns() -> Markup {
    html! {
        defs {
            pattern #setup width="4" height="4" patternUnits="userSpaceOnUse" patternTransform="rotate(45)" {
                rect width="4" height="4" fill="#fff" {}
                rect width="1.6" height="4" fill="#4b5563" {}
            }
            pattern #closed width="5" height="5" patternUnits="userSpaceOnUse" {
                rect width="5" height="5" fill="#eef0f3" fill-opacity="0.88" {}
                circle cx="2.5" cy="2.5" r="0.7" fill="#9ca3af" {}
            }
            pattern #downtime width="6" height="6" patternUnits="userSpaceOnUse" {
                rect width="6" height="6" fill="#fde8e8" {}
                path d="M0 0L6 6M6 0L0 6" stroke="#b91c1c" stroke-width="0.5" {}
            }
        }
    }
}

fn pin(x: f64, y: f64, half_width: f64) -> Markup {
    html! { path d=(format!("M{:.2} {y}h{}l{} 7z", x - half_width, 2.0 * half_width, -half_width)) {} }
}

fn hundredths(pixels: f64) -> f64 {
    (100.0 * pixels).round() / 100.0
}
