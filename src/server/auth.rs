//! Loads the access settings, and checks each call's bearer token and its role.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use tokio_rustls::TlsAcceptor;
use tonic::Status;

use super::{browsers::OriginPolicy, methods, reloadable::Reloadable, roles, tls, tokens::Tokens};
use crate::{proto::Role, settings::Settings};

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
        if tokens.as_ref().is_some_and(|tokens| tokens.current().is_empty()) {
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

/// A request extension: whose token the call has.
#[derive(Clone, Default)]
pub struct Caller {
    pub name: String,
    pub role: Role,
}

impl Caller {
    pub(super) fn of<T>(request: &tonic::Request<T>) -> Self {
        request.extensions().get().cloned().unwrap_or_default()
    }

    /// Logs a change of state that this caller has made to the run, study or plant `id`.
    pub(super) fn log(&self, method: &str, id: &str) {
        tracing::info!(caller = self.name, method, id, "a caller made a change");
    }

    fn check_access(&self, path: &str) -> Result<(), Status> {
        // The router answers for a method that does not exist.
        let Some((_, method)) = methods::find(path) else { return Ok(()) };
        let (name, own) = (method.name(), self.role.lowercase_name());
        let message = match roles::least_for(method) {
            Some(least) if least <= self.role => return Ok(()),
            Some(least) => {
                let least = least.lowercase_name();
                format!(
                    "{name} needs the role {least}, and this token has the role {own}; use another token"
                )
            }
            None => format!("{name} is open to no role"),
        };
        tracing::info!(caller = self.name, method = name, "a caller was refused");
        Err(Status::permission_denied(message))
    }
}

/// A request extension, with which a stream that has no end can check its token again.
#[derive(Clone)]
pub(super) struct Credential {
    tokens: Arc<Reloadable<Tokens>>,
    token: String,
}

impl Credential {
    pub(super) fn check(&self) -> Result<(), Status> {
        let removed = || Status::unauthenticated("the token has been removed; use another token");
        self.tokens.current().owner_of(&self.token).map(drop).ok_or_else(removed)
    }
}

pub(super) async fn authenticate(
    State(tokens): State<TokenFile>,
    mut request: Request,
    next: Next,
) -> Response {
    let caller = match tokens {
        None => Some(Caller { name: String::new(), role: Role::Admin }),
        Some(_) if methods::is_health(request.uri().path()) => return next.run(request).await,
        Some(tokens) => bearer_token(&request).map(String::from).and_then(|token| {
            let owner = tokens.current().owner_of(&token);
            request.extensions_mut().insert(Credential { tokens, token });
            owner
        }),
    };
    let message = "send a valid token in the header `authorization: Bearer TOKEN`";
    match caller.map(|it| it.check_access(request.uri().path()).map(|()| it)) {
        Some(Ok(caller)) => {
            request.extensions_mut().insert(caller);
            next.run(request).await
        }
        Some(Err(refusal)) => refusal.into_http(),
        None if methods::is_grpc(&request) => Status::unauthenticated(message).into_http(),
        None => (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], message)
            .into_response(),
    }
}

fn bearer_token(request: &Request) -> Option<&str> {
    let (scheme, token) =
        request.headers().get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}
