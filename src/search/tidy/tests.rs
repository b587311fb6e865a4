use itertools::Itertools;
use rand::SeedableRng;
use serde_json::json;

use super::*;
use crate::{model::check::check, proto, search::Rng, testing::*};

fn solve_case(json: &str) -> proto::Solution {
    solve(&model(&serde_json::from_str(json).unwrap()), &generations(3)).solution
}

#[test]
fn a_detour_over_a_slower_machine_saves_a_long_setup() {
    assert_eq!(solve_case(include_str!("../../../tests/cases/sense/detour.json")).objective, 60.0);
}

#[test]
fn equal_lots_run_in_the_order_of_their_numbers() {
    let solution = solve_case(include_str!("../../../tests/cases/sense/ten-lots.json"));
    let rows = solution.schedule.unwrap().operations;
    for machine in ["saw", "drill"] {
        let queue = rows
            .iter()
            .filter(|row| row.machine == machine)
            .sorted_by_key(|row| row.start() as i64);
        assert_eq!(queue.map(|row| row.lot).collect_vec(), (1..=10).collect_vec());
    }
}

#[test]
fn the_job_that_is_due_first_goes_first_where_that_costs_nothing() {
    let problem = model(
        &serde_json::from_str(include_str!("../../../tests/cases/sense/all-on-time.json")).unwrap(),
    );
    for seed in 1..=20 {
        let solution = solve(&problem, &crate::search::Options { seed, ..generations(3) }).solution;
        assert_eq!(
            (solution.metrics.unwrap().makespan, solution.jobs[0].completion),
            (410.0, 160.0)
        );
    }
}

#[test]
fn a_setup_that_began_before_now_does_not_overfill_its_machine() {
    let solution = solve_case(include_str!("../../../tests/cases/sense/setup-before-now.json"));
    assert_eq!(solution.machines[0].utilization, 1.0);
}

/// Tidies one-step jobs that are given as `(modes, machine, start, end)`, and returns their
/// machines and starts.
fn tidied(
    mut source: serde_json::Value,
    rows: &[(serde_json::Value, usize, Ticks, Ticks)],
) -> Vec<(usize, Ticks)> {
    let job = |(index, row): (usize, &(_, _, _, _))| json!({"id": index.to_string(), "plans": [{"operations": [{"modes": row.0}]}]});
    source["machines"] = json!([{"id": "a"}, {"id": "b"}, {"id": "c"}]);
    source["jobs"] = rows.iter().enumerate().map(job).collect();
    let problem = model(&from_json(source));
    let place = |(operation, &(_, machine, start, end)): (OperationId, _)| {
        let mode = problem.modes_of(operation).iter().find(|it| it.machine.index() == machine);
        Placement::of(mode.unwrap(), calendars::Window { start: 1000 * start, end: 1000 * end })
    };
    let schedule = Schedule { placements: ids_of(rows).zip(rows).map(place).collect() };
    let score = check(&problem, &schedule).totals.unwrap().score(&problem);
    let (schedule, score) = tidy(&Shop::new(&problem), schedule, score);
    assert_checks(&problem, schedule.clone(), score);
    schedule.placements.iter().map(|it| (it.machine.index(), it.start / 1000)).collect()
}

fn modes(choices: &[(&str, u32)]) -> serde_json::Value {
    choices
        .iter()
        .map(|(machine, duration)| json!({"machine": machine, "duration": duration}))
        .collect()
}

#[test]
fn work_moves_to_a_faster_machine_and_into_earlier_gaps() {
    let rows = [
        (modes(&[("c", 50)]), 2, 0, 50),
        (modes(&[("a", 20), ("b", 5)]), 0, 0, 20),
        (modes(&[("a", 10)]), 0, 30, 40),
    ];
    assert_eq!(tidied(json!({}), &rows), [(2, 0), (1, 0), (0, 0)]);
}

#[test]
fn a_replan_keeps_the_baselines_places_where_that_costs_nothing() {
    let row = |job, machine, start: u32| json!({"job": job, "plan": "1", "operation": "1", "machine": machine, "start": start, "end": start + 20});
    let rows = [
        (modes(&[("c", 50)]), 2, 0, 50),
        (modes(&[("a", 20), ("b", 5)]), 1, 0, 5),
        (modes(&[("b", 20)]), 1, 5, 25),
    ];
    // Job 2's place in the baseline would lengthen the makespan.
    let source = json!({"baseline": {"operations": [row("1", "a", 10), row("2", "b", 40)]}});
    assert_eq!(tidied(source, &rows), [(2, 0), (0, 10), (1, 5)]);
}

/// [`tidy`] would hide a pass that breaks a rule, by returning the untidy schedule.
#[test]
fn filling_gaps_keeps_every_rule_and_never_costs_anything() {
    let mut changed = 0;
    for seed in 0..600 {
        let problem = model(&draw(seed, Size::MEDIUM));
        let shop = Shop::new(&problem);
        let start = shop.construct(3, &mut Rng::seed_from_u64(seed));
        if !start.score.is_complete() {
            continue;
        }
        let mut schedule = shop.schedule(&start);
        gaps::fill(&shop, &mut schedule, !problem.objective.plans_backward());
        let report = check(&problem, &schedule);
        assert!(report.is_feasible(&problem), "seed {seed}: {:?}", report.violations);
        assert!(report.totals.unwrap().score(&problem) <= start.score, "seed {seed}");
        changed += u32::from(schedule != shop.schedule(&start));
    }
    assert!(changed > 100, "only {changed} schedules changed");
}
