//! Reads problems, schedules and parameters from files.

mod best_known;
mod compressed;
pub mod examples;
mod formats;
#[cfg(test)]
mod fuzz;
mod hints;
mod ids;
mod instances;
mod json;
mod origins;
mod par;
mod parse_error;
mod plant;
mod progress;
mod remarks;
mod sheets;
mod source;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod values;
pub mod workbook;

use crate::{
    error::{Fault, Faults, Reason},
    proto::{self, Limits, ValidProblem, algorithms::AlgorithmInfo},
};
use formats::Format;
pub use hints::Hints;
pub use json::parse_with as parse_json_with;
pub use origins::Origins;
use parse_error::ParseError;
use remarks::Remarks;
pub use sheets::{Cell, delimited::is_formula, xlsx::Book};
pub use source::Source;
pub use tables::{field_names, kind_names};
pub use values::units::{named as unit_named, seconds as seconds_in};

/// The attribute in which an import keeps the part of an order that has its own steps.
pub const PART_ATTRIBUTE: &str = "part";

/// A file's name and bytes.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub name: &'a str,
    pub content: &'a [u8],
}

/// A problem that has been read from files, but not yet validated.
#[derive(Default)]
pub struct Reading {
    pub problem: proto::Problem,
    /// Sentences that tell the user how the files were interpreted.
    pub notes: Vec<String>,
    /// The same for what was assumed or left out, and may change the schedule.
    pub warnings: Vec<String>,
    pub origins: Origins,
    /// By job, if the jobs are from tables: how far each has come.
    reports: Vec<progress::Report>,
}

/// The files of one problem: tables, and at most one plant or benchmark instance.
#[derive(Clone, Copy)]
pub struct Files<'a>(pub &'a [File<'a>]);

impl Files<'_> {
    /// The problem's files, which are at least one, and the baseline's.
    pub fn of_request(request: &proto::ImportProblemRequest) -> (Vec<File<'_>>, Option<File<'_>>) {
        fn file(it: &proto::ImportFile) -> File<'_> {
            File { name: &it.name, content: &it.content }
        }
        let first = File { name: &request.file_name, content: &request.content };
        let first = Some(first).filter(|it| !it.content.is_empty() || request.files.is_empty());
        (
            first.into_iter().chain(request.files.iter().map(file)).collect(),
            request.baseline.as_ref().map(file),
        )
    }

    /// About how large a request's files are, once they are unpacked.
    pub fn likely_bytes_in(request: &proto::ImportProblemRequest) -> usize {
        let (files, baseline) = Files::of_request(request);
        files.iter().chain(&baseline).map(|it| it.likely_bytes()).sum()
    }

    /// Reads and validates a problem.
    pub fn import(
        self,
        hints: &Hints,
        baseline: Option<File>,
        limits: &Limits,
    ) -> Result<(Reading, ValidProblem), Faults> {
        let reading = self.read(hints, baseline, limits)?;
        let valid = proto::validate(&reading.problem, limits)
            .map_err(|faults| self.locate(faults, &reading.origins))?;
        Ok((reading, valid))
    }

    /// With a `baseline`, the problem is that of a replan.
    pub fn read(
        self,
        hints: &Hints,
        baseline: Option<File>,
        limits: &Limits,
    ) -> Result<Reading, Faults> {
        self.read_up_to(|reading| hints.now(&reading.problem), hints, baseline, limits)
    }

    /// The same for a problem that changes will bring up to now, since they may concern the time
    /// before it. Jobs from tables are at now already.
    pub fn read_before_changes(
        self,
        hints: &Hints,
        baseline: Option<File>,
        limits: &Limits,
    ) -> Result<Reading, Faults> {
        let now = |it: &Reading| Ok(hints.now(&it.problem)?.filter(|_| !it.reports.is_empty()));
        self.read_up_to(now, hints, baseline, limits)
    }

    fn read_up_to(
        self,
        now: impl FnOnce(&Reading) -> Result<Option<proto::Moment>, Fault>,
        hints: &Hints,
        baseline: Option<File>,
        limits: &Limits,
    ) -> Result<Reading, Faults> {
        let mut reading = self.read_with(None, hints, limits)?;
        let now = now(&reading)?;
        let baseline = baseline.map(|file| -> Result<_, Faults> {
            let (solution, warnings) = file.solution(&reading.problem, hints, limits)?;
            reading.warnings.extend(warnings);
            let none =
                || ParseError::in_file("this baseline holds no schedule").into_fault(file.name);
            Ok(solution.schedule.ok_or_else(none)?)
        });
        let result = progress::bring_up_to(now, baseline.transpose()?, &mut reading, limits);
        result.map_err(|faults| self.locate(faults, &reading.origins))?;
        Ok(reading)
    }

    /// Reads a day's tables into a plant that has its `now` and its `baseline`, but no pins.
    pub fn read_into(
        self,
        mut problem: proto::Problem,
        hints: &Hints,
        limits: &Limits,
    ) -> Result<Reading, Faults> {
        let (now, baseline, mut origins) =
            (problem.now, problem.baseline.take(), Origins::default());
        origins.file = Some("the parent".into());
        let plant = Reading { problem, origins, ..Reading::default() };
        let mut reading = self.read_with(Some(plant), hints, limits)?;
        let result = progress::bring_up_to(now, baseline, &mut reading, limits);
        result.map_err(|faults| self.locate(faults, &reading.origins))?;
        Ok(reading)
    }

    /// How their tables are read, as far as that is known without an answer to any question.
    pub fn tables(
        self,
        plant: Option<proto::Problem>,
        hints: &Hints,
        limits: &Limits,
    ) -> Vec<proto::ImportedTable> {
        let (plant, remarks) =
            (plant.map(|problem| Reading { problem, ..Reading::default() }), Remarks::default());
        _ = self.read_contents(plant, hints, limits, &remarks);
        remarks.into_tables()
    }

    fn read_with(
        self,
        plant: Option<Reading>,
        hints: &Hints,
        limits: &Limits,
    ) -> Result<Reading, Faults> {
        let remarks = Remarks::default();
        let read = remarks.or_ask(self.read_contents(plant, hints, limits, &remarks));
        let [notes, warnings] =
            remarks.finish().map_err(|it| ParseError::into_faults(it, self.0[0].name))?;
        Ok(Reading { notes, warnings, ..read.unwrap_or_default() })
    }

    /// Adds the file's name, and the row or line, to each fault in the problem.
    pub fn locate(self, mut faults: Faults, origins: &Origins) -> Faults {
        let main =
            self.0.iter().find(|it| Some(it.name) == origins.file.as_deref()).unwrap_or(&self.0[0]);
        let text = text::decode(main.content).unwrap_or_default();
        for fault in &mut faults.listed {
            if let Some(path) = fault.field.strip_prefix("problem.") {
                fault.origin = Some(match origins.of(path) {
                    Some((file, location)) => format!(
                        "{}: {location}",
                        parse_error::origin(file.unwrap_or(main.name), None)
                    ),
                    None => parse_error::origin(main.name, json::line_of(&text, path)),
                });
            }
        }
        faults
    }

    fn read_contents(
        self,
        mut plant: Option<Reading>,
        hints: &Hints,
        limits: &Limits,
        remarks: &Remarks,
    ) -> Result<Reading, ParseError> {
        let unpacked = self
            .0
            .iter()
            .map(|&it| compressed::unpack(it, limits).map_err(|error| error.of(it.name)));
        let unpacked = unpacked.collect::<Result<Vec<_>, _>>()?;
        let files: Vec<_> =
            unpacked.iter().flatten().map(|(name, content)| File { name, content }).collect();
        let format = |&file: &File| {
            Format::of(file, files.len() == 1, hints, limits, remarks)
                .map_err(|it| it.of(file.name))
        };
        let formats = files.iter().map(format).collect::<Result<Vec<_>, _>>()?;
        hints.allow_only(
            &formats.iter().flat_map(Format::flags).copied().collect::<Vec<_>>(),
            formats[0].name(),
        )?;

        let mut sheets = Vec::new();
        for (&file, format) in files.iter().zip(formats) {
            let Some(mut read) = format
                .read(file, &mut sheets, hints, limits, remarks)
                .map_err(|it| it.of(file.name))?
            else {
                continue;
            };
            read.origins.file = Some(file.name.into());
            if let Some(other) = plant.replace(read).and_then(|it| it.origins.file) {
                return Err(ParseError::in_file(format!(
                    "{other} is a whole problem too; give only one, with any tables"
                ))
                .of(file.name));
            }
        }
        let has_tables = plant.is_none() || !sheets.is_empty();
        let mut reading = plant.unwrap_or_else(|| Reading {
            problem: proto::Problem { name: files[0].stem(), ..Default::default() },
            ..Reading::default()
        });
        let changes =
            has_tables.then(|| tables::read(sheets, &mut reading, hints, limits, remarks));
        if !remarks.has_questions() {
            hints.apply(&mut reading.problem, has_tables)?;
            changes.unwrap_or_default().apply(&mut reading.problem, hints, remarks);
        }
        Ok(reading)
    }
}

impl Reading {
    /// Its own warnings, and then those of validation.
    pub fn take_warnings(&mut self, of_validation: Faults) -> Vec<proto::Warning> {
        let warning = |description| proto::Warning {
            field: "content".into(),
            reason: Reason::Assumed.code().into(),
            description,
        };
        self.warnings.drain(..).map(warning).chain(of_validation.into_warnings()).collect()
    }
}

impl File<'_> {
    /// Reads and validates the problem that this file holds on its own.
    pub fn import(self, hints: &Hints, limits: &Limits) -> Result<(Reading, ValidProblem), Faults> {
        Files(&[self]).import(hints, None, limits)
    }

    /// Reads a `Solution`, a bare `Schedule`, or a table of a schedule for `problem`. Also returns warnings.
    pub fn solution(
        self,
        problem: &proto::Problem,
        hints: &Hints,
        limits: &Limits,
    ) -> Result<(proto::Solution, Vec<String>), Faults> {
        let remarks = Remarks::default();
        let read = || {
            let unpacked = compressed::unpack(self, limits)?;
            let [(name, content)] = &unpacked[..] else {
                return Err(ParseError::in_file(
                    "this archive holds several files; give one schedule",
                ));
            };
            let file = File { name, content };
            let sheets = match text::decode(content) {
                _ if sheets::spreadsheet::is_spreadsheet(content) => {
                    sheets::spreadsheet::read(content, limits)?
                }
                Ok(text) if json::is_json(&text) => return json::solution(&text, limits),
                _ => vec![tables::sheet_of_text(file, &Hints::default(), limits, &remarks)?],
            };
            Ok(proto::Solution {
                schedule: tables::read_schedule(&sheets, problem, hints, limits, &remarks),
                ..Default::default()
            })
        };
        let solution = remarks.or_ask(read());
        let [_, warnings] =
            remarks.finish().map_err(|it| ParseError::into_faults(it, self.name))?;
        Ok((solution.unwrap_or_default(), warnings))
    }

    /// Without its problem, the dates of a table have no zone.
    pub fn json_solution(self, limits: &Limits) -> Result<proto::Solution, Faults> {
        self.read_text_with(|text| json::solution(text, limits))
    }

    /// Reads the options of an import that were saved.
    pub fn answers(self, limits: &Limits) -> Result<proto::ImportProblemRequest, Faults> {
        self.read_text_with(|text| json::parse(text, limits))
    }

    pub fn changes(self, limits: &Limits) -> Result<proto::ChangeSet, Faults> {
        self.read_text_with(|text| json::parse(text, limits))
    }

    pub fn par(self, info: &AlgorithmInfo, limits: &Limits) -> Result<par::ParFile, Faults> {
        self.read_text_with(|text| par::read(text, info, limits))
    }

    pub fn best_known(self) -> Result<best_known::BestKnown, Faults> {
        self.read_text_with(best_known::BestKnown::read)
    }

    fn read_text_with<T>(
        self,
        read: impl FnOnce(&str) -> Result<T, ParseError>,
    ) -> Result<T, Faults> {
        Ok(text::decode(self.content)
            .and_then(|text| read(&text))
            .map_err(|it| it.into_fault(self.name))?)
    }
}
