//! What the unit tests share.

mod draw;
mod extras;
mod floor;
mod flow;
pub mod fuzz;
mod materials;
pub mod oracle;
mod plant;
mod tests;

use std::time::Duration;

use parking_lot::Mutex;

use crate::{
    import::examples::Example,
    model::{Placement, Problem, Schedule, Score},
    proto::{self, Limits, algorithms::AlgorithmInfo},
    search::{
        self, CorePermit, Host, Options, Outcome, Parameters, Progress, Sizing, StoppingRule,
    },
};
pub use draw::{Size, attempts, draw, flow_line};
pub use floor::is_pin_of;
use oracle::Key;

pub fn from_json(json: serde_json::Value) -> proto::Problem {
    serde_json::from_value(json).unwrap()
}

pub fn model(problem: &proto::Problem) -> Problem {
    proto::validate(problem, &Limits::default()).unwrap().problem
}

pub fn example(name: &str) -> Problem {
    model(&Example::named(name, "").unwrap().problem().unwrap())
}

/// For a failure's message.
pub fn to_json(problem: &proto::Problem) -> String {
    serde_json::to_string(problem).unwrap()
}

pub fn generations(count: u32) -> Options {
    let stopping = StoppingRule { max_generations: Some(count), ..Default::default() };
    Options { seed: 1, threads: 1, stopping, ..Default::default() }
}

pub fn brief_generations(count: u32, steps: u32) -> Options {
    Options {
        parameters: Parameters { local_search_steps: Some(steps), ..Default::default() },
        ..generations(count)
    }
}

/// An algorithm with its defaults, but for `settings`, which are as `--set` takes them. `None`
/// where it refuses the problem.
pub fn algorithm(
    name: &str,
    settings: &str,
    problem: &Problem,
    generations: u32,
) -> Option<Options> {
    let (info, limits) = (AlgorithmInfo::named(name, "").unwrap(), Limits::default());
    let mut parameters = proto::Parameters::default();
    for (name, value) in settings.split_whitespace().map(|it| it.split_once('=').unwrap()) {
        info.set(&mut parameters, name, value, &limits).unwrap();
    }
    let given = proto::SolveOptions {
        algorithm: name.into(),
        seed: Some(1),
        max_generations: Some(generations),
        parameters: Some(parameters),
        ..Default::default()
    };
    let valid = proto::ValidOptions::new(&given, &limits, 1).unwrap();
    valid.resolve(problem, &limits).ok().map(|resolved| resolved.options)
}

pub fn placement_of(problem: &Problem, row: &proto::ScheduledOperation) -> Placement {
    proto::rows::placement(problem, &proto::NameIndex::new(problem), row).ok().unwrap()
}

/// A score in the oracle's terms.
pub fn key(score: Score) -> Key {
    let Score { unscheduled_jobs, misses, objective, secondary, tie_break } = score;
    assert_eq!(unscheduled_jobs, 0);
    Key {
        missed_deadlines: misses.count,
        time_past: misses.time_past,
        objective,
        secondary_objective: secondary,
        makespan: tie_break,
    }
}

/// The oracle accepts the solution, with the score that the search claimed.
pub fn assert_oracle_agrees(source: &proto::Problem, solved: &Solved, context: &str) {
    let claimed = key(solved.outcome.progress.best);
    match oracle::judge(source, &solved.solution) {
        Ok(actual) => assert_eq!(claimed, actual, "{context}: {}", to_json(source)),
        Err(fault) => panic!("{context}: {fault}: {}", to_json(source)),
    }
}

pub fn assert_checks(problem: &Problem, schedule: Schedule, score: Score) {
    proto::checked_solution(problem, schedule, score, score).unwrap();
}

/// A search whose best schedules have all been through the checker.
pub struct Solved {
    pub outcome: Outcome,
    pub solution: proto::Solution,
    pub history: Vec<Progress>,
    pub engine: String,
}

pub fn solve(problem: &Problem, options: &Options) -> Solved {
    try_solve(problem, options).expect("all work finds open time")
}

/// `None` where the work needs more open time than the search found.
pub fn try_solve(problem: &Problem, options: &Options) -> Option<Solved> {
    let host = TestHost { problem, history: Mutex::default(), engine: Mutex::default() };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads).build().unwrap();
    let outcome = Some(pool.install(|| search::solve(problem, options, &host)))
        .filter(|it| it.progress.best.is_complete())?;
    let solution = host.check(outcome.schedule.clone(), &outcome.progress);
    Some(Solved {
        outcome,
        solution,
        history: host.history.into_inner(),
        engine: host.engine.into_inner(),
    })
}

/// Lends `work` a first generation.
pub fn in_generation<T>(
    problem: &Problem,
    options: &Options,
    work: impl FnOnce(&mut search::Generation) -> T,
) -> T {
    let host = TestHost { problem, history: Mutex::default(), engine: Mutex::default() };
    work(&mut search::Generation::first(options, &host))
}

/// On its clock, each generation takes a second.
struct TestHost<'a> {
    problem: &'a Problem,
    history: Mutex<Vec<Progress>>,
    engine: Mutex<String>,
}

impl TestHost<'_> {
    fn check(&self, schedule: Schedule, progress: &Progress) -> proto::Solution {
        proto::checked_solution(self.problem, schedule, progress.best, progress.lower_bound)
            .unwrap()
    }
}

impl Host for TestHost<'_> {
    fn elapsed(&self) -> Duration {
        Duration::from_secs(self.history.lock().len() as u64)
    }

    fn stop_requested(&self) -> bool {
        false
    }

    fn acquire_core(&self) -> Box<dyn CorePermit> {
        Box::new(())
    }

    fn started(&self, engine: &str, _: Option<Sizing>) {
        *self.engine.lock() = engine.into();
    }

    fn progressed(&self, progress: &Progress, new_best: Option<&dyn Fn() -> Schedule>) {
        if let Some(schedule) = new_best {
            self.check(schedule(), progress);
        }
        self.history.lock().push(*progress);
    }
}
