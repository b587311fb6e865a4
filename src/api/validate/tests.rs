use serde_json::{Value, json};

use super::*;
use crate::testing::{from_json, model};

const MODE: &str = "/jobs/0/plans/0/operations/0/modes/0";

fn plan(machine: &str) -> Value {
    json!({"operations": [{"modes": [{"machine": machine, "duration": 2}]}]})
}

/// A valid problem, with the values at these JSON pointers replaced or added.
fn with(changes: &[(&str, Value)]) -> proto::Problem {
    let mut problem = json!({
        "machines": [{"id": "saw"}, {"id": "mill"}],
        "parts": [{"id": "gear", "plans": [plan("mill")]}],
        "jobs": [{"id": "A", "plans": [plan("saw")]}, {"id": "B", "part": "gear"}],
    });
    for (pointer, value) in changes {
        let (parent, field) = pointer.rsplit_once('/').unwrap();
        problem.pointer_mut(parent).unwrap()[field] = value.clone();
    }
    from_json(problem)
}

fn summary(faults: &Faults) -> Vec<String> {
    let line =
        |it: &crate::api::Fault| format!("{} {}", it.reason.code(), &it.field["problem.".len()..]);
    faults.listed.iter().map(line).collect()
}

#[track_caller]
fn assert_refused(changes: &[(&str, Value)], expected: &str, words: &str) {
    let faults = validate(&with(changes), &Limits::default()).unwrap_err();
    assert_eq!(summary(&faults), [expected]);
    assert!(faults.to_string().contains(words), "{faults}");
}

#[test]
fn ids_must_be_known_and_unique() {
    assert_refused(
        &[("/jobs/1/part", json!("geer"))],
        "UNKNOWN_ID jobs[1].part",
        r#"did you mean "gear""#,
    );
    assert_refused(
        &[("/jobs/1/predecessors", json!(["Zed"]))],
        "UNKNOWN_ID jobs[1].predecessors[0]",
        "Zed",
    );
    assert_refused(
        &[("/machines/0/setupTable", json!("t"))],
        "UNKNOWN_ID machines[0].setup_table",
        "declare it",
    );
    assert_refused(&[("/jobs/1/id", json!("A"))], "REPEATED_ID jobs[1].id", "its own id");
    assert_refused(&[("/jobs/1/id", json!(""))], "MISSING jobs[1].id", "give the job an id");
    assert_refused(
        &[("/jobs/1/id", json!("x".repeat(300)))],
        "OVER_LIMIT jobs[1].id",
        "shorten it to 256",
    );
    assert_refused(
        &[("/machines/1/workCenter", json!("saw"))],
        "REPEATED_ID machines[1].work_center",
        "rename",
    );
    let clashing = json!([plan("saw"), {"id": "1", "operations": plan("saw")["operations"]}]);
    assert_refused(
        &[("/jobs/0/plans", clashing)],
        "REPEATED_ID jobs[0].plans[1].id",
        r#"called "1""#,
    );
}

#[test]
fn nothing_may_be_empty_or_given_twice() {
    assert_refused(&[("/jobs", json!([]))], "MISSING jobs", "at least one job");
    assert_refused(&[("/jobs/0/plans", json!([]))], "MISSING jobs[0].part", "name a part");
    assert_refused(&[("/jobs/0/part", json!("gear"))], "CONFLICT jobs[0].part", "keep one");
    assert_refused(&[("/parts/0/plans", json!([]))], "MISSING parts[0].plans", r#"part "gear""#);
    assert_refused(
        &[("/jobs/0/plans/0/operations/0/modes", json!([]))],
        "MISSING jobs[0].plans[0].operations[0].modes",
        "one mode",
    );
    assert_refused(
        &[("/jobs/0/release", json!({}))],
        "MISSING jobs[0].release",
        "offset or a time",
    );
}

#[test]
fn numbers_must_be_usable() {
    let (duration, field) =
        (&format!("{MODE}/duration"), "BAD_VALUE jobs[0].plans[0].operations[0].modes[0].duration");
    assert_refused(&[(duration, json!(-1))], field, "negative");
    assert_refused(&[(duration, json!("NaN"))], field, "not a finite number");
    assert_refused(&[(duration, json!("Infinity"))], field, "not a finite number");
    assert_refused(&[(duration, json!(1e13))], field, "at most 1e12");
    assert_refused(&[("/jobs/0/quantity", json!(0))], "BAD_VALUE jobs[0].quantity", "positive");
    assert_refused(&[("/jobs/0/lotSize", json!(-1))], "BAD_VALUE jobs[0].lot_size", "positive");
    assert_refused(&[("/now", json!({"offset": -1e300}))], "BAD_VALUE now.offset", "-1e300");
    let per_unit = &format!("{MODE}/durationPerUnit");
    assert_refused(
        &[(per_unit, json!(1e200)), ("/jobs/0/quantity", json!(1e200))],
        "BAD_VALUE jobs[0]",
        "too long",
    );
    let many = [
        (duration.as_str(), json!(1e12)),
        ("/jobs/0/quantity", json!(1e5)),
        ("/jobs/0/lotSize", json!(1)),
    ];
    assert_refused(&many, "OVER_LIMIT jobs", "one after another");
}

#[test]
fn setup_tables_must_be_unambiguous() {
    let table = |table| [("/setupTables", json!([table]))];
    let rules =
        json!({"id": "t", "rules": [{"to": "A", "duration": 1}, {"to": "A", "duration": 2}]});
    assert_refused(&table(rules), "REPEATED_ID setup_tables[0].rules[1]", "keep one");
    let matrix = json!({"id": "t", "matrix": {"families": ["A", "gear"], "durations": [1, 2, 3]}});
    assert_refused(&table(matrix), "BAD_VALUE setup_tables[0].matrix.durations", "need 4");
}

#[test]
fn a_cycle_is_reported_once_with_its_jobs() {
    let both = [("/jobs/0/predecessors", json!(["B"])), ("/jobs/1/predecessors", json!(["A"]))];
    assert_refused(
        &both,
        "CYCLE jobs[0].predecessors",
        r#"job "A": a cycle: it waits for "B", which waits for "A""#,
    );
    let itself = [("/jobs/0/predecessors", json!(["B"])), ("/jobs/1/predecessors", json!(["B"]))];
    assert_refused(&itself, "CYCLE jobs[1].predecessors", r#"waits for "B";"#);
}

#[test]
fn millions_of_lots_are_refused_before_they_are_made() {
    for quantity in [5e6, 1e300] {
        let lots = [("/jobs/1/quantity", json!(quantity)), ("/jobs/1/lotSize", json!(1e-9))];
        assert_refused(&lots, "OVER_LIMIT jobs[1]", "limits.operations");
    }
}

#[test]
fn faults_are_all_counted_but_not_all_listed() {
    let jobs: Vec<_> =
        (0..80).map(|index| json!({"id": index.to_string(), "part": "none"})).collect();
    let faults = validate(&with(&[("/jobs", json!(jobs))]), &Limits::default()).unwrap_err();
    assert_eq!((faults.listed.len(), faults.unlisted), (50, 30));
}

#[test]
fn what_is_odd_gets_a_warning() {
    let warnings =
        |changes| summary(&validate(&with(changes), &Limits::default()).unwrap().warnings);
    assert_eq!(warnings(&[]), [""; 0]);
    let lost_time = [(&*format!("{MODE}/duration"), json!(0))];
    assert_eq!(warnings(&lost_time), ["ZERO_LENGTH jobs[0].plans[0].operations[0].modes[0]"]);
    let table = json!([{"id": "t", "rules": [{"from": "gear", "to": "gear"}]}]);
    let unlisted = [("/machines/0/setupTable", json!("t")), ("/setupTables", table)];
    assert_eq!(warnings(&unlisted), ["FREE_SETUP setup_tables[0]"]);
    let modes = json!([{"machine": "saw", "duration": 1}, {"machine": "saw", "duration": 2}]);
    let twice = [("/jobs/0/plans/0/operations/0/modes", modes)];
    assert_eq!(warnings(&twice), ["DOMINATED jobs[0]"]);
    let odd = [
        ("/jobs", json!([{"id": "A", "plans": [plan("saw")]}])),
        (&format!("{MODE}/duration"), json!(1e-9)),
        ("/machines/0/initialFamily", json!("A")),
        ("/setupTables", json!([{"id": "t", "rules": [{"from": "typo"}]}])),
    ];
    let expected = [
        "ROUNDED jobs[0].plans[0].operations[0].modes[0].duration",
        "UNUSED machines[0].initial_family",
        "UNUSED machines[1]",
        "UNUSED parts[0]",
        "UNUSED setup_tables[0]",
        "UNUSED setup_tables[0]",
    ];
    assert_eq!(warnings(&odd), expected);
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    assert_refused(
        &[("/sameJobOrder", json!(true))],
        "UNSUPPORTED same_job_order",
        "not supported",
    );
    assert_refused(
        &[("/jobs/0/due", json!({"offset": 1}))],
        "UNSUPPORTED jobs[0].due",
        "not supported",
    );
}

#[test]
fn a_job_splits_into_full_lots_and_a_rest() {
    let lots = |quantity: f64, size: f64| {
        let per_unit = (&*format!("{MODE}/durationPerUnit"), json!(10));
        let problem = model(&with(&[
            per_unit,
            ("/jobs/0/quantity", json!(quantity)),
            ("/jobs/0/lotSize", json!(size)),
        ]));
        problem.modes[..problem.jobs[0].lots.len()]
            .iter()
            .map(|mode| mode.duration)
            .collect::<Vec<_>>()
    };
    assert_eq!(lots(7.0, 3.0), [32_000, 32_000, 12_000]);
    assert_eq!(lots(2.1, 0.7), [9000; 3]);
    assert_eq!(lots(1.0, 5.0), [12_000]);
}
