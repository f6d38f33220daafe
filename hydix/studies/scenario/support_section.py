"""`[support]`: what Austria's Renewable Expansion Act gives one of a scenario's generators."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hydix.model.parameters import Life
from hydix.model.support._checks import is_rising
from hydix.model.validation import Section
from hydix.studies.scenario.keys import ONE_OR_MANY, Amount, Positive, Year, need, refuse_rivals

GeneratorName = Literal["wind", "pv", "hydro", "biomass", "biogas"]
SITE_KEYS = ("yield_kwh_m2", "rotor_w_m2", "altitude_m")
_GRANT_KEYS = ("innovative", "eligible_eur_kw", "fossil_eur_kw", "firm")
_PREMIUM_KEYS = (*SITE_KEYS, "years", "contracted_mw", "ordinance", "joint_auction", "payback")
_Value = Annotated[float, Field(gt=0, le=2000)]


def _year_or_name(value: object) -> object:
    """Take the year of an ordinance as a number too, and name it as `support.toml` does."""
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


class SupportSection(Section):
    """A market premium or an investment grant, and own use."""

    generator: GeneratorName | None = None
    """The one that is supported. A park of wind and PV must name it, unless wind's site is given."""
    value_eur_mwh: _Value | None = None
    """The awarded value (*anzulegender Wert*), before any correction. It is not indexed."""
    tiers_eur_mwh: Annotated[tuple[_Value, ...], ONE_OR_MANY] = ()
    """Hydro: in its place, what each production tier pays."""
    tier_bounds_mwh: Annotated[tuple[Positive, ...], ONE_OR_MANY] = ()
    """The yearly output at which each tier but the last ends."""
    years: Life | None = None
    """The premium's term, from the first operating year; the Act's 20 if left out."""
    contracted_mw: Positive | None = None
    """Output above this earns no premium."""
    ordinance: Annotated[str, BeforeValidator(_year_or_name)] | None = None
    """2022, 2024, 2026 or `"report"`: whose auction ceiling and site correction apply."""
    yield_kwh_m2: Annotated[float, Field(gt=0, le=3000)] | None = None
    """Wind: the first year's output per m² of rotor area, by which the value is corrected."""
    rotor_w_m2: Annotated[float, Field(ge=50, le=1000)] | None = None
    """Wind: in its place, the rated power per m² of rotor area. The correction then follows the yield."""
    altitude_m: Annotated[float, Field(ge=0, le=4000)] | None = None
    """Wind: the mean height of the towers' feet above the sea; lowland if left out."""
    joint_auction: bool = False
    """The award is from the joint auction of wind and hydro: no site correction, and a plain mean price."""
    farmland: bool = False
    """PV: it stands on farmland or grassland, and loses a quarter of its value or grant."""
    payback: Literal["over_value", "over_threshold"] = "over_value"
    """A large plant pays back 66 % of the reference price's excess over its value, or over 1.4 times that."""
    generation_file: str | None = None
    """National output, which weighs the reference price. It lies relative to the scenario's folder."""
    generation_column: str | None = None
    """That file's column, if the generator's cannot be told by its heading."""
    route: Literal["direct_line", "grid"] = "direct_line"
    """How its power reaches the electrolyser. Through the grid, it keeps its premium and bears the fees."""
    grant_year: Year | None = None
    """In place of a premium, a grant at this year's highest rate: 2022, or for PV also 2026."""
    grant_eur_kw: Positive | None = None
    """Or a grant at this rate. Both are capped."""
    innovative: bool = False
    """PV: the rate of `grant_year` is 30 % higher."""
    eligible_eur_kw: Positive | None = None
    """The part of the investment that counts for the grant's caps; all of it if left out."""
    fossil_eur_kw: Amount | None = None
    """The investment in a fossil plant of that size. A share of the cost above it then caps the grant too."""
    firm: Literal["large", "medium", "small"] = "large"
    """That share is 45, 55 or 65 %."""
    own_use_share: Annotated[float, Field(ge=0, le=0.999)] = 0
    """Without an electrolyser: the share of the output that its owner uses."""
    avoided_eur_mwh: Amount | None = None
    """What the owner would pay for that power. It is not indexed."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.has_premium and self.has_grant:
            raise ValueError(
                "the Act gives a premium or a grant, never both, so remove value_eur_mwh (or tiers_eur_mwh), "
                "or grant_year (or grant_eur_kw)"
            )
        refuse_rivals(self, "support")
        if not self.has_premium and (stated := self._stated(_PREMIUM_KEYS)):
            raise ValueError(f"{stated[0]} belongs to a premium, so add value_eur_mwh or remove it")
        if not self.has_grant and (stated := self._stated(_GRANT_KEYS)):
            raise ValueError(f"{stated[0]} belongs to a grant, so add grant_year or remove it")
        if not (self.has_premium or self.has_grant or self.avoided_eur_mwh is not None):
            raise ValueError("add value_eur_mwh, tiers_eur_mwh, grant_year, grant_eur_kw or avoided_eur_mwh")
        for key, partner in (
            ("own_use_share", "avoided_eur_mwh"),
            ("generation_column", "generation_file"),
            ("innovative", "grant_year"),
            ("firm", "fossil_eur_kw"),
        ):
            if self._stated((key,)):
                need(self, (partner,), key)
        self._check_site()
        self._check_tiers()
        return self

    def _stated(self, keys: tuple[str, ...]) -> list[str]:
        """Return those of `keys` that differ from their default."""
        fields = type(self).model_fields
        return [key for key in keys if getattr(self, key) != fields[key].default]

    def _check_site(self) -> None:
        if not (stated := self._stated(SITE_KEYS)):
            return
        if self.joint_auction:
            raise ValueError(
                f"a joint auction has no site correction, so remove {stated[0]} or joint_auction"
            )
        need(self, ("ordinance",), stated[0])
        if self.rotor_w_m2 is None:
            need(self, ("yield_kwh_m2",), "altitude_m")

    def _check_tiers(self) -> None:
        bounds = self.tier_bounds_mwh
        if bounds and not self.tiers_eur_mwh:
            raise ValueError("tier_bounds_mwh needs tiers_eur_mwh, so add them")
        if self.tiers_eur_mwh and len(bounds) != len(self.tiers_eur_mwh) - 1:
            raise ValueError("the last tier has no end, so give one tier_bounds_mwh fewer than tiers_eur_mwh")
        if not is_rising(bounds):
            raise ValueError("tier_bounds_mwh count from the year's start, so they must rise")

    @property
    def has_premium(self) -> bool:
        """There is a value for the premium to reach."""
        return self.value_eur_mwh is not None or bool(self.tiers_eur_mwh)

    @property
    def has_grant(self) -> bool:
        """The investment is supported."""
        return self.grant_year is not None or self.grant_eur_kw is not None

    @property
    def corrects_site(self) -> bool:
        """Wind's value follows its yield."""
        return self.yield_kwh_m2 is not None or self.rotor_w_m2 is not None
