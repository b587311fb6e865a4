use itertools::Itertools;
use rand::SeedableRng;

use super::*;
use crate::{
    model::{Problem, Ticks},
    testing::*,
};

#[test]
fn a_seed_gives_the_same_orders_with_every_instruction_set() {
    for (jobs, has_setups, scale) in
        [(70, false, 1.0), (45, true, 1.0), (41, false, 1e3 + 0.001), (9, true, 1e7 + 0.001)]
    {
        let problem = model(&flow_line(jobs, 6, has_setups, scale));
        let search = |instructions| {
            let (shop, rng) = (Shop::new(&problem), &mut Rng::seed_from_u64(1));
            let engine = PermutationEngine::new(&shop, instructions).unwrap();
            let [a, b] = [0, 1].map(|index| {
                let mut budget = Budget::uninterruptible(600);
                budget.initial_member = Some(index);
                engine.improve(&engine.construct(index, rng).unwrap(), rng, &mut budget)
            });
            let offspring = engine.improve(
                &engine.cross([&a, &b], rng),
                rng,
                &mut Budget::uninterruptible(300),
            );
            assert_checks(&problem, shop.schedule(&offspring), offspring.score);
            [a.sequence, b.sequence, offspring.sequence]
        };
        assert!(InstructionSet::available().map(search).all_equal());
    }
}

#[test]
fn a_block_moves_to_the_best_of_its_other_positions() {
    let problem = model(&flow_line(9, 3, true, 1.0));
    let line = Line::of(&problem).unwrap();
    for (start, end) in (0..=9).tuple_combinations().filter(|&it| it != (0, 9)) {
        let (block, rest): (Vec<Job>, Vec<Job>) = (0..9).partition(|it| (start..end).contains(it));
        let makespan_at =
            |position| line.makespan(&[&rest[..position], &block, &rest[position..]].concat());
        let best =
            (0..=rest.len()).filter(|&position| position != start as usize).map(makespan_at).min();
        let mut moved = Permutation::on(&line, (0..9).collect());
        block_insertion::relocate(&line, &mut moved, start as usize..end as usize);
        assert_eq!(Some(moved.makespan), best);
        assert_order_checks(&problem, &moved);
    }
}

#[test]
fn crossover_keeps_common_blocks_whole() {
    let problem = model(&flow_line(7, 2, false, 1.0));
    let line = Line::of(&problem).unwrap();
    for seed in 0..20 {
        let parents: [&[Job]; 2] = [&[0, 1, 2, 3, 4, 5, 6], &[5, 6, 3, 0, 1, 2, 4]];
        let order = order::blend(parents, &mut Rng::seed_from_u64(seed));
        assert!(
            order.windows(3).contains(&[0, 1, 2][..]) && order.windows(2).contains(&[5, 6][..])
        );
        assert_order_checks(&problem, &Permutation::on(&line, order));
    }
}

/// The checker must confirm the permutation's makespan.
pub fn assert_order_checks(problem: &Problem, permutation: &Permutation) {
    let (schedule, _) =
        sequence::left_shift::decode(problem, &sequence_of(problem, &permutation.order));
    let makespan = permutation.makespan as Ticks * problem.granularity();
    assert_checks(problem, schedule, Score::of_makespan(problem, makespan));
}
