//! Runs a server's searches: admits them, shares the cores among them, and streams their events.

mod admission;
mod compute;
mod control;
mod cores;
mod deadline;
mod encoded;
mod mailbox;
mod memory;
mod relay;
mod supervisor;
mod telemetry;
#[cfg(test)]
mod tests;

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::{Duration, Instant},
};

use tokio::sync::{Semaphore, mpsc};
use tokio_stream::Stream;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::{Instrument, info_span};

use crate::{
    error::{Error, Faults, Result},
    import::Source,
    proto::{self, Limits, ValidOptions},
};
pub use admission::Capacity;
use admission::{Admission, Ticket};
pub use control::{Control, PauseState};
use cores::Cores;
use deadline::CallDeadline;
pub use encoded::EncodedMessage;
pub use mailbox::{Mailbox, SearchEvent};
pub use memory::{Memory, MemoryPool, Reservation, estimates, process_limit};
pub use relay::HEARTBEAT_INTERVAL;
pub use supervisor::{SearchRequest, Supervisor};

pub type Event = proto::solve_response::Event;

/// Runs searches on a shared set of cores.
pub struct Executor {
    cores: Arc<Cores>,
    admission: Admission,
    limits: Limits,
    memory: Memory,
    /// These limit how many blocking tasks other than searches run at once.
    short_work_permits: Arc<Semaphore>,
    long_work_permits: Arc<Semaphore>,
    shutdown: CancellationToken,
    relays: TaskTracker,
}

impl Executor {
    /// Must be called on a tokio runtime.
    pub fn new(threads: usize, capacity: Capacity, limits: Limits, memory: Memory) -> Self {
        Self {
            cores: Arc::new(Cores::new(threads)),
            admission: Admission::new(capacity),
            limits,
            memory,
            short_work_permits: Arc::new(Semaphore::new(threads.max(2))),
            long_work_permits: Arc::new(Semaphore::new(threads.max(2))),
            shutdown: CancellationToken::new(),
            relays: TaskTracker::new(),
        }
    }

    /// Validates the request and queues its search, which will finish before `deadline`.
    pub async fn solve(
        &self,
        request: proto::SolveRequest,
        deadline: Option<Instant>,
    ) -> Result<SearchStream> {
        if self.shutdown.is_cancelled() {
            return Err(Error::ShuttingDown);
        }
        let given = request.options.unwrap_or_default();
        let options = ValidOptions::new(&given, &self.limits, self.cores.count());
        // Admission comes first, so that a refused request costs no validation.
        let effective_time_limit =
            options.as_ref().ok().and_then(ValidOptions::effective_time_limit);
        let time_to_deadline = deadline.map(|deadline| deadline - Instant::now());
        let ticket = self.admission.enter(
            effective_time_limit
                .into_iter()
                .chain(time_to_deadline)
                .fold(self.limits.time_limit, Ord::min),
        )?;

        let source = Source::from(request.source);
        let validate = move |limits: &Limits| {
            let started = Instant::now();
            let (options, valid) = Faults::both(options.clone(), source.validate(limits))?;
            let resolved = options.resolve(&valid.problem, limits)?;
            let needed = estimates::search(&valid.problem, &resolved.options);
            Ok(((resolved, valid, started.elapsed()), needed))
        };
        // A refusal in good time lets the caller try another replica.
        let pool =
            self.memory.searches.with_max_wait(time_to_deadline.unwrap_or(Duration::MAX) / 2);
        let validated = self.compute_and_reserve(&pool, validate);
        let ((resolved, valid, validation), memory) =
            validated.instrument(info_span!("validate")).await?;
        let (run_id, stream_improvements) = (uuid::Uuid::now_v7(), given.stream_improvements);
        let search_request = SearchRequest {
            run_id,
            valid,
            resolved,
            memory: Arc::new(memory),
            checkpoint: None,
            stream_improvements,
            deadline: deadline.map(|end| CallDeadline { end, validation }),
        };
        Ok(self.start(search_request, ticket))
    }

    /// Hosts a search without admission. Stored runs use this, since they have their own queue.
    pub fn supervise(&self, request: SearchRequest, control: Arc<Control>) -> Supervisor {
        Supervisor::new(request, self.limits.time_limit, self.cores.clone(), control)
    }

    pub fn cores(&self) -> usize {
        self.cores.count()
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// Refuses new searches, stops the running ones, and waits until each has sent its result.
    pub async fn shut_down(&self) {
        self.shutdown.cancel();
        self.relays.close();
        self.relays.wait().await;
    }

    fn start(&self, request: SearchRequest, ticket: Ticket) -> SearchStream {
        let control = Arc::new(Control::with_shutdown(self.shutdown.clone()));
        let (sender, events) = mpsc::channel(1);
        let (cores, search_control, max_duration) =
            (self.cores.clone(), control.clone(), self.limits.time_limit);
        let (deadline, memory) = (request.deadline.map(|it| it.end), request.memory.clone());
        let new_supervisor = move || Supervisor::new(request, max_duration, cores, search_control);
        self.relays.spawn(relay::run(ticket, deadline, new_supervisor, sender).in_current_span());
        SearchStream { memory, events, control }
    }
}

/// The events of one search. Dropping the stream stops the search.
pub struct SearchStream {
    /// The search's memory, which is in use until the last event has been read.
    pub memory: Arc<Reservation>,
    events: mpsc::Receiver<Result<Event>>,
    control: Arc<Control>,
}

impl Stream for SearchStream {
    type Item = Result<Event>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        self.events.poll_recv(context)
    }
}

impl Drop for SearchStream {
    fn drop(&mut self) {
        self.control.stop();
    }
}

impl From<tokio::task::JoinError> for Error {
    fn from(error: tokio::task::JoinError) -> Self {
        Self::Internal(error.to_string())
    }
}
