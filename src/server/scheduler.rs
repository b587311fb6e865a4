//! `SchedulerService`.

use std::{pin::Pin, sync::Arc};

use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status};

use super::{Answer, deadline};
use crate::{
    api::{
        self, Faults, Limits, Source,
        proto::{scheduler_service_server::SchedulerService, *},
    },
    examples,
    formats::{File, Hints, Reading},
    model::bounds,
    reports,
    runs::Runner,
};

pub struct Scheduler {
    runner: Arc<Runner>,
}

impl Scheduler {
    pub fn new(runner: Arc<Runner>) -> Self {
        Self { runner }
    }

    async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Limits) -> Result<T, Faults> + Send + 'static,
    ) -> Answer<T> {
        Ok(Response::new(self.runner.compute(work).await?))
    }
}

#[tonic::async_trait]
impl SchedulerService for Scheduler {
    type SolveStream = Pin<Box<dyn Stream<Item = Result<SolveResponse, Status>> + Send>>;

    async fn solve(&self, request: Request<SolveRequest>) -> Answer<Self::SolveStream> {
        let deadline = deadline::of_call(request.metadata());
        let run = self.runner.solve(request.into_inner(), deadline).await?;
        Ok(Response::new(Box::pin(run.map(|event| Ok(SolveResponse { event: Some(event?) })))))
    }

    async fn validate_problem(
        &self,
        request: Request<ValidateProblemRequest>,
    ) -> Answer<ValidateProblemResponse> {
        self.compute(|limits| {
            let valid = Source::from(request.into_inner().source).validate(limits)?;
            Ok(ValidateProblemResponse {
                size: Some((&valid.problem).into()),
                lower_bound: bounds::lower_bound(&valid.problem).objective,
                warnings: valid.warnings.into_warnings(),
            })
        })
        .await
    }

    async fn evaluate_schedule(
        &self,
        request: Request<EvaluateScheduleRequest>,
    ) -> Answer<EvaluateScheduleResponse> {
        let EvaluateScheduleRequest { source, schedule } = request.into_inner();
        self.compute(|limits| {
            Ok(api::evaluate(Source::from(source).validate(limits)?, &schedule.unwrap_or_default()))
        })
        .await
    }

    async fn prepare_replan(
        &self,
        request: Request<PrepareReplanRequest>,
    ) -> Answer<PrepareReplanResponse> {
        let PrepareReplanRequest { source, baseline, now } = request.into_inner();
        self.compute(move |limits| {
            let problem =
                api::prepare_replan(Source::from(source).problem()?, baseline, now, limits)?;
            let warnings = api::validate(&problem, limits)?.warnings.into_warnings();
            Ok(PrepareReplanResponse { problem: Some(problem), warnings })
        })
        .await
    }

    async fn import_problem(
        &self,
        request: Request<ImportProblemRequest>,
    ) -> Answer<ImportProblemResponse> {
        let request = request.into_inner();
        self.compute(move |limits| {
            let file = File { name: &request.file_name, content: &request.content };
            let (Reading { problem, notes, .. }, valid) =
                file.import(&Hints::from(&request), limits)?;
            Ok(ImportProblemResponse {
                problem: Some(problem),
                size: Some((&valid.problem).into()),
                warnings: valid.warnings.into_warnings(),
                notes,
            })
        })
        .await
    }

    async fn export_schedule(
        &self,
        request: Request<ExportScheduleRequest>,
    ) -> Answer<ExportScheduleResponse> {
        self.compute(|limits| reports::export(request.into_inner(), limits)).await
    }

    async fn list_closed_time(
        &self,
        request: Request<ListClosedTimeRequest>,
    ) -> Answer<ListClosedTimeResponse> {
        let ListClosedTimeRequest { source, start, end } = request.into_inner();
        self.compute(move |limits| {
            api::closed_time(&Source::from(source).validate(limits)?.problem, start, end)
        })
        .await
    }

    async fn list_algorithms(
        &self,
        _: Request<ListAlgorithmsRequest>,
    ) -> Answer<ListAlgorithmsResponse> {
        self.compute(|limits| {
            let algorithms = api::algorithms::ALL.iter().map(|it| it.describe(limits)).collect();
            Ok(ListAlgorithmsResponse { algorithms })
        })
        .await
    }

    async fn list_examples(&self, _: Request<ListExamplesRequest>) -> Answer<ListExamplesResponse> {
        let examples = examples::ALL.iter().map(examples::Example::describe).collect();
        Ok(Response::new(ListExamplesResponse { examples }))
    }

    async fn get_example(&self, request: Request<GetExampleRequest>) -> Answer<GetExampleResponse> {
        self.compute(|_| {
            let example = examples::Example::named(&request.into_inner().name, "name")?;
            Ok(GetExampleResponse {
                example: Some(example.describe()),
                problem: Some(example.problem()?),
            })
        })
        .await
    }
}
