"""Where an electrolyser's own grant goes beyond what Austria's Renewable Expansion Act gives."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hydix.model.errors import HydixError
from hydix.model.support import SupportRules, electrolyser_grant_share
from hydix.studies.costing.life import plant_of
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.outcome.support_cautions import AUSTRIA
from hydix.studies.result import Renewable

_WHOLE = 1 - 1e-6


def _rules_in_austria(found: Evaluation) -> SupportRules | None:
    """Return the Act's rules where it applies. A faulty home must not sink a scenario that reads none."""
    with suppress(HydixError):
        if found.data.zone(found.scenario) == AUSTRIA:
            return found.data.support_rules(found.scenario)
    return None


def _granted_share(found: Evaluation) -> float:
    """Return the electrolyser's grant as a share of its whole investment; for stacked variants, a column."""
    return found.scenario.plant_grant_eur / (found.scenario.plant_investment_eur + 1e-300)


def own_grant_warnings(found: Evaluation, count: int) -> list[list[str]]:
    """Check the electrolyser's grant against § 62 of the Act, for each of so many stacked variants."""
    shares = _granted_share(found)
    if not np.any(shares) or (rules := _rules_in_austria(found)) is None:
        return [[] for _ in range(count)]
    sizes_mw = plant_of(found.scenario).input_mw
    warnings = []
    for share, size_mw in zip(*(np.resize(each, count).tolist() for each in (shares, sizes_mw)), strict=True):
        most = electrolyser_grant_share(rules, size_mw)
        limit = f"at most {most:.0%}" if most else "nothing"
        warning = (
            f"The electrolyser's grant is {share:.1%} of its investment, but Austria's Renewable Expansion "
            f"Act gives {limit} to a plant of {size_mw:g} MW; lower it, unless it comes from elsewhere."
        )
        warnings.append([warning] if share > most + 1e-9 else [])
    return warnings


def own_grant_conditions(
    found: Evaluation, green: Renewable | None, choices: Sequence[Mapping[str, Any]] = ()
) -> Iterator[str]:
    """Yield where an electrolyser with a grant is not shown to take only renewable power, as the Act asks."""
    if not _granted_share(found) or _rules_in_austria(found) is None:
        return
    condition = "Austria's Renewable Expansion Act gives its grant only if all the plant's power is renewable"
    if green is None:
        yield f"{condition}, which is not judged without operation.start_year."
        return
    least_share = min(float(year["power_share"] or 0) for year in green.years)
    if least_share < _WHOLE:
        percent = math.floor(1000 * least_share) / 10
        yield f"{condition}; by the EU's rules, in one year only {percent:g} % is."
    elif short := [row["choice"] for row in choices[1:] if row["renewable_share"] < _WHOLE]:
        yield f"{condition}; the choice {short[0]} counts the grant, but does not meet that."
