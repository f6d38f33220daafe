"""Park sizing, dispatch and the backtest, called from Python."""

from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hydix import InputError
from hydix.studies.backtest import backtest_shapes
from hydix.studies.dispatch import dispatch_plant
from hydix.studies.island import size_island
from tests.homes import add, new_home
from tests.optimisation.files import write_prices, write_profiles

NO_BATTERY = {"island.limits.battery_power_mw": 0}


@pytest.fixture
def steady_wind(tmp_path):
    return write_profiles(tmp_path / "wind.csv", {"wind": [0.5] * 48})


@pytest.fixture
def week(made_hours, tmp_path):
    return write_prices(tmp_path / "week.csv", made_hours.head(168))


@pytest.fixture(scope="module")
def two_years(made_hours, tmp_path_factory):
    """A home with prices from January 2021 to February 2023, and no futures."""
    folder = tmp_path_factory.mktemp("backtest")
    home = new_home(folder / "home", "")
    prices = write_prices(folder / "prices.csv", made_hours.head(24 * (365 * 2 + 59)))
    add(home, prices.name, prices.read_text())
    return home.path


def test_a_park_takes_dotted_and_nested_changes(steady_wind):
    park = size_island(str(steady_wind), changes={"island": {"full_load_hours": 4380}, **NO_BATTERY})
    assert (park.capacities["wind_mw"], park.full_load_hours) == approx((1, 4380))
    assert park.flows["electrolyser_mw"].to_list() == approx([0.5] * 48)
    assert (park.curve, park.variants, park.spread_eur_mwh, park.years.height) == (None, None, None, 0)


@pytest.mark.parametrize("hours", [[2190, 8760], (2190, 8760), np.array([2190, 8760]), "2190..8760:2"])
def test_a_variant_out_of_reach_keeps_its_row(steady_wind, hours):
    limits = {"island.limits.wind_mw": 1, **NO_BATTERY}
    park = size_island([steady_wind], changes=limits, vary={"island": {"full_load_hours": hours}})
    assert park.variants["island.full_load_hours"].to_list() == [2190, 8760]
    assert park.variants["wind_mw"].to_list() == [approx(0.5), None]
    assert "island.limits.wind_mw" in park.variants["infeasible"][1]
    alone = size_island(steady_wind, changes=limits | park.variant_changes[0])
    assert alone.eur_mwh == approx(park.variants["eur_mwh"][0])


def test_the_curve_is_a_table_and_each_park_is_counted(steady_wind):
    told = []
    park = size_island(steady_wind, changes=NO_BATTERY, curve=True, on_progress=lambda *n: told.append(n))
    assert park.curve["wind_mw"].to_list() == approx((park.curve["full_load_hours"] / 4380).to_list())
    assert told == [(done, 37) for done in range(38)]


def test_a_year_may_lack_a_day_and_no_more(tmp_path):
    for hours, years in ((8736, [2019]), (8735, [])):
        path = write_profiles(tmp_path / "wind.csv", {"wind": [0.5] * hours})
        assert size_island(path, changes=NO_BATTERY).years["year"].to_list() == years


@pytest.mark.parametrize("day", ["2021-01-05", date(2021, 1, 5), datetime(2021, 1, 5, 12, tzinfo=UTC)])
def test_a_delivery_is_made_in_the_cheapest_hours(week, parameters, day):
    told = []
    four_hours = {"plant": {"delivery_mwh_day": 4 * parameters.electrolyser.efficiency}}
    plan = dispatch_plant(str(week), first=day, changes=four_hours, on_progress=lambda *n: told.append(n))
    assert (plan.first_day, plan.last_day) == (date(2021, 1, 5), date(2021, 1, 5))
    assert plan.schedule.sort("price_eur_mwh")["load_mw"].to_list() == approx([1] * 4 + [0] * 20, abs=1e-6)
    assert told == [(0, 1), (1, 1)]


def test_dispatch_finds_the_home(two_years, monkeypatch):
    monkeypatch.setenv("HYDIX_HOME", str(two_years))
    plan = dispatch_plant(changes={"tomorrow.plant.delivery_mwh_day": 3})
    assert (plan.first_day, plan.hydrogen_mwh) == (date(2023, 2, 28), approx(3))


def test_a_backtest_has_a_row_for_each_shape_and_cutoff(two_years):
    told = []
    test = backtest_shapes(["week", "seasonal"], home=str(two_years), on_progress=lambda *n: told.append(n))
    assert test.by_cutoff.select("shape", "cutoff_date").rows() == [
        (shape, date(2022, month, 18)) for shape in ("week", "seasonal") for month in (1, 2)
    ]
    week, seasonal = test.summary["hourly_mae_eur_mwh"]
    assert seasonal < week == approx(test.by_cutoff.filter(shape="week")["hourly_mae_eur_mwh"].mean())
    assert test.skipped.filter(shape="week")["test"].to_list() == ["shape", "market", "market"]
    assert test.market.select(pl.sum("eur_mwh"), pl.len()).row(0) == (0, 0)
    assert told[-1] == (6, 6)


def test_a_backtest_takes_its_shape_and_its_hours_from_the_changes(two_years):
    changes = {"hpfc": {"shape": "replay"}, "futures.fallback_spot": True, "market.fix_hours": 3000}
    test = backtest_shapes(first="2022-02-01", last=date(2022, 2, 28), changes=changes, home=two_years)
    fix = test.market.filter(index_name="market_fix").select(
        "shape", "cutoff_date", "basis", "full_load_hours"
    )
    assert fix.rows() == [("replay", date(2022, 2, 18), "proxy", 3000)]


def test_an_error_names_the_argument_and_no_option(steady_wind, week, two_years):
    calls = {
        "`profiles` names no file": lambda: size_island([]),
        "`changes`: unknown key": lambda: size_island(steady_wind, changes={"wind.capex": 1}),
        "`changes` is no mapping": lambda: size_island(steady_wind, changes=["wind.capex_eur_kw=1"]),
        "`vary` is no mapping": lambda: size_island(steady_wind, vary=["wind.capex_eur_kw=1,2"]),
        "`vary`: wind.capex_eur_kw = -1": lambda: size_island(steady_wind, vary={"wind.capex_eur_kw": [-1]}),
        "`technology` once for each": lambda: size_island(steady_wind, technology=["wind", "pv_east"]),
        "`first` 5.1.2021 is not a date": lambda: dispatch_plant(week, first="5.1.2021"),
        "is after `last`": lambda: dispatch_plant(week, first="2021-01-05", last="2021-01-04"),
        "with `first` and `last`": lambda: dispatch_plant(week, first="2021-02-01"),
        "`zone` goes with `prices`": lambda: dispatch_plant(zone="AT", home=two_years),
        "`shapes`: hpfc.shape": lambda: backtest_shapes("wild", home=two_years),
        "change `first` or `last`": lambda: backtest_shapes(last="2001-01-01", home=two_years),
    }
    for message, call in calls.items():
        with pytest.raises(InputError, match=message) as refusal:
            call()
        assert " --" not in str(refusal.value)
