//! `shopwright serve`.

use std::{io, net::SocketAddr, num::NonZero, path::PathBuf};

use super::{CommandOutcome, Failure, output};
use crate::{
    database::{Database, DatabaseLocation},
    runs::store::Store,
    server::{Access, Server},
    settings::{self, Settings},
    telemetry::Telemetry,
};

/// Serve the gRPC API and the dashboard
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  shopwright serve --listen 127.0.0.1:50051
  grpcurl -plaintext -d '{"example": "sasm-jssp2"}' localhost:50051 shopwright.v1.SchedulerService/Solve
  shopwright serve --listen 0.0.0.0:50051 --token-file tokens.txt --config shopwright.toml

docs/operations.md lists every setting."#)]
pub struct Serve {
    /// The address to listen on; port 0 picks a free one [default: 127.0.0.1:50051]
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    listen: Option<SocketAddr>,
    /// The number of cores that all searches share [default: the machine's, or the container's quota]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
    /// Keep runs here: sqlite://PATH, or postgres://... for replicas [default: in the user's data folder]
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    /// Require one of the bearer tokens in this file, which has one token on each line
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Serve /metrics on this address instead, along with health checks, without TLS or a token
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    metrics_listen: Option<SocketAddr>,
}

impl Serve {
    pub async fn run(self, settings: Settings) -> Result<CommandOutcome, Failure> {
        let settings = Settings {
            listen: self.listen.unwrap_or(settings.listen),
            threads: self.threads.unwrap_or(settings.threads),
            database: self.database.or(settings.database),
            token_file: self.token_file.or(settings.token_file),
            metrics_listen: self.metrics_listen.or(settings.metrics_listen),
            ..settings
        };
        settings.check().map_err(Failure::in_settings)?;
        let access = Access::load(&settings).map_err(Failure::in_settings)?;
        let location =
            DatabaseLocation::parse(settings.database.as_deref()).map_err(Failure::in_settings)?;
        let telemetry = Telemetry::start(&settings.log).map_err(Failure::in_settings)?;
        for warning in [settings::unknown_variable_warnings(), location.warnings()].concat() {
            tracing::warn!("{warning}");
        }

        let (stop, store) = (shutdown_signal()?, Store { database: Database::new(location) });
        let server = Server::bind(settings, access, store).await.map_err(Failure::Other)?;
        let url = server.url()?;
        let metrics = server.metrics_url()?.map(|url| format!("Metrics on {url}\n"));
        let addresses =
            format!("Listening on {url}\n{}Dashboard on {url}/", metrics.unwrap_or_default());
        // The server is of use even if nobody reads its output.
        let on_ready = || drop(output::print(&addresses));
        let served = server.run(telemetry.registry.clone(), on_ready, stop).await;
        telemetry.flush().await;
        served.map(|()| CommandOutcome::Done).map_err(|error| Failure::Other(error.to_string()))
    }
}

/// By default glibc gives almost every thread a heap of its own, and no heap reuses what another
/// has freed. Under load, that nearly doubles the server's memory. Safe code can change this only
/// through the environment of a new program, so the process replaces itself.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn restart_with_few_heaps() {
    use std::{env, os::unix::process::CommandExt, process::Command, thread};

    const VARIABLE: &str = "MALLOC_ARENA_MAX";
    if let (None, Ok(program)) = (env::var_os(VARIABLE), env::current_exe()) {
        let heaps = thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        // If this fails, the server goes on as it is.
        _ = Command::new(program)
            .args(env::args_os().skip(1))
            .env(VARIABLE, heaps.to_string())
            .exec();
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn restart_with_few_heaps() {}

/// Completes on SIGTERM or SIGINT. The handlers are installed at once, so no signal is missed.
#[cfg(unix)]
fn shutdown_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    // Handling this one turns a write past `ulimit -f` from the end of the process into an error.
    drop(signal(SignalKind::from_raw(libc::SIGXFSZ))?);
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn shutdown_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    text.parse().map_err(|_| "give an IP address and a port, such as 127.0.0.1:50051 or [::]:50051")
}
