//! The rules for a machine's queue and its setups.

use super::{Fault, Rule, require};
use crate::testing::oracle::{
    clock::Ticks,
    timetable::{Placed, Timetable},
};

pub fn check(timetable: &Timetable) -> Result<(), Fault> {
    let shop = timetable.shop;
    // By operation: when its machine is free for its setup. Only these may show a setup.
    let mut free_at = vec![None; shop.operations.len()];
    for machine in 0..shop.source.machines.len() {
        let (mut free, mut follows_movable) = (shop.now, false);
        for visit in timetable.queue(machine) {
            // Between two pins, an overlap or a missing setup is the user's own report.
            if follows_movable || !visit.is_fixed {
                require(visit.span.start >= free, Rule::Overlap, &visit.operation.name)?;
                free_at[visit.operation.index] = Some(free);
            }
            (free, follows_movable) = (free.max(visit.span.end), !visit.is_fixed);
        }
    }
    for placed in timetable.all() {
        match free_at[placed.operation.index].filter(|_| placed.changeover.work > 0) {
            Some(free) => check_setup(timetable, placed, free)?,
            None => require(placed.setup.is_none(), Rule::SetupTime, &placed.operation.name)?,
        }
    }
    require(!shop.source.pins.is_empty() || !timetable.has_overtaking(), Rule::JobOrder, &"lots")
}

fn check_setup(timetable: &Timetable, placed: &Placed, free: Ticks) -> Result<(), Fault> {
    let Placed { operation, way, run, changeover, setup } = *placed;
    let name = &operation.name;
    let setup = setup.ok_or_else(|| Fault::new(Rule::SetupTime, name))?;
    let earliest = timetable.earliest_setup(operation, free).unwrap();
    require(earliest <= setup.start && setup.end <= run.start, Rule::SetupPlace, name)?;
    require(way.setup_hours.working_time(setup) == changeover.work, Rule::SetupTime, name)?;
    require(way.setup_hours.contains_both_ends(setup), Rule::OpenEnds, name)
}
