//! Finds the line of a field in JSON text.

use std::collections::HashMap;

use serde_json::value::RawValue;

/// Each look-up reads the text again, which past this size would make a refusal slow.
const LARGEST_TEXT: usize = 2 << 20;

/// The line of a path such as `jobs[2].lot_size`, or of as much of it as the text has.
pub fn line_of(text: &str, path: &str) -> Option<usize> {
    if text.len() > LARGEST_TEXT || !super::json::is_json(text) {
        return None;
    }
    let mut value = text.trim_start();
    for step in path.split(['.', '[']) {
        let inner = match step.strip_suffix(']') {
            Some(index) => item(value, index),
            None => member(value, step),
        };
        let Some(inner) = inner else { break };
        value = inner;
    }
    let offset = value.as_ptr().addr() - text.as_ptr().addr();
    Some(text[..offset].matches('\n').count() + 1)
}

/// The text of an object's member, under either spelling of its name.
pub fn member<'a>(object: &'a str, name: &str) -> Option<&'a str> {
    let plain = |name: &str| name.replace('_', "").to_lowercase();
    let members: HashMap<String, &RawValue> = serde_json::from_str(object).ok()?;
    members.into_iter().find(|(key, _)| plain(key) == plain(name)).map(|(_, value)| value.get())
}

fn item<'a>(list: &'a str, index: &str) -> Option<&'a str> {
    let items: Vec<&RawValue> = serde_json::from_str(list).ok()?;
    items.get(index.parse::<usize>().ok()?).map(|item| item.get())
}
