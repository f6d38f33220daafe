"""What each source allows, and what the bulletin does about it."""

import json
import re
from datetime import UTC, date, datetime

import pytest

from hydix import write_bulletin
from hydix.pipeline.intake.ingest import withdraw
from hydix.sources import files
from hydix.sources.licences import terms_of
from tests.command import hydix
from tests.conftest import built_once
from tests.homes import (
    SMALL_SETTINGS,
    add,
    compute,
    computed,
    copy_home,
    futures_csv,
    new_home,
    profiles_csv,
    query,
    revise,
    values,
)

PRIVATE = "These prices are for private and internal use only; external use, raw or derived, is prohibited."
CC_BY = "CC BY 4.0 (creativecommons.org/licenses/by/4.0) from Bundesnetzagentur | SMARD.de"
CHARTS, METEO = "Energy-Charts.info, Fraunhofer ISE", "Weather data by Open-Meteo.com"
SPAIN = f"zone = 'ES'\n{SMALL_SETTINGS}"
MARK = 'id="not-for-publication"'


def reply(licence):
    """Energy-Charts' prices from 8 to 20 January 2024, each of which ends in .37."""
    start = int(datetime(2024, 1, 7, 23, tzinfo=UTC).timestamp())
    hours = range(13 * 24)
    seconds, prices = [start + 3600 * hour for hour in hours], [40.37 + 3 * (hour % 24) for hour in hours]
    return json.dumps(
        {"license_info": licence, "unix_seconds": seconds, "price": prices, "unit": "EUR / MWh"}
    )


@pytest.fixture
def spain(tmp_path_factory, tmp_path):
    def build(folder):
        home = new_home(folder, SPAIN)
        add(home, "charts.json", reply(PRIVATE))
        add(home, "futures.csv", futures_csv(date(2024, 1, 18), code="ES"))
        return computed(home)

    return copy_home(built_once(tmp_path_factory, "spain", build), tmp_path / "home")


def site(home, out):
    page = write_bulletin(out, home=home.path).read_text(encoding="utf-8")
    return page, json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def warnings(home, out):
    commands = (["run", "--dry-run"], 0), (["report", "--out", out], 0), (["status"], 1)
    return [re.findall("Warning: .*", hydix(*c, home=home, status=status).out) for c, status in commands]


@pytest.mark.parametrize(
    ("licence", "credit", "zone", "allows"),
    [
        (PRIVATE, CHARTS, "ES", "restricted"),
        (CC_BY, CHARTS, "AT", "open"),
        ("none stated", CHARTS, "ES", "restricted"),
        ("none stated", CHARTS, "AT", "unknown"),
        ("none stated", "ENTSO-E Transparency Platform", "ES", "unknown"),
        ("", "", "AT", "unknown"),
        ("proprietary", "European Energy Exchange AG", "AT", "restricted"),
        ("CC BY 4.0", METEO, "AT", "non_commercial"),
        ("CC BY-NC 4.0", "Renewables.ninja", "AT", "non_commercial"),
        ("CC BY-NC-ND 4.0", "", "AT", "restricted"),
        ("CC0 1.0", "", "AT", "open"),
        ("free use with credit", "PVGIS © European Union", "AT", "open"),
        ("© 2024 Beispiel AG. Alle Rechte vorbehalten.", "", "AT", "restricted"),
        ("Not for redistribution", "", "AT", "restricted"),
        ("CC BY 4.0; CC BY-NC-ND 4.0", "", "AT", "restricted"),
        ("CC BY–NC 4.0", "", "AT", "non_commercial"),
        ("CC BY 4.0 for DE only. Publication of other zones is not allowed", "", "AT", "restricted"),
        ("CC BY 4.0 except the prices", "", "AT", "unknown"),
        ("commercial use prohibited", "", "AT", "non_commercial"),
        ("Any external or commercial use is prohibited", "", "AT", "restricted"),
        ("Tous droits réservés", "", "AT", "restricted"),
        ("", "© EEX AG", "AT", "restricted"),
        ("", "EPEX SPOT SE", "AT", "restricted"),
        ("Weitergabe nicht gestattet", "", "AT", "restricted"),
        ("public domain, no restrictions on distribution", "", "AT", "open"),
        ("CC BY 4.0, no guarantee for published data", "", "AT", "open"),
    ],
)
def test_what_a_licence_allows(licence, credit, zone, allows):
    assert terms_of(licence, credit, "file.csv", zone).allows == allows


@pytest.mark.parametrize("setting", ["", "report.show_licensed_inputs = true"])
def test_restricted_prices_stay_out_and_the_page_is_marked(spain, tmp_path, setting):
    home, out = new_home(spain.path, SPAIN + setting), tmp_path / "site"
    page, data = site(home, out)
    assert page.count(MARK) == 2 and "<title>Not for publication" in page and "noindex" in page
    assert data["schedule"] is None and not {"shape", "curve"} & data.keys()
    assert "40.37" not in page and "74.87" not in page  # The cheapest price, and the day's mean.
    assert not (out / "hydix-curve-levels.csv").exists()
    for (warning,) in warnings(home, out):
        assert 'add "Energy-Charts" to report.cleared_sources' in warning
    assert query(home, "SELECT source_name, allows FROM imports")[0] == ("Energy-Charts", "restricted")


def test_a_cleared_source_is_shown_without_its_prohibition(spain, tmp_path):
    home, out = new_home(spain.path, SPAIN + "report.cleared_sources = ['energy_charts']"), tmp_path / "site"
    page, data = site(home, out)
    assert MARK not in page and "prohibited" not in page and "noindex" not in page
    assert data["schedule"]["price_eur_mwh"][0] == 40.37 and "shape" in data
    assert warnings(home, out) == [[], [], []]


def test_the_mark_goes_once_an_open_file_brings_the_same_prices(spain, tmp_path):
    add(spain, "open.json", reply(CC_BY))
    withdraw(spain, "charts.json", "no licence")
    assert revise(spain).is_empty()
    page, _ = site(spain, tmp_path / "site")
    assert MARK not in page and 'href="https://creativecommons.org/licenses/by/4.0/"' in page


def test_a_page_without_the_mark_omits_earlier_figures_from_restricted_prices(spain, tmp_path):
    earlier = f"{values(spain)['tomorrow', date(2024, 1, 20)]:.6f}"[:6]
    add(spain, "open.json", reply(CC_BY).replace(".37", ".91"))
    revise(spain)
    page, _ = site(spain, tmp_path / "site")
    listed = (tmp_path / "site" / "hydix-restatements.csv").read_text()
    assert MARK not in page and "prices changed" in listed and earlier not in page + listed
    exports = ([], ["--table", "revisions"], ["--as-of", "2100-01-01"])
    said = [hydix("export", "--out", tmp_path / "out.csv", *options, home=spain).out for options in exports]
    assert ["Energy-Charts" in text for text in said] == [False, True, True]


def test_terms_that_an_import_did_not_record_are_found_and_renewed(home, tmp_path, monkeypatch):
    stated = f"# Licence: proprietary\n{profiles_csv(2023)}"
    with monkeypatch.context() as first_release:
        first_release.setattr(files, "with_stated_terms", lambda reading, lines: reading)
        add(home, "stated.csv", stated)
    revise(home)
    assert (
        "stated.csv states stricter terms" in hydix("verify", "--index", "island", home=home, status=1).text
    )
    add(home, "stated.csv", stated)
    assert compute(home).is_empty() and MARK in site(home, tmp_path / "site")[0]
    hydix("verify", "--index", "island", home=home)


def test_exchange_futures_mark_the_page_until_either_setting_clears_them(home, tmp_path):
    quotes = futures_csv(date(2024, 1, 18)).partition("\n")[2]
    add(home, "datasource.csv", f"TrdDate,ShortCode,Maturity,Px\n{quotes}")
    revise(home)
    page, data = site(home, tmp_path / "site")
    assert "rest on data from EEX" in page and data["schedule"] and "shape" in data
    for setting, has_curve in (("cleared_sources = ['EEX']", False), ("show_licensed_inputs = true", True)):
        page, data = site(new_home(home.path, f"{SMALL_SETTINGS}report.{setting}"), tmp_path / "site")
        assert MARK not in page and ("curve" in data) == has_curve


@pytest.mark.parametrize(
    ("line", "is_marked"),
    [("Licence: CC BY-NC 4.0", False), ("© <b>Met</b> Ltd. All rights reserved.", True)],
)
def test_the_terms_that_a_profile_states_reach_the_page(home, tmp_path, line, is_marked):
    add(home, "stated.csv", f"# {line}\n{profiles_csv(2023)}")
    revise(home)
    page, data = site(home, tmp_path / "site")
    assert (MARK in page, data["weeks"] is None) == (is_marked, is_marked)
    assert ("non-commercial use only" in page) != is_marked and "<b>Met" not in page
    assert len(hydix("status", "--json", home=home).json()["warnings"]) == 1
