//! People and tools: what there is, what operations demand, and who is chosen to meet a demand.

use super::{
    calendars::{FOREVER, Hours, Window},
    *,
};

/// The most demands of one mode, with those of its operation, that may name a skill.
pub const MAX_SKILL_DEMANDS: usize = 8;

#[derive(Clone, Debug)]
pub struct Resource {
    pub name: String,
    /// With `staffing`, the sum of its entries, which the headcount never exceeds.
    pub capacity: i64,
    /// The units that are there while each of these is open. Empty if the headcount never changes.
    pub staffing: Vec<(AvailabilityId, i64)>,
    /// The highest headcount of the first weeks from `now`.
    pub usual_peak: i64,
    /// True if it is held only while the work advances.
    pub is_free_in_pauses: bool,
    /// Its calendar, less its downtime.
    pub availability: AvailabilityId,
    /// With `staffing`, for each amount that is demanded: when the headcount is at least that.
    pub availability_by_amount: Vec<(i64, AvailabilityId)>,
    /// In order, and not overlapping.
    pub downtime: Vec<Window>,
}

impl Resource {
    /// When work that holds `amount` of it can advance.
    #[inline]
    pub fn availability_for(&self, amount: i64) -> AvailabilityId {
        let staffed = self.availability_by_amount.iter().find(|&&(own, _)| own == amount);
        staffed.map_or(self.availability, |&(_, availability)| availability)
    }
}

#[derive(Clone, Debug)]
pub struct Skill {
    pub name: String,
    /// Those who have it. Whoever other work needs least comes first.
    pub resources: Vec<ResourceId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Demand {
    pub provider: Provider,
    pub amount: i64,
    pub phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Provider {
    Named(ResourceId),
    /// Any one resource with the skill. `slot` is the demand's place among the [`Assignees`].
    Skilled {
        skill: SkillId,
        slot: u8,
    },
}

impl Demand {
    /// `None` if it names a skill, and nobody is assigned to it.
    #[inline]
    pub fn resource(&self, assignees: &Assignees) -> Option<ResourceId> {
        match self.provider {
            Provider::Named(resource) => Some(resource),
            Provider::Skilled { slot, .. } => assignees.get(slot),
        }
    }
}

/// When a demand holds its resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    Run,
    Setup,
    SetupAndRun,
}

impl Phase {
    pub fn includes(self, other: Self) -> bool {
        self == other || self == Self::SetupAndRun
    }
}

/// The resources that are chosen for those demands of a mode that name a skill.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assignees([u32; MAX_SKILL_DEMANDS]);

impl Assignees {
    pub const NONE: Self = Self([u32::MAX; _]);

    #[inline]
    pub fn get(&self, slot: u8) -> Option<ResourceId> {
        let index = self.0[usize::from(slot)];
        (index != u32::MAX).then(|| ResourceId::new(index as usize))
    }

    pub fn with(mut self, slot: u8, resource: ResourceId) -> Self {
        self.0[usize::from(slot)] = resource.index() as u32;
        self
    }

    /// `resources` is by demand.
    pub fn with_all(self, demands: &[Demand], resources: &[Option<ResourceId>]) -> Self {
        demands.iter().zip(resources).fold(self, |assignees, pair| match pair {
            (&Demand { provider: Provider::Skilled { slot, .. }, .. }, &Some(it)) => {
                assignees.with(slot, it)
            }
            _ => assignees,
        })
    }
}

impl Problem {
    /// Those of its operation, and then its own.
    #[inline]
    pub fn demands(&self, mode: &Mode) -> &[Demand] {
        &self.demand_lists[mode.demands]
    }

    pub fn holds_anything_for_setup(&self, mode: &Mode) -> bool {
        self.demands(mode).iter().any(|demand| demand.phase.includes(Phase::Setup))
    }

    /// The resources that could meet a demand, in the order of preference.
    pub fn candidates<'a>(
        &'a self,
        demand: &'a Demand,
    ) -> impl Iterator<Item = ResourceId> + Clone {
        let all = match &demand.provider {
            Provider::Named(resource) => std::slice::from_ref(resource),
            Provider::Skilled { skill, .. } => &self.skills[*skill].resources[..],
        };
        all.iter().copied().filter(|&it| self.resources[it].capacity >= demand.amount)
    }

    /// When a mode's setup or its run can advance: while its machine and all that it then holds are
    /// open.
    #[inline]
    pub fn hours(&self, mode: &Mode, phase: Phase, assignees: &Assignees) -> Hours<'_> {
        let mut hours = self.availabilities[mode.availability_in(phase)].hours();
        for demand in self.demands(mode).iter().filter(|it| it.phase.includes(phase)) {
            if let Provider::Skilled { slot, .. } = demand.provider
                && let Some(resource) = assignees.get(slot)
            {
                let availability = self.resources[resource].availability_for(demand.amount);
                hours.restrict(&self.availabilities[availability]);
            }
        }
        hours
    }

    /// For [`Resource::usual_peak`].
    pub fn find_usual_peak(&self, resource: ResourceId) -> i64 {
        const CHANGES: usize = 100;
        let next =
            |&(_, until): &(i64, Ticks)| (until < NEVER).then(|| self.headcount(resource, until));
        let headcounts = std::iter::successors(Some(self.headcount(resource, self.now)), next);
        headcounts.take(CHANGES).map(|(count, _)| count).max().unwrap_or(0)
    }

    /// A resource's units at `time`, and a later time until which that number stays the same.
    #[inline]
    pub fn headcount(&self, resource: ResourceId, time: Ticks) -> (i64, Ticks) {
        let Resource { capacity, ref staffing, .. } = self.resources[resource];
        if staffing.is_empty() {
            return (capacity, FOREVER);
        }
        let add = |(count, until): (i64, Ticks), &(availability, units): &(AvailabilityId, i64)| {
            match self.availabilities[availability].fit(time, 1, false) {
                Some(span) if span.start == time => (count + units, until.min(span.open_until)),
                Some(span) => (count, until.min(span.start)),
                None => (count, until),
            }
        };
        staffing.iter().fold((0, FOREVER), add)
    }
}
