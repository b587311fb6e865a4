//! `shopwright serve`.

use std::{net::SocketAddr, num::NonZero};

use tokio::net::TcpListener;

use super::{Failure, Verdict, output};
use crate::{server, settings::Settings, telemetry};

/// Serve the gRPC API
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  shopwright serve --listen 127.0.0.1:50051
  grpcurl -plaintext -d '{"example": "sasm-jssp2"}' localhost:50051 shopwright.v1.SchedulerService/Solve"#)]
pub struct Serve {
    /// The address to listen on; port 0 picks a free one [default: 127.0.0.1:50051]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<SocketAddr>,
    /// The cores that all searches share [default: the machine's, or the container's quota]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
}

impl Serve {
    pub async fn run(self, mut settings: Settings) -> Result<Verdict, Failure> {
        settings.listen = self.listen.unwrap_or(settings.listen);
        settings.threads = self.threads.unwrap_or(settings.threads);
        telemetry::init();
        let listener = TcpListener::bind(settings.listen).await.map_err(|error| {
            Failure::Other(format!(
                "cannot listen on {}: {error}; choose another address with --listen",
                settings.listen
            ))
        })?;
        output::print(&format!("Listening on http://{}", listener.local_addr()?))?;
        server::serve(listener, &settings)
            .await
            .map_err(|error| Failure::Other(error.to_string()))?;
        Ok(Verdict::Done)
    }
}
