"""Where Dagster keeps a home's records, and whether they still match the lake. This imports no Dagster.

Importing Dagster and asking it about every partition takes longer than all the rest of a run that has nothing
to do. So a run that leaves the two in step notes the state of both, and the next one compares only that.
"""

import os
import re
from contextlib import suppress
from pathlib import Path

from hydix.disk import digest, sha256, write_atomically
from hydix.model.errors import InputError
from hydix.store.home import Home
from hydix.store.schemas import STAGE_STATES

OWN_CONFIG_HEADER = "# Written by Hydix from hydix.toml. Remove this line to keep changes of your own.\n"


def postgres_url(home: Home) -> str | None:
    """Return the PostgreSQL address, if one is set, with the driver that dagster-postgres installs."""
    url = os.environ.get("HYDIX_POSTGRES_URL") or home.settings.dagster.postgres_url
    if not url:
        return None
    address, count = re.subn(r"^postgres(ql)?(\+\w+)?://", "postgresql+psycopg2://", url)
    if not count:
        raise InputError("dagster.postgres_url (HYDIX_POSTGRES_URL) must begin with postgresql://.")
    return address


def instance_folder(home: Home) -> Path:
    """Return the home's DAGSTER_HOME."""
    # Separate folders, so that a shell without the setting cannot reconfigure a running deployment.
    return home.path / ("dagster-postgres" if postgres_url(home) else "dagster")


def note_in_step(home: Home) -> None:
    """Record that Dagster shows every partition as the lake has it. The instance must be closed."""
    with suppress(OSError):  # The note only saves time.
        if state := _state(home):
            write_atomically(_note_file(home), state.encode())


def is_in_step(home: Home) -> bool:
    """Say whether the lake's partitions and Dagster's events are both unchanged since `note_in_step`."""
    with suppress(OSError):
        return _note_file(home).read_text() == _state(home)
    return False


def _state(home: Home) -> str | None:
    """Hash both sides; None unless the events are in the SQLite files that Hydix has configured."""
    folder = instance_folder(home)
    if postgres_url(home) or not (folder / "dagster.yaml").read_text("utf-8").startswith(OWN_CONFIG_HEADER):
        return None
    index = folder / "history" / "runs" / "index.db"
    files = [index.stat()]
    with suppress(FileNotFoundError):
        # A mere reader, such as the daemon, leaves the write-ahead log empty.
        if (log := index.with_suffix(".db-wal").stat()).st_size:
            files.append(log)
    states = [sha256(path.read_bytes()) for path in home.lake.files(STAGE_STATES)]
    period = (home.settings.first_day, home.settings.last_day)
    return digest([[(file.st_size, file.st_mtime_ns) for file in files], states, period])


def _note_file(home: Home) -> Path:
    return instance_folder(home) / "in_step.stamp"
