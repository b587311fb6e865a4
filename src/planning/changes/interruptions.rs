//! What a downtime that has begun does to the work that was planned in it.

use super::draft::{Draft, News};
use crate::{error::Faults, model::calendars::Window, planning::Scenario, proto};

impl Draft<'_> {
    /// Sees to the work that was planned in the part of a downtime that has passed.
    pub fn interrupt(
        &mut self,
        is_hit: impl Fn(&proto::ScheduledOperation) -> bool,
        downtime: Window,
        rest_may_move: bool,
    ) {
        if downtime.start >= self.now && !rest_may_move {
            return;
        }
        self.has_news = true;
        let passed = Window { end: downtime.end.min(self.now), ..downtime };
        for job in 0..self.work.len() {
            for row in 0..self.work[job].rows.len() {
                let is_reported = (self.work[job].pin_of(row))
                    .is_some_and(|it| it.end.is_some() || it.quantity_done.is_some());
                let it = &mut self.work[job].rows[row];
                if !is_hit(&it.planned) {
                    continue;
                }
                it.rest_may_move |= rest_may_move;
                let Window { start, end } = it.window;
                if it.news != News::None
                    || start < self.former_now
                    || it.window.within(passed).length() <= 0
                {
                    continue;
                } else if start >= passed.start {
                    it.news = News::NotStarted;
                } else if !is_reported && end <= self.now {
                    let pin = self.pin_as_planned((job, row), start);
                    self.record((job, row), pin, News::Paused);
                }
            }
        }
    }

    /// Takes back the progress that reported work was assumed to make during a downtime.
    pub fn hold_back_reports(
        &mut self,
        parent: &Scenario,
        is_hit: impl Fn(&proto::ScheduledOperation) -> bool,
        downtime: Window,
    ) -> Result<(), Faults> {
        let passed = downtime.within(Window { start: self.former_now, end: self.now });
        let is_report = |it: &&proto::Pin| it.quantity_done.is_some() && !it.rest_may_move;
        let has_stood = |report: &&proto::Pin| {
            let rows = self.work.get(&report.job).into_iter().flat_map(|it| &it.rows);
            let mut rest = (rows.skip_while(|it| it.planned.key() != report.key()))
                .take_while(|it| it.planned.lot.max(1) == report.lot.max(1));
            let is_held = (rest.clone().next())
                .is_some_and(|it| is_hit(&it.planned) && it.window.within(passed).length() > 0);
            // News of this step or a later one overrules what is assumed here.
            is_held && rest.all(|it| !matches!(it.news, News::Begun | News::Running))
        };
        if passed.length() <= 0
            || !parent.problem.pins.iter().filter(is_report).any(|it| has_stood(&it))
        {
            return Ok(());
        }
        let before = self.advanced_pins(parent, passed.start)?;
        let after = self.advanced_pins(parent, passed.end)?;
        let held: Vec<_> =
            before.iter().zip(after).filter(|(it, _)| is_report(it) && has_stood(it)).collect();
        for (before, after) in held {
            let mut pins = self.work[&before.job].pins.iter_mut();
            let Some(pin) = pins.find(|it| it.key() == before.key()) else { continue };
            let done = match (before.quantity_done, after.quantity_done, pin.quantity_done) {
                (Some(before), Some(after), Some(now)) => (now - (after - before)).max(0.0),
                (Some(before), ..) if passed.end == self.now => before,
                // It was to be done by now, and has had some time since the downtime.
                _ => continue,
            };
            (pin.quantity_done, pin.end) = (Some(done), None);
        }
        Ok(())
    }
}
