//! The baseline: the schedule in force. It may be out of date, so rows that match no operation are
//! ignored with a warning.

use super::{ROOT, Validator};
use crate::{
    error::Reason,
    model::{calendars::Window, *},
    proto::{
        self,
        name_index::{LookupError, NameIndex},
        rows,
        time::row_time,
    },
};

impl Validator<'_> {
    pub(super) fn baseline(&mut self, given: Option<&proto::Schedule>) {
        let Some(given) = given else { return };
        let (problem, parent) = (&self.problem, ROOT.field("baseline"));
        let name_index = NameIndex::new(problem);
        let mut baseline = vec![None; problem.operations.len()];
        let mut plans = vec![None; problem.lots.len()];
        let (mut first_stale, mut stale_count) = (None, 0);
        for (index, row) in given.operations.iter().enumerate() {
            let path = parent.item("operations", index).owned_by("job", &row.job);
            if let Ok(lot) = name_index.lot(&row.job, row.lot)
                && !row.plan.is_empty()
            {
                let plan = name_index.plan(&row.job, row.lot, &row.plan);
                plans[lot] = Some(plan.or(Err(row.plan.as_str().into())));
            }
            let is_given = |offset: Option<f64>, instant: Option<proto::Timestamp>| {
                offset.is_some() || instant.is_some() && problem.clock.origin.is_some()
            };
            let has_end = is_given(row.end, row.end_time);
            let operation = match name_index.operation(&row.job, row.lot, &row.plan, &row.operation)
            {
                Ok(_) if row.plan.is_empty() => {
                    Err(LookupError { field: "plan", message: "it names no plan".into() })
                }
                Ok(_) if !has_end && !is_given(row.start, row.start_time) => {
                    let message = "it has no offsets, and dates need the problem's start_time";
                    Err(LookupError { field: "start", message: message.into() })
                }
                found => found,
            };
            let start = row_time(&problem.clock, row.start.or(Some(0.0)), row.start_time);
            let end = if has_end { row_time(&problem.clock, row.end, row.end_time) } else { start };
            match (operation, start.zip(end)) {
                (Ok(operation), Some((start, end))) => {
                    let quantity = problem.lots[problem.operations[operation].lot].quantity;
                    if row.quantity != 0.0 && row.quantity != quantity && start < problem.now {
                        self.warnings.add_once(&path.field("quantity"), Reason::Clash, || {
                            format!("work began on {}, but the lot is now {quantity}; put what is yet to be made into a new job", row.quantity)
                        });
                    }
                    let mut assignment =
                        assignment(problem, &name_index, operation, row, Window { start, end });
                    if !has_end {
                        assignment.end =
                            end_by_mode(problem, operation, &assignment).unwrap_or(end);
                    }
                    baseline[operation] = Some(assignment);
                }
                (Ok(_), None) => self
                    .faults
                    .add(&path, Reason::BadValue, || "give a finite start and end".into()),
                (Err(unknown), _) => {
                    first_stale.get_or_insert((index, unknown));
                    stale_count += 1;
                }
            }
        }
        if let Some((index, LookupError { field, message })) = first_stale {
            self.warnings.add(
                &parent.item("operations", index).field(field),
                Reason::Unused,
                || match stale_count == given.operations.len() {
                    true => format!("{message}; no row matches an operation, so the baseline is ignored. Is it another problem's?"),
                    false => format!("{message}; rows that match no operation are ignored, {stale_count} in all"),
                },
            );
        }
        let Problem { lots, baseline: kept, .. } = &mut self.problem;
        lots.iter_mut().zip(plans).for_each(|(lot, plan)| lot.baseline_plan = plan);
        if baseline.iter().any(Option::is_some) {
            *kept = baseline;
        }
    }
}

/// The row's mode and resources count only as far as they still suit the operation.
fn assignment(
    problem: &Problem,
    name_index: &NameIndex,
    operation: OperationId,
    row: &proto::ScheduledOperation,
    Window { start, end }: Window,
) -> BaselineAssignment {
    let mut assignment = BaselineAssignment {
        machine: name_index.machine(&row.machine).or(Err(row.machine.as_str().into())),
        mode: row.mode,
        start,
        end,
        setup: rows::setup(problem, row).ok().flatten(),
        assignees: Assignees::NONE,
    };
    let resources: Vec<_> = row.resources.iter().map(|name| name_index.resource(name)).collect();
    let mode = assignment.placement(operation).and_then(|named| {
        [named, Placement { mode: 0, ..named }]
            .iter()
            .find_map(|it| rows::best_mode(problem, it, &resources))
    });
    assignment.mode = mode.map_or(0, |it| it.position);
    assignment.assignees =
        mode.map_or(Assignees::NONE, |it| rows::assignees(problem, it, &resources));
    assignment
}

fn end_by_mode(
    problem: &Problem,
    operation: OperationId,
    assignment: &BaselineAssignment,
) -> Option<Ticks> {
    let mode = problem.mode_of(&assignment.placement(operation)?)?;
    Some(problem.earliest_span(mode, assignment.start).end)
        .filter(|it| problem.clock.range().contains(it))
}
