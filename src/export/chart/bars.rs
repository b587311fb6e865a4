//! The bar of an operation, with its setup, its blocked time and its label.

use itertools::Itertools;
use maud::{Markup, html};

use super::{
    CHAR_WIDTH, COLOURS, Chart, INK, LANE_HEIGHT, batches, hundredths,
    symbols::{self, LATE_COLOUR},
    tooltip,
};
use crate::{
    export::{
        Booking,
        text::{clipped, printable, width},
    },
    model::{Id, calendars::Window},
};

const BAR_HEIGHT: f64 = 22.0;
const LATE_STRIP_HEIGHT: f64 = 5.0;
const MIN_LABEL_WIDTH: usize = 4;
const MIN_LABEL_HEIGHT: f64 = 10.0;
const MANY_LOTS: usize = 5;

/// The part of a lane's height that a bar takes.
#[derive(Clone, Copy)]
pub struct Band {
    pub top: f64,
    pub height: f64,
}

pub const PLAIN_BAND: Band = Band { top: (LANE_HEIGHT - BAR_HEIGHT) / 2.0, height: BAR_HEIGHT };

impl Chart<'_> {
    pub(super) fn bar(&self, booking: &Booking) -> Markup {
        let Booking { row, window, .. } = booking;
        let (x, length) = (self.x(window.start), self.length(*window));
        let colour = self.colour(booking);
        let Band { top, height } = booking.batch.map_or(PLAIN_BAND, batches::band);
        let whole = booking.batch.map_or(PLAIN_BAND, |_| batches::FRAME);
        let pin_half_width = (length / 2.0).clamp(2.0, 4.0);
        let strip = LATE_STRIP_HEIGHT.min((height / 4.0).floor().max(1.0));
        html! {
            @if let Some(setup) = booking.own_setup() {
                g {
                    @if let Some(text) = tooltip::of_setup(self.report, booking) { title { (text) } }
                    (self.block(setup, whole.top, whole.height, "url(#setup)"))
                }
            }
            rect x=(x) y=(top) width=(length.max(0.2)) height=(height) fill=(colour) stroke=(INK) stroke-width=(if length < 4.0 { 0.1 } else { 0.5 }) {
                title { (tooltip::of_run(self.report, booking)) }
            }
            @if let Some(blocked) = booking.blocked {
                g {
                    title { (tooltip::of_blocking(self.report, booking)) }
                    (symbols::blocked(self.x(blocked.start), LANE_HEIGHT / 2.0, self.length(blocked), colour))
                }
            }
            @if self.report.is_late(booking.job) { (self.block(*window, top + height - strip, strip, LATE_COLOUR)) }
            @if row.pinned { (symbols::pin(x + length / 2.0, top - 3.0, pin_half_width)) }
        }
    }

    pub(super) fn colour(&self, booking: &Booking) -> &'static str {
        let is_only_job = self.report.problem.jobs.len() == 1;
        COLOURS[if is_only_job { booking.row.lot as usize - 1 } else { booking.job.index() }
            % COLOURS.len()]
    }

    /// The longest name that fits in the bar's longest stretch of open time.
    pub(super) fn label(
        &self,
        booking: &Booking,
        Band { top, height }: Band,
        closed: &[Window],
    ) -> Markup {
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
        let name = self.short_names[booking.job];
        let short = match problem.jobs.len() {
            1 => row.lot.to_string(),
            _ => format!("{name}{lot}"),
        };
        let letters = ((self.length(longest_open) - 3.0) / CHAR_WIDTH) as usize;
        // Where the legend names the job, a row of its lots reads better as their numbers.
        let shortest = match self.has_job_key {
            true if problem.jobs[booking.job].lots.len() >= MANY_LOTS => row.lot.to_string(),
            true => clipped(&short, letters.max(2)),
            // Numbered orders differ at their ends.
            false if name.ends_with(|c: char| c.is_ascii_digit()) => {
                let reversed = |text: &str| text.chars().rev().collect::<String>();
                reversed(&clipped(&reversed(name), letters.max(MIN_LABEL_WIDTH - 1)))
            }
            false => clipped(name, letters.max(MIN_LABEL_WIDTH)),
        };
        let fits = |name: &String| {
            height >= MIN_LABEL_HEIGHT
                && CHAR_WIDTH * width(name) as f64 + 3.0 <= self.length(longest_open)
        };
        html! {
            @if let Some(name) = [format!("{}{lot}", row.job), short, shortest].into_iter().find(fits) {
                text x=(hundredths(self.x(longest_open.start).midpoint(self.x(longest_open.end)))) y=((top + height / 2.0 + 3.0).round()) text-anchor="middle" pointer-events="none" { (printable(&name)) }
            }
        }
    }
}
