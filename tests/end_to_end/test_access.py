"""Tokens, TLS and client certificates."""

import resource
import shutil
import socket
import ssl
from contextlib import ExitStack
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import grpc
import pytest
from harness import BINARY, Server, eventually, make_certificates, run, succeed
from replica import call

LIST_EXAMPLES = "shopwright.v1.SchedulerService/ListExamples"
SOLVE = (BINARY, "solve", "--example", "sasm-jssp2", "--seed=1", "--max-generations=5", "--server")


def status(server, method, token=None):
    """The status of a call with one empty message. It works for every kind of method."""
    metadata = [("authorization", f"Bearer {token}")] if token else []
    with grpc.insecure_channel(server.address) as channel:
        try:
            next(channel.stream_stream(f"/{method}")(iter([b""]), metadata=metadata))
        except grpc.RpcError as error:
            return error.code().name
    return "OK"


@pytest.fixture
def tokens(tmp_path):
    path = tmp_path / "tokens"
    path.write_bytes(b"\xef\xbb\xbf# The planning system\r\nfirst\r\n\r\n second \r\n")
    return path


def test_every_method_but_health_needs_a_token(tokens):
    with Server("--token-file", tokens) as server:
        listing = (
            "grpcurl",
            "-plaintext",
            "-H",
            "authorization: bearer second",
            server.address,
            "list",
        )
        services = {*succeed(*listing).split()}
        methods = [
            "/".join(name.rsplit(".", 1))
            for service in services
            for name in succeed(*listing, service).split()
        ]
        assert len(methods) >= 9
        for method in [*methods, "grpc.reflection.v1.ServerReflection/ServerReflectionInfo"]:
            expected = "OK" if method.startswith("grpc.health.") else "UNAUTHENTICATED"
            for token in (None, "wrong", "firs", "first1", "# The planning system"):
                assert status(server, method, token) == expected, (method, token)
            assert status(server, method, "first") != "UNAUTHENTICATED"


def test_metrics_on_the_main_port_need_a_token(tokens):
    with Server("--token-file", tokens) as server:
        with pytest.raises(HTTPError, match="401"):
            urlopen(f"{server.url}/metrics")
        with urlopen(
            Request(f"{server.url}/metrics", headers={"Authorization": "Bearer first"})
        ) as answer:
            assert b"shopwright_pool_cores" in answer.read()


def test_tokens_are_reloaded_when_their_file_changes(tokens):
    with Server("--token-file", tokens) as server:
        tokens.write_text("third\n")
        eventually(lambda: status(server, LIST_EXAMPLES, "third") == "OK")
        assert status(server, LIST_EXAMPLES, "first") == "UNAUTHENTICATED"
        tokens.unlink()
        eventually(lambda: "not reloaded" in server.log())
        assert status(server, LIST_EXAMPLES, "third") == "OK"
        tokens.write_text("")
        eventually(lambda: status(server, LIST_EXAMPLES, "third") == "UNAUTHENTICATED")


def test_the_command_line_sends_a_token(tokens):
    with Server("--token-file", tokens) as server:
        assert "444" in succeed(*SOLVE, server.url, "--token-file", tokens)
        assert "444" in succeed(*SOLVE, server.url, env={"SHOPWRIGHT_TOKEN": "second"})
        refused = run(*SOLVE, server.url)
        assert refused.returncode == 1
        assert "--token-file" in refused.stderr


def tls_settings(folder):
    return {
        "SHOPWRIGHT_TLS_CERTIFICATE_FILE": f"{folder}/server.pem",
        "SHOPWRIGHT_TLS_KEY_FILE": f"{folder}/server.key",
    }


def grpcurl_connects(server, *flags):
    return (
        "bagchi"
        in run("grpcurl", "-connect-timeout", 3, *flags, server.address, LIST_EXAMPLES).stdout
    )


def test_tls_serves_every_client_and_reloads_its_certificates(tmp_path):
    old, new = make_certificates(tmp_path / "old"), make_certificates(tmp_path / "new")
    with Server(env=tls_settings(old)) as server:
        host, port = server.address.split(":")
        with socket.create_connection((host, port)):  # A peer that never starts its handshake.
            assert grpcurl_connects(server, "-cacert", old / "ca.pem")
        assert not grpcurl_connects(server, "-plaintext")
        assert "444" in succeed(*SOLVE, server.url, "--ca-file", old / "ca.pem")
        assert run(*SOLVE, server.url, "--ca-file", new / "ca.pem").returncode == 1
        with urlopen(
            f"{server.url}/metrics", context=ssl.create_default_context(cafile=old / "ca.pem")
        ) as answer:
            assert answer.status == 200

        shutil.copytree(new, old, dirs_exist_ok=True)
        eventually(lambda: "tls reloaded" in server.log())
        assert grpcurl_connects(server, "-cacert", new / "ca.pem")


def test_client_certificates_must_come_from_the_named_authority(tmp_path):
    ours, other = make_certificates(tmp_path / "ours"), make_certificates(tmp_path / "other")
    with Server(
        env=tls_settings(ours) | {"SHOPWRIGHT_TLS_CLIENT_CA_FILE": f"{ours}/ca.pem"}
    ) as server:

        def connects_as(folder):
            return grpcurl_connects(
                server,
                "-cacert",
                ours / "ca.pem",
                "-cert",
                folder / "client.pem",
                "-key",
                folder / "client.key",
            )

        assert connects_as(ours)
        assert not connects_as(other)
        assert not grpcurl_connects(server, "-cacert", ours / "ca.pem")
        identity = ("--certificate-file", ours / "client.pem", "--key-file", ours / "client.key")
        assert "444" in succeed(*SOLVE, server.url, "--ca-file", ours / "ca.pem", *identity)


def test_https_never_falls_back_to_plain_text(server):
    assert run(*SOLVE, f"https://{server.address}").returncode == 1


def test_a_removed_token_gets_no_more_events(tokens):
    first, second = ([("authorization", f"Bearer {it}")] for it in ("first", "second"))
    with Server("--token-file", tokens) as server, server.connect() as channel:
        events = call(channel, "WatchEvents", first)
        next(events)
        tokens.write_text("second\n")
        eventually(lambda: status(server, LIST_EXAMPLES, "first") == "UNAUTHENTICATED")
        call(channel, "CreateRun", second, example="bagchi", options={"max_generations": 1})
        with pytest.raises(grpc.RpcError) as ended:
            next(it for it in events if it.WhichOneof("event"))
        assert ended.value.code().name == "UNAUTHENTICATED"


def test_a_server_with_no_files_left_says_so_and_recovers():
    with Server() as server:
        resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (64, 64))
        with ExitStack() as connections:
            for _ in range(70):
                connections.enter_context(socket.create_connection(server.address.split(":")))
            eventually(lambda: "cannot accept a connection" in server.log())
        eventually(lambda: status(server, LIST_EXAMPLES) == "OK")
