//! The flags and the table of a comparison, which runs each algorithm on each problem and seed.

use std::{
    num::NonZero,
    path::{Path, PathBuf},
};

use super::{
    Failure,
    hint_args::HintArgs,
    input::{Input, ProblemArgs},
    output,
    search_args::{self, CommonSearchArgs},
    table::Table,
    text::number,
};
use crate::proto::{
    self, Limits, ValidOptions,
    algorithms::{ALL, AlgorithmInfo},
};

#[derive(clap::Args)]
pub struct ComparisonArgs {
    /// The problems, in any format that `solve` reads
    #[arg(value_name = "FILE", required_unless_present = "examples")]
    files: Vec<PathBuf>,
    /// Built-in problems, separated by commas
    #[arg(long = "example", value_name = "NAME", value_delimiter = ',')]
    examples: Vec<String>,
    /// Which problems to take from each collection, separated by commas
    #[arg(long = "instance", value_name = "NAME", value_delimiter = ',', requires = "files")]
    instances: Vec<String>,
    /// Keep one order of lots on every machine. With =false, lots may overtake, even if a file forbids it
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    same_job_order: Option<bool>,
    /// The algorithms, separated by commas. Each takes the --set parameters that apply to it [default: hybrid]
    #[arg(long = "algorithm", value_name = "NAME", value_delimiter = ',')]
    algorithms: Vec<String>,
    /// An algorithm with parameters of its own, such as "serrels population=32". May be repeated
    #[arg(long = "variant", value_name = "TEXT")]
    variants: Vec<String>,
    /// Run each algorithm on each problem with the seeds from 1 to N
    #[arg(long, value_name = "N", default_value = "3")]
    pub seeds: NonZero<u32>,
    /// Measure gaps against this table, which has the columns instance and best_known
    #[arg(long, value_name = "FILE.csv")]
    best_known: Option<PathBuf>,
    #[command(flatten)]
    pub common: CommonSearchArgs,
    #[command(flatten)]
    hints: HintArgs,
}

pub struct NamedProblem {
    pub name: String,
    pub problem: proto::Problem,
    pub best_known: Option<f64>,
}

impl ComparisonArgs {
    /// The algorithms and variants to compare. Their options have no seed.
    pub fn variants(&self, limits: &Limits) -> Result<Vec<proto::Variant>, Failure> {
        let mut texts: Vec<_> =
            self.algorithms.iter().chain(&self.variants).map(|it| it.trim()).collect();
        if texts.is_empty() {
            texts.push(ALL[0].name);
        }
        let infos = texts.iter().map(|text| {
            AlgorithmInfo::named(text.split(' ').next().unwrap_or(text), "--algorithm")
        });
        let infos = infos.collect::<Result<Vec<_>, _>>()?;
        let variant = |(text, info): (&&str, &&AlgorithmInfo)| {
            let own = text.split_whitespace().skip(1).map(search_args::parse_assignment);
            let own = own.collect::<Result<Vec<_>, _>>();
            let own =
                own.map_err(|remedy| Failure::Input(format!("--variant {text}: {remedy}")))?;
            // A parameter that no algorithm takes is given to all, so that it is refused.
            let applies = |name: &str| info.takes(name) || infos.iter().all(|it| !it.takes(name));
            let assignments =
                self.common.assignments.iter().filter(|(name, _)| applies(name)).chain(&own);
            let mut options = self.common.options(info);
            search_args::set_parameters(
                info,
                options.parameters.get_or_insert_default(),
                assignments,
                limits,
            )?;
            ValidOptions::new(&options, limits, 1)?;
            Ok(proto::Variant { name: text.to_string(), options: Some(options) })
        };
        texts.iter().zip(&infos).map(variant).collect()
    }

    /// Reads and validates every problem, so that a bad file is reported before any search runs.
    pub fn problems(&self, limits: &Limits) -> Result<Vec<NamedProblem>, Failure> {
        let best_known_table = self.best_known.as_deref().map(Input::read).transpose()?;
        let best_known_table =
            best_known_table.map(|input| input.file().best_known()).transpose()?;
        let shared_args = || ProblemArgs {
            same_job_order: self.same_job_order,
            hints: self.hints.clone(),
            ..Default::default()
        };
        let instances = self.instances.iter().cloned().map(Some);
        let instances = instances.chain(self.instances.is_empty().then_some(None));
        let files = itertools::iproduct!(self.files.iter().cloned(), instances);
        let files = files.map(|(file, instance)| ProblemArgs {
            files: vec![file],
            instance,
            ..shared_args()
        });
        let examples = self
            .examples
            .iter()
            .map(|name| ProblemArgs { example: Some(name.clone()), ..shared_args() });
        let load = |args: ProblemArgs| {
            let (problem, _) = args.load_valid(limits)?;
            let path = args
                .instance
                .or(args.example)
                .map(PathBuf::from)
                .or(args.files.into_iter().next())
                .unwrap_or_default();
            let name = Path::new(path.file_stem().unwrap_or_default()).display().to_string();
            let best_known =
                best_known_table.as_ref().and_then(|best_known_table| best_known_table.of(&path));
            if best_known_table.is_some() && best_known.is_none() {
                output::note(&format!(
                    "warning: --best-known has no {name}; its gap is to the lower bound"
                ));
            }
            Ok(NamedProblem { name, problem, best_known })
        };
        files.chain(examples).map(load).collect()
    }
}

pub fn row(problem: &str, algorithm: &str, statistics: Option<proto::Statistics>) -> Vec<String> {
    let figures = statistics.map(|it| {
        [
            it.runs.to_string(),
            number(it.best),
            format!("{:.1}", it.mean),
            format!("{:.1}", it.standard_deviation),
            format!("{:.2}", it.mean_seconds),
            number(it.reference),
            it.gap_percent.map(|gap| format!("{gap:.2}")).unwrap_or_default(),
            it.violating.to_string(),
        ]
    });
    let no_figures =
        || std::array::from_fn(|column| if column == 0 { "0".into() } else { String::new() });
    [problem.into(), algorithm.into()]
        .into_iter()
        .chain(figures.unwrap_or_else(no_figures))
        .collect()
}

pub fn table(rows: Vec<Vec<String>>) -> Table {
    let header = [
        "problem", "algorithm", "runs", "best", "mean", "std dev", "seconds", "reference", "gap %",
        "violating",
    ];
    Table { header: header.into(), text_columns: 2, rows }
}
