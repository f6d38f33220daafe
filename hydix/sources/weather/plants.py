"""Weather into the six profiles: pvlib for the sun and the modules, the V90's power curve for the wind."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pvlib
from numpy.typing import NDArray

from hydix.model.errors import InputError
from hydix.model.frames import PROFILES
from hydix.sources.tabular.unpack import MAX_ROWS, too_large
from hydix.sources.weather.profiles import FIXED_PLANES
from hydix.sources.weather.turbine import wind_output

_Array = NDArray[np.float64]
_SYSTEM_LOSS = 0.14  # Inverter, wiring and soiling: PVGIS's default.
_ALBEDO = 0.2
# PVGIS 5's coefficients for free-standing modules of crystalline silicon (Huld et al. 2011).
_COOLING = {"u0": 26.9, "u1": 6.2}
_HULD = (-0.017237, -0.040465, -0.004702, 0.000149, 0.000170, 0.000005)
_MAX_GAP_HOURS = 6
_MAX_GAP_SHARE = 0.01
_NIGHT_ZENITH = 97
"""Beyond this angle in degrees, not even twilight gives radiation."""


@dataclass(frozen=True)
class SiteWeather:
    """Weather at one site, by interval."""

    rows: pl.DataFrame
    """`start_utc`, and any of `air_c`, `wind_m_s`, and in W/m² `ghi`, `dhi`, `dni`, or those of `plane`."""
    minutes: int
    latitude: float
    longitude: float
    sun_minutes: float
    """The sun's position is taken so many minutes after each interval's start."""
    wind_height_m: float = 10
    is_instant: bool = False
    """The values hold at `start_utc`, so an interval is the mean of its two ends."""
    plane: tuple[float, float] | None = None
    """Tilt and bearing of `poa` (all radiation on it), `poa_beam` and `poa_ground`."""


def profiles(weather: SiteWeather) -> tuple[pl.DataFrame, pl.DataFrame, list[str]]:
    """Return `PROFILES` for each technology that the weather allows, the `Reading.weather`, and notes."""
    first, last = weather.rows["start_utc"].sort()[[0, -1]]
    if (last - first).total_seconds() / 60 / weather.minutes > MAX_ROWS:
        raise too_large(f"{MAX_ROWS:,} rows")
    grid = pl.datetime_range(first, last, f"{weather.minutes}m", time_unit="us", eager=True)
    rows = grid.to_frame("start_utc").join(weather.rows, on="start_utc", how="left", maintain_order="left")
    given = {name: rows[name].cast(pl.Float64).to_numpy() for name in rows.columns[1:] if rows[name].count()}
    bridge = _Bridge(_MAX_GAP_HOURS * 60 // weather.minutes, np.zeros(len(grid), dtype=bool))
    wind = bridge(given["wind_m_s"]) if "wind_m_s" in given else None
    outputs = {}
    used = {}
    notes = []
    if wind is None:
        notes.append("It has no wind speed, so there is no wind profile.")
    else:
        outputs["wind"] = wind_output(wind, weather.wind_height_m)
        used["wind_m_s"] = wind
        if weather.wind_height_m < 50:
            notes.append(f"Wind at {weather.wind_height_m:g} m is only a rough guide to wind at the hub.")
    if "ghi" in given or "poa" in given:
        if "air_c" not in given:
            raise InputError("it has radiation but no air temperature; download that too")
        sky = _Sky(grid, weather)
        sky.light(given if weather.plane is None else sky.untilted(given, weather.plane), bridge)
        used["ghi_w_m2"] = sky.ghi
        at_modules = (
            np.full(len(grid), 2.0) if wind is None else wind * (2 / weather.wind_height_m) ** (1 / 7)
        )
        outputs |= sky.outputs(bridge(given["air_c"]), np.nan_to_num(at_modules, nan=2.0))
    elif wind is None:
        raise InputError("it has neither radiation nor wind speed; download both, with the temperature")
    else:
        notes.append("It has no radiation, so there are no PV profiles.")
    wide = pl.DataFrame(outputs).fill_nan(None)
    if weather.is_instant:
        wide = wide.select((pl.col(name) + pl.coalesce(pl.col(name).shift(-1), name)) / 2 for name in outputs)
    if bridge.filled.any():
        notes.append(f"Interpolated {bridge.filled.sum():,} steps in gaps of up to {_MAX_GAP_HOURS} hours.")
    if gaps := wide.select(pl.any_horizontal(pl.all().is_null()).sum()).item():
        notes.append(f"Left {gaps:,} steps without weather as gaps; Island uses only whole years.")
    tidy = (
        wide.select(pl.all().clip(0, 1).round(5) + 0.0, start_utc=grid)
        .unpivot(index="start_utc", variable_name="technology", value_name="output_per_unit")
        .drop_nulls()
        .with_columns(minutes=weather.minutes)
    )
    if tidy.is_empty():
        raise InputError("none of its rows has all the weather that a profile needs; download it again")
    table = tidy.select(PROFILES.names()).cast(PROFILES).sort("technology", "start_utc")
    return table, pl.DataFrame({"start_utc": grid, **used}), notes


@dataclass(frozen=True)
class _Bridge:
    """Interpolates short gaps, as long as they are rare, and remembers which."""

    max_steps: int
    filled: NDArray[np.bool_]

    def __call__(self, values: _Array, absent: NDArray[np.bool_] | None = None) -> _Array:
        """Fill the short gaps in `values`. A gap is any NaN or, if it is given, only a step in `absent`."""
        is_gap = np.isnan(values) if absent is None else absent
        runs = pl.DataFrame({"gap": is_gap}).select(run=pl.col("gap").rle_id())
        inner = (pl.col("run") > 0) & (pl.col("run") < pl.col("run").max())
        short = is_gap & runs.select(inner & (pl.len().over("run") <= self.max_steps)).to_series().to_numpy()
        known = np.flatnonzero(~np.isnan(values))
        if not (short.any() and len(known)) or short.mean() > _MAX_GAP_SHARE:
            return values
        self.filled[short] = True
        return np.where(short, np.interp(np.arange(len(values)), known, values[known]), values)


class _Sky:
    """The sun's path over a site, and then the light that the weather lets through."""

    def __init__(self, grid: pl.Series, weather: SiteWeather) -> None:
        times = pd.to_datetime(
            grid.dt.epoch("s").to_numpy() + round(weather.sun_minutes * 60), unit="s", utc=True
        )
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # pvlib's, from pandas.
            sun = pvlib.solarposition.ephemeris(times, weather.latitude, weather.longitude)
        self._zenith: _Array = sun["apparent_zenith"].to_numpy()
        self._bearing: _Array = sun["azimuth"].to_numpy()
        self._height = np.maximum(np.cos(np.radians(self._zenith)), 0)
        self._day = times.day_of_year.to_numpy()
        self._extra = pvlib.irradiance.get_extra_radiation(self._day)
        self.ghi = self._dhi = self._dni = np.zeros(len(grid))

    def untilted(self, given: dict[str, _Array], plane: tuple[float, float]) -> dict[str, _Array]:
        """Return the horizontal radiation behind PVGIS's radiation on a plane."""
        if "sun_height" in given:
            off = np.abs(given["sun_height"] - (90 - self._zenith))[given["sun_height"] > 5]
            if len(off) and np.median(off) > 0.5:
                raise InputError("its sun heights do not fit the site; give the right header or coordinates")
        if plane[0] == 0:
            ghi = given["poa"]
        elif "poa_ground" in given and plane[0] >= 20:
            ghi = given["poa_ground"] / pvlib.irradiance.get_ground_diffuse(plane[0], 1.0, _ALBEDO)
        else:
            ghi = self._least_ghi(given["poa"], plane)
        if "poa_beam" not in given:
            return {"ghi": ghi}
        facing = pvlib.irradiance.aoi_projection(*plane, self._zenith, self._bearing)
        beam = np.where(facing > 0.1, given["poa_beam"] / np.maximum(facing, 0.1), np.nan)
        return {"ghi": ghi, "dni": beam}

    def light(self, given: dict[str, _Array], bridge: _Bridge) -> None:
        """Settle global, diffuse and direct radiation. Erbs's model splits what the file does not."""
        ghi = np.maximum(given["ghi"], 0)
        is_night = self._zenith > _NIGHT_ZENITH
        if np.nansum(ghi[is_night]) > 0.005 * np.nansum(ghi) > 0:
            raise InputError("its sun shines at night; check its time zone and its coordinates")
        ghi = np.where(np.isnan(ghi) & is_night, 0, ghi)
        top = self._extra * np.maximum(self._height, 0.05)
        clearness = bridge(np.where(self._height > 0.05, ghi / top, np.nan), np.isnan(ghi))
        self.ghi = np.where(np.isnan(ghi), clearness * self._extra * self._height, ghi)
        _, dni = self._split(self.ghi)
        if "dni" in given:
            dni = np.where(np.isnan(given["dni"]), dni, given["dni"])
        elif "dhi" in given:
            dni = np.where(
                np.isnan(given["dhi"]), dni, (self.ghi - given["dhi"]) / np.maximum(self._height, 0.065)
            )
        most = np.minimum(self._extra, self.ghi / np.maximum(self._height, 0.01))
        self._dni = np.where(self._height > 0, np.clip(dni, 0, most), 0)
        self._dhi = self.ghi - self._dni * self._height

    def outputs(self, air_c: _Array, wind_m_s: _Array) -> dict[str, _Array]:
        """Return each PV technology's output: Hay and Davies's sky, Faiman's module heat, Huld's power."""
        planes: dict[str, tuple[Any, Any]] = {**FIXED_PLANES}
        planes["pv_two_axis"] = np.minimum(self._zenith, 90), self._bearing
        outputs = {}
        for technology, plane in planes.items():
            light = self._on_plane(*plane)
            glass = pvlib.iam.martin_ruiz(pvlib.irradiance.aoi(*plane, self._zenith, self._bearing))
            useful = light["poa_direct"] * glass + light["poa_diffuse"] * 0.95
            module_c = pvlib.temperature.faiman(light["poa_global"], air_c, wind_m_s, **_COOLING)
            power = pvlib.pvarray.huld(np.maximum(useful, 1e-3), module_c, 1.0, k=_HULD) * (1 - _SYSTEM_LOSS)
            outputs[technology] = np.where(self.ghi == 0, 0, power)
        return outputs

    def _least_ghi(self, poa: _Array, plane: tuple[float, float]) -> _Array:
        """Return the least horizontal radiation that gives `poa` on the plane.

        With the sun behind the plane, more radiation may put less on it. So twelve even steps first find
        where `poa` is reached, or most nearly so, and bisection then narrows that step.
        """

        def excess(ghi: _Array) -> _Array:
            self.ghi = ghi
            self._dhi, self._dni = self._split(ghi)
            return np.asarray(self._on_plane(*plane)["poa_global"] - poa)

        step = np.maximum(self._extra * self._height, 50) / 12
        tries = np.array([excess(step * count) for count in range(1, 13)])
        is_reached = (tries >= 0).any(axis=0)
        high = step * (1 + np.where(is_reached, (tries >= 0).argmax(axis=0), tries.argmax(axis=0)))
        low = high - step
        for _ in range(10):
            middle = (low + high) / 2
            is_low = excess(middle) < 0
            low = np.where(is_low, middle, low)
            high = np.where(is_low, high, middle)
        return np.where(np.isnan(poa), np.nan, low)

    def _split(self, ghi: _Array) -> tuple[_Array, _Array]:
        parts = pvlib.irradiance.erbs(ghi, self._zenith, self._day)
        return parts["dhi"], parts["dni"]

    def _on_plane(self, tilt: Any, bearing: Any) -> Any:
        return pvlib.irradiance.get_total_irradiance(
            tilt, bearing, self._zenith, self._bearing, self._dni, self.ghi, self._dhi,
            dni_extra=self._extra, albedo=_ALBEDO, model="haydavies",
        )  # fmt: skip
