//! A reply's message in the form in which it is sent. Many calls can share one.

use std::{io::Write, sync::Arc};

use flate2::{Compression, write::GzEncoder};
use prost::bytes::Bytes;
use tokio::sync::OnceCell;

use super::{Executor, Reservation};
use crate::error::{Error, Result};

pub struct EncodedMessage {
    pub bytes: Bytes,
    pub memory: Reservation,
    gzipped: OnceCell<Bytes>,
}

impl EncodedMessage {
    pub fn new(bytes: Bytes, memory: Reservation) -> Arc<Self> {
        memory.resize(bytes.len());
        Arc::new(Self { bytes, memory, gzipped: OnceCell::new() })
    }

    /// Compresses the message only once, however many calls ask.
    pub async fn gzipped(&self) -> Result<Bytes> {
        let compress = async || {
            let bytes = self.bytes.clone();
            let gzipped = tokio::task::spawn_blocking(move || gzip(&bytes)).await?;
            let gzipped = gzipped.map_err(|error| Error::Internal(error.to_string()))?;
            self.memory.resize(self.bytes.len() + gzipped.len());
            Result::<_>::Ok(gzipped)
        };
        self.gzipped.get_or_try_init(compress).await.cloned()
    }
}

impl Executor {
    /// Counts a message that is already in memory.
    pub fn encoded(&self, bytes: Bytes) -> Arc<EncodedMessage> {
        let memory = self.memory.results.charge(bytes.len());
        EncodedMessage::new(bytes, memory)
    }
}

/// The fastest level, since a call's deadline may be near.
fn gzip(bytes: &[u8]) -> std::io::Result<Bytes> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?.into_boxed_slice().into())
}
