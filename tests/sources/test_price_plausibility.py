"""Prices that read well but cannot be an auction's. An import refuses them; the readers do not."""

from datetime import UTC, date, datetime, timedelta

import pytest

from hydix.model.errors import InputError
from hydix.model.settings import MethodSettings
from hydix.sources.kinds import KINDS
from tests.sources import writers
from tests.sources.test_price_imports import DAY, table
from tests.sources.writers import read, series

TODAY = date(2026, 7, 14)
MORNING = datetime(2026, 7, 14, 9, 59, tzinfo=UTC)
AFTERNOON = datetime(2026, 7, 14, 10, 45, tzinfo=UTC)


def vetted(data, now=AFTERNOON, zone="AT"):
    return KINDS["prices"].vet(read(data, zone=zone), MethodSettings(zone=zone), now)


def test_tomorrow_counts_once_its_auction_is_over():
    rows = series(TODAY, 2)
    with pytest.raises(InputError, match=r"for 2026-07-15, .* at about 12:45"):
        vetted(table(rows), MORNING)
    assert vetted(table(rows), AFTERNOON).table.rows() == rows
    assert vetted(writers.entsoe_a01(rows), MORNING).table.rows() == rows


@pytest.mark.parametrize("layout", [table, writers.entsoe_a01])
def test_a_file_that_runs_into_the_future_is_refused_whole(layout):
    with pytest.raises(InputError, match=r"2026-07-16 to 2026-07-17, .* remove the rows from 2026-07-16 on"):
        vetted(layout(series(TODAY, 4)))


def test_days_ahead_are_the_auctions_in_every_zone():
    rows = series(TODAY + timedelta(days=1))
    assert vetted(table(rows), zone="FI").table.rows() == rows


def test_days_near_zero_pass_with_a_note_where_they_are_real():
    cheap = [(start, minutes, price / 1000) for start, minutes, price in DAY]
    for reading in (
        vetted(table(cheap), zone="NO_4"),
        vetted(table(cheap[:4])),
        vetted(writers.entsoe_a01(cheap)),
    ):
        assert "check that they are not in EUR/kWh" in reading.notes[-1]
    with pytest.raises(InputError, match="EUR/kWh"):
        vetted(table(series(date(2024, 1, 1), 40), 0.001), zone="NO_4")
    with pytest.raises(InputError, match="with ordinary days"):
        vetted(table(cheap))
    assert len(vetted(table(cheap + series(date(2024, 1, 16)))).table) == 48


def test_negative_prices_that_cancel_the_others_are_no_cause_for_doubt():
    data = table(series(date(2024, 1, 15), price=lambda index: 40 if index % 2 else -40))
    assert vetted(data).notes == read(data).notes
