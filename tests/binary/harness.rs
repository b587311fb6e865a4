//! Starts the binary, and collects its output.

use std::{
    io::{BufRead, BufReader, Lines, Read, Write},
    process::{Child, ChildStderr, Command, Output, Stdio},
};

use serde_json::Value;
use tonic::{
    Streaming,
    transport::{Channel, Endpoint},
};

use crate::proto::{scheduler_service_client::SchedulerServiceClient, solve_response::Event, *};

pub type Client = SchedulerServiceClient<Channel>;

/// A command for the binary. `arguments` is split at whitespace.
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shopwright"));
    command.args(arguments.split_whitespace()).current_dir(env!("CARGO_MANIFEST_DIR"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: status.code(), stdout: text(stdout), stderr: text(stderr) }
    }
}

impl Outcome {
    #[track_caller]
    pub fn solution(&self) -> Solution {
        self.solution_with_status(0)
    }

    #[track_caller]
    pub fn solution_with_status(&self, status: i32) -> Solution {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &str) {
        let output = format!("{}{}", self.stdout, self.stderr);
        assert!(
            self.status == Some(status) && output.contains(words),
            "{:?}: {output}",
            self.status
        );
    }

    /// A case with an `objective` must reach it, and its schedule must name all the `ids`. Any
    /// other must be refused with all the words of `refusal`.
    #[track_caller]
    pub fn assert_case(&self, case: &str, objective: &str, ids: &str, refusal: &str) {
        if objective.is_empty() {
            return refusal.split(' ').for_each(|word| self.assert_fails(2, word));
        }
        let solution = self.solution();
        assert_eq!(solution.objective.to_string(), objective, "{case}");
        let rows = solution.schedule.unwrap().operations;
        let is_named = |id| rows.iter().any(|row| row.job == id || row.machine == id);
        assert!(ids.split(' ').all(is_named), "{case}");
    }
}

/// The rows of a CSV from `bench` or `study`, without the column that depends on the clock.
pub fn without_seconds(table: &str) -> Vec<String> {
    let shorten = |row: &str| {
        let mut cells: Vec<_> = row.split(',').collect();
        cells.remove(6);
        cells.join(",")
    };
    table.lines().map(shorten).collect()
}

pub fn run(arguments: &str) -> Outcome {
    command(arguments).output().unwrap().into()
}

pub fn run_with_input(arguments: &str, input: &str) -> Outcome {
    let mut child = command(arguments).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap().into()
}

pub fn example_json(name: &str) -> Value {
    serde_json::from_str(&run(&format!("convert --example {name}")).stdout).unwrap()
}

/// A child process that is killed when the test ends.
pub struct Process {
    child: Child,
    log: Lines<BufReader<ChildStderr>>,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.spawn().unwrap();
        Self { log: BufReader::new(child.stderr.take().unwrap()).lines(), child }
    }

    /// Blocks until standard error has a line with these words.
    pub fn wait_for(&mut self, words: &str) -> String {
        self.log.by_ref().map(Result::unwrap).find(|line| line.contains(words)).expect(words)
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn finish(&mut self) -> Outcome {
        let mut stdout = String::new();
        if let Some(mut pipe) = self.child.stdout.take() {
            pipe.read_to_string(&mut stdout).unwrap();
        }
        let stderr = self.log.by_ref().map(|line| line.unwrap() + "\n").collect();
        Outcome { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Server {
    pub process: Process,
    pub url: String,
    _data: tempfile::TempDir,
}

impl Server {
    pub fn start() -> Self {
        Self::start_with(&mut Self::command("--threads 2"))
    }

    pub fn command(arguments: &str) -> Command {
        command(&format!("serve --listen 127.0.0.1:0 {arguments}"))
    }

    pub fn start_with(command: &mut Command) -> Self {
        let data = tempfile::tempdir().unwrap();
        let database = format!("sqlite://{}/runs.db", data.path().display());
        let mut process = Process::start(command.env("SHOPWRIGHT_DATABASE", database));
        let mut first_line = String::new();
        BufReader::new(process.child.stdout.take().unwrap()).read_line(&mut first_line).unwrap();
        match first_line.strip_prefix("Listening on ") {
            Some(url) => Self { url: url.trim().into(), process, _data: data },
            None => panic!("{}", process.finish().stderr),
        }
    }

    pub async fn channel(&self) -> Channel {
        // The smallest usual window, so that a client that stops reading soon blocks its stream.
        let endpoint = Endpoint::from_shared(self.url.clone()).unwrap();
        endpoint.initial_stream_window_size(65_535).connect().await.unwrap()
    }

    pub async fn client(&self) -> Client {
        Client::new(self.channel().await).max_decoding_message_size(usize::MAX)
    }
}

/// Builds any protobuf message from JSON.
#[macro_export]
macro_rules! message {
    ($($json:tt)*) => {
        serde_json::from_value(serde_json::json!({ $($json)* })).unwrap()
    };
}

pub async fn start_solve(client: &mut Client, request: SolveRequest) -> Streaming<SolveResponse> {
    client.solve(request).await.unwrap().into_inner()
}

/// A search that runs until its caller stops it.
pub fn endless() -> SolveRequest {
    message! {"example": "sasm-jssp3", "options": {"seed": 1, "maxGenerations": u32::MAX}}
}

/// The events of a whole stream. `read` asserts that they come in the documented order.
pub struct Events {
    pub started: Started,
    pub progress: Vec<Progress>,
    pub improved: Vec<Improved>,
    pub finished: Finished,
}

impl Events {
    pub async fn read(mut stream: Streaming<SolveResponse>) -> Self {
        let mut next = async || stream.message().await.unwrap().map(|it| it.event.unwrap());
        let Some(Event::Started(started)) = next().await else { panic!("no start") };
        let (mut progress, mut improved) = (Vec::new(), Vec::new());
        let finished = loop {
            match next().await.unwrap() {
                Event::Started(_) => panic!("a second start"),
                Event::Progress(event) => progress.push(event),
                Event::Improved(event) => improved.push(event),
                Event::Finished(event) => break event,
            }
        };
        assert!(next().await.is_none());
        // The server repeats the progress event while a generation is slow.
        progress.dedup_by_key(|event| event.generation);
        Self { started, progress, improved, finished }
    }

    pub fn solution(&self) -> &Solution {
        self.finished.solution.as_ref().unwrap()
    }

    #[track_caller]
    pub fn check_solution(&self, example: &str) {
        let solution = serde_json::to_string(self.solution()).unwrap();
        let checked = run_with_input(&format!("check --example {example} -"), &solution);
        assert_eq!(checked.status, Some(0), "{}", checked.stdout);
    }
}
