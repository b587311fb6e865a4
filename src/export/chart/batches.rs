//! A batch is a frame as high as the machine's capacity, which its members fill from the bottom.

use itertools::Itertools;
use maud::{Markup, html};

use super::{CHAR_WIDTH, Chart, INK, MARGIN, WIDTH, bars::Band, hundredths};
use crate::export::{Booking, batch::BatchMember, text::number};

pub const LANE_HEIGHT: f64 = 76.0;
/// The caption is above it.
pub const FRAME: Band = Band { top: 17.0, height: 54.0 };

pub fn band(member: BatchMember) -> Band {
    // A schedule from elsewhere can overfill a batch.
    let scale = FRAME.height / member.capacity.max(member.fill);
    let top = FRAME.top + FRAME.height - scale * (member.size_before + member.size);
    Band { top: hundredths(top), height: hundredths(scale * member.size).max(0.5) }
}

impl Chart<'_> {
    /// The frame and the caption of each batch among one machine's bookings.
    pub(super) fn batch_frames(&self, bookings: &[&Booking]) -> Markup {
        let batches = bookings.iter().filter(|it| !it.continues_batch());
        let batches = batches.filter_map(|it| Some((it, it.batch?))).collect_vec();
        let next_starts = batches.iter().skip(1).map(|(it, _)| self.x(it.window.start));
        html! {
            @for ((booking, batch), limit) in batches.iter().zip(next_starts.chain([WIDTH - MARGIN])) {
                @let (x, length) = (self.x(booking.window.start), self.length(booking.window));
                rect x=(x) y=(FRAME.top) width=(length.max(0.2)) height=(FRAME.height) fill="none" stroke=(INK) stroke-width=(if length < 4.0 { 0.3 } else { 1.5 }) {}
                (caption(booking.row.batch, batch, x, limit - x))
            }
        }
    }
}

/// Such as `#2 80/100`, or as much of that as there is room for.
fn caption(batch_number: u32, batch: &BatchMember, x: f64, room: f64) -> Markup {
    let name = format!("#{batch_number}");
    let fill = format!(" {}/{}", number(batch.fill), number(batch.capacity));
    // Digits are narrower than the widest letters.
    let fits = |letters: usize| 0.85 * CHAR_WIDTH * letters as f64 + 2.0 <= room;
    html! {
        @if fits(name.len()) {
            text x=(x) y=(FRAME.top - 4.0) font-size="10" {
                tspan font-weight="bold" { (name) }
                @if fits(name.len() + fill.len()) { (fill) }
            }
        }
    }
}
