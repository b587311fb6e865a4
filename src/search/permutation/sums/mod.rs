//! The line engine: one order of lots on a flow line, for objectives that are sums over the lots,
//! such as tardiness and flow time.
//!
//! It is simulated annealing. An iteration tries one lot at sixteen places, one in each vector
//! lane.

mod lanes;
mod parameters;
mod tables;
#[cfg(test)]
mod tests;

use rand::RngExt;

use super::{beam::FlowTimeBeam, isa::InstructionSet, line::Line, sequence_of};
use crate::{
    model::Score,
    search::{
        Budget, Engine, Rng,
        decoding::{Individual, Shop},
        engine::{CostModel, Sections},
        order::{self, Order},
        relaxation::Relaxation,
        sequence, temperature,
    },
};
use lanes::{Evaluation, LANES, Move};
use parameters::PARAMETERS;
use tables::{Tables, TimedOrder};

pub struct LineEngine<'a> {
    shop: &'a Shop<'a>,
    relaxation: Relaxation<'a>,
    line: Line,
    tables: Tables,
    instructions: InstructionSet,
}

impl<'a> LineEngine<'a> {
    pub fn new(shop: &'a Shop<'a>, instructions: InstructionSet) -> Option<Self> {
        let line = Line::relaxing(shop.problem).filter(|it| it.jobs >= LANES && it.machines > 1)?;
        let relaxation = Relaxation::new(shop);
        let tables = Tables::new(&line, &relaxation)?;
        Some(Self { shop, relaxation, line, tables, instructions })
    }

    fn individual(&self, order: &Order) -> Individual {
        self.relaxation.individual(sequence_of(self.shop.problem, order))
    }

    fn has_beam_search(&self) -> bool {
        self.tables.is_plain_flow_time() && !self.line.has_setups()
    }

    fn anneal(&self, mut current: TimedOrder, rng: &mut Rng, budget: &mut Budget) -> Order {
        let tables = &self.tables;
        let mut best = (current.cost(), current.order.clone());
        let heat = budget.over_search(PARAMETERS.first_temperature, PARAMETERS.last_temperature);
        let (mut ends, mut temperature, already_used) = (Vec::new(), 0.0, budget.used());
        while budget.next_iteration() {
            let done = budget.used() - already_used;
            if done % PARAMETERS.refresh_interval == 1 {
                current.find_rates(tables);
                let progress = f64::from(done) / f64::from(done + budget.left());
                temperature =
                    current.temperature_scale(tables) * heat * PARAMETERS.cooling.powf(progress);
            }
            let moves = draw_move(self.line.jobs, rng);
            let allowed_rise = temperature::allowed_rise(f64::from(temperature as f32), rng) as f32;
            let evaluation =
                Evaluation { tables, current: &current, moves, allowed_rise, ends: &mut ends };
            let Some(rises) = self.instructions.run(evaluation) else { continue };
            let first_lane = rng.random_range(0..LANES);
            let mut lanes = (first_lane..LANES).chain(0..first_lane);
            if let Some(lane) = lanes.find(|&lane| rises[lane] <= allowed_rise) {
                let (old_cost, changed_from) =
                    (current.cost(), moves.apply(lane, &mut current.order));
                current.update(tables, changed_from);
                let error = current.cost() - old_cost - f64::from(rises[lane]);
                debug_assert!(
                    error.abs() <= 1e-4 * (1.0 + old_cost.max(current.cost())),
                    "{moves:?}"
                );
                if current.cost() < best.0 {
                    best = (current.cost(), current.order.clone());
                }
            }
        }
        best.1
    }
}

/// Near places are drawn more often than far ones, and are quicker to evaluate.
fn draw_move(jobs: usize, rng: &mut Rng) -> Move {
    let from = rng.random_range(0..jobs);
    let spread = rng.random::<f32>().powi(PARAMETERS.nearness);
    let reach = (LANES as f32 * (jobs as f32 / LANES as f32).powf(spread)) as usize;
    let first = (from + rng.random_range(0..=reach)).saturating_sub((reach + LANES) / 2);
    Move {
        from,
        first: first.min(jobs - LANES),
        is_swap: rng.random_bool(PARAMETERS.swap_probability),
    }
}

impl Engine for LineEngine<'_> {
    fn name(&self) -> &'static str {
        "line"
    }

    fn can_improve(&self, best: Score) -> bool {
        best.objective > 0.0 || best.misses.count > 0
    }

    fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual {
        if rng.random_bool(PARAMETERS.copy_probability) {
            return parents[0].clone();
        }
        let [first, second] =
            parents.map(|it| sequence::lot_order(self.shop.problem, &it.sequence));
        self.individual(&order::blend([&first, &second], rng))
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        let mut start =
            TimedOrder::new(&self.tables, sequence::lot_order(self.shop.problem, &start.sequence));
        if budget.initial_member.is_some() && self.has_beam_search() {
            let found = FlowTimeBeam::new(&self.line, self.instructions).search(rng, budget);
            let found = found.map(|order| TimedOrder::new(&self.tables, order));
            start = found.filter(|found| found.cost() < start.cost()).unwrap_or(start);
        }
        self.individual(&self.anneal(start, rng, budget))
    }

    fn cost_model(&self) -> CostModel {
        let (jobs, operations) = (self.line.jobs as f64, self.line.times.len() as f64);
        CostModel {
            iterations_per_second: PARAMETERS.operations_per_second
                / (operations + PARAMETERS.overhead_operations),
            iterations_per_offspring: PARAMETERS.iterations_per_job_pair * jobs * jobs,
            iterations_per_initial_member: if self.has_beam_search() {
                FlowTimeBeam::useful_iterations(&self.line)
            } else {
                0.0
            },
            stall_limit: self.line.jobs as u32,
            sections: Sections::None,
            min_offspring: PARAMETERS.min_offspring,
        }
    }
}
