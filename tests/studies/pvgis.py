"""A year of PVGIS, its header, and a scenario that names such a file."""

from datetime import UTC, datetime

import polars as pl

HEADER = (
    "Latitude (decimal degrees):\t48.200\nLongitude (decimal degrees):\t16.300\n\n"
    "Slope: 35 deg.\nAzimuth: 0 deg.\n"
)
PV_PARK = """
park.profile_files = "{}"
pv = {{ size_mw = 1, capex_eur_kw = 800, life_years = 20 }}
finance.rate = 0.05
"""


def write_pvgis_year(path, header):
    ends = datetime(2021, 1, 1, 0, 30, tzinfo=UTC), datetime(2022, 1, 1, tzinfo=UTC)
    times = pl.datetime_range(*ends, "1h", eager=True)
    light = times.dt.hour().is_between(9, 13).cast(pl.Int32) * 600
    rows = pl.DataFrame({"time": times.dt.strftime("%Y%m%d:%H%M"), "G(i)": light, "T2m": 12, "WS10m": 3})
    path.write_text(header + rows.write_csv())
