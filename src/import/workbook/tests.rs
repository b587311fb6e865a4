use std::collections::HashSet;

use serde_json::{Value, json};

use super::*;
use crate::{
    import::{File, examples},
    proto::Limits,
};

fn read_back(content: &[u8]) -> Result<proto::Problem, String> {
    let read = File { name: "w.xlsx", content }.read(&Hints::default(), &Limits::default());
    read.map(|it| it.problem).map_err(|faults| faults.to_string())
}

fn problem_with_every_field() -> Value {
    let period = json!({"start": {"offset": 0.0}, "end": {"time": "2027-10-31T00:30:00Z"}});
    let mode =
        json!({"machine": "=1+1", "duration": 1.5, "durationPerUnit": 2.0, "unitsPerCycle": 4.0});
    let attributes = json!({"Kunde 北": "007", "machine": "=A1"});
    let operation = json!({
        "id": "1", "modes": [mode, {"machine": "007"}], "family": "f", "delayAfter": 1.0, "uninterrupted": true,
        "demands": [{"resource": "r", "amount": 2}], "attributes": attributes,
    });
    let plans = json!([{"id": "z", "operations": [operation, {"modes": [mode]}]}, {"operations": [operation]}]);
    let moment = json!({"time": "2027-07-01T22:00:00Z"});
    let row = json!({
        "job": "j", "lot": 1, "plan": "z", "operation": "1", "machine": "m", "quantity": 1.0, "start": 0.0, "end": 1.0,
        "setupDuration": 1.0, "startTime": "2027-01-01T00:00:00.250Z", "endTime": "2027-01-01T00:00:59Z", "pinned": true,
        "movedBy": -1.0, "formerMachine": "n", "formerPlan": "2", "attributes": attributes,
    });
    let weights = json!({
        "makespan": 1.0, "totalTardiness": 2.0, "maxTardiness": 3.0, "lateJobs": 4.0, "totalFlowTime": 5.0,
        "totalEarliness": 6.0, "totalSetupTime": 7.0, "totalDeviation": 8.0, "machineChanges": 9.0,
        "planChanges": 10.0,
    });
    let job = json!({
        "id": " j ", "part": "p", "plans": plans, "quantity": 3.0, "lotSize": 2.0, "release": moment, "due": moment,
        "deadline": moment, "weight": 0.0, "predecessors": ["a,b", "c"], "attributes": attributes,
    });
    let shift =
        json!({"days": ["WEEKDAY_SUNDAY", "WEEKDAY_MONDAY"], "start": "06:00", "end": "24:00"});
    json!({
        "name": "Fräse 北", "timeUnit": "TIME_UNIT_HOURS", "startTime": "2027-01-01T05:00:00Z", "timeZone": "Europe/Berlin",
        "machines": [{
            "id": "m", "workCenter": "w", "calendar": "c", "downtime": [period], "setupTable": "t", "initialFamily": "f",
            "efficiency": 0.8, "attributes": attributes,
        }],
        "parts": [{"id": "p", "plans": plans}], "jobs": [job],
        "setupTables": [
            {"id": "s", "matrix": {"families": ["g", "f"], "durations": [0.0, 1.0, 2.0, 3.0]}},
            {"id": "t", "rules": [{"from": "f", "to": "g", "duration": 1.0}, {}]},
        ],
        "calendars": [{"id": "c", "shifts": [shift], "closed": [period], "overtime": [period], "timeZone": "UTC"}],
        "resources": [{"id": "r", "capacity": 2, "calendar": "c", "downtime": [period]}],
        "sameJobOrder": true, "objective": weights, "now": moment,
        "pins": [{"job": "j", "lot": 1, "plan": "z", "operation": "1", "machine": "m", "start": moment, "end": moment}],
        "baseline": {"operations": [row]},
    })
}

#[test]
fn every_field_of_a_problem_survives_a_round_trip() {
    let problem: proto::Problem = serde_json::from_value(problem_with_every_field()).unwrap();
    assert_eq!(read_back(&write(&problem).unwrap()), Ok(problem));

    // A field that is added to the protos must be added here, and so to the workbook.
    let (text, mut seen) = (problem_with_every_field().to_string(), HashSet::new());
    let mut pending = vec![proto::POOL.get_message_by_name("shopwright.v1.Problem").unwrap()];
    while let Some(message) = pending.pop() {
        for field in message.fields().filter(|it| {
            it.full_name().starts_with("shopwright") && seen.insert(it.full_name().to_owned())
        }) {
            assert!(text.contains(&format!("\"{}\":", field.json_name())), "{}", field.full_name());
            pending.extend(field.kind().as_message().filter(|it| !it.is_map_entry()).cloned());
        }
    }
}

#[test]
fn every_example_survives_a_round_trip() {
    for problem in examples::ALL.iter().map(|it| it.problem().unwrap()) {
        assert_eq!(read_back(&write(&problem).unwrap()), Ok(problem));
    }
}

#[test]
fn a_fault_names_its_sheet_and_row() {
    let error_with = |extra: &str| {
        let mut book = Book::default();
        for sheet in ["jobs:job\nA", "machines:machine\nsaw", extra] {
            let (name, text) = sheet.split_once(':').unwrap();
            let mut rows = text.lines().map(|line| line.split(',').collect_vec());
            book.add(
                name,
                &rows.next().unwrap(),
                rows.map(|row| row.into_iter().map(Cell::text).collect()),
            )
            .unwrap();
        }
        let file = File { name: "w.xlsx", content: &book.into_bytes().unwrap() };
        file.import(&Hints::default(), &Limits::default()).err().unwrap().to_string()
    };
    for (sheet, expected) in [
        (
            "routings:job,machine\nA,saw\nA,swa",
            r#"w.xlsx: sheet "routings", row 3: jobs[0].plans[0].operations[1].modes[0].machine"#,
        ),
        (
            "routings:job,machine,duration\nA,saw,soon",
            r#"sheet "routings", row 2, column C ("duration"): "soon" is not"#,
        ),
        ("routings:job,machine,duraton\nA,saw,1", r#"unknown column; did you mean "duration"?"#),
        ("routings:job,machine,# note\nB,saw,1", r#"row 2: the sheet "jobs" has no "B""#),
    ] {
        assert!(error_with(sheet).contains(expected), "{}", error_with(sheet));
    }
}
