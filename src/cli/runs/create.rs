//! `shopwright runs create`.

use super::{Client, label_map, parse_label, problem_of};
use crate::{
    cli::{Failure, input::ProblemArgs, search_args::SearchArgs},
    import::Hints,
    proto::{
        Change, ChangeSet, CreateRunRequest, Limits, change::Kind, create_run_request::Source,
    },
};

#[derive(clap::Args)]
pub struct Create {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Make the run from this one, or from plants/NAME, with --now, --changes and any files as today's export
    #[arg(long, value_name = "ID", conflicts_with_all = ["example", "baseline", "instance", "same_job_order", "save_answers"])]
    parent: Option<String>,
    /// A name for the run [default: the problem's]
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// A run with a higher one goes first [default: 0, or 1 for a short replan]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    run_priority: Option<i32>,
    /// A label to find the run by. May be repeated
    #[arg(long = "label", value_name = "KEY=VALUE", value_parser = parse_label)]
    labels: Vec<(String, String)>,
    /// An id that makes a retry safe: repeating the command returns the same run
    #[arg(long, value_name = "TEXT")]
    request_id: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
}

impl Create {
    pub async fn request(
        mut self,
        client: &mut Client,
        limits: &Limits,
    ) -> Result<CreateRunRequest, Failure> {
        let (options, named_problem) = self.search.options(limits)?;
        let (source, changes) = match self.parent.take() {
            Some(parent) => {
                let changes = self.changes(client, &parent, limits).await?;
                (Source::Parent(parent), Some(changes).filter(|it| *it != ChangeSet::default()))
            }
            None if self.problem.changes.is_some() => {
                return Err(Failure::Input("--changes needs a run to change; add --parent".into()));
            }
            None => {
                self.problem.default_to(named_problem)?;
                (Source::Problem(self.problem.load_valid(limits)?.0), None)
            }
        };
        Ok(CreateRunRequest {
            source: Some(source),
            options: Some(options),
            request_id: self.request_id.unwrap_or_default(),
            labels: label_map(self.labels)?,
            changes,
            name: self.name.unwrap_or_default(),
            priority: self.run_priority,
        })
    }

    async fn changes(
        &self,
        client: &mut Client,
        parent: &str,
        limits: &Limits,
    ) -> Result<ChangeSet, Failure> {
        let (answers, mut now) = (self.problem.hints.answers(limits)?, None);
        if self.problem.now.is_some() {
            let hints = Hints { now: self.problem.now.clone(), ..Hints::from(&answers) };
            now = hints.now(&problem_of(client, parent).await?)?;
        }
        let mut changes = self.problem.changes(now, limits)?;
        if !self.problem.files.is_empty() {
            let kind = Some(Kind::ImportFiles(self.problem.as_import(limits)?));
            changes.changes.insert(0, Change { kind });
        } else if answers != Default::default() {
            return Err(Failure::Input(
                "the flags for reading files need a file; give today's export".into(),
            ));
        }
        Ok(changes)
    }
}
