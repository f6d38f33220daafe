import csv
import json
import subprocess
import sys
import zipfile
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import duckdb
import polars as pl
import pytest

import hydix
from hydix.report._selection import Selection
from tests import command, homes
from tests.homes import new_home, query
from tests.report.sites import FORMULA

READERS = {
    "csv": lambda path: pl.read_csv(path, try_parse_dates=True),
    "xlsx": pl.read_excel,
    "json": lambda path: pl.read_json(path).with_columns(pl.col("reference_date").str.to_date()),
    "parquet": pl.read_parquet,
}
FIGURES = ["eur_mwh", "eur_kg", "eur_mwh_hhv", "full_load_hours"]
LABELS = ["zone", "index_name", "reference_date", "basis", "revision"]


def exported(home, path, *options):
    command.hydix("export", "--out", path, *options, home=home)
    return READERS[path.suffix[1:]](path)


@pytest.mark.parametrize("extension", READERS)
def test_every_format_holds_duckdbs_values(restated, tmp_path, extension):
    rows = exported(restated, tmp_path / "new" / f"values.{extension}")
    ordered = "FROM index_series ORDER BY index_name, reference_date"
    assert rows[LABELS].rows() == query(restated, f"SELECT {', '.join(LABELS)} {ordered}")
    expected = query(restated, f"SELECT {', '.join(FIGURES)} {ordered}")
    assert rows[FIGURES].rows() == [pytest.approx(row, rel=1e-14) for row in expected]


def test_the_german_style(restated, tmp_path):
    options = ("--german", "--index", "tomorrow", "--from", "2024-01-10", "--to", "2024-01-10")
    assert (
        "Wrote 1 row to"
        in command.hydix("export", "--out", tmp_path / "de.csv", *options, home=restated).text
    )
    head, row = (tmp_path / "de.csv").read_bytes().splitlines()
    assert head.startswith(b"\xef\xbb\xbfzone;index_name;reference_date;eur_mwh;")
    assert row.startswith(b"AT;tomorrow;10.01.2024;-46,09")  # (64,000 / 365 - 24 * 40) / (24 * 0.67) + 2.7


@pytest.mark.parametrize("table", ["values", "breakdown", "revisions", "scenarios"])
def test_a_workbook_explains_its_columns_and_has_no_formula(restated, tmp_path, table):
    path = tmp_path / "book.xlsx"
    rows = exported(restated, path, "--table", table)
    legend = pl.read_excel(path, sheet_name="columns")
    assert legend["column"].to_list() == rows.columns and legend["meaning"].null_count() == 0
    assert legend.filter(column="eur_mwh")["unit"].item() == "EUR/MWh"
    assert pl.Date in rows.dtypes and rows["eur_mwh"].dtype == pl.Float64
    with zipfile.ZipFile(path) as book:
        assert b'#,##0.00 &quot;EUR/MWh&quot;"' in book.read("xl/styles.xml")
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_users_text_stays_text(restated, tmp_path):
    texts = ("@secret project", FORMULA)
    for extension in ("xlsx", "parquet"):
        rows = exported(restated, tmp_path / f"s.{extension}", "--table", "scenarios", "--from", "2024-02-01")
        assert rows["scenario", "title"].rows() == [texts]
    command.hydix("export", "--out", tmp_path / "s.csv", "--table", "scenarios", home=restated)
    row = next(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert (row["scenario"], row["title"]) == tuple(f"'{text}" for text in texts)
    assert query(restated, "SELECT DISTINCT scenario, title FROM scenario_costs") == [texts]
    assert (f"{FORMULA}.csv",) in query(restated, "SELECT file_name FROM imports")


def test_as_of_gives_what_stood_then(finished, restated, tmp_path):
    first, second = hydix.index_revisions(home=restated.path)["recorded_at"].unique().sort()
    for instant, home in (
        (first, finished),
        (second - timedelta(microseconds=1), finished),
        (second, restated),
    ):
        local = instant.astimezone(ZoneInfo("America/Lima")).isoformat()
        rows = exported(restated, tmp_path / "then.parquet", "--as-of", local)
        assert rows.equals(hydix.index_values(home=home.path))
        in_sql = f"SELECT index_name, reference_date, eur_mwh FROM index_values_as_of('{local}') ORDER BY ALL"
        assert rows["index_name", "reference_date", "eur_mwh"].rows() == query(restated, in_sql)
    assert (
        "without rows"
        in command.hydix("export", "--out", tmp_path / "x.csv", "--as-of", "2020-01-01", home=restated).text
    )


@pytest.mark.parametrize(
    ("given", "utc"),
    [
        ("2024-07-01T17:00", (2024, 7, 1, 15)),
        ("2024-07-01 17:00Z", (2024, 7, 1, 17)),
        ("2024-10-27T02:30+01:00", (2024, 10, 27, 1, 30)),
        (" 2024-01-19 ", (2024, 1, 19, 22, 59, 59, 999999)),
        (date(2024, 3, 31), (2024, 3, 31, 21, 59, 59, 999999)),
    ],
)
def test_an_instant_without_an_offset_is_local(given, utc):
    assert Selection.of(None, None, None, given, "Europe/Vienna").as_of == datetime(*utc, tzinfo=UTC)


@pytest.mark.parametrize(
    ("out", "options", "reason"),
    [
        ("old.txt", [], "no known format"),
        ("old.xlsx", ["--german"], "for CSV only"),
        ("old.csv", ["--index", "islnad"], "no index islnad"),
        ("old.csv", ["--table", "prices"], "no table prices"),
        ("old.csv", ["--from", "2024-02-01", "--to", "2024-01-01"], "swap them"),
        ("old.csv", ["--as-of", "yesterday"], "not an instant"),
        ("old.csv", ["--as-of", ""], "not an instant"),
        ("old.csv", ["--as-of", "2024-10-27T02:30"], "add its offset"),
        ("old.csv", ["--table", "scenarios", "--as-of", "2024-01-01"], "no revisions"),
        ("lake/old.parquet", [], "reads as data"),
    ],
)
def test_bad_input_gets_one_sentence_and_loses_nothing(tmp_path, out, options, reason):
    home, path = new_home(tmp_path), tmp_path / out
    path.parent.mkdir(exist_ok=True)
    path.write_text("kept")
    said = command.hydix("export", "--out", path, *options, home=home, status=2).text
    assert reason in said and said.count("\n") == 1
    assert path.read_text() == "kept"


@pytest.mark.parametrize("table", ["values", "breakdown", "revisions", "scenarios"])
def test_a_home_without_values_gives_the_header(restated, tmp_path, table):
    options = ("--table", table)
    empty = exported(new_home(tmp_path), tmp_path / "empty.parquet", *options)
    assert empty.is_empty() and empty.schema == exported(restated, tmp_path / "full.parquet", *options).schema


@pytest.mark.system
def test_export_works_while_a_client_holds_the_database(home, tmp_path):
    with duckdb.connect(home.database) as client:
        client.execute("DELETE FROM index_values")
        done = command.hydix(
            "export", "--out", tmp_path / "values.csv", "--json", home=home, program=command.HYDIX
        )
    assert json.loads(done.out)["rows"] == len(homes.values(home)) > 40


def test_the_api_gives_duckdbs_rows(restated, monkeypatch):
    monkeypatch.setenv("HYDIX_HOME", str(restated.path))
    assert hydix.cost_breakdown().rows() == query(restated, "FROM cost_breakdown")
    revisions = hydix.index_revisions(["Market Fix", "island"], last=date(2024, 1, 31))
    assert revisions["index_name", "status"].rows() == [
        ("island", "published"),
        ("market_fix", "published"),
        ("market_fix", "withdrawn"),
    ]
    assert hydix.index_values("market_fix", last="2024-01-31").is_empty()
    assert hydix.explain("market_fix", "2024-01-18", revision=1)["eur_mwh"] == revisions["eur_mwh"][1]
    with pytest.raises(hydix.InputError, match="YYYY-MM-DD"):
        hydix.index_values(first="18.01.2024")


def test_importing_hydix_loads_nothing_heavy():
    heavy = "{'polars', 'pydantic', 'numpy'} & set(sys.modules)"
    code = f"import sys, hydix; print(*{heavy}, 'export' in dir(hydix))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True\n"
    assert all(getattr(hydix, name).__doc__ for name in hydix.__all__)
    assert not hasattr(hydix, "read_table")
