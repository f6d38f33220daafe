"""A study reads a file as `hydix import` does."""

from datetime import UTC, datetime

import polars as pl
import pytest

from hydix.studies.project import Project, scenario_files
from tests.command import hydix

HEADER = (
    "Latitude (decimal degrees):\t48.200\nLongitude (decimal degrees):\t16.300\n\n"
    "Slope: 35 deg.\nAzimuth: 0 deg.\n"
)
SCENARIO = """
park.profile_files = "{}"
pv = {{ size_mw = 1, capex_eur_kw = 800, life_years = 20 }}
finance.rate = 0.05
"""


@pytest.fixture
def folder(tmp_path):
    """A year of PVGIS twice: `whole.csv` with its header, and `vienna.csv` without."""
    ends = datetime(2021, 1, 1, 0, 30, tzinfo=UTC), datetime(2022, 1, 1, tzinfo=UTC)
    times = pl.datetime_range(*ends, "1h", eager=True)
    light = times.dt.hour().is_between(9, 13).cast(pl.Int32) * 600
    rows = pl.DataFrame({"time": times.dt.strftime("%Y%m%d:%H%M"), "G(i)": light, "T2m": 12, "WS10m": 3})
    for name, header in (("whole", HEADER), ("vienna", "")):
        (tmp_path / f"{name}.csv").write_text(header + rows.write_csv())
        (tmp_path / f"{name}.toml").write_text(SCENARIO.format(f"{name}.csv"))
    return tmp_path


def test_calc_reads_the_header_beside_a_pvgis_series(folder):
    hydix("calc", "vienna.toml", status=2)
    (folder / "vienna_header.txt").write_text(HEADER)
    whole = Project.load(folder / "whole.toml").calculate()
    assert hydix("calc", "vienna.toml", "--json").json()["eur_mwh"] == whole.eur_mwh


def test_only_a_scenario_that_reads_a_header_depends_on_it(folder):
    header = folder / "vienna_header.txt"
    header.write_text(HEADER)
    (folder / "notes.txt").write_text("Downloaded in May.")
    (folder / "absent.toml").write_text(SCENARIO.format("absent.csv"))
    for name, headers in (("vienna", [header]), ("whole", []), ("absent", [])):
        path = folder / f"{name}.toml"
        assert scenario_files(path) == [path, path.with_suffix(".csv"), *headers]
