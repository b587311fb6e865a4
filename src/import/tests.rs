use serde_json::json;

use super::*;
use crate::testing::from_json;

const OR_LIBRARY: &str = "2 2\n0 3 1 4\n1 5 0 6\n";
const TAILLARD: &str = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n\
                        2 2 11 22 12 9\nTimes\n3 4\n5 6\nMachines\n1 2\n2 1\n";
const FLEXIBLE: &str = "2 2 1.0\n2 1 1 3 1 2 4\n2 1 2 5\n 1 1 6\n";
const PRB: &str = "NRORDERS: 1\nNRMACHINES: 2\nNRPLANS: 2\nNROPERATIONS: 2\nORDERS:\n0 5\n\
                   PLANS:\n0 2 0 1\n0 1 1\nOPERATIONS:\n1 0 3 :\n2 0 4 : 1 2 :\n";

fn read(
    name: &str,
    content: impl AsRef<[u8]>,
    instance: Option<&str>,
) -> Result<proto::Problem, String> {
    let imported = File { name, content: content.as_ref() }.import(
        &Hints { instance: instance.map(Into::into), ..Hints::default() },
        &Limits::default(),
    );
    imported
        .map(|(it, _)| proto::Problem { name: String::new(), ..it.problem })
        .map_err(|it| it.to_string())
}

fn two_by_two() -> proto::Problem {
    let operation =
        |machine, duration| json!({"modes": [{"machine": machine, "duration": duration}]});
    from_json(json!({
        "machines": [{"id": "M1"}, {"id": "M2"}],
        "jobs": [
            {"id": "J1", "plans": [{"operations": [operation("M1", 3), operation("M2", 4)]}]},
            {"id": "J2", "plans": [{"operations": [operation("M2", 5), operation("M1", 6)]}]},
        ],
    }))
}

#[track_caller]
fn assert_refused(name: &str, content: impl AsRef<[u8]>, start: &str, phrase: &str) {
    let message = read(name, content, None).unwrap_err();
    assert!(message.starts_with(start) && message.contains(phrase), "{message}");
}

#[test]
fn the_layout_is_recognised_from_the_content() {
    let json = serde_json::to_string(&two_by_two()).unwrap();
    let commented = "# instance x\nA title, 2 x 2\n\n2 2 # counts\n0 3 1 4 -1 -1\n1 5 0 6 -1 -1\n";
    let from_one = "2 2\n1 3 2 4\n2 5 1 6\n";
    let unlabelled = "2 2\n3 4\n5 6\n1 2\n2 1\n";
    for text in [OR_LIBRARY, TAILLARD, FLEXIBLE, &json, commented, from_one, unlabelled] {
        assert_eq!(read("shop", text, None), Ok(two_by_two()), "{text}");
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let with_bom = format!("\u{feff}{}", OR_LIBRARY.replace('\n', "\r\n"));
    let mac = OR_LIBRARY.replace('\n', "\r").replace(' ', "\t");
    for content in [
        utf16(&with_bom, u16::to_le_bytes),
        utf16(OR_LIBRARY, u16::to_be_bytes),
        with_bom.into(),
        mac.into(),
    ] {
        assert_eq!(read("shop.txt", content, None), Ok(two_by_two()));
    }
    assert_refused("a.json", b"{\n\"name\": \"Fr\xe4se\"}", "a.json:2: ", "save the file as UTF-8");
    assert_refused("a.json", " \n", "a.json: ", "empty");
}

#[test]
fn a_collection_gives_the_instance_that_is_asked_for() {
    let named = format!(
        "Notes from 1988\n instance one\n 1 1\n 0 9\n +++\n instance two\n +++\n A 2x2 shop\n{OR_LIBRARY}+++ EOF +++"
    );
    assert_eq!(read("all.txt", &named, Some("two")), Ok(two_by_two()));
    assert_eq!(
        read("all.txt", TAILLARD.replace("3 4", "7 7") + TAILLARD, Some("2")),
        Ok(two_by_two())
    );
    assert_refused("all.txt", &named, "all.txt: ", "holds 2 problems; choose one as the instance");
    assert!(read("all.txt", &named, Some("tow")).unwrap_err().contains(r#"did you mean "two""#));
    assert!(read("one.txt", OR_LIBRARY, Some("two")).unwrap_err().contains("one problem only"));
}

#[test]
fn prb_has_parts_plans_and_times_per_unit() {
    let mode = |machine, time| json!({"machine": machine, "durationPerUnit": time});
    let (first, second) =
        (json!({"modes": [mode("M1", 3)]}), json!({"modes": [mode("M1", 4), mode("M2", 2)]}));
    let expected = from_json(json!({
        "machines": [{"id": "M1"}, {"id": "M2"}],
        "parts": [{"id": "P1", "plans": [{"operations": [first, second]}, {"operations": [second]}]}],
        "jobs": [{"id": "J1", "part": "P1", "quantity": 5}],
    }));
    assert_eq!(read("orders", PRB, None), Ok(expected));
}

#[test]
fn an_error_in_a_table_names_its_line() {
    assert_refused("a.txt", OR_LIBRARY.replace('5', "5x"), "a.txt:3: ", r#"found "5x""#);
    assert_refused("a.txt", OR_LIBRARY.replace('4', "-4"), "a.txt:2: ", "0 or more");
    assert_refused(
        "a.txt",
        OR_LIBRARY.replace("1 5", "2 5"),
        "a.txt:3: ",
        "both machine 0 and machine 2",
    );
    assert_refused("a.txt", format!("{OR_LIBRARY}0 1 1 1\n"), "a.txt:4: ", "after the last job");
    assert_refused("a.txt", "9999999999 2\n", "a.txt:1: ", "number of jobs");
    assert_refused("a.txt", "hello\n", "a.txt: ", "any known format");
    assert_refused(
        "a.fjs",
        FLEXIBLE.replace("1 1 6", "1 1"),
        "a.fjs:4: ",
        "ends where a time should be",
    );
    assert_refused("a.prb", PRB.replace("0 1 1\n", "0 1 7\n"), "a.prb:9: ", "from 0 to 1");
    assert_refused(
        "a.prb",
        PRB.replace("0 5", "3 5"),
        "a.prb:6: ",
        "part 3 is ordered, but has no plan",
    );
}

#[test]
fn json_takes_both_spellings_and_nulls() {
    let text = |unit, size| {
        format!(
            r#"{{"{unit}": "TIME_UNIT_HOURS", "parts": null, "machines": [{{"id": "a"}}], "jobs": [{{"id": "j",
            "{size}": "2", "part": null, "plans": [{{"operations": [{{"modes": [{{"machine": "a"}}]}}]}}]}}]}}"#
        )
    };
    let problem = read("a.json", text("timeUnit", "lotSize"), None).unwrap();
    assert_eq!(
        (problem.time_unit(), problem.jobs[0].lot_size),
        (proto::TimeUnit::Hours, Some(2.0))
    );
    assert_eq!(read("a.json", text("time_unit", "lot_size"), None), Ok(problem));
}

#[test]
fn a_count_in_json_is_any_whole_number() {
    let text = |count| {
        format!(
            r#"{{"resources": [{{"id": "r", "capacity": {count}}}], "machines": [{{"id": "a"}}],
            "jobs": [{{"id": "j", "plans": [{{"operations": [{{"modes": [{{"machine": "a"}}]}}]}}]}}]}}"#
        )
    };
    for count in ["20", "20.0", "2e1", r#""20""#, r#""20.0""#] {
        assert_eq!(read("a.json", text(count), None).unwrap().resources[0].capacity, 20);
    }
    for count in ["2.5", r#""2.5""#, "1e10", "-1.0"] {
        assert_refused("a.json", text(count), "a.json:1: resources[0].capacity", "a whole one");
    }
}

#[test]
fn an_error_in_json_names_its_line_and_the_remedy() {
    let job = |members: &str| {
        format!("{{\"machines\": [{{\"id\": \"a\"}}],\n\"jobs\": [\n{{{members}}}]}}")
    };
    assert_refused(
        "a.json",
        job(r#""lotSzie": 1"#),
        "a.json:3: jobs[0]",
        r#"did you mean "lotSize"?"#,
    );
    assert_refused(
        "a.json",
        job(r#""part": null, "colour": 1"#),
        "a.json:3: jobs[0]",
        "use one of id, part",
    );
    assert_refused(
        "a.json",
        job(r#""quantity": "many""#),
        "a.json:3: jobs[0].quantity",
        "expected a number",
    );
    assert_refused("a.json", job(r#""id": 7"#), "a.json:3: jobs[0].id", "expected a string");
    assert_refused("a.json", job(r#""id": "j","#), "a.json:3: ", "trailing comma");
    assert_refused(
        "a.json",
        job(r#""id": "j", "part": "p""#),
        "a.json:3: jobs[0].part",
        "unknown part",
    );
    assert_refused(
        "a.json",
        r#"{"timeUnit": "minutes"}"#,
        "a.json:1: ",
        r#"did you mean "TIME_UNIT_MINUTES"?"#,
    );
    for local in ["2027-03-09", "2027-03-09T10:00:00"] {
        assert_refused(
            "a.json",
            job(&format!(r#""due": {{"time": "{local}"}}"#)),
            "a.json:3: jobs[0].due.time",
            "offset from UTC",
        );
    }
    assert_refused("a.json", "{} {}", "a.json:1: ", "trailing characters");
}

#[test]
fn no_prefix_of_a_file_makes_a_reader_panic() {
    for text in [OR_LIBRARY, TAILLARD, FLEXIBLE, PRB] {
        for end in 0..text.len() / 2 {
            assert!(read("cut", &text[..end], None).is_err(), "{}", &text[..end]);
        }
    }
}

#[test]
fn flow_shops_come_in_four_layouts() {
    let job = |id, times: [u32; 2]| {
        let operations = [("M1", times[0]), ("M2", times[1])]
            .map(|(machine, time)| json!({"modes": [{"machine": machine, "duration": time}]}));
        json!({"id": id, "plans": [{"operations": operations}]})
    };
    let mut line = json!({"machines": [{"id": "M1"}, {"id": "M2"}], "jobs": [job("J1", [3, 4]), job("J2", [5, 6])], "sameJobOrder": true});
    let labelled = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n2 2 77 14 13\nprocessing times :\n3 5\n4 6\n";
    for text in ["2 2\n3 5\n4 6\n", "2 2 77 14 13\n3 5\n4 6\n", labelled] {
        assert_eq!(read("line.txt", text, None), Ok(from_json(line.clone())), "{text}");
    }
    let table = |id, durations| json!({"id": id, "matrix": {"families": ["J1", "J2"], "durations": durations}});
    line["machines"] = json!([{"id": "M1", "setupTable": "M1"}, {"id": "M2", "setupTable": "M2"}]);
    line["setupTables"] = json!([table("M1", [0, 7, 8, 0]), table("M2", [0, 9, 1, 0])]);
    for text in [
        "2\n2\n3 4\n5 6\n0 7\n8 0\n0 9\n1 0\n",
        "2 2\n0 3 1 4\n0 5 1 6\nSSD\nM0\n0 7\n8 0\nM1\n0 9\n1 0\n",
    ] {
        assert_eq!(read("line.txt", text, None), Ok(from_json(line.clone())), "{text}");
    }
}

#[test]
fn numbers_that_fit_two_layouts_need_a_layout_hint() {
    let content = b"2 3\n1 2 1 3 2 2\n1 2 2 1 3 2\n";
    assert_refused("a.txt", content, "a.txt: ", "could be or-library or flexible");
    let operations = |layout| {
        let problem = File { name: "a.txt", content }
            .import(
                &Hints { layout: Some(String::from(layout)), ..Hints::default() },
                &Limits::default(),
            )
            .map(|(it, _)| it.problem);
        problem.map(|it| it.jobs[0].plans[0].operations.len()).ok()
    };
    assert_eq!(["or-library", "flexible", "other"].map(operations), [Some(3), Some(1), None]);
}

#[test]
fn a_last_warning_says_that_there_are_more_than_are_listed() {
    let warnings = |count: u32| {
        let remarks = Remarks::default();
        // A repeated warning does not count.
        (1..=count).chain([1]).for_each(|it| remarks.warn(it.to_string()));
        let [_, warnings] = remarks.finish().ok().unwrap();
        warnings
    };
    assert_eq!(warnings(50)[49..], ["50"]);
    assert_eq!(
        warnings(60)[49..],
        ["50", "There are more warnings, which are not listed; mend these first."]
    );
}
