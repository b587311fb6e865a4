//! Reports the server's health over gRPC, and on `/healthz` and `/readyz`.

use axum::{Router, http::StatusCode, routing::get};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tonic::codec::CompressionEncoding;
use tonic_health::{
    ServingStatus,
    pb::health_server::HealthServer,
    server::{HealthReporter, HealthService},
};

use crate::{
    database::HealthState,
    proto::{self, scheduler_service_server},
};

#[derive(Clone)]
pub struct ServerHealth {
    reporter: HealthReporter,
    database: watch::Receiver<HealthState>,
    stopping: CancellationToken,
}

impl ServerHealth {
    /// `stopping` is cancelled when the shutdown begins.
    pub async fn new(database: watch::Receiver<HealthState>, stopping: CancellationToken) -> Self {
        let health = Self { reporter: HealthReporter::new(), database, stopping };
        health.report().await;
        health
    }

    pub fn grpc_service(&self) -> HealthServer<HealthService> {
        HealthServer::new(HealthService::from_health_reporter(self.reporter.clone()))
            .accept_compressed(CompressionEncoding::Gzip)
    }

    pub fn http_routes(&self) -> Router {
        let health = self.clone();
        let readiness = async move || match health.why_not_ready() {
            None => (StatusCode::OK, "ready\n"),
            Some(reason) => (StatusCode::SERVICE_UNAVAILABLE, reason),
        };
        Router::new().route("/healthz", get(async || "alive\n")).route("/readyz", get(readiness))
    }

    /// Follows the database's state, until it is dropped.
    pub async fn follow_database(&self) {
        let mut database = self.database.clone();
        let is_up = |state: &HealthState| matches!(state, HealthState::Up);
        loop {
            let was_up = is_up(&database.borrow_and_update());
            self.report().await;
            if database.wait_for(|state| is_up(state) != was_up).await.is_err() {
                return;
            }
        }
    }

    pub async fn report(&self) {
        let status = |is_serving| match is_serving {
            true => ServingStatus::Serving,
            false => ServingStatus::NotServing,
        };
        self.reporter.set_service_status("", status(self.why_not_ready().is_none())).await;
        for service in proto::POOL.services() {
            let has_what_it_needs = service.full_name() == scheduler_service_server::SERVICE_NAME
                || matches!(*self.database.borrow(), HealthState::Up);
            let is_serving = self.why_not_ready().is_none() && has_what_it_needs;
            self.reporter.set_service_status(service.full_name(), status(is_serving)).await;
        }
    }

    /// A failing database leaves the server ready. `Solve` does not need it, and every replica would
    /// leave the load balancer at once.
    fn why_not_ready(&self) -> Option<&'static str> {
        match *self.database.borrow() {
            _ if self.stopping.is_cancelled() => Some("shutting down\n"),
            HealthState::Migrating => Some("opening the database\n"),
            _ => None,
        }
    }
}
