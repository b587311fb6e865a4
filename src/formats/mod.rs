//! Files in and out.

mod flexible;
mod job_shop;
pub mod json;
mod json_scan;
mod locate;
mod prb;
mod shop;
#[cfg(test)]
mod tests;
mod text;
mod words;

use std::path::Path;

use crate::api::{self, Fault, Faults, Limits, Reason, ValidProblem, proto};

/// A file's name and bytes.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub name: &'a str,
    pub content: &'a [u8],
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
    /// Reads and validates a problem. `instance` picks one from a collection, by name or position.
    pub fn import(
        self,
        instance: Option<&str>,
        limits: &Limits,
    ) -> Result<(proto::Problem, ValidProblem), Faults> {
        let problem = self.problem(instance, limits)?;
        let valid = api::validate(&problem, limits).map_err(|faults| self.locate(faults))?;
        Ok((problem, valid))
    }

    /// Reads a problem, which has yet to be validated.
    pub fn problem(
        self,
        instance: Option<&str>,
        limits: &Limits,
    ) -> Result<proto::Problem, Faults> {
        let text = text::decode(self.content).map_err(|misread| self.fault(misread))?;
        self.parse(&text, instance, limits).map_err(|misread| self.fault(misread))
    }

    /// Reads a `Solution`, or a bare `Schedule`.
    pub fn solution(self, limits: &Limits) -> Result<proto::Solution, Faults> {
        text::decode(self.content)
            .and_then(|text| json::solution(&text, limits))
            .map_err(|misread| self.fault(misread))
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

    fn parse(
        self,
        text: &str,
        instance: Option<&str>,
        limits: &Limits,
    ) -> Result<proto::Problem, Misread> {
        let path = Path::new(self.name);
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if !json::is_json(text)
            && let Some(collection) = job_shop::Collection::find(text)
        {
            return collection.read(instance, limits);
        }
        if instance.is_some() {
            return Err(Misread::whole("the file holds one problem only; leave out the instance"));
        }
        let mut problem = match extension.as_str() {
            _ if extension == "json" || json::is_json(text) => return json::parse(text, limits),
            _ if extension == "prb" || prb::is_prb(text) => prb::read(text, limits),
            "fjs" => flexible::read(text, limits),
            _ => read_numbers(text, limits),
        }?;
        problem.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        Ok(problem)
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

/// The layouts that are nothing but numbers are told apart by which of them fits.
fn read_numbers(text: &str, limits: &Limits) -> Result<proto::Problem, Misread> {
    let layouts = [
        ("an OR-Library job shop", job_shop::read_or_library as fn(&str, &Limits) -> _),
        ("a Taillard job shop", job_shop::read_taillard),
        ("a flexible job shop", flexible::read),
    ];
    if words::Lines::new(text).next().is_none() {
        return Err(Misread::whole(
            "not a problem in any known format: JSON, .prb, .fjs or a job shop's table of numbers",
        ));
    }
    let mut furthest = Misread::whole("");
    for (layout, read) in layouts {
        match read(text, limits) {
            Ok(problem) => return Ok(problem),
            Err(Misread { line, message }) if line > furthest.line => {
                furthest = Misread { line, message: format!("read as {layout}: {message}") };
            }
            Err(_) => {}
        }
    }
    Err(furthest)
}
