//! Estimates the memory that a message or a file will need, before it is decoded.
//!
//! An empty operation is two bytes on the wire and over a hundred in memory, so a limit on the size
//! of a message does not by itself limit memory.

use prost_reflect::{FieldDescriptor, Kind, MessageDescriptor};

use super::{Limits, wire};
use crate::error::{Fault, Reason};

/// A decoded problem may take this many times `limits.message_bytes`.
const MAX_EXPANSION: usize = 6;
/// The bytes that the allocator uses for even the shortest string.
const MIN_ALLOCATION: usize = 32;
/// Even a map with one entry has room for eleven.
const MIN_MAP_BYTES: usize = 11 * size_of::<(String, String)>();

/// About what a message takes for each of its fields.
const BYTES_PER_FIELD: usize = 20;
/// The fields that these had in release 0.1.0. Later fields take memory even when they are not set, but
/// do not count toward the limit, so that no request which that release took is refused.
const FIRST_FIELD_COUNTS: [(&str, usize); 8] = [
    ("Machine", 6),
    ("Operation", 6),
    ("Mode", 3),
    ("Job", 10),
    ("Resource", 3),
    ("Demand", 2),
    ("Pin", 7),
    ("ScheduledOperation", 15),
];

/// A running estimate of memory use. Each `add_` method fails once a limit is exceeded.
pub struct Footprint<'a> {
    limits: &'a Limits,
    bytes: usize,
    /// Memory that does not count toward the limit.
    later_bytes: usize,
    operations: usize,
    modes: usize,
}

impl<'a> Footprint<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self { limits, bytes: 0, later_bytes: 0, operations: 0, modes: 0 }
    }

    /// Counts operations that every schedule would have.
    pub fn add_operations(&mut self, count: usize) -> Result<(), String> {
        self.operations += count;
        check_limit("operations", self.operations, self.limits.operations)
    }

    pub fn add_modes(&mut self, count: usize) -> Result<(), String> {
        self.modes += count;
        check_limit("modes", self.modes, self.limits.modes)
    }

    /// Counts an item of `size` bytes in the list with this field name.
    pub fn add_item(&mut self, list: &str, size: usize, is_first: bool) -> Result<(), String> {
        match list {
            "jobs" => self.add_operations(1)?,
            "modes" => self.add_modes(1)?,
            _ => {}
        }
        self.add_bytes(with_spare_room(size, is_first))
    }

    pub fn add_map(&mut self) -> Result<(), String> {
        self.add_bytes(MIN_MAP_BYTES)
    }

    pub fn add_string(&mut self, length: usize) -> Result<(), String> {
        self.add_bytes(length.max(MIN_ALLOCATION))
    }

    pub fn add_bytes(&mut self, bytes: usize) -> Result<(), String> {
        self.bytes += bytes;
        if self.bytes <= Self::max_bytes(self.limits) {
            return Ok(());
        }
        let limit = self.limits.message_bytes;
        Err(format!(
            "in memory this would take over {MAX_EXPANSION} times the limit of {limit} bytes; \
             send less, or raise limits.message_bytes"
        ))
    }

    /// The most that any request or file can take, once it is decoded.
    pub fn max_bytes(limits: &Limits) -> usize {
        MAX_EXPANSION * limits.message_bytes
    }

    /// The bytes that `message` will take once decoded. Fails past a limit, or at an unknown field.
    pub fn of_encoded(
        mut self,
        message: &MessageDescriptor,
        encoded: &[u8],
    ) -> Result<usize, Fault> {
        wire::walk(message, encoded, &mut |field, content, is_first| {
            self.add_field(field, content, is_first)
                .map_err(|description| Fault::new("problem", Reason::OverLimit, description))
        })?;
        Ok(self.bytes + self.later_bytes)
    }

    fn add_field(
        &mut self,
        field: &FieldDescriptor,
        content: &[u8],
        is_first: bool,
    ) -> Result<(), String> {
        if field.is_map() && is_first {
            self.add_map()?;
        }
        if field.is_list() || field.is_map() {
            let (later, is_first) = (size_of_later_fields(field), is_first && !field.is_packed());
            self.add_item(field.name(), item_size(field, content) - later, is_first)?;
            self.later_bytes += with_spare_room(later, is_first);
        }
        match field.kind() {
            Kind::String | Kind::Bytes => self.add_string(content.len()),
            _ => Ok(()),
        }
    }
}

fn check_limit(what: &str, count: usize, limit: usize) -> Result<(), String> {
    if count <= limit {
        return Ok(());
    }
    Err(format!("there are more than {limit} {what}; send fewer, or raise limits.{what}"))
}

/// A vector starts with room for four, and is on average two thirds full.
fn with_spare_room(size: usize, is_first: bool) -> usize {
    if is_first { 4 * size } else { size * 3 / 2 }
}

fn size_of_later_fields(field: &FieldDescriptor) -> usize {
    let Kind::Message(inner) = field.kind() else { return 0 };
    let first = FIRST_FIELD_COUNTS.iter().find(|(name, _)| *name == inner.name());
    first.map_or(0, |(_, count)| BYTES_PER_FIELD * (inner.fields().len() - count))
}

/// The approximate size of one list item in memory. A packed list counts as one item.
fn item_size(field: &FieldDescriptor, content: &[u8]) -> usize {
    match field.kind() {
        Kind::Message(inner) => BYTES_PER_FIELD * inner.fields().len(),
        Kind::String => size_of::<String>(),
        Kind::Double => content.len(),
        _ => size_of::<i32>() * content.len(),
    }
}
