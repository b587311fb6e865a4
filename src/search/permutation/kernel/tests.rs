use rand::{RngExt, SeedableRng, seq::SliceRandom};

use super::*;
use crate::search::Rng;

/// With a third of its times zero, and a horizon of at most `horizon`.
fn draw(rng: &mut Rng, jobs: usize, horizon: Time) -> Line {
    let machines = rng.random_range(1..=4);
    let longest = horizon / (2 * jobs + machines) as Time;
    let has_setups = rng.random();
    let mut time = || rng.random_range(0..=longest) * Time::from(rng.random_bool(0.67));
    let times = (0..jobs * machines).map(|_| time()).collect();
    let cells = iproduct!(0..=jobs, 0..=jobs, 0..machines).filter(|_| has_setups);
    let setups = cells.map(|(_, to, _)| if to == jobs { 0 } else { time() }).collect();
    Line { jobs, machines, times, setups }
}

/// Every order of it takes exactly `makespan`, which is also its horizon.
fn filling(jobs: usize, makespan: Time) -> Line {
    let mut times = vec![makespan / jobs as Time; jobs];
    times[0] += makespan % jobs as Time;
    Line { jobs, machines: 1, times, setups: Vec::new() }
}

fn assert_agrees(line: &Line, kernel: &dyn Kernel, order: &[Job]) {
    let mut scratch = kernel.scratch();
    for first in (0..line.jobs).step_by(BLOCK) {
        let jobs = first..(first + BLOCK).min(line.jobs);
        let least = kernel.scan(order, jobs.clone(), &mut scratch);
        for job in jobs.map(|job| job as Job) {
            let plainly = |position: usize| {
                let (before, after) = order.split_at(position);
                let others =
                    |part: &[Job]| part.iter().copied().filter(|&it| it != job).collect::<Vec<_>>();
                let moved = [others(before), vec![job], others(after)].concat();
                (moved != order).then(|| line.makespan(&moved))
            };
            let makespans: Vec<_> = (0..=order.len()).map(plainly).collect();
            assert_eq!(
                least[job as usize % BLOCK],
                makespans.iter().flatten().copied().min().unwrap_or(Time::MAX)
            );
            for (position, makespan) in makespans.into_iter().enumerate() {
                let found = makespan
                    .and_then(|it| kernel.position(&scratch, job, it, position, order.len() + 1));
                assert_eq!(found, makespan.map(|_| position));
            }
        }
    }
}

#[test]
fn every_path_and_width_agrees_with_a_plain_evaluation() {
    let mut rng = Rng::seed_from_u64(1);
    for jobs in 1..=70 {
        let horizon = [u16::MAX.into(), u32::MAX.into(), 1 << 50][jobs % 3] - 1;
        let line = draw(&mut rng, jobs, horizon);
        let mut order: Vec<Job> = (0..line.edge()).collect();
        order.shuffle(&mut rng);
        order.truncate(if rng.random() { jobs } else { rng.random_range(0..=jobs) });
        assert!(line.makespan(&order) <= line.horizon() && line.horizon() <= horizon);
        for instructions in InstructionSet::available() {
            assert_agrees(&line, &*for_line(&line, instructions), &order);
            assert_agrees(&line, &Tables::<u64>::new(&line, instructions), &order);
        }
    }
}

#[test]
fn nothing_overflows_at_the_edge_of_a_width() {
    for (edge, jobs) in iproduct!([u16::MAX.into(), u32::MAX.into()], [2, 33]) {
        for (makespan, instructions) in
            iproduct!([edge - 1, edge, edge + 1], InstructionSet::available().collect::<Vec<_>>())
        {
            let (line, order): (_, Vec<Job>) =
                (filling(jobs, makespan), (0..jobs as Job).collect());
            assert_eq!((line.horizon(), line.makespan(&order)), (makespan, makespan));
            assert_agrees(&line, &*for_line(&line, instructions), &order);
        }
    }
}
