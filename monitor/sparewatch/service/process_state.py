"""What belongs to the `serve` process, and so outlives a reload of the settings."""

from sparewatch.service.clock import ServiceClock
from sparewatch.service.faults import RecentFaults
from sparewatch.service.liveness import Liveness
from sparewatch.service.senders import Senders
from sparewatch.store.clock import ClockRecord


class ProcessState:
    """The clock, the recent faults and the API's liveness. With no saved record, the system clock is taken as right."""

    def __init__(self, saved_clock: ClockRecord | None = None) -> None:
        self.faults = RecentFaults()
        self.clock = ServiceClock(self.faults, saved_clock)
        self.senders = Senders()
        self.api: Liveness | None = None  # None until the API listens
