//! A no-wait line. Each lot passes through it as one rigid piece, so the least time between the
//! starts of two consecutive lots depends on no other lot:
//!
//! `offset(a, b) = max over machines of (vacates(a) + setup(a, b) - start(b))`
//!
//! Times are measured from the start of each lot's first operation.

use itertools::Itertools;

use super::{distances::Distances, parameters::PARAMETERS};
use crate::{
    model::{calendars::Window, *},
    search::{permutation::line::common_route, relaxation::Relaxation, setup_times::SetupState},
};

/// With more, a sum of times over the machines could overflow.
const MAX_MACHINES: usize = 1_000;

/// One lot on one machine.
struct Visit {
    start: Ticks,
    vacates: Ticks,
    setup_state: SetupState,
}

struct Profile {
    /// In the order of the line.
    visits: Vec<Visit>,
    /// With the delay after its last operation.
    length: Ticks,
}

/// The machines of the line, in order. `None` if the problem is not such a line, or is too large.
pub fn machines(problem: &Problem) -> Option<Vec<MachineId>> {
    let (machines, lots) = (common_route(problem)?, problem.lots.len());
    let is_rigid = |id: OperationId| {
        let Operation { max_wait, delay_after, pin, .. } = problem.operations[id];
        (max_wait == Some(delay_after.length()) || problem.next_in_plan(id).is_none())
            && (problem.shortest_duration(id) > 0 || pin.is_some())
    };
    let is_line =
        (2..=MAX_MACHINES).contains(&machines.len()) && ids_of(&problem.operations).all(is_rigid);
    let fits = problem.horizon() < HORIZON_LIMIT
        && lots <= PARAMETERS.max_lots
        && lots * lots * machines.len() <= PARAMETERS.max_distance_work;
    (is_line && fits).then_some(machines)
}

/// A distance is the machines' mean idle time between two lots, times their number. Round a tour,
/// that differs by a constant from the sum of the offsets, but it shows better which lots fit.
pub fn distances(relaxation: &Relaxation, machines: &[MachineId]) -> Distances {
    let shop = relaxation.shop;
    let mut profiles = ids_of(&shop.problem.lots).map(|it| profile(relaxation, it)).collect_vec();
    let depot = profiles.len();
    let first_state = |&machine: &MachineId| Visit {
        start: 0,
        vacates: relaxation.machine_ready(machine),
        setup_state: shop.machines[machine].setup_state,
    };
    profiles.push(Profile { visits: machines.iter().map(first_state).collect(), length: 0 });
    Distances::new(profiles.len(), |from, to| {
        let pairs = || profiles[from].visits.iter().zip(&profiles[to].visits);
        let least_offset = |((a, b), &machine): ((&Visit, &Visit), _)| {
            a.vacates + shop.setups.between(machine, a.setup_state, b.setup_state) - b.start
        };
        let offset = match to == depot {
            true => profiles[from].length,
            false => pairs().zip(machines).map(least_offset).fold(0, Ticks::max),
        };
        let offset = match from == depot && to != depot {
            true => offset.max(relaxation.release(LotId::new(to))),
            false => offset,
        };
        pairs().map(|(a, b)| offset + b.start - a.vacates).sum()
    })
}

fn profile(relaxation: &Relaxation, lot: LotId) -> Profile {
    let (shop, problem, mut length) = (relaxation.shop, relaxation.shop.problem, 0);
    let run = |id: OperationId| {
        let operation = &problem.operations[id];
        let window = Window { start: length, end: length + problem.shortest_duration(id) };
        length = operation.delay_after.ready_after(window.end);
        (operation, window)
    };
    let runs = problem.operations_of(lot).map(run).collect_vec();
    let visit = |(index, &(operation, window)): (usize, &(&Operation, Window))| Visit {
        start: window.start,
        vacates: operation.blocking.map_or(window.end, |it| it.until(runs[index + 1].1)),
        setup_state: shop.modes[operation.modes.first()].setup_state,
    };
    Profile { visits: runs.iter().enumerate().map(visit).collect(), length }
}
