"""The shared table reader: however an ordinary file was saved, it reads like a clean one."""

import gzip
import io
import zipfile
from datetime import date, time

import pytest

from hydix.model.errors import InputError
from hydix.sources.files import load_bytes, read_file
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular import unpack
from tests.sources import writers
from tests.sources.writers import local, read, series, text, workbook, zipped

ROWS = series(date(2024, 10, 27), price=lambda index: 1234.5 if index == 7 else index - 3.25)
SIMPLE = [["Time (UTC)", "Price [EUR/MWh]"], *([f"{start:%F %R}", str(price)] for start, _, price in ROWS)]
SMARD = text(writers.smard(ROWS))
PLAIN = text(writers.plain(ROWS), ",")


def cells(change):
    return text([SIMPLE[0], *([stamp, change(float(price))] for stamp, price in SIMPLE[1:])])


FORMS = {
    "titles and empty rows": "Report;2024-11-01 10:00\n\nAll times as stated\n;;\n"
    + text(SIMPLE).replace("\n", "\n\n"),
    "a dated title": "2024-11-01 10:00;\n" + text(SIMPLE),
    "footer": text(SIMPLE) + "Mean;57.6\nSource: somewhere\n",
    "comments": "# made by hand\n" + text(SIMPLE[:5]) + "# checked\n" + text(SIMPLE[5:]),
    "two files joined": text(SIMPLE[:9]) + text(SIMPLE[:1] + SIMPLE[9:]),
    "row of units": text([["Time", "Price"], ["(UTC)", "EUR/MWh"], *SIMPLE[1:]]),
    "row of units, time last": text(
        [["Price", "UTC"], ["Preis (EUR/MWh)", ""], *(r[::-1] for r in SIMPLE[1:])]
    ),
    "a rule below the header": text([SIMPLE[0], ["---", "---"], *SIMPLE[1:]]),
    "unit in the title": text([["Prices in €/MWh, times in UTC"], ["Time", "Value"], *SIMPLE[1:]]),
    "column for the time zone": text(
        [["Time", "Time zone", "EUR/MWh"], *([a, "UTC", b] for a, b in SIMPLE[1:])]
    ),
    "no last line break": cells(lambda price: f"{price:.2f}")[:-1],
    "price first": text([row[::-1] for row in SIMPLE]),
    "index column": text([[str(n or ""), *row] for n, row in enumerate(SIMPLE)], ","),
    "empty first column": text([["", *row] for row in SIMPLE]),
    "case and spaces": PLAIN.upper().replace(",", " ,\xa0"),
    "declared separator": "sep=|\n" + text(SIMPLE, "|"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "heading on two lines": text(SIMPLE).replace("Price [EUR/MWh]", '"Price\n[EUR/MWh]"'),
    "rows in one cell": text(
        [[line] for line in text(writers.entsoe_old(ROWS), ",", quote_all=True).splitlines()], ","
    ),
    "padded by a spreadsheet": PLAIN.replace("\n", ";;\n"),
    "read as Windows-1252 once": SMARD.encode("utf-8-sig").decode("cp1252"),
    "UTF-16 without a mark": SMARD.encode("utf-16-be"),
    "thousands commas": cells(lambda price: f"{price:,.2f}"),
    "thousands spaces": cells(lambda price: f"{price:,.2f}".replace(",", "\u202f").replace(".", ",")),
    "Swiss marks": cells(lambda price: f"{price:,.2f}".replace(",", "'")),
    "euro sign and true minus": cells(lambda price: writers.german(price).replace("-", "−") + " €"),
    "exponents": cells(lambda price: f"{price:E}"),
    "typed workbook": workbook(
        a=[[], SIMPLE[0], *([start.replace(tzinfo=None), price] for start, _, price in ROWS)]
    ),
    "workbook with times of day": workbook(
        a=[
            writers.smard_with_ends([])[0],
            *([a.date(), time(a.hour), time(b.hour), "-", price] for a, b, price in local(ROWS)),
        ]
    ),
    "workbook of whole lines": workbook(a=[[line] for line in SMARD.splitlines()]),
    "gzip in a zip": zipped(
        {"a.gz": gzip.compress(PLAIN.encode()), "__MACOSX/._a": b"\0", "note.txt": "Hello"}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(form):
    assert read(FORMS[form]).table.rows() == ROWS


def test_archives_and_workbooks_give_a_reading_for_each_table():
    futures = [
        ["trade_date", "short_code", "maturity", "settlement_eur_mwh"],
        [date(2025, 1, 2), "ATBY", 202601, 90.5],
    ]
    book = workbook(About=[["Made", "by us"]], Futures=futures, Spot=SIMPLE)
    readings = read_file(zipped({"b.xlsx": book, "a.csv": PLAIN}), "all.zip", ReadOptions())
    assert [reading.layout for reading in readings] == [
        "plain prices",
        "plain futures",
        "table of times and prices",
    ]
    assert readings[0].notes[0].startswith("Skipped b.xlsx, sheet 'About', as it holds no prices")


def test_one_bad_table_refuses_the_whole_file_and_is_named():
    book = workbook(Good=SIMPLE, Bad=[[], *SIMPLE[:3], [SIMPLE[3][0], "about 5"]])
    with pytest.raises(InputError, match=r"^all.zip \(b.xlsx, sheet 'Bad'\): row 5: 'about 5' under 'Price"):
        read_file(zipped({"a.csv": PLAIN, "b.xlsx": book}), "all.zip", ReadOptions())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "it is empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected Excel"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not text"),
        ("<!DOCTYPE html><html></html>", "a web page"),
        ("name,age\nA,3\n", "holds no prices"),
        ('{"a": ' + "[" * 100_000, "JSON is damaged"),
        (PLAIN.splitlines()[0], "no rows of data"),
        (PLAIN.replace("-2.25", "-2,25"), "row 3: it has more cells than the header"),
        (PLAIN.replace("-2.25", '"-2,25"'), "row 3: '-2,25' .* another decimal mark"),
        (PLAIN.replace("-2.25", "1e999"), "row 3: '1e999' .* no usable number"),
        (PLAIN.replace("-2.25", '"-2.25'), "row 3: a quotation mark is never closed"),
        (PLAIN.replace("27T01", "32T01"), "row 5: '2024-10-32T01:00:00Z' is no date"),
        (PLAIN.replace("2024-10-27T01", "0224-10-27T01"), "row 5: .* not in the years"),
        (PLAIN.replace("minutes", "Price (EUR/MWh),minutes").replace(",60", ",1,60"), "stand for the same"),
        (cells(lambda price: f"{price:.2f}")[:-2], "row 26: the file ends in the middle"),
        (SMARD[:-5], "row 26: the file ends in the middle"),
        (writers.entsoe_a01(ROWS)[:-40], "XML is damaged or cut off"),
        (writers.entsoe_a01(ROWS).replace(">25<", ">26<"), "points that do not fit"),
        (gzip.compress(PLAIN.encode())[:-20], "archive is damaged"),
        (workbook(a=SIMPLE)[:-100], "archive is damaged"),
        (zipped({"xl/workbook.xml": "x"}), "workbook is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_damage_is_named(data, message):
    with pytest.raises(InputError, match=f"^file: .*{message}.*; .*\\.$"):
        read(data)


def test_entities_are_not_expanded(tmp_path):
    (tmp_path / "price").write_text("55")
    for entity in ('"55"', f'SYSTEM "{(tmp_path / "price").as_uri()}"'):
        head, body = writers.entsoe_a01(ROWS).replace("-3.25", "&p;").split("\n", 1)
        with pytest.raises(InputError, match="DTD or entities"):
            read(f"{head}<!DOCTYPE d [<!ENTITY p {entity}>]>{body}")


def test_size_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, "MAX_BYTES", 2_000_000)
    large = b"0" * 2_000_001
    halves = zipped({"a": large[:1_500_000], "b.gz": gzip.compress(large[:1_500_000])})
    for data in (large, gzip.compress(large), zipped({"a": large}), halves):
        with pytest.raises(InputError, match="beyond the limit of 2 MB"):
            read(data)
    (tmp_path / "large").write_bytes(large)
    with pytest.raises(InputError, match="beyond the limit of 2 MB"):
        load_bytes(tmp_path / "large")


def test_small_files_that_would_grow_without_bound():
    nested = PLAIN.encode()
    for _ in range(4):
        nested = gzip.compress(nested)
    with zipfile.ZipFile(io.BytesIO(workbook(a=SIMPLE))) as book:
        corner = zipped(
            {name: book.read(name).replace(b'r="B26"', b'r="XFD1048576"') for name in book.namelist()}
        )
    century = writers.entsoe_a03(ROWS).replace("<start>2024", "<start>1940").replace("<end>2024", "<end>2100")
    for data, message in (
        (nested, "nests archives"),
        (zipped({str(n): "" for n in range(2001)}), "2,000 files"),
        (corner, "50,000,000 cells"),
        (century.replace("PT60M", "PT15M"), "5,000,000 rows"),
        ("a,b" + "\n" * 5_000_001, "5,000,000 rows"),
        ("a," * 3000, "2,000 columns"),
    ):
        with pytest.raises(InputError, match=message):
            read(data)


def test_a_path_that_is_no_file(tmp_path):
    for path, message in ((tmp_path / "absent", "No such file"), (tmp_path, "not an ordinary file")):
        with pytest.raises(InputError, match=message):
            load_bytes(path)
