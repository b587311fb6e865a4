use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::*;
use crate::testing::{assert_checks, brief_generations, from_json, model, solve};

/// Each operation has a few pairs of a machine and a worker, and each pair its own time.
fn shop(seed: u64, change: impl FnOnce(&mut Value)) -> Problem {
    let mut rng = Rng::seed_from_u64(seed);
    let mut mode = || {
        let demands = json!([{"resource": rng.random_range(0..3).to_string()}]);
        json!({"machine": rng.random_range(0..4).to_string(), "duration": rng.random_range(1..20), "demands": demands})
    };
    let mut operation =
        |step: usize| json!({"modes": [mode(), mode(), mode()], "delayAfter": step % 2});
    let job = |id: usize| {
        let operations: Vec<_> = (0..4).map(&mut operation).collect();
        json!({"id": id.to_string(), "release": {"offset": 3 * id}, "plans": [{"operations": operations}]})
    };
    let mut source = json!({
        "machines": (0..4).map(|id| json!({"id": id.to_string()})).collect::<Value>(),
        "resources": (0..3).map(|id| json!({"id": id.to_string(), "capacity": 1})).collect::<Value>(),
        "jobs": (0..6).map(job).collect::<Value>(),
    });
    change(&mut source);
    model(&from_json(source))
}

fn with_setups(source: &mut Value) {
    source["setupTables"] =
        json!([{"id": "t", "rules": [{"duration": 3}, {"to": "1", "duration": 9}]}]);
    source["machines"][0]["setupTable"] = json!("t");
}

#[test]
fn the_graph_s_makespan_is_the_decoder_s_and_the_search_lowers_it() {
    for (seed, change) in itertools::iproduct!(0..10, [with_setups as fn(&mut Value), |_| {}]) {
        let (problem, rng) = (shop(seed, change), &mut Rng::seed_from_u64(seed));
        let shop = Shop::new(&problem);
        let (engine, start) = (DualResourceEngine::new(&shop).unwrap(), shop.construct(2, rng));
        let improved = engine.improve(&start, rng, &mut Budget::uninterruptible(300));
        for individual in [&start, &improved] {
            assert_eq!(
                Ticks::from(Graph::build(&engine, individual).makespan()) * engine.unit,
                individual.makespan
            );
        }
        assert!(improved.score < start.score, "seed {seed}");
        assert_checks(&problem, shop.schedule(&improved), improved.score);
    }
}

#[test]
fn it_works_alone_only_where_it_sees_the_whole_problem() {
    let engines = |problem| solve(&problem, &brief_generations(1, 20)).engine;
    assert_eq!(engines(shop(0, |_| {})), "dual-resource");
    assert_eq!(engines(shop(0, with_setups)), "dual-resource+non-delay+graph+reinsertion+timeline");
}
