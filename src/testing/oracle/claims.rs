//! When operations hold resources, and whether there are enough.

use super::{clock::Ticks, open_time::Span, shop::Shop, timetable::Placed};

#[derive(Clone, Copy)]
pub struct Claim {
    pub resource: usize,
    pub amount: i64,
    pub span: Span,
    pub is_pinned: bool,
}

/// What `placed` holds from `now` on.
pub fn claims_of(shop: &Shop, placed: &Placed) -> Vec<Claim> {
    let Placed { way, run, setup, changeover, .. } = *placed;
    let mut claims = Vec::new();
    for hold in &way.holds {
        let mut claim = |Span { start, end }| {
            let (span, is_pinned) = (Span { start: start.max(shop.now), end }, placed.is_pinned());
            if span.length() > 0 {
                claims.push(Claim {
                    resource: hold.resource,
                    amount: hold.amount,
                    span,
                    is_pinned,
                });
            }
        };
        let setup = setup.filter(|_| hold.in_setup);
        let resource = &shop.source.resources[hold.resource];
        if resource.free_in_pauses || !resource.staffing.is_empty() {
            setup.iter().flat_map(|&it| way.setup_hours.within(it)).for_each(&mut claim);
            way.run_hours.within(run).filter(|_| hold.in_run).for_each(claim);
        } else if hold.in_run {
            let mounted = changeover.mounted_since.filter(|_| hold.in_setup);
            claim(Span { start: mounted.or(setup.map(|it| it.start)).unwrap_or(run.start), ..run });
        } else {
            setup.into_iter().for_each(claim);
        }
    }
    claims
}

/// The first instant of `claim` at which `all`, which include it, hold more than there is. Pins
/// alone may do that.
pub fn first_shortage(shop: &Shop, claim: &Claim, all: &[Claim]) -> Option<Ticks> {
    let Claim { resource, span, .. } = *claim;
    let rivals = || all.iter().filter(|it| it.resource == resource);
    let is_short = |&time: &Ticks| {
        let holders = || rivals().filter(|it| it.span.contains(time));
        holders().map(|it| it.amount).sum::<i64>() > shop.calendars.headcount(resource, time)
            && holders().any(|it| !it.is_pinned)
    };
    let starts = rivals().map(|it| it.span.start).filter(|&it| span.contains(it));
    starts.chain(shop.calendars.departures(resource, span)).filter(is_short).min()
}
