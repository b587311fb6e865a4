//! The tables that list work: all of it, a machine's, or a resource's.

use itertools::Itertools;

use super::{Table, only_if, rounded};
use crate::{
    export::{Activity, Booking, Duty, Report},
    import::{
        Cell::{self, Number},
        PART_ATTRIBUTE,
    },
    model::*,
};

impl Report<'_> {
    /// All operations. Programs read this table, so its first twelve columns are the same for every
    /// problem, and those for setups, batches and so on do not depend on the schedule.
    pub(in crate::export) fn operations(&self) -> Table {
        let bookings = self.lanes.iter().flatten();
        let table = Table::of(
            bookings.clone(),
            &[
                ("job", &|it| Cell::text(&it.row.job)),
                ("lot", &|it| Number(it.row.lot.into())),
                ("plan", &|it| Cell::text(&it.row.plan)),
                ("operation", &|it| Cell::text(&it.row.operation)),
                ("machine", &|it| Cell::text(&it.row.machine)),
                ("quantity", &|it| Number(it.row.quantity)),
                ("start", &|it| Number(it.row.start())),
                ("end", &|it| Number(it.row.end())),
                ("setup_duration", &|it| Number(it.row.setup_duration)),
                ("start_time", &|it| self.date(it.window.start).unwrap_or_default()),
                ("end_time", &|it| self.date(it.window.end).unwrap_or_default()),
                ("pinned", &|it| Cell::text(it.row.pinned.to_string())),
            ],
        );
        let date = |offset: Option<f64>| self.date(self.problem.clock.ticks(offset?)?);
        let ids = |it: &Booking, activity| {
            Cell::text(it.resources_by_demand(activity).iter().map(|(id, _)| id).join(", "))
        };
        let table = table
            .with_columns(
                self.routings.has_setups,
                bookings.clone().map(|it| it.row),
                &[
                    ("setup_start", &|it| it.setup_start.map_or(Cell::Empty, Number)),
                    ("setup_end", &|it| it.setup_end.map_or(Cell::Empty, Number)),
                    ("setup_start_time", &|it| date(it.setup_start).unwrap_or_default()),
                    ("setup_end_time", &|it| date(it.setup_end).unwrap_or_default()),
                ],
            )
            .with_columns(
                self.routings.has_modes_sharing_a_machine,
                bookings.clone().map(|it| it.row.mode),
                &[("mode", &|&mode| only_if(mode > 0, Number(mode.into())))],
            )
            .with_columns(
                !self.source.resources.is_empty(),
                bookings.clone(),
                &[
                    ("run_resources", &|it| ids(it, Activity::Run)),
                    ("setup_resources", &|it| ids(it, Activity::Setup)),
                ],
            )
            .with_columns(
                self.context.has_batch_machines,
                bookings.clone(),
                &[
                    ("batch", &|it| only_if(it.row.batch > 0, Number(it.row.batch.into()))),
                    ("batch_size", &|it| it.batch.map_or(Cell::Empty, |it| rounded(it.size))),
                ],
            )
            .with_columns(
                self.context.has_blocking,
                bookings.clone().map(|it| it.row.blocked_until),
                &[
                    ("blocked_until", &|it| it.map_or(Cell::Empty, Number)),
                    ("blocked_until_time", &|&it| date(it).unwrap_or_default()),
                ],
            );
        let machines = bookings.clone().map(|it| &self.problem.machines[it.machine].attributes);
        self.with_attributes_of_work(table, bookings).with_attributes("machine", machines)
    }

    fn with_attributes_of_work<'a>(
        &self,
        table: Table,
        bookings: impl Iterator<Item = &'a Booking<'a>> + Clone,
    ) -> Table {
        let Problem { jobs, operations, .. } = self.problem;
        table
            .with_attributes("job", bookings.clone().map(|it| &jobs[it.job].attributes))
            .with_attributes("operation", bookings.map(|it| &operations[it.operation].attributes))
    }

    pub(in crate::export) fn dispatch_list<'b>(
        &self,
        lane: impl IntoIterator<Item = &'b Booking<'b>, IntoIter: Clone>,
    ) -> Table {
        let problem = self.problem;
        let lane = lane.into_iter();
        let has_quantities = lane.clone().any(|it| it.row.quantity != 1.0);
        let has_batch_sizes =
            lane.clone().any(|it| it.batch.is_some_and(|batch| batch.size != it.row.quantity));
        let has_gaps_after_setups =
            lane.clone().any(|it| it.setup.is_some_and(|setup| setup.end < it.window.start));
        let table = Table::of(
            lane.clone(),
            &[
                (&self.moment_header("start"), &|it| self.moment(it.window.start)),
                (&self.moment_header("end"), &|it| self.moment(it.window.end)),
                ("batch", &|it| only_if(it.row.batch > 0, Number(it.row.batch.into()))),
                ("batch fill", &|it| {
                    it.batch.map_or(Cell::Empty, |it| Cell::text(it.fill_of_capacity()))
                }),
                ("family", &|it| self.batch_family(it).map_or(Cell::Empty, Cell::text)),
                ("job", &|it| Cell::text(&it.row.job)),
                ("part", &|it| self.part_cell(it)),
                ("lot", &|it| self.lot_cell(it)),
                ("plan", &|it| self.plan_cell(it)),
                ("operation", &|it| Cell::text(&it.row.operation)),
                ("mode", &|it| self.mode_cell(it)),
                ("quantity", &|it| only_if(has_quantities, Number(it.row.quantity))),
                ("already done", &|it| it.quantity_done.map_or(Cell::Empty, rounded)),
                ("goes next to", &|it| self.next_machine(it).map_or(Cell::Empty, Cell::text)),
                ("size in batch", &|it| {
                    it.batch.filter(|_| has_batch_sizes).map_or(Cell::Empty, |it| rounded(it.size))
                }),
                ("consumes", &|it| Cell::text(it.consumes())),
                ("produces", &|it| Cell::text(it.produces())),
                ("run with", &|it| Cell::text(it.resource_names(Activity::Run))),
                (&self.with_unit("setup"), &|it| {
                    let has_setup = it.row.setup_duration > 0.0 && !it.continues_batch();
                    only_if(has_setup, Number(it.row.setup_duration))
                }),
                (&self.moment_header("set up from"), &|it| {
                    it.own_setup().map_or(Cell::Empty, |setup| self.moment(setup.start))
                }),
                (&self.moment_header("set up until"), &|it| {
                    let setup = it.own_setup().filter(|_| has_gaps_after_setups);
                    setup.map_or(Cell::Empty, |setup| self.moment(setup.end))
                }),
                ("set up with", &|it| Cell::text(it.resource_names(Activity::Setup))),
                ("pass on every", &|it| {
                    let operation = it.first_transfer.and(it.source);
                    operation.and_then(|it| it.transfer_quantity).map_or(Cell::Empty, Number)
                }),
                (&self.moment_header("next step by"), &|it| {
                    let wait = problem.operations[it.operation].max_wait;
                    wait.map_or(Cell::Empty, |wait| self.moment(it.window.end + wait))
                }),
                (&self.moment_header("blocked until"), &|it| {
                    it.blocked.map_or(Cell::Empty, |blocked| self.moment(blocked.end))
                }),
                (&self.moment_header("job due"), &|it| {
                    problem.jobs[it.job].due.map_or(Cell::Empty, |due| self.due_date(due))
                }),
                ("remark", &|it| self.remark(it)),
            ],
        );
        self.with_attributes_of_work(table, lane.clone())
            .with_column_cleared(&format!("job.{PART_ATTRIBUTE}"))
            .with_continuations(lane.clone().map(Booking::continues_batch))
            .without_empty_columns()
    }

    pub(in crate::export) fn work_list(&self, duties: &[Duty]) -> Table {
        let has_amounts = duties.iter().any(|it| it.amount != 1);
        let has_quantities = duties.iter().any(|it| it.booking.row.quantity != 1.0);
        let window = |it: &Duty| it.booking.window_of(it.activity);
        let table = Table::of(
            duties,
            &[
                (&self.moment_header("start"), &|it| self.moment(window(it).start)),
                (&self.moment_header("end"), &|it| self.moment(window(it).end)),
                ("task", &|it| match it.activity {
                    Activity::Setup => Cell::text("setup"),
                    Activity::Run => Cell::text("run"),
                }),
                ("machine", &|it| Cell::text(&it.booking.row.machine)),
                ("job", &|it| Cell::text(&it.booking.row.job)),
                ("part", &|it| self.part_cell(it.booking)),
                ("lot", &|it| self.lot_cell(it.booking)),
                ("plan", &|it| self.plan_cell(it.booking)),
                ("operation", &|it| Cell::text(&it.booking.row.operation)),
                ("mode", &|it| self.mode_cell(it.booking)),
                ("quantity", &|it| only_if(has_quantities, Number(it.booking.row.quantity))),
                ("units held", &|it| only_if(has_amounts, Number(it.amount.into()))),
                ("remark", &|it| self.remark(it.booking)),
            ],
        );
        self.with_attributes_of_work(table, duties.iter().map(|it| it.booking))
            .with_column_cleared(&format!("job.{PART_ATTRIBUTE}"))
            .without_empty_columns()
    }

    /// An import keeps the part of an order that has its own steps as an attribute.
    fn part_cell(&self, booking: &Booking) -> Cell {
        let job = self.source.jobs.get(booking.job.index());
        job.map_or(Cell::Empty, |it| {
            Cell::text(it.attributes.get(PART_ATTRIBUTE).unwrap_or(&it.part))
        })
    }

    fn lot_cell(&self, booking: &Booking) -> Cell {
        only_if(self.problem.jobs[booking.job].lots.len() > 1, Number(booking.row.lot.into()))
    }

    fn plan_cell(&self, booking: &Booking) -> Cell {
        let lot = &self.problem.lots[self.problem.operations[booking.operation].lot];
        only_if(lot.plans.len() > 1, Cell::text(&booking.row.plan))
    }

    fn mode_cell(&self, Booking { row, source, .. }: &Booking) -> Cell {
        let is_one_of_several =
            source.is_some_and(|it| self.routings.has_several_modes_on(it, &row.machine));
        only_if(is_one_of_several && row.mode > 0, Number(row.mode.into()))
    }

    /// The family says how to run a batch, as a recipe does.
    fn batch_family<'a>(&'a self, booking: &Booking<'a>) -> Option<&'a str> {
        let operation = booking.batch.and(booking.source)?;
        let job = self.source.jobs.get(booking.job.index())?;
        Some(job.family_of(operation))
    }

    fn remark(&self, booking: &Booking) -> Cell {
        let remarks = [("pinned", booking.row.pinned), ("late", self.is_late(booking.job))];
        Cell::text(remarks.iter().filter(|(_, applies)| *applies).map(|(word, _)| word).join(", "))
    }
}
