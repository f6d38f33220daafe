"""Market Fix and Market Opt: the cheapest hours of each operating year, and their levelized cost."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import Floats
from hydix.model.lcoh import HydrogenCost, grid_supply, hydrogen_cost
from hydix.model.parameters import ELECTROLYSER_MW, Parameters
from hydix.model.ratio import discounted, without_power
from hydix.model.settings import MarketSettings

MARKET_INDICES = ("market_fix", "market_opt")


def yearly_prices(curve: pl.DataFrame) -> list[Floats]:
    """Split a `forward_curve` into its operating years' prices."""
    return np.split(curve["price_eur_mwh"].to_numpy(), _year_starts(curve))


def power_bills(years: list[Floats]) -> Floats:
    """Compute what the 1 MW electrolyser pays for the cheapest H hours of each year.

    Args:
        years: Each operating year's hourly prices in EUR/MWh, as from `yearly_prices`.

    Returns:
        The bills in EUR, with a row for each H from 1 to 8,760 and a column for each year.
    """
    return _bills([np.sort(year) for year in years])


def lcoh_by_hours(bills_eur: Floats, parameters: Parameters) -> Floats:
    """Return the LCOH in EUR/MWh (the paper's formula 2) for each row of `power_bills`."""
    others_eur_mwh, per_mwh = without_power(parameters)
    rows = len(bills_eur)
    return others_eur_mwh[:rows] + discounted(bills_eur.T, parameters) * per_mwh[:rows]


def market_hours(bills_eur: Floats, parameters: Parameters, settings: MarketSettings) -> dict[str, int]:
    """Choose each Market index's full-load hours. That they are alike in all years is an assumption.

    Args:
        bills_eur: The result of `power_bills`.
        parameters: The vintage, which holds Market Fix's hours.
        settings: The range in which Market Opt looks for the least LCOH.

    Returns:
        The whole hours a year, by the name of the index.
    """
    allowed = lcoh_by_hours(bills_eur, parameters)[settings.opt_min_hours - 1 : settings.opt_max_hours]
    best = settings.opt_min_hours + int(allowed.argmin())
    return {"market_fix": parameters.market.fix_hours, "market_opt": best}


def market_schedule(curve: pl.DataFrame, parameters: Parameters, settings: MarketSettings) -> pl.DataFrame:
    """Mark the cheapest hours of each operating year. Of two hours with one price, the earlier runs.

    Args:
        curve: The result of `forward_curve`.
        parameters: The vintage of costs and technical values.
        settings: The range of Market Opt's hours.

    Returns:
        `curve` with the Boolean columns `runs_market_fix` and `runs_market_opt`.
    """
    years = yearly_prices(curve)
    sorted_years = [np.sort(year) for year in years]
    columns = []
    for name, hours in market_hours(_bills(sorted_years), parameters, settings).items():
        runs = [_cheapest(year, ordered, hours) for year, ordered in zip(years, sorted_years, strict=True)]
        columns.append(pl.Series(f"runs_{name}", np.concatenate(runs)))
    return curve.with_columns(columns)


def market_cost(schedule: pl.DataFrame, index_name: str, parameters: Parameters) -> HydrogenCost:
    """Compute one Market index's LCOH, by the paper's formula 2.

    Args:
        schedule: The result of `market_schedule`.
        index_name: One of `MARKET_INDICES`.
        parameters: The vintage of costs and technical values.

    Returns:
        The cost of running at full load in that index's hours, with its breakdown.
    """
    runs = np.split(schedule[f"runs_{index_name}"].to_numpy(), _year_starts(schedule))
    years = [year[chosen] for year, chosen in zip(yearly_prices(schedule), runs, strict=True)]
    hours = len(years[0])
    power_eur = ELECTROLYSER_MW * np.array([year.sum() for year in years])
    return hydrogen_cost(parameters, hours, grid_supply(parameters, hours, power_eur))


def _year_starts(curve: pl.DataFrame) -> list[int]:
    """Return the first row of each operating year after the first."""
    years = curve["operating_year"].to_numpy()
    later_years = np.arange(years[0] + 1, years[-1] + 1, dtype=years.dtype)
    return list(years.searchsorted(later_years))


def _bills(ordered: list[Floats]) -> Floats:
    cheapest: Floats = np.stack([year[:HOURS_PER_YEAR] for year in ordered])
    return np.cumsum(ELECTROLYSER_MW * cheapest, axis=1, dtype=np.float64).T


def _cheapest(prices: Floats, ordered: Floats, count: int) -> NDArray[np.bool_]:
    """Mark the `count` lowest of `prices`, which `ordered` holds sorted."""
    ceiling = ordered[count - 1]
    runs: NDArray[np.bool_] = prices < ceiling
    still_needed = count - np.count_nonzero(runs)
    at_ceiling = np.flatnonzero(prices == ceiling)
    runs[at_ceiling[:still_needed]] = True
    return runs
