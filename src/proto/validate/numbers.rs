//! Checks that numbers are finite, have the right sign, and lie within the horizon.

use super::Validator;
use crate::{
    error::{FieldPath, Reason},
    model::{HORIZON_LIMIT, Ticks},
    proto::{self, time::ticks_at},
};

/// Formats a number for a message, with an exponent if it is very large or very small.
pub fn format_number(value: f64) -> String {
    let is_extreme = value != 0.0 && !(1e-6..1e15).contains(&value.abs());
    if is_extreme { format!("{value:e}") } else { value.to_string() }
}

/// How many lots or cycles of `size` it takes to make `quantity`.
pub fn portions(quantity: f64, size: f64) -> f64 {
    // 0.9 in lots of 0.3 is three lots, although the division gives slightly more than 3.
    (quantity / size - 5e-10).ceil().max(1.0)
}

impl Validator<'_> {
    pub(super) fn non_negative(&mut self, path: &FieldPath, value: f64) -> f64 {
        if value.is_finite() && value >= 0.0 {
            return value;
        }
        let defect = if value < 0.0 { "negative" } else { "not a finite number" };
        self.faults.add(path, Reason::BadValue, || {
            format!("{} is {defect}; give 0 or more", format_number(value))
        });
        0.0
    }

    pub(super) fn positive(&mut self, path: &FieldPath, value: f64) -> Option<f64> {
        if value.is_finite() && value > 0.0 {
            return Some(value);
        }
        self.faults.add(path, Reason::BadValue, || {
            format!(
                "{} is not a positive, finite number; give one, or leave the field out",
                format_number(value)
            )
        });
        None
    }

    pub(super) fn duration(&mut self, path: &FieldPath, value: f64) -> Ticks {
        let value = self.non_negative(path, value);
        let ticks = self.offset(path, value);
        if ticks == Some(0) && value > 0.0 {
            self.warnings.add(path, Reason::Rounded, || {
                format!("{} rounds to zero; the resolution of times is a thousandth of a second, or of a plain unit", format_number(value))
            });
        }
        ticks.unwrap_or(0)
    }

    /// Returns `None` if the moment is absent or invalid.
    pub(super) fn moment(
        &mut self,
        path: &FieldPath,
        moment: Option<proto::Moment>,
    ) -> Option<Ticks> {
        match moment?.value {
            Some(proto::moment::Value::Offset(offset)) => {
                self.offset(&path.field("offset"), offset)
            }
            Some(proto::moment::Value::Time(time)) => self.instant(&path.field("time"), time),
            None => {
                self.faults.add(path, Reason::Missing, || "give an offset or a time".into());
                None
            }
        }
    }

    fn instant(&mut self, path: &FieldPath, time: proto::Timestamp) -> Option<Ticks> {
        let ticks = ticks_at(&self.problem.clock, time);
        if self.source.start_time.is_none() {
            let describe = || {
                "a time on the wall clock needs the problem's start_time; give that, or an offset"
                    .into()
            };
            self.faults.add(path, Reason::Missing, describe);
        } else if ticks.is_none() && self.problem.clock.origin.is_some() {
            self.faults.add(path, Reason::BadValue, || "give a time in the years 1 to 9999".into());
        }
        ticks
    }

    /// Like [`Self::moment`], for a moment that will appear in a schedule and so must lie within
    /// the clock's range.
    pub(super) fn moment_in_range(
        &mut self,
        path: &FieldPath,
        moment: Option<proto::Moment>,
    ) -> Option<Ticks> {
        let ticks = self.moment(path, moment)?;
        let is_in_range = self.problem.clock.range().contains(&ticks);
        if !is_in_range {
            self.faults
                .add(path, Reason::BadValue, || "give a time in the years 100 to 9800".into());
        }
        is_in_range.then_some(ticks)
    }

    /// Like [`Self::moment_in_range`], for a required field.
    pub(super) fn required_moment(
        &mut self,
        path: &FieldPath,
        moment: Option<proto::Moment>,
    ) -> Option<Ticks> {
        self.moment_in_range(path, moment.or(Some(proto::Moment::default())))
    }

    pub(super) fn offset(&mut self, path: &FieldPath, value: f64) -> Option<Ticks> {
        let ticks = self.problem.clock.ticks(value);
        if ticks.is_none() {
            let limit = self.problem.clock.units(HORIZON_LIMIT).floor();
            self.faults.add(path, Reason::BadValue, || {
                format!(
                    "{} is outside the range of times; give at most {limit:e}",
                    format_number(value)
                )
            });
        }
        ticks
    }
}
