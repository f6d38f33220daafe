"""Each option that a refusal suggests settles it, and what no option can settle suggests none."""

import json
import re
from datetime import date, timedelta

import pytest

from hydix.model.errors import InputError
from tests.sources import writers
from tests.sources.test_numbered_periods import HOURS, SPRING, WINTER, numbered
from tests.sources.writers import local, read, series, text


def table(header, *cells, form="%F %R", rows=WINTER):
    return text([header, *([f"{at:{form}}", *cells, str(price)] for at, _, price in local(rows))])


def without_summer_time(heading):
    body = [[f"{start + timedelta(hours=1):%F %R}", str(price)] for start, _, price in SPRING]
    return text([[heading, "EUR/MWh"], *body])


PER_KWH = [(start, minutes, round(price / 1000, 5)) for start, minutes, price in WINTER]
SUMMER = series(date(2024, 7, 15))
FIXED_SPRING = series(date(2024, 3, 31), 2)[:24]
LOCAL = {"timezone": "local"}
AUCTIONS = ["Date (GMT+1)", "Day Ahead Auction A", "Day Ahead Auction B"]
RECORDS = json.dumps([{"start": start.isoformat(), "value": price} for start, _, price in WINTER])
# The file, the options that it is refused under, those that settle it, and its prices.
REMEDIES = {
    "no clock": (table(["Time", "EUR/MWh"]), {}, LOCAL, WINTER),
    "no clock for numbers": (numbered((WINTER, HOURS)), {}, {"timezone": "CET"}, WINTER),
    "numbers from 0 or 1": (numbered((WINTER[:20], HOURS[:20])), LOCAL, {"stamps": "end"}, WINTER[:20]),
    "the same, from 0": (numbered((WINTER[1:21], HOURS[:20])), LOCAL, {"stamps": "start"}, WINTER[1:21]),
    "24 numbers in spring": (numbered((FIXED_SPRING, HOURS)), LOCAL, {"timezone": "UTC+1"}, FIXED_SPRING),
    "a time that spring skips": (without_summer_time("Time"), LOCAL, {"timezone": "UTC+1"}, SPRING),
    "the same under CET": (without_summer_time("Time (CET)"), {}, {"timezone": "UTC+1"}, SPRING),
    "the same under MTU": (
        without_summer_time("MTU").replace("EUR/MWh", "Day-ahead Price"),
        LOCAL,
        {"timezone": "UTC+1"},
        SPRING,
    ),
    "CET in summer": (
        table(["Time", "EUR/MWh"], form="%F %R CET", rows=SUMMER),
        {},
        {"timezone": "Europe/Vienna"},
        SUMMER,
    ),
    "ends in the title": (
        "Hour ending\n" + table(["Local time", "EUR/MWh"]),
        {},
        {"stamps": "start"},
        WINTER,
    ),
    "per kWh of no money": (
        table(["Local time", "price_per_kwh"], rows=PER_KWH),
        {},
        {"unit": "EUR/kWh"},
        WINTER,
    ),
    "unnamed values": (table(["Local time", "value"]), {}, {"unit": "EUR/MWh"}, WINTER),
    "unnamed records": (RECORDS, {}, {"unit": "EUR/MWh"}, WINTER),
    "two auctions": (table(AUCTIONS, "5"), {}, {"column": "Day Ahead Auction B"}, WINTER),
    "equal headings": (table(["Local time", "EUR/MWh", "EUR/MWh"], "5"), {}, {"column": "column 3"}, WINTER),
    "no headings": (table([], "5"), LOCAL | {"unit": "EUR/MWh"}, {"column": "column 3"}, WINTER),
    "a town among zones": (
        "EUR/MWh\n" + table(["Local time", "SE1", "FI", "Wien"], "5", "6"),
        {},
        {"column": "Wien"},
        WINTER,
    ),
}


@pytest.mark.parametrize("form", REMEDIES)
def test_the_suggested_option_settles_it(form):
    data, given, remedy, rows = REMEDIES[form]
    with pytest.raises(InputError) as refusal:
        read(data, **given)
    ((option, value),) = remedy.items()
    assert f"--{option}" in str(refusal.value) and value in str(refusal.value)
    assert read(data, **given | remedy).table.rows() == rows


DAILY = [["Date", "Value"], *([f"2024-01-{day}", "5.5"] for day in range(10, 30))]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (text(DAILY), "1,440 minutes apart"),
        (text(DAILY).replace("Value", "Price"), "1,440 minutes apart"),
        (table(["Time", "Humidity", "Air [°C]"], "80"), "holds no prices"),
        (table(["Time", "Visitors", "Cars", "Bicycles"], "80", "4"), "none of its columns"),
        (without_summer_time("Local time"), "remove the rows of that hour"),
        (without_summer_time("Time (Europe/Vienna)"), "remove the rows of that hour"),
    ],
    ids=range(6),
)
def test_no_option_is_suggested_where_none_helps(data, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(data)
    # No option makes a daily table one of power prices, but it may be one of gas.
    assert not re.search(r"--(?!kind)\w" if "1,440" in cause else r"--\w", str(refusal.value))


def test_removing_the_hour_that_never_was_settles_it():
    lines = text(writers.two_columns(SPRING)).splitlines(keepends=True)
    with pytest.raises(InputError, match=r"row 4: .* remove the rows of that hour"):
        read("".join([*lines[:3], "31.03.2024 02:00;5,0\n", *lines[3:]]))
    assert read("".join(lines)).table.rows() == SPRING
