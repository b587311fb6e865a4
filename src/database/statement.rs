//! SQL statements and their rows, in one form for both databases.
//!
//! sqlx's own `Any` driver would do this, but it takes no connection options other than a URL.

use std::{borrow::Cow, time::Duration};

use sqlx::{
    AssertSqlSafe, ColumnIndex, Decode, Encode, Postgres, Row as _, Sqlite, Type, postgres::PgRow,
    query::Query, sqlite::SqliteRow,
};

use crate::error::{Error, Result};

/// A transfer that is slower than this, 2 Mbit/s, counts as a dead connection.
const MIN_BYTES_PER_SECOND: f64 = 250_000.0;

pub struct Statement<'a> {
    text: Cow<'static, str>,
    parameters: Vec<Parameter<'a>>,
    result_bytes: usize,
}

/// `text` must hold nothing from a request. Such values go through [`Statement::bind`].
pub fn sql<'a>(text: impl Into<Cow<'static, str>>) -> Statement<'a> {
    Statement { text: text.into(), parameters: Vec::new(), result_bytes: 0 }
}

impl<'a> Statement<'a> {
    /// Gives the next of `$1`, `$2` and so on its value.
    pub fn bind(mut self, value: impl Into<Parameter<'a>>) -> Self {
        self.parameters.push(value.into());
        self
    }

    /// Allows time to receive a large result.
    pub fn expecting(self, result_bytes: usize) -> Self {
        Self { result_bytes, ..self }
    }

    pub(super) fn sent_bytes(&self) -> usize {
        let size = |parameter: &Parameter| match parameter {
            Parameter::Blob(bytes) => bytes.len(),
            _ => 0,
        };
        self.parameters.iter().map(size).sum()
    }

    pub(super) fn transferred_bytes(&self) -> usize {
        self.sent_bytes() + self.result_bytes
    }

    /// The longest that sending the statement and receiving its result may take.
    pub(super) fn transfer_time(&self) -> Duration {
        Duration::from_secs_f64(self.transferred_bytes() as f64 / MIN_BYTES_PER_SECOND)
    }

    pub(super) fn query<DB: sqlx::Database>(&self) -> Query<'a, DB, DB::Arguments>
    where
        Option<i64>: Encode<'a, DB> + Type<DB>,
        Option<&'a str>: Encode<'a, DB> + Type<DB>,
        &'a [u8]: Encode<'a, DB> + Type<DB>,
    {
        let query = sqlx::query(AssertSqlSafe(self.text.to_string()));
        self.parameters.iter().fold(query, |query, parameter| match *parameter {
            Parameter::Integer(value) => query.bind(value),
            Parameter::Text(value) => query.bind(value),
            Parameter::Blob(value) => query.bind(value),
        })
    }
}

pub enum Parameter<'a> {
    Integer(Option<i64>),
    Text(Option<&'a str>),
    Blob(&'a [u8]),
}

macro_rules! parameter_types {
    ($($type:ty => $convert:expr),* $(,)?) => {$(
        impl<'a> From<$type> for Parameter<'a> {
            fn from(value: $type) -> Self {
                ($convert)(value)
            }
        }
    )*};
}

parameter_types! {
    i64 => |it| Self::Integer(Some(it)),
    Option<i64> => Self::Integer,
    &'a str => |it| Self::Text(Some(it)),
    &'a String => |it: &'a String| Self::Text(Some(it)),
    Option<&'a str> => Self::Text,
    &'a [u8] => Self::Blob,
    &'a Vec<u8> => |it: &'a Vec<u8>| Self::Blob(it),
}

pub enum Row {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

/// A type that a column of either database can be read as.
pub trait Column:
    for<'r> Decode<'r, Sqlite> + for<'r> Decode<'r, Postgres> + Type<Sqlite> + Type<Postgres>
{
}

impl<T> Column for T where
    T: for<'r> Decode<'r, Sqlite> + for<'r> Decode<'r, Postgres> + Type<Sqlite> + Type<Postgres>
{
}

impl Row {
    /// Takes a column's name or position.
    pub fn get<T: Column>(
        &self,
        column: impl ColumnIndex<SqliteRow> + ColumnIndex<PgRow>,
    ) -> Result<T> {
        let value = match self {
            Self::Sqlite(row) => row.try_get(column),
            Self::Postgres(row) => row.try_get(column),
        };
        value.map_err(|error| Error::Internal(error.to_string()))
    }
}

pub(super) fn first_column<T: Column>(rows: Vec<Row>) -> Result<Vec<T>> {
    rows.iter().map(|row| row.get(0)).collect()
}
