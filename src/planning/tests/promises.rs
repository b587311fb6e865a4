//! Promising a date for a new order.

use itertools::Itertools;
use serde_json::json;

use super::{small_shop::*, *};

#[test]
fn a_promise_uses_the_slack_of_other_jobs_and_no_more() {
    let promise = |quantity| {
        let request = parse(json!({"job": {"part": "shaft", "quantity": quantity}}));
        let (promise, taken) = promised(&shop(), &request).unwrap();
        let delays = promise
            .comparison
            .unwrap()
            .jobs
            .iter()
            .map(|it| (it.job.clone(), it.later_by))
            .collect_vec();
        (
            promise.completion,
            promise.completion_alone,
            delays,
            taken.solution.metrics.unwrap().late_jobs,
        )
    };
    assert_eq!(promise(5), (12.0, 4.0, vec![("c".into(), 2.0)], 0.0));
    assert_eq!(promise(10), (18.0, 6.0, vec![], 0.0));
}

#[test]
fn a_promise_takes_an_id_with_which_the_order_can_be_added() {
    let job = json!({"part": "shaft", "quantity": 5});
    let (first, _) = promised(&shop(), &parse(json!({"job": job}))).unwrap();
    let request =
        proto::PromiseDateRequest { changes: first.changes, ..parse(json!({"job": job})) };
    assert_eq!(promised(&shop(), &request).unwrap().0.operations[0].job, "new 2");

    let again =
        json!({"job": {"id": "c", "part": "shaft"}, "changes": {"changes": [{"cancelJob": "c"}]}});
    let error = promised(&shop(), &parse(again)).err().unwrap().to_string();
    assert!(error.contains(r#"there is a job "c" already"#), "{error}");
}

#[test]
fn an_order_is_taken_with_the_plans_that_were_promised() {
    let order = |id, duration, release| {
        let step = json!({"family": "P", "modes": [{"machine": "saw", "duration": duration}]});
        json!({"id": id, "release": at(release), "plans": [{"operations": [step]}]})
    };
    let jobs = [order("open", 5, 100), order("done", 50, 0)];
    let parent = solved(parse(json!({"machines": [{"id": "saw"}], "jobs": jobs}))).unwrap();
    let request = parse(json!({"job": {"part": "P"}, "changes": {"now": at(60)}}));
    let (promise, taken) = promised(&parent, &request).unwrap();
    assert_eq!((promise.completion, &*times(&taken)), (65.0, "open 100-105, new 60-65"));
}
