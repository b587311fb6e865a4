//! Reads the rows of a table of steps, and groups them by the job or the part that they belong to.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    Context,
    cell_reader::{self, CellReader},
    columns::Table,
    fields::Field,
    header::is_total,
    job_fields::{JobFields, Priorities},
    job_names::JobNames,
    layout::{Layout, machine_and_time_in, route_in},
    machine_names::MachineNames,
    status::StatusColumn,
    times::{StepTimes, TimeColumn, base_quantity},
};
use crate::{
    error::listing,
    import::{
        progress::{Progress, State},
        sheets::{Cell, Row},
        values::measure::Basis,
    },
    proto::{self, Footprint},
};

pub struct StepsTable<'a> {
    pub table: Table<'a>,
    pub layout: Layout,
    pub times: Vec<TimeColumn>,
    pub statuses: Vec<StatusColumn>,
}

/// The rows of one job, or of one part.
pub struct Draft<'a> {
    pub first_row: &'a Row,
    pub fields: JobFields,
    pub plans: IndexMap<String, Vec<StepRow<'a>>>,
    /// For one line of an order that has several: the order.
    pub order: Option<String>,
}

/// One step as a row gives it. Several rows may be alternatives of one operation.
#[derive(Clone)]
pub struct StepRow<'a> {
    pub row: &'a Row,
    /// Empty if the table has none.
    pub id: String,
    /// Its number, where that is not its id.
    pub sequence: Option<f64>,
    pub family: String,
    pub modes: Vec<proto::Mode>,
    pub delay_after: f64,
    pub quantity: Option<f64>,
    pub progress: Progress,
}

impl<'a> StepsTable<'a> {
    /// Gives the table back if its layout is unclear.
    pub fn of(mut table: Table<'a>, context: &Context) -> Result<Self, Box<Table<'a>>> {
        let is_wide = context.hints.layout.is_some();
        let Some(layout) =
            Layout::of(&mut table, is_wide, !context.has_several_tables, context.remarks)
        else {
            return Err(table.into());
        };
        let (times, statuses) =
            (TimeColumn::all(&mut table, &layout.time_columns()), StatusColumn::all(&table));
        // A step's status is no attribute: it differs between the orders that share a routing.
        statuses.iter().filter(|it| it.is_of_steps).for_each(|it| table.take(it.column));
        Ok(Self { table, layout, times, statuses })
    }

    /// True if its times are the differences between dates.
    pub fn holds_dates(&self) -> bool {
        self.table
            .fields
            .get(&Field::End)
            .is_some_and(|&it| self.table.sample(it).any(|it| !it.is_number()))
    }

    /// `usual` is the basis of a duration that states none.
    pub fn drafts(
        &self,
        reader: &CellReader,
        machines: &mut MachineNames,
        usual: Basis,
    ) -> IndexMap<String, Draft<'a>> {
        let (table, context) = (&self.table, reader.context);
        let (mut drafts, mut skipped, mut footprint) =
            (IndexMap::new(), Vec::new(), Footprint::new(context.limits));
        let (mut jobs, priorities) = (JobNames::of(table), Priorities::of(reader));
        let (mut current, mut plan, mut base) = (None, String::new(), None);
        let job_column = table.fields.get(&Field::Job).copied().unwrap_or(0);
        machines.survey(table, &self.layout);
        for (position, row) in table.rows.iter().with_position() {
            let is_last = matches!(position, itertools::Position::Last);
            if row.cells == table.header_row.cells || self.is_total(row, is_last) {
                skipped.push(row.number.to_string());
                continue;
            } else if row.cells.len() > table.headers.len() {
                let remedy = "this cell has no header; add one, or put quotes round a cell that holds the delimiter";
                reader.ask(row, row.cells.len() - 1, remedy);
                continue;
            }
            let continues =
                matches!(self.layout, Layout::Operations) || table.cell(row, Field::Plan).is_some();
            let numbered = (!table.has(Field::Job)).then(|| ((drafts.len() + 1).to_string(), None));
            let Some((id, order)) = numbered.or_else(|| jobs.of_row(reader, row, continues)) else {
                reader.ask(row, job_column, "the job is missing; name it");
                continue;
            };
            let entry = drafts.entry(id);
            if current.replace(entry.index()) != Some(entry.index()) {
                plan.clear();
            }
            let draft = entry.or_insert_with(|| Draft {
                first_row: row,
                fields: JobFields::default(),
                plans: IndexMap::new(),
                order,
            });
            plan = reader.name(row, Field::Plan).unwrap_or(plan);
            base = base_quantity(reader, row)
                .or(base.filter(|_| table.cell(row, Field::Job).is_none()));
            let [of_job, state] = StatusColumn::read(&self.statuses, reader, row);
            let fields = JobFields { state: of_job, ..JobFields::read(reader, row, priorities) };
            let progress =
                Progress { state, quantity_done: reader.number(row, Field::QuantityDone) };
            let blank = StepRow {
                row,
                id: String::new(),
                sequence: None,
                family: reader.name(row, Field::Family).unwrap_or_default(),
                modes: Vec::new(),
                delay_after: 0.0,
                quantity: fields.quantity,
                progress,
            };
            if let Some(field) = draft.fields.merge(fields, true) {
                let column = table
                    .fields
                    .get(&field)
                    .or(table.fields.get(&Field::Priority))
                    .map_or(job_column, |&it| it);
                reader.ask(row, column, format!(
                    "the job that starts in row {} has another {} already; give it one only, or add --column unused=HEADER",
                    draft.first_row.number,
                    field.name()
                ));
            }
            let steps = match self.layout {
                Layout::Operations => self
                    .step(reader, blank, machines, (usual, base), of_job.max(state))
                    .into_iter()
                    .collect(),
                _ if draft.plans.contains_key(&plan) => {
                    reader.ask(row, job_column, "this job has an earlier row; keep one");
                    continue;
                }
                _ => self.whole_plan(reader, &blank, machines, (usual, base)),
            };
            if let Err(remedy) = footprint.add_modes(steps.iter().map(|it| it.modes.len()).sum()) {
                reader.ask(row, job_column, remedy);
                break;
            }
            draft.plans.entry(plan.clone()).or_default().extend(steps);
        }
        listing(skipped).iter().for_each(|rows| {
            context.remarks.note(format!("Skipped as a total or a repeated header: row {rows}."))
        });
        if drafts.is_empty() && !context.remarks.has_questions() {
            context.remarks.ask(
                table.header_error("there is no job below this header; add a row for each step"),
            );
        }
        drafts
    }

    /// True for a row of totals, which has no machine. In the layout with a column for each machine, it
    /// must be the last row and be labelled as a total.
    fn is_total(&self, row: &Row, is_last: bool) -> bool {
        let says_total = |cell: &Cell| cell.as_str().is_some_and(is_total);
        let job = self.table.cell(row, Field::Job);
        let is_bare = || is_last && job.is_none() && row.filled().all(|(_, cell)| cell.is_time());
        let has_no_machine =
            |machine: &Cell| machine.is_empty() || job.is_none() && is_last && says_total(machine);
        let is_sum = || is_bare() || row.filled().any(|(_, cell)| says_total(cell));
        match &self.layout {
            Layout::Operations => {
                has_no_machine(row.get(self.table.fields[&Field::Machine])) && is_sum()
            }
            Layout::Pairs(pairs) => {
                pairs.iter().all(|&(machine, _)| row.get(machine).is_empty()) && is_sum()
            }
            Layout::Routes(column) => row.get(*column).is_empty() && is_sum(),
            Layout::Machines(_) => is_last && job.is_some_and(|(_, cell)| says_total(cell)),
        }
    }

    fn step(
        &self,
        reader: &CellReader,
        blank: StepRow<'a>,
        machines: &mut MachineNames,
        basis: (Basis, Option<f64>),
        state: State,
    ) -> Option<StepRow<'a>> {
        let (row, column) = (blank.row, self.table.fields[&Field::Machine]);
        let StepTimes { mode, delay_after, has_work } =
            StepTimes::read(reader, row, &self.times, basis);
        let machine = reader.name(row, Field::Machine);
        if state >= State::Done && (machine.is_none() || !has_work) {
            return None;
        } else if !has_work {
            let column =
                self.times.first().map_or_else(|| self.table.fields[&Field::End], |it| it.column);
            reader.ask(row, column, "the time is missing; give one, or 0");
        }
        let Some(machine) = machine else {
            reader.ask(row, column, "the machine is missing; name it, or remove the step");
            return None;
        };
        let names = machines.in_cell(&machine, reader.context);
        if let Some(count) =
            reader.read(row, Field::MachineCount, |it| reader.value_format.count(it))
        {
            names.iter().for_each(|it| {
                _ = reader.or_ask(
                    row,
                    self.table.fields[&Field::MachineCount],
                    machines.set_count(it, count),
                )
            });
        }
        Some(StepRow {
            id: reader.name(row, Field::Operation).unwrap_or_default(),
            sequence: reader.number(row, Field::Sequence),
            modes: names
                .into_iter()
                .map(|machine| proto::Mode { machine, ..mode.clone() })
                .collect(),
            delay_after,
            ..blank
        })
    }

    fn whole_plan(
        &self,
        reader: &CellReader,
        blank: &StepRow<'a>,
        machines: &mut MachineNames,
        (usual, base): (Basis, Option<f64>),
    ) -> Vec<StepRow<'a>> {
        let (row, mut steps) = (blank.row, Vec::new());
        let mut add = |machine: &str, column: usize, cell: &Cell, may_be_zero: bool| {
            let read = self
                .times
                .iter()
                .find(|it| it.column == column)
                .and_then(|it| it.read(reader, row, cell));
            let Some((time, basis)) = read.filter(|&(time, _)| time > 0.0 || may_be_zero) else {
                return;
            };
            let basis = if basis == Basis::Unstated { usual } else { basis };
            let (duration, duration_per_unit) = match basis.with_base(base) {
                Basis::Pieces(count) => (0.0, time / count),
                _ => (time, 0.0),
            };
            let mode = |machine| proto::Mode {
                machine,
                duration,
                duration_per_unit,
                ..Default::default()
            };
            steps.push(StepRow {
                modes: machines.in_cell(machine, reader.context).into_iter().map(mode).collect(),
                ..blank.clone()
            });
        };
        match &self.layout {
            Layout::Operations => {}
            Layout::Machines(columns) => {
                for &column in columns.iter().filter(|&&it| !row.get(it).is_blank()) {
                    let in_header =
                        || (&*self.table.headers[column].title, row.get(column).clone());
                    let (machine, time) =
                        machine_and_time_in(row.get(column)).unwrap_or_else(in_header);
                    add(machine, column, &time, false);
                }
            }
            Layout::Pairs(pairs) => {
                for &(machine, time) in pairs {
                    match (row.get(machine), row.get(time)) {
                        (name, cell)
                            if name.is_blank() && (cell.is_blank() || cell.to_string() == "0") => {}
                        (_, cell) if cell.is_blank() => {
                            reader.ask(row, time, "the time is missing; give one, or 0")
                        }
                        (Cell::Empty, _) => reader.ask(
                            row,
                            machine,
                            "the machine is missing; name it, or remove the step",
                        ),
                        (name, cell) => reader
                            .or_ask(row, machine, cell_reader::name(name))
                            .into_iter()
                            .for_each(|it| add(&it, time, cell, true)),
                    }
                }
            }
            &Layout::Routes(column) => match route_in(row.get(column)) {
                Some(route) => {
                    route.iter().for_each(|(machine, time)| add(machine, column, time, true))
                }
                None => reader.ask(row, column, "this is no route; write it like M1[4] -> M2[9]"),
            },
        }
        if steps.is_empty() && !reader.context.remarks.has_questions() {
            let column = self.table.fields.get(&Field::Job).copied().unwrap_or(0);
            reader.ask(
                row,
                column,
                "this job has no time on any machine; give one, or remove the row",
            );
        }
        steps
    }
}
