"""The published figures, each with the example and the changes that give ours.

`python -m tests.studies.published` prints the tables of docs/validation.md.
"""

from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from hydix.config.support import load_support_rules
from hydix.model import support
from hydix.model.validation import parse_assignments
from hydix.studies.project import Project, example_path
from tests.studies.published_eag import TOPICS


class Figure(NamedTuple):
    study: str
    case: str
    published: float
    within: str
    """A difference or a percentage; empty for a figure that does not follow from the study's inputs."""
    example: str
    """An example's name; or empty, where `changes` is a call of the functions of `hydix.model.support`."""
    changes: str
    read: Callable = attrgetter("eur_mwh")
    against: str | None = None
    """The changes of the case that is subtracted."""

    def ours(self):
        if not self.example:
            return float(eval(self.changes, _support_names()))
        value = self.read(_result(self.example, self.changes))
        return value if self.against is None else value - self.read(_result(self.example, self.against))

    def tolerance(self):
        return (
            abs(self.published) * float(self.within[:-2]) / 100 if "%" in self.within else float(self.within)
        )


@cache
def _support_names():
    return {name: getattr(support, name) for name in support.__all__} | {"rules": load_support_rules()}


@cache
def _project(example):
    return Project.load(example_path(example))


@cache
def _result(example, changes):
    return _project(example).calculate(parse_assignments(changes.split()))


def _eur_mwh(result):
    return result.eur_mwh


def _eur_kg(result):
    return result.eur_kg


def _ct_kwh(result):
    return result.eur_mwh / 10


def _investment(result):
    return result.eur_mwh - result.marginal_eur_mwh


def _annuity_percent(result):
    investment, year = result.cash_flows[:2]
    return 100 * result.breakdown_eur_mwh["capital"] * year["output_mwh"] / -investment["capital_eur"]


def _lcoe(result):
    return next(iter(result.park.values())).lcoe_eur_mwh


def _povacz():
    wind, pv = "povacz-wind-2000h", "povacz-pv-1000h"
    for factor, lcoe in ((0.1462, 100), (0.21658, 70), (0.3188, 50), (0.41728, 40)):
        yield (
            f"Wind LCOE at {100 * factor:g} %, EUR/MWh",
            lcoe,
            "1 %",
            wind,
            f"wind.capacity_factor={factor}",
            _lcoe,
        )
    for factor, lcoe in ((0.0935, 90), (0.12025, 70), (0.16835, 50)):
        yield (
            f"PV LCOE at {100 * factor:g} %, EUR/MWh",
            lcoe,
            "1 %",
            pv,
            f"pv.capacity_factor={factor}",
            _lcoe,
        )
    for hours, cost in ((1000, 5.89), (2000, 3.92), (3000, 3.27)):
        yield (
            f"Wind only, {hours:,} h, EUR/kg",
            cost,
            "2 %",
            wind,
            f"operation.full_load_hours={hours}",
            _eur_kg,
        )
    for factor, cost in ((0.12025, 7.14), (0.16835, 6.24)):
        yield (
            f"PV only at {100 * factor:g} %, EUR/kg",
            cost,
            "2 %",
            pv,
            f"pv.capacity_factor={factor}",
            _eur_kg,
        )


def _erfurt():
    example, bases = "erfurt-alkaline", {}
    for label, name in (("Alkaline", "alkaline"), ("PEM", "pem"), ("Solid oxide", "solid_oxide")):
        bases[label] = f"electrolyser.technology={name} electrolyser.ramp_per_second=0"
    for label, rises in (
        ("Alkaline", (2.16, 4.41, 6.73, 9.12, 11.59)),
        ("PEM", (3.39, 6.89, 10.51, 14.25, 18.08)),
    ):
        for percent, rise in enumerate(rises, start=6):
            changes = f"{bases[label]} finance.rate={percent / 100}"
            yield f"{label}, interest {percent} %", rise, "0.05", example, changes, _eur_mwh, bases[label]
    for label, capex, fall, gap in (
        ("Alkaline", 1167.917, -14.21, 26.33),
        ("PEM", 1844.25, -24.05, 43.85),
        ("Solid oxide", 4177.25, -101.55, 180.43),
    ):
        base = bases[label]
        changes = f"{base} electrolyser.capex_eur_kw={0.4 * capex:.2f}"
        within = "" if label == "Solid oxide" else "0.05"  # Its slow ramp makes it depend on the forecast.
        yield f"{label}, investment −60 %", fall, within, example, changes, _eur_mwh, base
        yield f"{label}, full less marginal cost, EUR/MWh", gap, "", example, base, _investment
    yield "Oxygen credit, EUR/MWh", 9.15, "", "erfurt-alkaline", "", lambda r: -r.breakdown_eur_mwh["oxygen"]


def _beckum():
    yield "Annuity, %", 9.44, "0.005", "beckum-tariff", "", _annuity_percent
    yield "The E-53's power, ct/kWh", 11.08, "0.02", "beckum-e53", "", lambda r: _lcoe(r) / 10
    for capex, cost in ((1500, 34.42), (1000, 28.22), (700, 24.50)):
        yield (
            f"1,549 h, {capex:,} EUR/kW, ct/kWh",
            cost,
            "0.02",
            "beckum-e53",
            f"electrolyser.capex_eur_kw={capex}",
            _ct_kwh,
        )
    for capex, hours in ((1500, 6503), (1000, 4336), (700, 3035), (500, 2168)):
        changes = f"electrolyser.capex_eur_kw={capex}"
        yield (
            f"Break-even, {capex:,} EUR/kW, h",
            hours,
            "0.1 %",
            "beckum-tariff",
            changes,
            lambda r: r.appraisal.break_even_hours,
        )
    for capex, cost in ((1500, 35.46), (1000, 32.09), (700, 30.06)):
        changes = f"electrolyser.capex_eur_kw={capex}"
        yield (
            f"225 kW, surplus sold, {capex:,} EUR/kW, ct/kWh",
            cost,
            "0.02",
            "beckum-surplus",
            changes,
            _ct_kwh,
        )
    yield "1 MW at 6,503 h, t a year", 115.5, "0.5 %", "beckum-tariff", "", lambda r: r.output_kg_year / 1000
    yield (
        "1 MW at 6,503 h, fills a week",
        444,
        "0.5 %",
        "beckum-tariff",
        "",
        lambda r: r.appraisal.fills_per_week,
    )
    yield "Hydrogen, EUR per 100 km", 9.5, "0.005", "beckum-tariff", "", lambda r: r.appraisal.eur_per_100km
    for capex, cost in ((1500, 23.72), (1000, 19.35), (700, 16.74)):
        changes = f"electrolyser.capex_eur_kw={capex} operation.full_load_hours=2302 grid.tariff_eur_mwh=74.5"
        yield f"E-30, {capex:,} EUR/kW, ct/kWh", cost, "", "beckum-tariff", changes, _ct_kwh
    yield "The E-53's yield, MWh", 1254, "", "beckum-weibull", "", lambda r: r.energy.generated_mwh
    yield "What 225 kW take of it, MWh", 640, "", "beckum-weibull", "", lambda r: r.energy.own_mwh


STUDIES = TOPICS | {"Povacz": _povacz, "Erfurt": _erfurt, "Beckum": _beckum}
FIGURES = [Figure(study, *row) for study, rows in STUDIES.items() for row in rows()]


def table(study, reproduced):
    """Return one Markdown table of the validation page."""
    figures = [f for f in FIGURES if f.study == study and bool(f.within) == reproduced]
    has_examples = any(figure.example for figure in figures)
    last = "example | `--set`" if has_examples else "call"
    if has_examples and not all(figure.example for figure in figures):
        last += ", or the call"
    lines = ["| case | published | Hydix | " + "within | " * reproduced + f"{last} |"]
    lines.append("| --- | ---: | ---: | " + "--- | " * (reproduced + has_examples) + "--- |")
    for figure in figures:
        cells = [
            figure.case,
            f"{figure.published:,g}",
            f"{figure.ours():z,.{2 if abs(figure.published) < 1000 or '0.0' in figure.within else 0}f}",
            *[figure.within] * reproduced,
        ]
        if figure.example:
            cells += [f"`{figure.example}`", " ".join(f"`{change}`" for change in figure.changes.split())]
        else:
            cells += [*[""] * has_examples, f"`{figure.changes}`"]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n" if figures else ""


if __name__ == "__main__":
    print(*(table(study, reproduced) for study in STUDIES for reproduced in (True, False)), sep="\n")
