//! The tuning values of the line engine.

pub struct LineParameters {
    /// The probability that an offspring is a copy of one parent.
    pub copy_probability: f64,
    /// The probability that two jobs trade places. Otherwise one moves.
    pub swap_probability: f64,
    /// More makes distant moves rarer.
    pub nearness: i32,
    /// The positions between two tests of whether a move can still be accepted.
    pub check_interval: usize,
    /// Iterations between updates of the temperature, and of the rates for that test.
    pub refresh_interval: u32,

    /// `temperature = relative temperature * mean time * (the late jobs' rate)^rate_exponent`
    pub rate_exponent: f64,
    /// The initial relative temperature of the first generation.
    pub first_temperature: f64,
    /// The same in the last generation.
    pub last_temperature: f64,
    /// An offspring's final temperature, as a fraction of its initial one.
    pub cooling: f64,

    // The cost model.
    /// `iterations per second = operations_per_second / (operations + overhead_operations)`
    pub operations_per_second: f64,
    pub overhead_operations: f64,
    /// The iterations that an offspring can use well, as a multiple of jobs².
    pub iterations_per_job_pair: f64,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
}

pub const PARAMETERS: LineParameters = LineParameters {
    copy_probability: 0.3,
    swap_probability: 0.8,
    nearness: 1,
    check_interval: 8,
    refresh_interval: 32,

    rate_exponent: 0.7,
    first_temperature: 0.2,
    last_temperature: 0.1,
    cooling: 0.2,

    operations_per_second: 3e9,
    overhead_operations: 2000.0,
    iterations_per_job_pair: 10.0,
    min_offspring: 20.0,
};
