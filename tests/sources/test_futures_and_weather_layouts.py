"""Blocks, codes and odd rows in futures, profiles and weather: a value goes to its place, or nowhere."""

import json
import random
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

from hydix.model.errors import InputError
from hydix.model.frames import TECHNOLOGIES
from tests.sources import test_weather
from tests.sources.writers import VIENNA, hours, open_meteo_json, read, text, workbook

FIELD = Path(__file__).parent / "field"
TRADED = date(2025, 12, 18)
PLAIN = "trade_date,short_code,maturity,settlement_eur_mwh\n"
PREFIXES = {
    "AT": "AT", "DE": "DE_LU", "FX": "CZ", "F9": "HU", "FY": "SK", "FH": "RO", "FP": "PL", "F7": "FR",
    "FE": "ES", "Q0": "NL", "Q1": "BE", "FK": "BG", "FF": "GR", "FV": "SI", "FN": "FI", "1N": "NO_1",
    "3S": "SE_3",
}  # fmt: skip
CLOCK_CHANGES = [date(2024, 3, 30), date(2024, 10, 26)]
JUNE = hours(date(2023, 6, 1), date(2023, 6, 3))


def field(name, **options):
    return read((FIELD / name).read_bytes(), name, **options)


def quotes(data, **options):
    """Return zone, year of delivery and settlement."""
    rows = read(data, trade_date=TRADED, **options).table.rows()
    return [(zone, start.year, price) for zone, _, _, start, price in rows]


def test_stacked_vendor_blocks_are_of_the_zone_in_their_codes():
    table = field("vendor_blocks_stacked.xlsx").table
    assert table["zone", "product"].rows() == [("DE_LU", "year")] * 8
    assert table["settlement_eur_mwh"].mean() == 82.375


def test_month_blocks_side_by_side():
    table = field("month_blocks_side_by_side.xlsx", zone="DE_LU").table
    assert table["zone", "product"].rows() == [("DE_LU", "month")] * 8
    assert table["settlement_eur_mwh"].mean() == 102.375
    assert table.row(1)[1:] == (date(2025, 12, 15), "month", date(2026, 2, 1), 100)


def test_a_trackers_power_is_in_watts_and_stands_for_the_whole_hour():
    table = field("pvgis_tracker_no_header.csv", technology="pv_two_axis", capacity_kw=100, column="P").table
    assert table["start_utc"].to_list() == JUNE and set(table["technology"]) == {"pv_two_axis"}
    assert table["output_per_unit"].mean() == pytest.approx(0.2958, abs=5e-5)


def test_the_table_of_open_meteos_python_client():
    table = field("om_python_dump.csv", latitude=48.2, longitude=16.33, wind_unit="km/h").table
    assert dict(table["technology"].value_counts().rows()) == dict.fromkeys(TECHNOLOGIES, 120)
    # 20.5 km/h at 100 m are 5.5158 m/s at the hub, between the curve's 284.2 kW at 5.5 and 390.9 kW at 6.
    assert table.filter(technology="wind")["output_per_unit"][0] == pytest.approx(287.57 / 2000, abs=1e-5)


def test_a_countrys_profile_from_renewables_ninja():
    table = field("ninja_country.csv", technology="pv_south_35").table
    assert (len(table), table["start_utc"][0]) == (73, datetime(2024, 10, 25, 22, tzinfo=UTC))
    assert table["output_per_unit"].mean() == pytest.approx(0.1561, abs=5e-5)
    abroad = field("ninja_country.csv", technology="pv_south_35", zone="ES")
    assert "It is a profile of 'AT', not of ES." in abroad.notes


@pytest.mark.parametrize(("prefix", "zone"), [*PREFIXES.items(), ("CZ", "CZ"), ("FR", "FR"), ("PT", "PT")])
def test_eexs_codes_and_a_zones_own_letters(prefix, zone):
    assert quotes(f"{PLAIN}2025-12-18,{prefix}BY,202701,80\n") == [(zone, 2027, 80)]
    assert quotes(f"{prefix}BY\nName;Settlement\nCal-27;80\n") == [(zone, 2027, 80)]


HEAD = "Name;Settlement\n"
AT_AND_DE = [("AT", 2027, 81), ("AT", 2028, 79), ("DE_LU", 2027, 71), ("DE_LU", 2028, 69)]
TWO_ZONES = {
    "a label in each block's first row": (
        f"Market;{HEAD}Germany;Cal-27;71\n;Cal-28;69\nAustria;Cal-27;81\n;Cal-28;79\n"
    ),
    "a column of zones": f"Zone;{HEAD}de;Cal-27;71\nat;Cal-27;81\nde;Cal-28;69\nat;Cal-28;79\nit;Cal-28;99\n",
    "a code in the header's corner": (
        f"EEX DEBY;{HEAD};Cal-27;71\n;Cal-28;69\nEEX ATBY;{HEAD};Cal-27;81\n;Cal-28;79\n"
    ),
    "codes in the names": (
        f"{HEAD}F7PY Cal-27;99\nDEBY Cal-27;71\nDEBY Cal-28;69\nATBY Cal-27;81\nATBY Cal-28;79\n"
    ),
    "side by side": (
        "Germany;;;Austria;\nName;Settlement;;Name;Settlement\nCal-27;71;;Cal-27;81\nCal-28;69;;Cal-28;79\n"
    ),
    "side by side, with titles in different rows": (
        ";;Austria;\nGermany;;;\nName;Settlement;Name;Settlement\nCal-27;71;Cal-27;81\nCal-28;69;Cal-28;79\n"
    ),
    "side by side, with peak below both": (
        "Germany;;Austria;\nName;Price;Name;Price\nCal-27;71;Cal-27;81\nCal-28;69;Cal-28;79\n"
        "Peak;;Peak;\nCal-29;99;Cal-29;98\n"
    ),
    "a column for each zone": "Name;DE;AT;AT Peak\nCal-27;71;81;99\nCal-28;69;79;98\n",
    "the names last": "AT Peak;AT;DE;Name\n99;81;71;Cal-27\n98;79;69;Cal-28\n",
    "a settlement for each zone": "Name;Settlement DE;Settlement AT\nCal-27;71;81\nCal-28;69;79\n",
    "titles over twin columns": (
        ";Germany;;Austria;\nName;Last;Settlement;Last;Settlement\nCal-27;1;71;2;81\nCal-28;3;69;4;79\n"
    ),
    "coded blocks side by side": (
        f"{PLAIN.strip()},,{PLAIN}2025-12-18,DEBY,202701,71,,2025-12-18,ATBY,202701,81\n"
        "2025-12-18,DEBY,202801,69,,2025-12-18,ATBY,202801,79\n2025-12-18,DEPY,202801,99,,,,,\n"
    ),
    "after many weeks": (
        f"Germany\n{HEAD}" + "Week 02/26;130\n" * 70 + "Cal-27;71\nCal-28;69\nAustria\nCal-27;81\nCal-28;79\n"
    ),
    "between gas and an unknown market": (
        f"Code;{HEAD}DEBY;Cal-27;71\n;Cal-28;69\nG3BY;Cal-27;30\n;Cal-28;28\nATBY;Cal-27;81\n;Cal-28;79\n"
        "ZZBY;Cal-29;50\n;Cal-30;51\n"
    ),
}


@pytest.mark.parametrize("layout", TWO_ZONES)
def test_each_quote_goes_to_its_own_zone(layout):
    assert quotes(TWO_ZONES[layout], zone="NL") == AT_AND_DE


@pytest.mark.parametrize(
    ("title", "zone"),
    [
        ("EEX-PXE Polish Power", "PL"),
        ("Greek Power", "GR"),
        ("Danish DK1 Power, 1DBY", "DK_1"),
        ("FRPY\nBase", "RO"),
    ],
)
def test_titles_as_eex_writes_them(title, zone):
    assert quotes(f"{title}\n{HEAD}Cal-27;80\n") == [(zone, 2027, 80)]


def test_a_title_at_the_left_and_one_trade_date_reach_over_all_blocks():
    data = "German Power;;;;\nDate;Name;Settlement;Name;Settlement\n17.12.2025;Q1-27;90;Cal-28;69\n"
    assert read(data + "Peak;;;;\n17.12.2025;Q1-27;99;Cal-29;98\n").table.rows() == [
        ("DE_LU", date(2025, 12, 17), "quarter", date(2027, 1, 1), 90),
        ("DE_LU", date(2025, 12, 17), "year", date(2028, 1, 1), 69),
    ]


def test_the_option_for_an_unknown_code_takes_no_gas_and_no_second_market():
    def coded(*codes):
        return PLAIN + "".join(f"2025-12-18,{code},202701,{80 + n}\n" for n, code in enumerate(codes))

    assert quotes(coded("DEBY", "G3BY", "FCBY"), futures_zone="AT") == [("DE_LU", 2027, 80)]
    assert quotes(coded("ATBY", "ZZBY"), futures_zone="AT") == [("AT", 2027, 80)]
    with pytest.raises(InputError, match="only of YY, ZZ; keep one"):
        quotes(coded("YYBY", "ZZBY"), futures_zone="AT")


def test_json_whose_first_record_lacks_a_key():
    record = {"ShortCode": "ATBY", "Maturity": 202801, "TrdDate": "2025-12-18"}
    assert quotes(json.dumps([record, record | {"Maturity": 202701, "Px": 80}])) == [("AT", 2027, 80)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (f"Swiss Power\n{HEAD}Cal-27;80\n", "only of CH"),
        (f"{HEAD}Cal-27;80\nIn ct/kWh\nCal-28;7,9\n", "row 4: this block is in ct/kWh"),
        (f"Zone,{PLAIN}DE,2025-12-18,ATBY,202701,80\n", "a code of AT, but the row names DE_LU"),
        (
            "trade_date,short_code,maturity,close,settlement\n2025-12-17,ATBY,202701,1,80\n"
            "trade_date,short_code,maturity,settlement,close\n2025-12-18,ATBY,202701,81,1\n",
            "row 3: this block has other columns",
        ),
        ("Name;AT;DE\nCal-27;81;71\nFrance;;\nCal-28;60;61\n", "row 3: this block has other columns"),
        ("Zone;Name;Price;Name;Price\nDE;Cal-27;71;Cal-28;79\n", "only the first has labels"),
        (
            "Germany;;Austria;\nName;Price;Name;Price\nCal-27;71;Cal-27;81\nPeak;;;\nCal-28;99;Cal-28;79\n",
            "row 4: it is not clear which",
        ),
    ],
    ids=range(7),
)
def test_what_cannot_be_placed_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        quotes(data)


YEARS = range(2027, 2032)
CODED = PLAIN + "".join(f"2025-12-18,ATBY,{year}01,{year - 1950}\n" for year in YEARS)
PASTED = f"Date;{HEAD}" + "".join(f"18.12.2025;Cal-{year};{year - 1950}\n" for year in YEARS)


@pytest.mark.parametrize(
    "data",
    [
        CODED.replace("202801", "202813"),
        CODED.replace("202801", "202802"),
        CODED.replace("ATBY,202801", "AT?Y,202801"),
        CODED.replace(",78", ",7x"),
        CODED.replace("2025-12-18,ATBY,202801", "2025-13-18,ATBY,202801"),
        CODED + "2025-12-18,ATBY,202801,99\n",
        PASTED.replace(";78", ";#REF!"),
        PASTED.replace("18.12.2025;Cal-2028", "38.12.2025;Cal-2028"),
        PASTED.replace("Cal-2028", "19.12.2025"),
    ],
    ids=range(9),
)
def test_one_odd_quote_is_left_out_with_a_note(data):
    assert quotes(data) == [("AT", year, year - 1950) for year in YEARS if year != 2028]
    assert any(note.startswith(("Left out row 3", "Left out row 7")) for note in read(data).notes)


PROFILE = "start_utc,wind\n" + "".join(f"{at:%FT%RZ},0.5\n" for at in JUNE)
NOON = "2023-06-02T12:00Z,0.5\n"


@pytest.mark.parametrize("heading", ["wind", "output"])
@pytest.mark.parametrize(
    "row",
    [
        "2023-06-02T12:00Z,err\n",
        "2023-06-32T12:00Z,0.5\n",
        "2023-06-02T12:07Z,0.5\n",
        "2023-06-02T12:00Z,9999\n",
        NOON + "2023-06-02T12:00Z,0.6\n",
    ],
    ids=range(5),
)
def test_one_odd_row_of_a_profile_becomes_a_gap(heading, row):
    reading = read(PROFILE.replace("wind", heading).replace(NOON, row), technology="wind")
    assert reading.table.rows() == [("wind", at, 60, 0.5) for at in JUNE if at != JUNE[36]]
    assert any(note.startswith("Left out row 3") for note in reading.notes)


def test_a_profile_that_is_odd_throughout_is_refused():
    with pytest.raises(InputError, match="'err' under 'wind' is no number"):
        read(PROFILE.replace("0:00Z,0.5", "0:00Z,err"))


@pytest.mark.parametrize("odd", ["-999", "err"])
@pytest.mark.parametrize(
    ("write", "cell"),
    [(test_weather.geosphere_csv, "12"), (test_weather.open_meteo_csv, "53.6"), (test_weather.epw, "12")],
)
def test_one_odd_temperature_is_bridged(write, cell, odd):
    lines = write(hours(date(2023, 6, 1), date(2023, 6, 9))).splitlines(keepends=True)
    whole = read("".join(lines)).table
    lines[40] = f",{odd},".join(lines[40].rsplit(f",{cell},", 1))
    reading = read("".join(lines))
    assert reading.table.equals(whole) and "Left out row 41" in " ".join(reading.notes)


def test_autumns_repeated_hour_is_no_odd_row_but_shows_a_wrong_clock():
    stamps = hours(date(2024, 10, 26), date(2024, 10, 28))
    rows = [[f"{at.astimezone(VIENNA):%F %R}", f"0.{at.hour:02}"] for at in stamps]
    data = text([["time", "wind"], *rows], ",")
    with pytest.raises(InputError, match=r"the times are local.*--timezone"):
        read(data, timezone="UTC")
    assert read(data, timezone="local").table["start_utc"].to_list() == stamps


def test_profiles_side_by_side_keep_their_own_times():
    rows = [f"{at:%FT%RZ},0.5,,{at + timedelta(days=9):%FT%RZ},0.25\n" for at in JUNE]
    table = read("start_utc,wind,,start_utc,pv_east\n" + "".join(rows)).table
    later = [("pv_east", at + timedelta(days=9), 60, 0.25) for at in JUNE]
    assert table.rows() == later + [("wind", at, 60, 0.5) for at in JUNE]


def test_of_several_countries_profiles_the_homes_is_read():
    rows = [f"{at:%FT%RZ},{zone},{value}\n" for zone, value in (("DE", 0.5), ("AT", 0.25)) for at in JUNE]
    data = "start_utc,country,wind\n" + "".join(rows)
    assert read(data).table.rows() == [("wind", at, 60, 0.25) for at in JUNE]
    with pytest.raises(InputError, match="profiles of 'DE', 'AT', not of FR"):
        read(data, zone="FR")


def test_a_trackers_json_names_its_technology_and_capacity():
    inputs = {
        "location": {"latitude": 48.2, "longitude": 16.3},
        "mounting_system": {"two_axis": {"slope": {"value": "-"}, "azimuth": {"value": "-"}}},
        "pv_module": {"peak_power": 10.0},
    }
    hourly = [row | {"P": 2500} for row in test_weather.pvgis_rows()]
    reading = read(json.dumps({"inputs": inputs, "outputs": {"hourly": hourly}}), slope=35, azimuth=0)
    assert reading.table.rows() == [("pv_two_axis", at, 60, 0.25) for at in test_weather.HOURS]


def test_prices_with_weather_beside_them_stay_prices():
    rows = [f"{at:%FT%RZ},12,20,80\n" for at in JUNE]
    for heading, options in (("price (EUR/MWh)", {}), ("value", {"unit": "EUR/MWh", "column": "value"})):
        reading = read(f"date,temperature_2m,wind_speed_100m,{heading}\n" + "".join(rows), **options)
        assert set(reading.table["price_eur_mwh"]) == {80}


def saved(rows, generator):
    """Save rows as a workbook or as text, in one of the usual ways."""
    if generator.random() < 0.4:
        return workbook(Sheet=rows)
    separator = generator.choice(",;\t")
    cells = [[str(cell) for cell in row] for row in rows]
    encoding = generator.choice(["utf-8", "utf-8-sig", "utf-16"])
    return text(cells, separator, generator.choice(["\n", "\r\n"])).encode(encoding)


def vendor_block(generator, prefix, days):
    """Return the rows of one contract's block, and its quotes."""
    letter, product, month = generator.choice([("M", "month", 5), ("Q", "quarter", 10), ("Y", "year", 1)])
    start = date(generator.randint(2026, 2030), month, 1)
    name = {"M": f"May-{start:%y}", "Q": f"Q4-{start:%y}", "Y": f"Cal-{start:%Y}"}[letter]
    as_dates = [start, f"{start:%d/%m/%Y}", f"{start:%m/%d/%Y}", f"{start:%d %b %Y}"]
    name = generator.choice([name, name, (start - date(1899, 12, 30)).days, *as_dates])
    prices = {day: generator.randint(2000, 20000) / 100 for day in days[: generator.randint(1, len(days))]}
    rows = [["", "", price, day, name] for day, price in prices.items()]
    rows[0][0] = f"EEX {prefix}B{letter}{start:%m%Y}"
    header = ["Last update: 19/12/2025", "Open", "Settlement", "Date", "ContractName"]
    return [header, *rows], [(PREFIXES[prefix], day, product, start, price) for day, price in prices.items()]


@pytest.mark.parametrize("seed", range(15))
def test_vendor_blocks_read_back_the_same(seed):
    generator = random.Random(seed)
    days = [CLOCK_CHANGES[seed % 2] + timedelta(days=n) for n in (-2, -1, 2, 3)]
    prefixes = generator.sample(sorted(PREFIXES), generator.randint(1, 8))
    blocks, expected = zip(*(vendor_block(generator, prefix, days) for prefix in prefixes), strict=True)
    if seed % 3:
        gap = [""] * (seed % 3 - 1)
        padded = [block + [[""] * 5] * (5 - len(block)) for block in blocks]
        rows = [[cell for part in parts for cell in part + gap] for parts in zip(*padded, strict=True)]
    else:
        rows = [row for block in blocks for row in block]
    assert read(saved(rows, generator)).table.rows() == sorted(row for part in expected for row in part)


@pytest.mark.parametrize("first", CLOCK_CHANGES, ids=str)
@pytest.mark.parametrize("clock", ["utc", "offsets", "local"])
def test_open_meteos_columns_read_as_its_json_does(first, clock):
    generator = random.Random(f"{first} {clock}")
    stamps = hours(first, first + timedelta(days=2))
    document = open_meteo_json(stamps, lambda at: generator.randint(0, 200) / 10)
    series = json.loads(document)["hourly"]
    unit, per_m_s = generator.choice([("m/s", 1), ("km/h", 3.6), ("mph", 1 / 0.44704), ("kn", 3600 / 1852)])
    series["wind_speed_100m"] = [round(speed * per_m_s, 6) for speed in series["wind_speed_100m"]]
    shown = stamps if clock == "utc" else [at.astimezone(VIENNA) for at in stamps]
    series["time"] = [f"{at:%F %T}" if clock == "local" else at.isoformat(" ") for at in shown]
    rows = [["", "date", *list(series)[1:]], *zip(range(len(stamps)), *series.values(), strict=True)]
    table = read(saved(rows, generator), latitude=48.2, longitude=16.3, wind_unit=unit).table
    expected = read(document).table
    assert table.drop("output_per_unit").equals(expected.drop("output_per_unit"))
    assert table["output_per_unit"].to_list() == pytest.approx(
        expected["output_per_unit"].to_list(), abs=2e-5
    )


@pytest.mark.parametrize("first", CLOCK_CHANGES, ids=str)
def test_pvgis_power_reads_back_the_same(first):
    generator = random.Random(str(first))
    watts = {at: generator.randint(0, 2_000_000) for at in hours(first, first + timedelta(days=2))}
    title = [["Nominal power of the PV system (c-Si) (kWp):", "2000.0"]]
    rows = [[f"{at:%Y%m%d:%H}10", power, 0, 12] for at, power in watts.items()]
    reading = read(saved([*title, ["time", "P", "G(i)", "T2m"], *rows], generator), technology="pv_two_axis")
    assert reading.table.rows() == [("pv_two_axis", at, 60, round(w / 2e6, 9)) for at, w in watts.items()]
