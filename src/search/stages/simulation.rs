//! A plant as stages, and the schedule that an order of lots gives on it.

use itertools::Itertools;
use rand::RngExt;

use super::parameters::PARAMETERS;
use crate::{
    model::*,
    search::{
        Rng,
        decoding::Shop,
        order::{Gene, Order},
        relaxation::Relaxation,
        sequence::{Sequence, sortable},
        setup_times::SetupState,
    },
};

/// The stages in one direction of time. Every lot visits them all, in this order.
pub struct Stages {
    is_backward: bool,
    in_order: Vec<Stage>,
    /// By lot: the time before its first stage, and after its last.
    heads: Vec<Ticks>,
    tails: Vec<Ticks>,
    /// By machine.
    ready_times: Vec<Ticks>,
}

struct Stage {
    machines: Vec<MachineId>,
    /// By lot.
    visits: Vec<Visit>,
    /// True if it makes no difference to a lot which of the machines it takes.
    is_uniform: bool,
}

#[derive(Clone, Copy)]
struct Visit {
    modes: IdRange<ModeId>,
    shortest: Ticks,
    /// The time from its end until the lot reaches the next stage.
    delay: Ticks,
}

impl Stages {
    /// `None` unless there are several stages, and no machine serves two of them.
    pub fn both_ways(relaxation: &Relaxation) -> Option<[Self; 2]> {
        let (shop, problem) = (relaxation.shop, relaxation.shop.problem);
        let routes = problem
            .lots
            .iter()
            .map(|lot| problem.plans[lot.plans.first()].operations)
            .collect_vec();
        let count =
            routes.iter().map(|route| route.len()).all_equal_value().ok().filter(|&it| it > 1)?;
        let operation = |route: &IdRange<OperationId>, stage: usize| {
            &problem.operations[route.indexes().start + stage]
        };
        let machines_of = |stage| {
            let modes = routes
                .iter()
                .flat_map(|route| &problem.modes[operation(route, stage).modes.indexes()]);
            modes.map(|mode| mode.machine).sorted().dedup().collect_vec()
        };
        let machines = (0..count).map(machines_of).collect_vec();
        if !machines.iter().flatten().all_unique() {
            return None;
        }
        let stage = |index: usize, is_backward: bool| {
            let visit = |route| {
                let modes = operation(route, index).modes;
                let delayed = if is_backward { index.checked_sub(1) } else { Some(index) };
                let delay = delayed.map_or(0, |it| operation(route, it).delay_after.length());
                Visit { modes, shortest: problem.modes[modes.first()].duration, delay }
            };
            let (machines, visits) =
                (machines[index].clone(), routes.iter().map(visit).collect_vec());
            let is_indifferent = |visit: &Visit| {
                let modes = &problem.modes[visit.modes.indexes()];
                visit.shortest > 0
                    && modes.iter().all(|mode| mode.duration == visit.shortest)
                    && modes.iter().map(|mode| mode.machine).sorted().eq(machines.iter().copied())
            };
            let is_uniform = visits.iter().all(is_indifferent)
                && !machines.iter().any(|&it| shop.setups.has_setups(it));
            Stage { machines, visits, is_uniform }
        };
        let releases = ids_of(&problem.lots).map(|lot| relaxation.release(lot)).collect_vec();
        let forward = Self {
            is_backward: false,
            in_order: (0..count).map(|index| stage(index, false)).collect(),
            heads: releases.clone(),
            tails: vec![0; routes.len()],
            ready_times: ids_of(&problem.machines).map(|it| relaxation.machine_ready(it)).collect(),
        };
        let backward = Self {
            is_backward: true,
            in_order: (0..count).rev().map(|index| stage(index, true)).collect(),
            heads: routes
                .iter()
                .map(|route| operation(route, count - 1).delay_after.length())
                .collect(),
            tails: releases,
            ready_times: vec![0; problem.machines.len()],
        };
        Some([forward, backward])
    }

    /// The order in which lots start, or backward from the end, that in which they finish.
    pub fn order_of(&self, problem: &Problem, schedule: &Schedule) -> Order {
        let mut keys = vec![(Ticks::MAX, 0); problem.lots.len()];
        for (position, placement) in (0_i64..).zip(&schedule.placements) {
            let key = if self.is_backward {
                (-placement.end, -position)
            } else {
                (placement.start, position)
            };
            let lot = problem.operations[placement.operation].lot;
            keys[lot] = keys[lot].min(key);
        }
        (0..keys.len() as Gene).sorted_by_key(|&lot| keys[lot as usize]).collect()
    }

    /// Lots that are quick at first and slow later go first (Palmer, 1965), with some noise.
    pub fn order_by_slope(&self, rng: &mut Rng) -> Order {
        let middle = (self.in_order.len() - 1) as f64 / 2.0;
        let key = |&lot: &Gene| {
            let times =
                self.in_order.iter().map(|stage| stage.visits[lot as usize].shortest as f64);
            let slope: f64 =
                times.enumerate().map(|(index, time)| (middle - index as f64) * time).sum();
            (self.heads[lot as usize], sortable(slope * rng.random_range(0.5..1.5)))
        };
        (0..self.heads.len() as Gene).sorted_by_cached_key(key).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Finish {
    pub makespan: Ticks,
    /// Lies between the makespan and the mean end of the last stage's machines, which changes with
    /// more moves.
    pub energy: f64,
}

/// Working memory for the schedules in one direction.
pub struct Simulation<'a> {
    shop: &'a Shop<'a>,
    stages: &'a Stages,
    /// The lots in the order in which they reach the next stage, with those times.
    arrivals: Vec<(Ticks, Gene)>,
    /// By machine.
    states: Vec<(Ticks, Option<SetupState>)>,
    /// When the machines of a uniform stage are free, in order, and then a time that never comes.
    free_times: Vec<Ticks>,
}

impl<'a> Simulation<'a> {
    pub fn new(shop: &'a Shop<'a>, stages: &'a Stages) -> Self {
        Self { shop, stages, arrivals: Vec::new(), states: Vec::new(), free_times: Vec::new() }
    }

    pub fn run(&mut self, order: &[Gene]) -> Finish {
        self.begin(order);
        for stage in &self.stages.in_order {
            match stage.is_uniform {
                true => self.run_uniform(stage),
                false => self.run_any(stage, |_| {}),
            }
        }
        let completions =
            self.arrivals.iter().map(|&(time, lot)| time + self.stages.tails[lot as usize]);
        let makespan = completions.max().unwrap_or(0);
        let last_machines = &self.stages.in_order[self.stages.in_order.len() - 1].machines;
        let ends = last_machines.iter().map(|&machine| self.states[machine].0 as f64);
        let mean_end = ends.sum::<f64>() / last_machines.len() as f64;
        Finish {
            makespan,
            energy: makespan as f64 + PARAMETERS.mean_end_weight * (mean_end - makespan as f64),
        }
    }

    pub fn sequence(&mut self, order: &[Gene]) -> Sequence {
        let mut sequence = Sequence::new();
        self.begin(order);
        self.stages
            .in_order
            .iter()
            .for_each(|stage| self.run_any(stage, |mode| sequence.push(mode)));
        if self.stages.is_backward {
            sequence.reverse();
        }
        sequence
    }

    fn begin(&mut self, order: &[Gene]) {
        self.arrivals.clear();
        self.arrivals.extend(order.iter().map(|&lot| (self.stages.heads[lot as usize], lot)));
        self.states.clear();
        let setup_state = |machine: usize| {
            (!self.stages.is_backward).then(|| self.shop.machines[machine].setup_state)
        };
        self.states.extend(
            self.stages
                .ready_times
                .iter()
                .enumerate()
                .map(|(machine, &ready)| (ready, setup_state(machine))),
        );
    }

    /// Each lot takes the machine that is free first.
    fn run_uniform(&mut self, stage: &Stage) {
        let free_times = &mut self.free_times;
        free_times.clear();
        free_times.extend(
            stage.machines.iter().map(|&machine| self.states[machine].0).chain([Ticks::MAX]),
        );
        free_times.sort_unstable();
        for index in 0..self.arrivals.len() {
            let (arrival, lot) = self.arrivals[index];
            let visit = &stage.visits[lot as usize];
            let mut end = arrival.max(free_times[0]) + visit.shortest;
            pass_on(&mut self.arrivals[..=index], (end + visit.delay, lot));
            for place in 1..free_times.len() {
                (free_times[place - 1], end) =
                    (end.min(free_times[place]), end.max(free_times[place]));
            }
        }
        for (&machine, &free) in stage.machines.iter().zip(&*free_times) {
            self.states[machine].0 = free;
        }
    }

    /// Each lot takes the machine that would finish it first, and of those the one that is free
    /// first.
    fn run_any(&mut self, stage: &Stage, mut visit_mode: impl FnMut(ModeId)) {
        let shop = self.shop;
        for index in 0..self.arrivals.len() {
            let (arrival, lot) = self.arrivals[index];
            let visit = &stage.visits[lot as usize];
            let key = |mode: ModeId| {
                let data = &shop.modes[mode];
                let (free, setup_state) = self.states[data.machine];
                let setup = setup_state.map_or(0, |other| match self.stages.is_backward {
                    true => shop.setups.between(data.machine, data.setup_state, other),
                    false => shop.setups.between(data.machine, other, data.setup_state),
                });
                let start = if data.duration > 0 {
                    timing::start_on_open_machine(arrival, free, setup)
                } else {
                    arrival
                };
                (start + data.duration, free, mode)
            };
            let (end, _, mode) =
                visit.modes.iter().map(key).fold((Ticks::MAX, 0, visit.modes.first()), Ord::min);
            let data = &shop.modes[mode];
            if data.duration > 0 {
                self.states[data.machine] = (end, Some(data.setup_state));
            }
            visit_mode(mode);
            pass_on(&mut self.arrivals[..=index], (end + visit.delay, lot));
        }
    }
}

/// Replaces the last of `arrivals`, and sorts it among the others. They are nearly always earlier.
#[inline(always)]
fn pass_on(arrivals: &mut [(Ticks, Gene)], arrival: (Ticks, Gene)) {
    let mut place = arrivals.len() - 1;
    while place > 0 && arrivals[place - 1].0 > arrival.0 {
        arrivals[place] = arrivals[place - 1];
        place -= 1;
    }
    arrivals[place] = arrival;
}
