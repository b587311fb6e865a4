//! Turns news from the floor into pins, which overrule what the schedule expected.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::draft::{Draft, News, Row};
use crate::{
    error::{Fault, Reason, listing, quoted},
    export::text::number,
    model::{Ticks, calendars::Window},
    proto::{self, WorkState, time},
};

impl Draft<'_> {
    pub fn report(&mut self, report: &proto::ProgressReport) -> Result<String, Fault> {
        self.has_news = true;
        if report.operation.is_empty() {
            return self.report_lots(report);
        }
        let place @ (job, row) = self.row(&report.job, report.lot, &report.operation)?;
        // An earlier change may have altered the job's quantity since the row was planned.
        let (order, planned) = (&self.problem.jobs[job], &self.work[job].rows[row].planned);
        let of_job = order.quantity.filter(|_| order.lot_size.is_none());
        let quantity = of_job.or(Some(planned.quantity)).filter(|&it| it > 0.0);
        let state = match (report.state(), report.quantity_done) {
            (WorkState::Unspecified, None) => {
                return Err(self.fault("state", Reason::Missing, "give a state, or quantity_done"));
            }
            (WorkState::Unspecified | WorkState::Running, done @ Some(_)) => {
                if quantity.is_some() && done >= quantity {
                    WorkState::Done
                } else {
                    WorkState::Running
                }
            }
            (state, _) => state,
        };
        let news = match state {
            WorkState::Done => self.report_done(place, report).map(|()| "done".into()),
            WorkState::Running => self.report_running(place, report),
            _ => self.report_not_started(place, report).map(|()| "not started".into()),
        }?;
        self.end_batch_with(place);
        let done = report.quantity_done.filter(|_| state == WorkState::Done);
        if let Some((done, whole)) = done.zip(quantity).filter(|(done, whole)| done != whole) {
            let [name, done, whole] = [self.name_of(place), number(done), number(whole)];
            let description = format!(
                "{name} is done with {done}, but what follows is planned for {whole}; to change that, alter the job's quantity"
            );
            self.warn(format!("{}.quantity_done", self.path), Reason::Assumed, description);
        }
        Ok(format!("Reported {}: {news}.", self.name_of(place)))
    }

    /// The lots of a batch end together.
    fn end_batch_with(&mut self, (job, row): (usize, usize)) {
        let Row { planned, window, news, .. } = &self.work[job].rows[row];
        let (machine, start, news) = (planned.machine.clone(), window.start, *news);
        let is_batch =
            self.problem.machines.iter().any(|it| it.id == machine && it.batch_capacity.is_some());
        let is_as_planned = |it: &&proto::Pin| {
            it.machine == machine && time::ticks_of(&self.clock, it.start) == Some(start)
        };
        let end = self.work[job].pin_of(row).filter(is_as_planned).and_then(|it| it.end);
        if !is_batch || end.is_none() || news == News::NotStarted {
            return;
        }
        let is_mate = |it: &Row| {
            it.news == News::None && it.planned.machine == machine && it.window.start == start
        };
        let jobs = self.work.values().enumerate();
        let mates =
            jobs.flat_map(|(job, it)| it.rows.iter().positions(is_mate).map(move |row| (job, row)));
        for mate in mates.collect_vec() {
            self.record(mate, proto::Pin { end, ..self.pin_as_planned(mate, start) }, news);
        }
    }

    /// For a report on one lot, or on all.
    fn report_lots(&mut self, report: &proto::ProgressReport) -> Result<String, Fault> {
        let job = self.job("job", &report.job)?;
        let is_meant = |lot: u32| [0, lot.max(1)].contains(&report.lot);
        let rows = self.work[job].rows.iter().map(|it| it.planned.lot).enumerate();
        let lots = rows.filter(|&(_, lot)| is_meant(lot)).chunk_by(|&(_, lot)| lot);
        let lots = lots
            .into_iter()
            .filter_map(|(_, rows)| rows.map(|(row, _)| row).minmax().into_option());
        let lots = lots.collect_vec();
        if lots.is_empty() {
            self.row(&report.job, report.lot, "")?;
        }
        let is_done = report.state() == WorkState::Done;
        let has_details = !report.machine.is_empty()
            || report.start.is_some()
            || (is_done && report.quantity_done.is_some());
        if has_details || !(is_done || report.state() == WorkState::NotStarted) {
            let description = "name one; a whole job can only be done or not started, with no machine, start or quantity";
            return Err(self.fault("operation", Reason::Missing, description));
        }
        for (first, last) in lots {
            if is_done {
                // This overrules any earlier report that a part of it is still running.
                let rows = self.work[job].rows[first..last].iter_mut();
                rows.filter(|it| it.news == News::Running).for_each(|it| it.news = News::None);
                self.report_done((job, last), report)?;
            } else {
                self.report_not_started((job, first), report)?;
            }
        }
        let lot = if report.lot > 0 { format!(" lot {}", report.lot) } else { String::new() };
        let news = if is_done { "done" } else { "not started" };
        Ok(format!("Reported job {}{lot}: {news}.", quoted(&report.job)))
    }

    fn report_not_started(
        &mut self,
        (job, row): (usize, usize),
        report: &proto::ProgressReport,
    ) -> Result<(), Fault> {
        let has_times = report.start.or(report.end).is_some();
        if has_times
            || report.quantity_done > Some(0.0)
            || report.rest_may_move
            || !report.machine.is_empty()
        {
            let description = "work that has not started has no machine, times or quantity; to place it, use a pin";
            return Err(self.fault("state", Reason::Conflict, description));
        }
        // This overrules any earlier report on what follows.
        let lot = self.work[job].rows[row].planned.lot;
        let rest = self.work[job].rows[row..].iter_mut().take_while(|it| it.planned.lot == lot);
        let reported = rest.enumerate().filter(|(index, it)| *index == 0 || it.news != News::None);
        let mut retracted = Vec::new();
        for (index, it) in reported {
            let former = std::mem::replace(&mut it.news, News::NotStarted);
            retracted.extend(matches!(former, News::Begun | News::Running).then_some(row + index));
        }
        retracted.into_iter().for_each(|it| self.work[job].set_pin(it, None));
        Ok(())
    }

    fn report_done(
        &mut self,
        place: (usize, usize),
        report: &proto::ProgressReport,
    ) -> Result<(), Fault> {
        if report.rest_may_move {
            return Err(self.fault(
                "rest_may_move",
                Reason::Conflict,
                "it is done; leave this out",
            ));
        }
        let known = self.known_window(place);
        let start = self.past_time("start", report.start)?;
        let end = self.past_time("end", report.end)?;
        let end =
            end.unwrap_or_else(|| start.map_or(known.end, |it| it + known.length()).min(self.now));
        // Work that is ahead of its plan takes no time, so that a guess displaces no other work.
        let start = start.unwrap_or(known.start.min(end));
        if end < start {
            return Err(self.fault(
                "end",
                Reason::BadValue,
                "it is before the start; check both times",
            ));
        }
        let pin = proto::Pin {
            end: Some(self.moment(end)),
            ..self.pin_on(place, &report.machine, start)?
        };
        self.record(place, pin, News::Begun);
        self.finish_work_before(place, start, Some(end));
        Ok(())
    }

    fn report_running(
        &mut self,
        place: (usize, usize),
        report: &proto::ProgressReport,
    ) -> Result<String, Fault> {
        let proto::ProgressReport { quantity_done, rest_may_move, .. } = *report;
        let known = self.known_window(place);
        let start = self.past_time("start", report.start)?.unwrap_or(known.start.min(self.now));
        let end = self.time("end", report.end)?;
        let fault = match (quantity_done, end) {
            (Some(_), Some(_)) => Some(("end", "give either this or quantity_done")),
            (None, _) if rest_may_move => Some(("quantity_done", "rest_may_move needs it")),
            (None, Some(end)) if end <= self.now => Some(("end", "running work ends after now")),
            (None, None) if start + known.length() <= self.now => {
                Some(("quantity_done", "it was to be done by now; give this, or the expected end"))
            }
            (Some(done), _) if !(done >= 0.0 && done.is_finite()) => {
                Some(("quantity_done", "give a finite number of at least 0"))
            }
            _ => None,
        };
        if let Some((field, description)) = fault {
            return Err(self.fault(field, Reason::BadValue, description));
        }
        let pin = proto::Pin {
            end: report.end,
            // A pin that starts just now would otherwise count as one that is yet to start.
            quantity_done: quantity_done.or((end.is_none() && start == self.now).then_some(0.0)),
            rest_may_move,
            ..self.pin_on(place, &report.machine, start)?
        };
        self.record(place, pin, News::Running);
        self.finish_work_before(place, start, None);
        Ok(quantity_done.map_or("running".into(), |it| format!("{} done", number(it))))
    }

    /// What must precede work that began at `start` is done by then, unless a report says otherwise.
    fn finish_work_before(&mut self, (job, row): (usize, usize), start: Ticks, end: Option<Ticks>) {
        let (mut limit, mut next) = (start, self.work[job].rows[row].window);
        let lot = self.work[job].rows[row].planned.lot;
        for earlier in (0..row).rev() {
            let it = &self.work[job].rows[earlier];
            if it.planned.lot != lot {
                break;
            }
            let overlaps = it.window.end > next.start && it.window.start <= limit;
            next = it.window;
            let latest_end = if overlaps { end } else { Some(limit) };
            limit = self.finish((job, earlier), limit, latest_end);
        }
        let (mut open, mut seen) = (vec![(job, limit)], BTreeSet::from([job]));
        while let Some((job, limit)) = open.pop() {
            for other in self.predecessors(job).collect_vec() {
                if seen.insert(other) {
                    let rows = (0..self.work[other].rows.len()).rev();
                    let starts = rows.map(|row| self.finish((other, row), limit, Some(limit)));
                    open.push((other, starts.fold(limit, Ticks::min)));
                }
            }
        }
    }

    /// Pins a row as begun by `latest_start`, and as done by `latest_end` if that is given. Returns its
    /// start.
    fn finish(
        &mut self,
        place @ (job, row): (usize, usize),
        latest_start: Ticks,
        latest_end: Option<Ticks>,
    ) -> Ticks {
        let (known, pin) = (self.known_window(place), self.work[job].pin_of(row).cloned());
        let is_fact = pin.as_ref().is_some_and(|it| it.end.is_some()) && known.end <= self.now;
        if is_fact || matches!(self.work[job].rows[row].news, News::Begun | News::Running) {
            return known.start;
        }
        let end = latest_end.map(|it| it.min(known.end));
        let start = known.start.min(end.unwrap_or(known.start)).min(latest_start);
        let pin = match (pin, end) {
            (Some(pin), None) => pin,
            _ => proto::Pin {
                end: end.map(|it| self.moment(it)),
                ..self.pin_as_planned(place, start)
            },
        };
        self.work[job].set_pin(row, Some(pin));
        self.work[job].rows[row].news = News::None;
        start
    }

    pub fn record(&mut self, (job, row): (usize, usize), pin: proto::Pin, news: News) {
        self.work[job].set_pin(row, Some(pin));
        self.work[job].rows[row].news = news;
    }

    /// A row's times, as far as a pin has not corrected them.
    fn known_window(&self, (job, row): (usize, usize)) -> Window {
        let (planned, pin) = (self.work[job].rows[row].window, self.work[job].pin_of(row));
        let time = |moment| time::ticks_of(&self.clock, moment);
        let start = pin.and_then(|it| time(it.start)).unwrap_or(planned.start);
        Window { start, end: pin.and_then(|it| time(it.end)).unwrap_or(planned.end).max(start) }
    }

    fn past_time(
        &self,
        field: &str,
        moment: Option<proto::Moment>,
    ) -> Result<Option<Ticks>, Fault> {
        match self.time(field, moment)? {
            Some(time) if time > self.now => {
                let description =
                    format!("it is after now, {}; check both times", self.when(self.now));
                Err(self.fault(field, Reason::Conflict, description))
            }
            time => Ok(time),
        }
    }

    /// A work center stands for the planned machine, if that is one of its own.
    pub fn pin_on(
        &self,
        place: (usize, usize),
        machine: &str,
        start: Ticks,
    ) -> Result<proto::Pin, Fault> {
        let (pin, machines) = (self.pin_as_planned(place, start), self.problem.machines.iter());
        let members = machines.clone().filter(|it| it.work_center == machine).map(|it| &it.id);
        if machine.is_empty() || machine == pin.machine || members.clone().contains(&pin.machine) {
            return Ok(pin);
        } else if machines.clone().any(|it| it.id == machine) {
            return Ok(proto::Pin {
                machine: machine.into(),
                mode: 0,
                resources: Vec::new(),
                ..pin
            });
        }
        Err(match listing(members.map(|it| quoted(it))) {
            Some(members) => {
                let description =
                    format!("{} is a work center; name one of {members}", quoted(machine));
                self.fault("machine", Reason::Conflict, description)
            }
            None => self.unknown(("machine", "machine"), machine, machines.map(|it| &it.id)),
        })
    }

    pub fn pin_as_planned(&self, (job, row): (usize, usize), start: Ticks) -> proto::Pin {
        let row = self.work[job].rows[row].planned.clone();
        proto::Pin {
            job: row.job,
            lot: row.lot,
            plan: row.plan,
            operation: row.operation,
            machine: row.machine,
            start: Some(self.moment(start)),
            mode: row.mode,
            resources: row.resources,
            ..Default::default()
        }
    }
}
