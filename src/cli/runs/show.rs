//! Describes runs for a person.

use itertools::Itertools;
use jiff::tz::TimeZone;

use crate::{
    cli::table::{Format, Table},
    export::{
        summary::{self, Summary, SummaryContext},
        text::{number, printable},
    },
    proto::{self, algorithms::AlgorithmInfo},
};

pub fn table(runs: &[proto::Run]) -> String {
    let row = |run: &proto::Run| {
        let algorithm = run.options.as_ref().map_or("", |options| &options.algorithm);
        let figures = run.progress.map(|it| {
            let seconds = it.elapsed.unwrap_or_default().as_secs_f64();
            [it.generation().to_string(), format!("{seconds:.1}"), number(it.best)]
        });
        let text_cells = [
            run.id.clone(),
            run.state().lowercase_name().into(),
            local_time(run.create_time),
            run.name.clone(),
            AlgorithmInfo::named(algorithm, "").map_or(algorithm, |info| info.name).into(),
            run.labels.iter().map(|(key, value)| format!("{key}={value}")).join(" "),
        ];
        text_cells.into_iter().chain(figures.unwrap_or_default()).collect()
    };
    let header = [
        "id", "state", "created", "problem", "algorithm", "labels", "generation", "seconds", "best",
    ];
    Table { header: header.into(), text_columns: 6, rows: runs.iter().map(row).collect() }
        .render(Format::Table)
}

pub fn details(run: &proto::Run, problem: &proto::Problem) -> String {
    let context = SummaryContext::of(problem);
    let figures = run.solution.as_ref().map(|solution| Summary::of(solution, &context).to_string());
    let ending =
        (run.state().is_final() && (run.started.is_some() || !run.error.is_empty())).then(|| {
            summary::ending(
                &run.started.clone().unwrap_or_default(),
                &proto::Finished::of(run.clone()),
                &context,
            )
        });
    let changes = run.change_summary.iter().map(|it| printable(it));
    [table(std::slice::from_ref(run))]
        .into_iter()
        .chain(changes)
        .chain(figures)
        .chain(ending)
        .join("\n")
}

/// Formats `time` in this machine's time zone.
pub fn local_time(time: Option<proto::Timestamp>) -> String {
    let instant = time.and_then(proto::Timestamp::instant);
    let local = instant.map(|it| TimeZone::system().to_datetime(it));
    local.map(|it| it.strftime("%Y-%m-%d %H:%M").to_string()).unwrap_or_default()
}

pub fn next_page_hint(next_page_token: &str) -> String {
    match next_page_token {
        "" => String::new(),
        token => format!("\nThere are more: add --page-token {token}"),
    }
}
