"""Weather on a grid, in NetCDF: ERA5 as it is downloaded, or an atlite cutout. Needs `hydix[sites]`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import xarray as xr

from hydix.model.errors import InputError
from hydix.sources.reading import Reading
from hydix.sources.weather.places import Place
from hydix.sources.weather.plants import SiteWeather, profiles
from hydix.sources.weather.plausibility import with_output_checked
from hydix.sources.weather.site import POSSIBLE
from hydix.sources.weather.steps import step_minutes

_AXES = {"time": ("valid_time",), "latitude": ("lat", "y"), "longitude": ("lon", "x")}
_WINDS = (
    (100, ("u100", "v100")),
    (100, ("ws100",)),
    (100, ("wnd100m",)),
    (10, ("u10", "v10")),
    (10, ("si10",)),
    (10, ("wnd10m",)),
)
"""Heights in m, each with the speed or its two components. The first that is there counts."""
_RADIATIONS = (("ssrd",), ("influx_direct", "influx_diffuse"), ("influx",))
"""Global radiation, or its parts."""
_DIRECT = ("fdir", "influx_direct")
_TEMPERATURES = ("t2m", "temperature")
_KNOWN = {*(name for _, names in _WINDS for name in names), *sum(_RADIATIONS, ()), *_DIRECT, *_TEMPERATURES}
_ZERO_CELSIUS_K = 273.15
_SAME_WITHIN = 0.001
"""Of a variable's largest value. Two downloads of ERA5 round the same hour differently."""
_DECIMALS = 4
"""Coordinates are compared to so many decimals, as some files keep them in single precision."""


class WeatherGrid:
    """The files of one grid, which may divide the variables and the period among them."""

    def __init__(self, parts: dict[str, list[Any]]) -> None:
        self._parts = parts
        self._wind = next((wind for wind in _WINDS if set(wind[1]) <= parts.keys()), None)
        self._radiation = next((names for names in _RADIATIONS if set(names) <= parts.keys()), ())
        if not (self._wind or self._radiation):
            raise InputError(
                "it has neither wind (u100 and v100, or wnd100m) nor radiation (ssrd, or influx_direct "
                "and influx_diffuse); download those, with the temperature t2m"
            )
        arrays = [array for same in parts.values() for array in same]
        self._axes = {axis: arrays[0][axis].to_numpy() for axis in ("latitude", "longitude")}
        for axis, values in self._axes.items():
            if not all(np.array_equal(array[axis], values) for array in arrays):
                raise InputError(f"its files differ in {axis}; download them all for the same area and grid")

    @property
    def hours(self) -> float:
        """The length of the period that all variables share."""
        times = self._times()
        return len(times) * step_minutes(times) / 60

    def places(self) -> list[Place]:
        """List the points that have weather. Those at sea may have none."""

        def at_an_end(same: list[Any]) -> Any:
            return np.logical_or.reduce(
                [_tidy(array.isel(time=[-1])).notnull().to_numpy()[0] for array in same]
            )

        has_weather = np.logical_and.reduce([at_an_end(same) for same in self._parts.values()])
        rows, columns = has_weather.nonzero()
        if not len(rows):
            raise InputError("its last hour has no values; download it again")
        points = zip(
            self._axes["latitude"][rows].tolist(), self._axes["longitude"][columns].tolist(), strict=True
        )
        return [Place(f"{north:g} N {east:g} E", north, east) for north, east in points]

    def readings(self, places: Sequence[Place], with_pv: bool = True) -> Iterator[Reading]:
        """Compute the profiles of some of `places()`, in their order; without `with_pv`, wind's alone."""
        box = {
            axis: slice(
                min(getattr(place, axis) for place in places), max(getattr(place, axis) for place in places)
            )
            for axis in self._axes
        }
        times = self._times()
        minutes = step_minutes(times)
        variables = {name: self._loaded(name, box, times, minutes) for name in self._parts}
        # Radiation is the mean of the step before its stamp.
        starts = times.dt.offset_by(f"-{minutes}m").dt.replace_time_zone("UTC")
        for place in places:
            if place.latitude < 0 and with_pv and self._radiation:
                raise InputError(
                    "it lies south of the equator, but the method's modules face south; "
                    "set pv.build = false, or give places with ready profiles"
                )
            point = {"latitude": place.latitude, "longitude": place.longitude}
            rows = self._rows({name: array.sel(point).to_numpy() for name, array in variables.items()})
            rows = rows if with_pv or not self._wind else rows.select("wind_m_s")
            height_m = self._wind[0] if self._wind else 10
            weather = SiteWeather(
                rows.insert_column(0, starts), minutes, place.latitude, place.longitude, minutes / 2, height_m
            )
            table, used, notes = profiles(weather)
            yield with_output_checked(
                Reading(
                    "profiles",
                    "weather grid",
                    "weather",
                    table,
                    notes=tuple(notes if with_pv else (note for note in notes if "radiation" not in note)),
                    weather=used,
                )
            )

    def _times(self) -> pl.Series:
        stamps = [np.concatenate([array["time"] for array in same]) for same in self._parts.values()]
        shared = np.unique(stamps[0])
        for others in stamps[1:]:
            shared = np.intersect1d(shared, others)
        if not len(shared):
            raise InputError("its variables share no time; download them for the same year")
        return pl.Series("start_utc", shared.astype("datetime64[us]"))

    def _loaded(self, name: str, box: dict[str, slice], times: pl.Series, minutes: int) -> Any:
        """Read one variable within `box`, in m/s, W/m² or °C."""
        parts = []
        for array in self._parts[name]:
            values = _tidy(array.sel(box)).astype(np.float32)
            unit = str(array.attrs.get("units", "")).strip()
            if name in _TEMPERATURES:
                values = values - _ZERO_CELSIUS_K if values.mean() > _ZERO_CELSIUS_K / 2 else values
            elif unit.startswith("J"):
                values = values / (60 * minutes)
            elif unit and not re.match(r"W|m ?/ ?s|m[ .]?s\W*1", unit):
                raise InputError(
                    f"its {name} is in {unit!r}; give speeds in m/s and radiation in W/m² or J/m²"
                )
            parts.append(values)
        return _once(xr.concat(parts, "time"), name).sel(time=times.to_numpy())

    def _rows(self, values: dict[str, Any]) -> pl.DataFrame:
        columns = {}
        if self._wind:
            columns["wind_m_s"] = np.sqrt(sum(values[name] ** 2 for name in self._wind[1]))
        if self._radiation:
            columns["ghi"] = sum(values[name] for name in self._radiation)
            if direct := next((name for name in _DIRECT if name in values), None):
                columns["dhi"] = columns["ghi"] - values[direct]
        if temperature := next((name for name in _TEMPERATURES if name in values), None):
            columns["air_c"] = values[temperature]
        for key, (low, high, quantity) in POSSIBLE.items():
            if key in columns and ((columns[key] < low) | (columns[key] > high)).any():
                raise InputError(
                    f"it has values that are no possible {quantity}; check the attribute units, and give "
                    "each hour's own radiation, not the sum since midnight that ERA5-Land has"
                )
        # Wind and temperature hold at their stamp, so a step has the mean of its two ends.
        instants = [pl.col(key) for key in ("wind_m_s", "air_c") if key in columns]
        rows = pl.DataFrame(columns).fill_nan(None)
        return rows.with_columns((each + each.shift().fill_null(each)) / 2 for each in instants)


@contextmanager
def weather_grid(paths: Sequence[Path]) -> Iterator[WeatherGrid]:
    """Open the files of a grid."""
    with ExitStack() as files:
        parts: dict[str, list[Any]] = {}
        for path in paths:
            try:
                dataset = files.enter_context(xr.open_dataset(path, engine="netcdf4", decode_timedelta=False))
            except (OSError, ValueError):
                raise InputError(
                    f"{path.name} is no whole NetCDF file; check its path, unpack it if it is a zip archive, "
                    "or download it as NetCDF rather than GRIB"
                ) from None
            for name, array in _with_usual_axes(dataset, path).data_vars.items():
                if name in _KNOWN:
                    parts.setdefault(name, []).append(array)
        try:
            yield WeatherGrid(parts)
        except (OSError, RuntimeError):
            raise InputError("it is damaged; download it again") from None


def _with_usual_axes(dataset: Any, path: Path) -> Any:
    """Name the axes time, latitude and longitude, and let the last two rise, from -180 for longitude."""
    dataset = dataset.reset_coords(drop=True)
    for axis, others in _AXES.items():
        name = next((name for name in (axis, *others) if name in dataset.indexes), None)
        if name is None:
            raise InputError(f"{path.name} has no axis for the {axis}; use ERA5 or an atlite cutout")
        dataset = dataset.rename({name: axis})
    latitudes, longitudes = (
        dataset[axis].to_numpy().astype(np.float64) for axis in ("latitude", "longitude")
    )
    if np.abs(latitudes).max() > 90 or np.abs(longitudes).max() > 360 or dataset["time"].dtype.kind != "M":
        raise InputError(f"{path.name} needs axes in degrees and real dates; use ERA5 or an atlite cutout")
    degrees = {"latitude": latitudes, "longitude": (longitudes + 180) % 360 - 180}
    rounded = {axis: values.round(_DECIMALS) for axis, values in degrees.items()}
    return dataset.assign_coords(rounded).sortby(list(rounded))


def _once(array: Any, name: str) -> Any:
    """Keep each hour once. Files may fill each other's gaps, but must not say different things."""
    is_repeated = array.indexes["time"].duplicated()
    if not is_repeated.any():
        return array
    first, again = array.isel(time=~is_repeated), array.isel(time=is_repeated)
    differences = abs(again - first.sel(time=again["time"]).to_numpy())
    if differences.max() > _SAME_WITHIN * abs(first).max():
        raise InputError(
            f"its files give different values of {name} for the same hours; name only one of them"
        )
    return first.fillna(again.drop_duplicates("time").reindex_like(first))


def _tidy(array: Any) -> Any:
    """Merge ERA5's final and preliminary values, of which each hour has one, and order the axes."""
    if "expver" in array.dims:
        array = array.max("expver")
    others = [axis for axis in array.dims if axis not in _AXES]
    if len(array.dims) - len(others) < len(_AXES) or any(array.sizes[axis] > 1 for axis in others):
        raise InputError(f"its {array.name} must run along time, latitude and longitude alone")
    return array.squeeze(others, drop=True).transpose(*_AXES)
