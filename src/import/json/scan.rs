//! A quick pass over JSON text before it is parsed.
//!
//! The pass refuses text that would be too large in memory. It also blanks out members that are
//! `null`, which protobuf reads as absent but the generated parser refuses. Lines and columns do
//! not move.

use std::{borrow::Cow, ops::Range};

use crate::{
    import::ParseError,
    proto::{Footprint, Limits},
};

/// The parser refuses anything deeper.
const MAX_DEPTH: usize = 128;

pub fn prepare<'a>(text: &'a str, limits: &Limits) -> Result<Cow<'a, str>, ParseError> {
    let mut scan = Scan {
        text,
        footprint: Footprint::new(limits),
        open: Vec::new(),
        key: 0..0,
        nulls: Vec::new(),
    };
    let mut position = 0;
    while position < text.len() && scan.open.len() <= MAX_DEPTH {
        position = scan.token(position).map_err(ParseError::in_file)?;
    }
    if scan.nulls.is_empty() {
        return Ok(text.into());
    }
    let mut bytes = text.as_bytes().to_vec();
    scan.nulls.into_iter().for_each(|member| blank_out(&mut bytes, member));
    Ok(String::from_utf8_lossy(&bytes).into_owned().into())
}

struct Scan<'a> {
    text: &'a str,
    footprint: Footprint<'a>,
    open: Vec<Container<'a>>,
    /// The position of the last key, with its quotes.
    key: Range<usize>,
    nulls: Vec<Range<usize>>,
}

enum Container<'a> {
    Object,
    List { name: &'a str, is_empty: bool },
}

impl Scan<'_> {
    /// Processes the token at `start`, and returns the position after it.
    fn token(&mut self, start: usize) -> Result<usize, String> {
        let bytes = self.text.as_bytes();
        match bytes[start] {
            b'"' => {
                let end = string_end(bytes, start);
                self.item(size_of::<String>())?;
                if bytes[end..].trim_ascii_start().first() == Some(&b':') {
                    self.key = start..end;
                } else {
                    self.footprint.add_string(end - start)?;
                }
                return Ok(end);
            }
            b'{' => {
                let is_small = matches!(
                    self.open.last(),
                    Some(Container::List { name: "modes" | "rules", .. })
                );
                self.item(if is_small { 60 } else { 180 })?;
                if &self.text[self.key.clone()] == "\"attributes\"" {
                    self.footprint.add_map()?;
                }
                self.open.push(Container::Object);
            }
            b'[' => {
                let name = self.text[self.key.clone()].trim_matches('"');
                self.open.push(Container::List { name, is_empty: true });
            }
            b'}' | b']' => drop(self.open.pop()),
            b'n' if bytes[start..].starts_with(b"null") && self.follows_key(start) => {
                self.nulls.push(self.key.start..start + 4)
            }
            b'-' | b'0'..=b'9' => {
                self.item(size_of::<f64>())?;
                return Ok(start
                    + bytes[start..]
                        .iter()
                        .take_while(|byte| byte.is_ascii_digit() || b"+-.eE".contains(byte))
                        .count());
            }
            _ => {}
        }
        Ok(start + 1)
    }

    fn follows_key(&self, start: usize) -> bool {
        let before = self.text.as_bytes()[..start].trim_ascii_end();
        before
            .strip_suffix(b":")
            .is_some_and(|rest| !self.key.is_empty() && rest.trim_ascii_end().len() == self.key.end)
    }

    fn item(&mut self, size: usize) -> Result<(), String> {
        match self.open.last_mut() {
            Some(Container::List { name, is_empty }) => {
                self.footprint.add_item(name, size, std::mem::take(is_empty))
            }
            _ => Ok(()),
        }
    }
}

fn string_end(bytes: &[u8], start: usize) -> usize {
    let mut position = start + 1;
    while let Some(&byte) = bytes.get(position) {
        position += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            break;
        }
    }
    position.min(bytes.len())
}

/// Replaces a member, and one comma beside it, with spaces.
fn blank_out(bytes: &mut [u8], member: Range<usize>) {
    let after = bytes.len() - bytes[member.end..].trim_ascii_start().len();
    let span = match bytes.get(after) {
        Some(b',') => member.start..after + 1,
        _ => {
            bytes[..member.start]
                .trim_ascii_end()
                .strip_suffix(b",")
                .map_or(member.start, <[u8]>::len)..member.end
        }
    };
    bytes[span].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
}
