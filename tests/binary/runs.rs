//! `shopwright runs` and `shopwright study`, on SQLite. `tests/end_to_end` also covers PostgreSQL
//! and crashes.

use serde_json::Value;

use crate::harness::*;

struct Remote(Server);

impl Remote {
    fn run(&self, arguments: &str) -> Outcome {
        run(&format!("{arguments} --server {}", self.0.url))
    }

    #[track_caller]
    fn stdout(&self, arguments: &str) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        outcome.stdout.trim().into()
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.stdout(&format!("{arguments} --json"))).unwrap()
    }
}

#[test]
fn a_stored_run_gives_the_schedule_that_solve_gives() {
    let (remote, search) =
        (Remote(Server::start()), "--example pump-works --seed 4 --max-generations 2");
    let id = remote.stdout(&format!("runs create {search} --label shift=night"));
    let watched = remote.run(&format!("runs watch {id} -o -"));
    assert_eq!(watched.solution(), run(&format!("solve {search} -o -")).solution());
    assert!(watched.stderr.contains("Reached the last generation after 2 generations"));

    assert!(remote.stdout("runs list --state succeeded --label shift=night").contains(&id));
    assert!(!remote.stdout("runs list --label shift=day").contains(&id));
    remote
        .run(&format!("runs pause {id}"))
        .assert_fails(2, "has succeeded, so it cannot be paused");
    remote.stdout(&format!("runs delete {id}"));
    remote.run(&format!("runs get {id}")).assert_fails(2, "there is no run");
}

#[test]
fn a_run_is_controlled_from_the_command_line() {
    let remote = Remote(Server::start());
    let id = remote
        .stdout("runs create --example sasm-jssp3 --algorithm serrels --max-generations 999999");
    let generation = |answer: Value| answer["run"]["progress"]["generation"].as_i64().unwrap_or(-1);
    let paused = generation(remote.json(&format!("runs pause {id}")));
    assert_eq!(generation(remote.json(&format!("runs step {id} --generations 2"))), paused + 2);

    let changed = remote.json(&format!("runs update {id} --set population=7"));
    assert_eq!(changed["run"]["started"]["parameters"]["population"], 7);
    remote.run(&format!("runs update {id} --set candidates=7")).assert_fails(2, "is fixed");
    remote.run(&format!("runs delete {id}")).assert_fails(2, "stop it first");
    assert!(remote.stdout(&format!("runs stop {id}")).contains("stopped"));
    let schedule = remote.stdout(&format!("runs get {id} -o -"));
    assert_eq!(run_with_input("check --example sasm-jssp3 -", &schedule).status, Some(0));
}

#[test]
fn a_study_has_the_figures_of_bench() {
    let remote = Remote(Server::start());
    let design = "--example bagchi,sasm-jssp3 --algorithm soares,spt --seeds 3 --max-generations 4";
    let id = remote.stdout(&format!("study create {design}"));
    assert_eq!(
        without_seconds(&remote.stdout(&format!("study get {id} --wait --format csv"))),
        without_seconds(&run(&format!("bench {design} --format csv")).stdout)
    );
    assert!(remote.stdout("study list").contains("12 of 12"));
    assert_eq!(
        remote.json(&format!("runs list --study {id}"))["runs"].as_array().unwrap().len(),
        12
    );
    remote
        .run("study create --example bagchi --algorithm serrels")
        .assert_fails(2, "problems[0].problem.jobs: serrels cannot express alternative plans");
}

#[test]
fn a_plant_is_replanned_from_its_export_and_published() {
    let remote = Remote(Server::start());
    let (week, search) = ("tests/cases/week", "--seed 1 --max-generations 1");
    let monday = format!("runs create {week}/monday.csv --start-time 2027-03-15T06:00 {search}");
    let monday = remote.stdout(&monday);
    remote.stdout(&format!("runs watch {monday}"));
    remote.stdout(&format!("runs publish {monday} --plant works"));
    let tuesday =
        format!("runs create {week}/tuesday.csv --parent plants/works --now 2027-03-16T06:00");
    let tuesday = remote.stdout(&format!("{tuesday} {search} --name Tuesday"));
    remote.stdout(&format!("runs watch {tuesday}"));
    assert!(
        remote
            .stdout(&format!("runs get {tuesday}"))
            .contains(&format!("Imported \"{week}/tuesday.csv\"."))
    );

    let comparison = remote.json(&format!("runs compare plants/works {tuesday}"));
    let jobs = comparison["comparison"]["jobs"].as_array().unwrap();
    assert!(jobs.iter().any(|it| it["job"] == "RUSH-1" && it["before"].is_null()));
    let publish = format!("runs publish {tuesday} --plant works");
    remote.run(&publish).assert_fails(2, &format!("is {monday}; make your changes to that one"));
    remote.stdout(&format!("{publish} --over {monday}"));
    assert!(remote.stdout("runs plants").contains(&tuesday));
}

#[test]
fn a_large_request_does_not_wait_for_its_own_memory() {
    // With so little, the file and its parent do not fit in the `requests` pool together.
    let mut command = Server::command("--threads 1");
    let remote = Remote(Server::start_with(command.env("SHOPWRIGHT_MEMORY_BYTES", "1048576")));
    let create = |arguments: &str| {
        let id =
            remote.stdout(&format!("runs create tests/cases/week/{arguments} --algorithm spt"));
        remote.stdout(&format!("runs watch {id}"));
        id
    };
    let monday = create("monday.csv --start-time 2027-03-15T06:00");
    let tuesday = create(&format!("tuesday.csv --parent {monday} --now 2027-03-16T06:00"));
    assert!(remote.stdout("runs list --state succeeded").contains(&tuesday));
}
