//! Gives a problem the numbers of machines, the shifts and the holidays that tables or flags state.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    Hints, ParseError,
    ids::Ids,
    remarks::Remarks,
    values::{
        dates::{self, ParsedDate},
        hours,
    },
};
use crate::{
    error::{listing, quoted, suggestion},
    proto::{self, moment::Value},
};

const MAX_MACHINES_IN_CENTER: u32 = 1000;
/// Counts may bring a problem up to this many.
const MAX_MACHINES: usize = 20_000;
/// The most shifts and closed periods, times the machines.
const MAX_PERIODS: usize = 5_000_000;

/// A machine or a work center. `None` stands for all.
pub type Target = Option<String>;

#[derive(Default)]
pub struct PlantChanges {
    pub counts: Vec<(String, u32)>,
    pub shifts: Vec<(Target, proto::Shift)>,
    pub closed: Vec<(Target, proto::Period)>,
}

impl PlantChanges {
    /// Adds the flags' changes, which replace a table's for the same target, and makes them all.
    pub fn apply(mut self, problem: &mut proto::Problem, hints: &Hints, remarks: &Remarks) {
        let counts: IndexMap<_, _> = self
            .counts
            .drain(..)
            .chain(hints.machines.iter().filter_map(|(id, &count)| {
                Some((remarks.or_ask(known(id, "--machines", problem))?, count))
            }))
            .collect();
        for (id, count) in counts {
            remarks.or_ask(set_count(problem, &id, count).map_err(|it| {
                ParseError::within(format!("{count} machines for {}", quoted(&id)), it)
            }));
        }
        let shifts = hints
            .shifts
            .iter()
            .filter_map(|it| remarks.or_ask(targeted(it, "--shifts", problem, hours::shifts)))
            .flatten()
            .collect_vec();
        let names = names_in(problem);
        self.shifts.retain(|(target, _)| {
            let target = target.as_deref().map(|it| names.find(it).unwrap_or(it));
            !shifts.iter().any(|(other, _)| other.as_deref() == target)
        });
        self.shifts.extend(shifts);
        let days =
            |text: &str| text.split([',', ';']).map(|it| period(it, hints, problem)).collect();
        self.closed.extend(
            hints
                .holidays
                .iter()
                .filter_map(|it| remarks.or_ask(targeted(it, "--holidays", problem, days)))
                .flatten(),
        );
        if problem.start_time.is_none() && self.shifts.len() + self.closed.len() > 0 {
            return remarks.ask(ParseError::in_file(
                "shifts and holidays need to know when the schedule starts; add --start-time, such as --start-time 2027-03-15T06:00",
            ));
        }
        if (self.shifts.len() + self.closed.len()) * problem.machines.len() > MAX_PERIODS {
            return remarks.ask(ParseError::in_file(format!(
                "the shifts and closed periods, times the machines, are more than {MAX_PERIODS}; give the plant its calendars in a workbook"
            )));
        }
        let mut idle = Vec::new();
        let targets = self
            .shifts
            .iter_mut()
            .map(|it| &mut it.0)
            .chain(self.closed.iter_mut().map(|it| &mut it.0));
        for target in targets.flatten() {
            match names.find(target) {
                Some(name) => *target = name.into(),
                None => idle.push(quoted(target)),
            }
        }
        listing(idle.into_iter().unique()).iter().for_each(|it| {
            remarks.warn(format!("These have shifts or downtime, but no step needs them: {it}."))
        });
        self.set_shifts(problem, remarks);
        self.close(problem);
    }

    /// A machine has its own shifts, or else its work center's, or else those for all.
    fn set_shifts(&self, problem: &mut proto::Problem, remarks: &Remarks) {
        let by_target =
            self.shifts.iter().map(|(target, shift)| (target.as_deref(), shift)).into_group_map();
        let (mut made, mut always_open) = (IndexMap::new(), Vec::new());
        let replaced: Ids = problem.machines.iter().map(|it| it.calendar.clone()).collect();
        for machine in problem.machines.iter_mut().filter(|_| !by_target.is_empty()) {
            let targets = [Some(&*machine.id), Some(&*machine.work_center), None];
            let Some((&target, shifts)) =
                targets.iter().find_map(|it| by_target.iter().find(|(target, _)| *target == it))
            else {
                always_open.extend(machine.calendar.is_empty().then(|| quoted(&machine.id)));
                continue;
            };
            // The holidays and overtime of its old calendar stay.
            let old = problem.calendars.iter().find(|it| it.id == machine.calendar);
            let id = ["shifts"].into_iter().chain(target).chain(old.map(|it| &*it.id)).join(" ");
            let shifts = shifts.iter().copied().unique().cloned().collect_vec();
            if old.is_some_and(|it| it.shifts == shifts) {
                continue;
            }
            let new = proto::Calendar { shifts, ..old.cloned().unwrap_or_default() };
            let named = |id: &str| problem.calendars.iter().find(|it| it.id == id);
            let is_other = |id: &String| {
                named(id).is_some_and(|it| *it != proto::Calendar { id: id.clone(), ..new.clone() })
            };
            let numbered = (2..).map(|number| format!("{id} {number}"));
            let id = [id.clone()]
                .into_iter()
                .chain(numbered)
                .find(|it| !is_other(it))
                .unwrap_or_default();
            if named(&id).is_none() {
                made.entry(id.clone()).or_insert_with(|| proto::Calendar { id: id.clone(), ..new });
            }
            machine.calendar = id;
        }
        listing(always_open).iter().for_each(|it| {
            remarks.warn(format!("These machines have no shifts, and so work day and night: {it}."))
        });
        let of_crews = problem
            .resources
            .iter()
            .flat_map(|it| it.staffing.iter().map(|it| &it.calendar).chain([&it.calendar]));
        let used: Ids = problem.machines.iter().map(|it| &it.calendar).chain(of_crews).collect();
        problem.calendars.retain(|it| used.contains(&it.id) || !replaced.contains(&it.id));
        problem.calendars.extend(made.into_values());
    }

    fn close(&self, problem: &mut proto::Problem) {
        for (target, period) in &self.closed {
            let is_target = |it: &&mut proto::Machine| match target {
                Some(id) => [&it.id, &it.work_center].contains(&id),
                None => it.calendar.is_empty(),
            };
            problem.machines.iter_mut().filter(is_target).for_each(|it| it.downtime.push(*period));
            problem
                .calendars
                .iter_mut()
                .filter(|it| target.is_none() && !it.closed.contains(period))
                .for_each(|it| it.closed.push(*period));
        }
    }
}

/// The ids of the machines and work centers.
pub fn names_in(problem: &proto::Problem) -> Ids {
    problem
        .machines
        .iter()
        .flat_map(|it| [&it.id, &it.work_center])
        .filter(|it| !it.is_empty())
        .collect()
}

fn known(id: &str, flag: &str, problem: &proto::Problem) -> Result<String, ParseError> {
    names_in(problem).find(id.trim()).map(Into::into).ok_or_else(|| {
        let ids = problem
            .machines
            .iter()
            .flat_map(|it| [&*it.work_center, &*it.id])
            .filter(|it| !it.is_empty())
            .unique();
        let remedy = suggestion(id, ids.clone())
            .or_else(|| Some(format!("name one of {}", listing(ids.map(quoted))?)));
        ParseError::within(
            flag,
            format!(
                "there is no machine or work center {}; {}",
                quoted(id),
                remedy.unwrap_or_default()
            ),
        )
    })
}

/// Reads `VALUES` or `TARGET=VALUES`.
fn targeted<T>(
    text: &str,
    flag: &str,
    problem: &proto::Problem,
    read: impl Fn(&str) -> Result<Vec<T>, String>,
) -> Result<Vec<(Target, T)>, ParseError> {
    let (target, values) =
        text.rsplit_once('=').map_or((None, text), |(target, values)| (Some(target), values));
    let target = target.map(|it| known(it, flag, problem)).transpose()?;
    let values = read(values).map_err(|it| ParseError::within(flag, it))?;
    Ok(values.into_iter().map(|it| (target.clone(), it)).collect())
}

/// A day, or `FIRST..LAST`.
fn period(text: &str, hints: &Hints, problem: &proto::Problem) -> Result<proto::Period, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let last = match dates::parse(last, hints.date_order)? {
        ParsedDate::Day(day) => ParsedDate::Day(day.tomorrow().unwrap_or(day)),
        other => other,
    };
    let (start, end) = (
        dates::parse(first, hints.date_order)?.instant(&problem.zone())?,
        last.instant(&problem.zone())?,
    );
    if end <= start {
        return Err(format!(
            "{} is no period; give a day, or write it like 2027-12-24..2027-12-31",
            quoted(text)
        ));
    }
    let moment = |it: jiff::Timestamp| Some(proto::Moment { value: Some(Value::Time(it.into())) });
    Ok(proto::Period { start: moment(start), end: moment(end) })
}

/// Makes a machine a work center of equal machines, or adds to a work center.
fn set_count(problem: &mut proto::Problem, id: &str, count: u32) -> Result<(), String> {
    if !(1..=MAX_MACHINES_IN_CENTER).contains(&count)
        || problem.machines.len() + count as usize > MAX_MACHINES
    {
        return Err(format!(
            "give from 1 to {MAX_MACHINES_IN_CENTER}, and at most {MAX_MACHINES} in all"
        ));
    }
    let members = problem.machines.iter().filter(|it| it.id == id || it.work_center == id).count();
    let Some(last) = problem.machines.iter().rposition(|it| it.id == id || it.work_center == id)
    else {
        return Ok(());
    };
    let model = proto::Machine { work_center: id.into(), ..problem.machines[last].clone() };
    let is_one_machine = model.id == id;
    if members == count as usize {
        return Ok(());
    } else if members > count as usize {
        return Err(format!("the work center has {members} already; remove some from its table"));
    } else if is_one_machine && !problem.machines[last].work_center.is_empty() {
        return Err(format!(
            "it is in the work center {}; give the number for that",
            quoted(&problem.machines[last].work_center)
        ));
    }
    let taken: Ids =
        problem.machines.iter().map(|it| &it.id).filter(|it| it.starts_with(id)).collect();
    let kept = if is_one_machine { 0 } else { members };
    let ids = (kept + 1..).map(|number| format!("{id} {number}")).filter(|it| !taken.contains(it));
    // A new machine has not broken down with the old one, nor begun its setup.
    let new = ids.take(count as usize - kept).enumerate().map(|(index, id)| match index {
        0 if is_one_machine => proto::Machine { id, ..model.clone() },
        _ => proto::Machine { id, downtime: Vec::new(), setup_progress: None, ..model.clone() },
    });
    problem.machines.splice(last + usize::from(!is_one_machine)..last + 1, new.collect_vec());
    Ok(())
}
