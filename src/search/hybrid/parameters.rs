//! The tuning values of the hybrid algorithm's population. Each engine has its own as well.

pub struct HybridParameters {
    /// At first, survivors must be this fraction of the initial population's mean distance apart.
    /// More keeps the population diverse for longer.
    pub initial_spacing_fraction: f64,
    /// The fewest individuals to construct. Members 0 and 1 are built in different ways, and
    /// neither always wins, so both are always built.
    pub min_constructed: usize,
    /// One in this many members of the initial population is constructed without any engine's help.
    pub general_member_period: usize,
    /// The lowest stall limit, in generations, whatever the engines' cost models say.
    pub min_stall_limit: u32,

    /// The most places at which two offspring are tried joined, if their sections have no fixed ends.
    pub max_cuts: usize,
    /// There are fewer if those would have more operations than this in all.
    pub max_operations_in_joins: usize,

    // The engines' shares; see `portfolio.rs`.
    /// The credit that the most specialised engine starts with.
    pub first_prior: f64,
    /// The credit that each other engine starts with. More gives a failing engine more trials.
    pub other_prior: f64,
    /// More gives the most successful engine a larger share.
    pub greed: f64,
    /// The sizes suit the first engine that has at least this fraction of the leader's share.
    pub fair_share: f64,
    /// For all engines but the leader: the probability that an offspring is a copy of the best
    /// member.
    pub polish_probability: f64,
    /// The share of all credit and trials that is remembered after each further offspring.
    pub memory: f64,
    /// The share of an engine's measured work that is remembered after its next offspring.
    pub speed_memory: f64,

    // Sizing.
    /// The core-seconds that sizing assumes if there is no time limit.
    pub assumed_core_seconds: f64,
    /// The thread count that sizing assumes if there is no time limit. The actual count would make
    /// results depend on the computer.
    pub assumed_threads: usize,
    /// The generations that a population needs to converge, for each of its members.
    pub generations_per_member: f64,
    pub max_population: f64,
    /// If offspring can improve sections of one schedule, that is better than a population below
    /// this.
    pub min_unsplit_population: usize,
    /// The largest population if there is no time limit.
    pub max_open_ended_population: f64,
    /// The largest share of a search that the last round of the warm-up may use.
    pub max_initial_share: f64,
    /// Each round of the warm-up is this many times as long as the one before.
    pub warm_up_growth: f64,
    /// The shortest round of the warm-up, for each operation.
    pub min_seconds_per_operation: f64,
    /// The last generation is shortened to fit the time limit, but at most to this share.
    pub min_last_generation: f64,
    /// With a time limit, a local search is ended if it takes this many times as long as planned.
    pub max_overrun: f64,
}

pub const PARAMETERS: HybridParameters = HybridParameters {
    initial_spacing_fraction: 0.5,
    min_constructed: 2,
    general_member_period: 4,
    min_stall_limit: 12,

    max_cuts: 16,
    max_operations_in_joins: 100_000,

    first_prior: 0.5,
    other_prior: 0.2,
    greed: 2.0,
    fair_share: 0.05,
    polish_probability: 0.5,
    memory: 0.99,
    speed_memory: 0.7,

    assumed_core_seconds: 20.0,
    assumed_threads: 4,
    generations_per_member: 4.0,
    max_population: 32.0,
    min_unsplit_population: 4,
    max_open_ended_population: 8.0,
    max_initial_share: 0.4,
    warm_up_growth: 4.0,
    min_seconds_per_operation: 2e-6,
    min_last_generation: 0.1,
    max_overrun: 3.0,
};
