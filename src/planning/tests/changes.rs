//! Each kind of change, on one small shop.

use itertools::Itertools;
use serde_json::json;

use super::{small_shop::*, *};

fn report(job: &str, operation: &str, mut rest: Value) -> Value {
    (rest["job"], rest["operation"]) = (job.into(), operation.into());
    json!([{"reportProgress": rest}])
}

fn mill_down(start: i32, end: i32) -> Value {
    json!([{"addDowntime": {"machine": "mill", "period": {"start": at(start), "end": at(end)}}}])
}

#[test]
fn each_change_gives_the_schedule_that_a_planner_expects() {
    let [done, not_started] =
        ["WORK_STATE_DONE", "WORK_STATE_NOT_STARTED"].map(|it| json!({"state": it}));
    for (now, changes, expected) in [
        (7, json!([]), "b 2-4* 6-10*, c 4-6* 10-14"),
        (
            7,
            json!([{"addJob": {"id": "d", "part": "shaft", "quantity": 5}}]),
            "b 2-4* 6-10*, c 4-6* 10-14, d 7-9 14-16",
        ),
        (
            1,
            json!([{"updateJob": {"job": {"id": "b", "quantity": 20}}}]),
            "a 0-2* 2-6, b 2-4 6-14, c 4-6 14-18",
        ),
        (7, json!([{"cancelJob": "b"}]), "c 4-6* 10-14"),
        (
            7,
            report("a", "mill", json!({"quantityDone": 5})),
            "a 0-2* 2-9*, b 2-4* 9-13, c 4-6* 13-17",
        ),
        (3, report("b", "cut", not_started), "a 0-2* 2-6*, b 3-5 6-10, c 5-7 10-14"),
        (5, report("a", "", done.clone()), "b 2-4* 6-10, c 4-6* 10-14"),
        (3, report("c", "mill", done), "a 0-2* 2-6*, b 2-4* 6-10"),
        (7, mill_down(7, 9), "b 2-4* 6-12*, c 4-6* 12-16"),
        (7, mill_down(5, 8), "a 0-2* 2-9*, b 2-4* 9-13, c 4-6* 13-17"),
        (
            0,
            json!([{"pin": {"job": "c", "operation": "mill", "start": at(6)}}]),
            "a 0-2 2-6, b 2-4 10-14, c 4-6 6-10*",
        ),
        (
            0,
            json!([{"pin": {"job": "b", "operation": "mill"}}]),
            "a 0-2 2-6, b 2-4 6-10*, c 4-6 10-14",
        ),
        (
            0,
            json!([{"move": {"job": "c", "operation": "mill", "start": at(7)}}]),
            "a 0-2 2-6, b 2-4 11-15, c 4-6 7-11",
        ),
        (
            0,
            json!([{"move": {"job": "a", "operation": "cut", "start": at(7)}}]),
            "a 7-9 10-14, b 2-4 6-10, c 4-6 14-18",
        ),
    ] {
        assert_eq!(times(&after(&shop(), now, changes.clone())), expected, "{changes}");
    }
}

#[test]
fn a_bad_change_is_refused_at_its_own_field() {
    let row = |job: &str, operation: &str, machine: &str| json!({"setRows": {"operations": [{"job": job, "operation": operation, "machine": machine, "start": 30}]}});
    for (change, expected) in [
        (json!({}), "[0]: it is empty"),
        (
            json!({"addJob": {"id": "a", "part": "shaft"}}),
            r#"[0].add_job.id: there is a job "a" already"#,
        ),
        (
            json!({"addJob": {"id": "d", "part": "shfat"}}),
            r#"[0].add_job.part: job "d": unknown part "shfat"; did you mean "shaft"?"#,
        ),
        (
            json!({"updateJob": {"job": {"id": "c", "quantity": -1}}}),
            "[0].update_job.job.quantity: ",
        ),
        (
            json!({"updateJob": {"job": {"id": "c", "weight": 2}, "updateMask": "due"}}),
            "[0].update_job.job.weight: it is not in update_mask",
        ),
        (json!({"cancelJob": "zz"}), r#"[0].cancel_job: there is no unfinished job "zz""#),
        (
            json!({"reportProgress": {"job": "a", "operation": "cut", "state": "WORK_STATE_RUNNING"}}),
            "[0].report_progress.quantity_done: it was to be done by now",
        ),
        (
            json!({"reportProgress": {"job": "a", "operation": "x", "quantityDone": 1}}),
            r#"[0].report_progress.operation: job "a" has no operation "x"; name one of "cut", "mill""#,
        ),
        (json!({"addDowntime": {"machine": "mill"}}), "[0].add_downtime.period.end: give a time"),
        (json!({"addMachine": {"id": "saw"}}), "[0].add_machine.id: "),
        (
            json!({"move": {"job": "a", "operation": "mill", "start": at(9)}}),
            "[0].move: the operation has started",
        ),
        (
            json!({"pin": {"job": "a", "operation": "mill", "start": at(9)}}),
            "[0].pin: the operation has started",
        ),
        (
            json!({"move": {"job": "c", "operation": "mill", "machine": "saw"}}),
            r#"[0].move.machine: "saw" cannot run it; name one of "mill""#,
        ),
        (json!({"unpin": {"job": "c"}}), r#"[0].unpin: job "c" has no pin"#),
        (json!({"countStock": {"material": "bar", "amount": 0}}), "[0].count_stock: "),
        (row("c", "zz", "mill"), "[0].set_rows.operations[0].operation: "),
        (row("c", "mill", "saw"), r#"[0].set_rows.operations[0]: "saw" cannot run it"#),
        (row("a", "mill", "mill"), "[0].set_rows.operations[0]: the operation has started"),
    ] {
        let changes = parse(json!({"now": at(3), "changes": [change]}));
        let error = changed(&shop(), &changes).err().map(|it| it.to_string()).unwrap_or_default();
        assert!(error.starts_with(&format!("changes.changes{expected}")), "{change}: {error}");
    }
}

fn refusal(change: Value) -> String {
    changed(&shop(), &parse(json!({"changes": [change]}))).err().unwrap().to_string()
}

#[test]
fn a_pin_is_refused_for_another_plan_or_for_a_rest() {
    let pin = |plan| json!({"pin": {"job": "b", "plan": plan, "operation": "mill"}});
    let error = refusal(pin("2"));
    assert!(error.contains(r#"pin.plan: the lot follows plan "1""#), "{error}");
    assert_eq!(times(&after(&shop(), 0, json!([pin("1")]))), "a 0-2 2-6, b 2-4 6-10*, c 4-6 10-14");
    let error = refusal(json!({"pin": {"job": "b", "operation": "mill", "restMayMove": true}}));
    assert!(error.contains("pin.rest_may_move: "), "{error}");
}

#[test]
fn a_quantity_done_is_refused_for_a_whole_job() {
    let short = json!({"job": "a", "state": "WORK_STATE_DONE", "quantityDone": 8});
    let error = refusal(json!({"reportProgress": short}));
    assert!(error.contains("report_progress.operation: name one"), "{error}");
}

#[test]
fn a_job_copied_from_the_last_order_has_its_times_and_amounts_scaled() {
    let cut = json!({
        "modes": [{"machine": "saw", "duration": 1}],
        "consumes": [{"material": "bar", "amount": 0.5}],
        "produces": [{"material": "chips", "amount": 3}, {"material": "gears", "amountPerUnit": 1}],
    });
    let last = json!({"id": "d", "quantity": 10, "attributes": {"part": "gear"}, "plans": [{"operations": [cut]}]});
    let new = json!({"id": "e", "part": "gear", "quantity": 20});
    let mut parent = shop();
    parent
        .problem
        .materials
        .extend(["chips", "gears"].map(|id| parse::<proto::Material>(json!({"id": id}))));
    let next = after(&parent, 0, json!([{"addJob": last}, {"addJob": new}]));
    let copy = &next.problem.jobs[4].plans[0].operations[0];
    let flows = copy.consumes.iter().chain(&copy.produces);
    assert_eq!(copy.modes[0].duration, 2.0);
    assert_eq!(
        flows.map(|it| (it.amount, it.amount_per_unit)).collect_vec(),
        [(1.0, 0.0), (6.0, 0.0), (0.0, 1.0)]
    );
}

#[test]
fn a_quantity_done_is_carried_forward_in_working_time() {
    let reported = after(&shop(), 18, report("c", "mill", json!({"quantityDone": 0})));
    let next = after(&reported, 25, json!([]));
    assert_eq!(
        (times(&next), next.problem.pins.iter().find_map(|it| it.quantity_done)),
        ("c 4-6* 10-26*".into(), Some(7.5))
    );
}

#[test]
fn a_later_report_overrules_an_earlier_one() {
    let done = &report("b", "mill", json!({"state": "WORK_STATE_DONE"}))[0];
    let not_started = &report("b", "cut", json!({"state": "WORK_STATE_NOT_STARTED"}))[0];
    assert_eq!(times(&after(&shop(), 7, json!([not_started, done]))), "c 4-6* 10-14");
    assert_eq!(times(&after(&shop(), 7, json!([done, not_started]))), "b 7-9 9-13, c 4-6* 13-17");
    let running = &report("b", "cut", json!({"quantityDone": 5}))[0];
    let all_done = &report("b", "", json!({"state": "WORK_STATE_DONE"}))[0];
    assert_eq!(times(&after(&shop(), 7, json!([running, all_done]))), "c 4-6* 10-14");
}

#[test]
fn a_change_builds_on_those_before_it() {
    let mill_of_c = json!({"job": "c", "operation": "mill"});
    let (pin, unpin) = (json!({"pin": mill_of_c}), json!({"unpin": mill_of_c}));
    let moved = json!({"move": {"job": "c", "operation": "mill", "start": at(12)}});
    let pin_at_14 = json!({"pin": {"job": "c", "operation": "mill", "start": at(14)}});
    let row = |job, operation, machine, start, end| json!({"job": job, "operation": operation, "machine": machine, "start": start, "end": end});
    for (now, changes, expected) in [
        (
            7,
            json!([
                report("b", "cut", json!({"state": "WORK_STATE_NOT_STARTED"}))[0],
                {"pin": {"job": "b", "operation": "cut", "start": at(9)}},
            ]),
            "b 9-11* 11-15, c 4-6* 15-19",
        ),
        (
            7,
            json!([
                {"updateJob": {"job": {"id": "b", "quantity": 20}}},
                report("b", "mill", json!({"quantityDone": 15}))[0],
            ]),
            "b 2-4* 6-9*, c 4-6* 10-14",
        ),
        (0, json!([moved, pin_at_14]), "a 0-2 2-6, b 2-4 6-10, c 4-6 14-18*"),
        (
            0,
            json!([moved, {"setRows": {"operations": [row("c", "mill", "mill", 14, 18)]}}]),
            "a 0-2 2-6, b 2-4 6-10, c 4-6 14-18",
        ),
        (
            0,
            json!([
                {"addJob": {"id": "d", "part": "shaft", "quantity": 5}},
                {"setRows": {"operations": [row("d", "cut", "saw", 30, 32), row("d", "mill", "mill", 32, 34)]}},
            ]),
            "a 0-2 2-6, b 2-4 6-10, c 4-6 10-14, d 30-32 32-34",
        ),
        (0, json!([pin, unpin]), "a 0-2 2-6, b 2-4 6-10, c 4-6 10-14"),
        (0, json!([pin, moved, unpin]), "a 0-2 2-6, b 2-4 6-10, c 4-6 12-16"),
    ] {
        assert_eq!(times(&after(&shop(), now, changes.clone())), expected, "{changes}");
    }
    let bars = |amount| json!({"material": "bar", "amount": amount});
    let counted = after(&shop(), 3, json!([{"addReceipt": bars(10)}, {"countStock": bars(13)}]));
    let stock = &counted.problem.materials[0];
    assert_eq!((stock.on_hand, stock.receipts.len()), (13.0, 0));
}

#[test]
fn a_breakdown_that_is_entered_late_holds_up_pinned_and_reported_work() {
    let pinned = after(&shop(), 0, json!([{"pin": {"job": "a", "operation": "mill"}}]));
    assert_eq!(
        times(&after(&pinned, 7, mill_down(5, 8))),
        "a 0-2* 2-9*, b 2-4* 9-13, c 4-6* 13-17"
    );
    let reported = after(&shop(), 7, report("b", "mill", json!({"quantityDone": 2.5})));
    assert_eq!(times(&after(&reported, 11, mill_down(8, 14))), "b 2-4* 6-16*, c 4-6* 16-20");
    assert_eq!(times(&after(&reported, 9, mill_down(7, 8))), "b 2-4* 6-11*, c 4-6* 11-15");
    let overnight = after(&shop(), 18, report("c", "mill", json!({"quantityDone": 0})));
    assert_eq!(times(&after(&overnight, 25, mill_down(20, 24))), "c 4-6* 10-26*");
}

fn warnings(parent: &Scenario, changes: Value) -> String {
    let replan = replan(parent, &parse(changes), &Limits::default()).unwrap();
    replan.warnings.iter().map(|it| &it.description).join("\n")
}

#[test]
fn a_short_lot_gets_a_warning() {
    let short = report("a", "cut", json!({"state": "WORK_STATE_DONE", "quantityDone": 7}));
    let said = warnings(&shop(), json!({"now": at(2), "changes": short}));
    assert!(said.contains("is done with 7, but what follows is planned for 10"), "{said}");
}

#[test]
fn a_pin_that_a_breakdown_overtakes_is_freed_with_a_warning() {
    let pinned = after(&shop(), 0, json!([{"pin": {"job": "a", "operation": "mill"}}]));
    let down = json!([{"addDowntime": {"machine": "saw", "period": {"end": at(3)}}}]);
    assert_eq!(times(&after(&pinned, 1, down.clone())), "a 0-4* 4-8, b 4-6 8-12, c 6-8 12-16");
    let said = warnings(&pinned, json!({"now": at(1), "changes": down}));
    assert!(said.starts_with(r#"operation "mill" of "a" is no longer pinned"#), "{said}");
}

#[test]
fn a_batch_keeps_one_end_for_all_its_lots() {
    let job = |id, duration| {
        let bake = json!({"id": "bake", "family": "loaf", "modes": [{"machine": "oven", "duration": duration}]});
        let pack = json!({"id": "pack", "modes": [{"machine": "table", "duration": 2}]});
        json!({"id": id, "plans": [{"operations": [bake, pack]}]})
    };
    let machines = json!([{"id": "oven", "batchCapacity": 2}, {"id": "table"}]);
    let parent =
        solved(parse(json!({"machines": machines, "jobs": [job("a", 9), job("b", 8)]}))).unwrap();
    let baked = |it: &Scenario| {
        it.solution.rows().iter().filter(|it| it.machine == "oven").map(|it| it.end()).collect_vec()
    };
    assert_eq!(baked(&after(&parent, 1, json!([{"cancelJob": "a"}]))), [9.0]);
    assert_eq!(
        baked(&after(&parent, 7, report("a", "bake", json!({"state": "WORK_STATE_DONE"})))),
        [7.0, 7.0]
    );
}

/// Gives a job a deadline, and then imports an export that has none.
fn import_after_promise(job: &str, now: i32, export: &'static str) -> Replan {
    let parent =
        after(&shop(), 0, json!([{"updateJob": {"job": {"id": job, "deadline": at(18)}}}]));
    let mut changes: proto::ChangeSet = parse(json!({"now": at(now), "skipSearch": true}));
    let files = proto::ImportProblemRequest {
        content: export.as_bytes().into(),
        file_name: "orders.csv".into(),
        ..Default::default()
    };
    changes.changes.push(proto::Change { kind: Some(proto::change::Kind::ImportFiles(files)) });
    replan(&parent, &changes, &Limits::default()).unwrap()
}

#[test]
fn an_export_keeps_promised_dates_and_names_the_jobs_that_it_drops() {
    let next = import_after_promise("c", 1, "Order,Part,Quantity\nc,shaft,10");
    assert_eq!(next.problem.jobs[0].deadline, Some(parse(at(18))));
    assert!(next.warnings.iter().any(|it| it.description.contains(r#"no longer planned: "b";"#)));

    let behind = "Job,Step,Machine,Time,Status\na,cut,saw,2,Confirmed\na,mill,mill,4,Open";
    let next = import_after_promise("a", 7, behind);
    assert_eq!(next.problem.jobs[0].deadline, Some(parse(at(18))));
}

#[test]
fn a_mask_clears_a_field() {
    let update =
        json!([{"updateJob": {"job": {"id": "c", "weight": 2}, "updateMask": "due,weight"}}]);
    let job = after(&shop(), 0, update).problem.jobs.pop().unwrap();
    assert_eq!((job.due, job.weight, job.quantity), (None, Some(2.0), Some(10.0)));
}

#[test]
fn stock_is_carried_forward_past_the_jobs_that_drop_out() {
    let receipt = |time| json!({"addReceipt": {"material": "bar", "amount": 10, "at": at(time)}});
    let first = after(&shop(), 3, json!([receipt(5), receipt(30)]));
    let second = after(&first, 11, json!([]));
    let stock =
        |it: &Scenario| (it.problem.materials[0].on_hand, it.problem.materials[0].receipts.len());
    assert_eq!([stock(&first), stock(&second)], [(3.0, 2), (12.0, 1)]);
    assert_eq!(
        stock(&after(&second, 11, json!([{"countStock": {"material": "bar", "amount": 7}}]))),
        (7.0, 1)
    );
}

#[test]
fn a_machine_stays_set_up_for_a_job_that_has_dropped_out() {
    let mut parent = shop();
    parent.problem.setup_tables = parse(json!([{"id": "t", "rules": [{"duration": 1}]}]));
    parent.problem.machines[1].setup_table = "t".into();
    let gear = json!({"id": "gear", "plans": [{"operations": [{"modes": [{"machine": "mill", "duration": 1}]}]}]});
    let next = after(&parent, 15, json!([{"addJob": gear}]));
    assert_eq!(
        (times(&next), &*next.problem.machines[1].initial_family),
        ("gear 16-17".into(), "shaft")
    );
}

#[test]
fn a_twin_takes_the_rest_of_the_work_on_a_machine_that_breaks_down() {
    let downtime = json!({"machine": "mill 1", "period": {"end": at(100)}, "restMayMove": true});
    let broken =
        after(&shop(), 7, json!([{"addTwin": {"machine": "mill"}}, {"addDowntime": downtime}]));
    assert_eq!(broken.problem.pins.iter().filter_map(|it| it.quantity_done).collect_vec(), [2.5]);
    let searched = judged(solved(broken.problem.clone()).unwrap());
    assert_eq!(times(&searched), "b 2-4* 7-10, c 4-6* 10-14");
    assert_eq!(searched.solution.rows()[1].machine, "mill 2");

    let back = after(&broken, 8, json!([{"addDowntime": {"machine": "mill 1", "replace": true}}]));
    assert_eq!(back.problem.machines[1].downtime[0].end, back.problem.now);
    let (parent, twinned) = (shop(), after(&shop(), 0, json!([{"addTwin": {"machine": "mill"}}])));
    let comparison =
        compare((&parent.problem, &parent.solution), (&twinned.problem, &twinned.solution));
    assert_eq!((comparison.jobs.len(), comparison.moved_operations), (3, 0));
}

#[test]
fn work_placed_before_a_twin_is_added_stays_on_the_renamed_machine() {
    let row = json!({"job": "c", "operation": "mill", "machine": "mill", "start": 12, "end": 16});
    for (change, expected) in [
        (
            json!({"move": {"job": "c", "operation": "mill", "start": at(7)}}),
            "a 0-2 2-6, b 2-4 11-15, c 4-6 7-11",
        ),
        (json!({"pin": {"job": "c", "operation": "mill"}}), "a 0-2 2-6, b 2-4 6-10, c 4-6 10-14*"),
        (json!({"setRows": {"operations": [row]}}), "a 0-2 2-6, b 2-4 6-10, c 4-6 12-16"),
    ] {
        let next = after(&shop(), 0, json!([change, {"addTwin": {"machine": "mill"}}]));
        assert_eq!(times(&next), expected, "{change}");
        assert_eq!(next.solution.rows()[5].machine, "mill 1", "{change}");
    }
}

#[test]
fn time_alone_moves_nothing_while_a_rest_waits() {
    let mode = |machine| json!({"machine": machine, "durationPerUnit": 1, "setupDuration": 4});
    let job = |id| json!({"id": id, "quantity": 10, "plans": [{"operations": [{"modes": [mode("L1"), mode("L2")]}]}]});
    let problem: proto::Problem = parse(json!({
        "now": at(9),
        "machines": [{"id": "L1"}, {"id": "L2"}],
        "jobs": [job("a"), job("b"), job("c")],
        "pins": [{"job": "a", "operation": "1", "machine": "L1", "start": at(4), "quantityDone": 5, "restMayMove": true}],
    }));
    let row = |job, machine, start, end| json!({"job": job, "operation": "1", "machine": machine, "start": start, "end": end});
    // The rest follows other work, on the machine of its first part or on another.
    for machine in ["L1", "L2"] {
        let rows = [row("a", machine, 27, 32), row("b", "L1", 13, 23), row("c", "L2", 13, 23)];
        let parent = scheduled(problem.clone(), json!(rows));
        for (now, expected) in [
            (11, "a 27-32, b 13-23, c 13-23"),
            (15, "a 27-32, b 13-23*, c 13-23*"),
            (25, "a 27-32"),
            (28, "a 27-32*"),
        ] {
            assert_eq!(times(&after(&parent, now, json!([]))), expected, "{machine} at {now}");
        }
    }
}

#[test]
fn overtime_for_one_machine_leaves_the_others_closed() {
    let job =
        |id| json!({"addJob": {"id": id, "part": "shaft", "quantity": 10, "release": at(18)}});
    let overtime =
        json!({"addOvertime": {"machines": ["mill"], "period": {"start": at(20), "end": at(24)}}});
    let next = after(&shop(), 15, json!([job("d"), job("e"), overtime.clone(), overtime]));
    assert_eq!(
        (times(&next), next.problem.calendars.len()),
        ("d 18-20 20-24, e 24-26 26-30".into(), 2)
    );
}

#[test]
fn a_frozen_stretch_lasts_for_one_replan_and_a_planners_pin_stays() {
    let pin = json!({"pin": {"job": "c", "operation": "mill"}});
    let changes = json!({"now": at(1), "frozenDuration": 3, "changes": [pin]});
    let frozen = changed(&shop(), &parse(changes)).unwrap().unwrap();
    assert_eq!(times(&frozen), "a 0-2* 2-6*, b 2-4* 6-10, c 4-6 10-14*");
    assert_eq!(times(&after(&frozen, 1, json!([]))), "a 0-2* 2-6, b 2-4 6-10, c 4-6 10-14*");
    assert_eq!(
        times(&after(&frozen, 1, json!([{"unpin": {"job": "c"}}]))),
        "a 0-2* 2-6, b 2-4 6-10, c 4-6 10-14"
    );
}

#[test]
fn work_moves_only_for_a_gain() {
    let searched = |changes| {
        let problem = changed(&shop(), &parse(changes)).unwrap().unwrap().problem;
        times(&judged(solved(problem).unwrap()))
    };
    let cancel = json!({"cancelJob": "a"});
    assert_eq!(searched(json!({"changes": [cancel]})), "b 2-4 6-10, c 4-6 10-14");
    assert!(searched(json!({"changes": [cancel], "moveCost": 0})).contains("0-2 2-6"));
    let sooner = json!({"updateJob": {"job": {"id": "b", "due": at(8)}}});
    assert_eq!(searched(json!({"changes": [cancel, sooner]})), "b 2-4 4-8, c 4-6 10-14");
}

#[test]
fn the_parents_own_weights_for_moves_stay_in_its_secondary_objective() {
    let mut parent = shop();
    parent.problem.objective = Some(parse(json!({"lateJobs": 1})));
    parent.problem.secondary_objective = Some(parse(json!({"totalDeviation": 1})));
    let weights = |it: &Scenario| (it.problem.objective, it.problem.secondary_objective);
    assert_eq!(weights(&after(&parent, 1, json!([]))), weights(&parent));
}

#[test]
fn a_machine_that_is_its_own_work_center_can_have_a_twin() {
    let mut parent = shop();
    parent.problem.machines[1].work_center = "mill".into();
    let next = after(&parent, 0, json!([{"addTwin": {"machine": "mill"}}]));
    let ids = next.problem.machines.iter().map(|it| &*it.id).collect_vec();
    assert_eq!(ids, ["saw", "mill 1", "mill 2"]);
}
