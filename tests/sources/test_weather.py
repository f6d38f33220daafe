"""One made-up sky, written in each service's convention, must give the same profiles."""

import gzip
import json
from datetime import date, timedelta

import pandas as pd
import polars as pl
import pvlib
import pytest

from hydix.model.errors import InputError
from hydix.model.frames import PROFILES, TECHNOLOGIES
from hydix.sources.files import with_sidecar
from hydix.sources.reading import ReadOptions
from tests.sources.writers import hours, open_meteo_json, read, sunshine, text, zipped

HOURS = hours(date(2023, 6, 13), date(2023, 6, 14))
SOLAR_NOON = 12 - 16.3 / 15
WIND_10_M = round(8 * (10 / 80) ** (1 / 7), 4)
"""8 m/s at the hub, where the turbine gives 884.5 kW."""
PVGIS_HEADER = (
    "Latitude (decimal degrees):\t48.200\nLongitude (decimal degrees):\t16.300\n\n"
    "Slope: 0 deg.\nAzimuth: 0 deg.\n"
)


def after(at, minutes):
    return at + timedelta(minutes=minutes)


def open_meteo_csv(stamps=HOURS, offset=2, claimed=2):
    head = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    head += f"48.2,16.3,200.0,{claimed * 3600},Europe/Vienna,CEST\n\n"
    head += "time,temperature_2m (°F),shortwave_radiation (W/m²),wind_speed_10m (km/h)\n"
    rows = [
        f"{after(at, offset * 60):%FT%R},53.6,{sunshine(after(at, -30))},{WIND_10_M * 3.6}\n" for at in stamps
    ]
    return head + "".join(rows)


def geosphere_csv(stamps=HOURS):
    rows = [
        f"{at:%FT%R}+00:00,{sunshine(at)},12,{-WIND_10_M * 0.6},{WIND_10_M * 0.8},48.2,16.3\n"
        for at in stamps
    ]
    return "time,GL [W m-2],T2M [degree_Celsius],UU [m s-1],VV [m s-1],lat,lon\n" + "".join(rows)


def geosphere_json():
    series = {"GL": [sunshine(at) for at in HOURS], "T2M": [12] * 48, "UU": [0] * 48, "VV": [WIND_10_M] * 48}
    feature = {
        "geometry": {"coordinates": [16.3, 48.2]},
        "properties": {"parameters": {key: {"data": data} for key, data in series.items()}},
    }
    return json.dumps({"timestamps": [at.isoformat() for at in HOURS], "features": [feature]})


def pvgis_rows(light=sunshine):
    moments = [after(at, 30) for at in HOURS]
    return [{"time": f"{at:%Y%m%d:%H%M}", "G(i)": light(at), "T2m": 12, "WS10m": WIND_10_M} for at in moments]


def pvgis_csv(header=PVGIS_HEADER, light=sunshine):
    rows = pvgis_rows(light)
    legend = "\nG(i): Global irradiance on the inclined plane (W/m2)\nT2m: 2-m air temperature\n"
    return header + text([list(rows[0]), *(list(map(str, row.values())) for row in rows)], ",") + legend


def pvgis_json():
    plane = {"fixed": {"slope": {"value": 0}, "azimuth": {"value": 0}}}
    inputs = {"location": {"latitude": 48.2, "longitude": 16.3}, "mounting_system": plane}
    return json.dumps({"inputs": inputs, "outputs": {"hourly": pvgis_rows()}})


def pvgis_typical(stamps=HOURS):
    rows = [f"{at:%Y%m%d:%H%M},12,{sunshine(after(at, 30))},{WIND_10_M}\n" for at in stamps]
    return PVGIS_HEADER + "Irradiance Time Offset (h): 0.5\ntime(UTC),T2m,G(h),WS10m\n" + "".join(rows)


def epw(stamps=HOURS, comment="none", offset=1, year=lambda at: at.year):
    head = "LOCATION,Town,-,AUT,Made up,0,48.2,16.3,1.0,200\nDESIGN CONDITIONS,0\n"
    head += f"COMMENTS 2,{comment}\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"
    rows = [
        f"{year(at)},{at.month},{at.day},{at.hour + 1},60,?9,12,0,0,0,0,0,0,"
        f"{sunshine(after(at, 30 - 60 * offset))},9999,9999,0,0,0,0,0,{WIND_10_M},0\n"
        for at in stamps
    ]
    return head + "".join(rows)


LAYOUTS = {
    "Open-Meteo JSON": open_meteo_json(HOURS, lambda at: 8 * (100 / 80) ** (1 / 7)),
    "Open-Meteo CSV": open_meteo_csv() + "\ntime,rain_sum (mm)\n2023-06-13,0\n",
    "Open-Meteo CSV with its keys as words": open_meteo_csv().replace(
        "utc_offset_seconds", "UTC offset seconds"
    ),
    "GeoSphere CSV": geosphere_csv(),
    "GeoSphere JSON": geosphere_json(),
    "PVGIS CSV": pvgis_csv(),
    "PVGIS JSON": pvgis_json(),
    "PVGIS typical": pvgis_typical(),
    "PVGIS with its header in the archive": zipped({"a.csv": pvgis_csv(""), "a.txt": PVGIS_HEADER}),
    "EPW": epw(),
    "EPW saved by a German spreadsheet": epw().replace(",", ";").replace(".", ","),
    "EPW from PVGIS": epw(comment="Irradiance Time Offset (h):-0.5", offset=0),
}


def day(reading, technology):
    rows = reading.table.filter(pl.col("start_utc").dt.date() == date(2023, 6, 13), technology=technology)
    return rows["output_per_unit"].to_list()


def middle(outputs):
    return sum((hour + 0.5) * output for hour, output in enumerate(outputs)) / sum(outputs)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_puts_the_sun_where_it_is(layout):
    reading = read(LAYOUTS[layout])
    assert (reading.source, reading.latitude, reading.longitude) == ("weather", 48.2, 16.3)
    assert reading.table.schema == PROFILES and reading.licence and reading.credit
    outputs = {technology: day(reading, technology) for technology in TECHNOLOGIES}
    assert outputs["wind"] == pytest.approx([884.5 / 2000] * 24, abs=0.0001)
    assert middle(outputs["pv_south_35"]) == pytest.approx(SOLAR_NOON, abs=0.05)
    assert middle(outputs["pv_east"]) < SOLAR_NOON - 0.8 < SOLAR_NOON + 0.8 < middle(outputs["pv_west"])
    total = {technology: sum(values) for technology, values in outputs.items()}
    assert total["pv_east"] == pytest.approx(total["pv_west"], rel=0.02)
    assert total["pv_south_90"] < total["pv_east"] < total["pv_south_35"] < total["pv_two_axis"]
    horizontal = sum(sunshine(after(at, 30)) for at in HOURS[:24]) / 1000
    assert total["pv_south_35"] == pytest.approx(0.8 * horizontal, rel=0.04)


def test_radiation_on_a_tilted_plane_gives_the_profiles_of_the_sky_behind_it():
    times = pd.DatetimeIndex([after(at, 30) for at in HOURS])
    sun = pvlib.solarposition.get_solarposition(times, 48.2, 16.3)
    ghi = pd.Series([sunshine(at) for at in times], times)
    parts = pvlib.irradiance.erbs(ghi, sun["zenith"], 164)
    on_plane = pvlib.irradiance.get_total_irradiance(
        30,
        200,
        sun["zenith"],
        sun["azimuth"],
        parts["dni"],
        ghi,
        parts["dhi"],
        1323,
        albedo=0.2,
        model="haydavies",
    )["poa_global"]
    header = PVGIS_HEADER.replace("Slope: 0", "Slope: 30").replace("Azimuth: 0", "Azimuth: 20")
    tilted, level = read(pvgis_csv(header, lambda at: round(on_plane[at], 2))), read(pvgis_csv())
    for technology in TECHNOLOGIES:
        # While the sun is behind the plane, several skies would give its reading.
        assert day(tilted, technology)[6:17] == pytest.approx(day(level, technology)[6:17], abs=0.005)


@pytest.mark.parametrize(("at_hub", "output"), [(2.9, 0), (13, 1), (20, 1), (24.9, 1), (25.1, 0)])
def test_the_turbine_runs_on_to_its_cut_out(at_hub, output):
    reading = read(open_meteo_json(HOURS, lambda at: at_hub * (100 / 80) ** (1 / 7)))
    assert set(day(reading, "wind")) == {output}


def test_a_downloaded_year_is_whole_although_its_last_radiation_is_stamped_in_the_next():
    reading = read(open_meteo_json(hours(date(2023, 1, 1), date(2023, 12, 31))))
    assert dict(reading.table["technology"].value_counts().rows()) == dict.fromkeys(TECHNOLOGIES, 8760)


def test_a_typical_year_is_filed_under_one_whole_year():
    data = epw(hours(date(2023, 1, 1), date(2023, 12, 31)), year=lambda at: 2008 + at.month)
    for options, year in (({}, 2021), ({"year": 2025}, 2025)):
        starts = read(data, **options).table.filter(technology="wind")["start_utc"]
        assert starts.to_list() == hours(date(year, 1, 1), date(year, 12, 31))


def test_rare_short_gaps_are_bridged_and_long_ones_stay():
    stamps = hours(date(2023, 6, 1), date(2023, 6, 30))
    whole = read(geosphere_csv(stamps)).table
    short = read(geosphere_csv(stamps[:105] + stamps[109:]))
    assert (short.table["output_per_unit"] - whole["output_per_unit"]).abs().max() < 0.04
    assert "Interpolated 4 steps" in " ".join(short.notes)
    long = read(geosphere_csv(stamps[:102] + stamps[109:]))
    assert len(long.table) == len(whole) - 7 * 6 and "Left 7 steps" in " ".join(long.notes)


def test_the_header_beside_a_pvgis_series_becomes_options(tmp_path):
    data, path = gzip.compress(pvgis_csv("").encode()), tmp_path / "vienna_2023.csv.gz"
    (tmp_path / "vienna_header.txt").write_text(PVGIS_HEADER)
    (tmp_path / "graz_header.txt").write_text(PVGIS_HEADER.replace("48.2", "47.1"))
    options = with_sidecar(path, data, ReadOptions())
    assert options == ReadOptions(latitude=48.2, longitude=16.3, slope=0, azimuth=0)
    assert read(data, **options.model_dump()).table.equals(read(pvgis_csv()).table)
    assert with_sidecar(path, geosphere_csv().encode(), ReadOptions()) == ReadOptions()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pvgis_csv(""), "lacks the PVGIS header"),
        (open_meteo_csv(claimed=-3), "sun shines at night"),
        (open_meteo_csv().replace(" (km/h)", ""), "does not say its unit"),
        (open_meteo_csv().replace("temperature_2m", "dew_point_2m"), "no air temperature"),
        (geosphere_csv().replace(",12,", ",285,"), "row 2: .285.0. is no possible temperature"),
        (geosphere_csv().replace("48.2,", "47.2,", 1), "several sites"),
        (geosphere_csv().replace("48.2,", "-48.2,"), "south of the equator"),
        (geosphere_csv().replace("lat,", "y,"), "--latitude"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        read(data)
