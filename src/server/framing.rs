//! How gRPC puts messages and a status into an HTTP body.

use axum::{body::Bytes, http::HeaderMap};
use http_body::Frame;
use tonic::Status;

pub const ENCODING: &str = "grpc-encoding";
pub const ACCEPT_ENCODING: &str = "grpc-accept-encoding";
pub const STATUS: &str = "grpc-status";

pub const PREFIX_BYTES: usize = 5;

/// What comes before each message.
#[derive(Default)]
pub struct Prefix {
    pub is_compressed: bool,
    pub length: usize,
}

impl Prefix {
    pub fn read(frame: &[u8]) -> Option<Self> {
        let &[flag, ref length @ ..] = frame.first_chunk::<PREFIX_BYTES>()?;
        Some(Self { is_compressed: flag != 0, length: u32::from_be_bytes(*length) as usize })
    }

    pub fn to_bytes(&self) -> [u8; PREFIX_BYTES] {
        let [a, b, c, d] = (self.length as u32).to_be_bytes();
        [self.is_compressed.into(), a, b, c, d]
    }
}

pub fn status_headers(status: &Status) -> HeaderMap {
    let mut headers = HeaderMap::new();
    // This cannot fail, because the message and the details are encoded as ASCII.
    _ = status.add_header(&mut headers);
    headers
}

/// The end of a response.
pub fn trailers(status: &Status) -> Frame<Bytes> {
    Frame::trailers(status_headers(status))
}
