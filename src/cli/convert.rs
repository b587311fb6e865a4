//! `shopwright convert`.

use std::path::PathBuf;

use super::{
    CommandOutcome, Failure,
    input::ProblemArgs,
    output::{self, Outputs},
    summary,
};
use crate::{proto, settings::Settings};

/// Validate a problem and write it as JSON or as a workbook
#[derive(clap::Args)]
#[command(after_help = "Examples:
  shopwright convert --example bagchi --output bagchi.json
  shopwright convert --example pump-works --output plant.xlsx
  shopwright convert jobshop1.txt --instance ft10 --output -")]
pub struct Convert {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Write the problem to a .json or .xlsx file, or with "-" as JSON to standard output. May be repeated
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: Vec<PathBuf>,
}

impl Convert {
    pub fn run(self, settings: &Settings) -> Result<CommandOutcome, Failure> {
        let outputs = Outputs::for_problem(self.output, &self.problem.files_and_baseline())?;
        let (problem, valid) = self.problem.load_valid(&settings.limits)?;
        output::warn(&valid.warnings.into_warnings());
        outputs.write_problem(&problem)?;
        outputs.print_summary(&summary::heading(
            &problem.name,
            &proto::ProblemSize::of(&valid.problem),
        ))?;
        Ok(CommandOutcome::Done)
    }
}
