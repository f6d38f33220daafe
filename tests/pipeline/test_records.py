"""What the records of the series promise: they list all that they read, and the order follows from them."""

from dataclasses import replace
from datetime import date

import pytest

from hydix.model.calendar import MONTHLY_CUTOFFS
from hydix.model.parameters import Parameters
from hydix.model.validation import Section, changed, flattened, parse_assignments
from hydix.pipeline.engine.execute import run_stages
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Stage
from hydix.pipeline.series import FAMILIES, SERIES, in_running_order, tomorrow
from hydix.pipeline.series.prices import PRICES_OF_THE_DAY, prices_of_months
from hydix.store.inputs import Inputs
from tests.command import hydix
from tests.homes import SMALL_SETTINGS, add, new_home, prices_csv

DAY = date(2024, 1, 18)
ALWAYS = {
    "reforming.gas_heating_value_ratio": 1.1,
    "finance.investment_year": 0,
    "grid.fee_eur_mwh": 7,
    "grid.fee_eur_kw_year": 7,
}


def moved(parameters, keys):
    """Move each of `keys` by a tenth, or away from zero."""
    for key, value in flattened(parameters.model_dump()).items():
        if key in keys and isinstance(value, int | float):
            assignment = f"{key}={ALWAYS.get(key, type(value)(0.9 * value))}"
            parameters = changed(parameters, parse_assignments([assignment]))
    return parameters


@pytest.mark.parametrize("series", SERIES.values(), ids=SERIES)
def test_a_value_follows_only_the_parameters_that_its_record_lists(fuelled, series):
    inputs = Inputs.load(fuelled)
    (vintage,) = inputs.vintages
    keys = set(flattened(vintage.model_dump()))

    def cost(moved_keys):
        return series.cost_on(replace(inputs, vintages=[moved(vintage, moved_keys)]), DAY)

    standard = cost(())
    assert cost({key for key in keys if not series.reads_parameter(key)}) == standard
    assert cost({"electrolyser.efficiency", "reforming.gas_heating_value_ratio"}) != standard


def test_a_new_section_of_parameters_makes_nothing_stale(fuelled):
    class Pyrolysis(Section):
        efficiency: float = 0.76

    class Later(Parameters):
        pyrolysis: Pyrolysis = Pyrolysis()

    inputs = Inputs.load(fuelled)
    later = replace(inputs, vintages=[Later(**inputs.vintages[0].model_dump())])
    for series in SERIES.values():
        assert series.family.case_on(later, DAY).input_hash == series.family.case_on(inputs, DAY).input_hash


def test_a_family_runs_after_those_that_it_reads():
    assert [family.name for family in FAMILIES] == [
        "prices",
        "tomorrow",
        "market",
        "island",
        "fossil",
        "scenarios",
    ]
    backwards = [family.name for family in in_running_order(FAMILIES[:0:-1])]
    assert backwards == ["fossil", "island", "prices", "market", "tomorrow", "scenarios"]


def test_a_component_that_the_record_lacks_fails_the_stage(home, monkeypatch):
    monkeypatch.setattr(tomorrow, "TOMORROW", replace(tomorrow.TOMORROW, components=("power", "upkeep")))
    (report,) = run_stages(home, tomorrow.TOMORROW.family, {"tomorrow": [DAY]}, "test")["tomorrow"]
    assert (report.outcome, report.reason) == ("failed", "the components of tomorrow lack grid_fees, water")
    assert Plan(home).work(tomorrow.TOMORROW.family) == {"tomorrow": [DAY]}


@pytest.mark.parametrize("command", ["run", "status"])
def test_expecting_an_unknown_series_is_refused(home, command):
    new_home(home.path, SMALL_SETTINGS + "automation.expect = ['tomorow']")
    assert "automation.expect names 'tomorow'" in hydix(command, home=home, status=2).err


def test_a_cutoff_must_say_how_far_back_it_reads_and_waits_until_those_months_are_checked(home):
    def monthly(upstream):
        stage = Stage("monthly", "", None, upstream=[upstream])
        return replace(tomorrow.TOMORROW.family, calendar=MONTHLY_CUTOFFS, stages=[stage])

    with pytest.raises(ValueError, match="must say how far back it reads"):
        monthly(PRICES_OF_THE_DAY)
    add(home, "spike.csv", prices_csv(DAY, price=9000))
    (report,) = run_stages(home, monthly(prices_of_months(1)), {"monthly": [date(2024, 2, 18)]}, "")[
        "monthly"
    ]
    assert report.outcome == "waiting" and "day_ahead_prices from 2024-01-01" in report.reason
