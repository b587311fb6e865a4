//! Joins the orders with their steps, and makes the problem's jobs and parts of them.

use std::collections::HashMap;

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    Context, attributes, columns::Table, fields::Field, job_fields::JobFields,
    machine_names::MachineNames, orders::Order, owners, routings::Routing, rows::StepsTable,
};
use crate::{
    error::{listing, quoted},
    import::{
        PART_ATTRIBUTE, Reading,
        ids::Ids,
        plant::PlantChanges,
        progress::{Progress, Report, State},
        sheets::Sheet,
    },
    proto,
};

/// What an order names, to find its steps.
#[derive(Clone, Copy, PartialEq)]
enum Key {
    Order,
    Routing,
    Part,
}

impl Key {
    fn of<'o>(self, order: &'o Order) -> Option<&'o String> {
        match self {
            Self::Order => Some(&order.number),
            Self::Routing => order.routing.as_ref(),
            Self::Part => order.fields.part.as_ref(),
        }
    }

    /// The one by which most orders find an owner of steps.
    fn best(orders: &[Order], owners: &Ids, keys: [Self; 3]) -> Option<Self> {
        let count = |key: Self| {
            orders
                .iter()
                .filter(|it| key.of(it).is_some_and(|it| owners.index_of(it).is_some()))
                .count()
        };
        keys.into_iter()
            .rev()
            .map(|it| (it, count(it)))
            .max_by_key(|&(_, count)| count)
            .filter(|&(_, count)| count > 0)
            .map(|it| it.0)
    }
}

/// Puts the tables' jobs in place of the plant's. Returns the part of each job that has plans of its own.
pub fn assemble(
    mut steps: Vec<StepsTable>,
    orders: Vec<Order>,
    reading: &mut Reading,
    changes: &mut PlantChanges,
    context: &Context,
) -> HashMap<String, String> {
    if steps.is_empty() && orders.is_empty() {
        return HashMap::new();
    }
    let mut machines = MachineNames::default();
    let (mut of_jobs, mut of_parts) = (Vec::new(), Vec::new());
    for table in &mut steps {
        let key = key_of(table, &orders);
        let is_shared = key.is_some_and(|it| it != Key::Order)
            || context.has_plant
                && key.is_none()
                && owners::is_part(&table.table)
                && !orders.is_empty();
        let has_quantities = orders.iter().any(|it| it.fields.quantity.is_some_and(|it| it != 1.0));
        let routings = Routing::all(table, (is_shared, has_quantities), &mut machines, context);
        if is_shared { &mut of_parts } else { &mut of_jobs }.extend(routings);
    }
    let repeat_error = |all: &[Routing]| {
        all.iter().duplicates_by(|it| &it.id).next().map(|it| {
            it.sheet.error(
                Some(it.row),
                format!(
                    "another table has steps for {} too; keep one, or add --table NAME=unused",
                    quoted(&it.id)
                ),
            )
        })
    };
    [&of_jobs, &of_parts]
        .into_iter()
        .filter_map(|it| repeat_error(it))
        .for_each(|it| context.remarks.ask(it));
    let plant_jobs = std::mem::take(&mut reading.problem.jobs);
    reading.origins.forget("jobs");
    let parts = std::mem::take(&mut reading.problem.parts)
        .into_iter()
        .map(|it| (it.id, it.plans))
        .collect();
    let mut builder = Builder { reading, parts, parts_of_jobs: HashMap::new(), context };
    let orders =
        builder.add_jobs_with_steps(of_jobs, orders, of_parts.is_empty() && plant_jobs.is_empty());
    builder.add_orders(orders, of_parts, &plant_jobs);

    let Builder { reading, parts, parts_of_jobs, .. } = builder;
    reading.problem.parts =
        parts.into_iter().map(|(id, plans)| proto::Part { id, plans }).collect();
    let jobs: Ids = reading.problem.jobs.iter().map(|it| &it.id).collect();
    let gone = plant_jobs.iter().filter(|it| !jobs.contains(&it.id)).map(|it| quoted(&it.id));
    listing(gone).iter().for_each(|it| {
        context.remarks.note(format!(
            "The tables' orders replace those of the plant, so these are left out: {it}."
        ))
    });
    reading.problem.pins.retain(|it| jobs.contains(&it.job));
    machines.add_to(&mut reading.problem, changes, context);
    parts_of_jobs
}

/// Makes the column by which the orders find their steps the table's job.
fn key_of(steps: &mut StepsTable, orders: &[Order]) -> Option<Key> {
    let table = &mut steps.table;
    let ids_in = |table: &Table, column: usize| {
        table.filled(column).dedup().map(|it| it.to_string().trim().to_owned()).collect::<Ids>()
    };
    let keys = match owners::is_part(table) {
        true => [Key::Part, Key::Routing, Key::Order],
        false => [Key::Order, Key::Routing, Key::Part],
    };
    let job = *table.fields.get(&Field::Job).filter(|_| !orders.is_empty())?;
    Key::best(orders, &ids_in(table, job), keys).or_else(|| {
        let (field, column, key) = [Field::Part, Field::Plan].into_iter().find_map(|field| {
            let column = *table.fields.get(&field)?;
            Some((
                field,
                column,
                Key::best(orders, &ids_in(table, column), [Key::Part, Key::Routing, Key::Part])?,
            ))
        })?;
        // The steps of orders that are not on the list are no routings for those that are.
        table.header_of(Field::Job)?.rank(Field::Job).is_none().then_some(())?;
        table.fields.remove(&field);
        table.unassign(Field::Job);
        table.assign(Field::Job, column);
        Some(key)
    })
}

struct Builder<'r> {
    reading: &'r mut Reading,
    parts: IndexMap<String, Vec<proto::Plan>>,
    parts_of_jobs: HashMap<String, String>,
    context: &'r Context<'r>,
}

impl Builder<'_> {
    /// Returns the orders that have no steps of their own, unless nothing else could give them any.
    fn add_jobs_with_steps<'a>(
        &mut self,
        routings: Vec<Routing>,
        orders: Vec<Order<'a>>,
        is_only_source: bool,
    ) -> Vec<Order<'a>> {
        let ids: Ids = orders.iter().map(|it| &it.id).collect();
        let (mut is_used, mut without_order) = (vec![false; orders.len()], Vec::new());
        let has_steps = !routings.is_empty();
        let assemblies = routings
            .iter()
            .filter(|it| it.is_assembly)
            .filter_map(|it| Some((it.order.clone()?, it.id.clone())))
            .into_group_map();
        for Routing { id, order: number, sheet, row, fields, mut plans, mut progress, .. } in
            routings
        {
            let index = ids.index_of(&id).or_else(|| ids.index_of(number.as_ref()?));
            let order = index.inspect(|&it| is_used[it] = true).map(|it| &orders[it]);
            if order.is_none() && !orders.is_empty() {
                without_order.push(format!("{} (row {row})", quoted(&id)));
            }
            // The steps' own quantity is the one that their times and their progress are for.
            let quantity = fields.quantity.or(order.and_then(|it| it.fields.quantity));
            let fields = JobFields {
                quantity,
                ..order.map(|it| it.fields.clone()).unwrap_or_default().or(fields)
            };
            order
                .and_then(|it| it.family.as_ref())
                .iter()
                .for_each(|family| set_family(&mut plans, family));
            // With no word of the steps, the pieces that are done have passed them all.
            let is_whole_order = number.is_none() && quantity.is_some();
            let done = order
                .filter(|it| is_whole_order && it.fields.quantity == quantity)
                .and_then(|it| it.quantity_done);
            if progress.is_empty() && done > Some(0.0) {
                let step = Progress { quantity_done: done, ..Default::default() };
                progress = plans.iter().map(|it| vec![step; it.operations.len()]).collect();
            }
            // In Epicor, assembly 0 is the job's own product, which is made of the others.
            let lines =
                number.filter(|it| id == format!("{it}/0")).and_then(|it| assemblies.get(&it));
            let predecessors =
                lines.into_iter().flatten().filter(|&it| *it != id).cloned().collect();
            self.add(
                proto::Job { id, plans, predecessors, ..Default::default() },
                fields,
                Some(progress).filter(|it| !it.is_empty()),
                (sheet, row),
            );
        }
        listing(without_order).iter().for_each(|it| {
            self.context.remarks.warn(format!("These jobs have steps, but no row among the orders, and were planned without one: {it}."))
        });
        let rest = orders
            .into_iter()
            .zip(is_used)
            .filter(|(_, is_used)| !is_used)
            .map(|(order, _)| order)
            .collect_vec();
        if has_steps && is_only_source && !self.context.has_plant {
            let is_of_file =
                rest.len() == ids.len() && rest.first().is_some_and(|it| it.sheet.name.is_none());
            self.leave_out(&rest, is_of_file);
            return Vec::new();
        }
        rest
    }

    /// Each order takes the steps of its part or its routing, or else those of the plant's job with its id.
    fn add_orders(
        &mut self,
        orders: Vec<Order>,
        routings: Vec<Routing>,
        plant_jobs: &[proto::Job],
    ) {
        let mut shared = HashMap::new();
        for Routing { id, sheet, row, plans, fields, .. } in routings {
            let (index, _) = self.parts.insert_full(id, plans);
            self.reading.origins.add_row(format!("parts[{index}]"), sheet, row);
            shared.insert(index, (row, fields.attributes));
        }
        let (parts, jobs): (Ids, Ids) =
            (self.parts.keys().collect(), plant_jobs.iter().map(|it| &it.id).collect());
        let (mut unjoined, mut is_used) = (Vec::new(), vec![false; self.parts.len()]);
        for order in orders {
            let known = jobs.index_of(&order.id).map(|it| plant_jobs[it].clone());
            let part = [Key::Routing, Key::Part, Key::Order]
                .into_iter()
                .filter(|&it| it != Key::Order || order.fields.part.is_none())
                .find_map(|it| parts.index_of(it.of(&order)?));
            let mut fields = order.fields.clone();
            let mut job = match (part, known) {
                (_, Some(known))
                    if part.is_none() && order.fields.part.is_none() || !known.plans.is_empty() =>
                {
                    known
                }
                (Some(index), known) => proto::Job {
                    part: self.parts.get_index(index).map(|it| it.0.clone()).unwrap_or_default(),
                    ..known.unwrap_or_default()
                },
                (None, _) => {
                    unjoined.extend((order.fields.state < State::Done).then_some(order));
                    continue;
                }
            };
            if let Some(index) = part.filter(|_| job.plans.is_empty()) {
                is_used[index] = true;
                shared
                    .get(&index)
                    .into_iter()
                    .flat_map(|it| it.1.clone())
                    .for_each(|(key, value)| _ = fields.attributes.entry(key).or_insert(value));
                let plans = &self.parts[index];
                let named = plans
                    .iter()
                    .find(|it| plans.len() > 1 && Some(&it.id) == order.routing.as_ref());
                if named.is_some() || order.family.is_some() {
                    job.plans = named.map_or_else(|| plans.clone(), |it| vec![it.clone()]);
                    set_family(&mut job.plans, order.family.as_ref().unwrap_or(&job.part));
                    job.part.clear();
                }
            }
            if let Some(part) = fields.part.take().filter(|it| parts.find(it) != Some(&job.part)) {
                fields.attributes.entry(PART_ATTRIBUTE.into()).or_insert(part.clone());
                self.parts_of_jobs.insert(order.id.clone(), part);
            }
            // The pieces that are done need no more work.
            let mut steps = None;
            if let Some(done) = order.quantity_done.filter(|&it| it > 0.0) {
                // No step has begun on the rest, whatever a baseline expected.
                steps = Some(Vec::new());
                let left = fields.quantity.unwrap_or(1.0) - done;
                fields.quantity = Some(left).filter(|&it| it > 0.0);
                fields.state =
                    fields.state.max(if left > 0.0 { Default::default() } else { State::Done });
            }
            self.add(proto::Job { id: order.id, ..job }, fields, steps, (order.sheet, order.row));
        }
        let unused = shared.iter().filter(|&(&index, _)| !is_used[index]).sorted_by_key(|it| it.0);
        let unused = unused.filter_map(|(&index, (row, _))| {
            Some(format!("{} (row {row})", quoted(self.parts.get_index(index)?.0)))
        });
        listing(unused).iter().for_each(|it| {
            self.context.remarks.note(format!("No order needs these routings: {it}."))
        });
        self.leave_out(&unjoined, !unjoined.is_empty());
    }

    fn leave_out(&self, orders: &[Order], must_ask: bool) {
        let name = |it: &Order| match &it.fields.part {
            Some(part) => format!("{} for {} (row {})", quoted(&it.id), quoted(part), it.row),
            None => format!("{} (row {})", quoted(&it.id), it.row),
        };
        let open = orders.iter().filter(|it| it.fields.state < State::Done);
        let Some(names) = listing(open.map(name)) else { return };
        match must_ask && !self.context.hints.skip_unjoined {
            true => self.context.remarks.ask(orders[0].sheet.error(None, format!(
                "no table has steps for these orders: {names}; add their routings, name the columns that join the tables with --column job=TABLE!HEADER, or add --skip-unjoined to plan the others"
            ))),
            false => self.context.remarks.warn(format!("No table has steps for these orders, so they are left out: {names}.")),
        }
    }

    /// The first job with a part gives the part its plans. One whose plans differ keeps them.
    fn add(
        &mut self,
        mut job: proto::Job,
        fields: JobFields,
        steps: Option<Vec<Vec<Progress>>>,
        (sheet, row): (&Sheet, usize),
    ) {
        let JobFields { part, quantity, weight, release, due, state, attributes } = fields;
        (job.quantity, job.weight) = (quantity.or(job.quantity), weight.or(job.weight));
        (job.release, job.due) = (release.or(job.release), due.or(job.due));
        job.attributes.extend(attributes);
        if let Some(part) = part {
            let entry = self.parts.entry(part.clone());
            self.reading.origins.add_row(format!("parts[{}]", entry.index()), sheet, row);
            let plans = entry.or_insert_with(|| job.plans.clone());
            if are_alike(plans, &job.plans) {
                let own = std::mem::take(&mut job.plans)
                    .into_iter()
                    .flat_map(|it| it.operations.into_iter().zip(1..));
                for ((own, position), shared) in own.zip(plans.iter().flat_map(|it| &it.operations))
                {
                    let step = if own.id.is_empty() { format!("{position}") } else { own.id };
                    let differing = own
                        .attributes
                        .into_iter()
                        .filter(|(key, value)| shared.attributes.get(key) != Some(value));
                    job.attributes.extend(
                        differing.map(|(key, value)| (attributes::key_of_step(&key, &step), value)),
                    );
                }
                job.part = part;
            } else {
                set_family(&mut job.plans, &part);
                job.attributes.entry(PART_ATTRIBUTE.into()).or_insert(part.clone());
                self.parts_of_jobs.insert(job.id.clone(), part);
            }
        }
        self.reading.origins.add_row(
            format!("jobs[{}]", self.reading.problem.jobs.len()),
            sheet,
            row,
        );
        self.reading.reports.push(Report { state, steps });
        self.reading.problem.jobs.push(job);
    }
}

fn set_family(plans: &mut [proto::Plan], family: &str) {
    let operations = plans.iter_mut().flat_map(|plan| &mut plan.operations);
    operations.filter(|it| it.family.is_empty()).for_each(|it| it.family = family.into());
}

/// True if they differ in nothing but attributes.
fn are_alike(a: &[proto::Plan], b: &[proto::Plan]) -> bool {
    let bare =
        |it: &proto::Operation| proto::Operation { attributes: Default::default(), ..it.clone() };
    let is_alike = |(a, b): (&proto::Plan, &proto::Plan)| {
        a.id == b.id && a.operations.iter().map(bare).eq(b.operations.iter().map(bare))
    };
    a.len() == b.len() && a.iter().zip(b).all(is_alike)
}
