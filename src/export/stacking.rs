//! Spreads the overlapping work of an unlimited machine over the sub-lanes of a chart.

use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
    ops::Range,
};

/// Puts each item in the first sub-lane that is free. The items must be in order of their starts.
/// There is always one sub-lane, even with no items.
pub fn sub_lanes<T, Time: Ord>(
    items: impl IntoIterator<Item = T>,
    span: impl Fn(&T) -> Range<Time>,
) -> Vec<Vec<T>> {
    let mut lanes = vec![Vec::new()];
    let (mut free, mut busy) = (BTreeSet::from([0]), BinaryHeap::<Reverse<(Time, usize)>>::new());
    for item in items {
        let Range { start, end } = span(&item);
        while busy.peek().is_some_and(|Reverse((until, _))| *until <= start) {
            free.extend(busy.pop().map(|Reverse((_, lane))| lane));
        }
        let lane = free.pop_first().unwrap_or(lanes.len());
        lanes.resize_with(lanes.len().max(lane + 1), Vec::new);
        lanes[lane].push(item);
        busy.push(Reverse((end, lane)));
    }
    lanes
}
