//! The problem as the specialised engines see it: in working time, and with no resources.
//!
//! That is exact if all machines share a calendar, and near enough if a few differ or a crew is
//! seldom short. The decoder gives every offspring its true times.

use super::{
    decoding::{Individual, Shop},
    sequence::{Sequence, sort_keeping_precedence},
    working_clock::WorkingClock,
};
use crate::model::{calendars::FOREVER, *};

/// The cost of each tick past a deadline, relative to the heaviest job's tick of tardiness.
const DEADLINE_PENALTY: f64 = 20.0;
/// Working time is assumed to be at least this share of all time.
const MIN_OPEN_SHARE: Ticks = 8;

pub struct Relaxation<'a> {
    pub shop: &'a Shop<'a>,
    clock: WorkingClock,
    /// Every date is cut off at this working time, in which all work could be done in series.
    pub horizon: Ticks,
}

/// `cost = tardiness_rate * max(0, completion - due) + flow_rate * completion`
#[derive(Clone, Copy)]
pub struct LotCost {
    pub due: Ticks,
    pub tardiness_rate: f64,
    pub flow_rate: f64,
}

impl<'a> Relaxation<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Self {
        let problem = shop.problem;
        let pinned = problem.pins.iter().map(|pin| pin.placement.end - problem.now);
        let horizon = pinned.fold(problem.horizon() - problem.now, Ticks::max).min(HORIZON_LIMIT);
        let dates = problem.jobs.iter().flat_map(|job| [Some(job.release), job.due, job.deadline]);
        let pins = problem.pins.iter().map(|pin| pin.placement.end);
        let last_date = dates.flatten().chain(pins).fold(problem.now, Ticks::max);
        let clock = shop.working_clock(last_date.min(problem.now + MIN_OPEN_SHARE * horizon));
        Self { shop, clock, horizon }
    }

    /// The working time at `time`.
    pub fn time(&self, time: Ticks) -> Ticks {
        self.clock.working(time).min(self.horizon)
    }

    /// When a lot can begin, or go on after its work that began before `now`.
    pub fn release(&self, lot: LotId) -> Ticks {
        let problem = self.shop.problem;
        let pins = problem.operations_of(lot).filter_map(|id| problem.pin(id));
        let begun = pins.filter(|pin| pin.placement.start < problem.now);
        let release = problem.effective_release(problem.lots[lot].job);
        self.time(begun.map(|pin| problem.ready_after(&pin.placement)).fold(release, Ticks::max))
    }

    /// When a machine is first free and open.
    pub fn machine_ready(&self, machine: MachineId) -> Ticks {
        let free = self.shop.machines[machine].free;
        let open = self.shop.problem.availability_of(machine).fit(free, 1, false);
        open.map_or(self.horizon, |span| self.time(span.start))
    }

    /// The individual with each machine's and each lot's order in `sequence`. The decoder hands out
    /// resources in a sequence's order, so with resources that is first made the order of time.
    pub fn individual(&self, sequence: Sequence) -> Individual {
        let (shop, problem) = (self.shop, self.shop.problem);
        if shop.pools.is_empty() {
            return shop.individual(sequence);
        }
        let first_state = |id| (self.machine_ready(id), shop.machines[id].setup_state);
        let mut machines: Vec<_> = ids_of(&problem.machines).map(first_state).collect();
        let mut lots: Vec<_> = ids_of(&problem.lots).map(|lot| self.release(lot)).collect();
        let with_start = |mode: ModeId| {
            let data = &shop.modes[mode];
            let mut start = lots[data.lot];
            if data.occupies_machine {
                let (free, state) = machines[data.machine];
                start =
                    start.max(free + shop.setups.between(data.machine, state, data.setup_state));
                machines[data.machine] = (start + data.duration, data.setup_state);
            }
            if data.duration > 0 {
                lots[data.lot] = data.delay.ready_after(start + data.duration);
            }
            (start, mode)
        };
        let keyed = sequence.into_iter().map(with_start).collect();
        shop.individual(sort_keeping_precedence(problem, keyed))
    }

    /// Whether a shorter makespan would improve a schedule with this score.
    pub fn counts_makespan(&self, score: Score) -> bool {
        let objective = &self.shop.problem.objective;
        objective.weights.makespan > 0.0
            || (score.objective == 0.0 && objective.secondary.makespan > 0.0)
            || (objective.makespan_breaks_ties && score.objective + score.secondary == 0.0)
    }

    /// Each lot bears an equal share of its job's weight. Every kind of lateness counts as
    /// tardiness.
    pub fn lot_costs(&self) -> Vec<LotCost> {
        let problem = self.shop.problem;
        let weights = &problem.objective.weights;
        let per_late_job = problem.clock.ticks_per_unit() / self.shop.mean_duration;
        let lateness =
            weights.total_tardiness + weights.max_tardiness + weights.late_jobs * per_late_job;
        let heaviest = problem.jobs.iter().map(|job| job.weight).fold(1.0, f64::max);
        let any_rate = heaviest * (lateness + weights.total_flow_time)
            + weights.makespan
            + weights.total_setup_time;
        let cost = |lot: &Lot| {
            let job = &problem.jobs[lot.job];
            let weight = job.weight / job.lots.len() as f64;
            let (due, tardiness_rate) = match (job.due.filter(|_| lateness > 0.0), job.deadline) {
                (due, Some(deadline)) => {
                    (due.unwrap_or(deadline).min(deadline), DEADLINE_PENALTY * any_rate)
                }
                (Some(due), None) => (due, weight * lateness),
                (None, None) => (FOREVER, 0.0),
            };
            LotCost {
                due: self.time(due),
                tardiness_rate,
                flow_rate: weight * weights.total_flow_time,
            }
        };
        problem.lots.iter().map(cost).collect()
    }
}
