import pytest

from hydix.model.errors import InputError
from hydix.model.validation import parse_assignments
from hydix.studies.project import Project, example_path

GRID = "grid.tariff_eur_mwh=50"
WIND = "wind.capex_eur_kw=1000 wind.life_years=10"
PARK = f"{WIND} wind.size_mw=1 data=sample"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (f"{GRID} electrolyser.efficency=0.7", "did you mean electrolyser.efficiency?"),
        (f"{GRID} electrolyzer.size_mw=2", "did you mean electrolyser.size_mw?"),
        (f"{GRID} electrolyser.efficiency=67", "electrolyser.efficiency = 67 is refused"),
        (f"{GRID} electrolyser.efficiency=67", "write 0.67 for 67 %"),
        (f"{GRID} electrolyser.efficiency=53", "or 0.629 for 53 kWh/kg"),
        (f"{GRID} finance.inflation=1.02", "or 0.02 for a factor of 1.02"),
        (f"{GRID} finance.rate=7", "write 0.07 for 7 %"),
        (f"{GRID} electrolyser.maintenance_share=1", "write 0.01 for 1 %"),
        (f"{WIND} wind.degradation_per_year=0.5", "write 0.005 for 0.5 %"),
        (f"{GRID} electrolyser.max_load=146", "write 1.46 for 146 %"),
        (f"{GRID} electrolyser.degradation_per_hour=0.0002", "write 0.0002 % as 0.000002"),
        (f"{GRID} electrolyser.life_years=none", "add life_years or life_hours"),
        (f"{GRID} electrolyser.stack_life_hours=5e4", "needs stack_cost_share"),
        (f"{GRID} electrolyser.technology=aem", "'alkaline', 'pem' or 'solid_oxide'."),
        (f"{GRID} finance=none", "finance: add rate"),
        (f"{GRID} electrolyser.heating_value=higher", "same plant has electrolyser.efficiency = 0.7882."),
        (f"{GRID} grid.prices=history", "tariff_eur_mwh and prices exclude each other"),
        (f"{GRID} finance.equity_cost=0.1", "needs debt_cost and tax_rate and debt_share"),
        (f"{GRID} operation.price_ceiling_eur_mwh=20", "price_ceiling_eur_mwh = 20 is below every price"),
        (
            f"{GRID} operation.cheapest_of_life=true electrolyser.life_hours=1e5",
            "life_hours = 100000 is out of reach",
        ),
        (f"{GRID} sales.heat_eur_mwh=9 sales.heat_share=0.3", "lower it to at most 0.212"),
        (f"{GRID} finance.grant_eur=2e6", "more than the investment"),
        (f"{GRID} battery.capex_eur_kwh=1", "[battery] needs a [wind] or [pv]"),
        (f"{GRID} {WIND}", "park.full_load_hours"),
        (f"{GRID} {WIND} wind.size_mw=1 wind.full_load_hours=2000", "gives no time series"),
        (f"{GRID} index=market", "there is no index market"),
        (f"{GRID} date=yesterday", "date = 'yesterday' is refused"),
        ("", "the plant has no power"),
        ("grid=5", "grid = 5 is refused"),
        ("grid.price_file=absent.csv", "absent.csv: No such file"),
        ("grid.prices=history", "There is no home"),
    ],
)
def test_a_fault_is_named_with_its_remedy(calculate, settings, message):
    with pytest.raises(InputError) as refusal:
        calculate(settings)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ("", None),
        ("electrolyser.max_load=1.3", "max_load"),
        ("electrolyser.stack_replacement_years=9 electrolyser.stack_cost_share=0.3", None),
        ("electrolyser.stack_replacement_years=10 electrolyser.stack_cost_share=0.3", "in year 10 or later"),
        ("operation.min_hours=100", None),
        ("operation.min_hours=100 operation.full_load_hours=50", "min_hours"),
        ("station.vat=0.2", "[station]"),
        (f"{PARK} wind.replacement_eur_kw=5 wind.replacement_year=10", "wind.replacement_year"),
        (f"{PARK} grid.buy=false grid.levy_eur_mwh=1", "only to bought power"),
    ],
)
def test_a_key_without_effect_is_pointed_out(calculate, settings, note):
    notes = [text for text in calculate(f"{GRID} {settings}").notes if text.startswith("Without effect")]
    assert [note in text for text in notes] == ([True] if note else [])


def test_a_file_of_the_wrong_kind_or_technology_is_refused(calculate, profile_file):
    site = profile_file(pv_east=[0, 0.5])
    with pytest.raises(InputError, match="holds profiles, not prices"):
        calculate("grid.price_file=site.csv")
    with pytest.raises(InputError, match=r"no profile for wind in site\.csv, only for pv_east"):
        calculate(f"{site} {WIND}")


def test_a_change_displaces_the_other_way_to_say_it():
    changes = ["finance.rate=0.05", "grid.tariff_eur_mwh=60", "operation.price_ceiling_eur_mwh=70"]
    scenario = Project.load(example_path("index-market-fix"), parse_assignments(changes)).scenario
    assert (scenario.finance.discount_rate, scenario.finance.debt_share) == (0.05, None)
    assert (scenario.grid.prices, scenario.operation.full_load_hours) == (None, None)


def test_a_new_technology_brings_its_costs_and_stated_ones_win():
    plant = Project.load(example_path("index-market-fix"), {"electrolyser": {"technology": "alkaline"}})
    assert plant.scenario.electrolyser.capex_eur_kw == pytest.approx(1167.917 * 0.679167)
    assert (plant.scenario.electrolyser.life_years, plant.scenario.electrolyser.life_hours) == (15, None)
    stated = Project.load(
        example_path("erfurt-alkaline"), {"electrolyser": {"capex_eur_kw": 5, "start_year": 2030}}
    )
    assert stated.scenario.electrolyser.capex_eur_kw == 5
    assert round(stated.scenario.electrolyser.life_hours) == 88_333
