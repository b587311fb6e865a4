//! Runs a library search in the background, so that a slow terminal or disk never delays it.

use std::{sync::Arc, time::Instant};

use tokio::{
    task::{JoinHandle, spawn_blocking},
    time::sleep,
};

use super::Failure;
use crate::{
    error::Error,
    executor::{HEARTBEAT_INTERVAL, Mailbox, SearchEvent},
    library::{self, Search, StopHandle},
    proto::{self, solve_response::Event},
};

type SearchResult = Result<proto::Finished, library::Error>;

pub struct InProcessSearch {
    mailbox: Arc<Mailbox>,
    stop_handle: StopHandle,
    task: JoinHandle<SearchResult>,
    /// Kept here until the mailbox has been emptied.
    result: Option<SearchResult>,
    start: Instant,
    last_progress: Option<proto::Progress>,
}

impl InProcessSearch {
    pub fn start(search: Search) -> Self {
        let (mailbox, stop_handle) = (Arc::new(Mailbox::default()), search.stop_handle());
        let sender = mailbox.clone();
        let on_event = move |event| match event {
            library::Event::Started(started) => sender.post([SearchEvent::Started(started)]),
            library::Event::Progress(progress) => sender.post([SearchEvent::Progress(progress)]),
            library::Event::Improved(_) => {}
        };
        let task = spawn_blocking(move || search.run(on_event));
        Self {
            mailbox,
            stop_handle,
            task,
            result: None,
            start: Instant::now(),
            last_progress: None,
        }
    }

    pub fn stop(&self) {
        self.stop_handle.stop();
    }

    /// Gives the events that a server would stream. It must not be called again after `Finished`.
    pub async fn next_event(&mut self) -> Result<Event, Failure> {
        loop {
            match self.mailbox.take() {
                Some(SearchEvent::Started(started)) => return Ok(Event::Started(started)),
                Some(SearchEvent::Progress(progress)) => {
                    return Ok(Event::Progress(*self.last_progress.insert(progress)));
                }
                Some(SearchEvent::Improved(..)) => continue,
                None => {}
            }
            if let Some(result) = self.result.take() {
                return Ok(Event::Finished(result.map_err(|error| error.0)?));
            }
            tokio::select! {
                () = self.mailbox.wait_for_event() => {}
                result = &mut self.task => self.result = Some(result.map_err(Error::from)?),
                // Keeps the progress bar moving during a long generation.
                () = sleep(HEARTBEAT_INTERVAL) => if let Some(progress) = self.last_progress {
                    let elapsed = Some(self.start.elapsed().into());
                    return Ok(Event::Progress(proto::Progress { elapsed, ..progress.repeated() }));
                },
            }
        }
    }
}
