//! The problem that a command works on.

use std::{
    borrow::Cow,
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

use super::{Failure, hint_args::HintArgs, output};
use crate::{
    error::Faults,
    import::{File, Hints, Origins, Reading, examples::Example},
    proto::{self, Limits, ValidProblem},
};

#[derive(clap::Args, Default)]
pub struct ProblemArgs {
    /// The problem: a table (CSV, TSV, XLSX, XLS, ODS), a workbook, JSON, .prb, .fjs, or a benchmark instance in text. "-" is standard input
    #[arg(required_unless_present = "example", conflicts_with = "example")]
    pub file: Option<PathBuf>,
    /// Take a built-in problem instead; `shopwright examples` lists them
    #[arg(long, value_name = "NAME")]
    pub example: Option<String>,
    /// Which problem to take from a collection: its name, or its position from 1
    #[arg(long, value_name = "NAME")]
    pub instance: Option<String>,
    /// Keep one order of lots on every machine. With =false, lots may overtake, even if the file forbids it
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub same_job_order: Option<bool>,
    /// Replan from this solution: pin the operations that it starts before --now, and use the others as the starting point
    #[arg(long, value_name = "SOLUTION")]
    pub baseline: Option<PathBuf>,
    /// The current time: an offset, or a time such as "2027-03-26 14:00" in the problem's zone
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    pub now: Option<String>,
    #[command(flatten)]
    pub hints: HintArgs,
}

impl ProblemArgs {
    /// Uses the problem that the `--parameters` file names, if no other problem is given.
    pub fn default_to(&mut self, named: Option<PathBuf>) -> Result<(), Failure> {
        if self.file.is_none() && self.example.is_none() {
            let missing = || Failure::Input("--parameters names no PROBLEM; give a file".into());
            self.file = Some(named.ok_or_else(missing)?);
        }
        Ok(())
    }

    /// Reads the problem and applies the flags, without validating it. Also returns its file.
    pub fn load(&self, limits: &Limits) -> Result<(proto::Problem, Input), Failure> {
        let mut input = self.input()?;
        let hints = Hints { instance: self.instance.clone(), ..Hints::from(&self.hints) };
        let Reading { mut problem, notes, origins } = input.file().read(&hints, limits)?;
        notes.iter().for_each(|note| output::note(note));
        input.origins = origins;
        problem.same_job_order = self.same_job_order.unwrap_or(problem.same_job_order);
        let now = self.now.as_ref().map(|now| hints.moment(now, &problem)).transpose();
        let now = now.map_err(|remedy| Failure::Input(format!("--now: {remedy}")))?;
        if let Some(path) = &self.baseline {
            let baseline = Input::read(path)?.file().solution(limits)?.schedule;
            let baseline = baseline.ok_or(Failure::Input(format!(
                "--baseline: {} holds no schedule",
                path.display()
            )))?;
            problem = proto::prepare_replan(problem, Some(baseline), now, limits)
                .map_err(|faults| input.locate(faults))?;
        }
        problem.now = now.or(problem.now);
        Ok((problem, input))
    }

    pub fn load_valid(&self, limits: &Limits) -> Result<(proto::Problem, ValidProblem), Failure> {
        let (problem, input) = self.load(limits)?;
        let valid = proto::validate(&problem, limits).map_err(|faults| input.locate(faults))?;
        Ok((problem, valid))
    }

    fn input(&self) -> Result<Input, Failure> {
        match (&self.file, &self.example) {
            (Some(path), _) => Input::read(path),
            (None, name) => {
                let File { name, content } =
                    Example::named(name.as_deref().unwrap_or_default(), "--example")?.file();
                Ok(Input {
                    name: name.into(),
                    content: content.into(),
                    origins: Origins::default(),
                })
            }
        }
    }
}

/// A file that has been read.
pub struct Input {
    name: String,
    content: Cow<'static, [u8]>,
    origins: Origins,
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
        Ok(Self { name, content: content.into(), origins: Origins::default() })
    }

    /// Adds to each fault its line or row in this file.
    pub fn locate(&self, faults: Faults) -> Faults {
        self.file().locate(faults, &self.origins)
    }

    pub fn file(&self) -> File<'_> {
        File { name: &self.name, content: &self.content }
    }
}
