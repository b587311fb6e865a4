//! What the published chromosomes cannot express.

use crate::{
    model::Problem,
    search::{Algorithm, permutation::line::Line},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    OtherObjective,
    Deadlines,
    Calendars,
    Resources,
    Pins,
    Baseline,
    PlanChoices,
    MachineChoices,
    OneJobOrder,
    NoFlowLine,
}

impl Algorithm {
    /// The features of `problem` that stand in this algorithm's way.
    pub fn obstacles(self, problem: &Problem) -> Vec<Feature> {
        use Algorithm::*;
        if matches!(self, Hybrid | Rule(_)) {
            return Vec::new();
        }
        let has_choices = problem.has_plan_choices() || problem.has_machine_choices();
        // On a flow line, a list of lots that holds on every machine lets none overtake.
        let keeps_order = || match self {
            Soares | Maqsood => Line::of(problem).is_some_and(|line| line.is_exact()),
            _ => self == Mirabi,
        };
        let features = [
            (Feature::OtherObjective, !problem.objective.is_makespan()),
            (Feature::Deadlines, problem.jobs.iter().any(|job| job.deadline.is_some())),
            (Feature::Calendars, problem.availabilities.iter().any(|it| !it.is_always_open())),
            (Feature::Resources, problem.operations.iter().any(|it| !it.demands.is_empty())),
            (Feature::Pins, !problem.pins.is_empty()),
            (Feature::Baseline, !problem.baseline.is_empty()),
            (Feature::PlanChoices, self != Soares && problem.has_plan_choices()),
            (Feature::MachineChoices, self != Soares && problem.has_machine_choices()),
            (Feature::OneJobOrder, problem.same_job_order && !keeps_order()),
            (Feature::NoFlowLine, self == Mirabi && !has_choices && Line::of(problem).is_none()),
        ];
        features.into_iter().filter_map(|(feature, is_there)| is_there.then_some(feature)).collect()
    }
}
