//! Logs, on standard error.

use std::io::{IsTerminal, stderr};

use serde::{Deserialize, Serialize};
use tracing::Level;
use tracing_subscriber::{Layer, Registry, filter::filter_fn, fmt};

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Log {
    format: Format,
    level: Verbosity,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verbosity {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

impl Log {
    pub(super) fn layer(&self) -> impl Layer<Registry> + use<> {
        let most = match self.level {
            Verbosity::Error => Level::ERROR,
            Verbosity::Warn => Level::WARN,
            Verbosity::Info => Level::INFO,
            Verbosity::Debug => Level::DEBUG,
        };
        let filter = filter_fn(move |it| it.is_event() && *it.level() <= most);
        let layer = fmt::layer().with_writer(stderr).with_target(false);
        match self.format {
            Format::Text => layer.with_ansi(stderr().is_terminal()).boxed(),
            Format::Json => layer.json().flatten_event(true).boxed(),
        }
        .with_filter(filter)
    }
}
