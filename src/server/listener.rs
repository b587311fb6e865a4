//! Accepts and serves the connections on one port, with or without TLS.

use std::{io, sync::Arc, time::Duration};

use axum::Router;
use futures_util::{FutureExt, Stream, StreamExt, future::BoxFuture};
use tokio::{
    net::{TcpListener, TcpStream},
    time::{sleep, timeout},
};
use tokio_rustls::{TlsAcceptor, server::TlsStream};
use tokio_util::sync::CancellationToken;
use tonic::transport::{self, Server, server::TcpIncoming};
use tower::util::MapRequestLayer;

use super::{deadline, reloadable::Reloadable};

const ACCEPT_PAUSE: Duration = Duration::from_secs(1);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_CONCURRENT_HANDSHAKES: usize = 512;
/// The HTTP/2 flow-control window. It is large so that uploading a big problem needs few round
/// trips.
const STREAM_WINDOW_BYTES: u32 = 2 << 20;

/// Serves until `shutdown` is cancelled, and then waits for the calls in progress to finish.
pub fn serve(
    listener: TcpListener,
    tls: Option<Arc<Reloadable<TlsAcceptor>>>,
    router: Router,
    keepalive: Duration,
    shutdown: CancellationToken,
) -> BoxFuture<'static, Result<(), transport::Error>> {
    // Tonic does not apply its TCP settings to connections from a listener that it did not bind.
    let connections = TcpIncoming::from(listener)
        .with_nodelay(Some(true))
        .with_keepalive(Some(keepalive))
        .filter_map(accepted);
    let server = Server::builder()
        .layer(MapRequestLayer::new(deadline::attach))
        .accept_http1(true)
        .http2_keepalive_interval(Some(keepalive))
        .initial_stream_window_size(STREAM_WINDOW_BYTES)
        .initial_connection_window_size(8 * STREAM_WINDOW_BYTES);
    let (routes, shutdown_signal) =
        (tonic::service::Routes::from(router), shutdown.cancelled_owned());
    match tls {
        Some(tls) => server
            .serve_with_incoming_shutdown(routes, accept_tls(connections, tls), shutdown_signal)
            .boxed(),
        None => server.serve_with_incoming_shutdown(routes, connections, shutdown_signal).boxed(),
    }
}

/// Pauses after a failure such as too many open files, which would otherwise repeat at once.
async fn accepted(connection: io::Result<TcpStream>) -> Option<io::Result<TcpStream>> {
    use io::ErrorKind::{ConnectionAborted, ConnectionReset};
    match connection {
        Ok(connection) => return Some(Ok(connection)),
        Err(error) if matches!(error.kind(), ConnectionAborted | ConnectionReset) => {}
        Err(error) => {
            tracing::warn!(%error, "cannot accept a connection");
            sleep(ACCEPT_PAUSE).await;
        }
    }
    None
}

/// Runs TLS handshakes concurrently, so that a stalled client does not block other clients.
fn accept_tls(
    connections: impl Stream<Item = io::Result<TcpStream>>,
    tls: Arc<Reloadable<TlsAcceptor>>,
) -> impl Stream<Item = io::Result<TlsStream<TcpStream>>> {
    let handshake = move |connection: io::Result<TcpStream>| {
        let acceptor = tls.current();
        async move { timeout(HANDSHAKE_TIMEOUT, acceptor.accept(connection?)).await? }
    };
    connections.map(handshake).buffer_unordered(MAX_CONCURRENT_HANDSHAKES).filter_map(
        async |stream: io::Result<_>| {
            stream
                .inspect_err(|error| tracing::debug!(%error, "a TLS handshake failed"))
                .ok()
                .map(Ok)
        },
    )
}
