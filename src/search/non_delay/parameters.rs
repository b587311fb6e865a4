//! The tuning values of the non-delay engine. Temperatures are relative to the cost of one job
//! finishing one mean operation duration later.

pub struct NonDelayParameters {
    /// The dispatcher looks this far down the list, in operations for each machine.
    pub look_ahead_per_machine: usize,

    // Moves.
    /// The most places that a move shifts an operation in the list, for each machine.
    pub reach_per_machine: f64,
    /// The probability that the rest of its lot goes with it.
    pub rest_probability: f64,
    /// The probability that it draws its mode anew.
    pub mode_probability: f64,
    /// The probability that the list is dispatched backward first.
    pub backward_probability: f64,

    // Annealing.
    /// The initial temperature of the first generation.
    pub first_temperature: f64,
    /// The initial temperature of the last generation.
    pub last_temperature: f64,
    /// An offspring's final temperature, as a fraction of its initial one.
    pub cooling: f64,

    // The cost model.
    /// `iterations per second = operations_per_second / (operations + overhead_operations)`
    pub operations_per_second: f64,
    pub overhead_operations: f64,
    /// The iterations that an offspring can use well, for each operation.
    pub iterations_per_operation: f64,
    /// `stall limit = operations / stall_limit_divisor`, in generations.
    pub stall_limit_divisor: u32,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
}

pub const PARAMETERS: NonDelayParameters = NonDelayParameters {
    look_ahead_per_machine: 3,

    reach_per_machine: 4.0,
    rest_probability: 0.5,
    mode_probability: 0.3,
    backward_probability: 0.25,

    first_temperature: 0.5,
    last_temperature: 0.2,
    cooling: 0.2,

    operations_per_second: 8e6,
    overhead_operations: 20.0,
    iterations_per_operation: 60.0,
    stall_limit_divisor: 16,
    min_offspring: 12.0,
};
