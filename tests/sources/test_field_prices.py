"""Price files in the layouts of real downloads and bug reports, against readings worked out independently."""

from datetime import datetime
from pathlib import Path

import pytest

from hydix.model.errors import InputError
from tests.sources.writers import read

FIELD = Path(__file__).parent / "field"
LOCAL = {"timezone": "local"}
RIGHT = {
    "late_zone_column.csv": ("AT", LOCAL, "2019-08-04T22:00Z", 48, 48.6017, "504 rows without a price"),
    "stray_offset.csv": ("DE_LU", LOCAL, "2023-02-24T23:00Z", 72, 109.5086, "row 30 to have the offset"),
    "empty_zone_heading.xlsx": (
        "DE_LU",
        {"column": "Preis (EUR/MWh)"},
        "2019-05-12T22:00Z",
        72,
        40.5847,
        "is empty",
    ),
    "entsoe_day_blocks.xlsx": ("NL", {}, "2020-02-09T23:00Z", 72, 36.2186, "Took CET"),
    "date_and_hour_number.csv": (
        "AT",
        LOCAL | {"unit": "EUR/MWh"},
        "2023-01-08T23:00Z",
        72,
        130.5757,
        "no zone",
    ),
    "marginalpdbc_20251104.1": ("ES", {}, "2025-11-03T23:00Z", 24, 80.0992, ""),
    "pl_currency_change.xml": ("PL", {}, "2019-11-19T23:00Z", 24, 49.8954, "Left out the prices in PLN"),
    "spring_hour_filled.csv": ("FR", {}, "2023-03-24T23:00Z", 71, 58.8966, "Left out row 28"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_right_reading(name):
    zone, options, first, hours, mean, note = RIGHT[name]
    reading = read((FIELD / name).read_bytes(), name, zone=zone, **options)
    minutes = reading.table["minutes"]
    assert (reading.table["start_utc"][0], minutes.sum() / 60) == (datetime.fromisoformat(first), hours)
    assert (reading.table["price_eur_mwh"] * minutes).sum() / minutes.sum() == pytest.approx(
        mean, abs=0.00005
    )
    assert note in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("empty_zone_heading.xlsx", {"zone": "DE_LU"}, r"if 'Preis \(EUR/MWh\)' holds .* --column"),
        ("empty_zone_heading.xlsx", {"column": "Preis (EUR/MWh)"}, "for DE_LU, not for AT"),
        ("entsoe_day_blocks.xlsx", {}, "for NL, not for AT"),
        ("marginalpdbc_20251104.1", {}, "for ES, PT, not for AT"),
        ("late_zone_column.csv", LOCAL | {"zone": "NL"}, "for AT, SYS, not for NL"),
    ],
)
def test_what_they_do_not_hold_is_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        read((FIELD / name).read_bytes(), name, **options)
