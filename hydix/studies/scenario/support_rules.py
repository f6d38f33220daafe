"""What `[support]` and the other tables of a scenario must agree on."""

from collections.abc import Iterator

from hydix.studies.scenario.sections import Scenario
from hydix.studies.scenario.support_section import SITE_KEYS, SupportSection

_GENERATORS_OF_KEY = {
    **dict.fromkeys(SITE_KEYS, ("wind",)),
    "tiers_eur_mwh": ("hydro",),
    "joint_auction": ("wind", "hydro"),
    "farmland": ("pv",),
    "innovative": ("pv",),
    "generation_file": ("wind", "pv", "hydro"),
}


def support_conflicts(scenario: Scenario, support: SupportSection) -> Iterator[str]:
    """Yield each way in which `[support]` contradicts the rest, with its remedy."""
    name = scenario.supported
    if not scenario.generators:
        yield "[support] is for a generator, so add one; an electrolyser's own grant is finance.grant_share"
        return
    if name is None:
        yield '[support] is for one generator, so add support.generator = "wind" or "pv"'
        return
    if name not in scenario.generators:
        yield f'support.generator = "{name}" needs a [{name}] table, so add one or name another'
        return
    generator = scenario.generators[name]
    for key, names in _GENERATORS_OF_KEY.items():
        value = getattr(support, key)
        if name not in names and value is not None and value is not False and value != ():
            yield f"support.{key} is for {' or '.join(names)}, not for {name}, so remove it"
    is_own = generator.ppa_eur_mwh is None
    needs_size = scenario.sells_with_support or (is_own and support.has_grant) or support.tiers_eur_mwh
    if needs_size and not generator.size_mw:
        yield f"support is awarded to a plant of a certain size, so give {name}.size_mw above zero"
    if support.contracted_mw and generator.size_mw and support.contracted_mw > generator.size_mw:
        yield f"support.contracted_mw is above {name}.size_mw, so lower it"
    if is_own and (support.eligible_eur_kw or 0) > generator.capex_eur_kw:
        yield f"support.eligible_eur_kw is above {name}.capex_eur_kw, so lower it"
    if scenario.electrolyser:
        yield from _hydrogen_conflicts(scenario, support, is_own)
    else:
        yield from _electricity_conflicts(scenario, support, name)


def _hydrogen_conflicts(scenario: Scenario, support: SupportSection, is_own: bool) -> Iterator[str]:
    if support.avoided_eur_mwh is not None:
        yield "the electrolyser is the park's own use, so remove support.own_use_share and avoided_eur_mwh"
    if not is_own and support.route == "direct_line" and "route" in support.model_fields_set:
        yield "a purchase agreement delivers through the grid, so remove support.route"
    if support.route == "grid" and not scenario.buys:
        yield 'support.route = "grid" needs a [grid] with buy = true, so add that'
    if support.route == "grid" and scenario.battery:
        yield 'a battery needs the park on a direct line, so remove [battery] or support.route = "grid"'
    has_outlet = scenario.grid is not None or scenario.park.surplus_eur_mwh is not None
    if is_own and support.has_premium and has_outlet and not scenario.park.surplus_at_market:
        yield "the premium is paid on power sold at market prices, so set park.surplus_at_market = true"


def _electricity_conflicts(scenario: Scenario, support: SupportSection, name: str) -> Iterator[str]:
    if "route" in support.model_fields_set:
        yield "support.route leads to an electrolyser, so add one or remove it"
    if support.avoided_eur_mwh is not None and len(scenario.generators) > 1:
        yield "support.own_use_share is for one generator, so cost [wind] and [pv] apart"
    if scenario.grid is None:
        return
    if scenario.grid.prices == "day":
        yield 'a park needs a year of prices, so change grid.prices = "day"'
    is_timed = scenario.generators[name].full_load_hours is None
    if scenario.wind and scenario.wind.weibull_mean_m_s:
        is_timed = False
    if not is_timed and len(scenario.generators) > 1:
        yield "stated yields give no time series, which [grid] needs, so use profiles and capacity_factor"
    if not is_timed and name in ("wind", "pv") and support.generation_file is None:
        yield (
            f"the yield of [{name}] has no times to meet the prices of [grid], so use a profile and "
            "capacity_factor, or add support.generation_file to spread it like the national output"
        )
