from datetime import date

import pytest

from hydix.pipeline.intake.ingest import refresh, withdraw
from hydix.store.imports import import_record
from tests.conftest import built_once
from tests.homes import SMALL_SETTINGS, add, compute, copy_home, futures_csv, new_home, prices_csv
from tests.report.sites import FORMULA, MARKUP, write

_SCENARIO = f"""\
title = "{FORMULA}"
index = "tomorrow"
"""


@pytest.fixture(scope="session")
def restated(finished, tmp_path_factory):
    """`finished` after corrections, with hostile text wherever a user can put some. Do not change it.

    Tomorrow of 10 January is corrected. Market of February rests on a proxy. Market of January is withdrawn,
    because a quote of 9,876.5 fails a check.
    """
    return built_once(tmp_path_factory, "restated", lambda to: _restate(copy_home(finished, to / "home")))


def _restate(home):
    home = new_home(home.path, SMALL_SETTINGS + "futures.fallback_zone = 'DE_LU'")
    (home.path / "scenarios").mkdir()
    (home.path / "scenarios" / "@secret project.toml").write_text(_SCENARIO)
    add(home, f"{MARKUP.replace('/', '')}.csv", prices_csv(date(2024, 1, 10), price=-40))
    add(home, f"{FORMULA}.csv", futures_csv(date(2024, 2, 16), 73.21, "DE"))
    add(home, "typo.csv", futures_csv(date(2024, 1, 18), 9876.5))
    withdraw(home, import_record(home.lake).filter(file_name="february.csv")["import_number"][0], MARKUP)
    refresh(home)
    compute(home)
    return home


@pytest.fixture(scope="session")
def restated_page(restated, tmp_path_factory):
    return write(restated, tmp_path_factory.mktemp("site"), publisher=MARKUP, credits=[MARKUP])
