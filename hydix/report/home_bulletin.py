"""The home's own copy of the bulletin, which follows each publication."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from hydix.disk import digest, write_atomically
from hydix.model.calendar import VIENNA
from hydix.pipeline.publication.database import build_database, database_is_of_another_release, lake_stamp
from hydix.pipeline.publication.status import overdue_values
from hydix.store.home import Home


def bulletin_page(home: Home) -> Path:
    """Return where the home's bulletin is kept."""
    return home.path / "bulletin" / "index.html"


def bulletin_is_current(home: Home) -> bool:
    """Say whether the bulletin is whole, and was written from the lake and the settings as they are now."""
    with suppress(FileNotFoundError):
        return _stamp_file(home).read_text() == _stamp(home, _sources(home))
    return False


def update_bulletin(home: Home) -> Path:
    """Write the bulletin, and return its page."""
    from hydix.report.bulletin import write_bulletin  # Sensors only ask whether it is current.

    with home.lake.lock("bulletin"):
        sources = _sources(home)
        page = write_bulletin(home, bulletin_page(home).parent)
        write_atomically(_stamp_file(home), _stamp(home, sources).encode())
    return page


def rebuild_after_upgrade(home: Home) -> None:
    """Build the DuckDB file and the bulletin anew if another release wrote them. No value is touched."""
    if database_is_of_another_release(home):
        build_database(home)
        if bulletin_page(home).exists():
            update_bulletin(home)


def _sources(home: Home) -> str:
    now = datetime.now(VIENNA)
    late_on = now.date() if overdue_values(home, now) else None  # The page says when a value is late.
    return digest([lake_stamp(home), home.settings.report.model_dump(), late_on])


def _stamp(home: Home, sources: str) -> str:
    page = bulletin_page(home)
    files = [page, *sorted(page.parent.glob("hydix-*"))]
    return digest([sources, [(path.name, path.stat().st_size) for path in files]])


def _stamp_file(home: Home) -> Path:
    return home.lake.path / "bulletin.stamp"
