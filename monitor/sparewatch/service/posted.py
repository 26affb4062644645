"""The source behind POST /api/v1/events, which is always on."""

from contextlib import suppress
from typing import Any

from sparewatch import Feed, Reading, Refusal, Source
from sparewatch.assessment.setup import Setup
from sparewatch.config.reading import API_SOURCE, SourceSettings, default_options
from sparewatch.store.live import tallies


def posted_source(setup: Setup) -> SourceSettings:
    """An idle endpoint watches nothing, so it covers time only once used, or where nothing else could be the source."""
    accepted = tallies(setup.store.journal).get(API_SOURCE, {}).get("accepted")
    in_use = accepted or not (setup.sources or setup.store.revision()[0])

    def run(feed: Feed) -> None:
        feed.caught_up()
        while feed.wait(0.5):
            feed.caught_up()

    def receive(feed: Feed, body: Any) -> Reading:
        if not isinstance(body, list):
            raise Refusal("the request", "its body is not a JSON list", "Put the records in square brackets.")
        reading = feed.read_objects(body)
        feed.deliver(reading, "POST /api/v1/events")
        with suppress(Refusal):  # the records are stored, and must be acknowledged
            feed.caught_up()
        return reading

    plugin = Source(API_SOURCE, run, receive=receive)
    silent_after = setup.settings.api.silent_after
    return SourceSettings(API_SOURCE, plugin, None, default_options(setup.settings), silent_after, dormant=not in_use)
