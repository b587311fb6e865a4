use rand::SeedableRng;
use serde_json::json;

use super::*;
use crate::testing::*;

#[test]
fn it_keeps_a_short_crew_busy_until_all_work_is_done_even_with_breaks() {
    let duration = |job: usize, step: usize| 5 + (job * 7 + step * 11) * (job + step + 3) % 41;
    let job = |job| {
        let step = |step| {
            let machine = format!("m{}", (job + step * 3) % 8);
            let mode = json!({"machine": machine, "duration": duration(job, step)});
            json!({"modes": [mode], "demands": [{"resource": "crew"}]})
        };
        json!({"id": job.to_string(), "plans": [{"operations": Vec::from_iter((0..8).map(step))}]})
    };
    let downtime = json!([{"start": {"offset": 100}, "end": {"offset": 130}}]);
    let machine = |index| json!({"id": format!("m{index}"), "downtime": downtime});
    let problem = model(&from_json(json!({
        "machines": Vec::from_iter((0..8).map(machine)),
        "jobs": Vec::from_iter((0..10).map(job)),
        "resources": [{"id": "crew", "capacity": 4}],
    })));
    let work: usize = (0..80).map(|it| duration(it / 8, it % 8)).sum();

    let (shop, rng) = (Shop::new(&problem), &mut Rng::seed_from_u64(1));
    let start = shop.construct(0, rng);
    let engine = NonDelayEngine::new(&shop).unwrap();
    let end = engine.improve(&start, rng, &mut Budget::uninterruptible(3000));
    assert_checks(&problem, shop.schedule(&end), end.score);
    assert_eq!(end.score.objective, (work.div_ceil(4) + 30) as f64, "from {:?}", start.score);
}

#[test]
fn its_schedules_are_valid_whatever_else_a_problem_has() {
    let mut tried = 0;
    for seed in 0..700 {
        let problem = model(&draw(seed, Size::LONG.without_flow()));
        let (shop, rng) = (Shop::new(&problem), &mut Rng::seed_from_u64(seed));
        let Some(engine) = NonDelayEngine::new(&shop) else { continue };
        let end = engine.improve(&shop.construct(0, rng), rng, &mut Budget::uninterruptible(100));
        if end.score.is_complete() {
            assert_checks(&problem, shop.schedule(&end), end.score);
            tried += 1;
        }
    }
    assert!(tried >= 20, "{tried}");
}
