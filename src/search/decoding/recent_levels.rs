//! A resource's state as the amount that is held over time, of which only the last few steps are
//! kept. Each slot's amount is held from the end of the slot before; after the last, nothing is.
//!
//! The first slot stands for all earlier time, at the highest level that this had. So a gap that is
//! far in the past goes unused, but no more is ever taken than there is.

use super::resource_pool::Slot;
use crate::model::{Ticks, calendars::Window};

/// If more than `most` is held at some time in the window: when the last such step ends.
#[inline]
pub fn end_of_excess(levels: &[Slot], window: Window, most: i64) -> Option<Ticks> {
    let overlapping = (0..levels.len()).rev().take_while(|&it| levels[it].until > window.start);
    let mut excess = overlapping.filter(|&it| levels[it].amount > most);
    excess.find(|&it| it == 0 || levels[it - 1].until < window.end).map(|it| levels[it].until)
}

#[inline]
pub fn take(levels: &mut [Slot], amount: i64, Window { start, end }: Window) {
    add_step(levels, start);
    add_step(levels, end);
    let mut first = levels.len();
    while first > 0 && levels[first - 1].until > start {
        first -= 1;
        if first == 0 || levels[first - 1].until < end {
            levels[first].amount += amount;
        }
    }
    // Work often begins just as other work ends. Joining the two leaves room for older steps.
    if first > 0 && levels[first - 1].amount == levels[first].amount {
        levels.copy_within(..first - 1, 1);
        levels[0] = Slot::EMPTY;
    }
}

/// Makes a slot end at `time`, in place of the first. It does nothing for a time that is too early
/// to be told apart.
#[inline]
fn add_step(levels: &mut [Slot], time: Ticks) {
    let earlier = levels.len() - levels.iter().rev().take_while(|it| it.until > time).count();
    if earlier == 0 || levels[earlier - 1].until == time {
        return;
    }
    let (oldest, amount) = (levels[0].amount, levels.get(earlier).map_or(0, |it| it.amount));
    levels.copy_within(1..earlier, 0);
    levels[earlier - 1] = Slot { until: time, amount };
    levels[0].amount = levels[0].amount.max(oldest);
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::search::Rng;

    #[test]
    fn levels_are_exact_with_enough_slots_and_never_too_low_with_few() {
        let mut rng = Rng::seed_from_u64(1);
        for slots in [2, 3, 6, 30].into_iter().cycle().take(400) {
            let (mut levels, mut held) = (vec![Slot::EMPTY; slots], [0; 50]);
            let mut window = || {
                let start = rng.random_range(0..40);
                Window { start, end: start + rng.random_range(1..10) }
            };
            for amount in [1, 2, 1, 1, 1, 2, 1, 1] {
                let hold = window();
                take(&mut levels, amount, hold);
                held[hold.start as usize..hold.end as usize]
                    .iter_mut()
                    .for_each(|it| *it += amount);
                let asked = window();
                let is_over =
                    held[asked.start as usize..asked.end as usize].iter().any(|&it| it > 1);
                let found = end_of_excess(&levels, asked, 1).is_some();
                assert!(found == is_over || (found && slots < 30), "{levels:?} {asked:?}");
            }
        }
    }
}
