"""A table is judged as a whole: not by its first rows, and not by one odd row."""

import json
from datetime import date

import pytest

from hydix.model.errors import InputError
from hydix.sources.reading import OtherDataError
from tests.sources import writers
from tests.sources.writers import EIC, document, local, read, series, text, time_series

DAYS = series(date(2024, 1, 15), 3)
MONTH = series(date(2024, 1, 1), 25)


def table(rows=DAYS, heading="Price [EUR/MWh]", **constants):
    body = [[f"{start:%F %R}", str(price), *constants.values()] for start, _, price in rows]
    return [["Time (UTC)", heading, *constants], *body]


def dearer(rows):
    return [(start, minutes, price + 9) for start, minutes, price in rows]


def changed(row, column, cell, rows=None):
    rows = [list(cells) for cells in rows or table()]
    rows[row][column] = cell
    return text(rows)


def stamped(form):
    return [[form(start), str(price)] for start, _, price in local(DAYS)]


ZONES = ["BE", "BG", "CZ", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "AT"]
READ_RIGHT = {
    "area codes in cells": text(table(Code=EIC["AT"]) + table(dearer(DAYS), Code=EIC["FR"])[1:]),
    "area codes in headings": text(table(heading=f"{EIC['AT']} EUR/MWh", **{f"{EIC['FR']} EUR/MWh": "5"})),
    "the system price among the zones": text(table(Where="AT") + table(dearer(DAYS), Where="SYSTEM")[1:]),
    "a market that is marked late": text(
        table(Remark="") + table(series(date(2024, 1, 18)), Remark="forecast")[1:]
    ),
    "the bare day first, and many zones for each time": text(
        [
            ["Day", "UTC", "Zone", "EUR/MWh"],
            *([f"{at:%F}", f"{at:%F %R}", zone, str(p)] for at, _, p in DAYS for zone in ZONES),
        ]
    ),
    "euros beside crowns": text(table(heading="SpotPriceEUR/MWh", SpotPriceDKK="5")),
    "zones above equal headings": text(
        [["", "Austria", "France"], table()[0] + table()[0][1:], *table(other="5")[1:]]
    ),
    "R's row names": text(
        [["", *table()[0]], *([str(n), *row] for n, row in enumerate(table()[1:], 1))], ",", quote_all=True
    ),
    "R's header without a cell for them": text(
        [table()[0], *([str(n), *row] for n, row in enumerate(table()[1:], 1))], ","
    ),
    "row numbers under a heading": "EUR/MWh\n"
    + text([["X", "UTC", "x"], *([str(n), *row] for n, row in enumerate(table()[1:]))]),
    **{
        name: text([["Local time", "EUR/MWh"], *stamped(form)])
        for name, form in {
            "SAS with a short year": lambda at: f"{at:%d%b%y:%H:%M:%S}".upper(),
            "Stata": lambda at: f"{at:%d%b%Y %H:%M:%S}".lower(),
            "SPSS": lambda at: f"{at:%d-%b-%Y %H:%M:%S}.00".upper(),
            "MATLAB": lambda at: f"{at:%d-%b-%Y %H:%M:%S}",
            "R's bare midnight": lambda at: f"{at:%F %T}".removesuffix(" 00:00:00"),
        }.items()
    },
}


@pytest.mark.parametrize("form", READ_RIGHT)
def test_the_zones_prices_are_found(form):
    assert read(READ_RIGHT[form]).table.rows() == DAYS


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (text(table(Code=EIC["DE_LU"])), "for DE_LU, not for AT"),
        (text(table(Code="10YIE-1001A00010")), "for 10YIE-1001A00010, not for AT"),
        (text(table(heading=f"{EIC['FR']} EUR/MWh")), "for FR, not for AT"),
        (text(table(heading="System price EUR/MWh")), "for SYS, not for AT"),
        ("EUR/MWh\n" + text(table(heading="Oslo", AT="")), "its column 'AT' is empty"),
        (text(table(MONTH, Where="") + table(series(date(2024, 2, 1)), Where="FR")[1:]), "'Where' is empty"),
        (text(table(**{f"x{n}": "" for n in range(40)}, Where="FR")), "for FR, not for AT"),
        (text(writers.entsoe_new(DAYS)).replace("Area", "Zone").replace("|AT", "|FR"), "for FR, not for AT"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_another_zone_is_found_wherever_it_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("layout", [writers.plain, writers.smard, writers.entsoe_old])
def test_a_known_layout_side_by_side(layout):
    blocks = zip(layout(DAYS[:36]), layout(DAYS[36:]), strict=True)
    reading = read(text([left + [""] * (6 - len(left)) + right for left, right in blocks]))
    assert (reading.table.rows(), reading.source) == (DAYS, writers.TABLES[layout])


ODD_ROW = {
    "no number": changed(31, 1, "#VALUE!"),
    "another decimal mark": changed(31, 1, "5,25"),
    "no date": changed(31, 0, ""),
    "an impossible date": changed(31, 0, "2024-01-32 05:00"),
    "an impossible year": changed(31, 0, "0224-01-16 05:00"),
    "a time off the grid": changed(31, 0, "2024-01-16 05:07"),
    "a cell too many": changed(31, 1, "5;25"),
    "two prices": text(table() + table(dearer(DAYS[30:31]))[1:]),
    "no zone": changed(31, 0, "", writers.plain(DAYS)),
    "an odd length": changed(31, 2, "6", writers.plain(DAYS)),
    "an odd end": changed(31, 1, "17.01.2024 07:00", writers.smard(DAYS)),
    "no period": changed(31, 1, "7?", writers.counted(DAYS)),
    "a cell of a day's row": changed(3, 7, "x", writers.counted_across(DAYS)),
    "another currency": changed(31, 2, "PLN", writers.entsoe_old(DAYS)),
    "a record": writers.json_records(DAYS).replace(f'"total": {DAYS[30][2]}\n', '"total": "soon"\n'),
}


@pytest.mark.parametrize("form", ODD_ROW)
def test_one_odd_row_is_left_out_with_a_note(form):
    reading = read(ODD_ROW[form])
    assert reading.table.rows() == DAYS[:30] + DAYS[31:]
    assert sum(note.startswith("Left out") for note in reading.notes) == 1


def test_a_slip_in_the_first_row():
    assert read(changed(1, 0, "2O24-01-14 23:00")).table.rows() == DAYS[1:]


def test_one_odd_day_is_left_out_with_a_note():
    first, odd, last = DAYS[:24], DAYS[24:48], DAYS[48:]
    unreadable = [(start, minutes, "#REF!") for start, minutes, _ in odd]
    daily = [part.replace("PT60M", "P1D") for part in time_series(odd)]
    for data in (
        text(table(first + unreadable + last)),
        text(table(DAYS + dearer(odd))),
        document(time_series(first + last) + daily),
        document(time_series(first + last) + time_series(odd, currency="RON")),
        text(writers.entsoe_old(first + series(date(2024, 1, 16), minutes=15) + last)),
    ):
        reading = read(data)
        assert reading.table.rows() == first + last
        assert any(note.startswith("Left out") for note in reading.notes)


def test_a_document_in_other_currencies_alone_is_other_data():
    parts = time_series(DAYS[:24], currency="RON") + time_series(DAYS[24:], currency="BGN")
    with pytest.raises(OtherDataError, match="in BGN and RON"):
        read(document(parts))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (text(table([(a, b, "x" if n % 6 == 5 else p) for n, (a, b, p) in enumerate(DAYS)])), "is no number"),
        (text(table(DAYS + dearer(DAYS))), "two prices"),
        (text(table(DAYS[:48]) + table(DAYS[48:], heading="Price [ct/kWh]")), "is no date"),
        (text([*table(DAYS[:48]), ["France", "2024"], *table(DAYS[48:])[1:]]), "is no date"),
        (
            text(writers.two_columns(series(date(2024, 10, 25), 5))).replace("Ortszeit", "UTC"),
            "clocks go back",
        ),
    ],
    ids=range(5),
)
def test_an_oddity_that_casts_doubt_on_other_rows_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def records(make, rows=DAYS):
    return [make(start.isoformat(), price) for start, _, price in rows]


def priced(start, price):
    return {"start": start, "price": price}


JSON = {
    "a unit in each record": records(lambda at, p: {"t": at, "v": round(p / 10, 3), "unit": "ct/kWh"}),
    "Unix time and a length": {
        "prices": [{"ts": int(a.timestamp()), "resolution": "PT60M", "eurPerMWh": p} for a, _, p in DAYS]
    },
    "currency and unit apart": {"meta": {"currency": "EUR", "unit": "MWh"}, "result": records(priced)},
    "today and tomorrow": {
        "unit": "EUR/MWh",
        "today": records(priced, DAYS[:24]),
        "tomorrow": records(priced, DAYS[24:]),
        "forecast": records(priced, series(date(2024, 1, 18))),
    },
    "a list for each zone": {"unit": "EUR/MWh", "FR": records(priced, dearer(DAYS)), "AT": records(priced)},
    "zones as keys in lower case": {
        "data": {"unit": "EUR/MWh", "fi": records(priced, dearer(DAYS)), "at": records(priced)}
    },
    "Unix time under any key": [{"index": int(a.timestamp()) * 1000, "eur_mwh": p} for a, _, p in DAYS],
    "an object for each zone": [
        {"zone": zone, "unit": "EUR/MWh", "values": records(priced, rows)}
        for zone, rows in (("FR", dearer(DAYS)), ("AT", DAYS))
    ],
    "zones in each record": {
        "unit": "EUR/MWh",
        "entries": records(lambda at, p: {"deliveryStart": at, "entryPerArea": {"FR": 5, "AT": p}}),
    },
    "numbered hours under each day": [
        {
            "date": str(day),
            "timezone": "Europe/Vienna",
            "hours": [{"hour": n, "price_eur_mwh": p} for n, (*_, p) in enumerate(periods, 1)],
        }
        for day, periods in writers.days_of(DAYS)
    ],
}


@pytest.mark.parametrize("form", JSON)
def test_json_records(form):
    assert read(json.dumps(JSON[form])).table.rows() == DAYS


def test_json_records_under_another_zones_key_are_refused():
    with pytest.raises(OtherDataError, match="for FI, not for AT"):
        read(json.dumps({"data": {"fi": records(priced)}}), unit="EUR/MWh")


@pytest.mark.parametrize(
    ("around", "message"),
    [
        ({"bzn": "DE-LU"}, "for DE_LU"),
        ({"currency": "SEK"}, "in SEK"),
        ({"market": "Intraday"}, "not the day-ahead"),
    ],
)
def test_what_stands_around_json_records_counts(around, message):
    with pytest.raises(OtherDataError, match=message):
        read(json.dumps(around | {"data": records(priced)}), unit="EUR/MWh")
