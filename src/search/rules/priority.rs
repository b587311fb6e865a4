//! The priority that each dispatching rule gives to a waiting operation.

use crate::{model::*, search::sequence::Waiting};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// First in, first out.
    Fifo,
    /// Shortest processing time.
    Spt,
    /// Longest processing time.
    Lpt,
    /// Earliest due date.
    Edd,
    /// Critical ratio.
    Cr,
    /// Minimum slack.
    Ms,
    /// Weighted shortest processing time.
    Wspt,
    /// Longest remaining time.
    Lrt,
    /// Shortest remaining time.
    Srt,
    /// Longest remaining time after this operation.
    Lrm,
    /// Greatest job weight.
    Priority,
    /// Maqsood's index-based heuristic.
    Ibh,
    /// Maqsood's hybrid heuristic.
    Hybh,
}

pub struct Priorities<'a> {
    problem: &'a Problem,
    /// By operation: the least work that follows it in its plan.
    work_after: Vec<Ticks>,
    /// By job: the earlier of its due date and deadline. A job with neither is due after all
    /// others.
    due: Vec<Ticks>,
}

impl<'a> Priorities<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let mut work_after = vec![0; problem.operations.len()];
        for operation in ids_of::<OperationId, _>(&problem.operations).rev() {
            let next = problem.next_in_plan(operation);
            work_after[operation] =
                next.map_or(0, |next| work_after[next] + problem.shortest_duration(next));
        }
        let due_dates = problem.jobs.iter().map(Job::due_or_deadline);
        let default_due = due_dates.clone().flatten().fold(problem.now, Ticks::max)
            + problem.horizon()
            - problem.now;
        Self { problem, work_after, due: due_dates.map(|due| due.unwrap_or(default_due)).collect() }
    }

    /// Maqsood's index: an operation's share of the work that its lot has left.
    pub fn work_share(&self, mode: ModeId) -> f64 {
        let Mode { operation, duration, .. } = self.problem.modes[mode];
        duration as f64 / (duration + self.work_after[operation]).max(1) as f64
    }

    /// The lowest goes first.
    pub fn priority(&self, rule: Rule, waiting: Waiting, now: Ticks) -> f64 {
        let (problem, job) = (self.problem, self.problem.lots[waiting.lot].job);
        let after = self.work_after[problem.modes[waiting.mode].operation] as f64;
        let (duration, due) = (waiting.duration as f64, self.due[job] as f64);
        match rule {
            Rule::Fifo | Rule::Hybh => waiting.ready as f64,
            Rule::Spt => duration,
            Rule::Lpt => -duration,
            Rule::Edd => due,
            Rule::Cr => (due - now as f64) / (duration + after),
            Rule::Ms => due - duration - after,
            Rule::Wspt => duration / problem.jobs[job].weight,
            Rule::Lrt => -duration - after,
            Rule::Srt => duration + after,
            Rule::Lrm => -after,
            Rule::Priority => -problem.jobs[job].weight,
            Rule::Ibh => self.work_share(waiting.mode),
        }
    }
}
