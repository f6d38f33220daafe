"""Studies in a home's sites/ folder."""

import os
import shutil
import sys

import numpy as np
import pytest
from pytest import approx

from hydix import map_sites
from hydix.pipeline.publication.sites import due_studies, map_page, outdated_studies, study_problems
from hydix.report.sites.home import update_studies
from hydix.store.home import Home
from hydix_assets.dagster_internals import reusing_engines
from hydix_jobs.automation.sensors import publish_tick, refresh_tick
from hydix_jobs.instance import open_instance
from tests.command import hydix
from tests.homes import SMALL_SETTINGS, new_home, query, values
from tests.operation.test_automation import QUIET, Daemon
from tests.sites.layers import Folder, box, total

pytestmark = pytest.mark.system

BEST = "SELECT best_eur_mwh, wind_km2 FROM site_regions WHERE is_total"


def write_study(home):
    (home.path / "sites").mkdir(exist_ok=True)
    folder = Folder(home.path / "sites")
    lake = folder.vector("lake.shp", [box(0, 0, 1, 10)])
    return folder, folder.study(
        "it's mine.toml", weather={"places": folder.places()}, wind={"exclude": [{"file": lake}]}
    )


def test_hydix_run_follows_a_study_through_changes_a_fault_and_its_removal(tmp_path):
    home = Home.start(tmp_path / "home", "AT")
    folder, study = write_study(home)
    page = home.path / "maps" / "it's mine" / "index.html"

    def computed():
        return hydix("run", "--json", home=home).json()["computed"]

    assert computed() == {"site_maps": 1} and page.exists()
    assert query(home, BEST) == [(approx(total(map_sites(study))["best_eur_mwh"]), 90)]
    assert query(home, "SELECT study, count(*) FROM site_cells GROUP BY ALL") == [("it's mine", 100)]
    os.utime(folder.path / "profiles.csv")
    assert computed() == {}

    (home.path / "parameters" / "cheap.toml").write_text("valid_from = 2025-01-01\nwind.capex_eur_kw = 900")
    assert "it's mine are out of date" in hydix("status", home=home, status=1).text
    assert computed() == {"site_maps": 1} and outdated_studies(Home.open(home.path)) == []
    assert query(home, BEST)[0][0] == approx(
        total(map_sites(study, changes={"wind.capex_eur_kw": 900}))["best_eur_mwh"]
    )
    assert query(home, "SELECT changes FROM site_studies") == [("wind.capex_eur_kw = 900",)]

    (folder.path / "lake.prj").unlink()
    for command in ("run", "status"):
        assert "it's mine has no result" in hydix(command, home=home, status=1).text
    assert query(home, BEST) == query(home, "FROM site_cells") == [] and not page.exists()

    study.unlink()
    assert computed() == {"site_maps": 1} and query(home, "FROM site_studies") == []


def test_a_file_in_the_maps_way_or_a_missing_extra_does_no_lasting_harm(tmp_path, monkeypatch):
    home = Home.start(tmp_path / "home", "AT")
    _, study = write_study(home)
    page = map_page(home, study.stem)

    def update():
        update_studies(home, due_studies(home), print)
        return " ".join(study_problems(home))

    page.parent.mkdir(parents=True)
    page.write_text("mine")
    assert "would be replaced" in update() and page.read_text() == "mine"
    page.unlink()
    assert update() == "" and page.exists()

    with monkeypatch.context() as without_extra:
        without_extra.setitem(sys.modules, "rasterio", None)
        assert update() == "" and page.exists()
        study.write_text(study.read_text() + 'title = "New"')
        assert "needs the extra" in update()
    assert update() == "" and page.exists()


def test_the_sensor_recomputes_a_study_whose_files_change_and_restates_no_index(home, tmp_path):
    new_home(home.path, SMALL_SETTINGS + QUIET)
    before, (folder, _) = values(home), write_study(home)
    with open_instance(home) as instance, reusing_engines(instance):
        daemon = Daemon(home, instance)

        def best():
            daemon.settle("2024-02-20 12:00", refresh_tick, publish_tick)
            return query(home, BEST)[0]

        first = best()
        folder.vector("lake.shp", [box(0, 0, 3, 10)])
        assert best() == (first[0], 70)
        folder.profiles(seed=5)
        assert not np.isclose(best()[0], first[0])
    assert daemon.jobs.count("update_sites") == 3 and values(home) == before
    assert due_studies(Home.open(shutil.copytree(home.path, tmp_path / "moved"))) == []
