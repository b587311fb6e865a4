//! Production scheduling over gRPC and from the command line.
//!
//! Shopwright's interfaces are its protos and its commands. This library is the inside of the
//! binary: `docs/architecture.md` has the map.

mod api;
#[doc(hidden)]
pub mod benchmarks;
mod cli;
mod durable;
mod error;
mod examples;
mod formats;
mod model;
mod reports;
mod runs;
mod search;
mod server;
mod settings;
mod store;
mod telemetry;
#[cfg(test)]
mod testing;
mod trials;

pub use cli::main;
