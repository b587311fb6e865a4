//! Bounds the memory of all calls and searches together.
//!
//! Work reserves its estimated memory before it starts, and waits while there is none. There is a
//! pool for each stage of a call. A call only ever waits for a later stage's pool than those that
//! it holds, so calls cannot deadlock.

pub mod estimates;
mod limit;
mod pool;

use std::time::Duration;

pub use limit::process_limit;
pub use pool::{MemoryPool, Reservation};

const LIMIT_CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// In the order of a call's stages.
pub struct Memory {
    /// Messages that are being received.
    pub uploads: MemoryPool,
    /// Decoded requests, until their calls respond.
    pub requests: MemoryPool,
    /// Searches, with their problems and populations.
    pub searches: MemoryPool,
    /// Imports, exports and evaluations, and replies until their clients have read them.
    pub results: MemoryPool,
}

impl Memory {
    pub fn new(limit: usize) -> Self {
        let [uploads, requests, searches, results] =
            ["uploads", "requests", "searches", "results"].map(MemoryPool::new);
        let memory = Self { uploads, requests, searches, results };
        memory.set_limit(limit);
        memory
    }

    /// Keeps the pools in step with [`process_limit`], since a running container can be resized.
    pub async fn follow_process_limit(&self) {
        loop {
            tokio::time::sleep(LIMIT_CHECK_INTERVAL).await;
            self.set_limit(process_limit());
        }
    }

    /// The pools take 24 parts in 32 of `limit`. The rest is for the program itself, for the
    /// problems that are being validated, and for the allocator's waste.
    fn set_limit(&self, limit: usize) {
        let Self { uploads, requests, searches, results } = self;
        for (pool, parts) in [(uploads, 1), (requests, 4), (searches, 11), (results, 8)] {
            pool.set_capacity(limit / 32 * parts);
        }
    }
}
