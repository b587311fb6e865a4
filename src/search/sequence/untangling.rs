//! Makes a sequence that can be decoded out of one that ignores ties and materials.
//!
//! If each [stretch](super::stretch) stands together in the sequence, it is
//! placed after all other work on its machines, so it cannot be in a deadlock.

use std::{cmp::Reverse, collections::BinaryHeap, iter};

use super::{Ledger, Schedulable, Sequence, first_stretch, grouping::places_its_stretch};
use crate::model::*;

/// Lots that block machines already go first, and work waits until its materials have been produced.
pub fn untangle(problem: &Problem, sequence: &[ModeId], mut ledger: Ledger) -> Sequence {
    let (mut routes, mut positions) =
        (vec![Vec::new(); problem.lots.len()], vec![0; problem.operations.len()]);
    for (position, &mode) in sequence.iter().enumerate() {
        let operation = problem.modes[mode].operation;
        routes[problem.operations[operation].lot].push(mode);
        positions[operation] = position;
    }
    let urgent = urgent_work(problem, &routes);
    let operation = |&mode: &ModeId| problem.modes[mode].operation;
    let (mut schedulable, mut result) = (Schedulable::new(problem, &routes), Vec::new());
    let mut next = BinaryHeap::new();
    loop {
        iter::from_fn(|| ledger.pop_released()).for_each(|lot| schedulable.offer_again(lot));
        while let Some(lot) = schedulable.pop_newly_schedulable() {
            let first = schedulable.rest_of(lot)[0];
            let rest = schedulable.rest_of(lot);
            let (key, length) = match urgent[operation(&first)] {
                Some(rank) => ((0, rank), 1),
                None => {
                    let stretch = first_stretch(problem, rest);
                    let placing = stretch.iter().find(|&&it| places_its_stretch(problem, it));
                    ((1, positions[operation(placing.unwrap_or(&first))]), stretch.len())
                }
            };
            next.push(Reverse((key, lot, length)));
        }
        let Some(Reverse((_, lot, length))) = next.pop() else {
            match ledger.release_all() {
                true => continue,
                false => return result,
            }
        };
        let stretch = &schedulable.rest_of(lot)[..length];
        if ledger.enter(problem, lot, stretch.iter().map(operation)) {
            result.extend(stretch);
            schedulable.advance_by(lot, length);
        }
    }
}

/// By operation: its rank among the work that goes before all else. That is the pins, and then the
/// stretches that follow pins to which they are tied.
fn urgent_work(problem: &Problem, routes: &[Vec<ModeId>]) -> Vec<Option<usize>> {
    let mut ranks = vec![None; problem.operations.len()];
    let mut held = Vec::new();
    for route in routes {
        for (index, &mode) in route.iter().enumerate() {
            let operation = problem.modes[mode].operation;
            let Some(pin) = problem.pin(operation) else { continue };
            // One that is still ahead keeps its place, since others may join its batch or come before it.
            if pin.placement.start < problem.now || problem.operations[operation].is_tied_to_next()
            {
                ranks[operation] = Some(0);
            }
            let next = problem.next_in_plan(operation).filter(|&it| problem.pin(it).is_none());
            if problem.operations[operation].is_tied_to_next() && next.is_some() {
                let machine = problem.unpinned_follower(operation).map(|_| pin.placement.machine);
                held.push((
                    pin.placement.end,
                    machine,
                    first_stretch(problem, &route[index + 1..]),
                ));
            }
        }
    }
    held.sort_by_key(|&(end, ..)| end);
    let lots = held.into_iter().map(|(_, machine, rest)| HeldLot { machine, rest }).collect();
    for (mode, rank) in move_on(problem, lots).into_iter().zip(1..) {
        ranks[problem.modes[mode].operation] = Some(rank);
    }
    ranks
}

/// A lot in the middle of a stretch.
struct HeldLot<'a> {
    /// The one that it blocks.
    machine: Option<MachineId>,
    rest: &'a [ModeId],
}

/// An order in which these lots can end their stretches: a whole stretch if its machines are free, or
/// else one operation, or else lots trade machines.
fn move_on(problem: &Problem, mut lots: Vec<HeldLot>) -> Sequence {
    let mut order = Vec::new();
    while !lots.is_empty() {
        let holder = |own: usize, mode: ModeId| {
            let Mode { machine, duration, .. } = problem.modes[mode];
            (0..lots.len())
                .find(|&it| it != own && duration > 0 && lots[it].machine == Some(machine))
        };
        let is_free = |index: usize, count| {
            lots[index].rest[..count].iter().all(|&it| holder(index, it).is_none())
        };
        let whole = (0..lots.len()).map(|it| (it, lots[it].rest.len()));
        let free = whole
            .chain((0..lots.len()).map(|it| (it, 1)))
            .find(|&(index, count)| is_free(index, count));
        let moves = free.map(|it| vec![it]).unwrap_or_else(|| {
            // Every lot waits for another, so following them leads into a cycle.
            let awaited = |&index: &usize| holder(index, lots[index].rest[0]);
            let first = iter::successors(Some(0), awaited).nth(lots.len());
            let others =
                iter::successors(first, awaited).skip(1).take_while(|&it| Some(it) != first);
            first.into_iter().chain(others).map(|it| (it, 1)).collect()
        });
        for (index, count) in moves {
            let lot = &mut lots[index];
            let (done, rest) = lot.rest.split_at(count);
            let last = &problem.modes[done[count - 1]];
            let blocks = problem.operations[last.operation].blocking.is_some()
                && problem.mode_occupies_machine(last);
            *lot = HeldLot { machine: blocks.then_some(last.machine), rest };
            order.extend(done);
        }
        lots.retain(|it| !it.rest.is_empty());
    }
    order
}
