//! The tuning values of the permutation engine.

use std::ops::Range;

pub struct PermutationParameters {
    // The initial population.
    /// The most work, as jobs² × machines, for which NEH is used; larger lines are sorted by
    /// Palmer's slope index. Raising it gives large lines a better but later first schedule.
    pub max_neh_work: usize,
    /// The largest random increase of a job's total time in NEH's sort, as a share of that time.
    /// The first member has no noise. Raising it gives a more diverse population.
    pub neh_noise: f64,
    /// The largest random increase of a job's slope index, as a share of that index. Raising it
    /// gives a more diverse population.
    pub palmer_noise: f64,

    // Crossover.
    /// On a line with setups, the probability that an offspring is a copy of its better parent.
    /// Raising it keeps more pairs of jobs with short setups, but recombines less.
    pub copy_probability: f64,

    // Iterated greedy.
    /// The number of jobs that a perturbation removes and reinserts: Ruiz and Stützle's `d`.
    /// Raising it makes perturbations stronger and slower.
    pub removed_jobs: usize,
    /// On a line with setups, the probability that a perturbation moves a block of consecutive jobs
    /// instead. Raising it keeps more pairs of jobs with short setups.
    pub block_move_probability: f64,
    /// The most jobs in such a block. Raising it makes block moves larger.
    pub max_block_length: usize,
    /// The acceptance temperature, as a share of the mean processing time. Raising it accepts worse
    /// orders more often.
    pub temperature: f64,
    /// Replaces `temperature` on a line with setups, where a move changes the makespan by more.
    pub temperature_with_setups: f64,

    // All beam searches.
    /// The fewest jobs for which a beam search for the makespan is used. Raising it leaves more
    /// lines to iterated greedy alone, which is better on lines with few jobs.
    pub min_beam_jobs: usize,
    /// The most nodes in one beam search, as width × jobs. Each takes 12 bytes. Raising it allows
    /// wider beams when the budget is large.
    pub max_beam_nodes: usize,
    /// The percentage of an initial member's iterations that sets the size of its beams. Raising it
    /// gives wider beams, and leaves less for iterated greedy.
    pub beam_budget_percent: usize,

    // The bidirectional beam search, for lines without setups.
    /// One search is run for each entry, with the largest affordable width divided by that entry.
    /// Raising an entry makes its search narrower and faster.
    pub width_divisors: [usize; 4],
    /// The weight of the *gap term*, `upper_bound / (upper_bound - bound)`, in the formula that
    /// ranks nodes; see `beam/bidirectional.rs`. Raising it avoids nodes whose lower bound is close
    /// to the best makespan so far.
    pub gap_weight: f32,
    /// On a line with fewer jobs than this, the gap weight shrinks with the square of the number of
    /// jobs. Raising it lowers the gap weight of more lines.
    pub jobs_for_full_gap_weight: f32,
    /// Factors on the gap weight, which the initial members use in rotation. Spreading them further
    /// apart gives a more diverse population.
    pub gap_weight_factors: [f32; 4],
    /// The share by which those factors grow after each full rotation. Raising it gives the later
    /// members of a large population higher gap weights.
    pub gap_weight_growth: f32,
    /// The number of nodes whose expansion counts as one iteration, because it takes about as long
    /// as one scan by the insertion kernel. Raising it gives wider beams for the same budget.
    pub bidirectional_nodes_per_iteration: usize,

    // The forward beam search, for lines with setups.
    /// The number of searches for each initial member. Raising it tries more machine weights, each
    /// with a narrower beam.
    pub forward_searches: usize,
    /// The forward search ranks a node by a weighted mean of the machines' end times, with
    /// `slope = ln(last machine's weight / first machine's weight)`. The slope rises from `-s` at
    /// the front of the order to `s` at the back, and each search draws `s` from this range.
    /// Raising it gives more weight to the first machines at the front, and to the last machines at
    /// the back.
    pub weight_slope: Range<f32>,
    /// The unplaced jobs will run later, so their processing times are weighted with a slope that
    /// is higher by this amount. It is drawn for each search. Raising it gives more weight to those
    /// jobs' times on the last machines.
    pub slope_lookahead: Range<f32>,
    /// The slope rises by an extra 1 for each of this many jobs at the back of the order. That
    /// shifts the weight to the last machine, whose end is the makespan. Raising it starts the
    /// shift earlier.
    pub final_jobs: usize,
    /// As `bidirectional_nodes_per_iteration`, for the forward search.
    pub forward_nodes_per_iteration: usize,
    /// The temperature of the assignment problem behind the duals, as a share of the mean setup
    /// time. Raising it lets successors with longer setups influence a job's duals.
    pub sinkhorn_temperature: f64,
    /// The rounds of Sinkhorn scaling. Raising it makes the duals more exact and slower to compute.
    pub sinkhorn_rounds: usize,

    // The beam search for flow time.
    /// The weight of idle time in its guide, drawn for each search.
    pub idle_weight: Range<f32>,
    /// By how much more the first machine's idle time counts than the last one's, at the front of
    /// the order. It is drawn for each search.
    pub front_bias: Range<f32>,
    /// A wider beam gains little more.
    pub useful_flow_time_width: usize,
    /// The nodes whose expansion takes about as long as an iteration of the line engine.
    pub flow_time_nodes_per_iteration: usize,

    // The cost model.
    /// The operations that the insertion kernel scans in a second on one core. Raising it makes the
    /// sizing choose a larger population.
    pub operations_per_second: f64,
    /// The fixed cost of each job in a scan, in operations. Raising it gives lines with few
    /// machines a smaller population.
    pub job_overhead_operations: f64,
    /// The factor by which setups slow a scan. Raising it gives lines with setups a smaller
    /// population.
    pub setup_slowdown: f64,
    /// The iterations that one offspring should get, as a multiple of jobs². Raising it gives
    /// longer searches and a smaller population.
    pub offspring_iterations_per_job_pair: f64,
    /// With setups, the iterations that an initial member can use, as a multiple of jobs². Raising
    /// it allows wider forward beams.
    pub forward_iterations_per_job_pair: f64,
    /// Without setups, the iterations that an initial member can use are `max_beam_nodes` ÷ this.
    /// Raising it gives the initial population less of the budget.
    pub beam_nodes_per_initial_iteration: f64,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
}

pub const PARAMETERS: PermutationParameters = PermutationParameters {
    max_neh_work: 30_000_000,
    neh_noise: 0.3,
    palmer_noise: 0.05,

    copy_probability: 0.6,

    removed_jobs: 4,
    block_move_probability: 0.6,
    max_block_length: 8,
    temperature: 0.04,
    temperature_with_setups: 0.09,

    min_beam_jobs: 40,
    max_beam_nodes: 4_000_000,
    beam_budget_percent: 75,

    width_divisors: [64, 16, 5, 1],
    gap_weight: 0.01,
    jobs_for_full_gap_weight: 200.0,
    gap_weight_factors: [1.0, 2.0, 0.5, 3.0],
    gap_weight_growth: 0.1,
    bidirectional_nodes_per_iteration: 8,

    forward_searches: 4,
    weight_slope: 1.0..3.0,
    slope_lookahead: 0.0..0.8,
    final_jobs: 5,
    forward_nodes_per_iteration: 16,
    sinkhorn_temperature: 0.04,
    sinkhorn_rounds: 20,

    idle_weight: 0.35..0.6,
    front_bias: 0.0..1.5,
    useful_flow_time_width: 10_000,
    flow_time_nodes_per_iteration: 3,

    operations_per_second: 5e8,
    job_overhead_operations: 10.0,
    setup_slowdown: 1.5,
    offspring_iterations_per_job_pair: 4.0,
    forward_iterations_per_job_pair: 20.0,
    beam_nodes_per_initial_iteration: 5.0,
    min_offspring: 100.0,
};
