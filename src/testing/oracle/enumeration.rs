//! The best schedule of a tiny problem, by trying every plan, way and order.
//!
//! Setups and runs are placed in the order of their starts, each as early as those before it allow.
//! That reaches the optimum, unless the problem [`rewards_waiting`].

use std::ops::Range;

use itertools::Itertools;

use super::{
    calendars::DAY,
    clock::{Clock, Ticks},
    figures::{Figures, Key},
    goals::Goals,
    open_time::{FOREVER, Span},
    placing::Floor,
    rules,
    shop::{Operation, Shop},
    timetable::{Placed, Timetable},
};
use crate::proto;

/// Enough for work whose machine and people share an hour on some days.
const HORIZON: Ticks = 1000 * DAY;

/// `None` if the problem has no schedule.
pub fn optimum(problem: &proto::Problem) -> Option<Key> {
    let shop = &Shop::new(problem, Clock::of(problem).units(HORIZON));
    let pinned = shop.operations.iter().filter(|it| it.fixed().is_some());
    let pinned = pinned.sorted_by_key(|it| (it.fixed().unwrap().start, it.index));
    let mut best = None;
    for pins in pinned.map(|it| pin_choices(shop, it)).multi_cartesian_product() {
        for routes in
            shop.lots.iter().map(|it| open_plans(shop, &it.plans)).multi_cartesian_product()
        {
            let mut placed = vec![None; shop.operations.len()];
            pins.iter().for_each(|&it| placed[it.operation.index] = Some(it));
            let timetable = Timetable { shop, routes, placed };
            let mut search = Enumeration { timetable, set_up: Vec::new(), best };
            search.extend(Turn { start: -FOREVER, rank: Rank::Pin }, &pins);
            best = search.best;
        }
    }
    best
}

/// Whether starting later can be better.
pub fn rewards_waiting(problem: &proto::Problem) -> bool {
    let Goals { first, second, .. } = Goals::of(problem);
    [first, second]
        .iter()
        .any(|it| it.total_earliness + it.total_deviation + it.total_work_in_progress > 0.0)
}

fn open_plans(shop: &Shop, plans: &[Range<usize>]) -> Vec<Range<usize>> {
    let has_pin =
        |plan: &&Range<usize>| shop.operations[(*plan).clone()].iter().any(|it| it.pin.is_some());
    plans.iter().find(has_pin).map_or(plans.to_vec(), |plan| vec![plan.clone()])
}

fn pin_choices<'a>(shop: &Shop, operation: &'a Operation<'a>) -> Vec<Placed<'a>> {
    let pin = operation.fixed().unwrap();
    let choices = operation.ways.iter().filter_map(|way| {
        let end =
            pin.end.or_else(|| Some(way.run_hours.fit(pin.works_from, way.work, false)?.end))?;
        Some(Placed::new(operation, way, Span { start: pin.start, end }))
    });
    let is_over = pin.start < shop.now && pin.end.is_some_and(|end| end <= shop.now);
    choices.take(if is_over { 1 } else { usize::MAX }).collect()
}

/// The resources that its run holds. Choices among the others make no difference any more.
fn busy(placed: &Placed) -> Vec<usize> {
    let held = placed.way.holds.iter().filter(|it| it.in_run && placed.run.length() > 0);
    held.map(|it| it.resource).collect()
}

/// The place of a setup or a run in the order.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Turn {
    start: Ticks,
    rank: Rank,
}

/// Orders what starts together, so that a schedule is seldom reached twice.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rank {
    Pin,
    /// In any order among themselves, since one may wait for another.
    ZeroLength,
    Operation(usize),
}

struct Enumeration<'a> {
    /// Has all the pins from the start, since their lots' other operations wait for them.
    timetable: Timetable<'a>,
    set_up: Vec<Placed<'a>>,
    best: Option<Key>,
}

impl<'a> Enumeration<'a> {
    /// `pins` are those that have not had their turn.
    fn extend(&mut self, last: Turn, pins: &[Placed<'a>]) {
        let shop = self.timetable.shop;
        if self.best.is_some_and(|best| self.bound(last.start) >= best) {
            return;
        }
        let routes = self.timetable.routes.iter().flat_map(Range::clone);
        let waiting = routes.filter(|&it| self.timetable.placed[it].is_none()).collect_vec();
        if waiting.is_empty() && pins.is_empty() {
            return self.keep_if_best();
        }
        let waiting = waiting.into_iter().map(|it| &shop.operations[it]).collect_vec();
        for (turn, placed, is_run) in self.next_steps(last, &waiting, pins) {
            let (index, set_up) = (placed.operation.index, self.set_up.clone());
            let before = self.timetable.placed[index];
            if is_run {
                self.set_up.retain(|it| it.operation.index != index);
                self.timetable.placed[index] = Some(placed);
            } else {
                self.set_up.push(placed);
            }
            self.extend(turn, &pins[usize::from(turn.rank == Rank::Pin)..]);
            (self.timetable.placed[index], self.set_up) = (before, set_up);
        }
    }

    /// Each with whether it is a run, and not only a setup.
    fn next_steps(
        &self,
        last: Turn,
        waiting: &[&'a Operation<'a>],
        pins: &[Placed<'a>],
    ) -> Vec<(Turn, Placed<'a>, bool)> {
        let shop = self.timetable.shop;
        let floor = |time| Floor { timetable: &self.timetable, set_up: &self.set_up, time };
        let ways = waiting.iter().flat_map(|&it| it.ways.iter().map(move |way| (it, way)));
        let runs = ways.clone().filter_map(|(it, way)| floor(last.start).start_run(it, way));
        let runs = runs.unique_by(|it| (it.operation.index, it.way.mode, it.way.machine, busy(it)));
        let queued_pins = pins.iter().filter(|it| it.visit(shop).is_some());
        let setups = ways
            .filter(|(_, way)| way.work > 0 && !shop.source.machines[way.machine].unlimited)
            .chain(queued_pins.map(|it| (it.operation, it.way)))
            .filter_map(|(it, way)| floor(last.start).start_setup(it, way));

        let step = |placed: Placed<'a>, span: Span, is_run| {
            let rank = match span.length() {
                0 => Rank::ZeroLength,
                _ => Rank::Operation(placed.operation.index),
            };
            (Turn { start: span.start, rank }, placed, is_run)
        };
        let next_pin = pins.first().map(|it| Turn { start: it.run.start, rank: Rank::Pin });
        let pin = pins.first().and_then(|&it| floor(last.start).start_pin(it));
        runs.map(|it| step(it, it.run, true))
            .chain(setups.map(|it| step(it, it.setup.unwrap(), false)))
            .filter(|(turn, ..)| last <= *turn && next_pin.is_none_or(|pin| *turn < pin))
            .chain(next_pin.zip(pin).map(|(turn, placed)| (turn, placed, true)))
            .collect()
    }

    /// No schedule is better if its remaining work starts from `time` on.
    fn bound(&self, time: Ticks) -> Key {
        let Timetable { shop, routes, placed } = &self.timetable;
        let advance = |ready: Ticks, index: usize| match &placed[index] {
            Some(placed) => ready.max(placed.passed_on()),
            None => {
                let operation = &shop.operations[index];
                let start = ready.max(time).max(shop.now).max(shop.jobs[operation.job].release);
                start
                    + operation.ways.iter().map(|it| it.work).min().unwrap()
                    + operation.delay_after
            }
        };
        let completions = shop.jobs.iter().map(|job| {
            routes[job.lots.clone()]
                .iter()
                .map(|it| it.clone().fold(-FOREVER, advance))
                .max()
                .unwrap()
        });
        Figures::at_least(&self.timetable, completions.collect()).key(shop)
    }

    fn keep_if_best(&mut self) {
        let key = Figures::of(&self.timetable).key(self.timetable.shop);
        if self.best.is_none_or(|best| key < best) && rules::check(&self.timetable).is_ok() {
            self.best = Some(key);
        }
    }
}
