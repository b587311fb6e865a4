//! The schedule in force, which a replan starts from and is compared with.

use super::*;

/// An operation's machine, times and resources in the baseline.
#[derive(Clone, Debug)]
pub struct BaselineAssignment {
    /// `Err` holds the name of a machine that the plant no longer has.
    pub machine: Result<MachineId, Box<str>>,
    /// The [position](Mode::position) of its mode on that machine, or 0 if it now has none there.
    pub mode: u32,
    pub start: Ticks,
    pub end: Ticks,
    pub setup: Option<calendars::Window>,
    pub assignees: Assignees,
}

impl BaselineAssignment {
    /// What starting at `start` adds to the total deviation.
    #[inline]
    pub fn deviation(&self, start: Ticks) -> Ticks {
        (start - self.start).abs()
    }

    #[inline]
    pub fn is_machine_change(&self, machine: MachineId) -> bool {
        self.machine != Ok(machine)
    }

    /// `None` on a machine that the plant no longer has.
    pub fn placement(&self, operation: OperationId) -> Option<Placement> {
        let Self { ref machine, mode, start, end, setup, assignees } = *self;
        let machine = *machine.as_ref().ok()?;
        Some(Placement { operation, machine, mode, start, end, setup, assignees })
    }
}

impl Problem {
    /// True in a replan in which leaving the baseline's times has a cost.
    pub fn penalises_deviation(&self) -> bool {
        !self.baseline.is_empty() && self.objective.counted.total_deviation > 0.0
    }

    #[inline]
    pub fn baseline_assignment(&self, operation: OperationId) -> Option<&BaselineAssignment> {
        self.baseline.get(operation.index())?.as_ref()
    }

    /// The name of the plan that a lot has in the baseline, if that is not `plan`.
    pub fn abandoned_plan(&self, lot: LotId, plan: PlanId) -> Option<&str> {
        match self.lots[lot].baseline_plan.as_ref()? {
            Ok(kept) if *kept == plan => None,
            Ok(other) => Some(&self.plans[*other].name),
            Err(withdrawn) => Some(withdrawn),
        }
    }

    /// True for the last operation of a plan that is not its lot's plan in the baseline. So each
    /// lot that changes its plan is counted once.
    #[inline]
    pub fn is_plan_change(&self, operation: OperationId) -> bool {
        let Operation { lot, plan, .. } = self.operations[operation];
        self.plans[plan].operations.last() == operation && self.abandoned_plan(lot, plan).is_some()
    }

    /// The baseline as it stands, which need not be valid. `None` if there is none, or it uses a
    /// machine that the plant no longer has.
    pub fn baseline_schedule(&self) -> Option<Schedule> {
        let assignments = ids_of(&self.baseline).zip(&self.baseline);
        let placements = assignments
            .filter_map(|(operation, it)| Some((operation, it.as_ref()?)))
            .map(|(operation, it)| {
                let placement = it.placement(operation)?;
                Some(Placement { setup: self.setup_from_now(&placement), ..placement })
            });
        Some(Schedule { placements: placements.collect::<Option<_>>()? })
            .filter(|it| !it.placements.is_empty())
    }

    /// What is left of a baseline's setup, if its times matter because it holds something.
    fn setup_from_now(&self, placement: &Placement) -> Option<calendars::Window> {
        let mode = self.mode_of(placement).filter(|mode| self.holds_anything_for_setup(mode))?;
        let setup = placement.setup.filter(|setup| setup.end > self.now)?;
        let hours = self.hours(mode, Phase::Setup, &placement.assignees);
        Some(calendars::Window {
            start: hours.fit(setup.start.max(self.now), 1, false)?.start,
            ..setup
        })
    }

    /// The mode that an operation has in the baseline, if it can still run on that machine.
    pub fn baseline_mode(&self, operation: OperationId) -> Option<ModeId> {
        self.mode_id_of(&self.baseline_assignment(operation)?.placement(operation)?)
    }
}
