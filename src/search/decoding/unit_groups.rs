//! A resource's state as groups of units, each with the time from which it is free for good. The
//! groups are sorted by that time, and some may be empty.

use super::resource_pool::Slot;
use crate::model::{
    Ticks,
    calendars::{FOREVER, Window},
};

#[inline]
pub fn free_from(groups: &[Slot], mut amount: i64) -> Ticks {
    let enough = groups.iter().find(|group| {
        amount -= group.amount;
        amount <= 0
    });
    enough.map_or(FOREVER, |group| group.until)
}

/// Takes the units that were freed last, which leaves those freed earlier for later operations in
/// the sequence.
pub fn take(groups: &mut [Slot], amount: i64, Window { start, end }: Window) {
    let (mut wanted, mut emptied) = (amount, None);
    for (index, group) in groups.iter_mut().enumerate().rev().filter(|(_, it)| it.until <= start) {
        let taken = wanted.min(group.amount);
        (group.amount, wanted) = (group.amount - taken, wanted - taken);
        emptied = emptied.or((group.amount == 0).then_some(index));
        if wanted == 0 {
            break;
        }
    }
    // Find an empty group. If there is none, merge the two earliest, which only delays some units.
    let mut vacant = emptied
        .or_else(|| groups.iter().position(|group| group.amount == 0))
        .unwrap_or_else(|| {
            if let [first, second, ..] = groups {
                second.amount += first.amount;
            }
            0
        });
    // Slide the empty group to where `end` belongs in the order.
    while let Some(&next) = groups.get(vacant + 1).filter(|next| next.until < end) {
        groups[vacant] = next;
        vacant += 1;
    }
    while vacant > 0 && groups[vacant - 1].until > end {
        groups[vacant] = groups[vacant - 1];
        vacant -= 1;
    }
    groups[vacant] = Slot { until: end, amount };
}
