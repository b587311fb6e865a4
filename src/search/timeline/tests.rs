use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::*;
use crate::{
    model::*,
    search::{decoding::CostTerms, sequence::Sequence},
    testing::{Size, assert_checks, draw, from_json, model},
};

/// Takes random moves on problems that span many snapshots. The assertions of [`verify`] compare
/// each move, and each sequence that is accepted, with a full decoding.
#[test]
fn incremental_evaluation_equals_full_evaluation() {
    const PROBLEMS: u64 = 240;
    const MOVES: usize = 1500;
    let (mut shortcuts, mut problems_with_shortcuts) = (0, 0);
    for seed in 0..PROBLEMS {
        let (problem, rng) =
            (model(&draw(seed, Size::LONG.without_flow())), &mut Rng::seed_from_u64(seed));
        let shop = Shop::new(&problem);
        let start = shop.construct(seed as usize % 4, rng);
        let (neighbourhood, sequence) = match problem.same_job_order {
            true => {
                let placements = shop.schedule(&start).placements;
                (Neighbourhood::WholeLots, group_by_lot(&problem, &start.sequence, &placements))
            }
            false => (Neighbourhood::Any, start.sequence.clone()),
        };
        let costs = CostEvaluator::new(&shop, start.score, start.makespan);
        let decoder = Decoder::new(&shop, &costs, shop.useful_not_before_times(&start));
        let mut evaluator = IncrementalEvaluator::new(decoder, sequence);
        let shortcuts_before = shortcuts;
        for _ in 0..MOVES {
            let terms = neighbourhood
                .propose(&mut evaluator, rng)
                .and_then(|()| evaluator.evaluate_move(f64::INFINITY));
            let took_shortcut = terms.is_some() && evaluator.shortcut_at < evaluator.sequence.len();
            shortcuts += usize::from(took_shortcut);
            // Some worse moves are taken too, but none that leaves work with no open time.
            let is_acceptable = |terms: CostTerms| {
                costs.energy(&terms) <= costs.energy(&evaluator.terms)
                    || (terms.misses <= evaluator.terms.misses && rng.random_bool(0.1))
            };
            if terms.is_some_and(is_acceptable) { evaluator.accept() } else { evaluator.reject() }
        }
        problems_with_shortcuts += u64::from(shortcuts > shortcuts_before);
        let end = shop.individual_with(evaluator.sequence, evaluator.decoder.not_before);
        if end.score.is_complete() {
            assert_checks(&problem, shop.schedule(&end), end.score);
        }
    }
    assert!(shortcuts > 10_000, "only {shortcuts} moves took the shortcut");
    assert!(
        problems_with_shortcuts > PROBLEMS * 3 / 4,
        "only on {problems_with_shortcuts} problems"
    );
}

/// The times of a plan that a lot has left stay in the evaluator, and look unchanged on its return.
#[test]
fn a_lot_that_returns_to_an_earlier_plan_still_moves_its_successor() {
    let plan = |machine, duration| json!({"operations": [{"modes": [{"machine": machine, "duration": duration}]}]});
    let mut jobs = vec![json!({"id": "component", "plans": [plan("a", 1), plan("a", 5)]})];
    let later = |id: u32| json!({"id": id.to_string(), "release": {"offset": 100}, "plans": [plan("a", 1)]});
    jobs.extend((0..40).map(later));
    jobs.push(json!({"id": "assembly", "predecessors": ["component"], "plans": [plan("b", 1)]}));
    let machines = json!([{"id": "a"}, {"id": "b"}]);
    let problem = model(&from_json(json!({"machines": machines, "jobs": jobs})));
    let modes: Sequence = ids_of(&problem.modes).collect();
    let (quick, slow, assembly) = (modes[0], modes[1], problem.modes[modes.len() - 1].operation);

    let shop = Shop::new(&problem);
    let costs = shop.unscaled_costs();
    let decoder = Decoder::new(&shop, &costs, shop.no_not_before_times());
    let mut evaluator = IncrementalEvaluator::new(decoder, modes[1..].to_vec());
    for (mode, assembly_start) in [(quick, 1_000), (slow, 5_000), (quick, 1_000)] {
        evaluator.begin_move(0);
        evaluator.push(mode);
        evaluator.end_move(1);
        assert!(evaluator.evaluate_move(f64::INFINITY).is_some());
        evaluator.accept();
        assert_eq!(evaluator.timing(assembly).start, assembly_start);
    }
    let end = shop.individual_with(evaluator.sequence, evaluator.decoder.not_before);
    assert_checks(&problem, shop.schedule(&end), end.score);
}
