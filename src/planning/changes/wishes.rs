//! The changes that put work in a place, or free it: `pin`, `move` and `unpin`.

use itertools::Itertools;

use super::{
    draft::{Draft, News, Row},
    rows::NewRows,
};
use crate::{
    error::{Fault, Reason, quoted},
    model::{OperationId, Problem, Ticks},
    planning::Scenario,
    proto::{self, LookupError, NameIndex, time},
    search::Move,
};

/// What the planner has asked for. It is done once it is known what has started.
#[derive(Default)]
pub struct Wishes {
    pub places: Vec<Place>,
    pub rows: NewRows,
    /// These stay free even in a frozen stretch.
    pub unpinned: Vec<proto::Pin>,
}

impl Wishes {
    /// A row overrules the earlier moves of its operation.
    pub fn overrule_moves(&mut self, row: &proto::ScheduledOperation) {
        self.places.iter_mut().for_each(|it| it.is_move &= it.pin.key() != row.key());
    }

    /// The ids of the machines that work is to be placed on.
    pub fn machines_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.places.iter_mut().map(|it| &mut it.pin.machine).chain(self.rows.machines_mut())
    }
}

pub struct Place {
    path: String,
    /// The operation, with its machine and start.
    pin: proto::Pin,
    start: Ticks,
    pub is_move: bool,
    /// True if it is pinned wherever the pushing leaves it.
    pub is_pinned: bool,
}

impl Draft<'_> {
    pub fn pin(&mut self, given: &proto::Pin) -> Result<String, Fault> {
        if given.quantity_done.is_some() || given.rest_may_move {
            let description = "a pin is for work that has not started; use report_progress";
            let field =
                if given.quantity_done.is_some() { "quantity_done" } else { "rest_may_move" };
            return Err(self.fault(field, Reason::Conflict, description));
        }
        let place @ (job, row) = self.row(&given.job, given.lot, &given.operation)?;
        let plan = &self.work[job].rows[row].planned.plan;
        if !given.plan.is_empty() && !plan.is_empty() && given.plan != *plan {
            let description =
                format!("the lot follows plan {}; leave this out, or use set_rows", quoted(plan));
            return Err(self.fault("plan", Reason::Conflict, description));
        }
        let mut wish = self.wish(place, &given.machine, given.start)?;
        let name = proto::Pin {
            job: given.job.clone(),
            lot: given.lot,
            operation: given.operation.clone(),
            ..Default::default()
        };
        if *given == (proto::Pin { plan: given.plan.clone(), ..name }) {
            self.wishes.places.push(Place { is_move: false, is_pinned: true, ..wish });
            return Ok(format!("Pinned {}.", self.name_of(place)));
        }
        let sentence = format!("Pinned {} {}.", self.name_of(place), self.whereabouts(&wish));
        wish.pin.end = given.end;
        if given.mode != 0 || !given.resources.is_empty() {
            (wish.pin.mode, wish.pin.resources) = (given.mode, given.resources.clone());
        }
        self.wishes.places.retain(|it| it.pin.key() != wish.pin.key());
        self.work[job].set_pin(row, Some(wish.pin));
        Ok(sentence)
    }

    pub fn move_operation(&mut self, given: &proto::Move) -> Result<String, Fault> {
        let place @ (job, row) = self.row(&given.job, given.lot, &given.operation)?;
        let is_pinned = self.work[job].pin_of(row).is_some();
        let wish = Place { is_pinned, ..self.wish(place, &given.machine, given.start)? };
        let sentence = format!("Moved {} {}.", self.name_of(place), self.whereabouts(&wish));
        self.wishes.places.push(wish);
        Ok(sentence)
    }

    /// Takes away the pin that the operation has.
    fn wish(
        &mut self,
        place @ (job, row): (usize, usize),
        machine: &str,
        start: Option<proto::Moment>,
    ) -> Result<Place, Fault> {
        let Row { window, news, .. } = self.work[job].rows[row];
        let is_begun =
            news != News::None || self.work[job].pin_of(row).is_some_and(|it| self.has_started(it));
        if news != News::NotStarted && (is_begun || window.start < self.now) {
            return Err(started_fault(&self.path));
        }
        let start = match self.time("start", start)? {
            Some(start) if start < self.now => {
                let description =
                    format!("it is before now, {}; give a later time", self.when(self.now));
                return Err(self.fault("start", Reason::Conflict, description));
            }
            start => start.unwrap_or(window.start.max(self.now)),
        };
        let pin = self.pin_on(place, machine, start)?;
        self.work[job].set_pin(row, None);
        Ok(Place { path: self.path.clone(), pin, start, is_move: true, is_pinned: false })
    }

    fn whereabouts(&self, place: &Place) -> String {
        format!("to {} at {}", quoted(&place.pin.machine), self.when(place.start))
    }

    pub fn has_started(&self, pin: &proto::Pin) -> bool {
        pin.quantity_done.is_some() || time::ticks_of(&self.clock, pin.start) < Some(self.now)
    }

    pub fn unpin(
        &mut self,
        name: &proto::OperationName,
        parent: &Scenario,
    ) -> Result<String, Fault> {
        let (job, what) = match &*name.operation {
            "" => (self.job("job", &name.job)?, format!("job {}", quoted(&name.job))),
            _ => {
                self.row(&name.job, name.lot, &name.operation).map(|it| (it.0, self.name_of(it)))?
            }
        };
        let is_meant = |pin: &&proto::Pin| {
            pin.job == name.job
                && [0, pin.lot.max(1)].contains(&name.lot)
                && ["", &pin.operation].contains(&&*name.operation)
                && !self.has_started(pin)
        };
        let wished = self.wishes.places.iter().filter(|it| it.is_pinned).map(|it| &it.pin);
        // Only the parent still has the pins of its frozen stretch.
        let pins = self.work[job].pins.iter().chain(&parent.problem.pins).chain(wished);
        let freed = pins.filter(is_meant).cloned().collect_vec();
        if freed.is_empty() {
            let description = format!("{what} has no pin that is yet to start; leave this out");
            return Err(self.fault("", Reason::Unused, description));
        }
        self.work[job].pins.retain(|it| !freed.contains(it));
        self.wishes.places.iter_mut().for_each(|it| it.is_pinned &= !freed.contains(&it.pin));
        self.wishes.unpinned.extend(freed);
        Ok(format!("Unpinned {what}."))
    }
}

impl Place {
    pub fn resolve(
        &self,
        problem: &Problem,
        names: &NameIndex,
    ) -> Result<(OperationId, Option<Move>), Fault> {
        let unknown = |LookupError { field, message }| {
            Fault::new(format!("{}.{field}", self.path), Reason::UnknownId, message)
        };
        let proto::Pin { job, lot, plan, operation, machine, mode, .. } = &self.pin;
        let operation = names.operation(job, *lot, plan, operation).map_err(unknown)?;
        if problem.pin(operation).is_some() {
            return Err(started_fault(&self.path));
        }
        let machine_id = names.machine(machine).map_err(unknown)?;
        let modes = problem.operations[operation].modes.iter();
        let able = modes.filter(|&it| {
            problem.modes[it].machine == machine_id && problem.can_run(&problem.modes[it])
        });
        let chosen = able.min_by_key(|&it| problem.modes[it].position != *mode);
        if chosen.is_none() && self.is_move {
            let others = problem.modes_of(operation).iter().filter(|it| problem.can_run(it));
            let others = others
                .map(|it| quoted(&problem.machines[it.machine].name))
                .unique()
                .take(20)
                .join(", ");
            let description = format!("{} cannot run it; name one of {others}", quoted(machine));
            return Err(Fault::new(
                format!("{}.machine", self.path),
                Reason::Conflict,
                description,
            ));
        }
        Ok((operation, chosen.map(|mode| Move { mode, start: self.start })))
    }
}

fn started_fault(path: &str) -> Fault {
    Fault::new(
        path,
        Reason::Conflict,
        "the operation has started by now; if it has not, report that first",
    )
}
