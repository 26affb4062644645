"""Checks every part of the settings, so that none fails later."""

from dataclasses import replace

from sparewatch.assessment.estimates import choose_estimators
from sparewatch.assessment.report_checks import check_reports
from sparewatch.assessment.setup import Setup
from sparewatch.assessment.thresholds import thresholds_of
from sparewatch.config.heartbeat import heartbeat_url
from sparewatch.config.notifiers import channels_of
from sparewatch.config.peer import check_peer
from sparewatch.config.reading import check_sources, default_options
from sparewatch.config.secrets import Secrets
from sparewatch.config.sign_in import check_sign_in
from sparewatch.contracts.reader import LogFile, ReadOptions
from sparewatch.reading.files import read_file
from sparewatch.refusal import Refusal


def check_setup(setup: Setup) -> dict[str, int]:
    """Refuses what is wrong; otherwise says how many there are of each thing."""
    _check_patterns(setup, default_options(setup.settings), "reading")
    for number, source in enumerate(setup.sources, 1):
        _check_patterns(setup, source.options, f"sources[{number}]")
    check_sign_in(setup.settings)
    if setup.settings.heartbeat:
        heartbeat_url(setup.settings.heartbeat, setup.settings.place, Secrets())
    if setup.settings.peer:
        check_peer(setup.settings.peer, setup.settings.place, setup.settings.folder)
    estimators = choose_estimators(setup.plugins, setup.settings, costly=True)
    skipped = bool(setup.plugins.problems)
    return {
        "sources": check_sources(setup.settings, setup.sources),
        "declared elements": setup.inventory.height,
        "groups": len(setup.redundancy.names) if setup.redundancy else 0,
        "maintenance windows": len(setup.policy.maintenance_windows),
        "estimators": len(estimators),
        "alert thresholds": len(thresholds_of(setup.settings, estimators, skipped)),
        "notifiers": len(channels_of(setup.settings, setup.plugins.notifiers, skipped)),
        "scheduled reports": check_reports(setup),
    }


def _check_patterns(setup: Setup, options: ReadOptions, key: str) -> None:
    """Only the syslog reader knows a good pattern, so it is given a line to read."""
    if options.patterns:
        try:
            read_file(LogFile(key, b"-", replace(options, input="syslog"), memory={}), setup.plugins.readers)
        except Refusal as refusal:
            raise Refusal(setup.settings.place(f"{key}.{refusal.place}"), refusal.cause, refusal.remedy) from None
