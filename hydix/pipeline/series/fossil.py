"""Grey and blue hydrogen: each day's operating cost of steam reforming, to set beside the indices."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any, Literal

from hydix.disk import sha256
from hydix.model.calendar import DAY, DELIVERY_DAYS, DELIVERY_MONTHS, hours_between
from hydix.model.errors import MissingDataError
from hydix.model.fossil import co2_t_mwh, operating_cost
from hydix.model.lcoh import HydrogenCost
from hydix.model.parameters import Parameters, Reformer, Reforming
from hydix.model.renewable import Production, RenewableStatus
from hydix.model.units import LOWER_HEATING_VALUE_KWH_KG
from hydix.pipeline.engine.case import Case, Rules
from hydix.pipeline.engine.outputs import result_output, result_row
from hydix.pipeline.engine.record import Series
from hydix.pipeline.engine.stage import Family, Output, Stage, StageContext
from hydix.store.inputs import Inputs
from hydix.store.schemas import BASIS, DATE, DELIVERY, REAL, ZONE, result_table
from hydix.store.table import Column, Table

RESULTS = result_table("fossil_costs", "Grey and blue hydrogen")
FUEL_PRICES = Table(
    "fuel_prices",
    "The gas and allowance price of each day of grey and blue hydrogen.",
    [
        ZONE,
        DELIVERY,
        Column("gas_eur_mwh", REAL, "Gas price per MWh of higher heating value."),
        Column("gas_date", DATE, "The day that this price is for: the delivery day, or an earlier one."),
        Column("allowance_eur_t", REAL, "Price of an EU allowance."),
        Column("auction_date", DATE, "The day of its auction, before the delivery day."),
        BASIS,
    ],
    date_column="delivery_date",
    file_per="year",
)

_Name = Literal["grey", "blue"]


@dataclass(frozen=True, kw_only=True)
class FossilCase(Case):
    """One delivery day, with the row that it takes of each kind of input."""

    gas: dict[str, Any]
    allowance: dict[str, Any]


def reformer(name: str, parameters: Parameters) -> tuple[Reformer, Reforming]:
    """Return the plant of the series `name`, and what both plants share."""
    assert parameters.reforming, "only revisions of the four indices lack this section"
    return getattr(parameters.reforming, name), parameters.reforming


def _latest(inputs: Inputs, kind: str, column: str, first: date, last: date) -> dict[str, Any] | None:
    """Return a kind's newest row whose date is from `first` to `last`."""
    days, rows = inputs.keep(
        (kind, "rows"), lambda: (inputs.table(kind)[column].to_list(), inputs.table(kind).to_dicts())
    )
    position = bisect_right(days, last) - 1
    return rows[position] if position >= 0 and days[position] >= first else None


def _hash(*figures: date | float) -> str:
    return sha256(" ".join(map(str, figures)).encode())


def _case(inputs: Inputs, day: date, rules: Rules) -> FossilCase:
    limits = rules.settings.fossil
    gas = _latest(inputs, "gas", "delivery_date", day - limits.gas_max_age_days * DAY, day)
    if gas is None:
        raise MissingDataError("no gas price")
    oldest_auction = day - limits.allowance_max_age_days * DAY
    allowance = _latest(inputs, "allowances", "auction_date", oldest_auction, day - DAY)
    if allowance is None:
        raise MissingDataError("no allowance price")
    flags = []
    if gas["delivery_date"] < day:
        flags.append("earlier_gas")
    if gas["source"] == "trading_days":
        flags.append("gas_by_trading_day")
    if allowance["auction_date"] < day - limits.allowance_flag_days * DAY:
        flags.append("earlier_allowance")
    return FossilCase(
        day=day,
        rules=rules,
        basis=inputs.basis,
        data_hashes={
            "gas": _hash(gas["delivery_date"], gas["gas_eur_mwh"]),
            "allowances": _hash(allowance["auction_date"], allowance["allowance_eur_t"]),
            "overlaps": _hash(gas["disagreement_eur_mwh"], allowance["disagreement_eur_t"]),
        },
        import_numbers=tuple(sorted([gas["import_number"], allowance["import_number"]])),
        data_flags=tuple(flags),
        details={
            "gas_eur_mwh": gas["gas_eur_mwh"],
            "gas_date": gas["delivery_date"],
            "allowance_eur_t": allowance["allowance_eur_t"],
            "auction_date": allowance["auction_date"],
        },
        gas=gas,
        allowance=allowance,
    )


def _cost(name: _Name, case: FossilCase) -> HydrogenCost:
    prices = case.gas["gas_eur_mwh"], case.allowance["allowance_eur_t"]
    day_hours = hours_between(case.day, case.day + DAY, case.settings.delivery_timezone)
    return operating_cost(*reformer(name, case.parameters), *prices, day_hours)


def _status(name: _Name, production: Production) -> RenewableStatus:
    emitted_t_mwh, _ = co2_t_mwh(*reformer(name, production.parameters))
    emitted_kg_kg = emitted_t_mwh * LOWER_HEATING_VALUE_KWH_KG  # A tonne per MWh is a kg per kWh.
    return RenewableStatus("no", "fossil", co2_kg_kg=emitted_kg_kg, renewable_output_share=0.0)


def _check_row(subject: str, price: float, limit: float, disagreement: float) -> dict[str, Any]:
    return {
        "subject": subject,
        "share_of_limit": price / limit,
        "disagreement_share": disagreement / price if price > 0 else 0.0,
    }


def _fossil_costs(context: StageContext, case: FossilCase) -> Output:
    output = result_output(context, RESULTS, [result_row(context, case, s, s.cost(case)) for s in SERIES])
    prices = {"zone": case.settings.zone, "delivery_date": case.day, "basis": case.basis, **case.details}
    gas, allowance, limits = case.gas, case.allowance, case.settings.fossil
    to_check = [
        _check_row("gas", gas["gas_eur_mwh"], limits.max_gas_eur_mwh, gas["disagreement_eur_mwh"]),
        _check_row(
            "allowances",
            allowance["allowance_eur_t"],
            limits.max_allowance_eur_t,
            allowance["disagreement_eur_t"],
        ),
    ]
    return replace(output, tables={**output.tables, FUEL_PRICES: [prices]}, to_check=to_check)


_STAGE = Stage(
    "fossil_costs",
    "Each day's operating cost of grey and of blue hydrogen, on its gas and allowance price.",
    _fossil_costs,
    tables=[RESULTS, FUEL_PRICES],
    suite="fuels",
)
GREY = Series(
    name="grey",
    title="Grey",
    summaries={
        "de": "Betriebskosten der Dampfreformierung von Erdgas, täglich",
        "en": "Operating cost of steam reforming natural gas, daily",
    },
    colour="#e69f00",
    cost_kind="operating",
    components=("gas", "allowances", "co2_storage", "upkeep"),
    family=Family(
        name="fossil",
        calendar=DELIVERY_DAYS,
        grouped_by=DELIVERY_MONTHS,
        case=_case,
        stages=[_STAGE],
        results=_STAGE,
        kinds=["gas", "allowances"],
        parameter_sections=("reforming",),
        settings_section="fossil",
        batch=4000,
    ),
    cost=partial(_cost, "grey"),
    renewable=partial(_status, "grey"),
    is_comparator=True,
)
BLUE = replace(
    GREY,
    name="blue",
    title="Blue",
    summaries={
        "de": "Dasselbe mit Abscheidung und Speicherung des CO₂, täglich",
        "en": "The same with its CO₂ captured and stored, daily",
    },
    colour="#56b4e9",
    cost=partial(_cost, "blue"),
    renewable=partial(_status, "blue"),
)
SERIES = (GREY, BLUE)
