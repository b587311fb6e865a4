//! A shorter way to place most operations that leave the fast path: those that cross closed time, need
//! a setter, or need one person with a skill. It takes a fraction of the time of the general case, to
//! which it leaves everything else.

use super::{
    resource_pool::{ResourcePool, Slot},
    shop::{MachineState, ModeData, Shop},
};
use crate::model::{
    calendars::{Span, Window},
    *,
};

/// The demands of a list that are not [unit demands](Shop::unit_demands): at most one for the setup,
/// and one for the run.
#[derive(Clone, Default)]
pub struct SimpleDemands {
    setup: Option<SimpleDemand>,
    run: Option<SimpleDemand>,
}

#[derive(Clone)]
struct SimpleDemand {
    provider: Provider,
    amount: i64,
    /// Each with its hours, unless it is always open.
    candidates: Vec<(ResourceId, Option<AvailabilityId>)>,
}

impl SimpleDemands {
    /// `None` if there are more, or one has staffing or pins, or holds through both phases, or
    /// two name one resource.
    pub fn of(problem: &Problem, pools: &[ResourcePool], list: &[Demand]) -> Option<Self> {
        let mut simple = Self::default();
        for demand @ &Demand { provider, amount, phase } in list {
            let candidate = |id: ResourceId| {
                let Resource { staffing, availability, .. } = &problem.resources[id];
                let hours =
                    Some(*availability).filter(|&it| !problem.availabilities[it].is_always_open());
                (staffing.is_empty() && !pools[id].has_pins()).then_some((id, hours))
            };
            let candidates: Vec<_> =
                problem.candidates(demand).map(candidate).collect::<Option<_>>()?;
            let own = match phase {
                // A baseline's people go first, which the general case sees to.
                _ if candidates.len() > 1 && !problem.baseline.is_empty() => return None,
                Phase::Run if !pools[candidates.first()?.0].fills_gaps() => {
                    // A unit demand. Two on one resource must be tested together.
                    if list.iter().filter(|it| it.provider == provider).count() > 1 {
                        return None;
                    }
                    continue;
                }
                Phase::Run => &mut simple.run,
                Phase::Setup => &mut simple.setup,
                Phase::SetupAndRun => return None,
            };
            own.replace(SimpleDemand { provider, amount, candidates }).is_none().then_some(())?;
        }
        Some(simple)
    }
}

pub struct SimpleFit {
    pub run: Span,
    /// Only if it holds something.
    pub setup: Option<Window>,
    pub assignees: Assignees,
    /// Of the setup and of the run.
    holds: [Option<(ResourceId, i64)>; 2],
}

impl SimpleFit {
    #[inline]
    pub fn take_resources(&self, shop: &Shop, data: &ModeData, slots: &mut [Slot]) {
        for demand in shop.unit_demands(data) {
            shop.pools[demand.resource].take_units(slots, demand.amount, self.run.window());
        }
        for (hold, window) in self.holds.into_iter().zip([self.setup, Some(self.run.window())]) {
            if let Some(((resource, amount), window)) = hold.zip(window) {
                shop.pools[resource].take(slots, amount, window);
            }
        }
    }
}

/// A setup or a run that is to be placed.
#[derive(Clone, Copy)]
struct Work<'a> {
    shop: &'a Shop<'a>,
    data: &'a ModeData,
    /// The machine is known to be open until here.
    open_until: Ticks,
    length: Ticks,
    is_run: bool,
}

impl Shop<'_> {
    /// `None` leaves the operation to [`Shop::fit`]. Its setup may begin when the machine is free.
    #[inline]
    pub fn simple_fit(
        &self,
        data: &ModeData,
        earliest: Ticks,
        machine: &MachineState,
        setup: Ticks,
        slots: &[Slot],
    ) -> Option<SimpleFit> {
        if !data.is_simple || self.bookings[data.machine].len() > machine.pins_passed as usize {
            return None;
        }
        let demands = self.simple_demands[data.demands].as_ref()?;
        let mut assignees = Assignees::NONE;
        let mut place = |work: Work, from, demand: &Option<SimpleDemand>| {
            let span = work.span(from)?;
            let Some(demand) = demand else { return Some((span, None)) };
            let (span, resource) = work.with_demand(span, demand, slots)?;
            if let Provider::Skilled { slot, .. } = demand.provider {
                assignees = assignees.with(slot, resource);
            }
            Some((span, Some((resource, demand.amount))))
        };
        let work =
            Work { shop: self, data, open_until: machine.open_until, length: setup, is_run: false };
        let (set_up, setter) = match setup {
            0 => (
                Span { start: machine.free, end: machine.free, open_until: machine.open_until },
                None,
            ),
            _ => place(work, machine.free, &demands.setup)?,
        };
        let work =
            Work { open_until: set_up.open_until, length: data.duration, is_run: true, ..work };
        let (run, worker) = place(
            work,
            earliest.max(set_up.end).max(self.units_free_from(data, slots)),
            &demands.run,
        )?;
        Some(SimpleFit {
            run,
            setup: setter.map(|_| set_up.window()),
            assignees,
            holds: [setter, worker],
        })
    }
}

impl Work<'_> {
    #[inline(always)]
    fn span(&self, start: Ticks) -> Option<Span> {
        let Self { shop: Shop { problem, .. }, data, open_until, length, is_run } = *self;
        if start + length <= open_until {
            return Some(Span { start, end: start + length, open_until });
        }
        let uninterrupted = is_run && problem.operations[data.operation].uninterrupted;
        problem.availability_of(data.machine).fit(start, length, uninterrupted)
    }

    /// The first span from `earliest` on in which one of the candidates is free. `None` if that takes
    /// the general case: for a candidate with other hours than the machine, or one who is let go in a
    /// pause.
    #[inline]
    fn with_demand(
        &self,
        earliest: Span,
        demand: &SimpleDemand,
        slots: &[Slot],
    ) -> Option<(Span, ResourceId)> {
        let problem = self.shop.problem;
        let mut best: Option<(Span, ResourceId)> = None;
        for &(resource, hours) in &demand.candidates {
            if hours.is_some_and(|it| it != problem.machines[self.data.machine].availability) {
                return None;
            }
            let mut span = earliest;
            while best.is_none_or(|(best, _)| span.start < best.start) {
                if span.end - span.start > self.length
                    && problem.resources[resource].is_free_in_pauses
                {
                    return None;
                }
                match self.shop.pools[resource].end_of_shortage(slots, span.window(), demand.amount)
                {
                    Some(end) => span = self.span(end)?,
                    None => best = Some((span, resource)),
                }
            }
            if best.is_some_and(|(best, _)| best.start == earliest.start) {
                break;
            }
        }
        best
    }
}
