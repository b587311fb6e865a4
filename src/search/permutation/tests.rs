use rand::SeedableRng;

use super::*;
use crate::{search::sequence::left_shift, testing::*};

#[test]
fn a_seed_gives_the_same_orders_with_every_instruction_set() {
    for (jobs, has_setups, scale) in
        [(70, false, 1.0), (45, true, 1.0), (41, false, 1e3 + 0.001), (9, true, 1e7 + 0.001)]
    {
        let problem = model(&flow_line(jobs, 6, has_setups, scale));
        let search = |instructions| {
            let (engine, rng) = (
                PermutationEngine::new(&problem, instructions).unwrap(),
                &mut Rng::seed_from_u64(1),
            );
            let [a, b] = [0, 1].map(|index| {
                engine.improve(engine.found(index, rng), rng, &mut Effort::undisturbed(600))
            });
            let child =
                engine.improve(engine.cross([&a, &b], rng), rng, &mut Effort::undisturbed(300));
            assert_checks(&problem, engine.schedule(&child), engine.score(&child));
            [a.order, b.order, child.order]
        };
        assert!(InstructionSet::available().map(search).all_equal());
    }
}

#[test]
fn a_wide_beam_finds_the_best_of_all_orders() {
    let problem = model(&flow_line(7, 4, false, 1.0));
    let engine = PermutationEngine::new(&problem, InstructionSet::widest()).unwrap();
    let best = (0..7).permutations(7).map(|order| engine.line.makespan(&order)).min().unwrap();
    let beam = Beam::new(&engine.line, engine.instructions, MOST_CAUTION);
    let found =
        engine.permutation(beam.search(5040, 9999, &mut Effort::undisturbed(u32::MAX)).unwrap());
    assert_eq!(
        (found.makespan, left_shift::decode(&problem, &engine.sequence(&found.order)).1),
        (best, best as Ticks * engine.unit)
    );
    assert_checks(&problem, engine.schedule(&found), engine.score(&found));
    assert_eq!(beam.search(5040, best, &mut Effort::undisturbed(u32::MAX)), None);
}

#[test]
fn crossover_keeps_common_blocks_whole() {
    let problem = model(&flow_line(7, 2, false, 1.0));
    let engine = PermutationEngine::new(&problem, InstructionSet::widest()).unwrap();
    let [a, b] = [[0, 1, 2, 3, 4, 5, 6], [5, 6, 3, 0, 1, 2, 4]]
        .map(|order| engine.permutation(order.into()));
    for seed in 0..20 {
        let child = engine.cross([&a, &b], &mut Rng::seed_from_u64(seed));
        assert!(
            child.order.windows(3).contains(&[0, 1, 2][..])
                && child.order.windows(2).contains(&[5, 6][..])
        );
        assert_checks(&problem, engine.schedule(&child), engine.score(&child));
    }
}
