"""What a scenario's supported generator is awarded: a grant, or a value for each year."""

from collections.abc import Mapping

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.support import (
    SupportRules,
    grant_limits_eur_kw,
    grant_rate_eur_kw,
    mean_tier_eur_mwh,
    site_correction,
)
from hydix.model.units import KW_PER_MW
from hydix.studies.costing.equipment import Equipment, table_of
from hydix.studies.scenario.sections import Scenario


class Award:
    """A scenario's `[support]` under the rules of the Act."""

    def __init__(self, scenario: Scenario, rules: SupportRules) -> None:
        assert scenario.support is not None and scenario.supported is not None
        self.rules = rules
        self.support = support = scenario.support
        self.name = scenario.supported
        self.generator = scenario.generators[self.name]
        revitalised_mw = scenario.hydro.revitalised_mw if scenario.hydro else None
        self._technology = "revitalised_hydro" if revitalised_mw else self.name
        self.plant_mw = revitalised_mw or self.generator.size_mw or 0
        """The size by which the Act classes the plant."""
        self._plant_kw = round(self.plant_mw * KW_PER_MW, 9)
        self.years = (support.years or rules.premium.years) if support.has_premium else 0
        """The premium's term."""
        self._kept_share = 1 - rules.pv.farmland_cut if support.farmland else 1
        for key, known in (("ordinance", rules.ordinances), ("grant_year", rules.grant_rates)):
            if (stated := getattr(support, key)) is not None and str(stated) not in known:
                raise InputError(f"support.{key} = {stated} is not known; use one of {', '.join(known)}.")
        self.grant_limits_eur_kw = self._grant_limits_eur_kw()
        self.grant_eur_kw = min(self.grant_limits_eur_kw.values(), default=0) * self._kept_share

    def _grant_limits_eur_kw(self) -> dict[str, float]:
        """Return nothing without a grant, or where it went to the seller of the power."""
        support = self.support
        if not support.has_grant or self.generator.ppa_eur_mwh is not None:
            return {}
        rate_eur_kw = support.grant_eur_kw or self._rate_of_year_eur_kw()
        eligible_eur_kw = support.eligible_eur_kw or self.generator.capex_eur_kw
        return grant_limits_eur_kw(
            self.rules, rate_eur_kw, eligible_eur_kw, support.fossil_eur_kw, support.firm
        )

    def _rate_of_year_eur_kw(self) -> float:
        """Return the rate of `support.grant_year` for this plant."""
        year = self.support.grant_year
        assert year is not None
        technology, size_kw = self._technology, self._plant_kw
        rates = self.rules.grant_rates[str(year)]
        if not rates.covers(technology, size_kw):
            bands = rates.bands.get(technology)
            sizes = f", only for {bands[0].from_kw:g} to {bands[-1].to_kw:g} kW" if bands else ""
            raise InputError(
                f"support.grant_year = {year} has no rate for {size_kw:g} kW of {self.name}{sizes}; "
                f"check {self.name}.size_mw, or state support.grant_eur_kw."
            )
        bonus = self.rules.pv.innovation_bonus if self.support.innovative else 0
        return grant_rate_eur_kw(self.rules, year, technology, size_kw) * (1 + bonus)

    def highest_known_eur_kw(self) -> float | None:
        """Return the highest rate of any year for this plant. Large PV has one on its first kW alone."""
        size_kw = self._plant_kw
        rates_eur_kw = []
        for year, rates in self.rules.grant_rates.items():
            if bands := rates.bands.get(self._technology):
                granted_kw = min(size_kw, bands[-1].to_kw) if self.name == "pv" else size_kw
                if rates.covers(self._technology, granted_kw):
                    rate_eur_kw = grant_rate_eur_kw(self.rules, year, self._technology, granted_kw)
                    rates_eur_kw.append(rate_eur_kw * granted_kw / size_kw)
        return max(rates_eur_kw, default=None)

    @property
    def ceiling_eur_mwh(self) -> float | None:
        """The highest bid under `support.ordinance`, if such a plant takes part in an auction."""
        support = self.support
        least_mw = self.rules.premium.auction_from_mw.get(self.name, 0)
        is_follow_up = self.generator.capex_eur_kw == 0 and self.generator.ppa_eur_mwh is None
        if support.ordinance is None or self.plant_mw < least_mw or is_follow_up:
            return None
        ceilings = self.rules.ordinances[support.ordinance].ceilings_eur_mwh
        return ceilings.get("joint" if support.joint_auction else self.name)

    def components(self, equipment: Mapping[str, Equipment]) -> dict[str, Equipment]:
        """Return the supported generator's part of a park: itself, or for PV each orientation."""
        return {name: unit for name, unit in equipment.items() if table_of(name) == self.name}

    def corrections(self, unit: Equipment, left: Floats) -> Floats:
        """Return wind's site correction in each year, in which the share `left` of its yield is left."""
        support = self.support
        if support.ordinance is None or not support.corrects_site:
            return np.zeros(len(left))
        if support.yield_kwh_m2:
            yields_kwh_m2 = support.yield_kwh_m2 * left / left[0]
        else:
            yields_kwh_m2 = (support.rotor_w_m2 or 0) / KW_PER_MW * unit.yield_mwh * left
        by_yield = {
            each: site_correction(self.rules, support.ordinance, each, support.altitude_m or 0)
            for each in set(yields_kwh_m2.tolist())
        }
        return np.array([by_yield[each] for each in yields_kwh_m2.tolist()])

    def values_eur_mwh(self, unit: Equipment, left: Floats) -> Floats:
        """Return the value in each year likewise, with all corrections. After the term it is zero."""
        support = self.support
        if support.tiers_eur_mwh:
            outputs_mwh = (unit.size or 0) * unit.yield_mwh * left
            tiers = (support.tiers_eur_mwh, support.tier_bounds_mwh)
            values = np.array([mean_tier_eur_mwh(*tiers, output) for output in outputs_mwh.tolist()])
        else:
            values = (support.value_eur_mwh or 0) * self._kept_share * (1 + self.corrections(unit, left))
        return np.where(np.arange(len(left)) < self.years, values, 0)
