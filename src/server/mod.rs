//! The gRPC server.

mod deadline;
mod scheduler;
mod status;

use std::error::Error;

use tokio::net::TcpListener;
use tonic::transport::{Server, server::TcpIncoming};

use crate::{
    api::proto::{self, scheduler_service_server::SchedulerServiceServer},
    runs::Runner,
    settings::Settings,
};
use scheduler::Scheduler;

pub async fn serve(listener: TcpListener, settings: &Settings) -> Result<(), Box<dyn Error>> {
    let runner = Runner::new(settings.threads.get(), settings.limits.clone());
    let scheduler = SchedulerServiceServer::new(Scheduler::new(runner))
        .max_decoding_message_size(settings.limits.message_bytes);
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<SchedulerServiceServer<Scheduler>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
    };
    Server::builder()
        .add_service(scheduler)
        .add_service(health)
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?)
        .serve_with_incoming(TcpIncoming::from(listener).with_nodelay(Some(true)))
        .await?;
    Ok(())
}
