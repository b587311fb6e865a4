//! Makes the problem of a replan from a scenario and a `ChangeSet`, in three stages:
//!
//! 1. Each change edits a [`Draft`]: its `jobs`, its `plant`, what is known of `progress`, or the
//!    planner's `wishes`.
//! 2. `settling` pins what has happened by now, and `dropping` removes what is finished.
//! 3. `placing` pushes the old schedule until it can be run, and sets the planner's pins.

mod draft;
mod dropping;
mod export;
mod interruptions;
mod jobs;
mod overtaken;
mod placing;
mod plant;
mod progress;
mod rows;
mod settling;
mod stability;
mod wishes;

use super::{Lineage, Scenario, lineage};
use crate::{
    error::{Fault, Faults, Reason},
    proto::{self, Limits, ValidProblem, change::Kind},
};
use draft::Draft;
pub use export::import_options;
pub use stability::cost_of_moving;

const MAX_CHANGES: usize = 10_000;

pub struct Replan {
    pub problem: proto::Problem,
    pub valid: ValidProblem,
    /// The parent's schedule, pushed until it can be run. `None` only if some work then finds no open
    /// time, and a search is to follow.
    pub solution: Option<proto::Solution>,
    pub lineage: Lineage,
    /// A sentence for each change.
    pub summary: Vec<String>,
    /// Those of validation, after those of any import.
    pub warnings: Vec<proto::Warning>,
}

/// Faults name fields of `changes`, or of the problem that they lead to.
pub fn replan(
    parent: &Scenario,
    changes: &proto::ChangeSet,
    limits: &Limits,
) -> Result<Replan, Faults> {
    let proto::ChangeSet { now, changes: list, frozen_duration, move_cost, skip_search } = changes;
    if list.len() > MAX_CHANGES {
        let description = format!("there are more than {MAX_CHANGES}; make them in several runs");
        return Err(Fault::new("changes.changes", Reason::OverLimit, description).into());
    }
    let mut draft = Draft::new(parent, *now, limits)?;
    let frozen_until = draft.now + draft.duration("changes.frozen_duration", *frozen_duration)?;
    let (mut summary, mut faults) = (Vec::new(), Faults::default());
    for (index, change) in list.iter().enumerate() {
        match draft.change(index, change, parent) {
            Ok(sentence) => summary.push(sentence),
            Err(more) if matches!(change.kind, Some(Kind::ImportFiles(_))) => return Err(more),
            Err(more) => faults.append(more),
        }
    }
    faults.into_result()?;
    draft.settle()?;
    draft.weigh_moves(*move_cost)?;
    draft.lineage.changes = Some(lineage::without_files(changes.clone()));
    Ok(Replan { summary, ..draft.place(parent, frozen_until, *skip_search)? })
}

impl Draft<'_> {
    /// Returns a sentence that says what it did.
    fn change(
        &mut self,
        index: usize,
        change: &proto::Change,
        parent: &Scenario,
    ) -> Result<String, Faults> {
        let path = format!("changes.changes[{index}]");
        let Some(kind) = &change.kind else {
            let description = "it is empty; set one of its fields, such as add_job";
            return Err(Fault::new(path, Reason::Missing, description).into());
        };
        self.path = format!("{path}.{}", field_name(kind));
        Ok(match kind {
            Kind::AddJob(job) => self.add_job(job),
            Kind::UpdateJob(update) => self.update_job(update),
            Kind::CancelJob(id) => self.cancel_job(id),
            Kind::SetPart(part) => Ok(self.set_part(part)),
            Kind::ReportProgress(report) => self.report(report),
            Kind::AddDowntime(downtime) => return self.add_downtime(downtime, parent),
            Kind::AddMachine(machine) => Ok(self.add_machine(machine)),
            Kind::AddTwin(twin) => self.add_twin(twin),
            Kind::AddOvertime(overtime) => self.add_overtime(overtime),
            Kind::AddReceipt(entry) => self.add_receipt(entry),
            Kind::CountStock(entry) => self.count_stock(entry),
            Kind::Pin(pin) => self.pin(pin),
            Kind::Unpin(name) => self.unpin(name, parent),
            Kind::Move(wish) => self.move_operation(wish),
            Kind::SetRows(rows) => self.set_rows(rows),
            Kind::ImportFiles(request) if index == 0 => return self.import(request, parent),
            Kind::ImportFiles(_) => Err(self.fault(
                "",
                Reason::Conflict,
                "it would undo the changes before it; put it first",
            )),
        }?)
    }
}

fn field_name(kind: &Kind) -> &'static str {
    match kind {
        Kind::AddJob(_) => "add_job",
        Kind::UpdateJob(_) => "update_job",
        Kind::CancelJob(_) => "cancel_job",
        Kind::SetPart(_) => "set_part",
        Kind::ReportProgress(_) => "report_progress",
        Kind::AddDowntime(_) => "add_downtime",
        Kind::AddMachine(_) => "add_machine",
        Kind::AddTwin(_) => "add_twin",
        Kind::AddOvertime(_) => "add_overtime",
        Kind::AddReceipt(_) => "add_receipt",
        Kind::CountStock(_) => "count_stock",
        Kind::Pin(_) => "pin",
        Kind::Unpin(_) => "unpin",
        Kind::Move(_) => "move",
        Kind::SetRows(_) => "set_rows",
        Kind::ImportFiles(_) => "import_files",
    }
}
