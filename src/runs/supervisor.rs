//! Hosts one search: its threads, its clock and its stop button.

use std::{
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use super::{
    cores::Cores,
    mailbox::{Mailbox, News},
};
use crate::{
    api::{self, ValidProblem, proto},
    error::{Error, Result},
    model::{Problem, Schedule},
    search::{self, Host, Options, Progress, Sizing, StopReason, Turn},
};

/// Stops a search from outside. The search still ends with its best schedule.
#[derive(Default)]
pub struct Control {
    reason: OnceLock<proto::StopReason>,
}

impl Control {
    /// The first reason given is the one reported.
    pub fn stop(&self, reason: proto::StopReason) {
        let _ = self.reason.set(reason);
    }
}

pub struct Supervisor {
    pub mailbox: Mailbox,
    problem: Problem,
    options: Options,
    /// All of it that is known before the search begins.
    announcement: proto::Started,
    stream_improvements: bool,
    cores: Arc<Cores>,
    control: Arc<Control>,
    began: Instant,
}

impl Supervisor {
    pub fn new(
        ValidProblem { problem, warnings }: ValidProblem,
        mut options: Options,
        given: &proto::SolveOptions,
        deadline: Option<Instant>,
        cores: Arc<Cores>,
        control: Arc<Control>,
    ) -> Self {
        let began = Instant::now();
        options.stopping.cutoff =
            deadline.map(|deadline| time_to_search(deadline - began, &problem));
        let announcement = proto::Started {
            run_id: uuid::Uuid::now_v7().to_string(),
            seed: options.seed,
            algorithm: api::DEFAULT_ALGORITHM.into(),
            threads: options.threads as u32,
            warnings: warnings.into_warnings(),
            size: Some((&problem).into()),
            ..Default::default()
        };
        let (mailbox, stream_improvements) = (Mailbox::default(), given.stream_improvements);
        Self { mailbox, problem, options, announcement, stream_improvements, cores, control, began }
    }

    /// Blocks until the search is over.
    pub fn search(&self) -> Result<proto::Finished> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.options.threads)
            .thread_name(|index| format!("search-{index}"))
            .build()
            .map_err(|error| {
                Error::Internal(format!("cannot start the search's threads: {error}"))
            })?;
        let outcome = pool.install(|| search::solve(&self.problem, &self.options, self));
        let Progress { generation, evaluations, elapsed, .. } = outcome.progress;
        let reason = self.stop_reason(outcome.reason);
        tracing::info!(stop_reason = reason.as_str_name(), generation, "search finished");
        Ok(proto::Finished {
            solution: Some(self.check(outcome.schedule, &outcome.progress)?),
            stop_reason: reason.into(),
            generations: generation,
            evaluations,
            elapsed: Some(elapsed.into()),
        })
    }

    /// `schedule` is the best one at `progress`.
    pub fn check(&self, schedule: Schedule, progress: &Progress) -> Result<proto::Solution> {
        api::checked_solution(&self.problem, schedule, progress.best, progress.lower_bound)
    }

    fn stop_reason(&self, reason: StopReason) -> proto::StopReason {
        match reason {
            StopReason::Optimal => proto::StopReason::Optimal,
            StopReason::TargetReached => proto::StopReason::TargetReached,
            StopReason::Requested => self.control.reason.get().copied().unwrap_or_default(),
            StopReason::TimeLimit => proto::StopReason::TimeLimit,
            StopReason::Cutoff => proto::StopReason::CallDeadline,
            StopReason::MaxGenerations => proto::StopReason::MaxGenerations,
            StopReason::Converged => proto::StopReason::Converged,
        }
    }
}

/// Of the time left to a call, keeps back enough to check the schedule and deliver it.
fn time_to_search(left: Duration, problem: &Problem) -> Duration {
    let network = (left / 10).clamp(Duration::from_millis(50), Duration::from_millis(500));
    let packing = Duration::from_micros(5) * problem.operation_count() as u32;
    left.saturating_sub(network + packing)
}

impl Host for Supervisor {
    fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    fn stop_requested(&self) -> bool {
        self.control.reason.get().is_some()
    }

    fn take_turn(&self) -> Box<dyn Turn + '_> {
        Box::new(self.cores.take_turn())
    }

    fn started(&self, engine: &'static str, sizing: &Sizing) {
        let (engine, parameters) = (engine.into(), Some(sizing.into()));
        self.mailbox.post(News::Started(proto::Started {
            engine,
            parameters,
            ..self.announcement.clone()
        }));
    }

    fn progressed(&self, progress: &Progress, new_best: Option<&dyn Fn() -> Schedule>) {
        self.mailbox.post(News::Progress(progress.into()));
        if let Some(schedule) = new_best.filter(|_| self.stream_improvements) {
            self.mailbox.post(News::Improved(schedule(), *progress));
        }
    }
}
