//! Splits jobs into lots, after checking that the result will be within the size limits.

use super::{
    ROOT, Validator,
    batches::batch_roles,
    jobs::JobTemplate,
    materials::flows,
    numbers::format_number,
    plans::{OperationTemplate, Routing},
};
use crate::{
    error::{Reason, quoted},
    model::*,
};

/// So that sums of costs keep their small terms.
const MAX_COST_OF_LOT: f64 = 1e15;

impl Validator<'_> {
    pub(super) fn check_size(&mut self, templates: &[JobTemplate]) {
        let Self { limits, .. } = *self;
        let longest_plan = |routing: &Routing| routing.longest_plan;
        if self.within_limit(
            templates,
            ("operations", "operations"),
            limits.operations,
            longest_plan,
        ) && self.within_limit(templates, ("modes", "modes"), limits.modes, |it| it.mode_count)
        {
            self.within_limit(templates, ("material flows", "modes"), limits.modes, |it| {
                it.flow_count
            });
        }
    }

    /// Checks one size limit. A fault points at the job that contributes most to the total.
    fn within_limit(
        &mut self,
        templates: &[JobTemplate],
        (what, setting): (&str, &str),
        limit: usize,
        per_lot: fn(&Routing) -> usize,
    ) -> bool {
        let count = |job: JobId| match templates[job].routing.as_deref().map(per_lot) {
            None | Some(0) => 0.0,
            Some(count) => templates[job].lot_count() * count as f64,
        };
        let total: f64 = ids_of(templates).map(count).sum();
        let largest = ids_of(templates).max_by(|&a, &b| count(a).total_cmp(&count(b)));
        let Some(job) = largest.filter(|_| total > limit as f64) else { return true };
        self.faults.add(&self.job_path(job), Reason::OverLimit, || {
            format!(
                "it makes {} lots, and the problem then has {} {what}, past the limit of {limit}; \
                 use larger lots or fewer jobs, or raise limits.{setting}",
                format_number(templates[job].lot_count()),
                format_number(total),
            )
        });
        false
    }

    pub(super) fn make_lots(&mut self, templates: &[JobTemplate]) {
        self.problem.family_count = self.families.count();
        for (job, template) in ids_of(templates).zip(templates) {
            let (first, first_operation) = (self.problem.lots.len(), self.problem.operations.len());
            for position in 0..template.lot_count() as u32 {
                let quantity = template
                    .lot_size
                    .min(template.quantity - f64::from(position) * template.lot_size);
                let plans =
                    self.make_plans(job, template.routing.as_deref(), quantity, first_operation);
                self.problem.lots.push(Lot {
                    job,
                    number: position + 1,
                    quantity,
                    plans,
                    baseline_plan: None,
                });
                if !self.faults.is_empty() {
                    break; // The job's other lots would only repeat the fault.
                }
            }
            self.problem.jobs.push(Job {
                name: self.source.jobs[job].id.clone(),
                lots: IdRange::new(first..self.problem.lots.len()),
                release: template.release,
                due: template.due,
                deadline: template.deadline,
                weight: template.weight,
                attributes: template.attributes.clone(),
                predecessors: template.predecessors.clone(),
                successors: template.successors.clone(),
            });
        }
    }

    /// `in_first_lot` is the index of the job's first operation.
    fn make_plans(
        &mut self,
        job: JobId,
        routing: Option<&Routing>,
        quantity: f64,
        in_first_lot: usize,
    ) -> IdRange<PlanId> {
        let first_plan = self.problem.plans.len();
        let lot_offset = self.problem.operations.len() - in_first_lot;
        for plan in routing.iter().flat_map(|routing| &routing.plans) {
            let first = self.problem.operations.len();
            for template in &plan.operations {
                let OperationTemplate {
                    name,
                    family,
                    delay_after,
                    uninterrupted,
                    setup_needs_lot,
                    handover,
                    batch_size_per_unit,
                    consumes,
                    produces,
                    demands,
                    attributes,
                    modes: _,
                } = template;
                let operation = Operation {
                    name: name.clone(),
                    lot: LotId::new(self.problem.lots.len()),
                    plan: PlanId::new(self.problem.plans.len()),
                    family: *family,
                    delay_after: Delay::new(*delay_after),
                    uninterrupted: *uninterrupted,
                    in_first_lot: OperationId::new(self.problem.operations.len() - lot_offset),
                    setup_needs_lot: *setup_needs_lot,
                    demands: *demands,
                    attributes: attributes.clone(),
                    pin: None,
                    pin_deadline: None,
                    transfer_deadline: None,
                    max_wait: handover.max_wait,
                    blocking: handover.blocking,
                    transfer_share: handover.transfer_share(quantity),
                    batch_size: quantity * batch_size_per_unit,
                    consumes: flows(consumes, quantity),
                    produces: flows(produces, quantity),
                    modes: self.make_modes(job, template, quantity),
                };
                self.problem.operations.push(operation);
            }
            let operations = IdRange::new(first..self.problem.operations.len());
            self.problem.plans.push(Plan { name: plan.name.clone(), operations });
        }
        IdRange::new(first_plan..self.problem.plans.len())
    }

    fn make_modes(
        &mut self,
        job: JobId,
        template: &OperationTemplate,
        quantity: f64,
    ) -> IdRange<ModeId> {
        let operation = OperationId::new(self.problem.operations.len());
        let mut modes = Vec::new();
        for (position, mode) in (1..).zip(&template.modes) {
            let (working_time, cost) = (mode.working_time(quantity), mode.cost(quantity));
            if cost > MAX_COST_OF_LOT {
                self.faults.add_once(&self.job_path(job), Reason::BadValue, || {
                    format!("operation {} would cost over {MAX_COST_OF_LOT:e}; check its costs and the quantity", quoted(&template.name))
                });
            }
            for &machine in mode.machines {
                let (work, setup) = match working_time / self.efficiencies[machine] {
                    0.0 if self.problem.machines[machine].is_unlimited => (0.0, 0.0),
                    work if self.problem.machines[machine].is_unlimited => {
                        (work + mode.setup_duration, 0.0)
                    }
                    work => (work, mode.setup_duration),
                };
                let [duration, setup] =
                    [work, setup].map(|it| self.mode_duration(job, template, it));
                if duration == 0 && mode.working_time(0.0) == 0.0 && work > 0.0 {
                    self.warnings.add_once(&self.job_path(job), Reason::Rounded, || {
                        format!("the time of operation {} rounds to zero, so it needs no machine and no setup; check its duration_per_unit and the quantity", quoted(&template.name))
                    });
                }
                let [availability, setup_availability] = [Phase::Run, Phase::Setup].map(|it| {
                    self.calendar_sets.with_resources(&self.problem, machine, mode.demands, it)
                });
                let size = quantity * template.batch_size_per_unit;
                let roles = batch_roles(&self.problem.machines[machine], duration, size);
                modes.extend(roles.iter().map(|&batch_role| Mode {
                    batch_role,
                    done: 0,
                    operation,
                    machine,
                    position,
                    duration,
                    setup,
                    cost,
                    demands: mode.demands,
                    availability,
                    setup_availability,
                }));
            }
        }
        modes.sort_by_key(|mode| (mode.duration, mode.machine));
        let first = self.problem.modes.len();
        self.problem.modes.append(&mut modes);
        IdRange::new(first..self.problem.modes.len())
    }

    fn mode_duration(&mut self, job: JobId, operation: &OperationTemplate, units: f64) -> Ticks {
        self.problem.clock.ticks(units).unwrap_or_else(|| {
            // One fault is enough for all the machines of a work center.
            self.faults.add_once(&self.job_path(job), Reason::BadValue, || {
                format!(
                    "operation {} would take {}, which is too long; check its times, the quantity and the machine's efficiency",
                    quoted(&operation.name),
                    format_number(units),
                )
            });
            0
        })
    }

    pub(super) fn check_horizon(&mut self) {
        if self.problem.horizon() > HORIZON_LIMIT {
            let limit = self.problem.clock.units(HORIZON_LIMIT).floor();
            self.faults.add(&ROOT.field("jobs"), Reason::OverLimit, || {
                format!("done one after another, the jobs could end past {limit:e}; check their times and quantities")
            });
        }
    }
}
