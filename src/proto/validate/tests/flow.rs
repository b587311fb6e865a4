//! Waits, blocking, transfers, batch machines and materials.

use super::*;

const OPERATION: &str = "/jobs/0/plans/0/operations/0";
const IN_OPERATION: &str = "jobs[0].plans[0].operations[0]";
const OVEN: &str = "/machines/0/batchCapacity";

/// Job A has two operations, the first with these fields.
fn two_steps(mut fields: Value) -> (&'static str, Value) {
    fields["modes"] = json!([{"machine": "saw", "duration": 2}]);
    let second = json!({"modes": [{"machine": "mill", "duration": 2}]});
    ("/jobs/0/plans/0/operations", json!([fields, second]))
}

fn pin(job: &str, operation: &str, machine: &str, start: i32) -> Value {
    json!({"job": job, "operation": operation, "machine": machine, "start": {"offset": start}})
}

fn takes(amount: f64) -> (&'static str, Value) {
    ("/jobs/0/plans/0/operations/0/consumes", json!([{"material": "bar", "amount": amount}]))
}

fn warnings(changes: &[(&str, Value)]) -> Vec<String> {
    let warnings = validate(&problem_with(changes), &Limits::default()).unwrap().warnings;
    warnings.listed.into_iter().map(|it| it.description).collect()
}

#[test]
fn a_handover_must_make_sense() {
    for (fields, reason, field, phrase) in [
        (json!({"maxWait": -1}), "BAD_VALUE", "max_wait", "negative"),
        (json!({"maxWait": 1, "delayAfter": 2}), "CONFLICT", "max_wait", "delay_after of 2"),
        (json!({"transferQuantity": 0}), "BAD_VALUE", "transfer_quantity", "positive"),
        (json!({"batchSizePerUnit": -1}), "BAD_VALUE", "batch_size_per_unit", "negative"),
    ] {
        assert_refused(&[two_steps(fields)], &format!("{reason} {IN_OPERATION}.{field}"), phrase);
    }
    // On a plan's last operation, they have no effect.
    let [wait, delay] = ["maxWait", "delayAfter"].map(|it| format!("{OPERATION}/{it}"));
    assert_eq!(warnings(&[(&wait, json!(1)), (&delay, json!(2))]), [""; 0]);
}

#[test]
fn a_batch_machine_refuses_what_it_cannot_do() {
    let (oven, capacity) = ((OVEN, json!(5)), "CONFLICT machines[0].batch_capacity");
    let with = |changes: &[(&'static str, Value)]| [changes, std::slice::from_ref(&oven)].concat();
    assert_refused(&with(&[("/machines/0/unlimited", json!(true))]), capacity, "unlimited");
    assert_refused(&with(&[("/sameJobOrder", json!(true))]), capacity, "same_job_order");
    let blocking = two_steps(json!({"blocking": "BLOCKING_UNTIL_NEXT_ENDS"}));
    assert_refused(&with(&[blocking]), &format!("CONFLICT {IN_OPERATION}.blocking"), "max_wait");
    let crew = ("/resources", json!([{"id": "crew", "capacity": 1}]));
    let demands = two_steps(json!({"demands": [{"resource": "crew"}]}));
    assert_refused(
        &with(&[crew, demands]),
        &format!("CONFLICT {IN_OPERATION}.modes[0]"),
        "loading",
    );
    assert_refused(
        &with(&[("/jobs/0/quantity", json!(6))]),
        "NEVER_FITS jobs[0]",
        "smaller lot_size",
    );
    let mut rest = pin("A", "1", "saw", 0);
    (rest["quantityDone"], rest["restMayMove"]) = (json!(0.5), json!(true));
    assert_refused(&with(&[("/pins", json!([rest]))]), "CONFLICT pins[0].rest_may_move", "batch");
}

#[test]
fn a_lot_that_is_too_large_for_one_plan_takes_another() {
    let plans = ("/jobs/0/plans", json!([plan("saw"), plan("mill")]));
    let problem = model(&problem_with(&[(OVEN, json!(5)), ("/jobs/0/quantity", json!(6)), plans]));
    assert_eq!(
        crate::testing::solve(&problem, &crate::testing::generations(0)).solution.objective,
        4.0
    );
}

#[test]
fn materials_must_be_declared_and_counted_in_the_past() {
    let bar = |mut fields: Value| {
        fields["id"] = json!("bar");
        ("/materials", json!([fields]))
    };
    assert_refused(
        &[takes(1.0)],
        &format!("UNKNOWN_ID {IN_OPERATION}.consumes[0].material"),
        "declare",
    );
    for (fields, expected, phrase) in [
        (json!({"onHand": -1}), "BAD_VALUE materials[0].on_hand", "negative"),
        (json!({"countedAt": {"offset": 1}}), "CONFLICT materials[0].counted_at", "receipt"),
        (json!({"receipts": [{"amount": 1}]}), "MISSING materials[0].receipts[0].at", "offset"),
        (json!({"onHand": 1e300}), "OVER_LIMIT materials[0]", "larger unit"),
        (json!({"onHand": 0.25}), "NEVER_FITS materials[0]", "0.75 short"),
    ] {
        assert_refused(&[bar(fields), takes(1.0)], expected, phrase);
    }
    assert_eq!(warnings(&[bar(json!({"unlimitedFrom": {"offset": 9}})), takes(1.0)]), [""; 0]);
}

#[test]
fn pins_that_break_a_rule_of_flow_are_facts() {
    let only = |changes: &[(&str, Value)], phrase: &str| match &warnings(changes)[..] {
        [warning] => assert!(warning.contains(phrase), "{warning}"),
        others => panic!("{others:?}"),
    };
    let late = ("/pins", json!([pin("A", "1", "saw", 0), pin("A", "2", "mill", 9)]));
    only(&[two_steps(json!({"maxWait": 6})), late], "max_wait");
    let stock = ("/materials", json!([{"id": "bar", "onHand": 1}]));
    only(&[stock, takes(3.0), ("/pins", json!([pin("A", "1", "saw", 0)]))], "2 more than there is");
    let together = ("/pins", json!([pin("A", "1", "saw", 0), pin("B", "1", "saw", 0)]));
    only(
        &[
            ("/parts/0/plans/0/operations/0/modes/0/machine", json!("saw")),
            ("/machines", json!([{"id": "saw", "batchCapacity": 5}])),
            together,
        ],
        "mixes families",
    );

    let overlapping = ("/pins", json!([pin("A", "1", "saw", 0), pin("A", "2", "mill", 1)]));
    assert_eq!(warnings(&[two_steps(json!({"transferQuantity": 0.5})), overlapping]), [""; 0]);
}

#[test]
fn a_pin_that_its_lot_cannot_reach_in_time_gets_a_warning() {
    let (first, second) = (|at| pin("A", "1", "saw", at), |at| pin("A", "2", "mill", at));
    let downtime = json!([{"start": {"offset": 1}, "end": {"offset": 3}}]);
    for (change, fields, [early, in_time], phrase) in [
        (
            ("/jobs/0/release", json!({"offset": 5})),
            json!({}),
            [4, 5].map(|it| json!([first(it)])),
            "its job's release",
        ),
        (
            ("/name", json!("")),
            json!({"delayAfter": 3}),
            [4, 5].map(|it| json!([first(0), second(it)])),
            "the delay",
        ),
        (
            ("/jobs/0/predecessors", json!(["B"])),
            json!({}),
            [3, 4].map(|it| json!([first(it), pin("B", "1", "mill", 2)])),
            "a predecessor",
        ),
        (
            ("/machines/0/downtime", downtime),
            json!({"uninterrupted": true}),
            [0, 3].map(|it| json!([first(it)])),
            "interrupted",
        ),
    ] {
        let said =
            |pins| warnings(&[two_steps(fields.clone()), change.clone(), ("/pins", pins)]).concat();
        assert!(said(early).contains(phrase), "{phrase}");
        assert_eq!(said(in_time), "");
    }
}

#[test]
fn a_pin_that_needs_what_unpinned_work_makes_gets_a_warning() {
    let said = warnings(&[
        ("/materials", json!([{"id": "bar"}])),
        ("/parts/0/plans/0/operations/0/produces", json!([{"material": "bar", "amount": 5}])),
        takes(5.0),
        ("/pins", json!([pin("A", "1", "saw", 10)])),
    ]);
    assert!(said.concat().contains("by 10, pins take 5 that unpinned work must make"), "{said:?}");
}

#[test]
fn a_time_per_unit_that_rounds_to_zero_gets_a_warning() {
    let mode = json!([{"machine": "saw", "durationPerUnit": 0.0004}]);
    let said = warnings(&[("/jobs/0/plans/0/operations/0/modes", mode)]);
    assert!(said.concat().contains("rounds to zero"), "{said:?}");
}
