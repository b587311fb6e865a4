//! One job order: the same order of lots on every machine. A sequence keeps it if each lot's
//! operations stand together.

use crate::{
    model::*,
    search::sequence::{Sequence, sort_keeping_precedence},
};

/// Puts each lot's operations together. Lots keep the order that `placements` give them on the
/// machines, and otherwise the order in which they begin in `sequence`.
pub fn group_by_lot(problem: &Problem, sequence: &[ModeId], placements: &[Placement]) -> Sequence {
    let lot_of = |mode: ModeId| problem.operations[problem.modes[mode].operation].lot;
    let mut routes = vec![Vec::new(); problem.lots.len()];
    let mut ranks = vec![usize::MAX; problem.lots.len()];
    // The offset keeps any lots that `sorted` leaves out behind those that it ranks.
    for (position, &mode) in sequence.iter().enumerate() {
        routes[lot_of(mode)].push(mode);
        ranks[lot_of(mode)] = ranks[lot_of(mode)].min(sequence.len() + position);
    }
    let order = LotOrder::on_machines(problem, placements)
        .with_predecessors(problem)
        .sorted(|lot| ranks[lot]);
    order.into_iter().enumerate().for_each(|(rank, lot)| ranks[lot] = rank);
    let lots = problem.topological_lots();
    let keyed = lots.flat_map(|lot| routes[lot].iter().map(move |&mode| (lot, mode)));
    sort_keeping_precedence(problem, keyed.map(|(lot, mode)| (ranks[lot] as i64, mode)).collect())
}
