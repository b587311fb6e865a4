//! `SchedulerService`, from a tonic client.

use std::time::Duration;

use serde_json::json;
use tonic::{Code, Request};
use tonic_types::StatusExt;

use crate::{harness::*, message, proto::*};

#[tokio::test]
async fn a_stream_has_every_generation_and_each_new_incumbent() {
    let server = Server::start();
    let request = message! {"example": "sasm-jssp3", "options": {"seed": 3, "maxGenerations": 20, "streamImprovements": true}};
    let events = Events::read(start_solve(&mut server.client().await, request).await).await;

    let Started { seed, algorithm, engine, parameters, run_id, .. } = &events.started;
    assert_eq!(
        (*seed, algorithm.as_str(), engine.as_str(), run_id.len()),
        (3, "hybrid", "graph", 36)
    );
    assert_eq!(parameters.unwrap().population, Some(8));
    assert!(events.progress.iter().map(Progress::generation).eq(0..=20));
    assert_eq!(events.improved.last().unwrap().solution.as_ref(), Some(events.solution()));
    assert_eq!(
        (events.finished.stop_reason(), events.solution().objective),
        (StopReason::MaxGenerations, 379.0)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn dropping_the_stream_stops_the_search() {
    let mut server = Server::start();
    let mut stream = start_solve(&mut server.client().await, endless()).await;
    stream.message().await.unwrap();
    drop(stream);
    assert!(server.process.wait_for("search finished").contains("stopped"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_search_does_not_wait_for_a_client_that_stops_reading() {
    let mut server = Server::start();
    let parameters = json!({"population": 1, "localSearchSteps": 0});
    let request = message! {"example": "two-parts", "options": {"seed": 1, "threads": 1, "maxGenerations": 40_000, "parameters": parameters}};
    let stream = start_solve(&mut server.client().await, request).await;
    server.process.wait_for("search finished");

    let Events { progress, .. } = Events::read(stream).await;
    let missed: u32 = progress.iter().map(|event| event.missed).sum();
    assert!(missed > 0);
    assert_eq!(
        (progress.len() as u32 + missed, progress.last().unwrap().generation()),
        (40_001, 40_000)
    );
}

#[tokio::test]
async fn a_search_finishes_ahead_of_the_deadline_of_its_call() {
    let server = Server::start();
    let mut request = Request::new(endless());
    request.set_timeout(Duration::from_secs(2));
    let events =
        Events::read(server.client().await.solve(request).await.unwrap().into_inner()).await;
    assert_eq!(events.finished.stop_reason(), StopReason::CallDeadline);
    assert!(events.improved.is_empty());
    events.check_solution("sasm-jssp3");
}

#[tokio::test]
async fn bad_input_lists_its_faults_with_their_fields() {
    let server = Server::start();
    let problem: serde_json::Value =
        serde_json::from_str(include_str!("../cases/shop-floor/refuse-three-faults.json")).unwrap();
    let request: SolveRequest = message! {"problem": problem, "options": {"timeLimit": "-1s"}};
    let status = server.client().await.solve(request).await.unwrap_err();
    assert!(
        status.code() == Code::InvalidArgument && status.message().starts_with("4 faults:"),
        "{status}"
    );
    let violations = status.get_details_bad_request().unwrap().field_violations;
    assert_eq!(
        violations.iter().map(|it| (it.field.as_str(), it.reason.as_str())).collect::<Vec<_>>(),
        [
            ("options.time_limit", "BAD_VALUE"),
            ("problem.jobs[0].plans[0].operations[0].modes[0].machine", "UNKNOWN_ID"),
            ("problem.jobs[1].plans[0].operations[0].modes[0].duration", "BAD_VALUE"),
            ("problem.jobs[2].plans[0].operations", "MISSING"),
        ]
    );
    let status = server.client().await.solve(SolveRequest::default()).await.unwrap_err();
    assert!(status.message().contains("give a problem"), "{status}");
}

#[tokio::test]
async fn a_file_is_imported_validated_and_its_schedule_evaluated() {
    let server = Server::start();
    let mut client = server.client().await;
    let file =
        ImportProblemRequest { content: b"2 3\n0 3 1 4\n1 5 0 6\n".into(), ..Default::default() };
    let problem = client.import_problem(file).await.unwrap().into_inner().problem;

    let request: ValidateProblemRequest = message! {"problem": problem};
    let validated = client.validate_problem(request).await.unwrap().into_inner();
    assert_eq!((validated.size.unwrap().operations, validated.lower_bound), (4, 11.0));
    assert_eq!(validated.warnings[0].field, "problem.machines[2]");

    let events = Events::read(start_solve(&mut client, message! {"problem": problem}).await).await;
    let mut schedule = events.solution().schedule.clone().unwrap();
    let mut evaluate = async |schedule: &Schedule| {
        let request: EvaluateScheduleRequest = message! {"problem": problem, "schedule": schedule};
        client.evaluate_schedule(request).await.unwrap().into_inner()
    };
    let response = evaluate(&schedule).await;
    assert_eq!((response.valid, response.solution.as_ref()), (Some(true), Some(events.solution())));
    schedule.operations.pop();
    let response = evaluate(&schedule).await;
    assert_eq!(
        (response.valid, response.solution.unwrap().violations[0].kind()),
        (Some(false), ViolationKind::MissingOperation)
    );
}

#[tokio::test]
async fn every_example_has_its_problem_and_its_credit() {
    let server = Server::start();
    let mut client = server.client().await;
    let examples =
        client.list_examples(ListExamplesRequest {}).await.unwrap().into_inner().examples;
    assert!(examples.len() >= 15);
    for example in examples {
        let got = client
            .get_example(GetExampleRequest { name: example.name.clone() })
            .await
            .unwrap()
            .into_inner();
        assert!(got.problem.unwrap().name == example.name && !example.credit.is_empty());
    }
}
