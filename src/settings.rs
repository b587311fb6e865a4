//! Settings: defaults, then a file, then `SHOPWRIGHT_*` variables, then flags.

use std::{net::SocketAddr, num::NonZero, path::Path};

use config::{Config, ConfigError, File};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::api::Limits;

const VARIABLE_PREFIX: &str = "SHOPWRIGHT_";

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub listen: SocketAddr,
    pub threads: NonZero<usize>,
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            listen: ([127, 0, 0, 1], 50051).into(),
            threads: std::thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN),
            limits: Limits::default(),
        }
    }
}

impl Settings {
    /// Reads every layer but the flags, which each command lays on top.
    pub fn load(file: Option<&Path>) -> Result<Self, ConfigError> {
        let mut builder =
            Config::builder().add_source(file.into_iter().map(File::from).collect::<Vec<_>>());
        for key in keys() {
            builder = builder.set_override_option(&key, std::env::var(variable(&key)).ok())?;
        }
        builder.build()?.try_deserialize()
    }
}

/// Every setting's path, such as `limits.operations`.
fn keys() -> Vec<String> {
    fn leaves(path: String, value: &Value) -> Vec<String> {
        let Value::Object(members) = value else { return vec![path] };
        let prefix = if path.is_empty() { path } else { path + "." };
        members.iter().flat_map(|(name, member)| leaves(prefix.clone() + name, member)).collect()
    }
    leaves(String::new(), &serde_json::to_value(Settings::default()).unwrap_or_default())
}

fn variable(key: &str) -> String {
    format!("{VARIABLE_PREFIX}{}", key.replace('.', "_").to_uppercase())
}
