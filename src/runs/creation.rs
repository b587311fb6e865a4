//! The `CreateRun` call.

use std::time::Duration;

use prost::Message;

use super::{
    idempotency,
    replica::Replica,
    request::{check_labels, check_text},
    store::{IdempotencyKey, RecordKind, RunRow},
};
use crate::{
    error::{Error, Fault, Faults, Reason, Result, shortened},
    import::{self, Files, Hints},
    planning::{self, Lineage, Replan, Scenario},
    proto::{self, Limits, RunState, StopReason, ValidOptions, create_run_request::Source},
    search::Algorithm,
    telemetry,
};

const RETRY_AFTER_WHEN_QUEUE_FULL: Duration = Duration::from_secs(30);
/// A replan that searches for no longer than this goes ahead of other runs, unless it has a priority.
const MAX_QUICK_REPLAN: Duration = Duration::from_secs(30);
const MAX_SUMMARISED_CHANGES: usize = 20;

/// A valid run that is ready to be stored.
struct NewRun {
    run: proto::Run,
    problem: Vec<u8>,
    lineage: Vec<u8>,
    /// An encoded [`proto::Improved`]: the search's checkpoint, or the result if there is no search.
    first_solution: Option<Vec<u8>>,
    skips_search: bool,
    warnings: Vec<proto::Warning>,
}

impl Replica {
    pub async fn create_run(
        &self,
        request: proto::CreateRunRequest,
        creator: &str,
    ) -> Result<proto::CreateRunResponse> {
        let compute_key = |_: &_| Ok((idempotency::key(&request.request_id, &request)?, request));
        let (key, request) = self.executor.compute(compute_key).await?;
        if let Some(id) = self.find_already_created(RecordKind::Run, &key).await? {
            return self.created_before(&id).await;
        }
        let is_trial = false;
        let queued = self.store.count_unfinished_runs(RunState::Queued, is_trial).await?;
        if queued >= self.settings.max_queued as i64 && !skips_search(&request.changes) {
            return Err(Error::Busy {
                retry_after: RETRY_AFTER_WHEN_QUEUE_FULL,
                setting: "runs.queued",
            });
        }
        let mut new = self.prepare_run(request).await?;
        new.run.creator = creator.into();
        self.store_run(new, &key).await
    }

    async fn created_before(&self, id: &str) -> Result<proto::CreateRunResponse> {
        Ok(proto::CreateRunResponse {
            run: Some(self.store.run_row(id).await?.run),
            warnings: Vec::new(),
        })
    }

    async fn prepare_run(&self, request: proto::CreateRunRequest) -> Result<NewRun> {
        let (parent, file_bytes) = match &request.source {
            Some(Source::Parent(id)) => {
                let parent = self.scenario_for_request(id, "parent", request.encoded_len()).await?;
                (Some(parent), bytes_in(&request.changes))
            }
            Some(Source::Files(files)) => (None, Files::likely_bytes_in(files)),
            _ => return self.executor.compute(|limits| NewRun::of(request, None, limits)).await,
        };
        let memory = self.reserve_for_replan(parent.as_deref(), file_bytes).await?;
        let prepare = move |limits: &Limits| {
            let mut new = NewRun::of(request, parent.as_ref().map(|it| &it.scenario), limits)?;
            new.run.parent = parent.map(|it| it.run_id.clone()).unwrap_or_default();
            Ok(new)
        };
        self.executor.compute_long(memory, prepare).await
    }

    async fn store_run(
        &self,
        NewRun { run, problem, lineage, first_solution, skips_search, warnings }: NewRun,
        key: &IdempotencyKey,
    ) -> Result<proto::CreateRunResponse> {
        let mut transaction = self.store.begin().await?;
        let mut row = RunRow::queued(run, transaction.now(), telemetry::traceparent());
        transaction.insert_problem(&row.run.id, 0, &problem).await?;
        if !transaction.insert_run(&row, key).await? {
            // A concurrent request with the same `request_id` created the run first.
            drop(transaction);
            let id = self.find_concurrently_created(RecordKind::Run, key).await?;
            return self.created_before(&id).await;
        }
        if !lineage.is_empty() {
            transaction.insert_lineage(&row.run.id, &lineage).await?;
        }
        if let Some(solution) = first_solution {
            transaction.save_best_solution(&row.run.id, &solution).await?;
            row.solutions_saved = 1;
            if skips_search {
                row.run.started.iter_mut().for_each(|it| it.run_id.clone_from(&row.run.id));
                row.run.start_time = row.run.create_time;
                row.finish(StopReason::Complete, transaction.now());
            }
            transaction.save_run(&row).await?;
        }
        transaction.commit().await?;
        self.wake_worker.notify_one();
        Ok(proto::CreateRunResponse { run: Some(row.run), warnings })
    }
}

fn skips_search(changes: &Option<proto::ChangeSet>) -> bool {
    changes.as_ref().is_some_and(|it| it.skip_search)
}

fn bytes_in(changes: &Option<proto::ChangeSet>) -> usize {
    match changes.as_ref().and_then(|it| it.changes.first()?.kind.as_ref()) {
        Some(proto::change::Kind::ImportFiles(files)) => Files::likely_bytes_in(files),
        _ => 0,
    }
}

impl NewRun {
    /// The run gets a seed now if the request has none, so that every attempt uses the same seed.
    fn of(
        request: proto::CreateRunRequest,
        parent: Option<&Scenario>,
        limits: &Limits,
    ) -> Result<Self, Faults> {
        let proto::CreateRunRequest {
            source,
            options,
            labels,
            changes,
            name,
            priority,
            request_id: _,
        } = request;
        let options = options.unwrap_or_default();
        let checked = Faults::both(
            ValidOptions::new(&options, limits, 1),
            starting_point(source, parent, changes.as_ref(), limits),
        );
        let texts =
            Faults::both(check_labels(&labels), check_text("name", &name).map_err(Faults::from));
        let ((valid_options, start), _) = Faults::both(checked, texts)?;
        let Replan { problem, valid, solution, lineage, summary, warnings } = start;
        let resolved = valid_options.resolve(&valid.problem, limits)?.options;

        let skips_search = skips_search(&changes);
        // Another algorithm is asked for its own result, and not for a better one.
        let solution = solution.filter(|_| skips_search || resolved.algorithm == Algorithm::Hybrid);
        let is_quick =
            valid_options.effective_time_limit().is_some_and(|it| it <= MAX_QUICK_REPLAN);
        let size = Some(proto::ProblemSize::of(&valid.problem));
        let mut run = proto::Run {
            name: if name.is_empty() { shortened(&problem.name) } else { name },
            labels,
            options: Some(proto::SolveOptions { seed: Some(resolved.seed), ..options }),
            size,
            change_summary: abridged(summary),
            priority: priority.unwrap_or(i32::from(changes.is_some() && is_quick)),
            violation_count: solution.as_ref().map_or(0, |it| it.violations.len() as u32),
            ..Default::default()
        };
        if let Some(solution) = solution.as_ref().filter(|_| skips_search) {
            let (algorithm, warnings) = ("right shift".into(), warnings.clone());
            run.started = Some(proto::Started { algorithm, warnings, size, ..Default::default() });
            let best = solution.objective;
            run.progress =
                Some(proto::Progress { generation: Some(0), best, ..Default::default() });
        }
        let improved =
            solution.map(|it| proto::Improved { generation: Some(0), solution: Some(it) });
        Ok(Self {
            run,
            problem: problem.encode_to_vec(),
            lineage: lineage.encode_to_vec(),
            first_solution: improved.map(|it| it.encode_to_vec()),
            skips_search,
            warnings,
        })
    }
}

/// Any new run is like a replan, though only one with a parent has a solution.
fn starting_point(
    source: Option<Source>,
    parent: Option<&Scenario>,
    changes: Option<&proto::ChangeSet>,
    limits: &Limits,
) -> Result<Replan, Faults> {
    match (source, parent, changes) {
        (_, Some(parent), Some(changes)) if *changes != proto::ChangeSet::default() => {
            planning::replan(parent, changes, limits)
        }
        (_, Some(Scenario { problem, solution, lineage }), _) => Ok(Replan {
            solution: Some(solution.clone()),
            lineage: Lineage { changes: None, ..lineage.clone() },
            ..unchanged(problem.clone(), limits)?
        }),
        (_, None, Some(_)) => {
            let description = "they need a run to change; give its id as parent";
            Err(Fault::new("changes", Reason::Conflict, description).into())
        }
        (Some(Source::Files(request)), ..) => {
            let (files, baseline) = Files::of_request(&request);
            let imported = Files(&files).import(&Hints::from(&request), baseline, limits);
            let (mut reading, valid) = imported.map_err(|faults| faults.within("files"))?;
            Ok(Replan {
                warnings: reading.take_warnings(valid.warnings.clone()),
                problem: reading.problem,
                valid,
                solution: None,
                lineage: Lineage::of_import(&request),
                summary: Vec::new(),
            })
        }
        (Some(Source::Problem(problem)), ..) => unchanged(problem, limits),
        (Some(Source::Example(name)), ..) => {
            unchanged(import::Source::Example(name).problem()?, limits)
        }
        _ => unchanged(import::Source::Missing.problem()?, limits),
    }
}

fn unchanged(problem: proto::Problem, limits: &Limits) -> Result<Replan, Faults> {
    let valid = proto::validate(&problem, limits)?;
    let (warnings, lineage) = (valid.warnings.clone().into_warnings(), Lineage::default());
    Ok(Replan { problem, valid, solution: None, lineage, summary: Vec::new(), warnings })
}

fn abridged(mut sentences: Vec<String>) -> Vec<String> {
    let more = sentences.len().saturating_sub(MAX_SUMMARISED_CHANGES);
    sentences.truncate(MAX_SUMMARISED_CHANGES);
    sentences.extend((more > 0).then(|| format!("And {more} more.")));
    sentences.iter().map(|it| shortened(it)).collect()
}
