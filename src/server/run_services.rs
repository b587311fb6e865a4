//! The gRPC handlers of `RunService` and `StudyService`. Each forwards its call to the [`Replica`].

use std::sync::Arc;

use futures_util::stream::{self, Empty};
use tonic::{Request, Response, Status};

use super::{RpcResult, replies::respond_with_encoded};
use crate::{
    error::Result,
    executor::EncodedMessage,
    proto::{run_service_server::RunService, study_service_server::StudyService, *},
    runs::Replica,
};

#[derive(Clone)]
pub struct RunsHandler(pub Arc<Replica>);

/// Awaits `work`, and builds the response from its result.
async fn respond<T, R>(
    work: impl Future<Output = Result<T>>,
    into_response: fn(Option<T>) -> R,
) -> RpcResult<R> {
    Ok(Response::new(into_response(Some(work.await?))))
}

fn respond_with_one<R: Default>(message: Arc<EncodedMessage>) -> RpcResult<R> {
    Ok(respond_with_encoded(stream::iter([Ok(message)]), R::default()))
}

#[tonic::async_trait]
impl RunService for RunsHandler {
    type WatchRunStream = Empty<Result<WatchRunResponse, Status>>;

    async fn create_run(&self, request: Request<CreateRunRequest>) -> RpcResult<CreateRunResponse> {
        respond(self.0.create_run(request.into_inner()), |run| CreateRunResponse { run }).await
    }

    async fn get_run(&self, request: Request<GetRunRequest>) -> RpcResult<GetRunResponse> {
        respond_with_one(self.0.get_run(request.into_inner()).await?)
    }

    async fn list_runs(&self, request: Request<ListRunsRequest>) -> RpcResult<ListRunsResponse> {
        respond(self.0.list_runs(request.into_inner()), Option::unwrap_or_default).await
    }

    async fn watch_run(
        &self,
        request: Request<WatchRunRequest>,
    ) -> RpcResult<Self::WatchRunStream> {
        let events = self.0.clone().watch_run(request.into_inner()).await?;
        Ok(respond_with_encoded(events, stream::empty()))
    }

    async fn pause_run(&self, request: Request<PauseRunRequest>) -> RpcResult<PauseRunResponse> {
        respond(self.0.pause_run(&request.get_ref().id), |run| PauseRunResponse { run }).await
    }

    async fn resume_run(&self, request: Request<ResumeRunRequest>) -> RpcResult<ResumeRunResponse> {
        respond(self.0.resume_run(&request.get_ref().id), |run| ResumeRunResponse { run }).await
    }

    async fn step_run(&self, request: Request<StepRunRequest>) -> RpcResult<StepRunResponse> {
        let StepRunRequest { id, generations } = request.into_inner();
        respond(self.0.step_run(&id, generations), |run| StepRunResponse { run }).await
    }

    async fn update_run(&self, request: Request<UpdateRunRequest>) -> RpcResult<UpdateRunResponse> {
        let UpdateRunRequest { id, options } = request.into_inner();
        respond(self.0.update_run(&id, options.unwrap_or_default()), |run| UpdateRunResponse {
            run,
        })
        .await
    }

    async fn stop_run(&self, request: Request<StopRunRequest>) -> RpcResult<StopRunResponse> {
        respond_with_one(self.0.stop_run(&request.get_ref().id).await?)
    }

    async fn delete_run(&self, request: Request<DeleteRunRequest>) -> RpcResult<DeleteRunResponse> {
        respond(self.0.delete_run(request.into_inner()), |_| DeleteRunResponse {}).await
    }
}

#[tonic::async_trait]
impl StudyService for RunsHandler {
    async fn create_study(
        &self,
        request: Request<CreateStudyRequest>,
    ) -> RpcResult<CreateStudyResponse> {
        respond(self.0.create_study(request.into_inner()), |study| CreateStudyResponse { study })
            .await
    }

    async fn get_study(&self, request: Request<GetStudyRequest>) -> RpcResult<GetStudyResponse> {
        respond(self.0.get_study(&request.get_ref().id), |study| GetStudyResponse { study }).await
    }

    async fn list_studies(
        &self,
        request: Request<ListStudiesRequest>,
    ) -> RpcResult<ListStudiesResponse> {
        respond(self.0.list_studies(request.into_inner()), Option::unwrap_or_default).await
    }

    async fn stop_study(&self, request: Request<StopStudyRequest>) -> RpcResult<StopStudyResponse> {
        respond(self.0.stop_study(&request.get_ref().id), |study| StopStudyResponse { study }).await
    }

    async fn delete_study(
        &self,
        request: Request<DeleteStudyRequest>,
    ) -> RpcResult<DeleteStudyResponse> {
        respond(self.0.delete_study(request.into_inner()), |_| DeleteStudyResponse {}).await
    }
}
