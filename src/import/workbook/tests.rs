use std::collections::HashSet;

use serde_json::{Value, json};

use super::*;
use crate::{
    import::{File, examples},
    proto::Limits,
};

fn read_back(content: &[u8]) -> Result<proto::Problem, String> {
    let read = crate::import::Files(&[File { name: "w.xlsx", content }]).read(
        &Hints::default(),
        None,
        &Limits::default(),
    );
    read.map(|it| it.problem).map_err(|faults| faults.to_string())
}

fn problem_with_every_field() -> Value {
    let period = json!({"start": {"offset": 0.0}, "end": {"time": "2027-10-31T00:30:00Z"}});
    let mode = json!({
        "machine": "=1+1", "duration": 1.5, "durationPerUnit": 2.0, "unitsPerCycle": 4.0, "setupDuration": 3.0,
        "cost": 5.0, "costPerUnit": 0.25,
        "demands": [{"skill": "weld", "phase": "PHASE_SETUP"}, {"resource": "r", "phase": "PHASE_RUN"}],
    });
    let attributes = json!({"Kunde 北": "007", "machine": "=A1"});
    let operation = json!({
        "id": "1", "modes": [{"machine": "007"}, mode, {"machine": "=1+1"}], "family": "f", "delayAfter": 1.0, "uninterrupted": true,
        "demands": [{"resource": "r", "amount": 2, "phase": "PHASE_SETUP_AND_RUN"}, {"skill": "007"}],
        "setupNeedsLot": true, "attributes": attributes, "maxWait": 0.0, "transferQuantity": 2.5,
        "blocking": "BLOCKING_UNTIL_NEXT_ENDS", "batchSizePerUnit": 0.0,
        "consumes": [{"material": "007", "amount": 1.0}, {"material": "=2", "amountPerUnit": 0.000001}],
        "produces": [{"material": "007", "amount": 2.0, "amountPerUnit": 12.0}],
    });
    let plans = json!([{"id": "z", "operations": [operation, {"modes": [mode], "blocking": "BLOCKING_UNTIL_NEXT_STARTS"}]}, {"operations": [operation]}]);
    let moment = json!({"time": "2027-07-01T22:00:00Z"});
    let row = json!({
        "job": "j", "lot": 1, "plan": "z", "operation": "1", "machine": "m", "quantity": 1.0, "start": 0.0, "end": 1.0,
        "setupDuration": 1.0, "startTime": "2027-01-01T00:00:00.250Z", "endTime": "2027-01-01T00:00:59Z", "pinned": true,
        "movedBy": -1.0, "formerMachine": "n", "formerPlan": "2", "attributes": attributes, "mode": 2,
        "resources": ["r", ""], "setupStart": 0.0, "setupEnd": 0.5, "setupStartTime": "2027-01-01T00:00:00Z",
        "setupEndTime": "2027-01-01T00:00:30Z", "batch": 3, "blockedUntil": 2.0, "blockedUntilTime": "2027-01-01T00:02:00Z",
    });
    let weights = json!({
        "makespan": 1.0, "totalTardiness": 2.0, "maxTardiness": 3.0, "lateJobs": 4.0, "totalFlowTime": 5.0,
        "totalEarliness": 6.0, "totalSetupTime": 7.0, "totalDeviation": 8.0, "machineChanges": 9.0,
        "planChanges": 10.0, "totalCost": 11.0, "totalWorkInProgress": 12.0,
    });
    let job = json!({
        "id": " j ", "part": "p", "plans": plans, "quantity": 3.0, "lotSize": 2.0, "release": moment, "due": moment,
        "deadline": moment, "weight": 0.0, "predecessors": ["a,b", "c"], "attributes": attributes,
    });
    let shift =
        json!({"days": ["WEEKDAY_SUNDAY", "WEEKDAY_MONDAY"], "start": "06:00", "end": "24:00"});
    let pin = json!({
        "job": "j", "lot": 1, "plan": "z", "operation": "1", "machine": "m", "start": moment, "end": moment,
        "quantityDone": 0.0, "restMayMove": true, "mode": 1, "resources": ["", "a; b"],
    });
    let resource = json!({
        "id": "r", "capacity": 2, "calendar": "c", "downtime": [period], "skills": ["weld", "007"],
        "staffing": [{"calendar": "c", "capacity": 3}], "freeInPauses": true,
    });
    let material = json!({
        "id": "007", "onHand": 1.5, "countedAt": {"offset": 0.0}, "unlimitedFrom": moment,
        "receipts": [{"at": moment, "amount": 2.0}, {"at": {"offset": 0.0}, "amount": 3.0}],
    });
    let progress = json!({"job": "j", "lot": 2, "plan": "z", "operation": "1", "workDone": 0.5});
    json!({
        "name": "Fräse 北", "timeUnit": "TIME_UNIT_HOURS", "startTime": "2027-01-01T05:00:00Z", "timeZone": "Europe/Berlin",
        "machines": [{
            "id": "m", "workCenter": "w", "calendar": "c", "downtime": [period], "setupTable": "t", "initialFamily": "f",
            "efficiency": 0.8, "attributes": attributes, "unlimited": true, "costRate": 1.5, "setupProgress": progress,
            "batchCapacity": 7.5,
        }],
        "parts": [{"id": "p", "plans": plans}], "jobs": [job],
        "setupTables": [
            {"id": "s", "matrix": {"families": ["g", "f"], "durations": [0.0, 1.0, 2.0, 3.0]}},
            {"id": "t", "rules": [{"from": "f", "to": "g", "duration": 1.0}, {}]},
        ],
        "calendars": [{"id": "c", "shifts": [shift], "closed": [period], "overtime": [period], "timeZone": "UTC"}],
        "resources": [resource], "sameJobOrder": true, "objective": weights, "secondaryObjective": {"totalCost": 1.0},
        "materials": [material, {"id": "=2"}], "now": moment, "pins": [pin],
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
fn a_list_of_ids_survives_a_round_trip() {
    for (ids, text) in [
        (&["anna", "mould 7"][..], "anna; mould 7"),
        (&["", "a,b", ""], "; a,b;"),
        (&[""], r#""""#),
        (&["a;b", " c", "6\" vice", "\""], r#""a;b"; " c"; "6"" vice"; """""#),
    ] {
        let ids = ids.iter().map(|&it| it.to_owned()).collect_vec();
        assert_eq!(id_list::write(&ids), text);
        assert_eq!(id_list::read(text), Some(ids));
    }
}

/// A workbook with the job A, the machine saw, and sheets given as a name, a colon and CSV.
fn workbook_with(sheets: &[&str]) -> Vec<u8> {
    let mut book = Book::default();
    for sheet in ["jobs:job\nA", "machines:machine\nsaw"].iter().chain(sheets) {
        let (name, text) = sheet.split_once(':').unwrap();
        let mut rows = text.lines().map(|line| line.split(',').collect_vec());
        let header = rows.next().unwrap();
        book.add(name, &header, rows.map(|row| row.into_iter().map(Cell::text).collect())).unwrap();
    }
    book.into_bytes().unwrap()
}

fn error_with(sheets: &[&str]) -> String {
    let file = File { name: "w.xlsx", content: &workbook_with(sheets) };
    file.import(&Hints::default(), &Limits::default()).err().unwrap().to_string()
}

#[test]
fn a_demand_belongs_to_its_step_or_to_the_alternative_that_it_names() {
    let problem = read_back(&workbook_with(&[
        "routings:job,operation,machine\nA,1,saw\nA,1,mill\nA,1,mill",
        "demands:job,operation,crew,machine,mode,phase\nA,1,c,,3,Set-up\nA,1,b,saw,,\nA,1,a,,,SETUP_AND_RUN",
    ]));
    let operation = json!({
        "id": "1", "demands": [{"resource": "a", "phase": "PHASE_SETUP_AND_RUN"}],
        "modes": [
            {"machine": "saw", "demands": [{"resource": "b"}]},
            {"machine": "mill"},
            {"machine": "mill", "demands": [{"resource": "c", "phase": "PHASE_SETUP"}]},
        ],
    });
    assert_eq!(json!(problem.unwrap().jobs[0].plans[0].operations), json!([operation]));
}

#[test]
fn a_fault_about_people_or_setups_names_its_row() {
    let routings = "routings:job,operation,machine,duration\nA,1,saw,1\nA,1,saw,2";
    for (sheet, expected) in [
        (
            "demands:job,operation,machine\nA,1,saw",
            r#"row 2: this step has several alternatives on "saw""#,
        ),
        (
            "demands:job,operation,machine\nA,1,mill",
            r#"row 2: this step has no alternative on "mill""#,
        ),
        ("demands:job,operation,mode\nA,1,3", "no mode 3; count its rows from 1 to 2"),
        ("demands:job,operation,mode\nA,1,0", "no mode 0"),
        ("demands:job,operation,machine,mode\nA,1,mill,2", r#"mode 2 is on "saw", not "mill""#),
        ("demands:job,operation,phase\nA,1,both", r#"column C ("phase"): "both" is not a phase"#),
        (
            "demands:job,operation,skill,mode\nA,1,weld,2",
            r#"sheet "demands", row 2: jobs[0].plans[0].operations[0].modes[1].demands[0]"#,
        ),
        (
            "setup progress:machine,job,operation\nsaw,B,1",
            r#"sheet "setup progress", row 2: machines[0].setup_progress.job"#,
        ),
        (
            "secondary objective:total cost\n-1",
            r#"sheet "secondary objective", row 2: secondary_objective.total_cost"#,
        ),
        ("skills:crew,skill\nanna,weld", r#"row 2: the sheet "crews" has no "anna""#),
        ("setup progress:machine,job\nsaw,A\nsaw,A", "row 3: this machine has an earlier row"),
        ("pins:job,crews\nA,6\" vice", "has an unclosed quote"),
        ("secondary objective:makespan\n1\n2", "row 3: this sheet takes one row"),
    ] {
        let error = error_with(&[routings, sheet]);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_fault_about_materials_or_blocking_names_its_row() {
    let sheets = ["routings:job,operation,machine,duration\nA,1,saw,1", "materials:material\noak"];
    for (sheet, expected) in [
        ("receipts:material,at,amount\nash,1,1", r#"row 2: the sheet "materials" has no "ash""#),
        ("receipts:material,amount\noak,1", r#"sheet "receipts", row 2: materials[0].receipts[0]"#),
        ("receipts:material,at,amount\noak,1,5 m", r#"column C ("amount"): "5 m" is not a number"#),
        (
            "consumes:job,operation,material\nA,2,oak",
            r#"row 2: the sheet "routings" has no such step"#,
        ),
        (
            "produces:job,operation,material,amount\nA,1,oak,1\nA,1,ash,1",
            r#"sheet "produces", row 3: jobs[0].plans[0].operations[0].produces[1].material"#,
        ),
    ] {
        let error = error_with(&[sheets[0], sheets[1], sheet]);
        assert!(error.contains(expected), "{error}");
    }
    for (rows, expected) in [
        ("A,1,saw,yes", r#""yes" does not say how long the machine is blocked"#),
        ("A,1,saw,no\nA,1,saw,Until next ends", "row 3: an alternative must have"),
    ] {
        let error = error_with(&[&format!("routings:job,operation,machine,blocking\n{rows}")]);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_fault_names_its_sheet_and_row() {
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
        let error = error_with(&[sheet]);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_length_is_not_read_as_a_time() {
    let error = error_with(&["routings:job,machine,units per cycle\nA,saw,600 m"]);
    assert!(error.contains(r#""600 m" is not a number"#), "{error}");
}

#[test]
fn steps_whose_order_is_in_doubt_get_a_warning() {
    for (rows, expected) in [
        ("A,,20,saw,1\nA,,10,saw,1", r#"in the order of their rows: "A";"#),
        ("A,,1,saw,1\nA,,,saw,1\nA,,3,saw,1", "row 3: only some steps"),
        (
            "A,main,10,saw,1\nA,,20,saw,1",
            r#"row 3: the plan is blank, so the step is not in the plan "main""#,
        ),
    ] {
        let content =
            workbook_with(&[&format!("routings:job,plan,operation,machine,duration\n{rows}")]);
        let file = File { name: "w.xlsx", content: &content };
        let warnings = file.import(&Hints::default(), &Limits::default()).unwrap().0.warnings;
        assert!(warnings.concat().contains(expected), "{warnings:?}");
    }
}

#[test]
fn the_time_unit_of_a_days_tables_does_not_rescale_the_plant() {
    let content = workbook_with(&[
        "plant:time unit\nminutes",
        "routings:part,machine,duration\nP,saw,30 min",
    ]);
    let files = [
        File { name: "w.xlsx", content: &content },
        File { name: "o.csv", content: b"Order,Part,Quantity\nB,P,1" },
    ];
    let hints = Hints { time_unit: proto::TimeUnit::Hours, ..Hints::default() };
    let problem =
        crate::import::Files(&files).read(&hints, None, &Limits::default()).unwrap().problem;
    let duration = problem.parts[0].plans[0].operations[0].modes[0].duration;
    assert_eq!((problem.time_unit(), duration), (proto::TimeUnit::Minutes, 30.0));
}

#[test]
fn offsets_that_look_like_dates_get_a_warning() {
    let warnings = |due: f64| {
        let mut book = Book::default();
        book.add("machines", &["machine"], [vec![Cell::text("saw")]]).unwrap();
        let job = vec![Cell::text("A"), Cell::Number(due)];
        book.add("jobs", &["job", "due"], [job]).unwrap();
        let step = vec![Cell::text("A"), Cell::text("saw"), Cell::Number(1.0)];
        book.add("routings", &["job", "machine", "duration"], [step]).unwrap();
        let file = File { name: "w.xlsx", content: &book.into_bytes().unwrap() };
        file.import(&Hints::default(), &Limits::default()).unwrap().0.warnings.concat()
    };
    assert!(warnings(20_270_318.0).contains("such as 20270318, were read as offsets"));
    assert_eq!(warnings(20_271_318.0), "");
}
