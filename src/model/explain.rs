//! Explains a valid schedule: what each job spent its time on, and how busy each machine is.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{
    calendars::{Window, complement, intersection},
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
    /// Its machine was free for it, but a pin or the objective kept it back.
    Held,
}

/// A machine's times from `now` to the end of the schedule.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub work: Ticks,
    pub setups: Ticks,
    pub open: Ticks,
}

impl Load {
    pub fn utilization(&self) -> f64 {
        (self.work + self.setups) as f64 / self.open.max(1) as f64
    }
}

pub struct Explainer<'a> {
    problem: &'a Problem,
    totals: &'a Totals,
    /// By operation, with its setup.
    placed: Vec<Option<(Placement, Ticks)>>,
    /// By machine, in order.
    queues: Vec<Vec<Placement>>,
    /// By machine: the running total of work and setups along its queue, from 0.
    busy: Vec<Vec<Ticks>>,
    /// By resource: the times at which an operation releases it, in order.
    releases: Vec<Vec<Ticks>>,
}

impl<'a> Explainer<'a> {
    /// `setups` and `totals` are what the checker found for `schedule`.
    pub fn new(
        problem: &'a Problem,
        schedule: &Schedule,
        setups: &[Ticks],
        totals: &'a Totals,
    ) -> Self {
        let mut placed = vec![None; problem.operations.len()];
        let mut queues = vec![Vec::new(); problem.machines.len()];
        let mut busy = vec![vec![0]; problem.machines.len()];
        let mut releases = vec![Vec::new(); problem.resources.len()];
        for (&placement, &setup) in
            schedule.placements.iter().zip(setups).sorted_by_key(|(it, _)| it.end)
        {
            placed[placement.operation] = Some((placement, setup));
            if placement.occupies_machine() {
                let (availability, busy) = (
                    problem.machines[placement.machine].availability,
                    &mut busy[placement.machine],
                );
                busy.push(
                    busy[busy.len() - 1]
                        + setup
                        + problem.open_time(availability, placement.window()),
                );
                queues[placement.machine].push(placement);
                let demands = problem.operations[placement.operation].demands.iter();
                demands.for_each(|demand| releases[demand.resource].push(placement.end));
            }
        }
        Self { problem, totals, placed, queues, busy, releases }
    }

    pub fn load(&self, machine: MachineId) -> Load {
        let ahead = Window { start: self.problem.now, end: self.totals.makespan() };
        let availability = self.problem.machines[machine].availability;
        let open = self.problem.open_time(availability, ahead);
        let mut load = Load { work: 0, setups: 0, open };
        // Pins may overlap, or leave no time for a setup. Each instant counts only once.
        let mut reached = ahead.start;
        for placement in self.queues[machine].iter().sorted_by_key(|it| it.start) {
            let setup = self.placed[placement.operation].map_or(0, |(_, setup)| setup);
            let before = Window { start: reached, end: placement.start };
            load.setups += setup.min(self.problem.open_time(availability, before));
            let running = placement.window().within(Window { start: reached, ..ahead });
            load.work += self.problem.open_time(self.availability(placement), running);
            reached = reached.max(placement.end);
        }
        load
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
        for (placement, setup) in last_route.unwrap_or_default() {
            if let Some((completion, other)) = last_predecessor {
                account.charge(Cause::Predecessor(other), completion.min(placement.start));
            }
            if problem.pin(placement.operation).is_none() {
                account.charge(Cause::BeforeNow, problem.now);
            }
            if placement.occupies_machine() {
                self.account_for(&placement, setup, &mut account);
            }
            account.charge(Cause::Held, placement.end);
            account.charge(Cause::Delay, problem.ready_after(&placement));
        }
        let causes = account.causes.into_iter().filter(|&(_, time)| time > 0);
        causes.sorted_by_key(|&(_, time)| -time).collect()
    }

    /// Charges one operation's wait for its machine, its setup, any further wait, and its work.
    fn account_for(&self, placement: &Placement, setup: Ticks, account: &mut Account) {
        let problem = self.problem;
        let Placement { operation, machine, start, end } = *placement;
        let queue = &self.queues[machine];
        let earlier = &queue[..queue.partition_point(|other| other.end <= start)];
        let free = earlier.last().map_or(problem.now.min(start), |previous| previous.end);
        let availability = problem.machines[machine].availability;
        let set_up = problem.setup_end(machine, free.max(problem.now), setup).filter(|_| setup > 0);

        // Otherwise the machine's idle gaps were of no use to it: too short, or dear in setups.
        if problem.pin(operation).is_some() || problem.objective.rewards_waiting() {
            let idle =
                self.idle_time(machine, earlier, Window { start: account.reached, end: free });
            account.transfer(idle, Cause::Machine(machine), Cause::Held);
        }

        let mut charge = |cause, availability, demands: &[Demand], until| {
            let window = Window { start: account.reached, end: until };
            account.charge(cause, account.reached + problem.open_time(availability, window));
            account.charge(Cause::Closed, until);
            for (cause, time) in self.downtime_in(window, machine, demands) {
                account.transfer(time, Cause::Closed, cause);
            }
        };
        charge(Cause::Machine(machine), availability, &[], free);
        charge(Cause::Setup, availability, &[], set_up.map_or(free, |end| end.min(start)));
        let (availability, demands) =
            (self.availability(placement), &problem.operations[operation].demands);
        let last_release = demands.iter().filter_map(|demand| {
            let releases = &self.releases[demand.resource];
            Some((
                *releases[..releases.partition_point(|&time| time <= start)].last()?,
                demand.resource,
            ))
        });
        if let Some((time, resource)) = last_release.max() {
            charge(Cause::Resource(resource), availability, demands, time);
        }
        // For uninterrupted work, a window that is too short counts as closed time.
        charge(
            if problem.operations[operation].uninterrupted { Cause::Closed } else { Cause::Held },
            availability,
            demands,
            start,
        );
        charge(Cause::Work, availability, demands, end);
    }

    /// The time in `window` for which the machine, or else one of the resources, is down.
    fn downtime_in(
        &self,
        window: Window,
        machine: MachineId,
        demands: &[Demand],
    ) -> Vec<(Cause, Ticks)> {
        let problem = self.problem;
        let of_machine = (Cause::MachineDown(machine), &problem.machines[machine].downtime);
        let of_resource = |it: &Demand| {
            (Cause::ResourceDown(it.resource), &problem.resources[it.resource].downtime)
        };
        let owners = [of_machine].into_iter().chain(demands.iter().map(of_resource));
        let (mut times, mut unexplained) = (Vec::new(), None);
        for (cause, downtime) in owners.filter(|(_, downtime)| window.overlap(downtime) > 0) {
            let rest: &mut Vec<_> = unexplained.get_or_insert_with(|| vec![window]);
            times.push((cause, rest.iter().map(|it| it.overlap(downtime)).sum()));
            *rest = intersection(rest, &complement(downtime));
        }
        times
    }

    /// A machine's idle time in a window that ends with `earlier`, the front of its queue.
    fn idle_time(&self, machine: MachineId, earlier: &[Placement], window: Window) -> Ticks {
        let open =
            |window| self.problem.open_time(self.problem.machines[machine].availability, window);
        let gone = earlier.partition_point(|other| other.end <= window.start);
        let begun =
            earlier.get(gone).map_or(0, |it| open(Window { start: it.start, end: window.start }));
        let busy = self.busy[machine][earlier.len()] - self.busy[machine][gone] - begun;
        (open(window) - busy).max(0)
    }

    fn route(&self, lot: LotId) -> Vec<(Placement, Ticks)> {
        self.problem.operations_of(lot).filter_map(|operation| self.placed[operation]).collect()
    }

    fn availability(&self, placement: &Placement) -> AvailabilityId {
        let mode = self
            .problem
            .modes_of(placement.operation)
            .iter()
            .find(|it| it.machine == placement.machine);
        mode.map_or(self.problem.machines[placement.machine].availability, |mode| mode.availability)
    }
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
