"""The manual's commands and settings, as they are printed."""

import re
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack

import pytest

from release.manual import PAGES, blocks_of, steps_of
from serving import Served, ago, eventually
from sparewatch.config.loading import load_settings
from support import ROOT, in_process, program

SAMPLES = ROOT / "sample_logs"
# These need another host, or public data. test_manual_is_whole.py still checks their flags.
ELSEWHERE = re.compile(r"--cluster|s3://|Alarm\.csv|fault_trace\.json|incidents\.jsonl")
# The tutorial runs the first two, and has a service for the alerts; test_plugin_kit.py runs the plugin guide.
NEED_A_SERVICE = ("serve", "demo", "status", "alerts", "notify")
OWN_TESTS = ("tutorial", "plugins")
FILES = {
    "export.xlsx": "xlsx/report.xlsx",
    "/var/log/nagios4/archives/nagios-06-*.log": "nagios/nagios.log",
    "/var/log/network.log": "syslog/syslog.log",
    "show-logging.txt": "syslog/syslog.log",
}
LOG = "element,start,end\nmw-07,2025-06-02 10:00,\n" + "".join(
    f"fibre-12,2025-{month:02}-03 10:00,2025-{month:02}-03 12:00\n" for month in range(1, 8)
)


def run(step, *replacements):
    words = [dict(replacements).get(word, word) for word in step.arguments]
    code, out, err = in_process(*words)
    assert code == (1 if words == ["status"] else 0), f"{step.line}\n{out}{err}"
    assert step.not_in(out) == [], f"{step.line}\n{out}"


def runnable(page):
    steps = [step for step in steps_of(page) if step.arguments and not ELSEWHERE.search(step.line)]
    return [step for step in steps if step.arguments[0] not in NEED_A_SERVICE]


@pytest.mark.parametrize("page", [page for page in PAGES if page not in OWN_TESTS and runnable(page)])
def test_a_pages_commands_work(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("docs", "sample_logs"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    (tmp_path / "outages.csv").write_text(LOG)
    steps = runnable(page)
    if not any(step.arguments[0] == "init" for step in steps):
        settings = blocks_of("redundancy", "toml")[0].replace("mttf = ", 'site = "medeu-08"\nmttf = ')
        (tmp_path / "sparewatch.toml").write_text(settings)
        assert in_process("ingest", "outages.csv")[0] == 0
    for step in steps:
        run(step, *((name, SAMPLES / sample) for name, sample in FILES.items()))


def test_the_tutorial_works_and_then_the_commands_of_the_pages_on_alerts_and_the_api(tmp_path, monkeypatch):
    program("cat")
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    printed = tmp_path / "hook.log"
    with ExitStack() as running:
        for step in steps_of("tutorial"):
            if step.line == "python3 hook.py":
                output = running.enter_context(printed.open("w"))
                hook = running.enter_context(subprocess.Popen([sys.executable, "hook.py"], stdout=output))
                running.callback(hook.kill)
            elif step.arguments == ["serve"]:
                served = running.enter_context(Served(tmp_path))
            elif step.arguments:
                if step.arguments == ["status"]:
                    eventually(lambda: "[warning] uplink: no spare left" in printed.read_text())
                    eventually(lambda: "Fix mw-07" in in_process("alerts")[1] and in_process("status")[0] == 1)
                run(step)
            else:
                subprocess.run(["sh", "-ec", step.line.replace("8600", port)], check=True)
        assert "[test]" in printed.read_text()
        assert "uplink" in (tmp_path / "june.html").read_text(encoding="utf-8")

        for step in steps_of("alerts"):
            if step.arguments:
                run(step, ("12", "1"), ("2025-06-03T08:00", ago(hours=-1)))
        for step in steps_of("api"):
            line = step.line.replace("curl", f"{program('curl')} --noproxy '*' --silent --fail", 1)
            subprocess.run(["sh", "-ec", line.replace("localhost:8502", served.api)], check=True)


def examples():
    """Those of sources.md and plugins.md have tests of their own."""
    pages = [page for page in PAGES if page not in ("sources", "plugins")]
    return [pytest.param(text, id=f"{page}-{at}") for page in pages for at, text in enumerate(blocks_of(page, "toml"))]


@pytest.mark.parametrize("text", examples())
def test_an_example_of_settings_is_valid(text, tmp_path, monkeypatch):
    for variable in (*re.findall(r"\b[A-Z]+_[A-Z_]+\b", text), "SPAREWATCH_OIDC_SECRET"):
        scheme = "http" if "[heartbeat]" in text else "json"
        monkeypatch.setenv(variable, f"{scheme}://127.0.0.1/never-sent" if f'"${{{variable}}}"' in text else "x" * 16)
    (tmp_path / "backbone.gml").write_text("Gdansk,Krakow\n")
    table = tomllib.loads(text)
    routed = [route["to"] for route in table.get("alerts", {}).get("routes", ())]
    for name in {name for to in routed for name in ([to] if isinstance(to, str) else to)}:
        text += f'\n[notifiers.{name}]\nurl = "json://127.0.0.1/never-sent"'
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    if "history" in table:  # a check might reach for the bucket
        assert load_settings(tmp_path / "s.toml").history
    else:
        code, _, err = in_process("check", tmp_path / "s.toml")
        assert code == 0, err


def test_the_example_in_methods_runs():
    names = {}
    exec(blocks_of("methods", "python")[0], names)
    assert names["site"].single_points() == ["power"]
