//! The report of a replan in a plant that works one shift.

use super::*;

/// A was turned on Monday. B is turned from Tuesday 10:00 until Wednesday 08:00, and is late.
fn with_report<T>(inspect: impl FnOnce(Report) -> T) -> T {
    let job = |id| json!({"id": id, "part": "shaft", "due": {"offset": 20}});
    let machine = |id, center| json!({"id": id, "workCenter": center, "calendar": "days"});
    let source: proto::Problem = from_json(json!({
        "timeUnit": "TIME_UNIT_HOURS",
        "startTime": "2027-03-15T06:00:00Z",
        "now": {"offset": 24},
        "calendars": [{"id": "days", "shifts": [{"start": "06:00", "end": "14:00"}]}],
        "machines": [machine("L1", "lathe"), machine("saw", ""), machine("L2", "lathe")],
        "parts": [{"id": "shaft", "plans": [{"operations": [{"modes": [{"machine": "lathe", "duration": 6}]}]}]}],
        "jobs": [job("A"), job("B")],
        "pins": [{"job": "A", "operation": "1", "machine": "L1", "start": {"offset": 0}}],
    }));
    let row = |job, start, end| json!({"job": job, "operation": "1", "machine": "L1", "start": start, "end": end});
    inspect_report(&source, json!([row("A", 0, 6), row("B", 28, 50)]), inspect)
}

#[test]
fn a_dispatch_list_starts_at_now() {
    with_report(|report| {
        let lists =
            report.busy_machines().map(|(_, lane)| lines(report.dispatch_list(lane))).concat();
        assert_eq!(lists.len(), 2);
        assert!(
            lists[1].starts_with("2027-03-16 10:00:00,2027-03-17 08:00:00,B,shaft,"),
            "{lists:?}"
        );
    });
}

#[test]
fn a_dispatch_list_leaves_out_finished_work_beside_running_work() {
    let job = |id, duration| json!({"id": id, "plans": [{"operations": [{"modes": [{"machine": "yard", "duration": duration}]}]}]});
    let pin = |job, start| json!({"job": job, "operation": "1", "machine": "yard", "start": {"offset": start}});
    let source: proto::Problem = from_json(json!({
        "now": {"offset": 10},
        "machines": [{"id": "yard", "unlimited": true}],
        "jobs": [job("A", 20), job("B", 3)],
        "pins": [pin("A", 0), pin("B", 2)],
    }));
    let row = |job, start, end| json!({"job": job, "operation": "1", "machine": "yard", "start": start, "end": end});
    let lists = inspect_report(&source, json!([row("A", 0, 20), row("B", 2, 5)]), |report| {
        report.busy_machines().map(|(_, lane)| lines(report.dispatch_list(lane))).concat()
    });
    assert!(matches!(&lists[..], [_, only] if only.starts_with("0,20,A")), "{lists:?}");
}

#[test]
fn a_dispatch_list_says_how_much_of_a_moved_rest_is_done() {
    let mode = |machine| json!({"machine": machine, "durationPerUnit": 1});
    let source: proto::Problem = from_json(json!({
        "now": {"offset": 26},
        "machines": [{"id": "L1"}, {"id": "L2"}],
        "jobs": [{"id": "A", "quantity": 40, "plans": [{"operations": [{"modes": [mode("L1"), mode("L2")]}]}]}],
        "pins": [{"job": "A", "operation": "1", "machine": "L2", "start": {"offset": 0}, "quantityDone": 26, "restMayMove": true}],
    }));
    let row = json!({"job": "A", "operation": "1", "machine": "L1", "start": 26, "end": 40});
    let lists = inspect_report(&source, json!([row]), |report| {
        report.busy_machines().map(|(_, lane)| lines(report.dispatch_list(lane))).concat()
    });
    assert_eq!(lists, ["start,end,job,operation,quantity,already done", "26,40,A,1,40,26"]);
}

#[test]
fn a_page_gives_lengths_in_days_and_hours() {
    let page = with_report(|report| exported(&report, ExportFormat::Html));
    assert!(
        page.contains(r#"<td class="number">1 d 6 h</td>"#)
            && page.contains("2 d 2 h since its release")
    );
}

#[test]
fn a_chart_folds_the_nights_and_keeps_a_work_center_together() {
    let chart = with_report(|report| exported(&report, ExportFormat::Svg));
    let folds = chart.split("<rect ").filter(|it| it.contains("#d1d5db"));
    let widths =
        folds.filter_map(|it| it.split("width=\"").nth(1)?.split('"').next()?.parse::<f64>().ok());
    assert_eq!(widths.map(|it| it < 20.0).collect_vec(), [true, true]);
    assert!([">L1<", ">L2<", ">saw<"].map(|it| chart.find(it).unwrap()).is_sorted());
}
