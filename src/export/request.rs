//! Handles `ExportSchedule`: checks the caller's schedule, and writes it in the requested format.

use super::{FORMATS, Report};
use crate::{
    error::{Fault, Faults, Reason},
    import::Source,
    proto::{
        self, ExportFormat, ExportScheduleRequest, ExportScheduleResponse, ValidProblem,
        ViolationKind,
    },
};

const MAX_STEM_CHARS: usize = 60;

/// A request's format and schedule, which have been found to be there.
pub struct Export {
    format: (ExportFormat, &'static str, &'static str),
    schedule: proto::Schedule,
}

impl Export {
    pub fn new(request: ExportScheduleRequest) -> Result<(Self, Source), Fault> {
        let missing = |field, remedy| Fault::new(field, Reason::Missing, remedy);
        let format = FORMATS.into_iter().find(|&(format, ..)| format == request.format());
        let format = format.ok_or(missing("format", "name one, such as EXPORT_FORMAT_XLSX"))?;
        let schedule = request.schedule.filter(|it| !it.operations.is_empty());
        let schedule = schedule.ok_or(missing("schedule", "give the schedule of a solution"))?;
        Ok((Self { format, schedule }, request.source.into()))
    }

    pub fn format(&self) -> ExportFormat {
        self.format.0
    }

    /// `valid` must be the validated form of `source`.
    pub fn write(
        self,
        source: &proto::Problem,
        valid: &ValidProblem,
    ) -> Result<ExportScheduleResponse, Faults> {
        let Self { format: (format, extension, content_type), schedule } = self;
        let solution = proto::evaluate(valid, &schedule).solution.unwrap_or_default();
        drop(schedule);
        // A row that cannot be read would be missing from the file, so the request is refused.
        if let Some(unread) = solution
            .violations
            .iter()
            .find(|it| matches!(it.kind(), ViolationKind::UnknownId | ViolationKind::UnusableTime))
        {
            return Err(Fault::new("schedule", Reason::BadValue, &unread.message).into());
        }
        let content = Report::new(source, &valid.problem, &solution).export(format);
        let words = source.name.split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty());
        let stem: String =
            words.flat_map(|word| word.chars().chain(['-'])).take(MAX_STEM_CHARS).collect();
        Ok(ExportScheduleResponse {
            content: content
                .map_err(|error| Fault::new("format", Reason::OverLimit, error.to_string()))?,
            content_type: content_type.into(),
            file_name: format!("{stem}schedule.{extension}"),
        })
    }
}
