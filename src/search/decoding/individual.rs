//! The individuals of the default algorithm, and how they are made.

use itertools::Itertools;
use rand::RngExt;

use super::{
    CostEvaluator, Decoder, RightShift, Shop, campaigns, group_by_lot, parameters::PARAMETERS,
    right_shift::target_start,
};
use crate::{
    model::{
        calendars::FOREVER,
        check::{Constraint, Violation},
        *,
    },
    search::{
        Rng,
        sequence::{self, Grouping, QueuePositions, Sequence, SequenceDecoder},
    },
};

/// The most times that work with a mounted tool is put behind a pin. Each time decodes the whole
/// sequence.
const MAX_WAITS_FOR_PINS: usize = 100;

#[derive(Clone)]
pub struct Individual {
    /// In the order of the starts, unless that would decode to a worse schedule.
    pub sequence: Sequence,
    /// By operation: a time before which it does not start, even if it could.
    pub not_before: Vec<Ticks>,
    pub score: Score,
    pub makespan: Ticks,
    pub queue_positions: QueuePositions,
}

/// A sequence with its schedule.
struct Decoded {
    sequence: Sequence,
    not_before: Vec<Ticks>,
    schedule: Schedule,
    totals: Totals,
    score: Score,
}

impl<'a> Shop<'a> {
    /// The individual in which everything starts as early as `sequence` allows.
    pub fn individual(&self, sequence: Sequence) -> Individual {
        self.individual_with(sequence, self.no_not_before_times())
    }

    /// Mends a sequence that cannot be decoded as it is.
    pub fn individual_with(&self, sequence: Sequence, not_before: Vec<Ticks>) -> Individual {
        let problem = self.problem;
        let Decoded { mut sequence, not_before, schedule, mut totals, mut score } =
            self.untangled(sequence, not_before);
        // Crossover and windows treat positions as times.
        let starts = schedule.placements.iter().map(|it| it.start);
        let sorted =
            self.grouped(sequence::sort_by_start(problem, starts.zip(sequence.clone()).collect()));
        // Otherwise times depend on more than each machine's and each lot's order.
        if self.pools.is_empty() && problem.pins.is_empty() && self.flow.is_none() {
            sequence = sorted;
        } else if sorted != sequence {
            let (_, sorted_totals) = self.evaluate(&sorted, &not_before);
            let sorted_score = sorted_totals.score(problem);
            if sorted_score <= score && (score.is_complete() || self.flow.is_none()) {
                (sequence, score, totals) = (sorted, sorted_score, sorted_totals);
            }
        }
        let queue_positions = QueuePositions::of(problem, &sequence);
        Individual { sequence, not_before, score, makespan: totals.makespan(), queue_positions }
    }

    /// The schedule of a sequence, which is mended only where it must be.
    pub fn schedule_of(&self, sequence: Sequence, not_before: Vec<Ticks>) -> (Schedule, Score) {
        let Decoded { schedule, score, .. } = self.untangled(sequence, not_before);
        (schedule, score)
    }

    fn untangled(&self, sequence: Sequence, not_before: Vec<Ticks>) -> Decoded {
        let decoded = self.mended(self.grouped(sequence), not_before);
        if self.flow.is_none() || decoded.score.meets_targets() {
            return decoded;
        }
        let untangled =
            self.grouped(sequence::untangle(self.problem, &decoded.sequence, self.ledger()));
        if untangled == decoded.sequence {
            return decoded;
        }
        let other = self.mended(untangled, decoded.not_before.clone());
        if other.score < decoded.score { other } else { decoded }
    }

    /// Regroups a sequence that breaks the problem's one job order, or in which a tool cannot stay
    /// mounted.
    fn mended(&self, mut sequence: Sequence, mut not_before: Vec<Ticks>) -> Decoded {
        let problem = self.problem;
        let (mut schedule, mut totals) = self.evaluate(&sequence, &not_before);
        if totals.misses.count > 0 && self.has_overtaking(&schedule) {
            let pins = problem.pins.iter().map(|pin| pin.placement).collect_vec();
            sequence = group_by_lot(problem, &sequence, &pins);
            (schedule, totals) = self.evaluate(&sequence, &not_before);
        }
        let mut score = totals.score(problem);
        if !score.is_complete() && self.has_mounted_tools {
            let grouped = campaigns::group(problem, &sequence);
            let mut waits = not_before.clone();
            let (mut new_schedule, mut new_totals) = self.decode(&grouped, &waits);
            for _ in 0..MAX_WAITS_FOR_PINS {
                if !campaigns::wait_for_next_pin(problem, &new_schedule, &mut waits) {
                    break;
                }
                (new_schedule, new_totals) = self.decode(&grouped, &waits);
            }
            if new_totals.score(problem) < score && !self.has_overtaking(&new_schedule) {
                (sequence, not_before, schedule, totals) =
                    (grouped, waits, new_schedule, new_totals);
                score = totals.score(problem);
            }
        }
        Decoded { sequence, not_before, schedule, totals, score }
    }

    /// The same orders on all machines, in the shortest clusters.
    pub fn grouped(&self, mut sequence: Sequence) -> Sequence {
        if self.flow.is_some() {
            Grouping::new(self.problem, self.ledger()).apply(&mut sequence, |_| Amount::ZERO);
        }
        sequence
    }

    /// The individual that a dispatching rule builds. `generate` gets a decoder for the true times.
    pub fn dispatched(
        &self,
        generate: impl FnOnce(&mut dyn SequenceDecoder) -> Sequence,
    ) -> Individual {
        let costs = self.unscaled_costs();
        let mut decoder = Decoder::new(self, &costs, self.no_not_before_times());
        decoder.keeps_tools_mounted = false;
        self.individual(generate(&mut decoder))
    }

    /// Moves work up to its due date or to the work after it, if that gives a better score.
    pub fn planned_backward(&self, start: Individual) -> Individual {
        if !self.problem.objective.plans_backward() {
            return start;
        }
        let costs = self.unscaled_costs();
        let mut right_shift =
            RightShift::new(Decoder::new(self, &costs, self.no_not_before_times()));
        right_shift.evaluate(&start.sequence, &self.useful_not_before_times(&start));
        let shifted = self.individual_with(start.sequence.clone(), right_shift.into_not_before());
        if shifted.score < start.score { shifted } else { start }
    }

    /// The individual that is nearest to a given schedule.
    pub fn adopt(&self, schedule: &Schedule) -> Individual {
        let mut not_before = self.no_not_before_times();
        schedule.placements.iter().for_each(|it| not_before[it.operation] = it.start);
        self.individual_with(sequence::of_schedule(self.problem, schedule), not_before)
    }

    /// The crossover for engines that need no other.
    pub fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual {
        self.cross_or_copy(parents, PARAMETERS.copy_probability, rng)
    }

    pub fn cross_or_copy(
        &self,
        parents: [&Individual; 2],
        copy_probability: f64,
        rng: &mut Rng,
    ) -> Individual {
        if rng.random_bool(copy_probability) {
            return parents[0].clone();
        }
        let (problem, orders) = (self.problem, parents.map(|it| &it.sequence));
        let sequence = match rng.random_bool(PARAMETERS.one_point_probability) {
            true => sequence::splice(problem, orders, rng.random()),
            false => sequence::blend(problem, orders, rng),
        };
        self.individual_with(sequence, self.useful_not_before_times(parents[0]))
    }

    /// Its placements are in the order of the individual's sequence.
    pub fn schedule(&self, individual: &Individual) -> Schedule {
        self.decode(&individual.sequence, &individual.not_before).0
    }

    /// Not-before times that hold nothing back.
    pub fn no_not_before_times(&self) -> Vec<Ticks> {
        vec![-FOREVER; self.problem.operations.len()]
    }

    /// The not-before times that a local search takes over from `start`.
    pub fn useful_not_before_times(&self, start: &Individual) -> Vec<Ticks> {
        let problem = self.problem;
        if !problem.objective.rewards_waiting() {
            return self.no_not_before_times();
        }
        let mut not_before = start.not_before.clone();
        if problem.objective.plans_backward() {
            // A not-before time earlier than the operation's target start was set by the right
            // shift, not by a move. It would block moves, and the right shift sets it again after
            // each one.
            for mode in start.sequence.iter().map(|&mode| &problem.modes[mode]) {
                if target_start(problem, mode).is_none_or(|it| not_before[mode.operation] < it) {
                    not_before[mode.operation] = -FOREVER;
                }
            }
        }
        not_before
    }

    /// For decoding that needs only times, so that the scale of the energy does not matter.
    pub fn unscaled_costs(&self) -> CostEvaluator<'a> {
        CostEvaluator::new(self, Score::default(), self.problem.now)
    }

    /// The schedule of a sequence, in the sequence's order, and its totals.
    pub fn evaluate(&self, sequence: &[ModeId], not_before: &[Ticks]) -> (Schedule, Totals) {
        let (schedule, mut totals) = self.decode(sequence, not_before);
        totals.misses.count += u32::from(self.has_overtaking(&schedule));
        (schedule, totals)
    }

    fn has_overtaking(&self, schedule: &Schedule) -> bool {
        self.problem.same_job_order
            && LotOrder::on_machines(self.problem, &schedule.placements).overtaking().is_some()
    }

    fn decode(&self, sequence: &[ModeId], not_before: &[Ticks]) -> (Schedule, Totals) {
        let (problem, costs) = (self.problem, self.unscaled_costs());
        let mut decoder = Decoder::new(self, &costs, not_before.to_vec());
        let mut totals = self.pinned_totals.clone();
        if self.flow.is_some() {
            let mut placed = Vec::with_capacity(sequence.len());
            decoder.place_all_in_full(sequence, &mut placed);
            let schedule = Schedule { placements: placed.into_iter().map(|(it, _)| it).collect() };
            totals.completions = ids_of(&problem.jobs).map(|job| decoder.completion(job)).collect();
            let totals = self.flow_totals(&schedule, totals);
            return (schedule, totals);
        }
        let place = |&mode: &ModeId| {
            let Mode { operation, machine, duration, cost, .. } = problem.modes[mode];
            let (setups_before, job) = (decoder.state.terms.setups, self.modes[mode].job);
            let (placement, _) = decoder.place_in_full(mode);
            let timing = decoder.current.timings[operation];
            totals.machine_time[machine] += duration + decoder.state.terms.setups - setups_before;
            totals.mode_costs = totals.mode_costs.plus(Money::of(cost));
            totals.first_starts[job] = totals.first_starts[job].min(timing.start);
            totals.misses.add(timing.ready, problem.operations[operation].pin_deadline);
            if let Some(assignment) = problem.baseline_assignment(operation) {
                totals.deviation =
                    totals.deviation.saturating_add(assignment.deviation(timing.start));
                totals.machine_changes += u32::from(assignment.is_machine_change(machine));
            }
            totals.plan_changes += u32::from(problem.is_plan_change(operation));
            placement
        };
        let placements = sequence.iter().map(place).collect();
        totals.completions = ids_of(&problem.jobs).map(|job| decoder.completion(job)).collect();
        totals.setup_time = decoder.state.terms.setups;
        (Schedule { placements }, totals)
    }

    /// The decoder only estimates shortages, since those depend on all the work after it too. So the
    /// checker counts them. `decoded` has the completions.
    fn flow_totals(&self, schedule: &Schedule, decoded: Totals) -> Totals {
        let problem = self.problem;
        if decoded.makespan() > *problem.clock.range().end() {
            return decoded;
        }
        let report = check::check(problem, schedule);
        let is_overtaking = |it: &&Violation| it.constraint == Constraint::Overtaking;
        let mut others = report.violations.iter().filter(|it| !is_overtaking(it));
        let fault = others.find(|it| !it.constraint.may_be_unsatisfiable(problem));
        debug_assert!(fault.is_none(), "the decoder broke a constraint: {fault:?}");
        let Some(mut totals) = report.totals.filter(|_| fault.is_none()) else {
            return Totals { completions: vec![NEVER; problem.jobs.len()], ..decoded };
        };
        // `evaluate` counts it.
        totals.misses.count -= u32::from(self.has_overtaking(schedule));
        totals
    }
}
