//! Waits for a search's slot, runs the search, and forwards its events as fast as they are read.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{
    sync::mpsc::Sender,
    task::spawn_blocking,
    time::{sleep, sleep_until, timeout_at},
};
use tracing::{Instrument, Span, info_span};

use super::{
    Event,
    admission::{Slot, Ticket},
    mailbox::SearchEvent,
    supervisor::Supervisor,
};
use crate::{
    error::{Error, Result},
    proto,
    search::{Host, Outcome},
};

/// How long a stream may be silent before the last progress is repeated.
pub const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(1);
/// How often an overdue call looks for its search's first schedule.
const OVERDUE_POLL_INTERVAL: Duration = Duration::from_millis(5);

pub async fn run(
    ticket: Ticket,
    deadline: Option<Instant>,
    new_supervisor: impl FnOnce() -> Supervisor,
    reader: Sender<Result<Event>>,
) {
    let slot = tokio::select! {
        slot = wait_for_slot(ticket, deadline).instrument(info_span!("wait")) => slot,
        () = reader.closed() => return,
    };
    let result = match slot {
        Ok(slot) => {
            let mut relay = Relay {
                supervisor: Arc::new(new_supervisor()),
                reader: reader.clone(),
                last_progress: None,
            };
            relay
                .until_finished(slot)
                .await
                .inspect_err(|error| relay.supervisor.telemetry.failed(error))
        }
        Err(error) => Err(error),
    };
    let _ = reader.send(result.map(Event::Finished)).await;
}

async fn wait_for_slot(ticket: Ticket, deadline: Option<Instant>) -> Result<Slot> {
    match deadline {
        Some(deadline) => {
            timeout_at(deadline.into(), ticket.wait()).await.or(Err(Error::ExpiredInQueue))
        }
        None => Ok(ticket.wait().await),
    }
}

/// Completes only if the call must be answered before its search has ended.
async fn early_outcome(supervisor: &Supervisor) -> Outcome {
    let Some(answer_at) = supervisor.answer_at else { return std::future::pending().await };
    sleep_until(answer_at.into()).await;
    loop {
        match supervisor.take_early_outcome() {
            Some(outcome) => return outcome,
            None => sleep(OVERDUE_POLL_INTERVAL).await,
        }
    }
}

struct Relay {
    supervisor: Arc<Supervisor>,
    reader: Sender<Result<Event>>,
    last_progress: Option<proto::Progress>,
}

impl Relay {
    async fn until_finished(&mut self, slot: Slot) -> Result<proto::Finished> {
        let (supervisor, span) = (self.supervisor.clone(), Span::current());
        let outcome = tokio::select! {
            finished = self.until_search_ends(slot) => return finished,
            outcome = early_outcome(&supervisor) => outcome,
        };
        let progress = proto::Progress::of(&outcome.progress);
        let finished = spawn_blocking(move || span.in_scope(|| supervisor.finish(outcome)));
        for event in self.supervisor.mailbox.take_all() {
            // There is no time to send a schedule twice.
            if !matches!(event, SearchEvent::Improved(..)) {
                self.forward(event).await?;
            }
        }
        if self.last_progress.is_none() {
            self.send(Event::Progress(progress)).await;
        }
        finished.await?
    }

    async fn until_search_ends(&mut self, slot: Slot) -> Result<proto::Finished> {
        let (supervisor, span) = (self.supervisor.clone(), Span::current());
        let mut search = spawn_blocking(move || {
            // The slot is freed as soon as the search ends, however slowly the result is read.
            let _slot = slot;
            span.in_scope(|| supervisor.search())
        });
        loop {
            tokio::select! {
                () = self.supervisor.mailbox.wait_for_event() => self.forward_events().await?,
                () = sleep(HEARTBEAT_INTERVAL) => self.repeat_progress().await,
                finished = &mut search => {
                    self.forward_events().await?;
                    return finished?;
                }
            }
        }
    }

    async fn forward_events(&mut self) -> Result<()> {
        while let Some(event) = self.supervisor.mailbox.take() {
            self.forward(event).await?;
        }
        Ok(())
    }

    async fn forward(&mut self, event: SearchEvent) -> Result<()> {
        let event = match event {
            SearchEvent::Started(started) => Event::Started(started),
            SearchEvent::Progress(progress) => {
                Event::Progress(*self.last_progress.insert(progress))
            }
            SearchEvent::Improved(schedule, progress) => {
                let supervisor = self.supervisor.clone();
                let solution =
                    spawn_blocking(move || supervisor.check(schedule, &progress)).await??;
                Event::Improved(proto::Improved {
                    generation: Some(progress.generation),
                    solution: Some(solution),
                })
            }
        };
        self.send(event).await;
        Ok(())
    }

    async fn repeat_progress(&self) {
        if let Some(last_progress) = self.last_progress {
            let elapsed = Some(self.supervisor.elapsed().into());
            self.send(Event::Progress(proto::Progress { elapsed, ..last_progress.repeated() }))
                .await;
        }
    }

    /// Ignores a closed channel, since dropping the stream has already stopped the search.
    async fn send(&self, event: Event) {
        let _ = self.reader.send(Ok(event)).await;
    }
}
