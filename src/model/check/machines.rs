//! Rules that follow a machine: one operation at a time, with room for each setup.

use itertools::Itertools;

use super::{Checker, Rule};
use crate::model::{Placement, Ticks};

impl Checker<'_> {
    /// Returns the setup before each placement.
    pub(super) fn check_machines(&mut self) -> Vec<Ticks> {
        let placements = &self.schedule.placements;
        let mut setups = vec![0; placements.len()];
        let rows = (0..placements.len())
            .filter(|&row| placements[row].occupies_machine())
            .sorted_by_key(|&row| (placements[row].machine, placements[row].start))
            .collect_vec();
        for queue in rows.chunk_by(|&a, &b| placements[a].machine == placements[b].machine) {
            let mut previous: Option<Placement> = None;
            for &row in queue {
                let placement = placements[row];
                setups[row] = self.check_changeover(previous, placement);
                // A long operation can overlap several that follow it.
                previous = previous.filter(|other| other.end > placement.end).or(Some(placement));
            }
        }
        setups
    }

    fn check_changeover(&mut self, previous: Option<Placement>, next: Placement) -> Ticks {
        let problem = self.problem;
        let family = |placement: Placement| problem.operations[placement.operation].family;
        let machine = &problem.machines[next.machine].name;
        let setup = problem.setup(next.machine, previous.map(family), family(next));
        let free = previous.map_or(problem.now, |previous| previous.end.max(problem.now));
        let room = (next.start - free).max(0);
        if let Some(previous) = previous.filter(|previous| next.start < previous.end) {
            let complaint = format!(
                "starts at {} on {machine:?}, where {} runs until {}",
                self.units(next.start),
                self.operation_name(previous.operation),
                self.units(previous.end),
            );
            self.blame(next.operation, Rule::Overlap, &complaint);
        } else if room < setup {
            let (setup, room) = (self.units(setup), self.units(room));
            let complaint = format!("needs a setup of {setup} on {machine:?}, but has {room}");
            self.blame(next.operation, Rule::NoRoomForSetup, &complaint);
        }
        setup
    }
}
