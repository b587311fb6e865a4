//! A list of ids in one cell, such as `anna; ; "press; large"`. An entry may be empty.

use itertools::Itertools;

pub fn write(ids: &[String]) -> String {
    let entry = |id: &String| {
        // Without quotes, a list of one empty entry would be an empty cell.
        if id.contains([';', '"']) || id.trim() != id || ids == [""] {
            format!("\"{}\"", id.replace('"', "\"\""))
        } else {
            id.clone()
        }
    };
    ids.iter().map(entry).join("; ").trim_end().into()
}

/// Returns `None` if a quote is not closed.
pub fn read(text: &str) -> Option<Vec<String>> {
    let mut is_quoted = false;
    let entries = text.split(|letter| {
        is_quoted ^= letter == '"';
        letter == ';' && !is_quoted
    });
    let id = |entry: &str| match entry.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
        Some(inner) => inner.replace("\"\"", "\""),
        None => entry.into(),
    };
    let ids = entries.map(str::trim).map(id).collect();
    (!is_quoted).then_some(ids)
}
