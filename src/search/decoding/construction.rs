//! The initial population. Where tardiness counts, half of it is dispatched by
//! [apparent tardiness cost](super::tardiness_cost).

use super::{Individual, Shop, tardiness_cost};
use crate::{
    model::{calendars::FOREVER, *},
    search::{
        Rng,
        sequence::{self, left_shift::LeftShift},
    },
};

impl Shop<'_> {
    /// The member of the initial population with this index.
    pub fn construct(&self, index: usize, rng: &mut Rng) -> Individual {
        // For variety, every other member is dispatched by least slack.
        let problem = self.problem;
        let member = if tardiness_cost::suits(self) && (index < 2 || index.is_multiple_of(2)) {
            self.dispatched(|decoder| tardiness_cost::dispatch(self, index, decoder, rng))
        } else if sequence::follows_baseline(problem, index) {
            self.individual_with(sequence::follow_baseline(problem), self.baseline_starts())
        } else if self.flow.is_some() {
            self.dispatched(|decoder| sequence::construct(problem, index, decoder, rng))
        } else {
            self.individual(sequence::construct(problem, index, &mut LeftShift::new(problem), rng))
        };
        let is_stuck = self.flow.is_some() && !member.score.is_complete();
        if index >= 2 || (member.score.misses.count == 0 && !is_stuck) {
            return member;
        }
        // Whoever set the pins and deadlines probably had one of these orders in mind.
        let in_series = [false, true].map(|by_deadline| self.in_series(by_deadline, rng));
        in_series.into_iter().fold(member, |best, it| if it.score < best.score { it } else { best })
    }

    /// Not-before times that keep work from moving ahead of its baseline, if that has a cost.
    pub fn baseline_starts(&self) -> Vec<Ticks> {
        let mut not_before = self.no_not_before_times();
        if self.problem.penalises_deviation() {
            for (time, assignment) in not_before.iter_mut().zip(&self.problem.baseline) {
                *time = assignment.as_ref().map_or(-FOREVER, |assignment| assignment.start);
            }
        }
        not_before
    }
}
