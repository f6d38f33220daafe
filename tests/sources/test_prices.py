from datetime import UTC, date, datetime, timedelta

import pytest

from hydix.model.errors import InputError
from hydix.model.frames import PRICES
from hydix.sources.reading import NoPricesError
from tests.sources import writers
from tests.sources.writers import DOCUMENTS, TABLES, document, local, read, series, text, time_series

WINTER, SPRING, AUTUMN = (series(day) for day in (date(2024, 1, 15), date(2024, 3, 31), date(2024, 10, 27)))
SWITCH = series(date(2025, 9, 30), days=2)


def bare(rows, header=("Time", "Price [EUR/MWh]"), form="%Y-%m-%d %H:%M", shift=0):
    body = [[f"{start + timedelta(minutes=shift):{form}}", str(price)] for start, _, price in local(rows)]
    return text([header, *body] if header else body)


@pytest.mark.parametrize("layout", [*TABLES, *DOCUMENTS])
def test_each_layout_through_both_clock_changes_and_both_resolutions(layout):
    rows = SPRING + AUTUMN + SWITCH + series(date(2025, 10, 26)) + series(date(2026, 3, 29))
    reading = read(text(layout(rows)) if layout in TABLES else layout(rows))
    assert reading.table.schema == PRICES
    assert reading.table.rows() == rows
    assert (reading.kind, reading.source, reading.sample) == ("prices", (TABLES | DOCUMENTS)[layout], False)
    assert bool(reading.credit) == (reading.source not in ("plain", "table"))


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("%Y-%m-%dT%H:%M:%S%z", {}),
        ("%Y-%m-%d %H:%M:%S.000 %Z", {}),
        ("%d.%m.%y %H:%M", {"timezone": "local"}),
        ("%a, %d. %b %Y, %H Uhr", {"timezone": "europe/vienna"}),
        ("%m/%d/%Y %I:%M:%S %p", {"timezone": "CET"}),
        ("%d-%m-%Y %H:%M", {"timezone": "UTC+01:00"}),
        ("%B %dth, %Y %H:%M", {"timezone": "local"}),
        ("%Y/%m/%d %H:%M", {"timezone": "local"}),
        ("%Y%m%d%H%M", {"timezone": "local"}),
        ("%d.%m.%Y;%H:%M", {"timezone": "local"}),
    ],
)
def test_date_spellings(form, options):
    header = "Date;Time;Price [EUR/MWh]\n" if ";" in form else "Time;Price [EUR/MWh]\n"
    body = "".join(f"{start:{form}};{price}\n" for start, _, price in local(WINTER))
    assert read(header + body, **options).table.rows() == WINTER


def test_unix_time_and_a_spreadsheets_day_numbers():
    for count in (lambda at: f"{at.timestamp():.0f}", lambda at: f"{at.timestamp() / 86400 + 25569:.6f}"):
        table = [["timestamp UTC", "EUR/MWh"], *([count(start), str(price)] for start, _, price in WINTER)]
        assert read(text(table)).table.rows() == WINTER


def test_a_day_with_ranges_of_bare_times():
    body = [[f"{a:%d.%m.%Y}", f"{a:%H:%M}-{b:%H:%M}", str(price)] for a, b, price in local(AUTUMN)]
    assert read(text([["Tag", "Zeit (MEZ/MESZ)", "€/MWh"], *body])).table.rows() == AUTUMN


@pytest.mark.parametrize(
    ("data", "option", "settled", "rows"),
    [
        (bare(WINTER), "--timezone", {"timezone": "local"}, WINTER),
        (bare(WINTER, ("Local time", "Price")), "--unit", {"unit": "eur/mwh"}, WINTER),
        (bare(WINTER, None), "--unit", {"unit": "€/MWh", "timezone": "local"}, WINTER),
        (
            bare(series(date(2024, 2, 3)), ("Local time", "EUR/MWh"), "%d/%m/%Y %H:%M"),
            "--date-order",
            {"date_order": "dmy"},
            series(date(2024, 2, 3)),
        ),
        (bare(WINTER, ("Local time", "EUR/MWh"), shift=60), "--stamps", {"stamps": "end"}, WINTER),
        (
            bare([(a, b, "1.234") for a, b, _ in WINTER], ("Local time", "EUR/MWh")),
            "--decimal",
            {"decimal": "comma"},
            [(a, b, 1234) for a, b, _ in WINTER],
        ),
        (
            text([["UTC", "A EUR/MWh", "B EUR/MWh"], *([f"{a:%F %R}", "1", str(p)] for a, _, p in WINTER)]),
            "--column",
            {"column": "b eur/mwh"},
            WINTER,
        ),
        (
            bare(series(date(2024, 7, 15)), form="%F %R CET"),
            "--timezone",
            {"timezone": "local"},
            series(date(2024, 7, 15)),
        ),
    ],
    ids=lambda value: value if str(value).startswith("--") else "",
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(data, option, settled, rows):
    with pytest.raises(InputError, match=option):
        read(data)
    assert read(data, **settled).table.rows() == rows


def test_what_the_file_says_comes_before_the_options():
    data = bare(WINTER, ("Time (CET/CEST)", "EUR/MWh"), "%d/%m/%Y %H:%M")
    assert read(data, timezone="UTC", unit="ct/kWh", date_order="mdy", decimal="comma").table.rows() == WINTER


@pytest.mark.parametrize("rows", [SPRING, AUTUMN], ids=["spring", "autumn"])
def test_a_clock_change_shows_local_time_in_either_direction(rows):
    assert read(bare(rows)).table.rows() == rows
    assert read(bare(rows[::-1])).table.rows() == rows


def test_autumns_hour_is_never_guessed():
    once = read(bare(AUTUMN[:2] + AUTUMN[3:]), timezone="local")
    assert once.table.rows() == AUTUMN[:2] + AUTUMN[4:] and "twice" in " ".join(once.notes)
    with pytest.raises(InputError, match="not in order"):
        read(bare(AUTUMN[::2] + AUTUMN[1::2]), timezone="local")


def test_utc_taken_for_local_time_is_refused_in_spring():
    table = [["Time", "EUR/MWh"], *([f"{start:%F %R}", str(price)] for start, _, price in SPRING)]
    with pytest.raises(InputError, match=r"row 5: '2024-03-31 02:00' does not exist"):
        read(text(table), timezone="local")


@pytest.mark.parametrize(
    ("data", "zone", "message"),
    [
        (text(writers.plain(WINTER)), "FR", "for AT, not for FR"),
        (text(writers.smard(WINTER)), "FR", "for AT, DE_AT_LU, DE_LU, not for FR"),
        (text(writers.apg(WINTER)), "DE_LU", "for AT, not for DE_LU"),
        (text(writers.entsoe_old(WINTER)), "DE_LU", "for AT, not for DE_LU"),
        (text(writers.entsoe_new(WINTER)), "DE_LU", "for AT, not for DE_LU"),
        (text(writers.energy_charts(WINTER)), "DE_LU", "for AT, not for DE_LU"),
        (writers.entsoe_a01(WINTER), "FR", "for AT, not for FR"),
        (writers.awattar_json(WINTER, "de"), "AT", "for DE_LU, not for AT"),
        (bare(WINTER, ("UTC", "Preis DE-LU EUR/MWh")), "AT", "for DE_LU, not for AT"),
        ("Spot prices Switzerland\n" + bare(WINTER, ("UTC", "EUR/MWh")), "AT", "for CH, not for AT"),
        (bare(WINTER, ("UTC", "Price PLN/MWh")), "AT", "in PLN"),
        (bare(WINTER, ("UTC", "SpotPriceDKK")), "AT", "in DKK"),
        (bare(WINTER, ("UTC", "Price $/MWh")), "AT", "in USD"),
        (text(writers.entsoe_old(WINTER)).replace(";EUR\n", ";GBP\n"), "AT", "in GBP"),
        (document(time_series(WINTER, currency="RON")), "AT", "in RON"),
        (bare(WINTER, ("UTC", "Intraday price EUR/MWh")), "AT", "not the day-ahead price"),
        (document(time_series(WINTER, contract="A07")), "AT", "only intraday"),
        (writers.entsoe_a01(WINTER).replace("A44", "A65"), "AT", "not day-ahead prices"),
        ("Prices in EUR/MWh\n" + bare(WINTER, ("UTC", "Load (MW)")), "AT", "holds no prices"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_other_zones_currencies_and_markets_are_refused_by_name(data, zone, message):
    with pytest.raises(InputError, match=message):
        read(data, zone=zone)


def test_prices_without_a_zone_are_noted_or_refused_for_their_name():
    data = writers.energy_charts_json(WINTER)
    assert "taken as those of AT" in read(data, "price.json").notes[0]
    with pytest.raises(InputError, match="its name says DE_LU"):
        read(data, "price_de-lu.json")


@pytest.mark.parametrize(
    "data",
    [
        document(time_series(SWITCH, sequence=2)),
        document(time_series(series(date(2023, 5, 1), minutes=15), sequence=None)),
        text([row for row in writers.entsoe_new(SWITCH) if "Sequence 1" not in row[2]]),
        text(writers.entsoe_old(series(date(2023, 5, 1), minutes=15))),
        text(writers.energy_charts(WINTER)).replace("Auktion (AT)", "Auktion EXAA (AT)"),
        text([writers.apg(WINTER)[0], *([*row[:3], "", ""] for row in writers.apg(WINTER)[1:])]),
        bare(WINTER, ("UTC", "EXAA EUR/MWh")),
    ],
    ids=range(7),
)
def test_exaa_alone_is_refused(data):
    with pytest.raises(NoPricesError, match="EXAA"):
        read(data)


def test_exaa_without_a_sequence_is_told_by_its_quarter_hours():
    hours, quarters = (series(date(2023, 5, 1), minutes=minutes) for minutes in (60, 15))
    parts = time_series(quarters, sequence=None) + time_series(hours, sequence=None)
    assert read(document(parts)).table.rows() == hours


def test_a03_repeats_to_the_end_of_its_period_and_a01_leaves_gaps():
    flat = series(date(2024, 1, 15), price=lambda index: 7.0 if index > 3 else float(index))
    data = document(time_series(flat))
    assert data.count("<Point>") == 5
    assert read(data).table.rows() == flat
    assert read(data.replace("A03", "A01")).table.rows() == flat[:5]


def test_repeats_are_dropped_and_conflicts_refused():
    assert read(text(writers.plain(WINTER + WINTER[:3]))).table.rows() == WINTER
    start, _, price = WINTER[0]
    parts = [(start + timedelta(minutes=15 * n), 15, price + n - 1.5) for n in range(4)]
    assert read(text(writers.plain(WINTER + parts))).table.rows() == parts + WINTER[1:]
    for extra in ((start, 60, 999.0), parts[1]):
        with pytest.raises(InputError, match=r"row 26: .* has two prices"):
            read(text(writers.plain([*WINTER, extra])))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (text(writers.plain([(datetime(2024, 1, 1, 0, 15, tzinfo=UTC), 60, 1)])), "row 2: .*off the grid"),
        (text(writers.plain([(WINTER[0][0], 1440, 1)])), "row 2: '1440' minutes is not"),
        (text(writers.smard([(WINTER[0][0], 1440, 1)])), "lasts 1,440 minutes"),
        (text(writers.smard([(SPRING[0][0], 1380, 1)])), "lasts 1,440 minutes"),
        (text(writers.smard_with_ends([(WINTER[0][0], 1440, 1)])), "lasts 1,440 minutes"),
        ("UTC;EUR/MWh\n2024-01-01;5\n2024-01-02;6\n2024-01-03;7\n", "1,440 minutes apart"),
        ("UTC;EUR/MWh\n2024-01-01;5\n2024-02-01;6\n", "44,640 minutes apart"),
        (bare(WINTER[::2], ("UTC", "EUR/MWh")), "120 minutes apart"),
        (writers.entsoe_a01(WINTER).replace("PT60M", "P1D"), "resolution 'P1D'"),
    ],
    ids=lambda value: value if len(value) < 35 else "",
)
def test_averages_and_odd_intervals_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_lone_closing_instant_keeps_the_resolution_of_the_day_before():
    rows = series(date(2026, 1, 1), days=2)[:97]
    assert read(writers.energy_charts_json(rows)).table.rows() == rows


def test_extreme_prices_are_left_to_the_quality_checks():
    rows = [(start, minutes, 99999.0) for start, minutes, _ in WINTER]
    assert read(text(writers.plain(rows))).table.rows() == rows


def test_skipped_days_are_left_out():
    assert read(writers.entsoe_a03(SWITCH), skip_days=[date(2025, 10, 1)]).table.rows() == SWITCH[:24]
