"""A park's components: what each yields and costs, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydix.model.finance import (
    Floats,
    annuities_left,
    from_year_one,
    inflation_index,
    inflation_series_index,
    purchases,
    years_left,
)
from hydix.model.units import KW_PER_MW
from hydix.studies.scenario.money_sections import FinanceSection
from hydix.studies.scenario.park_sections import (
    BatterySection,
    FirmOfftakeSection,
    FuelledSection,
    GeneratorSection,
    HydroSection,
)
from hydix.studies.scenario.sections import Scenario


def price_index(finance: FinanceSection, years: int) -> Floats:
    """Return the factor on today's running costs in the years 1…n."""
    if finance.inflation_series:
        return inflation_series_index(finance.inflation_series, years)
    return inflation_index(finance.inflation, years)


@dataclass(frozen=True)
class Equipment:
    """One MW or MWh of a component."""

    capex_eur: float
    upkeep_eur_year: float
    life_years: int
    size: float | None
    """None where it is to be optimised."""
    generator: GeneratorSection | None = None
    yield_mwh: float = 0
    """A year's yield when new."""
    grant_eur: float = 0
    """What is granted on its first purchase."""

    def ageing(self, years: int, ages: bool = True) -> Floats:
        """Return the share of the yield that is left in the years 1…n. Unless it `ages`, that is all."""
        if self.generator is None or not ages:
            return np.ones(years)
        age = np.arange(years, dtype=np.float64) % self.life_years  # It is new again after each life.
        compounded = (1 - self.generator.initial_loss) * (1 - self.generator.degradation_per_year) ** age
        return compounded - self.generator.linear_loss_per_year * age

    def costs_eur(self, finance: FinanceSection, years: int, ages: bool) -> tuple[Floats, Floats]:
        """Cost this one MW or MWh over a project.

        Args:
            finance: The discount rate, the inflation and the year of the investment.
            years: The project's life, n.
            ages: A generator's losses lower the yield on which upkeep per MWh is paid.

        Returns:
            The investments and the running costs of the years 0…n, in EUR.
        """
        index = price_index(finance, years)
        investments_eur = self.capex_eur * purchases(self.life_years, years, finance.investment_year)
        running_eur = self.upkeep_eur_year * index
        if generator := self.generator:
            yield_share = self.ageing(years, ages)
            upkept_share = 1 if generator.upkeep_on_full_yield else yield_share
            running_eur += generator.upkeep_eur_mwh * self.yield_mwh * upkept_share * index
            if generator.ppa_eur_mwh:
                prices_eur_mwh = generator.ppa_eur_mwh * inflation_index(generator.ppa_escalation, years)
                running_eur += prices_eur_mwh * self.yield_mwh * yield_share
            if generator.replacement_year and generator.replacement_year < self.life_years:
                due = np.arange(generator.replacement_year, years, self.life_years)
                growth = index[due - 1] if finance.inflate_replacements else 1
                investments_eur[due] += generator.replacement_eur_kw * KW_PER_MW * growth
        return investments_eur, from_year_one(running_eur)

    def fuel_and_heat_eur(self, years: int) -> dict[str, Floats]:
        """Return what one MW of biomass or biogas pays for `fuel` and for `heat` in the years 0…n."""
        plant = self.generator
        if not isinstance(plant, FuelledSection):
            return {}
        fuel_mwh = self.yield_mwh * self.ageing(years) / plant.efficiency
        indexed_mwh = from_year_one(fuel_mwh * inflation_index(plant.fuel_escalation, years))
        return {
            "fuel": plant.fuel_eur_mwh * indexed_mwh,
            "heat": -plant.heat_eur_mwh * plant.heat_share * indexed_mwh,
        }

    def own_capex_eur(self, years: int) -> float:
        """Return what the owner paid for the one that stands after so many `years`."""
        return self.capex_eur - self.grant_eur if years <= self.life_years else self.capex_eur

    def remaining_eur(self, finance: FinanceSection, years: int) -> float:
        """Return what the life that is left after so many `years` is worth, by `finance.remaining_life`."""
        paid_eur = self.own_capex_eur(years)
        if isinstance(self.generator, HydroSection):
            return paid_eur * _residual_share(self.generator, finance.discount_rate)
        if finance.remaining_life == "annuity":
            rate = finance.discount_rate
            share = annuities_left(self.life_years, years, rate) / (1 + rate) ** finance.investment_year
            return paid_eur * share
        is_credited = finance.remaining_life == "linear"
        return paid_eur * years_left(self.life_years, years) / self.life_years if is_credited else 0.0


def _residual_share(plant: HydroSection, rate: float) -> float:
    """Return the share of its investment that a hydro plant is worth in its last year, n.

    The EAG report (section 2.1.2) discounts the book value from the year n + 1, at a riskier rate than the
    rest. This amount has the same present value at the scenario's `rate`.
    """
    if plant.depreciation_years is None:
        return 0.0
    risky_rate = rate if plant.residual_rate is None else plant.residual_rate
    book_share = 1 - plant.life_years / plant.depreciation_years
    return book_share * (1 + rate) ** plant.life_years / (1 + risky_rate) ** (plant.life_years + 1)


def table_of(component: str) -> str:
    """Return the scenario's table of a park's component."""
    return "hydrogen_storage" if component.startswith("hydrogen") else component.partition("_")[0]


def park_equipment(
    scenario: Scenario, yields_mwh: Mapping[str, float], grant_eur_kw: float = 0
) -> dict[str, Equipment]:
    """Describe one MW or MWh of each of a scenario's park components.

    Args:
        scenario: Its generators, `[battery]` and `[hydrogen_storage]` give costs and sizes.
        yields_mwh: The yearly yield per MW of each generator, and for PV of each orientation that is used.
        grant_eur_kw: What the supported generator is granted.

    Returns:
        The generators and then the stores, under Island's names.
    """
    equipment = {}
    orientations = sum(table_of(name) == "pv" for name in yields_mwh)
    for name, yield_mwh in yields_mwh.items():
        table = table_of(name)
        plant = scenario.generators[table]
        cost_factor = scenario.pv.two_axis_factor if scenario.pv and name == "pv_two_axis" else 1
        costed_kw = KW_PER_MW * cost_factor
        size_mw = plant.size_mw
        if size_mw and table == "pv":
            size_mw /= orientations
        equipment[name] = Equipment(
            capex_eur=plant.capex_eur_kw * costed_kw,
            upkeep_eur_year=(plant.upkeep_eur_kw_year + plant.upkeep_share * plant.capex_eur_kw) * costed_kw,
            life_years=plant.life_years,
            size=size_mw,
            generator=plant,
            yield_mwh=yield_mwh,
            grant_eur=grant_eur_kw * KW_PER_MW if table == scenario.supported else 0,
        )
    if battery := scenario.battery:
        equipment["battery_power"] = _store(battery, battery.capex_eur_kw, battery.power_mw)
        equipment["battery_energy"] = _store(battery, battery.capex_eur_kwh, battery.energy_mwh)
    if store := scenario.hydrogen_storage:
        equipment["hydrogen_storage_rate"] = _store(store, store.capex_eur_kw, store.rate_mw)
        equipment["hydrogen_storage_volume"] = _store(store, store.capex_eur_kwh, store.volume_mwh)
    return equipment


def _store(
    section: BatterySection | FirmOfftakeSection, capex_eur_kw_or_kwh: float, size: float | None
) -> Equipment:
    """Describe one MW of a store's power, or one MWh of its volume."""
    capex_eur = capex_eur_kw_or_kwh * KW_PER_MW
    return Equipment(capex_eur, capex_eur * section.upkeep_share, section.life_years, size)
