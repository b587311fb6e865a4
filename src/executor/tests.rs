use tokio_stream::StreamExt;

use super::*;
use crate::testing::generations;

fn request(executor: &Executor) -> SearchRequest {
    let valid = Source::Example("sasm-jssp3".into()).validate(&executor.limits).unwrap();
    let resolved =
        crate::proto::ResolvedOptions { options: generations(3), parameters: Default::default() };
    let run_id = Default::default();
    SearchRequest {
        run_id,
        valid,
        resolved,
        memory: executor.memory.searches.charge(0).into(),
        checkpoint: None,
        stream_improvements: false,
        deadline: None,
    }
}

async fn last_event(executor: &Executor, request: SearchRequest) -> Result<Event> {
    let ticket = executor.admission.enter(executor.limits.time_limit).unwrap();
    executor.start(request, ticket).collect::<Vec<_>>().await.pop().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_near_its_deadline_gets_a_schedule_while_the_only_core_is_held() {
    let executor = Executor::new(1, Capacity::default(), Limits::default(), Memory::new(1 << 30));
    let (cores, control) = (executor.cores.clone(), Control::default());
    let _held = tokio::task::block_in_place(|| cores.acquire_core(&control, false));
    let end = Instant::now() + Duration::from_hours(1);
    // So slow a validation leaves no time to search.
    let deadline = Some(CallDeadline { end, validation: end - Instant::now() });
    let last = last_event(&executor, SearchRequest { deadline, ..request(&executor) }).await;
    let Ok(Event::Finished(finished)) = last else { panic!("{last:?}") };
    assert_eq!(finished.stop_reason(), proto::StopReason::CallDeadline);
    let schedule = finished.solution.unwrap().schedule.unwrap();
    assert!(proto::evaluate(&request(&executor).valid, &schedule).valid());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_panic_fails_its_own_search_and_gives_back_its_core_and_its_slot() {
    let capacity = Capacity { running: 1, waiting: 0 };
    let executor = Executor::new(1, capacity, Limits::default(), Memory::new(1 << 30));
    let mut broken = request(&executor);
    broken.valid.problem.machines.pop();
    let error = last_event(&executor, broken).await.unwrap_err();
    assert!(matches!(&error, Error::Internal(message) if message.contains("panicked")), "{error}");

    let Ok(Event::Finished(finished)) = last_event(&executor, request(&executor)).await else {
        panic!()
    };
    assert_eq!(finished.solution.unwrap().objective, 379.0);
}
