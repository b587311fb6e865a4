//! Evaluating and exporting a schedule.

use super::Error;
use crate::{
    error,
    export::{self, Export},
    proto::{self, ExportFormat, Limits, Problem, Schedule, Solution, ValidProblem, Warning},
};

/// What the checker found in a schedule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// The schedule with its metrics. The schedule is valid if `solution.violations` is empty.
    pub solution: Solution,
    /// What may be a mistake in the problem, and the schedule's figures that were recomputed.
    pub warnings: Vec<Warning>,
}

impl Evaluation {
    pub(crate) fn new(valid: ValidProblem, schedule: &Schedule) -> Self {
        let response = proto::evaluate(&valid, schedule);
        Self { solution: response.solution.unwrap_or_default(), warnings: response.warnings }
    }
}

/// A file format for [`export_schedule`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The whole solution. [`import_schedule`](crate::import_schedule) reads it back.
    Json,
    /// A table with a row for each operation.
    Csv,
    /// A workbook with a summary, tables, and a dispatch list for each machine.
    Xlsx,
    /// A Gantt chart.
    Svg,
    /// A self-contained report with a Gantt chart.
    Html,
}

/// Checks a schedule against a problem and scores it, wherever the schedule was made.
///
/// # Errors
///
/// Fails if the problem is invalid. A schedule that breaks constraints is not an error: the
/// result lists its violations.
pub fn evaluate_schedule(problem: &Problem, schedule: &Schedule) -> Result<Evaluation, Error> {
    let valid = proto::validate(problem, &Limits::default()).map_err(Error::invalid)?;
    Ok(Evaluation::new(valid, schedule))
}

/// Evaluates a schedule, and returns the content of a file that presents it.
///
/// # Errors
///
/// Fails if the problem is invalid. Every format but JSON also fails for a schedule that is empty,
/// has an unknown id or an unusable time, or is too large for the format.
pub fn export_schedule(
    problem: &Problem,
    schedule: &Schedule,
    format: Format,
) -> Result<Vec<u8>, Error> {
    let format = match format {
        Format::Json => return to_json(&evaluate_schedule(problem, schedule)?.solution),
        Format::Csv => ExportFormat::Csv,
        Format::Xlsx => ExportFormat::Xlsx,
        Format::Svg => ExportFormat::Svg,
        Format::Html => ExportFormat::Html,
    };
    let request = proto::ExportScheduleRequest {
        source: None,
        schedule: Some(schedule.clone()),
        format: format.into(),
    };
    let (export, _) = Export::new(request).map_err(Error::invalid)?;
    let valid = proto::validate(problem, &Limits::default()).map_err(Error::invalid)?;
    Ok(export.write(problem, &valid).map_err(Error::invalid)?.content)
}

fn to_json(solution: &Solution) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    export::json::write(solution, &mut content)
        .map_err(|cause| Error(error::Error::Internal(format!("cannot write JSON: {cause}"))))?;
    Ok(content)
}
