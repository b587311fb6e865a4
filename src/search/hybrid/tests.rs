use std::time::Duration;

use rand::SeedableRng;
use serde_json::{Value, json};

use super::*;
use crate::{
    model::Problem,
    search::{StoppingRule, generation::Work},
    testing::*,
};

/// Lots that pass through stages of two machines each, with times and setups from a fixed formula.
fn stages(count: usize, has_setups: bool, objective: Value) -> Problem {
    model(&from_json(stages_json(count, has_setups, objective)))
}

fn stages_json(count: usize, has_setups: bool, objective: Value) -> Value {
    let machine = |index: usize| json!({"id": format!("m{index}"), "workCenter": format!("s{}", index / 2), "setupTable": if has_setups { "t" } else { "" }});
    let job = |index: usize| {
        let step = |stage: usize| json!({"modes": [{"machine": format!("s{stage}"), "duration": 1 + (index * 7 + stage * 5) * (index + 3) % 23}]});
        json!({"id": index.to_string(), "due": {"offset": index * 31 % 100}, "plans": [{"operations": (0..count).map(step).collect_vec()}]})
    };
    let matrix = json!({
        "families": (0..20).map(|it| it.to_string()).collect_vec(),
        "durations": (0..400).map(|it| it * it % 17).collect_vec(),
    });
    json!({
        "machines": (0..2 * count).map(machine).collect_vec(),
        "jobs": (0..20).map(job).collect_vec(),
        "setupTables": [{"id": "t", "matrix": matrix}],
        "objective": objective,
    })
}

#[test]
fn every_engine_that_suits_a_problem_improves_a_poor_schedule_on_its_own() {
    let (makespan, tardiness) = (json!({"makespan": 1}), json!({"totalTardiness": 1}));
    for (problem, names) in [
        (stages(1, true, makespan.clone()), "queues"),
        (
            stages(1, true, json!({"makespan": 1, "totalSetupTime": 1})),
            "queues+graph+reinsertion+timeline",
        ),
        (stages(1, true, tardiness.clone()), "queues+reinsertion+timeline"),
        (stages(3, false, makespan.clone()), "stages+graph"),
        (stages(3, true, makespan), "stages+graph+reinsertion+timeline"),
        (stages(3, false, tardiness), "reinsertion+timeline"),
    ] {
        let (shop, rng) = (Shop::new(&problem), &mut Rng::seed_from_u64(1));
        let engines = engines::suited_to(&shop);
        assert_eq!(engines.iter().map(|engine| engine.name()).join("+"), names);
        let start = shop.individual(problem.operations.iter().map(|it| it.modes.first()).collect());
        for engine in engines {
            let improved = engine.improve(&start, rng, &mut Budget::uninterruptible(1000));
            assert!(improved.score.objective < 0.6 * start.score.objective, "{}", engine.name());
            let offspring = engine.cross([&improved, &start], rng);
            for individual in [improved, offspring] {
                assert_checks(&problem, shop.schedule(&individual), individual.score);
            }
        }
    }
}

#[test]
fn a_crew_that_is_never_short_costs_the_queue_and_stage_engines_nothing() {
    let [plain, with_crew] = [false, true].map(|has_crew| {
        [1, 3].map(|count| {
            let mut problem = stages_json(count, false, json!({"makespan": 1}));
            if has_crew {
                problem["resources"] = json!([{"id": "crew", "capacity": 2 * count}]);
                for job in problem["jobs"].as_array_mut().unwrap() {
                    let steps = job["plans"][0]["operations"].as_array_mut().unwrap();
                    steps.iter_mut().for_each(|it| it["demands"] = json!([{"resource": "crew"}]));
                }
            }
            let problem = model(&from_json(problem));
            let shop = Shop::new(&problem);
            let start =
                shop.individual(problem.operations.iter().map(|it| it.modes.first()).collect());
            let (rng, budget) = (&mut Rng::seed_from_u64(1), &mut Budget::uninterruptible(1000));
            let end = engines::suited_to(&shop)[0].improve(&start, rng, budget);
            assert_checks(&problem, shop.schedule(&end), end.score);
            end.score.objective
        })
    });
    assert_eq!(plain, with_crew);
}

#[test]
fn the_engine_that_pays_gets_most_of_the_offspring_and_the_others_some() {
    let problem = stages(3, true, json!({"makespan": 1}));
    let shop = Shop::new(&problem);
    let (mut portfolio, mut counts) = (Portfolio::new(engines::suited_to(&shop)), [0; 4]);
    for _ in 0..50 {
        for engine in portfolio.assign(4) {
            counts[engine] += 1;
            portfolio.record_trial(engine, None);
            if engine == 2 {
                portfolio.record_survivor(engine, 3);
            }
        }
    }
    assert_eq!(portfolio.leader(), 2);
    assert!(counts[2] > 140 && counts.iter().all(|&count| count >= 4), "{counts:?}");
}

#[test]
fn with_a_time_limit_the_sizes_follow_the_measured_speed() {
    let problem = stages(3, false, json!({"totalTardiness": 1}));
    let stopping = StoppingRule { time_limit: Some(Duration::from_secs(10)), ..Default::default() };
    let options = Options { stopping, ..generations(0) };
    let shop = Shop::new(&problem);
    let population_at = |iterations| {
        let mut portfolio = Portfolio::new(engines::suited_to(&shop));
        portfolio.record_trial(0, Some(Work { iterations, time: Duration::from_secs(1) }));
        Sizes::new(portfolio.cost_model(0), &options).population
    };
    // An offspring needs 720 iterations, and a population of n needs 4 n^2 offspring.
    assert_eq!([7_200, 28_800].map(population_at), [5, 10]);
}

#[test]
fn on_the_tardiness_of_a_plant_the_timeline_engine_only_mends_misses_and_breaks_ties() {
    let late = Score { objective: 5.0, ..Score::default() };
    let mut missed = late;
    missed.misses.count = 1;
    for (stage_count, best, names) in [
        (4, late, "reinsertion+timeline"),
        (5, late, "reinsertion"),
        (5, missed, "reinsertion+timeline"),
        (5, Score { secondary: 5.0, ..Score::default() }, "reinsertion+timeline"),
    ] {
        let problem = stages(stage_count, false, json!({"totalTardiness": 1}));
        let shop = Shop::new(&problem);
        let mut hybrid = Hybrid::new(&shop);
        hybrid.portfolio.select_for(best);
        assert_eq!(hybrid.engine_name(), names, "{stage_count} stages, {best:?}");
    }
}
