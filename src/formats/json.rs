//! Canonical protobuf JSON, with errors that a person can act on.

use std::io::{self, Write};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::{Misread, locate};
use crate::api::{proto, quoted, suggestion};

pub fn is_json(text: &str) -> bool {
    text.trim_start().starts_with(['{', '['])
}

pub fn write(message: &impl Serialize, mut out: impl Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut out, message)?;
    writeln!(out)?;
    out.flush()
}

pub(super) fn solution(text: &str) -> Result<proto::Solution, Misread> {
    match locate::member(text, "operations") {
        Some(_) => Ok(proto::Solution { schedule: Some(parse(text)?), ..Default::default() }),
        None => parse(text),
    }
}

/// Takes field names as in the proto, or in lowerCamelCase.
pub(super) fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Misread> {
    if let Ok(message) = serde_json::from_str(text) {
        return Ok(message);
    }
    // Protobuf reads a null as an absent field, which the generated code does not know.
    let has_nulls = text.contains("null");
    let (path, error) = match has_nulls.then(|| serde_json::from_str(text)) {
        Some(Ok(mut tree)) => {
            drop_nulls(&mut tree);
            match serde_path_to_error::deserialize(tree) {
                Ok(message) => return Ok(message),
                Err(error) => (error.path().to_string(), error.into_inner()),
            }
        }
        Some(Err(error)) => (String::new(), error),
        None => first_error::<T>(text),
    };
    let line = if error.line() > 0 { Some(error.line()) } else { locate::line_of(text, &path) };
    let path = if path.len() > 1 && error.is_data() {
        format!("{}: ", shortened(&path))
    } else {
        String::new()
    };
    Err(Misread { line, message: path + &explain(&error) })
}

/// Parses again, more slowly, to learn the path.
fn first_error<T: DeserializeOwned>(text: &str) -> (String, serde_json::Error) {
    let mut parser = serde_json::Deserializer::from_str(text);
    match serde_path_to_error::deserialize::<_, T>(&mut parser) {
        Err(error) => (error.path().to_string(), error.into_inner()),
        Ok(_) => (
            String::new(),
            parser.end().err().unwrap_or_else(|| serde::de::Error::custom("unreadable")),
        ),
    }
}

fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(members) => {
            members.retain(|_, member| !member.is_null());
            members.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}

/// Rewords serde's messages where they speak of Rust, or leave the remedy open.
fn explain(error: &serde_json::Error) -> String {
    let full = error.to_string();
    let message = full
        .rsplit_once(" at line ")
        .filter(|_| error.line() > 0)
        .map_or(&*full, |(start, _)| start);
    if !error.is_data() {
        return format!("not valid JSON: {message}, at column {}", error.column());
    }
    for (opening, noun) in [("unknown field `", "field"), ("unknown variant `", "value")] {
        if let Some((given, expected)) =
            message.strip_prefix(opening).and_then(|it| it.rsplit_once("`, expected"))
        {
            let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
            let by_ending =
                known.iter().find(|name| name.ends_with(&format!("_{}", given.to_uppercase())));
            let remedy = (by_ending.map(|name| format!("did you mean {name:?}?")))
                .or_else(|| suggestion(given, known.iter().copied()))
                .unwrap_or_else(|| format!("use one of {}", known.join(", ")));
            return format!("unknown {noun} {}; {remedy}", quoted(given));
        }
    }
    if ["data did not match", "invalid float", "invalid digit", "cannot parse"]
        .iter()
        .any(|it| message.starts_with(it))
    {
        return "expected a number here, such as 12 or 1.5, and a whole one for a count".into();
    }
    shortened(
        &message
            .replace("struct shopwright.v1.", "an object of type ")
            .replace("a sequence", "a list"),
    )
}

fn shortened(text: &str) -> String {
    text.chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
