//! A small shop with a schedule, for tests whose times are worked out by hand.

use itertools::Itertools;
use serde_json::json;

use super::*;

pub fn at(offset: i32) -> Value {
    json!({"offset": offset})
}

/// Three jobs of ten pieces go from a saw (2 h) to a mill (4 h). Each takes a bar.
pub fn shop() -> Scenario {
    let job = |id, due| json!({"id": id, "part": "shaft", "quantity": 10, "due": at(due)});
    let cut = json!({"id": "cut", "modes": [{"machine": "saw", "duration": 2}], "consumes": [{"material": "bar", "amount": 1}]});
    let mill = json!({"id": "mill", "modes": [{"machine": "mill", "durationPerUnit": 0.4}]});
    let problem = json!({
        "timeUnit": "TIME_UNIT_HOURS",
        "startTime": "2027-03-15T00:00:00Z",
        "calendars": [{"id": "days", "shifts": [{"start": "00:00", "end": "20:00"}]}],
        "machines": [{"id": "saw", "calendar": "days"}, {"id": "mill", "calendar": "days"}],
        "materials": [{"id": "bar", "onHand": 5}],
        "parts": [{"id": "shaft", "plans": [{"operations": [cut, mill]}]}],
        "jobs": [job("a", 6), job("b", 10), job("c", 16)],
    });
    let rows = [("a", 0, 2), ("b", 2, 6), ("c", 4, 10)].into_iter().flat_map(|(job, cut, mill)| {
        [("cut", "saw", cut, 2), ("mill", "mill", mill, 4)].map(|(operation, machine, start, length)| {
            json!({"job": job, "operation": operation, "machine": machine, "start": start, "end": start + length})
        })
    });
    scheduled(parse(problem), rows.collect())
}

pub fn scheduled(problem: proto::Problem, rows: Value) -> Scenario {
    let schedule = proto::Schedule { operations: parse(rows) };
    let valid = proto::validate(&problem, &Limits::default()).unwrap();
    let solution = proto::evaluate(&valid, &schedule).solution.unwrap();
    judged(Scenario { problem, solution, lineage: Lineage::default() })
}

pub fn after(parent: &Scenario, now: i32, changes: Value) -> Scenario {
    let changes = json!({"now": at(now), "changes": changes, "skipSearch": true});
    changed(parent, &parse(changes)).unwrap().unwrap()
}

/// Such as `a 0-2* 2-6, b ...`, with a star for a pin.
pub fn times(scenario: &Scenario) -> String {
    let time = |it: &proto::ScheduledOperation| {
        format!("{}-{}{}", it.start(), it.end(), if it.pinned { "*" } else { "" })
    };
    let jobs = scenario.solution.rows().chunk_by(|a, b| a.job == b.job);
    jobs.map(|rows| format!("{} {}", rows[0].job, rows.iter().map(time).join(" "))).join(", ")
}
