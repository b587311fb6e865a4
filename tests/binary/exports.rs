//! What ERP systems export, from one day to the next.

use std::{fs, path::Path};

use serde_json::json;

use crate::{harness::*, message, proto::*};

const SEARCH: &str = "--seed 1 --max-generations 6 --set local_search_steps=500";

#[test]
fn the_export_cases_give_what_is_expected() {
    for row in csv::Reader::from_path("tests/cases/exports/expected.csv").unwrap().records() {
        let row = row.unwrap();
        let (case, flags, objective, refusal, ids) = (&row[0], &row[1], &row[2], &row[3], &row[4]);
        let mut solve = command(&format!("solve {case} {flags} {SEARCH} --output -"));
        let outcome = Outcome::from(solve.current_dir("tests/cases/exports").output().unwrap());
        outcome.assert_case(case, objective, ids, refusal);
    }
}

/// Runs in `folder`, beside the week's exports.
fn run_in(folder: &Path, arguments: &str, with_spaces: &[&str]) -> Outcome {
    for day in ["monday.csv", "tuesday.csv"] {
        fs::copy(Path::new("tests/cases/week").join(day), folder.join(day)).unwrap();
    }
    command(arguments).args(with_spaces).current_dir(folder).output().unwrap().into()
}

fn plan_monday(folder: &Path) -> Solution {
    let flags = "--start-time 2027-03-15T06:00 --machines Lathe=2 --priority high-first --save-answers shop.json";
    let outputs = "-o - -o plan.json -o plan.csv -o plan.xlsx -o plan.html";
    run_in(
        folder,
        &format!("solve monday.csv {flags} {SEARCH} {outputs}"),
        &["--shifts", "Mon-Fri 06:00-14:30"],
    )
    .solution()
}

#[test]
fn monday_takes_one_command_and_tuesday_another() {
    let folder = tempfile::tempdir().unwrap();
    let monday = plan_monday(folder.path());
    assert_eq!(monday.objective, 0.0);
    let report = fs::read_to_string(folder.path().join("plan.html")).unwrap();
    for text in ["Dispatch list: Lathe 2", "Acme", "Face and bore", ">Thu 2027-03-18<"] {
        assert!(report.contains(text), "{text}");
    }

    let replan = |baseline| {
        format!("tuesday.csv --answers shop.json --baseline {baseline} --now 2027-03-16T06:00")
    };
    let tuesday =
        run_in(folder.path(), &format!("solve {} {SEARCH} -o -", replan("plan.json")), &[])
            .solution();
    let rows = tuesday.schedule.unwrap().operations;
    let row = |job, step| rows.iter().find(|it| it.job == job && it.operation == step);
    assert!(row("RUSH-1", "10").is_some() && row("WO-1002", "10").is_none());
    // 14 of the 40 pieces are left, at 5 minutes each.
    assert_eq!(row("WO-1002", "20").map(|it| (it.pinned, it.end())), Some((true, 70.0)));
    assert_eq!(rows.iter().filter(|it| it.pinned).count(), 3);

    let starts = ["plan.json", "plan.csv", "plan.xlsx"].map(|baseline| {
        let outcome = run_in(
            folder.path(),
            &format!("solve {} --seed 1 --max-generations 0 -o -", replan(baseline)),
            &[],
        );
        outcome.solution().metrics.unwrap().total_deviation
    });
    assert!(starts[0] > 0.0 && starts == [starts[0]; 3], "{starts:?}");
}

#[test]
fn an_exported_schedule_is_checked_as_it_was_edited() {
    let folder = tempfile::tempdir().unwrap();
    let check = |file| {
        run_in(
            folder.path(),
            &format!(
                "check monday.csv {file} --answers shop.json --start-time 2027-03-15T06:00 -o -"
            ),
            &[],
        )
    };
    let metrics = plan_monday(folder.path()).metrics;
    for file in ["plan.csv", "plan.xlsx"] {
        assert_eq!(check(file).solution().metrics, metrics, "{file}");
    }
    // The first operation of the first machine moves to a Saturday.
    let text = fs::read_to_string(folder.path().join("plan.csv")).unwrap();
    fs::write(folder.path().join("edited.csv"), text.replacen("2027-03-15", "2027-03-20", 2))
        .unwrap();
    let outcome = check("edited.csv");
    assert!(
        outcome.stderr.contains("disagree in row 2, and the dates were used"),
        "{}",
        outcome.stderr
    );
    let violations = outcome.solution_with_status(3).violations;
    assert!(violations.iter().any(|it| it.kind() == ViolationKind::OutOfOrder), "{violations:?}");
}

#[test]
fn a_schedule_is_checked_against_several_tables() {
    let folder = tempfile::tempdir().unwrap();
    let tables =
        "tests/cases/exports/two-files.orders.csv tests/cases/exports/two-files.routings.csv";
    let plan = folder.path().join("plan.csv").display().to_string();
    run(&format!("solve {tables} {SEARCH} -o {plan} -o -")).solution();
    assert_eq!(run(&format!("check {tables} {plan} -o -")).solution().objective, 47.0);
}

#[test]
fn a_schedule_is_read_back_with_the_people_that_it_was_written_with() {
    let demand = |skill, phase| json!({"skill": skill, "phase": format!("PHASE_{phase}")});
    for (resources, demands) in [
        (
            json!([{"id": "Smith, Anna", "capacity": 1, "skills": ["weld"]}]),
            [demand("weld", "RUN")].to_vec(),
        ),
        (
            json!([{"id": "Anna", "capacity": 1, "skills": ["weld", "set"]}, {"id": "Ben", "capacity": 1, "skills": ["set"]}]),
            [demand("weld", "SETUP_AND_RUN"), demand("set", "SETUP")].to_vec(),
        ),
        (
            json!([{"id": "team", "capacity": 2, "skills": ["weld", "fit"]}]),
            [demand("weld", "RUN"), demand("fit", "RUN")].to_vec(),
        ),
    ] {
        let modes = json!([{"machine": "bench", "duration": 5, "setupDuration": 2}]);
        let plans = json!([{"operations": [{"modes": modes, "demands": demands}]}]);
        let problem = json!({"machines": [{"id": "bench"}], "resources": resources, "jobs": [{"id": "A", "plans": plans}]});
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("p.json"), problem.to_string()).unwrap();
        let schedule =
            |arguments| run_in(folder.path(), arguments, &["-o", "-"]).solution().schedule;
        let solved = schedule("solve p.json --seed 1 --max-generations 1 -o plan.csv");
        assert_eq!(schedule("check p.json plan.csv"), solved);
    }
}

#[test]
fn an_orders_quantity_done_overrules_the_baseline() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, text| fs::write(folder.path().join(name), text).unwrap();
    let solve = |flags| {
        let arguments = format!("solve orders.csv routings.csv {SEARCH} {flags} -o -");
        run_in(folder.path(), &arguments, &[]).solution()
    };
    write("routings.csv", "Item,Step,Machine,Time (min/pc)\nGear,10,Saw,1");
    write("orders.csv", "Order,Item,Qty,Qty done\n1,Gear,30,0");
    solve("--start-time 2027-03-15T06:00 -o monday.json");
    write("orders.csv", "Order,Item,Qty,Qty done\n1,Gear,30,10");
    let rows = solve("--baseline monday.json --now 2027-03-16T06:00").schedule.unwrap().operations;
    assert_eq!((rows[0].start(), rows[0].end(), rows[0].pinned), (0.0, 20.0, false));
}

#[test]
fn a_flag_of_the_plant_names_what_is_wrong() {
    let solve =
        |flags| run(&format!("solve tests/cases/week/monday.csv --start-time 2027-03-15 {flags}"));
    solve("--machines Lath=2").assert_fails(2, r#"did you mean "Lathe"?"#);
    solve("--machines Lathe=0").assert_fails(2, "give from 1 to 1000");
    solve("--shifts Mon-Fri").assert_fails(2, "write it like \"Mon-Fri 06:00-14:30\"");
    solve("--holidays Easter").assert_fails(2, "--holidays: \"Easter\" is not a time");
}

#[tokio::test]
async fn several_files_are_imported_as_one_problem() {
    let file = |name: &str| ImportFile {
        name: name.into(),
        content: fs::read(format!("tests/cases/exports/two-files.{name}")).unwrap(),
    };
    let request = ImportProblemRequest {
        files: vec![file("orders.csv"), file("routings.csv")],
        ..message! {"startTime": "2027-03-15 06:00", "machines": {"M2": 2}, "shifts": ["M2=06:00-14:00"]}
    };
    let server = Server::start();
    let imported = server.client().await.import_problem(request).await.unwrap().into_inner();
    let size = imported.size.unwrap();
    assert_eq!((size.jobs, size.machines), (3, 3));
    let warnings: Vec<_> =
        imported.warnings.iter().map(|it| (&*it.reason, &*it.description)).collect();
    assert_eq!(
        warnings,
        [("ASSUMED", r#"These machines have no shifts, and so work day and night: "M1"."#)]
    );
}
