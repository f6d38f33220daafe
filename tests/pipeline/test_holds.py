"""What keeps a slip from reaching the published values: failed runs, dry runs and approvals."""

import hashlib
import shutil
from datetime import date

import pytest

from hydix import explain, index_revisions
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.intake.ingest import withdraw
from hydix.pipeline.publication.holds import held_code, held_values
from hydix.pipeline.publication.publish import publication_is_due, record_changes
from tests.command import hydix
from tests.homes import (
    SMALL_SETTINGS,
    add,
    compute,
    futures_csv,
    new_home,
    prices_csv,
    profiles_csv,
    query,
    revise,
    values,
)

pytestmark = pytest.mark.system

JANUARY, FEBRUARY, DAY = date(2024, 1, 18), date(2024, 2, 18), date(2024, 1, 25)
HOLD = "publication.hold_above_eur_mwh = 5\n"
STAND_IN = "futures.fallback_zone = 'DE_LU'\n"


def with_settings(home, settings):
    lines = {line.partition(" ")[0]: line for line in (SMALL_SETTINGS + settings).splitlines()}
    return new_home(home.path, "\n".join(lines.values()))


def add_vintage(home, text):
    (home.path / "parameters").mkdir(exist_ok=True)
    (home.path / "parameters" / "mine.toml").write_text(f"valid_from = 2024-01-01\n{text}")


def problems(home):
    return " ".join(hydix("status", "--json", home=home, status=1).json()["problems"])


def files(home):
    paths = (path for path in home.path.rglob("*") if path.is_file() and path.parent.name != "locks")
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in paths}


@pytest.mark.parametrize(
    ("slip", "named"),
    [
        ("island.firm_offtake_mw = 3", "island.firm_offtake_mw = 3 is more than"),
        ("island.min_output_mwh = 100000", "island.min_output_mwh"),
        ("tomorrow.plant.delivery_mwh_day = 80", "tomorrow failed"),
        ("hpfc.shape_days = 700", "hpfc.shape_days 7 → 700"),
        ("hpfc.required_months = 120", "hpfc.required_months 12 → 120"),
        ("hpfc.spread_levels = true", "hpfc.spread_levels False → True"),
        ("hpfc.escalation = 0.9", "hpfc.escalation 0.0 → 0.9"),
        ("futures.max_age_days = 0", "futures.max_age_days 7 → 0"),
        ("prices.max_eur_mwh = 40", "prices.max_eur_mwh 4000.0 → 40.0"),
    ],
)
def test_a_setting_that_gives_no_result_leaves_the_values_standing(home, slip, named):
    before = values(home)
    assert compute(with_settings(home, slip)).is_empty()
    assert values(home) == before
    assert named in problems(home)

    home = with_settings(home, "")
    assert record_changes(home, "before the stages have run again").revisions.is_empty()
    assert revise(home).is_empty()
    hydix("status", home=home)


def test_a_vintage_that_gives_no_result_leaves_the_value_standing(home):
    revise(with_settings(home, "island.firm_offtake_mw = 0.3"))
    before = values(home)["island", JANUARY]
    add_vintage(home, "electrolyser.efficiency = 0.27")
    compute(home)
    assert values(home)["island", JANUARY] == before
    assert "in its last year; ask for at most 0.209" in problems(home)


@pytest.mark.parametrize("slip", ["island.firm_offtake_mw = 3", "hpfc.required_months = 120"])
def test_such_a_setting_fails_every_run_until_it_is_undone(home, slip):
    before, home = values(home), with_settings(home, slip)
    for _ in range(2):
        assert slip.partition(" ")[0] in hydix("run", home=home, status=1).err
    assert values(home) == before
    assert hydix("run", "--json", home=with_settings(home, "")).json()["revisions"] == []


def test_lost_or_rejected_data_withdraws_although_a_setting_has_changed_too(home):
    home = with_settings(home, "futures.consistency_eur_mwh = 1\nprices.max_eur_mwh = 3000")
    withdraw(home, "january.csv", "recalled")
    add(home, "slip.csv", futures_csv(date(2024, 2, 16), 8000))
    add(home, "spike.csv", prices_csv(DAY, price=4500))
    assert compute(home)["status"].to_list() == ["withdrawn"] * 5
    assert query(home, "FROM held_values") == []


def test_dropping_a_stand_in_withdraws_its_values_only_with_an_approval(home):
    withdraw(home, "january.csv", "")
    add(home, "german.csv", futures_csv(JANUARY, 60, "DE"))
    revise(with_settings(home, STAND_IN))
    assert compute(with_settings(home, "")).is_empty()
    assert "No such restatement" in hydix("approve", "--reason", "no proxies", home=home, status=2).err
    hydix("approve", "--withdraw", "--reason", "no proxies", home=home)
    assert ("market_fix", JANUARY) not in values(home)
    reason = explain("market_fix", JANUARY, home=home.path)["change_reason"]
    assert reason.startswith("futures.fallback_zone DE_LU → None") and reason.endswith("approved: no proxies")


def test_a_value_that_stood_despite_a_setting_is_withdrawn_once_its_file_is(home):
    compute(with_settings(home, "hpfc.required_months = 120"))
    withdraw(home, "january.csv", "recalled")
    assert publication_is_due(Plan(with_settings(home, "hpfc.required_months = 120")))
    assert revise(home)["reference_date", "status"].rows() == [(JANUARY, "withdrawn")] * 2


def test_a_dry_run_shows_what_a_run_then_does_and_changes_no_file(home):
    home = with_settings(home, "last_day = 2024-02-21")
    add(home, "new.csv", prices_csv(date(2024, 2, 21)))
    add(home, "corrected.csv", prices_csv(DAY, price=10))
    withdraw(home, "january.csv", "recalled")
    before = files(home)
    text = hydix("run", "--dry-run", home=home).out
    shown = hydix("run", "--dry-run", "--json", home=home).json()["revisions"]
    narrow = hydix("run", "--dry-run", "--json", "--index", "tomorrow", "--to", DAY, home=home).json()
    assert files(home) == before

    done = compute(home).with_columns(reference_date=None).to_dicts()
    assert [row | {"reference_date": None} for row in shown] == [
        {k: row[k] for k in shown[0]} for row in done
    ]
    change = next(row["change_eur_mwh"] for row in done if row["change_eur_mwh"])
    assert f"restated: {DAY} by {change:+.3f} EUR/MWh: prices changed" in text
    assert "tomorrow: 1 new, 1 restated" in text and "withdrawn: 2024-01-18: no AT futures" in text
    assert narrow["computed"]["tomorrow"] == 1


def test_a_dry_run_fails_as_the_run_would(home):
    home = with_settings(home, "island.firm_offtake_mw = 3\nhpfc.required_months = 120")
    (home.path / "scenarios").mkdir(exist_ok=True)
    (home.path / "scenarios" / "broken.toml").write_text("[grid")
    errors = hydix("run", "--dry-run", home=home, status=1).err
    assert str(home.path / "scenarios" / "broken.toml") in errors
    assert "firm_offtake_mw = 3" in errors and "required_months 12 → 120" in errors


def test_a_large_restatement_waits_for_an_approval_whose_reason_is_recorded(home):
    before, home = values(home), with_settings(home, HOLD)
    add_vintage(home, "electrolyser.capex_eur_kw = 3210")
    add(
        home,
        "corrected.csv",
        prices_csv(DAY, price=10) + prices_csv(date(2024, 1, 26), price=20).partition("\n")[2],
    )
    small = compute(home)
    assert small.height == 47 and small["change_eur_mwh"].abs().max() < 5
    assert values(home)["tomorrow", DAY] == before["tomorrow", DAY]
    assert not publication_is_due(Plan(home))
    for printed in (problems(home), hydix("show", "--to", DAY, home=home).out):
        assert "waits for approval" in printed
    assert "waits for approval" in hydix("explain", "tomorrow", DAY, home=home).out
    ((proposed,),) = query(home, f"SELECT proposed_eur_mwh FROM held_values WHERE reference_date = '{DAY}'")

    assert "needs a reason" in hydix("approve", "--reason", " ", home=home, status=2).err
    seen = held_code(held_values(home))
    done = hydix(
        "approve", "--seen", seen, "--reason", "the exchange's correction", "--to", DAY, "--json", home=home
    ).json()
    assert [row["reference_date"] for row in done["held"]] == ["2024-01-26"]
    assert values(home)["tomorrow", DAY] == proposed
    (reason,) = index_revisions("tomorrow", first=DAY, last=DAY, home=home.path)["change_reason"][1:]
    assert reason.startswith("prices changed") and reason.endswith("; approved: the exchange's correction")
    assert "waits for approval: 1." in (home.path / "bulletin" / "index.html").read_text(encoding="utf-8")


def test_an_approval_covers_only_the_values_that_were_shown(home):
    before, home = values(home), with_settings(home, HOLD)
    add(home, "first.csv", prices_csv(DAY, price=10))
    revise(home)
    seen = hydix("run", "--dry-run", "--json", home=home).json()["held_code"]
    add(home, "second.csv", prices_csv(DAY, price=500))
    assert "inputs have changed" in hydix("approve", "--reason", "checked", home=home, status=2).err
    assert compute(home).is_empty()
    assert "look again" in hydix("approve", "--seen", seen, "--reason", "checked", home=home, status=2).err
    assert values(home) == before


def test_undoing_a_held_slip_leaves_no_trace_and_a_lost_list_comes_back(home):
    home = with_settings(home, HOLD)
    add_vintage(home, "wind.capex_eur_kw = 167")
    assert compute(home).is_empty()
    shutil.rmtree(home.lake.path / "held_values")
    assert publication_is_due(Plan(home))
    add_vintage(home, "")
    assert revise(home).is_empty()
    hydix("status", home=home)


def test_a_hold_cannot_be_passed_by_way_of_a_withdrawal(home):
    home = with_settings(home, HOLD)
    withdraw(home, "january.csv", "")
    assert revise(home)["status"].to_list() == ["withdrawn"] * 2
    add(home, "again.csv", futures_csv(JANUARY, 900))
    assert compute(home).is_empty()
    assert query(home, "SELECT DISTINCT reference_date, held_for FROM held_values") == [(JANUARY, "approval")]


def test_a_value_whose_file_is_withdrawn_goes_although_its_successor_is_held_or_fails(home):
    add(home, "wrong.csv", prices_csv(DAY, price=900))
    add(home, "older.csv", profiles_csv(2022))
    revise(home)
    home = with_settings(home, f"{HOLD}island.firm_offtake_mw = 3")
    for name in ("wrong.csv", "profiles.csv"):
        withdraw(home, name, "wrong")
    assert compute(home)["index_name", "status"].sort("index_name").rows() == [
        ("island", "withdrawn"),
        ("tomorrow", "withdrawn"),
    ]
    assert query(home, "SELECT reference_date, held_for FROM held_values") == [(DAY, "approval")]


def test_a_slip_withdraws_nothing_while_a_correction_is_held_or_a_file_is_unchecked(home):
    before = values(home)
    add(home, "corrected.csv", futures_csv(JANUARY, 120))
    assert revise(with_settings(home, f"{HOLD}hpfc.escalation = 0.9")).is_empty()
    add(home, "second.csv", prices_csv(date(2024, 1, 8), date(2024, 2, 20)) + "\n")
    home = with_settings(home, f"{HOLD}prices.max_eur_mwh = 40")
    record_changes(home, "before the prices are checked")
    compute(home)
    assert values(home) == before


def test_a_limit_under_which_a_value_has_held_rejects_its_later_correction(home):
    home = with_settings(home, "prices.max_eur_mwh = 1000")
    assert revise(home).is_empty()
    add(home, "corrected.csv", prices_csv(DAY, price=2000))
    assert compute(home)["reference_date", "status"].rows() == [(DAY, "withdrawn")]
