//! Stopping a search from outside. It still ends with its best schedule.

use std::sync::OnceLock;

use tokio_util::sync::CancellationToken;

use crate::api::proto::StopReason;

pub struct Control {
    reason: OnceLock<StopReason>,
    shutdown: CancellationToken,
}

impl Control {
    pub fn new(shutdown: CancellationToken) -> Self {
        Self { reason: OnceLock::new(), shutdown }
    }

    pub fn stop(&self) {
        let _ = self.reason.set(StopReason::Stopped);
    }

    /// Why the search is to stop, if it is.
    pub fn request(&self) -> Option<StopReason> {
        let shutdown = || self.shutdown.is_cancelled().then_some(StopReason::ServerShutdown);
        self.reason.get().copied().or_else(shutdown)
    }
}
