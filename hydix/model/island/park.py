"""Hydix Island: the off-grid park for a 1 MW electrolyser, and its cost of hydrogen."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from hydix.model._sourcing.task import Timer
from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError, MissingDataError
from hydix.model.finance import Floats
from hydix.model.frames import TECHNOLOGIES
from hydix.model.island.costs import UNITS, island_cost, unit_costs_eur, with_unit
from hydix.model.island.firm import firm_hours, size_firm
from hydix.model.island.site import BATTERY_ENERGY, EnergyFlows, Site, Storage
from hydix.model.island.solver import InfeasibleError, ParkSolver, Sizing
from hydix.model.lcoh import HydrogenCost
from hydix.model.parameters import Parameters
from hydix.model.ratio import lcoh_ratio
from hydix.model.settings import IslandSettings

_KEPT_SOLVERS = 16
"""A `ParkSizer` keeps the planes of so many kinds of battery: those that it used last."""
_PROVEN_GAP = 1e-6
"""A park with a larger gap is flagged `not_proven`."""


@dataclass(frozen=True)
class Park:
    """An optimal park. Yearly amounts are means over the weather years."""

    capacities: Mapping[str, float]
    """MW or MWh by component. A technology without a profile has no entry."""
    cost: HydrogenCost
    park_cost_eur: float
    """Present value of the components, without the electrolyser."""
    gap: float
    """No park is better by more than this share of the LCOH, or of the park's cost for a given output."""
    curtailed_mwh: float
    """Electricity left unused in a year."""
    flags: tuple[str, ...]
    _operation: EnergyFlows = field(repr=False, compare=False)

    @property
    def units(self) -> dict[str, str]:
        """The unit of each of `capacities`."""
        return {name: UNITS[name] for name in self.capacities}


def size_park(
    profiles: Mapping[str, Floats], step_hours: float, parameters: Parameters, settings: IslandSettings
) -> Park:
    """Find the park with the least LCOH, or the cheapest for the output that `settings` ask for.

    The model is that of the paper's section 4.2. Taking the output with the least LCOH is an assumption;
    see docs/method.md.

    Args:
        profiles: Output per MW for any of `TECHNOLOGIES`, over any period, which is taken to repeat.
        step_hours: The length of a step of the profiles.
        parameters: The vintage of costs and technical values.
        settings: The output that is asked for, if any, and the limits on capacities.

    Returns:
        The optimal park, with its LCOH.

    Raises:
        InputError: No park can meet the request. The message names the limits that bind.
        MissingDataError: There is no profile, or all are zero.
    """
    return ParkSizer(profiles, step_hours).size(parameters, settings)


class ParkSizer:
    """Sizes many variants on one site, each with the planes that the ones before found.

    The arguments are those of `size_park`.
    """

    def __init__(self, profiles: Mapping[str, Floats], step_hours: float) -> None:
        self._profiles = _in_order(profiles)
        self._step_hours = step_hours
        steps = max(map(len, profiles.values()), default=0)
        self._whole_years = _whole_years(step_hours * steps)
        self._flags = [f"no_{name}" for name in TECHNOLOGIES if name not in profiles]
        if not self._whole_years:
            self._flags.append("part_year")
        self._solvers: dict[tuple[Storage, int | None], ParkSolver] = {}

    def size(
        self, parameters: Parameters, settings: IslandSettings, gap: float = 0, timer: Timer | None = None
    ) -> Park:
        """Find the park of one variant, as `size_park` does.

        Args:
            parameters: The vintage of costs and technical values.
            settings: The output that is asked for, if any, and the limits on capacities.
            gap: The share by which the park may be worse than the optimum. Over many variants, 1e-6 halves
                the work.
            timer: Limits the time of a firm offtake's linear programme.

        Returns:
            The park, with its LCOH and the gap that is proven for it.
        """
        if not 0 <= gap < 1:
            raise InputError(f"A gap of {gap} is impossible; give a share from 0 to below 1.")
        battery = parameters.battery
        storage = Storage(
            battery.charge_efficiency, battery.discharge_efficiency, battery.min_charge, battery.max_charge
        )
        years = None if settings.scale_leap_year else self._whole_years
        return _park(self._solver(storage, years), parameters, settings, gap, self._flags, timer)

    def _solver(self, storage: Storage, years: int | None) -> ParkSolver:
        """Return the solver for this battery, and drop the one unused for longest if there are too many."""
        solver = self._solvers.pop((storage, years), None)
        if solver is None:
            solver = ParkSolver(self._profiles, self._step_hours, storage, years)
        self._solvers[storage, years] = solver
        if len(self._solvers) > _KEPT_SOLVERS:
            del self._solvers[next(iter(self._solvers))]
        return solver


def park_flows(
    park: Park, profiles: Mapping[str, Floats], step_hours: float, parameters: Parameters
) -> pl.DataFrame:
    """Tabulate how a park runs.

    Args:
        park: A result of `size_park`.
        profiles: The profiles that it was sized on.
        step_hours: The length of a step of the profiles.
        parameters: The vintage that gives the electrolyser's efficiency.

    Returns:
        A row for each step, with the same columns for every park: what each technology could generate
        (`wind_mw`, …; zero without a profile), `curtailed_mw`, `battery_charge_mw`, `battery_discharge_mw`,
        `battery_stored_mwh`, `electrolyser_mw`, `hydrogen_mwh` (made in the step by a new stack; for a firm
        offtake, in the first year) and `hydrogen_stored_mwh`. Stores are counted at the step's end.
    """
    flows = park._operation
    efficiency = parameters.electrolyser.efficiency
    if "firm_offtake" in park.flags:
        efficiency *= 1 - parameters.electrolyser.degradation_per_hour * park.cost.full_load_hours / 2
    generation_mw = {name: np.zeros(len(flows.load_mw)) for name in map(with_unit, TECHNOLOGIES)}
    for name, profile in profiles.items():
        if name not in park.capacities or len(profile) != len(flows.load_mw):
            raise InputError(f"The park was not sized on this profile of {name}; pass the same profiles.")
        generation_mw[with_unit(name)] = park.capacities[name] * np.asarray(profile, dtype=np.float64)
    return pl.DataFrame(
        generation_mw
        | {
            "curtailed_mw": _curtailed_mw(np.sum(list(generation_mw.values()), axis=0), flows),
            "battery_charge_mw": flows.charge_mw,
            "battery_discharge_mw": flows.discharge_mw,
            "battery_stored_mwh": flows.battery_mwh,
            "electrolyser_mw": flows.load_mw,
            "hydrogen_mwh": flows.load_mw * step_hours * efficiency,
            "hydrogen_stored_mwh": flows.hydrogen_store_mwh,
        }
    )


def _park(
    solver: ParkSolver,
    parameters: Parameters,
    settings: IslandSettings,
    gap: float,
    site_flags: list[str],
    timer: Timer | None,
) -> Park:
    site = solver.site
    given_limits = {name: getattr(settings.limits, with_unit(name)) for name in UNITS}
    limits = {name: limit for name, limit in given_limits.items() if limit is not None}
    if not site.profiles.any():
        raise MissingDataError("every wind and PV profile is zero throughout, so no park makes hydrogen")
    if settings.firm_offtake_mw is None:
        sizing, flows = _for_hours(solver, parameters, settings, limits, gap)
    else:
        sizing, flows = _for_firm_offtake(site, parameters, settings.firm_offtake_mw, limits, timer)
    names = [name for name in UNITS if name in site.technologies or name not in TECHNOLOGIES]
    capacities = {name: sizing.capacities.get(name, 0.0) for name in names}
    generation_mw = site.generation_mw(np.array([capacities[name] for name in site.components]))

    flags = list(site_flags)
    if settings.full_load_hours is not None:
        flags.append("fixed_hours")
    if settings.firm_offtake_mw is not None:
        flags.append("firm_offtake")
    if any(name in capacities and capacities[name] >= limit - 1e-7 for name, limit in limits.items()):
        flags.append("capacity_limit")
    if sizing.gap > _PROVEN_GAP:
        flags.append("not_proven")
    return Park(
        capacities=capacities,
        cost=island_cost(capacities, sizing.full_load_hours, parameters, "firm_offtake" in flags),
        park_cost_eur=sizing.cost,
        gap=sizing.gap,
        curtailed_mwh=float(_curtailed_mw(generation_mw, flows).mean()) * site.year_hours,
        flags=tuple(flags),
        _operation=flows,
    )


def _for_hours(
    solver: ParkSolver,
    parameters: Parameters,
    settings: IslandSettings,
    limits: Mapping[str, float],
    gap: float,
) -> tuple[Sizing, EnergyFlows]:
    """Find the cheapest park for the hours that `settings` ask for, or else that with the least LCOH."""
    costs = unit_costs_eur(parameters)
    efficiency = parameters.electrolyser.efficiency
    most_mwh = efficiency * solver.site.year_hours
    if settings.full_load_hours is None and settings.min_output_mwh > most_mwh:
        raise InputError(
            f"island.min_output_mwh = {settings.min_output_mwh:g} is more than the 1 MW electrolyser makes "
            f"in a year; ask for at most {most_mwh:g}."
        )
    try:
        if settings.full_load_hours is not None:
            sizing = solver.least_cost(costs, settings.full_load_hours, limits, gap)
        else:
            min_hours = settings.min_output_mwh / efficiency
            sizing = solver.least_levelized(costs, lcoh_ratio(parameters), min_hours, limits, gap)
    except InfeasibleError as error:
        raise _explained(
            error, f"{error.wanted_hours:,.6g} full-load hours", f"{error.most_hours:,.6g}"
        ) from None
    return sizing, solver.operate(sizing.capacities, sizing.full_load_hours)


def _for_firm_offtake(
    site: Site, parameters: Parameters, offtake_mw: float, limits: Mapping[str, float], timer: Timer | None
) -> tuple[Sizing, EnergyFlows]:
    """Size the park for the last year, whose worn stack needs the most power. Return the first year's run."""
    plant = parameters.electrolyser
    hours = firm_hours(plant, offtake_mw / plant.efficiency * site.year_hours)
    if hours[-1] > site.year_hours:
        # The most that it keeps up: at full load in the last year, with the wear of the years before.
        low, high = 0.0, site.year_hours
        while high - low > 1e-6:
            middle = (low + high) / 2
            low, high = (low, middle) if firm_hours(plant, middle)[-1] > site.year_hours else (middle, high)
        most_mw = int(high * plant.efficiency / site.year_hours * 1000 + 1e-6) / 1000
        raise InputError(
            f"island.firm_offtake_mw = {offtake_mw:g} is more than the 1 MW electrolyser "
            f"makes at full load in its last year; ask for at most {most_mw:g}."
        )
    worn_efficiency = offtake_mw * site.year_hours / hours[-1]
    try:
        sizing, last = size_firm(site, unit_costs_eur(parameters), hours[-1], limits, worn_efficiency, timer)
    except InfeasibleError as error:
        most_mw = offtake_mw * error.most_hours / error.wanted_hours
        raise _explained(error, f"a firm offtake of {offtake_mw:g} MW", f"{most_mw:.4g} MW") from None
    share = hours[0] / hours[-1]
    floor_mwh = site.storage.min_charge * sizing.capacities[BATTERY_ENERGY]
    first = replace(
        last,
        load_mw=share * last.load_mw,
        charge_mw=share * last.charge_mw,
        discharge_mw=share * last.discharge_mw,
        battery_mwh=share * last.battery_mwh + (1 - share) * floor_mwh,
    )
    return replace(sizing, full_load_hours=float(hours[0])), first


def _explained(error: InfeasibleError, wanted: str, most: str) -> InputError:
    """Restate the solver's refusal in the terms of the user's settings."""
    limits = " or ".join(f"island.limits.{with_unit(name)}" for name in error.binding)
    remedy = f"raise {limits}" if limits else "add a profile"
    return InputError(f"No park gives {wanted}, as the most possible is {most}; {remedy}, or ask for less.")


def _curtailed_mw(generation_mw: Floats, flows: EnergyFlows) -> Floats:
    return (generation_mw + flows.discharge_mw - flows.charge_mw - flows.load_mw).clip(min=0)


def _in_order(profiles: Mapping[str, Floats]) -> dict[str, Floats]:
    for name in profiles:
        if name not in TECHNOLOGIES:
            raise InputError(f"There is no technology {name}; use {', '.join(TECHNOLOGIES)}.")
    return {name: profiles[name] for name in TECHNOLOGIES if name in profiles}


def _whole_years(hours: float) -> int | None:
    """Return the number of years that `hours` make with their leap days, if it is whole."""
    if not 0 < hours < np.inf:
        return None
    mean_year_hours = HOURS_PER_YEAR + 6
    years = round(hours / mean_year_hours)
    leap_hours = round(hours - years * HOURS_PER_YEAR, 6)
    most_leap_days = years // 4 + 1
    return years if years and 0 <= leap_hours <= 24 * most_leap_days else None
