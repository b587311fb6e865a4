//! The parts of a random problem that make it a real plant.

use rand::{RngExt, seq::IndexedRandom};

use super::draw::{Draw, offset};
use crate::proto::*;

/// Each starts within a day or two of a change of its clocks, on one side or the other.
const CLOCK_CHANGES: [(&str, &str); 5] = [
    ("Europe/Berlin", "2027-03-27T12:00:00Z"),
    ("Europe/London", "2027-10-30T18:30:00Z"),
    ("America/New_York", "2027-03-14T12:00:00Z"),
    ("Australia/Lord_Howe", "2027-04-03T00:00:00Z"),
    ("America/Santiago", "2027-09-04T15:00:00Z"),
];

impl Draw {
    pub fn add_calendars(&mut self, problem: &mut Problem) {
        let (zone, start) = CLOCK_CHANGES.choose(&mut self.rng).unwrap();
        problem.set_time_unit(TimeUnit::Hours);
        (problem.time_zone, problem.start_time) =
            (zone.to_string(), serde_json::from_value((*start).into()).unwrap());
        problem.calendars = ["a", "b"].map(|id| self.calendar(id)).into();
        let users = problem.machines.iter_mut().map(|it| &mut it.calendar);
        for calendar in users.chain(problem.resources.iter_mut().map(|it| &mut it.calendar)) {
            *calendar = ["", "a", "a", "b"].choose(&mut self.rng).unwrap().to_string();
        }
    }

    fn calendar(&mut self, id: &str) -> Calendar {
        let hours = [
            ("06:00", "22:00"),
            ("22:00", "06:00"),
            ("02:30", "14:00"),
            ("13:00", "24:00"),
            ("00:00", "00:00"),
        ];
        let shift = |draw: &mut Self| {
            let (start, end) = hours.choose(&mut draw.rng).unwrap();
            let days = draw.sometimes(0.4, |draw| (1..=7).filter(|_| draw.chance(0.7)).collect());
            Shift { days: days.unwrap_or_default(), start: start.to_string(), end: end.to_string() }
        };
        Calendar {
            id: id.into(),
            shifts: [0.9, 0.3]
                .into_iter()
                .filter_map(|chance| self.sometimes(chance, shift))
                .collect(),
            closed: self.sometimes(0.3, Self::period).into_iter().collect(),
            overtime: self.sometimes(0.3, Self::period).into_iter().collect(),
            time_zone: self.sometimes(0.2, |_| "Europe/Lisbon".into()).unwrap_or_default(),
        }
    }

    pub fn add_downtime(&mut self, problem: &mut Problem) {
        let of_machines = problem.machines.iter_mut().map(|it| &mut it.downtime);
        for downtime in of_machines.chain(problem.resources.iter_mut().map(|it| &mut it.downtime)) {
            downtime.extend(self.sometimes(0.2, Self::period));
        }
    }

    pub fn add_speeds(&mut self, problem: &mut Problem) {
        for machine in &mut problem.machines {
            machine.efficiency =
                self.sometimes(0.15, |draw| *[0.7, 2.0].choose(&mut draw.rng).unwrap());
        }
        let plans = problem.jobs.iter_mut().flat_map(|it| &mut it.plans);
        let modes = plans.flat_map(|it| &mut it.operations).flat_map(|it| &mut it.modes);
        for mode in modes.filter(|it| it.duration_per_unit > 0.0) {
            mode.units_per_cycle = self.sometimes(0.3, |_| 3.0);
        }
    }

    pub fn period(&mut self) -> Period {
        let start = 3.0 * self.time() - 5.0;
        Period { start: Some(offset(start)), end: Some(offset(start + self.time())) }
    }

    pub fn add_crews(&mut self, problem: &mut Problem) {
        let resource =
            |id: &str, capacity| Resource { id: id.into(), capacity, ..Default::default() };
        problem.resources =
            vec![resource("crew", self.rng.random_range(1..=2)), resource("power", 100)];
    }

    pub fn demands(&mut self) -> Vec<Demand> {
        let power = Some(self.rng.random_range(20..=70));
        let demands = [("crew", None), ("power", power)].into_iter().filter(|_| self.chance(0.4));
        demands
            .map(|(resource, amount)| Demand {
                resource: resource.into(),
                amount,
                ..Default::default()
            })
            .collect()
    }

    pub fn objective(&mut self) -> Objective {
        let mut weight = || self.sometimes(0.25, |draw| draw.time() / 2.0).unwrap_or(0.0);
        Objective {
            makespan: weight(),
            total_tardiness: weight(),
            max_tardiness: weight(),
            late_jobs: weight(),
            total_flow_time: weight(),
            total_earliness: weight(),
            total_setup_time: weight(),
            total_deviation: weight(),
            machine_changes: weight(),
            plan_changes: weight(),
            ..Default::default()
        }
    }
}
