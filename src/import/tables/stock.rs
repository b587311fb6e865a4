//! Reads tables of stock, of receipts, and of the components that parts or orders consume.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::{
    Context,
    cell_reader::CellReader,
    columns::Table,
    fields::Field,
    owners,
    report::{report, unjoined},
};
use crate::{
    error::{listing, quoted},
    import::{PART_ATTRIBUTE, ids::Ids, progress::give_own_plans, sheets::Row},
    proto,
};

/// `parts_of_jobs` has the part of each job that does not name its own.
pub fn read(
    [stock, receipts, components]: [Vec<Table>; 3],
    problem: &mut proto::Problem,
    parts_of_jobs: &HashMap<String, String>,
    context: &Context,
) {
    let of_plant = problem.materials.len();
    let mut materials = Materials {
        ids: problem.materials.iter().map(|it| &it.id).collect(),
        all: std::mem::take(&mut problem.materials),
    };
    // Today's count and receipts replace the plant's. A material may have a row for each location.
    let mut counted = HashSet::new();
    for_each_row(stock, "stock", &[Field::OnHand], context, |reader, row, id| {
        let material = materials.get(&id);
        if counted.insert(material.id.clone()) {
            (material.on_hand, material.counted_at) = (0.0, None);
        }
        material.on_hand += reader.number(row, Field::OnHand).unwrap_or(0.0);
    });
    if !receipts.is_empty() {
        materials.all.iter_mut().for_each(|it| it.receipts.clear());
    }
    for_each_row(
        receipts,
        "receipts",
        &[Field::Date, Field::Quantity],
        context,
        |reader, row, id| {
            let at = reader.needed(row, Field::Date, reader.moment(row, Field::Date));
            let amount = reader.needed(row, Field::Quantity, reader.number(row, Field::Quantity));
            materials.get(&id).receipts.push(proto::Receipt { at, amount: amount.unwrap_or(0.0) });
        },
    );
    let mut is_consumed = vec![false; materials.all.len()];
    components.into_iter().for_each(|it| {
        add_components(it, &materials.ids, &mut is_consumed, problem, parts_of_jobs, context)
    });
    add_products(&materials.ids, &is_consumed, problem, parts_of_jobs);

    let (kept, idle): (Vec<_>, Vec<_>) = materials
        .all
        .into_iter()
        .enumerate()
        .partition(|&(index, _)| index < of_plant || is_consumed[index]);
    problem.materials = kept.into_iter().map(|(_, it)| it).collect();
    if let Some(ids) = listing(idle.iter().map(|(_, it)| quoted(&it.id))) {
        context.remarks.warn(format!("No step consumes these materials, so their stock has no effect: {ids}; a table of components says what consumes them."));
    }
}

struct Materials {
    ids: Ids,
    all: Vec<proto::Material>,
}

impl Materials {
    fn get(&mut self, id: &str) -> &mut proto::Material {
        let index = self.ids.index_of(id).unwrap_or_else(|| {
            self.all.push(proto::Material { id: id.into(), ..Default::default() });
            self.ids.declare(id)
        });
        &mut self.all[index]
    }
}

/// Calls `read` with each row and its material.
fn for_each_row(
    tables: Vec<Table>,
    kind: &str,
    fields: &[Field],
    context: &Context,
    mut read: impl FnMut(&CellReader, &Row, String),
) {
    for mut table in tables {
        table.keep_only(&[&[Field::Component, Field::Part, Field::Quantity], fields].concat());
        table.recognise(fields, context.remarks);
        for (field, other) in [(Field::Component, Field::Part), (Field::OnHand, Field::Quantity)] {
            if !table.has(field) && (field == Field::Component || fields.contains(&field)) {
                table.recognise(&[if table.names(field) { field } else { other }], context.remarks);
                table.fields.remove(&other).into_iter().for_each(|it| table.assign(field, it));
            }
        }
        if table.require(&[&[Field::Component], fields].concat(), context.remarks) {
            report(&table, kind, &[], &[], context);
            let reader = CellReader::of(&table, &[], context);
            for row in reader.records() {
                reader
                    .needed(row, Field::Component, reader.name(row, Field::Component))
                    .into_iter()
                    .for_each(|id| read(&reader, row, id));
            }
        }
    }
}

/// A component goes to the step that its row names, or else to the first.
fn add_components(
    mut table: Table,
    materials: &Ids,
    is_consumed: &mut [bool],
    problem: &mut proto::Problem,
    parts_of_jobs: &HashMap<String, String>,
    context: &Context,
) {
    use Field::*;
    table.keep_only(&[Job, Operation, Component, QuantityPer, Quantity]);
    table.recognise(&[Component, QuantityPer], context.remarks);
    owners::recognise(&mut table, context.remarks);
    table.recognise(&[Operation], context.remarks);
    if !table.has(QuantityPer) {
        table.recognise(&[Quantity], context.remarks);
    }
    if !table.require(
        &[Job, Component, if table.has(Quantity) { Quantity } else { QuantityPer }],
        context.remarks,
    ) {
        return;
    }
    report(&table, "components", &[], &[], context);
    let (reader, is_of_parts) = (CellReader::of(&table, &[], context), owners::is_part(&table));
    let rows = reader
        .records()
        .filter_map(|row| Some((reader.needed(row, Job, reader.name(row, Job))?, row)))
        .collect_vec();
    let owners: Ids = rows.iter().map(|(id, _)| id).collect();
    let mut rows = rows
        .iter()
        .into_group_map_by(|(id, _)| owners.index_of(id))
        .into_iter()
        .map(|(owner, rows)| (owner, (rows, false)))
        .collect::<HashMap<_, _>>();
    let (mut uncounted, mut stepless) = (Vec::new(), Vec::new());
    let mut add = |owner: &str, plans: &mut Vec<proto::Plan>| {
        let Some((rows, is_used)) = rows.get_mut(&owners.index_of(owner)) else { return };
        *is_used = true;
        for &&(_, row) in &*rows {
            let Some(given) = reader.needed(row, Component, reader.name(row, Component)) else {
                continue;
            };
            let Some((index, material)) = materials.index_of(&given).zip(materials.find(&given))
            else {
                uncounted.push((row.number, given));
                continue;
            };
            let amount =
                reader.number(row, QuantityPer).or(reader.number(row, Quantity)).unwrap_or(0.0);
            let (amount, amount_per_unit) =
                if is_of_parts || table.has(QuantityPer) { (0.0, amount) } else { (amount, 0.0) };
            let step = reader.name(row, Operation);
            for plan in plans.iter_mut() {
                let steps: Ids = plan.operations.iter().map(|it| &it.id).collect();
                let position = step.as_ref().map_or(Some(0), |it| steps.index_of(it));
                stepless
                    .extend(step.clone().filter(|_| position.is_none()).map(|it| (row.number, it)));
                let flow =
                    proto::MaterialFlow { material: material.into(), amount, amount_per_unit };
                plan.operations
                    .get_mut(position.unwrap_or(0))
                    .into_iter()
                    .for_each(|it| it.consumes.push(flow.clone()));
            }
            is_consumed[index] = true;
        }
    };
    let proto::Problem { parts, jobs, .. } = problem;
    let shared: HashMap<_, _> =
        parts.iter().filter(|_| !is_of_parts).map(|it| (it.id.clone(), it.plans.clone())).collect();
    parts.iter_mut().filter(|_| is_of_parts).for_each(|it| add(&it.id, &mut it.plans));
    for job in jobs {
        let owner =
            if is_of_parts { parts_of_jobs.get(&job.id).unwrap_or(&job.id) } else { &job.id }
                .clone();
        if let Some(plans) = shared.get(&job.part).filter(|_| owners.index_of(&owner).is_some()) {
            give_own_plans(job, plans);
        }
        if !job.plans.is_empty() {
            add(&owner, &mut job.plans);
        }
    }
    let unowned = rows
        .values()
        .filter(|(_, is_used)| !is_used)
        .map(|(rows, _)| (rows[0].1.number, rows[0].0.clone()));
    for (rows, what) in [
        (unowned.collect(), "nothing is made of these rows"),
        (uncounted, "these components have no stock or receipt, and were taken never to run out"),
        (stepless, "these steps do not exist, so the first one takes the component"),
    ] {
        unjoined(
            &table,
            rows.iter().sorted().unique_by(|it| &it.1).map(|(row, id)| (*row, &**id)),
            what,
            context,
        );
    }
}

/// An order for a part that others consume adds to its stock.
fn add_products(
    materials: &Ids,
    is_consumed: &[bool],
    problem: &mut proto::Problem,
    parts_of_jobs: &HashMap<String, String>,
) {
    let of_parts = problem.parts.iter_mut().map(|it| (&it.id, &mut it.plans));
    let of_jobs = problem.jobs.iter_mut().filter_map(|it| {
        Some((parts_of_jobs.get(&it.id).or(it.attributes.get(PART_ATTRIBUTE))?, &mut it.plans))
    });
    for (part, plans) in of_parts.chain(of_jobs) {
        let Some(material) = materials
            .find(part)
            .filter(|it| materials.index_of(it).is_some_and(|it| is_consumed[it]))
        else {
            continue;
        };
        for last in plans
            .iter_mut()
            .filter_map(|it| it.operations.last_mut())
            .filter(|it| it.produces.is_empty())
        {
            last.produces.push(proto::MaterialFlow {
                material: material.into(),
                amount: 0.0,
                amount_per_unit: 1.0,
            });
        }
    }
}
