"""The surfaces that show only when Sparewatch runs: JSON, CSV and metrics, from a network with one of everything."""

import json
from contextlib import chdir

from prometheus_client.parser import text_string_to_metric_families

from receivers import Webhook
from serving import Served, ago, eventually
from sparewatch.host import load_plugins
from support import in_process

SETTINGS = """
alerts.hold = "0s"
elements.a = { type = "radio", site = "hill", mttf = "100h", mttr = "1h", target = 0.999 }
elements.b = { type = "radio", site = "hill", mttf = "100h", mttr = "1h" }
groups.pair = { members = ["a", "b"], need = 1, target = 0.99999 }
sources = [{ plugin = "alertmanager" }]
"""
ESTIMATORS = ("mttf", "flapping", "downtime_by_cause")
COMMANDS = (
    "alerts list",
    "alerts outbox",
    "alerts silences",
    "analyze log.csv --horizon 1d --estimate all",
    "backtest log.csv --horizon 2d",
    "check",
    "correct list",
    "imports list",
    "imports rejected",
    "ingest log.csv --dry-run",
    "model sparewatch.toml --down a",
    "model sparewatch.toml --without a",
    "plan sparewatch.toml",
    "plan --sections 0.1 --switch-failure 0.01",
    "plugins list",
    "report --horizon 1d --estimate all",
    "simulate sparewatch.toml --runs 200 --mission 10d",
    "status",
)
# The keys of these objects are names of estimators, sources and jobs.
_BY_NAME = ("estimates", "estimators", "sources", "jobs")


def observe(folder):
    """The surfaces, by name."""
    rows = [f"{'ab'[day % 2]},{ago(days=day)},{ago(days=day, hours=-1)},power" for day in range(2, 30)]
    rows.append(f"b,{ago(minutes=20)},{ago(minutes=10)},power")  # recent enough for a verdict on flapping
    (folder / "log.csv").write_text("\n".join(["element,start,end,cause", *rows, "a,never,,power", ""]))
    # The other estimators have the same fields, and would only take time.
    off = [f"estimators.{name}.enabled = false" for name in load_plugins().estimators if name not in ESTIMATORS]
    with Webhook() as hook, chdir(folder):
        (folder / "sparewatch.toml").write_text("\n".join([SETTINGS, *off, f'notifiers.noc.url = "{hook.url}"']))
        assert in_process("ingest", "log.csv")[0] == 0
        with Served(folder) as served:
            answers = _answers(served, hook)
            printed = {line: json.loads(_printed(line, "json")) for line in COMMANDS}
            metrics = text_string_to_metric_families(served.get("/metrics"))
        table = _printed("report", "csv").partition("\n")[0].split(",")
    return {
        "printed": _fields(printed) | {"report --format csv": sorted(table)},
        "answers": _fields(answers),
        "metrics": {
            sample.name: [family.type, *sorted(sample.labels)] for family in metrics for sample in family.samples
        },
    }


def _answers(served, hook):
    answers, why = {}, {"why": "a test"}

    def ask(route, body=None, **parts):
        status, answer = served.request(route.format(**parts), body)
        assert status == 200, answer
        answers[f"{'GET' if body is None else 'POST'} {route}"] = answer
        return answer

    states = [{"element": name, "time": ago(minutes=5), "state": state} for name, state in (("a", "down"), ("b", "up"))]
    ask("/api/v1/events", [*states, {"element": "rejected"}])
    ask("/api/v1/sources/{name}", {"version": "4", "alerts": []}, name="alertmanager")
    eventually(lambda: any("no spare" in title for title in hook.titles))
    eventually(lambda: set(ESTIMATORS) <= set(served.get("/api/v1/estimates")), 120)
    eventually(lambda: served.get("/api/v1/groups/pair")["repairs"] and "job_ok{" in served.get("/metrics"), 120)
    eventually(lambda: "group_loss_within_day_ratio{" in served.get("/metrics"), 120)
    ask("/api/v1/alerts/{id}/acknowledge", why, id=ask("/api/v1/alerts")[0]["id"])
    silence = {"match": {"site": "nowhere"}, "until": ago(hours=-1), **why}
    ask("/api/v1/silences/{id}/lift", {}, id=ask("/api/v1/silences", silence)["id"])
    note = {"action": "note", "element": "a", "text": "seen"}
    ask("/api/v1/corrections/{id}/revoke", why, id=ask("/api/v1/corrections", note)["id"])
    ask("/api/v1/corrections", note)
    for route in ("elements", "groups", "estimates", "silences", "notices", "corrections", "peer"):
        ask(f"/api/v1/{route}")
    for route, name in (("elements", "b"), ("groups", "pair"), ("estimates", "mttf")):
        ask(f"/api/v1/{route}/{{name}}", name=name)
    ask("/healthz")
    return answers | {"any refusal": served.request("/api/v1/elements/nobody")[1]}


def _printed(line, form):
    code, out, err = in_process(*line.split(), "--format", form)
    assert code == 0 or line == "status", err
    return out


def _fields(outputs):
    """A heading for each kind of object in each output, with its keys."""
    found = {}

    def visit(value, heading, by_name):
        if isinstance(value, list):
            for item in value:
                visit(item, f"{heading}[]", False)
        elif isinstance(value, dict):
            for key, item in value.items():
                shown = "NAME" if by_name else key
                found.setdefault(heading, set()).add(shown)
                visit(item, f"{heading}.{shown}", shown in _BY_NAME)

    for name, value in outputs.items():
        assert value, f"{name} shows no fields"
        visit(value, f"{name}: $", name == "GET /api/v1/estimates")
    return {heading: sorted(keys) for heading, keys in found.items()}
