"""One scenario, run and costed."""

from dataclasses import replace

from hydix.model._sourcing.task import Timer
from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from hydix.studies._arguments import OnProgress
from hydix.studies.costing.equipment import park_equipment
from hydix.studies.costing.ledger import ledger, park_ledger
from hydix.studies.costing.life import Supply
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.data import ScenarioData
from hydix.studies.supply.grid import GridRun
from hydix.studies.supply.least_cost import LeastCostPlan
from hydix.studies.supply.offtake import OfftakePlan
from hydix.studies.supply.sizing import ParkPlan
from hydix.studies.supply.sourcing import SourcedYears
from hydix.studies.supply.terms import Choice
from hydix.studies.supply.timeline import NO_PARK
from hydix.studies.supply.years import MatchingRule, ProjectYears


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
        if scenario.electrolyser is None:
            assert weather is not None
            units = park_equipment(scenario, weather.yields_mwh)
            self.park = {name: (unit, 1 if unit.size is None else unit.size) for name, unit in units.items()}
            years = max(unit.life_years for unit in units.values())
            self.ledger = park_ledger(scenario.finance, self.park, years, ages=True)
        else:
            if weather is None and scenario.hydrogen_storage is None:
                assert prices is not None
                self.grid_run = GridRun(
                    scenario, data.while_available(prices, scenario.electrolyser.availability)
                )
                self.supply = self.grid_run.supply()
            else:
                self.choice = self._chosen(Timer(scenario.operation.time_limit_seconds, on_progress))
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

    def _chosen(self, timer: Timer) -> Choice:
        scenario = self.scenario
        weather = self.weather or NO_PARK
        years = ProjectYears(scenario, weather, self.prices, self.data.steps(weather, self.prices))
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
