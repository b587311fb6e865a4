//! Decodes stored messages, which may be damaged or come from a newer release.

use prost::Message;

use super::RecordKind;
use crate::{
    database::Row,
    error::{Error, Result},
};

pub fn decode<M: Message + Default>(bytes: &[u8]) -> Result<M> {
    M::decode(bytes)
        .map_err(|error| Error::Internal(format!("a message in the database is damaged: {error}")))
}

/// A run or a study, as it was found in its row.
pub(super) enum Stored<M> {
    Whole(M),
    /// The row has more fields than this release knows.
    Partial(M),
    Damaged {
        id: String,
    },
}

/// Reads the message in `column`, whose own id must be the one in the column `id`.
pub(super) fn read<M: Message + Default>(
    row: &Row,
    column: &str,
    id_of: fn(&M) -> &String,
) -> Result<Stored<M>> {
    let (id, bytes): (String, Vec<u8>) = (row.get("id")?, row.get(column).unwrap_or_default());
    Ok(match M::decode(&bytes[..]).ok().filter(|message| *id_of(message) == id) {
        Some(message) if message.encoded_len() < bytes.len() => Stored::Partial(message),
        Some(message) => Stored::Whole(message),
        None => Stored::Damaged { id },
    })
}

impl<M> Stored<M> {
    /// Saving a partial message would drop its other fields for good.
    pub fn require_whole(self, kind: RecordKind) -> Result<Self> {
        match self {
            Self::Partial(_) => Err(Error::FromNewerRelease(kind.name())),
            other => Ok(other),
        }
    }

    pub fn or_else(self, if_damaged: fn(String) -> M) -> M {
        match self {
            Self::Whole(message) | Self::Partial(message) => message,
            Self::Damaged { id } => if_damaged(id),
        }
    }
}
