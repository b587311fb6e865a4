//! The state that one server process shares between its calls, its worker and its maintenance task.

use std::{sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};
use tokio::{sync::Notify, time::sleep};
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::{
    declined::DeclinedRuns, replies::SharedReplies, scenarios::RecentScenarios, store::Store,
};
use crate::executor::Executor;

/// The `runs` section of the settings.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct RunSettings {
    /// How many threads the runs on this replica may use in total. `None` means one for each core.
    #[serde(rename = "threads")]
    pub max_threads: Option<usize>,
    /// `CreateRun` is refused while this many runs are queued, unless it skips the search. Trials
    /// are not counted.
    #[serde(rename = "queued")]
    pub max_queued: usize,
    /// How long a lease lasts unless it is renewed.
    #[serde(with = "humantime_serde")]
    pub lease: Duration,
    /// A run fails when this many attempts in a row lose their lease without saving any progress.
    #[serde(rename = "attempts")]
    pub max_attempts_without_progress: usize,
    /// How long finished runs and studies are kept. `None` keeps them until a client deletes them.
    #[serde(with = "humantime_serde")]
    pub retention: Option<Duration>,
}

impl Default for RunSettings {
    fn default() -> Self {
        Self {
            max_threads: None,
            max_queued: 10_000,
            lease: Duration::from_secs(10),
            max_attempts_without_progress: 3,
            retention: None,
        }
    }
}

/// One server process. Its public methods implement the calls that need the database.
pub struct Replica {
    /// Identifies the holder of a lease. Each process gets a new id, so a restarted server does not
    /// inherit the leases that it held before.
    pub(super) id: String,
    pub(super) store: Store,
    pub(super) executor: Arc<Executor>,
    pub(super) settings: RunSettings,
    pub(super) declined: DeclinedRuns,
    pub(super) shared_replies: SharedReplies,
    pub(super) recent_scenarios: RecentScenarios,
    /// Makes the worker poll the database immediately, after this replica has changed a run.
    pub(super) wake_worker: Notify,
    pub(super) shutdown: CancellationToken,
    pub(super) tasks: TaskTracker,
}

impl Replica {
    pub fn new(store: Store, executor: Arc<Executor>, settings: RunSettings) -> Self {
        Self {
            id: uuid::Uuid::now_v7().to_string(),
            store,
            executor,
            settings,
            declined: DeclinedRuns::default(),
            shared_replies: SharedReplies::default(),
            recent_scenarios: RecentScenarios::default(),
            wake_worker: Notify::new(),
            shutdown: CancellationToken::new(),
            tasks: TaskTracker::new(),
        }
    }

    /// Stops this replica's attempts, and waits until each has saved its run and released its
    /// lease.
    pub async fn shut_down(&self) {
        self.shutdown.cancel();
        self.tasks.close();
        self.tasks.wait().await;
    }

    /// Returns false if the replica shuts down before `duration` has passed.
    pub(super) async fn sleep_unless_shutdown(&self, duration: Duration) -> bool {
        self.shutdown.run_until_cancelled(sleep(duration)).await.is_some()
    }
}
