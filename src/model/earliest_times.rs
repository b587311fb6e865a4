//! The earliest times of each job if it had the plant to itself. Calendars and the job's own pins
//! apply; setups take no time.

use std::collections::HashMap;

use super::{calendars::Window, *};

pub struct EarliestTimes {
    /// By operation.
    pub starts: Vec<Ticks>,
    /// By job. A job that can never be done is complete after [`NEVER`].
    pub completions: Vec<Ticks>,
}

impl EarliestTimes {
    /// Each lot has the plant to itself, so no schedule has any earlier time.
    pub fn of_lots_alone(problem: &Problem) -> Self {
        Self::new(problem, false)
    }

    /// The lots of a job share machines: each in turn takes the plan and modes that end it first.
    pub fn of_jobs_alone(problem: &Problem) -> Self {
        Self::new(problem, true)
    }

    fn new(problem: &Problem, lots_compete: bool) -> Self {
        let mut times = Self {
            starts: vec![0; problem.operations.len()],
            completions: vec![Ticks::MIN; problem.jobs.len()],
        };
        for &job in &problem.topological_jobs {
            let job_ready = problem.job_ready(job, |other| times.completions[other]);
            let mut machines_free = HashMap::new();
            for lot in problem.jobs[job].lots.iter() {
                let complete = |plan, visit: &mut dyn FnMut(Placement)| {
                    earliest_completion(problem, plan, job_ready, &machines_free, visit)
                };
                let mut note_start = |it: Placement| times.starts[it.operation] = it.start;
                let plans = problem.lots[lot].plans.iter();
                let completions = plans.map(|plan| (complete(plan, &mut note_start), plan));
                let Some((completion, plan)) = completions.min() else { continue };
                times.completions[job] = times.completions[job].max(completion);
                if lots_compete && lot != problem.jobs[job].lots.last() {
                    let mut route = Vec::new();
                    complete(plan, &mut |placement| route.push(placement));
                    let occupying = route.into_iter().filter(|it| {
                        problem.occupies_machine(it) && problem.pin(it.operation).is_none()
                    });
                    machines_free.extend(occupying.map(|it| (it.machine, it.end)));
                }
            }
        }
        times
    }
}

/// Takes one lot through a plan, each operation in the mode that ends first. The placements given
/// to `visit` start when the lot is ready, which may be before that mode's machine is.
fn earliest_completion(
    problem: &Problem,
    plan: PlanId,
    job_ready: Ticks,
    machines_free: &HashMap<MachineId, Ticks>,
    visit: &mut dyn FnMut(Placement),
) -> Ticks {
    let mut ready = Ticks::MIN;
    for operation in problem.plans[plan].operations.iter() {
        let start = ready.max(job_ready);
        let place = |mode: &Mode| {
            let free = machines_free.get(&mode.machine).filter(|_| mode.duration > 0);
            let end = problem.earliest_span(mode, free.map_or(start, |&it| it.max(start))).end;
            Placement::of(mode, Window { start, end })
        };
        // Modes are sorted by duration, so most can be ruled out without their calendars.
        let sooner = |best: Option<Placement>, mode: &Mode| match best {
            Some(best) if best.end <= start + mode.duration => Some(best),
            _ => best.into_iter().chain([place(mode)]).min_by_key(|it| it.end),
        };
        let quickest = || problem.modes_of(operation).iter().fold(None, sooner);
        let pinned =
            problem.pin(operation).map(|pin| Placement { end: pin.earliest_end, ..pin.placement });
        let Some(placement) = pinned.or_else(quickest) else {
            continue;
        };
        visit(placement);
        ready = ready.max(problem.ready_after(&placement));
    }
    ready
}
