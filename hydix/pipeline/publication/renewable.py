"""Each published value's renewable status. It has a log of its own, so a change of it restates no number."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from datetime import date, datetime
from functools import lru_cache
from typing import Any

import polars as pl

from hydix.config.renewable import load_renewable_rules
from hydix.model.calendar import DAY
from hydix.model.parameters import Parameters, select_vintage
from hydix.model.renewable import Production, RenewableStatus
from hydix.pipeline.series import SERIES
from hydix.store.home import Home
from hydix.store.revisions import REVISION_KEY, latest_statuses
from hydix.store.schemas import RENEWABLE_LOG, RENEWABLE_RULES

NO_CERTIFICATE = "This is a reading of the EU's regulations, and no certificate."
_STATUS = [field.name for field in fields(RenewableStatus)]


@lru_cache(maxsize=64)
def parameters_of(recorded_json: str) -> Parameters:
    """Read the parameters of a revision. Thousands of revisions share a few."""
    return Parameters.model_validate_json(recorded_json)


def rules_in_force(home: Home) -> list[object]:
    """Return all that a status depends on besides its value."""
    rules = home.renewable_rules
    shares = [(vintage.valid_from, vintage.grid.renewable_share) for vintage in home.vintages]
    return [rules.regulation.model_dump(), rules.grid_of(home.settings.zone).model_dump(), shares]


def rule_rows(home: Home) -> pl.DataFrame:
    """Return the table `renewable_rules`."""
    rules = home.renewable_rules
    row = rules.regulation.model_dump() | {"emission_limit_g_mj": rules.regulation.emission_limit_g_mj}
    zone, shipped = home.settings.zone, load_renewable_rules()
    grid = rules.grid_of(zone)
    is_shipped = (rules.regulation, grid) == (shipped.regulation, shipped.grid_of(zone))
    sources = None if is_shipped else grid.source or "parameters/renewable.toml"
    return RENEWABLE_RULES.frame([row | {"zone": zone, "own_sources": sources}])


def own_sources(home: Home) -> str:
    """Name the source of the home's own rules or figures behind its published statuses; empty if none."""
    return max(home.lake.read(RENEWABLE_RULES)["own_sources"].drop_nulls(), default="")


def changed_statuses(home: Home, values: pl.DataFrame, now: datetime) -> pl.DataFrame:
    """Judge the traced `values` that stand, and return the rows that `renewable_log` lacks for them."""
    judged = pl.DataFrame(list(_statuses(home, values)), RENEWABLE_LOG.schema)
    new = judged.join(latest_statuses(home.lake), [*REVISION_KEY, *_STATUS], "anti", nulls_equal=True)
    return RENEWABLE_LOG.conform(new, zone=home.settings.zone, recorded_at=now).sort(REVISION_KEY)


def _statuses(home: Home, values: pl.DataFrame) -> Iterator[dict[str, Any]]:
    rules = home.renewable_rules
    grid = rules.grid_of(home.settings.zone)
    run: dict[tuple[str, int], tuple[int, float]] = {}  # The days with a value so far, and their hours.
    columns = values.filter(pl.col("index_name").is_in(list(SERIES))).sort(REVISION_KEY)
    for name, day, revision, hours, recorded in columns[
        *REVISION_KEY, "full_load_hours", "parameters"
    ].rows():
        earlier_hours = None
        if SERIES[name].calendar.frequency == "daily":
            days_run, hours_run = run.get((name, day.year), (0, 0.0))
            run[name, day.year] = days_run + 1, hours_run + hours
            days_unknown = (day - date(day.year, 1, 1)) // DAY - days_run
            earlier_hours = hours_run, hours_run + 24 * days_unknown
        share = select_vintage(home.vintages, day)[0].grid.renewable_share
        production = Production(
            day, hours, earlier_hours, parameters_of(recorded), share, grid, rules.regulation
        )
        status = SERIES[name].renewable(production)
        yield {"index_name": name, "reference_date": day, "revision": revision, **vars(status)}


def status_sentences(status: Mapping[str, Any]) -> list[str]:
    """Word a row of `renewable_status`, which also has the home's `own_sources`."""
    sentences = [_why(status)]
    if status["cap_hours"] is not None:
        keeps = {
            True: "This value keeps to that.",
            False: "This value runs more, and its output beyond the cap is not renewable.",
            None: "Too many earlier days of the year lack a value to say whether this one keeps to that.",
        }
        sentences.append(
            f"At most {status['cap_hours']:,.0f} hours a year count. {keeps[status['within_cap']]}"
        )
    if status["is_low_carbon_grid"] and status["renewable"] != "yes":
        sentences.append("The grid is low in carbon, but that counts only with a matched purchase agreement.")
    if status["co2_kg_kg"] is not None:
        caveat = ", if the power is not renewable" if status["renewable"] == "unknown" else ""
        sentences.append(f"{status['co2_kg_kg']:.2f} kg of CO2 per kg{caveat}.")
    if status["renewable_rule"] == "fossil":
        return sentences
    if status["own_sources"]:
        sentences.append(f"This home has changed or added figures: {status['own_sources']}.")
    return [*sentences, NO_CERTIFICATE]


def _why(status: Mapping[str, Any]) -> str:
    rule, share = status["renewable_rule"], status["grid_share"]
    if rule == "fossil":
        return "It is made from natural gas. Its CO2 is the plant's own, without that of the gas supply."
    if rule == "direct_line":
        return "Its power comes by a direct line from a new park of its own (article 3)."
    if rule == "vintage_share":
        return f"The vintage sets the grid's renewable share to {100 * share:g} %."
    if share is None:
        return "The zone's renewable share is not known; add it to parameters/renewable.toml."
    known = f"The zone's renewable share was {100 * share:g} % in {status['share_year']}"
    if rule == "no_share":
        return f"{known}, and no later one is known; add it to parameters/renewable.toml."
    if status["renewable"] == "no":
        return f"{known}, which is too low for its grid power to count as renewable (article 4(1))."
    return f"{known}, so its grid power counts as renewable until {status['renewable_until']} (article 4(1))."
