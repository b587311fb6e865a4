//! Makes the schedule that a replan starts from, and sets the pins that the planner has asked for.

use std::collections::HashSet;

use itertools::Itertools;

use super::{Replan, draft::Draft};
use crate::{
    error::{Fault, Faults, Reason},
    model::{check::feasible_score, *},
    planning::Scenario,
    proto::{self, NameIndex},
    search::Pusher,
};

impl Draft<'_> {
    /// The last stage. The draft must be settled.
    pub fn place(
        mut self,
        parent: &Scenario,
        frozen_until: Ticks,
        skip_search: bool,
    ) -> Result<Replan, Faults> {
        let (mut problem, wishes) = (self.unload(), std::mem::take(&mut self.wishes));
        let in_force = (!wishes.rows.is_empty()).then(|| wishes.rows.overwrite(&mut problem));
        let mut valid = self.free_overtaken_pins(&mut problem, parent)?;
        let name_index =
            (!wishes.places.is_empty() || !wishes.unpinned.is_empty() || in_force.is_some())
                .then(|| NameIndex::new(&valid.problem));
        let (mut moves, mut pinned, mut free) = (Vec::new(), HashSet::new(), HashSet::new());
        if let Some(names) = &name_index {
            wishes.rows.check(&valid.problem, names)?;
            for place in &wishes.places {
                let (operation, wish) = place.resolve(&valid.problem, names)?;
                moves.extend(wish.filter(|_| place.is_move));
                pinned.extend(place.is_pinned.then_some(operation));
            }
            let id =
                |it: &proto::Pin| names.operation(&it.job, it.lot, &it.plan, &it.operation).ok();
            free.extend(wishes.unpinned.iter().filter_map(id));
        }
        let mut pushed = Pusher::new(&valid.problem).push(&moves);
        if pushed.is_none() && (skip_search || !wishes.places.is_empty()) {
            let description =
                "in its present order, some work finds no open time; add open time, or search";
            return Err(Fault::new("changes", Reason::NeverFits, description).into());
        }

        let placements = pushed.iter().flat_map(|(schedule, _)| &schedule.placements);
        let is_frozen = |it: &Placement| {
            let planned = valid.problem.baseline_assignment(it.operation);
            let stays =
                planned.is_some_and(|old| (old.start, &old.machine) == (it.start, &Ok(it.machine)));
            let is_unpinned = valid.problem.fixed_start(it.operation).is_none();
            it.start < frozen_until && stays && is_unpinned && !free.contains(&it.operation)
        };
        let (own, others): (Vec<&Placement>, Vec<_>) =
            placements.partition(|it| pinned.contains(&it.operation));
        let frozen = others.into_iter().filter(|it| is_frozen(it)).collect_vec();
        self.lineage.frozen_pins = frozen.len() as u32;
        let has_new_pins = own.len() + frozen.len() > 0;
        problem
            .pins
            .extend(own.into_iter().chain(frozen).map(|it| proto::pin_at(&valid.problem, it)));

        // A search keeps to what the planner has placed. Without one, the result shows what has moved.
        let baseline = match skip_search {
            true => in_force,
            false if moves.is_empty() => None,
            false => pushed.clone().and_then(|it| solution(&valid.problem, it)?.schedule),
        };
        if has_new_pins || baseline.is_some() {
            problem.baseline = baseline.or(problem.baseline);
            valid = proto::validate(&problem, self.limits)?;
            let checked =
                |(schedule, _)| Some((feasible_score(&valid.problem, &schedule)?, schedule));
            let same = pushed.and_then(checked).map(|(score, schedule)| (schedule, score));
            pushed = same.or_else(|| Pusher::new(&valid.problem).push(&[]));
        }
        let solution = pushed.and_then(|it| solution(&valid.problem, it));
        if solution.is_none() && skip_search {
            let description = "the pins leave some work no open time; remove one, or search";
            return Err(Fault::new("changes", Reason::NeverFits, description).into());
        }
        let mut warnings = self.warnings;
        warnings.extend(valid.warnings.clone().into_warnings());
        Ok(Replan {
            problem,
            valid,
            solution,
            lineage: self.lineage,
            summary: Vec::new(),
            warnings,
        })
    }
}

/// It has no lower bound but 0.
fn solution(problem: &Problem, (schedule, score): (Schedule, Score)) -> Option<proto::Solution> {
    proto::checked_solution(problem, schedule, score, Score::default()).ok()
}
