//! The chart's patterns and shapes, and the legend that explains them.

use maud::{Markup, html};

use super::{COLOURS, Chart, INK, hundredths};
use crate::export::{Booking, text::clipped};

pub const LATE_COLOUR: &str = "#9f1239";
const JOBS_PER_ROW: usize = 6;
const KEY_ROW_HEIGHT: f64 = 20.0;

impl Chart<'_> {
    pub(super) fn legend(&self, y: f64, has_closed_time: bool, has_downtime: bool) -> Markup {
        let any = |test: &dyn Fn(&Booking) -> bool| self.report.lanes.iter().flatten().any(test);
        let keys = [
            (any(&|it| it.setup.is_some()), "setup", swatch("url(#setup)")),
            (any(&|it| it.blocked.is_some()), "blocked", blocked(0.0, 7.0, 24.0, COLOURS[0])),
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
                html! { (swatch(COLOURS[0])) rect y="9" width="24" height="5" fill=(LATE_COLOUR) {} },
            ),
            (
                any(&|it| it.batch.is_some()),
                "batch: its number, and its lots as shares of the capacity",
                html! {
                    rect y="4" width="24" height="5" fill=(COLOURS[1]) {}
                    rect y="9" width="24" height="5" fill=(COLOURS[0]) {}
                    rect width="24" height="14" fill="none" stroke=(INK) stroke-width="1.5" {}
                },
            ),
        ];
        html! {
            @for (index, (_, name, picture)) in keys.iter().filter(|(is_used, ..)| *is_used).enumerate() {
                g transform=(format!("translate({} {y})", self.left + 96.0 * index as f64)) { (picture) text x="30" y="11" { (name) } }
            }
        }
    }

    pub(super) fn job_key(&self, top: f64) -> Markup {
        let jobs = self.report.problem.jobs.iter().zip(COLOURS).filter(|_| self.has_job_key);
        html! {
            @for (index, (job, colour)) in jobs.enumerate() {
                @let x = self.left + 156.0 * (index % JOBS_PER_ROW) as f64;
                @let y = top + KEY_ROW_HEIGHT * (index / JOBS_PER_ROW) as f64;
                g transform=(format!("translate({x} {y})")) { (swatch(colour)) text x="30" y="11" { (clipped(&job.name, 17)) } }
            }
        }
    }

    pub(super) fn job_key_height(&self) -> f64 {
        let rows = self.report.problem.jobs.len().div_ceil(JOBS_PER_ROW);
        if self.has_job_key { KEY_ROW_HEIGHT * rows as f64 + 4.0 } else { 0.0 }
    }
}

fn swatch(fill: &str) -> Markup {
    html! { rect width="24" height="14" fill=(fill) stroke=(INK) stroke-width="0.5" {} }
}

pub fn patterns() -> Markup {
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

pub fn pin(x: f64, y: f64, half_width: f64) -> Markup {
    html! { path d=(format!("M{:.2} {y}h{}l{} 7z", x - half_width, 2.0 * half_width, -half_width)) {} }
}

/// A slim bar with a stop at its end. `y` is its middle.
pub fn blocked(x: f64, y: f64, length: f64, colour: &str) -> Markup {
    let stop = length.min(1.5);
    html! {
        rect x=(x) y=(y - 3.0) width=(length) height="6" fill=(colour) stroke=(INK) stroke-width="0.5" {}
        rect x=(hundredths(x + length - stop)) y=(y - 7.0) width=(stop) height="14" {}
    }
}
