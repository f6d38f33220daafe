"""The calculator's speed: sweeps as whole commands, and matched parks in the library.

    python benchmarks/calculator.py [sweeps] [matching]

`sweeps` times `hydix sweep` in a new process, from start-up to the written file, on generated data.
`matching` times `Project.calculate` on Vienna's weather and Austria's prices, once the files are read. A
case without a target is measured for the manual alone.
"""

import statistics
import sys
import time

import polars as pl
from measure import judge, run_parts, timed

from hydix.model.validation import parse_assignments
from hydix.studies.project import Project

DRAWS = [
    "--draws=10000",
    "--vary=electrolyser.capex_eur_kw=triangular(1500, 3200, 4000)",
    "--vary=electrolyser.efficiency=uniform(0.62, 0.72)",
    "--vary=finance.rate=normal(0.1, 0.015)",
    "--vary=grid.price_factor=normal(1, 0.15)",
    "--vary=grid.escalation=uniform(-0.02, 0.03)",
]
PARK = "--example=park-and-grid"
CURVE = "--set=grid.prices=forward_curve"
LEAST_COST = "--set=operation.order=least_cost"
SWEEPS = [
    ("80 variants, ten-minute profiles", ["--example=povacz-80-variants"], 80, 20),
    ("10,000 draws, 5,000 hours", ["--example=index-market-fix", *DRAWS], 10_000, 10),
    ("10,000 draws, best hours", ["--example=index-market-opt", *DRAWS], 10_000, 10),
    (
        "10,000 draws, with a sale price",
        ["--example=index-market-fix", "--set=sales.hydrogen_eur_kg=12", *DRAWS],
        10_000,
        None,
    ),
    ("1,000 draws, a park beside a year of quarter hours", [PARK], 1000, 10),
    ("1,000 draws, a park beside 20 years of hours", [PARK, CURVE], 1000, 10),
    ("1,000 draws at least cost, a year of quarter hours", [PARK, LEAST_COST], 1000, None),
    ("1,000 draws at least cost, 20 years of hours", [PARK, CURVE, LEAST_COST], 1000, None),
    (
        "200 draws beside a supported park",
        ["--example=eag-three-choices", "--draws=200", "--vary=wind.capacity_factor=normal(0.29, 0.01)"],
        200,
        None,
    ),
]
PLANT = """
    electrolyser.size_mw=10 electrolyser.capex_eur_kw=1800 electrolyser.efficiency=0.62
    electrolyser.life_years=20 electrolyser.maintenance_share=0.03 finance.rate=0.07
    wind.size_mw=12 wind.capex_eur_kw=1650 wind.upkeep_eur_kw_year=45 wind.life_years=20
    pv.size_mw=10 pv.capex_eur_kw=700 pv.upkeep_eur_kw_year=12 pv.life_years=20
    park.profile_files=../weather_years/vienna_2015_2024.csv.gz park.weather_year=2023
    grid.price_file=prices/Gro_handelspreise_202301010000_202501010000_Stunde.csv
    grid.first_year=2023 grid.last_year=2023 grid.fee_eur_mwh=10 park.surplus_at_market=true
"""
# At 2023's own prices more wind always pays, so the sizes are sought at half of them.
OPEN = "wind.size_mw=none pv.size_mw=none grid.price_factor=0.5"
AGEING = "grid.escalation=0.01 pv.degradation_per_year=0.005 operation.matching=law operation.start_year=2027"
HOURS = "operation.full_load_hours=5000"
MATCHED = [
    ("given sizes, by the month", f"{HOURS} operation.matching=month", 1),
    ("given sizes, by the hour", f"{HOURS} operation.matching=hour", 1),
    ("given sizes and best hours, 20 different years, by law", f"{AGEING} grid.price_factor=0.5", 1),
    ("sized, by the month", f"{OPEN} {HOURS} operation.matching=month", 10),
    ("sized, by the hour", f"{OPEN} {HOURS} operation.matching=hour", 10),
    ("sized with its hours, 20 different years, by law", f"{OPEN} {AGEING}", 10),
    (
        "sized with a battery, by the hour",
        f"{OPEN} {HOURS} operation.matching=hour battery.capex_eur_kwh=100",
        10,
    ),
    (
        "sized with a hydrogen store, by the hour",
        f"{OPEN} operation.matching=hour hydrogen_storage.firm_offtake_mw=3",
        10,
    ),
    (
        "sized with a hydrogen store, 20 different years, by law",
        f"{OPEN} {AGEING} hydrogen_storage.firm_offtake_mw=3",
        None,
    ),
]


def report(name, seconds, target_s):
    if target_s is None:
        print(f"{name}: {seconds:,.2f} s", flush=True)
    return target_s is None or judge(name, seconds, "s", target_s)


def sweeps(data, folder):
    out = folder / "sweep.parquet"
    for name, arguments, variants, target_s in SWEEPS:
        seconds = timed(sys.executable, "-m", "hydix_jobs", "sweep", *arguments, f"--out={out}").seconds
        if (costed := pl.read_parquet(out)["eur_mwh"].count()) != variants:
            sys.exit(f"{name}: only {costed:,} were costed")
        yield report(name, seconds, target_s)


def matching(data, folder):
    project = Project(parse_assignments(PLANT.split()), folder=data, home=folder / "no home")
    project.headline({})
    for name, settings, target_s in MATCHED:
        seconds = []
        for _ in range(3 if target_s else 1):
            start = time.perf_counter()
            result = project.calculate(parse_assignments(settings.split()))
            seconds.append(time.perf_counter() - start)
        gap = "" if result.gap is None else f", gap {result.gap:.0e}"
        yield report(f"{name} ({result.eur_mwh:.2f} EUR/MWh{gap})", statistics.median(seconds), target_s)


if __name__ == "__main__":
    run_parts({"sweeps": sweeps, "matching": matching}, __doc__.splitlines()[0])
