//! The calls that create, get, list and delete runs.

use std::{sync::Arc, time::Duration};

use prost::Message;

use super::{
    idempotency,
    replica::Replica,
    replies::ReplyKind,
    request::{check_labels, parse_id, parse_page, truncate_to_page},
    state::require_deletable,
    store::{RecordKind, RunFilter, RunRow},
};
use crate::{
    error::{Error, Fault, Faults, Reason, Result},
    executor::EncodedMessage,
    import::Source,
    proto::{self, Limits, RunState, ValidOptions},
    telemetry,
};

const RETRY_AFTER_WHEN_QUEUE_FULL: Duration = Duration::from_secs(30);

impl Replica {
    pub async fn create_run(&self, request: proto::CreateRunRequest) -> Result<proto::Run> {
        let compute_key = |_: &_| Ok((idempotency::key(&request.request_id, &request)?, request));
        let (key, request) = self.executor.compute(compute_key).await?;
        if let Some(id) = self.find_already_created(RecordKind::Run, &key).await? {
            return Ok(self.store.run_row(&id).await?.run);
        }
        let is_trial = false;
        let queued = self.store.count_unfinished_runs(RunState::Queued, is_trial).await?;
        if queued >= self.settings.max_queued as i64 {
            return Err(Error::Busy {
                retry_after: RETRY_AFTER_WHEN_QUEUE_FULL,
                setting: "runs.queued",
            });
        }
        let (run, problem) =
            self.executor.compute(|limits| validate_new_run(request, limits)).await?;

        let mut transaction = self.store.begin().await?;
        let row = RunRow::queued(run, transaction.now(), telemetry::traceparent());
        transaction.insert_problem(&row.run.id, 0, &problem).await?;
        if !transaction.insert_run(&row, &key).await? {
            // A concurrent request with the same `request_id` created the run first.
            drop(transaction);
            let id = self.find_concurrently_created(RecordKind::Run, &key).await?;
            return Ok(self.store.run_row(&id).await?.run);
        }
        transaction.commit().await?;
        self.wake_worker.notify_one();
        Ok(row.run)
    }

    /// Returns a [`proto::GetRunResponse`].
    pub async fn get_run(&self, request: proto::GetRunRequest) -> Result<Arc<EncodedMessage>> {
        let row = self.store.run_row(&parse_id(RecordKind::Run, &request.id)?).await?;
        let kind = if request.include_problem { ReplyKind::RunAndProblem } else { ReplyKind::Run };
        self.reply(kind, &row).await
    }

    pub async fn list_runs(
        &self,
        request: proto::ListRunsRequest,
    ) -> Result<proto::ListRunsResponse> {
        let page = parse_page(request.page_size, &request.page_token)?;
        check_labels(&request.labels)?;
        let states: Vec<_> = request.states().filter(|&it| it != RunState::Unspecified).collect();
        if states.len() < request.states.len() {
            let message = "a state is unknown or unspecified; give states such as RUN_STATE_QUEUED";
            return Err(Fault::new("states", Reason::BadValue, message).into());
        }
        let study_id = Some(&request.study_id).filter(|id| !id.is_empty());
        let filter = RunFilter {
            states,
            study_id: study_id.map(|id| parse_id(RecordKind::Study, id)).transpose()?,
            labels: request.labels,
            exclude_trials: request.exclude_trials,
        };
        let mut runs = self.store.list_runs(&filter, &page).await?;
        let next_page_token = truncate_to_page(&page, &mut runs, |run| &run.id);
        Ok(proto::ListRunsResponse { runs, next_page_token })
    }

    pub async fn delete_run(&self, request: proto::DeleteRunRequest) -> Result<()> {
        let id = parse_id(RecordKind::Run, &request.id)?;
        let (mut transaction, RunRow { run, .. }) = self.store.lock_run(&id).await?;
        if let Some(proto::Trial { study_id, .. }) = &run.trial {
            let message =
                format!("the run is a trial of the study {study_id}; delete the study instead");
            return Err(Error::WrongState(message));
        }
        require_deletable(RecordKind::Run, run.state(), request.force)?;
        transaction.delete(RecordKind::Run, &id).await?;
        transaction.commit().await
    }
}

/// Validates the request, and returns the new run and its encoded problem. The run gets a seed
/// now if the request has none, so that every attempt uses the same seed.
fn validate_new_run(
    request: proto::CreateRunRequest,
    limits: &Limits,
) -> Result<(proto::Run, Vec<u8>), Faults> {
    let proto::CreateRunRequest { source, options, labels, .. } = request;
    let (problem, options) = (Source::from(source).problem()?, options.unwrap_or_default());
    let checked =
        Faults::both(ValidOptions::new(&options, limits, 1), proto::validate(&problem, limits));
    let ((valid_options, valid), ()) = Faults::both(checked, check_labels(&labels))?;
    let seed = valid_options.resolve(&valid.problem, limits)?.options.seed;
    let run = proto::Run {
        name: crate::error::shortened(&problem.name),
        labels,
        options: Some(proto::SolveOptions { seed: Some(seed), ..options }),
        size: Some(proto::ProblemSize::of(&valid.problem)),
        ..Default::default()
    };
    Ok((run, problem.encode_to_vec()))
}
