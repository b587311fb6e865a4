//! A call's deadline, from its `grpc-timeout` header.

use std::time::{Duration, Instant};

use axum::{extract::Request, http::HeaderMap, middleware::Next, response::Response};
use tokio::time::timeout_at;
use tonic::Status;

/// Tonic has a timer too, and would end the call as `CANCELLED`. This one must go off first.
const HEAD_START: Duration = Duration::from_millis(5);

/// A request extension. It counts from the arrival of the headers, and so includes the upload.
#[derive(Clone, Copy)]
pub struct Deadline(pub Instant);

/// Middleware that gives the handler its deadline, and enforces it until the response begins.
pub async fn enforce(mut request: Request, next: Next) -> Response {
    let (now, timeout) = (Instant::now(), timeout_of(request.headers()));
    let Some((timeout, deadline)) = timeout.and_then(|it| Some((it, now.checked_add(it)?))) else {
        return next.run(request).await;
    };
    request.extensions_mut().insert(Deadline(deadline));
    let end = deadline - HEAD_START.min(timeout / 2);
    timeout_at(end.into(), next.run(request)).await.unwrap_or_else(|_| {
        Status::deadline_exceeded("the call's deadline has passed; allow more time").into_http()
    })
}

pub fn timeout_of(headers: &HeaderMap) -> Option<Duration> {
    parse(headers.get("grpc-timeout")?.to_str().ok()?)
}

/// Parses a gRPC timeout: a number followed by one letter for the unit, as in "500m".
fn parse(timeout: &str) -> Option<Duration> {
    let (digits, unit) = timeout.split_at_checked(timeout.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_hours(1),
        "M" => Duration::from_mins(1),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(digits.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_every_unit_and_rejects_malformed_timeouts() {
        let millis = |timeout| parse(timeout).map(|it| it.as_millis());
        assert_eq!(
            ["2H", "2M", "2S", "2m", "2000u", "2000000n"].map(millis),
            [7_200_000, 120_000, 2000, 2, 2, 2].map(Some)
        );
        assert_eq!(["", "S", "2", "-2S", "2s", "2é"].map(millis), [None; 6]);
    }
}
