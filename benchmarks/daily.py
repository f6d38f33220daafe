"""The daily loop on Austria's whole history: a run with nothing to do, a new day, and years of downloads.

python benchmarks/daily.py [--data FOLDER] [idle] [day] [downloads]
"""

import statistics
import sys
import time
from datetime import UTC, date, datetime
from functools import cache

from measure import HYDIX, ROOT, backfill, judge, run_parts, timed

sys.path.insert(0, str(ROOT))

import dagster as dg

from hydix.model.calendar import DAY, VIENNA, days_between
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.intake.ingest import import_file, refresh
from hydix.pipeline.series import FAMILIES
from hydix.sources.reading import ReadOptions
from hydix.store.home import Home
from hydix.store.imports import import_record
from hydix_jobs.instance import open_instance
from hydix_jobs.recovery import UNFINISHED
from tests.homes import allowances_csv, gas_csv, new_home, prices_csv
from tests.sources.stand_in import StandIn
from tests.system.servers import serving

NEW_DAYS = 4
QUIET_SECONDS = 35
"""After so long without a run, the daemon has come to rest. It is several looks of each sensor."""


@cache
def history(data, folder):
    backfill(data, folder / "home", with_fuels=True)
    return folder / "home"


def idle(data, folder):
    home = history(data, folder)
    runs, imports = [], []
    for _ in range(7):
        ran = timed(*HYDIX, "--home", home, "run")
        assert ran.output.startswith("Nothing to compute")
        runs.append(ran.seconds)
        imports.append(timed(sys.executable, "-c", "import dagster").seconds)
    run_s, import_s = statistics.median(runs), statistics.median(imports)
    print(
        f"hydix run {run_s:.2f} s (the first {runs[0]:.2f} s), import dagster {import_s:.2f} s; medians of 7"
    )
    return [judge("a run with nothing to do over importing Dagster", run_s / import_s, "times", 2.5)]


def day(data, folder):
    """Drop each day's three files into the inbox, at another moment between two looks of the sensors."""
    path = history(data, folder)
    today = datetime.now(VIENNA).date()  # Tomorrow's prices would be refused before the auction.
    seconds, run_counts = [], []
    with StandIn() as service:  # The daemon polls by default. This service has nothing new.
        home = new_home(path, (path / "hydix.toml").read_text() + service.toml())
        with serving(home, "serve", "daemon"), open_instance(home) as instance:
            come_to_rest(instance)
            for number, new_day in enumerate(days_between(today - (NEW_DAYS - 1) * DAY, today)):
                time.sleep(3 * number)
                runs_before = instance.get_runs_count()
                (path / "inbox" / f"gas-{new_day}.csv").write_text(gas_csv({new_day: 30 + number}))
                (path / "inbox" / f"auction-{new_day}.csv").write_text(allowances_csv({new_day - DAY: 70}))
                (path / "inbox" / f"{new_day}.csv").write_text(prices_csv(new_day, minutes=15))
                wait_until_shown(home, new_day)
                imported_at = import_record(home.lake)["imported_at"][-3]
                seconds.append((datetime.now(UTC) - imported_at).total_seconds())
                come_to_rest(instance)
                run_counts.append(instance.get_runs_count() - runs_before)
                print(f"{new_day}: {seconds[-1]:.1f} s, {run_counts[-1]} runs", flush=True)
    return [
        judge(f"from import to bulletin, the slowest of {NEW_DAYS} days", max(seconds), "s", 45),
        judge("runs for one day, at most", max(run_counts), "runs", 3),
    ]


def wait_until_shown(home, new_day):
    deadline = time.monotonic() + 600
    while f'<dd><time datetime="{new_day}"' not in tomorrows_card(home).partition("</div>")[0]:
        if time.monotonic() > deadline:
            sys.exit(f"{new_day} has not reached the bulletin")
        time.sleep(0.25)


def tomorrows_card(home):
    return (home.path / "bulletin" / "index.html").read_text().partition('data-index="tomorrow"')[2]


def come_to_rest(instance):
    busy_at = time.monotonic()
    while time.monotonic() < busy_at + QUIET_SECONDS:
        if instance.get_runs_count(dg.RunsFilter(statuses=UNFINISHED)):
            busy_at = time.monotonic()
        time.sleep(1)


def downloads(_, folder):
    """Plan two homes that hold nothing but prices, so that loading them is as large a share as it can be."""
    first, last = date(2016, 1, 1), date(2025, 12, 31)
    many, one = new_home(folder / "many"), new_home(folder / "one")
    for each in days_between(first, last):
        import_file(many, f"{each}.csv", prices_csv(each).encode(), ReadOptions(), "fetch")
    import_file(one, "all.csv", prices_csv(first, last).encode(), ReadOptions())
    times = {many.path: [], one.path: []}
    for home in (many, one):
        refresh(home)
    for _ in range(7):
        for path, taken in times.items():
            start = time.perf_counter()
            plan = Plan(Home.open(path))
            work = {name: days for family in FAMILIES for name, days in plan.work(family).items()}
            taken.append(time.perf_counter() - start)
            assert len(work["tomorrow"]) == (last - first).days + 1
    many_s, one_s = map(statistics.median, times.values())
    print(
        f"{len(work['tomorrow']):,} downloads plan in {many_s:.2f} s, one file in {one_s:.2f} s; medians of 7"
    )
    return [judge("daily downloads over one file", many_s / one_s, "times", 2)]


if __name__ == "__main__":
    run_parts({"idle": idle, "day": day, "downloads": downloads}, __doc__)
