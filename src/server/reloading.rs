//! A value that follows the files that it was read from.

use std::{fs, path::PathBuf, sync::Arc, time::Duration};

use parking_lot::RwLock;

/// Comparing contents catches every way of changing a file, Kubernetes's swap of a link included.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

/// Makes the value from the contents of its files.
type Parse<T> = fn(&[Vec<u8>]) -> Result<T, String>;

pub struct Reloading<T>(RwLock<Arc<T>>);

impl<T: Send + Sync + 'static> Reloading<T> {
    /// The first reading must succeed. Where a later one fails, the last good value stays.
    pub fn watch(
        what: &'static str,
        paths: Vec<PathBuf>,
        parse: Parse<T>,
    ) -> Result<Arc<Self>, String> {
        let mut seen = read(&paths);
        let first = seen.clone().and_then(|contents| parse(&contents));
        let value = Arc::new(Self(RwLock::new(Arc::new(
            first.map_err(|error| format!("{what}: {error}"))?,
        ))));
        let watched = Arc::downgrade(&value);
        std::thread::spawn(move || {
            while let Some(value) = watched.upgrade() {
                std::thread::sleep(POLL_INTERVAL);
                let contents = read(&paths);
                if contents != seen {
                    seen = contents.clone();
                    value.replace(what, contents.and_then(|contents| parse(&contents)));
                }
            }
        });
        Ok(value)
    }

    pub fn current(&self) -> Arc<T> {
        self.0.read().clone()
    }

    fn replace(&self, what: &str, new: Result<T, String>) {
        match new {
            Ok(new) => {
                *self.0.write() = Arc::new(new);
                tracing::info!("{what} reloaded");
            }
            Err(error) => {
                tracing::warn!(error, "{what} not reloaded; the last good one stays in use")
            }
        }
    }
}

fn read(paths: &[PathBuf]) -> Result<Vec<Vec<u8>>, String> {
    let read = |path: &PathBuf| {
        fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
    };
    paths.iter().map(read).collect()
}
