//! Lets the job that is due first go first, where that costs nothing.

use std::collections::HashMap;

use itertools::Itertools;

use crate::{
    model::{calendars::FOREVER, *},
    search::{
        decoding::Shop,
        sequence::{self, Sequence, sort_keeping_precedence},
    },
};

/// How many operations all attempts together may decode.
const MAX_DECODED: usize = 400_000;

struct Decoded {
    sequence: Sequence,
    schedule: Schedule,
    totals: Totals,
    score: Score,
}

/// Each lot in turn, from the one that is due first, trades places with the lots directly ahead of
/// it that are due later. `score` is that of `schedule`.
pub fn put_earlier_due_dates_first(shop: &Shop, schedule: Schedule, score: Score) -> Schedule {
    let problem = shop.problem;
    let due = |job: JobId| problem.jobs[job].due_or_deadline();
    let by_due = ids_of(&problem.jobs)
        .filter(|&job| due(job).is_some())
        .sorted_by_key(|&job| due(job))
        .collect_vec();
    let mut attempts = MAX_DECODED / shop.operation_count;
    if by_due.is_empty() || attempts == 0 {
        return schedule;
    }
    let not_before = shop.no_not_before_times();
    let decode = |sequence: Sequence| {
        let sequence = shop.grouped(sequence);
        let (schedule, totals) = shop.evaluate(&sequence, &not_before);
        Decoded { sequence, schedule, score: totals.score(problem), totals }
    };
    let mut current = decode(sequence::of_schedule(problem, &schedule));
    if current.score > score {
        return schedule;
    }
    let is_no_worse = |new: &Decoded, old: &Decoded| {
        let [new_completions, old_completions] =
            [new, old].map(|it| by_due.iter().map(|&job| it.totals.completions[job]));
        new.score <= old.score
            && new.totals.setup_time <= old.totals.setup_time
            && new.totals.makespan() <= old.totals.makespan()
            && new_completions.le(old_completions)
    };
    let due_of = |lot: LotId| due(problem.lots[lot].job).unwrap_or(FOREVER);
    let mut lots = by_due.iter().flat_map(|&job| problem.jobs[job].lots.iter()).cycle().peekable();
    // A lot that moves ahead can make room for one that was tried before it.
    let mut lots_since_trade = 0;
    while attempts > 0
        && lots_since_trade < problem.lots.len()
        && let Some(&lot) = lots.peek()
    {
        let rivals = lots_directly_ahead(shop, &current.sequence, lot);
        let due_later = rivals.into_iter().filter(|&(other, _)| due_of(other) > due_of(lot));
        let traded = due_later
            .take(attempts)
            .map(|(_, pairs)| decode(trade(problem, &current.sequence, &pairs)));
        let is_better = |new: &Decoded| {
            new.starts_of(problem, lot) < current.starts_of(problem, lot)
                && is_no_worse(new, &current)
        };
        match traded.inspect(|_| attempts -= 1).find(is_better) {
            Some(better) => (current, lots_since_trade) = (better, 0),
            None => {
                lots.next();
                lots_since_trade += 1;
            }
        }
        attempts = attempts.saturating_sub(1);
    }
    current.schedule
}

impl Decoded {
    /// The sum of the starts of a lot's operations.
    fn starts_of(&self, problem: &Problem, lot: LotId) -> i128 {
        let own = self
            .schedule
            .placements
            .iter()
            .filter(|it| problem.operations[it.operation].lot == lot);
        own.map(|it| i128::from(it.start)).sum()
    }
}

/// For each lot that is directly ahead of `lot` on some machine: the positions of those pairs.
fn lots_directly_ahead(
    shop: &Shop,
    sequence: &[ModeId],
    lot: LotId,
) -> Vec<(LotId, Vec<[usize; 2]>)> {
    let mut last_on_machine = vec![None; shop.machines.len()];
    let mut pairs = HashMap::<LotId, Vec<_>>::new();
    for (position, data) in sequence
        .iter()
        .map(|&mode| &shop.modes[mode])
        .enumerate()
        .filter(|(_, it)| it.occupies_machine)
    {
        let ahead = last_on_machine[data.machine].replace((position, data.lot));
        if let Some((ahead, other)) = ahead.filter(|_| data.lot == lot) {
            pairs.entry(other).or_default().push([ahead, position]);
        }
    }
    pairs.into_iter().sorted().collect()
}

fn trade(problem: &Problem, sequence: &[ModeId], pairs: &[[usize; 2]]) -> Sequence {
    let mut keyed = (0..).zip(sequence.iter().copied()).collect_vec();
    for &[ahead, own] in pairs {
        (keyed[ahead].0, keyed[own].0) = (own as i64, ahead as i64);
    }
    sort_keeping_precedence(problem, keyed)
}
