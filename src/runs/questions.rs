//! The calls that work on a run's schedule, and store nothing.

use std::{sync::Arc, time::Instant};

use futures_util::TryStreamExt;
use prost::Message;

use super::{replica::Replica, scenarios::LoadedScenario};
use crate::{
    error::{Error, Faults, Result},
    executor::estimates,
    export::Export,
    import::Files,
    planning::{self, Enquiry, Scenario},
    proto::{self, Limits, solve_request::Source, solve_response::Event},
};

impl Replica {
    pub async fn try_move(&self, request: proto::TryMoveRequest) -> Result<proto::TryMoveResponse> {
        let loaded = self.scenario(&request.id, "id").await?;
        let response =
            self.work_on(&loaded, |it, limits| planning::try_move(it, request, limits)).await?;
        Ok(proto::TryMoveResponse { run_id: loaded.run_id.clone(), ..response })
    }

    /// Its search is admitted like that of a `Solve` call.
    pub async fn promise_date(
        &self,
        request: proto::PromiseDateRequest,
        deadline: Option<Instant>,
    ) -> Result<proto::PromiseDateResponse> {
        let loaded = self.scenario_for_request(&request.id, "id", request.encoded_len()).await?;
        let mut enquiry =
            self.work_on(&loaded, move |it, limits| Enquiry::new(it, &request, limits)).await?;
        let mut found = None;
        if let options @ Some(_) = enquiry.options() {
            let source = Some(Source::Problem(std::mem::take(&mut enquiry.question)));
            let answer_by = enquiry.answer_by();
            let keep_result = async |found, event| match event {
                Event::Finished(finished) => Ok(finished.solution),
                _ => Ok(found),
            };
            let search = async {
                let deadline = deadline.into_iter().chain(answer_by).min();
                let events =
                    self.executor.solve(proto::SolveRequest { source, options }, deadline).await?;
                events.try_fold(None, keep_result).await
            };
            found = match search.await {
                Err(error) if answer_by.is_none() || matches!(error, Error::Invalid(_)) => {
                    return Err(error);
                }
                // A busy server, or a search that ends too late, still leaves the answer with no search.
                result => result.unwrap_or_default(),
            };
        }
        let (response, _) =
            self.work_on(&loaded, |_, limits| Ok(enquiry.answer(found, limits))).await??;
        Ok(proto::PromiseDateResponse { run_id: loaded.run_id.clone(), ..response })
    }

    pub async fn compare_runs(
        &self,
        request: proto::CompareRunsRequest,
    ) -> Result<proto::Comparison> {
        let before = self.scenario(&request.before_id, "before_id").await?;
        let after = self.second_scenario(&request.after_id, "after_id").await?;
        let compare = move |_: &_| {
            let [before, after] =
                [&before, &after].map(|it| (&it.scenario.problem, &it.scenario.solution));
            Ok(planning::compare(before, after))
        };
        self.executor.compute(compare).await
    }

    pub async fn list_loads(
        &self,
        request: proto::ListLoadsRequest,
    ) -> Result<Vec<proto::PeriodLoad>> {
        let loaded = self.scenario(&request.id, "id").await?;
        self.work_on(&loaded, move |it, limits| planning::loads(it, &request.edges, limits)).await
    }

    pub async fn preview_import(
        &self,
        request: proto::PreviewImportRequest,
    ) -> Result<proto::PreviewImportResponse> {
        let parent = match &*request.parent {
            "" => None,
            id => Some(self.scenario_for_request(id, "parent", request.encoded_len()).await?),
        };
        let file_bytes = request.files.as_ref().map_or(0, Files::likely_bytes_in);
        let memory = self.reserve_for_replan(parent.as_deref(), file_bytes).await?;
        let preview = move |limits: &Limits| {
            planning::preview_import(parent.as_ref().map(|it| &it.scenario), request, limits)
        };
        self.executor.compute_long(memory, preview).await
    }

    pub async fn export_run(
        &self,
        request: proto::ExportRunRequest,
    ) -> Result<proto::ExportRunResponse> {
        let loaded = self.scenario(&request.id, "id").await?;
        let (to_validate, format) = (loaded.clone(), request.format());
        let validate = move |limits: &Limits| {
            let valid = proto::validate(&to_validate.scenario.problem, limits)?;
            let needed = estimates::export(&valid.problem, format);
            Ok((valid, needed))
        };
        let results = &self.executor.memory().results;
        let (valid, memory) = self.executor.compute_and_reserve(results, validate).await?;
        let write = move |_: &Limits| {
            let Scenario { problem, solution, .. } = &loaded.scenario;
            let schedule = solution.schedule.clone();
            let request =
                proto::ExportScheduleRequest { source: None, schedule, format: request.format };
            Export::new(request)?.0.write(problem, &valid)
        };
        let proto::ExportScheduleResponse { content, content_type, file_name } =
            self.executor.compute_long(memory, write).await?;
        Ok(proto::ExportRunResponse { content, content_type, file_name })
    }

    async fn work_on<T: Send + 'static>(
        &self,
        loaded: &Arc<LoadedScenario>,
        work: impl FnOnce(&Scenario, &Limits) -> Result<T, Faults> + Send + 'static,
    ) -> Result<T> {
        let memory =
            self.executor.memory().results.reserve(estimates::replan(loaded.stored_bytes)).await?;
        let loaded = loaded.clone();
        self.executor.compute_long(memory, move |limits| work(&loaded.scenario, limits)).await
    }
}
