use rand::SeedableRng;
use serde_json::json;

use super::*;
use crate::testing::*;

/// After every accepted move, a debug assertion compares the energy with a full decoding.
#[test]
fn it_improves_long_sequences_whole_and_window_by_window() {
    let (mut tried, mut improved) = ([0; 2], [0; 2]);
    for seed in 0..120 {
        let problem = model(&draw(seed, Size::LONG));
        let (shop, rng) = (Shop::new(&problem), &mut Rng::seed_from_u64(seed));
        let Some(engine) = ReinsertionEngine::new(&shop) else { continue };
        let start = shop.construct(seed as usize % 4, rng);
        for (kind, window_size) in [usize::MAX, 30].into_iter().enumerate() {
            let engine = ReinsertionEngine { window_size, ..engine };
            let end = engine.improve(&start, rng, &mut Budget::uninterruptible(300));
            if end.score.is_complete() {
                assert_checks(&problem, shop.schedule(&end), end.score);
            }
            tried[kind] += 1;
            improved[kind] += u32::from(end.score < start.score);
        }
    }
    assert!((0..2).all(|kind| improved[kind] > tried[kind] * 2 / 3), "{improved:?} of {tried:?}");
}

#[test]
fn a_delay_costs_what_it_adds_to_the_tardiness_of_the_jobs_that_it_pushes() {
    let job = |id, weight, due| {
        let plans = json!([{"operations": [{"modes": [{"machine": "m", "duration": 10}]}]}]);
        json!({"id": id, "weight": weight, "due": {"offset": due}, "plans": plans})
    };
    let problem = model(&from_json(json!({
        "machines": [{"id": "m"}], "jobs": [job("early", 1, 900), job("late", 3, 0), job("later", 5, 0)],
    })));
    let shop = Shop::new(&problem);
    let start = shop.individual(ids_of(&problem.modes).collect());
    assert_checks(&problem, shop.schedule(&start), start.score);
    let costs = CostEvaluator::new(&shop, start.score, start.makespan);
    let decoder = Decoder::new(&shop, &costs, shop.no_not_before_times());
    let mut timetable = Timetable::new(decoder, Boundary::none(&shop));
    timetable.open_whole(&start.sequence);
    // The guidance adds about an eighth.
    for (node, late_weight) in [(0, 8.0), (1, 8.0), (2, 5.0)] {
        let rate = timetable.node(node).delay_cost.rate;
        assert!((late_weight..1.2 * late_weight).contains(&rate), "{node}: {rate}");
    }
}

#[test]
fn a_repair_moves_the_lot_that_a_breakdown_hits_and_leaves_those_behind_it() {
    // `hit` is planned on the saw from 0 to 10, and three lots of two steps follow it closely.
    let step = |machine| json!({"modes": [{"machine": machine, "duration": 10}]});
    let job = |id, steps| json!({"id": id, "plans": [{"operations": steps}]});
    let row = |job, operation, machine, start: u32| {
        json!({
            "job": job, "lot": 1, "plan": "1", "operation": operation,
            "machine": machine, "start": start, "end": start + 10,
        })
    };
    let (mut jobs, mut rows) =
        (vec![job("hit", vec![step("saw")])], vec![row("hit", "1", "saw", 0)]);
    for (id, start) in [("a", 10), ("b", 20), ("c", 30)] {
        jobs.push(job(id, vec![step("saw"), step("mill")]));
        rows.extend([row(id, "1", "saw", start), row(id, "2", "mill", start + 10)]);
    }
    let downtime = json!([{"start": {"offset": 0}, "end": {"offset": 10}}]);
    let problem = model(&from_json(json!({
        "machines": [{"id": "saw", "downtime": downtime}, {"id": "mill"}],
        "jobs": jobs,
        "baseline": {"operations": rows},
        "objective": {"totalDeviation": 1},
    })));
    let (shop, rng) = (Shop::new(&problem), &mut Rng::seed_from_u64(1));
    let followed = shop.construct(0, rng);
    let repaired = ReinsertionEngine::new(&shop).unwrap().construct(1, rng).unwrap();
    for (individual, deviation) in [(followed, 70.0), (repaired, 40.0)] {
        assert_checks(&problem, shop.schedule(&individual), individual.score);
        assert_eq!(individual.score.objective, deviation);
    }
}

#[test]
fn repairs_of_drawn_replans_are_valid() {
    assert_repairs_are_valid(Size::LONG.without_flow(), 1200);
}

#[test]
fn repairs_of_drawn_replans_are_valid_with_rules_of_flow() {
    assert_repairs_are_valid(Size::MEDIUM.with_flow(), 600);
}

fn assert_repairs_are_valid(size: Size, problems: u64) {
    let mut repairs = 0;
    for seed in 0..problems {
        let problem = model(&draw(seed, size));
        let (shop, rng) = (Shop::new(&problem), &mut Rng::seed_from_u64(seed));
        let repaired = ReinsertionEngine::new(&shop).and_then(|engine| engine.construct(1, rng));
        if let Some(repaired) = repaired.filter(|it| it.score.is_complete()) {
            assert_checks(&problem, shop.schedule(&repaired), repaired.score);
            repairs += 1;
        }
    }
    assert!(repairs >= problems / 120, "{repairs}");
}
