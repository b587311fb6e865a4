pub mod joins;

use itertools::Itertools;

use crate::{
    import::{File, Hints, Reading},
    proto::{self, Limits},
};

fn read_with(text: impl AsRef<[u8]>, hints: &Hints) -> Result<Reading, String> {
    let imported = File { name: "t.csv", content: text.as_ref() }.import(hints, &Limits::default());
    imported.map(|(reading, _)| reading).map_err(|faults| faults.to_string())
}

/// Such as `A: saw 5|mill 6 > drill 2`.
fn routes(text: impl AsRef<[u8]>) -> String {
    let problem = read_with(text, &Hints::default()).unwrap().problem;
    let operation = |it: &proto::Operation| {
        it.modes.iter().map(|it| format!("{} {}", it.machine, it.duration)).join("|")
    };
    let plan = |plan: &proto::Plan| plan.operations.iter().map(operation).join(" > ");
    problem
        .jobs
        .iter()
        .map(|job| format!("{}: {}", job.id, job.plans.iter().map(plan).join(" or ")))
        .join("; ")
}

#[test]
fn each_layout_gives_its_routes() {
    for (text, expected) in [
        ("job,step,machine,time\nA,100,x,1\nA,20,y,2\nA,020,z,3", "A: y 2|z 3 > x 1"),
        ("job,operation,machine,time\nA,wash,x,1\nA,cut,y,2\nA,wash,x,3", "A: x 1 > y 2 > x 3"),
        ("job,plan,machine,time\nA,p,x,1\n,,y,2\n,q,z,3\nB,,x,4", "A: x 1 > y 2 or z 3; B: x 4"),
        ("Job,Saw (min),Mill (h),Total\nA,5,,5\nB,0,1,60\nTotal,5,1,65", "A: Saw 5; B: Mill 60"),
        (",Saw,Mill\nA,5,-\nB,1,2", "A: Saw 5; B: Saw 1 > Mill 2"),
        ("Job,Machine 1,Time 1,Machine 2,Time 2\nA,3,10,1,20\nB,1,5,,", "A: 3 10 > 1 20; B: 1 5"),
        ("Job,O1,,O2,\n,M,PT,M,PT\nA,x,1,y,2", "A: x 1 > y 2"),
        ("Job,Route\nA,\"(x, 1), (y, 2)\"\nB,y:3 > x:4", "A: x 1 > y 2; B: y 3 > x 4"),
        ("Job,Step,Machine,Time,Status\nA,1,x,1,Open\nA,2,y,2,Confirmed\nA,3,z,3,Open", "A: z 3"),
        ("Job,Step,Machine,Time,Status\nA,1,x,1,Done\nA,2,y,2,\nB,1,x,3,", "A: y 2; B: x 3"),
        (
            "Job,Step,Machine,Time,Status\nA,1,x,1,Done\nB,1,x,3,Open\nB,2,y,4,Open\nA,2,y,2,Open",
            "A: y 2; B: x 3 > y 4",
        ),
        ("Job,Step,Machine,Time,Order status\nA,1,x,1,Closed\nA,2,y,2,\nB,1,x,3,Open", "B: x 3"),
        ("Order,Step,Machine,Time\nab,1,x,1\nAB,2,y,2\nAb,1,z,3", "ab: x 1 > y 2; Ab: z 3"),
        ("idx,Job,Step,Machine,Time,Setup no.\n1,A,1,x,0,7\n2,A,1,y,2,7", "A: x 0|y 2"),
        ("Job,O1,O2\nA,x (1),y (2)", "A: x 1 > y 2"),
        ("Order|Work center|Duration|Unit\n007|x|2|H\n007|y|30|MIN\n||32|", "007: x 120 > y 30"),
        (
            "job;machine;duration\nA;x;1:30\njob;machine;duration\nTotal;x;0:10",
            "A: x 90; Total: x 10",
        ),
    ] {
        assert_eq!(routes(text), expected, "{text}");
    }
}

#[test]
fn what_was_assumed_gets_a_warning_that_names_the_flag() {
    for (text, expected) in [
        ("job,machine,time（min）\nA,Säge,1\nA,SA\u{308}GE.,2", "were read as two machines"),
        ("job,machine,time\nA,Saw,1\nB,saw,2", r#""saw" was read as the machine "Saw""#),
        ("job,machine,time,priority\nA,x,1,1\nB,x,2,3", "--priority high-first"),
        ("job,machine,time,Scrap %,Colour\nA,x,1,5,red", r#""Scrap %" may matter"#),
        ("job,machine,time,qty\nA,x,1,5", "--column time-per-unit="),
        ("job,machine,time,status\nA,x,1,Z9", r#"--status "Z9"=done"#),
        ("job,operation,machine,time\nA,mill,x,1\nA,mill,y,2", "--repeated-steps in-turn"),
        ("Job,Saw,Mill\nA,5,7\nB,3,9", "The layout machine-columns was assumed"),
        ("job,machine,time\nA,\"Drill, small\",1", "was read as one machine"),
    ] {
        let warnings = read_with(text, &Hints::default()).unwrap().warnings;
        assert!(matches!(&warnings[..], [only] if only.contains(expected)), "{text}: {warnings:?}");
    }
}

#[test]
fn times_are_read_with_their_units_and_quantities() {
    // Each gives a setup, a fixed time, a time per unit and a delay, in minutes.
    for (headers, cells, expected) in [
        ("Setup (h),Run time (s/pc)", "0.5,30", [30.0, 0.0, 0.5, 0.0]),
        ("hours_per_100_pieces,Wait (days),Move (min)", "5,1,10", [0.0, 0.0, 3.0, 1450.0]),
        ("\"Hours per 1,000 pieces\"", "5", [0.0, 0.0, 0.3, 0.0]),
        ("Parts per hour", "120", [0.0, 0.0, 0.5, 0.0]),
        ("Setup,Unit,Machine time,Unit,Base quantity", "1,H,20,MIN,10", [60.0, 0.0, 2.0, 0.0]),
        ("Setup,Run time,Unit", "30,2,min/pc", [30.0, 0.0, 2.0, 0.0]),
        ("Setup,Run time,Unit", "30,120,pcs/h", [30.0, 0.0, 0.5, 0.0]),
        ("EstSetHours,ProdStandard,StdFormat", "1,30,PH", [60.0, 0.0, 2.0, 0.0]),
        ("Setup Time,Run Time,Input Quantity", "15,2,10", [15.0, 0.0, 2.0, 0.0]),
        ("Setup,Duration\n,,h,min", "1,20", [60.0, 20.0, 0.0, 0.0]),
        ("Setup time,Duration", "PT1H,1 days 00:30:00", [60.0, 1470.0, 0.0, 0.0]),
        ("Setup time,Run time", "25,0", [0.0, 25.0, 0.0, 0.0]),
    ] {
        let hints = Hints { time_unit: proto::TimeUnit::Minutes, ..Hints::default() };
        let problem =
            read_with(format!("job,work center,{headers}\nA,x,{cells}"), &hints).unwrap().problem;
        let operation = &problem.jobs[0].plans[0].operations[0];
        let mode = &operation.modes[0];
        assert_eq!(
            [mode.setup_duration, mode.duration, mode.duration_per_unit, operation.delay_after],
            expected,
            "{headers}"
        );
    }
}

#[test]
fn all_questions_come_at_once() {
    let error =
        read_with("ticket,machine,duration,run time,due\nA,x,1,2,3/4/2027", &Hints::default())
            .err()
            .unwrap();
    for flag in ["--column job=", "--column duration=", "--date-order"] {
        assert!(error.contains(flag), "{error}");
    }
}

#[test]
fn legacy_encodings_are_detected() {
    let saved = |encoding: &'static encoding_rs::Encoding, machine| {
        routes(encoding.encode(&format!("job,machine,duration\nA,{machine},1")).0)
    };
    assert_eq!(saved(encoding_rs::WINDOWS_1252, "Tour à façonner"), "A: Tour à façonner 1");
    assert_eq!(saved(encoding_rs::WINDOWS_1251, "Токарный станок"), "A: Токарный станок 1");
}

#[test]
fn an_error_names_the_location_and_the_remedy() {
    for (text, expected) in [
        (
            "title\r\n\r\njob,machine,duration\r\n\r\nA,x,n/a",
            r#"t.csv: row 5, column C ("duration"): "n/a" is not a number"#,
        ),
        ("job,machine,duration\nA,x,1,5", "row 2, column D: this cell has no header"),
        ("job,machine,duration\nA,#N/A,1", "the formula gives #N/A"),
        ("job,machine,duration,note\nA,x,1,\"big\nB,x,1,", "row 2, column D: a quote opens here"),
        ("job,machine,duration\nA,x,-1", "negative"),
        ("job,machine,duration\nA,,1", "the machine is missing"),
        ("job,machine,duration\nA,x,", "the time is missing"),
        ("job,machine,duration\n,x,1", "the job is missing"),
        ("job,machine,duration", "no job below"),
        ("job;machine;duration\nA;x;1.500", "--decimal-mark"),
        ("job,machine,duration\nA,x,1:30\nA,y,2", "--time-unit"),
        ("job,machine,duration (days)\nA,x,1", "this unit is not supported"),
        ("job,machine,duration,run time\nA,x,1,2", "--column duration=HEADER"),
        ("job,k,w\nA,1,5\nA,2,6", "--column machine=HEADER --column duration=HEADER"),
        (
            "job,step,machine,duration\nA,1,x,1\nA,1,x,2",
            r#"row 3, column B ("step"): the job has step "1" on "x" already"#,
        ),
        ("job,machine,duration,part\nA,x,1,p\nA,y,1,q", "has another part already"),
        ("job,operation,machine,time\nA,mill,x,1\nA,wash,z,1\nA,mill,y,2", "--repeated-steps"),
        ("order,due,temp,humidity\nA,9,200,3\nB,8,180,5", "--layout machine-columns"),
        ("job,machine,time,status\nA,x,1,Stopped\nA,y,2,Stopped", r#"--status "Stopped"=open"#),
        ("job,machine,time,unit\nA,x,1,moons\nA,y,2,min", r#""moons" is not a unit of time"#),
        ("job,seq,machine,time\nA,0,x,1\nA,0,y,2", "--repeated-steps"),
        ("job,machine,duration,due\nA,x,1,2027-03-15", "--start-time"),
        ("job,machine,duration,due date\nA,x,1,46461", "lost its format"),
        ("job,machine,duration,quantity\nA,x,1,1\nB,x,1,0", "t.csv: row 3: jobs[1].quantity"),
    ] {
        let error = read_with(text, &Hints::default()).err().expect(text);
        assert!(error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn parts_and_dates_are_read_and_the_columns_are_reported() {
    let text = "Order,Material,Qty,Work Center,Cycle time [s],Release,Due date,Colour\n\
                1,P,10,x,30,14/03/2027,04/05/2027,red\n2,P,20,x,30,,20270316,blue";
    let hints = Hints {
        start_time: Some("2027-03-14 00:00".into()),
        time_zone: Some("Europe/Berlin".into()),
        ..Hints::default()
    };
    let Reading { problem, notes, .. } = read_with(text, &hints).unwrap();
    let expected = serde_json::json!({
        "name": "t", "timeUnit": "TIME_UNIT_SECONDS", "startTime": "2027-03-13T23:00:00Z", "timeZone": "Europe/Berlin",
        "machines": [{"id": "x"}],
        "parts": [{"id": "P", "plans": [{"operations": [{"modes": [{"machine": "x", "durationPerUnit": 30.0}]}]}]}],
        "jobs": [
            {"id": "1", "attributes": {"Colour": "red"}, "part": "P", "quantity": 10.0, "release": {"time": "2027-03-13T23:00:00Z"}, "due": {"time": "2027-05-04T22:00:00Z"}},
            {"id": "2", "attributes": {"Colour": "blue"}, "part": "P", "quantity": 20.0, "due": {"time": "2027-03-16T23:00:00Z"}},
        ],
    });
    assert_eq!(serde_json::to_value(problem).unwrap(), expected);
    assert_eq!(notes[0], "A due date with no time was read as the end of that day.");
    assert!(notes[1].contains(r#""Cycle time [s]" as time-per-unit"#));
    assert_eq!(notes[2..], [r#"Kept as attributes: "Colour"."#]);
}

#[test]
fn a_schedules_lot_and_mode_must_be_whole_numbers() {
    let problem = read_with("job,machine,duration\nA,x,1", &Hints::default()).unwrap().problem;
    let read = |cells: &str| {
        let text = format!("job,operation,machine,start,end,lot,mode\nA,1,x,0,1,{cells}");
        let file = File { name: "s.csv", content: text.as_bytes() };
        file.solution(&problem, &Hints::default(), &Limits::default()).map_err(|it| it.to_string())
    };
    let row = read("2,3").unwrap().0.schedule.unwrap().operations.remove(0);
    assert_eq!((row.lot, row.mode), (2, 3));
    for (cells, expected) in [("1.9,1", "1.9 is not a count"), ("1,-2", "-2 is not a count")] {
        let error = read(cells).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}
