//! Explains a valid schedule: what each job spent its time on.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{
    calendars::{Hours, Window, complement, intersection},
    check::{CheckReport, Setup},
    *,
};

/// What a job was doing, or waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Work,
    Setup,
    Delay,
    /// Closed time other than downtime.
    Closed,
    MachineDown(MachineId),
    ResourceDown(ResourceId),
    BeforeNow,
    Predecessor(JobId),
    Machine(MachineId),
    Resource(ResourceId),
    Material(MaterialId),
    /// Its machine was free for it, but a pin, its batch, a longest wait or the objective kept it back.
    Held,
}

pub struct Explainer<'a> {
    problem: &'a Problem,
    totals: &'a Totals,
    /// By operation, with its setup.
    placed: Vec<Option<(&'a Placement, &'a Setup)>>,
    /// By machine, in order.
    queues: Vec<Vec<&'a Placement>>,
    /// By machine: the running total of work and setups along its queue, from 0.
    busy: Vec<Vec<Ticks>>,
    /// By resource: the times at which an operation releases it, in order.
    releases: Vec<Vec<Ticks>>,
    /// By operation.
    blocked_until: &'a [Option<Ticks>],
    /// By operation: the material that it could have had last, and from when.
    last_materials: Vec<Option<(Ticks, MaterialId)>>,
}

impl<'a> Explainer<'a> {
    /// `report` and `totals` are what the checker found for `schedule`.
    pub fn new(
        problem: &'a Problem,
        schedule: &'a Schedule,
        report: &'a CheckReport,
        totals: &'a Totals,
    ) -> Self {
        let mut placed = vec![None; problem.operations.len()];
        let mut queues = vec![Vec::new(); problem.machines.len()];
        let mut busy = vec![vec![0]; problem.machines.len()];
        let mut releases = vec![Vec::new(); problem.resources.len()];
        for (placement, setup) in
            schedule.placements.iter().zip(&report.setups).sorted_by_key(|(it, _)| it.end)
        {
            placed[placement.operation] = Some((placement, setup));
            if let Some(mode) = problem.mode_of(placement) {
                let timed = Placement { setup: setup.window, ..*placement };
                problem.for_each_hold(mode, &timed, None, |it| {
                    releases[it.resource].push(it.window.end)
                });
            }
            // One operation stands for its whole batch.
            let is_next = |last: &&Placement| {
                last.start != placement.start || !problem.is_batch_machine(placement.machine)
            };
            if problem.occupies_machine(placement)
                && queues[placement.machine].last().is_none_or(is_next)
            {
                let end = report.blocked_until[placement.operation].unwrap_or(placement.end);
                let (availability, busy) = (
                    problem.machines[placement.machine].availability,
                    &mut busy[placement.machine],
                );
                busy.push(
                    busy[busy.len() - 1]
                        + setup.work
                        + problem.open_time(availability, Window { start: placement.start, end }),
                );
                queues[placement.machine].push(placement);
            }
        }
        releases.iter_mut().for_each(|times| times.sort_unstable());
        let (blocked_until, last_materials) =
            (&report.blocked_until, last_materials(problem, schedule));
        Self { problem, totals, placed, queues, busy, releases, blocked_until, last_materials }
    }

    /// Splits the time from a job's release to its completion by cause, longest first. It follows
    /// the lot that is complete last.
    pub fn time_spent(&self, job: JobId) -> Vec<(Cause, Ticks)> {
        let problem = self.problem;
        let mut account = Account { reached: problem.jobs[job].release, causes: BTreeMap::new() };
        let predecessors = problem.jobs[job].predecessors.iter();
        let last_predecessor =
            predecessors.map(|&other| (self.totals.completions[other], other)).max();

        let routes = problem.jobs[job].lots.iter().map(|lot| self.route(lot));
        let last_route =
            routes.max_by_key(|route| route.iter().map(|(it, _)| problem.ready_after(it)).max());
        let route = last_route.unwrap_or_default();
        for (index, &(placement, setup)) in route.iter().enumerate() {
            if let Some((completion, other)) = last_predecessor {
                account.charge(Cause::Predecessor(other), completion.min(placement.start));
            }
            if problem.pin(placement.operation).is_none() {
                account.charge(Cause::BeforeNow, problem.now);
            }
            if let Some((time, material)) = self.last_materials[placement.operation] {
                account.charge(Cause::Material(material), time);
            }
            if let Some(mode) = problem.mode_of(placement).filter(|_| placement.takes_time()) {
                self.account_for(mode, placement, setup, &mut account);
            }
            account.charge(Cause::Held, placement.end);
            // The next operation may be at work on an earlier transfer while the last is delayed.
            let overlapping = route.get(index + 1).filter(|(next, _)| {
                problem.operations[placement.operation].transfer_share.is_some()
                    && next.end >= problem.ready_after(placement)
            });
            let ready = problem.ready_after(placement);
            account
                .charge(Cause::Delay, overlapping.map_or(ready, |(next, _)| ready.min(next.start)));
        }
        let causes = account.causes.into_iter().filter(|&(_, time)| time > 0);
        causes.sorted_by_key(|&(_, time)| -time).collect()
    }

    /// Charges one operation's wait for its machine, its setup and its work, and the waits before
    /// each of those two.
    fn account_for(
        &self,
        mode: &Mode,
        placement: &Placement,
        setup: &Setup,
        account: &mut Account,
    ) {
        let problem = self.problem;
        let Placement { operation, machine, start, end, ref assignees, .. } = *placement;
        let queue = &self.queues[machine];
        let earlier = &queue[..queue.partition_point(|other| other.end <= start)];
        let free = earlier.last().map_or(problem.now.min(start), |previous| {
            self.blocked_until[previous.operation].map_or(previous.end, |it| it.min(start))
        });

        // Unless it was held back or its tool was elsewhere, the machine's idle gaps were of no use to
        // it: too short, or dear in setups.
        let Operation { pin, max_wait, uninterrupted, .. } = problem.operations[operation];
        let may_be_held = pin.is_some() || problem.objective.rewards_waiting();
        let waits_for_others = max_wait.is_some() || problem.is_batch_machine(machine);
        let mut tools = problem.demands(mode).iter().filter(|it| it.phase == Phase::SetupAndRun);
        let tool = tools.find_map(|it| it.resource(assignees)).map(Cause::Resource);
        if let Some(cause) = may_be_held.then_some(Cause::Held).or(tool) {
            let idle =
                self.idle_time(machine, earlier, Window { start: account.reached, end: free });
            account.transfer(idle, Cause::Machine(machine), cause);
        }
        let hours = problem.availability_of(machine).hours();
        self.charge(
            account,
            &Activity { machine, hours, resources: Vec::new() },
            Cause::Machine(machine),
            free,
        );

        let activity = |phase| {
            let demands = problem.demands(mode).iter().filter(|it| it.phase.includes(phase));
            let resources = demands.filter_map(|it| it.resource(assignees)).collect();
            Activity { machine, hours: problem.hours(mode, phase, assignees), resources }
        };
        let run = activity(Phase::Run);
        let staffed = run.resources.iter().find(|&&it| !problem.resources[it].staffing.is_empty());
        let fits_sooner = may_be_held
            && run
                .hours
                .fit(account.reached, mode.duration.max(1), true)
                .is_some_and(|it| it.start < start);
        let other_wait = match staffed {
            _ if waits_for_others => Cause::Held,
            // For uninterrupted work, a window that is too short counts as closed time.
            _ if uninterrupted && !fits_sooner => Cause::Closed,
            Some(&resource) if !may_be_held => Cause::Resource(resource),
            _ => Cause::Held,
        };
        let wait = |account: &mut Account,
                    activity: &Activity,
                    release: Option<(Ticks, ResourceId)>,
                    until: Ticks| {
            if let Some((time, resource)) = release {
                self.charge(account, activity, Cause::Resource(resource), time.min(until));
            }
            self.charge(account, activity, other_wait, until);
        };
        let run_release = self.last_release(&run, start);
        if let Some(window) = setup.window {
            // A setup runs as late as it can, so it may be waiting for what its run needs.
            let setup = activity(Phase::Setup);
            let own_release =
                self.last_release(&setup, window.start).filter(|it| it.0 > account.reached);
            match own_release {
                Some(_) => wait(account, &setup, own_release, window.start),
                None if setup
                    .hours
                    .open_time(Window { start: account.reached, end: window.start })
                    == 0 =>
                {
                    wait(account, &setup, None, window.start)
                }
                None => wait(account, &run, run_release, window.start),
            }
            self.charge(account, &setup, Cause::Setup, window.end);
        }
        wait(account, &run, run_release, start);
        self.charge(account, &run, Cause::Work, end);
    }

    /// Which of an activity's resources was last released by `time`, and when.
    fn last_release(&self, activity: &Activity, time: Ticks) -> Option<(Ticks, ResourceId)> {
        let last = |&resource: &ResourceId| {
            let releases = &self.releases[resource];
            Some((*releases[..releases.partition_point(|&it| it <= time)].last()?, resource))
        };
        activity.resources.iter().filter_map(last).max()
    }

    /// Charges the time up to `until`: to `cause` while the activity could advance, and otherwise as
    /// closed time or downtime.
    fn charge(&self, account: &mut Account, activity: &Activity, cause: Cause, until: Ticks) {
        let window = Window { start: account.reached, end: until };
        account.charge(cause, account.reached + activity.hours.open_time(window));
        account.charge(Cause::Closed, until);
        for (cause, time) in self.downtime_in(window, activity) {
            account.transfer(time, Cause::Closed, cause);
        }
    }

    /// The time in `window` for which the machine, or else one of the resources, is down.
    fn downtime_in(&self, window: Window, activity: &Activity) -> Vec<(Cause, Ticks)> {
        let (problem, machine) = (self.problem, activity.machine);
        let of_machine = (Cause::MachineDown(machine), &problem.machines[machine].downtime);
        let of_resource =
            |&it: &ResourceId| (Cause::ResourceDown(it), &problem.resources[it].downtime);
        let owners = [of_machine].into_iter().chain(activity.resources.iter().map(of_resource));
        let (mut times, mut unexplained) = (Vec::new(), None);
        for (cause, downtime) in owners.filter(|(_, downtime)| window.overlap(downtime) > 0) {
            let rest: &mut Vec<_> = unexplained.get_or_insert_with(|| vec![window]);
            times.push((cause, rest.iter().map(|it| it.overlap(downtime)).sum()));
            *rest = intersection(rest, &complement(downtime));
        }
        times
    }

    /// A machine's idle time in a window that ends with `earlier`, the front of its queue.
    fn idle_time(&self, machine: MachineId, earlier: &[&Placement], window: Window) -> Ticks {
        let open =
            |window| self.problem.open_time(self.problem.machines[machine].availability, window);
        let gone = earlier.partition_point(|other| other.end <= window.start);
        let begun =
            earlier.get(gone).map_or(0, |it| open(Window { start: it.start, end: window.start }));
        let busy = self.busy[machine][earlier.len()] - self.busy[machine][gone] - begun;
        (open(window) - busy).max(0)
    }

    fn route(&self, lot: LotId) -> Vec<(&'a Placement, &'a Setup)> {
        self.problem.operations_of(lot).filter_map(|operation| self.placed[operation]).collect()
    }
}

/// By operation. It could have had a material from the time after which the stock, with all other work
/// as it is, always had its amount to spare.
fn last_materials(problem: &Problem, schedule: &Schedule) -> Vec<Option<(Ticks, MaterialId)>> {
    let mut last = vec![None; problem.operations.len()];
    for (id, changes) in
        ids_of::<MaterialId, _>(&problem.materials).zip(problem.stock_changes(&schedule.placements))
    {
        let unlimited_from = problem.materials[id].unlimited_from.unwrap_or(NEVER);
        // Each earlier level that is below all levels since, with the time at which it ended.
        let (mut lows, mut stock) = (Vec::<(Amount, Ticks)>::new(), Amount::ZERO);
        for at_once in changes.chunk_by(|a, b| a.time == b.time) {
            lows.truncate(lows.partition_point(|&(level, _)| level < stock));
            lows.push((stock, at_once[0].time));
            for &StockChange { operation, amount, .. } in at_once {
                stock += amount;
                let too_low = lows[..lows.partition_point(|&(level, _)| level < -amount)].last();
                let taker = operation
                    .filter(|&it| amount < Amount::ZERO && problem.fixed_start(it).is_none());
                if let Some((operation, &(_, until))) = taker.zip(too_low) {
                    last[operation] = last[operation].max(Some((until.min(unlimited_from), id)));
                }
            }
        }
    }
    last
}

/// A setup or a run, with what it needs.
struct Activity<'a> {
    machine: MachineId,
    resources: Vec<ResourceId>,
    hours: Hours<'a>,
}

/// A job's time by cause. Each instant is charged once, so the causes add up to its flow time.
struct Account {
    /// All time before this has been charged.
    reached: Ticks,
    causes: BTreeMap<Cause, Ticks>,
}

impl Account {
    fn transfer(&mut self, time: Ticks, from: Cause, to: Cause) {
        *self.causes.entry(from).or_default() -= time;
        *self.causes.entry(to).or_default() += time;
    }

    fn charge(&mut self, cause: Cause, until: Ticks) {
        *self.causes.entry(cause).or_default() += (until - self.reached).max(0);
        self.reached = self.reached.max(until);
    }
}
