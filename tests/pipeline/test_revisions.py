"""What a change of inputs makes stale, and the revisions that follow."""

import shutil
from datetime import date

import pytest

from hydix.model.calendar import INDEX_NAMES
from hydix.model.errors import HydixError, InputError
from hydix.pipeline.intake import ingest
from hydix.pipeline.intake.ingest import refresh, withdraw
from hydix.pipeline.publication.explain import explanation, explanation_lines
from hydix.pipeline.publication.verify import verify_home
from hydix.pipeline.series import tomorrow
from hydix.sources.files import read_file
from hydix.sources.reading import ReadOptions
from hydix.store import schemas
from hydix.store.home import Home
from hydix.store.revisions import all_revisions
from tests.homes import (
    SMALL_SETTINGS,
    add,
    compute,
    due,
    futures_csv,
    new_home,
    prices_csv,
    profiles_csv,
    query,
    revise,
    values,
)
from tests.sources.writers import zipped

JANUARY, FEBRUARY, DAY = date(2024, 1, 18), date(2024, 2, 18), date(2024, 1, 25)


def stale(home):
    return {
        name: days for name, days in due(home).items() if name in ("tomorrow", "market_lcoh", "island_lcoh")
    }


def test_the_same_inputs_give_no_new_revision(home):
    assert due(home) == {}
    assert not add(home, "renamed.csv", futures_csv(JANUARY)).is_new
    add(home, "same day.csv", prices_csv(DAY))
    assert revise(home).is_empty()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (prices_csv(DAY, price=5), {"tomorrow": [DAY]}),
        (prices_csv(date(2024, 1, 19), price=5), {"tomorrow": [date(2024, 1, 19)], "market_lcoh": [JANUARY]}),
        (prices_csv(date(2024, 1, 20), price=5), {"tomorrow": [date(2024, 1, 20)]}),
        (futures_csv(JANUARY, 91), {"market_lcoh": [JANUARY]}),
        (futures_csv(date(2024, 1, 19), 91), {}),
        (futures_csv(JANUARY, 91, "DE"), {}),
        (profiles_csv(2023, 0.8), {"island_lcoh": [JANUARY]}),
        (profiles_csv(2024), {}),
    ],
    ids=range(8),
)
def test_a_file_makes_stale_exactly_what_used_its_data(home, text, expected):
    add(home, "new.csv", text)
    assert stale(home) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("valid_from = 2024-01-01\nwind.capex_eur_kw = 1500", {"island_lcoh": [JANUARY]}),
        ("valid_from = 2024-02-01\nfinance.tax_rate = 0.25", {"market_lcoh": [FEBRUARY]}),
        ("valid_from = 2024-02-20\nelectrolyser.efficiency = 0.7", {"tomorrow": [date(2024, 2, 20)]}),
    ],
)
def test_a_vintage_makes_stale_exactly_what_reads_it(home, text, expected):
    (home.path / "parameters").mkdir()
    (home.path / "parameters" / "mine.toml").write_text(text)
    assert stale(home) == expected


def test_a_restatement_says_what_changed_and_every_state_stays_readable(home):
    before = values(home)["tomorrow", DAY]
    add(home, "it's <b>corrected.csv", prices_csv(DAY, price=10))
    (row,) = compute(home).to_dicts()
    after = values(home)["tomorrow", DAY]
    assert (row["revision"], row["change_reason"]) == (2, "prices changed")
    assert row["change_eur_mwh"] == pytest.approx(after - before)

    def value(relation):
        return query(home, f"SELECT eur_mwh FROM {relation} WHERE reference_date = '{DAY}'")

    instant = f"TIMESTAMPTZ '{row['recorded_at']}'"
    assert value("index_revisions") == [(before,), (after,)]
    assert value("index_values") == value(f"index_values_as_of({instant})") == [(after,)]
    assert value(f"index_values_as_of({instant} - INTERVAL 1 MICROSECOND)") == [(before,)]
    assert value("index_first_published") == [(before,)]
    assert value("index_values_as_of('2020-01-01')") == []

    withdraw(home, "it's <b>corrected.csv", "wrong day")
    refresh(home)
    compute(home)
    assert value("index_revisions") == [(before,), (after,), (before,)]
    text = "\n".join(explanation_lines(explanation(home, "tomorrow", DAY, 2)))
    assert "it's <b>corrected.csv" in text and "withdrawn on" in text
    assert verify_home(home, ["tomorrow"], DAY, DAY).problems == []


def test_a_value_that_loses_its_inputs_is_withdrawn_and_can_return(home):
    before = values(home)
    withdraw(home, "january.csv", "the vendor recalled it")
    assert compute(home)["status"].to_list() == ["withdrawn"] * 2
    assert query(home, "SELECT DISTINCT cutoff_date FROM hpfc") == [(FEBRUARY,)]
    assert "no AT futures" in "".join(explanation_lines(explanation(home, "market_fix", JANUARY)))
    add(home, "january.csv", futures_csv(JANUARY))
    assert revise(home)["revision"].to_list() == [3, 3]
    assert values(home) == before


def test_old_revisions_verify_after_settings_parameters_and_files_have_changed(home):
    (home.path / "parameters").mkdir()
    (home.path / "parameters" / "a.toml").write_text(
        "valid_from = 2024-02-18\nelectrolyser.capex_eur_kw = 2000"
    )
    stand_in = "futures = {fallback_zone = 'DE_LU', spread_eur_mwh = 5}\nisland.full_load_hours = 3000"
    home = new_home(home.path, SMALL_SETTINGS + stand_in)
    withdraw(home, "january.csv", "")
    add(home, "german.csv", futures_csv(JANUARY, 60, "DE"))
    reasons = {(r["index_name"], r["reference_date"]): r["change_reason"] for r in compute(home).to_dicts()}
    assert reasons["market_fix", FEBRUARY].startswith(
        "valid_from 2024-01-01 → 2024-02-18; electrolyser.capex"
    )
    assert "basis standard → proxy" in reasons["market_fix", JANUARY]
    assert "island.full_load_hours None → 3000" in reasons["island", JANUARY]
    found = verify_home(home, INDEX_NAMES)
    assert (found.revisions, found.problems) == (49 + 8, [])


def test_verify_finds_a_value_that_its_inputs_do_not_give(home):
    forged = all_revisions(home.lake).head(1).with_columns(revision=2, eur_mwh=1.0)
    home.lake.append(schemas.INDEX_REVISIONS, forged.cast(schemas.INDEX_REVISIONS.schema))
    problems = verify_home(home, ["island"]).problems
    assert "hydix.duckdb differs" in problems[0]
    assert "revision 2: eur_mwh is 1.000000 on record" in problems[1]


@pytest.mark.parametrize("folder", ["raw", "readings", "imports", "index_revisions", "hpfc"])
@pytest.mark.parametrize("fault", ["altered", "missing"])
def test_verify_finds_an_altered_or_missing_file(home, folder, fault):
    path = min((home.lake.path / folder).iterdir())
    if fault == "altered":
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data)
    else:
        path.unlink()
    problems = verify_home(home, []).problems
    assert len(problems) == 1 and path.name[:6] in problems[0] and fault in problems[0]


def test_an_altered_revision_is_never_read(home):
    (path,) = home.lake.files(schemas.INDEX_REVISIONS)
    all_revisions(home.lake).with_columns(eur_mwh=1.0).write_parquet(path)
    with pytest.raises(HydixError, match="is altered; restore it from a backup"):
        values(home)


def test_all_but_the_inputs_and_revisions_can_be_deleted_and_the_home_moved(home, tmp_path):
    before, revisions = values(home), all_revisions(home.lake)
    home.database.unlink()
    kept = ("raw", "readings", "imports", "index_revisions")
    for path in home.lake.path.iterdir():
        if path.is_dir() and path.name not in kept:
            shutil.rmtree(path)
    moved = Home.open(home.path.rename(tmp_path / "it's [moved] *"))
    assert values(moved) == before
    compute(moved)
    assert all_revisions(moved.lake).equals(revisions)
    assert query(moved, "SELECT count(DISTINCT cutoff_date) FROM hpfc") == [(2,)]


def test_rows_lost_from_a_shared_file_are_due_again(home):
    home.lake.replace(tomorrow.DISPATCH, [DAY], tomorrow.DISPATCH.frame())
    assert due(home) == {"tomorrow": [DAY]}


@pytest.mark.parametrize(("old", "new"), [("2024-01-01", "2024-02-01"), ("2024-02-20", "2024-02-19")])
def test_the_period_cannot_shrink_past_published_values(home, old, new):
    with pytest.raises(InputError, match="published values from 2024-01-08 to 2024-02-20"):
        compute(new_home(home.path, SMALL_SETTINGS.replace(old, new)))


def test_a_copy_of_the_database_holds_the_results_by_itself(home, tmp_path):
    elsewhere = new_home(tmp_path / "elsewhere")
    shutil.copy(home.database, elsewhere.database)
    shutil.rmtree(home.path)
    sql = (
        "SELECT count(DISTINCT v) FROM index_values v JOIN cost_breakdown USING (index_name, reference_date)"
    )
    assert query(elsewhere, sql) == [(49,)]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("lake/format.json", '"format_version": 1', '"format_version": 2', "upgrade Hydix"),
        ("hydix.toml", "first_day", 'zone = "DE_LU"\nfirst_day', "holds data of zone AT"),
    ],
)
def test_a_newer_format_or_another_zone_is_refused(home, name, old, new, message):
    (home.path / name).write_text((home.path / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Home.open(home.path)


def test_verify_finds_an_import_whose_place_in_its_archive_has_moved(home, monkeypatch):
    members = {"a.csv": prices_csv(FEBRUARY, price=5).encode(), "b.csv": prices_csv(DAY, price=7).encode()}
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(ingest, "read_file", lambda *given: read_file(*given)[1:])
        ingest.import_file(home, "both.zip", zipped(members), ReadOptions())
    assert compute(home)["reference_date"].to_list() == [DAY]
    assert verify_home(home, ["tomorrow"], DAY, DAY).problems == []
