//! First schedules: a simulated shop in which no machine idles while a lot waits for it.

use std::{cmp::Reverse, collections::BinaryHeap};

use rand::RngExt;

use super::{Sequence, routing};
use crate::{model::*, search::Rng};

/// The lot with the least slack goes first; where nothing is due, that is the one with the most work
/// left. `noise`, from 0 to 1, blurs that rule. Calendars, setups and resources are left to decoding.
pub fn dispatch(problem: &Problem, noise: f64, rng: &mut Rng) -> Sequence {
    let routes = routing::balance(problem, rng);
    let passage = |&mode: &ModeId| {
        let mode = problem.modes[mode];
        mode.duration + problem.operations[mode.operation].delay_after
    };
    let mut work_left: Vec<Ticks> =
        routes.iter().map(|route| route.iter().map(passage).sum()).collect();
    let mut targets = targets(problem);
    for &job in problem.job_order.iter().rev() {
        let successors = problem.jobs[job].successors.iter();
        let afterwards = successors
            .clone()
            .map(|&id| work_left[problem.jobs[id].lots.first()])
            .max()
            .unwrap_or(0);
        problem.jobs[job].lots.iter().for_each(|lot| work_left[lot] += afterwards);
        targets[job] = successors.map(|&id| targets[id]).fold(targets[job], Ticks::min);
    }
    let urgency = |lot: LotId, mode: ModeId| {
        let work = work_left[lot] as f64 * (1.0 - noise * rng.random::<f64>());
        work_left[lot] -= passage(&mode);
        work as Ticks - targets[problem.lots[lot].job]
    };
    Shop::new(problem, &routes).run(urgency)
}

/// By when each job should be complete.
fn targets(problem: &Problem) -> Vec<Ticks> {
    let is_due_counted = !problem.objective.is_makespan();
    let target =
        |job: &Job| job.due.filter(|_| is_due_counted).into_iter().chain(job.deadline).min();
    let last = problem.jobs.iter().filter_map(target).max().unwrap_or(0);
    problem.jobs.iter().map(|job| target(job).unwrap_or(last)).collect()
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
