//! Middleware that ends health and reflection streams at shutdown, which they would otherwise block.

use axum::{
    body::Body,
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use futures_util::stream;
use http_body_util::{BodyExt, StreamBody};
use tokio_util::sync::CancellationToken;

use super::{framing, methods};
use crate::error::Error;

pub async fn end_endless_streams(
    State(closing): State<CancellationToken>,
    request: Request,
    next: Next,
) -> Response {
    let ends_by_itself = methods::is_shopwright(request.uri().path());
    let response = next.run(request).await;
    if ends_by_itself || response.headers().contains_key(framing::STATUS) {
        return response;
    }
    let next_frame = async |state: Option<(Body, CancellationToken)>| {
        let (mut body, closing) = state?;
        tokio::select! {
            // The last change of health is sent first.
            biased;
            frame = body.frame() => Some((frame?, Some((body, closing)))),
            () = closing.cancelled() => Some((Ok(framing::trailers(&Error::ShuttingDown.into())), None)),
        }
    };
    response
        .map(|body| Body::new(StreamBody::new(stream::unfold(Some((body, closing)), next_frame))))
}
