//! Logs, traces and metrics. Exporters work on their own threads, so nothing waits for a collector.

mod logs;
pub mod metrics;
mod otlp;

use std::{collections::HashMap, error::Error, time::Duration};

use opentelemetry::{
    KeyValue, TraceId, global,
    propagation::TextMapPropagator,
    trace::{TraceContextExt, TracerProvider},
};
use opentelemetry_sdk::{
    Resource, metrics::SdkMeterProvider, propagation::TraceContextPropagator,
    trace::SdkTracerProvider,
};
use tokio::task::spawn_blocking;
use tracing::{Level, Span};
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::{filter::filter_fn, prelude::*};

pub use logs::Log;

const NAME: &str = env!("CARGO_PKG_NAME");
const TRACEPARENT: &str = "traceparent";
/// A collector that is there takes milliseconds. One that is not gets no longer than this.
const FLUSH_TIME: Duration = Duration::from_secs(1);

pub struct Telemetry {
    traces: SdkTracerProvider,
    metrics: SdkMeterProvider,
    pub registry: prometheus::Registry,
}

impl Telemetry {
    /// Must be called once, on a tokio runtime.
    pub fn start(log: &Log) -> Result<Self, Box<dyn Error>> {
        let registry = prometheus::Registry::new();
        let scraped = opentelemetry_prometheus::exporter()
            .with_registry(registry.clone())
            .scope_info_enabled(false);
        let mut metrics =
            SdkMeterProvider::builder().with_resource(resource()).with_reader(scraped.build()?);
        if let Some(exporter) = otlp::metric_exporter()? {
            metrics = metrics.with_periodic_exporter(exporter);
        }
        // Without an exporter, spans still give the logs their trace ids.
        let mut traces = SdkTracerProvider::builder().with_resource(resource());
        if let Some(exporter) = otlp::span_exporter()? {
            traces = traces.with_batch_exporter(exporter);
        }
        let (traces, metrics) = (traces.build(), metrics.build());
        global::set_meter_provider(metrics.clone());

        let ours = filter_fn(|it| it.target().starts_with(NAME) && *it.level() <= Level::INFO);
        let spans = tracing_opentelemetry::layer().with_tracer(traces.tracer(NAME));
        let spans = spans.with_location(false).with_tracked_inactivity(false).with_filter(ours);
        // Libraries only get to warn: their chatter can quote headers and bodies. This must be a
        // filter for all layers, since asking a layer's own what is enabled makes it lose the next event.
        let libraries = filter_fn(|it| it.target().starts_with(NAME) || *it.level() <= Level::WARN);
        tracing_subscriber::registry().with(log.layer()).with(spans).with(libraries).try_init()?;
        Ok(Self { traces, metrics, registry })
    }

    pub async fn flush(self) {
        let traces = spawn_blocking(move || self.traces.shutdown());
        let metrics = spawn_blocking(move || self.metrics.shutdown());
        if tokio::time::timeout(FLUSH_TIME, async { tokio::join!(traces, metrics) }).await.is_err()
        {
            tracing::warn!("the collector did not take the last telemetry in time");
        }
    }
}

/// Of the current span, for a log line.
pub fn trace_id() -> TraceId {
    Span::current().context().span().span_context().trace_id()
}

/// The current span as W3C's header has it, to be stored with work that is done later.
pub fn traceparent() -> String {
    let mut headers = HashMap::new();
    TraceContextPropagator::new().inject_context(&Span::current().context(), &mut headers);
    headers.remove(TRACEPARENT).unwrap_or_default()
}

pub fn continue_trace(span: &Span, traceparent: &str) {
    let headers = HashMap::from([(TRACEPARENT.to_string(), traceparent.to_string())]);
    let _ = span.set_parent(TraceContextPropagator::new().extract(&headers));
}

fn resource() -> Resource {
    let detected = Resource::builder().build();
    let is_named = detected
        .get(&"service.name".into())
        .is_some_and(|it| !it.as_str().starts_with("unknown_service"));
    let builder = Resource::builder()
        .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")));
    if is_named { builder } else { builder.with_service_name(NAME) }.build()
}
