//! Simulated annealing. A move shifts an operation in the current sequence, which then serves as
//! the list of priorities.

use rand::RngExt;

use super::{backward, dispatcher::Dispatcher, parameters::PARAMETERS};
use crate::{
    model::*,
    search::{
        Budget, Rng,
        decoding::{CostTerms, Decoder, Shop, Snapshots},
        sequence::{Sequence, sort_keeping_precedence},
        temperature::allowed_rise,
    },
};

/// Returns the best sequence that it met.
pub fn anneal(
    mut decoder: Decoder,
    mut sequence: Sequence,
    rng: &mut Rng,
    budget: &mut Budget,
) -> Sequence {
    let Decoder { shop, costs, .. } = decoder;
    let (mut dispatcher, mut snapshots) =
        (Dispatcher::new(shop), Snapshots::new(0, &decoder.state));
    dispatcher.dispatch(&mut sequence, &mut decoder);
    snapshots.commit(&mut decoder, &sequence);
    // The guidance would have lots finish early, which leaves too few for the crew at the end.
    let energy_of = |terms: &CostTerms| costs.energy(&CostTerms { guidance: 0.0, ..*terms });
    let terms = decoder.state.terms;
    let (mut energy, mut best) = (energy_of(&terms), (costs.score_key(&terms), sequence.clone()));
    let heat = costs.cost_per_tick
        * costs.mean_duration
        * budget.over_search(PARAMETERS.first_temperature, PARAMETERS.last_temperature);
    while budget.next_iteration() {
        let (kept, mut candidate) = if rng.random_bool(PARAMETERS.backward_probability) {
            let list = backward::by_end(&decoder, &sequence);
            let list = Shift::draw(shop, &list, rng).applied(shop, &list, 0);
            (snapshots.begin_before(0), backward::dispatch(&mut dispatcher, list))
        } else {
            let shift = Shift::draw(shop, &sequence, rng);
            let kept = snapshots.begin_before(shift.first_position());
            (kept, shift.applied(shop, &sequence, kept))
        };
        snapshots.rewind(&mut decoder);
        dispatcher.dispatch(&mut candidate, &mut decoder);

        let terms = decoder.state.terms;
        let (new_energy, key) = (energy_of(&terms), costs.score_key(&terms));
        let temperature = heat * PARAMETERS.cooling.powf(budget.fraction_used());
        let is_accepted = new_energy <= energy + allowed_rise(temperature, rng) || key < best.0;
        if !is_accepted || candidate == sequence[kept..] {
            continue;
        }
        snapshots.commit(&mut decoder, &candidate);
        sequence[kept..].copy_from_slice(&candidate);
        energy = new_energy;
        if key < best.0 {
            best = (key, sequence.clone());
        }
    }
    best.1
}

/// A move.
struct Shift {
    position: usize,
    mode: ModeId,
    /// Negative toward the front.
    places: i64,
    takes_rest_of_lot: bool,
}

impl Shift {
    fn draw(shop: &Shop, sequence: &[ModeId], rng: &mut Rng) -> Self {
        let position = rng.random_range(0..sequence.len());
        let modes = shop.problem.operations[shop.modes[sequence[position]].operation].modes;
        let mode = match rng.random_bool(PARAMETERS.mode_probability) {
            true => ModeId::new(rng.random_range(modes.indexes())),
            false => sequence[position],
        };
        let reach = (PARAMETERS.reach_per_machine * shop.machines.len() as f64) as i64;
        let places = rng.random_range(-reach..=reach);
        Self {
            position,
            mode,
            places,
            takes_rest_of_lot: rng.random_bool(PARAMETERS.rest_probability),
        }
    }

    fn first_position(&self) -> usize {
        self.position.saturating_add_signed(self.places.min(0) as isize)
    }

    /// The sequence from position `from` on, after the move.
    fn applied(&self, shop: &Shop, sequence: &[ModeId], from: usize) -> Sequence {
        let lot = shop.modes[self.mode].lot;
        let keyed = sequence.iter().enumerate().skip(from).map(|(position, &mode)| {
            let is_rest =
                self.takes_rest_of_lot && position > self.position && shop.modes[mode].lot == lot;
            let places = if is_rest || position == self.position { self.places } else { 0 };
            (position as i64 + places, if position == self.position { self.mode } else { mode })
        });
        sort_keeping_precedence(shop.problem, keyed.collect())
    }
}
