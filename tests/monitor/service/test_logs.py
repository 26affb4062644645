"""The rate limit on the log, each time in a process of its own."""

import subprocess
import sys

PRELUDE = """
import logging, time
from sparewatch import logs
early = logging.getLogger("asyncio")
"""


def logged(program, interval=60):
    setup = f"logs._INTERVAL_S = {interval}\nlogs.configure_logging()\nlogging.root.setLevel('INFO')\n"
    done = subprocess.run([sys.executable, "-c", PRELUDE + setup + program], capture_output=True, text=True, check=True)
    return done.stderr.splitlines()


def test_lines_that_differ_only_in_numbers_and_addresses_are_counted_and_others_still_pass():
    lines = logged("""
for number in range(5000):
    early.error(f"accept failed on fd={number} from 10.0.{number % 200}.7")
    early.warning("Dropped %s", f"2001:db8::{number:x}")
early.error("Something else.")
""")
    assert len(lines) == 23
    assert "Something else." in lines[20]
    assert "left out of the log: 4990. The last was: Dropped 2001:db8::1387" in lines[22]


def test_a_later_logger_with_a_handler_of_its_own_is_limited_too():
    lines = logged("""
own = logging.getLogger("streamlit.runtime")
own.propagate = False
own.addHandler(logging.StreamHandler())
for _ in range(500):
    own.error("Broken.")
""")
    assert lines[:-1] == ["Broken."] * 10
    assert "left out of the log: 490" in lines[-1]


def test_lines_that_all_differ_are_bounded_and_do_not_silence_another_logger():
    lines = logged("""
for number in range(5000):
    early.error("No user " + "".join(chr(103 + int(digit)) for digit in str(number)))
logging.getLogger("other").error("Still heard.")
""")
    assert len(lines) == 102
    assert "Still heard." in lines[100]
    assert "left out of the log: 4900" in lines[101]


def test_the_lines_that_are_waited_for_are_never_left_out():
    lines = logged("""
from sparewatch.service import alerting, serving
for number in range(300):
    serving.log.info("Reloaded the settings.")
    alerting.log.info("Alert %d, for noc: sw%d: down", number, number)
""")
    assert len(lines) == 600


def test_the_count_is_written_without_waiting_for_another_line_or_the_end():
    program = """
import os, threading
written = threading.Event()
logs.log.addHandler(type("Watcher", (logging.Handler,), {"emit": lambda *_: written.set()})())
for _ in range(5000):
    early.error("Again.")
assert written.wait(60)
time.sleep(0.2)
os._exit(0)
"""
    assert any("left out of the log" in line for line in logged(program, interval=0.3))


def test_lines_that_a_library_only_captures_are_neither_limited_nor_quoted():
    """Apprise's hold its URLs, and are how a notifier learns why it failed."""
    lines = logged("""
import io
captured = io.StringIO()
own = logging.getLogger("apprise")
own.propagate = False
own.addHandler(logging.StreamHandler(captured))
for _ in range(500):
    own.warning("Posting to https://chat.example/s3cret")
early.error("Captured: %d", len(captured.getvalue().splitlines()))
""")
    assert [line.partition("ERROR ")[2] for line in lines] == ["Captured: 500"]
