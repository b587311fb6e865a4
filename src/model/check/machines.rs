//! The constraints on a machine: one operation at a time, each after its setup, and one job order if
//! the problem asks for it.

use itertools::Itertools;

use super::{Checker, Constraint, Setup};
use crate::model::{LotOrder, Placement, calendars::Window};

impl Checker<'_> {
    /// Returns the setup before each placement.
    pub(super) fn check_machines(&mut self) -> Vec<Setup> {
        let (problem, placements) = (self.problem, &self.schedule.placements);
        let mut setups = vec![Setup::default(); placements.len()];
        let first_parts = problem.first_parts.iter().map(|it| it.placement(problem)).collect_vec();
        let rows =
            placements.iter().zip((0..).map(Some)).chain(first_parts.iter().map(|it| (it, None)));
        let queues = rows
            .filter(|(it, _)| problem.occupies_machine(it))
            .sorted_by_key(|(it, _)| (it.machine, it.start, it.operation))
            .collect_vec();
        for queue in queues.chunk_by(|a, b| a.0.machine == b.0.machine) {
            // A long operation can outlast several that start after it.
            let (mut previous, mut last_to_end) = (None, None::<&Placement>);
            let mut follows_unpinned_work = false;
            for &(next, row) in queue {
                let is_unpinned = row.is_some() && problem.pin(next.operation).is_none();
                let mut setup = self.setup_between(previous, next);
                if next.start >= problem.now {
                    for total in
                        [&mut self.totals.setup_time, &mut self.totals.machine_time[next.machine]]
                    {
                        *total = total.saturating_add(setup.work);
                    }
                }
                // Two pins may overlap or leave no time for a setup: they are what the user
                // reported.
                if is_unpinned || follows_unpinned_work {
                    setup.window = self.check_gap(
                        if is_unpinned { last_to_end } else { previous },
                        next,
                        &setup,
                    );
                }
                row.into_iter().for_each(|row: usize| setups[row] = setup);
                (previous, follows_unpinned_work) = (Some(next), is_unpinned);
                last_to_end = last_to_end.filter(|other| other.end > next.end).or(previous);
            }
        }
        setups
    }

    pub(super) fn check_job_order(&mut self) {
        let order = self
            .problem
            .same_job_order
            .then(|| LotOrder::on_machines(self.problem, &self.schedule.placements));
        if let Some([first, second]) = order.and_then(|order| order.overtaking()) {
            self.totals.misses.count += 1;
            let detail =
                format!("follows {} on one machine, but others put it ahead", self.lot_name(first));
            self.report_lot(second, Constraint::Overtaking, &detail);
        }
    }

    /// Returns when the setup runs.
    fn check_gap(
        &mut self,
        previous: Option<&Placement>,
        next: &Placement,
        setup: &Setup,
    ) -> Option<Window> {
        let problem = self.problem;
        let machine = &problem.machines[next.machine];
        if let Some(previous) = previous.filter(|previous| next.start < previous.end) {
            let detail = format!(
                "starts at {} on {:?}, where {} runs until {}",
                self.units(next.start),
                machine.name,
                self.operation_name(previous.operation),
                self.units(previous.end),
            );
            self.report_operation(next.operation, Constraint::Overlap, &detail);
            return None;
        }
        let free = previous.map_or(problem.now, |previous| previous.end.max(problem.now));
        self.check_setup(next, setup.work, free)
    }
}
