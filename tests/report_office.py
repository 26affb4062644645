"""Saved reports without a service: the scheduler and the worker's function, on a clock of the test's own."""

from datetime import datetime, timedelta

from reported import write_network
from sparewatch import Refusal
from sparewatch.cli.setup import set_up
from sparewatch.reading.objects import read_objects
from sparewatch.reports.desk import QUIET, Desk
from sparewatch.reports.periods import parse_period
from sparewatch.reports.tasks import reporting
from sparewatch.store.live import add_live
from sparewatch.store.outbox import read_notices, waiting
from sparewatch.store.reports import list_reports

MONTHLY = """
[notifiers.managers]
url = "json://127.0.0.1:9/"

[[reports]]
name = "monthly"
period = "month"
formats = ["json", "csv"]
to = ["managers"]
"""
at = datetime.fromisoformat
IN_MARCH, DUE = at("2025-03-15T00:00Z"), at("2025-04-01T04:00Z")
MARCH = parse_period("2025-03", DUE, "Europe/Berlin")


class Office:
    def __init__(self, folder, more=MONTHLY, now=IN_MARCH):
        self.config = write_network(folder, more)
        self.start(now)

    def start(self, now):
        self.setup = set_up(self.config, plugins=self.config.parent)
        self.now, self.journal, self.desk = now, self.setup.store.journal, Desk(self.setup, now)

    def work(self, now=None):
        """One round, as the service makes each second. Returns the errors."""
        self.now, errors = now or self.now, []
        for batch in self.desk.batches(self.now):
            try:
                list(reporting(self.setup, batch.tasks, self.now))
                self.desk.done(batch, None, self.now)
            except Refusal as refusal:
                errors.append(str(refusal))
                self.desk.done(batch, str(refusal), self.now)
        return errors

    def settle(self):
        assert self.work(self.now + timedelta(days=1)) + self.work(self.now + QUIET) == []

    def post(self, element, start, end):
        reading = read_objects([{"element": element, "start": start, "end": end}], "UTC")
        add_live(self.journal, "table", reading, "", {}, self.now)

    @property
    def saved(self):
        return list_reports(self.journal).select("period", "revision").rows()[::-1]

    @property
    def changes(self):
        return list_reports(self.journal)["changes"][0].to_list()

    @property
    def sent(self):
        return read_notices(self.journal, [one.id for one in waiting(self.journal, "managers")])
