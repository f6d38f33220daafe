"""The work and the output of `hydix backtest`."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from statistics import fmean
from typing import Any, get_args

from hydix.model.calendar import add_months, market_cutoffs
from hydix.model.errors import InputError, MissingDataError
from hydix.model.market import MARKET_INDICES
from hydix.model.parameters import Parameters, select_vintage
from hydix.model.settings import MethodSettings, Shape
from hydix.model.validation import changed, flattened, parse_assignments
from hydix.store.home import Home
from hydix.store.inputs import Inputs
from hydix.studies.backtest import market_outcomes, shape_error, summarise
from hydix.studies.overrides import overridden
from hydix_jobs.cli.common import print_json, print_table, progress

_TABLES = ("hpfc", "futures", "market")


def run(
    home: Path | None,
    first: date | None,
    last: date | None,
    shapes: Sequence[str],
    assignments: Sequence[str],
    as_json: bool,
) -> None:
    """Test each shape on every cut-off of the range that has a year of prices before and after it."""
    inputs, changes = Inputs.load(Home.open(home)), parse_assignments(assignments)
    _, settings = overridden(inputs.vintages[0], inputs.settings, changes, _TABLES)
    vintages = [overridden(vintage, inputs.settings, changes, _TABLES)[0] for vintage in inputs.vintages]
    shapes = shapes or ([settings.hpfc.shape] if "hpfc.shape" in flattened(changes) else get_args(Shape))
    variants = [
        changed(settings, {"hpfc": {"shape": shape.lower()}}, "--shape") for shape in dict.fromkeys(shapes)
    ]
    days = inputs.usable_prices["delivery_date"]
    if days.is_empty():
        raise MissingDataError(
            "The home has no day-ahead prices; import two years or more with `hydix import`."
        )
    cutoffs = market_cutoffs(
        max(first, days[0]) if first else add_months(days[0], 11),
        min(last, days[-1]) if last else add_months(days[-1], -12),
    )
    if not cutoffs and (first or last):
        raise InputError(
            "No cut-off (the 18th of a month) of this range lies within the prices, "
            f"{days[0]} to {days[-1]}; "
            "change --from or --to."
        )
    with progress() as bar:
        results = [
            _test(inputs, cutoffs, vintages, rules) for rules in bar.track(variants, description="Shapes")
        ]
    (print_json if as_json else _print)(results)


def _test(
    inputs: Inputs, cutoffs: Sequence[date], vintages: Sequence[Parameters], settings: MethodSettings
) -> dict[str, Any]:
    errors, market, skipped = [], [], []
    for cutoff in cutoffs:
        parameters, test = select_vintage(vintages, cutoff)[0], "shape"
        try:
            errors.append(shape_error(inputs.hourly_prices, cutoff, parameters.market.fix_hours, settings))
            test = "market"
            outcomes = market_outcomes(inputs.futures, inputs.hourly_prices, cutoff, parameters, settings)
            market += [
                asdict(outcome) | ({"basis": "sample"} if inputs.sample else {}) for outcome in outcomes
            ]
        except MissingDataError as error:
            skipped.append({"cutoff_date": cutoff, "test": test, "reason": str(error)})
    if not errors:
        example = f" (at {skipped[-1]['cutoff_date']}, {skipped[-1]['reason']})" if skipped else ""
        raise MissingDataError(
            f"No cut-off has a year of prices before and after it{example}; import more, "
            "or change --from and --to."
        )
    return {
        "shape": settings.hpfc.shape,
        **summarise(errors),
        "basis": inputs.basis,
        "by_cutoff": [asdict(error) for error in errors],
        "market": market,
        "skipped": skipped,
    }


def _print(results: Sequence[Mapping[str, Any]]) -> None:
    first = results[0]
    cutoffs = [row["cutoff_date"] for row in first["by_cutoff"]]
    print(
        f"Shapes on realised monthly means, in EUR/MWh; cut-offs {cutoffs[0]} to {cutoffs[-1]}; "
        f"basis {first['basis']}"
    )
    headers = ["shape", "hourly error", "cheapest hours' error", "its bias", "too high"]
    keys = ("hourly_mae_eur_mwh", "cheapest_hours_mae_eur_mwh", "cheapest_hours_bias_eur_mwh")
    rows = [
        [r["shape"], *(f"{r[key]:.1f}" for key in keys), f"{r['cutoffs_too_high']} of {r['cutoffs']}"]
        for r in results
    ]
    print_table(headers, rows, headers[1:])
    if first["market"]:
        print(
            f"\nMarket values on the shape {first['shape']}, "
            "and with realised prices in the years that have ended"
        )
        headers = [
            "cut-off",
            "index",
            "basis",
            "EUR/MWh",
            "realised",
            "years",
            "year 1 power",
            "realised power",
        ]
        figures = (
            "eur_mwh",
            "realised_eur_mwh",
            "realised_years",
            "first_year_power_eur_mwh",
            "first_year_realised_power_eur_mwh",
        )
        rows = [
            [
                row["cutoff_date"],
                row["index_name"],
                row["basis"],
                *(f"{row[key]:.{0 if key == 'realised_years' else 2}f}" for key in figures),
            ]
            for row in first["market"]
        ]
        print_table(headers, rows, headers[3:])
        for name in MARKET_INDICES:
            misses = [
                row["eur_mwh"] - row["realised_eur_mwh"]
                for row in first["market"]
                if row["index_name"] == name
            ]
            print(
                f"{name}: mean absolute error {fmean(map(abs, misses)):.2f} EUR/MWh, "
                f"bias {fmean(misses):+.2f}"
            )
    reasons: dict[tuple[str, str], list[date]] = {}
    for row in first["skipped"]:
        reasons.setdefault((row["test"], row["reason"]), []).append(row["cutoff_date"])
    for (test, reason), days in reasons.items():
        span = str(days[0]) if len(days) == 1 else f"{len(days)} cut-offs from {days[0]} to {days[-1]}"
        print(f"No {test} test for {span}: {reason}.", file=sys.stderr)
