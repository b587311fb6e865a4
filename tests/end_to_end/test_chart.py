"""Helm lints and renders the chart, and the real binary runs as the rendered pod says."""

import base64
import json
import re
import socket
from contextlib import contextmanager

import grpc
import kubernetes_validate
import pytest
import yaml
from chart import CHART, DRY_RUN, HELM, HelmRelease
from databases import Postgres
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from harness import ROOT, TIMEOUT, Server, free_port, json_stream, run, succeed

FULL = yaml.safe_load((ROOT / "helm/tests/full-values.yaml").read_text())
INSTALLS = {
    "default": {},
    "full": FULL,
    "certificates-alone": {"tokens": {"enabled": False}, "tls": FULL["tls"]},
    "open": {"tokens": {"enabled": False}, "allowUnauthenticated": True},
}
OLDEST_KUBERNETES, NEWEST_KUBERNETES = "1.30", "1.37"
each_install = pytest.mark.parametrize("values", INSTALLS.values(), ids=INSTALLS)


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    """A folder with ca.crt, and the certificates that it signed for the server and a client."""
    folder = tmp_path_factory.mktemp("certificates")
    new = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    signed = "-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE"
    for name, options in {
        "ca": "",
        "tls": f"{signed} -addext subjectAltName=DNS:demo-shopwright.plant.svc",
        "client": f"{signed} -addext extendedKeyUsage=clientAuth",
    }.items():
        command = f"{new} -subj /CN={name} -out {name}.crt -keyout {name}.key {options}"
        succeed(*command.split(), cwd=folder)
    return folder


def secrets_for(release, certificates):
    """The Secrets that the release makes, and those that the full values expect to find."""
    files = {file.name: file.read_text() for file in certificates.iterdir()}
    made = {
        name: {key: base64.b64decode(value).decode() for key, value in secret["data"].items()}
        for name, secret in release.all("Secret").items()
    }
    existing = {"tokens.txt": "first-token-of-the-two\nsecond-token-of-the-two\n"}
    return made | {"callers": existing, "server-certificate": files, "client-authority": files}


def mount_volumes(release, secrets, root):
    volumes = {volume["name"]: volume for volume in release.pod["volumes"]}
    for mount in release.container["volumeMounts"]:
        volume = volumes[mount["name"]]
        if secret := volume.get("secret"):
            data = secrets[secret["secretName"]]
            files = {item["path"]: data[item["key"]] for item in secret["items"]}
        elif claim := volume.get("persistentVolumeClaim"):
            assert claim["claimName"] in release.all("PersistentVolumeClaim")
            files = {}
        elif "emptyDir" in volume:
            files = {}
        else:
            files = release.all("ConfigMap")[volume["configMap"]["name"]]["data"]
        folder = root / mount["mountPath"].lstrip("/")
        folder.mkdir(parents=True)
        for name, text in files.items():
            (folder / name).write_text(move_paths_under(root, text))


def move_paths_under(root, text):
    return re.sub(r"/(etc|var/lib)/shopwright/", rf"{root}\g<0>", text)


@contextmanager
def run_pod(release, secrets, root):
    """Runs the container with its files under `root`, and every address moved to loopback.

    Yields the loopback address that replaces each of the pod's ports.
    """
    mount_volumes(release, secrets, root)
    env = {"SHOPWRIGHT_DATABASE": ""}
    for variable in release.container["env"]:
        value = variable.get("value", "from-the-downward-api")
        if secret := variable.get("valueFrom", {}).get("secretKeyRef"):
            value = secrets[secret["name"]][secret["key"]]
        env[variable["name"]] = re.sub(r"\$\((\w+)\)", lambda name: env[name[1]], value)
    command, *arguments = (move_paths_under(root, word) for word in release.container["args"])
    assert command == "serve"
    metrics = f"127.0.0.1:{free_port()}"
    with socket.create_server(("127.0.0.1", 0)) as collector:
        if "OTEL_EXPORTER_OTLP_ENDPOINT" in env:
            env["OTEL_EXPORTER_OTLP_ENDPOINT"] = f"http://127.0.0.1:{collector.getsockname()[1]}"
        with Server(*arguments, "--metrics-listen", metrics, env=env) as server:
            moved = {"listen": server.address, "metrics_listen": metrics}
            yield {int(release.settings[key].split(":")[-1]): moved[key] for key in moved}


@each_install
def test_helm_lint_has_no_warnings(values):
    version = f"--kube-version={OLDEST_KUBERNETES}"
    assert "0 chart(s) failed" in succeed(
        *HELM, "lint", "--strict", version, CHART, input=json.dumps(values)
    )


@each_install
@pytest.mark.parametrize("version", [OLDEST_KUBERNETES, NEWEST_KUBERNETES])
def test_objects_meet_the_strict_schemas(values, version):
    for each in HelmRelease(values).objects:
        # The Prometheus Operator's kinds are not Kubernetes' own, and have a test below.
        if each["apiVersion"] != "monitoring.coreos.com/v1":
            kubernetes_validate.validate(each, version, strict=True)


@each_install
def test_the_pod_answers_its_probes_and_the_call_in_the_notes(
    values, certificates, postgres, tmp_path
):
    release, database = HelmRelease(values), Postgres(postgres)
    secrets = secrets_for(release, certificates) | {"postgres": {"uri": database.url}}
    with run_pod(release, secrets, tmp_path) as addresses:
        if "database" in values:
            assert database.value("SELECT count(*) FROM runs") == "0"
        else:
            assert (tmp_path / "var/lib/shopwright/runs.db").exists()
        for name in ("startupProbe", "readinessProbe", "livenessProbe"):
            probe = release.container[name]["grpc"]
            with grpc.insecure_channel(addresses[probe["port"]]) as channel:
                request = HealthCheckRequest(service=probe.get("service"))
                answer = HealthStub(channel).Check(request, timeout=TIMEOUT)
            assert answer.status == HealthCheckResponse.SERVING

        ports = {port["name"]: port["containerPort"] for port in release.container["ports"]}
        (exposed,) = release.get("Service")["spec"]["ports"]
        script = "\n".join(re.findall(r"^  (?:TOKEN=|grpcurl ).*", release.notes, re.MULTILINE))
        script = script.replace("localhost:50051", addresses[ports[exposed["targetPort"]]])

        def read_secret(command):
            tokens = secrets[command[1]][command[2].replace("\\.", ".")]
            return f"echo {base64.b64encode(tokens.encode()).decode()}"

        script = re.sub(r"kubectl .* secret (\S+) .*\{\.data\.(.*?)\}'", read_secret, script)
        assert "finished" in json_stream(succeed("bash", "-c", script, cwd=certificates))[-1]

        without_credentials = re.sub(r'-H ".*?"|-cert \S+ -key \S+', "-connect-timeout 2", script)
        admitted = run("bash", "-c", without_credentials, cwd=certificates).returncode == 0
        assert admitted == values.get("allowUnauthenticated", False)


def test_each_install_gets_a_token_of_its_own():
    assert HelmRelease({}).all("Secret") != HelmRelease({}).all("Secret")
    assert HelmRelease(FULL).all("Secret") == {}


def test_pods_roll_when_settings_change_and_not_otherwise():
    shared = {"database": FULL["database"]}
    assert HelmRelease(shared).template == HelmRelease(shared | {"replicas": 3}).template
    assert HelmRelease({}).template != HelmRelease({"settings": {"threads": 3}}).template


def test_large_numbers_in_settings_are_rendered_exactly():
    limits = HelmRelease(FULL).settings["limits"]
    assert json.dumps(limits) == json.dumps(FULL["settings"]["limits"], sort_keys=True)


def test_resource_attributes_in_env_replace_those_of_the_chart():
    own = {"name": "OTEL_RESOURCE_ATTRIBUTES", "value": "site=north"}
    env = HelmRelease({"otlpEndpoint": "http://collector:4317", "env": [own]}).container["env"]
    assert [it for it in env if it["name"] == own["name"]] == [own]


def test_the_kubelet_waits_for_the_whole_shutdown():
    release = HelmRelease(FULL)
    delay = release.container["lifecycle"]["preStop"]["sleep"]["seconds"]
    grace = int(release.settings["shutdown_grace"].removesuffix("s"))
    assert release.pod["terminationGracePeriodSeconds"] > delay + grace


def test_the_pod_meets_the_restricted_standard():
    release = HelmRelease({})
    context = release.pod["securityContext"] | release.container["securityContext"]
    assert context["runAsNonRoot"] and not context["allowPrivilegeEscalation"]
    assert context["capabilities"] == {"drop": ["ALL"]}
    assert context["seccompProfile"] == {"type": "RuntimeDefault"}


def test_monitoring_selects_the_metrics_port_and_includes_alerts_and_dashboard():
    release = HelmRelease(FULL)
    monitor = release.get("ServiceMonitor")["spec"]
    (service,) = (
        service
        for service in release.all("Service").values()
        if monitor["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
    )
    assert monitor["endpoints"][0]["port"] == service["spec"]["ports"][0]["name"]
    assert service["spec"]["selector"].items() <= release.template["metadata"]["labels"].items()

    rules = yaml.safe_load((CHART / "files/alerts.yaml").read_text())
    assert release.get("PrometheusRule")["spec"] == rules
    (dashboard,) = release.all("ConfigMap")["demo-shopwright-dashboard"]["data"].values()
    assert dashboard == (CHART / "files/dashboard.json").read_text()


def test_a_network_policy_with_no_peers_admits_nobody():
    release = HelmRelease({"networkPolicy": {"enabled": True, "clients": [], "scrapers": []}})
    assert release.get("NetworkPolicy")["spec"]["ingress"] == []


def test_the_chart_names_the_crates_version():
    version = yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"]
    assert f'\nversion = "{version}"\n' in (ROOT / "Cargo.toml").read_text()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"tokens": {"enabled": False}}, "Anyone could call"),
        ({"tls": {"clientCASecret": "authority"}}, "tls.existingSecret"),
        ({"replicas": 2}, "cannot share SQLite"),
        ({"autoscaling": {"enabled": True}}, "cannot share SQLite"),
        (FULL | {"autoscaling": {"enabled": True, "minReplicas": 9}}, "minReplicas"),
        (FULL | {"serviceMonitor": {"enabled": False}}, "needs its metric"),
        ({"replicaCount": 2}, "replicaCount"),
        ({"settings": {"limits": {"operation": 5}}}, "operation"),
        ({"settings": {"keepalive": 30}}, "keepalive"),
        ({"settings": {"log": {"level": "trace"}}}, "level"),
    ],
)
def test_mistakes_are_refused_by_name(values, message):
    ran = run(*DRY_RUN, input=json.dumps(values))
    assert ran.returncode == 1 and message in ran.stderr, ran.stderr
