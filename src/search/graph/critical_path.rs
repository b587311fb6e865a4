//! Critical paths: the longest paths through the graph.

use rand::RngExt;

use super::disjunctive_graph::{DisjunctiveGraph, NodeId, SENTINEL, Time};
use crate::search::Rng;

impl DisjunctiveGraph<'_> {
    /// The makespan, unless a path that ends in a deadline is longer.
    pub fn longest_path(&self) -> Time {
        self.sinks.iter().map(|&id| self.node(id).end).max().unwrap_or(0)
    }

    /// Fills `path` with a random critical path. `length` must be the result of
    /// [`Self::longest_path`].
    pub fn critical_path(&self, length: Time, rng: &mut Rng, path: &mut Vec<NodeId>) {
        // `path` first serves as the list of sinks to pick from.
        path.clear();
        path.extend(self.sinks.iter().filter(|&&id| self.node(id).end == length));
        let mut id = path[rng.random_range(0..path.len())];
        path.clear();
        let mut random_bits: u64 = rng.random();
        while id != SENTINEL {
            path.push(id);
            let node = self.node(id);
            // Adding a random bit breaks a tie between the two arcs at random.
            random_bits = random_bits.rotate_right(1);
            let by_machine =
                self.node(node.machine_prev).end + node.setup + (random_bits & 1) as Time;
            id = if by_machine > self.node(node.job_prev).end {
                node.machine_prev
            } else {
                node.job_prev
            };
        }
        path.reverse();
    }
}
