use serde_json::{Value, json};

use super::*;
use crate::testing::{from_json, generations, model, solve};

/// A lot of 10 that has a setup from 0 to 30 and then runs until 130. Either of two people can do it,
/// and Ana has other work.
fn press_shop() -> Value {
    let mode = json!({"machine": "press", "durationPerUnit": 10, "setupDuration": 30});
    let moulding = json!({"modes": [mode], "demands": [{"skill": "moulding"}]});
    let packing =
        json!({"modes": [{"machine": "bench", "duration": 125}], "demands": [{"resource": "ana"}]});
    json!({
        "machines": [{"id": "press"}, {"id": "bench"}],
        "resources": [
            {"id": "ana", "capacity": 1, "skills": ["moulding"]},
            {"id": "ben", "capacity": 1, "skills": ["moulding"]},
        ],
        "jobs": [
            {"id": "caps", "quantity": 10, "plans": [{"operations": [moulding]}]},
            {"id": "boxes", "plans": [{"operations": [packing]}]},
        ],
    })
}

fn schedule(problem: &proto::Problem) -> proto::Schedule {
    solve(&model(problem), &generations(2)).solution.schedule.unwrap()
}

fn replan(problem: proto::Problem, baseline: &proto::Schedule, now: f64) -> proto::Problem {
    let now = proto::Moment { value: Some(proto::moment::Value::Offset(now)) };
    prepare_replan(problem, Some(baseline.clone()), Some(now), &Limits::default()).unwrap()
}

fn solve_and_replan(problem: proto::Problem, now: f64) -> proto::Problem {
    let baseline = schedule(&problem);
    replan(problem, &baseline, now)
}

fn work_done(problem: &proto::Problem) -> Option<f64> {
    problem.machines[0].setup_progress.as_ref().map(|it| it.work_done)
}

#[test]
fn a_setup_goes_on_through_replans_until_its_operation_starts() {
    let mut problem = from_json(press_shop());
    for (now, done, setup) in
        [(10.0, Some(10.0), 20.0), (25.0, Some(25.0), 5.0), (40.0, None, 30.0)]
    {
        problem = solve_and_replan(problem, now);
        let row = schedule(&problem).operations.remove(0);
        assert_eq!((work_done(&problem), row.setup_duration, row.end()), (done, setup, 130.0));
    }
}

#[test]
fn the_setup_for_a_next_lot_on_a_batch_machine_goes_on_through_replans() {
    // Each lot fills the oven, so the second has its own setup, from 90 to 120.
    let bake = json!({"modes": [{"machine": "oven", "duration": 60, "setupDuration": 30}]});
    let mut problem = from_json(json!({
        "machines": [{"id": "oven", "batchCapacity": 10}],
        "jobs": [{"id": "loaves", "quantity": 20, "lotSize": 10, "plans": [{"operations": [bake]}]}],
    }));
    for (now, done) in [(100.0, 10.0), (115.0, 25.0)] {
        problem = solve_and_replan(problem, now);
        assert_eq!(work_done(&problem), Some(done));
    }
}

#[test]
fn the_floor_s_report_of_a_setup_wins_over_the_plan() {
    let mut problem = solve_and_replan(from_json(press_shop()), 10.0);
    let baseline = schedule(&problem);
    problem.machines[0].setup_progress.as_mut().unwrap().work_done = 12.0;
    assert_eq!(work_done(&replan(problem, &baseline, 25.0)), Some(12.0));
}

#[test]
fn whoever_is_on_a_running_operation_stays_on_it() {
    let mut problem = from_json(press_shop());
    let baseline = schedule(&problem);
    // Ana would now be the first choice.
    problem.jobs.pop();
    let mut problem = replan(problem, &baseline, 50.0);
    problem.baseline = None;
    assert_eq!(problem.pins[0].resources, ["ben"]);
    assert_eq!(schedule(&problem).operations[0].resources, ["ben"]);
}

#[test]
fn a_quantity_done_goes_on_as_it_was_planned_unless_it_is_news() {
    for rest_may_move in [false, true] {
        let mut source = press_shop();
        source["jobs"].as_array_mut().unwrap().pop();
        source["now"] = json!({"offset": 100});
        source["pins"] = json!([{
            "job": "caps", "operation": "1", "machine": "press", "start": {"offset": 30},
            "quantityDone": 2, "restMayMove": rest_may_move,
        }]);
        let mut problem = from_json(source);
        let baseline = schedule(&problem);
        let outcome = |problem: &proto::Problem, now| {
            let problem = replan(problem.clone(), &baseline, now);
            (problem.pins[0].quantity_done, schedule(&problem).operations[0].end())
        };
        assert_eq!(outcome(&problem, 130.0), (Some(5.0), 180.0));
        assert_eq!(outcome(&problem, 200.0), (None, 180.0));
        problem.pins[0].quantity_done = Some(3.0);
        assert_eq!(outcome(&problem, 130.0), (Some(3.0), 200.0));
    }
}

#[test]
fn a_setup_has_not_begun_if_other_work_had_its_machine_or_its_times_are_stale() {
    let problem = from_json(press_shop());
    let mut baseline = schedule(&problem);
    let mut busy = press_shop();
    busy["pins"] = json!([{
        "job": "boxes", "operation": "1", "machine": "press", "start": {"offset": 0}, "end": {"offset": 8},
    }]);
    assert_eq!(work_done(&replan(from_json(busy), &baseline, 10.0)), None);
    (baseline.operations[0].start, baseline.operations[0].end) = (Some(50.0), Some(150.0));
    assert_eq!(work_done(&replan(problem, &baseline, 10.0)), None);
}

#[test]
fn work_on_a_setup_is_lost_once_another_operation_starts() {
    let mut problem = solve_and_replan(from_json(press_shop()), 10.0);
    let baseline = schedule(&problem);
    problem.pins = from_json(json!({"pins": [{
        "job": "boxes", "operation": "1", "machine": "press", "start": {"offset": 12}, "end": {"offset": 14},
    }]})).pins;
    assert_eq!(work_done(&replan(problem, &baseline, 20.0)), None);
}

/// Two lots are cut with overlap, and then share a furnace from 35 to 95.
fn furnace_shop() -> Value {
    let steel = json!([{"material": "steel", "amountPerUnit": 1}]);
    let cut = json!({"modes": [{"machine": "saw", "durationPerUnit": 1}], "transferQuantity": 5, "consumes": steel});
    let drill = json!({"modes": [{"machine": "drill", "durationPerUnit": 1.5}]});
    let harden = json!({"modes": [{"machine": "furnace", "duration": 60}]});
    json!({
        "materials": [{"id": "steel", "onHand": 20}],
        "machines": [{"id": "saw"}, {"id": "drill"}, {"id": "furnace", "batchCapacity": 20}],
        "jobs": [{"id": "pins", "quantity": 20, "lotSize": 10, "plans": [{"operations": [cut, drill, harden]}]}],
    })
}

#[test]
fn a_batch_that_is_under_way_stays_whole_through_a_breakdown_and_a_stock_count() {
    let baseline = schedule(&from_json(furnace_shop()));
    let mut shop = furnace_shop();
    shop["machines"][2]["downtime"] = json!([{"start": {"offset": 50}, "end": {"offset": 70}}]);
    shop["materials"] = json!([{"id": "steel", "countedAt": {"offset": 50}}]);
    // The floor confirms one lot of the batch.
    shop["pins"] =
        json!([{"job": "pins", "operation": "3", "machine": "furnace", "start": {"offset": 35}}]);
    let rows = schedule(&replan(from_json(shop), &baseline, 50.0)).operations;
    let batch = rows
        .iter()
        .filter(|it| it.machine == "furnace")
        .map(|it| (it.batch, it.pinned, it.start(), it.end()));
    assert_eq!(batch.collect::<Vec<_>>(), [(1, true, 35.0, 115.0); 2]);
}

#[test]
fn work_on_the_first_transfer_of_a_reported_operation_has_begun_too() {
    let baseline = schedule(&from_json(furnace_shop()));
    let mut shop = furnace_shop();
    shop["pins"] =
        json!([{"job": "pins", "operation": "1", "machine": "saw", "start": {"offset": 0}}]);
    let pins = replan(from_json(shop), &baseline, 7.0).pins;
    assert_eq!(pins.iter().map(|it| &*it.machine).collect::<Vec<_>>(), ["saw", "drill"]);
}

/// Job A goes from the saw (100) to the mill (10). `fields` are added to its first operation.
fn two_steps(mut fields: Value) -> Value {
    fields["modes"] = json!([{"machine": "saw", "duration": 100}]);
    let operations = json!([fields, {"modes": [{"machine": "mill", "duration": 10}]}]);
    json!({
        "machines": [{"id": "saw"}, {"id": "mill"}],
        "jobs": [{"id": "A", "quantity": 10, "plans": [{"operations": operations}]}],
    })
}

fn ends(problem: &proto::Problem) -> Vec<f64> {
    schedule(problem).operations.iter().map(|it| it.end()).collect()
}

#[test]
fn a_report_that_nothing_is_done_wins_over_the_plan() {
    let mut shop = two_steps(json!({}));
    let baseline = schedule(&from_json(shop.clone()));
    shop["pins"] = json!([{"job": "A", "operation": "1", "machine": "saw", "start": {"offset": 115}, "quantityDone": 0}]);
    assert_eq!(ends(&replan(from_json(shop), &baseline, 120.0)), [220.0, 230.0]);
}

#[test]
fn work_has_not_started_before_the_delay_after_a_reported_end_is_over() {
    let mut shop = two_steps(json!({"delayAfter": 20}));
    let baseline = schedule(&from_json(shop.clone()));
    shop["pins"] = json!([{"job": "A", "operation": "1", "machine": "saw", "start": {"offset": 0}, "end": {"offset": 118}}]);
    assert_eq!(ends(&replan(from_json(shop), &baseline, 131.0)), [118.0, 148.0]);
}

#[test]
fn work_that_has_begun_need_not_fit_again() {
    let mut shop = two_steps(json!({"uninterrupted": true}));
    (shop["timeUnit"], shop["startTime"]) =
        ("TIME_UNIT_MINUTES".into(), "2027-03-15T06:00:00Z".into());
    let overtime = json!([{"start": {"offset": 60}, "end": {"offset": 100}}]);
    shop["calendars"] =
        json!([{"id": "c", "shifts": [{"start": "06:00", "end": "07:00"}], "overtime": overtime}]);
    shop["machines"][0]["calendar"] = "c".into();
    for now in [30.0, 500.0] {
        assert_eq!(ends(&solve_and_replan(from_json(shop.clone()), now)), [100.0, 110.0]);
    }
}

#[test]
fn a_row_that_lacks_times_is_not_taken_for_finished_work() {
    let problem = from_json(two_steps(json!({})));
    let mut baseline = schedule(&problem);
    baseline.operations.iter_mut().for_each(|it| it.end = None);
    assert_eq!(ends(&replan(problem.clone(), &baseline, 1.0)), [100.0, 110.0]);
    baseline.operations.iter_mut().for_each(|it| it.start = None);
    assert_eq!(ends(&replan(problem.clone(), &baseline, 1.0)), [101.0, 111.0]);

    baseline.operations[0].end = Some(-1.0);
    let faults = prepare_replan(problem, Some(baseline), None, &Limits::default()).unwrap_err();
    assert!(
        faults.to_string().contains(r#"baseline: operation "1" of job "A" ends before"#),
        "{faults}"
    );
}
