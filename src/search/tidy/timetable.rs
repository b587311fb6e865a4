//! A valid schedule in which single operations can be moved. It keeps each machine's queue and what
//! is held of each resource up to date, and refuses a move that would break a neighbour's setup.

use std::iter;

use itertools::Itertools;

use crate::{
    model::{calendars::Window, check::check, *},
    search::{decoding::Shop, setup_times::SetupState},
};

/// How many places a setup tries, each a setup's length earlier than the one before.
const MAX_SETUP_PLACES: usize = 8;

/// An operation with its setup.
#[derive(Clone, Copy, PartialEq)]
pub struct Entry {
    /// It has its setup's times if that holds anything.
    pub placement: Placement,
    pub mode: ModeId,
    pub setup: Ticks,
    pub mounted_since: Option<Ticks>,
    pub blocked_until: Option<Ticks>,
}

/// A place in a machine's queue.
#[derive(Clone, Copy)]
pub struct Queued {
    pub operation: OperationId,
    pub start: Ticks,
    pub end: Ticks,
    /// When the machine is free afterwards. A long pin can outlast those that start after it.
    pub free: Ticks,
    pub setup_state: SetupState,
    pub is_fixed: bool,
}

pub struct Timetable<'a> {
    pub shop: &'a Shop<'a>,
    /// By operation.
    pub entries: Vec<Option<Entry>>,
    /// By machine, in order. Each begins with a place that stands for all before `now`.
    pub queues: Vec<Vec<Queued>>,
    /// By resource.
    pub held: Vec<Profile>,
}

impl<'a> Timetable<'a> {
    pub fn of(shop: &'a Shop<'a>, schedule: &Schedule) -> Self {
        let problem = shop.problem;
        let at_now = |machine: MachineId| {
            let last = shop.bookings[machine].iter().rfind(|it| it.placement.start < problem.now);
            let (state, end) = last
                .map_or((shop.machines[machine], problem.now), |it| (it.after, it.placement.end));
            let operation = shop.no_operation();
            vec![Queued {
                operation,
                start: Ticks::MIN,
                end,
                free: state.free,
                setup_state: state.setup_state,
                is_fixed: true,
            }]
        };
        let mut timetable = Self {
            shop,
            entries: vec![None; problem.operations.len()],
            queues: ids_of(&problem.machines).map(at_now).collect(),
            held: vec![Profile::default(); problem.resources.len()],
        };
        let report = check(problem, schedule);
        let mut starts = vec![None; problem.operations.len()];
        schedule.placements.iter().for_each(|it| starts[it.operation] = Some(it.start));
        // A lot that stays for its next operation does not count as blocking, but keeps its machine too.
        let stays_until = |operation: OperationId| {
            problem.operations[operation].blocking.and(starts[problem.next_in_plan(operation)?])
        };
        let rows = schedule.placements.iter().zip(report.setups);
        for (placement, setup) in rows.sorted_by_key(|(it, _)| (it.start, it.operation)) {
            let Some(mode) = problem.mode_id_of(placement) else { continue };
            let window =
                setup.window.filter(|_| problem.holds_anything_for_setup(&problem.modes[mode]));
            let placement = Placement { setup: window, ..*placement };
            let entry = Entry {
                placement,
                mode,
                setup: setup.work,
                mounted_since: setup.mounted_since,
                blocked_until: report.blocked_until[placement.operation]
                    .or(stays_until(placement.operation)),
            };
            timetable.hold(&entry, 1);
            timetable.enqueue(entry);
        }
        timetable
    }

    /// A negative `sign` gives back what an entry holds.
    pub fn hold(&mut self, entry: &Entry, sign: i64) {
        let problem = self.shop.problem;
        if problem.resources.is_empty() {
            return;
        }
        let Some(mode) = problem.mode_of(&entry.placement) else { return };
        problem.for_each_hold(mode, &entry.placement, entry.mounted_since, |it| {
            self.held[it.resource].hold(it.window, sign * it.amount)
        });
    }

    /// The index of the first place in a placement's queue that does not start before it.
    pub fn position_of(&self, placement: &Placement) -> usize {
        self.queues[placement.machine].partition_point(|other| other.start < placement.start)
    }

    /// Puts `new` in place of `old`, whose holds must have been given back. If the setups of the
    /// operations that followed it or now follow it cannot be changed to match, nothing changes.
    pub fn replace(&mut self, old: Entry, new: Entry) -> bool {
        let followed = self.dequeue(&old);
        self.hold(&new, 1);
        let follows = self.enqueue(new);
        let neighbours = [followed, follows].into_iter().flatten().dedup();
        let before = neighbours.filter_map(|operation| self.entries[operation]).collect_vec();
        if before.iter().all(|entry| self.refit_setup(entry)) {
            return true;
        }
        before.into_iter().for_each(|entry| self.set(entry));
        self.dequeue(&new);
        self.hold(&new, -1);
        self.enqueue(old);
        false
    }

    /// Moves a setup that holds something toward its run, and returns whether it could.
    pub fn delay_setup(&mut self, operation: OperationId) -> bool {
        let Some((entry, setup)) =
            self.entries[operation].and_then(|it| Some((it, it.placement.setup?)))
        else {
            return false;
        };
        self.hold(&entry, -1);
        let later = self.latest_place_for_setup(&entry, setup.start + 1);
        self.hold(&entry, 1);
        later.map(|it| self.set(it)).is_some()
    }

    /// Puts an entry into its queue, and returns the operation that follows it there.
    fn enqueue(&mut self, entry: Entry) -> Option<OperationId> {
        let (problem, placement) = (self.shop.problem, &entry.placement);
        let Placement { operation, machine, start, end, .. } = *placement;
        self.entries[operation] = Some(entry);
        let (queue, leaves) =
            (&mut self.queues[machine], entry.blocked_until.unwrap_or(end).max(end));
        if !problem.occupies_machine(placement) {
            return None;
        }
        if start < problem.now {
            queue[0].free = queue[0].free.max(leaves);
            return None;
        }
        let position = queue.partition_point(|other| other.start <= start);
        let (free, setup_state) =
            (queue[position - 1].free.max(leaves), self.shop.modes[entry.mode].setup_state);
        queue.insert(
            position,
            Queued {
                operation,
                start,
                end,
                free,
                setup_state,
                is_fixed: problem.pin(operation).is_some(),
            },
        );
        queue.get(position + 1).map(|it| it.operation)
    }

    /// Takes an unpinned entry out of its queue, and returns the operation that followed it there.
    fn dequeue(&mut self, entry: &Entry) -> Option<OperationId> {
        let position = self.shop.modes[entry.mode]
            .occupies_machine
            .then(|| self.position_of(&entry.placement))?;
        let queue = &mut self.queues[entry.placement.machine];
        queue.remove(position);
        queue.get(position).map(|it| it.operation)
    }

    /// Changes only an entry's setup.
    fn set(&mut self, entry: Entry) {
        if let Some(old) = self.entries[entry.placement.operation].replace(entry) {
            self.hold(&old, -1);
        }
        self.hold(&entry, 1);
    }

    /// The setup that a mode needs after a place in its machine's queue.
    pub fn opening_after(&self, before: &Queued, mode: ModeId, lot_ready: Ticks) -> Opening {
        let (shop, data) = (self.shop, &self.shop.modes[mode]);
        let Operation { setup_needs_lot, pin, .. } = shop.problem.operations[data.operation];
        let stays_mounted =
            pin.is_none() && shop.setups.saves_own_setup(before.setup_state, data.setup_state);
        Opening {
            setup: shop.setups.between(data.machine, before.setup_state, data.setup_state),
            setup_from: if setup_needs_lot && pin.is_none() {
                before.free.max(lot_ready)
            } else {
                before.free
            },
            mounted_since: stays_mounted.then_some(before.end.max(shop.problem.now)),
            open_until: before.free,
            ..Opening::from(lot_ready)
        }
    }

    /// Gives an entry the setup that it needs after its new neighbour, with its run as it is.
    fn refit_setup(&mut self, old: &Entry) -> bool {
        let (problem, placement) = (self.shop.problem, &old.placement);
        let before = self.queues[placement.machine][self.position_of(placement) - 1];
        let opening = self.opening_after(&before, old.mode, self.lot_ready(placement.operation));
        let new = Entry { setup: opening.setup, mounted_since: opening.mounted_since, ..*old };
        let is_pinned = problem.pin(placement.operation).is_some();
        let keeps_times = !is_pinned
            && new.setup == old.setup
            && placement.setup.is_some_and(|it| it.start >= opening.setup_from);
        self.hold(old, -1);
        let kept = Some(new).filter(|it| keeps_times && self.has_resources(it));
        let refitted = kept.or_else(|| self.latest_place_for_setup(&new, opening.setup_from));
        self.hold(old, 1);
        let Some(mut new) = refitted else { return false };
        new.placement.setup = new.placement.setup.filter(|_| !(is_pinned && before.is_fixed));
        self.set(new);
        true
    }

    /// The entry with its setup as late as it can be, but not before `earliest`.
    fn latest_place_for_setup(&self, entry: &Entry, earliest: Ticks) -> Option<Entry> {
        let (problem, placement) = (self.shop.problem, &entry.placement);
        let mode = &problem.modes[entry.mode];
        let with_setup = |setup| Entry { placement: Placement { setup, ..*placement }, ..*entry };
        if entry.setup == 0 {
            return Some(with_setup(None))
                .filter(|it| it.mounted_since.is_none() || self.has_resources(it));
        }
        let hours = problem.hours(mode, Phase::Setup, &placement.assignees);
        let before = |end| {
            hours.fit_before(end, entry.setup, false).filter(|it: &Window| it.start >= earliest)
        };
        let mut places = iter::successors(before(placement.start), |it| before(it.start));
        if !problem.holds_anything_for_setup(mode) {
            return places.next().map(|_| with_setup(None));
        }
        let is_staffed =
            problem.demands(mode).iter().all(|it| it.resource(&placement.assignees).is_some());
        places
            .take(MAX_SETUP_PLACES)
            .map(|it| with_setup(Some(it)))
            .find(|it| is_staffed && self.has_resources(it))
    }

    fn has_resources(&self, Entry { placement, mounted_since, .. }: &Entry) -> bool {
        let problem = self.shop.problem;
        let shortage = |hold| problem.end_of_shortage(hold, &self.held);
        problem.mode_of(placement).is_some_and(|mode| {
            problem.find_in_holds(mode, placement, *mounted_since, shortage).is_none()
        })
    }

    /// When an operation's lot is there for it.
    pub fn lot_ready(&self, operation: OperationId) -> Ticks {
        let problem = self.shop.problem;
        let route = problem.plans[problem.operations[operation].plan].operations;
        let ready_after = |id: OperationId| {
            self.entries[id].map_or(problem.now, |it| problem.ready_after(&it.placement))
        };
        let mut ready = problem.now;
        // A pin may start before its lot is ready, so the work before a pin counts too.
        for earlier in (route.first().index()..operation.index()).rev().map(OperationId::new) {
            ready = ready.max(ready_after(earlier));
            if problem.pin(earlier).is_none() {
                return ready;
            }
        }
        let completion = |job: JobId| {
            let operations =
                problem.jobs[job].lots.iter().flat_map(|lot| problem.operations_of(lot));
            operations.map(ready_after).fold(problem.now, Ticks::max)
        };
        ready.max(problem.job_ready(problem.job_of(operation), completion))
    }
}
