//! The tables of a report, whatever format they go into.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::{Booking, Report, summary::printable};
use crate::{
    import::Cell::{self, Number},
    model::*,
};

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

/// A column's header, and the function that gives an item's cell in that column.
type Column<'a, T> = (&'a str, &'a dyn Fn(&T) -> Cell);

impl Table {
    fn of<T>(items: impl IntoIterator<Item = T>, columns: &[Column<T>]) -> Self {
        let rows =
            items.into_iter().map(|item| columns.iter().map(|(_, cell)| cell(&item)).collect());
        Self {
            header: columns.iter().map(|&(header, _)| header.into()).collect(),
            rows: rows.collect(),
        }
    }

    /// Adds a column, such as `job.customer`, for each key that occurs. There is an item for each row.
    fn with_attributes<'a>(
        mut self,
        kind: &str,
        items: impl Iterator<Item = &'a Attributes> + Clone,
    ) -> Self {
        let keys: BTreeSet<_> =
            items.clone().flat_map(Attributes::iter).map(|(key, _)| key).collect();
        self.header.extend(keys.iter().map(|key| format!("{kind}.{}", printable(key))));
        for (row, item) in self.rows.iter_mut().zip(items) {
            row.extend(keys.iter().map(|key| item.get(key).map_or(Cell::Empty, Cell::text)));
        }
        self
    }

    /// Removes the columns in which every cell is empty.
    fn without_empty_columns(mut self) -> Self {
        let is_filled = (0..self.header.len())
            .map(|it| self.rows.iter().all(|row| row[it].is_empty()) == self.rows.is_empty())
            .collect_vec();
        fn keep<T>(items: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            items.retain(|_| is_kept.next() == Some(&true));
        }
        keep(&mut self.header, &is_filled);
        self.rows.iter_mut().for_each(|row| keep(row, &is_filled));
        self
    }
}

impl Report<'_> {
    pub(super) fn figures(&self) -> Table {
        let late = self.solution.jobs.iter().filter(|job| job.lateness() > 0.0).count();
        let late =
            (late > 0).then(|| ("late jobs", format!("{late} of {}", self.solution.jobs.len())));
        let zone = self.problem.clock.origin.map(|_| self.problem.clock.zone());
        let zone = zone.map(|it| ("time zone", it.iana_name().unwrap_or("UTC").to_owned()));
        let violations =
            self.solution.violations.iter().map(|it| ("violation", it.message.clone()));
        let figures = [("problem", self.title.clone())].into_iter().chain(self.summary().figures());
        Table::of(
            figures.chain(late).chain(zone).chain(violations),
            &[("figure", &|it| Cell::text(it.0)), ("value", &|it| Cell::text(&it.1))],
        )
    }

    /// All operations. Programs read this table, so the columns before the attributes are the same
    /// for every problem.
    pub(super) fn operations(&self) -> Table {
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
        let machines = self.problem.machines.iter().zip(&self.lanes);
        let machines =
            machines.flat_map(|(it, lane)| std::iter::repeat_n(&it.attributes, lane.len()));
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

    pub(super) fn dispatch_list(&self, lane: &[Booking]) -> Table {
        let problem = self.problem;
        let lot = |it: &Booking| &problem.lots[problem.operations[it.operation].lot];
        let has_quantities = lane.iter().any(|it| it.row.quantity != 1.0);
        let remark = |it: &Booking| {
            let remarks = [("pinned", it.row.pinned), ("late", self.is_late(it.job))];
            Cell::text(
                remarks.iter().filter(|(_, applies)| *applies).map(|(word, _)| word).join(", "),
            )
        };
        let table = Table::of(
            lane,
            &[
                (&self.moment_header("start"), &|it| self.moment(it.window.start)),
                (&self.moment_header("end"), &|it| self.moment(it.window.end)),
                ("job", &|it| Cell::text(&it.row.job)),
                ("lot", &|it| {
                    only_if(problem.jobs[it.job].lots.len() > 1, Number(it.row.lot.into()))
                }),
                ("plan", &|it| only_if(lot(it).plans.len() > 1, Cell::text(&it.row.plan))),
                ("operation", &|it| Cell::text(&it.row.operation)),
                ("quantity", &|it| only_if(has_quantities, Number(it.row.quantity))),
                (&self.with_unit("setup"), &|it| {
                    only_if(it.row.setup_duration > 0.0, Number(it.row.setup_duration))
                }),
                (&self.moment_header("set up from"), &|it| {
                    only_if(it.row.setup_duration > 0.0, self.moment(it.setup_start))
                }),
                (&self.moment_header("job due"), &|it| {
                    problem.jobs[it.job].due.map_or(Cell::Empty, |due| self.moment(due))
                }),
                ("remark", &|it| remark(it)),
            ],
        );
        self.with_attributes_of_work(table, lane.iter()).without_empty_columns()
    }

    pub(super) fn jobs(&self) -> Table {
        let moment = |ticks: Option<Ticks>| ticks.map_or(Cell::Empty, |it| self.moment(it));
        let reasons = |outcome: &crate::proto::JobOutcome| {
            let late_alone_note =
                if outcome.late_even_alone { "; it would be late even alone" } else { "" };
            only_if(
                outcome.lateness() > 0.0,
                Cell::text(self.summary().time_spent(outcome) + late_alone_note),
            )
        };
        let table = Table::of(
            self.problem.jobs.iter().zip(&self.solution.jobs),
            &[
                ("job", &|(job, _)| Cell::text(&job.name)),
                (&self.moment_header("release"), &|(job, _)| {
                    only_if(job.release != 0, self.moment(job.release))
                }),
                (&self.moment_header("due"), &|(job, _)| moment(job.due)),
                (&self.moment_header("deadline"), &|(job, _)| moment(job.deadline)),
                (&self.moment_header("complete"), &|(_, it)| {
                    moment(self.problem.clock.ticks(it.completion))
                }),
                (&self.with_unit("lateness"), &|(_, it)| it.lateness.map_or(Cell::Empty, rounded)),
                ("why it is late", &|(_, it)| reasons(it)),
            ],
        );
        table
            .with_attributes("job", self.problem.jobs.iter().map(|it| &it.attributes))
            .without_empty_columns()
    }

    pub(super) fn loads(&self) -> Table {
        Table::of(
            &self.solution.machines,
            &[
                ("machine", &|it| Cell::text(&it.machine)),
                (&self.with_unit("work"), &|it| rounded(it.work)),
                (&self.with_unit("setups"), &|it| rounded(it.setups)),
                (&self.with_unit("open"), &|it| rounded(it.open)),
                ("utilization (%)", &|it| Number((1e3 * it.utilization).round() / 10.0)),
            ],
        )
        .with_attributes("machine", self.problem.machines.iter().map(|it| &it.attributes))
    }

    /// The nine columns of Maqsood (2012) for each machine. Durations include closed time.
    pub(super) fn waiting(&self) -> Table {
        let problem = self.problem;
        let by_operation: HashMap<_, _> =
            self.lanes.iter().flatten().map(|it| (it.operation, it)).collect();
        let ready = |operation: OperationId| {
            Some(
                by_operation.get(&operation)?.window.end
                    + problem.operations[operation].delay_after.length(),
            )
        };
        let arrival = |it: &Booking| {
            let previous = problem.plans[problem.operations[it.operation].plan]
                .operations
                .before(it.operation);
            let completion =
                |job: &JobId| problem.clock.ticks(self.solution.jobs.get(job.index())?.completion);
            let job = &problem.jobs[it.job];
            previous.and_then(ready).unwrap_or_else(|| {
                job.predecessors.iter().filter_map(completion).fold(job.release, Ticks::max)
            })
        };
        let next = |it: &Booking| {
            problem.next_in_plan(it.operation).and_then(|next| by_operation.get(&next))
        };
        let with_idle_time = self.lanes.iter().flat_map(|lane| {
            lane.iter().scan(0, |free: &mut Ticks, it| {
                Some((it, it.window.start - std::mem::replace(free, it.window.end.max(*free))))
            })
        });
        let length = |ticks: Ticks| rounded(problem.clock.units(ticks.max(0)));
        Table::of(
            with_idle_time,
            &[
                ("machine", &|(it, _)| Cell::text(&it.row.machine)),
                ("job", &|(it, _)| Cell::text(&it.row.job)),
                ("operation", &|(it, _)| Cell::text(&it.row.operation)),
                (&self.moment_header("arrival"), &|(it, _)| self.moment(arrival(it))),
                (&self.with_unit("waiting"), &|(it, _)| length(it.window.start - arrival(it))),
                (&self.moment_header("start"), &|(it, _)| self.moment(it.window.start)),
                (&self.with_unit("processing"), &|(it, _)| length(it.window.length())),
                (&self.with_unit("machine idle"), &|&(_, idle)| length(idle)),
                (&self.moment_header("finish"), &|(it, _)| self.moment(it.window.end)),
                ("next machine", &|(it, _)| {
                    next(it).map_or(Cell::Empty, |next| Cell::text(&next.row.machine))
                }),
            ],
        )
    }

    fn date(&self, ticks: Ticks) -> Option<Cell> {
        let clock = &self.problem.clock;
        Some(Cell::Date(
            clock.zone().to_datetime(clock.instant(ticks)?).round(jiff::Unit::Second).ok()?,
        ))
    }

    /// A date if the problem has a wall clock, or else an offset.
    fn moment(&self, ticks: Ticks) -> Cell {
        self.date(ticks).unwrap_or_else(|| rounded(self.problem.clock.units(ticks)))
    }

    fn with_unit(&self, header: &str) -> String {
        match self.context.unit.trim() {
            "" => header.into(),
            unit => format!("{header} ({unit})"),
        }
    }

    fn moment_header(&self, header: &str) -> String {
        if self.problem.clock.origin.is_some() { header.into() } else { self.with_unit(header) }
    }
}

fn only_if(condition: bool, cell: Cell) -> Cell {
    if condition { cell } else { Cell::Empty }
}

fn rounded(number: f64) -> Cell {
    Number((1e3 * number).round() / 1e3)
}
