//! The initial population. Where tardiness counts, half of it is dispatched by
//! [apparent tardiness cost](super::tardiness_cost).

use super::{Decoder, Individual, Shop, tardiness_cost};
use crate::{
    model::{calendars::FOREVER, *},
    search::{
        Rng,
        sequence::{self, routing, sort_keeping_precedence},
    },
};

impl Shop<'_> {
    /// The member of the initial population with this index.
    pub fn construct(&self, index: usize, rng: &mut Rng) -> Individual {
        // For variety, every other member is dispatched by least slack.
        let member = match tardiness_cost::suits(self) && (index < 2 || index.is_multiple_of(2)) {
            true => self.dispatched(|decoder| tardiness_cost::dispatch(self, index, decoder, rng)),
            false => self.individual_with(
                sequence::construct(self.problem, index, rng),
                self.baseline_starts(),
            ),
        };
        if index >= 2 || member.score.misses.count == 0 {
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

    /// One lot after another, in the order of the jobs or of their deadlines. Each operation takes
    /// the machine that finishes it first.
    fn in_series(&self, by_deadline: bool, rng: &mut Rng) -> Individual {
        let (problem, routes) = (self.problem, routing::balance(self.problem, rng));
        let deadline = |lot: LotId| {
            let pins =
                problem.operations_of(lot).filter_map(|id| problem.operations[id].pin_deadline);
            pins.chain(problem.jobs[problem.lots[lot].job].deadline).min().unwrap_or(FOREVER)
        };
        let lots = problem.topological_jobs.iter().flat_map(|&job| problem.jobs[job].lots.iter());
        let keyed = lots.flat_map(|lot| {
            let key =
                if by_deadline { deadline(lot) } else { problem.lots[lot].job.index() as i64 };
            routes[lot].iter().map(move |&mode| (key, mode))
        });
        let mut sequence = sort_keeping_precedence(problem, keyed.collect());
        let costs = self.unscaled_costs();
        let mut decoder = Decoder::new(self, &costs, self.no_not_before_times());
        decoder.keeps_tools_mounted = false;
        for mode in &mut sequence {
            let modes = problem.operations[problem.modes[*mode].operation].modes;
            *mode = modes.iter().min_by_key(|&it| decoder.preview(it).0).unwrap_or(*mode);
            decoder.place(*mode);
        }
        self.individual(sequence)
    }
}
