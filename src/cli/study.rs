//! `shopwright study`.

use std::time::Duration;

use super::{
    CommandOutcome, Failure,
    comparison::{self, ComparisonArgs},
    output,
    remote::ServerArgs,
    runs::{PageArgs, local_time, next_page_hint},
    table::{Format, Table},
    text::printable,
};
use crate::{
    proto::{self, Limits, study_service_client::StudyServiceClient},
    settings::Settings,
};

const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// Compare algorithms, or search for parameters, on a server
#[derive(clap::Args)]
#[command(after_help = "Examples:
  id=$(shopwright study create shops/*.txt --algorithm hybrid,serrels --seeds 10 --time-limit 10s)
  shopwright study get $id --wait --format markdown
  shopwright study create ft10.txt --algorithm serrels --time-limit 1s --climb 40")]
pub struct Study {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    server: ServerArgs,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Store a study, and print its id
    Create(Box<Create>),
    /// List studies, newest first
    List(PageArgs),
    /// Show a study's results so far
    Get {
        id: String,
        /// Wait until the study has ended
        #[arg(long)]
        wait: bool,
        /// How to print the results
        #[arg(long, value_enum, default_value_t, conflicts_with = "json")]
        format: Format,
    },
    /// Stop a study's unfinished trials, and keep its results
    Stop { id: String },
    /// Remove a study with its trials
    Delete {
        id: String,
        /// Remove the study even if it has not ended
        #[arg(long)]
        force: bool,
    },
}

#[derive(clap::Args)]
struct Create {
    /// A name for the study
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// Start the seeds at N instead of 1, for example to confirm a result on new seeds
    #[arg(long, value_name = "N")]
    first_seed: Option<u64>,
    /// Then tune by hill climbing: try N small changes, each to the best parameters so far
    #[arg(long, value_name = "N")]
    climb: Option<u32>,
    /// The parameters that the climb may change, separated by commas [default: all]
    #[arg(long, value_name = "NAME", value_delimiter = ',', requires = "climb")]
    vary: Vec<String>,
    /// An id that makes a retry safe: repeating the command returns the same study
    #[arg(long, value_name = "TEXT")]
    request_id: Option<String>,
    #[command(flatten)]
    comparison: ComparisonArgs,
}

impl Study {
    pub async fn run(self, settings: Settings) -> Result<CommandOutcome, Failure> {
        let Self { action, server } = self;
        let mut client =
            StudyServiceClient::new(server.connect().await?).max_decoding_message_size(usize::MAX);
        match action {
            Action::Create(create) => {
                let response =
                    client.create_study(create.request(&settings.limits)?).await?.into_inner();
                server.show(&response, || response.study.iter().map(|study| &*study.id).collect())
            }
            Action::List(PageArgs { page_size, page_token }) => {
                let request = proto::ListStudiesRequest { page_size, page_token };
                let response = client.list_studies(request).await?.into_inner();
                server.show(&response, || {
                    table(&response.studies) + &next_page_hint(&response.next_page_token)
                })
            }
            Action::Get { id, wait, format } => loop {
                let response =
                    client.get_study(proto::GetStudyRequest { id: id.clone() }).await?.into_inner();
                match &response.study {
                    Some(study) if wait && !study.state().is_final() => {
                        tokio::time::sleep(POLL_INTERVAL).await;
                    }
                    study => break server.show(&response, || results(study.as_ref(), format)),
                }
            },
            Action::Stop { id } => {
                let response =
                    client.stop_study(proto::StopStudyRequest { id }).await?.into_inner();
                server.show(&response, || table(response.study.as_slice()))
            }
            Action::Delete { id, force } => {
                let response = client.delete_study(proto::DeleteStudyRequest { id, force }).await?;
                server.show(response.get_ref(), || "Deleted.".into())
            }
        }?;
        Ok(CommandOutcome::Done)
    }
}

impl Create {
    fn request(self, limits: &Limits) -> Result<proto::CreateStudyRequest, Failure> {
        let variants = self.comparison.variants(limits)?;
        let problems =
            self.comparison.problems(limits)?.into_iter().map(|it| proto::StudyProblem {
                source: Some(proto::study_problem::Source::Problem(it.problem)),
                name: it.name,
                best_known: it.best_known,
            });
        Ok(proto::CreateStudyRequest {
            name: self.name.unwrap_or_default(),
            problems: problems.collect(),
            variants,
            seeds: self.comparison.seeds.get(),
            first_seed: self.first_seed,
            hill_climb: self
                .climb
                .map(|candidates| proto::HillClimb { candidates, parameters: self.vary }),
            request_id: self.request_id.unwrap_or_default(),
        })
    }
}

fn table(studies: &[proto::Study]) -> String {
    let row = |study: &proto::Study| {
        vec![
            study.id.clone(),
            study.state().lowercase_name().into(),
            local_time(study.create_time),
            study.name.clone(),
            format!("{} of {}", study.ended_trials, study.trials),
        ]
    };
    let header = vec!["id", "state", "created", "name", "trials ended"];
    Table { header, text_columns: 4, rows: studies.iter().map(row).collect() }.render(Format::Table)
}

/// The study's state goes to standard error, so that the table can be piped.
fn results(study: Option<&proto::Study>, format: Format) -> String {
    let Some(study) = study else { return String::new() };
    let variant = |index: u32| study.variants.get(index as usize).map_or("", |it| &it.name);
    let failed: u32 = study.results.iter().map(|result| result.failed).sum();
    let best = study.best_variant.map(|best| format!(" Best: {}", printable(variant(best))));
    output::note(&format!(
        "State: {}. {} of {} trials have ended, and {failed} failed.{}",
        study.state().lowercase_name(),
        study.ended_trials,
        study.trials,
        best.unwrap_or_default()
    ));
    let row = |result: &proto::StudyResult| {
        let problem = study.problems.get(result.problem as usize).map_or("", |it| &it.name);
        comparison::row(problem, variant(result.variant), result.statistics)
    };
    comparison::table(study.results.iter().map(row).collect()).render(format)
}
