//! Makes users' text safe in a CSV file.

use super::text::printable_char;
use crate::import::is_formula;

/// Puts an apostrophe before text that a spreadsheet would run as a formula. Replaces the control
/// characters that a terminal would obey, or at which a reader would stop.
pub fn csv_text(text: &str) -> String {
    let safe = |c| if matches!(c, '\t' | '\r' | '\n') { c } else { printable_char(c) };
    is_formula(text).then_some('\'').into_iter().chain(text.chars().map(safe)).collect()
}
