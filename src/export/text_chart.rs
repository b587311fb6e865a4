//! A small Gantt chart in text.

use itertools::Itertools;

use super::{
    stacking,
    summary::SummaryContext,
    text::{clipped, width},
};
use crate::proto;

const MAX_LANES: usize = 12;
const MAX_NAME_WIDTH: usize = 16;
/// Bars that are narrower than this on average would show only noise.
const MIN_COLUMNS_PER_BAR: usize = 4;

/// Returns `None` if the chart does not fit in this many columns.
pub fn draw(
    solution: &proto::Solution,
    context: &SummaryContext,
    columns: usize,
) -> Option<String> {
    let rows = &solution.schedule.as_ref()?.operations;
    let machines = Some(&solution.machines).filter(|it| (1..=MAX_LANES).contains(&it.len()))?;
    let margin = machines.iter().map(|it| width(&it.machine).min(MAX_NAME_WIDTH)).max()?;
    let columns = columns.checked_sub(margin + 5)?;
    let starts = rows.iter().map(|row| match row.setup_start {
        Some(start) => (start, row.setup_start_time),
        None => (row.start(), row.start_time),
    });
    let (start, start_time) = starts.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let last =
        rows.iter().max_by(|a, b| a.end().total_cmp(&b.end())).filter(|it| it.end() > start)?;
    let column =
        |time: f64| ((time - start) / (last.end() - start) * columns as f64).round() as usize;
    // Long work outside would hide how narrow the other bars are.
    let in_house = || rows.iter().filter(|row| !context.is_unlimited(&row.machine));
    let covered: usize =
        in_house().map(|row| column(row.end()).saturating_sub(column(row.start()))).sum();
    if covered < MIN_COLUMNS_PER_BAR * in_house().count() {
        return None;
    }

    let mut lines = Vec::new();
    for proto::MachineLoad { machine, .. } in machines {
        let rows = rows.iter().filter(|row| row.machine == *machine);
        let sub_lanes = if context.is_unlimited(machine) {
            let in_order = rows.sorted_by_key(|row| column(row.start()));
            stacking::sub_lanes(in_order, |row| column(row.start())..column(row.end()))
        } else {
            vec![rows.collect()]
        };
        let mut name = clipped(machine, MAX_NAME_WIDTH);
        for rows in sub_lanes {
            let padding = " ".repeat(margin.saturating_sub(width(&name)));
            lines.push(format!("  {name}{padding} |{}|", bars(&rows, columns, column)));
            name.clear();
        }
    }
    let (from, to) = (context.moment(start, start_time), context.moment(last.end(), last.end_time));
    let axis = format!(
        "  {:margin$} {from}{to:>rest$}",
        "",
        rest = (columns + 1).checked_sub(from.len() + to.len())? + to.len() + 1
    );
    let legend = legend(rows).map(|it| format!("  {:margin$} {it}", ""));
    (lines.len() <= MAX_LANES).then(|| lines.into_iter().chain([axis]).chain(legend).join("\n"))
}

/// `None` for a chart of only runs and setups, which explains itself.
fn legend(rows: &[proto::ScheduledOperation]) -> Option<String> {
    let has_setups = rows.iter().any(|row| row.setup_start.is_some());
    let is_blocked = rows.iter().any(|row| row.blocked_until.is_some());
    let has_batches = rows.iter().any(|row| row.batch > 0);
    let keys = [(has_setups, "~ setup"), (is_blocked, "_ blocked"), (has_batches, "# batch")];
    let mut keys = keys.into_iter().filter(|&(is_used, _)| is_used).map(|(_, key)| key);
    (is_blocked || has_batches).then(|| keys.join("   "))
}

fn bars(
    rows: &[&proto::ScheduledOperation],
    columns: usize,
    column: impl Fn(f64) -> usize,
) -> String {
    let mut cells = vec![' '; columns];
    for (start, end) in rows.iter().filter_map(|row| row.setup_start.zip(row.setup_end)) {
        cells.get_mut(column(start)..column(end)).unwrap_or_default().fill('~');
    }
    for (end, until) in rows.iter().filter_map(|row| row.end.zip(row.blocked_until)) {
        cells.get_mut(column(end)..column(until)).unwrap_or_default().fill('_');
    }
    let batches = rows.iter().filter(|row| row.batch > 0).into_group_map_by(|row| row.batch);
    for row in rows {
        let bar = cells.get_mut(column(row.start())..column(row.end())).unwrap_or_default();
        bar.fill('=');
        let room = bar.len().saturating_sub(1);
        let label = match batches.get(&row.batch) {
            Some(members) => batch_label(row.batch, members.iter().map(|it| &*it.job), room),
            None => job_label(&row.job, room),
        };
        bar.iter_mut().zip(['['].iter().chain(&label)).for_each(|(cell, &letter)| *cell = letter);
    }
    String::from_iter(cells)
}

/// Keeps the end of a long name, since that usually distinguishes it from the others.
fn job_label(job: &str, room: usize) -> Vec<char> {
    let name = narrow_letters(job);
    let cut = name.len().saturating_sub(room);
    let word = name[cut..].iter().position(|it| !it.is_alphanumeric()).filter(|_| cut > 0);
    name[cut + word.map_or(0, |it| it + 1)..].to_vec()
}

/// Such as `#2 A+B`, or as much of that as fits.
fn batch_label<'a>(number: u32, jobs: impl Iterator<Item = &'a str>, room: usize) -> Vec<char> {
    let labels = [format!("#{number} {}", jobs.unique().join("+")), format!("#{number}")];
    let fitting = labels.iter().map(|it| narrow_letters(it)).find(|it| it.len() <= room);
    fitting.unwrap_or(vec!['#'])
}

fn narrow_letters(text: &str) -> Vec<char> {
    text.chars().filter(|&c| width(&c.to_string()) == 1 && !c.is_control()).collect()
}
