"""Fills a home with generated sample data, through the same import as real files."""

from pathlib import Path

from hydix.disk import write_atomically
from hydix.model.errors import InputError
from hydix.pipeline.intake.ingest import import_file
from hydix.sources.reading import ReadOptions
from hydix.sources.sample import sample_files, sample_fuel_files
from hydix.store.home import SETTINGS_FILE, Home

_SETTINGS = """\
# This home holds generated sample data, and accepts no other.
zone = "AT"
first_day = 2024-12-01
last_day = 2026-01-31
report.show_licensed_inputs = true  # Generated quotes need no licence.
"""


def fill_sample_home(path: Path | None) -> Home:
    """Import the sample files into a new home, or one that holds them. The next run fills its tables."""
    home = Home.open(path, create=True)
    settings_file = home.path / SETTINGS_FILE
    is_set_up = settings_file.exists() and settings_file.read_bytes() != _SETTINGS.encode()
    if not home.is_sample and (home.has_data or is_set_up):
        raise InputError(
            f"{home.path} is a home for real data, which sample data may not enter; "
            "name a new folder, as in `hydix demo --home hydix-demo`."
        )
    if not settings_file.exists():
        write_atomically(settings_file, _SETTINGS.encode())
    home = Home.open(home.path)
    home.claim(sample=True)
    for name, data in (sample_files() | sample_fuel_files()).items():
        import_file(home, name, data, ReadOptions(zone=home.settings.zone))
    return home
