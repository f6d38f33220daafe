import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from hydix.model.validation import known_keys
from hydix.studies.project import Project, example_path, examples
from hydix.studies.scenario import Scenario
from tests.studies.manual import SECTIONS, key_table
from tests.studies.published import FIGURES, STUDIES, table

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("figure", [f for f in FIGURES if f.within], ids=lambda f: f"{f.study}: {f.case}")
def test_a_published_figure_is_met(figure):
    assert figure.ours() == pytest.approx(figure.published, abs=figure.tolerance())


def test_what_the_eag_reports_own_inputs_give_where_its_figures_differ():
    ours = {f.case: f.ours() for f in FIGURES if f.study == "EAG unexplained" and f.case.startswith("T")}
    recomputed = [97.14, 87.83, 91.70, 68.84, 59.72, 559.77, 1121.62, 840.64, 409.20, 73.96]
    assert list(ours.values()) == pytest.approx(recomputed, abs=0.006)


def test_what_the_studies_own_inputs_give_where_their_figures_differ():
    ours = [f.ours() for f in FIGURES if f.case.startswith(("Oxygen", "E-30"))]
    assert ours == pytest.approx([9.53, 23.15, 18.98, 16.48], abs=0.005)


@pytest.mark.parametrize(
    ("technology", "capex_eur_kw", "efficiency", "life_hours"),
    [
        ("alkaline", 1167.917, 0.68, 79167),
        ("pem", 1844.25, 0.61, 70833),
        ("solid_oxide", 4177.25, 0.78, 31250),
    ],
)
def test_the_presets_of_2025_are_erfurts_table_6(technology, capex_eur_kw, efficiency, life_hours):
    changes = {"electrolyser": {"technology": technology}}
    plant = Project.load(example_path("erfurt-alkaline"), changes).scenario.electrolyser
    assert round(plant.capex_eur_kw, 3) == capex_eur_kw
    assert (round(plant.efficiency, 2), round(plant.life_hours)) == (efficiency, life_hours)


def test_the_validation_page_shows_what_is_computed():
    page = (DOCS / "validation.md").read_text(encoding="utf-8")
    assert [s for s in STUDIES for met in (True, False) if table(s, met) not in page] == []


def test_the_manual_names_every_key_and_example():
    page = (DOCS / "scenario-keys.md").read_text(encoding="utf-8")
    assert [name for name in SECTIONS if key_table(name) not in page] == []
    keys = {key.rpartition(".")[2] for key in known_keys(Scenario) if key != "park.limits"}
    assert [name for name in keys if f"`{name}`" not in page and f"[{name}]" not in page] == []
    assert [name for name in examples() if f"`{name}`" not in (DOCS / "calculator.md").read_text()] == []


def test_the_worked_cases_give_the_figures_that_the_manual_quotes():
    page = (DOCS / "calculator.md").read_text(encoding="utf-8")
    files = re.findall(r'```toml title=".*"\n((?s:.*?))```', page)
    bank, green, firm = (Project(tomllib.loads(text)).calculate() for text in files)
    quoted = [
        f"costs {bank.eur_kg:.2f} EUR/kg. At 8",
        f"an NPV of {bank.appraisal.npv_eur:,.0f} EUR",
        f"earn {bank.equity.irr * 100:.2f} % and the debt cover is at least {bank.equity.min_debt_cover:.2f}",
        f"needs {green.park['wind'].size:.1f} MW of wind, and the hydrogen costs {green.eur_kg:.2f} EUR/kg",
        f"holds {firm.park['hydrogen_storage_volume'].size:.0f} MWh",
        f"hydrogen costs {firm.eur_kg:.2f}",
    ]
    assert [text for text in quoted if text not in page] == []
    assert green.renewable.share == 1


def paid_eur(result):
    return np.array([year.get("revenue_eur", 0) - year["net_eur"] for year in result.cash_flows])


def cost_from_cash_flows_eur_mwh(project, result):
    """Return the present value of the yearly payments over that of the output.

    The annuity method instead spreads the investments evenly over the years, and discounts nothing else.
    """
    output_mwh = np.array([year["output_mwh"] for year in result.cash_flows])
    discount = (1 + result.discount_rate) ** -np.arange(len(output_mwh), dtype=float)
    if project.scenario.finance.method != "annuity":
        return paid_eur(result) @ discount / (output_mwh @ discount)
    running_eur = paid_eur(
        project.calculate({"finance": {"method": "operating"}, "sales": {"hydrogen_eur_kg": "none"}})
    )
    annuity_eur = (paid_eur(result) - running_eur) @ discount / discount[1:].sum()
    return (annuity_eur * result.life_years + running_eur.sum()) / output_mwh.sum()


@pytest.mark.parametrize("name", examples())
def test_an_example_adds_up_and_admits_generated_data(name):
    project = Project.load(example_path(name))
    result = project.calculate()
    expected_eur_mwh = cost_from_cash_flows_eur_mwh(project, result)
    assert sum(result.breakdown_eur_mwh.values()) == pytest.approx(expected_eur_mwh, rel=1e-9)
    assert result.eur_mwh == pytest.approx(expected_eur_mwh, rel=1e-9)
    assert result.marginal_eur_mwh <= result.eur_mwh * (1 + 1e-12)
    assert (result.marginal_eur_mwh > 0) == (
        name != "eag-three-choices"
    )  # Its large park sells half its yield.
    assert (result.basis == "sample") == (
        "generated data" in example_path(name).read_text(encoding="utf-8").lower()
    )
