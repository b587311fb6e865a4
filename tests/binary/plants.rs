//! Real plants: explanations, deadlines and replanning.

use std::fs;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::{harness::*, message, proto::*};

const SOLVE: &str = "solve - --seed 1 --max-generations 3 --output -";

fn job(id: &str, machine: &str, duration: u32) -> Value {
    json!({"id": id, "plans": [{"operations": [{"modes": [{"machine": machine, "duration": duration}]}]}]})
}

#[test]
fn downtime_is_told_from_a_night() {
    let mut late = job("late", "lathe", 10);
    late["due"] = json!({"offset": 1});
    late["plans"][0]["operations"][0]["demands"] = json!([{"resource": "fitter"}]);
    let down = |start, end| json!([{"start": {"offset": start}, "end": {"offset": end}}]);
    let problem = json!({
        "timeUnit": "TIME_UNIT_HOURS", "startTime": "2027-01-04T08:00:00Z",
        "calendars": [{"id": "days", "shifts": [{"start": "08:00", "end": "16:00"}]}],
        "machines": [{"id": "lathe", "calendar": "days", "downtime": down(1, 4)}],
        "resources": [{"id": "fitter", "capacity": 1, "downtime": down(3, 6)}],
        "jobs": [late],
    });
    let outcome = run_with_input(SOLVE, &problem.to_string());
    let time_spent = outcome.solution().jobs.remove(0).time_spent;
    let parts: Vec<_> = time_spent.iter().map(|it| (&*it.id, it.downtime, it.duration)).collect();
    // It works for 3 hours on Monday, and for 7 on Tuesday.
    assert_eq!(
        parts,
        [("", false, 16.0), ("", false, 10.0), ("lathe", true, 3.0), ("fitter", true, 2.0)]
    );
    assert!(outcome.stderr.contains("16 closed, 10 work, 3 with lathe down"), "{}", outcome.stderr);
}

#[test]
fn efficiency_divides_the_working_time_but_not_the_setup() {
    let lathe = |id, efficiency| json!({"id": id, "workCenter": "turning", "efficiency": efficiency, "setupTable": "t", "initialFamily": "other"});
    let problem = json!({
        "machines": [lathe("old", 0.5), lathe("new", 1.25)],
        "setupTables": [{"id": "t", "rules": [{"duration": 20}]}],
        "jobs": (["a", "b", "c", "d"].map(|id| job(id, "turning", 100))),
    });
    let solution = run_with_input(SOLVE, &problem.to_string()).solution();
    let loads: Vec<_> = solution.machines.iter().map(|it| (it.work, it.setups)).collect();
    assert_eq!((solution.objective, loads), (300.0, vec![(200.0, 20.0), (240.0, 60.0)]));
}

#[test]
fn attributes_reach_every_output() {
    let mut order = job("A", "saw", 5);
    order["attributes"] = json!({"customer": "=Acme <b>"});
    order["plans"][0]["operations"][0]["attributes"] = json!({"drawing": "D-7"});
    let problem =
        json!({"machines": [{"id": "saw", "attributes": {"hall": "north"}}], "jobs": [order]});
    let solution = run_with_input(SOLVE, &problem.to_string()).solution();
    assert_eq!(solution.jobs[0].attributes["customer"], "=Acme <b>");
    assert_eq!(solution.machines[0].attributes["hall"], "north");
    assert_eq!(solution.schedule.unwrap().operations[0].attributes["drawing"], "D-7");

    let folder = tempdir().unwrap();
    let output = |extension| {
        let path = folder.path().join(format!("schedule.{extension}"));
        run_with_input(
            &format!("solve - --max-generations 1 --output {}", path.display()),
            &problem.to_string(),
        );
        fs::read_to_string(path).unwrap()
    };
    let csv = output("csv");
    assert!(csv.contains("pinned,job.customer,operation.drawing,machine.hall\n"), "{csv}");
    assert!(csv.ends_with("false,'=Acme <b>,D-7,north\n"), "{csv}");
    assert!(
        output("svg").contains("\ncustomer: =Acme &lt;b&gt;\ndrawing: D-7\nhall: north</title>")
    );
    let page = output("html");
    assert_eq!(
        [">customer<", ">drawing<", ">north<"].map(|it| page.matches(it).count()),
        [2, 1, 1]
    );
}

#[test]
fn a_late_job_is_explained_and_the_bottleneck_named() {
    let (mut first, mut late) = (job("first", "saw", 5), job("late", "saw", 4));
    first["deadline"] = json!({"offset": 5});
    (late["release"], late["due"]) = (json!({"offset": 1}), json!({"offset": 10}));
    late["plans"][0]["operations"][0]["delayAfter"] = 1.into();
    let problem = json!({
        "machines": [{"id": "saw", "setupTable": "t", "downtime": [{"start": {"offset": 8}, "end": {"offset": 11}}]}, {"id": "mill"}],
        "setupTables": [{"id": "t", "rules": [{"duration": 2}]}],
        "jobs": [first, late, job("other", "mill", 3)],
    });
    let outcome = run_with_input(SOLVE, &problem.to_string());
    let Solution { jobs, machines, bottleneck, .. } = outcome.solution();
    let parts: Vec<_> =
        jobs[1].time_spent.iter().map(|it| (it.cause(), it.id.as_str(), it.duration)).collect();
    let expected = [
        (Cause::Work, "", 4.0),
        (Cause::Machine, "saw", 4.0),
        (Cause::Closed, "saw", 3.0),
        (Cause::Setup, "", 2.0),
        (Cause::Delay, "", 1.0),
    ];
    assert_eq!(parts, expected);
    assert_eq!(
        (jobs[1].lateness, jobs[1].completion_alone, jobs[1].late_even_alone),
        (Some(5.0), Some(6.0), false)
    );
    assert_eq!(
        (machines[0].work, machines[0].setups, machines[0].open, bottleneck.as_str()),
        (9.0, 2.0, 12.0, "saw")
    );
    assert!(
        outcome.stderr.contains("14 since its release: 4 work, 4 waiting for saw, 3 with saw down"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_missed_deadline_is_listed_with_the_best_schedule() {
    let outcome = run("solve tests/cases/shop-floor/impossible-deadline.json --output -");
    let Solution { violations, jobs, .. } = outcome.solution_with_status(3);
    assert_eq!(
        (violations[0].kind(), violations[0].job.as_str()),
        (ViolationKind::MissedDeadline, "A")
    );
    assert!(
        jobs[0].late_even_alone
            && outcome.stderr.contains("complete at 11, after its deadline at 10")
    );
}

#[test]
fn work_that_fits_alone_but_not_together_is_refused() {
    let mut jobs = [job("a", "oven", 10), job("b", "oven", 10)];
    jobs.iter_mut().for_each(|job| job["plans"][0]["operations"][0]["uninterrupted"] = true.into());
    let overtime = json!([{"start": {"offset": 0}, "end": {"offset": 16}}]);
    let problem = json!({
        "timeUnit": "TIME_UNIT_HOURS", "startTime": "2027-01-04T00:00:00Z",
        "calendars": [{"id": "c", "shifts": [{"start": "08:00", "end": "16:00"}], "overtime": overtime}],
        "machines": [{"id": "oven", "calendar": "c"}], "jobs": jobs,
    });
    run_with_input(SOLVE, &problem.to_string()).assert_fails(2, "found no open time");
}

#[test]
fn a_replan_keeps_what_had_started_and_says_what_moved() {
    let folder = tempdir().unwrap();
    let old = folder.path().join("old.json");
    let mut plant = example_json("pump-works");
    let first = run_with_input(SOLVE, &plant.to_string());
    fs::write(&old, &first.stdout).unwrap();
    plant["machines"][1]["downtime"] = json!([{"start": {"offset": 240}, "end": {"offset": 900}}]);
    plant["objective"] = json!({"totalTardiness": 1, "totalDeviation": 1, "machineChanges": 30});

    let replan = |now| {
        run_with_input(
            &format!("{SOLVE} --baseline {} --now {now}", old.display()),
            &plant.to_string(),
        )
    };
    let outcome = replan("2027-03-08T10:00");
    assert_eq!(outcome.solution(), replan("240").solution());
    assert!(outcome.stderr.contains("Moved: "), "{}", outcome.stderr);
    let (before, after) = (
        first.solution().schedule.unwrap().operations,
        outcome.solution().schedule.unwrap().operations,
    );
    for old in before.iter().filter(|row| row.start() < 240.0) {
        let new = after
            .iter()
            .find(|it| (&it.job, it.lot, &it.operation) == (&old.job, old.lot, &old.operation))
            .unwrap();
        assert!(new.pinned && (new.start, &new.machine) == (old.start, &old.machine));
        assert!(old.end() > 240.0 || new.end == old.end);
    }
    assert!(after.iter().all(|row| row.pinned || row.start() >= 240.0));
    replan("2027-03-28T02:30").assert_fails(2, "the clocks change");
    replan("teatime").assert_fails(2, "--now");
}

#[tokio::test]
async fn prepare_replan_pins_the_past_and_lets_the_problems_own_pins_win() {
    let server = Server::start();
    let row = |job, start, end| json!({"job": job, "plan": "1", "operation": "1", "machine": "saw", "start": start, "end": end});
    let pin = |job, start| json!({"job": job, "lot": 1, "plan": "1", "operation": "1", "machine": "saw", "start": {"offset": start}});
    let (mut done, own) = (pin("done", 0), pin("slipped", 6));
    done["end"] = json!({"offset": 5});
    let jobs = ["done", "slipped", "blocked", "running"].map(|id| job(id, "saw", 5));
    let request: PrepareReplanRequest = message! {
        "problem": {"machines": [{"id": "saw"}], "jobs": jobs, "pins": [own]},
        "baseline": {"operations": [row("done", 0, 5), row("slipped", 5, 10), row("blocked", 10, 15), row("running", 15, 20), row("gone", 20, 25)]},
        "now": {"offset": 17},
    };
    let response = server.client().await.prepare_replan(request).await.unwrap().into_inner();
    let expected: Problem = message! {"pins": [own, done, pin("running", 15)]};
    assert_eq!(response.problem.unwrap().pins, expected.pins);
    assert_eq!(
        response.warnings.iter().map(|it| it.reason.as_str()).collect::<Vec<_>>(),
        ["UNUSED"]
    );
}

#[test]
fn a_promise_saves_the_changes_that_keep_it() {
    let folder = tempfile::tempdir().unwrap();
    let [old, changes] =
        ["old.json", "changes.json"].map(|it| folder.path().join(it).display().to_string());
    let (plant, search) = ("--example pump-works", "--seed 1 --max-generations 1");
    assert_eq!(run(&format!("solve {plant} {search} -o {old}")).status, Some(0));
    let ask = format!("promise {plant} --baseline {old} --now 240 {search} --quantity 8 --part");
    run(&format!("{ask} shfat")).assert_fails(2, r#"--part: job "new": unknown part "shfat""#);
    let promised = run(&format!("{ask} shaft --save-changes {changes} -o -"));
    assert!(promised.stderr.contains("new can be complete at"), "{}", promised.stderr);

    let taken = run(&format!("solve {plant} --baseline {old} --changes {changes} -o -")).solution();
    let promised = promised.solution().jobs;
    assert!(taken.jobs.iter().all(|it| promised.contains(it)));
    assert_eq!(taken.jobs.last().unwrap().lateness, Some(0.0));
}

/// Runs a command with these changes, on a plant whose job A is planned from 0 to 5.
fn run_with_changes(command: &str, changes: Value) -> Outcome {
    let folder = tempdir().unwrap();
    let path = folder.path().join("changes.json");
    fs::write(&path, changes.to_string()).unwrap();
    let row = json!({"job": "A", "operation": "1", "machine": "saw", "start": 0, "end": 5});
    let problem = json!({"machines": [{"id": "saw"}], "jobs": [job("A", "saw", 5)], "baseline": {"operations": [row]}});
    run_with_input(&format!("{command} - --changes {}", path.display()), &problem.to_string())
}

#[test]
fn changes_with_no_search_give_the_warnings_of_the_import_and_of_validation() {
    // "job,machine,time,Scrap %\nA,saw,5,5\n"
    let export = json!({"fileName": "orders.csv", "content": "am9iLG1hY2hpbmUsdGltZSxTY3JhcCAlCkEsc2F3LDUsNQo="});
    let changes = json!([{"importFiles": export}, {"setPart": job("spare", "saw", 1)}]);
    let outcome = run_with_changes("solve", json!({"changes": changes, "skipSearch": true}));
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    for words in [r#""Scrap %" of "orders.csv" may matter"#, "no job names it"] {
        assert_eq!(outcome.stderr.matches(words).count(), 1, "{}", outcome.stderr);
    }
}

#[test]
fn now_cannot_come_from_both_the_flag_and_the_changes() {
    for command in ["solve --now 1", "promise --part A --now 1"] {
        run_with_changes(command, json!({"now": {"offset": 2}}))
            .assert_fails(2, "--changes has its own now");
    }
}

#[test]
fn a_promise_blames_the_job_flag_for_a_repeated_id() {
    run_with_changes("promise --part A --job A", json!({}))
        .assert_fails(2, r#"--job: there is a job "A" already"#);
}

#[test]
fn a_breakdown_that_began_before_the_now_flag_holds_up_work() {
    let period = json!({"start": {"offset": 0}, "end": {"offset": 20}});
    let changes = json!([{"addDowntime": {"machine": "saw", "period": period}}]);
    let folder = tempdir().unwrap();
    let old = folder.path().join("old.json");
    let row = json!({"job": "A", "operation": "1", "machine": "saw", "start": 0, "end": 5});
    fs::write(&old, json!({"operations": [row]}).to_string()).unwrap();
    let command = format!("solve --baseline {} --now 10 -o -", old.display());
    let outcome = run_with_changes(&command, json!({"changes": changes, "skipSearch": true}));
    assert_eq!(outcome.solution().metrics.unwrap().makespan, 25.0);
}

#[test]
fn changes_with_no_search_say_so_and_leave_no_stale_history() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("history.csv");
    fs::write(&path, "stale").unwrap();
    let command = format!("solve --history {}", path.display());
    let outcome = run_with_changes(&command, json!({"skipSearch": true}));
    assert!(outcome.stderr.contains("There is no search"), "{}", outcome.stderr);
    assert!(fs::read_to_string(path).unwrap().starts_with("generation,"));
}

#[test]
fn only_a_schedule_may_replace_the_baseline() {
    let folder = tempdir().unwrap();
    let old = folder.path().join("old.json").display().to_string();
    let solve = format!("solve --example bagchi --algorithm spt -o {old} -o -");
    run(&solve).solution();
    for command in ["convert -o", "promise --part x --save-changes"] {
        run(&format!("{command} {old} --example bagchi --baseline {old}"))
            .assert_fails(2, "it is the input");
    }
    run(&format!("{solve} --baseline {old}")).solution();
}
