//! Sorts the errors of both databases by their cause.

use std::fmt::Display;

use sqlx::sqlite::SqliteError;

use crate::error::Error;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {detail}", cause.description())]
pub struct DatabaseError {
    pub cause: Cause,
    /// The driver's or the database's own words.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Unreachable,
    Locked,
    Full,
    ReadOnly,
    Damaged,
    Denied,
    Other,
}

impl Cause {
    pub const ALL: [Self; 7] = [
        Self::Unreachable,
        Self::Locked,
        Self::Full,
        Self::ReadOnly,
        Self::Damaged,
        Self::Denied,
        Self::Other,
    ];

    /// An outage or a lock usually ends by itself. A lasting error needs an operator.
    pub fn is_lasting(self) -> bool {
        !matches!(self, Self::Unreachable | Self::Locked)
    }

    /// The name in logs and metrics.
    pub fn label(self) -> &'static str {
        match self {
            Self::Unreachable => "unreachable",
            Self::Locked => "locked",
            Self::Full => "full",
            Self::ReadOnly => "read_only",
            Self::Damaged => "damaged",
            Self::Denied => "denied",
            Self::Other => "other",
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Unreachable => "it cannot be reached",
            Self::Locked => "another session holds a lock",
            Self::Full => "its disk is full, or refuses to write",
            Self::ReadOnly => "it is read-only",
            Self::Damaged => "it is damaged",
            Self::Denied => "access is denied",
            Self::Other => "it refuses a statement",
        }
    }

    pub fn remedy(self) -> &'static str {
        match self {
            Self::Unreachable => "check that it is running, and the network",
            Self::Locked => "end that session's transaction",
            Self::Full => "make room, or check the disk",
            Self::ReadOnly => {
                "lead its address to the primary, or allow writes; SQLite also writes a -wal and a -shm file"
            }
            Self::Damaged => "stop the servers, and restore a backup",
            Self::Denied => "check its URL, the user's rights and the certificates",
            Self::Other => "read the database's own log",
        }
    }

    /// See "Result and Error Codes" in SQLite's manual. The low byte is the primary code.
    fn of_sqlite(code: &str) -> Self {
        const IOERR_SHORT_READ: u32 = 522;
        let code: u32 = code.parse().unwrap_or_default();
        match code & 0xff {
            _ if code == IOERR_SHORT_READ => Self::Damaged,
            5 | 6 => Self::Locked,
            8 => Self::ReadOnly,
            // SQLite reports a quota or a limit on file size as an I/O error.
            10 | 13 => Self::Full,
            11 | 26 => Self::Damaged,
            3 | 14 | 23 => Self::Denied,
            _ => Self::Other,
        }
    }

    /// See "PostgreSQL Error Codes" in its manual. The first two characters are the class.
    fn of_postgres(code: &str, message: &str) -> Self {
        match (code.get(..2).unwrap_or_default(), code) {
            (_, "57014") | ("40", _) | (_, "55P03") => Self::Locked,
            ("08" | "57", _) | (_, "53300" | "25P03") => Self::Unreachable,
            (_, "53100" | "58030") => Self::Full,
            // A quota or a limit on file size has no code of its own.
            (_, "XX000") if message.contains("could not extend") => Self::Full,
            (_, "25006") => Self::ReadOnly,
            (_, "XX001" | "XX002" | "58P01") => Self::Damaged,
            ("28" | "3D", _) | (_, "42501") => Self::Denied,
            _ => Self::Other,
        }
    }
}

impl DatabaseError {
    pub fn new(cause: Cause, detail: impl Display) -> Self {
        Self { cause, detail: detail.to_string() }
    }

    pub fn no_answer() -> Self {
        Self::new(Cause::Unreachable, "it does not answer")
    }
}

impl From<sqlx::Error> for DatabaseError {
    fn from(error: sqlx::Error) -> Self {
        use std::io::ErrorKind::InvalidData;

        match error {
            sqlx::Error::Database(error) => {
                let code = error.code().unwrap_or_default();
                let cause = match error.try_downcast_ref::<SqliteError>() {
                    Some(_) => Cause::of_sqlite(&code),
                    None => Cause::of_postgres(&code, error.message()),
                };
                Self::new(cause, error.message())
            }
            // That is how rustls reports a certificate that it does not trust.
            sqlx::Error::Io(error) if error.kind() == InvalidData => {
                Self::new(Cause::Denied, error)
            }
            sqlx::Error::Io(error) => Self::new(Cause::Unreachable, error),
            sqlx::Error::Tls(_) | sqlx::Error::Configuration(_) => Self::new(Cause::Denied, error),
            sqlx::Error::Protocol(_) => Self::new(Cause::Unreachable, error),
            _ => Self::new(Cause::Other, error),
        }
    }
}

/// Whatever the cause, the same call may succeed once the database has recovered.
impl From<DatabaseError> for Error {
    fn from(error: DatabaseError) -> Self {
        Self::DatabaseUnavailable(error.to_string())
    }
}
