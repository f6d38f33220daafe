"""The examples of docs/extending.md, applied to a copy of the code."""

import os
import shutil
import sys
from datetime import date

import pytest

from tests.command import HYDIX, hydix
from tests.docs.test_manual import ROOT, blocks, execute
from tests.homes import add, new_home, prices_csv, query

pytestmark = pytest.mark.system

PAGE = ROOT / "docs" / "extending.md"
PLACES = {
    "baseload.py": ("hydix/pipeline/series", "__init__.py"),
    "water.py": ("hydix/sources", "kinds.py"),
}
DAY = date(2024, 1, 10)


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """The code with each example's one module and one line."""
    code = tmp_path_factory.mktemp("code")
    for name in ("hydix", "hydix_assets", "hydix_jobs", "sql", "expectations"):
        shutil.copytree(ROOT / name, code / name)
    for (_, name, module), (_, _, change) in zip(blocks(PAGE, "python"), blocks(PAGE, "diff"), strict=True):
        folder, listing = PLACES[name]
        (code / folder / name).write_text(module)
        kept, added = (line[1:] for line in change.splitlines(keepends=True))
        text = (code / folder / listing).read_text()
        assert text.count(kept) == 1
        (code / folder / listing).write_text(text.replace(kept, kept + added))
    return code


def test_a_series_gets_its_asset_revisions_audit_export_and_card(extended, tmp_path):
    home = new_home(tmp_path / "home", "first_day = 2024-01-01\nlast_day = 2024-01-11\n")

    def run(*arguments):
        return hydix(*arguments, home=home, program=HYDIX, cwd=extended)

    add(home, "prices.csv", prices_csv(DAY, date(2024, 1, 11), lambda row: 20 if row % 2 else 180))
    assert run("run", "--json").json()["computed"]["baseload"] == 2
    add(home, "corrected.csv", prices_csv(DAY, price=40))
    assert "baseload: 1 restated" in run("run").out

    def by_hand(mean_eur_mwh):
        """Upkeep is 2 % of 3.2 million EUR a year, and water 0.09 EUR/kg."""
        return pytest.approx((64_000 / 365 + 24 * mean_eur_mwh) / (24 * 0.67) + 0.09 / 0.03333)

    explained = run("explain", "baseload", DAY, "--json").json()
    assert [(row["eur_mwh"], row["change_reason"]) for row in explained["revisions"]] == [
        (by_hand(100), None),
        (by_hand(40), "prices changed"),
    ]
    assert "corrected.csv" in run("explain", "baseload", DAY).out
    assert run("verify", "--index", "baseload").out.startswith("3 revisions recomputed")
    run("export", "--index", "baseload", "--out", tmp_path / "values.csv")
    assert (tmp_path / "values.csv").read_text().count("AT,baseload,") == 2
    sql = "SELECT title, eur_mwh FROM index_series WHERE index_name = 'baseload' ORDER BY reference_date"
    assert query(home, sql) == [("Baseload", by_hand(40)), ("Baseload", by_hand(100))]
    page = (home.path / "bulletin" / "index.html").read_text()
    card = page.partition('data-index="baseload"')[2].partition("</article>")[0]
    assert "Betriebskosten im Dauerbetrieb" in card and "162,86" in card

    graph = (
        "import dagster as dg; from hydix_jobs.definitions import defs; "
        "print(*defs.resolve_asset_graph().get(dg.AssetKey('baseload')).child_keys, "
        "*defs.resolve_sensor_def('tomorrow_sensor').targets)"
    )
    shown = execute([sys.executable, "-c", graph], extended, HYDIX_HOME=os.fspath(home.path))
    assert "hydix_index" in shown and "update_baseload" in shown


def test_a_kind_of_input_is_imported_resolved_and_withdrawn(extended, tmp_path):
    home = new_home(tmp_path / "home")
    (tmp_path / "old.csv").write_text("date,water_eur_m3\n2024-01-10,2.5\n2024-01-11,3.5\n")
    (tmp_path / "new.csv").write_text("Date;Water EUR/m3\n11.01.2024;4,25\n")

    def prices():
        code = (
            "from hydix.store.home import Home; from hydix.store.inputs import Inputs; "
            "print(*Inputs.load(Home.open()).table('water')['water_eur_m3'])"
        )
        return execute([sys.executable, "-c", code], extended, HYDIX_HOME=os.fspath(home.path)).split()

    said = hydix("import", tmp_path / "old.csv", tmp_path / "new.csv", home=home, program=HYDIX, cwd=extended)
    assert "2 water prices, mean 3.00" in said.out
    assert prices() == ["2.5", "4.25"]
    hydix("withdraw", "new.csv", home=home, program=HYDIX, cwd=extended)
    assert prices() == ["2.5", "3.5"]
