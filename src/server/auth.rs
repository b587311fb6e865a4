//! Authentication: loads the access settings, and checks each call's bearer token.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use ring::digest::{Digest, SHA256, digest};
use subtle::{Choice, ConstantTimeEq};
use tokio_rustls::TlsAcceptor;
use tonic::Status;

use super::{browsers::OriginPolicy, methods, reloadable::Reloadable, tls};
use crate::settings::Settings;

/// `None` if calls need no token.
pub(super) type TokenFile = Option<Arc<Reloadable<Tokens>>>;

/// Everything that decides who may call the server.
pub struct Access {
    pub(super) tokens: TokenFile,
    pub(super) tls: Option<Arc<Reloadable<TlsAcceptor>>>,
    pub(super) origins: OriginPolicy,
}

impl Access {
    /// Reads the tokens and certificates. Fails if the server would listen beyond loopback without
    /// authentication, unless `allow_unauthenticated` is set.
    pub fn load(settings: &Settings) -> Result<Self, String> {
        let watch =
            |path| Reloadable::watch("token_file", vec![path], |files| Tokens::parse(&files[0]));
        let tokens = settings.token_file.clone().map(watch).transpose()?;
        if tokens.as_ref().is_some_and(|tokens| tokens.current().0.is_empty()) {
            return Err("token_file holds no token; put one token on each line".into());
        }
        let is_authenticated = tokens.is_some() || settings.tls.client_ca_file.is_some();
        let is_loopback = settings.listen.ip().to_canonical().is_loopback();
        if !is_authenticated && !settings.allow_unauthenticated && !is_loopback {
            return Err(format!(
                "anyone who can reach {} could use the server; \
                 set token_file or tls.client_ca_file, or set allow_unauthenticated to accept that risk",
                settings.listen
            ));
        }
        let origins = OriginPolicy::new(settings, is_loopback && !is_authenticated)?;
        Ok(Self { tokens, origins, tls: tls::watch(&settings.tls)? })
    }
}

/// The valid tokens, as SHA-256 digests. Digests all have one length, so the time that a comparison
/// takes does not reveal the length of a token.
pub(super) struct Tokens(Vec<Digest>);

impl Tokens {
    fn parse(file: &[u8]) -> Result<Self, String> {
        Ok(Self(
            parse_tokens(file)?
                .into_iter()
                .map(|token| digest(&SHA256, token.as_bytes()))
                .collect(),
        ))
    }

    fn contains(&self, token: &str) -> bool {
        let presented = digest(&SHA256, token.as_bytes());
        let matches = self.0.iter().map(|known| known.as_ref().ct_eq(presented.as_ref()));
        matches.fold(Choice::from(0), |any, this| any | this).into()
    }
}

/// Reads one token from each line. Skips empty lines and lines that start with `#`.
pub fn parse_tokens(file: &[u8]) -> Result<Vec<&str>, String> {
    let text = str::from_utf8(file).map_err(|_| "the file is not valid UTF-8; save it as UTF-8")?;
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
    let token =
        |(number, line): (usize, _)| match str::bytes(line).all(|byte| byte.is_ascii_graphic()) {
            true => Ok(line),
            false => Err(format!("line {number}: a token must be printable ASCII, with no spaces")),
        };
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')).map(token).collect()
}

pub(super) async fn authenticate(
    State(tokens): State<TokenFile>,
    request: Request,
    next: Next,
) -> Response {
    let is_allowed = tokens.is_none_or(|tokens| {
        methods::is_health(request.uri().path())
            || bearer_token(&request).is_some_and(|token| tokens.current().contains(token))
    });
    let message = "send a valid token in the header `authorization: Bearer TOKEN`";
    if is_allowed {
        next.run(request).await
    } else if methods::is_grpc(&request) {
        Status::unauthenticated(message).into_http()
    } else {
        (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], message).into_response()
    }
}

fn bearer_token(request: &Request) -> Option<&str> {
    let (scheme, token) =
        request.headers().get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}
