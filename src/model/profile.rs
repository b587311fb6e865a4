//! How much of a resource is held over time.

use std::collections::BTreeMap;

use super::{Occupancy, ResourceId, Ticks, calendars::Window};

/// The amount that is held from each of these times until the next.
#[derive(Clone, Default)]
pub struct Profile(BTreeMap<Ticks, i64>);

impl Profile {
    /// A negative amount gives back what was held.
    pub fn hold(&mut self, Window { start, end }: Window, amount: i64) {
        if end <= start {
            return;
        }
        for time in [start, end] {
            self.0.insert(time, self.level_at(time));
        }
        self.0.range_mut(start..end).for_each(|(_, level)| *level += amount);
    }

    /// The amount that is held from each of these times until the next.
    pub fn steps(&self) -> Vec<(Ticks, i64)> {
        self.0.iter().map(|(&time, &level)| (time, level)).collect()
    }

    fn level_at(&self, time: Ticks) -> i64 {
        self.0.range(..=time).next_back().map_or(0, |(_, &level)| level)
    }
}

/// By resource.
impl Occupancy for Vec<Profile> {
    fn end_of_excess(
        &self,
        resource: ResourceId,
        Window { start, end }: Window,
        most: i64,
    ) -> Option<Ticks> {
        let profile = &self[resource];
        let changes = profile.0.range(start..end).rev().map(|(&time, &level)| (time, level));
        let (time, _) =
            changes.chain([(start, profile.level_at(start))]).find(|&(_, level)| level > most)?;
        profile.0.range(time + 1..).next().map(|(&time, _)| time)
    }
}
