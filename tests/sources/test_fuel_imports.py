"""Gas and allowances in a home: the sample, what an import doubts, overlaps, and the inbox's folders."""

from datetime import UTC, date, datetime

import polars as pl
import pytest

import hydix
from hydix.model.errors import InputError
from hydix.model.settings import MethodSettings
from hydix.pipeline.intake import inbox
from hydix.sources.kinds import KINDS
from hydix.sources.sample import sample_fuel_files
from hydix.store.home import Home
from hydix.store.imports import active_imports
from tests.sources.writers import read

GAS, ALLOWANCES = "delivery_date,gas_eur_mwh\n", "auction_date,allowance_eur_t\n"
NOW = datetime(2025, 3, 3, 12, tzinfo=UTC)
DAY = date(2025, 3, 3)


def vetted(data):
    reading = read(data)
    return KINDS[reading.kind].vet(reading, MethodSettings(), NOW)


def test_the_sample_is_plausible_and_may_lie_ahead():
    gas, allowances = map(vetted, sample_fuel_files().values())
    assert gas.sample and allowances.sample and not gas.notes and not allowances.notes
    assert gas.table.height == 92 and gas.table["gas_eur_mwh"].is_between(30, 50).all()
    assert allowances.table["allowance_eur_t"].is_between(65, 85).all()
    assert allowances.table["auction_date"].diff().max().days > 20


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (GAS + "2025-03-09,35\n", "2025-03-09, which no market has priced"),
        ("Date,TTF front month\n2025-03-04,35\n", "no market has priced"),
        (ALLOWANCES + "2025-03-04,70\n", "no market has priced"),
        (GAS + "2025-03-03,0.035\n", "another unit"),
        (ALLOWANCES + "2025-03-03,7000\n", "another unit"),
    ],
)
def test_an_import_refuses_what_cannot_be_true(data, message):
    with pytest.raises(InputError, match=message):
        vetted(data)


def test_gas_may_lie_a_few_days_ahead_and_a_leap_is_noted():
    assert "leaps from 35 to 351" in vetted(GAS + "2025-03-07,35\n2025-03-08,351\n").notes[0]


def resolved(kind, *imports):
    numbers = range(1, len(imports) + 1)
    rows = pl.DataFrame([(DAY, price) for _, price in imports], KINDS[kind].schema, orient="row")
    record = pl.DataFrame({"import_number": numbers, "source": [source for source, _ in imports]})
    return KINDS[kind].resolved(rows.with_columns(record["import_number"]), record, MethodSettings()).rows()


def test_overlaps():
    delivery, trading = "delivery_days", "trading_days"
    imports = (delivery, 33.0), (delivery, 30.5), (delivery, 30.0), (trading, 50.0)
    assert resolved("gas", *imports) == [(DAY, 30, 3, delivery, 3)]
    assert resolved("gas", (trading, 50.0), (delivery, 30.0)) == [(DAY, 30, 2, delivery, 0)]
    assert resolved("allowances", ("auctions", 70.0), ("auctions", 72.0)) == [(DAY, 72, 2, 2)]


def test_the_inboxs_folders_stand_for_the_option(tmp_path, monkeypatch):
    closes = "Date,Close\n2025-03-03,45\n2025-03-04,46\n"
    files = {"a.csv": closes, "allowances/b.csv": closes, "gas/c.csv": closes.replace("Close", "Phelix")}
    home = Home.open_or_default(tmp_path)
    paths = [tmp_path / "inbox" / name for name in files]
    for path, text in zip(paths, files.values(), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert (
        hydix.import_files(paths[0], kind="gas", dry_run=True, home=tmp_path)[0]["tables"][0]["kind"] == "gas"
    )
    monkeypatch.setattr(inbox, "settled_files", lambda home: paths)
    monkeypatch.setattr(inbox, "refresh", lambda home: None)
    inbox.take_inbox(home)
    assert active_imports(home.lake)["file_name", "kind"].rows() == [("b.csv", "allowances")]
    rejected = tmp_path / "inbox" / "rejected"
    assert "inbox/gas/ and inbox/allowances/" in (rejected / "a.csv.reason.txt").read_text()
    assert "It lay in inbox/gas/" in (rejected / "c.csv.reason.txt").read_text()
