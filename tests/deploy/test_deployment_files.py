"""The unit, the compose file and the health check, each against the real program. built_image.py has the image."""

import os
import resource
import shutil
import socket
import subprocess
import sys

import pytest
import yaml

from serving import Served, ago, eventually
from sparewatch.config.loading import load_settings
from sparewatch.service.access import check_access
from support import ROOT, in_process, program

DEPLOY = ROOT / "deploy"
SECRETS = {"SPAREWATCH_WRITE_TOKEN": "w" * 32, "SPAREWATCH_OIDC_SECRET": "made-up"}


def verify_unit(folder, text):
    """What systemd has to say of a unit. It only warns of a wrong key or value, so its exit code is not enough."""
    unit = folder / "sparewatch.service"
    unit.write_text(text.replace("/opt/sparewatch/bin/sparewatch", sys.executable))
    command = [program("systemd-analyze"), "verify", "--man=no", "--recursive-errors=no", unit]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.returncode, [line for line in done.stderr.splitlines() if unit.name in line]


def test_systemd_accepts_the_unit_and_would_notice_a_mistake_in_it(tmp_path):
    text = (DEPLOY / "sparewatch.service").read_text()
    wanted = {"Type=notify", "WatchdogSec=60", "Restart=always", "OOMPolicy=continue", "StartLimitIntervalSec=0"}
    assert wanted <= set(text.splitlines())
    assert verify_unit(tmp_path, text) == (0, [])
    assert verify_unit(tmp_path, text.replace("OOMPolicy=continue", "OOMPolicy=go-on"))[1]


def compose_config(folder, secrets):
    """It runs on a copy, as Compose would read the secrets in a deploy/.env."""
    shutil.copytree(DEPLOY, folder / "deploy", ignore=shutil.ignore_patterns(".env"))
    command = [program("docker-compose"), "--file", folder / "deploy" / "compose.yaml", "config"]
    env = {"PATH": os.environ["PATH"], "HOME": str(folder), **secrets}
    return subprocess.run(command, env=env, capture_output=True, text=True, check=False)


def test_compose_accepts_the_file_which_publishes_on_loopback_and_takes_secrets_from_the_environment(tmp_path):
    done = compose_config(tmp_path, SECRETS)
    assert done.returncode == 0, done.stderr
    service = yaml.safe_load(done.stdout)["services"]["sparewatch"]
    assert service["environment"] == SECRETS
    assert service["restart"] == "unless-stopped"
    # Compose 1 prints each port as a string, and later versions as a table.
    hosts = [port.partition(":")[0] if isinstance(port, str) else port["host_ip"] for port in service["ports"]]
    assert hosts == ["127.0.0.1"] * 2


def test_compose_refuses_to_go_without_a_token(tmp_path):
    done = compose_config(tmp_path, {})
    assert done.returncode != 0
    assert "openssl rand -hex 32" in done.stderr


def test_the_sample_settings_pass_check_and_allow_listening_beyond_loopback(tmp_path, monkeypatch):
    for name, secret in SECRETS.items():
        monkeypatch.setenv(name, secret)
    config = DEPLOY / "config" / "sparewatch.toml"
    code, _, err = in_process("check", config, "--data", tmp_path)
    assert (code, err) == (0, "")
    settings = load_settings(config)
    check_access(settings, "0.0.0.0")
    assert settings.sign_in


def health_check(port):
    command = [sys.executable, "-I", "-S", DEPLOY / "healthcheck.py", str(port)]  # as in the image: no packages
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.stderr == ""
    return done.returncode, done.stdout.strip()


@pytest.mark.skipif(sys.platform != "linux", reason="it limits another process's file size")
def test_the_health_check_fails_while_the_service_cannot_write(tmp_path):
    with Served(tmp_path) as served:
        port = served.api.rpartition(":")[2]
        assert health_check(port) == (0, "/healthz answers 200.")
        usual = resource.prlimit(served.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(served.process.pid, resource.RLIMIT_FSIZE, (4096, usual[1]))
        try:
            assert served.request("/api/v1/events", [{"element": "a", "state": "down", "time": ago()}])[0] == 503
            eventually(lambda: health_check(port) == (1, "/healthz answers 503."))
        finally:
            resource.prlimit(served.process.pid, resource.RLIMIT_FSIZE, usual)


def test_the_health_check_passes_with_tokens_and_tls_and_leaves_nothing_in_the_log(tmp_path):
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=noc.example.org"
    subprocess.run([program("openssl"), *request.split()], cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "sparewatch.toml").write_text(
        'tls = { certificate = "cert.pem", key = "key.pem" }\napi.tokens.all = { env = "SPAREWATCH_WRITE_TOKEN" }'
    )
    with Served(tmp_path, env=os.environ | SECRETS) as served:
        assert health_check(served.api.rpartition(":")[2]) == (0, "/healthz answers 200.")
        assert "WARNING" not in served.log


def test_the_health_check_fails_when_nothing_listens():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        code, said = health_check(unused.getsockname()[1])
    assert (code, "does not answer" in said) == (1, True)
