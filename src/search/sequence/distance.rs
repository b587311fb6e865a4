//! The distance between two sequences, by the machines' queues.

use crate::model::*;

/// By operation: where a sequence puts it. They are kept to make [`Self::distance`] quick.
#[derive(Clone, Debug)]
pub struct QueuePositions {
    positions: Vec<QueuePosition>,
    typical_queue_length: usize,
}

/// An operation's machine, and its position in that machine's queue.
#[derive(Clone, Copy, Debug, PartialEq)]
struct QueuePosition {
    machine: u32,
    position: u32,
}

impl QueuePosition {
    const NONE: Self = Self { machine: u32::MAX, position: 0 };
}

impl QueuePositions {
    pub fn of(problem: &Problem, sequence: &[ModeId]) -> Self {
        let mut positions = vec![QueuePosition::NONE; problem.operations.len()];
        let mut queued = vec![0; problem.machines.len()];
        // This leaves out pinned operations too, whose modes have no duration.
        for mode in sequence.iter().map(|&id| problem.modes[id]).filter(|mode| mode.duration > 0) {
            let position = queued[mode.machine];
            positions[mode.operation] =
                QueuePosition { machine: mode.machine.index() as u32, position };
            queued[mode.machine] += u32::from(!problem.machines[mode.machine].is_unlimited);
        }
        Self { positions, typical_queue_length: sequence.len() / problem.machines.len() }
    }

    /// How far each operation is from its position in `other`, averaged and scaled to lie from 0
    /// to 1. Another machine, another plan, or a quarter of a typical queue's length each count as
    /// 1.
    pub fn distance(&self, other: &Self) -> f64 {
        let cap = (self.typical_queue_length / 4).max(1) as u32;
        let (mut total, mut count) = (0, 0);
        for (a, b) in self.positions.iter().zip(&other.positions) {
            let apart = if a.machine == b.machine { a.position.abs_diff(b.position) } else { cap };
            total += u64::from(apart.min(cap));
            count += u64::from(*a != QueuePosition::NONE || *b != QueuePosition::NONE);
        }
        total as f64 / (count.max(1) * u64::from(cap)) as f64
    }
}
