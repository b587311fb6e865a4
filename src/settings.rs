//! Loads the settings. Each of these sources overrides the sources before it: the defaults, a
//! configuration file, `SHOPWRIGHT_*` environment variables, and command-line flags.
//!
//! `docs/operations.md` describes each setting.

use std::{
    net::SocketAddr,
    num::NonZero,
    path::{Path, PathBuf},
    time::Duration,
};

use config::{Config, ConfigError, File};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    error::suggestion, executor::Capacity, proto::Limits, runs::RunSettings, telemetry::LogSettings,
};

const VARIABLE_PREFIX: &str = "SHOPWRIGHT_";
/// After [`VARIABLE_PREFIX`]: variables that are no settings, but that commands read.
const COMMAND_VARIABLES: [&str; 3] = ["CONFIG", "TOKEN", "SERVER"];
/// After [`VARIABLE_PREFIX`]: how those begin that Kubernetes sets for a Service named "shopwright".
const SERVICE_VARIABLES: [&str; 2] = ["SERVICE_", "PORT"];
const MAX_THREADS: usize = 1024;

#[derive(Clone, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub listen: SocketAddr,
    pub metrics_listen: Option<SocketAddr>,
    pub threads: NonZero<usize>,
    /// `None` for the limit that the system sets.
    pub memory_bytes: Option<usize>,
    pub database: Option<String>,
    pub token_file: Option<PathBuf>,
    pub allow_unauthenticated: bool,
    #[serde(deserialize_with = "deserialize_list")]
    pub allowed_origins: Vec<String>,
    #[serde(with = "humantime_serde")]
    pub keepalive: Duration,
    #[serde(with = "humantime_serde")]
    pub shutdown_grace: Duration,
    pub tls: TlsSettings,
    pub log: LogSettings,
    pub admission: Capacity,
    pub runs: RunSettings,
    pub limits: Limits,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct TlsSettings {
    pub certificate_file: Option<PathBuf>,
    pub key_file: Option<PathBuf>,
    pub client_ca_file: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            listen: ([127, 0, 0, 1], 50051).into(),
            metrics_listen: None,
            // This respects a container's CPU quota.
            threads: std::thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN),
            memory_bytes: None,
            database: None,
            token_file: None,
            allow_unauthenticated: false,
            allowed_origins: Vec::new(),
            keepalive: Duration::from_secs(30),
            shutdown_grace: Duration::from_secs(20),
            tls: TlsSettings::default(),
            log: LogSettings::default(),
            admission: Capacity::default(),
            runs: RunSettings::default(),
            limits: Limits::default(),
        }
    }
}

impl Settings {
    /// Reads every source except the flags, which each command applies afterward.
    pub fn load(file: Option<&Path>) -> Result<Self, String> {
        let settings: Self = merge_sources(file)
            .and_then(Config::try_deserialize)
            .map_err(|error| without_excerpt(&error.to_string()))?;
        settings.check().map(|()| settings)
    }

    /// Checks that each number and duration is within its allowed range.
    pub fn check(&self) -> Result<(), String> {
        let Limits { message_bytes, operations, modes, setup_entries, population, time_limit } =
            self.limits;
        let (second, day) = (Duration::from_secs(1), Duration::from_hours(24));
        let ranges = [
            ("threads", self.threads.get(), 1..=MAX_THREADS),
            ("memory_bytes", self.memory_bytes.unwrap_or(1 << 30), 1 << 20..=usize::MAX / 2),
            ("admission.running", self.admission.running, 1..=200),
            ("admission.waiting", self.admission.waiting, 0..=100_000),
            ("runs.threads", self.runs.max_threads.unwrap_or(0), 0..=200),
            ("runs.queued", self.runs.max_queued, 1..=1_000_000),
            ("runs.attempts", self.runs.max_attempts_without_progress, 1..=1000),
            ("limits.message_bytes", message_bytes, 1024..=1 << 30),
            ("limits.operations", operations, 1..=10_000_000),
            ("limits.modes", modes, 1..=100_000_000),
            ("limits.setup_entries", setup_entries, 0..=100_000_000),
            ("limits.population", population, 1..=1_000_000),
        ];
        if let Some((key, value, range)) =
            ranges.into_iter().find(|(_, value, range)| !range.contains(value))
        {
            return Err(format!(
                "{key} is {value}; give a number from {} to {}",
                range.start(),
                range.end()
            ));
        }
        let durations = [
            ("keepalive", self.keepalive, day / 24),
            ("shutdown_grace", self.shutdown_grace, day),
            ("runs.lease", self.runs.lease, day / 24),
            ("runs.retention", self.runs.retention.unwrap_or(day), 36_500 * day),
            ("limits.time_limit", time_limit, 365 * day),
        ];
        match durations.into_iter().find(|&(_, time, max)| !(second..=max).contains(&time)) {
            Some((key, _, max)) => {
                Err(format!("{key} must be from 1s to {}", humantime::format_duration(max)))
            }
            None => Ok(()),
        }
    }
}

/// Returns a warning for each `SHOPWRIGHT_*` variable that is not a setting. These are not errors,
/// because a platform may set such variables automatically.
pub fn unknown_variable_warnings() -> Vec<String> {
    let known: Vec<String> = setting_keys().iter().map(|key| variable_name(key)).collect();
    let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    let looks_like_setting = |name: &String| {
        name.strip_prefix(VARIABLE_PREFIX).is_some_and(|rest| {
            !COMMAND_VARIABLES.contains(&rest)
                && !SERVICE_VARIABLES.iter().any(|it| rest.starts_with(it))
        })
    };
    let warning = |name: String| {
        let hint = suggestion(&name, known.iter().map(String::as_str));
        format!("{name} is not a setting; {}", hint.as_deref().unwrap_or("it has no effect"))
    };
    names.filter(|name| looks_like_setting(name) && !known.contains(name)).map(warning).collect()
}

/// Accepts a list or comma-separated text, because an environment variable can hold only text.
fn deserialize_list<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "give a list, or text with commas between its items")]
    enum List {
        Items(Vec<String>),
        Text(String),
    }
    Ok(match List::deserialize(deserializer)? {
        List::Items(items) => items,
        List::Text(text) => {
            text.split([',', ' ']).filter(|it| !it.is_empty()).map(Into::into).collect()
        }
    })
}

fn merge_sources(file: Option<&Path>) -> Result<Config, ConfigError> {
    let mut builder =
        Config::builder().add_source(file.into_iter().map(File::from).collect::<Vec<_>>());
    for key in setting_keys() {
        let value = std::env::var(variable_name(&key)).ok().filter(|value| !value.is_empty());
        builder = builder.set_override_option(&key, value)?;
    }
    builder.build()
}

/// A syntax error quotes its line of the file, which may hold a password.
fn without_excerpt(message: &str) -> String {
    let is_excerpt = |line: &str| {
        line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()).starts_with('|')
    };
    message.lines().filter(|line| !is_excerpt(line)).collect::<Vec<_>>().join(": ")
}

/// Every setting's path, such as `limits.operations`.
fn setting_keys() -> Vec<String> {
    fn leaf_paths(path: String, value: &Value) -> Vec<String> {
        let Value::Object(members) = value else { return vec![path] };
        let prefix = if path.is_empty() { path } else { path + "." };
        members
            .iter()
            .flat_map(|(name, member)| leaf_paths(prefix.clone() + name, member))
            .collect()
    }
    leaf_paths(String::new(), &serde_json::to_value(Settings::default()).unwrap_or_default())
}

fn variable_name(key: &str) -> String {
    format!("{VARIABLE_PREFIX}{}", key.replace('.', "_").to_uppercase())
}

#[test]
fn the_docs_list_every_setting_once() {
    let docs = include_str!("../docs/operations.md");
    for key in setting_keys() {
        assert_eq!(docs.matches(&format!("\n| `{key}` |")).count(), 1, "{key}");
    }
}

/// A setting that is newer than a release is absent from its file, and so gets today's default.
#[test]
fn the_defaults_are_those_of_every_release() {
    let releases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases");
    let folders = releases.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let folders: Vec<_> = folders.filter(|path| path.is_dir()).collect();
    assert!(!folders.is_empty());
    for folder in folders {
        let text = std::fs::read_to_string(folder.join("default-settings.json")).unwrap();
        let released: Settings = serde_json::from_str(&text).unwrap();
        let [released, current] =
            [released, Settings::default()].map(|settings| serde_json::to_value(settings).unwrap());
        assert_eq!(released, current, "{}", folder.display());
    }
}
