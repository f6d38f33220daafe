"""A place's series, scaled to the atlases' means of the cells around it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gamma

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.sources.weather.turbine import shear_factor
from hydix.studies.sites.atlases import Atlas
from hydix.studies.sites.cautions import Caution
from hydix.studies.sites.keys import WeatherKeys, WindKeys
from hydix.studies.sites.regions import Integers
from hydix.studies.sites.series import Series
from hydix.studies.supply.wind_speed import PowerCurve, WindSeries, implied_speeds

_STANDARD_AIR_KG_M3 = 1.225
_USUAL_WEIBULL_SHAPE = 2.0
_TABULATED_FACTORS = 65
_USUAL_PV_FACTOR = 1.4
"""An atlas that changes most of a series' cells by more, up or down, is likely of another quantity."""
_RATED_M_S = 15
_RATED_SHARE = 0.8
"""A turbine gives at least this share of its peak at `_RATED_M_S`. A curve of cp does not."""


@dataclass(frozen=True, eq=False)
class ScaledSeries:
    """One series, and the two numbers by which each of its cells scales it. NaN means no such plant."""

    series: Series
    wind: WindSeries | None
    """None where no atlas scales the wind."""
    wind_scales: Floats
    """The mean speed at the hub in m/s, at the standard density of air; or 1 for the profile as it is."""
    pv_scales: Floats
    """The factor on the output of PV."""
    lacks_irradiation: bool
    """The atlas has no value at the place, so that of the nearest cell stands in."""

    @classmethod
    def of(
        cls,
        series: Series,
        rows: Integers,
        distances_km: Floats,
        atlases: Mapping[str, Atlas],
        weather: WeatherKeys,
        turbine: WindKeys,
    ) -> "ScaledSeries":
        """Scale a series.

        Args:
            series: The place's own weather.
            rows: The rows of the cells that take it.
            distances_km: How far each of those is from the place.
            atlases: By their keys in the study.
            weather: It says at which height the wind atlases hold.
            turbine: Its hub and its power curve.
        """
        means = {key: atlas.values[rows] for key, atlas in atlases.items()}
        wind, wind_scales = None, np.full(len(rows), 1.0 if series.names("wind") else np.nan)
        if series.names("wind") and means.keys() & {"wind_speed", "weibull_a"}:
            wind, wind_scales = _scaled_wind(series, means, weather, turbine)
        pv_scales = np.full(len(rows), 1.0 if series.names("pv") else np.nan)
        lacks_irradiation = False
        if series.names("pv") and "pv_yield" in means:
            if not series.south_kwh_kwp:
                raise InputError(
                    f"weather.pv_yield holds for PV facing south, of which {series.place.name} has no "
                    "profile; add pv_south_35, or give weather.irradiation instead."
                )
            pv_scales = means["pv_yield"] / series.south_kwh_kwp
        elif series.names("pv") and "irradiation" in means:
            place, values = series.place, means["irradiation"]
            own = series.ghi_kwh_m2_year or atlases["irradiation"].at(place.latitude, place.longitude)
            if lacks_irradiation := math.isnan(own):
                own = values[np.where(np.isnan(values), np.inf, distances_km).argmin()]
            pv_scales = values / own
        return cls(series, wind, wind_scales, pv_scales, lacks_irradiation)

    def profiles(self, wind_scale: float | None, pv_scale: float | None) -> dict[str, Floats]:
        """Return the output per MW of the technologies whose scale is given."""
        outputs, profiles = self.series.profiles.outputs, {}
        if wind_scale is not None:
            profiles["wind"] = self.wind.output_at(wind_scale) if self.wind else outputs["wind"]
        if pv_scale is not None:
            for name in self.series.names("pv"):
                # Scaling adds no output beyond the modules' rating, but keeps what the profile has there.
                profiles[name] = np.minimum(outputs[name] * pv_scale, np.maximum(outputs[name], 1))
        return profiles

    def capacity_factors(self, technology: str) -> Floats:
        """Return each cell's mean output per MW of `wind`, or of the first orientation of `pv`."""
        names = self.series.names(technology)
        scales = self.wind_scales if technology == "wind" else self.pv_scales
        if not names or np.isnan(scales).all():
            return np.full(len(scales), np.nan)
        if technology == "wind":
            return (
                self.wind.yields_at(scales)
                if self.wind
                else scales * self.series.profiles.outputs["wind"].mean()
            )
        factors = np.linspace(np.nanmin(scales), np.nanmax(scales), _TABULATED_FACTORS)
        means = [self.profiles(None, factor)[names[0]].mean() for factor in factors]
        return np.where(np.isnan(scales), np.nan, np.interp(scales, factors, means))


def scaling_cautions(scaled: Sequence[ScaledSeries], turbine: WindKeys) -> list[Caution]:
    """Say what is doubtful about the solar atlas's factors and the power curve."""

    def is_far(each: ScaledSeries) -> bool:
        factors = each.pv_scales[~np.isnan(each.pv_scales)]
        return bool(len(factors)) and not 1 / _USUAL_PV_FACTOR <= np.median(factors) <= _USUAL_PV_FACTOR

    cautions = []
    if places := [each.series.place.name for each in scaled if each.lacks_irradiation]:
        cautions.append(Caution("borrowed_irradiation", {"places": places}))
    if places := [each.series.place.name for each in scaled if is_far(each)]:
        cautions.append(Caution("far_scaled", {"places": places, "limit": _USUAL_PV_FACTOR}))
    share = PowerCurve(turbine.power_curve).output(np.array([_RATED_M_S]))[0]
    if turbine.build and share < _RATED_SHARE:
        cautions.append(Caution("weak_curve", {"share": 100 * share, "m_s": _RATED_M_S}))
    return cautions


def _scaled_wind(
    series: Series, means: Mapping[str, Floats], weather: WeatherKeys, turbine: WindKeys
) -> tuple[WindSeries, Floats]:
    """Return the speeds of a series, and their mean in each cell.

    Thin air counts as a slower wind, by the cube root of its density, as IEC 61400-12 has it. Measured or
    modelled speeds are scaled to the atlas's mean. With a Weibull raster, or where only a profile tells the
    speeds, they are scaled until the power curve gives the yield of the Weibull distribution.
    """
    curve = PowerCurve(turbine.power_curve)
    density = means.get("air_density", _STANDARD_AIR_KG_M3) / _STANDARD_AIR_KG_M3
    to_hub = shear_factor(weather.atlas_height_m, turbine.hub_height_m) * density ** (1 / 3)
    if series.speeds_m_s is not None and "weibull_k" not in means:
        return WindSeries(series.speeds_m_s, curve), means["wind_speed"] * to_hub
    speeds_m_s = series.speeds_m_s
    wind = WindSeries(
        implied_speeds(series.profiles.outputs["wind"]) if speeds_m_s is None else speeds_m_s, curve
    )
    shape = means.get("weibull_k", np.array(_USUAL_WEIBULL_SHAPE))
    scale_m_s = means["weibull_a"] if "weibull_a" in means else means["wind_speed"] / gamma(1 + 1 / shape)
    return wind, wind.means_for(curve.weibull_yield(scale_m_s * to_hub, shape))
