//! Lower bounds: what no schedule can beat. Each relaxes the problem until it is easy.

mod machine_group;
mod machine_prices;
mod one_machine;
mod paths;

use super::{Problem, Score, Ticks};
use paths::Paths;

/// How many modes a bound may visit, which keeps the first schedule quick at any size.
const WORK_ALLOWED: usize = 4_000_000;

pub fn lower_bound(problem: &Problem) -> Score {
    Score::of_makespan(problem, makespan(problem))
}

fn makespan(problem: &Problem) -> Ticks {
    let paths = Paths::new(problem);
    let mut bound = paths.longest.max(one_machine::bound(problem, &paths));
    if problem.has_machine_choices() || problem.has_plan_choices() {
        bound = bound.max(machine_group::bound(problem, &paths));
        bound = bound.max(machine_prices::bound(problem, &paths, bound));
    }
    let grain = problem.granularity();
    problem.now + num_integer::div_ceil(bound - problem.now, grain) * grain
}
