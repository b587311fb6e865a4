//! Defines every metric. No label value comes from a request, so cardinality stays bounded.

use std::sync::LazyLock;

use opentelemetry::{
    KeyValue, global,
    metrics::{Counter, Gauge, Histogram, UpDownCounter},
};

/// The bucket boundaries that OpenTelemetry recommends, extended for searches that take minutes.
const SECONDS_BUCKETS: [f64; 19] = [
    0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1.0, 2.5, 5.0, 7.5, 10.0, 30.0, 60.0,
    300.0, 900.0, 3600.0,
];
const RATIO_BUCKETS: [f64; 9] = [0.0, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5];

/// The metrics record nothing unless [`super::Telemetry`] is started before they are first used.
pub static METRICS: LazyLock<Metrics> = LazyLock::new(Metrics::new);

/// [`Metrics::new`] gives the exported name and the description of each field.
pub struct Metrics {
    pub call_duration: Histogram<f64>,
    pub running: UpDownCounter<i64>,
    pub waiting: UpDownCounter<i64>,
    pub refused: Counter<u64>,
    pub finished: Counter<u64>,
    pub failed: Counter<u64>,
    pub wait: Histogram<f64>,
    pub first_schedule: Histogram<f64>,
    pub generations: Counter<u64>,
    pub evaluations: Counter<u64>,
    pub gap: Histogram<f64>,
    pub cores: Gauge<u64>,
    pub busy: Counter<f64>,
    pub unfinished_runs: Gauge<u64>,
    pub expired_leases: Counter<u64>,
    pub declined_runs: Gauge<u64>,
    pub database_up: Gauge<u64>,
    pub database_failing: Gauge<u64>,
    pub memory_capacity: Gauge<u64>,
    pub memory_reserved: UpDownCounter<i64>,
    pub memory_refused: Counter<u64>,
}

impl Metrics {
    fn new() -> Self {
        let meter = global::meter(super::CRATE_NAME);
        let histogram = |name: &'static str,
                         description: &'static str,
                         unit: &'static str,
                         boundaries: &[f64]| {
            meter
                .f64_histogram(name)
                .with_description(description)
                .with_unit(unit)
                .with_boundaries(boundaries.into())
                .build()
        };
        let seconds = |name, description| histogram(name, description, "s", &SECONDS_BUCKETS);
        let up_down_counter = |name: &'static str, description: &'static str| {
            meter.i64_up_down_counter(name).with_description(description).build()
        };
        let counter = |name: &'static str, description: &'static str| {
            meter.u64_counter(name).with_description(description).build()
        };
        let gauge = |name: &'static str, description: &'static str| {
            meter.u64_gauge(name).with_description(description).build()
        };
        let metrics = Self {
            call_duration: seconds(
                "rpc.server.call.duration",
                "Duration of calls, to the end of their streams",
            ),
            running: up_down_counter(
                "shopwright.searches.running",
                "Searches that share the cores",
            ),
            waiting: up_down_counter("shopwright.searches.waiting", "Searches in the queue"),
            refused: counter("shopwright.searches.refused", "Searches that found the queue full"),
            finished: counter(
                "shopwright.searches.finished",
                "Searches that ended with a schedule",
            ),
            failed: counter(
                "shopwright.searches.failed",
                "Searches that ended with an internal error",
            ),
            wait: seconds("shopwright.search.wait", "Time in the queue"),
            first_schedule: seconds(
                "shopwright.search.first_schedule",
                "Time from leaving the queue to the first schedule",
            ),
            generations: counter("shopwright.search.generations", "Generations completed"),
            evaluations: counter("shopwright.search.evaluations", "Schedules evaluated"),
            gap: histogram(
                "shopwright.search.gap",
                "Share of the final objective that is above the bound",
                "1",
                &RATIO_BUCKETS,
            ),
            unfinished_runs: gauge(
                "shopwright.runs.open",
                "Stored runs that have not ended, on all replicas",
            ),
            expired_leases: counter(
                "shopwright.runs.orphaned",
                "Runs whose lease expired because their replica did not renew it",
            ),
            declined_runs: gauge(
                "shopwright.runs.declined",
                "Queued runs that this replica cannot do",
            ),
            database_up: gauge("shopwright.database.up", "Whether the database takes writes"),
            database_failing: gauge(
                "shopwright.database.failing",
                "Whether the database fails for this cause",
            ),
            memory_capacity: meter
                .u64_gauge("shopwright.memory.capacity")
                .with_description("Memory that calls and searches may reserve")
                .with_unit("By")
                .build(),
            memory_reserved: meter
                .i64_up_down_counter("shopwright.memory.reserved")
                .with_description("Memory that calls and searches have reserved")
                .with_unit("By")
                .build(),
            memory_refused: counter(
                "shopwright.memory.refused",
                "Calls that ended for lack of memory",
            ),
            cores: gauge("shopwright.pool.cores", "Cores that searches share"),
            busy: meter
                .f64_counter("shopwright.pool.busy")
                .with_description("Core time spent searching")
                .with_unit("s")
                .build(),
        };
        // Export these counters as 0 from the start. Prometheus cannot detect the first increase of
        // a series that did not exist before.
        metrics.failed.add(0, &[]);
        metrics.expired_leases.add(0, &[]);
        metrics.declined_runs.record(0, &[]);
        metrics
    }
}

/// Adds 1 to a counter when created, and subtracts 1 when dropped.
pub struct InProgressGuard {
    counter: &'static UpDownCounter<i64>,
    labels: [KeyValue; 1],
}

impl InProgressGuard {
    pub fn new(counter: &'static UpDownCounter<i64>, labels: [KeyValue; 1]) -> Self {
        counter.add(1, &labels);
        Self { counter, labels }
    }
}

impl Drop for InProgressGuard {
    fn drop(&mut self) {
        self.counter.add(-1, &self.labels);
    }
}
