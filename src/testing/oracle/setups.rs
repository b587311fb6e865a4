//! The setup that an operation needs, given what its machine did before.

use super::{
    clock::Ticks,
    routing::Way,
    shop::{Operation, Shop},
    timetable::Visit,
};
use crate::proto;

#[derive(Clone, Copy, Default)]
pub struct Changeover {
    pub work: Ticks,
    /// The end of the lot before, if that saves this one its own setup.
    pub mounted_since: Option<Ticks>,
}

/// For an operation that starts from `now` on.
pub fn changeover(shop: &Shop, previous: Option<Visit>, next: &Operation, way: &Way) -> Changeover {
    let machine = &shop.source.machines[way.machine];
    if previous.is_some_and(|it| it.operation.index == next.index) {
        return Changeover::default();
    }
    let sibling = previous.filter(|it| {
        it.operation.job == next.job && std::ptr::eq(it.operation.source, next.source)
    });
    let from = previous.map_or(machine.initial_family.as_str(), |it| it.operation.family);
    let table = shop.source.setup_tables.iter().find(|it| it.id == machine.setup_table);
    let of_table =
        table.filter(|_| !from.is_empty()).map_or(0.0, |it| look_up(it, from, next.family));
    let whole = shop.clock.ticks(of_table) + if sibling.is_some() { 0 } else { way.own_setup };

    let is_first = previous.is_none_or(|it| it.span.start < shop.now);
    let progress = (machine.setup_progress.as_ref())
        .filter(|it| is_first && next.name.is(&it.job, it.lot, &it.plan, &it.operation));
    let stays_mounted = way.own_setup > 0 && next.fixed().is_none();
    Changeover {
        work: (whole - progress.map_or(0, |it| shop.clock.ticks(it.work_done))).max(0),
        mounted_since: sibling.filter(|_| stays_mounted).map(|it| it.span.end),
    }
}

fn look_up(table: &proto::SetupTable, from: &str, to: &str) -> f64 {
    let rule = |from: &str, to: &str| {
        table.rules.iter().find(|it| it.from == from && it.to == to).map(|it| it.duration)
    };
    let cell = || {
        let matrix = table.matrix.as_ref()?;
        let position = |family| matrix.families.iter().position(|it| it == family);
        Some(matrix.durations[position(from)? * matrix.families.len() + position(to)?])
    };
    rule(from, to)
        .or_else(cell)
        .or((from == to).then_some(0.0))
        .or_else(|| rule("", to))
        .or_else(|| rule(from, ""))
        .or_else(|| rule("", ""))
        .unwrap_or(0.0)
}
