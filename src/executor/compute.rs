//! Runs CPU-heavy work other than searches on blocking threads, so that it delays no other call.

use std::sync::Arc;

use tokio::{sync::Semaphore, task::spawn_blocking};
use tracing::Span;

use super::{Executor, MemoryPool, Reservation};
use crate::{
    error::{Faults, Result},
    proto::Limits,
};

impl Executor {
    /// For short work, such as a validation. Only a few such tasks run at once.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Limits) -> Result<T, Faults> + Send + 'static,
    ) -> Result<T> {
        self.run_blocking(&self.short_work_permits, work).await
    }

    /// For work that may take many seconds, such as an export. Short work never waits behind it.
    /// `memory` stays reserved until the work ends, even if the call is cancelled.
    pub async fn compute_long<T: Send + 'static>(
        &self,
        memory: Reservation,
        work: impl FnOnce(&Limits) -> Result<T, Faults> + Send + 'static,
    ) -> Result<T> {
        let work = move |limits: &Limits| {
            let _memory = memory;
            work(limits)
        };
        self.run_blocking(&self.long_work_permits, work).await
    }

    /// For work whose result shows how much memory to reserve: `work` returns a value, and the
    /// bytes. If the pool has no room, the value is dropped, and is made again after the wait.
    pub async fn compute_and_reserve<T: Send + 'static>(
        &self,
        pool: &MemoryPool,
        work: impl Fn(&Limits) -> Result<(T, usize), Faults> + Send + Sync + 'static,
    ) -> Result<(T, Reservation)> {
        let work = Arc::new(work);
        let (first_try, its_pool) = (work.clone(), pool.clone());
        let reserved = self.compute(move |limits| {
            let (value, bytes) = first_try(limits)?;
            Ok(its_pool.try_reserve(bytes).map(|memory| (value, memory)).ok_or(bytes))
        });
        match reserved.await? {
            Ok(reserved) => {
                // Freeing a large request's many strings would delay the call.
                spawn_blocking(move || drop(work));
                Ok(reserved)
            }
            Err(bytes) => {
                let memory = pool.reserve(bytes).await?;
                self.compute(move |limits| Ok((work(limits)?.0, memory))).await
            }
        }
    }

    async fn run_blocking<T: Send + 'static>(
        &self,
        permits: &Arc<Semaphore>,
        work: impl FnOnce(&Limits) -> Result<T, Faults> + Send + 'static,
    ) -> Result<T> {
        let permit = permits.clone().acquire_owned().await;
        let (limits, span) = (self.limits.clone(), Span::current());
        let task = spawn_blocking(move || {
            let _permit = permit;
            span.in_scope(|| work(&limits))
        });
        Ok(task.await??)
    }
}
