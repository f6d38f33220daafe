"""Runs `hydix` commands, and dies by SIGKILL at a chosen write."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import sqlalchemy

from hydix_jobs.cli.main import app

PRELOAD = [__name__, "hydix_jobs.execution", "great_expectations"]


def run_until(fatal_write, home, arguments, count_file=None):
    """Count the home's renames and Dagster's transactions. A file about to be renamed is cut in half."""
    writes = 0

    def count(weight, about_to_be_renamed=None):
        nonlocal writes
        writes += weight
        if writes >= fatal_write:
            if about_to_be_renamed:
                os.truncate(about_to_be_renamed, Path(about_to_be_renamed).stat().st_size // 2)
            os.kill(os.getpid(), signal.SIGKILL)

    def on_event(event, details):
        if event == "os.rename" and str(home) in str(details[0]):
            count(1, details[0])

    sys.addaudithook(on_event)
    # Dagster's transactions far outnumber the renames, so each counts less.
    sqlalchemy.event.listen(sqlalchemy.Engine, "commit", lambda connection: count(1 / 32))
    with suppress(SystemExit):
        app([*arguments, "--home", str(home)])
    if count_file:
        count_file.write_text(str(int(writes)))
