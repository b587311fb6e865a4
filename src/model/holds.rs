//! What a placement holds of each resource, and whether there is enough for that.

use super::{calendars::Window, *};

/// What one demand holds for one unbroken stretch of time.
#[derive(Clone, Copy, Debug)]
pub struct Hold {
    pub resource: ResourceId,
    pub window: Window,
    pub amount: i64,
    /// `amount`, and what the mode's other demands hold of the same resource throughout.
    pub joint_amount: i64,
    pub begins: Beginning,
}

/// What a hold begins with, and so what must wait if there is too little for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Beginning {
    /// The end of the lot before, because a tool stays mounted.
    PreviousLot,
    Setup,
    Run,
}

/// What other work holds.
pub trait Occupancy {
    /// If more than `most` is held at some time in `window`: when one such stretch ends.
    fn end_of_excess(&self, resource: ResourceId, window: Window, most: i64) -> Option<Ticks>;
}

/// For work that has the plant to itself.
pub struct NothingHeld;

impl Occupancy for NothingHeld {
    fn end_of_excess(&self, _: ResourceId, _: Window, _: i64) -> Option<Ticks> {
        None
    }
}

impl Problem {
    /// Visits the holds of a placement in `mode`, until `visit` returns something. `mounted_since`
    /// is the end of the lot before, if that saves the mode its own setup.
    #[inline]
    pub fn find_in_holds<T>(
        &self,
        mode: &Mode,
        placement: &Placement,
        mounted_since: Option<Ticks>,
        mut visit: impl FnMut(Hold) -> Option<T>,
    ) -> Option<T> {
        let (demands, assignees, run) =
            (self.demands(mode), &placement.assignees, placement.window());
        demands.iter().filter(|_| placement.takes_time()).find_map(|demand| {
            let resource = demand.resource(assignees)?;
            let is_joint = |it: &&Demand| {
                it.resource(assignees) == Some(resource) && it.phase.includes(demand.phase)
            };
            let joint_amount = demands.iter().filter(is_joint).map(|it| it.amount).sum();
            let mut hold = |window, begins| {
                visit(Hold { resource, window, amount: demand.amount, joint_amount, begins })
            };
            if self.resources[resource].is_free_in_pauses {
                let mut while_advancing = |phase, window: Option<Window>, begins| {
                    let window = window.filter(|_| demand.phase.includes(phase))?;
                    // Most work has no pause, which shows without its calendars.
                    if phase == Phase::Run
                        && window.length() == mode.duration
                        && self.pin(mode.operation).is_none()
                    {
                        return hold(window, begins);
                    }
                    let parts = self.hours(mode, phase, assignees).windows_in(window);
                    parts.into_iter().find_map(|part| hold(part, begins))
                };
                return while_advancing(Phase::Setup, placement.setup, Beginning::Setup)
                    .or_else(|| while_advancing(Phase::Run, Some(run), Beginning::Run));
            }
            match (demand.phase, mounted_since, placement.setup) {
                (Phase::Setup, _, setup) => hold(setup?, Beginning::Setup),
                (Phase::SetupAndRun, Some(start), _) => {
                    hold(Window { start, ..run }, Beginning::PreviousLot)
                }
                (Phase::SetupAndRun, _, Some(setup)) => {
                    hold(Window { end: run.end, ..setup }, Beginning::Setup)
                }
                _ => hold(run, Beginning::Run),
            }
        })
    }

    #[inline]
    pub fn for_each_hold(
        &self,
        mode: &Mode,
        placement: &Placement,
        mounted_since: Option<Ticks>,
        mut visit: impl FnMut(Hold),
    ) {
        self.find_in_holds(mode, placement, mounted_since, |hold| -> Option<()> {
            visit(hold);
            None
        });
    }

    /// If too little is free for a hold at some time: when one such stretch ends.
    ///
    /// `held(t) + amount <= headcount(t)` for every `t` in the hold.
    #[inline]
    pub fn end_of_shortage(&self, hold: Hold, occupancy: &impl Occupancy) -> Option<Ticks> {
        let Hold { resource, mut window, joint_amount, .. } = hold;
        while window.length() > 0 {
            let (headcount, until) = self.headcount(resource, window.start);
            let Some(most) = Some(headcount - joint_amount).filter(|&it| it >= 0) else {
                return Some(until);
            };
            let part = Window { end: window.end.min(until), ..window };
            if let Some(end) = occupancy.end_of_excess(resource, part, most) {
                // A higher headcount may end the shortage, unless even the usual peak is taken. Work
                // behind a long backlog would otherwise try every shift of it.
                let at_peak = self.resources[resource].usual_peak.max(headcount) - joint_amount;
                let at_any_headcount = || occupancy.end_of_excess(resource, part, at_peak);
                return Some(if end <= until {
                    end
                } else {
                    at_any_headcount().map_or(until, |it| it.max(until))
                });
            }
            window.start = until;
        }
        None
    }
}
