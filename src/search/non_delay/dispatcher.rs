//! Turns a list of priorities into a non-delay sequence: of the next few operations, the one that
//! can start first goes next, and the list settles ties.

use super::parameters::PARAMETERS;
use crate::{
    model::{calendars::FOREVER, *},
    search::decoding::{Decoder, ModeData, Shop},
};

/// Gives times to operations one after another, forward or backward in time.
pub trait Direction {
    /// The jobs that must be complete before this one starts.
    fn jobs_before(job: &Job) -> &[JobId];

    /// The working times at which an operation's lot and machine would be ready for it, and at
    /// which it would have its resources.
    fn ready_times(&mut self, data: &ModeData) -> (Ticks, Ticks);

    fn append(&mut self, mode: ModeId);
}

impl Direction for Decoder<'_> {
    fn jobs_before(job: &Job) -> &[JobId] {
        &job.predecessors
    }

    #[inline]
    fn ready_times(&mut self, data: &ModeData) -> (Ticks, Ticks) {
        let (clock, state) = (&self.costs.clock, &self.state);
        let machine = &state.machines[data.machine];
        let set_up = clock.working(machine.free) + self.shop.setup_before(data, machine);
        let has_resources = clock.working(self.shop.units_free_from(data, &state.resources));
        (set_up.max(clock.working(self.earliest(data))), has_resources)
    }

    #[inline]
    fn append(&mut self, mode: ModeId) {
        self.place(mode);
    }
}

pub struct Dispatcher<'a> {
    pub shop: &'a Shop<'a>,
    look_ahead: usize,
    /// Counts the scans of the list.
    scan: u64,
    /// By lot and by job: the last scan that passed over one of its operations.
    lots_passed: Vec<u64>,
    jobs_passed: Vec<u64>,
}

impl<'a> Dispatcher<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Self {
        let problem = shop.problem;
        Self {
            shop,
            look_ahead: PARAMETERS.look_ahead_per_machine * problem.machines.len(),
            scan: 0,
            lots_passed: vec![0; problem.lots.len()],
            jobs_passed: vec![0; problem.jobs.len()],
        }
    }

    /// Reorders `list`, which must keep all precedences, and appends it to `direction`.
    pub fn dispatch(&mut self, list: &mut [ModeId], direction: &mut impl Direction) {
        let mut now = 0;
        for position in 0..list.len() {
            let end = list.len().min(position + self.look_ahead);
            let candidates = &mut list[position..end];
            let (offset, start) = self.first_to_start(candidates, now, direction);
            candidates[..=offset].rotate_right(1);
            direction.append(candidates[0]);
            now = now.max(start);
        }
    }

    /// Returns its place among the `candidates`, and its start. The scan ends at the first that
    /// can start `now`, or that is waiting when its resources become free.
    #[inline]
    fn first_to_start<D: Direction>(
        &mut self,
        candidates: &[ModeId],
        now: Ticks,
        direction: &mut D,
    ) -> (usize, Ticks) {
        let shop = self.shop;
        let (mut first, has_predecessors) =
            ((0, FOREVER), shop.features.contains(Feature::Predecessors));
        self.scan += 1;
        for (offset, &mode) in candidates.iter().enumerate() {
            let data = &shop.modes[mode];
            let was_passed = |&job: &JobId| self.jobs_passed[job] == self.scan;
            let must_wait = self.lots_passed[data.lot] == self.scan
                || (has_predecessors
                    && D::jobs_before(&shop.problem.jobs[data.job]).iter().any(was_passed));
            (self.lots_passed[data.lot], self.jobs_passed[data.job]) = (self.scan, self.scan);
            if must_wait {
                continue;
            }
            // Work that takes no time is in nobody's way.
            if data.duration == 0 {
                return (offset, now);
            }
            let (ready, has_resources) = direction.ready_times(data);
            let start = ready.max(has_resources);
            if start < first.1 {
                first = (offset, start);
                if start <= now || ready <= has_resources {
                    break;
                }
            }
        }
        first
    }
}
