//! The gRPC handlers of `RunService` and `StudyService`. Each forwards its call to the [`Replica`].

use std::sync::Arc;

use futures_util::{
    StreamExt,
    stream::{self, BoxStream, Empty},
};
use tonic::{Request, Response, Status};

use super::{
    RpcResult,
    auth::{Caller, Credential},
    replies::respond_with_encoded,
};
use crate::{
    error::Result,
    executor::EncodedMessage,
    proto::{run_service_server::RunService, study_service_server::StudyService, *},
    runs::Replica,
};

#[derive(Clone)]
pub struct RunsHandler(pub Arc<Replica>);

/// Awaits `work`, and builds the response from its result.
pub async fn respond<T, R>(
    work: impl Future<Output = Result<T>>,
    into_response: fn(Option<T>) -> R,
) -> RpcResult<R> {
    Ok(Response::new(into_response(Some(work.await?))))
}

/// The same for work that changes the run, study or plant `id`, which is logged with who asked.
pub async fn respond_to_change<Q, T, R>(
    (request, id): (&Request<Q>, &str),
    work: impl Future<Output = Result<T>>,
    into_response: fn(Option<T>) -> R,
) -> RpcResult<R> {
    let response = respond(work, into_response).await?;
    Caller::of(request).log(method_of::<Q>(), id);
    Ok(response)
}

/// Each method's request is named after it.
fn method_of<Q>() -> &'static str {
    std::any::type_name::<Q>().rsplit("::").next().unwrap_or_default().trim_end_matches("Request")
}

fn respond_with_one<R: Default>(message: Arc<EncodedMessage>) -> RpcResult<R> {
    Ok(respond_with_encoded(stream::iter([Ok(message)]), R::default()))
}

#[tonic::async_trait]
impl RunService for RunsHandler {
    type WatchRunStream = Empty<Result<WatchRunResponse, Status>>;
    type WatchEventsStream = BoxStream<'static, Result<WatchEventsResponse, Status>>;

    async fn create_run(&self, request: Request<CreateRunRequest>) -> RpcResult<CreateRunResponse> {
        let caller = Caller::of(&request);
        let response = self.0.create_run(request.into_inner(), &caller.name).await?;
        response.run.iter().for_each(|run| caller.log("CreateRun", &run.id));
        Ok(Response::new(response))
    }

    async fn get_run(&self, request: Request<GetRunRequest>) -> RpcResult<GetRunResponse> {
        respond_with_one(self.0.get_run(request.into_inner()).await?)
    }

    async fn list_runs(&self, request: Request<ListRunsRequest>) -> RpcResult<ListRunsResponse> {
        Ok(Response::new(self.0.list_runs(request.into_inner()).await?))
    }

    async fn watch_run(
        &self,
        request: Request<WatchRunRequest>,
    ) -> RpcResult<Self::WatchRunStream> {
        let events = self.0.clone().watch_run(request.into_inner()).await?;
        Ok(respond_with_encoded(events, stream::empty()))
    }

    async fn wait_run(&self, request: Request<WaitRunRequest>) -> RpcResult<WaitRunResponse> {
        respond_with_one(self.0.wait_run(request.into_inner()).await?)
    }

    async fn watch_events(
        &self,
        request: Request<WatchEventsRequest>,
    ) -> RpcResult<Self::WatchEventsStream> {
        let credential = request.extensions().get::<Credential>().cloned();
        let events = self.0.clone().watch_events(request.into_inner()).await?;
        let checked = events.map(move |event| {
            credential.iter().try_for_each(Credential::check)?;
            Ok(event?)
        });
        Ok(Response::new(checked.boxed()))
    }

    async fn list_operations(
        &self,
        request: Request<ListOperationsRequest>,
    ) -> RpcResult<ListOperationsResponse> {
        Ok(Response::new(self.0.list_operations(request.into_inner()).await?))
    }

    async fn export_run(&self, request: Request<ExportRunRequest>) -> RpcResult<ExportRunResponse> {
        Ok(Response::new(self.0.export_run(request.into_inner()).await?))
    }

    async fn pause_run(&self, request: Request<PauseRunRequest>) -> RpcResult<PauseRunResponse> {
        let id = &request.get_ref().id;
        respond_to_change((&request, id), self.0.pause_run(id), |run| PauseRunResponse { run })
            .await
    }

    async fn resume_run(&self, request: Request<ResumeRunRequest>) -> RpcResult<ResumeRunResponse> {
        let id = &request.get_ref().id;
        respond_to_change((&request, id), self.0.resume_run(id), |run| ResumeRunResponse { run })
            .await
    }

    async fn step_run(&self, request: Request<StepRunRequest>) -> RpcResult<StepRunResponse> {
        let StepRunRequest { id, generations } = request.get_ref();
        let step = self.0.step_run(id, *generations);
        respond_to_change((&request, id), step, |run| StepRunResponse { run }).await
    }

    async fn update_run(&self, request: Request<UpdateRunRequest>) -> RpcResult<UpdateRunResponse> {
        let UpdateRunRequest { id, options } = request.get_ref();
        let update = self.0.update_run(id, options.clone().unwrap_or_default());
        respond_to_change((&request, id), update, |run| UpdateRunResponse { run }).await
    }

    async fn stop_run(&self, request: Request<StopRunRequest>) -> RpcResult<StopRunResponse> {
        let stopped = self.0.stop_run(&request.get_ref().id).await?;
        Caller::of(&request).log("StopRun", &request.get_ref().id);
        respond_with_one(stopped)
    }

    async fn delete_run(&self, request: Request<DeleteRunRequest>) -> RpcResult<DeleteRunResponse> {
        let delete = self.0.delete_run(request.get_ref().clone());
        respond_to_change((&request, &request.get_ref().id), delete, |_| DeleteRunResponse {}).await
    }
}

#[tonic::async_trait]
impl StudyService for RunsHandler {
    async fn create_study(
        &self,
        request: Request<CreateStudyRequest>,
    ) -> RpcResult<CreateStudyResponse> {
        let caller = Caller::of(&request);
        let study = self.0.create_study(request.into_inner(), &caller.name).await?;
        caller.log("CreateStudy", &study.id);
        Ok(Response::new(CreateStudyResponse { study: Some(study) }))
    }

    async fn get_study(&self, request: Request<GetStudyRequest>) -> RpcResult<GetStudyResponse> {
        respond(self.0.get_study(&request.get_ref().id), |study| GetStudyResponse { study }).await
    }

    async fn list_studies(
        &self,
        request: Request<ListStudiesRequest>,
    ) -> RpcResult<ListStudiesResponse> {
        Ok(Response::new(self.0.list_studies(request.into_inner()).await?))
    }

    async fn stop_study(&self, request: Request<StopStudyRequest>) -> RpcResult<StopStudyResponse> {
        let id = &request.get_ref().id;
        respond_to_change((&request, id), self.0.stop_study(id), |study| StopStudyResponse {
            study,
        })
        .await
    }

    async fn delete_study(
        &self,
        request: Request<DeleteStudyRequest>,
    ) -> RpcResult<DeleteStudyResponse> {
        let delete = self.0.delete_study(request.get_ref().clone());
        respond_to_change((&request, &request.get_ref().id), delete, |_| DeleteStudyResponse {})
            .await
    }
}
