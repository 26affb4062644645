"""One source running in this process, on a real store."""

from contextlib import contextmanager
from datetime import UTC, datetime

from serving import eventually
from sparewatch.assessment.setup import Setup
from sparewatch.config.loading import load_settings
from sparewatch.config.reading import check_sources
from sparewatch.service.feeds import SourceFeed
from sparewatch.service.watch import Watch
from sparewatch.store.live import read_live, tallies
from sparewatch.store.rejected import list_rejected


class Fed:
    def __init__(self, folder, table):
        (folder / "sparewatch.toml").write_text(f"[[sources]]\n{table}")
        self.setup = Setup(load_settings(folder / "sparewatch.toml"))
        check_sources(self.setup.settings, self.setup.sources)
        self.journal, self.watch = self.setup.create_store().journal, Watch(self.setup)
        self.feed = SourceFeed(self.setup.sources[0], self.setup, self.watch)

    def counts(self):
        return tallies(self.journal).get(self.feed.name, {"read": 0})

    def after(self, read):
        """The counts, once so many messages have been read."""
        eventually(lambda: self.counts()["read"] >= read)
        return self.counts()

    def records(self, *columns):
        return read_live(self.journal).select(columns).rows()

    def rejected(self, column="reason"):
        return list_rejected(self.journal)[column].to_list()

    def health(self):
        return self.feed.health()

    def watching(self):
        now = datetime.now(UTC)
        return now in self.setup.store.coverage(now)["end"]

    def states(self):
        return dict(self.setup.stored_timeline(datetime.now(UTC)).state_now().select("element", "state").rows())


@contextmanager
def feeding(folder, table, *, ready=True):
    fed = Fed(folder, table)
    fed.feed.start()
    try:
        if ready:
            eventually(fed.watching)
        yield fed
    finally:
        fed.feed.ask_to_stop()
        fed.feed.join()
