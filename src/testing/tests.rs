//! Tests of the random problems, and of the results for those that are too large to enumerate.

use itertools::Itertools;

use super::{draw::attempts, *};
use crate::{
    error::{Faults, Reason},
    proto::{Demand, Mode, Operation, Phase, Problem},
};

#[test]
fn the_oracle_accepts_the_results_of_the_default_and_of_the_rules() {
    let rules = ["edd", "spt", "fifo", "cr", "lrt"];
    let runs = ["non_delay", "active", "serial"].into_iter().cartesian_product(rules).cycle();
    for (seed, (scheme, rule)) in (0..400).zip(runs) {
        let source = draw(seed, Size::MEDIUM);
        let problem = model(&source);
        let by_rule = algorithm(rule, &format!("scheme={scheme}"), &problem, 1).unwrap();
        for (name, options) in [("default", brief_generations(3, 200)), (rule, by_rule)] {
            let context = format!("seed {seed}, {name}");
            assert_oracle_agrees(&source, &solve(&problem, &options), &context);
        }
    }
}

#[test]
fn few_problems_that_have_a_schedule_are_drawn_again() {
    const PROBLEMS: u64 = 2000;
    let (mut rejected, mut wrongly) = (0, Vec::new());
    for seed in 0..PROBLEMS {
        for rejection in attempts(seed, Size::TINY).map_while(Result::err) {
            rejected += 1;
            // The oracle takes only problems that are well formed.
            let is_about_fit =
                |it: &Faults| it.listed.iter().all(|it| it.reason == Reason::NeverFits);
            if rejection.faults.as_ref().is_none_or(is_about_fit) {
                wrongly.extend(oracle::optimum(&rejection.problem).map(|_| seed));
            }
        }
    }
    assert!(rejected < PROBLEMS / 5, "{rejected} are drawn again");
    assert!(wrongly.len() as u64 <= PROBLEMS / 1000, "seeds {wrongly:?} have a schedule");
}

type Test = fn(&Problem) -> bool;

const EXTRAS: &[(&str, Test)] = &[
    ("own setups", |it| modes(it).any(|it| it.setup_duration > 0.0)),
    ("setups that need the lot", |it| operations(it).any(|it| it.setup_needs_lot)),
    ("setters", |it| demands(it).any(|it| it.phase() == Phase::Setup)),
    ("moulds", |it| demands(it).any(|it| it.phase() == Phase::SetupAndRun)),
    ("skills", |it| demands(it).any(is_skill)),
    ("demands of modes", |it| modes(it).any(|it| !it.demands.is_empty())),
    ("staffing", |it| it.resources.iter().any(|it| it.staffing.len() > 1)),
    ("free in pauses", |it| it.resources.iter().any(|it| it.free_in_pauses)),
    ("unlimited machines", |it| it.machines.iter().any(|it| it.unlimited)),
    ("cost rates", |it| it.machines.iter().any(|it| it.cost_rate > 0.0)),
    ("costs of modes", |it| modes(it).any(|it| it.cost > 0.0)),
    ("costs of units", |it| modes(it).any(|it| it.cost_per_unit > 0.0)),
    ("a weight on cost", |it| it.objective.is_some_and(|it| it.total_cost > 0.0)),
    ("work in progress", |it| it.objective.is_some_and(|it| it.total_work_in_progress > 0.0)),
    ("a secondary objective", |it| it.secondary_objective.is_some()),
    ("setups under way", |it| it.machines.iter().any(|it| it.setup_progress.is_some())),
    ("units done", |it| it.pins.iter().any(|it| it.quantity_done() > 0.0 && !it.rest_may_move)),
    ("a rest that may move", |it| it.pins.iter().any(|it| it.rest_may_move)),
    ("pinned modes", |it| it.pins.iter().any(|it| it.mode > 0)),
    ("pinned resources", |it| it.pins.iter().any(|it| !it.resources.is_empty())),
];

const MIXTURES: &[(&str, Test)] = &[
    ("setters in one job order", |it| {
        it.same_job_order && demands(it).any(|it| it.phase() == Phase::Setup)
    }),
    ("skills in a replan with shifts", |it| {
        it.start_time.is_some() && !it.pins.is_empty() && demands(it).any(is_skill)
    }),
    ("a zero-length mode with a setup", |it| {
        modes(it).any(|it| it.duration + it.duration_per_unit == 0.0 && it.setup_duration > 0.0)
    }),
    ("modes on one machine that differ in their demands", |it| {
        let mut pairs = operations(it).flat_map(|it| it.modes.iter().tuple_combinations());
        pairs.any(|(a, b)| a.machine == b.machine && a.demands != b.demands)
    }),
    ("two skills in an operation", |it| {
        operations(it).any(|it| it.demands.iter().filter(|it| is_skill(it)).count() > 1)
    }),
    ("a skill that a named resource has", |it| {
        let names_team = |it: &Mode| it.demands.iter().any(|it| it.resource == "team");
        operations(it).any(|it| it.demands.iter().any(is_skill) && it.modes.iter().any(names_team))
    }),
    ("a mould over several lots", |it| {
        let split =
            it.jobs.iter().filter(|it| it.lot_size.is_some_and(|size| size < it.quantity()));
        split.flat_map(|it| &it.plans).flat_map(|it| &it.operations).any(|it| {
            it.demands.iter().any(|it| it.phase() == Phase::SetupAndRun)
                && it.modes.iter().any(|it| it.setup_duration > 0.0)
        })
    }),
];

#[test]
fn every_extra_is_in_many_problems_and_many_have_none() {
    for (size, count) in [(Size::TINY, 2000), (Size::MEDIUM, 400)] {
        let problems = (0..count).map(|seed| draw(seed, size)).collect_vec();
        let share =
            |test: Test| problems.iter().filter(|it| test(it)).count() as f64 / count as f64;
        for (tests, least) in [(EXTRAS, 0.015), (MIXTURES, 0.01)] {
            for &(name, test) in tests {
                assert!(share(test) >= least, "only {} of {count} have {name}", share(test));
            }
        }
        let plain = share(|problem| !EXTRAS.iter().any(|(_, test)| test(problem)));
        assert!(plain > 0.4, "only {plain} of {count} have no extras");
    }
}

fn operations(problem: &Problem) -> impl Iterator<Item = &Operation> {
    let parts =
        problem.parts.iter().filter(|part| problem.jobs.iter().any(|it| it.part == part.id));
    let plans = problem.jobs.iter().flat_map(|it| &it.plans).chain(parts.flat_map(|it| &it.plans));
    plans.flat_map(|it| &it.operations)
}

fn modes(problem: &Problem) -> impl Iterator<Item = &Mode> {
    operations(problem).flat_map(|it| &it.modes)
}

fn demands(problem: &Problem) -> impl Iterator<Item = &Demand> {
    operations(problem).flat_map(|it| &it.demands).chain(modes(problem).flat_map(|it| &it.demands))
}

fn is_skill(demand: &Demand) -> bool {
    !demand.skill.is_empty()
}
