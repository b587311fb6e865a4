//! Middleware that receives a request's message, and checks it before it is decoded: that it is
//! within the limits, that it has no unknown field, and that there is memory for it.

use std::{future::poll_fn, io::Read, pin::pin, sync::Arc, time::Duration};

use axum::{
    body::{Body, BodyDataStream, Bytes},
    extract::{Request, State},
    http::HeaderMap,
    middleware::Next,
    response::Response,
};
use flate2::read::MultiGzDecoder;
use futures_util::StreamExt;
use prost_reflect::MessageDescriptor;
use tokio::{task::block_in_place, time::timeout};
use tonic::Status;

use super::{
    framing::{ENCODING, PREFIX_BYTES, Prefix},
    methods,
};
use crate::{
    error::{Error, Fault, Faults, Reason},
    executor::{Executor, Reservation},
    proto::{Footprint, Limits},
};

/// A message up to this size waits neither for buffer space nor for a blocking thread.
const MAX_SMALL_MESSAGE_BYTES: usize = 16 << 10;
const MAX_QUICKLY_DECODED_BYTES: usize = 256 << 10;
/// The longest wait for the next chunk. A stalled client must not keep its buffer space forever.
const READ_TIMEOUT: Duration = Duration::from_secs(30);

pub async fn receive(
    State(executor): State<Arc<Executor>>,
    request: Request,
    next: Next,
) -> Response {
    let path = request.uri().path();
    let Some((_, method)) = methods::find(path).filter(|_| methods::is_shopwright(path)) else {
        return next.run(request).await;
    };
    let (mut head, body) = request.into_parts();
    match read_frame(&executor, &mut head.headers, body, method.input()).await {
        Ok((frame, _memory)) => {
            let is_slow_to_decode = frame.len() > MAX_QUICKLY_DECODED_BYTES;
            let mut call = pin!(next.run(Request::from_parts(head, frame.into())));
            match is_slow_to_decode {
                // Tonic decodes on the runtime's thread, which would hold up other calls.
                true => poll_fn(|context| block_in_place(|| call.as_mut().poll(context))).await,
                false => call.await,
            }
        }
        Err(status) => status.into_http(),
    }
}

/// Returns the message uncompressed, with its prefix, and the memory for decoding it.
async fn read_frame(
    executor: &Executor,
    headers: &mut HeaderMap,
    body: Body,
    descriptor: MessageDescriptor,
) -> Result<(Bytes, Reservation), Status> {
    let is_gzip = take_encoding(headers)?;
    let (mut chunks, mut buffer) = (body.into_data_stream(), Vec::new());
    read_until(&mut chunks, &mut buffer, PREFIX_BYTES).await?;
    let Prefix { is_compressed, length } = Prefix::read(&buffer).unwrap_or_default();
    if is_compressed && !is_gzip {
        return Err(Status::internal("the message is compressed, but grpc-encoding is not set"));
    }
    check_length(length, &format!("has {length} bytes"), executor.limits()).map_err(Error::from)?;
    let (memory, is_small) = (executor.memory(), length <= MAX_SMALL_MESSAGE_BYTES);
    let _upload = if is_small { None } else { Some(memory.uploads.reserve(length).await?) };
    read_until(&mut chunks, &mut buffer, PREFIX_BYTES + length).await?;
    buffer.truncate(PREFIX_BYTES + length);

    let received = Bytes::from(buffer);
    let check = move |limits: &Limits| -> Result<_, Faults> {
        let frame = if is_compressed { gunzip(&received, limits)? } else { received.clone() };
        let decoded = Footprint::new(limits).of_encoded(&descriptor, &frame[PREFIX_BYTES..])?;
        // Tonic copies the frame before it decodes it.
        let needed = decoded + 2 * frame.len();
        Ok((frame, needed))
    };
    if is_small && !is_compressed {
        let (frame, needed) = check(executor.limits()).map_err(Error::from)?;
        return Ok((frame, memory.requests.reserve(needed).await?));
    }
    Ok(executor.compute_and_reserve(&memory.requests, check).await?)
}

/// Returns whether the request names gzip. The header is removed, as tonic sees only plain messages.
fn take_encoding(headers: &mut HeaderMap) -> Result<bool, Status> {
    match headers.remove(ENCODING).as_ref().map(|it| it.as_bytes()) {
        None | Some(b"identity") => Ok(false),
        Some(b"gzip") => Ok(true),
        Some(_) => Err(Status::unimplemented("this compression is not supported; use gzip")),
    }
}

async fn read_until(
    chunks: &mut BodyDataStream,
    buffer: &mut Vec<u8>,
    length: usize,
) -> Result<(), Status> {
    buffer.reserve_exact(length.saturating_sub(buffer.len()));
    while buffer.len() < length {
        match timeout(READ_TIMEOUT, chunks.next()).await {
            Ok(Some(Ok(chunk))) => buffer.extend_from_slice(&chunk),
            _ => return Err(Status::aborted("the request's message was not received completely")),
        }
    }
    Ok(())
}

/// Stops as soon as the message is past the limit, however well it compresses.
fn gunzip(compressed_frame: &[u8], limits: &Limits) -> Result<Bytes, Fault> {
    let mut frame = vec![0; PREFIX_BYTES];
    let decoder = MultiGzDecoder::new(&compressed_frame[PREFIX_BYTES..]);
    let length = decoder.take(limits.message_bytes as u64 + 1).read_to_end(&mut frame);
    let length = length.map_err(|error| {
        let description = format!("the message is not valid gzip ({error}); compress it again");
        Fault::new("problem", Reason::Unreadable, description)
    })?;
    check_length(length, "is, once decompressed", limits)?;
    frame[..PREFIX_BYTES].copy_from_slice(&Prefix { is_compressed: false, length }.to_bytes());
    Ok(frame.into())
}

fn check_length(length: usize, size_in_words: &str, limits: &Limits) -> Result<(), Fault> {
    let max_bytes = limits.message_bytes;
    if length <= max_bytes {
        return Ok(());
    }
    let description = format!(
        "the message {size_in_words}, over the limit of {max_bytes}; send a smaller message, or raise limits.message_bytes"
    );
    Err(Fault::new("problem", Reason::OverLimit, description))
}
