"""Third-party files as they were downloaded, against figures that were worked out independently."""

import csv
import gzip
import io
from datetime import date, datetime

import polars as pl
import pytest

from hydix.model.errors import InputError
from hydix.model.frames import TECHNOLOGIES, local_time
from hydix.model.prices import day_minutes, hourly_prices
from hydix.sources.files import with_sidecar
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.numbers import numbers
from hydix.sources.tabular.splitting import from_text
from tests.sources.writers import read

DAY = local_time("Europe/Vienna").dt.date().alias("delivery_date")
REFUSALS = {"EXAA auction only": "only the EXAA auction"}


@pytest.fixture(scope="module")
def austria(real_data):
    return {path.name: read(path.read_bytes(), path.name) for path in (real_data / "austria").glob("*/*.csv")}


@pytest.fixture(scope="module")
def prices(austria):
    return pl.concat(reading.table for reading in austria.values() if reading.kind == "prices")


def full_load_hours(table, technology):
    rows = table.filter(technology=technology)
    return dict(rows.group_by(pl.col("start_utc").dt.year()).agg(pl.col("output_per_unit").sum()).rows())


def test_every_price_file_reads_as_expected(real_data):
    expected = list(csv.DictReader(io.StringIO((real_data / "forms/expected_prices.csv").read_text())))
    assert len(expected) == 20
    for row in expected:
        data = (real_data / "forms" / row["file"]).read_bytes()
        if row["note"].startswith("refuse: "):
            reason = row["note"].removeprefix("refuse: ")
            with pytest.raises(InputError, match=REFUSALS.get(reason, reason)):
                read(data, zone=row["zone"])
            continue
        table = read(data, row["file"], zone=row["zone"]).table
        minutes = table["minutes"].sum()
        mean = (table["price_eur_mwh"] * table["minutes"]).sum() / minutes
        assert table["start_utc"][0] == datetime.fromisoformat(row["first_start_utc"]), row["file"]
        assert minutes / 60 == int(row["hours_priced"]), row["file"]
        assert mean == pytest.approx(float(row["mean_eur_mwh"]), abs=0.00005), row["file"]


def test_yearly_means(prices):
    years = hourly_prices(prices).group_by(DAY.dt.year()).agg(pl.col("price_eur_mwh").mean())
    expected = {2019: 40.06, 2020: 33.14, 2021: 106.85, 2022: 261.41, 2023: 102.14, 2024: 81.54, 2025: 98.94}
    assert {year: mean for year, mean in years.rows() if year < 2026} == pytest.approx(expected, abs=0.005)


def test_period_resolution_and_the_three_missing_hours(prices):
    days = (
        prices.group_by(DAY).agg(pl.col("minutes").sum(), step=pl.col("minutes").min()).sort("delivery_date")
    )
    assert days["delivery_date"][[0, -1]].to_list() == [date(2019, 1, 1), date(2026, 8, 21)]
    assert (days["step"] == 15).equals(days["delivery_date"] >= date(2025, 10, 1))
    short = days.filter(pl.col("minutes") != day_minutes("Europe/Vienna"))
    assert short["delivery_date"].to_list() == [date(2020, 10, 25), date(2021, 10, 31), date(2022, 10, 30)]
    last = prices.filter(DAY.is_in(short["delivery_date"].to_list())).group_by(DAY).max()
    assert last.select(local_time("Europe/Vienna").dt.hour()).to_series().to_list() == [22, 22, 22]


def test_sources_agree_hour_by_hour(real_data, prices):
    """A series that is an hour off, or has autumn's two passes swapped, keeps its mean."""
    for name in ("smard_2019_anfang_ende", "smard_2020_english", "entsoe_old_at_2022_resaved", "apg_2025"):
        other = hourly_prices(read((real_data / f"forms/prices/{name}.csv").read_bytes()).table)
        both = other.join(hourly_prices(prices), on="start_utc")
        assert len(both) == len(other)
        assert (both["price_eur_mwh"] - both["price_eur_mwh_right"]).abs().max() <= 0.011, name


def test_german_sources_agree_hour_by_hour(real_data):
    def german(pattern):
        (path,) = real_data.glob(pattern)
        return hourly_prices(read(path.read_bytes(), path.name, zone="DE_LU").table)

    smard = pl.concat([german("austria/prices/Gro_*"), german("forms/prices/smard_2025*")])
    for name in (
        "entsoe_old_delu*",
        "*charts_delu_hourly*",
        "*charts_delu_2025*",
        "delu_2024*",
        "delu_2026*",
    ):
        other = german(f"forms/*/{name}")
        both = other.join(smard, on="start_utc")
        assert len(both) == len(other)
        assert (both["price_eur_mwh"] - both["price_eur_mwh_right"]).abs().max() <= 0.011, name


def test_awattar_disagrees_with_smard_in_every_hour_of_one_day(real_data, prices):
    awattar = read((real_data / "forms/prices/awattar_2024-06-26.json").read_bytes()).table
    both = awattar.join(prices, on="start_utc")
    assert both["price_eur_mwh_right"].mean() == pytest.approx(95.39, abs=0.005)
    assert (both["price_eur_mwh"] != both["price_eur_mwh_right"]).sum() == 24


def test_german_futures_and_their_faults(austria):
    vendor = [reading for name, reading in austria.items() if name.startswith("EEX")]
    table = pl.concat(reading.table for reading in vendor)
    assert set(table["zone"]) == {"DE_LU"} and set(table["product"]) == {"month", "quarter", "year"}
    assert (table["trade_date"].min(), table["trade_date"].max()) == (date(2021, 1, 4), date(2024, 10, 14))
    assert table.filter(pl.col("delivery_start") <= pl.col("trade_date"), product="month").height > 0
    assert any("settlement" in note for reading in vendor for note in reading.notes)
    quarters = table.filter(product="quarter")["trade_date"]
    assert not quarters.is_between(date(2024, 5, 7), date(2024, 7, 5)).any()
    assert date(2024, 5, 6) in quarters and date(2024, 7, 8) in quarters


def test_austrian_futures(real_data, austria):
    quarters = austria["atbq_2025-12.csv"].table
    assert quarters["trade_date"].n_unique() == 5 and len(quarters) == 20
    assert set(quarters["delivery_start"]) == {date(2026, month, 1) for month in (1, 4, 7, 10)}
    months = read((real_data / "forms/futures/atbm_2026.csv").read_bytes()).table
    assert len(months) == 92 and set(months["product"]) == {"month"}


def test_vienna_lacks_two_profiles(austria):
    counts = dict(austria["vienna_2019.csv"].table["technology"].value_counts().rows())
    assert counts == dict.fromkeys(["wind", "pv_south_35", "pv_east", "pv_west"], 8760)


@pytest.mark.parametrize(
    ("name", "technology", "hours", "latitude"),
    [
        ("wind_turin", "wind", 753.3, 45.068),
        ("pv_raw_columns", "pv_south_35", 1318.3, 47.285),
        ("pv_250kw", "pv_south_35", 1153.8, 52.072),
        ("pv_10kw_resaved", "pv_south_35", 1289.7, 47.727),
    ],
)
def test_ninja(real_data, name, technology, hours, latitude):
    reading = read((real_data / f"forms/profiles/ninja_{name}.csv").read_bytes())
    assert list(full_load_hours(reading.table, technology).values()) == [pytest.approx(hours, abs=0.05)]
    assert (reading.latitude, reading.licence) == (pytest.approx(latitude, abs=0.001), "CC BY-NC 4.0")


def test_geosphere(real_data):
    text = (real_data / "forms/weather/geosphere_inca_leoben.csv").read_text()
    table = from_text(text).under(0)
    radiation = numbers(table.where(table.text(0).str.starts_with("2023")), 1, ReadOptions())
    assert radiation.sum() / 1000 == pytest.approx(1216, abs=0.5) and radiation.has_nulls()
    reading = read(text)
    assert (reading.latitude, reading.longitude) == pytest.approx((47.387, 15.095), abs=0.001)
    whole = reading.table.filter(pl.col("start_utc").dt.year() == 2023)
    assert dict(whole["technology"].value_counts().rows()) == dict.fromkeys(TECHNOLOGIES, 8760)
    assert full_load_hours(whole, "wind")[2023] < 50
    assert 0.9 < full_load_hours(whole, "pv_south_35")[2023] / 1216 < 1.05
    # Solar noon is at 11:00 UTC there, so a stamp that is misread by half an hour shows.
    south = whole.filter(technology="pv_south_35")
    middle = (south["start_utc"].dt.hour() + 0.5).dot(south["output_per_unit"]) / south[
        "output_per_unit"
    ].sum()
    assert middle == pytest.approx(11.0, abs=0.15)
    assert reading.table.filter(pl.col("start_utc").dt.year() == 2024, technology="wind").height < 8784


def test_pvgis_profiles_follow_its_own_power(real_data):
    path = real_data / "forms/weather/pvgis_bratislava_2005_2020.csv.gz"
    data = path.read_bytes()
    reading = read(data, **with_sidecar(path, data, ReadOptions()).model_dump())
    south = reading.table.filter(technology="pv_south_35")
    own = south.with_columns(
        output_per_unit=numbers(from_text(gzip.decompress(data).decode()).under(0), 1, ReadOptions()) / 2e6
    )
    theirs, ours = full_load_hours(own, "pv_south_35"), full_load_hours(south, "pv_south_35")
    assert (round(min(theirs.values())), round(max(theirs.values()))) == (1047, 1205)
    assert len(ours) == 16 and ours == pytest.approx(theirs, rel=0.02)
    assert pl.select(pl.corr(own["output_per_unit"], south["output_per_unit"])).item() > 0.998
    assert set(reading.table["technology"]) == set(TECHNOLOGIES)
