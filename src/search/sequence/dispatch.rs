//! First schedules: a simulated shop in which no machine idles while a lot waits for it.

use std::{cmp::Reverse, collections::BinaryHeap};

use rand::RngExt;

use super::{Sequence, routing};
use crate::{model::*, search::Rng};

/// The lot with the most work left goes first. `noise`, from 0 to 1, blurs that rule.
pub fn dispatch(problem: &Problem, noise: f64, rng: &mut Rng) -> Sequence {
    let routes = routing::balance(problem, rng);
    let passage = |&mode: &ModeId| {
        let mode = problem.modes[mode];
        mode.duration + problem.operations[mode.operation].delay_after
    };
    let mut work_left: Vec<Ticks> =
        routes.iter().map(|route| route.iter().map(passage).sum()).collect();
    for &job in problem.job_order.iter().rev() {
        let later_lots =
            problem.jobs[job].successors.iter().map(|&id| problem.jobs[id].lots.first());
        let afterwards = later_lots.map(|lot| work_left[lot]).max().unwrap_or(0);
        problem.jobs[job].lots.iter().for_each(|lot| work_left[lot] += afterwards);
    }
    let urgency = |lot: LotId, mode: ModeId| {
        let urgency = work_left[lot] as f64 * (1.0 - noise * rng.random::<f64>());
        work_left[lot] -= passage(&mode);
        urgency as Ticks
    };
    Shop::new(problem, &routes).run(urgency)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    // Lots that arrive at an instant are queued before a machine chooses at that instant.
    Arrives(LotId),
    Chooses(MachineId),
}

struct Shop<'a> {
    problem: &'a Problem,
    /// What each lot has yet to do.
    routes: Vec<&'a [ModeId]>,
    events: BinaryHeap<Reverse<(Ticks, Event)>>,
    queues: Vec<BinaryHeap<(Ticks, Reverse<LotId>)>>,
    /// Whether each machine has an event ahead of it.
    awake: Vec<bool>,
    lots_left: Vec<usize>,
    predecessors_left: Vec<usize>,
    sequence: Sequence,
}

impl<'a> Shop<'a> {
    fn new(problem: &'a Problem, routes: &'a [Vec<ModeId>]) -> Self {
        Self {
            problem,
            routes: routes.iter().map(Vec::as_slice).collect(),
            events: BinaryHeap::new(),
            queues: vec![BinaryHeap::new(); problem.machines.len()],
            awake: vec![false; problem.machines.len()],
            lots_left: problem.jobs.iter().map(|job| job.lots.len()).collect(),
            predecessors_left: problem.jobs.iter().map(|job| job.predecessors.len()).collect(),
            sequence: Vec::new(),
        }
    }

    fn run(mut self, mut urgency: impl FnMut(LotId, ModeId) -> Ticks) -> Sequence {
        let problem = self.problem;
        for job in ids_of::<JobId, _>(&problem.jobs) {
            self.release_if_free(job, problem.now);
        }
        while let Some(Reverse((time, event))) = self.events.pop() {
            match event {
                Event::Arrives(lot) => match self.routes[lot].first() {
                    Some(&mode) => self.queue(lot, problem.modes[mode], urgency(lot, mode), time),
                    None => self.finish(lot, time),
                },
                Event::Chooses(machine) => match self.queues[machine].pop() {
                    Some((_, Reverse(lot))) => {
                        let end = self.work_on(lot, time);
                        self.events.push(Reverse((end, event)));
                    }
                    None => self.awake[machine] = false,
                },
            }
        }
        self.sequence
    }

    fn queue(&mut self, lot: LotId, mode: Mode, urgency: Ticks, time: Ticks) {
        if mode.duration == 0 {
            self.work_on(lot, time);
            return;
        }
        self.queues[mode.machine].push((urgency, Reverse(lot)));
        if !std::mem::replace(&mut self.awake[mode.machine], true) {
            self.events.push(Reverse((time, Event::Chooses(mode.machine))));
        }
    }

    /// Starts the lot's next operation, and returns its end.
    fn work_on(&mut self, lot: LotId, start: Ticks) -> Ticks {
        let id = self.routes[lot][0];
        self.routes[lot] = &self.routes[lot][1..];
        self.sequence.push(id);
        let mode = self.problem.modes[id];
        let end = start + mode.duration;
        let delay = self.problem.operations[mode.operation].delay_after;
        self.events.push(Reverse((end + delay, Event::Arrives(lot))));
        end
    }

    fn finish(&mut self, lot: LotId, time: Ticks) {
        let job = self.problem.lots[lot].job;
        self.lots_left[job] -= 1;
        if self.lots_left[job] == 0 {
            for &successor in &self.problem.jobs[job].successors {
                self.predecessors_left[successor] -= 1;
                self.release_if_free(successor, time);
            }
        }
    }

    fn release_if_free(&mut self, job: JobId, time: Ticks) {
        if self.predecessors_left[job] == 0 {
            let start = self.problem.earliest_start(job).max(time);
            let lots = self.problem.jobs[job].lots.iter();
            self.events.extend(lots.map(|lot| Reverse((start, Event::Arrives(lot)))));
        }
    }
}
