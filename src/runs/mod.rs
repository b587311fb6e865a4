//! The life of a search, from its request to its checked result. The server and the command line
//! both come through here.

mod cores;
mod mailbox;
mod relay;
mod supervisor;

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::Instant,
};

use tokio::{sync::mpsc, task::spawn_blocking};
use tokio_stream::Stream;

use crate::{
    api::{self, Limits, Source, proto},
    error::Result,
};
use cores::Cores;
pub use supervisor::Control;
use supervisor::Supervisor;

pub type Event = proto::solve_response::Event;

/// Runs searches on a shared set of cores.
pub struct Runner {
    cores: Arc<Cores>,
    limits: Limits,
}

impl Runner {
    /// Must be called on a tokio runtime.
    pub fn new(threads: usize, limits: Limits) -> Self {
        Self { cores: Arc::new(Cores::new(threads)), limits }
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Validates the request and starts its search, which will finish ahead of `deadline`.
    pub async fn solve(
        &self,
        request: proto::SolveRequest,
        deadline: Option<Instant>,
    ) -> Result<Run> {
        let given = request.options.unwrap_or_default();
        let options = api::search_options(&given, &self.limits, self.cores.count());
        let (source, limits) = (Source::from(request.source), self.limits.clone());
        let valid = spawn_blocking(move || source.validate(&limits)).await?;
        let (options, valid) = api::Faults::both(options, valid)?;

        let control = Arc::new(Control::default());
        let supervisor =
            Supervisor::new(valid, options, &given, deadline, self.cores.clone(), control.clone());
        let (sender, events) = mpsc::channel(1);
        tokio::spawn(relay::run(Arc::new(supervisor), sender));
        Ok(Run { events, control })
    }
}

/// The events of one search. Dropping it stops the search.
pub struct Run {
    events: mpsc::Receiver<Result<Event>>,
    control: Arc<Control>,
}

impl Run {
    pub fn control(&self) -> Arc<Control> {
        self.control.clone()
    }
}

impl Stream for Run {
    type Item = Result<Event>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        self.events.poll_recv(context)
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.control.stop(proto::StopReason::Stopped);
    }
}
