//! The state transitions of a run. They change only a [`RunRow`] in memory; the caller locks and
//! saves the row.

use super::store::{Millis, RecordKind, RunRow, to_timestamp};
use crate::{
    error::{Error, Result},
    executor::PauseState,
    proto::{self, RunState, StopReason},
};

impl RunRow {
    pub fn queued(run: proto::Run, now: Millis, traceparent: String) -> Self {
        let run = proto::Run {
            id: uuid::Uuid::now_v7().to_string(),
            state: RunState::Queued.into(),
            create_time: Some(to_timestamp(now)),
            ..run
        };
        Self { run, traceparent, ..Default::default() }
    }

    /// The number of the last generation whose progress is saved.
    pub fn saved_generation(&self) -> Option<u32> {
        self.run.progress?.generation
    }

    /// The pause state that the run's search should be in.
    pub fn pause_state(&self) -> PauseState {
        match self.run.state() {
            RunState::Paused => PauseState::Paused,
            _ => {
                self.run.pause_after_generation.map_or(PauseState::Running, PauseState::PauseAfter)
            }
        }
    }

    /// Starts a new attempt. The attempt starts from the current row, so the current revision
    /// counts as applied. The attempt counts as one without progress until it saves something.
    pub fn acquire_lease(&mut self, replica_id: &str, now: Millis, lease_duration: Millis) {
        self.run.set_state(RunState::Running);
        self.run.start_time.get_or_insert(to_timestamp(now));
        self.run.attempts += 1;
        self.attempts_without_progress += 1;
        self.lease_holder = Some(replica_id.into());
        self.lease_until = now + lease_duration;
        self.applied_revision = self.revision;
    }

    pub fn pause(&mut self) -> Result<()> {
        self.require_unfinished("paused")?;
        self.run.set_state(RunState::Paused);
        self.run.pause_after_generation = None;
        Ok(())
    }

    pub fn resume(&mut self) -> Result<()> {
        self.require_unfinished("resumed")?;
        self.run.set_state(if self.lease_holder.is_some() {
            RunState::Running
        } else {
            RunState::Queued
        });
        self.run.pause_after_generation = None;
        Ok(())
    }

    /// Resumes a paused run for this many generations. If an earlier step is still in progress,
    /// the generations are added to that step.
    pub fn step(&mut self, generations: u32) -> Result<()> {
        self.require_unfinished("stepped")?;
        let last_generation = match self.pause_state() {
            PauseState::Running => {
                return Err(Error::WrongState(format!(
                    "the run is {}; pause it before you step it",
                    self.run.state().lowercase_name()
                )));
            }
            PauseState::Paused => self.saved_generation(),
            PauseState::PauseAfter(generation) => Some(generation),
        };
        self.resume()?;
        // Generations are numbered from 0, so the first n generations end with number n - 1.
        let target = last_generation.map_or(generations - 1, |it| it.saturating_add(generations));
        self.run.pause_after_generation = Some(target);
        Ok(())
    }

    pub fn pause_if_step_complete(&mut self) {
        let saved = self.saved_generation();
        if self.run.pause_after_generation.take_if(|target| saved >= Some(*target)).is_some() {
            self.run.set_state(RunState::Paused);
        }
    }

    /// Requests a stop. A run that is not leased ends immediately. A leased run ends later, when
    /// its attempt has saved the best solution and released the lease.
    pub fn stop(&mut self, now: Millis) {
        self.stop_requests += 1;
        if self.lease_holder.is_none() && !self.run.state().is_final() {
            self.finish(StopReason::Stopped, now);
        }
    }

    /// Ends an attempt that gives up its lease voluntarily. Such an attempt does not count toward
    /// the `runs.attempts` limit, so this undoes the increment in [`Self::acquire_lease`].
    pub fn release_lease(&mut self, now: Millis) {
        self.attempts_without_progress = (self.attempts_without_progress - 1).max(0);
        self.end_attempt(now);
    }

    /// Ends an attempt that never started its search, and leaves no trace of it.
    pub fn undo_lease(&mut self, now: Millis) {
        self.run.attempts -= 1;
        if self.run.attempts == 0 {
            self.run.start_time = None;
        }
        self.release_lease(now);
    }

    /// Ends an attempt that did not renew its lease in time. Requeues a running run, or fails it if
    /// `max_attempts` attempts in a row have saved no progress.
    pub fn expire_lease(&mut self, now: Millis, max_attempts: usize) {
        self.end_attempt(now);
        if self.run.state() == RunState::Queued
            && self.attempts_without_progress >= max_attempts as i64
        {
            let how_often = match self.attempts_without_progress {
                1 => "once".into(),
                count => format!("{count} times in a row"),
            };
            let error = format!(
                "the replica working on this run died {how_often} without saving any progress; \
                 check that the replicas have enough memory for this problem"
            );
            self.fail(error, now);
        }
    }

    pub fn fail(&mut self, error: String, now: Millis) {
        self.run.error = error;
        self.finish(StopReason::Failed, now);
    }

    pub fn finish(&mut self, reason: StopReason, now: Millis) {
        self.run.set_state(match reason {
            StopReason::Stopped => RunState::Stopped,
            StopReason::Failed => RunState::Failed,
            _ => RunState::Succeeded,
        });
        self.run.set_stop_reason(reason);
        self.run.finish_time = Some(to_timestamp(now));
        (self.lease_holder, self.run.pause_after_generation) = (None, None);
    }

    /// Fails if the run has finished. `action` is a word for the error message, such as "paused".
    pub fn require_unfinished(&self, action: &str) -> Result<()> {
        let state = self.run.state();
        if !state.is_final() {
            return Ok(());
        }
        Err(Error::WrongState(format!(
            "the run has {}, so it cannot be {action}; \
             create a new run with this one as its parent",
            state.lowercase_name()
        )))
    }

    /// Ends the run if a stop was requested. Otherwise a running run is requeued, and a paused run
    /// stays paused.
    fn end_attempt(&mut self, now: Millis) {
        self.lease_holder = None;
        if self.stop_requests > 0 {
            self.finish(StopReason::Stopped, now);
        } else if self.run.state() == RunState::Running {
            self.run.set_state(RunState::Queued);
        }
    }
}

/// A run or study can be deleted only after it has finished, unless the client sets `force`.
pub fn require_deletable(kind: RecordKind, state: RunState, force: bool) -> Result<()> {
    if state.is_final() || force {
        return Ok(());
    }
    let (kind, state) = (kind.name(), state.lowercase_name());
    Err(Error::WrongState(format!("the {kind} is {state}; stop it first, or delete it with force")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn running() -> RunRow {
        let mut row = RunRow::queued(Default::default(), 0, String::new());
        row.acquire_lease("replica", 0, 10);
        row
    }

    #[test]
    fn expired_leases_count_toward_the_attempt_limit_and_released_leases_do_not() {
        let mut row = running();
        for _ in 0..5 {
            row.release_lease(1);
            row.acquire_lease("replica", 1, 10);
        }
        row.expire_lease(20, 2);
        assert_eq!(row.run.state(), RunState::Queued);
        row.acquire_lease("replica", 20, 10);
        row.expire_lease(40, 2);
        assert_eq!((row.run.state(), row.run.attempts), (RunState::Failed, 7));
        assert!(row.run.error.contains("died 2 times in a row without"), "{}", row.run.error);
    }

    #[test]
    fn a_run_that_is_allowed_one_attempt_reports_that_its_replica_died_once() {
        let mut row = running();
        row.expire_lease(20, 1);
        assert!(row.run.error.contains("died once without"), "{}", row.run.error);
    }

    #[test]
    fn a_pause_or_a_stop_still_applies_after_the_lease_expires() {
        let mut paused = running();
        paused.pause().unwrap();
        paused.expire_lease(20, 1);
        assert_eq!(paused.run.state(), RunState::Paused);
        paused.resume().unwrap();
        assert_eq!(paused.run.state(), RunState::Queued);

        let mut stopped = running();
        stopped.stop(1);
        assert_eq!(stopped.run.state(), RunState::Running);
        stopped.expire_lease(20, 1);
        assert_eq!(stopped.run.state(), RunState::Stopped);
    }

    #[test]
    fn stepping_requires_a_paused_run_and_consecutive_steps_add_up() {
        let mut row = running();
        assert!(matches!(row.step(1), Err(Error::WrongState(_))));
        row.pause().unwrap();
        row.step(2).unwrap();
        row.step(3).unwrap();
        assert_eq!(row.pause_state(), PauseState::PauseAfter(4));
    }
}
