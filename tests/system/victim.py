"""Runs `hydix` commands, and dies by SIGKILL at a chosen write."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

from hydix_jobs.cli.main import app

PRELOAD = [__name__, "hydix_jobs.execution", "great_expectations"]


def run_until(fatal_write, home, arguments, count_file=None):
    """Count the home's renames and Dagster's transactions. A file about to be renamed is cut in half."""
    writes = 0

    def on_event(event, details):
        nonlocal writes
        if event in ("os.rename", "sqlite3.connect") and str(home) in str(details[0]):
            # Dagster's transactions far outnumber the renames, so only some count.
            writes += 1 if event == "os.rename" else 1 / 32
            if writes >= fatal_write:
                if event == "os.rename":
                    os.truncate(details[0], Path(details[0]).stat().st_size // 2)
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(on_event)
    with suppress(SystemExit):
        app([*arguments, "--home", str(home)])
    if count_file:
        count_file.write_text(str(int(writes)))
