"""Maintenance keeps a real `serve` from paging."""

from faults import configure, event, maintenance, pages
from senders import free_port
from serving import Served, ago, eventually
from sparewatch.store.store import Store
from support import in_process


def test_maintenance_declared_a_moment_before_the_outage_pages_nobody_until_it_is_revoked(tmp_path, box):
    configure(tmp_path, box)
    with Served(tmp_path) as served:
        served.post(event("a", "up"), event("b", "up"))
        assert served.request("/api/v1/corrections", maintenance("a"))[0] == 200
        served.post(event("a", "down"))
        declared = ("--from", ago(seconds=1), "--to", ago(hours=-1), "--config", tmp_path / "sparewatch.toml")
        assert in_process("correct", "maintenance", "b", *declared)[0] == 0
        served.post(event("b", "down"))
        pages(served, box, "c")
        assert box.subjects == ["[warning] c: down"]
        assert served.request("/api/v1/corrections/1/revoke", {})[0] == 200
        eventually(lambda: "[warning] a: down" in box.subjects)


def test_a_silent_source_pages_only_while_some_element_of_it_is_not_in_maintenance(tmp_path, box):
    sources = "".join(
        f'[[sources]]\nplugin = "syslog"\nname = "{name}"\nport = {free_port()}\nsilent_after = "3s"\n'
        for name in ("works", "half", "declared")
    )
    elements = {"w1": "works", "w2": "works", "h1": "half", "h2": "half", "d1": "declared", "retired": "works"}
    inventory = "".join(f'[elements.{name}]\nsource = "{source}"\n' for name, source in elements.items())
    window = f'[[maintenance_windows]]\nstart = "{ago(hours=1)}"\nduration = "3h"\nelements = ["w1", "w2", "h1"]\n'
    configure(tmp_path, box, f'{sources}{inventory}in_service_to = "2020-01-01"\n{window}')
    Store(tmp_path / "sparewatch-data", create=True)
    config = ("--config", tmp_path / "sparewatch.toml")
    assert in_process("correct", "maintenance", "d1", "--from", ago(minutes=1), "--to", ago(hours=-1), *config)[0] == 0
    with Served(tmp_path) as served:
        eventually(lambda: [one["state"] for one in served.get("/healthz")["sources"].values()].count("silent") == 3)
        pages(served, box, "other")
        assert sorted(box.subjects) == ["[critical] Source half: silent", "[warning] other: down"]
        assert served.request("/api/v1/corrections/1/revoke", {})[0] == 200
        eventually(lambda: "[critical] Source declared: silent" in box.subjects)
