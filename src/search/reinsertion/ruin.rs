//! Chooses the lots that are taken out of the sequence together.

use std::ops::RangeInclusive;

use itertools::Itertools;
use rand::{RngExt, seq::SliceRandom};

use super::{parameters::PARAMETERS, timetable::Timetable};
use crate::{
    model::*,
    search::{Rng, decoding::Shop, sequence::Sequence},
};

/// Consecutive operations of one lot that are in the window and not pinned.
#[derive(Clone, Copy)]
pub struct LotPart {
    pub lot: LotId,
    pub operations: IdRange<OperationId>,
    /// True if it is all of the lot, so that the lot may change its plan.
    pub is_whole: bool,
}

#[derive(Default)]
pub struct Ruin {
    /// In the order in which they go back.
    pub parts: Vec<LotPart>,
    /// The times between which they may begin again.
    pub earliest: Ticks,
    pub latest: Ticks,
}

impl Ruin {
    /// Draws lots that compete for machines at about the same time. Returns the first position of
    /// the window's `sequence` that putting them back may change.
    pub fn draw(
        &mut self,
        timetable: &Timetable,
        sequence: &[ModeId],
        rng: &mut Rng,
    ) -> Option<usize> {
        let shop = timetable.shop;
        self.parts.clear();
        let seed = seed(timetable, sequence, rng)?;
        let is_single = rng.random_bool(PARAMETERS.single_probability);
        for index in 0..if is_single { 1 } else { rng.random_range(2..=PARAMETERS.max_lots) } {
            let position = match index {
                0 => Some(seed),
                _ if rng.random_bool(PARAMETERS.distant_probability) => {
                    Some(rng.random_range(0..sequence.len()))
                }
                _ => related(shop, sequence, seed, rng),
            };
            let part = position.and_then(|it| LotPart::around(timetable, sequence[it]));
            self.parts.extend(part.filter(|new| self.parts.iter().all(|it| it.lot != new.lot)));
        }
        self.parts.shuffle(rng);

        let current = &timetable.decoder.current;
        let firsts = self.parts.iter().map(|it| it.operations.first());
        let (earliest, latest) =
            firsts.clone().map(|it| current.timings[it].start).minmax().into_option()?;
        let first_removed =
            firsts.map(|it| current.positions[it] as usize).min()? - timetable.boundary.start;
        let margin = match rng.random_bool(PARAMETERS.anywhere_probability) {
            true => HORIZON_LIMIT,
            false => (PARAMETERS.start_margin * shop.mean_duration) as Ticks,
        };
        let clock = &timetable.costs.clock;
        let shifted = |time, by| clock.smoothed(clock.working(time) + by, 0) as Ticks;
        (self.earliest, self.latest) = (shifted(earliest, -margin), shifted(latest, margin));
        let start = |&mode: &ModeId| current.timings[shop.modes[mode].operation].start;
        Some(sequence[..first_removed].partition_point(|mode| start(mode) < self.earliest))
    }

    pub fn remove_from(&self, problem: &Problem, sequence: &mut Sequence) {
        for part in &self.parts {
            let modes = part.modes(problem);
            if part
                .operations
                .iter()
                .any(|it| problem.modes_of(it).iter().any(|it| it.batch_role == BatchRole::Opens))
            {
                hand_over_batches(problem, sequence, &modes);
            }
            sequence.retain(|mode| !modes.contains(mode));
        }
    }
}

/// Lets another operation open each batch that one of the `leaving` modes opens.
fn hand_over_batches(problem: &Problem, sequence: &mut [ModeId], leaving: &RangeInclusive<ModeId>) {
    for position in 0..sequence.len() {
        let own = sequence[position];
        if leaving.contains(&own) && problem.modes[own].batch_role == BatchRole::Opens {
            let mut later = sequence[position + 1..].iter_mut();
            let next = later.find(|it| problem.modes[**it].machine == problem.modes[own].machine);
            next.into_iter().for_each(|it| *it = problem.in_batch_role(*it, false));
        }
    }
}

impl LotPart {
    /// `None` for a pinned operation.
    pub fn around(timetable: &Timetable, mode: ModeId) -> Option<Self> {
        let (problem, current) = (timetable.shop.problem, &timetable.decoder.current);
        let operation = problem.modes[mode].operation;
        let Operation { lot, plan, .. } = problem.operations[operation];
        let route = problem.plans[plan].operations;
        let is_inside =
            |id| (timetable.boundary.start as u32..u32::MAX).contains(&current.positions[id]);
        let is_movable = |&id: &OperationId| is_inside(id) && problem.pin(id).is_none();
        let first =
            route.iter().rev().skip_while(|&id| id > operation).take_while(is_movable).last()?;
        let last = route.iter().skip_while(|&id| id < operation).take_while(is_movable).last()?;
        let operations = IdRange::new(first.index()..last.index() + 1);
        Some(Self { lot, operations, is_whole: operations == route })
    }

    fn modes(self, problem: &Problem) -> RangeInclusive<ModeId> {
        let modes = |operation: OperationId| problem.operations[operation].modes;
        modes(self.operations.first()).first()..=modes(self.operations.last()).last()
    }
}

/// The position from which a move starts. Work that has left its baseline has the most to gain.
fn seed(timetable: &Timetable, sequence: &[ModeId], rng: &mut Rng) -> Option<usize> {
    let Timetable { shop, decoder, style, .. } = timetable;
    let deviation = |&position: &usize| {
        let operation = shop.modes[sequence[position]].operation;
        let start = decoder.current.timings[operation].start;
        let assignment = shop.problem.baseline_assignment(operation);
        let deviation = assignment.map_or(shop.mean_duration as Ticks, |it| it.deviation(start));
        shop.problem.pin(operation).is_none().then_some(deviation)
    };
    let draws = rng.random_range(1..=style.max_seed_draws);
    (0..draws).map(|_| rng.random_range(0..sequence.len())).max_by_key(deviation)
}

/// An operation that is a few places from the one at `position` on a machine that could run it, or
/// that belongs to a job before or after its own.
fn related(shop: &Shop, sequence: &[ModeId], position: usize, rng: &mut Rng) -> Option<usize> {
    let (problem, data) = (shop.problem, &shop.modes[sequence[position]]);
    let Job { predecessors, successors, .. } = &problem.jobs[data.job];
    let linked = predecessors.len() + successors.len();
    if linked > 0 && rng.random_bool(PARAMETERS.linked_probability) {
        let job = predecessors.iter().chain(successors).nth(rng.random_range(0..linked))?;
        return sequence.iter().position(|&mode| shop.modes[mode].job == *job);
    }
    let modes = problem.operations[data.operation].modes;
    let machine = problem.modes[rng.random_range(modes.indexes())].machine;
    let is_rival = |&other: &usize| problem.modes[sequence[other]].machine == machine;
    let places = rng.random_range(1..=PARAMETERS.max_queue_distance);
    match rng.random() {
        true => (0..position).rev().filter(is_rival).take(places).last(),
        false => (position + 1..sequence.len()).filter(is_rival).take(places).last(),
    }
}
