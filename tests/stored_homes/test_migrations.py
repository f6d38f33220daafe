"""The hook by which a later release brings an older home up to its format."""

import json

import pytest

from hydix.model.errors import HydixError
from hydix.store import migrations
from hydix.store.home import Home
from tests.homes import values


def marker(home):
    return json.loads((home.lake.path / "format.json").read_text())


def test_every_released_format_has_a_way_to_the_current_one():
    assert sorted(migrations.MIGRATIONS) == list(range(1, migrations.FORMAT_VERSION))


def test_steps_run_once_in_order_and_a_stopped_one_is_run_again(home, monkeypatch):
    before, old, now = values(home), marker(home), migrations.FORMAT_VERSION
    calls = []

    def second(lake):
        calls.append("second")
        if calls.count("second") == 1:
            raise OSError("the disk is full")

    steps = {now: lambda lake: calls.append(lake.path), now + 1: second}
    monkeypatch.setattr(migrations, "FORMAT_VERSION", now + 2)
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    with pytest.raises(OSError, match="full"):
        Home.open(home.path)
    assert marker(home) == old | {"format_version": now + 1}
    Home.open(home.path)
    assert values(Home.open(home.path)) == before
    assert calls == [home.lake.path, "second", "second"]
    assert marker(home) == old | {"format_version": now + 2}


def test_a_version_that_was_never_released_is_refused(home):
    (home.lake.path / "format.json").write_text(json.dumps(marker(home) | {"format_version": 0}))
    with pytest.raises(HydixError, match="names no released format version"):
        Home.open(home.path)
