//! Where the database is: parses its URL, and prepares an SQLite file.

use std::{
    fmt, fs, io,
    path::{Path, PathBuf},
};

use sqlx::{
    ConnectOptions,
    postgres::{PgConnectOptions, PgSslMode},
};
use url::Url;

use crate::error::quoted;

const URL_FORMAT_HINT: &str = "write it as sqlite://PATH or postgres://USER:PASSWORD@HOST/NAME";

const ROOT_CERTIFICATE_PARAMETERS: [&str; 3] = ["sslrootcert", "ssl-root-cert", "ssl-ca"];
/// The other parameters of a PostgreSQL URL that the driver understands.
const OTHER_PARAMETERS: [&str; 15] = [
    "application_name",
    "dbname",
    "host",
    "hostaddr",
    "options",
    "password",
    "port",
    "ssl-cert",
    "ssl-key",
    "ssl-mode",
    "sslcert",
    "sslkey",
    "sslmode",
    "statement-cache-capacity",
    "user",
];

#[derive(Clone)]
pub enum DatabaseLocation {
    Sqlite(PathBuf),
    Postgres(Url),
}

impl DatabaseLocation {
    /// Without a URL, the database is an SQLite file in the user's data folder.
    pub fn parse(url: Option<&str>) -> Result<Self, String> {
        let Some(url) = url else {
            let folder = dirs::data_local_dir()
                .ok_or(format!("database: this user has no data folder for the default file, so give a URL; {URL_FORMAT_HINT}"))?;
            return Ok(Self::Sqlite(folder.join("shopwright").join("runs.db")));
        };
        let location = match url.split_once("://") {
            Some(("sqlite", path)) if !path.contains('?') && path != ":memory:" => {
                std::path::absolute(path).ok().map(Self::Sqlite)
            }
            Some(("postgres" | "postgresql", _)) => url.parse().ok().map(Self::Postgres),
            _ => None,
        };
        // The message leaves out the URL, which may contain a password.
        location.ok_or(format!("database is not a usable URL; {URL_FORMAT_HINT}"))
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self, Self::Sqlite(_))
    }

    /// A warning for each parameter of the URL that has no effect. Its value may be a secret, so
    /// the warning leaves that out.
    pub fn warnings(&self) -> Vec<String> {
        let Self::Postgres(url) = self else { return Vec::new() };
        let is_known = |name: &str| {
            name.starts_with("options[")
                || ROOT_CERTIFICATE_PARAMETERS.contains(&name)
                || OTHER_PARAMETERS.contains(&name)
        };
        let unknown = url.query_pairs().filter(|(name, _)| !is_known(name));
        let warning = |name| {
            format!("the database URL's parameter {name} is not supported, and has no effect")
        };
        unknown.map(|(name, _)| warning(quoted(&name))).collect()
    }
}

/// Omits the password, and the query string, which can also contain a password.
impl fmt::Display for DatabaseLocation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sqlite(path) => path.display().fmt(f),
            Self::Postgres(url) => {
                let mut redacted = url.clone();
                let _ = redacted.set_password(None);
                redacted.set_query(None);
                redacted.set_fragment(None);
                redacted.fmt(f)
            }
        }
    }
}

pub(super) fn postgres_options(url: &Url) -> sqlx::Result<PgConnectOptions> {
    // PgBouncer refuses this parameter, and no column holds floats.
    let options = PgConnectOptions::from_url(url)?.extra_float_digits(None);
    let in_url =
        url.query_pairs().filter(|(name, _)| ROOT_CERTIFICATE_PARAMETERS.contains(&&**name));
    let root_certificate = in_url.last().map(|(_, value)| value.into_owned());
    let root_certificate = root_certificate.or_else(|| std::env::var("PGSSLROOTCERT").ok());
    // These two rules are libpq's. The driver would connect without checking the certificate.
    Ok(match (root_certificate.as_deref(), options.get_ssl_mode()) {
        // The driver always trusts the system's certificates, so there are none to add.
        (Some("system"), _) => {
            options.ssl_root_cert_from_pem(Vec::new()).ssl_mode(PgSslMode::VerifyFull)
        }
        (Some(_), PgSslMode::Require) => options.ssl_mode(PgSslMode::VerifyCa),
        _ => options,
    })
}

/// Creates the file, for its owner alone, unless it exists. SQLite gives the files that it keeps
/// beside it the same permissions.
pub(super) fn create_sqlite_file(path: &Path) -> io::Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    let mut options = fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    match options.write(true).create_new(true).open(path) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => Ok(()),
    }
}

/// Release 0.1.0 left its files readable by everyone. Their group keeps its access.
#[cfg(unix)]
pub(super) fn hide_sqlite_files_from_others(path: &Path) {
    use std::os::unix::fs::PermissionsExt;

    for suffix in ["", "-wal", "-shm"] {
        let mut file = path.as_os_str().to_owned();
        file.push(suffix);
        let mode = fs::metadata(&file).map_or(0, |it| it.permissions().mode());
        if mode & 0o007 != 0
            && let Err(error) = fs::set_permissions(&file, PermissionsExt::from_mode(mode & !0o007))
        {
            tracing::warn!(file = %file.display(), %error, "every user can open this file; run chmod o= on it");
        }
    }
}

#[cfg(not(unix))]
pub(super) fn hide_sqlite_files_from_others(_: &Path) {}
