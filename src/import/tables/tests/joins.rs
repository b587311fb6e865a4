use serde_json::{Value, json};

use crate::{
    import::{File, Files, Hints, Reading},
    proto::Limits,
};

pub const PLANT_TABLES: [(&str, &str); 9] = [
    ("a.csv", "Order,Item,Qty,Due,Priority\n1,gear ,4,2027-03-19,1\n2,Hub,2,2027-03-18,2"),
    (
        "b.csv",
        "Item,Step,Work center,Time (min/pc)\nGear,10,Lathe,5\nGear,20,Paint,1\nHub,10,lathe,3\nKnob,10,Paint,1",
    ),
    ("c.csv", "Work center,Number of machines,Calendar\nLathe,2,Long\nPaint,1,Short"),
    ("d.csv", "Calendar,Days,From,To\nLong,Mon-Fri,06:00,22:00\nShort,Mon Tue,8:00 AM,12:00"),
    ("e.csv", "Date,Holiday\n2027-03-26,Good Friday"),
    ("paint setups.csv", "From (min),Gear,Hub\nGear,0,10\nHub,20,0"),
    ("g.csv", "Material,On hand\nBar,5\nbar,1"),
    ("h.csv", "Material,Receipt date,Quantity\nBar,2027-03-16,10"),
    ("i.csv", "Item,Component,Quantity per\nGear,Bar,2"),
];

const ONE_STEP: (&str, &str) = ("a.csv", "Order,Machine,Time (min)\nA,Saw,600");

fn join(tables: &[(&str, &str)], hints: Hints) -> Result<Reading, String> {
    let files: Vec<_> =
        tables.iter().map(|(name, text)| File { name, content: text.as_bytes() }).collect();
    let hints = Hints { start_time: Some("2027-03-15".into()), ..hints };
    Files(&files)
        .import(&hints, None, &Limits::default())
        .map(|(it, _)| it)
        .map_err(|it| it.to_string())
}

fn as_json(reading: Reading) -> Value {
    serde_json::to_value(reading.problem).unwrap()
}

#[test]
fn every_kind_of_table_is_known_by_its_headers_in_any_order() {
    for first in 0..PLANT_TABLES.len() {
        let mut tables = PLANT_TABLES;
        tables.rotate_left(first);
        let reading = join(&tables, Hints::default()).unwrap();
        assert!(
            reading.notes.contains(&r#"No order needs these routings: "Knob" (row 5)."#.into()),
            "{:?}",
            reading.notes
        );
        let problem = as_json(reading);
        assert_eq!(
            problem["machines"],
            json!([
                {"id": "Lathe 1", "workCenter": "Lathe", "calendar": "shifts Lathe"},
                {"id": "Lathe 2", "workCenter": "Lathe", "calendar": "shifts Lathe"},
                {"id": "Paint", "calendar": "shifts Paint", "setupTable": "setups of Paint"},
            ])
        );
        assert_eq!(
            problem["calendars"][1],
            json!({
                "id": "shifts Paint",
                "shifts": [{"days": ["WEEKDAY_MONDAY", "WEEKDAY_TUESDAY"], "start": "08:00", "end": "12:00"}],
                "closed": [{"start": {"time": "2027-03-26T00:00:00Z"}, "end": {"time": "2027-03-27T00:00:00Z"}}],
            })
        );
        assert_eq!(
            problem["setupTables"][0]["rules"][2],
            json!({"from": "Hub", "to": "Gear", "duration": 20.0})
        );
        assert_eq!(
            problem["materials"],
            json!([{"id": "Bar", "onHand": 6.0, "receipts": [{"at": {"time": "2027-03-16T00:00:00Z"}, "amount": 10.0}]}])
        );
        assert_eq!(
            problem["parts"][0]["plans"][0]["operations"][0],
            json!({"id": "10", "modes": [{"machine": "Lathe", "durationPerUnit": 5.0}], "consumes": [{"material": "Bar", "amountPerUnit": 2.0}]})
        );
        assert_eq!(
            problem["jobs"][0],
            json!({"id": "1", "part": "Gear", "quantity": 4.0, "due": {"time": "2027-03-20T00:00:00Z"}, "attributes": {"Priority": "1"}})
        );
    }
}

#[test]
fn an_order_with_no_routing_is_named_and_left_out_only_on_request() {
    let tables = [("orders.csv", "Order,Item\n1,Gear\n2,Cog"), PLANT_TABLES[1]];
    let error = join(&tables, Hints::default()).err().unwrap();
    assert!(
        error.starts_with(
            r#"orders.csv: no table has steps for these orders: "2" for "Cog" (row 3);"#
        ),
        "{error}"
    );
    let reading = join(&tables, Hints { skip_unjoined: true, ..Hints::default() }).unwrap();
    assert!(reading.warnings.iter().any(|it| it.contains("Cog")));
    assert_eq!(reading.problem.jobs.len(), 1);
}

#[test]
fn a_shared_duration_is_not_taken_for_one_piece_or_for_all_without_evidence() {
    let tables = [PLANT_TABLES[0], ("b.csv", "Item,Machine,Duration (min)\nGear,x,5\nHub,x,3")];
    assert!(
        join(&tables, Hints::default())
            .err()
            .unwrap()
            .contains("--column time-per-unit=HEADER or --column duration=HEADER")
    );
}

#[test]
fn a_plant_takes_the_orders_of_the_day() {
    let plant = as_json(join(&PLANT_TABLES, Hints::default()).unwrap()).to_string();
    let orders = ("orders.csv", "Order,Product,Quantity,Qty done\n7,Knob,30,10");
    let problem = as_json(join(&[("plant.json", &plant), orders], Hints::default()).unwrap());
    assert_eq!(problem["jobs"], json!([{"id": "7", "part": "Knob", "quantity": 20.0}]));
    assert_eq!(problem["machines"].as_array().unwrap().len(), 3);

    let error = join(
        &[("plant.json", &plant), ("orders.csv", "Order,Product,Qty\n7,Knob,0")],
        Hints::default(),
    );
    assert!(error.err().unwrap().starts_with("orders.csv: row 2: jobs[0].quantity"));
}

#[test]
fn a_bill_of_materials_gives_its_times_for_its_own_quantity() {
    let bom = "ID,Item,Quantity,Operation (Operations),Workstation (Operations),Operation Time (Operations),Fixed Time (Operations)\n\
               B1,Gear,5,Cut,Saw,20,0\n,,,Cure,Oven,90,1\n,,,Turn,Lathe,10,0";
    let centers = "Workstation,Setup time,Cleanup time\nSaw,10,5\nOven,0,0\nLathe,0,0";
    let tables = [("a.csv", "ID,Item,Qty\nWO-1,Gear,10"), ("b.csv", bom), ("c.csv", centers)];
    let problem = join(&tables, Hints::default()).unwrap().problem;
    let modes = problem.parts[0].plans[0].operations.iter().map(|it| &it.modes[0]);
    let times: Vec<_> =
        modes.map(|it| [it.setup_duration, it.duration, it.duration_per_unit]).collect();
    assert_eq!(times, [[15.0, 0.0, 4.0], [0.0, 90.0, 0.0], [0.0, 0.0, 2.0]]);
}

#[test]
fn the_progress_of_a_step_is_not_that_of_its_order() {
    let text = "ID,Qty,Manufactured Qty,Status,Workstation (Operations),Operation Time (Operations),Completed Qty (Operations),Status (Operations)\n\
                A,20,0,In Process,Saw,60,0,Completed\n,,,,Lathe,160,5,Work in Progress";
    let problem = as_json(join(&[("a.csv", text)], Hints::default()).unwrap());
    assert_eq!(
        problem["jobs"][0]["plans"][0]["operations"][0]["modes"],
        json!([{"machine": "Lathe", "duration": 160.0}])
    );
    assert_eq!(problem["pins"][0]["quantityDone"], 5.0);
}

#[test]
fn an_orders_quantity_done_counts_for_its_own_steps() {
    let orders = ("a.csv", "Order,Qty,Qty done\n1,30,20\n2,5,5");
    let steps = ("b.csv", "Order,Step,Machine,Time (min/pc)\n1,10,Saw,3\n1,20,Mill,3\n2,10,Saw,1");
    let problem = join(&[orders, steps], Hints::default()).unwrap().problem;
    assert_eq!((problem.jobs.len(), problem.pins[0].quantity_done), (1, Some(20.0)));
    assert!((first_times(&problem)[1][1] - 1.0).abs() < 1e-9);
}

#[test]
fn an_order_for_a_component_adds_to_its_stock() {
    let tables = [
        ("a.csv", "Order,Item,Qty,Machine,Time (min/pc)\n1,Shaft,1,Saw,5\n2,Gearbox,1,Bench,5"),
        ("b.csv", "Material,On hand\nBar,1\nShaft,0"),
        ("c.csv", "Order,Component,Quantity per\n1,Bar,1\n2,Shaft,1"),
    ];
    let problem = join(&tables, Hints::default()).unwrap().problem;
    assert_eq!(problem.jobs[0].plans[0].operations[0].produces[0].material, "Shaft");
}

#[test]
fn hours_that_cannot_be_read_get_a_warning() {
    let centers = ("b.csv", "Work center,Calendar\nSaw,Mon-Fri 6-44");
    let warnings = join(&[ONE_STEP, centers], Hints::default()).unwrap().warnings;
    assert!(warnings[0].starts_with(r#"The calendar of "Saw" was read as a name"#), "{warnings:?}");

    let centers = ("b.csv", "Work center,Calendar\nSaw,Shift 1-2");
    let shifts = ("c.csv", "Calendar,Days,Start,End\nShift 1-2,Mon-Fri,06:00,22:00");
    let reading = join(&[ONE_STEP, centers, shifts], Hints::default()).unwrap();
    assert_eq!(reading.problem.calendars[0].shifts[0].end, "22:00");
    assert!(!reading.warnings.concat().contains("read as a name"), "{:?}", reading.warnings);
}

/// Each step's setup and time for one piece, of the first part or else the first job.
fn first_times(problem: &crate::proto::Problem) -> Vec<[f64; 2]> {
    let plans = problem.parts.first().map_or(&problem.jobs[0].plans, |it| &it.plans);
    let modes = plans[0].operations.iter().map(|it| &it.modes[0]);
    modes.map(|it| [it.setup_duration, it.duration_per_unit]).collect()
}

#[test]
fn business_central_takes_the_unit_of_a_time_from_its_work_center() {
    let orders = "Prod. Order No.,Item No.,Quantity,Routing No.\n1,Gear,\"1,200\",R1";
    let routing = "Routing No.,Operation No.,Type,No.,Setup Time,Run Time\n\
                   R1,10,Work Center,110,15,1.5\nR1,20,Work Center,120,0.5,0.1";
    let centers =
        "No.,Name,Unit of Measure Code,Efficiency\n110,Saw,MINUTES,100\n120,Lathe,HOURS,100";
    let tables = [("a.csv", orders), ("b.csv", routing), ("Work Center.csv", centers)];
    let problem = join(&tables, Hints::default()).unwrap().problem;
    assert_eq!(first_times(&problem), [[15.0, 1.5], [30.0, 6.0]]);
    assert_eq!(problem.jobs[0].quantity, Some(1200.0));
}

#[test]
fn business_central_is_read_in_german() {
    let orders = "Nr.;Herkunftsnr.;Menge;Fälligkeitsdatum\n7;Gear;1.200;18.03.2027";
    let steps = "FA-Nr.;Arbeitsgangnr.;Art;Nr.;Rüstzeit;Bearbeitungszeit;Rüstzeiteinheitencode;Bearbeitungszeiteinheitencode\n\
                 7;10;Arbeitsplatz;110;15;1,50;MINUTEN;MINUTEN\n7;20;Arbeitsplatz;120;30;6,00;MINUTEN;MINUTEN";
    let problem = join(&[("a.csv", orders), ("b.csv", steps)], Hints::default()).unwrap().problem;
    assert_eq!(first_times(&problem), [[15.0, 1.5], [30.0, 6.0]]);
    assert_eq!(problem.jobs[0].quantity, Some(1200.0));
}

#[test]
fn dates_that_may_be_due_dates_are_read_as_days_or_named() {
    let steps = ("b.csv", "Item,Machine,Time (min/pc)\nGear,Saw,1");
    let read = |orders| join(&[("a.csv", orders), steps], Hints::default()).unwrap();
    let due = |orders| as_json(read(orders))["jobs"][0]["due"]["time"].clone();
    assert_eq!(due("Order,Item,DueDate\n1,Gear,3/18/2027 12:00:00 AM"), "2027-03-19T00:00:00Z");
    assert_eq!(due("Order,Item,Liefertermin\n1,Gear,18.03.2027 00:00:00"), "2027-03-19T00:00:00Z");
    assert_eq!(due("Order,Item,DueDate\n1,Gear,2027-03-18 00:00"), "2027-03-18T00:00:00Z");
    let warnings = read("Order,Item,Qty,Wanted\n1,Gear,1,2027-03-18").warnings;
    assert!(warnings[0].starts_with(r#""Wanted" of "a.csv" may matter"#), "{warnings:?}");
}

#[test]
fn a_base_quantity_counts_with_a_column_for_each_machine() {
    let orders = ("a.csv", "Order,Item,Qty\n1,Gear,200");
    let steps = ("b.csv", "Item,Qty,Saw (min),Mill (min)\nGear,100,50,80");
    let problem = join(&[orders, steps], Hints::default()).unwrap().problem;
    assert_eq!(first_times(&problem), [[0.0, 0.5], [0.0, 0.8]]);
}

#[test]
fn a_shift_whose_days_are_unclear_is_a_question() {
    for (shifts, expected) in [
        ("Days,Start,End\nMon-Fri,06:00,12:00\n,12:30,14:30", "row 3, column A"),
        ("Start,End,Mon,Tue\n06:00,14:00,?,x", "neither yes nor no"),
    ] {
        let error = join(&[ONE_STEP, ("b.csv", shifts)], Hints::default()).err().expect(shifts);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_date_in_the_name_of_a_table_of_setups_is_no_machine() {
    let steps = "Order,Machine,Time (min),Family\nA,10,5,Red\nA,20,5,Red\nB,10,5,Blue";
    let setups = ("setups_20270310.csv", "From,To,Setup (min)\nRed,Blue,30");
    let problem = join(&[("a.csv", steps), setups], Hints::default()).unwrap().problem;
    let tables: Vec<_> = problem.machines.iter().map(|it| &it.setup_table).collect();
    assert_eq!(tables, ["setups", "setups"]);
}

#[test]
fn a_flag_replaces_a_tables_shifts_however_that_spells_the_machine() {
    let shifts = ("b.csv", "Machine,Days,Start,End\nSAW,Mon-Fri,06:00,22:00");
    let hints = Hints { shifts: vec!["Saw=Mon-Fri 06:00-10:00".into()], ..Hints::default() };
    let problem = join(&[ONE_STEP, shifts], hints).unwrap().problem;
    let ends: Vec<_> = problem.calendars[0].shifts.iter().map(|it| &it.end).collect();
    assert_eq!(ends, ["10:00"]);
}

#[test]
fn a_last_holiday_is_no_total() {
    let days = ("b.csv", "Holiday,Date\nGood Friday,2027-03-26\nTotal shutdown,2027-03-30");
    let problem = join(&[ONE_STEP, days], Hints::default()).unwrap().problem;
    assert_eq!(problem.machines[0].downtime.len(), 2);
}

#[test]
fn orders_that_run_in_one_oven_are_all_under_way() {
    let plant =
        json!({"timeUnit": "TIME_UNIT_MINUTES", "machines": [{"id": "Oven", "batchCapacity": 10}]});
    let steps = "Order,Step,Machine,Time (min),Status\nA,1,Oven,60,Running\nB,1,Oven,60,Running";
    let problem = join(&[("p.json", &plant.to_string()), ("a.csv", steps)], Hints::default())
        .unwrap()
        .problem;
    assert_eq!(problem.pins.iter().map(|it| &*it.job).collect::<Vec<_>>(), ["A", "B"]);

    let begun =
        "Order,Step,Machine,Time (min),Quantity,Quantity done\nA,1,Oven,60,10,2\nB,1,Oven,60,10,2";
    let problem = join(&[("p.json", &plant.to_string()), ("a.csv", begun)], Hints::default())
        .unwrap()
        .problem;
    assert_eq!(problem.pins.len(), 1);
}

#[test]
fn flags_for_the_plant_keep_its_calendars_and_a_setup_under_way() {
    let mode = json!({"machine": "saw", "duration": 5, "setupDuration": 20});
    let plant = json!({
        "timeUnit": "TIME_UNIT_MINUTES",
        "calendars": [{"id": "shifts", "shifts": [{"start": "08:00", "end": "12:00"}]}],
        "resources": [{"id": "crew", "capacity": 1, "calendar": "shifts"}],
        "machines": [{"id": "saw", "setupProgress": {"job": "A", "operation": "1", "workDone": 10}}],
        "jobs": [{"id": "A", "plans": [{"operations": [{"modes": [mode]}]}]}],
    });
    let (shifts, machines) = (vec!["Mon-Fri 06:00-14:00".into()], [("saw".into(), 2)].into());
    let hints = Hints { shifts, machines, ..Hints::default() };
    let problem = join(&[("p.json", &plant.to_string())], hints).unwrap().problem;
    let machines = problem.machines.iter().map(|it| (&*it.calendar, it.setup_progress.is_some()));
    assert_eq!(machines.collect::<Vec<_>>(), [("shifts 2", true), ("shifts 2", false)]);
}
