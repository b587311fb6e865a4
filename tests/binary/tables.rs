//! Importing tables, and exporting schedules.

use crate::{harness::*, message, proto::*};

#[test]
fn the_table_cases_give_what_is_expected() {
    for row in include_str!("../cases/tables/expected.csv").lines().skip(1) {
        let [case, objective, flags, ids, refusal] = row.split(',').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let outcome = run(&format!(
            "solve tests/cases/tables/{case} {flags} --seed 1 --max-generations 10 --output -"
        ));
        outcome.assert_case(case, objective, ids, refusal);
    }
}

#[test]
fn a_comparison_reads_tables_too() {
    let outcome =
        run("bench examples/orders.csv --start-time 2027-03-15 --max-generations 1 --format csv");
    assert!(outcome.stdout.contains("\norders,hybrid,3,"), "{}", outcome.stderr);
}

#[test]
fn a_hint_that_does_not_apply_is_refused() {
    run("solve --example bagchi --sheet x").assert_fails(2, "--sheet does not apply");
    run("convert examples/sasm-jssp1.json --column job=A")
        .assert_fails(2, "--column does not apply to JSON");
    run("solve tests/cases/tables/plain.csv --instance 2")
        .assert_fails(2, "--instance does not apply");
    run("solve tests/cases/tables/plain.csv --column jbo=job")
        .assert_fails(2, r#"did you mean "job"?"#);
    run("solve tests/cases/tables/plain.csv --start-time 2027-01-01")
        .assert_fails(2, "--time-unit");
    run("solve tests/cases/tables/work-orders.xlsx --sheet x")
        .assert_fails(2, r#"one of "Report""#);
}

#[tokio::test]
async fn a_table_is_imported_and_its_schedule_exported() {
    let server = Server::start();
    let mut client = server.client().await;
    let request = ImportProblemRequest {
        content: "who;where;how long\nA;saw;1,5\n".into(),
        ..message! {
            "fileName": "week 12/\"a\".csv", "timeUnit": "TIME_UNIT_HOURS", "startTime": "1.7.2027 06:00", "timeZone": "Europe/Berlin",
            "columns": [{"field": "job", "header": "who"}, {"field": "machine", "header": "B"}, {"field": "duration", "header": "How long"}],
        }
    };
    let imported = client.import_problem(request).await.unwrap().into_inner();
    assert_eq!(
        imported.notes,
        [r#"Read "who" as job, "where" as machine, "how long" as duration."#]
    );

    let export = async |client: &mut Client, job: &str| {
        let row = serde_json::json!({"job": job, "operation": "1", "machine": "saw", "start": 0, "end": 1.5});
        let request: ExportScheduleRequest = message! {"problem": imported.problem, "schedule": {"operations": [row]}, "format": "EXPORT_FORMAT_CSV"};
        client.export_schedule(request).await
    };
    let file = export(&mut client, "A").await.unwrap().into_inner();
    assert_eq!(
        (&*file.file_name, &*file.content_type),
        ("a-schedule.csv", "text/csv; charset=utf-8")
    );
    assert!(
        file.content
            .ends_with(b"A,1,1,1,saw,1,0,1.5,0,2027-07-01 06:00:00,2027-07-01 07:30:00,false\n")
    );
    assert!(
        export(&mut client, "B").await.unwrap_err().message().contains(r#"there is no job "B""#)
    );
}

#[tokio::test]
async fn closed_time_lists_shift_gaps_and_downtime() {
    let server = Server::start();
    let downtime = serde_json::json!([{"start": {"offset": 30}, "end": {"offset": 31}}]);
    let request: ListClosedTimeRequest = message! {
        "start": 0, "end": 48,
        "problem": {
            "timeUnit": "TIME_UNIT_HOURS", "startTime": "2027-03-15T00:00:00Z",
            "calendars": [{"id": "c", "shifts": [{"start": "05:00", "end": "14:00"}]}],
            "machines": [{"id": "m", "calendar": "c", "downtime": downtime}],
            "jobs": [{"id": "j", "plans": [{"operations": [{"modes": [{"machine": "m", "duration": 1}]}]}]}],
        },
    };
    let closed = server.client().await.list_closed_time(request).await.unwrap().into_inner();
    assert_eq!(closed.machines[0].edges, [0.0, 5.0, 14.0, 29.0, 30.0, 31.0, 38.0, 48.0]);

    let no_interval: ListClosedTimeRequest = message! {"example": "pump-works"};
    let refusal = server.client().await.list_closed_time(no_interval).await.unwrap_err();
    assert!(refusal.message().contains("give an end after the start"), "{refusal}");
}
