"""Scenarios that were written for the first release give that release's results.

`python -m tests.studies.test_released_results` records them. Run it with that release's code on the path.
"""

import json
from pathlib import Path

import pytest

from hydix.model.validation import parse_assignments
from hydix.studies.project import Project, example_path

RECORD = Path(__file__).with_name("released_results.json")
BESIDE_GRID = "park-and-grid electrolyser.life_years=6"
CASES = [
    *("beckum-e53", "beckum-surplus", "beckum-tariff", "beckum-weibull", "eag-pv", "eag-wind"),
    *(
        "erfurt-alkaline",
        "erfurt-pem-ceiling",
        "erfurt-solid-oxide-cheapest",
        "index-island",
        "index-market-fix",
    ),
    *("index-market-opt", "index-tomorrow", "park-and-grid", "povacz-80-variants", "povacz-pv-1000h"),
    "povacz-wind-2000h",
    "erfurt-alkaline sales.hydrogen_eur_kg=7",
    "index-island hydrogen_storage.firm_offtake_mw=0.2 electrolyser.degradation_per_hour=0 battery=none",
    "index-island pv.degradation_per_year=0.01 park.surplus_eur_mwh=20 electrolyser.life_years=3",
    f"{BESIDE_GRID} operation.full_load_hours=best electrolyser.ramp_per_second=0 electrolyser.min_load=0",
    f"{BESIDE_GRID} operation.price_ceiling_eur_mwh=60 grid.escalation=0.03 grid.price_shift_eur_mwh=-5",
    f"{BESIDE_GRID} grid.tariff_eur_mwh=90 electrolyser.min_load=0.3 finance.method=annuity",
    f"{BESIDE_GRID} battery.capex_eur_kwh=200 battery.power_mw=2 battery.energy_mwh=6 "
    "grid.prices=forward_curve",
    f"{BESIDE_GRID} wind.size_mw=none park.full_load_hours=4000 electrolyser.max_load=1.2",
]


def figures(case):
    """Leave out the IRR and the payback of a park, which no longer count its remaining life."""
    name, *settings = case.split()
    result = Project.load(example_path(name), parse_assignments(settings)).calculate()
    found = {"hours": result.full_load_hours, "marginal": result.marginal_eur_mwh, **result.breakdown_eur_mwh}
    found["last_net_eur"] = result.cash_flows[-1]["net_eur"]
    if appraisal := result.appraisal:
        names = (
            "npv_eur",
            "break_even_hours",
            "max_power_price_eur_mwh",
            *(() if result.park else ("irr", "payback_years")),
        )
        found |= {name: getattr(appraisal, name) for name in names}
    if result.matching:
        found |= {"hourly": result.matching.hourly_share, "monthly": result.matching.monthly_share}
    return found


@pytest.mark.parametrize("case", CASES)
def test_a_released_scenario_gives_the_same_figures(case):
    recorded = json.loads(RECORD.read_text())[case]
    assert figures(case) == {
        name: None if value is None else pytest.approx(value, rel=1e-8, abs=1e-8)
        for name, value in recorded.items()
    }


if __name__ == "__main__":
    lines = (f"{json.dumps(case)}: {json.dumps(figures(case))}" for case in CASES)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
