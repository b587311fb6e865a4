//! OTLP exporters, where the standard `OTEL_*` variables ask for them.
//!
//! The library reads the endpoints, headers and timeouts itself. It leaves to us whether to export
//! at all, and which certificates to trust over gRPC.

use std::error::Error;

use opentelemetry_otlp::{MetricExporter, SpanExporter, WithTonicConfig};
use tonic::transport::ClientTlsConfig;

pub fn span_exporter() -> Result<Option<SpanExporter>, Box<dyn Error>> {
    let builder = SpanExporter::builder();
    Ok(match transport("TRACES")? {
        Transport::Off => None,
        Transport::SecureGrpc => {
            Some(builder.with_tonic().with_tls_config(system_roots()).build()?)
        }
        Transport::Other => Some(builder.build()?),
    })
}

pub fn metric_exporter() -> Result<Option<MetricExporter>, Box<dyn Error>> {
    let builder = MetricExporter::builder();
    Ok(match transport("METRICS")? {
        Transport::Off => None,
        Transport::SecureGrpc => {
            Some(builder.with_tonic().with_tls_config(system_roots()).build()?)
        }
        Transport::Other => Some(builder.build()?),
    })
}

enum Transport {
    Off,
    SecureGrpc,
    Other,
}

fn transport(signal: &str) -> Result<Transport, String> {
    let setting = |name| {
        variable(&format!("EXPORTER_OTLP_{signal}_{name}"))
            .or_else(|| variable(&format!("EXPORTER_OTLP_{name}")))
    };
    let endpoint = setting("ENDPOINT");
    let is_wanted = match variable(&format!("{signal}_EXPORTER")).as_deref() {
        _ if variable("SDK_DISABLED").as_deref() == Some("true") => false,
        None => endpoint.is_some(),
        Some("otlp") => true,
        Some("none" | "prometheus") => false,
        Some(other) => {
            return Err(format!("OTEL_{signal}_EXPORTER is {other:?}; use otlp or none"));
        }
    };
    match setting("PROTOCOL").as_deref() {
        _ if !is_wanted => Ok(Transport::Off),
        Some("grpc") if endpoint.is_some_and(|url| !url.starts_with("http:")) => {
            Ok(Transport::SecureGrpc)
        }
        None | Some("grpc" | "http/protobuf") => Ok(Transport::Other),
        Some(other) => {
            Err(format!("OTEL_EXPORTER_OTLP_PROTOCOL is {other:?}; use grpc or http/protobuf"))
        }
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(format!("OTEL_{name}"))
        .ok()
        .map(|value| value.trim().to_lowercase())
        .filter(|it| !it.is_empty())
}

fn system_roots() -> ClientTlsConfig {
    ClientTlsConfig::new().with_native_roots()
}
