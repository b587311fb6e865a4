//! `shopwright promise`.

use std::path::PathBuf;

use super::{
    CommandOutcome, Failure,
    input::ProblemArgs,
    output::{self, Outputs},
    search_args::SearchArgs,
    summary::{self, SummaryContext},
};
use crate::{
    library::Search,
    planning::{Enquiry, Scenario},
    proto,
    settings::Settings,
};

/// Find the earliest date for a new order with which no other becomes late, or later
#[derive(clap::Args)]
#[command(after_help = "Examples:
  shopwright promise plant.json --baseline schedule.json --now 2027-03-16T10:00 --part Shaft --quantity 12
  shopwright promise plant.json --baseline schedule.json --part Shaft --job SO-17 --save-changes take.json

With no stopping rule, it searches until half a second has passed.")]
pub struct Promise {
    #[command(flatten)]
    problem: ProblemArgs,
    /// The part to make. If it has no routing of its own, it is made like the last order for it
    #[arg(long, value_name = "ID")]
    part: String,
    /// The number of units
    #[arg(long, value_name = "N", default_value_t = 1.0)]
    quantity: f64,
    /// The new order's id [default: new]
    #[arg(long, value_name = "ID")]
    job: Option<String>,
    /// Write the schedule with the new order to a .json, .csv, .xlsx, .svg or .html file. May be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Write the changes that take the order, for --changes
    #[arg(long, value_name = "FILE.json")]
    save_changes: Option<PathBuf>,
    /// Print the promise as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    search: SearchArgs,
}

impl Promise {
    pub fn run(
        self,
        Settings { limits, threads, .. }: &Settings,
    ) -> Result<CommandOutcome, Failure> {
        let options = self.search.options(limits)?.0;
        if self.json && self.output.iter().chain(&self.save_changes).any(|it| it == "-") {
            return Err(Failure::Input(
                "--json needs standard output; name a file instead of \"-\"".into(),
            ));
        }
        let outputs = Outputs::for_solution(self.output, &self.problem.files)?;
        self.save_changes.iter().try_for_each(|path| outputs.check_distinct(path))?;
        let saved = Outputs::for_json(
            self.save_changes.into_iter().collect(),
            &self.problem.files_and_baseline(),
        )?;
        let (problem, inputs) = self.problem.load_files(limits)?;
        if problem.baseline.is_none() {
            return Err(Failure::Input(
                "a promise needs the schedule in force; add --baseline".into(),
            ));
        }
        let changes = self.problem.changes(inputs.now.or(problem.now), limits)?;
        let (id, part, quantity) = (self.job.unwrap_or_default(), self.part, Some(self.quantity));
        let job = Some(proto::Job { id, part, quantity, ..Default::default() });
        let (changes, options) = (Some(changes), Some(options));
        let request = proto::PromiseDateRequest { job, changes, options, ..Default::default() };

        let (context, parent) = (SummaryContext::of(&problem), Scenario::of_baseline(problem));
        let enquiry = Enquiry::new(&parent, &request, limits)
            .map_err(|it| inputs.locate(it.moved("job.id", "--job").moved("job.", "--")))?;
        let mut found = None;
        if let Some(options) = enquiry.options() {
            let search = Search::with_limits(&enquiry.question, &options, limits, *threads)?;
            found = search.run(|_| {}).map_err(|error| error.0)?.solution;
        }
        let (promise, taken) = enquiry.answer(found, limits)?;

        output::warn(&promise.warnings);
        outputs.write_solution(&taken.solution, &taken.problem, limits)?;
        saved.write_json(&promise.changes)?;
        match self.json {
            true => output::print_json(&promise)?,
            false => outputs.print_summary(&summary::promise(&promise, &context))?,
        }
        Ok(CommandOutcome::Done)
    }
}
