"""The tables of `support.toml`."""

from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from hydix.model.parameters import Cost, Life, Share
from hydix.model.support._checks import is_rising
from hydix.model.validation import Section

TECHNOLOGIES = ("wind", "pv", "hydro", "biomass", "biogas")
_Positive = Annotated[float, Field(gt=0)]
_Correction = Annotated[float, Field(gt=-1, le=1)]


def _one_of(*names: str) -> AfterValidator:
    """Refuse a key that nothing would read."""

    def known(name: str) -> str:
        if name not in names:
            raise ValueError(f"it is none of {', '.join(names)}")
        return name

    return AfterValidator(known)


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if not is_rising(values):
        raise ValueError("its numbers must rise")
    return values


def _rising_pairs(pairs: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if not pairs or not is_rising([first for first, _ in pairs]):
        raise ValueError("it needs pairs whose first numbers rise")
    return pairs


_Technology = Annotated[str, _one_of(*TECHNOLOGIES)]
_Auction = Annotated[str, _one_of(*TECHNOLOGIES, "repowered_biomass", "joint")]
_Granted = Annotated[str, _one_of(*TECHNOLOGIES, "revitalised_hydro")]
_Firm = Annotated[str, _one_of("large", "medium", "small")]
_Corrections = Annotated[tuple[tuple[_Positive, _Correction], ...], AfterValidator(_rising_pairs)]


class PremiumRules(Section):
    """The sliding market premium."""

    years: Life
    negative_hours: Annotated[int, Field(ge=1, le=24)]
    """A run of so many negative hours earns no premium."""
    payback_from_mw: dict[_Technology, Cost]
    """By technology, the size from which a plant pays back."""
    payback_margin: Share
    """It does so once the reference price exceeds its value by more than this share."""
    payback_share: Share
    auction_from_mw: dict[_Technology, Cost]
    largest_mw: dict[_Technology, _Positive]
    """By technology, the most of a new plant that is supported."""


class PvRules(Section):
    farmland_cut: Share
    innovation_bonus: Share


class HydroRules(Section):
    weir_saving: Share


class Ordinance(Section):
    """One version of the auction ceilings and of wind's site correction."""

    source: str
    valid_from: date
    ceilings_eur_mwh: dict[_Auction, _Positive]
    altitudes_m: Annotated[tuple[float, float], AfterValidator(_rising)]
    """None of `mountain` counts up to the first, and all of it from the second."""
    lowland: _Corrections
    mountain: _Corrections
    limits: Annotated[tuple[_Correction, _Correction], AfterValidator(_rising)]


class GrantCaps(Section):
    eligible_share: Share
    extra_cost_shares: dict[_Firm, Share]
    """By the size of the firm, a share of the cost above a fossil plant's."""
    storage_least_kwh_kw: Cost
    storage_most_kwh: Cost


class GrantBand(Section):
    from_kw: Cost = 0
    to_kw: _Positive
    eur_kw: Cost
    is_sloped: bool = False


class GrantRates(Section):
    """One year's rates."""

    source: str
    storage_eur_kwh: Cost
    bands: dict[_Granted, tuple[GrantBand, ...]]

    @model_validator(mode="after")
    def _has_ordered_bands(self) -> Self:
        for technology, bands in self.bands.items():
            if not bands or bands[0].is_sloped or not is_rising([band.to_kw for band in bands]):
                raise ValueError(f"bands.{technology} must begin with a level band, and its to_kw must rise")
        return self

    def covers(self, technology: str, size_kw: float) -> bool:
        """Say whether a plant of this technology and size has a rate."""
        bands = self.bands.get(technology)
        return bands is not None and bands[0].from_kw <= size_kw <= bands[-1].to_kw


class ElectrolyserRules(Section):
    grant_shares: Annotated[tuple[tuple[Cost, Share], ...], AfterValidator(_rising_pairs)]


class FrenchTariff(Section):
    first_tier: Annotated[tuple[tuple[_Positive, Cost], ...], AfterValidator(_rising_pairs)]
    second_tier_eur_mwh: Cost
    first_tier_mwh_m2: _Positive
    reference_diameter_m: _Positive
    years: Life


class SupportRules(Section):
    """All of `support.toml`, which gives each figure's source."""

    premium: PremiumRules
    pv: PvRules
    hydro: HydroRules
    ordinances: dict[str, Ordinance]
    ceiling_margins: dict[_Auction, Share]
    grant_caps: GrantCaps
    grant_rates: dict[str, GrantRates]
    electrolyser: ElectrolyserRules
    france: FrenchTariff
