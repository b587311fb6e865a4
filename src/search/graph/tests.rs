use rand::SeedableRng;
use serde_json::json;

use super::{soft_graph::SoftMax, *};
use crate::{search::Options, testing::*};

/// 35 lots of 50 operations. Every other operation has a second machine, and five machines have
/// setups.
fn large_shop() -> Problem {
    let mut rng = Rng::seed_from_u64(1);
    let mut job = |id: u32| {
        let mut mode = || json!({"machine": rng.random_range(0..30).to_string(), "duration": rng.random_range(1..100)});
        let operations: Vec<_> = (0..50)
            .map(|step| json!({"modes": (0..1 + step % 2).map(|_| mode()).collect::<Vec<_>>()}))
            .collect();
        json!({"id": id.to_string(), "plans": [{"operations": operations}]})
    };
    let machine =
        |id: u32| json!({"id": id.to_string(), "setupTable": if id < 5 { "t" } else { "" }});
    model(&from_json(json!({
        "machines": (0..30).map(machine).collect::<Vec<_>>(),
        "setupTables": [{"id": "t", "rules": [{"duration": 7}]}],
        "jobs": (0..35).map(&mut job).collect::<Vec<_>>(),
    })))
}

#[test]
fn the_soft_maximum_adds_more_the_closer_two_paths_are() {
    let soft = SoftMax::new(64);
    assert_eq!([0, 36, 68, 100, 132].map(|other| soft.of(100, other)), [100, 100, 104, 116, 136]);
}

#[test]
fn annealing_beats_tabu_search_on_a_large_shop() {
    let (problem, rng) = (large_shop(), &mut Rng::seed_from_u64(1));
    let shop = Shop::new(&problem);
    let (engine, start) = (GraphEngine::new(&shop).unwrap(), shop.construct(0, rng));
    let graph = || DisjunctiveGraph::build(&engine, &start.sequence);
    let budget = || Budget::uninterruptible(5000);
    let [by_sweeps, by_tabu] = [
        annealing::anneal(graph(), 0.0, rng, &mut budget()),
        tabu::search(graph(), rng, &mut budget()),
    ]
    .map(|sequence| {
        let individual = shop.individual(sequence);
        assert_checks(&problem, shop.schedule(&individual), individual.score);
        individual.score.objective
    });
    assert!(by_sweeps < 0.99 * by_tabu, "{by_sweeps} against {by_tabu}");
}

#[test]
fn a_large_shop_is_improved_alike_on_any_threads() {
    let (problem, options) = (large_shop(), brief_generations(3, 300));
    let [one, two] = [1, 2].map(|threads| solve(&problem, &Options { threads, ..options }));
    assert!(one.solution == two.solution && one.history[3].best < one.history[1].best);
}

#[test]
fn tabu_search_and_annealing_shorten_the_makespan_without_missing_a_deadline() {
    // The least makespan, 12, would put `urgent` last.
    let step = |machine, duration| json!({"modes": [{"machine": machine, "duration": duration}]});
    let job = |id, first, second| json!({"id": id, "plans": [{"operations": [step("a", first), step("b", second)]}]});
    let mut jobs = [job("urgent", 5, 1), job("x", 4, 3), job("y", 1, 5)];
    jobs[0]["deadline"] = json!({"offset": 6});
    let source = from_json(json!({"machines": [{"id": "a"}, {"id": "b"}], "jobs": jobs}));
    let problem = model(&source);
    let shop = Shop::new(&problem);
    let start = shop.individual(problem.operations.iter().map(|it| it.modes.first()).collect());
    let engine = GraphEngine::new(&shop).unwrap();
    for initial_member in [None, Some(0)] {
        let mut budget = Budget::uninterruptible(200);
        budget.initial_member = initial_member;
        let improved = engine.improve(&start, &mut Rng::seed_from_u64(1), &mut budget);
        assert_eq!(
            (start.score.objective, improved.score.objective, Some(key(improved.score))),
            (17.0, 14.0, oracle::optimum(&source))
        );
        assert_checks(&problem, shop.schedule(&improved), improved.score);
    }
}
