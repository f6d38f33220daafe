"""Small homes and files for tests, and the pipeline without Dagster, which is much quicker."""

import shutil
from datetime import date, timedelta
from functools import cache
from unittest.mock import patch

import duckdb
import numpy as np

from hydix.model.calendar import DAY, day_start_utc, days_between
from hydix.pipeline.engine.execute import run_stages
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.intake.ingest import import_file, refresh
from hydix.pipeline.publication.parameters import store_parameters
from hydix.pipeline.publication.publish import publish, record_changes
from hydix.pipeline.series import FAMILIES, SERIES
from hydix.sources.reading import ReadOptions
from hydix.store.home import Home
from hydix.store.revisions import current_values

SMALL_SETTINGS = """\
first_day = 2024-01-01
last_day = 2024-02-20
hpfc.shape_days = 7
uncertainty.shape_draws = 2
"""
FUTURES_HEADER = "trade_date,short_code,maturity,settlement_eur_mwh\n"


def new_home(path, settings=""):
    path.mkdir(parents=True, exist_ok=True)
    (path / "hydix.toml").write_text(settings)
    return Home.open(path)


def small_home(path, settings=""):
    """Import 44 days of prices, two cut-offs' futures and one weather year. Nothing is computed."""
    home = new_home(path, SMALL_SETTINGS + settings)
    add(home, "prices.csv", prices_csv(date(2024, 1, 8), date(2024, 2, 20)))
    add(home, "january.csv", futures_csv(date(2024, 1, 18)))
    add(home, "february.csv", futures_csv(date(2024, 2, 16), 80))
    add(home, "profiles.csv", profiles_csv(2023))
    return home


def with_fuels(home):
    """Import gas from 10 January to 9 February 2024 at 30 + its day of the month, and three auctions."""
    days = days_between(date(2024, 1, 10), date(2024, 2, 9))
    add(home, "gas.csv", gas_csv({day: 30 + day.day for day in days}))
    add(home, "auctions.csv", allowances_csv({"2024-01-09": 60, "2024-01-18": 70, "2024-02-01": 80}))
    return home


def gas_csv(prices):
    return "delivery_date,gas_eur_mwh\n" + "".join(f"{day},{price}\n" for day, price in prices.items())


def allowances_csv(prices):
    return "auction_date,allowance_eur_t\n" + "".join(f"{day},{price}\n" for day, price in prices.items())


def copy_home(home, path):
    return Home.open(shutil.copytree(home.path, path))


def add_and_build(home, name, text):
    """Import a file that is given as text."""
    done = import_file(home, name, text.encode(), ReadOptions(zone=home.settings.zone))
    refresh(home)
    return done


def add(home, name, text):
    """Do the same, but leave the DuckDB file, which is slow to build, to the next `compute` or `run`."""
    with patch("hydix.pipeline.intake.ingest.build_database"):
        return add_and_build(home, name, text)


def due(home):
    """Return the partitions that need work, by stage."""
    plan = Plan(Home.open(home.path))
    return {name: days for family in FAMILIES for name, days in plan.work(family).items()}


def compute(home, skip=()):
    """Run every stage that is due, except those in `skip`, and publish. Returns the new revisions."""
    return publish(_after_stages(home, skip), "test-run").revisions


def revise(home):
    """Do the same in the lake alone, and leave the DuckDB file, which is slow to build, as it was."""
    home = _after_stages(home)
    with home.lake.lock("index"):
        return record_changes(home, "test-run").revisions


def _after_stages(home, skip=()):
    home = Home.open(home.path)
    store_parameters(home)
    for family in FAMILIES:
        if work := {name: days for name, days in Plan(home).work(family).items() if name not in skip}:
            run_stages(home, family, work, "test-run")
    return home


def computed(home):
    compute(home)
    return home


def run(home, *index_names, first=None, last=None, force=False):
    """Do `hydix run` in this process."""
    from rich.progress import Progress

    from hydix_jobs.runner import run_home

    names = index_names or sorted(SERIES)
    return run_home(Home.open(home.path), names, first, last, force, Progress(disable=True))


def values(home):
    """Return the current values by index and date."""
    rows = current_values(home.lake)["index_name", "reference_date", "eur_mwh"].rows()
    return {(name, day): value for name, day, value in rows}


def query(home, sql):
    """Open the home's DuckDB file for one query."""
    path = str(home.database).replace("'", "''")
    with _duckdb().cursor() as connection:
        connection.execute(f"ATTACH '{path}' AS hydix (READ_ONLY); USE hydix")
        try:
            return connection.execute(sql).fetchall()
        finally:
            connection.execute("USE memory; DETACH hydix")


@cache
def _duckdb():
    """Starting DuckDB takes longer than opening a file in it."""
    return duckdb.connect(config={"threads": 1})


def prices_csv(first, last=None, price=None, minutes=60, skip=()):
    """Prices in the plain layout. `price` is a number, or a function of the row; by default a daily wave."""
    start, end = (day_start_utc(day, "Europe/Vienna") for day in (first, (last or first) + DAY))
    lines = ["zone,start_utc,minutes,price_eur_mwh"]
    for row in range((end - start) // timedelta(minutes=minutes)):
        instant = start + timedelta(minutes=minutes * row)
        wave = 80 + 50 * np.cos(instant.hour / 24 * 2 * np.pi) + instant.toordinal() % 11
        value = wave if price is None else price(row) if callable(price) else price
        if row not in skip:
            lines.append(f"AT,{instant:%Y-%m-%dT%H:%M:%SZ},{minutes},{value:.2f}")
    return "\n".join(lines) + "\n"


def futures_csv(trade_date, price=90, code="AT"):
    """Quotes for the rest of the year's months and the next two years."""
    months = [f"{code}BM,{trade_date.year}{month:02}" for month in range(trade_date.month + 1, 13)]
    years = [f"{code}BY,{trade_date.year + ahead}01" for ahead in (1, 2)]
    return FUTURES_HEADER + "".join(f"{trade_date},{contract},{price}\n" for contract in months + years)


def profiles_csv(year, peak=0.9):
    """A year of wind and PV in the plain layout."""
    start = day_start_utc(date(year, 1, 1), "UTC")
    hours = np.arange((date(year + 1, 1, 1) - date(year, 1, 1)).days * 24)
    wind = peak * np.sin(hours / 17 + year) ** 2 * np.sin(hours / 101) ** 2
    sun = 0.7 * np.maximum(0, -np.cos(hours / 24 * 2 * np.pi))
    rows = (f"{start + timedelta(hours=int(h)):%Y-%m-%dT%H:%MZ},{wind[h]:.3f},{sun[h]:.3f}\n" for h in hours)
    return "start_utc,wind,pv_south_35\n" + "".join(rows)
