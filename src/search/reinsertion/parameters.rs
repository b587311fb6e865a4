//! The tuning values of the reinsertion engine. Times are in mean operation durations. Energies are
//! relative to the typical cost of delaying a critical operation by that time.

use crate::search::decoding::Shop;

pub struct ReinsertionParameters {
    pub fresh: Style,
    /// Where deviation from a baseline has a cost.
    pub replan: Style,
    /// From this many operations on, the engine gains more on total tardiness than small moves do.
    pub min_operations_to_lead: usize,

    // Ruin.
    /// The probability that a move takes out only one lot.
    pub single_probability: f64,
    /// The most lots that a move takes out.
    pub max_lots: usize,
    /// The most places between two of them in a machine's queue.
    pub max_queue_distance: usize,
    /// The probability that a further lot is drawn from the whole window instead.
    pub distant_probability: f64,
    /// The probability that a further lot is of a job before or after the first one's, if it has
    /// any.
    pub linked_probability: f64,
    /// The lots may begin again this much before the first of them began, or after the last did.
    pub start_margin: f64,
    /// The probability that they may begin anywhere in the window.
    pub anywhere_probability: f64,

    // Recreate.
    /// A label is dropped if its estimate is this much above the best of its operation.
    pub tolerance: f64,
    /// A move is given up if its estimate is this share of the tolerance too high to be accepted.
    pub limit_margin: f64,

    // Repair.
    /// Work is taken out if it would be this much behind the baseline.
    pub allowed_delay: f64,
    /// It takes the place of `tolerance`, and is relative to the cost of delaying one job.
    pub repair_tolerance: f64,
    /// Each lot's key in the order of insertion is raised by a random share of up to this.
    pub repair_noise: f64,
    /// There is no repair if the displaced lots times all operations are more than this.
    pub max_repair_work: usize,

    // Annealing.
    /// The initial temperature of the first generation.
    pub first_temperature: f64,
    /// The initial temperature of the last generation.
    pub last_temperature: f64,
    /// A window's final temperature, as a fraction of its initial one.
    pub cooling: f64,
    /// The temperatures through which it cools.
    pub levels: u32,
    /// How far the smoothing of closed time first reaches, in the first generation.
    pub first_reach: f64,
    /// The same in the last generation.
    pub last_reach: f64,
    /// A window's final reach, as a fraction of its initial one.
    pub sharpening: f64,

    // Windows.
    /// The operations in a window, for each machine.
    pub window_per_machine: usize,
    pub min_window: usize,
    /// The chance that a window is drawn around an operation is in proportion to its delay cost
    /// plus this share of a typical job's.
    pub base_window_weight: f64,
    /// The most that work after the window is assumed to gain from an earlier end of the window.
    pub max_exit_gain: f64,
    /// The weight of the guidance in choosing a window's best sequence.
    pub window_guidance: f64,
    /// The iterations in one visit to a window, for each of its operations.
    pub iterations_per_window_operation: f64,
    /// Replaces that where the engine is enough. Late work is all along such a sequence, and many short
    /// visits reach more of it.
    pub short_iterations_per_window_operation: f64,

    // The cost model.
    /// `iterations per second = operations_per_second / (window size + overhead_operations)`
    pub operations_per_second: f64,
    pub overhead_operations: f64,
    /// The iterations that an offspring can use well, for each operation and each window's worth of
    /// operations.
    pub iterations_per_operation: f64,
    /// `stall limit = operations / stall_limit_divisor`, in generations.
    pub stall_limit_divisor: u32,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
    /// Replaces that where the engine is enough, since each generation joins its offspring's gains.
    pub min_split_offspring: f64,
}

/// In a replan, few lots move but they move far, and every operation that they push has a cost.
pub struct Style {
    /// A move's first lot is the furthest from its baseline of up to this many that are drawn.
    pub max_seed_draws: usize,
    /// The gaps that an operation tries on each machine after its lot's last label is ready.
    pub gaps: usize,
    /// Of two pushes by one lot, the cheaper counts by this share.
    pub push_overlap: f64,
    /// Windows are used only if the operations fill more than this many.
    pub min_windows: f64,
}

impl Style {
    pub fn of(shop: &Shop) -> &'static Self {
        if shop.problem.penalises_deviation() { &PARAMETERS.replan } else { &PARAMETERS.fresh }
    }
}

pub const PARAMETERS: ReinsertionParameters = ReinsertionParameters {
    fresh: Style { max_seed_draws: 1, gaps: 7, push_overlap: 0.4, min_windows: 1.7 },
    replan: Style { max_seed_draws: 24, gaps: 60, push_overlap: 1.0, min_windows: 15.0 },
    min_operations_to_lead: 100,

    single_probability: 0.2,
    max_lots: 3,
    max_queue_distance: 4,
    distant_probability: 0.1,
    linked_probability: 0.3,
    start_margin: 4.0,
    anywhere_probability: 0.03,

    tolerance: 1.2,
    limit_margin: 0.5,

    allowed_delay: 0.2,
    repair_tolerance: 20.0,
    repair_noise: 0.2,
    max_repair_work: 2_000_000,

    first_temperature: 0.35,
    last_temperature: 0.15,
    cooling: 0.3,
    levels: 8,
    first_reach: 4.0,
    last_reach: 1.0,
    sharpening: 0.07,

    window_per_machine: 14,
    min_window: 300,
    base_window_weight: 0.1,
    max_exit_gain: 0.5,
    window_guidance: 0.5,
    iterations_per_window_operation: 3.0,
    short_iterations_per_window_operation: 1.0,

    operations_per_second: 1.2e7,
    overhead_operations: 100.0,
    iterations_per_operation: 12.0,
    stall_limit_divisor: 16,
    min_offspring: 30.0,
    min_split_offspring: 80.0,
};
