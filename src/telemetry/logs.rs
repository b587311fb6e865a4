//! Writes logs to standard error, as text or JSON.

use std::io::{IsTerminal, stderr};

use serde::{Deserialize, Serialize};
use tracing::Level;
use tracing_subscriber::{Layer, Registry, filter::filter_fn, fmt};

/// The `log` section of the settings.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct LogSettings {
    format: LogFormat,
    level: LogLevel,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum LogFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum LogLevel {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

impl LogSettings {
    pub(super) fn layer(&self) -> impl Layer<Registry> + use<> {
        let max_level = match self.level {
            LogLevel::Error => Level::ERROR,
            LogLevel::Warn => Level::WARN,
            LogLevel::Info => Level::INFO,
            LogLevel::Debug => Level::DEBUG,
        };
        let filter = filter_fn(move |it| {
            // The driver's warnings about its options quote them, passwords included.
            let may_hold_secret = it.target().starts_with("sqlx_postgres::options");
            it.is_event() && *it.level() <= max_level && !may_hold_secret
        });
        let layer = fmt::layer().with_writer(stderr).with_target(false);
        match self.format {
            LogFormat::Text => layer.with_ansi(stderr().is_terminal()).boxed(),
            LogFormat::Json => layer.json().flatten_event(true).boxed(),
        }
        .with_filter(filter)
    }
}
