//! The memory that each kind of work needs, in bytes. The figures are rounded up from the peaks of
//! generated plants and job shops of up to 200,000 operations.

use crate::{
    import::Book,
    model::{Operation, Problem, Ticks, ids_of},
    proto::{ExportFormat, Footprint, Limits},
    search::Options,
};

pub fn search(problem: &Problem, options: &Options) -> usize {
    let (operations, modes) = (problem.operations.len(), problem.modes.len());
    // If the algorithm chooses the population, that is small wherever the problem is large.
    let members = 2 * options.parameters.population_size() + options.threads;
    let search = operations * (40 * members + 300 * options.threads) + 100 * modes;
    evaluation(problem) + search
}

/// The problem, a schedule for it, and its solution.
pub fn evaluation(problem: &Problem) -> usize {
    let setup_entries: usize =
        problem.setup_tables.iter().map(|it| it.matrix.len() + 6 * it.rules.len()).sum();
    let longest_resource_id = problem.resources.iter().map(|it| it.name.len()).max().unwrap_or(0);
    290 * problem.operations.len()
        + 90 * problem.modes.len()
        + 16 * setup_entries
        + (750 + 5 * id_bytes_per_row(problem)) * problem.operation_count()
        + 5 * (50 + longest_resource_id) * demands_in_rows(problem)
        + 8 * problem.attribute_bytes_in_rows()
        + open_time(problem)
        + 300 * changes_of_stock(problem)
}

/// Each is in the problem, and may be a level in the solution and a row in a report.
fn changes_of_stock(problem: &Problem) -> usize {
    let flows = problem.operations.iter().map(|it| it.consumes.len() + it.produces.len());
    flows.chain(problem.materials.iter().map(|it| 1 + it.receipts.len())).sum()
}

/// Each has a resource in a row of the solution, and a line in that resource's work list.
fn demands_in_rows(problem: &Problem) -> usize {
    let most =
        |id| problem.modes_of(id).iter().map(|it| problem.demands(it).len()).max().unwrap_or(0);
    ids_of(&problem.operations).map(most).sum::<usize>() * problem.operation_count()
        / problem.operations.len().max(1)
}

/// Every row of a solution repeats its ids, and several copies of a solution may be on their way.
fn id_bytes_per_row(problem: &Problem) -> usize {
    let own_ids = |it: &Operation| {
        let job = &problem.jobs[problem.lots[it.lot].job];
        job.name.len() + problem.plans[it.plan].name.len() + it.name.len()
    };
    let machine = problem.machines.iter().map(|it| it.name.len()).max().unwrap_or(0);
    machine
        + problem.operations.iter().map(own_ids).sum::<usize>() / problem.operations.len().max(1)
}

/// Calendars are expanded as far as a schedule reaches, which is guessed from the busiest machine.
fn open_time(problem: &Problem) -> usize {
    const ELAPSED_PER_WORKING_TIME: Ticks = 5;
    let mut loads = vec![0; problem.machines.len()];
    for modes in ids_of(&problem.operations).map(|it| problem.modes_of(it)) {
        modes.iter().for_each(|it| loads[it.machine] += it.duration / modes.len() as Ticks);
    }
    let dates = problem.jobs.iter().flat_map(|job| job.due.into_iter().chain([job.release]));
    let last_date =
        dates.chain(problem.pins.iter().map(|it| it.placement.end)).fold(problem.now, Ticks::max);
    let end = last_date + ELAPSED_PER_WORKING_TIME * loads.into_iter().max().unwrap_or(0);
    problem.availabilities.iter().map(|it| it.bytes_until(end)).sum()
}

pub fn export(problem: &Problem, format: ExportFormat) -> usize {
    let per_operation = match format {
        ExportFormat::Xlsx if !Book::can_use_disk() => 4500,
        _ => 1000,
    };
    evaluation(problem)
        + per_operation
            * (problem.operation_count() + demands_in_rows(problem) + changes_of_stock(problem))
}

/// A compressed file can hold far more, but no more than a footprint allows.
pub fn import(file_bytes: usize, limits: &Limits) -> usize {
    (50 * file_bytes).min(Footprint::max_bytes(limits))
}

/// The driver's buffer, its row, the blob, and the message that is made of it.
pub fn stored_message(blob_bytes: usize) -> usize {
    4 * blob_bytes
}

/// A run's problem and solution, once they are decoded.
pub fn scenario(stored_bytes: usize) -> usize {
    8 * stored_bytes
}

/// A request of this encoded size: its frame, tonic's copy of that, and the decoded message.
pub fn request(message_bytes: usize) -> usize {
    2 * message_bytes + scenario(message_bytes)
}

/// Copies of a scenario, its model, and a new solution.
pub fn replan(stored_bytes: usize) -> usize {
    3 * scenario(stored_bytes)
}

/// A message while it is held by its descriptor, to be written as JSON.
pub fn transcoding(message_bytes: usize) -> usize {
    20 * message_bytes
}
