//! What runs where and when.

use super::{Assignees, MachineId, Mode, OperationId, Ticks, calendars::Window};

/// A list of placements, which need not be valid: the checker decides that.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    pub placements: Vec<Placement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub operation: OperationId,
    pub machine: MachineId,
    /// Its mode's [position](Mode::position).
    pub mode: u32,
    pub start: Ticks,
    pub end: Ticks,
    /// When its setup runs. If this is not given, a setup runs as late as it can.
    pub setup: Option<Window>,
    pub assignees: Assignees,
}

impl Placement {
    #[inline]
    pub fn of(mode: &Mode, Window { start, end }: Window) -> Self {
        let Mode { operation, machine, position, .. } = *mode;
        Self {
            operation,
            machine,
            mode: position,
            start,
            end,
            setup: None,
            assignees: Assignees::NONE,
        }
    }

    pub fn is_in(&self, mode: &Mode) -> bool {
        (self.machine, self.mode) == (mode.machine, mode.position)
    }

    pub fn window(&self) -> Window {
        Window { start: self.start, end: self.end }
    }

    pub fn takes_time(&self) -> bool {
        self.end > self.start
    }
}
