import logging
import os
import sys

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.register_profile("unshrunk", settings.get_profile("seeded"), phases=[Phase.explicit, Phase.generate])
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Adds the end of each service's log to the report of a failed test."""
    report = yield
    if report.failed and (folder := getattr(item, "funcargs", {}).get("tmp_path")):
        for log in folder.rglob("serve.log"):
            report.sections.append((str(log.relative_to(folder)), log.read_text(errors="replace")[-3000:]))
    return report


@pytest.fixture(autouse=True)
def restore_process_state():
    """Undoes what the product changes for a whole process when a test loads plugins or calls `serve` in this one."""
    path = sys.path.copy()
    levels = {logger: logger.level for logger in map(logging.getLogger, ("sparewatch", "apscheduler"))}
    switch_interval = sys.getswitchinterval()
    yield
    sys.path[:] = path
    sys.setswitchinterval(switch_interval)
    for logger, level in levels.items():
        logger.setLevel(level)
