//! The tuning values of the queue engine. Times are in the mean time that a lot takes, with its
//! setup.

pub struct QueueParameters {
    /// The probability that an offspring is a copy of one parent.
    pub copy_probability: f64,
    /// With fewer lots, the general engines always help: they cost little there.
    pub min_lots_alone: usize,

    // Ruin and recreate.
    /// The most blocks of lots that a move takes out.
    pub max_blocks: usize,
    pub max_block_length: usize,
    /// Each further block is from one of this many quickest machines of a lot that was taken out.
    pub quickest_machines: usize,
    /// A lot is not tried on a machine on which it would have to save more setup time than this.
    pub max_saved_setup: f64,

    // Moves of blocks.
    /// The moves of blocks for each ruin. Together they are one iteration.
    pub block_moves: usize,
    /// Replaces `block_moves` if lots can choose their machines.
    pub block_moves_with_choices: usize,
    /// The probability that two distant blocks trade places. Otherwise one block moves.
    pub swap_probability: f64,
    pub max_moved_block: usize,
    pub max_swapped_block: usize,
    /// The most places that are drawn for a block, to find one with a short setup.
    pub max_draws: usize,

    // The energy.
    /// The cost of each tick until a machine is done, relative to a typical lot's tick of delay.
    pub end_weight: f64,
    /// If the makespan only breaks ties, its weight relative to a typical lot's tick of delay.
    pub tie_break_share: f64,
    /// How long before the best makespan the overrun begins.
    pub overrun_margin: f64,
    /// `overrun = overrun_weight * (time past that)^2`
    pub overrun_weight: f64,
    /// How long before the best makespan a machine's penalty begins.
    pub penalty_margin: f64,
    /// What a machine's penalty gains in each temperature interval that finds it past that.
    pub penalty_step: f64,
    /// The share of its penalty that a machine keeps from one interval to the next.
    pub penalty_memory: f64,

    // Annealing. Temperatures are relative to `Annealing::typical_cost`.
    /// The initial temperature of the first generation.
    pub first_temperature: f64,
    /// The initial temperature of the last generation.
    pub last_temperature: f64,
    /// An offspring's final temperature, as a fraction of its initial one.
    pub cooling: f64,
    /// Replaces `cooling` if lots have costs, whose scale differs more from problem to problem.
    pub cooling_with_lot_costs: f64,
    /// The weight of the lots' own costs in that scale, against the machine's end.
    pub lot_rate_weight: f64,
    /// If lots have no costs: the weight of a lot's setup, and of its time beyond its shortest.
    pub avoidable_time_weight: f64,
    /// The weight of that shortest time.
    pub shortest_time_weight: f64,
    /// Iterations between updates of the temperature.
    pub temperature_interval: u32,

    // The cost model.
    /// `iterations per second = lots_per_second / (lots in a queue + overhead_lots)`
    pub lots_per_second: f64,
    pub overhead_lots: f64,
    /// The iterations that an offspring can use well, as a multiple of lots².
    pub iterations_per_lot_pair: f64,
    /// `stall limit = lots / stall_limit_divisor`, in generations.
    pub stall_limit_divisor: u32,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
    /// These two apply instead if the engine only balances machines, which needs long annealing.
    pub balancing_iterations_per_lot_pair: f64,
    pub min_balancing_offspring: f64,
}

pub const PARAMETERS: QueueParameters = QueueParameters {
    copy_probability: 0.7,
    min_lots_alone: 20,

    max_blocks: 3,
    max_block_length: 3,
    quickest_machines: 6,
    max_saved_setup: 1.0,

    block_moves: 100,
    block_moves_with_choices: 1,
    swap_probability: 0.2,
    max_moved_block: 12,
    max_swapped_block: 6,
    max_draws: 8,

    end_weight: 0.04,
    tie_break_share: 0.1,
    overrun_margin: 0.9,
    overrun_weight: 0.5,
    penalty_margin: 0.08,
    penalty_step: 0.01,
    penalty_memory: 0.997,

    first_temperature: 1.0,
    last_temperature: 0.6,
    cooling: 0.35,
    cooling_with_lot_costs: 0.08,
    lot_rate_weight: 0.1,
    avoidable_time_weight: 1.25,
    shortest_time_weight: 0.12,
    temperature_interval: 32,

    lots_per_second: 8e6,
    overhead_lots: 15.0,
    iterations_per_lot_pair: 4.0,
    stall_limit_divisor: 4,
    min_offspring: 12.0,
    balancing_iterations_per_lot_pair: 40.0,
    min_balancing_offspring: 6.0,
};
