//! `shopwright solve`.

use std::{path::PathBuf, time::Duration};

use tokio::{signal::ctrl_c, task::spawn_blocking};
use tonic::Streaming;

use super::{
    CommandOutcome, Failure,
    history::History,
    in_process::InProcessSearch,
    input::ProblemArgs,
    output::{self, Outputs},
    progress::ProgressDisplay,
    remote::Credentials,
    search_args::SearchArgs,
    summary::{self, Summary, SummaryContext},
};
use crate::{
    library::Search,
    proto::{
        self, scheduler_service_client::SchedulerServiceClient, solve_request::Source,
        solve_response::Event,
    },
    settings::Settings,
};

/// Search for the best schedule
#[derive(clap::Args)]
#[command(after_help = "Examples:
  shopwright solve --example sasm-jssp2
  shopwright solve plant.json --time-limit 10s --output schedule.json
  shopwright solve orders.csv --start-time 2027-03-15T06:00 -o gantt.svg -o dispatch.xlsx
  shopwright solve orders.csv routings.csv --start-time 2027-03-15T06:00 --shifts \"Mon-Fri 06:00-14:30\" --machines Lathe=2
  shopwright solve jobshop1.txt --instance ft10 --seed 1 --max-generations 50
  shopwright solve plant.json --baseline schedule.json --now 2027-03-26T14:00
  shopwright solve plant.json --baseline schedule.json --changes breakdown.json
  shopwright solve --example bagchi --algorithm soares --set population=50 --history run.csv
  shopwright solve plant.json --server http://localhost:50051

With no stopping rule, the search ends when it has converged, or after 30 s.
Ctrl-C stops it and still writes the best schedule.")]
#[command(mut_arg("files", |file| file.required_unless_present("parameters")))]
#[command(mut_group("Credentials", |group| group.requires("server")))]
pub struct Solve {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Write the solution to a .json, .csv, .xlsx, .svg or .html file, or with "-" as JSON to standard output. May be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Write each generation's statistics to this file
    #[arg(long, value_name = "FILE.csv")]
    history: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    /// Solve on this server, such as http://localhost:50051, instead of locally. https:// uses TLS
    #[arg(long, value_name = "URL", help_heading = "Server")]
    server: Option<String>,
    #[command(flatten)]
    credentials: Credentials,
}

/// A search under way.
#[expect(clippy::large_enum_variant, reason = "a command runs one search")]
enum RunningSearch {
    InProcess(InProcessSearch),
    /// Dropping the stream stops the search.
    Remote(Streaming<proto::SolveResponse>),
}

impl Solve {
    pub async fn run(mut self, settings: Settings) -> Result<CommandOutcome, Failure> {
        let (mut options, named_problem) = self.search.options(&settings.limits)?;
        // Ctrl-C cancels a remote call, so the best solution must have arrived before then.
        options.stream_improvements = self.server.is_some();
        self.problem.default_to(named_problem)?;
        let outputs = Outputs::for_solution(self.output.clone(), &self.problem.files)?;
        let read = self.problem.files_and_baseline();
        self.history.iter().try_for_each(|path| outputs.check_distinct(path))?;
        let mut history =
            self.history.as_deref().map(|path| History::prepare(path, &read)).transpose()?;
        let (problem, input) = self.problem.load(&settings.limits)?;
        let (name, context) = (problem.name.clone(), SummaryContext::of(&problem));
        if let Some(solution) = &input.result {
            // No search follows to report these.
            output::warn(&proto::validate(&problem, &settings.limits)?.warnings.into_warnings());
            output::note("There is no search, because --changes sets skipSearch.");
            outputs.write_solution(solution, &problem, &settings.limits)?;
            history.map_or(Ok(()), History::finish)?;
            let chart = output::terminal_chart(solution, &context);
            outputs.print_summary(&format!("{chart}{}", Summary::of(solution, &context)))?;
            return Ok(CommandOutcome::of(solution));
        }
        // Only reports need the problem after the search has started, and it may be large.
        let problem_for_reports =
            if outputs.has_reports() { problem.clone() } else { Default::default() };
        let search = match &self.server {
            Some(url) => self.start_on_server(url, problem, options, &settings).await?,
            None => {
                let search =
                    Search::with_limits(&problem, &options, &settings.limits, settings.threads)
                        .map_err(|faults| input.locate(faults))?;
                // Freeing a large problem takes long enough to delay the first schedule.
                spawn_blocking(move || drop(problem));
                RunningSearch::InProcess(InProcessSearch::start(search))
            }
        };
        drop(input);

        let (started, finished) =
            search.follow(&name, self.search.common.time_limit, &mut history).await?;
        let solution = finished
            .solution
            .as_ref()
            .ok_or(Failure::Other("the result has no solution".into()))?;
        let written = outputs
            .write_solution(solution, &problem_for_reports, &settings.limits)
            .and(history.map_or(Ok(()), History::finish));
        outputs.print_summary(&format!(
            "{}{}\n{}",
            output::terminal_chart(solution, &context),
            Summary::of(solution, &context),
            summary::ending(&started, &finished, &context)
        ))?;
        written.map(|()| CommandOutcome::of(solution))
    }

    async fn start_on_server(
        &self,
        url: &str,
        problem: proto::Problem,
        options: proto::SolveOptions,
        settings: &Settings,
    ) -> Result<RunningSearch, Failure> {
        let request =
            proto::SolveRequest { source: Some(Source::Problem(problem)), options: Some(options) };
        let client = SchedulerServiceClient::new(self.credentials.connect(url).await?);
        let responses = client.max_decoding_message_size(usize::MAX).solve(request).await;
        let responses = responses.map_err(|status| match status.into() {
            // Local validation finds the same faults, and lists them all with their line numbers.
            failure @ Failure::Input(_)
                if !self.problem.files.is_empty()
                    && self.problem.files.iter().all(|path| path.is_file()) =>
            {
                self.problem.load_valid(&settings.limits).err().unwrap_or(failure)
            }
            other => other,
        })?;
        Ok(RunningSearch::Remote(responses.into_inner()))
    }
}

impl RunningSearch {
    /// No event is lost if this future is dropped.
    async fn next_event(&mut self) -> Result<Event, Failure> {
        match self {
            Self::InProcess(search) => search.next_event().await,
            Self::Remote(responses) => loop {
                let no_result = || Failure::Other("the search ended without a result".into());
                if let Some(event) = responses.message().await?.ok_or_else(no_result)?.event {
                    return Ok(event);
                }
            },
        }
    }

    /// Shows progress until the search ends. Ctrl-C ends it early.
    async fn follow(
        mut self,
        name: &str,
        time_limit: Option<Duration>,
        history: &mut Option<History>,
    ) -> Result<(proto::Started, proto::Finished), Failure> {
        let mut started = proto::Started::default();
        let mut partial_result = proto::Finished {
            stop_reason: proto::StopReason::Stopped.into(),
            ..Default::default()
        };
        let mut display = ProgressDisplay::new(time_limit);
        let mut interrupt = std::pin::pin!(ctrl_c());
        let mut interrupted = false;
        while !(interrupted && partial_result.solution.is_some()) {
            let event = tokio::select! {
                event = self.next_event() => event,
                Ok(()) = &mut interrupt, if !interrupted => {
                    interrupted = true;
                    if let Self::InProcess(search) = &self { search.stop(); }
                    continue;
                }
            };
            match event? {
                Event::Started(event) => {
                    output::warn(&event.warnings);
                    output::note(&summary::heading(name, &event.size.unwrap_or_default()));
                    started = event;
                }
                Event::Progress(progress) => {
                    display.show(&progress);
                    history.iter_mut().for_each(|history| history.add(&progress));
                    (partial_result.generations, partial_result.evaluations) =
                        (progress.generation(), progress.evaluations);
                    partial_result.elapsed = progress.elapsed;
                }
                Event::Improved(improved) => partial_result.solution = improved.solution,
                Event::Finished(finished) => return Ok((started, finished)),
            }
        }
        Ok((started, partial_result))
    }
}
