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
from hydix.studies.scenario.park_sections import BatterySection, FirmOfftakeSection, GeneratorSection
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

    def ageing(self, years: int) -> Floats:
        """Return the share of the yield that is left in the years 1…n."""
        if self.generator is None:
            return np.ones(years)
        age = np.arange(years, dtype=np.float64) % self.life_years  # It is new again after each life.
        return (1 - self.generator.initial_loss) * (1 - self.generator.degradation_per_year) ** age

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
            yield_share = self.ageing(years) if ages else 1
            running_eur += generator.upkeep_eur_mwh * self.yield_mwh * yield_share * index
            if generator.ppa_eur_mwh:
                prices_eur_mwh = generator.ppa_eur_mwh * inflation_index(generator.ppa_escalation, years)
                running_eur += prices_eur_mwh * self.yield_mwh * yield_share
            if generator.replacement_year and generator.replacement_year < self.life_years:
                due = np.arange(generator.replacement_year, years, self.life_years)
                growth = index[due - 1] if finance.inflate_replacements else 1
                investments_eur[due] += generator.replacement_eur_kw * KW_PER_MW * growth
        return investments_eur, from_year_one(running_eur)

    def remaining_eur(self, finance: FinanceSection, years: int) -> float:
        """Return what the life that is left after so many `years` is worth, by `finance.remaining_life`."""
        if finance.remaining_life == "annuity":
            rate = finance.discount_rate
            share = annuities_left(self.life_years, years, rate) / (1 + rate) ** finance.investment_year
            return self.capex_eur * share
        is_credited = finance.remaining_life == "linear"
        return self.capex_eur * years_left(self.life_years, years) / self.life_years if is_credited else 0.0


def park_equipment(scenario: Scenario, yields_mwh: Mapping[str, float]) -> dict[str, Equipment]:
    """Describe one MW or MWh of each of a scenario's park components.

    Args:
        scenario: Its `[wind]`, `[pv]`, `[battery]` and `[hydrogen_storage]` give costs and sizes.
        yields_mwh: The yearly yield per MW of `wind` and of each PV orientation that is used.

    Returns:
        The generators and then the stores, under Island's names.
    """
    equipment = {}
    orientations = sum(name != "wind" for name in yields_mwh)
    for name, yield_mwh in yields_mwh.items():
        plant = scenario.wind if name == "wind" else scenario.pv
        assert plant is not None
        cost_factor = scenario.pv.two_axis_factor if scenario.pv and name == "pv_two_axis" else 1
        costed_kw = KW_PER_MW * cost_factor
        size_mw = plant.size_mw
        if size_mw and name != "wind":
            size_mw /= orientations
        equipment[name] = Equipment(
            capex_eur=plant.capex_eur_kw * costed_kw,
            upkeep_eur_year=(plant.upkeep_eur_kw_year + plant.upkeep_share * plant.capex_eur_kw) * costed_kw,
            life_years=plant.life_years,
            size=size_mw,
            generator=plant,
            yield_mwh=yield_mwh,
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
