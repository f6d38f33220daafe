"""`--vary` has one grammar, in `island` as in `sweep`."""

import pytest

from hydix.studies.overrides import combinations
from tests.command import hydix
from tests.optimisation.files import write_profiles

CAPEX, LIFE = "electrolyser.capex_eur_kw", "electrolyser.life_years"


@pytest.fixture(params=["island", "sweep"])
def command(request, weather, tmp_path):
    """Either command, on an electrolyser of 1,000 EUR/kW that lasts 10 years."""
    start = ["--set", f"{CAPEX}=1000", "--set", f"{LIFE}=10", "--json"]
    if request.param == "sweep":
        return ["sweep", "--example", "beckum-tariff", "--kind", "grid", *start]
    return ["island", "--profiles", write_profiles(tmp_path / "site.csv", weather(1, 48)), *start]


@pytest.mark.parametrize(
    ("key", "written", "values"),
    [
        (CAPEX, "800,900", [800, 900]),
        (CAPEX, "[800, 900.5]", [800, 900.5]),
        (CAPEX, "+-30%", [700, 1300]),
        (CAPEX, "±10 %", [900, 1100]),
        (CAPEX, "100..500", [100, 200, 300, 400, 500]),
        (CAPEX, "1e2 .. 2e2 : 3", [100, 150, 200]),
        (CAPEX, "100..200:1", [100]),
        (CAPEX, "uniform(0, 1000)", [100, 900]),
        (LIFE, "+-22%", [8, 12]),
        (LIFE, "10..20:4", [10, 13, 17, 20]),
    ],
)
def test_a_form_gives_the_same_values_in_both_commands(command, key, written, values):
    variants = hydix(*command, "--vary", f"{key}={written}").json()["variants"]
    assert [row.get("set", row)[key] for row in variants] == values
    assert len({row["eur_mwh"] for row in variants}) == len(values)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([f"{CAPEX}=1,000"], "cannot vary as"),
        ([f"{CAPEX}=1..2:0"], "cannot vary as"),
        ([f"{CAPEX}=1", f"{CAPEX}=2"], "give each key once"),
        (["electrolyser.capex_eur=+-5%"], f"did you mean {CAPEX}"),
    ],
)
def test_a_slip_is_refused_in_both_commands(command, texts, message):
    assert message in hydix(*command, *(f"--vary={text}" for text in texts), status=2).err


def test_combinations_are_assignments():
    assert combinations(["a.b=1..2:3", "c=true,x"]) == [
        [f"a.b={number}", f"c={other}"] for number in ("1", "1.5", "2") for other in ("true", "x")
    ]
    assert combinations(["a=uniform(0, 10)"]) == [["a=1"], ["a=9"]]
