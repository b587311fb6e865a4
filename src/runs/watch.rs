//! The `WatchRun` call. It builds a run's events by polling the database, so it works on any
//! replica.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use futures_util::{Stream, stream};
use prost::Message;
use tokio::time::Instant;

use super::{
    replica::Replica,
    replies::{Reply, ReplyKind},
    request::parse_view,
    store::RunRow,
};
use crate::{
    error::{Error, Result},
    executor::{EncodedMessage, HEARTBEAT_INTERVAL},
    proto::{self, RunState, watch_run_response::Event},
};

const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// One `WatchRun` stream. The fields record what has been sent to the client so far.
struct Watcher {
    replica: Arc<Replica>,
    request: proto::WatchRunRequest,
    /// The row as it was last read, and the events from that read which are still to be sent.
    row: RunRow,
    unsent: VecDeque<UnsentEvent>,
    has_sent_started: bool,
    last_generation: Option<u32>,
    solutions_saved: i64,
    last_progress_time: Instant,
    /// The run's state, revision and attempt number in the last `changed` event. The next such
    /// event is sent when any of the three differs.
    change_key: Option<(RunState, i64, u32)>,
}

/// A solution is loaded only when the client is ready for it.
#[expect(clippy::large_enum_variant, reason = "most events are small ones")]
enum UnsentEvent {
    Small(Event),
    WithSolution(ReplyKind),
}

impl Replica {
    /// Returns a stream of [`proto::WatchRunResponse`]. It does nothing while it is not read.
    pub async fn watch_run(
        self: Arc<Self>,
        request: proto::WatchRunRequest,
    ) -> Result<impl Stream<Item = Result<Arc<EncodedMessage>>>> {
        let (view, row) = (parse_view(request.view)?.into(), self.run_row(&request.id).await?);
        let stream_improvements = request.stream_improvements
            || row.run.options.as_ref().is_some_and(|it| it.stream_improvements);
        let mut watcher = Watcher {
            replica: self,
            row,
            unsent: VecDeque::new(),
            has_sent_started: false,
            last_generation: request.after_generation,
            solutions_saved: 0,
            last_progress_time: Instant::now(),
            change_key: None,
            request: proto::WatchRunRequest { stream_improvements, view, ..request },
        };
        watcher.queue_new_events().await?;
        Ok(stream::try_unfold(watcher, async |mut watcher| {
            Ok(watcher.next_message().await?.map(|message| (message, watcher)))
        }))
    }
}

impl Watcher {
    async fn next_message(&mut self) -> Result<Option<Arc<EncodedMessage>>> {
        loop {
            match self.unsent.pop_front() {
                Some(UnsentEvent::Small(event)) => {
                    let bytes = proto::WatchRunResponse { event: Some(event) }.encode_to_vec();
                    return Ok(Some(self.replica.executor.encoded(bytes.into())));
                }
                Some(UnsentEvent::WithSolution(kind)) => {
                    let reply = Reply::new(kind, self.request.view());
                    return self.replica.reply(reply, &self.row).await.map(Some);
                }
                None if self.row.run.state().is_final() => return Ok(None),
                None => {}
            }
            if !self.replica.sleep_unless_shutdown(POLL_INTERVAL).await {
                return Err(Error::ShuttingDown);
            }
            self.row = self.replica.store.run_row(&self.row.run.id).await?;
            self.queue_new_events().await?;
        }
    }

    /// Queues the events that the row has, and that the client has not been sent yet.
    async fn queue_new_events(&mut self) -> Result<()> {
        let generations = self.new_progress().await?;
        let (row, run, unsent) = (&self.row, &self.row.run, &mut self.unsent);
        if let Some(started) = run.started.as_ref().filter(|_| !self.has_sent_started) {
            self.has_sent_started = true;
            unsent.push_back(UnsentEvent::Small(Event::Started(started.clone())));
        }
        unsent.extend(generations.into_iter().map(|it| UnsentEvent::Small(Event::Progress(it))));
        if self.request.stream_improvements && row.solutions_saved > self.solutions_saved {
            self.solutions_saved = row.solutions_saved;
            unsent.push_back(UnsentEvent::WithSolution(ReplyKind::Improved));
        }
        let change_key = Some((run.state(), row.revision, run.attempts));
        if self.request.stream_changes
            && std::mem::replace(&mut self.change_key, change_key) != change_key
        {
            unsent.push_back(UnsentEvent::Small(Event::Changed(run.clone())));
        }
        if run.state().is_final() {
            unsent.push_back(UnsentEvent::WithSolution(ReplyKind::Finished));
        }
        Ok(())
    }

    /// Returns the generations that the client has not been sent yet, or a heartbeat if one is due.
    async fn new_progress(&mut self) -> Result<Vec<proto::Progress>> {
        let (replica, row, mut generations) = (&self.replica, &self.row, Vec::new());
        if row.saved_generation() > self.last_generation {
            generations = replica.store.history(&row.run.id, self.last_generation).await?;
            for progress in &mut generations {
                // Downsampling leaves gaps, and `missed` tells the client how large each gap is.
                let expected = self.last_generation.map_or(0, |last| last + 1);
                progress.missed = progress.generation() - expected;
                self.last_generation = progress.generation;
            }
        } else if row.run.state() == RunState::Running
            && self.last_progress_time.elapsed() >= HEARTBEAT_INTERVAL
        {
            let heartbeat = row.run.progress.filter(|it| it.generation == self.last_generation);
            generations.extend(heartbeat.map(proto::Progress::repeated));
        }
        if !generations.is_empty() {
            self.last_progress_time = Instant::now();
        }
        Ok(generations)
    }
}
