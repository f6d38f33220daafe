"""Austria's whole history through the command line, outside the clone."""

import os
import shutil
from datetime import UTC, datetime

import pytest

from hydix.store.home import Home
from tests.command import HYDIX, hydix
from tests.homes import compute, query
from tests.report.sites import write

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("servers")]


def test_import_run_show_and_verify(real_data, tmp_path):
    installed = os.environ.get("HYDIX_INSTALLED_COMMAND")
    folder, austria = tmp_path / "home", real_data / "austria"
    folder.mkdir()
    shutil.copy(austria / "hydix.toml", folder)

    def printed(*arguments):
        done = hydix(*arguments, home=folder, program=[installed] if installed else HYDIX, cwd=tmp_path)
        assert done.err == ""
        return done.out

    if installed:  # That wheel has no extra.
        assert "hydix[sites]" in hydix("sites", "--example", program=[installed], cwd=tmp_path, status=2).err
    printed("import", austria / "prices", austria / "futures", austria / "profiles")
    summary = printed("run")
    assert "incomplete day (3): 2020-10-25, 2021-10-31, 2022-10-30" in summary
    assert "no AT futures" in summary and "2024-11-18 to 2025-11-18" in summary

    home = Home.open(folder)
    now = datetime.now(UTC)
    islands = now.year - 2019 - ((now.month, now.day) < (1, 19))
    expected = {"tomorrow": 2787, "market_fix": 47, "market_opt": 47, "island": islands}
    counts = "SELECT index_name, count(*) FROM index_revisions GROUP BY ALL"
    assert dict(query(home, counts)) == expected
    assert "259.08" in printed("show")
    assert "259.08" in (folder / "bulletin" / "index.html").read_text()

    assert printed("run").startswith("Nothing to compute")
    assert dict(query(home, counts)) == expected
    assert printed("verify").startswith(f"{sum(expected.values()):,} revisions recomputed")

    printed("import", real_data / "fuels", "--kind", "gas")
    compute(home)
    assert_small_though_restated_three_times(home, tmp_path / "site")


def assert_small_though_restated_three_times(home, out):
    count = query(home, "SELECT count(*) FROM index_values")[0][0]
    (home.path / "parameters").mkdir()
    for step in (1, 2, 3):
        (home.path / "parameters" / "own.toml").write_text(
            f"valid_from = 2024-01-01\nelectrolyser.capex_eur_kw = {3000 + 37 * step}\n"
            f"reforming.gas_heating_value_ratio = {1.107 + step / 1000}\n"
        )
        compute(home, skip=["market_uncertainty", "island_uncertainty"] if step < 3 else [])
    assert query(home, "SELECT count(*) FROM restatements") == [(3 * count,)]
    write(home, out, show_licensed_inputs=True, cleared_sources=["EEX", "CEGH", "Trading Hub Europe"])
    assert {"hydix-fossil.zip", "hydix-forward-costs.csv"} < {path.name for path in out.iterdir()}
    assert sum(path.stat().st_size for path in out.iterdir()) < 8e6
