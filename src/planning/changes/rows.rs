//! The change that sets rows of the schedule.

use std::collections::{HashMap, HashSet};

use super::draft::Draft;
use crate::{
    error::{Fault, Reason, quoted},
    export::text::count,
    model::Problem,
    proto::{self, LookupError, NameIndex, time},
};

/// Rows to set, each with its path.
#[derive(Default)]
pub struct NewRows(Vec<(String, proto::ScheduledOperation)>);

impl Draft<'_> {
    pub fn set_rows(&mut self, rows: &proto::Schedule) -> Result<String, Fault> {
        for (index, row) in rows.operations.iter().enumerate() {
            let (field, mut row) = (format!("operations[{index}]"), row.clone());
            let job = self.job(&format!("{field}.job"), &row.job)?;
            if time::row_time(&self.clock, row.start, row.start_time).is_none() {
                return Err(self.fault(
                    &format!("{field}.start"),
                    Reason::BadValue,
                    "give a finite time",
                ));
            }
            let of_lot =
                self.work[job].rows.iter().find(|it| it.planned.lot.max(1) == row.lot.max(1));
            if let Some(of_lot) = of_lot.filter(|_| row.plan.is_empty()) {
                row.plan.clone_from(&of_lot.planned.plan);
            } else if row.plan.is_empty() {
                let given = &self.problem.jobs[job];
                let part = self.problem.parts.iter().find(|it| it.id == given.part);
                if let [only] = &part.map_or(&given.plans, |it| &it.plans)[..] {
                    row.plan = proto::id_or_position(&only.id, 0).into_owned();
                }
            }
            self.wishes.overrule_moves(&row);
            self.wishes.rows.0.push((format!("{}.{field}", self.path), row));
        }
        Ok(format!("Placed or moved {}.", count(rows.operations.len() as u32, "operation")))
    }
}

impl NewRows {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn machines_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.0.iter_mut().map(|(_, row)| &mut row.machine)
    }

    /// Puts them into the baseline, and returns the baseline as it was.
    pub fn overwrite(&self, problem: &mut proto::Problem) -> proto::Schedule {
        let (former, rows) =
            (problem.baseline.take().unwrap_or_default(), self.0.iter().map(|it| &it.1));
        let keys: HashSet<_> = rows.clone().map(|it| it.key()).collect();
        let plans: HashMap<_, _> =
            rows.clone().map(|it| ((&it.job, it.lot.max(1)), &it.plan)).collect();
        let stays = |it: &&proto::ScheduledOperation| {
            let plan = plans.get(&(&it.job, it.lot.max(1)));
            !keys.contains(&it.key()) && plan.is_none_or(|&plan| *plan == it.plan)
        };
        let operations = former.operations.iter().filter(stays).chain(rows).cloned().collect();
        problem.baseline = Some(proto::Schedule { operations });
        former
    }

    /// Validation passes over a baseline's rows that cannot be followed, so they are refused here.
    pub fn check(&self, problem: &Problem, names: &NameIndex) -> Result<(), Fault> {
        for (path, row) in &self.0 {
            let unknown = |LookupError { field, message }| {
                Fault::new(format!("{path}.{field}"), Reason::UnknownId, message)
            };
            let operation =
                names.operation(&row.job, row.lot, &row.plan, &row.operation).map_err(unknown)?;
            let machine = names.machine(&row.machine).map_err(unknown)?;
            let start = time::row_time(&problem.clock, row.start, row.start_time);
            let description = match problem.pin(operation).map(|it| &it.placement) {
                Some(pin) if (pin.machine, Some(pin.start)) != (machine, start) => {
                    "the operation has started or is pinned; leave this out, or unpin it first"
                        .into()
                }
                None if problem.modes_of(operation).iter().all(|it| it.machine != machine) => {
                    format!("{} cannot run it; name a machine that can", quoted(&row.machine))
                }
                _ => continue,
            };
            return Err(Fault::new(path, Reason::Conflict, description));
        }
        Ok(())
    }
}
