//! Sharing the cores, the queue, the limits, and shutting down.

use std::time::Duration;

use serde_json::{Value, json};
use tonic::{Code, Request, Streaming};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tonic_types::StatusExt;

use crate::{harness::*, message, proto::*};

fn server_with(settings: &[(&str, &str)]) -> Server {
    let variables = settings.iter().map(|(key, value)| (format!("SHOPWRIGHT_{key}"), value));
    Server::start_with(Server::command("--threads 1").envs(variables))
}

async fn start_endless_search(client: &mut Client) -> Streaming<SolveResponse> {
    let mut stream = start_solve(client, endless()).await;
    stream.message().await.unwrap();
    stream
}

#[tokio::test]
async fn a_search_shares_its_core_in_the_middle_of_a_local_search() {
    let server = server_with(&[]);
    let mut client = server.client().await;
    let parameters = json!({"localSearchSteps": u32::MAX});
    let mut slow = start_solve(&mut client, message! {"example": "sasm-jssp3", "options": {"maxGenerations": 9, "parameters": parameters}}).await;
    slow.message().await.unwrap();
    let quick = start_solve(
        &mut client,
        message! {"example": "sasm-jssp3", "options": {"seed": 1, "maxGenerations": 5}},
    )
    .await;
    assert_eq!(Events::read(quick).await.solution().objective, 379.0);
}

#[tokio::test]
async fn a_full_long_lane_refuses_long_searches_but_not_short_ones() {
    let server = server_with(&[("ADMISSION_RUNNING", "1"), ("ADMISSION_WAITING", "1")]);
    let mut client = server.client().await;
    let first = start_endless_search(&mut client).await;
    let queued = start_solve(
        &mut client,
        message! {"example": "sasm-jssp2", "options": {"seed": 1, "maxGenerations": 5}},
    )
    .await;

    let refusal = client.solve(endless()).await.unwrap_err();
    assert_eq!(refusal.code(), Code::ResourceExhausted);
    assert_eq!(
        refusal.get_details_retry_info().unwrap().retry_delay,
        Some(Duration::from_secs(30))
    );

    let short = start_solve(
        &mut client,
        message! {"example": "sasm-jssp2", "options": {"seed": 1, "timeLimit": "20s"}},
    )
    .await;
    assert_eq!(Events::read(short).await.solution().objective, 444.0);
    drop(first);
    assert_eq!(Events::read(queued).await.solution().objective, 444.0);
}

#[tokio::test]
async fn a_call_deadline_also_applies_in_the_queue() {
    let server = server_with(&[("ADMISSION_RUNNING", "1"), ("LIMITS_TIME_LIMIT", "30s")]);
    let mut client = server.client().await;
    let _first = start_endless_search(&mut client).await;
    let mut request = Request::new(endless());
    request.set_timeout(Duration::from_secs(1));
    let mut queued = client.solve(request).await.unwrap().into_inner();
    assert_eq!(queued.message().await.unwrap_err().code(), Code::DeadlineExceeded);
}

#[tokio::test]
async fn each_limit_is_refused_by_name() {
    let server = server_with(&[
        ("LIMITS_MESSAGE_BYTES", "20000"),
        ("LIMITS_OPERATIONS", "100"),
        ("LIMITS_MODES", "150"),
        ("LIMITS_SETUP_ENTRIES", "3"),
        ("LIMITS_POPULATION", "10"),
        ("LIMITS_TIME_LIMIT", "1m"),
    ]);
    let mut client = server.client().await;
    let mode = json!({"machine": "a", "duration": 1});
    let lots = |quantity: u32, modes: usize| {
        let job = json!({"id": "j", "quantity": quantity, "lotSize": 1, "plans": [{"operations": [{"modes": vec![&mode; modes]}]}]});
        json!({"problem": {"machines": [{"id": "a"}], "jobs": [job]}})
    };
    let options = |options: Value| json!({"example": "bagchi", "options": options});
    for (request, limit) in [
        (json!({"problem": {"name": "x".repeat(20_000)}}), "message_bytes"),
        (json!({"problem": {"machines": vec![json!({}); 5000]}}), "message_bytes"),
        (json!({"problem": {"jobs": vec![json!({}); 101]}}), "operations"),
        (lots(101, 1), "operations"),
        (lots(1, 151), "modes"),
        (lots(80, 2), "modes"),
        (
            json!({"problem": {"setupTables": [{"matrix": {"durations": [1, 2, 3, 4]}}]}}),
            "setup_entries",
        ),
        (options(json!({"parameters": {"population": 11}})), "population"),
        (options(json!({"timeLimit": "61s"})), "time_limit"),
    ] {
        let status = client
            .solve(serde_json::from_value::<SolveRequest>(request).unwrap())
            .await
            .unwrap_err();
        assert!(
            status.code() == Code::InvalidArgument
                && status.message().contains(&format!("limits.{limit}")),
            "{limit}: {status}"
        );
    }
    let at_the_limit =
        start_solve(&mut client, serde_json::from_value(lots(100, 1)).unwrap()).await;
    assert_eq!(Events::read(at_the_limit).await.solution().objective, 100.0);

    for (content, limit) in [
        (format!("1 1\n{}", "0 1 ".repeat(101)), "operations"),
        (format!("1 1 1\n1 151 {}", "1 1 ".repeat(151)), "modes"),
        (json!({"parts": vec![json!({}); 5000]}).to_string(), "message_bytes"),
    ] {
        let request = ImportProblemRequest { content: content.into(), ..Default::default() };
        let status = client.import_problem(request).await.unwrap_err();
        assert!(status.message().contains(&format!("limits.{limit}")), "{limit}: {status}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn sigterm_gives_every_open_solve_its_best_schedule() {
    let mut server = server_with(&[("ADMISSION_RUNNING", "1")]);
    let mut client = server.client().await;
    let long = || message! {"example": "sasm-jssp3", "options": {"timeLimit": "60s"}};
    let first = start_solve(&mut client, long()).await;
    server.process.wait_for("search started");
    let queued = start_solve(&mut client, long()).await;
    let mut health = HealthClient::new(server.channel().await)
        .watch(HealthCheckRequest::default())
        .await
        .unwrap()
        .into_inner();
    assert_eq!(health.message().await.unwrap().unwrap().status(), ServingStatus::Serving);

    server.process.signal("TERM");
    assert_eq!(health.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    for stream in [first, queued] {
        let events = Events::read(stream).await;
        assert_eq!(events.finished.stop_reason(), StopReason::ServerShutdown);
        events.check_solution("sasm-jssp3");
    }
    let ended = server.process.finish();
    assert!(ended.status == Some(0) && !ended.stderr.contains("grace period"), "{}", ended.stderr);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_does_not_read_cannot_block_a_shutdown() {
    let mut server = server_with(&[("SHUTDOWN_GRACE", "1s")]);
    let mut problem = example_json("pilkington-cb40");
    problem["jobs"][0]["quantity"] = 20_000.into();
    let _unread = start_solve(&mut server.client().await, message! {"problem": problem}).await;
    server.process.wait_for("search finished");
    server.process.signal("TERM");
    let ended = server.process.finish();
    assert!(ended.status == Some(0) && ended.stderr.contains("grace period"), "{}", ended.stderr);
}
