//! A first schedule for a replan. Work that can stay where the baseline has it stays there, and the
//! other lots go back one by one. Following the baseline's order instead would delay everything
//! behind a breakdown, and each of those delays has a cost.

use rand::RngExt;

use super::{
    insertion::Inserter,
    parameters::PARAMETERS,
    ruin::{LotPart, Ruin},
    timetable::{Boundary, Timetable},
};
use crate::{
    model::{calendars::FOREVER, *},
    search::{
        Rng,
        decoding::{Arrival, CostEvaluator, Decoder, Individual, Shop},
        sequence::SequenceDecoder,
    },
};

/// `start` follows the baseline. `None` if so many lots must move that this would be slow.
pub fn repair(shop: &Shop, start: &Individual, rng: &mut Rng) -> Option<Individual> {
    let (problem, costs) = (shop.problem, CostEvaluator::new(shop, start.score, start.makespan));
    let decoder = Decoder::new(shop, &costs, start.not_before.clone());
    let mut timetable = Timetable::new(decoder, Boundary::none(shop));
    let mut sequence = start.sequence.clone();
    timetable.commit(&sequence);

    let allowed_delay = PARAMETERS.allowed_delay * shop.mean_duration;
    let mut parts = displaced(&timetable, start, allowed_delay as Ticks);
    if parts.len() * sequence.len() > PARAMETERS.max_repair_work {
        return None;
    }
    // Lots of short operations take the least room for what they stand to lose, so they go first.
    // Those with predecessors go last, and keep their order.
    parts.sort_by_cached_key(|&LotPart { lot, operations, .. }| {
        let work: Ticks = operations.iter().map(|id| problem.shortest_duration(id)).sum();
        let noise = 1.0 + PARAMETERS.repair_noise * rng.random::<f64>();
        match problem.jobs[problem.lots[lot].job].predecessors.is_empty() {
            true => (noise * work as f64) as Ticks / operations.len() as Ticks,
            false => FOREVER,
        }
    });
    let ruin = Ruin { parts, earliest: problem.now, latest: FOREVER };
    ruin.remove_from(problem, &mut sequence);
    let mut inserter = Inserter::new(shop);
    let tolerance = PARAMETERS.repair_tolerance * costs.cost_per_tick * shop.mean_duration;
    for &part in &ruin.parts {
        timetable.decode(&sequence);
        timetable.find_delay_costs(&sequence);
        let bounds = (f64::INFINITY, tolerance);
        inserter.insert(&mut timetable, &mut sequence, (&ruin, part), bounds, &mut Vec::new())?;
    }
    Some(shop.individual_with(sequence, timetable.decoder.not_before))
}

/// The work that is new, that waits for a displaced job, or that would start more than
/// `allowed_delay` behind the baseline even without the work that is displaced before it.
fn displaced(timetable: &Timetable, start: &Individual, allowed_delay: Ticks) -> Vec<LotPart> {
    let Timetable { shop, costs, .. } = *timetable;
    let problem = shop.problem;
    let mut decoder = Decoder::new(shop, costs, start.not_before.clone());
    let (mut parts, mut is_displaced) = (Vec::new(), vec![false; problem.operations.len()]);
    let mut displaced_jobs = vec![false; problem.jobs.len()];
    let mut batch_starts = vec![-FOREVER; problem.machines.len()];
    for &mode in &start.sequence {
        let data = &shop.modes[mode];
        if is_displaced[data.operation] {
            continue;
        }
        let joins = problem.modes[mode].batch_role == BatchRole::Joins;
        let start = match data.duration {
            0 => decoder.ready(mode),
            _ if joins => decoder.ready(mode).max(batch_starts[data.machine]),
            _ if data.is_in_flow => {
                let not_before = decoder.ready(mode);
                let (arrival, state) = (Arrival { lot: not_before, not_before }, &decoder.state);
                shop.fit(mode, arrival, state.machines[data.machine], &state.resources, false)
                    .placement
                    .start
            }
            _ => decoder.fit(mode).placement.start,
        };
        batch_starts[data.machine] = start;
        let assignment = problem.baseline_assignment(data.operation);
        let stays = assignment.is_some_and(|it| start <= it.start + allowed_delay)
            && !problem.jobs[data.job].predecessors.iter().any(|&job| displaced_jobs[job]);
        match LotPart::around(timetable, mode).filter(|_| !stays) {
            Some(part) => {
                part.operations.iter().for_each(|id| is_displaced[id] = true);
                displaced_jobs[data.job] = true;
                parts.push(part);
            }
            // Its batch has the machine already.
            None if joins => {
                let machine = decoder.state.machines[data.machine];
                decoder.state.machines[data.machine].free = start;
                decoder.append(mode);
                let own = &mut decoder.state.machines[data.machine];
                own.free = own.free.max(machine.free);
            }
            None => _ = decoder.append(mode),
        }
    }
    parts
}
