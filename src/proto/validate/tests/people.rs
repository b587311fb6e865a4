//! Setups as work, people and tools, costs, and what the floor reports.

use super::*;
use crate::testing::{generations, solve};

const OPERATION: &str = "/jobs/0/plans/0/operations/0";
const DEMANDS: &str = "/jobs/0/plans/0/operations/0/demands";
const IN_OPERATION: &str = "jobs[0].plans[0].operations[0]";

fn welders() -> (&'static str, Value) {
    let welder = |id, skills| json!({"id": id, "capacity": 1, "skills": skills});
    ("/resources", json!([welder("ana", json!(["weld", "paint"])), welder("ben", json!(["weld"]))]))
}

fn pin(fields: Value) -> (&'static str, Value) {
    let mut pin = json!({"job": "A", "operation": "1", "machine": "saw", "start": {"offset": 0}});
    pin.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    ("/pins", json!([pin]))
}

#[test]
fn demands_that_nobody_can_meet_are_refused() {
    let weld = json!({"skill": "weld"});
    for (demands, reason, field, phrase) in [
        (json!([{"skill": "wled"}]), "UNKNOWN_ID", ".demands[0].skill", "\"weld\""),
        (json!([{"skill": "weld", "resource": "ana"}]), "CONFLICT", ".demands[0]", "keep one"),
        (
            json!([{"skill": "weld", "amount": 2}]),
            "BAD_VALUE",
            ".demands[0].amount",
            "one demand for each person",
        ),
        (
            json!([{"resource": "ana"}, {"resource": "ana", "phase": "PHASE_SETUP_AND_RUN"}]),
            "REPEATED_ID",
            ".demands[1]",
            "twice",
        ),
        (json!(vec![&weld; 9]), "OVER_LIMIT", ".demands", "at most 8"),
    ] {
        assert_refused(
            &[welders(), (DEMANDS, demands)],
            &format!("{reason} {IN_OPERATION}{field}"),
            phrase,
        );
    }
    assert_refused(&[welders(), (DEMANDS, json!(vec![&weld; 3]))], "NEVER_FITS jobs[0]", "at once");
}

#[test]
fn the_one_who_has_the_rarer_skill_is_kept_for_it() {
    let demands = json!([{"skill": "weld"}, {"skill": "paint"}]);
    let other = json!([{"resource": "ben"}]);
    let problem = problem_with(&[
        welders(),
        (DEMANDS, demands),
        ("/parts/0/plans/0/operations/0/demands", other),
    ]);
    let rows = solve(&model(&problem), &generations(1)).solution.schedule.unwrap().operations;
    assert_eq!(rows[0].resources, ["ben", "ana"]);
}

#[test]
fn fields_that_contradict_each_other_are_refused() {
    let calendars = ("/calendars", json!([{"id": "day"}]));
    let staffing = json!([{"calendar": "day", "capacity": 1}]);
    let crew = ("/resources", json!([{"id": "crew", "calendar": "day", "staffing": staffing}]));
    assert_refused(&[calendars, crew], "CONFLICT resources[0].calendar", "remove this one");
    let unlimited = json!({"id": "saw", "unlimited": true, "setupTable": "t"});
    let changes =
        [("/setupTables", json!([{"id": "t"}])), ("/machines", json!([unlimited, {"id": "mill"}]))];
    assert_refused(&changes, "CONFLICT machines[0].setup_table", "setup_duration");
    assert_refused(
        &[("/machines/0/costRate", json!(-1))],
        "BAD_VALUE machines[0].cost_rate",
        "negative",
    );
    let progress = json!({"job": "A", "operation": "9", "workDone": 1});
    assert_refused(
        &[("/machines/0/setupProgress", progress)],
        "UNKNOWN_ID machines[0].setup_progress.operation",
        "\"9\"",
    );
}

#[test]
fn reports_that_cannot_be_true_are_refused() {
    for (fields, expected, phrase) in [
        (json!({"quantityDone": 1}), "BAD_VALUE pins[0].quantity_done", "give the end"),
        (
            json!({"quantityDone": 0, "end": {"offset": 1}}),
            "CONFLICT pins[0].quantity_done",
            "keep one",
        ),
        (
            json!({"quantityDone": 0, "start": {"offset": 1}}),
            "CONFLICT pins[0].quantity_done",
            "after now",
        ),
        (json!({"restMayMove": true}), "MISSING pins[0].quantity_done", "how many"),
        (json!({"mode": 2}), "UNKNOWN_ID pins[0].mode", "no mode 2"),
        (json!({"resources": ["eve"]}), "UNKNOWN_ID pins[0].resources", "\"eve\""),
        (json!({"resources": ["ben"]}), "CONFLICT pins[0].resources", "the skill"),
    ] {
        assert_refused(
            &[welders(), (DEMANDS, json!([{"skill": "paint"}])), pin(fields)],
            expected,
            phrase,
        );
    }
}

#[test]
fn what_has_no_effect_gets_a_warning() {
    let warnings = |changes: &[_]| {
        summary(&validate(&problem_with(changes), &Limits::default()).unwrap().warnings)
    };
    assert_eq!(
        warnings(&[(&format!("{OPERATION}/setupNeedsLot"), json!(true))]),
        ["UNUSED jobs[0]"]
    );
    let progress = json!({"job": "A", "operation": "1", "workDone": 1});
    let warnings = |changes: &[_]| {
        summary(&validate(&problem_with(changes), &Limits::default()).unwrap().warnings)
    };
    assert_eq!(
        warnings(&[("/machines/0/setupProgress", progress)]),
        ["UNUSED machines[0].setup_progress"]
    );
    assert_eq!(
        warnings(&[("/secondaryObjective", json!({"totalCost": 1}))]),
        ["UNUSED secondary_objective"]
    );
}

#[test]
fn pins_that_name_nobody_get_people_who_are_free() {
    let pin = |job, machine| json!({"job": job, "operation": "1", "machine": machine, "start": {"offset": 0}});
    let problem = problem_with(&[
        welders(),
        (DEMANDS, json!([{"skill": "weld"}])),
        ("/parts/0/plans/0/operations/0/demands", json!([{"resource": "ben"}])),
        ("/pins", json!([pin("A", "saw"), pin("B", "mill")])),
    ]);
    let valid = validate(&problem, &Limits::default()).unwrap();
    assert!(valid.warnings.is_empty());
    let rows = solve(&valid.problem, &generations(0)).solution.schedule.unwrap().operations;
    assert_eq!(rows[0].resources, ["ana"]);
}
