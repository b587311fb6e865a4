//! The metrics of a schedule, and the objective that weighs them.

use super::{Money, Problem, Score, Ticks};

/// What an objective can count, with times in the problem's unit. An [`Objective`] uses the same
/// struct for its weights.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Metrics {
    pub makespan: f64,
    pub total_tardiness: f64,
    pub max_tardiness: f64,
    pub late_jobs: f64,
    pub total_flow_time: f64,
    pub total_earliness: f64,
    pub total_setup_time: f64,
    pub total_deviation: f64,
    pub machine_changes: f64,
    pub plan_changes: f64,
    pub total_cost: f64,
    pub total_work_in_progress: f64,
}

impl Metrics {
    fn terms(&mut self) -> [&mut f64; 12] {
        let Self {
            makespan,
            total_tardiness,
            max_tardiness,
            late_jobs,
            total_flow_time,
            total_earliness,
            total_setup_time,
            total_deviation,
            machine_changes,
            plan_changes,
            total_cost,
            total_work_in_progress,
        } = self;
        [
            makespan,
            total_tardiness,
            max_tardiness,
            late_jobs,
            total_flow_time,
            total_earliness,
            total_setup_time,
            total_deviation,
            machine_changes,
            plan_changes,
            total_cost,
            total_work_in_progress,
        ]
    }

    /// `self + factor * other`, term by term.
    pub fn plus(mut self, factor: f64, mut other: Self) -> Self {
        self.terms().into_iter().zip(other.terms()).for_each(|(own, it)| *own += factor * *it);
        self
    }

    pub fn weighted_by(mut self, mut weights: Self) -> f64 {
        let terms = weights.terms().into_iter().zip(self.terms());
        terms.fold(0.0, |sum, (weight, term)| sum + *weight * *term)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Objective {
    pub weights: Metrics,
    /// Decides among schedules that are equal by `weights`. All zero if there is none.
    pub secondary: Metrics,
    /// After `secondary`.
    pub makespan_breaks_ties: bool,
    /// The sum of the two: a term is positive if it counts at all.
    pub counted: Metrics,
}

impl Objective {
    pub fn new(weights: Metrics, secondary: Metrics, makespan_breaks_ties: bool) -> Self {
        Self { weights, secondary, makespan_breaks_ties, counted: weights.plus(1.0, secondary) }
    }

    pub fn is_makespan(&self) -> bool {
        self.weights == Metrics { makespan: self.weights.makespan, ..Metrics::default() }
    }

    pub fn has_secondary(&self) -> bool {
        self.secondary != Metrics::default()
    }

    /// Whether work can gain by being moved up to its due date, or to the work that follows it.
    pub fn plans_backward(&self) -> bool {
        self.counted.total_earliness + self.counted.total_work_in_progress > 0.0
    }

    /// Whether starting later can be better.
    pub fn rewards_waiting(&self) -> bool {
        self.plans_backward() || self.counted.total_deviation > 0.0
    }

    /// Whether leaving the baseline has a cost.
    pub fn rewards_stability(&self) -> bool {
        let Metrics { total_deviation, machine_changes, plan_changes, .. } = self.counted;
        total_deviation + machine_changes + plan_changes > 0.0
    }

    pub fn value(&self, metrics: &Metrics) -> f64 {
        metrics.weighted_by(self.weights)
    }

    pub fn secondary_value(&self, metrics: &Metrics) -> f64 {
        metrics.weighted_by(self.secondary)
    }
}

/// The sums over a schedule from which its metrics and its score are computed.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    /// By job.
    pub completions: Vec<Ticks>,
    /// By job.
    pub first_starts: Vec<Ticks>,
    pub setup_time: Ticks,
    /// By machine: the work and setups of the operations that start from `now` on.
    pub machine_time: Vec<Ticks>,
    /// The costs of those operations' modes.
    pub mode_costs: Money,
    pub deviation: Ticks,
    pub machine_changes: u32,
    pub plan_changes: u32,
    /// Counts each operation that is late for a pin, waits too long or is short of a material, and
    /// one more if pins make lots overtake. The jobs' own deadlines are added by [`Self::score`].
    pub misses: DeadlineMisses,
}

/// Deadlines that are missed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct DeadlineMisses {
    pub count: u32,
    pub time_past: Ticks,
}

impl DeadlineMisses {
    /// Counts a miss if `time` is after `deadline`, and returns whether it is.
    pub fn add(&mut self, time: Ticks, deadline: Option<Ticks>) -> bool {
        let past = deadline.map_or(0, |deadline| (time - deadline).max(0));
        self.count += u32::from(past > 0);
        self.time_past = self.time_past.saturating_add(past);
        past > 0
    }
}

impl Totals {
    /// For a schedule that is still empty.
    pub fn new(problem: &Problem) -> Self {
        let mut first_starts = vec![super::NEVER; problem.jobs.len()];
        for part in &problem.first_parts {
            let first_start = &mut first_starts[problem.job_of(part.operation)];
            *first_start = part.start.min(*first_start);
        }
        Self { first_starts, machine_time: vec![0; problem.machines.len()], ..Self::default() }
    }

    pub fn makespan(&self) -> Ticks {
        self.completions.iter().copied().max().unwrap_or(0)
    }

    pub fn metrics(&self, problem: &Problem) -> Metrics {
        let units = |ticks| problem.clock.units(ticks);
        let mut metrics = Metrics {
            makespan: units(self.makespan()),
            total_setup_time: units(self.setup_time),
            total_deviation: units(self.deviation),
            machine_changes: self.machine_changes.into(),
            plan_changes: self.plan_changes.into(),
            total_cost: self.cost(problem),
            total_work_in_progress: problem.work_in_progress(&self.first_starts, &self.completions)
                / problem.clock.ticks_per_unit(),
            ..Metrics::default()
        };
        for (job, &completion) in problem.jobs.iter().zip(&self.completions) {
            let lateness = job.due.map_or(0, |due| completion - due);
            let tardiness = job.weight * units(lateness.max(0));
            metrics.total_tardiness += tardiness;
            metrics.max_tardiness = metrics.max_tardiness.max(tardiness);
            metrics.late_jobs += if lateness > 0 { job.weight } else { 0.0 };
            metrics.total_earliness += job.weight * units((-lateness).max(0));
            metrics.total_flow_time += job.weight * units(completion - job.release);
        }
        metrics
    }

    fn cost(&self, problem: &Problem) -> f64 {
        let machines = problem.machines.iter().zip(&self.machine_time);
        let costs = machines.map(|(it, &time)| Money::of(it.cost_rate * problem.clock.units(time)));
        costs.fold(self.mode_costs, Money::plus).amount()
    }

    pub fn score(&self, problem: &Problem) -> Score {
        let mut misses = self.misses;
        for (job, &completion) in problem.jobs.iter().zip(&self.completions) {
            misses.add(completion, job.deadline);
        }
        let (end_of_time, metrics) = (*problem.clock.range().end(), self.metrics(problem));
        Score {
            unscheduled_jobs: self.completions.iter().filter(|&&time| time > end_of_time).count()
                as u32,
            misses,
            objective: problem.objective.value(&metrics),
            secondary: problem.objective.secondary_value(&metrics),
            tie_break: if problem.objective.makespan_breaks_ties { self.makespan() } else { 0 },
        }
    }
}

impl Problem {
    /// In ticks, from each job's first start and completion. A component stays on the floor until
    /// the last job that needs it has started.
    pub fn work_in_progress(&self, first_starts: &[Ticks], completions: &[Ticks]) -> f64 {
        let jobs = itertools::izip!(&self.jobs, first_starts, completions);
        jobs.fold(0.0, |sum, (job, start, &completion)| {
            let successors = job.successors.iter().map(|&id| first_starts[id]);
            sum + job.weight * (successors.fold(completion, Ticks::max) - start) as f64
        })
    }
}
