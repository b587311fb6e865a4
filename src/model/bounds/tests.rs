use serde_json::{Value, json};

use super::lower_bound;
use crate::testing::{from_json, model};

/// The bound for jobs of one operation, each given as that operation and the job's other fields.
fn bound(mut plant: Value, jobs: &[(Value, Value)]) -> f64 {
    let job = |(index, (operation, fields)): (usize, &(Value, Value))| {
        let mut job = fields.clone();
        (job["id"], job["plans"]) =
            (json!(index.to_string()), json!([{"operations": [operation]}]));
        job
    };
    plant["jobs"] = jobs.iter().enumerate().map(job).collect();
    lower_bound(&model(&from_json(plant))).objective
}

fn on(machine: &str, duration: u32) -> Value {
    json!({"modes": [{"machine": machine, "duration": duration}]})
}

#[test]
fn every_family_but_the_first_on_a_machine_needs_a_setup() {
    let rules = json!([{"duration": 7}, {"to": "0", "duration": 30}]);
    let machine = |id| json!({"id": id, "workCenter": "hall", "setupTable": "t"});
    let plant = |machines: Value| json!({"machines": machines, "setupTables": [{"id": "t", "rules": rules}]});
    let jobs = vec![(on("hall", 10), json!({})); 4];
    assert_eq!(bound(plant(json!([machine("a")])), &jobs), 40.0 + 3.0 * 7.0);
    assert_eq!(bound(plant(json!([machine("a"), machine("b")])), &jobs), (40.0 + 2.0 * 7.0) / 2.0);
}

#[test]
fn a_crew_shares_the_work_of_all_machines() {
    let machines = json!([{"id": "a"}, {"id": "b"}, {"id": "c"}]);
    let plant = json!({"machines": machines, "resources": [{"id": "crew", "capacity": 2}]});
    let job = |(machine, amount)| {
        let mut operation = on(machine, 10);
        operation["demands"] = json!([{"resource": "crew", "amount": amount}]);
        (operation, json!({}))
    };
    assert_eq!(bound(plant, &[("a", 1), ("b", 1), ("c", 2)].map(job)), 20.0);
}

#[test]
fn jobs_that_compete_for_a_bottleneck_cannot_all_be_on_time() {
    // Each would be on time alone. The optimum is 10 * 2 + 20 * 1, and the bound lets a job count
    // as partly done: 5 * 2 + 15 * 1.
    let jobs =
        [3, 2, 1].map(|weight| (on("a", 10), json!({"due": {"offset": 10}, "weight": weight})));
    let open = bound(json!({"machines": [{"id": "a"}]}), &jobs);
    assert!((24.5..=25.0).contains(&open), "{open}");
    // The two lighter jobs also wait through a stop of 5.
    let downtime = json!([{"start": {"offset": 10}, "end": {"offset": 15}}]);
    let stopped = bound(json!({"machines": [{"id": "a", "downtime": downtime}]}), &jobs);
    assert!((38.5..=40.0).contains(&stopped), "{stopped}");
}

#[test]
fn the_setups_of_tiny_lots_on_a_batch_machine_may_come_before_a_large_lot_is_released() {
    let plant = json!({
        "machines": [{"id": "oven", "batchCapacity": 5000, "setupTable": "t"}],
        "setupTables": [{"id": "t", "rules": [{"duration": 10}]}],
    });
    let large = json!({"quantity": 5000, "release": {"offset": 100}});
    let jobs = [json!({}), json!({}), large].map(|fields| (on("oven", 1), fields));
    assert_eq!(bound(plant, &jobs), 101.0);
}
