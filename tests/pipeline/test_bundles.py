"""Many imports load from bundles, which give exactly what the files would."""

import shutil
from datetime import date
from pathlib import Path

import pytest

from hydix.model.calendar import days_between
from hydix.model.errors import HydixError
from hydix.pipeline.intake.ingest import import_file, refresh, withdraw
from hydix.pipeline.publication.verify import verify_home
from hydix.sources.reading import ReadOptions
from hydix.store import schemas
from hydix.store.bundles import MOST_LOOSE_FILES
from hydix.store.inputs import Inputs
from tests.homes import add, copy_home, new_home, prices_csv

DAYS = days_between(date(2024, 1, 1), date(2024, 2, 9))


@pytest.fixture(scope="module")
def downloaded(tmp_path_factory):
    home = new_home(tmp_path_factory.mktemp("downloaded"))
    for day in DAYS:
        import_file(home, f"{day}.csv", prices_csv(day).encode(), ReadOptions())
    refresh(home)
    return home


@pytest.fixture
def home(downloaded, tmp_path):
    return copy_home(downloaded, tmp_path / "home")


def loaded(home):
    inputs = Inputs.load(home)
    return inputs.imports.rows(), inputs.prices.rows()


def unbundled(home):
    bare = copy_home(home, home.path.with_name("bare"))
    shutil.rmtree(bare.lake.path / "bundles")
    return loaded(bare)


def test_loading_opens_few_files_and_gives_the_same(home, monkeypatch):
    expected, opened, read_bytes = unbundled(home), [], Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: opened.append(path) or read_bytes(path))
    assert loaded(home) == expected
    assert sum(path.suffix == ".parquet" for path in opened) <= MOST_LOOSE_FILES < len(DAYS)


def test_a_later_import_and_a_withdrawal_count_at_once(home):
    add(home, "corrected.csv", prices_csv(DAYS[3], price=1))
    withdraw(home, f"{DAYS[5]}.csv", "")
    inputs = Inputs.load(home)
    assert set(inputs.day_prices(DAYS[3])["price_eur_mwh"]) == {1}
    assert DAYS[5] not in inputs.prices["delivery_date"]
    refresh(home)
    assert loaded(home) == unbundled(home)
    assert len(list(home.lake.bundle_folder("readings_prices").iterdir())) == 1


def test_a_damaged_bundle_is_passed_over_and_renewed(home):
    expected = loaded(home)
    bundles = list((home.lake.path / "bundles").rglob("*.parquet"))
    assert len(bundles) == 2
    for path in bundles:
        path.write_bytes(path.read_bytes()[:-99])
    assert loaded(home) == expected
    refresh(home)
    shutil.rmtree(home.lake.path / "readings")
    assert loaded(home) == expected


def test_a_bundle_hides_no_lost_file_and_verify_finds_an_altered_one(home):
    first, second = home.lake.files(schemas.IMPORTS)[:2]
    first.write_bytes(first.read_bytes() + b"x")
    assert f"{first} is altered" in verify_home(home, []).problems[0]
    second.unlink()
    with pytest.raises(HydixError, match=r"000002-\*\.parquet is missing"):
        loaded(home)


def test_an_import_succeeds_where_no_bundle_can_be_written(home):
    shutil.rmtree(home.lake.path / "bundles")
    (home.lake.path / "bundles").write_text("a file where the folder should be")
    assert add(home, "corrected.csv", prices_csv(DAYS[3], price=1)).is_new
    assert set(Inputs.load(home).day_prices(DAYS[3])["price_eur_mwh"]) == {1}


def test_changing_a_frame_that_was_read_changes_no_later_reading(finished):
    def read():
        return finished.lake.read_log(schemas.IMPORTS)

    expected, changed = read().rows(), read()
    changed[0, "import_number"] = 99
    changed.drop_in_place("file_name")
    assert read().rows() == expected
