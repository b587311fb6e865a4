//! Files in and out.

mod best_known;
mod collection;
mod flexible;
mod flow_shop;
mod job_shop;
pub mod json;
mod json_scan;
mod layouts;
mod locate;
mod par;
mod prb;
mod shop;
mod spreadsheet_text;
#[cfg(test)]
mod tests;
mod text;
mod words;

use std::path::Path;

use crate::api::{self, Fault, Faults, Limits, Reason, ValidProblem, algorithms::Entry, proto};
pub use spreadsheet_text::as_text;

/// A file's name and bytes.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub name: &'a str,
    pub content: &'a [u8],
}

/// What a file may not say of itself.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// Which problem of a collection, by name or position.
    pub instance: Option<&'a str>,
    /// Which layout its numbers are in.
    pub layout: Option<&'a str>,
}

/// Why a file cannot be read.
#[derive(Debug)]
pub struct Misread {
    /// From 1.
    line: Option<usize>,
    message: String,
}

impl Misread {
    fn at(line: usize, message: impl Into<String>) -> Self {
        Self { line: Some(line), message: message.into() }
    }

    fn whole(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into() }
    }
}

impl File<'_> {
    /// Reads and validates a problem.
    pub fn import(
        self,
        hints: Hints,
        limits: &Limits,
    ) -> Result<(proto::Problem, ValidProblem), Faults> {
        let problem = self.problem(hints, limits)?;
        let valid = api::validate(&problem, limits).map_err(|faults| self.locate(faults))?;
        Ok((problem, valid))
    }

    /// Reads a problem, which has yet to be validated.
    pub fn problem(self, hints: Hints, limits: &Limits) -> Result<proto::Problem, Faults> {
        self.read(|text| self.parse(text, hints, limits))
    }

    /// Reads a `Solution`, or a bare `Schedule`.
    pub fn solution(self, limits: &Limits) -> Result<proto::Solution, Faults> {
        self.read(|text| json::solution(text, limits))
    }

    pub fn par(self, entry: &Entry, limits: &Limits) -> Result<par::Par, Faults> {
        self.read(|text| par::read(text, entry, limits))
    }

    pub fn best_known(self) -> Result<best_known::BestKnown, Faults> {
        self.read(best_known::BestKnown::read)
    }

    /// Says of faults in the problem that they are in this file, and on which line where it is JSON.
    pub fn locate(self, mut faults: Faults) -> Faults {
        let text = text::decode(self.content).unwrap_or_default();
        for fault in &mut faults.listed {
            if let Some(path) = fault.field.strip_prefix("problem.") {
                fault.origin = Some(self.origin(locate::line_of(&text, path)));
            }
        }
        faults
    }

    fn read<T>(self, read: impl FnOnce(&str) -> Result<T, Misread>) -> Result<T, Faults> {
        text::decode(self.content).and_then(|text| read(&text)).map_err(|it| self.fault(it))
    }

    fn parse(self, text: &str, hints: Hints, limits: &Limits) -> Result<proto::Problem, Misread> {
        let path = Path::new(self.name);
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_json = extension == "json" || json::is_json(text);
        let is_prb = extension == "prb" || prb::is_prb(text);
        let (name, lines) = match (!is_json).then(|| collection::Collection::find(text)).flatten() {
            Some(collection) => collection.choose(hints.instance)?,
            None if hints.instance.is_none() => (None, 1..usize::MAX),
            None => {
                return Err(Misread::whole(
                    "the file holds one problem only; leave out the instance",
                ));
            }
        };
        let problem = match hints.layout {
            None if is_json => return json::parse(text, limits),
            None if is_prb => prb::read(text, limits),
            layout => layouts::read(
                text,
                lines,
                layout.or((extension == "fjs").then_some(layouts::FLEXIBLE)),
                limits,
            ),
        }?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(proto::Problem { name: name.unwrap_or(&stem).into(), ..problem })
    }

    fn fault(self, Misread { line, message }: Misread) -> Faults {
        Fault {
            origin: Some(self.origin(line)),
            ..Fault::new("content", Reason::Unreadable, message)
        }
        .into()
    }

    fn origin(self, line: Option<usize>) -> String {
        let name = if self.name.is_empty() { "content" } else { self.name };
        line.map_or(name.into(), |line| format!("{name}:{line}"))
    }
}
