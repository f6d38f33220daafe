"""Grey and blue hydrogen, from their two kinds of input to the green premium."""

from dataclasses import replace
from datetime import UTC, date, datetime
from types import SimpleNamespace
from zipfile import ZipFile

import dagster as dg
import polars as pl
import pytest

from hydix import import_files
from hydix.config.settings import AutomationSettings
from hydix.model.calendar import days_between
from hydix.model.errors import MissingDataError
from hydix.model.finance import wacc
from hydix.model.fossil import capital_eur_mwh, co2_t_mwh, operating_cost
from hydix.model.validation import changed
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.intake.ingest import withdraw
from hydix.pipeline.publication.status import home_status
from hydix.pipeline.series import SERIES, series_in
from hydix.store.inputs import Inputs
from hydix_jobs.instance import open_instance
from tests.command import hydix
from tests.homes import (
    add,
    allowances_csv,
    compute,
    copy_home,
    gas_csv,
    new_home,
    prices_csv,
    query,
    revise,
    run,
    values,
    with_fuels,
)
from tests.report.sites import write

GREY, BLUE = SERIES["grey"], SERIES["blue"]


def grey_eur_mwh(gas_eur_mwh, allowance_eur_t):
    return 1.107 * gas_eur_mwh / 0.7592 + 0.27 * allowance_eur_t + 25200 / 8322


@pytest.fixture(scope="module")
def real_inputs(real_data, tmp_path_factory):
    home = new_home(tmp_path_factory.mktemp("fuels"))
    names = ("gas/cegh_day_ahead_2016_2023.csv", "allowances/instrat_eua_2012_2026.csv")
    import_files([real_data / "fuels" / name for name in names], kind="gas", home=home.path)
    return Inputs.load(home)


@pytest.mark.parametrize(
    ("day", "gas", "allowance", "grey", "blue"),
    [
        (date(2021, 3, 16), 19.02, 42.84, 42.328, 49.720),
        (date(2022, 1, 5), 91.863, 74.57, 157.109, 167.355),
        (date(2022, 8, 26), 311.898, 89.30, 481.922, 520.293),
    ],
)
def test_reference_value(real_inputs, day, gas, allowance, grey, blue):
    case = GREY.family.case_on(real_inputs, day)
    assert (case.details["gas_eur_mwh"], case.details["allowance_eur_t"]) == pytest.approx((gas, allowance))
    assert GREY.cost(case).eur_mwh == pytest.approx(grey, abs=0.0005)
    assert BLUE.cost(case).eur_mwh == pytest.approx(blue, abs=0.005)


@pytest.mark.parametrize(("first", "hydex"), [(date(2021, 3, 16), (51, 56)), (date(2022, 6, 15), (187, 193))])
def test_a_week_is_within_a_fifth_of_e_bridges_hydex(real_inputs, first, hydex):
    week = days_between(first, first.replace(day=first.day + 6))
    means = [sum(series.cost_on(real_inputs, day).eur_mwh for day in week) / 7 for series in (GREY, BLUE)]
    assert means == pytest.approx(hydex, rel=0.2)


def test_no_value_depends_on_a_price_from_after_its_day(real_inputs):
    """All gas from the next day on, and all auctions from that day on, are left out."""

    def outcome(inputs, day):
        try:
            case = GREY.family.case_on(inputs, day)
        except MissingDataError as error:
            return str(error)
        return case.input_hash, GREY.cost(case), BLUE.cost(case)

    rows = {kind: real_inputs.table(kind) for kind in ("gas", "allowances")}
    days = days_between(date(2016, 11, 25), date(2023, 1, 15))
    for day in [*days[::23], *days[:15], *days[-15:]]:
        known = {
            "gas": rows["gas"].filter(
                pl.col("delivery_date").is_between(day.replace(day.year - 1, 12, 1), day)
            ),
            "allowances": rows["allowances"].filter(pl.col("auction_date") < day),
        }
        earlier = replace(real_inputs)
        for kind, table in known.items():
            earlier.keep(("table", kind), lambda table=table: table)
        assert outcome(earlier, day) == outcome(real_inputs, day)


def test_the_plants_are_those_of_the_ieaghg_report(parameters):
    reforming = parameters.reforming
    assert co2_t_mwh(reforming.grey, reforming) == (0.27, 0)
    assert co2_t_mwh(reforming.blue, reforming) == pytest.approx((0.0296, 0.2671), abs=0.00012)
    annuity = 0.1058095 / (1 - 1.1058095**-25)
    for plant, capex_eur_kw in ((reforming.grey, 744), (reforming.blue, 1330)):
        found = capital_eur_mwh(plant, reforming, wacc(parameters.finance))
        assert found == pytest.approx(1000 * capex_eur_kw * annuity / 8322, rel=1e-6)


def test_blues_co2_follows_its_efficiency_and_its_capture_rate(parameters):
    reforming = changed(parameters.reforming, {"blue": {"efficiency": 0.7592 / 2, "capture_share": 0.75}})
    parts = operating_cost(reforming.blue, reforming, 0, 100).breakdown_eur_mwh
    assert (parts["allowances"], parts["co2_storage"]) == pytest.approx((0.54 * 0.25 * 100, 0.54 * 0.75 * 50))


def test_each_day_takes_its_own_gas_and_the_auction_before(fuelled):
    rows = query(
        fuelled, "SELECT reference_date::TEXT, eur_mwh, flags FROM index_values WHERE index_name = 'grey'"
    )
    found = {day: (eur_mwh, flags) for day, eur_mwh, flags in rows}
    assert (min(found), max(found), len(found)) == ("2024-01-10", "2024-02-13", 35)
    for day, gas, allowance, flags in [
        ("2024-01-16", 46, 60, ""),
        ("2024-01-18", 48, 60, "earlier_allowance"),
        ("2024-01-19", 49, 70, ""),
        ("2024-02-13", 39, 80, "earlier_gas,earlier_allowance"),
    ]:
        assert found[day] == (pytest.approx(grey_eur_mwh(gas, allowance)), flags)
    said = hydix("explain", "blue", "2024-02-13", home=fuelled).out
    for words in ("gas.csv", "auctions.csv", "2024-02-09", "0.99 kg of CO2", "reforming.blue.capture_share"):
        assert words in said
    assert "electrolyser" not in said


def test_an_auction_serves_for_fifty_days(tmp_path):
    home = new_home(tmp_path)
    add(home, "gas.csv", gas_csv({"2024-02-19": 30, "2024-02-20": 30, "2024-02-21": 30}))
    add(home, "auction.csv", allowances_csv({"2024-01-01": 60}))
    assert GREY.cost_on(Inputs.load(home), date(2024, 2, 20)).eur_mwh == pytest.approx(grey_eur_mwh(30, 60))
    with pytest.raises(MissingDataError, match="no allowance price"):
        GREY.cost_on(Inputs.load(home), date(2024, 2, 21))


def test_corrections_restate_and_withdraw_and_every_revision_verifies(fuelled, tmp_path):
    home = copy_home(fuelled, tmp_path / "home")
    add(home, "fix.csv", gas_csv({"2024-01-20": 25, "2024-01-21": 51, "2024-01-22": 1200}))
    changes = compute(home).filter(index_name="grey")["reference_date", "status", "change_reason"].rows()
    assert [(day.day, status) for day, status, _ in changes] == [(20, "published"), (22, "withdrawn")]
    assert changes[0][2] == "gas changed" and "fails the check possible_prices" in changes[1][2]
    warned = "SELECT partition_date::TEXT FROM check_findings WHERE check_name = 'sources_agree' ORDER BY 1"
    assert query(home, warned) == [("2024-01-20",), ("2024-01-22",)]
    assert query(home, "SELECT DISTINCT reference_date::TEXT FROM lineage_changes") == [("2024-01-21",)]
    withdraw(home, "auctions.csv", "")
    assert set(compute(home)["change_reason"]) == {"no allowance price"}
    assert query(home, "SELECT count(*) FROM green_premium") == [(0,)]
    assert (
        hydix("verify", "--index", "grey", "--index", "blue", "--json", home=home).json()["revisions"] == 72
    )


def test_they_leave_a_home_once_their_files_and_then_their_values_are_withdrawn(fuelled, tmp_path):
    home = copy_home(fuelled, tmp_path / "home")
    for name in ("gas.csv", "auctions.csv"):
        withdraw(home, name, "")
    assert "grey" in series_in(home.lake)
    compute(home)
    assert "grey" not in series_in(home.lake)


def test_their_restatements_do_not_crowd_an_indexs_out_of_the_bulletin(fuelled, tmp_path):
    home = copy_home(fuelled, tmp_path / "home")
    add(home, "fix.csv", prices_csv(date(2024, 2, 20), price=55))
    revise(home)
    add(home, "hub.csv", gas_csv(dict.fromkeys(days_between(date(2024, 1, 10), date(2024, 2, 9)), 20)))
    assert compute(home).height == 70
    listed = write(home, tmp_path / "site").read_text().partition('id="restatements"')[2].split("<tr>")
    assert "Tomorrow" in listed[2] and "Blue" in listed[3]


def test_restricted_allowance_prices_are_in_no_download(home, tmp_path):
    add(home, "gas.csv", gas_csv({"2024-01-18": 30}))
    add(home, "auctions.csv", "# Source: EEX\n" + allowances_csv({"2024-01-17": 77.22}))
    compute(home)
    for cleared, is_shown in (([], False), (["EEX"], True)):
        write(home, tmp_path / "site", cleared_sources=cleared)
        with ZipFile(tmp_path / "site" / "hydix-fossil.zip") as archive:
            assert (b",77.22," in archive.read("hydix-fossil-green-premium.csv")) == is_shown
    hydix("compare", home.path, "--out", tmp_path / "compared")
    compared = SimpleNamespace(database=tmp_path / "compared" / "hydix.duckdb")
    assert query(compared, "SELECT DISTINCT allowance_eur_t FROM green_premium") == [(None,)]


def test_at_the_break_even_price_both_cost_the_same(fuelled, parameters):
    columns = "index_name, fossil_name, eur_mwh, fossil_eur_mwh, premium_eur_mwh, break_even_eur_t"
    rows = query(fuelled, f"SELECT {columns} FROM green_premium WHERE reference_date = '2024-01-18'")
    assert len(rows) == 8
    reforming, rate = parameters.reforming, wacc(parameters.finance)
    for name, fossil_name, eur_mwh, fossil_eur_mwh, premium_eur_mwh, break_even_eur_t in rows:
        plant = getattr(reforming, fossil_name)
        capital = 0 if name == "tomorrow" else capital_eur_mwh(plant, reforming, rate)
        assert eur_mwh == values(fuelled)[name, date(2024, 1, 18)]
        assert fossil_eur_mwh == pytest.approx(values(fuelled)[fossil_name, date(2024, 1, 18)] + capital)
        assert premium_eur_mwh == pytest.approx(eur_mwh - fossil_eur_mwh)
        assert operating_cost(plant, reforming, 48, break_even_eur_t).eur_mwh + capital == pytest.approx(
            eur_mwh
        )


def test_a_home_without_fuels_never_speaks_of_them(finished, tmp_path):
    page = write(finished, tmp_path)
    shown = [hydix(command, home=finished).text for command in ("show", "status")]
    shown += [hydix("explain", "tomorrow", "2024-01-18", home=finished).out]
    shown += [page.read_text().partition('<script type="application/json"')[0].partition("</style>")[2]]
    shown += [path.name for path in tmp_path.iterdir()] + [str(query(finished, "FROM indices"))]
    for word in ("grey", "blue", "reforming", "hydix-fossil", 'id="fossil"'):
        assert word not in " ".join(shown).lower()


def test_fuels_that_have_ended_are_not_overdue_unless_they_are_expected(fuelled):
    now = datetime(2024, 2, 19, 18, tzinfo=UTC)
    assert home_status(Plan(fuelled, now)).problems == []
    settings = fuelled.settings.model_copy(update={"automation": AutomationSettings(expect=["grey"])})
    assert home_status(Plan(replace(fuelled, settings=settings), now)).problems == [
        "grey for 2024-02-20 is overdue."
    ]


@pytest.mark.system
def test_dagster_has_a_partition_for_each_month(tmp_path):
    home = with_fuels(new_home(tmp_path, "first_day = 2023-12-01\nlast_day = 2024-03-31"))

    def shown():
        months = dg.MonthlyPartitionsDefinition("2023-12", fmt="%Y-%m", timezone="Europe/Vienna")
        with open_instance(home) as instance:
            found = instance.get_status_by_partition(
                dg.AssetKey("fossil_costs"), ["2024-01", "2024-02"], months
            )
        return [status and status.name for status in found.values()]

    summary = run(home)
    assert (summary.errors, summary.computed["fossil_costs"], summary.revisions.height) == ([], 2, 70)
    assert shown() == ["MATERIALIZED", "MATERIALIZED"]
    assert run(home).computed == {}

    withdraw(home, "gas.csv", "")
    add(
        home,
        "less.csv",
        gas_csv({day: 30 + day.day for day in days_between(date(2024, 1, 10), date(2024, 1, 20))}),
    )
    summary = run(home)
    assert summary.errors == []
    assert max(day for _, day in values(home)) == date(2024, 1, 24)
    assert shown() == ["MATERIALIZED", "FAILED"]
    assert "fossil_costs" not in run(home).computed

    add(home, "slip.csv", gas_csv({"2024-01-10": 40, "2024-01-11": 41, "2024-01-12": 1200}))
    assert run(home).revisions["status"].to_list() == ["withdrawn", "withdrawn"]
    assert shown() == ["MATERIALIZED", "FAILED"]
    assert "fossil_costs" not in run(home).computed
