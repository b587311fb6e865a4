//! Hints: what the user says about a file that the file itself may not state.

use jiff::tz::TimeZone;

use super::{ParseError, values::dates};
use crate::{
    error::quoted,
    model::time_zones,
    proto::{self, DateOrder, DecimalMark, TimeUnit, moment::Value},
};

/// A hint that is not given is inferred from the file.
#[derive(Clone, Default)]
pub struct Hints {
    /// Which problem of a collection, by name or position.
    pub instance: Option<String>,
    /// The layout of a file that consists only of numbers.
    pub layout: Option<String>,
    pub sheet: Option<String>,
    pub columns: Vec<proto::ColumnChoice>,
    pub encoding: Option<String>,
    pub date_order: DateOrder,
    pub decimal_mark: DecimalMark,
    pub time_unit: TimeUnit,
    pub start_time: Option<String>,
    pub time_zone: Option<String>,
}

impl From<&proto::ImportProblemRequest> for Hints {
    fn from(request: &proto::ImportProblemRequest) -> Self {
        let given = |text: &String| Some(text.clone()).filter(|it| !it.is_empty());
        Self {
            instance: given(&request.instance),
            layout: given(&request.layout),
            sheet: given(&request.sheet),
            columns: request.columns.clone(),
            encoding: given(&request.encoding),
            date_order: request.date_order(),
            decimal_mark: request.decimal_mark(),
            time_unit: request.time_unit(),
            start_time: given(&request.start_time),
            time_zone: given(&request.time_zone),
        }
    }
}

impl Hints {
    /// Refuses any hint that is not in `flags`. `kind` describes the file in the message.
    pub(super) fn allow_only(&self, flags: &[&str], kind: &str) -> Result<(), ParseError> {
        let given = [
            ("instance", self.instance.is_some()),
            ("layout", self.layout.is_some()),
            ("sheet", self.sheet.is_some()),
            ("column", !self.columns.is_empty()),
            ("encoding", self.encoding.is_some()),
            ("date-order", self.date_order != DateOrder::Unspecified),
            ("decimal-mark", self.decimal_mark != DecimalMark::Unspecified),
        ];
        match given.iter().find(|(flag, is_given)| *is_given && !flags.contains(flag)) {
            Some((flag, _)) => {
                Err(ParseError::in_file(format!("--{flag} does not apply to {kind}; leave it out")))
            }
            None => Ok(()),
        }
    }

    /// Parses a moment. A number is an offset, and a date without a UTC offset is in the problem's
    /// time zone.
    pub fn moment(&self, text: &str, problem: &proto::Problem) -> Result<proto::Moment, String> {
        let value = match text.parse() {
            Ok(offset) => Value::Offset(offset),
            Err(_) => {
                Value::Time(dates::parse(text, self.date_order)?.instant(&problem.zone())?.into())
            }
        };
        Ok(proto::Moment { value: Some(value) })
    }

    /// Sets the problem's time unit, time zone and start time from the hints.
    pub(super) fn apply(&self, problem: &mut proto::Problem) -> Result<(), ParseError> {
        if self.time_unit != TimeUnit::Unspecified {
            if ![TimeUnit::Unspecified, self.time_unit].contains(&problem.time_unit()) {
                return Err(ParseError::in_file(
                    "the file names another time unit than --time-unit; leave that out",
                ));
            }
            problem.set_time_unit(self.time_unit);
        }
        if let Some(name) = &self.time_zone {
            problem.time_zone.clone_from(name);
            zone_named(name).map_err(|remedy| ParseError::within("--time-zone", remedy))?;
        }
        if let Some(text) = &self.start_time {
            let start =
                dates::parse(text, self.date_order).and_then(|it| it.instant(&problem.zone()));
            problem.start_time =
                Some(start.map_err(|remedy| ParseError::within("--start-time", remedy))?.into());
            if problem.time_unit() == TimeUnit::Unspecified {
                return Err(ParseError::in_file(
                    "a start time needs a unit for the durations; add --time-unit",
                ));
            }
        }
        Ok(())
    }
}

pub fn zone_named(name: &str) -> Result<TimeZone, String> {
    time_zones()
        .get(name)
        .map_err(|_| format!("unknown zone {}; name one such as Europe/Berlin", quoted(name)))
}
