"""Each cell's cheapest park, and the hydrogen that its land can give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.sources.land.grid import Mask
from hydix.studies.sites.atlases import SOLAR, Atlas
from hydix.studies.sites.cautions import Caution
from hydix.studies.sites.electricity import electricity_eur_mwh
from hydix.studies.sites.keys import WeatherKeys
from hydix.studies.sites.parks import FIGURES, KINDS, Parks
from hydix.studies.sites.regions import Integers
from hydix.studies.sites.series import Weather
from hydix.studies.sites.steps import Steps
from hydix.studies.sites.study import Study
from hydix.studies.sites.yields import ScaledSeries, scaling_cautions

_COST, _TONNES = FIGURES.index("eur_mwh"), FIGURES.index("t_year_mw")
_MW = [FIGURES.index("wind_mw"), FIGURES.index("pv_mw")]
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Costs:
    """The costs of all cells, and the means to solve any of them directly."""

    cells: pl.DataFrame
    """For each row of the cells: its weather, its yields, and the columns of `_with_potential`."""
    cautions: Sequence[Caution]
    _parks: Sequence[Parks]
    _series_numbers: Integers
    _places_in_series: Integers
    _room_mw: Floats
    _has_park: Mask

    @classmethod
    def of(
        cls,
        study: Study,
        keys: WeatherKeys,
        land_km2: pl.DataFrame,
        weather: Weather,
        atlases: Mapping[str, Atlas],
        steps: Steps,
    ) -> "Costs":
        """Cost every cell that has eligible land.

        Args:
            study: Its parameters, and the MW that a km² holds.
            keys: Its table `weather`.
            land_km2: `wind_km2` and `pv_km2` for each row of the cells.
            weather: The series, and which one each row takes.
            atlases: By their keys in the study.
            steps: Counts each series.
        """
        count, numbers = land_km2.height, weather.numbers
        room_mw = land_km2["wind_km2", "pv_km2"].to_numpy() * [study.keys.wind.mw_km2, study.keys.pv.mw_km2]
        figures = np.full((len(KINDS), count, len(FIGURES)), np.nan)
        is_interpolated = np.zeros((len(KINDS), count), dtype=np.bool_)
        yields = {
            f"{name}_{what}": np.full(count, np.nan)
            for name in ("wind", "pv")
            for what in ("capacity_factor", "eur_mwh")
        }
        all_parks, places_in_series = [], np.zeros(count, dtype=np.intp)
        by_series = np.split(numbers.argsort(kind="stable"), np.bincount(numbers).cumsum()[:-1])
        for series, rows in zip(weather.series, by_series, strict=True):
            steps.begin(f"parks around {series.place.name}")
            scaled = ScaledSeries.of(series, rows, weather.distances_km[rows], atlases, keys, study.keys.wind)
            all_parks.append(parks := Parks(scaled, study))
            places_in_series[rows] = np.arange(len(rows))
            for number, kind in enumerate(KINDS):
                has_room = (room_mw[rows] > 0)[:, [name in kind for name in ("wind", "pv")]].all(axis=1)
                figures[number, rows], is_interpolated[number, rows] = parks.of_cells(kind, has_room)
            for name in ("wind", "pv"):
                if profiles := series.names(name):
                    factors = yields[f"{name}_capacity_factor"][rows] = scaled.capacity_factors(name)
                    yields[f"{name}_eur_mwh"][rows] = electricity_eur_mwh(
                        profiles[0], factors, study.parameters
                    )
        names = pl.Series("weather_site", [series.place.name for series in weather.series]).gather(numbers)
        cells = pl.DataFrame({"weather_site": names, "weather_km": weather.distances_km, **yields})
        cells = cells.fill_nan(None).hstack(_with_potential(figures, room_mw))
        cells = cells.with_columns(is_interpolated=is_interpolated[_cheapest(figures), np.arange(count)])
        cautions = _cautions(study, atlases, land_km2.hstack(cells), all_parks)
        has_park = ~np.isnan(figures[..., _COST])
        return cls(cells, cautions, all_parks, numbers, places_in_series, room_mw, has_park)

    def solved(self, rows: Sequence[int]) -> pl.DataFrame:
        """Return the columns of `_with_potential` for some rows of the cells, without interpolation."""
        figures = np.full((len(KINDS), len(rows), len(FIGURES)), np.nan)
        for index, row in enumerate(rows):
            parks = self._parks[self._series_numbers[row]]
            for number in self._has_park[:, row].nonzero()[0]:
                figures[number, index] = parks.solved(KINDS[number], self._places_in_series[row])
        return _with_potential(figures, self._room_mw[list(rows)])


def _cheapest(figures: Floats) -> Integers:
    """Return the kind of each cell's cheapest park, so that more land never makes a cell dearer."""
    return np.asarray(np.nan_to_num(figures[..., _COST], nan=np.inf).argmin(axis=0))


def _with_potential(figures: Floats, room_mw: Floats) -> pl.DataFrame:
    """Fill each cell's land with parks.

    The cheapest park is built until the land for its wind or for its PV runs out. What is then left of the
    other land gets a park of that technology alone, at that park's higher cost.

    Args:
        figures: By kind and cell, the `FIGURES` of the park; NaN where there is none.
        room_mw: By cell, the MW of wind and of PV that its land holds.

    Returns:
        `FIGURES` of the cheapest park, its `electrolyser_mw` and `park_t_year`; the `rest_eur_mwh` and
        `rest_t_year` of the other; and `potential_t_year` of both.
    """
    cells = np.arange(len(room_mw))
    best = figures[_cheapest(figures), cells]
    needed_mw = np.nan_to_num(best[:, _MW])
    fits = np.divide(room_mw, needed_mw, out=np.full(room_mw.shape, np.inf), where=needed_mw > 0).min(axis=1)
    electrolyser_mw = np.where(np.isfinite(fits), fits, 0)
    left_mw = room_mw - electrolyser_mw[:, np.newaxis] * needed_mw
    left = left_mw.argmax(axis=1)  # The first two kinds are wind alone and PV alone.
    rest, left_mw = figures[left, cells], left_mw[cells, left]
    has_rest = (left_mw > _ROUNDING) & ~np.isnan(rest[:, _COST])
    park_t_year = np.nan_to_num(electrolyser_mw * best[:, _TONNES])
    t_year_mw = np.nan_to_num(figures[:2, :, _TONNES] / figures[:2, :, _MW].sum(axis=2)).T
    rest_t_year = np.where(has_rest, left_mw * t_year_mw[cells, left], 0)
    rest_eur_mwh = np.where(has_rest, rest[:, _COST], np.nan)

    # Both lands never give less than one alone. Only interpolation, by its error, makes it seem so.
    alone_t_year = room_mw * t_year_mw
    shortfall_t_year = alone_t_year.max(axis=1) - park_t_year - rest_t_year
    is_short = shortfall_t_year > _ROUNDING * park_t_year
    rest_t_year[is_short] += shortfall_t_year[is_short]
    alone_eur_mwh = figures[alone_t_year.argmax(axis=1), cells, _COST]
    rest_eur_mwh[is_short] = np.fmax(rest_eur_mwh, alone_eur_mwh)[is_short]

    columns = dict(zip(FIGURES, best.T, strict=True)) | {"electrolyser_mw": electrolyser_mw}
    columns |= {"park_t_year": park_t_year, "rest_t_year": rest_t_year, "rest_eur_mwh": rest_eur_mwh}
    return pl.DataFrame(columns | {"potential_t_year": park_t_year + rest_t_year}).fill_nan(None)


def _cautions(
    study: Study, atlases: Mapping[str, Atlas], cells: pl.DataFrame, parks: Sequence[Parks]
) -> list[Caution]:
    is_scaled = {"wind": atlases.keys() - set(SOLAR), "pv": atlases.keys() & set(SOLAR)}
    cautions = [
        Caution("unscaled", {"technology": name})
        for name, keys in study.keys.land.items()
        if keys.build and not is_scaled[name]
    ]
    usable_km2 = pl.max_horizontal(
        pl.when(pl.col(f"{name}_capacity_factor").is_not_null()).then(f"{name}_km2") for name in is_scaled
    )
    if km2 := cells.filter(pl.col("eur_mwh").is_null()).select(usable_km2.sum()).item():
        refusal = next((each.refusal for each in parks if each.refusal), "")
        if not cells["eur_mwh"].count():
            raise InputError(f"No cell has a park. {refusal[:1].upper()}{refusal[1:].removesuffix('.')}.")
        cautions.append(Caution("no_park", {"km2": km2}))
    return cautions + scaling_cautions([each.scaled for each in parks], study.keys.wind)
