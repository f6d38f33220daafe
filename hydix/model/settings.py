"""The method's rules as validated settings. Costs and technical values are in `parameters`."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.parameters import Cost, Rate, Share
from hydix.model.validation import Section
from hydix.model.zones import AUCTION_TIMEZONE, TIMEZONES, zone_code

METHOD_VERSION = "1.0"

Zone = Annotated[str, AfterValidator(zone_code)]
YearHours = Annotated[int, Field(ge=1, le=HOURS_PER_YEAR)]
Amount = Annotated[float, Field(ge=0, le=1e6)]
Shape = Literal["week", "seasonal", "replay", "smooth"]
PriceSource = Literal["plain", "entsoe", "smard", "energy_charts", "apg", "awattar", "table"]


class PriceSettings(Section):
    """Day-ahead prices."""

    source_rank: dict[PriceSource, int] = Field(
        default={"plain": 1, "entsoe": 2, "smard": 3, "energy_charts": 3, "apg": 4, "awattar": 5, "table": 6}
    )
    """Where sources overlap, the lowest rank wins the day. A source left out ranks last."""
    disagreement_eur_mwh: Annotated[float, Field(ge=0)] = 0.01
    """Warn when sources differ by more than this."""
    quarter_hours_from: date = date(2025, 10, 1)
    """First delivery day that the auction priced by the quarter hour."""
    min_eur_mwh: Annotated[float, Field(lt=0)] = -600
    """The auction's lowest price. A day with a price below it is not used."""
    max_eur_mwh: Annotated[float, Field(gt=0)] = 4000
    """The auction's highest price. A day with a price above it is not used."""

    def rank(self) -> dict[str, int]:
        """Return every source's rank."""
        last = max(self.source_rank.values(), default=0) + 1
        return {source: self.source_rank.get(source, last) for source in get_args(PriceSource)}


class FuturesSettings(Section):
    """Futures quotes and their stand-ins."""

    max_age_days: Annotated[int, Field(ge=0, le=27)] = 7
    """The oldest usable trading day, in days before the cut-off."""
    consistency_eur_mwh: Annotated[float, Field(ge=0)] = 0.5
    """Warn when a contract differs by more than this from the shorter ones that cover it."""
    fallback_zone: Zone | None = None
    """First stand-in: another zone's quotes. Marks the value `proxy`."""
    spread_eur_mwh: float = 0
    """Added to every quote of the fallback zone."""
    fallback_spot: bool = False
    """Second stand-in: each calendar month's latest complete realised mean. Marks the value `proxy`."""
    spot_lookback_years: Annotated[int, Field(ge=1, le=20)] = 5
    """How far back the second stand-in looks for a complete month."""


class HpfcSettings(Section):
    """The hourly price forward curve."""

    start_month: Annotated[int, Field(ge=1, le=12)] = 1
    """The curve begins this many months after the cut-off's month."""
    required_months: Annotated[int, Field(ge=12, le=180)] = 12
    """So many first months must be priced by quotes."""
    escalation: Rate = 0
    """Growth of an unpriced month's level over the level 12 months before."""
    shape_days: Annotated[int, Field(ge=7, le=3660)] = 365
    """Delivery days, ending on the 19th, that give the shape."""
    min_coverage: Annotated[float, Field(gt=0, le=1)] = 0.98
    """Share of those days' hours that must have a price."""
    shape: Shape = "week"
    """`week` is the paper's 168 means; `seasonal`, `replay` and `smooth` keep more of the cheap hours."""
    spread_levels: bool = False
    """Spread a quarter's or a year's level over its months by their historical pattern."""
    pattern_years: Annotated[int, Field(ge=2, le=20)] = 5
    """How far back that pattern looks. It needs one complete month of each name."""

    @model_validator(mode="after")
    def _sees_every_season(self) -> Self:
        if self.shape != "week" and self.shape_days < 365:
            raise ValueError(f"the shape {self.shape} needs every season, so set shape_days to 365 or more")
        return self


class MarketSettings(Section):
    """Market Opt's search."""

    opt_min_hours: YearHours = 1
    """Fewest full-load hours a year that Market Opt may choose."""
    opt_max_hours: YearHours = HOURS_PER_YEAR
    """Most full-load hours a year that Market Opt may choose."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.opt_min_hours > self.opt_max_hours:
            raise ValueError("opt_min_hours must not exceed opt_max_hours")
        return self


class PlantSettings(Section):
    """The limits of a real plant. Loads are shares of the rated 1 MW. With the defaults it has none."""

    min_load: Share = 0
    """Lowest load while it runs."""
    max_load: Annotated[float, Field(ge=1, le=3)] = 1
    """Highest load; above 1 is overload."""
    overload_hours_day: Annotated[float, Field(ge=0, le=25)] | None = None
    """Most hours of overload on each day."""
    relative_efficiency: tuple[
        tuple[Annotated[float, Field(ge=0, le=3)], Annotated[float, Field(ge=0, le=2)]], ...
    ] = ()
    """Pairs of a load and the efficiency there, as a multiple of the efficiency at full load."""
    start_cost_eur: Cost = 0
    """Cost of each start."""
    min_up_hours: Annotated[float, Field(ge=0, le=168)] = 0
    """Once started, it runs this long, or to the end of the period."""
    min_down_hours: Annotated[float, Field(ge=0, le=168)] = 0
    """Once stopped, it rests this long, or to the end of the period."""
    standby_mw: Share = 0
    """Power drawn while it does not run."""
    running_at_start: bool = False
    """It runs when the period begins, and is free to stop."""
    delivery_mwh_day: Annotated[float, Field(ge=0.001)] | None = None
    """Make at least so much hydrogen on each day at least cost, instead of seeking the least cost per MWh."""
    pool_days: bool = False
    """Over several days, the delivery and the overload hours need only hold on average."""
    buffer_mwh: Amount | None = None
    """The delivery leaves evenly, through a store of this size. Without it, any time of the day will do."""
    buffer_start_share: Share = 0.5
    """How full that store is at the start, and at least at the end."""
    time_limit_seconds: Annotated[float, Field(gt=0, le=86400)] = 60
    """Stop the search after this long, with the best schedule so far and its gap."""

    @model_validator(mode="after")
    def _is_a_plant(self) -> Self:
        if self.buffer_mwh is not None and self.delivery_mwh_day is None:
            raise ValueError("buffer_mwh needs a delivery to serve, so set delivery_mwh_day")
        if self.min_load == 0 and (
            self.start_cost_eur or self.min_up_hours or self.min_down_hours or self.standby_mw
        ):
            raise ValueError(
                "starts, up and down times and standby need a min_load above 0, or it never has to stop"
            )
        if curve := self.relative_efficiency:
            if any(a >= b or a * of_a >= b * of_b for (a, of_a), (b, of_b) in pairwise(curve)):
                raise ValueError(
                    "in relative_efficiency, the load and the output must rise from pair to pair"
                )
            if (1, 1) not in curve:
                raise ValueError(
                    "relative_efficiency is relative to full load, so it must hold the pair [1, 1]"
                )
            if curve[0][0] > self.min_load or curve[-1][0] < self.max_load:
                raise ValueError("relative_efficiency must reach from min_load to max_load")
        return self


class TomorrowSettings(Section):
    """The next day's operation."""

    hours: Annotated[float, Field(gt=0, le=25, multiple_of=0.25)] | None = None
    """Run so many hours a day (at most the whole day) instead of the number that costs least."""
    plant: PlantSettings | None = None
    """Schedule a plant with these limits instead of running the cheapest intervals."""

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if self.hours is not None and self.plant is not None:
            raise ValueError("hours does not apply to a plant, so set plant.delivery_mwh_day instead")
        return self


class IslandLimits(Section):
    """The most of each component that the park may have. Without a limit, any amount."""

    wind_mw: Amount | None = None
    """Wind."""
    pv_south_35_mw: Amount | None = None
    """PV facing south at 35°."""
    pv_south_90_mw: Amount | None = None
    """Vertical PV facing south."""
    pv_east_mw: Amount | None = None
    """PV facing east."""
    pv_west_mw: Amount | None = None
    """PV facing west."""
    pv_two_axis_mw: Amount | None = None
    """Two-axis PV."""
    battery_power_mw: Amount | None = None
    """The battery's power."""
    battery_energy_mwh: Amount | None = None
    """The battery's energy."""
    hydrogen_storage_rate_mw: Amount | None = None
    """The hydrogen that the store can take in."""
    hydrogen_storage_volume_mwh: Amount | None = None
    """The hydrogen that the store can hold."""


class IslandSettings(Section):
    """The off-grid park."""

    full_load_hours: Annotated[float, Field(gt=0, le=HOURS_PER_YEAR)] | None = None
    """Build the least-cost park for so many hours instead of the park with the least LCOH."""
    min_output_mwh: Annotated[float, Field(gt=0)] = 1
    """Least yearly output of hydrogen."""
    scale_leap_year: bool = True
    """Scale a leap year's output to 8,760 hours."""
    firm_offtake_mw: Annotated[float, Field(ge=0.001)] | None = None
    """Deliver all hydrogen at this rate in every year (1 MW is 30 kg/h), from a store sized with the park."""
    limits: IslandLimits = IslandLimits()

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if self.firm_offtake_mw is not None and self.full_load_hours is not None:
            raise ValueError("firm_offtake_mw already fixes the output, so remove it or full_load_hours")
        return self


class FossilSettings(Section):
    """The gas and allowance prices of grey and blue hydrogen."""

    gas_max_age_days: Annotated[int, Field(ge=0, le=31)] = 4
    """A day without a gas price takes the latest earlier one, if that is at most this old."""
    allowance_max_age_days: Annotated[int, Field(ge=1, le=366)] = 50
    """The oldest usable auction, in days before the delivery day."""
    allowance_flag_days: Annotated[int, Field(ge=1, le=366)] = 7
    """A value on an older auction than this is flagged `earlier_allowance`."""
    max_gas_eur_mwh: Annotated[float, Field(gt=0)] = 1000
    """A day whose gas price is above this, or not above zero, has no value."""
    max_allowance_eur_t: Annotated[float, Field(gt=0)] = 500
    """Likewise for its allowance price."""
    fuel_disagreement_share: Share = 0.02
    """Warn when two files differ by more than this share on a price that is used."""


class UncertaintySettings(Section):
    """The Market bands and the sensitivity tables. They never change a value."""

    seed: Annotated[int, Field(ge=0)] = 0
    """Seed of the resampling."""
    shape_draws: Annotated[int, Field(ge=1, le=1000)] = 30
    """Resampled price histories for each band."""
    season_weeks: Annotated[int, Field(ge=0, le=26)] = 4
    """Each week of the history is drawn from at most so many weeks before or after it."""
    level_scenarios: Annotated[
        tuple[tuple[Annotated[float, Field(gt=-1, le=10)], Annotated[float, Field(gt=0)]], ...],
        Field(min_length=1, max_length=100),
    ] = ((-0.4, 1), (-0.2, 4), (0, 6), (0.2, 4), (0.4, 1))
    """Pairs of a change in all power prices, as a share, and its weight. These are assumptions."""
    sensitivity_change: Annotated[float, Field(gt=0, lt=1)] = 0.1
    """The sensitivity tables move each parameter down and up by this share."""


class MethodSettings(Section):
    """Everything besides data and parameters that decides a value."""

    zone: Zone = "AT"
    """The bidding zone."""
    max_vintage_age_years: Annotated[int, Field(ge=1, le=100)] = 2
    """A value on older parameters is flagged `old_parameters`."""
    prices: PriceSettings = PriceSettings()
    futures: FuturesSettings = FuturesSettings()
    hpfc: HpfcSettings = HpfcSettings()
    market: MarketSettings = MarketSettings()
    tomorrow: TomorrowSettings = TomorrowSettings()
    island: IslandSettings = IslandSettings()
    fossil: FossilSettings = FossilSettings()
    uncertainty: UncertaintySettings = UncertaintySettings()

    @model_validator(mode="after")
    def _stand_in_is_another_zone(self) -> Self:
        if self.futures.fallback_zone == self.zone:
            raise ValueError(f"futures.fallback_zone is the home's own zone, {self.zone}, so remove it")
        return self

    @property
    def timezone(self) -> str:
        """The zone's local time, in which files may be written and a weather year may begin."""
        return TIMEZONES[self.zone]

    @property
    def delivery_timezone(self) -> str:
        """The clock of delivery days, months and week hours, which is the auction's in every zone."""
        return AUCTION_TIMEZONE
