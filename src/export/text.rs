//! Formats numbers and users' text for a person to read.

/// Formats a number with at most three decimals.
pub fn number(value: f64) -> String {
    format!("{value:.3}").trim_end_matches('0').trim_end_matches('.').into()
}

/// Formats an amount of a material, which is exact to a millionth.
pub fn amount(value: f64) -> String {
    format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').into()
}

pub fn count(count: u32, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Replaces control characters, so that a user's text cannot control a terminal or break XML.
pub fn printable(text: &str) -> String {
    text.chars().map(printable_char).collect()
}

pub(super) fn printable_char(c: char) -> char {
    let is_unprintable = c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    if is_unprintable { char::REPLACEMENT_CHARACTER } else { c }
}

/// The text's width in terminal columns. A Chinese character takes two.
pub fn width(text: &str) -> usize {
    unicode_width::UnicodeWidthStr::width(text)
}

/// Makes the text printable, and cuts it to `max_width` columns with an ellipsis.
pub fn clipped(text: &str, max_width: usize) -> String {
    let text = printable(text);
    let ends = text.char_indices().map(|(end, _)| end).take(4 * max_width);
    match ends.take_while(|&end| width(&text[..end]) < max_width).last() {
        Some(end) if width(&text) > max_width => format!("{}…", &text[..end]),
        _ => text,
    }
}
