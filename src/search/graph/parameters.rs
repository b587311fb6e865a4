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

    pub sweeps: SweepParameters,
    /// From this many operations on, a shop is *large*: sweeps do most of its search. In a smaller
    /// shop they only improve the initial population.
    pub min_large_operations: usize,

    /// Cost model: the nodes that one core updates in a second. Raising it makes the sizing choose
    /// a larger population.
    pub nodes_per_second: f64,
    /// Cost model: the fixed cost of an iteration, in nodes. Raising it gives small shops a smaller
    /// population.
    pub iteration_overhead_nodes: f64,
    /// Cost model: the factor by which machine choices slow an iteration. Raising it gives the
    /// offspring of flexible shops fewer iterations.
    pub machine_choice_slowdown: f64,
    /// The tabu iterations that one offspring should get, for each operation. Raising it gives
    /// longer searches and a smaller population.
    pub iterations_per_operation: f64,
    /// Replaces that if offspring may be annealed, by sweeps or by another engine.
    pub annealed_iterations_per_operation: f64,
    /// Replaces it for a member of the initial population.
    pub initial_iterations_per_operation: f64,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
    /// Replaces `min_offspring` in a large shop.
    pub min_large_offspring: f64,
    /// The stall limit, in generations, is the number of operations divided by this. Raising it
    /// makes a search with no other stopping rule end sooner.
    pub stall_limit_divisor: u32,
}

/// Times are in mean durations of an operation.
pub struct SweepParameters {
    /// The first and the last temperature. They fall geometrically.
    pub temperature: [f64; 2],
    /// The first and the last width of the soft maximum. It must stay a few times the temperature.
    pub width: [f64; 2],
    /// How far along that fall an offspring of the first generation starts, and one of the last.
    pub restart: [f64; 2],
    /// The most operations that one move overtakes.
    pub max_passed: usize,
    /// As the tabu search's `max_workload_weight`. It counts added setups too.
    pub max_workload_weight: f32,
    /// The probability that an offspring of a large shop is annealed. The others get tabu search
    /// alone, which mends the few faults that are too far apart for a sweep.
    pub probability: f64,
    /// The share of an offspring's iterations that annealing takes. Tabu search gets the rest.
    pub share: f64,
    /// A forward and a backward sweep take as long as this many tabu iterations.
    pub iterations_per_round: u32,
    /// The exact makespan is computed only after this share of the rounds, since it costs a pass.
    pub first_measured: f64,
    /// Times are scaled up until the mean duration has this many units, if the horizon allows.
    pub min_mean_duration: f64,
}

pub const PARAMETERS: GraphParameters = GraphParameters {
    arc_tenure: 4..=12,
    machine_tenure: 3..=10,
    max_inner_move_span: 6,
    max_workload_weight: 2.0,

    sweeps: SweepParameters {
        temperature: [0.3, 0.025],
        width: [1.0, 0.1],
        restart: [0.1, 0.4],
        max_passed: 4,
        max_workload_weight: 1.5,
        probability: 0.8,
        share: 0.9,
        iterations_per_round: 12,
        first_measured: 0.8,
        min_mean_duration: 200.0,
    },
    min_large_operations: 1000,

    nodes_per_second: 2e8,
    iteration_overhead_nodes: 50.0,
    machine_choice_slowdown: 2.0,
    iterations_per_operation: 15.0,
    annealed_iterations_per_operation: 40.0,
    initial_iterations_per_operation: 100.0,
    min_offspring: 100.0,
    min_large_offspring: 8.0,
    stall_limit_divisor: 4,
};
