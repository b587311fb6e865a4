//! The exact times of a sequence, where everything starts as early as it can.

use crate::model::*;

/// Returns the schedule, in the sequence's order, and its makespan.
pub fn decode(problem: &Problem, sequence: &[ModeId]) -> (Schedule, Ticks) {
    let mut machines = vec![(problem.now, None); problem.machines.len()];
    let mut job_starts: Vec<Option<Ticks>> = vec![None; problem.jobs.len()];
    let mut completions = vec![problem.now; problem.jobs.len()];
    let mut lots_ready = vec![problem.now; problem.lots.len()];
    let place = |&mode: &ModeId| {
        let Mode { operation, machine, duration, .. } = problem.modes[mode];
        let Operation { lot, family, delay_after, .. } = problem.operations[operation];
        let job = problem.lots[lot].job;
        let job_start = job_starts[job].get_or_insert_with(|| {
            let predecessors = problem.jobs[job].predecessors.iter();
            predecessors.map(|&id| completions[id]).fold(problem.earliest_start(job), Ticks::max)
        });
        let mut start = lots_ready[lot].max(*job_start);
        if duration > 0 {
            let (free, last_family) = machines[machine];
            start = start.max(free + problem.setup(machine, last_family, family));
            machines[machine] = (start + duration, Some(family));
        }
        lots_ready[lot] = start + duration + delay_after;
        completions[job] = completions[job].max(lots_ready[lot]);
        Placement { operation, machine, start, end: start + duration }
    };
    let placements = sequence.iter().map(place).collect();
    (Schedule { placements }, completions.into_iter().fold(problem.now, Ticks::max))
}
