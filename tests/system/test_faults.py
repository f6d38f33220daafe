"""Kills, a full disk, overlapping processes and a BI client: no value is lost, doubled or wrong."""

import multiprocessing
import random
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date

import dagster as dg
import duckdb
import pytest

from hydix.model.calendar import DAY, INDEX_NAMES
from hydix.pipeline.publication.verify import verify_home
from hydix.store.home import Home
from hydix.store.imports import import_record
from hydix.store.revisions import all_revisions
from hydix_jobs.instance import open_instance
from hydix_jobs.recovery import UNFINISHED
from tests.command import HYDIX, hydix
from tests.conftest import need
from tests.homes import (
    SMALL_SETTINGS,
    add_and_build,
    compute,
    copy_home,
    futures_csv,
    new_home,
    prices_csv,
    profiles_csv,
    query,
    run,
    values,
)
from tests.system import victim

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("faults")]

NEWS = {
    "corrected.csv": prices_csv(date(2024, 1, 19), price=lambda row: 3 * row),
    "further.csv": prices_csv(date(2024, 1, 20)),
    "settled.csv": futures_csv(date(2024, 1, 18), 95),
    "weather.csv": profiles_csv(2023),
}


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    """A home with published values, and beside it a folder of files that restate some and add others."""
    folder = tmp_path_factory.mktemp("faults")
    home = new_home(folder / "home", SMALL_SETTINGS)
    add_and_build(home, "prices.csv", prices_csv(date(2024, 1, 13), date(2024, 1, 19)))
    add_and_build(home, "futures.csv", futures_csv(date(2024, 1, 18)))
    run(home)
    (folder / "news").mkdir()
    for name, text in NEWS.items():
        (folder / "news" / name).write_text(text)
    return home


@pytest.fixture(scope="module")
def after(before):
    home = copy_home(before, before.path.parent / "after")
    _import_news(home)
    compute(home)
    assert len(values(home)) == len(values(before)) + 2
    return home


@pytest.fixture(scope="module")
def fatal_writes(before):
    """Seeded points, spread over all the writes of an undisturbed import and run."""
    home, count_file = copy_home(before, before.path.parent / "counted"), before.path.parent / "count"
    chance, points = random.Random(20), {}
    for command, wanted in (("import", 7), ("run", 13)):
        assert _victim(float("inf"), home, _arguments(before, command), count_file) == 0
        count = int(count_file.read_text())
        points[command] = [
            chance.uniform(count * n / wanted, count * (n + 1) / wanted) for n in range(wanted)
        ]
    return points


def _import_news(home):
    for name, text in NEWS.items():
        add_and_build(home, name, text)


def _arguments(before, command):
    return ["import", str(before.path.parent / "news")] if command == "import" else ["run"]


def _victim(fatal_write, home, arguments, count_file=None):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(victim.PRELOAD)
    process = context.Process(target=victim.run_until, args=(fatal_write, home.path, arguments, count_file))
    process.start()
    process.join()
    return process.exitcode


def _assert_nothing_lost(home, before):
    kept = (
        all_revisions(home.lake)
        .filter(revision=1)
        .join(all_revisions(before.lake), on="input_hash", how="semi")
    )
    assert kept.equals(all_revisions(before.lake))
    assert query(home, "SELECT count(*) FROM index_values")[0][0] >= len(values(before))


def _assert_finished(home, after):
    assert values(home) == values(after)
    assert all_revisions(home.lake).height == all_revisions(after.lake).height
    assert import_record(home.lake).height == import_record(after.lake).height
    assert verify_home(home, INDEX_NAMES).problems == []


@pytest.mark.parametrize(
    ("command", "point"), [*(("import", n) for n in range(7)), *(("run", n) for n in range(13))]
)
def test_kill(before, after, fatal_writes, tmp_path, command, point):
    home = copy_home(before, tmp_path / "home")
    if command == "run":
        _import_news(home)
    assert _victim(fatal_writes[command][point], home, _arguments(before, command)) == -signal.SIGKILL
    _assert_nothing_lost(home, before)
    if command == "import":
        _import_news(home)
    assert run(home).errors == []
    _assert_finished(home, after)
    with open_instance(home) as instance:
        assert not instance.get_runs(dg.RunsFilter(statuses=UNFINISHED))


def test_full_disk(before, after, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mounted = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", disk], capture_output=True)
    need(mounted.returncode == 0, "the right to mount a small file system")
    try:
        home = copy_home(before, disk / "home")
        news = _arguments(before, "import")

        def fail_with(free_bytes, *arguments):
            with suppress(OSError):
                (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - free_bytes))
            message = hydix(*arguments, home=home, status=1, program=HYDIX).err.splitlines()[-1]
            assert message.startswith("Error: ") and any(word in message for word in ("space", "full"))
            _assert_nothing_lost(home, before)
            (disk / "filler").unlink()

        fail_with(0, *news)
        fail_with(100_000, *news)
        _import_news(home)
        fail_with(0, "run")
        fail_with(700_000, "run")
        assert run(home).errors == []
        _assert_finished(home, after)
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_four_overlapping_imports_and_runs(before, after, tmp_path):
    home = copy_home(before, tmp_path / "home")
    shutil.rmtree(home.path / "dagster")
    files = sorted((before.path.parent / "news").iterdir())

    def import_and_run(number):
        hydix("import", *files[number:], *files[:number], home=home, program=HYDIX)
        hydix("run", home=home, program=HYDIX)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(import_and_run, range(4)))
    _assert_finished(home, after)


@pytest.mark.parametrize("read_only", [True, False])
def test_a_bi_client_holds_the_database_through_a_run(before, tmp_path, read_only):
    home = copy_home(before, tmp_path / "home")
    (tmp_path / "day.csv").write_text(prices_csv(date(2024, 1, 19) + 2 * DAY))
    count, old = "SELECT count(*) FROM index_values", len(values(before))
    with duckdb.connect(home.database, read_only=read_only) as client:
        if not read_only:
            client.execute("CREATE TABLE scratch AS SELECT 1; DELETE FROM cost_breakdown")
        for arguments in (["import", tmp_path / "day.csv"], ["run"], ["show"]):
            process = subprocess.Popen([*HYDIX, *arguments, "--home", home.path])
            while process.returncode is None:
                assert client.execute(count).fetchall() == [(old,)]
                assert client.execute("SELECT count(*) FROM hpfc").fetchall() == [(131496,)]
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.3)
            assert process.returncode == 0
    assert query(Home.open(home.path), count) == [(old + 1,)]
    assert query(home, "SELECT count(DISTINCT (index_name, reference_date)) FROM cost_breakdown") == [
        (old + 1,)
    ]
