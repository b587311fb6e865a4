//! Summarises a solution: its figures, late jobs, busiest machines and resources,
//! materials, changes and violations.

use std::fmt::{self, Display};

use itertools::Itertools;

use super::{SummaryContext, lowest_stock};
use crate::{
    export::text::{count, number, printable},
    proto::{self, Cause},
};

/// The number of items shown in each section. The JSON output has them all.
const MAX_ITEMS_SHOWN: usize = 8;
const MAX_CAUSES_SHOWN: usize = 4;
const MAX_LOADS_SHOWN: usize = 3;
const MIN_NAME_WIDTH: usize = 12;

pub struct Summary<'a> {
    solution: &'a proto::Solution,
    context: &'a SummaryContext,
}

impl<'a> Summary<'a> {
    pub fn of(solution: &'a proto::Solution, context: &'a SummaryContext) -> Self {
        Self { solution, context }
    }

    /// The solution's main figures, as pairs of a name and a formatted value.
    pub fn figures(&self) -> Vec<(&'static str, String)> {
        let Some(metrics) = &self.solution.metrics else { return Vec::new() };
        let (Self { solution, context }, weights) = (self, &self.context.objective);
        let time = |value| context.duration(value);
        let last = solution
            .jobs
            .iter()
            .find(|job| job.completion == metrics.makespan && job.completion_time.is_some());
        let end = last
            .map(|job| format!(" (ends {})", context.moment(job.completion, job.completion_time)));
        let is_default = *weights == proto::Objective::default();
        let bound =
            if is_default { time(solution.lower_bound) } else { number(solution.lower_bound) };
        let bound = self.gap().map(|gap| ("lower bound", bound + &gap, true));
        let is_weighted = |weight: fn(&proto::Objective) -> f64| {
            weight(weights) > 0.0 || weight(&context.secondary_objective) > 0.0
        };
        let has_secondary = context.secondary_objective != proto::Objective::default();
        let machines = solution.machines.iter().filter(|it| !context.is_unlimited(&it.machine));
        let machines = busiest(machines.map(|it| (&*it.machine, it.utilization)));
        let resources =
            busiest(solution.resources.iter().map(|it| (&*it.resource, it.utilization)));
        let blocked: f64 = solution.machines.iter().map(|it| it.blocked).sum();
        let mut figures = vec![
            ("objective", number(solution.objective), !is_default),
            ("tardiness", time(metrics.total_tardiness) + " (weighted)", context.has_due_dates),
            ("makespan", time(metrics.makespan) + &end.unwrap_or_default(), true),
            ("earliness", time(metrics.total_earliness), is_weighted(|it| it.total_earliness)),
            ("flow time", time(metrics.total_flow_time), is_weighted(|it| it.total_flow_time)),
            (
                "work in progress",
                time(metrics.total_work_in_progress),
                is_weighted(|it| it.total_work_in_progress),
            ),
            ("setups", time(metrics.total_setup_time), metrics.total_setup_time > 0.0),
            ("blocked", time(blocked), blocked > 0.0),
            ("batches", self.batches(), context.has_batch_machines),
            ("deviation", time(metrics.total_deviation), context.has_baseline),
            ("cost", number(metrics.total_cost), context.has_costs),
            ("fullest", machines, !solution.bottleneck.is_empty()),
            ("resources", resources, !solution.resources.is_empty()),
        ];
        figures.retain(|&(_, _, is_shown)| is_shown);
        // The first figure is the one that was minimised, so its bound goes right after it.
        let secondary =
            has_secondary.then(|| ("secondary", number(solution.secondary_objective), true));
        figures.splice(1..1, bound.into_iter().chain(secondary));
        figures.into_iter().map(|(name, value, _)| (name, value)).collect()
    }

    fn batches(&self) -> String {
        let members = self.solution.rows().iter().filter(|row| row.batch > 0);
        let batches = members.clone().unique_by(|row| (&row.machine, row.batch)).count();
        format!("{batches}, for {}", count(members.count() as u32, "operation"))
    }

    /// The gap to the lower bound. `None` for a bound that says nothing: one that is far below the
    /// objective, or is for a schedule that misses deadlines.
    fn gap(&self) -> Option<String> {
        let proto::Solution { objective, lower_bound, ref violations, .. } = *self.solution;
        let percent = || (1e3 * (objective / lower_bound - 1.0)).ceil() / 10.0;
        match violations.is_empty() {
            true if objective <= lower_bound => Some(" (optimal)".into()),
            true if objective < 2.0 * lower_bound => {
                Some(format!(" (at most {:.1}% above optimal)", percent()))
            }
            _ => None,
        }
    }

    fn late_jobs(&self) -> Vec<String> {
        let late = self.solution.jobs.iter().filter(|job| job.lateness() > 0.0);
        let late = late.sorted_by(|a, b| b.lateness().total_cmp(&a.lateness())).collect_vec();
        let heading =
            format!("Late: {} of {}", late.len(), count(self.solution.jobs.len() as u32, "job"));
        section(heading, &late, |job| {
            let (name, lateness) = (printable(&job.job), self.context.duration(job.lateness()));
            let done = self.context.moment(job.completion, job.completion_time);
            let late_alone_note =
                if job.late_even_alone { "; it would be late even alone" } else { "" };
            format!(
                "{name} is {lateness} late, complete at {done}{late_alone_note}\n    {}",
                self.time_spent(job)
            )
        })
    }

    pub fn time_spent(&self, job: &proto::JobOutcome) -> String {
        let parts = causes(&job.time_spent, self.context);
        format!("{} since its release: {parts}", self.context.duration(job.time_in_shop))
    }

    /// Shortages come first, and then what must be bought.
    fn materials(&self) -> Vec<String> {
        let is_short = |it: &proto::MaterialStock| it.lowest.is_some_and(|it| it.stock() < 0.0);
        let materials = self.solution.materials.iter();
        let materials = materials.sorted_by_key(|it| (!is_short(it), it.to_buy == 0.0));
        section("Materials:".into(), materials.as_slice(), |it| {
            format!("{}: {}", printable(&it.material), lowest_stock(it, self.context))
        })
    }

    fn moves(&self) -> Vec<String> {
        let rows = self.solution.rows();
        let moved = rows.iter().filter(|row| row.moved_by != 0.0 || !row.former_machine.is_empty());
        let moved =
            moved.sorted_by(|a, b| b.moved_by.abs().total_cmp(&a.moved_by.abs())).collect_vec();
        if moved.is_empty() && self.context.has_baseline && self.new_plans().is_empty() {
            return vec!["Nothing moved.".into()];
        }
        let elsewhere = moved.iter().filter(|row| !row.former_machine.is_empty()).count();
        let heading = format!(
            "Moved: {} of {}, {elsewhere} to another machine",
            moved.len(),
            count(rows.len() as u32, "operation")
        );
        section(heading, &moved, |row| {
            let direction = if row.moved_by < 0.0 { "earlier" } else { "later" };
            let time = (row.moved_by != 0.0)
                .then(|| format!("{} {direction}", self.context.duration(row.moved_by.abs())));
            let machine = (!row.former_machine.is_empty())
                .then(|| format!("from {} to {}", row.former_machine, row.machine));
            let change = time.into_iter().chain(machine).join(", ");
            printable(&format!("{}, operation {}: {change}", lot_name(row), row.operation))
        })
    }

    fn new_plans(&self) -> Vec<String> {
        let changed = self.solution.rows().iter().filter(|row| !row.former_plan.is_empty());
        let lots = changed.unique_by(|row| (&row.job, row.lot)).collect_vec();
        section(format!("On another plan: {}", count(lots.len() as u32, "lot")), &lots, |row| {
            printable(&format!("{}: from plan {} to {}", lot_name(row), row.former_plan, row.plan))
        })
    }

    fn violations(&self) -> Vec<String> {
        let violations = &self.solution.violations;
        let heading =
            format!("The schedule breaks {}:", count(violations.len() as u32, "constraint"));
        section(heading, violations, |violation| violation.message.clone())
    }
}

impl Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let figures = self.figures();
        let width = figures.iter().map(|(name, _)| name.len() + 1).fold(MIN_NAME_WIDTH, usize::max);
        let figures =
            figures.iter().map(|(name, value)| format!("  {name:width$} {value}")).collect();
        f.write_str(
            &[
                figures,
                self.late_jobs(),
                self.materials(),
                self.moves(),
                self.new_plans(),
                self.violations(),
            ]
            .concat()
            .join("\n"),
        )
    }
}

/// Lists the longest causes, each with its duration.
pub(super) fn causes(time_spent: &[proto::TimeSpent], context: &SummaryContext) -> String {
    let number = |value| context.duration_in_list(value);
    let part = |part: &proto::TimeSpent| {
        if part.downtime {
            return format!("{} with {} down", number(part.duration), printable(&part.id));
        }
        let cause = match part.cause() {
            Cause::Work => "work",
            Cause::Setup => "setups",
            Cause::Delay => "delays",
            Cause::Closed => "closed",
            Cause::BeforeNow => "before now",
            Cause::Predecessor | Cause::Machine | Cause::Resource | Cause::Material => {
                "waiting for "
            }
            Cause::Held | Cause::Unspecified => "held back",
        };
        format!("{} {cause}{}", number(part.duration), printable(&part.id))
    };
    // A material is named however short the wait was, since a buyer can act on it.
    let (shown, rest): (Vec<_>, Vec<_>) = (time_spent.iter().zip(0..))
        .partition(|&(part, rank)| rank < MAX_CAUSES_SHOWN || part.cause() == Cause::Material);
    let rest: f64 = rest.iter().map(|(part, _)| part.duration).sum();
    let rest = (rest > 0.0).then(|| format!("{} other", number(rest)));
    shown.iter().map(|(it, _)| part(it)).chain(rest).join(", ")
}

/// Lists the highest of these utilizations, each with its name.
fn busiest<'a>(loads: impl Iterator<Item = (&'a str, f64)>) -> String {
    let share = |(name, share): (&str, f64)| format!("{} {:.0}%", printable(name), 100.0 * share);
    loads.sorted_by(|a, b| b.1.total_cmp(&a.1)).take(MAX_LOADS_SHOWN).map(share).join(", ")
}

fn lot_name(row: &proto::ScheduledOperation) -> String {
    if row.lot > 1 { format!("{} lot {}", row.job, row.lot) } else { row.job.clone() }
}

fn section<T>(heading: String, items: &[T], describe: impl Fn(&T) -> String) -> Vec<String> {
    section_of("--output", heading, items, describe)
}

/// A heading and a line for each item, or nothing if there are no items. `flag` lists them all.
pub(super) fn section_of<T>(
    flag: &str,
    heading: String,
    items: &[T],
    describe: impl Fn(&T) -> String,
) -> Vec<String> {
    let shown = items.iter().take(MAX_ITEMS_SHOWN).map(|item| format!("  {}", describe(item)));
    let more = (items.len() > MAX_ITEMS_SHOWN)
        .then(|| format!("  and {} more, which {flag} lists", items.len() - MAX_ITEMS_SHOWN));
    (!items.is_empty()).then_some(heading).into_iter().chain(shown).chain(more).collect()
}
