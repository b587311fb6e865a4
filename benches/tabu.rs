//! Tabu steps a second on one thread: `cargo bench --bench tabu`.

use divan::{Bencher, counter::ItemsCount};
use shopwright::benchmarks::JobShop;

const STEPS: u32 = 20_000;

fn main() {
    divan::main();
}

#[divan::bench(args = ["15x15", "20x20", "30x20"], sample_count = 20)]
fn step(bencher: Bencher, size: &str) {
    let (jobs, machines) = size.split_once('x').unwrap();
    let shop = JobShop::random(jobs.parse().unwrap(), machines.parse().unwrap());
    bencher.counter(ItemsCount::new(STEPS)).bench(|| assert_eq!(shop.tabu_search(STEPS), STEPS));
}
