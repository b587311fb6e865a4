//! A search's progress, on standard error: a bar on a terminal, and a few lines elsewhere.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::{output, text::number};
use crate::proto;

/// The least time between two lines after generation 1, when standard error is not a terminal.
const SECONDS_BETWEEN_LINES: f64 = 1.0;

pub struct ProgressDisplay {
    bar: ProgressBar,
    /// The elapsed seconds and the best objective in the last line that was printed.
    last_line: Option<(f64, f64)>,
}

impl ProgressDisplay {
    pub fn new(time_limit: Option<Duration>) -> Self {
        let (bar, template) = match time_limit {
            Some(limit) => (ProgressBar::new(limit.as_millis() as u64), "{bar:20} {wide_msg}"),
            None => (ProgressBar::new_spinner(), "{spinner} {wide_msg}"),
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| bar.style());
        Self { bar: bar.with_style(style), last_line: None }
    }

    pub fn show(&mut self, progress: &proto::Progress) {
        let seconds = progress.elapsed.unwrap_or_default().as_secs_f64();
        let line = || {
            let [best, mean, bound] =
                [progress.best, progress.mean, progress.lower_bound].map(number);
            format!(
                "{seconds:.1} s  generation {}  best {best}  mean {mean}  bound {bound}",
                progress.generation()
            )
        };
        if !self.bar.is_hidden() {
            self.bar.set_position((seconds * 1e3) as u64);
            self.bar.set_message(line());
            return;
        }
        let is_line_due = |(time, best)| {
            progress.best != best
                && (progress.generation() == 1 || seconds - time >= SECONDS_BETWEEN_LINES)
        };
        if self.last_line.is_none_or(is_line_due) {
            self.last_line = Some((seconds, progress.best));
            output::note(&line());
        }
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
