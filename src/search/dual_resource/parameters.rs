//! The tuning values of the dual-resource engine.

use std::ops::RangeInclusive;

pub struct DualResourceParameters {
    /// The iterations for which an operation may not return to a neighbour that it has left, drawn
    /// for each move.
    pub arc_tenure: RangeInclusive<u32>,
    /// The iterations for which an operation that has moved may not change its machine or worker.
    pub assignment_tenure: RangeInclusive<u32>,
    /// The upper limit of the random penalty for a slower mode, in units of makespan for each unit
    /// of extra processing time.
    pub max_workload_weight: f32,
    /// The engine is not used if all modes together have more workers to choose from than this.
    pub max_assignments: usize,

    // The cost model.
    /// `iterations per second = nodes_per_second / (operations + overhead_nodes)`
    pub nodes_per_second: f64,
    pub overhead_nodes: f64,
    /// The iterations that an offspring can use well, for each operation.
    pub iterations_per_operation: f64,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
    /// `stall limit = operations / stall_limit_divisor`, in generations.
    pub stall_limit_divisor: u32,
}

pub const PARAMETERS: DualResourceParameters = DualResourceParameters {
    arc_tenure: 4..=12,
    assignment_tenure: 3..=10,
    max_workload_weight: 2.0,
    max_assignments: 500_000,

    nodes_per_second: 1e7,
    overhead_nodes: 50.0,
    iterations_per_operation: 20.0,
    min_offspring: 100.0,
    stall_limit_divisor: 4,
};
