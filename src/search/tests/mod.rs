mod judged;
mod optimum;

use std::{collections::HashSet, time::Duration};

use serde_json::json;

use super::*;
use crate::{
    model::{Id, JobId, Score, check::check},
    proto,
    testing::{solve, *},
};

#[test]
fn a_valid_baseline_is_never_made_worse() {
    for seed in 0..120 {
        let mut source = draw(seed, Size::MEDIUM);
        source.baseline = solve(&model(&source), &brief_generations(3, 500)).solution.schedule;
        let (problem, baseline) = (model(&source), source.baseline.as_ref().unwrap());
        let place = |row: &proto::ScheduledOperation| placement_of(&problem, row);
        let schedule = Schedule { placements: baseline.operations.iter().map(place).collect() };
        let score = check(&problem, &schedule).totals.unwrap().score(&problem);
        assert!(solve(&problem, &generations(0)).outcome.progress.best <= score, "seed {seed}");
    }
}

#[test]
fn the_time_of_a_late_job_adds_up() {
    let mut causes = HashSet::new();
    for seed in 0..200 {
        let solution =
            solve(&model(&draw(seed, Size::MEDIUM)), &brief_generations(1, 100)).solution;
        for job in solution.jobs.iter().filter(|job| job.lateness() > 0.0) {
            let total: f64 = job.time_spent.iter().map(|part| part.duration).sum();
            assert!((total - job.time_in_shop).abs() < 1e-9, "seed {seed}: {job:?}");
            assert!(job.completion_alone.unwrap() <= job.completion);
            causes.extend(job.time_spent.iter().map(|part| part.cause));
        }
        assert!(solution.machines.iter().all(|load| load.work >= 0.0 && load.open >= 0.0));
    }
    assert_eq!(causes.len(), 10);
}

#[test]
fn an_insertion_in_a_hurry_pushes_nothing() {
    let plans =
        |duration| json!([{"operations": [{"modes": [{"machine": "saw", "duration": duration}]}]}]);
    let row = json!({"job": "old", "plan": "1", "operation": "1", "machine": "saw", "start": 0, "end": 6});
    let problem = model(&from_json(json!({
        "machines": [{"id": "saw"}],
        "jobs": [{"id": "old", "deadline": {"offset": 10}, "plans": plans(6)}, {"id": "new", "plans": plans(2)}],
        "baseline": {"operations": [row]},
    })));
    let ends = |has_time: bool| {
        let (new, admits) = (JobId::new(1), |_: &Schedule, score: Score| score.misses.count == 0);
        let (schedule, score) = Pusher::new(&problem).insert(new, &|| has_time, &admits).unwrap();
        let mut ends = [0.0; 2];
        for it in &schedule.placements {
            ends[problem.job_of(it.operation).index()] = problem.clock.units(it.end);
        }
        assert_checks(&problem, schedule, score);
        ends
    };
    assert_eq!(ends(true), [8.0, 2.0]);
    assert_eq!(ends(false), [6.0, 8.0]);
}

#[test]
fn threads_change_nothing() {
    for seed in 0..30 {
        let problem = model(&draw(seed, Size::MEDIUM));
        let [one, two, four] = [1, 2, 4].map(|threads| {
            solve(&problem, &Options { threads, ..brief_generations(5, 100) }).solution
        });
        assert!(one == two && one == four, "seed {seed}");
    }
}

#[test]
fn statistics_describe_each_generation() {
    let history = solve(&example("sasm-jssp3"), &generations(6)).history;
    assert_eq!(history.iter().map(|it| it.generation).collect::<Vec<_>>(), [0, 1, 2, 3, 4, 5, 6]);
    assert!(history[0].variance > 0.0 && history[0].diversity > 0.0 && history[0].diversity <= 1.0);
    for [before, after] in history.array_windows() {
        assert_eq!(after.improvement, before.best.objective - after.best.objective);
        assert!(after.best <= before.best && after.evaluations > before.evaluations);
        let [tenth, quarter, half] = after.top_means;
        assert!([after.best.objective, tenth, quarter, half, after.mean].is_sorted());
    }
}

#[test]
fn each_stopping_rule_gives_its_reason() {
    let (unprovable, none) = (example("sasm-jssp3"), StoppingRule::default());
    let stop = |problem, stopping| {
        let Outcome { reason, progress, .. } =
            solve(problem, &Options { stopping, ..generations(0) }).outcome;
        (reason, progress.generation, progress.stalled)
    };
    let seconds = |count| Some(Duration::from_secs(count));
    assert!(matches!(stop(&unprovable, none), (StopReason::Converged, _, 12)));
    assert!(matches!(
        stop(&unprovable, StoppingRule { time_limit: seconds(20), ..none }),
        (StopReason::TimeLimit, 20, _)
    ));
    assert!(matches!(
        stop(&unprovable, StoppingRule { cutoff: seconds(3), ..none }),
        (StopReason::Cutoff, 3, _)
    ));
    assert!(matches!(
        stop(&unprovable, StoppingRule { max_generations: Some(0), ..none }),
        (StopReason::MaxGenerations, 0, _)
    ));
    assert!(matches!(
        stop(&unprovable, StoppingRule { max_stalled_generations: Some(2), ..none }),
        (StopReason::Converged, _, 2)
    ));
    assert!(matches!(
        stop(&unprovable, StoppingRule { target_objective: Some(379.0), ..none }),
        (StopReason::TargetReached, _, 0)
    ));
    let provable = example("sasm-jssp2");
    assert!(matches!(
        stop(&provable, StoppingRule { time_limit: seconds(20), ..none }),
        (StopReason::Optimal, _, 0)
    ));
}

#[test]
fn times_too_wide_for_the_kernel_still_give_an_exact_schedule() {
    let step = |machine, duration| json!({"modes": [{"machine": machine, "duration": duration}]});
    let job = |id, first, second| json!({"id": id, "plans": [{"operations": [step("a", first), step("b", second)]}]});
    let source = from_json(json!({
        "machines": [{"id": "a"}, {"id": "b"}],
        "jobs": [job("x", 3e9, 1e9), job("y", 1e9 + 0.001, 2e9), job("z", 2e9, 3e9)],
    }));
    let best = solve(&model(&source), &generations(3)).outcome.progress.best;
    assert_eq!(Some(key(best)), oracle::optimum(&source));
}

#[test]
fn setups_hold_with_more_families_than_a_matrix_can_take() {
    let job = |index| json!({"id": index, "plans": [{"operations": [{"modes": [{"machine": "a", "duration": 2}]}]}]});
    let problem = model(&from_json(json!({
        "machines": [{"id": "a", "setupTable": "any", "initialFamily": "other"}],
        "setupTables": [{"id": "any", "rules": [{"duration": 1}, {"to": "7", "duration": 50}]}],
        "jobs": (0..2500).map(|index| job(index.to_string())).collect::<Vec<_>>(),
    })));
    assert_eq!(solve(&problem, &brief_generations(1, 3)).solution.objective, 7549.0);
}

#[test]
fn the_first_schedule_avoids_a_machine_that_is_down_for_good() {
    let for_good = json!([{"start": {"offset": 0}, "end": {"time": "9999-12-31T00:00:00Z"}}]);
    let problem = model(&from_json(json!({
        "timeUnit": "TIME_UNIT_HOURS", "startTime": "2027-01-04T00:00:00Z",
        "machines": [{"id": "a", "workCenter": "w", "downtime": for_good}, {"id": "b", "workCenter": "w"}],
        "jobs": [{"id": "j", "quantity": 9, "lotSize": 1, "plans": [{"operations": [{"modes": [{"machine": "w", "duration": 1}]}]}]}],
    })));
    assert_eq!(solve(&problem, &generations(0)).solution.objective, 9.0);
}

#[test]
fn a_flow_line_gets_the_engines_that_suit_it_and_its_best_order() {
    type Change = fn(&mut proto::Problem);
    let changes: [(Change, &str); 5] = [
        (|_| {}, "permutation"),
        (|line| line.same_job_order = false, "permutation+graph"),
        (
            |line| line.jobs[1].plans[0].operations[1].modes[0].duration = 0.0,
            "permutation+timeline",
        ),
        (|line| line.jobs[2].plans[0].operations.swap(0, 1), "timeline"),
        (|line| line.jobs[0].due = serde_json::from_value(json!({"offset": 150})).ok(), "timeline"),
    ];
    for ((change, engines), has_setups) in itertools::iproduct!(changes, [false, true]) {
        let mut line = flow_line(4, 3, has_setups, 1.0);
        change(&mut line);
        let problem = model(&line);
        let solved = solve(&problem, &generations(6));
        let general = if has_setups && !line.same_job_order { "+reinsertion+timeline" } else { "" };
        assert_eq!(solved.engine, format!("{engines}{general}"));
        assert_eq!(Some(key(solved.outcome.progress.best)), oracle::optimum(&line));
    }
}

/// A job shop whose optimum is 444.
fn textbook_shop(change: impl FnOnce(&mut serde_json::Value)) -> Problem {
    let source = crate::import::examples::Example::named("sasm-jssp2", "").unwrap().problem();
    let mut json = serde_json::to_value(source.unwrap()).unwrap();
    change(&mut json);
    model(&from_json(json))
}

#[test]
fn breaks_that_all_machines_share_cost_only_their_own_time() {
    let breaks = (0..10)
        .map(|it| json!({"start": {"offset": 100 + 115 * it}, "end": {"offset": 115 + 115 * it}}));
    let problem = textbook_shop(|shop| {
        shop["calendars"] = json!([{"id": "breaks", "closed": breaks.collect::<Vec<_>>()}]);
        shop["machines"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|it| it["calendar"] = json!("breaks"));
    });
    let solved = solve(&problem, &brief_generations(4, 500));
    assert!(solved.engine.starts_with("graph"));
    assert_eq!(solved.solution.objective, 444.0 + 4.0 * 15.0);
}

#[test]
fn pins_in_the_future_are_met_where_job_order_meets_them() {
    const JOBS: u32 = 300;
    let step = |machine, duration| json!({"modes": [{"machine": machine, "duration": duration}]});
    // The first steps follow one another with no slack. The longest, which look most urgent, are
    // last.
    let length = |index: u32| 1 + index * 7 / JOBS;
    let job = |index| {
        let operations = [step("a", length(index)), step("b", 1)];
        json!({"id": format!("{index}"), "plans": [{"operations": operations}]})
    };
    let pin = |index: u32| {
        let start = json!({"offset": (0..=index).map(length).sum::<u32>()});
        json!({"job": format!("{index}"), "operation": "2", "machine": "b", "start": start})
    };
    let problem = model(&from_json(json!({
        "machines": [{"id": "a"}, {"id": "b"}],
        "jobs": (0..JOBS).map(job).collect::<Vec<_>>(),
        "pins": (0..JOBS).map(pin).collect::<Vec<_>>(),
    })));
    // A problem of many thousand jobs gets no help from the dispatching rules, so neither does
    // this.
    let shop = Shop::new(&problem);
    let first = shop.construct(0, &mut <Rng as rand::SeedableRng>::seed_from_u64(1));
    assert_eq!(first.score.misses.count, 0);
    assert_checks(&problem, shop.schedule(&first), first.score);
}

#[test]
fn a_change_of_plan_has_its_price_in_a_replan() {
    let plan = |id, machine| json!({"id": id, "operations": [{"modes": [{"machine": machine, "duration": 10}]}]});
    let row = json!({"job": "j", "plan": "usual", "operation": "1", "machine": "a", "start": 0, "end": 10});
    let replan = |price: u32, plans| {
        let solution = solve(&model(&from_json(json!({
            "machines": [{"id": "a", "downtime": [{"start": {"offset": 0}, "end": {"offset": 50}}]}, {"id": "b"}],
            "jobs": [{"id": "j", "plans": plans}],
            "baseline": {"operations": [row]},
            "objective": {"totalDeviation": 1, "planChanges": price},
        }))), &generations(2)).solution;
        let former_plan = solution.schedule.unwrap().operations.remove(0).former_plan;
        (solution.objective, solution.metrics.unwrap().plan_changes, former_plan)
    };
    let both = json!([plan("usual", "a"), plan("spare", "b")]);
    assert_eq!(replan(30, both.clone()), (30.0, 1.0, "usual".into()));
    assert_eq!(replan(70, both), (50.0, 0.0, String::new()));
    // The usual plan has been withdrawn.
    assert_eq!(replan(70, json!([plan("spare", "b")])), (70.0, 1.0, "usual".into()));
}

#[test]
fn lots_in_one_order_still_share_a_crew_in_turns() {
    let step = |machine, duration, demands| json!({"modes": [{"machine": machine, "duration": duration}], "demands": demands});
    let crew = json!([{"resource": "crew"}]);
    let steps =
        [step("load", 1, crew.clone()), step("oven", 4, json!([])), step("unload", 1, crew)];
    let problem = model(&from_json(json!({
        "sameJobOrder": true, "resources": [{"id": "crew", "capacity": 1}],
        "machines": [{"id": "load"}, {"id": "oven"}, {"id": "unload"}],
        "jobs": [{"id": "j", "quantity": 6, "lotSize": 1, "plans": [{"operations": steps}]}],
    })));
    assert_eq!(solve(&problem, &generations(4)).solution.objective, 26.0);
}

#[test]
fn a_job_that_is_due_overnight_may_end_just_after_the_night() {
    let problem = model(&from_json(json!({
        "timeUnit": "TIME_UNIT_MINUTES", "startTime": "2027-01-04T06:00:00Z",
        "objective": {"totalEarliness": 1, "totalTardiness": 1},
        "calendars": [{"id": "day", "shifts": [{"start": "06:00", "end": "14:00"}]}],
        "machines": [{"id": "a", "calendar": "day"}],
        "jobs": [{"id": "j", "due": {"offset": 1400}, "plans": [{"operations": [{"modes": [{"machine": "a", "duration": 60}]}]}]}],
    })));
    assert_eq!(solve(&problem, &generations(3)).solution.objective, 41.0);
}
