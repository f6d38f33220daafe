"""Austria's whole history beside bare Dagster, the library alone, the demo and the quick commands.

python benchmarks/pipeline.py [--data FOLDER] [history] [library] [demo]
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from datetime import date, timedelta
from pathlib import Path

HYDIX = Path(sys.executable).with_name("hydix")
KINDS = ("prices", "futures", "profiles")


def timed(*command):
    """Return a process's seconds, peak memory in MB and output."""
    start = time.perf_counter()
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, text=True)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, output


def judge(what, figure, unit, limit):
    print(f"{what}: {figure:,.2f} {unit} (limit {limit:,}){'' if figure <= limit else '  MISSED'}")
    return figure <= limit


def bare_dagster(folder, count):
    """Record `count` partitions of one empty asset in one run, which is Dagster's cheapest way."""
    import dagster as dg

    warnings.simplefilter("ignore", dg.BetaWarning)
    first = date(2010, 1, 1)
    last = first + timedelta(count - 1)

    @dg.asset(
        partitions_def=dg.DailyPartitionsDefinition(str(first), str(last + timedelta(1))),
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def empty() -> None:
        pass

    (folder / "dagster.yaml").write_text("telemetry: {enabled: false}")
    with dg.DagsterInstance.from_config(str(folder)) as instance:
        dg.materialize(
            [empty],
            instance=instance,
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            tags={
                f"dagster/asset_partition_range_{end}": str(day)
                for end, day in [("start", first), ("end", last)]
            },
        )
        assert len(instance.get_materialized_partitions(empty.key)) == count


def history(data, folder):
    home = folder / "home"
    home.mkdir()
    shutil.copy(data / "hydix.toml", home)
    imported = timed(HYDIX, "--home", home, "import", *(data / kind for kind in KINDS))
    ran = timed(HYDIX, "--home", home, "run", "--json")
    count = sum(json.loads(ran[2])["computed"].values())
    bare = timed(sys.executable, __file__, "--bare", count)[0]
    again = timed(HYDIX, "--home", home, "run")[0]
    print(f"{count:,} partitions: import {imported[0]:.1f} s, run {ran[0]:.1f} s, bare Dagster {bare:.1f} s")
    print(f"a second run: {again:.1f} s")
    quick = {
        name: statistics.median(timed(HYDIX, "--home", home, name)[0] for _ in range(7))
        for name in ("--help", "show")
    }
    return [
        judge("import and run over bare Dagster", (imported[0] + ran[0]) / bare, "times", 1.5),
        judge("peak memory", max(imported[1], ran[1]), "MB", 2000),
        *(judge(f"hydix {name}, median of 7", seconds, "s", 1) for name, seconds in quick.items()),
    ]


def library(data, _):
    runs = [json.loads(timed(sys.executable, __file__, "--data", data, "--once")[2]) for _ in range(5)]
    print(
        f"{runs[0][0]:,} values in",
        ", ".join(f"{total:.1f} s ({read:.1f} reading)" for _, total, read in runs),
    )
    return [judge("the library, median of 5 processes", statistics.median(run[1] for run in runs), "s", 5)]


def library_once(data, folder):
    """From the files to every value, in memory. The clock starts after Python's imports."""
    from contextlib import suppress

    from hydix.model.calendar import days_between, island_cutoffs, market_cutoffs
    from hydix.model.errors import MissingDataError
    from hydix.pipeline.engine.case import Cases
    from hydix.pipeline.intake.ingest import import_file
    from hydix.pipeline.values import day_plan, island_park, market_costs
    from hydix.sources.reading import ReadOptions
    from hydix.store.home import Home
    from hydix.store.inputs import Inputs

    shutil.copy(data / "hydix.toml", folder)
    start, home, count = time.perf_counter(), Home.open(folder), 0
    for path in sorted(path for kind in KINDS for path in (data / kind).iterdir()):
        import_file(home, path.name, path.read_bytes(), ReadOptions())
    read = time.perf_counter() - start
    cases = Cases(Inputs.load(home))
    for calendar, values in (
        (days_between, lambda day: [day_plan(cases.tomorrow(day))]),
        (market_cutoffs, lambda day: market_costs(cases.market(day))),
        (island_cutoffs, lambda day: [island_park(cases.island(day))]),
    ):
        for day in calendar(date(2019, 1, 1), date(2026, 12, 31)):
            with suppress(MissingDataError):
                count += len(values(day))
    print(json.dumps([count, time.perf_counter() - start, read]))


def demo(_, folder):
    return [judge("hydix demo", timed(HYDIX, "--home", folder, "demo")[0], "s", 45)]


def main():
    parts = {"history": history, "library": library, "demo": demo}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data/austria")
    parser.add_argument("--bare", type=int, help=argparse.SUPPRESS)
    parser.add_argument("--once", action="store_true", help=argparse.SUPPRESS)
    options, met = parser.parse_args(), []
    for name in [None] if options.bare or options.once else options.parts:
        with tempfile.TemporaryDirectory() as folder:
            if options.bare:
                bare_dagster(Path(folder), options.bare)
            elif options.once:
                library_once(options.data, Path(folder))
            else:
                met += parts[name](options.data, Path(folder))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
