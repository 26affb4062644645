"""What the service last knew of the time, kept so that a restart under a wrong clock is noticed."""

from dataclasses import asdict, dataclass

from sparewatch.store.journal import Journal

_FACT = "clock"
_LAST_WRITE = """SELECT max(at) FROM (SELECT max("end") AS at FROM coverage
    UNION ALL SELECT max(at) FROM imports UNION ALL SELECT max(at) FROM corrections)"""


@dataclass(frozen=True)
class ClockRecord:
    """The service clock's state. Times are microseconds since 1970."""

    at: int
    latest_event: int  # the latest time of a live event that has taken effect
    trusted: int  # the time, less the forward jumps that are not yet believed
    candidate: int  # the same, less only the jumps since this candidate was chosen
    candidate_age: int = 0  # in microseconds of running time
    lead: int = 0  # over the system clock, in holdover

    @classmethod
    def first(cls, at: int) -> "ClockRecord":
        return cls(at, 0, at, at)


def load_clock(journal: Journal, system_time: int) -> ClockRecord:
    """The saved record. A store that has none is known to have reached the time of its last write."""
    if saved := journal.fact(_FACT):
        return ClockRecord(**saved)
    return ClockRecord.first(journal.rows(_LAST_WRITE)[0][0] or system_time)


def save_clock(journal: Journal, record: ClockRecord) -> None:
    journal.set_fact(_FACT, asdict(record))
