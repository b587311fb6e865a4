//! From `SolveOptions` to what the search takes.

use std::time::Duration;

use super::{Faults, Limits, Reason, fault::Place, proto, quoted};
use crate::search::{Options, Parameters, StoppingRule};

pub const DEFAULT_ALGORITHM: &str = "hybrid";

/// `cores` is the most threads that a search can have.
pub fn search_options(
    given: &proto::SolveOptions,
    limits: &Limits,
    cores: usize,
) -> Result<Options, Faults> {
    let root = Place::root("options");
    let mut faults = Faults::default();
    if !["", DEFAULT_ALGORITHM].contains(&given.algorithm.as_str()) {
        faults.add(&root.field("algorithm"), Reason::UnknownId, || {
            format!("unknown algorithm {}; use {DEFAULT_ALGORITHM:?}", quoted(&given.algorithm))
        });
    }
    if given.target_objective.is_some_and(|target| !target.is_finite()) {
        faults.add(&root.field("target_objective"), Reason::BadValue, || {
            "give a finite number".into()
        });
    }
    if given.max_stalled_generations == Some(0) {
        faults.add(&root.field("max_stalled_generations"), Reason::BadValue, || {
            "give at least 1".into()
        });
    }
    let stopping = StoppingRule {
        time_limit: given
            .time_limit
            .and_then(|limit| time_limit(limit, limits, &root, &mut faults)),
        max_generations: given.max_generations,
        max_stalled_generations: given.max_stalled_generations,
        target_objective: given.target_objective,
        cutoff: None,
    };
    let parameters = parameters(given.parameters.unwrap_or_default(), limits, &root, &mut faults);
    faults.into_result()?;
    Ok(Options {
        // A drawn seed is small enough to copy by eye, and to survive JavaScript.
        seed: given.seed.unwrap_or_else(|| rand::random::<u32>().into()),
        threads: if given.threads == 0 { cores } else { cores.min(given.threads as usize) },
        stopping,
        parameters,
    })
}

fn time_limit(
    given: proto::Duration,
    limits: &Limits,
    root: &Place,
    faults: &mut Faults,
) -> Option<Duration> {
    let (place, seconds) = (root.field("time_limit"), given.as_secs_f64());
    if seconds <= 0.0 {
        faults.add(&place, Reason::BadValue, || {
            format!("{seconds} s is no time; give more, or leave it out")
        });
    } else if seconds > limits.time_limit.as_secs_f64() {
        let most = humantime::format_duration(limits.time_limit);
        faults.add(&place, Reason::OverLimit, || {
            format!(
                "{seconds} s is past the limit of {most}; ask for less, or raise limits.time_limit"
            )
        });
    }
    Duration::try_from_secs_f64(seconds).ok()
}

fn parameters(
    given: proto::Parameters,
    limits: &Limits,
    root: &Place,
    faults: &mut Faults,
) -> Parameters {
    let parent = root.field("parameters");
    let place = parent.field("population");
    let population = given.population.map(|size| size as usize);
    match population {
        Some(0) => faults.add(&place, Reason::BadValue, || "give at least 1".into()),
        Some(size) if size > limits.population => faults.add(&place, Reason::OverLimit, || {
            let most = limits.population;
            format!("{size} is past the limit of {most}; ask for less, or raise limits.population")
        }),
        _ => {}
    }
    Parameters { population, local_search_steps: given.local_search_steps }
}
