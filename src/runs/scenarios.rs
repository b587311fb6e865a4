//! Loads a run's problem and best solution, and keeps the last few: pages, moves and promises come in
//! bursts for one run.

use std::{
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::{
    loading::decode_problem,
    replica::Replica,
    store::{self, Blob, RecordKind, RunRow},
};
use crate::{
    error::{Error, Result},
    executor::{Reservation, estimates},
    planning::{Lineage, Scenario},
    proto,
};

const MAX_KEPT: usize = 8;
const MAX_IDLE_TIME: Duration = Duration::from_mins(5);

pub struct LoadedScenario {
    pub scenario: Scenario,
    pub run_id: String,
    /// Which of the run's solutions it has.
    pub solutions_saved: i64,
    pub stored_bytes: usize,
    /// The positions of its rows, by start.
    pub row_order: OnceLock<Vec<usize>>,
    memory: Reservation,
}

/// Each with the time of its last use.
#[derive(Default)]
pub struct RecentScenarios(Mutex<Vec<(Arc<LoadedScenario>, Instant)>>);

impl RecentScenarios {
    /// Forgets those that are idle, or whose memory other work wants.
    pub fn trim(&self) {
        self.0.lock().retain(|(it, used)| used.elapsed() < MAX_IDLE_TIME && !it.memory.is_wanted());
    }

    fn get(&self, row: &RunRow) -> Option<Arc<LoadedScenario>> {
        let mut kept = self.0.lock();
        let is_current = |it: &LoadedScenario| {
            it.run_id == row.run.id && it.solutions_saved == row.solutions_saved
        };
        let (loaded, used) = kept.iter_mut().find(|(it, _)| is_current(it))?;
        *used = Instant::now();
        Some(loaded.clone())
    }

    fn keep(&self, loaded: Arc<LoadedScenario>) {
        let mut kept = self.0.lock();
        kept.retain(|(it, _)| it.run_id != loaded.run_id);
        kept.push((loaded, Instant::now()));
        kept.sort_by_key(|&(_, used)| std::cmp::Reverse(used));
        kept.truncate(MAX_KEPT);
    }
}

impl Replica {
    /// For the run that `field` of a request names.
    pub(super) async fn scenario(&self, id: &str, field: &str) -> Result<Arc<LoadedScenario>> {
        self.load_scenario(id, field, true).await
    }

    /// For a request that may be large. A large one holds memory that the scenario needs, so it must
    /// not wait for that.
    pub(super) async fn scenario_for_request(
        &self,
        id: &str,
        field: &str,
        request_bytes: usize,
    ) -> Result<Arc<LoadedScenario>> {
        let may_wait = self.executor.memory().requests.is_small(estimates::request(request_bytes));
        self.load_scenario(id, field, may_wait).await
    }

    /// For a call that holds a scenario already, and so must not wait for the memory that they take.
    pub(super) async fn second_scenario(
        &self,
        id: &str,
        field: &str,
    ) -> Result<Arc<LoadedScenario>> {
        self.load_scenario(id, field, false).await
    }

    pub(super) async fn reserve_for_replan(
        &self,
        parent: Option<&LoadedScenario>,
        file_bytes: usize,
    ) -> Result<Reservation> {
        let needed = estimates::import(file_bytes, self.executor.limits())
            + parent.map_or(0, |it| estimates::replan(it.stored_bytes));
        self.executor.memory().results.reserve(needed).await
    }

    pub(super) async fn lineage(&self, run: &proto::Run) -> Result<Lineage> {
        store::decode(&self.load(Blob::Lineage(run)).await?.unwrap_or_default())
    }

    async fn load_scenario(
        &self,
        id: &str,
        field: &str,
        may_wait: bool,
    ) -> Result<Arc<LoadedScenario>> {
        let row = self.store.run_row(&self.run_id(id, field).await?).await?;
        if let Some(loaded) = self.recent_scenarios.get(&row) {
            return Ok(loaded);
        } else if row.solutions_saved == 0 {
            let remedy = if row.run.state().is_final() { "name another" } else { "wait for it" };
            return Err(Error::WrongState(format!(
                "the run {} has no schedule; {remedy}",
                row.run.id
            )));
        }
        let (store, [problem, solution]) =
            (&self.store, [Blob::Problem(&row.run), Blob::BestSolution(&row.run)]);
        let sizes = [store.blob_size(problem).await?, store.blob_size(solution).await?];
        let (pool, stored_bytes) = (&self.executor.memory().requests, sizes.iter().sum());
        let needed = estimates::scenario(stored_bytes);
        let memory = if may_wait { pool.reserve(needed).await? } else { pool.charge(needed) };
        let blobs = store.blob(problem, sizes[0]).await?.zip(store.blob(solution, sizes[1]).await?);
        let (problem, solution) = blobs.ok_or_else(|| RecordKind::Run.not_found(&row.run.id))?;
        let lineage = self.lineage(&row.run).await?;
        let decode = move || {
            let problem = decode_problem(&problem).or(Err(Error::FromNewerRelease("run")))??;
            let solution =
                store::decode::<proto::Improved>(&solution)?.solution.unwrap_or_default();
            Result::<_>::Ok(Scenario { problem, solution, lineage })
        };
        let loaded = Arc::new(LoadedScenario {
            scenario: self.executor.compute(|_| Ok(decode())).await??,
            run_id: row.run.id,
            solutions_saved: row.solutions_saved,
            stored_bytes,
            row_order: OnceLock::new(),
            memory,
        });
        self.recent_scenarios.keep(loaded.clone());
        Ok(loaded)
    }
}
