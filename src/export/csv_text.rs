//! Makes users' text safe in a CSV file.

use super::summary::printable_char;

/// Puts an apostrophe before text that a spreadsheet would run as a formula. Replaces the control
/// characters that a terminal would obey, or at which a reader would stop.
pub fn csv_text(text: &str) -> String {
    let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']);
    let safe = |c| if matches!(c, '\t' | '\r' | '\n') { c } else { printable_char(c) };
    is_formula.then_some('\'').into_iter().chain(text.chars().map(safe)).collect()
}
