"""One scenario, run and costed."""

from dataclasses import replace
from functools import cached_property

from hydix.model._sourcing.task import Timer
from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from hydix.studies._arguments import OnProgress
from hydix.studies.costing.award import Award
from hydix.studies.costing.equipment import Equipment, park_equipment
from hydix.studies.costing.ledger import (
    MARKET_PREMIUM,
    PARK_GRANT,
    REMAINING_LIFE,
    Ledger,
    ledger,
    park_ledger,
)
from hydix.studies.costing.life import Supply, horizon_years
from hydix.studies.scenario.park_sections import FuelledSection
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.data import ScenarioData
from hydix.studies.supply.grid import GridRun
from hydix.studies.supply.least_cost import LeastCostPlan
from hydix.studies.supply.offtake import OfftakePlan
from hydix.studies.supply.park_years import ParkYears
from hydix.studies.supply.premium import FORGONE, Premiums
from hydix.studies.supply.reference import in_time
from hydix.studies.supply.sizing import ParkPlan
from hydix.studies.supply.sourcing import SourcedYears
from hydix.studies.supply.terms import Choice
from hydix.studies.supply.timeline import NO_PARK
from hydix.studies.supply.years import MatchingRule, ProjectYears
from hydix.studies.supply.yields import YieldProfiles


class Evaluation:
    """A scenario with its operation and its ledger.

    Args:
        scenario: One variant, or several that are stacked.
        data: Its time series.
        on_progress: During a search, is told the seconds that have passed and the time limit.
    """

    def __init__(self, scenario: Scenario, data: ScenarioData, on_progress: OnProgress | None = None) -> None:
        self.scenario = scenario
        self.data = data
        self.prices = prices = data.prices(scenario)
        self.weather = weather = data.weather(scenario) if scenario.has_park else None
        sources = [source for source in (prices, weather) if source]
        bases = {source.basis for source in sources}
        self.basis = next((basis for basis in ("sample", "proxy") if basis in bases), "standard")
        self.notes = [note for source in sources for note in source.notes]
        self.periods = prices.periods if prices else 1
        """How often the prices run in a year."""
        self.grid_run: GridRun | None = None
        """The run of a plant on the grid alone."""
        self.choice: Choice | None = None
        """The run of a plant with a park or a store."""
        self.supply: Supply | None = None
        """None without an electrolyser."""
        self.award = Award(scenario, data.support_rules(scenario)) if scenario.support else None
        sells = prices is not None and scenario.sells_with_support
        self.national = data.national_output(scenario, prices) if prices and sells else None
        """What `support.generation_file` gives, where it is used."""
        self.premiums: Premiums | None = None
        """Those of a supported generator that sells on the market."""
        if scenario.electrolyser is None:
            assert weather is not None
            units = self._equipment(weather)
            self.park = {name: (unit, 1 if unit.size is None else unit.size) for name, unit in units.items()}
            self.ledger = park_ledger(scenario.finance, self.park, horizon_years(scenario), ages=True)
            self.premiums = self._premiums(self._park_years(weather)) if sells else None
        else:
            if weather is None and scenario.hydrogen_storage is None:
                assert prices is not None
                self.grid_run = GridRun(
                    scenario, data.while_available(prices, scenario.electrolyser.availability)
                )
                self.supply = self.grid_run.supply()
            else:
                park_years = self._park_years(weather or NO_PARK)
                self.premiums = self._premiums(park_years) if sells else None
                timer = Timer(scenario.operation.time_limit_seconds, on_progress)
                self.choice = self._chosen(ProjectYears(park_years, self.premiums), timer)
                self.supply = _supply_of(self.choice)
                self.notes += self.choice.notes
            self.park = dict(self.supply.park)
            self.ledger = ledger(scenario, self.supply)
        if not self.ledger.output_mwh.any():
            raise InputError(
                "The scenario yields nothing; raise the generators' size_mw, or check their yield."
            )

    def matching_rule(self, years: ProjectYears, rule: str) -> MatchingRule:
        """Return a way of matching under the scenario's regulation, and on its zone's clock."""
        regulation = self.data.renewable_rules(self.scenario).regulation
        return MatchingRule(years, rule, regulation, TIMEZONES[self.data.zone(self.scenario)])

    @property
    def park_lines(self) -> tuple[str, ...]:
        """The lines of the cash flows that make up the park's cost, net of what it earns."""
        return (*self.park, PARK_GRANT, REMAINING_LIFE, "surplus", MARKET_PREMIUM, FORGONE)

    @cached_property
    def against_feeding_in(self) -> Ledger | None:
        """The cash flows that the electrolyser adds to those of a supported park, if there is one."""
        if self.premiums is None or self.supply is None:
            return None
        return ledger(self.scenario, self.premiums.against_feeding_in(self.supply))

    def _equipment(self, weather: YieldProfiles) -> dict[str, Equipment]:
        return park_equipment(self.scenario, weather.yields_mwh, self.award.grant_eur_kw if self.award else 0)

    def _park_years(self, weather: YieldProfiles) -> ParkYears:
        scenario, prices = self.scenario, self.prices
        equipment = self._equipment(weather)
        if scenario.sells_with_support:
            weather = in_time(weather, self.national.shape if self.national else None)
        steps = self.data.steps(weather, prices)
        return ParkYears(scenario, weather, prices, steps, equipment, horizon_years(scenario))

    def _premiums(self, years: ParkYears) -> Premiums:
        assert self.award is not None and self.prices is not None
        is_fuelled = isinstance(self.award.generator, FuelledSection)
        if is_fuelled or self.award.support.joint_auction:
            return Premiums(years, self.award, self.data.mean_prices(self.prices, is_yearly=is_fuelled))
        return Premiums(years, self.award, self.national)

    def _chosen(self, years: ProjectYears, timer: Timer) -> Choice:
        scenario = self.scenario
        matching = scenario.operation.matching
        rule = self.matching_rule(years, matching) if matching else None
        if scenario.hydrogen_storage:
            return OfftakePlan(years, rule, timer).choose()
        if scenario.runs_at_least_cost:
            return LeastCostPlan(SourcedYears(years, rule), timer).choose()
        return ParkPlan(years).choose()


def _supply_of(choice: Choice) -> Supply:
    supply = choice.run.supply(choice.hours)
    if choice.running_share is None:
        return supply
    return replace(supply, running_hours=supply.full_load_hours * choice.running_share)
