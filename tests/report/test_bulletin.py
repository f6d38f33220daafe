import re
import shutil
import string
from datetime import UTC, date, datetime

import polars as pl
import pytest

from hydix.model.errors import InputError
from hydix.model.island import UNITS
from hydix.pipeline.publication.flags import FLAGS
from hydix.pipeline.series import SERIES, TABLES, tomorrow
from hydix.pipeline.series.island.tables import ISLAND_FLOWS
from hydix.pipeline.series.market.tables import HPFC, MARKET_BANDS
from hydix.report import bulletin
from hydix.report._language import Language
from hydix.report._overview import card
from hydix.store import schemas
from hydix.store.revisions import current_values
from tests.command import hydix
from tests.homes import new_home, query
from tests.report.sites import embedded, write

JANUARY, FEBRUARY = date(2024, 1, 18), date(2024, 2, 18)
ENGLISH, GERMAN = (Language.load(code, "Europe/Vienna") for code in ("en", "de"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_licensed_inputs_come_and_go_with_their_setting(restated, restated_page, tmp_path):
    (tmp_path / "hydix-notes.txt").write_text("the operator's")
    page = write(restated, tmp_path, show_licensed_inputs=True)
    levels = query(restated, f"SELECT price_eur_mwh FROM hpfc_levels WHERE cutoff_date = '{FEBRUARY}'")
    assert embedded(page)["curve"]["months"]["level"] == pytest.approx([level for (level,) in levels])
    for name in ("index.html", "hydix-futures.csv", "hydix-curve-levels.csv"):
        assert "73.21" in (tmp_path / name).read_text()
    for name in ("index.html", "hydix-restatements.csv"):
        assert "9876.5" in (tmp_path / name).read_text()

    write(restated, tmp_path)
    assert contents(tmp_path).keys() == {*contents(restated_page.parent), "hydix-notes.txt"}
    assert not {"hydix-futures.csv", "hydix-curve-levels.csv"} & contents(tmp_path).keys()
    assert "curve" not in embedded(page)
    assert len(embedded(page)["hours"]["hours"]) < 40
    for name in ("index.html", "hydix-restatements.csv"):
        text = (tmp_path / name).read_text()
        assert "fails the check within_auction_limits" in text
        assert not re.search(r"(?<![\d.,])(73[.,]21|9[.,]?876)", text)


def test_the_weekly_shape_says_nothing_of_the_levels(finished, restated_page, tmp_path):
    # The two homes share their day-ahead prices, and their quotes are 80 and 73.21.
    shape = embedded(write(finished, tmp_path))["shape"]
    assert len(shape["hour"]) == 168
    assert shape == embedded(restated_page)["shape"]


def test_scenarios_stay_private(restated, restated_page):
    assert query(restated, "SELECT DISTINCT scenario FROM scenario_costs") == [("@secret project",)]
    assert not [name for name, data in contents(restated_page.parent).items() if b"secret project" in data]


def test_workings_that_do_not_give_the_published_value_are_left_out(home, tmp_path):
    last_day = date(2024, 2, 20)
    before = embedded(write(home, tmp_path / "before", show_licensed_inputs=True))
    assert all(before[name] for name in ("schedule", "curve", "hours", "shape", "weeks"))
    assert "p10" in before["history"]["market_fix"]

    # As after a run on corrected inputs whose values are not published yet.
    for table, days, column in (
        (tomorrow.DISPATCH, [last_day], "price_eur_mwh"),
        (HPFC, [FEBRUARY], "price_eur_mwh"),
        (ISLAND_FLOWS, [JANUARY], "electrolyser_mw"),
        (MARKET_BANDS, [JANUARY, FEBRUARY], "eur_mwh"),
        (tomorrow.SENSITIVITIES, [last_day], "eur_mwh"),
    ):
        home.lake.replace(table, days, home.lake.read(table, days).with_columns(pl.col(column) * 0.999))
    page = write(home, tmp_path / "after", show_licensed_inputs=True)
    after = embedded(page)
    assert not any(after.get(name) for name in ("schedule", "curve", "hours", "shape", "weeks"))
    assert "p10" not in after["history"]["market_fix"]
    assert after["history"]["market_fix"]["eur_mwh"] == before["history"]["market_fix"]["eur_mwh"]
    assert page.read_text().count(ENGLISH.text("no_workings")) == 4
    assert not (page.parent / "hydix-curve-levels.csv").exists()


def test_the_published_values_alone_make_a_bulletin(home, tmp_path):
    home.database.unlink()
    for table in set(TABLES) - set(schemas.LOGS):
        shutil.rmtree(home.lake.path / table.name, ignore_errors=True)
    (home.path / "parameters").mkdir()
    (home.path / "parameters" / "new.toml").write_text("valid_from = 2024-01-01\nwind.capex_eur_kw = 1234")
    assert "index.html" in hydix("report", "--out", tmp_path / "site", home=home).text
    page = tmp_path / "site" / "index.html"
    assert len(embedded(page)["history"]) == 4
    assert "1,672 EUR/kW" in page.read_text() and "1,234 EUR/kW" not in page.read_text()


def test_the_downloads_hold_duckdbs_figures(restated, restated_page):
    folder = restated_page.parent
    expected = query(
        restated, "SELECT index_name, reference_date, round(eur_mwh, 6), basis FROM index_values"
    )
    german = pl.read_csv(folder / "hydix-values-de.csv", separator=";", decimal_comma=True)
    parts = pl.read_csv(folder / "hydix-breakdown.csv", try_parse_dates=True, infer_schema_length=None)
    for rows in (
        pl.read_csv(folder / "hydix-values.csv", try_parse_dates=True),
        german.with_columns(pl.col("reference_date").str.to_date("%d.%m.%Y")),
        pl.read_excel(folder / "hydix-values.xlsx"),
        pl.read_parquet(folder / "hydix-values.parquet"),
        parts,
    ):
        assert rows["index_name", "reference_date", "eur_mwh", "basis"].rows() == expected
    total = parts.select(pl.sum_horizontal(pl.col("^.+_eur_mwh$").cast(pl.Float64))).to_series()
    assert total.to_list() == pytest.approx(parts["eur_mwh"].to_list(), abs=1e-5)
    latest = query(
        restated, "SELECT index_name, round(eur_mwh, 6) FROM index_series WHERE is_latest ORDER BY 1"
    )
    assert pl.read_json(folder / "hydix-latest.json")["index_name", "eur_mwh"].rows() == latest
    changes = "SELECT index_name, round(previous_eur_mwh, 6), round(eur_mwh, 6) FROM restatements"
    listed = pl.read_csv(folder / "hydix-restatements.csv")["index_name", "previous_eur_mwh", "eur_mwh"]
    assert listed.height == 5 and set(listed.rows()) == set(query(restated, changes))


def test_a_failed_write_leaves_the_old_site_whole(finished, restated_page, tmp_path, monkeypatch):
    folder = shutil.copytree(restated_page.parent, tmp_path / "site")
    before, write_bytes = contents(folder), type(folder).write_bytes

    def fill_the_disk(path, data):
        if data.startswith(b"PAR1"):
            raise OSError(28, "No space left on device")
        return write_bytes(path, data)

    monkeypatch.setattr(type(folder), "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        write(finished, folder)
    assert contents(folder) == before


def test_other_peoples_files_are_neither_replaced_nor_deleted(tmp_path):
    home, folder = new_home(tmp_path / "home"), tmp_path / "site"
    folder.mkdir()
    (folder / "index.html").write_text("our own start page")
    assert "move it away" in hydix("report", "--out", folder, home=home, status=2).text
    assert contents(folder) == {"index.html": b"our own start page"}

    (folder / "index.html").rename(folder / "hydix-futures.csv")
    (tmp_path / "outside").touch()
    (folder / ".hydix-files").write_text("../outside\n")
    write(home, folder)
    assert (folder / "hydix-futures.csv").exists() and (tmp_path / "outside").exists()


@pytest.mark.parametrize(
    ("out", "reason"),
    [("hydix.toml", "is a file"), ("lake/site", "reads as data"), ("inbox", "reads as data")],
)
def test_a_wrong_place_is_refused(tmp_path, out, reason):
    with pytest.raises(InputError, match=reason):
        write(new_home(tmp_path), tmp_path / out)


@pytest.mark.parametrize(
    ("name", "today", "last_day", "expected"),
    [
        ("tomorrow", date(2024, 2, 19), None, date(2024, 2, 20)),  # Today's value is out.
        ("tomorrow", date(2024, 2, 20), None, date(2024, 2, 20)),
        ("market_fix", date(2024, 2, 19), None, date(2024, 3, 19)),
        ("market_fix", date(2024, 5, 1), None, date(2024, 5, 21)),  # A Sunday, then Whit Monday.
        ("island", date(2024, 2, 19), None, date(2025, 1, 20)),
        ("island", date(2024, 2, 19), date(2024, 12, 31), None),
    ],
)
def test_the_next_publication(finished, name, today, last_day, expected):
    assert card(current_values(finished.lake), SERIES[name], today, last_day, None).next_date == expected


def test_a_value_is_called_not_current_once_its_successor_is_overdue(home):
    home = new_home(home.path, "first_day = 2024-01-01")

    def missed(hour):
        cards = bulletin._content(home, datetime(2024, 2, 20, hour, tzinfo=UTC))["cards"]
        return {card.name: card.missed_date for card in cards if card.missed_date}

    assert (missed(15), missed(16)) == ({}, {"tomorrow": date(2024, 2, 20)})


def test_no_percentage_is_given_from_a_negative_cost(restated):
    values = current_values(restated.lake)
    found = card(
        values.filter(pl.col("reference_date") <= date(2024, 1, 11)), SERIES["tomorrow"], FEBRUARY, None, None
    )
    assert found.previous["eur_mwh"] < 0 < found.value["eur_mwh"]
    assert found.change_share is None


def test_both_languages_say_the_same_things():
    def fields(language):
        parse = string.Formatter().parse
        texts = {key: text for key, text in language.texts.items() if key != "format.date"}
        return {key: {part[1] for part in parse(text) if part[1]} for key, text in texts.items()}

    assert fields(ENGLISH) == fields(GERMAN)


def test_every_name_in_the_data_has_a_translation(finished):
    moved = [name for (name,) in query(finished, "SELECT DISTINCT parameter FROM sensitivities")]
    parts = [name for (name,) in query(finished, "SELECT DISTINCT component FROM cost_breakdown")]
    groups = {"flag": FLAGS, "parameter": moved, "component": [*parts, *UNITS]}
    assert {f"{group}.{name}" for group, names in groups.items() for name in names} <= GERMAN.texts.keys()


@pytest.mark.parametrize(
    ("arguments", "english", "german"),
    [
        ((1234567.891, 2), "1,234,567.89", "1.234.567,89"),
        ((-91.177, 2, True), "−91.18", "−91,18"),
        ((0.5, 2, True), "+0.50", "+0,50"),
        ((-0.004, 2, True), "0.00", "0,00"),
        ((5000,), "5,000", "5.000"),
        ((0.0002,), "0.0002", "0,0002"),
        ((0,), "0", "0"),
    ],
)
def test_numbers_in_each_language(arguments, english, german):
    assert (ENGLISH.number(*arguments), GERMAN.number(*arguments)) == (english, german)


def test_instants_are_on_the_zones_clock():
    instant = datetime(2024, 7, 4, 22, 30, tzinfo=UTC)
    assert (ENGLISH.instant(instant), GERMAN.instant(instant)) == (
        "5 Jul 2024, 00:30 CEST",
        "05.07.2024, 00:30 MESZ",
    )
