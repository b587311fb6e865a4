//! How the operations on a batch machine share their batches.

use super::{Booking, text::number};
use crate::model::Problem;

/// An operation's place in its batch. Sizes are in the unit of the machine's capacity.
#[derive(Clone, Copy)]
pub struct BatchMember {
    /// From 0. What the members share, such as the setup, is shown with the first.
    pub position: usize,
    pub size: f64,
    /// The size of the members before this one.
    pub size_before: f64,
    /// The size of all the members.
    pub fill: f64,
    pub capacity: f64,
}

/// `lane` is the work of one batch machine, in which the members of a batch are adjacent.
pub fn find_members(problem: &Problem, lane: &mut [Booking], capacity: f64) {
    let size = |it: &Booking| problem.operations[it.operation].batch_size;
    let batches = lane.chunk_by_mut(|a, b| (a.row.batch, a.window) == (b.row.batch, b.window));
    for members in batches.filter(|members| members[0].row.batch > 0) {
        let (fill, mut size_before) = (members.iter().map(size).sum(), 0.0);
        for (position, member) in members.iter_mut().enumerate() {
            let size = size(member);
            member.batch = Some(BatchMember { position, size, size_before, fill, capacity });
            size_before += size;
        }
    }
}

impl BatchMember {
    /// Such as `80 of 100`.
    pub fn fill_of_capacity(&self) -> String {
        format!("{} of {}", number(self.fill), number(self.capacity))
    }
}
