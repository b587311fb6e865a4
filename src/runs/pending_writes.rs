//! Buffers the results of a search until its attempt saves them. The buffer stays bounded while the
//! database is unavailable: it keeps only the best solution and a sample of the generations.

use std::{sync::Arc, time::Duration};

use prost::Message;
use tokio::task::spawn_blocking;

use super::store::{self, RunRow, Transaction};
use crate::{
    error::Result,
    executor::{SearchEvent, Supervisor},
    model::Score,
    proto,
    search::Host,
};

#[derive(Default)]
pub struct PendingWrites {
    started: Option<proto::Started>,
    generations: Vec<proto::Progress>,
    best_solution: Option<BestSolution>,
    elapsed: Option<Duration>,
    /// The score of the checkpoint that the attempt resumed from. The search reports that score
    /// again, perhaps with a tidied schedule. That must be saved, but is no progress.
    resumed_score: Option<Score>,
}

/// The best solution so far, checked and ready to be stored.
struct BestSolution {
    /// An encoded [`proto::Improved`].
    encoded: Vec<u8>,
    violation_count: u32,
    is_progress: bool,
}

impl PendingWrites {
    pub fn set_resumed_score(&mut self, score: Option<Score>) {
        self.resumed_score = score;
    }

    pub fn is_empty(&self) -> bool {
        self.started.is_none() && self.generations.is_empty() && self.best_solution.is_none()
    }

    /// Moves the search's new events into this buffer, and runs the checker on a new best schedule.
    pub async fn collect_events(&mut self, supervisor: &Arc<Supervisor>) -> Result<()> {
        self.elapsed = Some(supervisor.elapsed());
        for event in supervisor.mailbox.take_all() {
            match event {
                SearchEvent::Started(started) => self.started = Some(started),
                SearchEvent::Progress(progress) => self.generations.push(progress),
                SearchEvent::Improved(schedule, progress) => {
                    let supervisor = supervisor.clone();
                    let is_progress = self.resumed_score != Some(progress.best);
                    let check = move || {
                        let solution = supervisor.check(schedule, &progress)?;
                        let violation_count = solution.violations.len() as u32;
                        let (generation, solution) = (Some(progress.generation), Some(solution));
                        let encoded = proto::Improved { generation, solution }.encode_to_vec();
                        Result::<_>::Ok(BestSolution { encoded, violation_count, is_progress })
                    };
                    self.best_solution = Some(spawn_blocking(check).await??);
                }
            }
        }
        self.generations = store::downsample(std::mem::take(&mut self.generations));
        Ok(())
    }

    /// Writes the buffer to the database and to `row`. Repeating the write is safe, which matters
    /// when a commit succeeds but its confirmation is lost.
    pub async fn write(&self, transaction: &mut Transaction, row: &mut RunRow) -> Result<()> {
        let saved_generation = row.saved_generation();
        let new_generations: Vec<_> = self
            .generations
            .iter()
            .filter(|it| it.generation > saved_generation)
            .copied()
            .collect();
        let has_improved = self.best_solution.as_ref().is_some_and(|it| it.is_progress);
        if has_improved || !new_generations.is_empty() {
            row.attempts_without_progress = 0;
        }
        if let Some(best_solution) = &self.best_solution {
            transaction.save_best_solution(&row.run.id, &best_solution.encoded).await?;
            row.solutions_saved += 1;
            row.run.violation_count = best_solution.violation_count;
        }
        if !new_generations.is_empty() {
            transaction.append_history(&row.run.id, new_generations).await?;
        }
        if let Some(started) = &self.started {
            row.run.started = Some(started.clone());
        }
        let latest = self.generations.last().copied().or(row.run.progress);
        row.run.progress = latest.map(|progress| proto::Progress {
            elapsed: self.elapsed.map(Into::into).or(progress.elapsed),
            // Each watcher computes its own count of the generations that it skipped.
            missed: 0,
            ..progress
        });
        Ok(())
    }

    /// Empties the buffer. Call this only after the write has been committed.
    pub fn clear(&mut self) {
        *self = Self { resumed_score: self.resumed_score, ..Self::default() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        executor::{Capacity, Executor, Memory, SearchRequest},
        import::Source,
        proto::{Limits, ResolvedOptions},
        testing::{generations, solve},
    };

    #[tokio::test]
    async fn a_resumed_run_saves_a_result_as_good_as_its_checkpoint_but_not_as_progress() {
        let executor =
            Executor::new(1, Capacity::default(), Limits::default(), Memory::new(1 << 30));
        let valid = Source::Example("sasm-jssp3".into()).validate(executor.limits()).unwrap();
        let outcome = solve(&valid.problem, &generations(0)).outcome;
        let request = SearchRequest {
            run_id: Default::default(),
            valid,
            resolved: ResolvedOptions { options: generations(0), parameters: Default::default() },
            memory: executor.memory().searches.charge(0).into(),
            checkpoint: None,
            stream_improvements: true,
            deadline: None,
        };
        let supervisor = Arc::new(executor.supervise(request, Arc::default()));
        let mut writes = PendingWrites::default();
        for (resumed_score, is_progress) in [(Some(outcome.progress.best), false), (None, true)] {
            writes.set_resumed_score(resumed_score);
            let improved = SearchEvent::Improved(outcome.schedule.clone(), outcome.progress);
            supervisor.mailbox.post([improved]);
            writes.collect_events(&supervisor).await.unwrap();
            assert_eq!(writes.best_solution.take().unwrap().is_progress, is_progress);
        }
    }
}
