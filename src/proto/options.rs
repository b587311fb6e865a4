//! Validates `SolveOptions`, and converts them to the search's options.

use std::time::Duration;

use super::{Limits, algorithms::AlgorithmInfo};
use crate::{
    error::{Fault, Faults, FieldPath, Reason},
    model::Problem,
    proto,
    search::{Options, StoppingRule},
};

/// The members of a population may together hold this many times `limits.operations`.
const MAX_POPULATION_AT_FULL_SIZE: usize = 128;

/// Options that are valid by themselves, but have not been checked against a problem.
#[derive(Clone)]
pub struct ValidOptions {
    info: &'static AlgorithmInfo,
    given: proto::Parameters,
    options: Options,
}

/// Options that have been checked against one problem.
#[derive(Clone, Copy)]
pub struct ResolvedOptions {
    pub options: Options,
    /// The parameters in effect, except those that the search chooses itself.
    pub parameters: proto::Parameters,
}

impl ValidOptions {
    /// `cores` is the most threads that a search can have.
    pub fn new(given: &proto::SolveOptions, limits: &Limits, cores: usize) -> Result<Self, Faults> {
        let proto::SolveOptions {
            time_limit,
            max_generations,
            seed,
            threads,
            ref algorithm,
            stream_improvements: _, // It affects the event stream, not the search.
            target_objective,
            max_stalled_generations,
            parameters,
            min_diversity,
        } = *given;
        let stopping = StoppingRule {
            max_generations,
            max_stalled_generations,
            target_objective,
            min_diversity,
            ..Default::default()
        };
        let seconds = time_limit.map(|limit| limit.as_secs_f64());
        let parameters = parameters.unwrap_or_default();
        let info = AlgorithmInfo::named(algorithm, "options.algorithm").map_err(Faults::from);
        let info =
            info.and_then(|it| it.check(&parameters, "options.parameters", limits).map(|()| it));
        let (info, stopping) =
            Faults::both(info, checked_stopping_rule(stopping, seconds, limits))?;
        let options = Options {
            algorithm: info.algorithm,
            // A random seed has 32 bits, so that it is easy to retype and exact in JavaScript.
            seed: seed.unwrap_or_else(|| rand::random::<u32>().into()),
            threads: if threads == 0 { cores } else { cores.min(threads as usize) },
            stopping: StoppingRule { default_max_generations: info.generations, ..stopping },
            parameters: Default::default(),
        };
        Ok(Self { info, given: parameters, options })
    }

    /// The time limit in effect.
    pub fn effective_time_limit(&self) -> Option<Duration> {
        self.options.stopping.effective_time_limit()
    }

    pub fn resolve(&self, problem: &Problem, limits: &Limits) -> Result<ResolvedOptions, Faults> {
        self.info.accept(problem)?;
        self.check_population_size(problem.operation_count(), limits)?;
        let parameters = self.info.in_effect(&self.given, problem);
        let stopping = self.options.stopping.with_time_to_wind_down(problem.operation_count());
        Ok(ResolvedOptions {
            options: Options { parameters: (&parameters).into(), stopping, ..self.options },
            parameters,
        })
    }

    /// Checks that the population fits in memory, for a problem with this many operations.
    pub fn check_population_size(&self, operations: usize, limits: &Limits) -> Result<(), Faults> {
        let parameters = self.info.with_defaults(&self.given);
        let limit = MAX_POPULATION_AT_FULL_SIZE * limits.operations / operations.max(1);
        for (name, size) in
            [("population", parameters.population()), ("passes", parameters.passes())]
        {
            if size as usize > limit {
                let description = format!(
                    "{size} is past the limit of {limit} for a problem this large; ask for less, or raise limits.operations"
                );
                return Err(Fault::new(
                    format!("options.parameters.{name}"),
                    Reason::OverLimit,
                    description,
                )
                .into());
            }
        }
        Ok(())
    }
}

/// Checks the stopping rule and a time limit in `seconds`, and combines them.
fn checked_stopping_rule(
    given: StoppingRule,
    seconds: Option<f64>,
    limits: &Limits,
) -> Result<StoppingRule, Faults> {
    let (root, mut faults) = (FieldPath::root("options"), Faults::default());
    let mut refuse =
        |field, reason, remedy: &str| faults.add(&root.field(field), reason, || remedy.into());
    if given.target_objective.is_some_and(|target| !target.is_finite()) {
        refuse("target_objective", Reason::BadValue, "give a finite number");
    }
    if given.max_stalled_generations == Some(0) {
        refuse("max_stalled_generations", Reason::BadValue, "give at least 1");
    }
    if given.min_diversity.is_some_and(|least| !(0.0..=1.0).contains(&least)) {
        refuse("min_diversity", Reason::BadValue, "give a number from 0 to 1");
    }

    match seconds {
        Some(seconds @ ..=0.0) => {
            refuse(
                "time_limit",
                Reason::BadValue,
                &format!("{seconds} s is not a positive time; give more than 0, or leave it out"),
            );
        }
        Some(seconds) if seconds > limits.time_limit.as_secs_f64() => {
            let limit = humantime::format_duration(limits.time_limit);
            let remedy = format!(
                "{seconds} s is past the limit of {limit}; ask for less, or raise limits.time_limit"
            );
            refuse("time_limit", Reason::OverLimit, &remedy);
        }
        _ => {}
    }
    faults.into_result()?;
    Ok(StoppingRule { time_limit: seconds.map(Duration::from_secs_f64), ..given })
}
