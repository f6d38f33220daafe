"""Austria's whole history beside bare Dagster and the first release, the library alone, and the demo.

python benchmarks/pipeline.py [--data FOLDER] [history] [library] [demo]
"""

import argparse
import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from datetime import date, timedelta
from pathlib import Path

from measure import AUSTRIA, HYDIX, KINDS, ROOT, backfill, judge, timed

FIRST_RELEASE = "c7d5f7f"
OF_THE_MOMENT = ("run_id", "recorded_at", "imported_at")
NEW_STAGES = ("forward_costs",)
NEW_TABLES = ("forward_costs", "market_smooth", "renewable_log", "renewable_rules")
OF_PUBLICATION = ("parameters", "hydix_index", "bulletin")


def first_release(folder):
    """Unpack that commit, and return the program and the options that run it with today's dependencies."""
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "release", filter="data")
    options = {"cwd": folder / "release", "env": os.environ | {"PYTHONPATH": str(folder / "release")}}
    timed(sys.executable, "-m", "compileall", "-q", ".", **options)
    return [sys.executable, "-m", "hydix_jobs"], options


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
    home, released_home = folder / "home", folder / "released"
    imported, ran = backfill(data, home)
    seconds, count = imported.seconds + ran.seconds, sum(json.loads(ran.output)["computed"].values())
    bare_s = timed(sys.executable, __file__, "--bare", count).seconds
    program, options = first_release(folder)
    released_s = sum(step.seconds for step in backfill(data, released_home, program, **options))
    print(f"{count:,} partitions {seconds:.0f} s, bare Dagster {bare_s:.0f} s, released {released_s:.0f} s")
    quick = {
        name: statistics.median(timed(*HYDIX, "--home", home, name).seconds for _ in range(7))
        for name in ("--help", "show")
    }
    differing = differing_tables(home, released_home)
    upgraded = json.loads(timed(*HYDIX, "--home", released_home, "run", "--json").output)
    expected = (*OF_PUBLICATION, *NEW_STAGES)
    recomputed = sum(count for stage, count in upgraded["computed"].items() if stage not in expected)
    print(timed(*HYDIX, "--home", released_home, "verify").output, end="")
    return [
        judge("import and run over bare Dagster", seconds / bare_s, "times", 1.5),
        judge(f"import and run over {FIRST_RELEASE}", seconds / released_s, "times", 1),
        judge(f"tables that differ from {FIRST_RELEASE}'s {differing}", len(differing), "tables", 0),
        judge("computed again in that release's home", recomputed, "partitions", 0),
        judge("added to that home's index", len(upgraded["revisions"]), "revisions", 0),
        judge("peak memory", max(imported.peak_mb, ran.peak_mb), "MB", 2000),
        *(judge(f"hydix {name}, median of 7", seconds, "s", 1) for name, seconds in quick.items()),
    ]


def differing_tables(*homes):
    """Compare all that both lakes can hold to the last bit: values, breakdowns, curves and fingerprints."""
    import polars as pl

    from hydix.pipeline.series import TABLES
    from hydix.store.home import Home

    def content(home, table):
        rows = Home.open(home).lake.read(table).drop(OF_THE_MOMENT, strict=False)
        if "parameters_hash" in rows.columns:  # The status is new, and so are grey's and blue's rules.
            rows = rows.drop("renewable", "parameters_hash").with_columns(
                pl.col("parameters").str.replace(r',"reforming":.*', "}"),
                pl.col("settings").str.replace(r'"fossil":\{[^}]*\},', ""),
            )
        if table.name == "parameters":
            return rows.filter(~pl.col("parameter").str.starts_with("reforming."))
        if table.name == "stage_states":  # The index's own hashes also cover lineage, holds and checks.
            rows = rows.filter(~pl.col("stage").is_in(NEW_STAGES))
            is_other_stage = pl.col("stage") != "hydix_index"
            return rows.with_columns(pl.when(is_other_stage).then(pl.col("fingerprint", "reason")))
        if table.name == "imports":  # A reader's notes are prose, which may say more than it did.
            return rows.drop("notes")
        return rows

    shared = [table for table in TABLES if table.name not in NEW_TABLES]
    return [table.name for table in shared if not content(homes[0], table).equals(content(homes[1], table))]


def library(data, _):
    runs = [json.loads(timed(sys.executable, __file__, "--data", data, "--once").output) for _ in range(5)]
    print(
        f"{runs[0][0]:,} values in",
        ", ".join(f"{total:.1f} s ({read:.1f} reading)" for _, total, read in runs),
    )
    return [judge("the library, median of 5 processes", statistics.median(run[1] for run in runs), "s", 5)]


def library_once(data, folder):
    """From the files to every value, in memory. The clock starts after Python's imports."""
    from contextlib import suppress

    from hydix.model.errors import MissingDataError
    from hydix.pipeline.intake.ingest import import_file
    from hydix.pipeline.series import SERIES
    from hydix.pipeline.series.market.case import market_costs
    from hydix.sources.reading import ReadOptions
    from hydix.store.home import Home
    from hydix.store.inputs import Inputs

    shutil.copy(data / "hydix.toml", folder)
    start, home, count = time.perf_counter(), Home.open(folder), 0
    for path in sorted(path for kind in KINDS for path in (data / kind).iterdir()):
        import_file(home, path.name, path.read_bytes(), ReadOptions())
    read = time.perf_counter() - start
    inputs = Inputs.load(home)
    for series, values in (
        (SERIES["tomorrow"], lambda case: [SERIES["tomorrow"].cost(case)]),
        (SERIES["market_fix"], market_costs),  # One curve gives both Market values.
        (SERIES["island"], lambda case: [SERIES["island"].cost(case)]),
    ):
        for day in series.calendar.dates(date(2019, 1, 1), date(2026, 12, 31)):
            with suppress(MissingDataError):
                count += len(values(series.family.case_on(inputs, day)))
    print(json.dumps([count, time.perf_counter() - start, read]))


def demo(_, folder):
    program, options = first_release(folder)
    now, released = [], []
    for number in range(3):
        now.append(timed(*HYDIX, "--home", folder / f"now{number}", "demo").seconds)
        released.append(timed(*program, "--home", folder / f"then{number}", "demo", **options).seconds)
    print(f"hydix demo of {FIRST_RELEASE}, median of 3: {statistics.median(released):.1f} s")
    return [judge("hydix demo, median of 3", statistics.median(now), "s", 20)]


def main():
    parts = {"history": history, "library": library, "demo": demo}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--data", type=Path, default=AUSTRIA)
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
