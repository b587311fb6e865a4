//! Carries a search's news to its reader, at the reader's pace.

use std::{sync::Arc, time::Duration};

use tokio::{sync::mpsc::Sender, task::spawn_blocking, time::sleep};

use super::{Event, mailbox::News, supervisor::Supervisor};
use crate::{api::proto, error::Result, search::Host};

/// How long a stream may be silent before the last progress is repeated.
const HEARTBEAT: Duration = Duration::from_secs(1);

pub async fn run(supervisor: Arc<Supervisor>, reader: Sender<Result<Event>>) {
    let mut relay = Relay { supervisor, reader, latest: None };
    let last_word = relay.until_finished().await.map(Event::Finished);
    let _ = relay.reader.send(last_word).await;
}

struct Relay {
    supervisor: Arc<Supervisor>,
    reader: Sender<Result<Event>>,
    latest: Option<proto::Progress>,
}

impl Relay {
    async fn until_finished(&mut self) -> Result<proto::Finished> {
        let supervisor = self.supervisor.clone();
        let mut search = spawn_blocking(move || supervisor.search());
        loop {
            tokio::select! {
                () = self.supervisor.mailbox.ring() => self.forward_news().await?,
                () = sleep(HEARTBEAT) => self.repeat_progress().await,
                finished = &mut search => {
                    self.forward_news().await?;
                    return finished?;
                }
            }
        }
    }

    async fn forward_news(&mut self) -> Result<()> {
        while let Some(news) = self.supervisor.mailbox.take() {
            let event = match news {
                News::Started(started) => Event::Started(started),
                News::Progress(progress) => Event::Progress(*self.latest.insert(progress)),
                News::Improved(schedule, progress) => {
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
        }
        Ok(())
    }

    async fn repeat_progress(&self) {
        if let Some(latest) = self.latest {
            let elapsed = Some(self.supervisor.elapsed().into());
            self.send(Event::Progress(proto::Progress {
                elapsed,
                improvement: 0.0,
                missed: 0,
                ..latest
            }))
            .await;
        }
    }

    /// A reader that has gone has also stopped the search, so there is nothing more to do about it.
    async fn send(&self, event: Event) {
        let _ = self.reader.send(Ok(event)).await;
    }
}
