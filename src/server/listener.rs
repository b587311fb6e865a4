//! One port: its connections, with or without TLS, and their keepalive.

use std::{io, sync::Arc, time::Duration};

use axum::Router;
use futures_util::{FutureExt, Stream, StreamExt, future::BoxFuture};
use tokio::{
    net::{TcpListener, TcpStream},
    time::timeout,
};
use tokio_rustls::{TlsAcceptor, server::TlsStream};
use tokio_util::sync::CancellationToken;
use tonic::transport::{self, Server, server::TcpIncoming};

use super::reloading::Reloading;

const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
const HANDSHAKES_AT_ONCE: usize = 512;
/// Large enough that a problem of many megabytes is not held up by round trips.
const WINDOW_BYTES: u32 = 2 << 20;

/// Serves until `closing`, and then until the calls under way are over.
pub fn serve(
    port: TcpListener,
    tls: Option<Arc<Reloading<TlsAcceptor>>>,
    router: Router,
    keepalive: Duration,
    closing: CancellationToken,
) -> BoxFuture<'static, Result<(), transport::Error>> {
    // Tonic ignores its own TCP settings for connections that it is handed.
    let connections =
        TcpIncoming::from(port).with_nodelay(Some(true)).with_keepalive(Some(keepalive));
    let server = Server::builder()
        .accept_http1(true)
        .http2_keepalive_interval(Some(keepalive))
        .initial_stream_window_size(WINDOW_BYTES)
        .initial_connection_window_size(8 * WINDOW_BYTES);
    let (routes, closed) = (tonic::service::Routes::from(router), closing.cancelled_owned());
    match tls {
        Some(tls) => server
            .serve_with_incoming_shutdown(routes, handshakes(connections, tls), closed)
            .boxed(),
        None => server.serve_with_incoming_shutdown(routes, connections, closed).boxed(),
    }
}

/// Handshakes run side by side, so a silent peer holds up nobody.
fn handshakes(
    connections: TcpIncoming,
    tls: Arc<Reloading<TlsAcceptor>>,
) -> impl Stream<Item = io::Result<TlsStream<TcpStream>>> {
    let handshake = move |connection: io::Result<TcpStream>| {
        let acceptor = tls.current();
        async move { timeout(HANDSHAKE_TIME, acceptor.accept(connection?)).await? }
    };
    connections.map(handshake).buffer_unordered(HANDSHAKES_AT_ONCE).filter_map(
        async |stream: io::Result<_>| {
            stream
                .inspect_err(|error| tracing::debug!(%error, "a TLS handshake failed"))
                .ok()
                .map(Ok)
        },
    )
}
