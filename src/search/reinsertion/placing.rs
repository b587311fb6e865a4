//! The ways to place one operation of a lot that is being put back. It need not fit its gap: it
//! pushes the work after it, at that work's [delay cost](crate::search::decoding::DelayCost).

use super::{
    ruin::Ruin,
    stock::StockTurns,
    timetable::{NodeId, Timetable},
};
use crate::{
    model::{
        calendars::{FOREVER, Window},
        *,
    },
    search::decoding::{Arrival, DecoderState, MachineState, ModeData},
};

/// One way to place a lot's first operations.
#[derive(Clone, Copy)]
pub struct Label {
    pub mode: ModeId,
    /// The operation goes before the one that is at this position now.
    pub position: NodeId,
    /// What follows it on its machine.
    pub next: NodeId,
    pub not_before: Ticks,
    /// When the lot can go on.
    pub ready: Ticks,
    /// The energy that the operations so far add.
    pub cost: f64,
    /// The dearest of their pushes.
    pub dearest_push: f64,
    /// `cost`, plus the finishing cost if the lot never waits again.
    pub estimate: f64,
    /// The label of the operation before.
    pub parent: u32,
}

/// What is the same for all the labels of one insertion.
pub struct Insertion<'t, 'a> {
    pub timetable: &'t Timetable<'a>,
    pub ruin: &'t Ruin,
    pub idle: &'t DecoderState,
    pub job: JobId,
    pub ends_lot: bool,
    /// The working time at which the job's other lots are complete, and the job's energy then.
    pub other_lots: Option<(Ticks, f64)>,
    /// The operations that wait for the last of the lot's part.
    pub followers: Vec<NodeId>,
    /// No operation may go after this position.
    pub last_position: NodeId,
    /// Labels are dropped if their estimate is this much above the best.
    pub tolerance: f64,
}

impl Insertion<'_, '_> {
    /// The energy that the lot's part adds by being done at the working time `time`.
    #[inline]
    fn finishing_cost(&self, time: Ticks) -> f64 {
        let (timetable, costs) = (self.timetable, self.timetable.costs);
        let pushes: f64 = self.followers.iter().map(|&id| timetable.push_cost(id, time)).sum();
        let job_energy = || costs.job_energy(self.job, time, timetable.terms());
        pushes
            + match self.other_lots {
                _ if !self.ends_lot => 0.0,
                None => job_energy(),
                Some((completion, energy)) if time > completion => job_energy() - energy,
                Some(_) => 0.0,
            }
    }
}

/// A place between two operations on a machine.
#[derive(Clone, Copy)]
pub struct Gap {
    pub machine: MachineState,
    /// The first position after the operation before it.
    pub position: NodeId,
    pub next: NodeId,
}

/// One operation in one mode.
pub struct Placing<'s> {
    pub insertion: &'s Insertion<'s, 's>,
    pub mode: ModeId,
    pub data: &'s ModeData,
    pub stock: &'s StockTurns,
    /// The least time that the route needs after it.
    pub time_left: Ticks,
}

impl Placing<'_> {
    /// Adds a label for each gap from `earliest` until a few gaps after `latest`. `cutoff` is the
    /// highest estimate that is still of use.
    pub fn try_gaps(
        &self,
        (earliest, latest): (Ticks, Ticks),
        sources: &[(Ticks, u32)],
        labels: &mut Vec<Label>,
        cutoff: &mut f64,
    ) {
        let Insertion { timetable, last_position, tolerance, .. } = *self.insertion;
        let keep = |label: Label, labels: &mut Vec<Label>, cutoff: &mut f64| {
            *cutoff = cutoff.min(label.estimate + tolerance);
            labels.push(label);
        };
        if !self.data.occupies_machine {
            for &(_, source) in sources {
                keep(self.without_machine(source, &labels[source as usize]), labels, cutoff);
            }
            return;
        }
        let following = |gap: Gap| {
            let node = timetable.node(gap.next);
            Gap { machine: node.machine, position: gap.next + 1, next: node.next_on_machine }
        };
        let machine = timetable.snapshots.first_state().machines[self.data.machine];
        let mut gap =
            Gap { machine, position: 0, next: timetable.first_on_machine[self.data.machine] };
        while gap.next < last_position && timetable.node(gap.next).timing.end <= earliest {
            gap = following(gap);
        }
        // Of the labels that are ready before the gap opens, only the cheapest matters.
        let (mut waiting, mut cheapest, mut gaps_after_latest) = (sources, None::<u32>, 0);
        let minds_waiting = self.minds_waiting();
        loop {
            while self.data.is_in_flow && gap.next < last_position && timetable.has_joined(gap.next)
            {
                gap = following(gap);
            }
            let is_last = gap.next >= last_position;
            let closes = if is_last { FOREVER } else { timetable.node(gap.next).timing.end };
            while let [(ready, source), rest @ ..] = waiting
                && !minds_waiting
                && *ready <= gap.machine.free
                && labels[*source as usize].position <= gap.next
            {
                if cheapest
                    .is_none_or(|it| labels[*source as usize].cost < labels[it as usize].cost)
                {
                    cheapest = Some(*source);
                }
                waiting = rest;
            }
            let arriving = waiting.iter().take_while(|(ready, _)| *ready < closes).map(|it| it.1);
            let (mut best, mut bound) = (None, *cutoff);
            for source in cheapest.into_iter().chain(arriving) {
                let parent = &labels[source as usize];
                if parent.position <= gap.next
                    && let Some(label) = self.in_gap(gap, source, parent, bound)
                {
                    (best, bound) = (Some(label), label.estimate);
                }
            }
            if let Some(label) = best {
                keep(label, labels, cutoff);
            }
            gaps_after_latest += usize::from(closes > latest);
            if is_last || gaps_after_latest >= timetable.style.gaps {
                return;
            }
            gap = following(gap);
        }
    }

    fn without_machine(&self, source: u32, parent: &Label) -> Label {
        let Timetable { shop, costs, .. } = *self.insertion.timetable;
        let mode = &shop.problem.modes[self.mode];
        let (earliest, position, stock_push) =
            self.stock.take_from(self.arrival_in_flow(source, parent).not_before);
        let span = shop.problem.earliest_span(mode, earliest);
        let ready = self.data.delay.ready_after(span.end);
        let cost = parent.cost
            + stock_push
            + self.flow_push(source, parent, span.window())
            + costs.operation_energy(mode, span.start, ready)
            + costs.machine_time_energy(mode.duration);
        let estimate =
            cost + self.insertion.finishing_cost(costs.clock.working(ready) + self.time_left);
        Label {
            mode: self.mode,
            position: position.min(self.insertion.last_position).max(parent.position),
            not_before: -FOREVER,
            ready,
            cost,
            estimate,
            parent: source,
            ..*parent
        }
    }

    /// `None` unless its estimate is below `bound`. In a replan it may wait for its baseline start.
    #[inline(always)]
    fn in_gap(&self, gap: Gap, source: u32, parent: &Label, bound: f64) -> Option<Label> {
        let problem = self.insertion.timetable.shop.problem;
        let at_once = self.placed(gap, source, parent, -FOREVER, bound);
        let assignment = problem.baseline_assignment(self.data.operation);
        let Some(assignment) =
            assignment.filter(|_| problem.objective.counted.total_deviation > 0.0)
        else {
            return at_once;
        };
        if assignment.start <= parent.ready.max(gap.machine.free) {
            // It must not move ahead of its baseline start when other work makes room.
            return at_once.map(|label| Label { not_before: assignment.start, ..label });
        }
        let bound = at_once.map_or(bound, |label| label.estimate.next_up());
        self.placed(gap, source, parent, assignment.start, bound).or(at_once)
    }

    #[inline(always)]
    fn placed(
        &self,
        gap: Gap,
        source: u32,
        parent: &Label,
        not_before: Ticks,
        bound: f64,
    ) -> Option<Label> {
        let (insertion, data) = (self.insertion, self.data);
        let timetable @ &Timetable { shop, costs, .. } = insertion.timetable;
        let setup = shop.setup_before(data, &gap.machine);
        let (mut lot, mut earliest) = (parent.ready, parent.ready.max(not_before));
        let (mut position, last_position) =
            (parent.position.max(gap.position), gap.next.min(insertion.last_position));
        let mut flow_push = 0.0;
        if data.is_in_flow {
            let arrival = self.arrival_in_flow(source, parent);
            let joins = shop.problem.modes[self.mode].batch_role == BatchRole::Joins;
            let free = if joins { -FOREVER } else { gap.machine.free + setup };
            let turn;
            (earliest, turn, flow_push) =
                self.stock.take_from(arrival.not_before.max(not_before).max(free));
            (lot, position) = (arrival.lot, position.max(turn.min(last_position)));
            if joins {
                let (window, push, work) = self.join(gap, earliest)?;
                let push = push + flow_push + self.flow_push(source, parent, window);
                let label =
                    Label { position, next: gap.next, not_before, parent: source, ..*parent };
                return self.extend(label, window, (push, work, 0), bound);
            }
        }
        if data.has_unit_demands {
            (earliest, position) = self
                .with_resources(earliest.max(gap.machine.free + setup), position..last_position);
        }
        let idle = &insertion.idle.resources;
        let simple = || {
            shop.simple_fit(data, earliest, &gap.machine, setup, idle)
                .map(|it| (it.run.start, it.run.end))
        };
        let (start, end) = data
            .fit_before_closing(earliest, &gap.machine, setup)
            .or_else(simple)
            .unwrap_or_else(|| {
                let arrival = Arrival { lot, not_before: earliest };
                let fit = shop.fit(self.mode, arrival, gap.machine, idle, false);
                (fit.placement.start, fit.placement.end)
            });
        let (window, working_end) = (Window { start, end }, costs.clock.working(end));
        let next_setup = timetable.setup_before(data.machine, data.setup_state, gap.next);
        let saved_setup = timetable.setup_before(data.machine, gap.machine.setup_state, gap.next);
        let mut push = timetable.push_cost(gap.next, working_end + next_setup);
        if data.has_unit_demands {
            push = push.max(self.resource_push(position, end));
        }
        if data.is_in_flow {
            push += flow_push + self.flow_push(source, parent, window);
        }
        let label = Label { position, next: gap.next, not_before, parent: source, ..*parent };
        self.extend(label, window, (push, data.duration, setup + next_setup - saved_setup), bound)
    }

    /// Completes a label that still has its parent's costs, for a run in `window` that pushes other work,
    /// and adds this work and these setups.
    #[inline(always)]
    fn extend(
        &self,
        label: Label,
        Window { start, end }: Window,
        (push, work, setups): (f64, Ticks, Ticks),
        bound: f64,
    ) -> Option<Label> {
        let Timetable { shop, costs, style, .. } = *self.insertion.timetable;
        let ready = self.data.delay.ready_after(end);
        // Pushes on several machines mostly delay the same jobs.
        let shared = (1.0 - style.push_overlap) * push.min(label.dearest_push);
        let mut cost = label.cost + push - shared
            + costs.machine_time_energy(work)
            + costs.setup_energy(self.data.machine, setups);
        if shop.has_operation_costs {
            cost += costs.operation_energy(
                &Mode { duration: work, ..shop.problem.modes[self.mode] },
                start,
                ready,
            );
        }
        if cost >= bound {
            return None;
        }
        let estimate =
            cost + self.insertion.finishing_cost(costs.clock.working(ready) + self.time_left);
        let dearest_push = push.max(label.dearest_push);
        (estimate < bound).then_some(Label {
            mode: self.mode,
            ready,
            cost,
            dearest_push,
            estimate,
            ..label
        })
    }

    /// Gives an operation its turn at its resources in the order of time. Returns when it has them,
    /// and its position, which is from `positions.start` up to and including `positions.end`.
    fn with_resources(
        &self,
        earliest: Ticks,
        positions: std::ops::Range<NodeId>,
    ) -> (Ticks, NodeId) {
        let timetable = self.insertion.timetable;
        let (mut ready, mut position) = (earliest, positions.start);
        for demand in timetable.shop.unit_demands(self.data) {
            let holders = &timetable.holders[demand.resource];
            let ahead = holders.partition_point(|holder| {
                holder.node < positions.start
                    || (holder.node < positions.end
                        && timetable.node(holder.node).timing.start < earliest)
            });
            let pool = &timetable.shop.pools[demand.resource];
            let (free, after) = match holders[..ahead].last() {
                Some(holder) => (holder.free, holder.node + 1),
                None => {
                    (pool.free_from(&timetable.snapshots.first_state().resources, demand.amount), 0)
                }
            };
            (ready, position) = (ready.max(free), position.max(after));
        }
        (ready, position.min(positions.end))
    }

    /// The dearest delay among later operations that take a resource's last unit before `end`.
    fn resource_push(&self, position: NodeId, end: Ticks) -> f64 {
        let timetable = self.insertion.timetable;
        let mut dearest: f64 = 0.0;
        for demand in timetable.shop.unit_demands(self.data) {
            let holders = &timetable.holders[demand.resource];
            for holder in &holders[holders.partition_point(|holder| holder.node < position)..] {
                let timing = timetable.node(holder.node).timing;
                if timing.start >= end {
                    break;
                }
                if holder.free > timing.start {
                    let until = if holder.free == timing.end { end } else { holder.free.min(end) };
                    dearest = dearest.max(
                        timetable.push_cost(holder.node, timetable.costs.clock.working(until)),
                    );
                }
            }
        }
        dearest
    }
}
