use tokio_stream::StreamExt;

use super::*;
use crate::testing::generations;

fn brief(runner: &Runner) -> Brief {
    let valid = Source::Example("sasm-jssp3".into()).validate(&runner.limits).unwrap();
    let settled = crate::api::Settled { options: generations(3), parameters: Default::default() };
    let run_id = Default::default();
    Brief { run_id, valid, settled, checkpoint: None, stream_improvements: false, deadline: None }
}

async fn last_event(runner: &Runner, brief: Brief) -> Result<Event> {
    let ticket = runner.admission.enter(runner.limits.time_limit).unwrap();
    runner.start(brief, ticket).collect::<Vec<_>>().await.pop().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_panic_fails_its_own_search_and_gives_back_its_core_and_its_place() {
    let runner = Runner::new(1, Capacity { running: 1, waiting: 0 }, Limits::default());
    let mut broken = brief(&runner);
    broken.valid.problem.machines.pop();
    let error = last_event(&runner, broken).await.unwrap_err();
    assert!(matches!(&error, Error::Internal(message) if message.contains("panicked")), "{error}");

    let Ok(Event::Finished(finished)) = last_event(&runner, brief(&runner)).await else { panic!() };
    assert_eq!(finished.solution.unwrap().objective, 379.0);
}
