//! The command line.

use std::fs;

use serde_json::json;
use tempfile::tempdir;

use crate::harness::*;

#[test]
fn solve_shows_progress_and_a_summary() {
    let outcome = run("solve --example sasm-jssp2 --seed 1");
    assert!(
        outcome.stderr.contains("6 jobs, 36 operations") && outcome.stderr.contains("generation 0"),
        "{}",
        outcome.stderr
    );
    assert!(
        outcome.stdout.contains("makespan     444\n") && outcome.stdout.contains("Proven optimal"),
        "{}",
        outcome.stdout
    );
}

#[test]
fn a_seed_gives_one_schedule_on_any_threads_and_on_a_server() {
    let server = Server::start();
    let solve = |flags: &str| {
        run(&format!("solve --example sasm-jssp3 --seed 7 --max-generations 5 --output - {flags}"))
            .solution()
    };
    let expected = solve("--threads 1");
    for flags in ["--threads 2", "--threads 4", &format!("--server {}", server.url)] {
        assert_eq!(solve(flags), expected, "{flags}");
    }
}

#[test]
fn the_examples_with_waits_blocking_batches_and_materials_break_no_constraint() {
    for (example, expected) in [
        ("bakery", "; 220 to buy"),
        ("heat-treatment", ", for 33 operations"),
        ("pilkington-lines", "60 lots, 180 operations"),
        ("match-factory-packs", "dozens: lowest stock 0 at 0"),
    ] {
        let outcome = run(&format!("solve --example {example} --algorithm edd"));
        let printed = outcome.stderr + &outcome.stdout;
        assert!(outcome.status == Some(0) && printed.contains(expected), "{printed}");
    }
}

#[test]
fn a_long_wait_or_a_shortage_gives_the_status_of_a_missed_deadline() {
    let folder = tempdir().unwrap();
    let problem = folder.path().join("p.json");
    let modes = json!([{"machine": "saw", "duration": 1}]);
    let operations = json!([
        {"modes": modes, "maxWait": 2, "consumes": [{"material": "oak", "amount": 4}]},
        {"modes": modes},
    ]);
    let content = json!({
        "machines": [{"id": "saw"}],
        "materials": [{"id": "oak", "receipts": [{"at": {"offset": 5}, "amount": 4}]}],
        "jobs": [{"id": "A", "plans": [{"operations": operations}]}],
    });
    fs::write(&problem, content.to_string()).unwrap();
    let check = |first: u32, second: u32| {
        let row = |operation, start: u32| json!({"job": "A", "operation": operation, "machine": "saw", "start": start, "end": start + 1});
        let schedule = json!({"operations": [row("1", first), row("2", second)]});
        run_with_input(&format!("check {} -", problem.display()), &schedule.to_string())
    };
    assert_eq!(check(5, 8).status, Some(0));
    check(5, 9).assert_fails(3, "breaks 1 constraint");
    check(4, 6).assert_fails(3, "oak: lowest stock -4 (a shortage) at 4");
}

#[test]
fn a_converted_problem_is_solved_and_its_schedule_checked() {
    let folder = tempdir().unwrap();
    let [problem, first, second] =
        ["p.json", "a.json", "b.json"].map(|name| folder.path().join(name).display().to_string());
    assert_eq!(run(&format!("convert examples/bagchi.prb --output {problem}")).status, Some(0));
    assert_eq!(
        run(&format!("solve {problem} --seed 1 --max-generations 9 -o {first} -o {second}")).status,
        Some(0)
    );
    let written = fs::read_to_string(&first).unwrap();
    assert_eq!(written, fs::read_to_string(second).unwrap());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);

    assert!(
        run(&format!("check {problem} {first}")).stdout.contains("valid.\n  makespan     4125")
    );
    assert_eq!(run(&format!("check --example bagchi {first} --output -")).stdout, written);
    run(&format!("check {first} {problem}")).assert_fails(2, "this is a solution");
    let early = written.replacen("\"start\": ", "\"start\": -1", 1);
    run_with_input(&format!("check {problem} -"), &early)
        .assert_fails(3, r#"operation "1" of job "J1" starts at -1"#);
}

#[test]
fn a_schedule_from_another_tool_needs_only_the_required_fields() {
    let row = |job, operation, machine, start, end| serde_json::json!({"job": job, "operation": operation, "machine": machine, "start": start, "end": end, "quantity": 9});
    let rows = [
        row("frame", "1", "cast", 3, 7),
        row("hub", "1", "cast", 0, 3),
        row("wheel", "1", "fit", 20, 22),
    ];
    let schedule = serde_json::json!({"operations": rows}).to_string();
    let outcome = run_with_input(
        "check tests/cases/shop-floor/assembly-with-cooling.json - --output -",
        &schedule,
    );
    let metrics = outcome.solution().metrics.unwrap();
    assert_eq!((metrics.makespan, metrics.total_flow_time), (22.0, 17.0 + 4.0 + 22.0));
    assert!(
        outcome.stderr.contains(r#"quantity: job "hub": given as 9, but it is 1"#),
        "{}",
        outcome.stderr
    );
}

#[test]
fn likely_mistakes_in_a_replan_get_a_warning() {
    let solve =
        |example| run(&format!("solve --example {example} --seed 1 --max-generations 0 -o -"));
    let warns = |arguments, input: &str, words| {
        let outcome = run_with_input(arguments, input);
        assert!(outcome.stderr.contains(words), "{}", outcome.stderr);
    };
    let own = solve("pump-works").stdout;
    let edited = own.replacen("\"end\": ", "\"end\": 1", 1);
    warns("check --example pump-works -", &edited, "end_time wins");
    let other = solve("bagchi").stdout;
    warns("solve --example pump-works --max-generations 0 --baseline -", &other, "no row matches");
    warns(
        "solve --example pump-works --max-generations 0 --now 2026-03-08",
        "",
        "before start_time",
    );
}

#[test]
fn ctrl_c_still_writes_the_best_schedule() {
    let server = Server::start();
    for flags in [String::new(), format!("--server {}", server.url)] {
        let arguments =
            format!("solve --example sasm-jssp3 --max-generations 4000000000 --output - {flags}");
        let mut solve = Process::start(&mut command(&arguments));
        solve.wait_for("generation 0");
        solve.signal("INT");
        let outcome = solve.finish();
        assert!(outcome.stderr.contains("Stopped after"), "{}", outcome.stderr);
        assert_eq!(run_with_input("check --example sasm-jssp3 -", &outcome.stdout).status, Some(0));
    }
}

#[test]
fn bad_usage_names_the_remedy() {
    for (arguments, words) in [
        ("solve", "<FILE>"),
        ("promise --example bagchi --part x --json -o -", "--json needs standard output"),
        ("promise --example bagchi --part x -o a.json --save-changes a.json", "names it too"),
        ("solve missing.json", "cannot read missing.json"),
        ("solve --example sasm-jsp2", r#"did you mean "sasm-jssp2"?"#),
        ("solve --example bagchi --time-limit soon", "such as 500ms"),
        ("solve --example bagchi --algorithm magic", "hybrid"),
        ("solve --example bagchi --output plan.doc", "end its name in"),
        ("solve --example bagchi --output nowhere/plan.json", "its folder"),
        ("solve examples/sasm-jssp1.json --output examples/sasm-jssp1.json", "it is the input"),
        ("solve --example bagchi --output a.csv --history ./a.csv", "--output names it too"),
        ("check examples/sasm-jssp1.json", "the problem, and then its schedule"),
        ("check --example bagchi examples/sasm-jssp1.json", "this is a problem"),
        ("check --example bagchi examples/orders.csv", "there is no schedule here"),
        ("serve --listen localhost:50051", "give an IP address"),
    ] {
        run(arguments).assert_fails(2, words);
    }
}

#[test]
fn a_server_refuses_a_file_with_the_same_message_as_a_local_solve() {
    let server = Server::start();
    let solve = "solve tests/cases/shop-floor/refuse-three-faults.json";
    let remote = format!("{solve} --server {}", server.url);
    run(&remote).assert_fails(2, &run(solve).stderr);
    drop(server);
    run(&remote).assert_fails(1, "cannot reach");
}

#[test]
fn a_flag_keeps_lots_in_one_order_or_lets_them_overtake() {
    // In the best schedule, the second job runs first on two machines and last on the other two.
    let (taillard, or_library) =
        ("2 4\n4 1\n1 4\n1 4\n4 1\n", "2 4\n0 4 1 1 2 1 3 4\n0 1 1 4 2 4 3 1\n");
    let makespan = |file, flag| {
        run_with_input(&format!("solve - --seed 1 --max-generations 3 -o - {flag}"), file)
            .solution()
            .objective
    };
    assert_eq!([makespan(taillard, ""), makespan(or_library, "--same-job-order")], [14.0; 2]);
    assert_eq!([makespan(taillard, "--same-job-order=false"), makespan(or_library, "")], [12.0; 2]);
}
