//! `shopwright solve`.

use std::{num::NonZero, path::PathBuf, pin::Pin, sync::Arc, time::Duration};

use tokio::signal::ctrl_c;
use tokio_stream::{Stream, StreamExt};

use super::{
    Failure, Verdict,
    input::{Input, ProblemArgs},
    output::{self, Outputs},
    progress::ProgressDisplay,
    remote::RemoteArgs,
    summary::{self, Setting, Summary},
};
use crate::{
    api::proto::{self, solve_request::Source},
    error::Error,
    runs::{Control, Event, Runner},
    settings::Settings,
};

/// Search for the best schedule
#[derive(clap::Args)]
#[command(after_help = "Examples:
  shopwright solve --example sasm-jssp2
  shopwright solve plant.json --time-limit 10s --output schedule.json
  shopwright solve jobshop1.txt --instance ft10 --seed 1 --max-generations 50
  shopwright solve plant.json --baseline schedule.json --now 2027-03-26T14:00
  shopwright solve plant.json --server http://localhost:50051

With no stopping rule, the search ends when it has converged, or after 30 s.
Ctrl-C stops it and still writes the best schedule.")]
pub struct Solve {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Write the solution to this .json file, or with "-" to standard output. May be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    remote: RemoteArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct SearchArgs {
    /// Search for this long, such as 500ms, 10s or 2m
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    time_limit: Option<Duration>,
    /// Stop after this generation. With --seed and no time limit, the result can be repeated
    #[arg(long, value_name = "N")]
    max_generations: Option<u32>,
    /// Stop after this many generations in a row with no better schedule
    #[arg(long, value_name = "N")]
    max_stalled_generations: Option<NonZero<u32>>,
    /// Stop as soon as the objective is this low
    #[arg(long, value_name = "VALUE")]
    target_objective: Option<f64>,
    /// The seed of the random numbers [default: drawn, and shown in the summary]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Search on this many threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1024))]
    threads: Option<u32>,
    /// The algorithm [default: hybrid]
    #[arg(long, value_name = "NAME")]
    algorithm: Option<String>,
}

/// A search under way, here or on a server.
struct Search {
    events: Pin<Box<dyn Stream<Item = Result<Event, Failure>>>>,
    /// A search on a server is stopped by hanging up.
    control: Option<Arc<Control>>,
}

impl Solve {
    pub async fn run(self, settings: Settings) -> Result<Verdict, Failure> {
        let outputs = Outputs::prepare(self.output.clone(), self.problem.file.as_deref())?;
        let (problem, input) = self.problem.load(&settings.limits)?;
        let (name, setting) = (problem.name.clone(), Setting::of(&problem));
        let options = self.search.options(self.remote.server.is_some());
        let request =
            proto::SolveRequest { source: Some(Source::Problem(problem)), options: Some(options) };
        let search = match &self.remote.server {
            Some(url) => self.start_on_server(url, request, &settings).await?,
            None => self.start_here(request, &input, settings).await?,
        };
        drop(input);

        let (started, finished) = search.follow(&name, self.search.time_limit).await?;
        let solution = finished
            .solution
            .as_ref()
            .ok_or(Failure::Other("the result has no solution".into()))?;
        let written = outputs.write(solution);
        outputs.tell(&format!(
            "{}\n{}",
            Summary::of(solution, &setting),
            summary::ending(&started, &finished)
        ))?;
        written.map(|()| Verdict::on(solution))
    }

    async fn start_here(
        &self,
        request: proto::SolveRequest,
        input: &Input,
        settings: Settings,
    ) -> Result<Search, Failure> {
        let threads = self.search.threads.map_or(settings.threads.get(), |count| count as usize);
        let run = Runner::new(threads, settings.admission, settings.limits)
            .solve(request, None)
            .await
            .map_err(|error| match error {
                Error::Invalid(faults) => input.file().locate(faults).into(),
                other => other,
            })?;
        Ok(Search { control: Some(run.control()), events: Box::pin(run.map(|event| Ok(event?))) })
    }

    async fn start_on_server(
        &self,
        url: &str,
        request: proto::SolveRequest,
        settings: &Settings,
    ) -> Result<Search, Failure> {
        let responses = self.remote.solve(url, request).await.map_err(|failure| match failure {
            // Validating here too tells the same faults, but all of them and with their lines.
            Failure::Input(_) if self.problem.file.as_ref().is_some_and(|path| path.is_file()) => {
                self.problem.load_valid(&settings.limits).err().unwrap_or(failure)
            }
            other => other,
        })?;
        let events = responses
            .filter_map(|response| response.map(|it| it.event).map_err(Failure::from).transpose());
        Ok(Search { control: None, events: Box::pin(events) })
    }
}

impl SearchArgs {
    fn options(&self, is_remote: bool) -> proto::SolveOptions {
        proto::SolveOptions {
            time_limit: self.time_limit.map(Into::into),
            max_generations: self.max_generations,
            max_stalled_generations: self.max_stalled_generations.map(NonZero::get),
            target_objective: self.target_objective,
            seed: self.seed,
            threads: self.threads.unwrap_or(0),
            algorithm: self.algorithm.clone().unwrap_or_default(),
            // Hanging up leaves only what has already arrived.
            stream_improvements: is_remote,
            parameters: None,
        }
    }
}

impl Search {
    /// Shows progress until the search ends. Ctrl-C ends it early.
    async fn follow(
        mut self,
        name: &str,
        time_limit: Option<Duration>,
    ) -> Result<(proto::Started, proto::Finished), Failure> {
        let mut started = proto::Started::default();
        let mut so_far = proto::Finished {
            stop_reason: proto::StopReason::Stopped.into(),
            ..Default::default()
        };
        let mut display = ProgressDisplay::new(time_limit);
        let mut interrupt = std::pin::pin!(ctrl_c());
        let mut interrupted = false;
        while !(interrupted && so_far.solution.is_some()) {
            let event = tokio::select! {
                event = self.events.next() => event,
                Ok(()) = &mut interrupt, if !interrupted => {
                    interrupted = true;
                    self.control.iter().for_each(|control| control.stop());
                    continue;
                }
            };
            match event.ok_or(Failure::Other("the search ended without a result".into()))?? {
                Event::Started(event) => {
                    output::warn(&event.warnings);
                    output::note(&summary::heading(name, &event.size.unwrap_or_default()));
                    started = event;
                }
                Event::Progress(progress) => {
                    display.show(&progress);
                    (so_far.generations, so_far.evaluations) =
                        (progress.generation(), progress.evaluations);
                    so_far.elapsed = progress.elapsed;
                }
                Event::Improved(improved) => so_far.solution = improved.solution,
                Event::Finished(finished) => return Ok((started, finished)),
            }
        }
        Ok((started, so_far))
    }
}

/// A bare number is seconds.
fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let duration = seconds.or_else(|| humantime::parse_duration(text).ok());
    duration.filter(|it| !it.is_zero()).ok_or("give a positive time, such as 500ms, 10s or 2m")
}
