//! Cases that are worked by hand. The property tests in `search/tests` cover the combinations.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::{
    model::*,
    proto::{self, Cause, ViolationKind},
    search::decoding::Shop,
    testing::{assert_checks, brief_generations, from_json, generations, model, solve},
};

/// `fields` are added to the operation.
fn step(machine: &str, duration: u32, mut fields: Value) -> Value {
    fields["modes"] = json!([{"machine": machine, "duration": duration}]);
    fields
}

fn job(id: &str, operations: &[Value]) -> Value {
    json!({"id": id, "plans": [{"operations": operations}]})
}

fn blocks() -> Value {
    json!({"blocking": "BLOCKING_UNTIL_NEXT_STARTS"})
}

fn pin(job: &str, machine: &str, start: u32) -> Value {
    json!({"job": job, "operation": "1", "machine": machine, "start": {"offset": start}})
}

fn best(problem: Value) -> proto::Solution {
    solve(&model(&from_json(problem)), &brief_generations(3, 300)).solution
}

fn first(problem: Value) -> proto::Solution {
    solve(&model(&from_json(problem)), &generations(0)).solution
}

/// In the order of the problem's operations.
fn times(solution: &proto::Solution) -> Vec<(f64, f64)> {
    let rows = solution.schedule.iter().flat_map(|it| &it.operations);
    rows.map(|it| (it.start(), it.end())).collect()
}

/// The starts that the decoder gives a sequence, by operation. Each operation has one mode.
fn starts(problem: &Problem, order: [usize; 4]) -> Vec<Ticks> {
    let shop = Shop::new(problem);
    let individual = shop.individual(order.map(ModeId::new).into());
    let schedule = shop.schedule(&individual);
    assert_checks(problem, schedule.clone(), individual.score);
    schedule.placements.iter().sorted_by_key(|it| it.operation).map(|it| it.start / 1000).collect()
}

/// `x` goes from `a` to `b`, and `y` from `b` to `a`.
fn crossing(setup: u32) -> Value {
    json!({
        "machines": [{"id": "a", "setupTable": "t"}, {"id": "b"}],
        "setupTables": [{"id": "t", "rules": [{"duration": setup}]}],
        "jobs": [
            job("x", &[step("a", 3, blocks()), step("b", 2, json!({}))]),
            job("y", &[step("b", 5, blocks()), step("a", 1, json!({}))]),
        ],
    })
}

#[test]
fn blocked_lots_trade_machines_unless_one_needs_a_setup_between() {
    assert_eq!(starts(&model(&from_json(crossing(0))), [0, 2, 3, 1]), [0, 5, 0, 5]);
    // The same order is now a deadlock, so `y` goes through before `x` begins.
    assert_eq!(starts(&model(&from_json(crossing(1))), [0, 2, 3, 1]), [7, 10, 0, 5]);
}

#[test]
fn running_lots_that_wait_for_each_other_trade_machines_in_the_first_schedule() {
    let mut problem = crossing(0);
    problem["jobs"].as_array_mut().unwrap().insert(0, job("z", &[step("a", 9, json!({}))]));
    (problem["now"], problem["pins"]) =
        (json!({"offset": 1}), json!([pin("x", "a", 0), pin("y", "b", 0)]));
    let solution = first(problem);
    assert_eq!(times(&solution), [(6.0, 15.0), (0.0, 3.0), (5.0, 7.0), (0.0, 5.0), (5.0, 6.0)]);
    assert_eq!(solution.schedule.unwrap().operations[1].blocked_until, Some(5.0));
    assert_eq!(solution.machines[0].blocked, 2.0);
}

#[test]
fn a_lot_does_not_block_the_machine_of_a_later_pin() {
    let solution = first(json!({
        "machines": [{"id": "a"}, {"id": "b", "downtime": [{"start": {"offset": 0}, "end": {"offset": 8}}]}],
        "jobs": [job("x", &[step("a", 3, blocks()), step("b", 2, json!({}))]), job("y", &[step("a", 2, json!({}))])],
        "pins": [pin("y", "a", 5)],
    }));
    assert_eq!(times(&solution), [(7.0, 10.0), (10.0, 12.0), (5.0, 7.0)]);
}

fn day_and_evening(second_machine: &str, max_wait: u32) -> Value {
    json!({
        "timeUnit": "TIME_UNIT_HOURS", "startTime": "2027-01-04T00:00:00Z",
        "calendars": [
            {"id": "day", "shifts": [{"start": "06:00", "end": "14:00"}]},
            {"id": "evening", "shifts": [{"start": "18:00", "end": "22:00"}]},
            {"id": "saturday", "shifts": [{"days": ["WEEKDAY_SATURDAY"], "start": "12:00", "end": "22:00"}]},
        ],
        "machines": [
            {"id": "mixer", "calendar": "day"},
            {"id": "oven", "workCenter": "ovens", "calendar": "evening"},
            {"id": "spare", "workCenter": "ovens", "calendar": "saturday"},
        ],
        "jobs": [job("rye", &[
            step("mixer", 2, json!({"maxWait": max_wait, "uninterrupted": true})),
            step(second_machine, 1, json!({})),
        ])],
    })
}

#[test]
fn work_starts_later_to_keep_its_wait_and_takes_another_machine_if_it_must() {
    assert_eq!(times(&first(day_and_evening("oven", 5))), [(11.0, 13.0), (18.0, 19.0)]);
    let solution = first(day_and_evening("ovens", 1));
    assert_eq!(
        (times(&solution), solution.violations),
        (vec![(129.0, 131.0), (132.0, 133.0)], vec![])
    );
}

#[test]
fn a_wait_that_cannot_be_kept_is_reported_and_as_short_as_it_can_be() {
    let solution = first(day_and_evening("oven", 1));
    assert_eq!(times(&solution), [(12.0, 14.0), (18.0, 19.0)]);
    let kinds = solution.violations.iter().map(|it| it.kind()).collect_vec();
    assert_eq!(kinds, [ViolationKind::WaitedTooLong]);
}

#[test]
fn work_joins_and_lengthens_a_pinned_batch_unless_its_end_is_given() {
    let fire = |id, hours| job(id, &[step("kiln", hours, json!({"family": "glaze"}))]);
    let mut problem = json!({
        "machines": [{"id": "kiln", "batchCapacity": 3, "costRate": 1}],
        "jobs": [fire("cups", 4), fire("jugs", 5), fire("urns", 7)],
        "pins": [pin("cups", "kiln", 2), pin("jugs", "kiln", 2)],
    });
    let solution = best(problem.clone());
    assert_eq!((times(&solution), solution.secondary_objective), (vec![(2.0, 9.0); 3], 7.0));
    problem["pins"][1]["end"] = json!({"offset": 7});
    assert_eq!(times(&best(problem)), [(2.0, 7.0), (2.0, 7.0), (7.0, 14.0)]);
}

#[test]
fn a_batch_waits_to_be_fuller_only_if_that_pays() {
    let problem = |release: u32| {
        let fire = |id| job(id, &[step("kiln", 10, json!({"family": "glaze"}))]);
        let mut late = fire("jugs");
        late["release"] = json!({"offset": release});
        json!({
            "objective": {"totalFlowTime": 1},
            "machines": [{"id": "kiln", "batchCapacity": 2}],
            "jobs": [fire("cups"), late],
        })
    };
    assert_eq!(times(&best(problem(4))), [(4.0, 14.0); 2]);
    assert_eq!(times(&best(problem(6))), [(0.0, 10.0), (10.0, 20.0)]);
}

#[test]
fn a_lot_that_only_borrows_a_material_goes_before_one_that_uses_it_up() {
    let yeast = json!([{"material": "yeast", "amount": 5}]);
    let solution = first(json!({
        "materials": [{"id": "yeast", "onHand": 5}],
        "machines": [{"id": "a"}, {"id": "b"}],
        "jobs": [
            job("bread", &[step("a", 9, json!({"consumes": yeast}))]),
            job("beer", &[step("b", 2, json!({"consumes": yeast})), step("b", 1, json!({"produces": yeast}))]),
        ],
    }));
    assert_eq!(
        (times(&solution), solution.violations),
        (vec![(3.0, 12.0), (0.0, 2.0), (2.0, 3.0)], vec![])
    );
}

#[test]
fn the_result_has_the_stock_and_says_what_a_late_job_waited_for() {
    let mould = |id, machine, amount: u32, due: u32| {
        let consumes = json!({"consumes": [{"material": "resin", "amount": amount}]});
        let mut job = job(id, &[step(machine, 10, consumes)]);
        job["due"] = json!({"offset": due});
        job
    };
    let receipts = json!([{"at": {"offset": 30}, "amount": 4}]);
    let solution = best(json!({
        "materials": [{"id": "resin", "onHand": 7, "receipts": receipts, "unlimitedFrom": {"offset": 50}}],
        "machines": [{"id": "a"}, {"id": "b"}],
        "jobs": [mould("bins", "a", 6, 10), mould("lids", "b", 3, 35), mould("tubs", "b", 9, 99)],
    }));
    let stock = &solution.materials[0];
    let level = |it: &proto::StockLevel| (it.at(), it.stock());
    assert_eq!(
        stock.levels.iter().map(level).collect_vec(),
        [(0.0, 1.0), (30.0, 2.0), (50.0, 0.0)]
    );
    assert_eq!((stock.lowest.as_ref().map(level), stock.to_buy), (Some((50.0, 0.0)), 7.0));
    let spent = solution.jobs[1].time_spent.iter().map(|it| (it.cause(), &*it.id, it.duration));
    assert_eq!(spent.collect_vec(), [(Cause::Material, "resin", 30.0), (Cause::Work, "", 10.0)]);
}

#[test]
fn jobs_that_each_need_what_the_other_makes_get_a_schedule_with_a_shortage() {
    let make = |id, needs| {
        let flow = |material| json!([{"material": material, "amount": 1}]);
        job(id, &[step("a", 1, json!({"consumes": flow(needs), "produces": flow(id)}))])
    };
    let solution = best(json!({
        "materials": [{"id": "hen"}, {"id": "egg"}],
        "machines": [{"id": "a"}],
        "jobs": [make("hen", "egg"), make("egg", "hen")],
    }));
    let kinds = solution.violations.iter().map(|it| it.kind()).collect_vec();
    assert_eq!((kinds, solution.objective), (vec![ViolationKind::OutOfStock], 2.0));
}

#[test]
fn one_job_feeds_another_through_more_lots_than_the_decoder_tells_apart() {
    let lots = |id, machine, fields, count: u32| {
        let mut job = job(id, &[step(machine, 2, fields)]);
        (job["quantity"], job["lotSize"]) = (json!(count), json!(1));
        job
    };
    let boxes = |amount: u32| json!([{"material": "box", "amount": amount}]);
    let solution = first(json!({
        "materials": [{"id": "box"}],
        "machines": [{"id": "folder"}, {"id": "packer"}],
        "jobs": [
            lots("cartons", "packer", json!({"consumes": boxes(3)}), 20),
            lots("boxes", "folder", json!({"produces": boxes(1)}), 60),
        ],
    }));
    let starts = times(&solution).into_iter().take(20).map(|(start, _)| start as u32);
    assert_eq!(starts.sorted().collect_vec(), (1..=20).map(|it| 6 * it).collect_vec());
}

#[test]
fn joining_a_pinned_batch_does_not_make_it_late_for_the_next_pin() {
    let bake = |duration| step("oven", duration, json!({"family": "loaf"}));
    let mut pack = pin("A", "table", 2);
    pack["operation"] = "2".into();
    let solution = best(json!({
        "machines": [{"id": "oven", "batchCapacity": 10}, {"id": "table"}],
        "jobs": [job("A", &[bake(2), step("table", 1, json!({}))]), job("B", &[bake(10)])],
        "pins": [pin("A", "oven", 0), pack],
    }));
    assert_eq!(times(&solution), [(0.0, 2.0), (2.0, 3.0), (2.0, 12.0)]);
}

#[test]
fn uninterrupted_work_that_waits_for_its_pin_is_held_back() {
    let mut late = job("A", &[step("saw", 5, json!({"uninterrupted": true}))]);
    late["due"] = json!({"offset": 10});
    let solution =
        first(json!({"machines": [{"id": "saw"}], "jobs": [late], "pins": [pin("A", "saw", 100)]}));
    let causes = solution.jobs[0].time_spent.iter().map(|it| it.cause());
    assert_eq!(causes.collect_vec(), [Cause::Held, Cause::Work]);
}
