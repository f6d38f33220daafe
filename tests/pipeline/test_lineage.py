"""Lineage follows the file that counts, and each value says how much data it rests on."""

import re
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from hydix import explain, write_bulletin
from hydix.pipeline.intake import ingest
from hydix.pipeline.intake.ingest import withdraw
from hydix.pipeline.series import SERIES
from hydix.sources.files import read_file
from hydix.store.revisions import all_revisions
from hydix.store.schemas import INDEX_LINEAGE
from tests.command import hydix
from tests.homes import (
    FUTURES_HEADER,
    SMALL_SETTINGS,
    add,
    compute,
    futures_csv,
    new_home,
    prices_csv,
    profiles_csv,
    query,
    revise,
)

pytestmark = pytest.mark.system

JANUARY, FEBRUARY = date(2024, 1, 18), date(2024, 2, 18)
FILES = (
    "SELECT DISTINCT file_name FROM index_values "
    "JOIN index_inputs USING (index_name, reference_date, revision) JOIN imports USING (import_number)"
)


@pytest.mark.parametrize(
    ("first", "text", "index"),
    [
        ("january.csv", futures_csv(JANUARY), "market_fix"),
        ("prices.csv", prices_csv(date(2024, 1, 8), date(2024, 2, 20)), "tomorrow"),
        ("profiles.csv", profiles_csv(2023), "island"),
    ],
    ids=["futures", "prices", "profiles"],
)
def test_lineage_follows_a_second_file_with_the_same_data(home, tmp_path, first, text, index):
    revisions = all_revisions(home.lake)
    add(home, "second.csv", text + "\n")
    withdraw(home, first, "no licence")
    compute(home)
    assert all_revisions(home.lake).equals(revisions)
    named = {
        "explain": hydix("explain", index, JANUARY, home=home).out,
        "index_inputs": str(query(home, FILES)),
        "credits": write_bulletin(tmp_path / "site", home=home.path)
        .read_text("utf-8")
        .split('id="credits"')[1]
        .split("</section>")[0],
    }
    assert {place: ("second.csv" in text, first in text) for place, text in named.items()} == dict.fromkeys(
        named, (True, False)
    )
    assert query(
        home, "SELECT bool_and(5 IN import_numbers AND 5 NOT IN previous_import_numbers) FROM lineage_changes"
    ) == [(True,)]
    hydix("verify", "--index", index, "--to", JANUARY, home=home)
    assert revise(home).is_empty() and len(home.lake.file_names(INDEX_LINEAGE)) == 1


def test_a_value_on_a_withdrawn_file_is_marked_until_it_is_computed_again(home, tmp_path):
    def marks():
        site = tmp_path / "site"
        commands = ["show"], ["report", "--out", site], ["export", "--out", tmp_path / "values.csv"]
        said = ["island: a withdrawn file is still behind" in hydix(*c, home=home).out for c in commands]
        return [*said, "this value has been withdrawn" in (site / "index.html").read_text("utf-8")]

    add(home, "second.csv", profiles_csv(2023) + "\n")
    withdraw(home, "profiles.csv", "wrong site")
    assert all(marks())
    revise(home)
    assert not any(marks())


def test_a_limit_that_changes_the_prices_is_named_in_the_reason(home):
    add(home, "dear.csv", prices_csv(date(2024, 2, 15), price=lambda hour: 900 if hour == 18 else 80))
    # The shape must do without that day.
    settings = SMALL_SETTINGS.replace("shape_days = 7", "shape_days = 14\nhpfc.min_coverage = 0.8")
    revise(new_home(home.path, settings))
    stricter = new_home(home.path, f"{settings}prices.max_eur_mwh = 800")
    reasons = compute(stricter).filter(index_name="market_fix")["change_reason"]
    assert len(reasons) and all("prices.max_eur_mwh 4000.0 → 800.0" in reason for reason in reasons)


def test_lineage_follows_a_correction_that_moves_no_value(home):
    for name, dearest in (("first.csv", 900), ("second.csv", 901)):
        add(
            home,
            name,
            prices_csv(FEBRUARY.replace(day=20), price=lambda row, top=dearest: top if row else 10),
        )
        revise(home)
    found = explain("tomorrow", "2024-02-20", home=home.path)
    assert (found["revision"], [source["file_name"] for source in found["sources"]]) == (2, ["second.csv"])


def test_verify_finds_lineage_that_names_the_wrong_file(home):
    forged = all_revisions(home.lake).filter(index_name="tomorrow").head(1).with_columns(import_numbers=[5])
    add(home, "other.csv", prices_csv(date(2024, 1, 8), price=1))
    home.lake.append(INDEX_LINEAGE, INDEX_LINEAGE.conform(forged))
    assert "its lineage names" in hydix("verify", "--to", "2024-01-08", home=home, status=1).out


def test_a_value_says_how_thin_its_base_is(home, tmp_path):
    quarters = "".join(f"2024-02-16,ATBQ,{month},70\n" for month in (202404, 202407, 202410, 202501))
    withdraw(home, "february.csv", "")
    add(home, "thin.csv", f"{FUTURES_HEADER}2024-02-16,ATBM,202403,70\n{quarters}")
    add(home, "later.csv", f"{FUTURES_HEADER}2024-01-18,ATBY,202701,90\n")
    assert compute(home)["reference_date"].to_list() == [FEBRUARY] * 2
    # February to December 2024 and three years; then March 2024 and four quarters.
    for day, quoted in ((JANUARY, 47), (FEBRUARY, 13)):
        found = explain("market_opt", day, home=home.path)
        assert (found["quoted_months"], found["horizon_months"]) == (quoted, 180)
        for command in (["explain", "market_opt", day], ["calc", "--index", "market_opt", "--date", day]):
            assert f"Futures quote {quoted} of the curve's 180 months" in hydix(*command, home=home).out
    assert "One weather year, 2023," in hydix("explain", "island", JANUARY, home=home).out
    assert "2023, from the home. This one weather year" in hydix("calc", "--index", "island", home=home).out
    page = write_bulletin(tmp_path / "site", home=home.path).read_text(encoding="utf-8")
    for text in (
        "13 of the curve&#39;s 180 months",
        "13 der 180 Monate",
        "one weather year, 2023",
        "What-if range, P10",
    ):
        assert text in page


@pytest.mark.parametrize(("zone", "doubts"), [("AT", []), ("HU", ["default_site"]), ("FR", ["far_site"])])
def test_viennas_weather_is_doubted_even_in_a_zone_next_door(zone, doubts):
    imports = pl.DataFrame({"zone": [zone], "latitude": [48.195], "longitude": [16.334]})
    assert [doubt.name for doubt in SERIES["island"].doubts(imports)] == doubts


def test_weather_from_far_outside_the_zone_is_named_wherever_island_is_shown(home, tmp_path, monkeypatch):
    def from_lisbon(*given):
        return [replace(reading, latitude=38.7, longitude=-9.1) for reading in read_file(*given)]

    monkeypatch.setattr(ingest, "read_file", from_lisbon)
    add(home, "lisbon.csv", profiles_csv(2023) + "\n")
    assert compute(home).is_empty()
    for command in (["explain", "island", JANUARY], ["show"], ["status"]):
        assert re.search(r"a site some 1,\d\d\d km outside AT", hydix(*command, home=home).out)
    assert "km outside the zone" in write_bulletin(tmp_path / "site", home=home.path).read_text("utf-8")
