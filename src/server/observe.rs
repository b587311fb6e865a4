//! A span and a duration for each call, by OpenTelemetry's semantic conventions 1.42.0 for RPC.

use std::time::Instant;

use axum::{
    body::Body,
    extract::{Request, State},
    http::{HeaderMap, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use futures_util::StreamExt;
use http_body_util::{BodyExt, BodyStream, StreamBody};
use opentelemetry::{KeyValue, propagation::TextMapPropagator, trace::Status};
use opentelemetry_http::HeaderExtractor;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use prometheus::{Registry, TextEncoder};
use tokio_util::sync::CancellationToken;
use tonic::Code;
use tracing::{Instrument, Span, info_span};
use tracing_opentelemetry::OpenTelemetrySpanExt;

use super::methods;
use crate::telemetry::{self, metrics::METRICS};

/// `closing` ends the standard services' streams, which would otherwise hold up a shutdown for ever.
pub async fn call(
    State(closing): State<CancellationToken>,
    request: Request,
    next: Next,
) -> Response {
    if !methods::is_grpc(&request) {
        return next.run(request).await;
    }
    let is_ours = methods::is_shopwright(request.uri().path());
    let mut call = Call::begin(&request, is_ours);
    let response = next.run(request).instrument(call.span.clone()).await;
    if call.note_status(response.headers()) {
        return response;
    }
    response.map(|body| {
        let body = body.map_frame(move |frame| {
            frame.trailers_ref().map(|trailers| call.note_status(trailers));
            frame
        });
        if is_ours {
            return Body::new(body);
        }
        Body::new(StreamBody::new(BodyStream::new(body).take_until(closing.cancelled_owned())))
    })
}

pub async fn scrape(registry: Registry) -> Response {
    match TextEncoder::new().encode_to_string(&registry.gather()) {
        Ok(text) => ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}

/// Records a call when it is dropped, which is when its response has been sent or given up.
struct Call {
    method: &'static str,
    began: Instant,
    span: Span,
    code: Code,
}

impl Call {
    /// Probes and reflection get no spans: there would be little else in the traces.
    fn begin(request: &Request, is_traced: bool) -> Self {
        let method = methods::find(request.uri().path()).map_or("_OTHER", |(name, _)| name);
        let span = if is_traced {
            info_span!("call", otel.name = method, otel.kind = "server")
        } else {
            Span::none()
        };
        let _ = span
            .set_parent(TraceContextPropagator::new().extract(&HeaderExtractor(request.headers())));
        Self { method, began: Instant::now(), span, code: Code::Cancelled }
    }

    /// Whether `headers` had a status, and so end the call.
    fn note_status(&mut self, headers: &HeaderMap) -> bool {
        let code = headers.get("grpc-status").map(|code| Code::from_bytes(code.as_bytes()));
        self.code = code.unwrap_or(self.code);
        code.is_some()
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let (method, code, seconds) =
            (self.method, code_name(self.code), self.began.elapsed().as_secs_f64());
        let mut labels = vec![
            KeyValue::new("rpc.system.name", "grpc"),
            KeyValue::new("rpc.method", method),
            KeyValue::new("rpc.response.status_code", code.clone()),
        ];
        if is_server_error(self.code) {
            labels.push(KeyValue::new("error.type", code.clone()));
            self.span.set_status(Status::error(""));
        }
        METRICS.call_duration.record(seconds, &labels);
        labels.into_iter().for_each(|label| self.span.set_attribute(label.key, label.value));
        self.span.in_scope(|| tracing::debug!(trace_id = %telemetry::trace_id(), method, code, seconds, "call ended"));
    }
}

/// Such as `INVALID_ARGUMENT`.
fn code_name(code: Code) -> String {
    heck::AsShoutySnakeCase(format!("{code:?}")).to_string()
}

/// The other codes are the caller's doing.
fn is_server_error(code: Code) -> bool {
    use Code::*;
    matches!(code, Unknown | DeadlineExceeded | Unimplemented | Internal | Unavailable | DataLoss)
}
