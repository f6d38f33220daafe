"""What an import says of doubtful futures, profiles and weather, and that its remedies work."""

import json
import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

import hydix as api
from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from tests.command import hydix
from tests.homes import new_home
from tests.sources import test_profiles, test_weather
from tests.sources.writers import hours, open_meteo_json, read

FIELD = Path(__file__).parent / "field"
TRADED = {"trade_date": date(2025, 12, 18)}
PLAIN = "trade_date,short_code,maturity,settlement_eur_mwh\n"
PASTED = "Name;Settlement\nCal-27;80\n"
TRACKER = (FIELD / "pvgis_tracker_no_header.csv").read_text()
SITE = {"latitude": 48.2, "longitude": 16.3}
DAYS = hours(date(2023, 6, 1), date(2023, 6, 3))
SEASON = hours(date(2023, 3, 1), date(2023, 5, 31))
YEAR = hours(date(2023, 1, 1), date(2023, 12, 31))


def series(heading, value, stamps=DAYS):
    return f"time,{heading}\n" + "".join(f"{at:%FT%RZ},{value}\n" for at in stamps)


def one_axis_json():
    document = json.loads(test_weather.pvgis_json())
    document["inputs"] |= {"mounting_system": {"vertical_axis": {}}, "pv_module": {"peak_power": 1}}
    document["outputs"]["hourly"] = [row | {"P": 250} for row in test_weather.pvgis_rows()]
    return json.dumps(document)


def imported(folder, data, zone="AT", **options):
    """Return the one table of a file, as a dry run into a new home reports it."""
    (folder / "file.csv").write_text(data)
    home = new_home(folder / "home", f'zone = "{zone}"')
    (report,) = api.import_files(folder / "file.csv", dry_run=True, home=home.path, **options)
    (table,) = report["tables"]
    return table


AT_80 = {"zone": "AT", "settlement_eur_mwh": 80}
DE_80 = {"zone": "DE_LU", "settlement_eur_mwh": 80}
AS_DE = {"futures_zone": "DE_LU"}
QUARTER = {"output_per_unit": 0.25}
AT_8_M_S = {"technology": "wind", "output_per_unit": pytest.approx(884.5 / 2000, abs=1e-4)}
# The file, the options that it has, those that the refusal must suggest, and then its last row.
REMEDIES = {
    "no trade date": (PASTED, {}, TRADED, AT_80),
    "a block before the first trading day": (
        f"{PASTED}Trading day: 17.12.2025\nCal-27;79\n", {}, TRADED, AT_80,
    ),
    "several prices": ("Name;Bid;Mid\nCal-27;79;80\n", TRADED, {"column": "Mid"}, AT_80),
    "two zones": (f"Germany and Austria\n{PASTED}", TRADED, AS_DE, DE_80),
    "a zone in the footer": (f"{PASTED}Source: EEX German Power Futures\n", TRADED, AS_DE, DE_80),
    "a zone in a late row": ("Code;Name;Price\n;Cal-28;80\nDEBY;Cal-27;79\n", TRADED, AS_DE, DE_80),
    "an unknown code": (
        f"{PLAIN}2025-12-18,1DBY,202701,80\n", {}, {"futures_zone": "DK_1"}, {"zone": "DK_1"},
    ),
    "an unknown pasted code": (f"EEX ZZBY012027\n{PASTED}", TRADED, AS_DE, DE_80),
    "Italy": (f"{PLAIN}2025-12-18,FDBY,202701,80\n", {}, {"futures_zone": "IT_NORD"}, {"zone": "IT_NORD"}),
    "a country's profile": (
        "Renewables.ninja Wind\n" + series("national", 0.25), {}, {"technology": "wind"}, QUARTER,
    ),
    "another plane": (
        test_profiles.ninja_csv(test_profiles.SOUTH | {"tilt": 20}), {}, {"technology": "pv_east"}, QUARTER,
    ),
    "two profiles": (series("a,b", "0.5,0.25"), {"technology": "wind"}, {"column": "b"}, QUARTER),
    "kilowatts": (series("kW", 50), {"technology": "wind"}, {"capacity_kw": 200}, QUARTER),
    "no unit": (series("output", 50), {"technology": "wind"}, {"capacity_kw": 200}, QUARTER),
    "no site": (test_weather.geosphere_csv().replace("lat,", "y,"), {}, SITE, AT_8_M_S),
    "no wind unit": (
        test_weather.open_meteo_csv().replace(" (km/h)", ""), {}, {"wind_unit": "km/h"}, AT_8_M_S,
    ),
    "no plane": (test_weather.pvgis_csv(""), {}, SITE | {"slope": 0, "azimuth": 0}, AT_8_M_S),
    "a tracker": (
        TRACKER, {"capacity_kw": 100}, {"technology": "pv_two_axis"}, {"technology": "pv_two_axis"},
    ),
    "a tracker as wind": (
        TRACKER, {"capacity_kw": 100, "technology": "wind"}, {"technology": "pv_two_axis"}, {"minutes": 60},
    ),
    "a tracker's capacity": (TRACKER, {"technology": "pv_two_axis"}, {"capacity_kw": 100}, {"minutes": 60}),
    "one axis": (one_axis_json(), {}, {"technology": "pv_two_axis"}, QUARTER),
    "a leap year": (
        test_weather.epw(YEAR), {"year": 2024}, {"year": 2025},
        {"start_utc": datetime(2025, 12, 31, 23, tzinfo=UTC)},
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", REMEDIES)
def test_the_suggested_option_works(case):
    data, options, remedy, expected = REMEDIES[case]
    with pytest.raises(InputError) as refusal:
        read(data, **options)
    assert all(f"--{key.replace('_', '-')}" in str(refusal.value) for key in remedy)
    last = read(data, **options | remedy).table.row(-1, named=True)
    assert {key: last[key] for key in expected} == expected


DAILY = "".join(f"2023-06-0{day},21.5,18\n" for day in range(1, 6))
WEEKS = "Date;Contract;Settlement\n17.12.2025;Week 02/26;130\n18.12.2025;Week 02/26;131\n"
NO_OPTION_HELPS = {
    "Open-Meteo's days": ("time,temperature_2m_max (°C),wind_speed_10m_max (km/h)\n" + DAILY, "by the day"),
    "a station's days": ("date,tavg,wspd\n" + DAILY, "weather by the day"),
    "a station's hours": (series("temp,rhum,wspd", "12,80,14"), "weather .* in a layout"),
    "wind speed alone": (series("Wind speed [m/s]", 0.8), "weather .* in a layout"),
    "wind speed headed wind": (series("wind,temperature", "8,12"), "weather .* in a layout"),
    "an unknown wind unit": (test_weather.open_meteo_csv().replace("km/h", "Bft"), "names a unit that"),
    "weeks": (WEEKS, "no Base month, quarter or year"),
    "seasons": (WEEKS.replace("Week 02/", "Sum-").replace("Settlement", "Price"), "no Base month"),
    "no contracts": ("Date;Settlement\n17.12.2025;80\n18.12.2025;81\n", "names no month, quarter or year"),
    "dates as contracts": (WEEKS.replace("Week 02/26", "01.01.2027"), "may begin a month, a quarter"),
}  # fmt: skip


@pytest.mark.parametrize("case", NO_OPTION_HELPS)
def test_the_cause_is_named_and_no_option_is_suggested_or_heeded(case):
    data, cause = NO_OPTION_HELPS[case]
    for options in ({}, {"unit": "EUR/MWh", "wind_unit": "m/s", "timezone": "UTC"}):
        with pytest.raises(InputError, match=cause) as refusal:
            read(data, **options)
        # No option makes futures of dates and settlements alone, but they may be those of gas.
        assert set(re.findall(r"--\w*", str(refusal.value))) == (
            {"--kind"} if case == "no contracts" else set()
        )


def test_a_code_above_dates_says_what_they_begin():
    table = read("ATBY\n" + NO_OPTION_HELPS["dates as contracts"][0]).table
    assert table["product", "delivery_start"].rows() == [("year", date(2027, 1, 1))] * 2


def test_columns_that_no_option_can_tell_apart_need_headings():
    with pytest.raises(InputError, match="give each a heading of its own"):
        read(series("output,output", "0.5,0.25"), technology="wind", column="output")


def test_a_code_in_the_files_name_is_not_passed_over():
    with pytest.raises(InputError, match="its name says CZ; add --futures-zone"):
        read(PASTED, "FXBY_2025.csv", **TRADED)
    assert read(PASTED, "FXBY_2025.csv", futures_zone="CZ", **TRADED).table["zone"][0] == "CZ"


def test_the_commands_take_the_wind_unit_and_a_stated_one_comes_first(tmp_path):
    arguments = [
        "import",
        FIELD / "om_python_dump.csv",
        "--latitude",
        48.2,
        "--longitude",
        16.33,
        "--dry-run",
    ]
    assert "--wind-unit" in hydix(*arguments, home=tmp_path, status=2).text
    assert "720 profile values" in hydix(*arguments, "--wind-unit", "kmh", home=tmp_path).out
    assert "is a gale; check its unit" in hydix(*arguments, "--wind-unit", "m/s", home=tmp_path).out
    assert "m/s, km/h, mph or kn" in hydix(*arguments, "--wind-unit", "bft", home=tmp_path, status=2).err
    stated = test_weather.open_meteo_csv()
    assert read(stated, wind_unit="kn").table.equals(read(stated).table)
    island = hydix("island", "--profiles", FIELD / "om_python_dump.csv", "--wind-unit", "km/h", status=2)
    assert re.search(r"--latitude.*\[files\]", island.err, re.DOTALL)


def test_futures_traded_in_the_future_are_refused(tmp_path):
    today = datetime.now(UTC).date()
    with pytest.raises(InputError, match=r"in the future.*--trade-date"):
        imported(tmp_path, PASTED, trade_date=today + timedelta(days=2))
    assert imported(tmp_path, PASTED, trade_date=today)["rows"] == 1


def test_futures_in_another_unit(tmp_path):
    with pytest.raises(InputError, match=r"around 0.08 EUR/MWh.*--unit EUR/kWh"):
        imported(tmp_path, PASTED.replace("80", "0,08"), **TRADED)
    with pytest.raises(InputError, match=r"around 80,000 EUR/MWh.*--unit"):
        imported(tmp_path, PASTED, unit="EUR/kWh", **TRADED)
    assert "--unit ct/kWh" in imported(tmp_path, PASTED.replace("80", "8"), **TRADED)["notes"][-1]
    for price, unit in (("0,08", "EUR/kWh"), ("8", "ct/kWh"), ("80", None)):
        data = "Austria\n" + PASTED.replace("80", price)
        assert not imported(tmp_path, data, unit=unit, **TRADED)["notes"]
        assert read(data, unit=unit, **TRADED).table["settlement_eur_mwh"][0] == 80


@pytest.mark.parametrize(
    ("stamps", "capacity_kw", "message"),
    [(SEASON, 200_000, "averages 0.0%"), (SEASON, 20_000, "never exceeds"), (DAYS, 0.2, "averages 25000%")],
    ids=["W for kW", "a hundredfold", "MW for kW"],
)
def test_a_profile_with_a_capacity_in_another_unit_is_refused(tmp_path, stamps, capacity_kw, message):
    data = series("kW", 50, stamps)
    with pytest.raises(InputError, match=f"{message}.*--capacity-kw"):
        imported(tmp_path, data, technology="wind", capacity_kw=capacity_kw)
    table = imported(tmp_path, data, technology="wind", capacity_kw=200)
    assert table["capacity_factors"] == {"wind": 0.25} and not table["notes"]


def test_a_season_without_output_is_refused_a_few_days_are_noted_and_a_night_passes(tmp_path):
    with pytest.raises(InputError, match=r"pv_east averages 0.0%.*remove that series"):
        imported(tmp_path, series("wind,pv_east", "0.3,0", SEASON))
    (note,) = imported(tmp_path, TRACKER, technology="pv_two_axis", capacity_kw=100_000)["notes"]
    assert "very low: pv_two_axis 0.0%" in note and "--capacity-kw" in note
    assert not imported(tmp_path, series("pv_east", 0, DAYS[:4]))["notes"]


def test_a_calm_site_is_noted_and_radiation_in_kilowatts_is_refused(tmp_path):
    document = json.loads(open_meteo_json(SEASON, lambda at: 2))
    assert "very low: wind 0.0%" in imported(tmp_path, json.dumps(document))["notes"][-1]
    for key in ("shortwave_radiation", "diffuse_radiation"):
        document["hourly"][key] = [value / 1000 for value in document["hourly"][key]]
    with pytest.raises(InputError, match=r"averages 0.0%.*radiation in W/m²"):
        imported(tmp_path, json.dumps(document))


@pytest.mark.parametrize(
    ("zone", "latitude", "longitude", "warning"),
    [
        ("AT", 48.2, 16.3, ""),
        ("DK_1", 55.6, 7.6, ""),
        ("ES", 48.2, 16.3, "outside ES"),
        ("AT", 16.3, 48.2, "swapped"),
    ],
)
def test_a_site_far_outside_the_zone_is_noted(tmp_path, zone, latitude, longitude, warning):
    data = test_profiles.ninja_csv(test_profiles.SOUTH | {"lat": latitude, "lon": longitude})
    notes = imported(tmp_path, data, zone)["notes"]
    assert [warning in note for note in notes] == ([True] if warning else [])


def test_every_zone_has_an_extent():
    from hydix.model.zone_extents import distance_outside_km

    assert {zone for zone in TIMEZONES if not distance_outside_km(zone, 48.2, 16.3)} == {"AT", "HU"}
    assert distance_outside_km("AT", 50.1, 14) == pytest.approx(111.2)  # One degree of latitude.
    assert distance_outside_km("NO_5", 60, 11.9) == pytest.approx(111.2, abs=0.1)  # Two of longitude at 60°.
