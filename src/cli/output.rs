//! Where results go.

use std::{
    fs,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;
use tempfile::NamedTempFile;

use super::Failure;
use crate::{api::proto, formats::json};

const STANDARD_OUTPUT: &str = "-";

pub struct Outputs(Vec<PathBuf>);

impl Outputs {
    /// Refuses now what could not be written after a long search.
    pub fn prepare(paths: Vec<PathBuf>, input: Option<&Path>) -> Result<Self, Failure> {
        for path in paths.iter().filter(|&path| path != STANDARD_OUTPUT) {
            prepare_file(path, &["json"], input)?;
        }
        Ok(Self(paths))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Writes all that it can before it reports a failure. A file is replaced whole or not at all.
    pub fn write(&self, message: &impl Serialize) -> Result<(), Failure> {
        let results =
            self.0.iter().map(|path| write(path, message).map_err(|it| unwritten(path, &it)));
        results.collect::<Vec<_>>().into_iter().collect()
    }

    /// Prints text for a person, on standard output unless the result is there.
    pub fn tell(&self, text: &str) -> Result<(), Failure> {
        if self.0.iter().any(|path| path == STANDARD_OUTPUT) {
            note(text);
            return Ok(());
        }
        print(text)
    }
}

/// A draft of the file, which must have one of these extensions.
pub fn prepare_file(
    path: &Path,
    extensions: &[&str],
    input: Option<&Path>,
) -> Result<NamedTempFile, Failure> {
    let refusal = |why: &str| Failure::Input(format!("cannot write {}: {why}", path.display()));
    let extension = path.extension().unwrap_or_default();
    let input = input.and_then(|path| fs::canonicalize(path).ok());
    if !extensions.iter().any(|it| extension.eq_ignore_ascii_case(it)) {
        return Err(refusal(&format!("end its name in .{}", extensions.join(" or ."))));
    } else if path.is_dir() {
        return Err(refusal("it is a folder"));
    } else if input.is_some() && fs::canonicalize(path).ok() == input {
        return Err(refusal("it is the input; choose another name"));
    }
    draft(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => refusal("its folder does not exist"),
        kind => refusal(&format!("its folder: {kind}")),
    })
}

pub fn unwritten(path: &Path, error: &io::Error) -> Failure {
    Failure::Other(format!("cannot write {}: {error}", path.display()))
}

pub fn print(text: &str) -> Result<(), Failure> {
    Ok(unless_reader_left(writeln!(io::stdout(), "{text}"))?)
}

pub fn print_json(message: &impl Serialize) -> Result<(), Failure> {
    Ok(write(Path::new(STANDARD_OUTPUT), message)?)
}

/// Prints on standard error, and carries on if nobody is there.
pub fn note(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn warn(warnings: &[proto::Warning]) {
    for proto::Warning { field, description, .. } in warnings {
        note(&format!("warning: {}: {description}", field.trim_start_matches("problem.")));
    }
}

fn write(path: &Path, message: &impl Serialize) -> io::Result<()> {
    if path == STANDARD_OUTPUT {
        return unless_reader_left(json::write(message, BufWriter::new(io::stdout().lock())));
    }
    let mut draft = draft(path)?;
    json::write(message, BufWriter::new(&mut draft))?;
    draft.persist(path)?;
    Ok(())
}

/// A temporary file beside `path`, with the permissions of any new file.
fn draft(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|&folder| folder != "").unwrap_or(Path::new("."));
    tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))
}

/// `shopwright ... | head` is no failure.
fn unless_reader_left(result: io::Result<()>) -> io::Result<()> {
    result.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}
