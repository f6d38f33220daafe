import random
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydix.model.errors import InputError
from hydix.sources.files import read_file
from hydix.sources.reading import ReadOptions
from tests.sources import test_futures, test_profiles, test_weather
from tests.sources.writers import (
    DOCUMENTS,
    PACKINGS,
    TABLES,
    entsoe_old,
    lettered_across,
    omie,
    read,
    series,
    text,
    workbook,
)

EVENTFUL_DAYS = [
    date(2024, 3, 30),
    date(2024, 10, 26),
    date(2025, 9, 30),
    date(2025, 10, 25),
    date(2026, 3, 28),
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
SCRAPS = [b"", b"\n", b'"', b",", b";", b"-", b"0", b"99", b"\xff", b"<", b"{", b"null", b"[]", b"e9", b" "]


@st.composite
def price_series(draw):
    first = draw(st.sampled_from(EVENTFUL_DAYS) | st.dates(date(2019, 1, 1), date(2030, 1, 1)))
    cents = draw(st.lists(st.integers(-60_000, 400_000), min_size=1, max_size=12))
    generator = random.Random(draw(st.integers(0, 1000)))
    return series(first, draw(st.integers(1, 3)), price=lambda _: generator.choice(cents) / 100)


@pytest.mark.parametrize("layout", [*TABLES, *DOCUMENTS])
@settings(max_examples=10)
@given(
    rows=price_series(),
    encoding=st.sampled_from([*ENCODINGS, "xlsx"]),
    separator=st.sampled_from(",;\t|"),
    newline=st.sampled_from(["\n", "\r\n"]),
    quote_all=st.booleans(),
    title=st.sampled_from([[], [["Day-ahead prices"], []]]),
    packing=st.sampled_from(list(PACKINGS)),
)
def test_any_series_reads_back_the_same(
    layout, rows, encoding, separator, newline, quote_all, title, packing
):
    if layout in DOCUMENTS:
        data = layout(rows).replace("\n", newline).encode(encoding.replace("xlsx", "utf-8"))
    elif encoding == "xlsx":
        data = workbook(Sheet=title + layout(rows))
    else:
        data = text(title + layout(rows), separator, newline, quote_all).encode(encoding, "replace")
    assert read(PACKINGS[packing](data)).table.rows() == rows


@pytest.mark.parametrize(
    "day", [date(2024, 3, 31), date(2024, 10, 27), date(2025, 10, 26), date(2026, 3, 29)]
)
def test_the_exchanges_layouts_read_back_through_each_clock_change(day):
    generator = random.Random(day.toordinal())
    rows = series(day - timedelta(days=1), 3, price=lambda _: generator.randint(-60_000, 400_000) / 100)
    assert read(text(lettered_across(rows), ",")).table.rows() == rows
    assert read(omie(rows), zone="ES").table.rows() == rows
    in_portugal = [(start, minutes, round(price + 9, 2)) for start, minutes, price in rows]
    assert read(omie(rows, "MARGINALPDBCPT"), zone="PT", timezone="local").table.rows() == in_portugal


def sound_files():
    rows = series(date(2024, 10, 27))
    files = [text(layout(rows)) for layout in TABLES] + [layout(rows) for layout in DOCUMENTS]
    files += [text(entsoe_old(rows), ",", quote_all=True), workbook(a=entsoe_old(rows))]
    files += [text(lettered_across(rows)), omie(rows)]
    files += [*test_futures.LAYOUTS.values(), *test_weather.LAYOUTS.values()]
    files += [
        test_profiles.ninja_csv(test_profiles.SOUTH),
        test_profiles.ninja_json(test_profiles.HOURS, test_profiles.SOUTH),
    ]
    return [file.encode() if isinstance(file, str) else file for file in files]


def damaged(data, generator):
    for _ in range(generator.choice([1, 1, 3])):
        at = generator.randrange(min(len(data), generator.choice([200, 600, 10**6])) + 1)
        harm = generator.random()
        if harm < 0.15:
            data = data[:at]
        elif harm < 0.3:
            lines = data.split(b"\n")
            lines.insert(generator.randrange(len(lines)), lines.pop(generator.randrange(len(lines))))
            data = b"\n".join(lines)
        else:
            data = data[:at] + generator.choice(SCRAPS) + data[at + generator.choice([0, 1, 1, 4, 30]) :]
    return data


def test_a_damaged_file_gives_a_sound_table_or_one_sentence():
    generator, refused = random.Random(0), 0
    for data in sound_files() * 8:
        try:
            readings = read_file(damaged(data, generator), "file", ReadOptions(trade_date=date(2025, 12, 18)))
        except InputError as error:
            refused += 1
            assert "unforeseen" not in str(error)
            assert str(error).startswith("file") and "; " in str(error) and "\n" not in str(error)
            continue
        for table in (reading.table for reading in readings):
            assert len(table) and not any(table.null_count().row(0))
            assert table[:, :-1].is_unique().all() and table[:, -1].is_finite().all()
    assert refused > 100
