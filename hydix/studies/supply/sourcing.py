"""A plant that takes whichever power costs least: a scenario's years as the model's solvers take them."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from hydix.model._sourcing.offers import Offers, Ranking
from hydix.model._sourcing.task import Source, Year, YearFlows
from hydix.model.finance import Floats
from hydix.studies.costing.equipment import table_of
from hydix.studies.supply.run import Flows, Run
from hydix.studies.supply.years import MatchingRule, ProjectYears

_TIE_EUR_MWH = 1e-4


def sale_eur_mwh(years: ProjectYears, year: int) -> Floats:
    """Return what the park's power earns in each step if the plant leaves it."""
    scenario = years.scenario
    if scenario.park.surplus_at_market:
        return np.fmax(years.prices_eur_mwh(year), 0)
    price_eur_mwh = (scenario.park.surplus_eur_mwh or 0) * years.sales_growth(year)
    return np.full(years.steps.count, price_eur_mwh, dtype=np.float64)


class SourcedYears:
    """A project's years as `Year`s of the model, each kind built once.

    Args:
        years: The project's years.
        rule: Its matching, if it has any.
        efficiencies: For a firm offtake, each year's hydrogen per electricity.
    """

    def __init__(
        self, years: ProjectYears, rule: MatchingRule | None, efficiencies: Sequence[float] = ()
    ) -> None:
        self.years = years
        self.rule = rule
        self._efficiencies = efficiencies or [1.0] * years.count
        self._built: dict[Hashable, Year] = {}
        through_grid = years.scenario.through_grid
        self._contracted = [name for name in years.weather.profiles if table_of(name) in through_grid]
        self._own = [name for name in years.weather.profiles if name not in self._contracted]

    def kind(self, year: int) -> Hashable:
        """Return what sets a year apart."""
        years = self.years
        matching = self.rule.hourly_months(year) if self.rule else ()
        return years.ageing[year], years.money_key(year), matching, self._efficiencies[year]

    def distinct(self, weights: Floats) -> dict[int, float]:
        """Return the first year of each kind among the first years, with the sum of that kind's `weights`."""
        firsts: dict[Hashable, int] = {}
        sums: dict[int, float] = {}
        for year, weight in enumerate(weights.tolist()):
            first = firsts.setdefault(self.kind(year), year)
            sums[first] = sums.get(first, 0) + weight
        return sums

    def year(self, year: int) -> Year:
        """Return one operating year."""
        if (kind := self.kind(year)) not in self._built:
            self._built[kind] = self._year(year)
        return self._built[kind]

    def _year(self, year: int) -> Year:
        years = self.years
        scenario = years.scenario
        grid = scenario.grid
        grid_eur_mwh = grid.fee_eur_mwh + grid.levy_eur_mwh if grid else 0
        sale = self._under_ceiling(sale_eur_mwh(years, year))
        bought = np.full(years.steps.count, np.inf)
        if scenario.buys:
            order, prices = years.by_price(year)
            bought[order] = prices + grid_eur_mwh
        own = self._sources(year, self._own, scenario.park.levy_eur_mwh)
        sources = [*own, *self._sources(year, self._contracted, grid_eur_mwh)]
        periods = self.rule.periods(year) if self.rule else None
        if self.rule and periods:
            # To buy instead would curtail the very power that is to match this hour, so the park goes first.
            is_matched = self.rule.is_hourly(year) & periods.is_bound
            for source in sources:
                forgone = sale if source.sale_eur_mwh is None else source.sale_eur_mwh
                park_eur_mwh = forgone + source.fee_eur_mwh + _TIE_EUR_MWH
                bought = np.where(is_matched & np.isfinite(forgone), np.maximum(bought, park_eur_mwh), bought)
        return Year(
            sources=sources,
            sale_eur_mwh=sale,
            bought_eur_mwh=bought,
            step_hours=years.steps.minutes / 60,
            load_hours=years.load_hours,
            max_load=years.plant.max_load if sources else 1,
            periods=periods,
            efficiency=self._efficiencies[year] * years.plant.availability,
            charging_sources=len(own),
        )

    def _under_ceiling(self, forgone_eur_mwh: Floats) -> Floats:
        """Make the park's power infinitely dear wherever it would earn more than the price ceiling."""
        ceiling = self.years.scenario.operation.price_ceiling_eur_mwh
        if ceiling is None:
            return forgone_eur_mwh
        return np.where(forgone_eur_mwh > max(ceiling, 0), np.inf, forgone_eur_mwh)

    def _sources(self, year: int, names: Sequence[str], fee_eur_mwh: float) -> list[Source]:
        """Return the sources of one route: the supported output, which has its own price, and the rest."""
        profiles = {name: self.years.profile(year, name) for name in names}
        premiums = self.years.premiums
        sources = []
        if premiums and premiums.sizes.keys() <= profiles.keys():
            share = premiums.eligible_share(year)
            supported = {name: profiles.pop(name) for name in premiums.sizes}
            forgone = self._under_ceiling(premiums.year(year).forgone_eur_mwh)
            eligible = {name: profile * share for name, profile in supported.items()}
            sources.append(Source(eligible, fee_eur_mwh, forgone))
            if premiums.award.support.contracted_mw:
                profiles |= {name: profile * (1 - share) for name, profile in supported.items()}
        return [*sources, Source(profiles, fee_eur_mwh)] if profiles else sources

    def plant_flows(self, year: int, sizes: Mapping[str, float], flows: YearFlows, kept: Floats) -> Flows:
        """Scale the model's `flows` to the plant, of whose load the share `kept` is left after ramps."""
        input_mw = self.years.plant.input_mw
        model = self.year(year)
        generation = sum((source.generation_mw(sizes) for source in model.sources), 0 * flows.running)
        contracted = sum(flows.taken_mw[model.charging_sources :], 0 * flows.running)
        own = (sum(flows.taken_mw) + flows.discharge_mw) * (kept * input_mw)
        available = generation + (flows.discharge_mw - flows.charge_mw) * input_mw
        return Flows(
            generation=generation,
            own=own,
            bought=flows.bought_mw * (kept * input_mw),
            surplus=np.maximum(available - own, 0),
            running=flows.running,
            contracted=contracted * (kept * input_mw) if self._contracted else None,
        )


class MeritRun(Run):
    """Least cost without a store. What the ramps lose comes off the hours."""

    def __init__(self, sourced: SourcedYears, sizes: Mapping[str, float]) -> None:
        super().__init__(sourced.years, sizes)
        self._sourced = sourced
        self._offers: dict[Hashable, Offers] = {}

    def kind(self, year: int) -> Hashable:
        return self._sourced.kind(year)

    def offers(self, year: int) -> Offers:
        """Return a year's merit order."""
        if (kind := self.kind(year)) not in self._offers:
            plant = self.years.plant
            per_mw = {name: size / plant.input_mw for name, size in self.sizes.items()}
            self._offers[kind] = Offers(Ranking(self._sourced.year(year)), per_mw, plant.min_load)
        return self._offers[kind]

    def flows(self, year: int, hours: float | None) -> Flows:
        flows = self.offers(year).flows(np.inf if hours is None else hours)
        kept = self.after_ramps(flows.load_mw * self.years.plant.input_mw)
        return self._sourced.plant_flows(year, self.sizes, flows, kept)

    def cost_curve(self, year: int) -> tuple[Floats, Floats] | None:
        if self.years.plant.ramp_per_second:
            return None
        offers = self.offers(year)
        hours, costs_eur = offers.curve
        reached = np.append(hours[hours < offers.most_hours], offers.most_hours)
        if self.years.premiums:
            sales_eur = self.years.premiums.feed_in_eur(year, self.sizes)
        else:
            model = self._sourced.year(year)
            generation_mw = sum(source.generation_mw(self.sizes) for source in model.sources)
            sales_eur = float(np.einsum("t,t->", generation_mw, model.sale_eur_mwh)) * self.years.step_hours
        return reached, np.interp(reached, hours, costs_eur) * self.years.plant.input_mw - sales_eur


class StoreRun(Run):
    """The flows that a linear programme found for some years, which stand for all of their kind.

    A year of no such kind lies beyond the plant's life, and repeats the last.
    """

    def __init__(
        self, sourced: SourcedYears, sizes: Mapping[str, float], solved: Mapping[int, YearFlows]
    ) -> None:
        super().__init__(sourced.years, sizes)
        self._sourced = sourced
        self._solved = solved
        self._by_kind = {sourced.kind(year): year for year in solved}

    def kind(self, year: int) -> int:
        return self._by_kind.get(self._sourced.kind(year), max(self._solved))

    def flows(self, year: int, hours: float | None) -> Flows:
        """Return the flows that were found, whatever the `hours`."""
        solved = self.kind(year)
        return self._sourced.plant_flows(solved, self.sizes, self._solved[solved], np.ones(1))
