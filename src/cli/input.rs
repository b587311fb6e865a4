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
    import::{File, Files, Hints, Origins, Reading, examples::Example},
    planning::{self, Replan, Scenario},
    proto::{self, Limits, ValidProblem},
};

#[derive(clap::Args, Default)]
pub struct ProblemArgs {
    /// The problem: tables (CSV, TSV, XLSX, XLS, ODS) to be joined, with or without a plant as a workbook or JSON; or .prb, .fjs, or a benchmark instance in text. "-" is standard input
    #[arg(value_name = "FILE", required_unless_present = "example", conflicts_with = "example")]
    pub files: Vec<PathBuf>,
    /// Take a built-in problem instead; `shopwright examples` lists them
    #[arg(long, value_name = "NAME")]
    pub example: Option<String>,
    /// Which problem to take from a collection: its name, or its position from 1
    #[arg(long, value_name = "NAME")]
    pub instance: Option<String>,
    /// Keep one order of lots on every machine. With =false, lots may overtake, even if the file forbids it
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub same_job_order: Option<bool>,
    /// Replan from this solution, as JSON, CSV or XLSX: pin the operations that it starts before --now, unless the tables say how far they are, and use the others as the starting point
    #[arg(long, value_name = "SOLUTION")]
    pub baseline: Option<PathBuf>,
    /// The current time: an offset, or a time such as "2027-03-26 14:00" in the problem's zone
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    pub now: Option<String>,
    /// Make the changes in this ChangeSet, which says what has happened since --baseline
    #[arg(long, value_name = "FILE.json")]
    pub changes: Option<PathBuf>,
    #[command(flatten)]
    pub hints: HintArgs,
}

impl ProblemArgs {
    /// Uses the problem that the `--parameters` file names, if no other problem is given.
    pub fn default_to(&mut self, named: Option<PathBuf>) -> Result<(), Failure> {
        if self.files.is_empty() && self.example.is_none() {
            let missing = || Failure::Input("--parameters names no PROBLEM; give a file".into());
            self.files.push(named.ok_or_else(missing)?);
        }
        Ok(())
    }

    /// No output may replace these, except that a new schedule may replace the baseline.
    pub fn files_and_baseline(&self) -> Vec<PathBuf> {
        self.files.iter().chain(&self.baseline).cloned().collect()
    }

    /// Reads the problem and applies the flags, without validating it. Also returns its files.
    pub fn load(&self, limits: &Limits) -> Result<(proto::Problem, Inputs), Failure> {
        let (problem, mut inputs) = self.load_files(limits)?;
        if self.changes.is_none() {
            return Ok((problem, inputs));
        }
        let changes = self.changes(inputs.now, limits)?;
        if self.baseline.is_none() && problem.baseline.is_none() {
            return Err(Failure::Input(
                "--changes needs the schedule in force; add --baseline".into(),
            ));
        }
        let parent = Scenario::of_baseline(problem);
        let Replan { problem, solution, summary, mut warnings, .. } =
            planning::replan(&parent, &changes, limits)?;
        summary.iter().for_each(|sentence| output::note(sentence));
        // The command validates the problem again, and prints its warnings then.
        warnings.retain(|it| !it.field.starts_with("problem"));
        output::warn(&warnings);
        inputs.result = solution.filter(|_| changes.skip_search);
        Ok((problem, inputs))
    }

    /// What `--changes` says, if it is given, at the time that `--now` was read as.
    pub fn changes(
        &self,
        now: Option<proto::Moment>,
        limits: &Limits,
    ) -> Result<proto::ChangeSet, Failure> {
        let input = self.changes.as_deref().map(Input::read).transpose()?;
        let changes = input.map(|it| it.file().changes(limits)).transpose()?.unwrap_or_default();
        if self.now.is_some() && changes.now.is_some() {
            return Err(Failure::Input("--changes has its own now; leave out --now".into()));
        }
        Ok(proto::ChangeSet { now: changes.now.or(now), ..changes })
    }

    /// The files as they are, for a server to read.
    pub fn as_import(&self, limits: &Limits) -> Result<proto::ImportProblemRequest, Failure> {
        let file = |Input { name, content }| proto::ImportFile { name, content: content.into() };
        let files = self.inputs()?.all.into_iter().map(file).collect();
        Ok(proto::ImportProblemRequest { files, ..self.hints.answers(limits)? })
    }

    /// The same as [`Self::load`], but for `--changes`.
    pub fn load_files(&self, limits: &Limits) -> Result<(proto::Problem, Inputs), Failure> {
        let (answers, mut inputs) = (self.hints.answers(limits)?, self.inputs()?);
        let saved = Hints::from(&answers);
        let hints = Hints {
            instance: self.instance.clone().or(saved.instance.clone()),
            now: self.now.clone().or(saved.now.clone()),
            ..saved
        };
        let baseline = self.baseline.as_deref().map(Input::read).transpose()?;
        let read = if self.changes.is_some() { Files::read_before_changes } else { Files::read };
        let Reading { mut problem, notes, warnings, origins, .. } =
            read(Files(&inputs.files()), &hints, baseline.as_ref().map(Input::file), limits)?;
        notes.iter().for_each(|note| output::note(note));
        warnings.iter().for_each(|it| output::note(&format!("warning: {it}")));
        self.hints.save(answers, &self.files_and_baseline())?;
        (inputs.origins, inputs.now) = (origins, hints.now(&problem)?);
        problem.same_job_order = self.same_job_order.unwrap_or(problem.same_job_order);
        Ok((problem, inputs))
    }

    pub fn load_valid(&self, limits: &Limits) -> Result<(proto::Problem, ValidProblem), Failure> {
        let (problem, input) = self.load(limits)?;
        let valid = proto::validate(&problem, limits).map_err(|faults| input.locate(faults))?;
        Ok((problem, valid))
    }

    fn inputs(&self) -> Result<Inputs, Failure> {
        let mut all = self.files.iter().map(|it| Input::read(it)).collect::<Result<Vec<_>, _>>()?;
        if all.is_empty() {
            let File { name, content } =
                Example::named(self.example.as_deref().unwrap_or_default(), "--example")?.file();
            all.push(Input { name: name.into(), content: content.into() });
        }
        Ok(Inputs { all, origins: Origins::default(), now: None, result: None })
    }
}

/// The files of a problem.
pub struct Inputs {
    all: Vec<Input>,
    origins: Origins,
    /// What `--now` says.
    pub now: Option<proto::Moment>,
    /// The solution, if `--changes` asks for no search.
    pub result: Option<proto::Solution>,
}

impl Inputs {
    /// Adds to each fault its file, and its line or row there.
    pub fn locate(&self, faults: Faults) -> Faults {
        Files(&self.files()).locate(faults, &self.origins)
    }

    fn files(&self) -> Vec<File<'_>> {
        self.all.iter().map(Input::file).collect()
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
