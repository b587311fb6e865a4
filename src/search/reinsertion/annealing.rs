//! Simulated annealing of one window. A move takes out a few lots, and puts them back one by one.

use super::{insertion::Inserter, parameters::PARAMETERS, ruin::Ruin, timetable::Timetable};
use crate::{
    model::*,
    search::{
        Budget, Rng,
        decoding::ScoreKey,
        sequence::{Sequence, sort_by_start},
        temperature::allowed_rise,
    },
};

pub struct Annealing<'t, 'a> {
    timetable: &'t mut Timetable<'a>,
    inserter: Inserter<'a>,
    ruin: Ruin,
    /// The window's operations, in the order of their starts.
    sequence: Sequence,
    energy: f64,
    /// What the current move puts in place of `sequence[kept..]`.
    candidate: Sequence,
    kept: usize,
    /// The not-before times that the current move has changed, with their old values.
    undo: Vec<(OperationId, Ticks)>,
}

impl<'t, 'a> Annealing<'t, 'a> {
    pub fn new(timetable: &'t mut Timetable<'a>, sequence: Sequence) -> Self {
        Self {
            inserter: Inserter::new(timetable.shop),
            timetable,
            ruin: Ruin::default(),
            sequence,
            energy: 0.0,
            candidate: Vec::new(),
            kept: 0,
            undo: Vec::new(),
        }
    }

    /// Returns the best sequence that it met, and leaves its not-before times in the decoder.
    pub fn run(mut self, iterations: u32, rng: &mut Rng, budget: &mut Budget) -> Sequence {
        let Timetable { shop, costs, .. } = *self.timetable;
        self.timetable.commit(&self.sequence);
        let scale = self.temperature_scale();
        let (mut best_key, mut best) = (self.key(), self.with_not_before_times());

        let heat = budget.over_search(PARAMETERS.first_temperature, PARAMETERS.last_temperature);
        let smooths =
            shop.problem.objective.weights.total_tardiness > 0.0 && !costs.clock.never_stops();
        let reach = if smooths {
            budget.over_search(PARAMETERS.first_reach, PARAMETERS.last_reach)
        } else {
            0.0
        };
        let levels = PARAMETERS.levels.min(iterations);
        for level in 0..levels {
            let progress = f64::from(level) / f64::from((levels - 1).max(1));
            costs
                .smoothing
                .set((reach * PARAMETERS.sharpening.powf(progress) * shop.mean_duration) as Ticks);
            self.timetable.snapshots.begin_before(0);
            self.energy = self.timetable.commit(&self.sequence);
            let temperature = scale * heat * PARAMETERS.cooling.powf(progress);
            for _ in
                (level..iterations).step_by(levels as usize).take_while(|_| budget.next_iteration())
            {
                let threshold = self.energy + allowed_rise(temperature, rng);
                let energy = self.try_move(threshold, PARAMETERS.tolerance * scale, rng);
                if !energy.is_some_and(|it| it <= threshold || self.key() < best_key) {
                    self.reject();
                    continue;
                }
                if self.accept() && self.key() < best_key {
                    (best_key, best) = (self.key(), self.with_not_before_times());
                }
                debug_assert!(self.matches_full_evaluation());
            }
        }
        costs.smoothing.set(0);
        for &(mode, not_before) in &best {
            self.timetable.decoder.not_before[shop.modes[mode].operation] = not_before;
        }
        best.into_iter().map(|(mode, _)| mode).collect()
    }

    /// Returns the typical cost of delaying a critical operation by one mean duration. Where many
    /// jobs are late that is high, and so is the temperature that they need.
    fn temperature_scale(&mut self) -> f64 {
        let timetable = &mut *self.timetable;
        timetable.decode(&self.sequence);
        timetable.find_delay_costs(&self.sequence);
        let nodes = &timetable.nodes[..timetable.length];
        let cost_per_tick = timetable.costs.cost_per_tick;
        let rates = nodes.iter().map(|node| node.delay_cost.rate);
        let (sum, squares) =
            rates.fold((0.0, 0.0), |(sum, squares), it| (sum + it, squares + it * it));
        // The mean rate, weighted by itself so that work which delays nothing does not count.
        let typical = if sum > 0.0 { squares / sum } else { 0.0 };
        cost_per_tick.max(typical) * timetable.shop.mean_duration
    }

    /// Builds the candidate, and returns its energy. `None` if that looks sure to be above
    /// `threshold`.
    fn try_move(&mut self, threshold: f64, tolerance: f64, rng: &mut Rng) -> Option<f64> {
        let Self { timetable, inserter, ruin, candidate, undo, .. } = self;
        let first_changed = ruin.draw(timetable, &self.sequence, rng)?;
        self.kept = timetable.snapshots.begin_before(first_changed);
        candidate.clear();
        candidate.extend_from_slice(&self.sequence[self.kept..]);
        ruin.remove_from(timetable.shop.problem, candidate);
        for &part in &ruin.parts {
            let limit =
                threshold - timetable.decode(candidate) + PARAMETERS.limit_margin * tolerance;
            // Without a producer, the penalty for a shortage hides what the move may gain.
            let is_short = timetable
                .stock_nodes
                .iter()
                .any(|&(id, _)| timetable.flow_nodes[id as usize].is_short);
            let limit = if is_short { f64::INFINITY } else { limit };
            timetable.find_delay_costs(candidate);
            inserter.insert(timetable, candidate, (ruin, part), (limit, tolerance), undo)?;
        }
        Some(timetable.decode(candidate))
    }

    fn reject(&mut self) {
        while let Some((operation, not_before)) = self.undo.pop() {
            self.timetable.decoder.not_before[operation] = not_before;
        }
    }

    /// Takes the candidate, sorted by start. Returns false if that changes nothing.
    fn accept(&mut self) -> bool {
        let Timetable { shop, decoder, nodes, .. } = &*self.timetable;
        let keeps_waits =
            self.undo.drain(..).all(|(operation, old)| decoder.not_before[operation] == old);
        let starts = nodes.iter().map(|node| node.timing.start);
        self.candidate =
            sort_by_start(shop.problem, starts.zip(self.candidate.drain(..)).collect());
        self.inserter.group(self.timetable, &mut self.candidate);
        // Many moves put the lots back where they were.
        let is_changed = !keeps_waits || self.sequence[self.kept..] != self.candidate;
        if is_changed {
            self.sequence.truncate(self.kept);
            self.sequence.extend_from_slice(&self.candidate);
            self.energy = self.timetable.commit(&self.candidate);
        }
        is_changed
    }

    /// True if decoding from the window's start gives the energy that the snapshots gave.
    fn matches_full_evaluation(&mut self) -> bool {
        self.timetable.snapshots.begin_before(0);
        let full = self.timetable.decode(&self.sequence);
        (full - self.energy).abs() <= 1e-6 * full.abs().max(1.0)
    }

    /// Ranks the sequence that was last decoded. A narrow window sees too little of the objective,
    /// so there the guidance counts too.
    fn key(&self) -> ScoreKey {
        let Timetable { costs, exit_energy, ref boundary, .. } = *self.timetable;
        let terms = self.timetable.terms();
        let (misses, time_past, objective, secondary, makespan) = costs.score_key(terms);
        let rest = match boundary.is_whole {
            true => objective,
            false => {
                objective
                    + exit_energy
                    + PARAMETERS.window_guidance * (costs.energy(terms) - objective)
            }
        };
        (misses, time_past, rest, secondary, makespan)
    }

    fn with_not_before_times(&self) -> Vec<(ModeId, Ticks)> {
        let Timetable { shop, decoder, .. } = &*self.timetable;
        let not_before = |mode: ModeId| decoder.not_before[shop.modes[mode].operation];
        self.sequence.iter().map(|&mode| (mode, not_before(mode))).collect()
    }
}
