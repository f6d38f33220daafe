"""A study reads a file as `hydix import` does."""

import pytest

from hydix.studies.project import Project, scenario_files
from tests.command import hydix
from tests.homes import profiles_csv
from tests.studies.pvgis import HEADER, PV_PARK, write_pvgis_year


@pytest.fixture
def folder(tmp_path):
    """A year of PVGIS twice: `whole.csv` with its header, and `vienna.csv` without."""
    for name, header in (("whole", HEADER), ("vienna", "")):
        write_pvgis_year(tmp_path / f"{name}.csv", header)
        (tmp_path / f"{name}.toml").write_text(PV_PARK.format(f"{name}.csv"))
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
    (folder / "absent.toml").write_text(PV_PARK.format("absent.csv"))
    for name, headers in (("vienna", [header]), ("whole", []), ("absent", [])):
        path = folder / f"{name}.toml"
        assert scenario_files(path) == [path, path.with_suffix(".csv"), *headers]


def test_a_profile_in_the_wrong_unit_is_not_costed(tmp_path):
    hours = profiles_csv(2023).splitlines()[1:]
    rows = (f"{start},{float(wind) / 1000:.6f}\n" for start, wind, _ in (line.split(",") for line in hours))
    (tmp_path / "wind.csv").write_text("start_utc,wind\n" + "".join(rows))
    assert (
        "wind.csv: its wind averages 0.0%"
        in hydix("island", "--profiles", tmp_path / "wind.csv", status=2).err
    )
