//! `shopwright bench`.

use tokio::{signal::ctrl_c, task::spawn_blocking};

use super::{
    CommandOutcome, Failure,
    comparison::{self, ComparisonArgs},
    output,
    table::Format,
    text::{number, printable},
};
use crate::{
    error::Error,
    library::Search,
    proto,
    runs::studies::statistics::{TrialResult, summarize},
    settings::Settings,
};

/// Compare algorithms on problems, over several seeds
#[derive(clap::Args)]
#[command(after_help = "Examples:
  shopwright bench --example bagchi --algorithm hybrid,soares,spt --seeds 10
  shopwright bench shops/*.txt --time-limit 10s --best-known records.csv --format markdown

The searches run one after another. The gap compares the mean objective with the best known value,
or with the lower bound if no value is known.
Ctrl-C prints the results so far.")]
pub struct Bench {
    #[command(flatten)]
    comparison: ComparisonArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

impl Bench {
    pub async fn run(self, settings: Settings) -> Result<CommandOutcome, Failure> {
        let variants = self.comparison.variants(&settings.limits)?;
        let problems = self.comparison.problems(&settings.limits)?;
        let mut rows = Vec::new();
        let run_all = async {
            for (problem, variant) in itertools::iproduct!(&problems, &variants) {
                let label = format!("{}, {}", printable(&problem.name), variant.name);
                let row = |trials: &[TrialResult]| {
                    let statistics = summarize(trials, problem.best_known);
                    comparison::row(&problem.name, &variant.name, statistics)
                };
                // The row is kept up to date, since Ctrl-C may come between two seeds.
                rows.push(row(&[]));
                let mut trials = Vec::new();
                for seed in 1..=self.comparison.seeds.get() {
                    let trial = match run_trial(&settings, &problem.problem, variant, seed).await {
                        Err(Error::Invalid(faults)) => {
                            output::note(&format!("warning: {label}: {faults}"));
                            break;
                        }
                        other => other?,
                    };
                    let (objective, seconds) = (number(trial.objective), trial.seconds);
                    output::note(&format!("{label}, seed {seed}: {objective} in {seconds:.2} s"));
                    trials.push(trial);
                    rows.pop();
                    rows.push(row(&trials));
                }
            }
            Ok::<_, Error>(())
        };
        let result = tokio::select! {
            result = run_all => result,
            Ok(()) = ctrl_c() => Ok(()),
        };
        output::print(&comparison::table(rows).render(self.format))?;
        Ok(result.map(|()| CommandOutcome::Done)?)
    }
}

async fn run_trial(
    settings: &Settings,
    problem: &proto::Problem,
    variant: &proto::Variant,
    seed: u32,
) -> Result<TrialResult, Error> {
    let options = proto::SolveOptions {
        seed: Some(seed.into()),
        ..variant.options.clone().unwrap_or_default()
    };
    let search = Search::with_limits(problem, &options, &settings.limits, settings.threads)?;
    // The search runs on another thread, so that Ctrl-C is still handled.
    let finished = spawn_blocking(|| search.run(|_| {})).await?.map_err(|error| error.0)?;
    Ok(TrialResult::from(&finished))
}
