//! The timeline engine's tuning values. Times are in mean operation durations unless they say
//! otherwise, so that the same values serve any unit and any plant.

pub struct TimelineParameters {
    pub annealing: Annealing,
    pub moves: Moves,
    pub evaluation: Evaluation,
    pub speed: Speed,
}

/// Temperatures are relative to the cost of one job finishing one mean operation duration later.
pub struct Annealing {
    /// The initial temperature of the first generation.
    pub first_temperature: f64,
    /// The initial temperature of the last generation.
    pub last_temperature: f64,
    /// An offspring's final temperature, as a fraction of its initial one.
    pub cooling: f64,
    /// Iterations between updates of the temperature.
    pub temperature_interval: u32,
    /// Accepted moves between sorts of the sequence by start time. A sort costs a few decodings,
    /// and moves need that order only roughly.
    pub sort_interval: usize,
    /// With one job order and resources, the fraction of the budget for moving whole lots.
    pub whole_lots_fraction: f64,
}

/// How moves are drawn. The values for a replan apply if deviation from the baseline has a cost.
pub struct Moves {
    /// The probability that a move prefers an operation of a late job.
    pub focus_probability: f64,
    /// In a replan, the probability that a move prefers a late or a displaced operation. A
    /// displaced operation is one that does not start at its baseline time.
    pub replan_focus_probability: f64,
    /// In a replan, the probability that a displaced operation is preferred and not a late one.
    pub displaced_probability: f64,
    /// How many operations are drawn at most, to find a preferred one.
    pub focus_draws: usize,
    /// If starting later can pay, the probability that a move sets or clears a not-before time.
    pub not_before_probability: f64,
    /// Where there are batch machines: the probability that a move joins a batch.
    pub join_probability: f64,
    /// The relative frequencies of the moves in the neighbourhood `Any`.
    pub weights: MoveWeights,
    /// Replaces `weights` in a replan. Moving one operation displaces all that follow it, so it is
    /// rare.
    pub replan_weights: MoveWeights,
    /// The probability that an operation on a machine with setups is moved to a campaign of its
    /// family.
    pub campaign_probability: f64,
    /// To find an operation to pass or to swap with, a move scans this many positions for each
    /// machine.
    pub scan_per_machine: usize,
    /// The fewest positions that a move scans.
    pub min_scan: usize,
    /// The most positions that an operation moves in the neighbourhood `Interleaving`.
    pub max_interleaving: usize,
    /// A lot moves by a random distance of up to `d` positions. `d` is drawn from this to the
    /// sequence's length, evenly on a log scale.
    pub min_lot_distance: f64,
    /// The probability that a reinserted lot with several plans draws its plan anew.
    pub new_plan_probability: f64,
    /// The longest that a reinserted lot waits for a gap before it pushes other work back.
    pub max_wait_limit: f64,
    /// The largest weight of machine time, against an earlier end, when a lot chooses its modes.
    pub max_workload_weight: f64,
}

#[derive(Clone, Copy)]
pub struct MoveWeights {
    pub reinsert_lot: i32,
    pub swap_lots: i32,
    pub swap: i32,
    pub move_operation: i32,
}

/// The evaluation of a move is given up at a snapshot if
///
/// `rise in energy - cost per tick * (machine_gain * ticks freed + allowance) > threshold`
///
/// where the ticks freed are the total by which the machines are free sooner than before the move.
/// Larger values lose fewer good moves, but take longer.
pub struct Evaluation {
    pub machine_gain: f64,
    pub allowance: f64,
    /// In a sequence longer than this, the allowance shrinks in proportion.
    pub full_allowance_length: f64,
    /// The fewest operations between two snapshots of the decoder.
    pub min_snapshot_interval: usize,
}

/// The cost model: `iterations_per_second = throughput / (operations + overhead) / slowdowns`.
pub struct Speed {
    pub throughput: f64,
    /// The fixed cost of an iteration, in operations.
    pub overhead: f64,
    /// Where earliness or work in progress counts, since each move is then right-shifted and
    /// decoded in full.
    pub earliness_slowdown: f64,
    /// Where there are resources, since their operations leave the decoder's fast path.
    pub resource_slowdown: f64,
    /// Where there are flow features, since each move is then decoded in full.
    pub flow_slowdown: f64,
    /// The iterations that an offspring can use well, for each operation.
    pub iterations_per_operation: f64,
    /// `stall limit = operations / stall_limit_divisor`, in generations.
    pub stall_limit_divisor: u32,
    /// The fewest offspring in a search.
    pub min_offspring: f64,
}

pub const PARAMETERS: TimelineParameters = TimelineParameters {
    annealing: Annealing {
        first_temperature: 0.25,
        last_temperature: 0.08,
        cooling: 0.2,
        temperature_interval: 64,
        sort_interval: 20,
        whole_lots_fraction: 0.5,
    },
    moves: Moves {
        focus_probability: 0.15,
        replan_focus_probability: 0.8,
        displaced_probability: 0.7,
        focus_draws: 8,
        not_before_probability: 0.2,
        join_probability: 0.2,
        weights: MoveWeights { reinsert_lot: 30, swap_lots: 15, swap: 20, move_operation: 35 },
        replan_weights: MoveWeights {
            reinsert_lot: 30,
            swap_lots: 15,
            swap: 20,
            move_operation: 5,
        },
        campaign_probability: 0.3,
        scan_per_machine: 8,
        min_scan: 64,
        max_interleaving: 8,
        min_lot_distance: 4.0,
        new_plan_probability: 0.4,
        max_wait_limit: 30.0,
        max_workload_weight: 3.0,
    },
    evaluation: Evaluation {
        machine_gain: 0.12,
        allowance: 6.0,
        full_allowance_length: 1500.0,
        min_snapshot_interval: 16,
    },
    speed: Speed {
        throughput: 4e8,
        overhead: 300.0,
        earliness_slowdown: 10.0,
        resource_slowdown: 2.5,
        flow_slowdown: 8.0,
        iterations_per_operation: 130.0,
        stall_limit_divisor: 8,
        min_offspring: 100.0,
    },
};
