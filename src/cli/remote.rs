//! Solving on a server.

use std::{error::Error, time::Duration};

use tonic::{Code, Status, Streaming, transport::Endpoint};

use super::Failure;
use crate::api::proto::{self, scheduler_service_client::SchedulerServiceClient};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(next_help_heading = "Server")]
pub struct RemoteArgs {
    /// Solve on this server, such as http://localhost:50051, instead of here
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
}

impl RemoteArgs {
    pub async fn solve(
        &self,
        url: &str,
        request: proto::SolveRequest,
    ) -> Result<Streaming<proto::SolveResponse>, Failure> {
        let url = if url.contains("://") { url.into() } else { format!("http://{url}") };
        let endpoint = Endpoint::from_shared(url.clone()).map_err(|_| {
            Failure::Input(format!(
                "--server: {url} is not a URL; write it like http://localhost:50051"
            ))
        })?;
        let channel =
            endpoint.connect_timeout(CONNECT_TIMEOUT).connect().await.map_err(|error| {
                Failure::Other(format!(
                    "cannot reach {url}: {}; is `shopwright serve` running there?",
                    root_cause(&error)
                ))
            })?;
        let mut client = SchedulerServiceClient::new(channel).max_decoding_message_size(usize::MAX);
        Ok(client.solve(request).await?.into_inner())
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        match status.code() {
            Code::InvalidArgument | Code::OutOfRange => Self::Input(status.message().into()),
            code => Self::Other(format!("the call ended with {code:?}: {}", status.message())),
        }
    }
}

fn root_cause<'a>(error: &'a (dyn Error + 'static)) -> &'a (dyn Error + 'static) {
    error.source().map_or(error, root_cause)
}
