//! The memory that each kind of work needs, in bytes. The figures are rounded up from the peaks of
//! generated plants and job shops of up to 200,000 operations.

use crate::{
    import::Book,
    model::Problem,
    proto::{ExportFormat, Footprint, Limits},
    search::Options,
};

pub fn search(problem: &Problem, options: &Options) -> usize {
    let (operations, modes) = (problem.operations.len(), problem.modes.len());
    // If the algorithm chooses the population, that is small wherever the problem is large.
    let members = 2 * options.parameters.population_size() + options.threads;
    let search = operations * (40 * members + 200 * options.threads) + 50 * modes;
    evaluation(problem) + search
}

/// The problem, a schedule for it, and its solution.
pub fn evaluation(problem: &Problem) -> usize {
    let setup_entries: usize =
        problem.setup_tables.iter().map(|it| it.matrix.len() + 6 * it.rules.len()).sum();
    200 * problem.operations.len()
        + 50 * problem.modes.len()
        + 16 * setup_entries
        + 600 * problem.operation_count()
}

pub fn export(problem: &Problem, format: ExportFormat) -> usize {
    let per_operation = match format {
        ExportFormat::Xlsx if !Book::can_use_disk() => 4500,
        _ => 1000,
    };
    evaluation(problem) + per_operation * problem.operation_count()
}

/// A compressed file can hold far more, but no more than a footprint allows.
pub fn import(file_bytes: usize, limits: &Limits) -> usize {
    (50 * file_bytes).min(Footprint::max_bytes(limits))
}

/// The driver's buffer, its row, the blob, and the message that is made of it.
pub fn stored_message(blob_bytes: usize) -> usize {
    4 * blob_bytes
}
