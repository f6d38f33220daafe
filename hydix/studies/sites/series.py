"""The hourly series of the places, and which of them is nearest to each cell."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.frames import TECHNOLOGIES
from hydix.sources.files import named_errors
from hydix.sources.reading import Reading
from hydix.sources.weather.gridded import weather_grid
from hydix.sources.weather.places import Place
from hydix.studies._profiles import Profiles
from hydix.studies.sites.cautions import Caution
from hydix.studies.sites.downloads import downloaded, lattice
from hydix.studies.sites.keys import WeatherKeys
from hydix.studies.sites.regions import Integers
from hydix.studies.sites.steps import Steps
from hydix.studies.sites.study import Study
from hydix.studies.supply.files import readings_of

_EARTH_RADIUS_KM = 6371
_FAR_KM = 50
_MOST_NOTES = 12
_MISSED_KM = 100
"""A grid whose points are all so far away misses the region."""
_LEAST_HOURS = HOURS_PER_YEAR - 24
_WHOLE_YEAR_HOURS = 72
"""A period so near to a number of years counts as whole."""


@dataclass(frozen=True, eq=False)
class Series:
    """One place's weather, with only the profiles that the study may build."""

    place: Place
    profiles: Profiles
    speeds_m_s: Floats | None
    """The wind behind its wind profile, if that was computed from weather."""
    ghi_kwh_m2_year: float | None
    """Likewise, the irradiation behind its PV profiles."""
    south_kwh_kwp: float | None
    """The yearly yield of PV facing south at 35°, whether or not that may be built."""
    terms: tuple[tuple[str, str, str], ...]
    """The licence, the credit and the name of each file."""
    is_sample: bool
    is_moved: bool
    notes: tuple[str, ...]

    def names(self, technology: str) -> list[str]:
        """List its profiles of `wind` or of `pv`."""
        return [name for name in self.profiles.outputs if name.startswith(technology)]


@dataclass(frozen=True, eq=False)
class Weather:
    """The series that some cell takes."""

    series: Sequence[Series]
    numbers: Integers
    """For each row of the cells, the index of its series."""
    distances_km: Floats
    cautions: Sequence[Caution]

    @classmethod
    def read(
        cls, study: Study, keys: WeatherKeys, cells: pl.DataFrame, steps: Steps, may_download: bool
    ) -> "Weather":
        """Read the series that is nearest to each cell, and no others.

        Args:
            study: It names the files.
            keys: Its table `weather`.
            cells: From `Regions.cells`.
            steps: Counts each place.
            may_download: Whether Open-Meteo may be asked for places that are not there yet.
        """
        points = cells["latitude", "longitude"].to_numpy()
        with _source(study, keys, points, steps, may_download) as (places, read):
            distances_km, nearest = _nearest(points, places)
            used, numbers = np.unique(nearest, return_inverse=True)
            chosen = [places[index] for index in used]
            steps.expect(2 * len(chosen))  # Each is read, and later costed.
            series = []
            for place, readings in zip(chosen, read(chosen), strict=True):
                steps.begin(f"weather of {place.name}")
                series.append(_series(place, readings, study))
        cautions = _cautions(series, study)
        if far_km2 := cells["area_km2"].filter(distances_km > _FAR_KM).sum():
            share = max(100 * float(far_km2) / float(cells["area_km2"].sum()), 1)
            cautions.append(
                Caution("far_weather", {"share": share, "limit": _FAR_KM, "km": distances_km.max()})
            )
        return cls(series, numbers, distances_km, cautions)


_Reader = Callable[[Sequence[Place]], Iterator[list[Reading]]]


@contextmanager
def _source(
    study: Study, keys: WeatherKeys, points: Floats, steps: Steps, may_download: bool
) -> Iterator[tuple[list[Place], _Reader]]:
    """Yield the places that have weather, and the way to read some of them."""

    def read_files(places: Sequence[Place]) -> Iterator[list[Reading]]:
        for place in places:
            readings = []
            for path, technology in place.files:
                stated = {"latitude": place.latitude, "longitude": place.longitude}
                options = keys.files.model_copy(
                    update=stated | {"technology": technology or keys.files.technology}
                )
                readings += readings_of([path], "profiles", options)
            yield readings

    if keys.grid:
        paths = [study.file(name) for name in keys.grid]
        with named_errors(", ".join(map(str, paths))), weather_grid(paths) as grid:
            _require_a_year(grid.hours)
            places = grid.places()
            if (least_km := _nearest(points, places)[0].min()) > _MISSED_KM:
                raise InputError(
                    f"it misses the region by {least_km:,.0f} km; download the region's own area"
                )
            yield places, lambda chosen: ([reading] for reading in grid.readings(chosen, study.keys.pv.build))
    elif download := keys.open_meteo:

        def read_downloads(places: Sequence[Place]) -> Iterator[list[Reading]]:
            for readings in read_files(downloaded(places, study, download, steps, may_download)):
                yield [_within_year(reading, download.year) for reading in readings]

        yield lattice(points, download.spacing_degrees), read_downloads
    else:
        places = study.listed_places()
        swapped = [replace(place, latitude=place.longitude, longitude=place.latitude) for place in places]
        if _nearest(points, places)[0].min() > _MISSED_KM > _nearest(points, swapped)[0].min():
            raise InputError(
                f"{study.file(keys.places or '')}: latitude and longitude are swapped; swap them back."
            )
        yield places, read_files


def _nearest(points: Floats, places: Sequence[Place]) -> tuple[Floats, Integers]:
    """Return, for each latitude and longitude, the great-circle km to the nearest place, and its index."""
    tree = KDTree(_on_sphere(np.array([(place.latitude, place.longitude) for place in places])))
    chords, nearest = tree.query(_on_sphere(points))
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1)), nearest


def _on_sphere(points: Floats) -> Floats:
    north, east = np.radians(points).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _within_year(reading: Reading, year: int) -> Reading:
    """Drop the edges of a download, which reaches into the years on both sides."""
    starts = pl.col("start_utc").is_between(
        datetime(year, 1, 1, tzinfo=UTC), datetime(year + 1, 1, 1, tzinfo=UTC), "left"
    )
    return replace(reading, table=reading.table.filter(starts))


def _require_a_year(hours: float) -> None:
    if hours < _LEAST_HOURS:
        raise InputError(
            f"it covers only {hours:,.0f} hours, but a park needs every season; "
            "give a whole year of each variable"
        )


def _series(place: Place, readings: Sequence[Reading], study: Study) -> Series:
    file_names = [path.name for path, _ in place.files]
    with named_errors(", ".join(str(path) for path, _ in place.files) or place.name):
        whole = Profiles.joined([reading.table for reading in readings])
        _require_a_year(len(whole.starts) * whole.step_hours)
    wanted = ["wind"] if study.keys.wind.build else []
    if study.keys.pv.build:
        present = [name for name in whole.outputs if name != "wind"]
        wanted += [f"pv_{name}" for name in study.keys.pv.orientations] or present
    built = [name for name in TECHNOLOGIES if name in wanted and name in whole.outputs]
    south = whole.outputs.get("pv_south_35")
    ghi_w_m2 = _weather_behind(readings, "ghi_w_m2", whole)
    stated = [
        (each.latitude, each.longitude) for each in readings if None not in (each.latitude, each.longitude)
    ]
    return Series(
        place,
        replace(whole, outputs={name: whole.outputs[name] for name in built}),
        speeds_m_s=_weather_behind(readings, "wind_m_s", whole),
        ghi_kwh_m2_year=None if ghi_w_m2 is None else float(ghi_w_m2.mean()) * HOURS_PER_YEAR / 1000,
        south_kwh_kwp=None if south is None else float(south.mean()) * HOURS_PER_YEAR,
        terms=tuple((each.licence, each.credit, "".join(file_names[:1])) for each in readings),
        is_sample=any(reading.sample for reading in readings),
        is_moved=bool(stated) and _nearest(np.array(stated), [place])[0].max() > _FAR_KM,
        notes=(*(note for reading in readings for note in reading.notes), *whole.notes),
    )


def _weather_behind(readings: Sequence[Reading], column: str, profiles: Profiles) -> Floats | None:
    """Return a column of the readings' weather in the profiles' steps, if they have it for all of them."""
    tables = [
        each.weather for each in readings if each.weather is not None and column in each.weather.columns
    ]
    if not tables:
        return None
    rows = pl.concat(table.select(pl.col("start_utc").dt.epoch("s") // 60, column) for table in tables)
    starts, values = rows.drop_nans().drop_nulls().sort("start_utc").to_numpy().T
    if not len(starts):
        return None
    latest = (np.searchsorted(starts, profiles.starts, side="right") - 1).clip(min=0)
    is_known = np.abs(profiles.starts - starts[latest]) <= 24 * 60
    return values[latest] if is_known.all() and values[latest].any() else None


def _cautions(series: Sequence[Series], study: Study) -> list[Caution]:
    def places_that(test: Callable[[Series], object]) -> list[str]:
        return [each.place.name for each in series if test(each)]

    def is_part_year(each: Series) -> bool:
        hours = len(each.profiles.starts) * each.profiles.step_hours
        return abs(math.remainder(hours, HOURS_PER_YEAR + 6)) > _WHOLE_YEAR_HOURS

    found: list[tuple[str, dict[str, object]]] = [
        ("part_years", {"places": places_that(is_part_year)}),
        ("moved", {"places": places_that(lambda each: each.is_moved)}),
    ]
    for name, keys in study.keys.land.items():
        lacking = [each.place.name for each in series if keys.build and not each.names(name)]
        found.append(("no_profile", {"places": lacking, "technology": name}))
    for profile in (f"pv_{name}" for name in study.keys.pv.orientations):
        lacking = [each.place.name for each in series if each.names("pv") and profile not in each.names("pv")]
        found.append(("no_orientation", {"places": lacking, "profile": profile}))
    places_by_note: dict[str, list[str]] = {}
    for each in series:
        for note in dict.fromkeys(each.notes):
            places_by_note.setdefault(note, []).append(each.place.name)
    noted = list(places_by_note.items())[:_MOST_NOTES]
    found += [("note", {"places": places, "sentence": note}) for note, places in noted]
    cautions = [Caution(key, fields) for key, fields in found if fields["places"]]
    ends = np.array([each.profiles.starts[[0, -1]] for each in series])
    if np.ptp(ends, axis=0).max() > _WHOLE_YEAR_HOURS * 60:
        cautions.append(Caution("periods"))
    return cautions
