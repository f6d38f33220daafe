"""Every check can fail, and a blocking one keeps out only what it failed on."""

import shutil
import sys
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest

from hydix.model.levels import Level, Quote
from hydix.pipeline.engine import checker
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.quality import checks_of, validate
from hydix.pipeline.publication import publish
from hydix.pipeline.publication.status import gaps, home_status
from hydix.pipeline.series import tomorrow
from hydix.pipeline.series.island.stages import profile_check_rows
from hydix.pipeline.series.island.tables import HOURLY_PROFILES
from hydix.pipeline.series.market import stages as market
from hydix.pipeline.series.market.tables import CLEANED_FUTURES, HPFC, HPFC_LEVELS
from hydix.pipeline.series.prices import DAY_AHEAD_PRICES, price_check_rows
from hydix.store import schemas
from hydix.store.home import Home
from tests.homes import add, compute, due, futures_csv, prices_csv, query, revise, values

JANUARY, FEBRUARY = date(2024, 1, 18), date(2024, 2, 18)


def rows_to_check(home, suite, spoil):
    """Spoil a stored table, and prepare it as its stage would."""
    lake, timezone = home.lake, home.settings.timezone
    if suite == "index":
        return publish.index_check_rows(spoil(lake.read(tomorrow.RESULTS)), timezone, home.settings.checks)
    if suite == "prices":
        rows = price_check_rows(spoil(lake.read(DAY_AHEAD_PRICES)), timezone)
    elif suite == "futures":
        rows = market.futures_check_rows(spoil(lake.read(CLEANED_FUTURES, [JANUARY])))
    elif suite == "profiles":
        rows = profile_check_rows(spoil(lake.read(HOURLY_PROFILES)), 2023)
    else:
        futures = lake.read(CLEANED_FUTURES, [JANUARY])
        quotes = [Quote(*r) for r in futures["contract", "product", "delivery_start", "price_eur_mwh"].rows()]
        levels = lake.read(HPFC_LEVELS, [JANUARY])["month", "price_eur_mwh", "priced_by"].rows()
        curve = spoil(lake.read(HPFC, [JANUARY]))
        rows = market.curve_check_rows(curve, [Level(*row) for row in levels], quotes, timezone)
    return rows.with_columns(partition_date=JANUARY)


def last_row(**changes):
    return lambda rows: pl.concat([rows.head(-1), rows.tail(1).with_columns(**changes).cast(rows.schema)])


def without_a_row(rows):
    return rows.head(-1)


def with_a_row_twice(rows):
    return pl.concat([rows, rows.tail(1)])


SPOILERS = {
    ("prices", "complete_days"): without_a_row,
    ("prices", "no_duplicates"): last_row(start_utc=pl.col("start_utc") - timedelta(hours=1)),
    ("prices", "within_auction_limits"): last_row(price_eur_mwh=4000.01),
    ("prices", "sources_agree"): last_row(disagreement_eur_mwh=0.02),
    ("futures", "no_duplicates"): with_a_row_twice,
    ("futures", "within_auction_limits"): last_row(price_eur_mwh=float("nan")),
    ("futures", "before_cutoff"): last_row(trade_date=date(2024, 1, 19)),
    ("futures", "contracts_agree"): last_row(residual_eur_mwh=-0.51),
    ("profiles", "complete_year"): without_a_row,
    ("profiles", "no_duplicates"): with_a_row_twice,
    ("profiles", "from_0_to_1"): last_row(output_per_unit=1.01),
    ("curve", "averages_to_quotes"): lambda rows: rows.with_columns(pl.col("price_eur_mwh") + 0.001),
    ("curve", "complete_months"): without_a_row,
    ("curve", "within_auction_limits"): last_row(price_eur_mwh=1e9),
    ("index", "breakdown_sums"): last_row(eur_mwh=pl.col("eur_mwh") + 0.001),
    ("index", "no_duplicates"): with_a_row_twice,
    ("index", "possible_hours"): last_row(full_load_hours=24.25),
    ("index", "no_implausible_jump"): last_row(
        eur_mwh=900, breakdown=[{"component": "power", "eur_mwh": 900}]
    ),
}


@pytest.mark.parametrize(
    ("suite", "check"),
    [
        (suite, c.name)
        for suite in ("prices", "futures", "profiles", "curve", "index")
        for c in checks_of(suite)
    ],
)
def test_a_check_fails_on_its_fault_and_no_other_check_does(finished, suite, check):
    findings = validate(suite, rows_to_check(finished, suite, SPOILERS[suite, check]), finished.settings)
    assert {finding.check_name for finding in findings} == {check}


def test_sound_data_fails_no_check(finished):
    assert query(finished, "FROM check_findings") == []


def test_bad_prices_and_bad_futures_withdraw_only_their_own_values(home):
    before, day = values(home), date(2024, 1, 25)
    add(home, "spike.csv", prices_csv(day, price=lambda row: 4500 if row == 18 else 80))
    add(home, "slip.csv", futures_csv(date(2024, 2, 16), 8000))
    compute(home)
    lost = {("tomorrow", day), ("market_fix", FEBRUARY), ("market_opt", FEBRUARY)}
    assert values(home) == {key: value for key, value in before.items() if key not in lost}
    assert query(home, f"FROM hpfc WHERE cutoff_date = '{FEBRUARY}'") == []
    reasons = [gap.reason for gap in gaps(Plan(home), ["tomorrow", "market_fix"])]
    assert len(reasons) == 2 and all("within_auction_limits" in reason for reason in reasons)
    assert len(home_status(Plan(home)).problems) >= 2
    assert due(home) == {}

    shutil.rmtree(home.lake.path / schemas.CHECK_FINDINGS.name)
    assert revise(home).is_empty(), "a rejected day passed once its finding was lost"


def test_a_faulty_curve_is_withheld_and_a_crash_stops_no_other_cutoff(home, monkeypatch):
    true_curve, before = market.forward_curve, values(home)

    def curve(fault):
        def faulty(levels, *arguments):
            rows = true_curve(levels, *arguments)
            return fault(rows) if levels[0].month.month == 2 else rows

        monkeypatch.setattr(market, "forward_curve", faulty)

    curve(lambda _: 1 / 0)
    add(home, "both.csv", futures_csv(JANUARY, 70) + futures_csv(date(2024, 2, 16), 70).partition("\n")[2])
    compute(home)
    assert values(home)["market_fix", FEBRUARY] < before["market_fix", FEBRUARY]
    assert due(home)["hpfc"] == [JANUARY]
    assert any("ZeroDivisionError" in problem for problem in home_status(Plan(home)).problems)

    curve(SPOILERS["curve", "averages_to_quotes"])
    revise(home)
    assert set(before) - set(values(home)) == {("market_fix", JANUARY), ("market_opt", JANUARY)}


def test_a_result_that_fails_the_index_check_is_not_published(home, monkeypatch):
    true_cost = market.market_cost
    monkeypatch.setattr(
        market,
        "market_cost",
        lambda *a: replace(true_cost(*a), full_load_hours=9000) if a[1] == "market_opt" else true_cost(*a),
    )
    add(home, "new.csv", futures_csv(JANUARY, 91))
    assert compute(home)["index_name", "status"].rows() == [
        ("market_fix", "published"),
        ("market_opt", "withdrawn"),
    ]


def test_a_jump_warns_and_withholds_nothing(home):
    day = date(2024, 2, 5)
    add(home, "crisis.csv", prices_csv(day, price=700))
    compute(home)
    assert values(home)["tomorrow", day] > 1000
    sql = "SELECT partition_date, blocking FROM check_findings WHERE check_name = 'no_implausible_jump'"
    assert query(home, sql) == [(day, False)]
    assert home_status(Plan(Home.open(home.path))).problems == []


def test_the_index_is_checked_again_only_if_its_rows_or_its_findings_have_changed(home, monkeypatch):
    add(home, "crisis.csv", prices_csv(date(2024, 2, 5), price=700))
    revise(home)
    findings, calls = publish.publish(home, "again").findings, []
    monkeypatch.setattr(publish, "validate", lambda *given: calls.append(given) or validate(*given))
    assert publish.publish(home, "unchanged").findings == findings != []
    assert calls == []
    (home.lake.path / schemas.CHECK_FINDINGS.name / "hydix_index.parquet").unlink()
    assert publish.publish(home, "lost").findings == findings
    assert len(calls) == 1


@pytest.mark.parametrize("mishap", ["death", "interrupt"])
def test_a_checker_process_finds_the_same_and_a_mishap_gives_no_wrong_answer(finished, monkeypatch, mishap):
    def check(spoil):
        return validate("prices", rows_to_check(finished, "prices", spoil), finished.settings)

    def interrupt(_):
        raise KeyboardInterrupt

    spike = SPOILERS["prices", "within_auction_limits"]
    expected = check(spike)
    with ExitStack() as stack:
        with monkeypatch.context() as patched:
            patched.delitem(sys.modules, "great_expectations")
            patched.setattr(checker, "_failures_here", None)
            stack.enter_context(checker.checker_process())
            assert check(spike) == expected != []
            if mishap == "death":
                checker._child.kill()
            else:
                patched.setattr(checker.pickle, "load", interrupt)
                with pytest.raises(KeyboardInterrupt):
                    check(lambda sound: sound)
        assert check(spike) == expected
