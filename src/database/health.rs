//! Whether the database can be written to. Each change goes to the log and the metrics.
//!
//! A lasting error in any statement makes the database count as failing. Only the monitor declares
//! an outage or a recovery, because one connection says little about the others.

use std::{
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    time::{Duration, Instant},
};

use opentelemetry::KeyValue;
use parking_lot::Mutex;
use tokio::{
    sync::{Notify, watch},
    time::timeout,
};

use super::error::{Cause, DatabaseError};
use crate::telemetry::metrics::METRICS;

/// How long a statement waits for the migration at start-up, which usually takes a moment.
const MAX_WAIT_FOR_MIGRATION: Duration = Duration::from_secs(3);
/// A recovery needs this long without a lasting error. Failed saves are retried more often.
const QUIET_PERIOD: Duration = Duration::from_secs(5);
/// After this long, a write that found the disk full no longer has to fit for a recovery.
const REFUSAL_MEMORY: Duration = Duration::from_mins(10);

#[derive(Clone)]
pub enum HealthState {
    Migrating,
    Up,
    Failing(DatabaseError),
}

pub struct Health {
    state: watch::Sender<HealthState>,
    incident: Mutex<Incident>,
    epoch: AtomicU64,
    takes_small_writes: AtomicBool,
    /// Makes the monitor check the database now.
    pub(super) suspicion: Notify,
}

/// What has gone wrong since the database was last up.
#[derive(Clone, Default)]
pub(super) struct Incident {
    pub causes: Vec<Cause>,
    largest_refused_write: usize,
    last_lasting_error: Option<Instant>,
}

impl Incident {
    /// The size of the largest write that found the disk full, unless that was long ago.
    pub fn refused_bytes(&self) -> usize {
        let is_recent = self.last_lasting_error.is_some_and(|it| it.elapsed() < REFUSAL_MEMORY);
        if is_recent { self.largest_refused_write } else { 0 }
    }
}

impl Health {
    pub(super) fn new() -> Self {
        record_metrics(&HealthState::Migrating);
        Self {
            state: watch::Sender::new(HealthState::Migrating),
            incident: Mutex::default(),
            epoch: 0.into(),
            takes_small_writes: true.into(),
            suspicion: Notify::new(),
        }
    }

    pub fn subscribe(&self) -> watch::Receiver<HealthState> {
        self.state.subscribe()
    }

    pub fn is_up(&self) -> bool {
        matches!(*self.state.borrow(), HealthState::Up)
    }

    /// Whether the monitor's last write succeeded. That can be so while the database is not up.
    pub fn takes_small_writes(&self) -> bool {
        self.takes_small_writes.load(Relaxed)
    }

    pub(super) fn set_takes_small_writes(&self, takes_them: bool) {
        self.takes_small_writes.store(takes_them, Relaxed);
    }

    /// Grows whenever the open connections may lead to the wrong place, such as a former primary.
    pub(super) fn epoch(&self) -> u64 {
        self.epoch.load(Relaxed)
    }

    pub(super) fn incident(&self) -> Incident {
        self.incident.lock().clone()
    }

    pub(super) async fn wait_for_migration(&self) -> Result<(), DatabaseError> {
        let mut state = self.subscribe();
        let migrated = state.wait_for(|it| !matches!(it, HealthState::Migrating));
        let waited = timeout(MAX_WAIT_FOR_MIGRATION, migrated).await.map(drop);
        waited.map_err(|_| DatabaseError::new(Cause::Unreachable, "the server is still starting"))
    }

    /// Runs `work`, and reports its error. During an outage, it fails without waiting for `work`.
    pub(super) async fn observe<T>(
        &self,
        work: impl Future<Output = Result<T, DatabaseError>>,
    ) -> Result<T, DatabaseError> {
        tokio::select! {
            biased;
            error = self.outage() => Err(error),
            result = work => result.inspect_err(|error| self.report(error)),
        }
    }

    async fn outage(&self) -> DatabaseError {
        let mut state = self.subscribe();
        loop {
            if let HealthState::Failing(error) = &*state.borrow_and_update()
                && error.cause == Cause::Unreachable
            {
                return error.clone();
            }
            // `self` keeps the sender alive.
            _ = state.changed().await;
        }
    }

    /// Takes note of a statement's error.
    pub(super) fn report(&self, error: &DatabaseError) {
        if error.cause.is_lasting() {
            self.incident.lock().last_lasting_error = Some(Instant::now());
            self.set_failing(error);
        } else {
            self.suspicion.notify_one();
        }
    }

    pub(super) fn report_refused_write(&self, bytes: usize) {
        let mut incident = self.incident.lock();
        incident.largest_refused_write = incident.largest_refused_write.max(bytes);
    }

    pub(super) fn probe_failed(&self, error: &DatabaseError) {
        self.epoch.fetch_add(1, Relaxed);
        self.set_failing(error);
    }

    /// Declares the database up, unless other statements still meet lasting errors.
    pub(super) fn probe_succeeded(&self) {
        let mut incident = self.incident.lock();
        if self.is_up() {
            return;
        }
        self.epoch.fetch_add(1, Relaxed);
        let is_unreachable = |state: &HealthState| matches!(state, HealthState::Failing(it) if it.cause == Cause::Unreachable);
        let is_quiet = incident.last_lasting_error.is_none_or(|it| it.elapsed() >= QUIET_PERIOD);
        // No statement runs during an outage, so its end must not wait.
        if is_quiet || is_unreachable(&self.state.borrow()) {
            if !std::mem::take(&mut *incident).causes.is_empty() {
                tracing::info!("the database is available again");
            }
            self.set(HealthState::Up);
        }
    }

    pub(super) fn set_failing(&self, error: &DatabaseError) {
        let (mut incident, cause) = (self.incident.lock(), error.cause);
        if !incident.causes.contains(&cause) {
            incident.causes.push(cause);
            let (label, remedy) = (cause.label(), cause.remedy());
            let message = "cannot use the database; searches continue and will be saved later";
            match cause.is_lasting() {
                true => tracing::error!(cause = label, %error, remedy, "{message}"),
                false => tracing::warn!(cause = label, %error, remedy, "{message}"),
            }
        }
        self.set(HealthState::Failing(error.clone()));
    }

    fn set(&self, state: HealthState) {
        record_metrics(&state);
        self.state.send_replace(state);
    }
}

fn record_metrics(state: &HealthState) {
    METRICS.database_up.record(matches!(state, HealthState::Up).into(), &[]);
    for cause in Cause::ALL {
        let is_current = matches!(state, HealthState::Failing(error) if error.cause == cause);
        let labels = [KeyValue::new("cause", cause.label())];
        METRICS.database_failing.record(is_current.into(), &labels);
    }
}
