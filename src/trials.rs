//! What several runs of one algorithm on one problem came to.

use crate::api::proto;

/// One run's result.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub objective: f64,
    pub lower_bound: f64,
    pub seconds: f64,
    pub breaks_rules: bool,
}

impl From<&proto::Finished> for Trial {
    fn from(finished: &proto::Finished) -> Self {
        let solution = finished.solution.as_ref();
        Self {
            objective: solution.map_or(0.0, |it| it.objective),
            lower_bound: solution.map_or(0.0, |it| it.lower_bound),
            seconds: finished.elapsed.unwrap_or_default().as_secs_f64(),
            breaks_rules: solution.is_some_and(|it| !it.violations.is_empty()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statistics {
    pub runs: usize,
    pub best: f64,
    pub mean: f64,
    /// The sample's standard deviation.
    pub deviation: f64,
    pub mean_seconds: f64,
    /// The best known value, or else the lower bound.
    pub reference: f64,
    /// How many missed a deadline.
    pub violating: usize,
}

impl Statistics {
    /// `None` for no trials.
    pub fn of(trials: &[Trial], best_known: Option<f64>) -> Option<Self> {
        let count = trials.len() as f64;
        let sum = |value: &dyn Fn(&Trial) -> f64| trials.iter().map(value).sum::<f64>();
        let mean = sum(&|it| it.objective) / count;
        Some(Self {
            runs: trials.len(),
            best: trials.iter().map(|it| it.objective).reduce(f64::min)?,
            mean,
            deviation: (sum(&|it| (it.objective - mean).powi(2)) / (count - 1.0).max(1.0)).sqrt(),
            mean_seconds: sum(&|it| it.seconds) / count,
            reference: best_known.unwrap_or(trials[0].lower_bound),
            violating: trials.iter().filter(|it| it.breaks_rules).count(),
        })
    }

    /// How far the mean is above the reference, in percent of it. Against 0, there is no such figure.
    pub fn gap(&self) -> Option<f64> {
        let excess = self.mean - self.reference;
        (excess == 0.0)
            .then_some(0.0)
            .or((self.reference > 0.0).then(|| 100.0 * excess / self.reference))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_are_those_of_a_sample() {
        let trial = |objective| Trial {
            objective,
            lower_bound: 8.0,
            seconds: objective,
            breaks_rules: objective > 11.0,
        };
        let trials = [10.0, 8.0, 12.0].map(trial);
        let statistics = Statistics::of(&trials, None).unwrap();
        assert_eq!(
            statistics,
            Statistics {
                runs: 3,
                best: 8.0,
                mean: 10.0,
                deviation: 2.0,
                mean_seconds: 10.0,
                reference: 8.0,
                violating: 1
            }
        );
        let gap = |best_known| Statistics::of(&trials, best_known).unwrap().gap();
        assert_eq!([None, Some(20.0), Some(0.0)].map(gap), [Some(25.0), Some(-50.0), None]);
        assert_eq!(Statistics::of(&[], None), None);
    }
}
