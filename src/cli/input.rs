//! The problem that a command works on.

use std::{
    borrow::Cow,
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

use super::Failure;
use crate::{examples::Example, formats::File};

#[derive(clap::Args)]
pub struct ProblemArgs {
    /// The problem: JSON, .prb, .fjs, or a job shop in OR-Library's or Taillard's layout. "-" is standard input
    #[arg(required_unless_present = "example", conflicts_with = "example")]
    pub file: Option<PathBuf>,
    /// Take a built-in problem instead; `shopwright examples` lists them
    #[arg(long, value_name = "NAME")]
    pub example: Option<String>,
    /// Which problem to take from a collection: its name, or its position from 1
    #[arg(long, value_name = "NAME")]
    pub instance: Option<String>,
}

impl ProblemArgs {
    pub fn load(&self) -> Result<Input, Failure> {
        match (&self.file, &self.example) {
            (Some(path), _) => Input::read(path),
            (None, name) => {
                let File { name, content } =
                    Example::named(name.as_deref().unwrap_or_default(), "--example")?.file();
                Ok(Input { name: name.into(), content: content.into() })
            }
        }
    }
}

/// A file that has been read.
pub struct Input {
    name: String,
    content: Cow<'static, [u8]>,
}

impl Input {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let (name, content) = if path == "-" {
            let mut content = Vec::new();
            ("stdin".into(), io::stdin().read_to_end(&mut content).map(|_| content))
        } else {
            (path.display().to_string(), fs::read(path))
        };
        let content =
            content.map_err(|error| Failure::Input(format!("cannot read {name}: {error}")))?;
        Ok(Self { name, content: content.into() })
    }

    pub fn file(&self) -> File<'_> {
        File { name: &self.name, content: &self.content }
    }
}
