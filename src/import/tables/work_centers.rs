//! Reads tables with a row for each machine or work center.

use std::collections::HashMap;

use itertools::Itertools;

use super::{
    Context, attributes::AttributeColumns, cell_reader::CellReader, columns::Table, fields::Field,
    report::report, times::TimeColumn,
};
use crate::{
    error::{listing, quoted},
    import::{
        ids::Ids,
        plant::PlantChanges,
        sheets::{Cell, Row},
        values::hours,
    },
    proto,
};

struct WorkCenter {
    machine: proto::Machine,
    count: Option<u32>,
    /// The name of its calendar, or its hours.
    calendar: Option<String>,
    /// For steps whose routing gives no setup.
    setup: f64,
    row: usize,
}

/// The rows of the tables of machines or work centers.
#[derive(Default)]
pub struct WorkCenters(Vec<WorkCenter>);

impl WorkCenters {
    /// Also declares their ids.
    pub fn read(tables: Vec<Table>, context: &mut Context) -> Self {
        let mut all = Vec::new();
        for mut table in tables {
            recognise(&mut table, context);
            if !table.has(Field::Machine) {
                continue;
            }
            let times = TimeColumn::all(&mut table, &[]);
            let (reader, attributes) =
                (CellReader::of(&table, &[], context), AttributeColumns::of_records(&table));
            report(&table, "work centers", &[], &attributes.columns(), context);
            let efficiency = |cell: &Cell| {
                let number = reader
                    .value_format
                    .number(&Cell::text(cell.to_string().replace('%', "")))
                    .or_else(|_| reader.value_format.number(cell))?;
                Ok(if number > 5.0 { number / 100.0 } else { number })
            };
            for row in reader.records() {
                let Some(id) = reader.needed(row, Field::Machine, reader.name(row, Field::Machine))
                else {
                    continue;
                };
                let machine = proto::Machine {
                    work_center: reader
                        .name(row, Field::WorkCenter)
                        .filter(|it| *it != id)
                        .unwrap_or_default(),
                    id,
                    efficiency: reader
                        .read(row, Field::Efficiency, efficiency)
                        .filter(|&it| it != 1.0 && it != 0.0),
                    attributes: attributes.of_job([row].into_iter()),
                    ..Default::default()
                };
                let count =
                    reader.read(row, Field::MachineCount, |it| reader.value_format.count(it));
                all.push(WorkCenter {
                    machine,
                    count,
                    setup: times
                        .iter()
                        .filter(|it| !row.get(it.column).is_empty())
                        .filter_map(|it| it.read(&reader, row, row.get(it.column)))
                        .map(|(time, _)| time)
                        .sum(),
                    calendar: reader.name(row, Field::Calendar),
                    row: row.number,
                });
            }
        }
        let ids = all.iter().flat_map(|it| [&it.machine.id, &it.machine.work_center]);
        ids.filter(|it| !it.is_empty() && !context.has_plant)
            .collect_vec()
            .into_iter()
            .for_each(|it| _ = context.machines.declare(it));
        Self(all)
    }

    /// The machines that have this calendar.
    pub fn with_calendar<'a>(&'a self, calendar: &'a str) -> impl Iterator<Item = &'a str> {
        let is_named = move |it: &&WorkCenter| {
            it.calendar.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(calendar))
        };
        self.0.iter().filter(is_named).map(|it| &*it.machine.id)
    }

    /// A time for the whole quantity is an order's, and has the setup in it already.
    fn add_setups(&self, problem: &mut proto::Problem) {
        let setups: HashMap<_, _> = self.0.iter().map(|it| (&it.machine.id, it.setup)).collect();
        let modes = problem.operations_mut().flat_map(|it| &mut it.modes);
        for mode in modes.filter(|it| it.duration_per_unit > 0.0 && it.setup_duration == 0.0) {
            mode.setup_duration = setups.get(&mode.machine).copied().unwrap_or(0.0);
        }
    }

    /// Machines that no step can use are left out.
    pub fn apply(
        &self,
        problem: &mut proto::Problem,
        changes: &mut PlantChanges,
        context: &Context,
    ) {
        let named: Ids = problem.machines.iter().map(|it| &it.id).collect();
        let (mut is_listed, mut members, mut idle) =
            (vec![false; problem.machines.len()], Vec::new(), Vec::new());
        self.add_setups(problem);
        for WorkCenter { machine, count, calendar, row, .. } in &self.0 {
            let center = named
                .index_of(&machine.work_center)
                .filter(|_| !machine.work_center.is_empty() && !context.has_plant);
            let id = match named.index_of(&machine.id) {
                Some(index) => {
                    let own = &mut problem.machines[index];
                    own.efficiency = machine.efficiency.or(own.efficiency);
                    own.attributes.extend(machine.attributes.clone());
                    if center.is_some() {
                        own.work_center.clone_from(&machine.work_center);
                    }
                    is_listed[index] = true;
                    own.id.clone()
                }
                None if center.is_some() => {
                    members.push(machine.clone());
                    machine.id.clone()
                }
                None => {
                    idle.push(format!("{} (row {row})", quoted(&machine.id)));
                    continue;
                }
            };
            center.into_iter().for_each(|it| is_listed[it] = true);
            changes.counts.extend(count.filter(|&it| it > 1).map(|count| (id.clone(), count)));
            // A calendar that is not hours is a name.
            let shifts =
                calendar.as_deref().and_then(|it| hours::shifts(it).ok()).unwrap_or_default();
            changes.shifts.extend(shifts.into_iter().map(|it| (Some(id.clone()), it)));
        }
        let unlisted = problem
            .machines
            .iter()
            .zip(is_listed)
            .filter(|(_, is_listed)| !is_listed && !self.0.is_empty() && !context.has_plant);
        listing(unlisted.map(|(it, _)| quoted(&it.id))).iter().for_each(|it| {
            context.remarks.warn(format!(
                "The table of work centers lacks these, so each was read as one machine: {it}."
            ))
        });
        listing(idle)
            .iter()
            .for_each(|it| context.remarks.note(format!("No step needs these machines: {it}.")));
        problem.machines.extend(members);
        let centers: Ids = problem.machines.iter().map(|it| it.work_center.clone()).collect();
        problem.machines.retain(|it| !centers.contains(&it.id));
    }

    /// Warns of calendars that look like hours, but are neither hours nor the name of any shifts.
    pub fn warn_of_unread_hours(&self, changes: &PlantChanges, context: &Context) {
        let is_range = |(a, dash, b): (char, char, char)| {
            a.is_ascii_digit() && "-–".contains(dash) && b.is_ascii_digit()
        };
        for WorkCenter { machine, calendar, .. } in &self.0 {
            if let Some(calendar) = calendar
                && calendar.chars().filter(|it| *it != ' ').tuple_windows().any(is_range)
                && let Err(error) = hours::shifts(calendar)
                && !changes.shifts.iter().any(|(id, _)| id.as_ref() == Some(&machine.id))
            {
                let machine = quoted(&machine.id);
                context
                    .remarks
                    .warn(format!("The calendar of {machine} was read as a name: {error}."));
            }
        }
    }
}

fn recognise(table: &mut Table, context: &Context) {
    use Field::*;
    table.keep_only(&[Machine, WorkCenter, MachineCount, Efficiency, Calendar, Setup, Cleanup]);
    let first = table.open().next();
    let own = table.best_for(Machine).map(|(columns, _)| columns[0]);
    // Beside "Work center", a bare "No." or "Code" is the machine's.
    let is_group = own.is_none_or(|it| table.headers[it].rank(WorkCenter).is_some());
    let has_repeats = |column: usize| !table.filled(column).map(ToString::to_string).all_unique();
    let bare =
        table.open_named("no code id name").filter(|_| is_group && own.is_none_or(has_repeats));
    if let Some(column) = bare.or(own).or(first).filter(|_| !table.has(Machine)) {
        table.assign(Machine, column);
    }
    table.recognise(
        &[WorkCenter, MachineCount, Efficiency, Calendar, Setup, Cleanup],
        context.remarks,
    );
    // Elsewhere, a capacity may be hours a day, or pieces at once.
    let is_count = table.has_header("shopcalendarcode workcentergroupcode unitofmeasurecode")
        || table.has_header("no") && table.has(Efficiency);
    let names = if is_count {
        "count number quantity qty capacity"
    } else {
        "count number quantity qty jobcapacity productioncapacity"
    };
    if let Some(column) = table.open_named(names).filter(|_| !table.has(MachineCount)) {
        table.assign(MachineCount, column);
    }
    table.require(&[Machine], context.remarks);
}

/// In Business Central, a routing's time that names no unit is in that of its work center.
pub fn units(table: &Table) -> Option<Vec<(String, proto::TimeUnit)>> {
    let (id, unit) =
        (table.open_named("no nr")?, table.open_named("unitofmeasurecode einheitencode")?);
    let of_row =
        |row: &Row| Some((row.get(id).to_string().trim().into(), row.get(unit).measure()?.unit));
    Some(table.rows.iter().filter_map(of_row).collect())
}
