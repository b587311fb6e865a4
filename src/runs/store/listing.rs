//! Lists runs and studies, newest first, with keyset pagination. Ids are UUIDv7, so they sort by
//! creation time.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{RunRow, Store, queue::state_values, runs::SELECT_RUNS, studies::read_study};
use crate::{
    database::{Row, Statement, sql},
    error::Result,
    proto::{self, RunState},
};

pub struct Page {
    /// The page contains only ids that sort before this id.
    pub before_id: String,
    pub size: usize,
}

pub struct RunFilter {
    pub states: Vec<RunState>,
    pub labels: BTreeMap<String, String>,
    pub study_id: Option<String>,
    pub exclude_trials: bool,
}

impl Store {
    /// Returns up to `page.size + 1` items. The extra item shows that there is a next page.
    pub async fn list_runs(&self, filter: &RunFilter, page: &Page) -> Result<Vec<proto::Run>> {
        let mut parameters = Vec::new();
        // Adds a bind parameter, and returns its placeholder.
        let mut placeholder = |text| {
            parameters.push(text);
            format!("${}", parameters.len())
        };
        // The index on labels is sorted by run id. Ordering by that column lets the database read a
        // page straight from the index, whether the label is rare or common.
        let id_column = if filter.labels.is_empty() { "id" } else { "l0.run_id" };
        let mut select = String::from(SELECT_RUNS);
        for (index, (name, value)) in filter.labels.iter().enumerate() {
            let (name, value) = (placeholder(name), placeholder(value));
            select += &format!(
                " JOIN labels l{index} ON l{index}.run_id = id \
                  AND l{index}.name = {name} AND l{index}.value = {value}"
            );
        }
        select += &format!(" WHERE {id_column} < {}", placeholder(&page.before_id));
        if !filter.states.is_empty() {
            let states = filter.states.iter().unique().flat_map(|&it| state_values(it)).join(", ");
            select += &format!(" AND state IN ({states})");
        }
        if let Some(study) = &filter.study_id {
            select += &format!(" AND study_id = {}", placeholder(study));
        }
        if filter.exclude_trials {
            select += " AND is_trial = 0";
        }
        select += &format!(" ORDER BY {id_column} DESC LIMIT {}", page.size + 1);
        let select = parameters.into_iter().fold(sql(select), Statement::bind);
        self.database.read(select).await?.iter().map(|row| Ok(RunRow::read(row)?.run)).collect()
    }

    /// Returns up to `page.size + 1` items. The extra item shows that there is a next page.
    pub async fn list_studies(&self, page: &Page) -> Result<Vec<proto::Study>> {
        let select = sql("SELECT id, study, \
             (SELECT count(finished_at) FROM runs WHERE study_id = studies.id) AS ended_trials \
             FROM studies WHERE id < $1 ORDER BY id DESC LIMIT $2");
        let select = select.bind(&page.before_id).bind(page.size as i64 + 1);
        let study = |row: &Row| {
            let ended_trials = row.get::<i64>("ended_trials")? as u32;
            Ok(proto::Study { ended_trials, ..read_study(row)? })
        };
        self.database.read(select).await?.iter().map(study).collect()
    }
}
