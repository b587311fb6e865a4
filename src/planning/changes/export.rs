//! Takes in today's export.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::draft::Draft;
use crate::{
    error::{Faults, Reason, listing, quoted},
    import::{Files, Hints},
    planning::{Scenario, lineage},
    proto,
};

impl Draft<'_> {
    pub fn import(
        &mut self,
        request: &proto::ImportProblemRequest,
        parent: &Scenario,
    ) -> Result<String, Faults> {
        let fixed = [
            ("now", !request.now.is_empty()),
            ("baseline", request.baseline.is_some()),
            ("start_time", !request.start_time.is_empty()),
            ("time_zone", !request.time_zone.is_empty()),
        ];
        if let Some((field, _)) = fixed.into_iter().find(|&(_, is_set)| is_set) {
            let description = "it comes from the parent and the changes; leave it out";
            return Err(self.fault(field, Reason::Conflict, description).into());
        }
        // This carries the stock forward, for an export that does not list it.
        self.settle()?;
        let mut plant = self.unload();
        let mut planners_pins = std::mem::take(&mut plant.pins);
        let begun: HashSet<_> = planners_pins
            .iter()
            .filter(|it| self.has_started(it))
            .map(|it| it.job.clone())
            .collect();
        planners_pins.retain(|it| !self.has_started(it));
        let machines = plant.machines.iter_mut();
        let mut setups: HashMap<_, _> =
            machines.filter_map(|it| Some((it.id.clone(), it.setup_progress.take()?))).collect();
        let former_jobs = plant.jobs.clone();
        (plant.now, plant.baseline) =
            (Some(self.moment(self.now)), parent.solution.schedule.clone());

        let former = self.lineage.import_options.take();
        let mut options = import_options(request, former.as_ref());
        let (files, _) = Files::of_request(request);
        let reading = Files(&files).read_into(plant, &Hints::from(&options), self.limits);
        let mut reading = reading.map_err(|faults| faults.within(&self.path))?;
        self.warnings = reading.take_warnings(Faults::default());
        if options.shifts.is_empty() {
            // A form can then show the plant's shifts as they were given.
            options.shifts = former.unwrap_or_default().shifts;
        }
        self.lineage.import_options = Some(options);

        let mut problem = reading.problem;
        let pinned: HashSet<_> = problem.pins.iter().map(|it| it.key()).collect();
        let rows = problem.baseline.iter().flat_map(|it| &it.operations);
        let free: HashSet<_> = rows.map(|it| it.key()).filter(|it| !pinned.contains(it)).collect();
        planners_pins.retain(|it| free.contains(&it.key()));
        problem.pins.extend(planners_pins);
        // The setups so far were worked in the old shifts, whatever the import has made of them.
        for machine in &mut problem.machines {
            let (job, former) =
                (machine.setup_progress.take().map(|it| it.job), setups.remove(&machine.id));
            machine.setup_progress = former.filter(|it| job.as_ref() == Some(&it.job));
        }
        // The parent also has the jobs that were to be done by now, and may be behind.
        keep_targets(&mut problem.jobs, &parent.problem.jobs);
        self.load(problem);
        self.has_news = true;

        let gone = former_jobs
            .iter()
            .map(|it| &it.id)
            .filter(|it| !self.work.contains_key(*it) && !begun.contains(*it));
        if let Some(gone) = listing(gone.map(|it| quoted(it))) {
            let description = format!(
                "these jobs had not begun, but are finished or missing in the export, and are no longer planned: {gone}; check that now is the time of the export, and add any that is still open"
            );
            self.warn(self.path.clone(), Reason::Assumed, description);
        }
        Ok(format!("Imported {}.", files.iter().map(|it| quoted(it.name)).join(", ")))
    }
}

/// Promised dates and weights stay, unless the export gives some.
fn keep_targets(jobs: &mut [proto::Job], former: &[proto::Job]) {
    let has_deadlines = jobs.iter().any(|it| it.deadline.is_some());
    let has_weights = jobs.iter().any(|it| it.weight.is_some());
    let former: HashMap<_, _> = former.iter().map(|it| (&it.id, it)).collect();
    for job in jobs {
        let Some(former) = former.get(&job.id) else { continue };
        job.deadline = if has_deadlines { job.deadline } else { former.deadline };
        job.weight = if has_weights { job.weight } else { former.weight };
    }
}

/// The options that say how to read files carry over. Those that describe the plant are in it already.
pub fn import_options(
    request: &proto::ImportProblemRequest,
    former: Option<&proto::ImportProblemRequest>,
) -> proto::ImportProblemRequest {
    let given = lineage::without_contents(request);
    let former = former.filter(|_| !given.ignore_last_options).cloned().unwrap_or_default();
    fn or<T: Default + PartialEq>(given: T, former: T) -> T {
        if given == T::default() { former } else { given }
    }
    proto::ImportProblemRequest {
        layout: or(given.layout, former.layout),
        columns: or(given.columns, former.columns),
        sheet: or(given.sheet, former.sheet),
        encoding: or(given.encoding, former.encoding),
        date_order: or(given.date_order, former.date_order),
        decimal_mark: or(given.decimal_mark, former.decimal_mark),
        time_unit: or(given.time_unit, former.time_unit),
        tables: or(given.tables, former.tables),
        statuses: former.statuses.into_iter().chain(given.statuses).collect(),
        priority: or(given.priority, former.priority),
        repeated_steps: or(given.repeated_steps, former.repeated_steps),
        skip_hidden_rows: or(given.skip_hidden_rows, former.skip_hidden_rows),
        skip_unjoined: or(given.skip_unjoined, former.skip_unjoined),
        ..given
    }
}
