//! The earliest time for a setup or a run, after all the work that has started so far.

use super::{
    claims::{Claim, claims_of, first_shortage},
    clock::Ticks,
    open_time::{FOREVER, Span},
    routing::Way,
    setups::changeover,
    shop::Operation,
    timetable::{Placed, Timetable},
};

/// The run of an operation of which only the setup is placed. Its mould is held until further
/// notice.
const UNDECIDED: Span = Span { start: FOREVER, end: FOREVER };

pub struct Floor<'a, 'b> {
    pub timetable: &'b Timetable<'a>,
    /// Operations whose setups have started, but not their runs.
    pub set_up: &'b [Placed<'a>],
    /// Pins that start after this time have not started.
    pub time: Ticks,
}

impl<'a> Floor<'a, '_> {
    /// Only a setup that holds a resource competes with other work. Any other setup is placed with
    /// its run.
    pub fn start_setup(&self, operation: &'a Operation<'a>, way: &'a Way) -> Option<Placed<'a>> {
        if !holds_in_setup(way)
            || self.set_up.iter().any(|it| it.operation.index == operation.index)
        {
            return None;
        }
        let (placed, free) = self.next_in_queue(Placed::new(operation, way, UNDECIDED))?;
        let from = self.timetable.earliest_setup(operation, free?)?;
        let work = Some(placed.changeover.work).filter(|&it| it > 0)?;
        self.first_with_resources(from, |from| {
            Some(Placed { setup: Some(way.setup_hours.fit(from, work, false)?), ..placed })
        })
    }

    pub fn start_run(&self, operation: &'a Operation<'a>, way: &'a Way) -> Option<Placed<'a>> {
        let arrival = self.timetable.arrival(operation)?;
        let length = Span { start: arrival, end: arrival + way.work };
        let (placed, ready) = self.with_setup(Placed::new(operation, way, length))?;
        self.first_with_resources(arrival.max(ready), |from| {
            let run = way.run_hours.fit(from, way.work, operation.source.uninterrupted)?;
            Some(Placed { run, ..placed })
        })
    }

    /// `None` if the work before it is in its way.
    pub fn start_pin(&self, pin: Placed<'a>) -> Option<Placed<'a>> {
        let (placed, ready) = self.with_setup(pin)?;
        (ready <= pin.run.start && self.shortage(&placed).is_none()).then_some(placed)
    }

    /// Also returns when the machine is ready for the run.
    fn with_setup(&self, placed: Placed<'a>) -> Option<(Placed<'a>, Ticks)> {
        let Placed { operation, way, run, .. } = placed;
        if let Some(begun) = self.set_up.iter().find(|it| it.operation.index == operation.index) {
            return std::ptr::eq(begun.way, way)
                .then_some((Placed { run, ..*begun }, begun.setup?.end));
        }
        if placed.visit(self.timetable.shop).is_none() {
            return Some((placed, -FOREVER));
        }
        match self.next_in_queue(placed)? {
            (placed, None) => Some((placed, -FOREVER)),
            (placed, Some(free)) if placed.changeover.work == 0 => Some((placed, free)),
            _ if holds_in_setup(way) => None,
            (placed, Some(free)) => {
                let from = self.timetable.earliest_setup(operation, free)?;
                let setup = way.setup_hours.fit(from, placed.changeover.work, false)?;
                Some((Placed { setup: Some(setup), ..placed }, setup.end))
            }
        }
    }

    /// Adds the changeover, and when the machine is free for it. A pin that follows no movable work
    /// has no such time. `None` if the machine is being set up for other work.
    fn next_in_queue(&self, mut placed: Placed<'a>) -> Option<(Placed<'a>, Option<Ticks>)> {
        let (shop, Placed { operation, way, .. }) = (self.timetable.shop, placed);
        if self.set_up.iter().any(|it| it.way.machine == way.machine) {
            return None;
        }
        let mut queue = self.timetable.queue(way.machine);
        match operation.fixed() {
            Some(pin) => queue
                .retain(|it| (it.span.start, it.operation.index) < (pin.start, operation.index)),
            None => queue.retain(|it| it.span.start <= self.time.max(shop.now - 1)),
        }
        let previous = queue.last().copied();
        if operation.fixed().is_none_or(|pin| pin.start >= shop.now) {
            placed.changeover = changeover(shop, previous, operation, way);
        }
        let free = queue.iter().map(|it| it.span.end).fold(shop.now, Ticks::max);
        let is_bound = !placed.is_pinned() || previous.is_some_and(|it| !it.is_fixed);
        Some((placed, is_bound.then_some(free)))
    }

    /// A shortage lasts until some units come back, and no start before then avoids it.
    fn first_with_resources(
        &self,
        mut from: Ticks,
        place: impl Fn(Ticks) -> Option<Placed<'a>>,
    ) -> Option<Placed<'a>> {
        loop {
            let placed = place(from)?;
            let Some((resource, time)) = self.shortage(&placed) else { return Some(placed) };
            let others = self.claims_beside(&placed).filter(|it| it.resource == resource);
            let returns = others.map(|it| it.span.end).filter(|&end| end > time);
            let arrival = self.timetable.shop.calendars.next_arrival(resource, time);
            from = returns.chain(arrival).min().filter(|&it| from < it && it < FOREVER)?;
        }
    }

    fn shortage(&self, placed: &Placed) -> Option<(usize, Ticks)> {
        let shop = self.timetable.shop;
        let own = Some(claims_of(shop, placed)).filter(|it| !it.is_empty())?;
        let all: Vec<_> = self.claims_beside(placed).chain(own.iter().copied()).collect();
        own.iter().find_map(|it| Some((it.resource, first_shortage(shop, it, &all)?)))
    }

    fn claims_beside(&self, placed: &Placed) -> impl Iterator<Item = Claim> {
        let index = placed.operation.index;
        let is_set_up = |index| self.set_up.iter().any(|it| it.operation.index == index);
        let started = (self.timetable.all())
            .filter(move |it| it.run.start <= self.time && !is_set_up(it.operation.index));
        let others = started.chain(self.set_up).filter(move |it| it.operation.index != index);
        others.flat_map(|it| claims_of(self.timetable.shop, it))
    }
}

fn holds_in_setup(way: &Way) -> bool {
    way.holds.iter().any(|it| it.in_setup)
}
