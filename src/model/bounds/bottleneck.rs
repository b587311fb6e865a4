//! A bottleneck is a group of machines or of resources, with the work that cannot do without it.
//!
//! `makespan >= min over k of (work + setups + the k least heads + the k least tails) / k`
//!
//! where `k` is the number of its machines or units that take part.

use std::{cmp::Reverse, collections::BTreeSet};

use itertools::Itertools;

use super::{MAX_MODE_VISITS, Paths, setups};
use crate::model::{Feature::*, calendars::Window, *};

pub const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, PlanChoices, MachineChoices,
    OneJobOrder, Releases, Predecessors, Delays, Setups, Uninterrupted, OwnSetups, SetupNeedsLot,
    SetupProgress, SetupDemands, ModeDemands, Skills, Staffing, FreeInPauses, Unlimited, Costs,
    SecondaryObjective, Rests, MaxWaits, Blocking, Transfers, Batches, Materials,
];

/// With more units than this, all are given the least head and the least tail.
const MAX_UNITS: usize = 10_000;

pub struct Bottleneck {
    /// By job: the least work that it gives the bottleneck. For a resource that is time × amount.
    pub work: Vec<Ticks>,
    /// The least time for setups between that work.
    setups: Ticks,
    /// Its machines by their open time, or else a resource's units, which count as always open.
    units: Vec<(Option<AvailabilityId>, i64)>,
    /// The least heads and the least tails of that work, in order, with at most one for each unit.
    pub heads: Vec<Ticks>,
    pub tails: Vec<Ticks>,
}

/// Those that have any work.
pub fn all(problem: &Problem, paths: &Paths) -> Vec<Bottleneck> {
    let mut setup_visits = MAX_MODE_VISITS / 4;
    let of_machines = machine_groups(problem).into_iter().map(|group| {
        let is_confined = |operation: OperationId| {
            let mut modes = problem.modes_of(operation).iter();
            modes.all(|mode| {
                problem.machine_time(mode) > 0
                    && !problem.machines[mode.machine].is_unlimited
                    && group.binary_search(&mode.machine).is_ok()
            })
        };
        let hours = group.iter().map(|&machine| problem.machines[machine].availability).sorted();
        let units = hours.dedup_with_count().map(|(count, id)| (Some(id), count as i64)).collect();
        let setups = setups::of_tables(problem, &group, is_confined, &mut setup_visits)
            .saturating_add(setups::of_modes(problem, &group, is_confined));
        let usage = |it| match is_confined(it) {
            true => Usage { least_work: problem.least_machine_time(it), most_units: 1 },
            false => Usage::default(),
        };
        Bottleneck { setups, ..Bottleneck::new(problem, paths, units, usage) }
    });
    let singles = ids_of(&problem.resources).map(|id| vec![id]);
    let skilled = problem.skills.iter().map(|it| it.resources.iter().copied().sorted().collect());
    let affordable = (MAX_MODE_VISITS / problem.modes.len()).max(1);
    let groups = skilled.chain(singles).unique().take(affordable);
    let of_resources = groups.map(|group: Vec<_>| Bottleneck::of_resources(problem, paths, &group));
    of_machines.chain(of_resources).filter(|it| !it.heads.is_empty()).collect()
}

/// What an operation takes of a bottleneck, over all its modes.
#[derive(Clone, Copy, Default)]
struct Usage {
    least_work: Ticks,
    most_units: i64,
}

/// The whole plant, the machines that can stand in for one another, and each operation's own set of
/// machines. If those are too many, only the largest are taken.
fn machine_groups(problem: &Problem) -> Vec<Vec<MachineId>> {
    let affordable = (MAX_MODE_VISITS / problem.modes.len()).max(1);
    let mut groups = BTreeSet::new();
    let mut add = |group: &mut dyn Iterator<Item = MachineId>, size: usize| {
        let is_larger = |(Reverse(smallest), _): &(_, _)| size > *smallest;
        if groups.len() < affordable || groups.last().is_some_and(is_larger) {
            let group = group.sorted().dedup().collect_vec();
            groups.insert((Reverse(group.len()), group));
        }
        if groups.len() > affordable {
            groups.pop_last();
        }
    };
    add(&mut ids_of(&problem.machines), problem.machines.len());
    for group in interchangeable_machines(problem) {
        add(&mut group.iter().copied(), group.len());
    }
    for modes in ids_of(&problem.operations).map(|operation| problem.modes_of(operation)) {
        add(&mut modes.iter().map(|mode| mode.machine), modes.len());
    }
    groups.into_iter().map(|(_, group)| group).collect()
}

/// The sets of machines that are linked by operations which can run on several of them.
fn interchangeable_machines(problem: &Problem) -> Vec<Vec<MachineId>> {
    let mut groups = ids_of(&problem.machines).map(|machine| vec![machine]).collect_vec();
    let mut group_of = (0..groups.len()).collect_vec();
    for [a, b] in problem.modes.array_windows().filter(|[a, b]| a.operation == b.operation) {
        let mut pair = [group_of[a.machine], group_of[b.machine]];
        pair.sort_by_key(|&index| groups[index].len());
        if let [smaller, larger] = pair
            && smaller != larger
        {
            let moved = std::mem::take(&mut groups[smaller]);
            moved.iter().for_each(|&machine| group_of[machine] = larger);
            groups[larger].extend(moved);
        }
    }
    groups.into_iter().filter(|group| !group.is_empty()).collect()
}

impl Bottleneck {
    /// `group` must be sorted.
    fn of_resources(problem: &Problem, paths: &Paths, group: &[ResourceId]) -> Self {
        let is_inside = |resource: &ResourceId| group.binary_search(resource).is_ok();
        let skills_inside =
            problem.skills.iter().map(|it| it.resources.iter().all(is_inside)).collect_vec();
        let is_confined = |demand: &&Demand| {
            demand.phase.includes(Phase::Run)
                && match demand.provider {
                    Provider::Named(resource) => is_inside(&resource),
                    Provider::Skilled { skill, .. } => skills_inside[skill],
                }
        };
        let of_mode = |mode: &Mode| {
            let units: i64 =
                problem.demands(mode).iter().filter(is_confined).map(|it| it.amount).sum();
            Usage {
                least_work: mode.duration.saturating_mul(units),
                most_units: if mode.duration > 0 { units } else { 0 },
            }
        };
        let either = |a: Usage, b: Usage| Usage {
            least_work: a.least_work.min(b.least_work),
            most_units: a.most_units.max(b.most_units),
        };
        let usage =
            |it| problem.modes_of(it).iter().map(of_mode).reduce(either).unwrap_or_default();
        let units = group.iter().map(|&it| problem.resources[it].capacity).sum();
        Self::new(problem, paths, vec![(None, units)], usage)
    }

    fn new(
        problem: &Problem,
        paths: &Paths,
        units: Vec<(Option<AvailabilityId>, i64)>,
        usage: impl Fn(OperationId) -> Usage,
    ) -> Self {
        let (mut work, mut heads, mut tails) =
            (vec![0; problem.jobs.len()], Vec::new(), Vec::new());
        for lot in &problem.lots {
            let plans = lot.plans.iter().map(|plan| {
                let work = problem.plans[plan].operations.iter().map(|operation| {
                    let Usage { least_work, most_units } = usage(operation);
                    if least_work > 0 {
                        heads.push((paths.heads[operation], most_units));
                        tails.push((paths.tails[operation], most_units));
                    }
                    least_work
                });
                work.fold(0, Ticks::saturating_add)
            });
            work[lot.job] = plans.min().unwrap_or(0).saturating_add(work[lot.job]);
        }
        let count = units.iter().map(|&(_, count)| count as usize).sum::<usize>().min(MAX_UNITS);
        let smallest = |times: Vec<(Ticks, i64)>| {
            let by_unit = times
                .into_iter()
                .k_smallest(count)
                .flat_map(|(time, amount)| std::iter::repeat_n(time, amount as usize));
            by_unit.take(count).collect()
        };
        Self { work, setups: 0, units, heads: smallest(heads), tails: smallest(tails) }
    }

    pub fn unit_count(&self) -> i64 {
        self.units.iter().map(|&(_, count)| count).sum()
    }

    pub fn total_work(&self) -> i128 {
        self.work.iter().map(|&work| i128::from(work)).sum()
    }

    /// The work that it can do in a window.
    pub fn capacity(&self, problem: &Problem, window: Window) -> f64 {
        let open = |hours: Option<_>| {
            hours.map_or(window.length().max(0), |id| problem.open_time(id, window))
        };
        self.units.iter().map(|&(hours, count)| open(hours) as f64 * count as f64).sum()
    }

    /// Each unit that takes part waits for one head, and is followed by one tail.
    pub fn makespan(&self, problem: &Problem) -> Ticks {
        if self.total_work() == 0 {
            return problem.now;
        }
        let mut total = self.total_work() + i128::from(self.setups);
        if self.unit_count() > MAX_UNITS as i64 {
            return self.heads[0]
                + (total / i128::from(self.unit_count())) as Ticks
                + self.tails[0];
        }
        let bounds = self.heads.iter().zip(&self.tails).zip(1..).map(|((head, tail), units)| {
            total += i128::from(head + tail);
            num_integer::div_ceil(total, units).min(NEVER.into()) as Ticks
        });
        bounds.min().unwrap_or(problem.now)
    }
}
