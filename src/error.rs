//! Every way in which a request can fail.

use std::time::Duration;

use crate::api::Faults;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The caller's input is wrong, and the same request will fail again.
    #[error(transparent)]
    Invalid(#[from] Faults),
    #[error("the queue of searches is full; try again in {} s, or raise admission.waiting", retry_after.as_secs())]
    Busy { retry_after: Duration },
    #[error("the call's deadline came while it was in the queue; allow more time")]
    ExpiredInQueue,
    #[error("the server is shutting down; try again")]
    ShuttingDown,
    /// A fault of this program.
    #[error("internal error: {0}")]
    Internal(String),
}

impl From<tokio::task::JoinError> for Error {
    fn from(error: tokio::task::JoinError) -> Self {
        Self::Internal(error.to_string())
    }
}
