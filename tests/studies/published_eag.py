"""The figures of the EAG report, by topic. Each row has the fields of `published.Figure` after the first."""

from hydix.model.support import exported_value_eur_mwh
from hydix.studies.project import Project, example_path

_PV_ROOFS = (
    (22, 1, 1408.69, 10.38, 128.83),
    (22, 2, 1175.5, 9.46, 109.39),
    (22, 3, 1141.81, 9.1, 106.27),
    (23, 4, 1177.17, 8.94, 108.82),
    (23, 5, 1131.5, 8.85, 105.13),
    (23, 6, 1102.09, 8.77, 102.72),
    (23, 7, 1075.4, 8.71, 100.55),
    (24, 8, 1113.21, 8.63, 103.4),
    (24, 9, 1029.46, 8.59, 96.8),
    (24, 10, 1085.57, 9.9, 102.94),
)
"""Table, number, investment, running cost and published cost."""
_PV_OPEN_GROUND = (24, 11, 1031.03, 8.7, 95.33)
_OWN_USE = {**dict.fromkeys((2, 3, 4, 5), (0.3, 178.1)), 6: (0.3, 129.23), 7: (0.2, 129.23), 8: (0.1, 129.23)}
"""The share and the avoided price with which a PV example enters the auction ceiling."""

_WIND_SITES = {
    37: {1800: (105.6, 28.0), 2163: (90.4, 25.4), 2516: (79.8, 23.5), 2854: (72.2, 22.2), 3171: (66.5, 21.2)},
    40: {1878: (101.9, 27.4), 2019: (95.8, 26.3), 2045: (94.8, 26.1), 2390: (83.3, 24.1)}
    | {2721: (75.0, 22.7), 2948: (70.4, 21.9), 3142: (67.0, 21.3), 3184: (66.3, 21.1)},
}
"""By table and full-load hours: the published cost and running cost."""


def _call(case, published, within, call):
    return case, published, within, "", call


def _value(result):
    return result.support.value_eur_mwh


def _running_before_indexing(result):
    year = result.cash_flows[1]
    return -year["wind_eur"] / year["output_mwh"] / 1.051


def _capital():
    for name, wacc, equity, debt, share in (
        ("standard", 4.39, 0.10, 0.0225, 0.8),
        ("risky", 5.58, 0.12, 0.0225, 0.75),
        ("hydro", 4.71, 0.085, 0.02, 0.7),
        ("risky hydro", 5.78, 0.105, 0.02, 0.675),
    ):
        changes = f"finance.equity_cost={equity} finance.debt_cost={debt} finance.debt_share={share}"
        yield f"Pre-tax WACC, {name}, %", wacc, "0.01", "eag-wind", changes, lambda r: 100 * r.discount_rate


def _pv():
    for table, number, capex, upkeep, cost in _PV_ROOFS:
        changes = f"pv.capex_eur_kw={capex} pv.upkeep_eur_mwh={upkeep}"
        yield f"T{table}, example {number}", cost, "0.1", "eag-pv-roof", changes
    for name, capex, upkeep, rate, cost in (
        ("A", 1439.02, 15.02, 0.012, 109.76),
        ("B", 1158.69, 12.27, 0.0558, 121.25),
        ("C", 985.07, 10.9, 0.0558, 104.45),
        ("D", 929.2, 9.8, 0.0558, 98.18),
    ):
        changes = f"pv.capex_eur_kw={capex} pv.upkeep_eur_mwh={upkeep} finance.rate={rate}"
        yield f"T28, {name}, net of its grant", cost, "0.2", "eag-pv-roof", changes
    yield _call("T22, example 1, own use", 107.72, "0.02", "exported_value_eur_mwh(128.83, 0.3, 178.1)")
    yield _call("T23, example 7, own use", 93.38, "0.02", "exported_value_eur_mwh(100.55, 0.2, 129.23)")


def _wind():
    for table, sites in _WIND_SITES.items():
        for hours, (cost, running) in sites.items():
            changes = f"wind.full_load_hours={hours}"
            yield f"T{table}, {hours:,} h", cost, "0.1", "eag-wind-site", changes
            yield "its running cost", running, "0.05", "eag-wind-site", changes, _running_before_indexing
    for capex, hours, cost in (
        (1655, 2441, 81.3),
        (1671, 2518, 79.8),
        (1721, 2743, 75.8),
        (1653, 2549, 78.4),
        (1749, 2516, 82.1),
        (1618, 2516, 78.2),
    ):
        changes = f"wind.capex_eur_kw={capex} wind.full_load_hours={hours}"
        yield f"T41, {capex:,} EUR/kW", cost, "0.1", "eag-wind-site", changes
    for name, capex, hours, upkeep, rate, cost in (
        ("small", 2076, 1475, 23.5, 0.012, 109.4),
        ("medium", 1499, 1850, 21.2, 0.0558, 94.4),
    ):
        changes = f"wind.capex_eur_kw={capex} wind.full_load_hours={hours} wind.upkeep_eur_mwh={upkeep}"
        yield f"T43, {name}, net of its grant", cost, "0.1", "eag-wind", f"{changes} finance.rate={rate}"


def _site():
    for case, altitude_m, values in (
        ("T40, lowland", 400, {557: 95.8, 599.1: 90.1, 709: 78.8, 807.2: 72.3, 874.5: 68.6}),
        ("T40, 1,400 m", 1400, {557: 95.8, 599.1: 95.8, 709: 83.5, 807.2: 76.5, 874.5: 72.7, 932: 69.4}),
        ("T41, lowland", 400, {706: 79.0, 697: 79.6, 652: 84.4, 742: 76.5}),
    ):
        for yield_kwh_m2, value in values.items():
            changes = f"support.yield_kwh_m2={yield_kwh_m2} support.altitude_m={altitude_m}"
            yield case, value, "0.06", "eag-wind-site", changes, _value


def _hydro():
    for case, capex, hours, upkeep, rate, cost in (
        ("T50, new", 8052, 4568, 14.8, 0.0471, 130.86),
        ("T50, new", 5669, 4387, 10.0, 0.0471, 94.9),
        ("T52, at a weir", 7416, 4568, 14.8, 0.0471, 121.97),
        ("T54, revitalised", 3258, 5550, 16.5, 0.0471, 66.89),
        ("T56, revitalised", 3667, 5071, 11.9, 0.0471, 71.99),
        ("T58, revitalised", 6331, 5550, 16.5, 0.0471, 110.69),
        ("T60, revitalised", 5639, 4595, 12.2, 0.0471, 112.22),
        ("T70, revitalised, net of its grant", 5844, 4595, 11.8, 0.0578, 124.57),
    ):
        changes = f"hydro.capex_eur_kw={capex} hydro.full_load_hours={hours} hydro.upkeep_eur_mwh={upkeep}"
        if "revitalised" in case:
            changes += " hydro.depreciation_years=none hydro.residual_rate=none"
        if rate != 0.0471:
            changes += f" finance.rate={rate}"
        yield case, cost, "1 %", "eag-hydro", changes
    changes = "hydro.size_mw=0.055 hydro.upkeep_eur_mwh=15.8 support.grant_year=2022 finance.rate=0.0578"
    yield "T64, new, with its grant", 112.71, "1 %", "eag-hydro", changes
    yield _call("T52, investment, EUR/kW", 7416, "0.5", "weir_investment_eur_kw(rules, 8052, 1.1 * 95)")


def _tiers():
    small, new, large = [500, 1000, 2500, 5000], [500, 1000, 2500, 5000, 109665], [5000, 25000, 45000]
    for table, costs, outputs, tiers in (
        (51, [130.86, 122.78, 108.36, 94.9, 94.9], new, [130.86, 114.69, 98.74, 81.44, 94.9]),
        (53, [121.97, 114.44, 101.13, 88.46, 88.46], new, [121.97, 106.91, 92.25, 75.8, 88.46]),
        (55, [66.89, 63.34, 55.81, 38.36], small, [66.89, 59.79, 50.79, 20.9]),
        (57, [82.76, 81.43, 78.63, 71.99], small, [82.76, 80.09, 76.77, 65.35]),
        (59, [110.69, 105, 92.8, 64.5], small, [110.69, 99.31, 84.67, 36.2]),
        (61, [112.22, 105.67, 94.42], large, [112.22, 104.03, 80.36]),
    ):
        for place, tier in enumerate(tiers):
            near = slice(max(place - 1, 0), place + 1)
            call = f"tier_values_eur_mwh({costs[near]}, {outputs[near]})[-1]"
            yield _call(f"T{table}, tier {place + 1}", tier, "0.02", call)
    floored = f"tier_values_eur_mwh([66.89, 63.34, 55.81, 38.36], {small}, 50)"
    call = f"mean_tier_eur_mwh({floored}, {small[:-1]}, 5000)"
    yield _call("T55, the mean at 5,000 MWh with a floor of 50", 52.9, "0.02", call)


def _burning(table, power_mwh, heat_mwh, fuel_mwh, upkeep):
    return (
        f"{table}.efficiency={power_mwh / fuel_mwh:.5f} {table}.heat_share={heat_mwh / fuel_mwh:.5f} "
        f"{table}.upkeep_eur_mwh={upkeep}"
    )


def _follow_up(table, *quantities):
    return f"{table}.capex_eur_kw=0 {table}.life_years=10 {_burning(table, *quantities)}"


_LARGE_PRICES = "biomass.fuel_eur_mwh=17 biomass.heat_eur_mwh=21.25"


def _fuelled():
    yield "T73, small", 207.4, "0.15", "eag-biomass", ""
    yield "T73, small, on residues", 189.2, "0.15", "eag-biomass", "biomass.fuel_eur_mwh=14.745"
    large = "biomass.size_mw=5 biomass.capex_eur_kw=5140 biomass.full_load_hours=6822.6"
    changes = f"{large} {_burning('biomass', 34113, 85554, 170563, 43)} {_LARGE_PRICES}"
    yield "T73, large", 142.4, "0.15", "eag-biomass", changes
    yield "T79, biogas", 225.0, "0.15", "eag-biogas", ""
    yield (
        "T73, follow-up, small",
        141.4,
        "0.6 %",
        "eag-biomass",
        _follow_up("biomass", 1023, 1801, 4094, 93.9),
    )
    for name, heat_mwh, cost in (("large", 79823, 94.7), ("condensing", 37694, 120.8)):
        changes = f"{_follow_up('biomass', 34113, heat_mwh, 170563, 52.4)} {_LARGE_PRICES}"
        yield f"T73, follow-up, {name}", cost, "0.6 %", "eag-biomass", changes
    yield "T79, follow-up, biogas", 173.6, "0.6 %", "eag-biogas", _follow_up("biogas", 1822, 1850, 5623, 91)


def _pv_ceiling(is_recomputed):
    """Return the call on what the examples 2 to 11 need for their exported power."""
    project = Project.load(example_path("eag-pv-roof"))
    exported = []
    for _, number, capex, upkeep, cost in (*_PV_ROOFS[1:], _PV_OPEN_GROUND):
        if is_recomputed:
            cost = project.headline({"pv": {"capex_eur_kw": capex, "upkeep_eur_mwh": upkeep}})["eur_mwh"]
        exported.append(round(exported_value_eur_mwh(cost, *_OWN_USE.get(number, (0, 0))), 2))
    return f'auction_ceiling_eur_mwh(rules, "pv", {exported})'


def _values():
    for case, published, within, call in (
        ("PV ceiling, from its costs", 93.3, "0.05", _pv_ceiling(is_recomputed=False)),
        ("PV ceiling, from ours", 93.3, "0.3", _pv_ceiling(is_recomputed=True)),
        ("Wind ceiling", 80.6, "0.05", 'auction_ceiling_eur_mwh(rules, "wind", [79.83])'),
        ("Biomass ceiling", 182.2, "0.1", 'auction_ceiling_eur_mwh(rules, "biomass", [165.7])'),
        ("Joint ceiling", 85, "0.5", 'auction_ceiling_eur_mwh(rules, "joint", [80.6])'),
        ("T74, repowering", 174.7, "0.1", "repowered_value_eur_mwh(107.1, 182.2, 0.9)"),
        ("T75, repowering", 214.0, "0.1", "repowered_value_eur_mwh(153.7, 229.1, 0.8)"),
    ):
        yield _call(case, published, within, call)
    wind, biomass = "[80] * 13", "[150] * 15 + [100] * 5"
    for table, tariffs, spent, market, value in (
        (80, wind, 0, 56.6, 7.4),
        (80, wind, 5, 56.6, 7.09),
        (80, wind, 10, 56.6, 6.47),
        (80, wind, 5, 50.94, 6.87),
        (80, wind, 5, 62.26, 7.31),
        (81, biomass, 0, 56.6, 14.12),
        (81, biomass, 5, 56.6, 13.68),
        (81, biomass, 10, 56.6, 12.77),
    ):
        call = f"switched_value_eur_mwh(rules, {tariffs}, {spent}, {market}, 0.0439) / 10"
        yield _call(f"T{table}, switch, ct/kWh", value, "0.01", call)
    parks = ((80, 2125, 64.0), (100, 2500, 64.0), (100, 1700, 72.0), (100, 2125, 68.2))
    for number, (diameter_m, hours, value) in enumerate(parks, start=1):
        call = f"french_value_eur_mwh(rules, {diameter_m}, 3 * {hours})"
        yield _call(f"T84, France, park {number}", value, "0.05", call)


def _cap(name, *arguments):
    return f'grant_limits_eur_kw(rules, {", ".join(map(str, arguments))})["{name}"]'


def _grants():
    for case, published, within, call in (
        ("T27, 30 %, EUR/kW", 509.38, "0.01", _cap("eligible_cost", 285, 1697.93)),
        ("T42, 30 %, EUR/kW", 652.08, "0.01", _cap("eligible_cost", 675, 2173.6)),
        ("T29, 45 %, EUR/kW", 712.58, "0.5", _cap("extra_cost", 370.5, 2037.51, 454)),
        ("T63, 45 %, EUR/kW", 2477, "0.5", _cap("extra_cost", 1950, 5954, 450)),
        ("T64, rate, EUR/kW", 1933, "0.5", 'grant_rate_eur_kw(rules, 2022, "hydro", 164)'),
        ("T66, rate, EUR/kW", 2347, "0.5", 'grant_rate_eur_kw(rules, 2022, "revitalised_hydro", 325)'),
        ("T33, saving, EUR a year", 187.01, "0.02", "storage_saving_eur(5.25, 0.2, 178.1)"),
        ("T33, 7.5 kWh, EUR a year", 426.76, "0.01", "storage_annuity_eur(7.5 * 1186.47, 0.012, 0.016)"),
        ("T33, 50 kWh, EUR a year", 3272.96, "0.01", "storage_annuity_eur(50 * 896.16, 0.0558, 0.016)"),
    ):
        yield _call(case, published, within, call)


def _unexplained():
    yield "T24, example 11", 95.33, "", "eag-pv-roof", "pv.capex_eur_kw=1031.03 pv.upkeep_eur_mwh=8.7"
    yield "the same, on plainer conventions", 95.33, "", "eag-pv", ""
    money = "finance.rate=0.033 finance.inflation_series=0.016"
    for size, capex, hours, without, residual in (
        ("15", 4450, 4300, 88.6, 65.8),
        ("5", 4800, 4400, 92.5, 68.4),
    ):
        changes = f"hydro.capex_eur_kw={capex} hydro.full_load_hours={hours} hydro.upkeep_eur_mwh=14 {money}"
        none = "hydro.depreciation_years=none hydro.residual_rate=none"
        yield f"T3, {size} MW, no residual value", without, "", "eag-hydro", f"{changes} {none}"
        yield "the same, with it", residual, "", "eag-hydro", f"{changes} hydro.residual_rate=0.0478"
    for size, capex, hours, upkeep, cost in ((20, 1500, 2400, 22, 69.9), (40, 1475, 2800, 20, 60.7)):
        changes = (
            f"wind.capex_eur_kw={capex} wind.full_load_hours={hours} wind.upkeep_eur_mwh={upkeep} {money}"
        )
        yield f"T4, {size} MW, no residual value", cost, "", "eag-wind", changes
    yield _call("T27, 45 %, EUR/kW", 460.11, "", _cap("extra_cost", 285, 1697.93, 454))
    yield _call("T42, 45 %, small, EUR/kW", 1005.98, "", _cap("extra_cost", 850, 2926, 433.5))
    yield _call("T42, 45 %, medium, EUR/kW", 785.03, "", _cap("extra_cost", 675, 2173.6, 305.5))
    yield _call(
        "T33 at its printed 2 %, EUR a year", 426.76, "", "storage_annuity_eur(7.5 * 1186.47, 0.012, 0.02)"
    )
    residues = "biomass.fuel_eur_mwh=12.75 biomass.heat_eur_mwh=21.25"
    changes = f"{_follow_up('biomass', 34113, 79823, 170563, 52.4)} {residues}"
    yield "T73, follow-up, large, on residues", 107.1, "", "eag-biomass", changes


TOPICS = {
    "EAG capital": _capital,
    "EAG PV": _pv,
    "EAG wind": _wind,
    "EAG site": _site,
    "EAG hydro": _hydro,
    "EAG tiers": _tiers,
    "EAG fuels": _fuelled,
    "EAG values": _values,
    "EAG grants": _grants,
    "EAG unexplained": _unexplained,
}
