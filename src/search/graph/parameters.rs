//! The tuning values of the graph engine.

use std::ops::RangeInclusive;

pub struct GraphParameters {
    /// The iterations for which a reversed arc may not be restored, drawn for each move. Higher
    /// values prevent longer cycles, but forbid more good moves.
    pub arc_tenure: RangeInclusive<u32>,
    /// The iterations for which a reassigned operation must stay on its new machine, drawn for each
    /// move. Higher values give each reassignment longer to pay off.
    pub machine_tenure: RangeInclusive<u32>,
    /// On a machine with setups, moves inside a critical block span at most this many operations.
    /// Raising it gives a larger neighbourhood and slower iterations.
    pub max_inner_move_span: usize,
    /// The upper limit of the random penalty for a slower machine, in units of makespan for each
    /// unit of extra processing time. Raising it keeps more operations on their fastest machines.
    pub max_workload_weight: f32,

    /// The size of a window, in nodes for each machine. Raising it puts more of the critical path
    /// in each window, and makes iterations slower.
    pub window_nodes_per_machine: usize,
    /// The smallest window, in nodes. Raising it enlarges the windows of shops with few machines.
    pub min_window_nodes: usize,
    /// Windows are used only if the operations fill more than this many windows. With a higher
    /// value, larger shops are still searched without windows.
    pub min_windows: usize,
    /// Windows are used only if lots ÷ machines is at most this. A shop with a higher ratio tends
    /// to have a bottleneck machine, whose useful moves do not fit in a window.
    pub max_lots_per_machine: f64,

    /// Cost model: the nodes that one core updates in a second. Raising it makes the sizing choose
    /// a larger population.
    pub nodes_per_second: f64,
    /// Cost model: the fixed cost of an iteration, in nodes. Raising it gives small shops a smaller
    /// population.
    pub iteration_overhead_nodes: f64,
    /// Cost model: the cost of a node in a window, relative to a node in the whole graph. Raising
    /// it gives the offspring of large shops fewer iterations.
    pub window_slowdown: f64,
    /// Cost model: the factor by which machine choices slow an iteration. Raising it gives the
    /// offspring of flexible shops fewer iterations.
    pub machine_choice_slowdown: f64,
    /// The tabu iterations that one offspring should get, for each operation. Raising it gives
    /// longer tabu searches and a smaller population.
    pub iterations_per_operation: f64,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
    /// Replaces `min_offspring` if offspring improve sections of one schedule.
    pub min_split_offspring: f64,
    /// The stall limit, in generations, is the number of operations divided by this. Raising it
    /// makes a search with no other stopping rule end sooner.
    pub stall_limit_divisor: u32,
}

pub const PARAMETERS: GraphParameters = GraphParameters {
    arc_tenure: 4..=12,
    machine_tenure: 3..=10,
    max_inner_move_span: 6,
    max_workload_weight: 2.0,

    window_nodes_per_machine: 17,
    min_window_nodes: 500,
    min_windows: 2,
    max_lots_per_machine: 1.5,

    nodes_per_second: 2e8,
    iteration_overhead_nodes: 50.0,
    window_slowdown: 1.2,
    machine_choice_slowdown: 2.0,
    iterations_per_operation: 40.0,
    min_offspring: 100.0,
    min_split_offspring: 30.0,
    stall_limit_divisor: 4,
};
