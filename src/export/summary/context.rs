//! The facts about a problem that the summary of its solution needs.

use std::collections::HashSet;

use jiff::tz::TimeZone;

use crate::{
    export::text::number,
    proto::{self, Blocking, TimeUnit},
};

const LENGTH_UNITS: [(&str, f64); 4] = [("d", 86_400.0), ("h", 3600.0), ("min", 60.0), ("s", 1.0)];

pub struct SummaryContext {
    /// The time unit's suffix, with its leading space.
    pub unit: &'static str,
    /// Set if lengths are to be given in days and hours: the seconds in a unit.
    unit_seconds: Option<f64>,
    zone: TimeZone,
    /// The weights as given. All zeros means the default objective.
    pub objective: proto::Objective,
    /// The same for the secondary objective.
    pub secondary_objective: proto::Objective,
    pub has_due_dates: bool,
    pub has_baseline: bool,
    pub has_costs: bool,
    pub has_batch_machines: bool,
    pub has_blocking: bool,
    /// True if a wait can be too long, or a material can run out.
    pub has_waits_or_materials: bool,
    unlimited_machines: HashSet<String>,
}

impl SummaryContext {
    pub fn of(problem: &proto::Problem) -> Self {
        let unlimited = problem.machines.iter().filter(|it| it.unlimited);
        Self {
            unit: match problem.time_unit() {
                TimeUnit::Unspecified => "",
                TimeUnit::Seconds => " s",
                TimeUnit::Minutes => " min",
                TimeUnit::Hours => " h",
            },
            unit_seconds: None,
            zone: problem.zone(),
            objective: problem.objective.unwrap_or_default(),
            secondary_objective: problem.secondary_objective.unwrap_or_default(),
            has_due_dates: problem.has_due_dates(),
            has_baseline: problem.baseline.is_some(),
            has_costs: problem.has_costs(),
            has_batch_machines: problem.machines.iter().any(|it| it.batch_capacity.is_some()),
            has_blocking: problem.operations().any(|it| it.blocking() != Blocking::Unspecified),
            has_waits_or_materials: !problem.materials.is_empty()
                || problem.operations().any(|it| it.max_wait.is_some()),
            unlimited_machines: unlimited.map(|it| it.id.clone()).collect(),
        }
    }

    pub fn is_unlimited(&self, machine: &str) -> bool {
        self.unlimited_machines.contains(machine)
    }

    /// For a report, which gives lengths in days and hours.
    pub fn for_report(problem: &proto::Problem) -> Self {
        Self { unit_seconds: crate::import::seconds_in(problem.time_unit()), ..Self::of(problem) }
    }

    pub fn duration(&self, value: f64) -> String {
        self.spelt_out(value, &LENGTH_UNITS)
    }

    /// A list that has named the problem's unit once need not repeat it.
    pub fn duration_in_list(&self, value: f64) -> String {
        if self.unit_seconds.is_some() { self.duration(value) } else { number(value) }
    }

    /// Working time is not counted in days of 24 hours.
    pub fn working_time(&self, value: f64) -> String {
        self.spelt_out(value, &LENGTH_UNITS[1..])
    }

    /// In the largest of the `units` that it fills, and in the next one.
    fn spelt_out(&self, value: f64, units: &[(&str, f64)]) -> String {
        let Some(seconds) = self.unit_seconds.map(|it| (it * value).abs()) else {
            return number(value) + self.unit;
        };
        let sign = if value < 0.0 { "-" } else { "" };
        let Some(&[(name, size), (next_name, next_size)]) =
            units.windows(2).find(|it| seconds >= it[0].1)
        else {
            return if seconds == 0.0 {
                "0".into()
            } else {
                format!("{sign}{} s", number(seconds))
            };
        };
        let rounded = (seconds / next_size).round() * next_size;
        match ((rounded / size).floor(), rounded % size / next_size) {
            (whole, 0.0) => format!("{sign}{whole} {name}"),
            (whole, rest) => format!("{sign}{whole} {name} {rest} {next_name}"),
        }
    }

    /// Formats a time as a local date if the problem has a wall clock, or else as an offset.
    pub fn moment(&self, offset: f64, instant: Option<proto::Timestamp>) -> String {
        let local = instant.and_then(proto::Timestamp::instant).map(|it| self.zone.to_datetime(it));
        local.map_or_else(
            || self.duration(offset),
            |local| local.strftime("%a %Y-%m-%d %H:%M").to_string(),
        )
    }
}
