"""A park's components: what each yields and costs, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydix.model.finance import (
    Floats,
    from_year_one,
    inflation_index,
    inflation_series_index,
    renewed_investment,
)
from hydix.model.units import KW_PER_MW
from hydix.studies.scenario.park_sections import GeneratorSection
from hydix.studies.scenario.sections import FinanceSection, Scenario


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

    def ageing(self, years: int) -> Floats:
        """Return the share of the yield that is left in the years 1…n."""
        if self.generator is None:
            return np.ones(years)
        age = np.arange(years, dtype=np.float64) % self.life_years
        return (1 - self.generator.initial_loss) * (1 - self.generator.degradation_per_year) ** age

    def costs_eur(self, finance: FinanceSection, years: int, ages: bool) -> tuple[Floats, Floats]:
        """Return the investments and the running costs of the years 0…n."""
        index = price_index(finance, years)
        investments_eur = self.capex_eur * renewed_investment(
            self.life_years, years, finance.discount_rate, finance.investment_year
        )
        running_eur = self.upkeep_eur_year * index
        if generator := self.generator:
            running_eur += (
                generator.upkeep_eur_mwh * self.yield_mwh * (self.ageing(years) if ages else 1) * index
            )
            if generator.replacement_year and generator.replacement_year < self.life_years:
                due = np.arange(generator.replacement_year, years, self.life_years)
                growth = index[due - 1] if finance.inflate_replacements else 1
                investments_eur[due] += generator.replacement_eur_kw * KW_PER_MW * growth
        return investments_eur, from_year_one(running_eur)


def park_equipment(scenario: Scenario, yields_mwh: Mapping[str, float]) -> dict[str, Equipment]:
    """Return the generators that `yields_mwh` names, then the stores, under Island's names."""
    equipment = {}
    orientations = sum(name != "wind" for name in yields_mwh)
    for name, yield_mwh in yields_mwh.items():
        plant = scenario.wind if name == "wind" else scenario.pv
        assert plant is not None
        kw = KW_PER_MW * (scenario.pv.two_axis_factor if scenario.pv and name == "pv_two_axis" else 1)
        equipment[name] = Equipment(
            capex_eur=plant.capex_eur_kw * kw,
            upkeep_eur_year=(plant.upkeep_eur_kw_year + plant.upkeep_share * plant.capex_eur_kw) * kw,
            life_years=plant.life_years,
            size=plant.size_mw and plant.size_mw / (1 if name == "wind" else orientations),
            generator=plant,
            yield_mwh=yield_mwh,
        )

    def add_store(name: str, capex_eur_k: float, upkeep_share: float, life: int, size: float | None) -> None:
        equipment[name] = Equipment(
            capex_eur_k * KW_PER_MW, capex_eur_k * KW_PER_MW * upkeep_share, life, size
        )

    if battery := scenario.battery:
        terms = battery.upkeep_share, battery.life_years
        add_store("battery_power", battery.capex_eur_kw, *terms, battery.power_mw)
        add_store("battery_energy", battery.capex_eur_kwh, *terms, battery.energy_mwh)
    if store := scenario.hydrogen_storage:
        terms = store.upkeep_share, store.life_years
        add_store("hydrogen_storage_rate", store.capex_eur_kw, *terms, None)
        add_store("hydrogen_storage_volume", store.capex_eur_kwh, *terms, None)
    return equipment
