//! Brings a draft up to now: pins what has happened, and drops what no longer matters.

use std::collections::HashSet;

use itertools::Itertools;

use super::{
    draft::{Draft, News, Row},
    dropping::{drop_jobs, drop_past_periods, fix_batch_ends, jobs_to_drop, keep_families},
};
use crate::{
    error::{Fault, Faults, Reason, quoted},
    model::{calendars::Window, *},
    proto::{self, NameIndex, time},
};

/// Whether an operation has begun by now. What follows it has come no further.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Begun,
    NotDue,
    /// This overrules even what an earlier replan took to have happened.
    ReportedNotStarted,
}

impl Draft<'_> {
    pub fn settle(&mut self) -> Result<(), Faults> {
        if !self.has_news {
            return Ok(());
        }
        self.check_cancellations()?;
        let expected = self.expected_rows();
        let is_cancelled = self.work.values().map(|it| it.cancelled_by.is_some()).collect_vec();
        let rows = self.work.values().flat_map(|it| &it.rows).filter(|it| it.rest_may_move);
        let interrupted = rows.map(|it| it.planned.clone()).collect_vec();

        let (mut source, now) = (self.unload(), Some(self.moment(self.now)));
        let baseline = source.baseline.take();
        source = proto::prepare_replan(source, Some(expected), now, self.limits)
            .map_err(|faults| self.traced(faults))?;
        source.baseline = None;
        let problem =
            proto::model_with_ample_stock(&mut source, |it| proto::validate(it, self.limits))
                .map_err(|faults| self.traced(faults))?;
        free_rests(&mut source.pins, &problem, &interrupted);
        let is_dropped = jobs_to_drop(&problem, &is_cancelled)?;
        self.carry_stock_forward(&mut source, &problem, &is_dropped);
        fix_batch_ends(&mut source.pins, &problem, &is_dropped);
        keep_families(&mut source, &problem, &is_dropped);
        drop_jobs(&mut source, &is_dropped);
        drop_past_periods(&mut source, &problem);

        self.origins.retain(|(item, _)| !item.starts_with("problem.jobs"));
        (self.former_now, self.has_news) = (self.now, false);
        self.load(proto::Problem { baseline, ..source });
        Ok(())
    }

    fn check_cancellations(&self) -> Result<(), Fault> {
        let jobs = self.problem.jobs.iter().zip(self.work.values());
        for (job, _) in jobs.filter(|(_, work)| work.cancelled_by.is_none()) {
            for id in &job.predecessors {
                if let Some(path) = self.work.get(id).and_then(|it| it.cancelled_by.as_ref()) {
                    let description = format!(
                        "job {} waits for it; cancel that too, or alter its predecessors",
                        quoted(&job.id)
                    );
                    return Err(Fault::new(path, Reason::Conflict, description));
                }
            }
        }
        Ok(())
    }

    /// The rows that may have gone as planned. Work that cannot have started loses its pin.
    fn expected_rows(&mut self) -> proto::Schedule {
        let (mut jobs, mut operations) = (vec![Stage::Begun; self.work.len()], Vec::new());
        for job in self.jobs_after_predecessors() {
            let of_predecessors =
                self.predecessors(job).map(|it| jobs[it]).max().unwrap_or(Stage::Begun);
            let work = &mut self.work[job];
            let (mut lot, mut before) = (None, of_predecessors);
            jobs[job] = if work.rows.is_empty() { Stage::NotDue } else { Stage::Begun };
            for row in 0..work.rows.len() {
                let (Row { planned, window, news, .. }, pin) = (&work.rows[row], work.pin_of(row));
                if lot.replace(planned.lot) != lot {
                    before = of_predecessors;
                }
                let has_report = pin.is_some_and(|it| it.quantity_done.is_some());
                let start = pin
                    .and_then(|it| time::ticks_of(&self.clock, it.start))
                    .unwrap_or(window.start);
                let (had_begun, is_at_row) =
                    (has_report || start < self.former_now, start == window.start);
                let is_due = start < self.now || (is_at_row && window.end <= self.now);
                let stage = match news {
                    News::Begun | News::Running => Stage::Begun,
                    News::NotStarted => Stage::ReportedNotStarted,
                    _ if had_begun && before < Stage::ReportedNotStarted => Stage::Begun,
                    _ if is_due => before,
                    _ => before.max(Stage::NotDue),
                };
                let is_held_up = stage != Stage::Begun && (is_due || has_report);
                // Leave out a reported operation's row, or `prepare_replan` would advance the report
                // by the plan. Keep it if the rest has not started: nothing is then advanced, and
                // the row may show a setup under way (see `Reports::has_waiting_rest`).
                let is_waiting = *news == News::None
                    && window.start >= self.now
                    && pin.is_some_and(|it| it.rest_may_move);
                if !is_held_up && (!has_report || is_waiting) {
                    operations.push(planned.clone());
                }
                let next = work.rows.get(row + 1).filter(|it| it.planned.lot == planned.lot);
                let overlaps_next = next.is_some_and(|it| it.window.start < window.end);
                let holds_up = *news == News::Running
                    && (!overlaps_next || pin.is_some_and(|it| it.rest_may_move));
                // A planner's pin that has come due is only an expectation, like its row.
                let is_planners = *news == News::None && !had_begun && is_at_row;
                if is_held_up || (is_due && is_planners && pin.is_some_and(|it| it.end.is_none())) {
                    work.set_pin(row, None);
                }
                before = if holds_up { Stage::ReportedNotStarted } else { stage };
                jobs[job] = jobs[job].max(before);
            }
        }
        proto::Schedule { operations }
    }

    /// Validation reports any cycle later.
    fn jobs_after_predecessors(&self) -> Vec<usize> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.work.len()]);
        let mut stack = (0..self.work.len()).rev().map(|job| (job, false)).collect_vec();
        while let Some((job, is_ready)) = stack.pop() {
            if is_ready {
                order.push(job);
            } else if !std::mem::replace(&mut is_seen[job], true) {
                stack.push((job, true));
                stack.extend(self.predecessors(job).map(|it| (it, false)));
            }
        }
        order
    }

    fn carry_stock_forward(
        &self,
        source: &mut proto::Problem,
        problem: &Problem,
        is_dropped: &[bool],
    ) {
        let begun = problem.pins.iter().map(|it| &it.placement);
        let changes = problem.stock_changes(begun.filter(|it| it.start <= self.now));
        let is_past = |it: &&StockChange| {
            let is_dropped = it.operation.is_some_and(|it| is_dropped[problem.job_of(it).index()]);
            it.time < self.now || (it.time == self.now && is_dropped)
        };
        for (material, changes) in source.materials.iter_mut().zip(changes) {
            let counted_at =
                time::ticks_of(&self.clock, material.counted_at).unwrap_or(self.now.min(0));
            // Stock that was counted just now is not among the past changes.
            let mut stock = Amount::of(if counted_at == self.now { material.on_hand } else { 0.0 });
            for (_, at_once) in &changes.iter().filter(is_past).chunk_by(|it| it.time) {
                // What was used must have been there.
                stock = (stock + at_once.map(|it| it.amount).sum()).max(Amount::ZERO);
            }
            (material.on_hand, material.counted_at) = (stock.units(), Some(self.moment(self.now)));
            material.receipts.retain(|it| time::ticks_of(&self.clock, it.at) >= Some(self.now));
        }
        self.counts.iter().for_each(|&(index, stock)| source.materials[index].on_hand = stock);
    }
}

/// Lets the rest of these rows' work move, where it is running and the next operation is not.
fn free_rests(pins: &mut [proto::Pin], problem: &Problem, rows: &[proto::ScheduledOperation]) {
    let keys: HashSet<_> = rows.iter().map(|it| it.key()).collect();
    let name_index = std::cell::LazyCell::new(|| NameIndex::new(problem));
    for given in pins.iter_mut().filter(|it| keys.contains(&it.key())) {
        let operation = name_index.operation(&given.job, given.lot, &given.plan, &given.operation);
        let Some(Pin { placement, has_report, .. }) = operation.ok().and_then(|it| problem.pin(it))
        else {
            continue;
        };
        let is_running =
            *has_report || (placement.start < problem.now && problem.now < placement.end);
        let mode =
            problem.mode_of(placement).filter(|_| !problem.is_batch_machine(placement.machine));
        let next = problem.next_in_plan(placement.operation).and_then(|it| problem.fixed_start(it));
        let feeds_next = next.is_some_and(|start| start <= problem.now);
        if let Some(mode) = mode.filter(|_| is_running && !feeds_next) {
            let hours = problem.hours(mode, Phase::Run, &placement.assignees);
            let done = hours.open_time(Window { end: problem.now, ..placement.window() }) as f64;
            let whole = (hours.open_time(placement.window()) as f64).max(done + 1.0);
            let quantity = problem.lots[problem.operations[placement.operation].lot].quantity;
            given.quantity_done.get_or_insert(quantity * done / whole);
            (given.end, given.rest_may_move) = (None, true);
        }
    }
}
