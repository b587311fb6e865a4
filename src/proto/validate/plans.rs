//! Parts and their plans, as templates from which each lot gets its own operations.

use std::{rc::Rc, sync::Arc};

use super::{
    Declarations, ROOT, Validator, handovers::HandoverTemplate, materials::FlowTemplate,
    names::IdTable, numbers::portions,
};
use crate::{
    error::{FieldPath, Reason},
    model::{Attributes, DemandListId, FamilyId, MachineId, Ticks},
    proto,
};

/// The alternative plans of a part, or of one job.
pub struct Routing<'s> {
    pub plans: Vec<PlanTemplate<'s>>,
    pub longest_plan: usize,
    pub mode_count: usize,
    /// The entries of all `consumes` and `produces`.
    pub flow_count: usize,
}

pub struct PlanTemplate<'s> {
    pub name: Arc<str>,
    pub operations: Vec<OperationTemplate<'s>>,
}

pub struct OperationTemplate<'s> {
    pub name: Arc<str>,
    pub family: FamilyId,
    pub delay_after: Ticks,
    pub uninterrupted: bool,
    pub setup_needs_lot: bool,
    pub handover: HandoverTemplate,
    pub batch_size_per_unit: f64,
    pub consumes: Vec<FlowTemplate>,
    pub produces: Vec<FlowTemplate>,
    pub demands: DemandListId,
    pub attributes: Attributes,
    pub modes: Vec<ModeTemplate<'s>>,
}

pub struct ModeTemplate<'s> {
    pub machines: &'s [MachineId],
    /// Those of its operation, and then its own.
    pub demands: DemandListId,
    pub setup_duration: f64,
    cost: f64,
    cost_per_unit: f64,
    duration: f64,
    duration_per_unit: f64,
    units_per_cycle: Option<f64>,
}

impl ModeTemplate<'_> {
    /// For a lot of this quantity, on a machine with an efficiency of 1.
    pub fn working_time(&self, quantity: f64) -> f64 {
        let cycles = self.units_per_cycle.map_or(quantity, |units| portions(quantity, units));
        self.duration + self.duration_per_unit * cycles
    }

    pub fn cost(&self, quantity: f64) -> f64 {
        self.cost + self.cost_per_unit * quantity
    }
}

pub type Parts<'a, 's> = IdTable<'a, Rc<Routing<'s>>>;

impl<'a> Validator<'a> {
    pub(super) fn parts<'s>(
        &mut self,
        given: &'a [proto::Part],
        declarations: &'s Declarations,
    ) -> Parts<'a, 's> {
        let mut parts = IdTable::new("part");
        for (index, proto::Part { id, plans }) in given.iter().enumerate() {
            let path = ROOT.item("parts", index).owned_by("part", id);
            let routing = self.routing(&path, id, plans, declarations);
            parts.declare(&path.field("id"), id, routing, &mut self.faults);
        }
        parts
    }

    /// `owner` is the part or job that the plans belong to, and the default family.
    pub(super) fn routing<'s>(
        &mut self,
        parent: &FieldPath,
        owner: &'a str,
        given: &'a [proto::Plan],
        declarations: &'s Declarations,
    ) -> Rc<Routing<'s>> {
        if given.is_empty() {
            self.faults
                .add(&parent.field("plans"), Reason::Missing, || "add at least one plan".into());
        }
        let names =
            self.ids_or_positions(parent, ("plans", "plan"), given.iter().map(|plan| &*plan.id));
        let plan = |(index, (plan, name)): (usize, (&'a proto::Plan, _))| {
            // `name` was made from the id above.
            let proto::Plan { id: _, operations } = plan;
            let path = parent.item("plans", index);
            PlanTemplate {
                name,
                operations: self.operations(&path, owner, operations, declarations),
            }
        };
        let plans: Vec<_> = given.iter().zip(names).enumerate().map(plan).collect();
        let operations = plans.iter().flat_map(|plan| &plan.operations);
        let modes = operations.clone().flat_map(|operation| &operation.modes);
        Rc::new(Routing {
            longest_plan: plans.iter().map(|plan| plan.operations.len()).max().unwrap_or(0),
            mode_count: modes.map(|mode| mode.machines.len()).sum(),
            flow_count: operations.map(|it| it.consumes.len() + it.produces.len()).sum(),
            plans,
        })
    }

    fn operations<'s>(
        &mut self,
        parent: &FieldPath,
        owner: &'a str,
        given: &'a [proto::Operation],
        declarations: &'s Declarations,
    ) -> Vec<OperationTemplate<'s>> {
        if given.is_empty() {
            let describe = || "the plan is empty; add at least one operation".into();
            self.faults.add(&parent.field("operations"), Reason::Missing, describe);
        }
        let names = self.ids_or_positions(
            parent,
            ("operations", "operation"),
            given.iter().map(|it| &*it.id),
        );
        let operation = |(index, (operation, name)): (usize, (&'a proto::Operation, _))| {
            // `name` was made from the id above.
            let proto::Operation {
                id: _,
                modes,
                family,
                delay_after,
                uninterrupted,
                demands,
                max_wait,
                transfer_quantity,
                blocking,
                batch_size_per_unit,
                consumes,
                produces,
                setup_needs_lot,
                attributes,
            } = operation;
            let path = parent.item("operations", index);
            let demands =
                self.demands(&path, DemandListId::default(), demands, &declarations.resources);
            let handover = self.handover(&path, (*max_wait, *blocking, *transfer_quantity));
            let size = batch_size_per_unit
                .map(|it| self.non_negative(&path.field("batch_size_per_unit"), it));
            let template = OperationTemplate {
                name,
                handover: if index + 1 < given.len() {
                    handover
                } else {
                    HandoverTemplate::default()
                },
                batch_size_per_unit: size.unwrap_or(1.0),
                consumes: self.flow_templates(
                    (&path, "consumes"),
                    consumes,
                    &declarations.materials,
                ),
                produces: self.flow_templates(
                    (&path, "produces"),
                    produces,
                    &declarations.materials,
                ),
                uninterrupted: *uninterrupted,
                setup_needs_lot: *setup_needs_lot,
                demands,
                family: self.families.intern(if family.is_empty() { owner } else { family }),
                delay_after: self.duration(&path.field("delay_after"), *delay_after),
                attributes: self.attributes(&path, "operation", attributes),
                modes: self.modes(&path, modes, demands, declarations),
            };
            if let Some(wait) = template.handover.max_wait {
                self.check_wait(&path, &template.name, wait, template.delay_after);
            }
            self.check_batch_modes(&path, &template, handover.blocking.is_some());
            template
        };
        given.iter().zip(names).enumerate().map(operation).collect()
    }

    fn modes<'s>(
        &mut self,
        parent: &FieldPath,
        given: &[proto::Mode],
        of_operation: DemandListId,
        declarations: &'s Declarations,
    ) -> Vec<ModeTemplate<'s>> {
        if given.is_empty() {
            let describe = || "nothing can run the operation; add at least one mode".into();
            self.faults.add(&parent.field("modes"), Reason::Missing, describe);
        }
        let mode = |(index, mode): (usize, &proto::Mode)| {
            let proto::Mode {
                ref machine,
                duration,
                duration_per_unit,
                setup_duration,
                ref demands,
                cost,
                cost_per_unit,
                units_per_cycle,
            } = *mode;
            let path = parent.item("modes", index);
            let group = declarations.machine_groups.resolve(
                &path.field("machine"),
                machine,
                &mut self.faults,
            );
            self.duration(&path.field("duration"), duration);
            self.duration(&path.field("setup_duration"), setup_duration);
            if duration == 0.0 && duration_per_unit == 0.0 {
                // A zero time is the way to skip an operation, but it may also be a forgotten time.
                self.warnings.add_once(&path, Reason::ZeroLength, || {
                    "this mode takes no time, so its operation is skipped, as with any other such mode".into()
                });
            }
            if units_per_cycle.is_some() && duration_per_unit == 0.0 {
                self.warnings.add_once(&path.field("units_per_cycle"), Reason::Unused, || {
                    "it has no effect; give the time of a cycle as duration_per_unit".into()
                });
            }
            ModeTemplate {
                units_per_cycle: units_per_cycle
                    .and_then(|it| self.positive(&path.field("units_per_cycle"), it)),
                machines: group.map_or(&[], |group| &group.machines),
                demands: self.demands(&path, of_operation, demands, &declarations.resources),
                setup_duration,
                cost: self.weight(&path.field("cost"), cost),
                cost_per_unit: self.weight(&path.field("cost_per_unit"), cost_per_unit),
                duration,
                duration_per_unit: self
                    .non_negative(&path.field("duration_per_unit"), duration_per_unit),
            }
        };
        given.iter().enumerate().map(mode).collect()
    }

    /// Names each item of a list by its id, or by its position from 1 if it has no id.
    fn ids_or_positions(
        &mut self,
        parent: &FieldPath,
        (list, kind): (&'static str, &'static str),
        ids: impl Iterator<Item = &'a str> + Clone,
    ) -> Vec<Arc<str>> {
        let name = |(index, id): (usize, &str)| Arc::<str>::from(proto::id_or_position(id, index));
        let names: Vec<Arc<str>> = ids.clone().enumerate().map(name).collect();
        if ids.into_iter().any(|id| !id.is_empty()) {
            let mut declared = IdTable::new(kind);
            for (index, name) in names.iter().enumerate() {
                declared.declare(&parent.item(list, index).field("id"), name, (), &mut self.faults);
            }
        }
        names
    }
}
