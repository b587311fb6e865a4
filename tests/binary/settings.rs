//! Settings from files, variables and flags.

use std::{fs, net::TcpListener};

use tempfile::tempdir;

use crate::{harness::*, message};

#[tokio::test]
async fn flags_override_variables_and_variables_override_the_file() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("shopwright.toml");
    fs::write(&file, "threads = 3\n[limits]\ntime_limit = '5m'\n").unwrap();
    for (variable, flag, expected) in [("", "", 3), ("5", "", 5), ("5", "--threads 7", 7)] {
        let mut command = Server::command(&format!("--config {} {flag}", file.display()));
        let server = Server::start_with(command.env("SHOPWRIGHT_THREADS", variable));
        let stream =
            start_solve(&mut server.client().await, message! {"example": "sasm-jssp2"}).await;
        assert_eq!(Events::read(stream).await.started.threads, expected);
    }
}

#[test]
fn bad_settings_are_refused_before_any_port_is_bound() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let folder = tempdir().unwrap();
    let [file, empty] =
        ["settings.yaml", "empty"].map(|name| folder.path().join(name).display().to_string());
    fs::write(&empty, "# no tokens\n").unwrap();
    let serve = |settings: &str| {
        fs::write(&file, settings).unwrap();
        run(&format!("serve --config {file} --listen {}", taken.local_addr().unwrap()))
    };
    for (settings, words) in [
        ("thread: 2", "unknown field `thread`"),
        ("limits: {mode: 2}", "unknown field `mode`"),
        ("threads: 0", "threads"),
        ("keepalive: soon", "keepalive"),
        ("log: {format: xml}", "xml"),
        ("admission: {running: 0}", "admission.running is 0"),
        ("tls: {key_file: key.pem}", "both tls.certificate_file and tls.key_file"),
        ("token_file: missing.txt", "cannot read missing.txt"),
        (&format!("token_file: {empty}"), "holds no token"),
        (&format!("tls: {{certificate_file: {empty}, key_file: {empty}}}"), "no private key"),
    ] {
        serve(settings).assert_fails(2, words);
    }
    serve("threads: 1").assert_fails(1, "cannot listen on");
}

#[test]
fn an_unauthenticated_server_beyond_loopback_needs_an_explicit_setting() {
    run("serve --listen 0.0.0.0:0").assert_fails(2, "allow_unauthenticated");
}

#[test]
fn a_misspelt_variable_gets_a_warning_and_those_of_kubernetes_do_not() {
    let variables =
        [("SHOPWRIGHT_THREAD", "2"), ("SHOPWRIGHT_PORT", "tcp"), ("SHOPWRIGHT_SERVICE_HOST", "x")];
    let outcome = Outcome::from(command("examples").envs(variables).output().unwrap());
    assert_eq!(
        outcome.stderr,
        "warning: SHOPWRIGHT_THREAD is not a setting; did you mean \"SHOPWRIGHT_THREADS\"?\n"
    );
    let outcome =
        Outcome::from(command("examples").env("SHOPWRIGHT_TOKENS_FILE", "x").output().unwrap());
    assert!(outcome.stderr.contains("SHOPWRIGHT_TOKEN_FILE"), "{}", outcome.stderr);
}

#[test]
fn a_syntax_error_does_not_show_the_password_on_its_line() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("shopwright.toml");
    fs::write(&file, "database = postgres://shop:secret@localhost/shop\n").unwrap();
    let outcome = run(&format!("serve --config {}", file.display()));
    assert!(!outcome.stderr.contains("secret"), "{}", outcome.stderr);
    outcome.assert_fails(2, "line 1");
}
