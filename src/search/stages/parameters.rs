//! The tuning values of the stage engine. Temperatures are in mean operation durations.

pub struct StageParameters {
    /// The probability that an offspring is a copy of one parent.
    pub copy_probability: f64,
    /// The probability that a move takes one of the lots at the ends of the order.
    pub end_probability: f64,
    /// The number of those at each end.
    pub end_lots: usize,
    /// The probability that two lots trade places. Otherwise one moves.
    pub swap_probability: f64,
    /// The weight of the machines' mean end in the energy, against the makespan.
    pub mean_end_weight: f64,
    /// The initial temperature of the first generation.
    pub first_temperature: f64,
    /// The initial temperature of the last generation.
    pub last_temperature: f64,
    /// An offspring's final temperature, as a fraction of its initial one.
    pub cooling: f64,

    // The cost model.
    /// `iterations per second = modes_per_second / the problem's modes`
    pub modes_per_second: f64,
    /// The iterations that an offspring can use well, for each lot.
    pub iterations_per_lot: f64,
    /// `stall limit = lots / stall_limit_divisor`, in generations.
    pub stall_limit_divisor: u32,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
}

pub const PARAMETERS: StageParameters = StageParameters {
    copy_probability: 0.5,
    end_probability: 0.4,
    end_lots: 15,
    swap_probability: 0.4,
    mean_end_weight: 0.3,
    first_temperature: 0.03,
    last_temperature: 0.015,
    cooling: 0.3,

    modes_per_second: 4e8,
    iterations_per_lot: 300.0,
    stall_limit_divisor: 4,
    min_offspring: 30.0,
};
