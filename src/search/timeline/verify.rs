//! Assertions that incremental evaluation gives what decoding the whole sequence gives. Tests and
//! debug builds run them after every move.

use super::incremental::IncrementalEvaluator;
use crate::search::decoding::{CostTerms, Decoder, DecoderState};

pub const IS_ENABLED: bool = cfg!(any(test, debug_assertions));

impl<'a> IncrementalEvaluator<'a> {
    /// `terms` are what [`Self::evaluate_move`] found for the move that is under way.
    pub(super) fn verify_move(&self, terms: &CostTerms) {
        let mut full = self.fresh_decoder();
        self.candidate().for_each(|mode| _ = full.place(mode));
        self.assert_same_terms(terms, &full.state.terms);
    }

    /// Checks all that is kept of the current sequence: its positions, times, snapshots and costs.
    pub(super) fn verify_current(&self) {
        let mut full = self.fresh_decoder();
        for (position, &mode) in self.sequence.iter().enumerate() {
            if position.is_multiple_of(self.snapshot_interval) {
                let DecoderState { machines, resources, terms } =
                    &self.snapshots[position / self.snapshot_interval];
                assert_eq!(machines, &full.state.machines, "snapshot at {position}");
                assert_eq!(resources, &full.state.resources, "snapshot at {position}");
                self.assert_same_terms(terms, &full.state.terms);
            }
            let operation = self.mode_data(position).operation;
            assert_eq!(self.position(operation), position);
            assert_eq!(self.timing(operation), full.place(mode), "times at {position}");
        }
        self.assert_same_terms(&self.terms, &full.state.terms);
    }

    fn fresh_decoder(&self) -> Decoder<'a> {
        Decoder::new(self.decoder.shop, self.decoder.costs, self.decoder.not_before.clone())
    }

    fn assert_same_terms(&self, incremental: &CostTerms, full: &CostTerms) {
        // Sums of floats are updated in another order, and lose digits to the largest they have
        // held.
        const ROUNDING: f64 = 1e-9;
        let is_close = |a: f64, b: f64| (a - b).abs() <= ROUNDING * self.largest_sum.max(a.abs());
        let CostTerms {
            objective,
            secondary,
            guidance,
            misses,
            time_past,
            setups,
            work,
            makespan,
            max_tardiness,
        } = *incremental;
        let is_same = is_close(objective, full.objective)
            && is_close(secondary, full.secondary)
            && is_close(guidance, full.guidance)
            && is_close(time_past, full.time_past)
            && (misses, max_tardiness) == (full.misses, full.max_tardiness)
            && (setups, work, makespan) == (full.setups, full.work, full.makespan);
        assert!(is_same, "incremental: {incremental:?}\nfull: {full:?}");
    }
}
