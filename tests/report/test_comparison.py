"""`hydix compare`: like for like, with all differences named, and within each home's licences."""

from datetime import date

import duckdb
import polars as pl
import pytest

from hydix.model.calendar import days_between
from hydix.report.comparison.ranking import ranked_values, ranking
from hydix.store.revisions import standing_values
from tests.command import hydix
from tests.conftest import built_once
from tests.homes import SMALL_SETTINGS, add, compute, futures_csv, new_home, prices_csv, values
from tests.report.browser import PHONE, choose, figures, printed, table, texts, traces, visiting
from tests.report.sites import MARKUP

FIRST, LAST = date(2024, 1, 8), date(2024, 2, 20)


def _zones(folder):
    """Germany has a grid fee, a gap and licensed futures. France's prices are low, and restricted."""
    germany = new_home(folder / "de", f"zone = 'DE_LU'\n{SMALL_SETTINGS}report.show_licensed_inputs = true")
    (germany.path / "parameters").mkdir()
    (germany.path / "parameters" / "own.toml").write_text("valid_from = 2024-01-01\ngrid.fee_eur_mwh = 12")
    (germany.path / "parameters" / "renewable.toml").write_text(
        "[countries.DE]\nshares.2023 = 0.5\nsource = 'A guess'"
    )
    add(germany, "prices.csv", prices_csv(FIRST, LAST, skip=[30]).replace("AT,", "DE_LU,"))
    add(germany, "futures.csv", futures_csv(date(2024, 2, 16), 70, "DE"))
    france = new_home(folder / "fr", f"zone = 'FR'\n{SMALL_SETTINGS}futures.fallback_zone = 'DE_LU'")
    terms = f"# © {MARKUP.replace(';', '')}. All rights reserved.\n"
    add(france, "prices.csv", terms + prices_csv(FIRST, LAST, 20).replace("AT,", "FR,"))
    add(france, "futures.csv", futures_csv(date(2024, 2, 16), 61.37, "DE"))
    for home in (germany, france):
        compute(home, skip=["market_uncertainty"])
    return germany, france


@pytest.fixture(scope="module")
def homes(finished, tmp_path_factory):
    return finished, *built_once(tmp_path_factory, "zones", _zones)


@pytest.fixture(scope="module")
def compared(homes, tmp_path_factory):
    out = tmp_path_factory.mktemp("compared")
    return out, hydix("compare", *(home.path for home in homes), "--out", out, "--json").json()


def rows(folder, sql):
    with duckdb.connect(folder / "hydix.duckdb", read_only=True) as connection:
        return connection.execute(sql).fetchall()


def test_the_file_holds_every_homes_values_apart(homes, compared):
    found = rows(compared[0], "SELECT zone, index_name, reference_date, eur_mwh FROM index_series")
    assert sorted(found) == sorted((h.settings.zone, *key, v) for h in homes for key, v in values(h).items())
    sums = "SELECT zone, index_name, reference_date, round(sum(eur_mwh), 6) FROM cost_breakdown GROUP BY ALL"
    assert sorted(rows(compared[0], sums)) == [(*key, pytest.approx(value)) for *key, value in sorted(found)]
    latest = (
        "SELECT zone, previous_date::TEXT, renewable FROM index_series WHERE is_latest AND title = 'Tomorrow'"
    )
    assert sorted(rows(compared[0], latest)) == [(zone, "2024-02-19", "no") for zone in ("AT", "DE_LU", "FR")]


def test_zones_are_ranked_on_the_days_that_all_have(homes, compared):
    days = [day for day in days_between(FIRST, LAST) if day != date(2024, 1, 9)]
    means = {
        h.settings.zone: pytest.approx(sum(map(values(h).get, [("tomorrow", d) for d in days])) / 43)
        for h in homes
    }
    sql = "SELECT rank, zone, value_count, mean_eur_mwh FROM zone_ranking WHERE index_name = 'tomorrow'"
    assert rows(compared[0], sql) == [
        (rank, zone, 43, means[zone]) for rank, zone in enumerate(["FR", "AT", "DE_LU"], 1)
    ]
    market = (
        "SELECT DISTINCT first_date::TEXT, last_date::TEXT FROM zone_ranking WHERE index_name = 'market_fix'"
    )
    assert rows(compared[0], market) == [("2024-02-18", "2024-02-18")]


def test_differences_in_parameters_basis_and_period_are_named(compared):
    found = rows(compared[0], "SELECT index_name, zone, subject, value, usual_value FROM zone_differences")
    assert [row for row in found if row[0] != "market_opt"] == [
        ("market_fix", "FR", "basis", "proxy", "standard"),
        ("market_fix", "FR", "futures.fallback_zone", "DE_LU", "unset"),
        ("market_fix", "DE_LU", "grid.fee_eur_mwh", "12", "0"),
        ("tomorrow", "DE_LU", "grid.fee_eur_mwh", "12", "0"),
    ]
    periods = "SELECT zone, value_count, missing_count FROM zone_periods WHERE index_name = 'tomorrow'"
    assert rows(compared[0], periods) == [("AT", 44, 0), ("DE_LU", 43, 1), ("FR", 44, 0)]
    page = (compared[0] / "index.html").read_text()
    assert "has changed or added figures: A guess." in page
    assert page.count("Its weather file names no site.") == 1


@pytest.mark.parametrize(
    ("statuses", "expected"),
    [
        ([("yes", True, 1), ("yes", None, None)], "yes"),
        ([("no", None, 0), ("yes", True, 1)], "partly"),
        ([("yes", False, 0.9)], "partly"),
        ([("yes", False, 0)], "no"),
        ([("unknown", None, None), ("no", None, 0)], "unknown"),
    ],
)
def test_a_ranked_zone_is_renewable_only_if_all_its_output_is(finished, statuses, expected):
    judged = pl.DataFrame(statuses, ["renewable", "within_cap", "renewable_output_share"], orient="row")
    ranked = standing_values(finished.lake).filter(index_name="tomorrow").head(len(statuses))
    ranked = ranked.with_columns(*judged, renewable_until=date(2029, 12, 31))
    until = date(2029, 12, 31) if expected == "yes" else None
    assert ranking(ranked)["renewable", "renewable_until"].rows() == [(expected, until)]


def test_each_homes_licences_hold(compared):
    out, answer = compared
    assert rows(out, "SELECT DISTINCT zone FROM forward_costs") == [("DE_LU",)]
    tables = {name for (name,) in rows(out, "SHOW TABLES")}
    assert tables.isdisjoint(
        {"cleaned_futures", "hpfc_levels", "day_ahead_prices", "scenario_costs", "imports"}
    )
    assert rows(out, "SELECT zone, kind FROM zone_sources WHERE allows = 'restricted'") == [("FR", "prices")]
    (warning,) = answer["warnings"]
    assert warning.startswith("FR: ") and "the comparison is marked as not for publication" in warning
    page = (out / "index.html").read_text()
    assert "NOT FOR PUBLICATION" in page and "noindex" in page and "61.37" not in page


@pytest.mark.parametrize(
    ("spans", "period", "expected"),
    [
        ("A:1-20 B:1-20 C:1-31", (None, None), "A:1-20 B:1-20 C:1-20"),
        ("A:1-20 B:1-20 C:15-20", (None, None), "A:1-20 B:1-20"),
        ("A:1-20 B:1-20 C:3-20", (None, None), "A:3-20 B:3-20 C:3-20"),
        ("A:1-20 B:1-20 C:15-20", (16, 18), "A:16-18 B:16-18 C:16-18"),
        ("A:1-10 B:11-20", (None, None), ""),
    ],
)
def test_a_zone_that_lacks_much_of_the_period_is_left_out(spans, period, expected):
    def listed(text):
        parts = (span.replace(":", "-").split("-") for span in text.split())
        return [("tomorrow", z, date(2024, 1, day)) for z, a, b in parts for day in range(int(a), int(b) + 1)]

    frame = pl.DataFrame(listed(spans), ["index_name", "zone", "reference_date"], orient="row")
    assert ranked_values(frame, *(day and date(2024, 1, day) for day in period)).rows() == listed(expected)


def test_homes_that_cannot_stand_side_by_side_are_refused(homes, home, sample_home, tmp_path):
    austria, germany, _ = (each.path for each in homes)
    empty = new_home(tmp_path / "empty", "zone = 'BE'").path
    before = home.database.read_bytes()
    for paths, out, said in [
        ([austria, home.path], tmp_path / "out", "are both of AT"),
        ([germany, sample_home.path], tmp_path / "out", "generated data"),
        ([germany, empty], tmp_path / "out", "has no published value"),
        ([germany, tmp_path / "typo"], tmp_path / "out", "There is no home"),
        ([germany, home.path], home.path, "belongs to the home of AT"),
        ([germany], home.path, "no record of writing it"),
    ]:
        assert said in hydix("compare", *paths, "--out", out, status=2).err
    assert home.database.read_bytes() == before and not (tmp_path / "out").exists()


@pytest.mark.system
def test_the_page_shows_the_ranking_and_the_history_on_a_phone(browser, homes, compared):
    out, _ = compared
    means = rows(out, "SELECT mean_eur_mwh FROM zone_ranking WHERE index_name = 'tomorrow' ORDER BY rank")
    with visiting(browser, (out / "index.html").as_uri(), viewport=PHONE) as page:
        assert figures(page, "[data-ranking=tomorrow] .amount") == printed([mean for (mean,) in means])
        assert [text.split()[0] for text in texts(page, "[data-ranking=tomorrow] tbody th")] == [
            *("France", "Austria", "Germany–Luxembourg")
        ]
        assert texts(page, "[data-ranking=market_fix] [data-zone=FR] .badge") == ["Proxy", "differs"]
        assert "<img src=x" in page.inner_text("#not-for-publication")
        choose(page, series="market_fix")
        drawn = traces(page, "zones")
        assert drawn["Austria"]["x"] == ["2024-01-18", "2024-02-18"]
        assert drawn["France"]["y"] == [
            None,
            pytest.approx(values(homes[2])["market_fix", date(2024, 2, 18)]),
        ]
        assert table(page, "zones")[1][-1].endswith("Proxy")
        choose(page, lang="de", unit="kg")
        assert "Frankreich" in traces(page, "zones")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
