"""Builds the image with buildah, and checks it in RUN steps. `make test-image` runs this; `make test` does not.

It needs root and no registry: the base is made with mmdebstrap from this machine's apt sources.
"""

import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest

from senders import free_port
from support import ROOT, program

SECRETS = "SPAREWATCH_WRITE_TOKEN=0123456789abcdef SPAREWATCH_OIDC_SECRET=made-up"


class Builder:
    """buildah, with its images in a folder of the test's own."""

    def __init__(self, folder):
        self._folder = folder
        self._command = [program("buildah"), "--root", folder / "images", "--runroot", folder / "run"]

    def run(self, *arguments):
        done = subprocess.run([*self._command, *arguments], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def build(self, *arguments):
        return self.run("build", "--isolation", "chroot", "--format", "docker", "--pull-never", *arguments)

    def output_of(self, script):
        """The lines that a shell script prints in a RUN step on top of the image, with the sample settings."""
        recipe = self._folder / "Containerfile"
        step = json.dumps(["sh", "-ec", script])
        recipe.write_text(f"FROM localhost/sparewatch\nCOPY sparewatch.toml /etc/sparewatch/\nRUN {step}\n")
        printed = self.build("--file", recipe, ROOT / "deploy" / "config")
        return printed.partition("STEP 3/3")[2].partition("\nCOMMIT")[0].splitlines()[1:]


def pip_flags(folder):
    """Build flags that give pip the index and the certificates that this machine's environment names."""
    flags = []
    if index := os.environ.get("PIP_INDEX_URL"):
        (folder / "pip.conf").write_text(f"[global]\nindex-url = {index}\n")
        flags += ["--secret", f"id=pip.conf,src={folder / 'pip.conf'}"]
    if certificates := os.environ.get("PIP_CERT"):
        flags += ["--secret", f"id=pip-ca,src={certificates}"]
    return flags


@pytest.fixture(scope="module")
def builder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("image")
    builder = Builder(folder)
    sources = os.environ.get("APT_SOURCES") or next(
        filter(Path.exists, map(Path, ("/etc/apt/sources.list.d/debian.sources", "/etc/apt/sources.list")))
    )
    subprocess.run([program("mmdebstrap"), "--variant=apt", "", folder / "base.tar", sources], check=True)
    (folder / "Base").write_text("FROM scratch\nADD base.tar /\n")
    try:
        builder.build("--file", folder / "Base", "--tag", "localhost/base", folder)
        builder.build("--build-arg", "BASE=localhost/base", *pip_flags(folder), "--tag", "localhost/sparewatch", ROOT)
        yield builder
    finally:
        builder.run("rmi", "--all", "--force")


@pytest.fixture(scope="module")
def declared(builder):
    return json.loads(builder.run("inspect", "--type", "image", "localhost/sparewatch"))["Docker"]["config"]


def test_the_user_is_not_root_and_owns_the_volume_but_not_the_program(builder, declared):
    assert list(declared["Volumes"]) == ["/var/lib/sparewatch"]
    script = "id -un; id -u; stat -c '%u %a' /var/lib/sparewatch; find /opt/sparewatch ! -type l -writable | wc -l"
    assert builder.output_of(script) == ["sparewatch", "10001", "10001 750", "0"]


def test_neither_the_source_nor_the_builds_secrets_are_in_the_image(builder):
    script = "for path in /source /etc/pip.conf /run/secrets/pip-ca; do test -s $path || echo absent; done"
    assert builder.output_of(script) == ["absent"] * 3


def test_the_default_command_refuses_to_start_without_its_secrets(builder, declared):
    *said, code = builder.output_of(f"{shlex.join(declared['Entrypoint'] + declared['Cmd'])} 2>&1 || echo $?")
    assert "api.tokens.collector.env" in "".join(said)
    assert code == "2"


def test_the_entry_point_serves_from_the_volume_and_the_health_check_follows_it(builder, declared):
    port = free_port()
    # The last --host counts. A RUN step shares this machine's network, so the service stays on loopback.
    flags = ["--host", "127.0.0.1", "--api-port", str(port), "--port", "0"]
    serve = shlex.join(declared["Entrypoint"] + declared["Cmd"] + flags)
    check = shlex.join([*declared["Healthcheck"]["Test"][1:], str(port)])
    script = f"""
        {check} > /dev/null || echo unhealthy before
        {SECRETS} {serve} 2> /tmp/log &
        timeout 180 sh -c 'until grep -q Dashboard: /tmp/log; do sleep 1; done' || cat /tmp/log
        {check}
        kill $!
        wait $! && echo stopped cleanly
        {check} > /dev/null || echo unhealthy after
        ls /var/lib/sparewatch/data/journal.sqlite
        grep Traceback /tmp/log || true
    """
    assert builder.output_of(script) == [
        "unhealthy before",
        "/healthz answers 200.",
        "stopped cleanly",
        "unhealthy after",
        "/var/lib/sparewatch/data/journal.sqlite",
    ]
