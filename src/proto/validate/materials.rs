//! Materials, what operations consume and produce, and whether there can be enough.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{ROOT, Validator, names::IdTable, numbers::format_number};
use crate::{
    error::{FieldPath, Reason, quoted},
    model::*,
    proto,
};

pub type Materials<'a> = IdTable<'a, MaterialId>;

#[derive(Clone, Copy)]
pub struct FlowTemplate {
    material: MaterialId,
    amount: f64,
    amount_per_unit: f64,
}

/// For a lot of this quantity.
pub fn flows(templates: &[FlowTemplate], quantity: f64) -> Box<[MaterialFlow]> {
    let mut amounts = BTreeMap::new();
    for &FlowTemplate { material, amount, amount_per_unit } in templates {
        *amounts.entry(material).or_default() += Amount::of(amount + amount_per_unit * quantity);
    }
    let flows = amounts.into_iter().map(|(material, amount)| MaterialFlow { material, amount });
    flows.filter(|it| it.amount > Amount::ZERO).collect()
}

impl<'a> Validator<'a> {
    fn material_path(&self, id: MaterialId) -> FieldPath<'a> {
        ROOT.item("materials", id.index()).owned_by("material", &self.source.materials[id].id)
    }

    pub(super) fn materials(&mut self, given: &'a [proto::Material]) -> Materials<'a> {
        let (mut declared, now) = (IdTable::new("material"), self.problem.now);
        for (material, given) in ids_of(given).zip(given) {
            let proto::Material { id, on_hand, counted_at, receipts, unlimited_from } = given;
            let path = self.material_path(material);
            declared.declare(&path.field("id"), id, material, &mut self.faults);
            let counted_at =
                self.moment(&path.field("counted_at"), *counted_at).unwrap_or(now.min(0));
            if counted_at > now {
                self.faults.add(&path.field("counted_at"), Reason::Conflict, || {
                    "it is after now; give what is still to come as a receipt".into()
                });
            }
            let receipt = |(index, &proto::Receipt { at, amount }): (usize, &proto::Receipt)| {
                let path = path.item("receipts", index);
                let amount = Amount::of(self.non_negative(&path.field("amount"), amount));
                let time = self.required_moment(&path.field("at"), at)?;
                if time < counted_at {
                    self.warnings.add_once(&path, Reason::Unused, || {
                        "it is before counted_at, so it is taken to be part of on_hand".into()
                    });
                }
                (time >= counted_at).then_some((time, amount))
            };
            let receipts = receipts.iter().enumerate().filter_map(receipt).sorted().collect();
            let material = Material {
                name: id.clone(),
                on_hand: Amount::of(self.non_negative(&path.field("on_hand"), *on_hand)),
                counted_at,
                receipts,
                unlimited_from: self
                    .moment_in_range(&path.field("unlimited_from"), *unlimited_from),
            };
            self.problem.materials.push(material);
        }
        declared
    }

    pub(super) fn flow_templates(
        &mut self,
        (operation, list): (&FieldPath, &'static str),
        given: &[proto::MaterialFlow],
        materials: &Materials,
    ) -> Vec<FlowTemplate> {
        let template = |(index, flow): (usize, &proto::MaterialFlow)| {
            let proto::MaterialFlow { ref material, amount, amount_per_unit } = *flow;
            let path = operation.item(list, index);
            if amount == 0.0 && amount_per_unit == 0.0 {
                self.warnings.add_once(&path, Reason::Unused, || {
                    "it has no effect; give an amount or an amount_per_unit".into()
                });
            }
            Some(FlowTemplate {
                amount: self.non_negative(&path.field("amount"), amount),
                amount_per_unit: self.non_negative(&path.field("amount_per_unit"), amount_per_unit),
                material: *materials.resolve(
                    &path.field("material"),
                    material,
                    &mut self.faults,
                )?,
            })
        };
        given.iter().enumerate().filter_map(template).collect()
    }

    pub(super) fn check_size_of_amounts(&mut self) {
        let problem = &self.problem;
        let from_outside = |it: &Material| it.on_hand + it.receipts.iter().map(|it| it.1).sum();
        let mut totals = problem.materials.iter().map(from_outside).collect_vec();
        for flow in problem.operations.iter().flat_map(|it| it.consumes.iter().chain(&it.produces))
        {
            totals[flow.material] += flow.amount;
        }
        for id in ids_of(&totals).filter(|&id: &MaterialId| totals[id].units() > Amount::MAX_UNITS)
        {
            self.faults.add(&self.material_path(id), Reason::OverLimit, || {
                format!(
                    "its amounts sum to over {:e}; count it in a larger unit, or give unlimited_from for a stock that never runs out",
                    Amount::MAX_UNITS
                )
            });
        }
    }

    /// Warns of pins that overdraw a material, and refuses unpinned work that must.
    pub(super) fn check_supplies(&mut self) {
        let problem = &self.problem;
        let fixed = problem.stock_changes(problem.pins.iter().map(|pin| &pin.placement));
        let needed = unpinned_total(problem, |id| problem.still_to_consume(id), Amount::min);
        let made = unpinned_total(problem, |id| &problem.operations[id].produces, Amount::max);
        for (id, changes) in ids_of::<MaterialId, _>(&fixed).zip(&fixed) {
            let (path, material) = (self.material_path(id), &problem.materials[id]);
            let first_shortage = |made: Amount, from: Ticks| {
                let mut stock = Amount::ZERO;
                let mut levels = changes.chunk_by(|a, b| a.time == b.time).map(|at_once| {
                    stock += at_once.iter().map(|it| it.amount).sum();
                    let produced = if at_once[0].time < problem.now { Amount::ZERO } else { made };
                    (at_once[0].time, stock + produced)
                });
                let (time, stock) = levels.find(|&(time, stock)| {
                    time >= from && stock < Amount::ZERO && material.is_limited_at(time)
                })?;
                Some([-stock.units(), problem.clock.units(time)].map(format_number))
            };
            if let Some([short, time]) = first_shortage(made[id], Ticks::MIN) {
                self.warnings.add(&path, Reason::Clash, || {
                    format!("pins take {short} more than there is at {time}; it is taken as fact")
                });
            } else if let Some([short, time]) = first_shortage(Amount::ZERO, problem.now + 1) {
                self.warnings.add(&path, Reason::Clash, || {
                    format!("by {time}, pins take {short} that unpinned work must make, and that may come too late; pin that work too, or give its job a deadline")
                });
            }
            let most = changes.iter().map(|it| it.amount).sum::<Amount>() + made[id];
            if material.unlimited_from.is_none() && needed[id] > most.max(Amount::ZERO) {
                self.faults.add(&path, Reason::NeverFits, || {
                    let [needed, most, short] =
                        [needed[id], most, needed[id] - most].map(|it| format_number(it.units()));
                    format!(
                        "the jobs consume at least {needed} of {}, but there can be only {most} for them, which is {short} short; add a receipt, or give unlimited_from",
                        quoted(&material.name)
                    )
                });
            }
        }
    }
}

/// By material: the sum of the unpinned operations' `flows`, if each lot takes the plan that `pick`
/// prefers for that material.
fn unpinned_total<'a>(
    problem: &'a Problem,
    flows: impl Fn(OperationId) -> &'a [MaterialFlow],
    pick: fn(Amount, Amount) -> Amount,
) -> Vec<Amount> {
    let mut totals = vec![Amount::ZERO; problem.materials.len()];
    for lot in problem.lots.iter().filter(|_| !problem.materials.is_empty()) {
        let mut by_plan = BTreeMap::new();
        for (index, plan) in lot.plans.iter().enumerate() {
            let unpinned =
                problem.plans[plan].operations.iter().filter(|&id| problem.pin(id).is_none());
            for flow in unpinned.flat_map(&flows) {
                *by_plan.entry((flow.material, index)).or_default() += flow.amount;
            }
        }
        for (material, plans) in &by_plan.into_iter().chunk_by(|((material, _), _)| *material) {
            let amounts =
                plans.map(|(_, amount)| amount).pad_using(lot.plans.len(), |_| Amount::ZERO);
            totals[material] += amounts.reduce(pick).unwrap_or_default();
        }
    }
    totals
}
