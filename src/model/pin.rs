//! Operations that the search may not move: finished or running work, and a planner's choices.

use super::*;

/// A fixed machine and start for one operation. In the problem's list, a pinned operation keeps one
/// mode, with no duration, so that code which chooses machines or sums loads skips it.
#[derive(Clone, Debug)]
pub struct Pin {
    /// Validation has chosen its mode and its assignees, if the user has not.
    pub placement: Placement,
    /// The modes that it allows, each with the working time that is left. Never empty.
    pub modes: Vec<Mode>,
    /// By demand: the resource that the user gave. Empty if there is no list.
    pub resources: Vec<Option<ResourceId>>,
    /// The time from which its mode's working time gives its end. `None` if the user gave the end.
    pub works_from: Option<Ticks>,
    /// True if it gives the quantity that is done.
    pub has_report: bool,
    /// With any mode and assignees that it allows, it ends no sooner.
    pub earliest_end: Ticks,
}

/// The work that an operation had before it stopped at `now`. The rest is not pinned.
#[derive(Clone, Copy, Debug)]
pub struct FirstPart {
    pub operation: OperationId,
    pub machine: MachineId,
    pub start: Ticks,
}

impl FirstPart {
    /// Its place in its machine's queue. It takes a tick, even if it began just now.
    pub fn placement(&self, problem: &Problem) -> Placement {
        let Self { operation, machine, start } = *self;
        let (start, end) = (start.min(problem.now - 1), problem.now);
        Placement {
            operation,
            machine,
            mode: 0,
            start,
            end,
            setup: None,
            assignees: Assignees::NONE,
        }
    }
}

impl Problem {
    #[inline]
    pub fn pin(&self, operation: OperationId) -> Option<&Pin> {
        self.operations[operation].pin.map(|pin| &self.pins[pin])
    }

    /// When the first part of an operation began, if only its rest is scheduled.
    pub fn first_part_start(&self, operation: OperationId) -> Option<Ticks> {
        let index = self.first_parts.binary_search_by_key(&operation, |it| it.operation).ok()?;
        Some(self.first_parts[index].start)
    }

    /// The start of its pin or of its first part.
    pub fn fixed_start(&self, operation: OperationId) -> Option<Ticks> {
        let pinned = self.pin(operation).map(|pin| pin.placement.start);
        pinned.or_else(|| self.first_part_start(operation))
    }

    /// When a placement's operation begins, which for a rest is with its first part.
    pub fn begin_of(&self, placement: &Placement) -> Ticks {
        self.first_part_start(placement.operation).unwrap_or(placement.start)
    }

    /// All that keeps its place in a machine's queue: pins and first parts, in order of time.
    pub fn fixed_work(&self) -> Vec<Placement> {
        let first_parts = self.first_parts.iter().map(|part| part.placement(self));
        let mut fixed: Vec<_> =
            self.pins.iter().map(|pin| pin.placement).chain(first_parts).collect();
        fixed.retain(|it| self.occupies_machine(it));
        fixed.sort_by_key(|it| (it.start, it.operation));
        fixed
    }

    /// By job: when the last of its pins is over, with the delay after it. `None` if it has no pin.
    pub fn ends_of_pins(&self) -> Vec<Option<Ticks>> {
        let mut ends = vec![None; self.jobs.len()];
        for Pin { placement, .. } in &self.pins {
            let end = &mut ends[self.job_of(placement.operation)];
            *end = Some(self.ready_after(placement)).max(*end);
        }
        ends
    }

    /// By job: true if a pin, a first part or a setup under way tells one of its lots from the others.
    pub fn jobs_with_reports(&self) -> Vec<bool> {
        let mut has_reports = vec![false; self.jobs.len()];
        let pinned = self.pins.iter().map(|pin| pin.placement.operation);
        let set_up =
            self.machines.iter().flat_map(|it| &it.setups_done).map(|&(operation, _)| operation);
        for operation in pinned.chain(set_up).chain(self.first_parts.iter().map(|it| it.operation))
        {
            has_reports[self.job_of(operation)] = true;
        }
        has_reports
    }
}
