//! Divides the time until a call's deadline between searching and answering.

use std::time::{Duration, Instant};

use crate::search::WIND_DOWN_PER_OPERATION;

/// Time to check, encode and send one solution: twice what a free core needs.
const DELIVERY_PER_OPERATION: Duration = Duration::from_micros(12);
/// On a slow or busy machine, delivery is delayed as validation was.
const DELIVERY_PER_VALIDATION: u32 = 4;

#[derive(Clone, Copy)]
pub struct CallDeadline {
    pub end: Instant,
    /// How long the problem took to validate.
    pub validation: Duration,
}

#[derive(Clone, Copy)]
pub struct DeadlinePlan {
    /// The search is told to stop, and then finishes its generation and tidies its result.
    pub cutoff: Duration,
    /// If the search has not ended by now, the call is answered with its best schedule so far.
    pub answer_at: Instant,
}

impl CallDeadline {
    /// `solutions` is how many may still have to be checked, encoded and sent after the search.
    pub fn plan(self, now: Instant, operations: u32, solutions: u32) -> DeadlinePlan {
        let left = self.end - now;
        let network = (left / 10).clamp(Duration::from_millis(50), Duration::from_millis(500));
        let delivery =
            (DELIVERY_PER_OPERATION * operations).max(DELIVERY_PER_VALIDATION * self.validation);
        let until_answer = left.saturating_sub(network + solutions * delivery);
        let wind_down = (WIND_DOWN_PER_OPERATION * operations).max(network / 2);
        DeadlinePlan {
            cutoff: until_answer.saturating_sub(wind_down),
            answer_at: now + until_answer,
        }
    }
}

#[test]
fn a_slow_validation_brings_the_answer_forward() {
    let (now, millis) = (Instant::now(), Duration::from_millis);
    let plan = |left, validation| {
        let deadline = CallDeadline { end: now + millis(left), validation: millis(validation) };
        let plan = deadline.plan(now, 100_000, 1);
        [plan.cutoff, plan.answer_at - now].map(|it| it.as_millis())
    };
    assert_eq!(plan(6000, 200), [3300, 4300]);
    assert_eq!(plan(6000, 1000), [500, 1500]);
    assert_eq!(plan(100, 200), [0, 0]);
}
