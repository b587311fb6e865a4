//! Finds the cheapest way to put a lot back: its plan, and each operation's machine and place.
//!
//! This is a shortest path with labels. A label is a way to place the lot's first operations, and
//! each gap in a machine's queue keeps only its best.

use super::{
    placing::{Insertion, Label, Placing},
    ruin::{LotPart, Ruin},
    stock::StockTurns,
    timetable::{NodeId, Timetable},
};
use crate::{
    model::{calendars::FOREVER, *},
    search::{
        decoding::{DecoderState, ModeData, Shop},
        sequence::{Grouping, Sequence},
    },
};

/// Working memory, which is kept from one insertion to the next.
pub struct Inserter<'a> {
    labels: Vec<Label>,
    /// The labels that the next operation extends, by ready time.
    sources: Vec<(Ticks, u32)>,
    /// A state in which every resource is free.
    idle: DecoderState,
    stock: StockTurns,
    /// Only where there are flow features.
    grouping: Option<Grouping<'a>>,
}

impl<'a> Inserter<'a> {
    pub fn new(shop: &Shop<'a>) -> Self {
        Self {
            labels: Vec::new(),
            sources: Vec::new(),
            idle: DecoderState::at_now(shop),
            stock: StockTurns::default(),
            grouping: shop.flow.as_ref().map(|_| Grouping::new(shop.problem, shop.ledger())),
        }
    }

    /// Brings tied operations together in a `sequence` that begins where the passes of `timetable` do.
    pub fn group(&mut self, timetable: &Timetable, sequence: &mut Sequence) {
        let (Some(grouping), Some(flow)) = (&mut self.grouping, &timetable.shop.flow) else {
            return;
        };
        grouping.apply(sequence, |material| {
            let (taken, productions) =
                flow.supplies[material].read(&timetable.snapshots.first_state().resources);
            taken - productions.map(|(_, amount)| amount).sum()
        });
    }

    /// Inserts `part` into `sequence`, whose delay costs `timetable` must hold. Returns `None`
    /// if that looks sure to add more than `limit` to the energy.
    pub fn insert(
        &mut self,
        timetable: &mut Timetable,
        sequence: &mut Sequence,
        (ruin, part): (&Ruin, LotPart),
        (mut limit, tolerance): (f64, f64),
        undo: &mut Vec<(OperationId, Ticks)>,
    ) -> Option<()> {
        let Self { labels, sources, idle, stock, .. } = self;
        let problem = timetable.shop.problem;
        let job = problem.lots[part.lot].job;
        let root = root(timetable, sequence, part);
        let other_lots =
            Some(timetable.decoder.completion(job)).filter(|&it| it > -FOREVER).map(|time| {
                let worked = timetable.costs.clock.working(time);
                (worked, timetable.costs.job_energy(job, worked, timetable.terms()))
            });
        let ends_lot = problem.next_in_plan(part.operations.last()).is_none();
        let followers = followers(timetable, sequence, part, ends_lot);
        let last_position = followers.iter().copied().fold(sequence.len() as NodeId, NodeId::min);
        if root.position > last_position {
            return None;
        }
        let insertion = Insertion {
            timetable,
            ruin,
            idle,
            job,
            ends_lot,
            other_lots,
            followers,
            last_position,
            tolerance,
        };

        labels.clear();
        labels.push(root);
        let plans = problem.plans[problem.lots[part.lot].plans.indexes()].iter();
        let others =
            plans.map(|plan| plan.operations).filter(|&it| part.is_whole && it != part.operations);
        let mut best = None;
        for route in [part.operations].into_iter().chain(others) {
            if let Some(last) = insertion.place_route(route, limit, labels, sources, stock) {
                (best, limit) = (Some(last), labels[last].estimate);
            }
        }

        let mut index = best?;
        while index > 0 {
            let Label { mode, position, not_before, parent, .. } = labels[index];
            let operation = problem.modes[mode].operation;
            sequence.insert(position as usize, mode);
            let old = std::mem::replace(&mut timetable.decoder.not_before[operation], not_before);
            undo.push((operation, old));
            index = parent as usize;
        }
        self.group(timetable, sequence);
        Some(())
    }
}

/// The label before the part's first operation.
fn root(timetable: &mut Timetable, sequence: &[ModeId], part: LotPart) -> Label {
    let (shop, problem) = (timetable.shop, timetable.shop.problem);
    let mode = problem.operations[part.operations.first()].modes.first();
    let ModeData { job, previous, .. } = shop.modes[mode];
    let predecessors = &problem.jobs[job].predecessors;
    let must_precede = |&other: &ModeId| {
        shop.modes[other].operation == previous || predecessors.contains(&shop.modes[other].job)
    };
    let may_have_any =
        !predecessors.is_empty() || (!problem.pins.is_empty() && previous != shop.no_operation());
    let before = may_have_any.then(|| sequence.iter().rposition(must_precede)).flatten();
    let job_ready = problem.job_ready(job, |other| timetable.decoder.completion(other));
    Label {
        mode,
        position: before.map_or(0, |position| position as NodeId + 1),
        next: 0,
        not_before: -FOREVER,
        ready: job_ready.max(timetable.decoder.current.timings[previous].ready),
        cost: 0.0,
        dearest_push: 0.0,
        estimate: 0.0,
        parent: 0,
    }
}

/// The lot's next operation or its exit, and the first operations of its job's successors.
fn followers(
    timetable: &Timetable,
    sequence: &[ModeId],
    part: LotPart,
    ends_lot: bool,
) -> Vec<NodeId> {
    let problem = timetable.shop.problem;
    let next_operation = problem.next_in_plan(part.operations.last());
    let pinned = next_operation
        .filter(|&id| problem.pin(id).is_some())
        .and_then(|id| sequence.iter().position(|&mode| problem.modes[mode].operation == id));
    let own = pinned.map(|it| it as NodeId).or(timetable.exit_of(part.lot));
    let successors = problem.jobs[problem.lots[part.lot].job].successors.iter();
    let lots = successors.filter(|_| ends_lot).flat_map(|&job| problem.jobs[job].lots.iter());
    own.into_iter().chain(lots.filter_map(|lot| timetable.first_of(lot))).collect()
}

impl Insertion<'_, '_> {
    /// Returns the best label of the route's last operation, if its estimate is below `limit`.
    fn place_route(
        &self,
        route: IdRange<OperationId>,
        limit: f64,
        labels: &mut Vec<Label>,
        sources: &mut Vec<(Ticks, u32)>,
        stock: &mut StockTurns,
    ) -> Option<usize> {
        let problem = self.timetable.shop.problem;
        let least_time = |id: OperationId| {
            let overlap = route.before(id).and_then(|previous| {
                let shorter =
                    problem.shortest_duration(previous).min(problem.shortest_duration(id));
                Some(
                    ((1.0 - problem.operations[previous].transfer_share?) * shorter as f64)
                        as Ticks,
                )
            });
            problem.duration_with_delay(problem.operations[id].modes.first()) - overlap.unwrap_or(0)
        };
        let mut time_left: Ticks = route.iter().map(least_time).sum();
        let (mut level, mut cutoff) = (0..1, limit);
        for operation in route.iter() {
            time_left -= least_time(operation);
            sources.clear();
            let kept = level.filter(|&index| index == 0 || labels[index].estimate <= cutoff);
            sources.extend(kept.map(|index| (labels[index].ready, index as u32)));
            sources.sort_unstable();
            let mut span = (sources.first()?.0, sources.last()?.0);
            if operation == route.first() {
                span = (span.0.max(self.ruin.earliest), span.1.max(self.ruin.latest));
            }
            if let Some(previous) = route
                .before(operation)
                .filter(|&it| problem.operations[it].transfer_share.is_some())
            {
                span.0 -= problem.shortest_duration(previous);
            }
            stock.find(self.timetable, operation);
            let first_new = labels.len();
            cutoff = limit;
            for mode in problem.operations[operation].modes.iter() {
                let placing = Placing {
                    insertion: self,
                    mode,
                    data: &self.timetable.shop.modes[mode],
                    stock,
                    time_left,
                };
                placing.try_gaps(span, sources, labels, &mut cutoff);
            }
            level = first_new..labels.len();
        }
        level.min_by(|&a, &b| labels[a].estimate.total_cmp(&labels[b].estimate))
    }
}
