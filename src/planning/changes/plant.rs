//! The changes to machines, people and their hours.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use super::draft::Draft;
use crate::{
    error::{Fault, Faults, Reason, quoted},
    model::calendars::Window,
    planning::Scenario,
    proto::{self, downtime::Target, time},
};

impl Draft<'_> {
    pub fn add_downtime(
        &mut self,
        downtime: &proto::Downtime,
        parent: &Scenario,
    ) -> Result<String, Faults> {
        let proto::Downtime { target, period, rest_may_move, replace } = downtime;
        let window = match period {
            None if *replace => None,
            _ => Some(self.window(period.unwrap_or_default(), Some(self.moment(self.now)))?),
        };
        let (name, machines, resource) = match target {
            Some(Target::Machine(id)) => (id, self.machines_named("machine", id)?, None),
            Some(Target::Resource(id)) => (id, Vec::new(), Some(self.resource("resource", id)?)),
            None => {
                return Err(self
                    .fault("machine", Reason::Missing, "name a machine or a resource")
                    .into());
            }
        };
        let (clock, now) = (self.clock.clone(), self.now);
        let period = window.map(|it| self.period(it));
        let edit = |periods: &mut Vec<proto::Period>| {
            if *replace {
                periods.retain(|it| time::ticks_of(&clock, it.start) < Some(now));
                let running =
                    periods.iter_mut().filter(|it| time::ticks_of(&clock, it.end) > Some(now));
                running.for_each(|it| it.end = Some(time::moment(&clock, now)));
            }
            periods.extend(period);
        };
        machines.iter().for_each(|&it| edit(&mut self.problem.machines[it].downtime));
        resource.iter().for_each(|&it| edit(&mut self.problem.resources[it].downtime));
        let Some(window) = window else { return Ok(format!("{} is back.", quoted(name))) };
        let ids: HashSet<_> =
            machines.iter().map(|&it| self.problem.machines[it].id.clone()).collect();
        let is_hit = |row: &proto::ScheduledOperation| {
            ids.contains(&row.machine) || resource.is_some() && row.resources.contains(name)
        };
        self.hold_back_reports(parent, is_hit, window)?;
        self.interrupt(is_hit, window, *rest_may_move);
        let [start, end] = [window.start, window.end].map(|it| self.when(it));
        Ok(format!("{} is out from {start} to {end}.", quoted(name)))
    }

    pub fn add_machine(&mut self, machine: &proto::Machine) -> String {
        let path = format!("problem.machines[{}]", self.problem.machines.len());
        self.origins.push((path, self.path.clone()));
        self.problem.machines.push(machine.clone());
        format!("Added machine {}.", quoted(&machine.id))
    }

    pub fn add_twin(&mut self, twin: &proto::Twin) -> Result<String, Fault> {
        let model = self.machines_named("machine", &twin.machine)?.pop().unwrap_or_default();
        let proto::Machine { id, work_center, .. } = &mut self.problem.machines[model];
        if work_center == id {
            work_center.clear();
        }
        let is_alone = work_center.is_empty();
        if is_alone {
            self.make_work_center(model, &twin.id);
        }
        let model = self.problem.machines[model].clone();
        let id = match &*twin.id {
            "" => self.next_machine_id(&model.work_center, ""),
            id => id.into(),
        };
        // Routings that name the machine itself, and not its work center, get a mode for the twin.
        for proto::Operation { modes, .. } in self.problem.operations_mut() {
            let own = modes.iter().filter(|it| it.machine == model.id);
            modes.extend(
                own.map(|it| proto::Mode { machine: id.clone(), ..it.clone() }).collect_vec(),
            );
        }
        let [new, old, named] = [&id, &model.id, &twin.machine].map(|it| quoted(it));
        // A new machine has not broken down with the old one.
        let (downtime, setup_progress) = (Vec::new(), None);
        self.add_machine(&proto::Machine { id: id.clone(), downtime, setup_progress, ..model });
        Ok(match is_alone {
            true => format!("Added machine {new}, like {named}, which is now {old}."),
            false => format!("Added machine {new}, like {named}."),
        })
    }

    /// Gives a machine's id to a new work center, and the machine a new id other than `reserved`.
    fn make_work_center(&mut self, machine: usize, reserved: &str) {
        let center = self.problem.machines[machine].id.clone();
        let id = self.next_machine_id(&center, reserved);
        let in_work = self.work.values_mut().flat_map(|work| {
            let of_rows = work.rows.iter_mut().map(|it| &mut it.planned.machine);
            of_rows.chain(work.pins.iter_mut().map(|it| &mut it.machine))
        });
        let names = in_work.chain(self.wishes.machines_mut());
        names.filter(|it| **it == center).for_each(|it| it.clone_from(&id));
        let machine = &mut self.problem.machines[machine];
        (machine.id, machine.work_center) = (id, center);
    }

    fn next_machine_id(&self, center: &str, reserved: &str) -> String {
        let machines = self.problem.machines.iter();
        let members = machines.clone().filter(|it| it.work_center == center).count();
        let taken: HashSet<_> = machines.flat_map(|it| [&*it.id, &*it.work_center]).collect();
        let mut ids = (members + 1..).map(|number| format!("{center} {number}"));
        ids.find(|it| it != reserved && !taken.contains(&**it)).unwrap_or_default()
    }

    pub fn add_overtime(&mut self, overtime: &proto::Overtime) -> Result<String, Fault> {
        let proto::Overtime { period, machines, resources } = overtime;
        let window = self.window(period.unwrap_or_default(), None)?;
        let is_for_all = machines.is_empty() && resources.is_empty();
        let mut chosen = BTreeSet::new();
        for id in machines {
            chosen.extend(self.machines_named("machines", id)?);
        }
        for id in resources {
            chosen.insert(self.problem.machines.len() + self.resource("resources", id)?);
        }
        let (period, path) = (self.period(window), self.path.clone());
        let proto::Problem { machines: all_machines, resources: all_resources, calendars, .. } =
            &mut self.problem;
        // Each use of a calendar, and whether it gets the overtime.
        let works = |position| is_for_all || chosen.contains(&position);
        let mut uses = all_machines
            .iter_mut()
            .zip(0..)
            .map(|(it, n)| (&mut it.calendar, works(n)))
            .collect_vec();
        for (resource, position) in all_resources.iter_mut().zip(uses.len()..) {
            let shifts = resource.staffing.iter_mut().zip(0..);
            uses.extend(shifts.map(|(it, n)| (&mut it.calendar, n == 0 && works(position))));
            uses.push((&mut resource.calendar, works(position)));
        }
        let mut has_effect = false;
        for index in 0..calendars.len() {
            let id = calendars[index].id.clone();
            let (with, without): (Vec<_>, Vec<_>) =
                uses.iter_mut().filter(|(it, _)| **it == id).partition(|(_, works)| *works);
            has_effect |= !with.is_empty();
            if without.is_empty() && !with.is_empty() {
                calendars[index].overtime.push(period);
            } else if !with.is_empty() {
                let mut ids = (2..).map(|number| format!("{id} {number}"));
                let id = ids.find(|id| calendars.iter().all(|it| it.id != *id)).unwrap_or_default();
                with.into_iter().for_each(|(calendar, _)| calendar.clone_from(&id));
                let mut own = proto::Calendar { id, ..calendars[index].clone() };
                own.overtime.push(period);
                calendars.push(own);
            }
        }
        if !has_effect {
            let description =
                "none of them has a calendar, so they are always open; leave this out";
            return Err(Fault::new(path, Reason::Unused, description));
        }
        let who = machines.iter().chain(resources).map(|it| quoted(it)).join(", ");
        let who = if is_for_all { "the whole plant" } else { &who };
        let [start, end] = [window.start, window.end].map(|it| self.when(it));
        Ok(format!("Overtime for {who} from {start} to {end}."))
    }

    /// The positions of a machine, or of a work center's machines.
    fn machines_named(&self, field: &str, id: &str) -> Result<Vec<usize>, Fault> {
        let names = self.problem.machines.iter().map(|it| [&it.id, &it.work_center]);
        let found = names.clone().positions(|it| !id.is_empty() && it.iter().any(|it| *it == id));
        Some(found.collect_vec())
            .filter(|it| !it.is_empty())
            .ok_or_else(|| self.unknown((field, "machine or work center"), id, names.flatten()))
    }

    fn resource(&self, field: &str, id: &str) -> Result<usize, Fault> {
        let ids = self.problem.resources.iter().map(|it| &it.id);
        ids.clone()
            .position(|it| it == id)
            .ok_or_else(|| self.unknown((field, "resource"), id, ids))
    }

    fn window(
        &self,
        period: proto::Period,
        default_start: Option<proto::Moment>,
    ) -> Result<Window, Fault> {
        let time = |field, moment| {
            self.time(field, moment)?
                .ok_or_else(|| self.fault(field, Reason::Missing, "give a time"))
        };
        let start = time("period.start", period.start.or(default_start))?;
        match time("period.end", period.end)? {
            end if end > start => Ok(Window { start, end }),
            _ => {
                let description = format!("give a time after the start, {}", self.when(start));
                Err(self.fault("period.end", Reason::BadValue, description))
            }
        }
    }

    fn period(&self, Window { start, end }: Window) -> proto::Period {
        proto::Period { start: Some(self.moment(start)), end: Some(self.moment(end)) }
    }
}
