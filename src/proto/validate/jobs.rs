//! Jobs: their routings, quantities, dates and predecessors.

use std::rc::Rc;

use itertools::Itertools;

use super::{
    Declarations, ROOT, Validator,
    names::IdTable,
    numbers::portions,
    plans::{Parts, Routing},
};
use crate::{
    error::{FieldPath, Reason, quoted},
    model::{Attributes, Id, JobId, Ticks, ids_of},
    proto,
};

/// The message about a cycle names at most this many jobs.
const MAX_CYCLE_JOBS_SHOWN: usize = 8;

/// A job before it is split into lots.
pub struct JobTemplate<'s> {
    pub routing: Option<Rc<Routing<'s>>>,
    pub quantity: f64,
    pub lot_size: f64,
    pub release: Ticks,
    pub due: Option<Ticks>,
    pub deadline: Option<Ticks>,
    pub weight: f64,
    pub attributes: Attributes,
    pub predecessors: Vec<JobId>,
    pub successors: Vec<JobId>,
}

impl JobTemplate<'_> {
    /// Returns a float, since the count may be far too large for an integer.
    pub fn lot_count(&self) -> f64 {
        portions(self.quantity, self.lot_size)
    }
}

impl<'a> Validator<'a> {
    pub(super) fn job_path(&self, job: JobId) -> FieldPath<'a> {
        ROOT.item("jobs", job.index()).owned_by("job", &self.source.jobs[job].id)
    }

    pub(super) fn job_templates<'s>(
        &mut self,
        jobs: &'a [proto::Job],
        parts: &Parts<'a, 's>,
        declarations: &'s Declarations,
    ) -> Vec<JobTemplate<'s>> {
        if jobs.is_empty() {
            self.faults.add(&ROOT.field("jobs"), Reason::Missing, || "add at least one job".into());
        }
        let mut names = IdTable::new("job");
        for job in ids_of::<JobId, _>(jobs) {
            names.declare(&self.job_path(job).field("id"), &jobs[job].id, job, &mut self.faults);
        }
        let mut templates = ids_of(jobs)
            .map(|job| self.job_template(job, &jobs[job], &names, parts, declarations))
            .collect_vec();
        for job in ids_of::<JobId, _>(jobs) {
            for predecessor in templates[job].predecessors.clone() {
                templates[predecessor].successors.push(job);
            }
        }
        templates
    }

    fn job_template<'s>(
        &mut self,
        job: JobId,
        given: &'a proto::Job,
        jobs: &IdTable<JobId>,
        parts: &Parts<'a, 's>,
        declarations: &'s Declarations,
    ) -> JobTemplate<'s> {
        let proto::Job {
            id,
            part,
            plans,
            quantity,
            lot_size,
            release,
            due,
            deadline,
            weight,
            predecessors,
            attributes,
        } = given;
        let path = self.job_path(job);
        let quantity =
            quantity.and_then(|it| self.positive(&path.field("quantity"), it)).unwrap_or(1.0);
        let predecessors = predecessors.iter().enumerate().filter_map(|(index, id)| {
            jobs.resolve(&path.item("predecessors", index), id, &mut self.faults).copied()
        });
        JobTemplate {
            predecessors: predecessors.sorted().dedup().collect(),
            successors: Vec::new(),
            routing: self.routing_of(&path, id, part, plans, parts, declarations),
            quantity,
            lot_size: lot_size
                .and_then(|it| self.positive(&path.field("lot_size"), it))
                .unwrap_or(quantity),
            release: self.moment(&path.field("release"), *release).unwrap_or(0),
            due: self.moment(&path.field("due"), *due),
            deadline: self.moment(&path.field("deadline"), *deadline),
            weight: weight.map_or(1.0, |weight| self.weight(&path.field("weight"), weight)),
            attributes: self.attributes(&path, "job", attributes),
        }
    }

    fn routing_of<'s>(
        &mut self,
        path: &FieldPath,
        id: &'a str,
        part: &str,
        plans: &'a [proto::Plan],
        parts: &Parts<'a, 's>,
        declarations: &'s Declarations,
    ) -> Option<Rc<Routing<'s>>> {
        let (reason, description) = match (part.is_empty(), plans.is_empty()) {
            (false, true) => {
                return parts.resolve(&path.field("part"), part, &mut self.faults).cloned();
            }
            (true, false) => return Some(self.routing(path, id, plans, declarations)),
            (true, true) => (Reason::Missing, "name a part, or give the job plans of its own"),
            (false, false) => {
                (Reason::Conflict, "it has both a part and plans of its own; keep one")
            }
        };
        self.faults.add(&path.field("part"), reason, || description.into());
        None
    }

    /// Puts every job after its predecessors, and reports the cycles that prevent it.
    pub(super) fn sort_jobs(&mut self, templates: &[JobTemplate]) {
        let mut unsorted_predecessors =
            templates.iter().map(|template| template.predecessors.len()).collect_vec();
        let mut sorted: Vec<JobId> =
            ids_of(templates).filter(|&job: &JobId| unsorted_predecessors[job] == 0).collect();
        let mut next = 0;
        while let Some(&job) = sorted.get(next) {
            next += 1;
            for &successor in &templates[job].successors {
                unsorted_predecessors[successor] -= 1;
                if unsorted_predecessors[successor] == 0 {
                    sorted.push(successor);
                }
            }
        }
        self.problem.topological_jobs = sorted;

        // Every unsorted job has an unsorted predecessor, so following them leads to a cycle.
        let mut seen = vec![false; templates.len()];
        for start in ids_of::<JobId, _>(templates).filter(|&job| unsorted_predecessors[job] > 0) {
            let (mut trail, mut job) = (Vec::new(), start);
            while !std::mem::replace(&mut seen[job], true) {
                trail.push(job);
                job = templates[job]
                    .predecessors
                    .iter()
                    .copied()
                    .find(|&it| unsorted_predecessors[it] > 0)
                    .unwrap_or(job);
            }
            if let Some(entry) = trail.iter().position(|&other| other == job) {
                self.report_cycle(&trail[entry..]);
            }
        }
    }

    fn report_cycle(&mut self, cycle: &[JobId]) {
        let jobs = &self.source.jobs;
        self.faults.add(&self.job_path(cycle[0]).field("predecessors"), Reason::Cycle, || {
            let names = cycle[1..].iter().chain(&cycle[..1]).map(|&job| quoted(&jobs[job].id));
            let chain = names.take(MAX_CYCLE_JOBS_SHOWN).join(", which waits for ");
            let rest = if cycle.len() > MAX_CYCLE_JOBS_SHOWN { ", and so on" } else { "" };
            format!("a cycle: it waits for {chain}{rest}; remove one of these predecessors")
        });
    }
}
