//! The command line.

mod algorithms;
mod bench;
mod check;
mod comparison;
mod completions;
mod convert;
mod examples;
mod failure;
mod hint_args;
mod history;
mod in_process;
mod input;
mod output;
mod progress;
mod promise;
mod remote;
mod runs;
mod search_args;
mod serve;
mod solve;
mod study;
mod table;

use std::{path::PathBuf, process::ExitCode};

use clap::{Parser, Subcommand};
use futures_util::future::LocalBoxFuture;

use crate::{
    export::{summary, text},
    settings::{self, Settings},
};
use failure::{CommandOutcome, Failure};

const AFTER_HELP: &str = "\
Examples:
  shopwright solve --example sasm-jssp2
  shopwright solve plant.json --time-limit 10s --output schedule.json
  shopwright solve orders.xlsx --output gantt.svg --output dispatch.xlsx
  shopwright serve

Exit status: 0 done, 1 failure, 2 bad usage or input, 3 a schedule that violates a constraint.";

/// Production scheduling: machines, parts and jobs in, a checked schedule out.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Cli {
    /// Read settings from this TOML, YAML or JSON file
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        env = "SHOPWRIGHT_CONFIG",
        display_order = 100
    )]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(Box<solve::Solve>),
    Check(check::Check),
    Promise(Box<promise::Promise>),
    Convert(convert::Convert),
    Examples(examples::Examples),
    Algorithms(algorithms::Algorithms),
    Bench(Box<bench::Bench>),
    Serve(serve::Serve),
    Runs(Box<runs::Runs>),
    Study(Box<study::Study>),
    Completions(completions::Completions),
}

/// Runs the `shopwright` command on the process's arguments. It needs the `server` feature.
pub fn main() -> ExitCode {
    run(Cli::parse()).map_or_else(Failure::report, CommandOutcome::exit_code)
}

fn run(cli: Cli) -> Result<CommandOutcome, Failure> {
    if matches!(cli.command, Command::Serve(_)) {
        serve::restart_with_few_heaps();
    }
    // The OTLP exporter's HTTP client has no TLS provider of its own.
    let _ = crate::server::crypto_provider().install_default();
    let settings = Settings::load(cli.config.as_deref()).map_err(Failure::in_settings)?;
    if !matches!(cli.command, Command::Serve(_)) {
        settings::unknown_variable_warnings()
            .iter()
            .for_each(|warning| output::note(&format!("warning: {warning}")));
    }
    match cli.command {
        Command::Solve(command) => block_on(Box::pin(command.run(settings))),
        Command::Check(command) => command.run(&settings),
        Command::Promise(command) => command.run(&settings),
        Command::Convert(command) => command.run(&settings),
        Command::Examples(command) => command.run(),
        Command::Completions(command) => command.run(),
        Command::Algorithms(command) => command.run(&settings),
        Command::Bench(command) => block_on(Box::pin(command.run(settings))),
        Command::Runs(command) => block_on(Box::pin(command.run(settings))),
        Command::Study(command) => block_on(Box::pin(command.run(settings))),
        Command::Serve(command) => block_on(Box::pin(command.run(settings))),
    }
}

/// The future is boxed so that tokio's generic code is compiled once, not once for each command.
fn block_on(
    command: LocalBoxFuture<Result<CommandOutcome, Failure>>,
) -> Result<CommandOutcome, Failure> {
    // A few threads are enough: they only handle I/O, and each search has its own threads.
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(4).enable_all().build()?;
    let outcome = runtime.block_on(command);
    runtime.shutdown_background();
    outcome
}
