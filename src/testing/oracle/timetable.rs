//! A schedule, whole or in part, and what follows from its times.

use std::ops::Range;

use itertools::Itertools;

use super::{
    clock::Ticks,
    open_time::Span,
    routing::Way,
    setups::Changeover,
    shop::{Operation, Shop},
};

#[derive(Clone, Copy)]
pub struct Placed<'a> {
    pub operation: &'a Operation<'a>,
    pub way: &'a Way,
    pub run: Span,
    pub changeover: Changeover,
    pub setup: Option<Span>,
}

impl<'a> Placed<'a> {
    pub fn new(operation: &'a Operation<'a>, way: &'a Way, run: Span) -> Self {
        Self { operation, way, run, changeover: Changeover::default(), setup: None }
    }

    pub fn is_pinned(&self) -> bool {
        self.operation.fixed().is_some()
    }

    /// When its lot may go on.
    pub fn passed_on(&self) -> Ticks {
        self.run.end + self.operation.delay_after
    }

    /// `None` if it keeps no other work off its machine.
    pub fn visit(&self, shop: &Shop) -> Option<Visit<'a>> {
        let Self { operation, way, run, .. } = *self;
        let is_exclusive = run.length() > 0 && !shop.source.machines[way.machine].unlimited;
        is_exclusive.then_some(Visit { operation, span: run, is_fixed: self.is_pinned() })
    }
}

/// A place in a machine's queue: an operation, or the first part of one whose rest may move.
#[derive(Clone, Copy)]
pub struct Visit<'a> {
    pub operation: &'a Operation<'a>,
    pub span: Span,
    pub is_fixed: bool,
}

pub struct Timetable<'a> {
    pub shop: &'a Shop<'a>,
    /// By lot: the operations of the plan that it follows.
    pub routes: Vec<Range<usize>>,
    /// By operation.
    pub placed: Vec<Option<Placed<'a>>>,
}

impl<'a> Timetable<'a> {
    pub fn all(&self) -> impl Iterator<Item = &Placed<'a>> {
        self.placed.iter().flatten()
    }

    pub fn operations_of(&self, job: usize) -> impl Iterator<Item = usize> {
        self.routes[self.shop.jobs[job].lots.clone()].iter().flat_map(Range::clone)
    }

    /// The first part of a split operation counts.
    pub fn first_start(&self, job: usize) -> Option<Ticks> {
        let placed = self.operations_of(job).filter_map(|it| self.placed[it].as_ref());
        placed.map(|it| it.operation.pin.as_ref().map_or(it.run.start, |pin| pin.start)).min()
    }

    /// When the operation's lot is there for it. `None` until all that it waits for is placed.
    pub fn arrival(&self, operation: &Operation) -> Option<Ticks> {
        let job = &self.shop.jobs[operation.job];
        let components = job.predecessors.iter().flat_map(|&it| self.operations_of(it));
        let mut before = (self.routes[operation.lot].start..operation.index).chain(components);
        before.try_fold(job.release.max(self.shop.now), |time, index| {
            Some(time.max(self.placed[index].as_ref()?.passed_on()))
        })
    }

    /// When its setup may start, on a machine that is free from `free` on.
    pub fn earliest_setup(&self, operation: &Operation, free: Ticks) -> Option<Ticks> {
        match operation.source.setup_needs_lot && operation.fixed().is_none() {
            true => Some(free.max(self.arrival(operation)?)),
            false => Some(free),
        }
    }

    /// In the order of their starts.
    pub fn queue(&self, machine: usize) -> Vec<Visit<'a>> {
        let shop = self.shop;
        let first_parts =
            shop.operations.iter().filter_map(|operation| {
                let pin = operation.pin.as_ref().filter(|it| it.source.rest_may_move)?;
                // It counts as begun before `now`, even if it began just then.
                let span = Span { start: pin.start.min(shop.now - 1), end: shop.now };
                (pin.machine == machine && !shop.source.machines[machine].unlimited)
                    .then_some(Visit { operation, span, is_fixed: true })
            });
        let whole =
            self.all().filter(|it| it.way.machine == machine).filter_map(|it| it.visit(shop));
        whole.chain(first_parts).sorted_by_key(|it| (it.span.start, it.operation.index)).collect()
    }

    /// True if the problem asks for one order of lots, and no order suits all the queues.
    pub fn has_overtaking(&self) -> bool {
        if !self.shop.source.same_job_order {
            return false;
        }
        let lots = |machine| self.queue(machine).into_iter().map(|it| it.operation.lot).dedup();
        let mut pairs: Vec<(usize, usize)> =
            (0..self.shop.source.machines.len()).flat_map(|it| lots(it).tuple_windows()).collect();
        // Take away a lot that follows no other, until only cycles are left.
        while let Some(&(lot, _)) = pairs.iter().find(|a| pairs.iter().all(|b| b.1 != a.0)) {
            pairs.retain(|it| it.0 != lot);
        }
        !pairs.is_empty()
    }
}
