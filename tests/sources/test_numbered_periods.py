"""Hours and quarter hours that are numbered. The layouts' round trips are in `test_properties`."""

from datetime import date, timedelta

import pytest

from hydix.model.errors import InputError
from tests.sources import writers
from tests.sources.writers import read, series, text

WINTER, SPRING, AUTUMN = (series(day) for day in (date(2024, 1, 15), date(2024, 3, 31), date(2024, 10, 27)))
HOURS = list(range(1, 25))
SKIPPING = [1, 2, *HOURS[3:]]


def numbered(*days, heading="Hour"):
    """Each day is its rows and their labels. A label in a list has no price."""
    table = [["Date", heading, "Price [EUR/MWh]"]]
    for rows, labels in days:
        day, prices = rows[0][0].astimezone(writers.VIENNA).date(), iter([*(row[2] for row in rows), 0])
        for label in labels:
            cells = [label[0], ""] if isinstance(label, list) else [label, next(prices)]
            table.append([str(day), *map(str, cells)])
    return text(table)


def an_hour(rows, later):
    return [(start + timedelta(hours=later), minutes, price) for start, minutes, price in rows]


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        (SPRING, [1, 2, [3], *HOURS[3:]]),
        (SPRING, [*HOURS[:-1], [24], [25]]),
        (SPRING, [1, 2, ["3A"], ["3B"], *HOURS[3:]]),
        (AUTUMN, [1, 2, 3, 3, *HOURS[3:]]),
        (AUTUMN, [1, 2, 3, 25, *HOURS[3:]]),
        (AUTUMN, [1, "2A", "2B", *HOURS[2:]]),
        (AUTUMN, [1, 2, "2a", *HOURS[2:]]),
        (AUTUMN, [f"H{n:02}" for n in range(1, 26)]),
    ],
    ids=range(8),
)
def test_a_clock_change_shows_the_clock_however_it_is_numbered(rows, labels):
    assert read(numbered((WINTER, HOURS), (rows, labels))).table.rows() == WINTER + rows


@pytest.mark.parametrize(
    ("days", "sure"),
    [
        ([(AUTUMN, HOURS)], AUTUMN[:2]),
        ([(SPRING, HOURS[:-1]), (AUTUMN, HOURS)], SPRING + AUTUMN[:-1]),
        ([(SPRING, SKIPPING), (AUTUMN[:3] + AUTUMN[4:], HOURS)], SPRING + AUTUMN[:2] + AUTUMN[4:]),
        ([(SPRING, SKIPPING), (AUTUMN, [*HOURS, 25])], SPRING + AUTUMN[:2]),
        ([(SPRING, HOURS), (AUTUMN, [*HOURS, 25])], SPRING[:2] + AUTUMN),
        ([(SPRING, SKIPPING[:-1])], SPRING[:2]),
        ([(series(date(2024, 1, 16)), [*HOURS, 25]), (SPRING, SKIPPING)], SPRING),
    ],
    ids=range(7),
)
def test_what_the_numbers_leave_open_is_left_out(days, sure):
    reading = read(numbered((WINTER, HOURS), *days), timezone="local")
    assert reading.table.rows() == WINTER + sure
    if len(sure) != sum(len(labels) for _, labels in days):
        assert any(note.startswith("Left out") for note in reading.notes)


@pytest.mark.parametrize(("zone", "hours_behind"), [("FI", -1), ("GR", -1), ("PT", 1)])
def test_beyond_central_europe_the_clock_is_not_guessed(zone, hours_behind):
    data = numbered((WINTER, HOURS), (AUTUMN, [*HOURS, 25]))
    with pytest.raises(InputError, match=r"--timezone CET for the auction's day.* or --timezone local"):
        read(data, zone=zone)
    assert read(data, zone=zone, timezone="CET").table.rows() == WINTER + AUTUMN
    local = read(data, zone=zone, timezone="local")
    assert local.table.rows() == an_hour(WINTER + AUTUMN, hours_behind)
    assert "--timezone CET" in " ".join(local.notes)


def test_hour_3b_is_central_european_whatever_the_option_says():
    assert read(text(writers.lettered_across(WINTER)), timezone="UTC").table.rows() == WINTER
    data = text(writers.lettered_across(WINTER)).replace("Austria", "Finland")
    assert read(data, zone="FI", timezone="local").table.rows() == WINTER


def test_quarters_in_a_column_of_their_own():
    rows = series(date(2025, 10, 26))
    for heading, quarters in (("Quarter", [1, 2, 3, 4]), ("Minute", [0, 15, 30, 45])):
        body = [
            ["2025-10-26", f"{n // 4 + 1}", f"{quarters[n % 4]}", f"{p}"] for n, (*_, p) in enumerate(rows)
        ]
        assert read(text([["Date", "Hour", heading, "EUR/MWh"], *body])).table.rows() == rows


def test_periods_under_any_heading_for_several_zones():
    body = [
        ["15/01/2024", str(number), zone, str(price + more)]
        for number, (*_, price) in enumerate(WINTER, 1)
        for zone, more in (("FR", 9), ("AT", 0))
    ]
    assert read(text([["Päivä", "Tunti", "Alue", "EUR/MWh"], *body]), timezone="CET").table.rows() == WINTER


def test_an_hours_number_beside_whole_stamps_is_not_used():
    body = [[f"{start:%F %R}", str(start.hour), str(price)] for start, _, price in WINTER]
    assert read(text([["UTC", "Hour", "EUR/MWh"], *body])).table.rows() == WINTER


def test_times_of_day_across_each_row():
    header = ["Date (CET/CEST)", *(f"{hour:02}:00" for hour in range(24))]
    data = text([["EUR/MWh"], header, ["2024-01-15", *(str(price) for *_, price in WINTER)]])
    assert read(data).table.rows() == WINTER


BLOCKS = text(writers.entsoe_day_blocks(series(date(2024, 1, 15), 2)))
OMIE = writers.omie(series(date(2025, 11, 4)))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (numbered((series(date(2024, 1, 15), minutes=30), range(1, 49))), "how long each lasts"),
        (numbered((WINTER, HOURS), (series(date(2024, 1, 16)), range(24))), "some from 1"),
        (numbered((WINTER, [*HOURS[:-1], 0])), "0 may end a day"),
        (numbered((WINTER, [*HOURS, 25])), "do not fit"),
        ("BZN|FR".join(BLOCKS.rsplit("BZN|AT", 1)), "heads its block unlike the first"),
        (BLOCKS.replace("16.01.2024", "16.01.2024 Intraday"), "heads its block unlike the first"),
        (text(writers.lettered_across(WINTER)).replace("Prices", "Volumes"), "holds volumes"),
        (text(writers.lettered_across(WINTER)).replace("Austria", "France"), "for FR, not for AT"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_numbers_that_make_no_sense_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        read(data, timezone="local")


def test_omie_is_credited_and_its_other_files_are_refused():
    reading = read(OMIE, zone="ES")
    assert (reading.source, "OMIE" in reading.credit) == ("omie", True)
    with pytest.raises(InputError, match="intraday"):
        read(OMIE.replace("PDBC", "PIBC"), zone="ES")
    with pytest.raises(InputError, match="cut off"):
        read("".join(OMIE.splitlines(keepends=True)[:25]), zone="ES")
