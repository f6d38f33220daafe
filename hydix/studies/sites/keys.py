"""The keys of a study file. docs/sites.md lists them."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hydix.config.fetch import FetchSettings
from hydix.model.validation import Section
from hydix.sources.reading import ReadOptions
from hydix.sources.weather.turbine import HUB_HEIGHT_M, POWER_CURVE
from hydix.studies.scenario.keys import ONE_OR_MANY, Amount
from hydix.studies.scenario.park_sections import CurvePoints, Orientation

Topic = Literal[
    "elevation", "slope", "settlements", "roads", "railways", "power_lines", "rivers", "natura2000",
    "reserves", "land_cover",
]  # fmt: skip
MOST_RULES = 250
"""A pixel keeps the number of the rule that took it in one byte."""
_MOST_CODES_IN_A_RANGE = 10_000


def _not_degrees(distance: Any) -> Any:
    if isinstance(distance, float) and 0 < distance < 1:
        metres = f"{distance * 111_000:.0f}"
        raise ValueError(f"it looks like degrees; give metres, of which {distance:g}° are some {metres}")
    return distance


def _as_codes(written: Any) -> list[Any]:
    """Take one code or several, and spell out a range such as `"12..29"`."""
    codes: list[Any] = []
    for each in written if isinstance(written, list | tuple) else [written]:
        span = re.fullmatch(r"\s*(\d+)\s*(?:\.\.|-|–|to)\s*(\d+)\s*", each) if isinstance(each, str) else None
        if span and not 0 <= int(span[2]) - int(span[1]) <= _MOST_CODES_IN_A_RANGE:
            raise ValueError(
                f"a range must rise, by at most {_MOST_CODES_IN_A_RANGE:,}; write it like 12..22"
            )
        codes += range(int(span[1]), int(span[2]) + 1) if span else [each]
    return codes


def _as_source(written: Any) -> Any:
    return {"file": written} if isinstance(written, str) else written


def _as_text(written: Any) -> Any:
    return str(written) if isinstance(written, int) else written


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("it is empty; fill it in, or remove it")
    return text.strip()


_IN_METRES = BeforeValidator(_not_degrees)
_Text = Annotated[str, AfterValidator(_not_blank)]
_Files = Annotated[tuple[_Text, ...], ONE_OR_MANY, Field(min_length=1)]
_Density = Annotated[float, Field(gt=0, le=300)]


class _LayerKeys(Section):
    layer: Annotated[str, BeforeValidator(_as_text)] | None = None
    """A GeoPackage's layer, a zip's member, a band, or a NetCDF variable, perhaps as in `ws:height=100`."""
    crs: Annotated[str, BeforeValidator(_as_text)] | None = None
    """The coordinate system, as in `EPSG:3035`. It stands in for the file's own."""
    credit: str = ""
    """The source and its licence, which the page shows."""


class RegionKeys(_LayerKeys):
    """The outline, or one for each part."""

    file: _Text
    """A vector layer of polygons."""
    name_column: _Text | None = None
    """Figures are given for each name in this column, and for all together."""
    where: _Text | None = None
    """An SQL condition that chooses among its features."""


class AtlasKeys(_LayerKeys):
    """A raster of long-term means."""

    file: _Text
    nodata: float | None = None


_Atlas = Annotated[AtlasKeys, BeforeValidator(_as_source)]


class Selection(_LayerKeys):
    """Some land: the features of a vector layer, or the cells of a raster that pass a test."""

    file: _Files
    """The layer, or several that count as one."""
    where: _Text | None = None
    """Vectors: an SQL condition on the attributes, as in `YEAR > 2000`."""
    codes: Annotated[tuple[int, ...], BeforeValidator(_as_codes), Field(min_length=1)] | None = None
    """Rasters: the cells with one of these values. `"12..29"` stands for a range."""
    above: float | None = None
    """Rasters: the cells with more than this."""
    below: float | None = None
    """Rasters: the cells with less than this. With `above`, those between the two."""
    slope_above: Annotated[float, Field(ge=0, lt=90)] | None = None
    """Rasters of heights in metres: the cells that are steeper than so many degrees."""
    buffer_m: Annotated[float, _IN_METRES, Field(ge=0, le=100_000)] = 0
    """Also the land within this distance of a feature, or of a cell's edge."""
    nodata: float | None = None
    """Rasters: a value that marks a gap, although the file does not say so."""

    @property
    def raster_tests(self) -> list[str]:
        """The keys that are set, of those that test a raster's cells."""
        return [key for key in ("codes", "above", "below", "slope_above") if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError("no value is both above and below these; write a rule for each")
        if len(self.raster_tests) > 1 and self.raster_tests != ["above", "below"]:
            raise ValueError(
                f"{' and '.join(self.raster_tests)} are tests of their own; write a rule for each"
            )
        return self


class Rule(Selection):
    """Land that is excluded, or the only land that is kept."""

    unless: Annotated[tuple[Selection, ...], ONE_OR_MANY] = ()
    """Land that is taken out of the selection again. Each entry selects as a rule does."""
    uncovered: Literal["exclude", "keep"] | None = None
    """What becomes of land for which the layer has no data. It does not apply to `unless`."""
    name: _Text | None = None
    """What the page calls the rule; otherwise its file's name."""
    topic: Annotated[tuple[Topic, ...], ONE_OR_MANY] | None = None
    """Which of the paper's layers it is; otherwise guessed from its test and its names."""


_Rules = Annotated[tuple[Rule, ...], ONE_OR_MANY, Field(max_length=MOST_RULES // 2)]


class LandKeys(Section):
    """What wind and PV share."""

    only: _Rules = ()
    """Land must lie in every one of these."""
    exclude: _Rules = ()
    """Land must lie in none of these."""
    min_patch_m2: Amount = 0
    """Drop each patch of eligible land that is smaller. Pixels that share an edge form a patch."""
    build: bool = True
    """If false, no land is eligible for it."""


class WindKeys(LandKeys):
    """Wind's land and its turbine."""

    mw_km2: _Density = 3
    """Capacity on a km² of eligible land."""
    hub_height_m: Annotated[float, Field(ge=20, le=300)] = HUB_HEIGHT_M
    """With a wind atlas: the height to which its speeds are taken."""
    power_curve: CurvePoints = POWER_CURVE
    """With a wind atlas: pairs of m/s and kW up to the cut-out; otherwise those of the method's V90."""


class PvKeys(LandKeys):
    """PV's land and its modules."""

    mw_km2: _Density = 62.5
    """Capacity on a km² of eligible land, whatever the orientation."""
    orientations: Annotated[tuple[Orientation, ...], ONE_OR_MANY] = ()
    """Those that a park may use; otherwise all that have a profile."""


class OpenMeteoKeys(Section):
    """Places on a lattice over the region, whose weather is downloaded."""

    year: Annotated[int, Field(ge=1940, le=2100)]
    """The weather year."""
    spacing_degrees: Annotated[float, Field(ge=0.05, le=5)] = 0.5
    """The distance between places. ERA5 itself has 0.25."""
    folder: _Text = "open-meteo"
    """Where the downloads are kept. Only those that it lacks are requested."""


class WeatherKeys(Section):
    """The hourly series, and the atlases that scale them."""

    places: _Text | None = None
    """A table with the columns site, latitude, longitude and file."""
    grid: _Files | None = None
    """Or NetCDF files: ERA5, or an atlite cutout."""
    open_meteo: OpenMeteoKeys | None = None
    """Or a download, as in `{ year = 2024 }`."""
    files: ReadOptions = ReadOptions()
    """What the places' files do not say of themselves: options of `hydix import`, such as `timezone`."""
    credit: str = ""
    """The source of the series and its licence, if the files do not state them."""
    wind_speed: _Atlas | None = None
    """A raster of mean speeds in m/s."""
    weibull_a: _Atlas | None = None
    """A raster of the Weibull scale in m/s. It is used in place of `wind_speed`."""
    weibull_k: _Atlas | None = None
    """A raster of the Weibull shape; otherwise 2."""
    air_density: _Atlas | None = None
    """A raster in kg/m³; otherwise 1.225."""
    atlas_height_m: Annotated[float, Field(ge=10, le=300)] = 100
    """The height at which the wind rasters hold."""
    irradiation: _Atlas | None = None
    """A raster of global horizontal irradiation, in kWh/m² a day or a year."""
    pv_yield: _Atlas | None = None
    """A raster of kWh/kWp a day or a year, for modules facing south. It is used in place of `irradiation`."""

    @property
    def atlases(self) -> dict[str, AtlasKeys]:
        """The rasters that are used, by their keys."""
        given = {key: value for key, value in self if isinstance(value, AtlasKeys)}
        replaced = {"wind_speed": self.weibull_a, "irradiation": self.pv_yield}
        return {key: atlas for key, atlas in given.items() if not replaced.get(key)}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(source is not None for source in (self.places, self.grid, self.open_meteo)) != 1:
            raise ValueError("it needs hourly series; give exactly one of places, grid and open_meteo")
        if self.weibull_a and not self.weibull_k:
            raise ValueError("weibull_a needs its shape; add weibull_k, or give wind_speed instead")
        return self


class MapKeys(Section):
    """The two grids: pixels for the land, and cells for the costs."""

    pixel_m: Annotated[int, _IN_METRES, Field(ge=5, le=10_000)] = 100
    """The side of a pixel."""
    cell_m: Annotated[int, _IN_METRES, Field(ge=5, le=100_000)] = 1000
    """The side of a cell: a multiple of `pixel_m`."""
    max_pixels: Annotated[int, Field(ge=1)] = 200_000_000
    """A box around the region with more pixels is refused."""
    max_cells: Annotated[int, Field(ge=1)] = 1_000_000
    """A region with more cells is refused."""

    @model_validator(mode="after")
    def _cells_hold_whole_pixels(self) -> Self:
        if self.cell_m % self.pixel_m:
            nearest = max(round(self.cell_m / self.pixel_m), 1) * self.pixel_m
            raise ValueError(f"cell_m must be a multiple of pixel_m; set cell_m = {nearest}")
        return self


class RankingKeys(Section):
    """The list of distinct sites."""

    count: Annotated[int, Field(ge=1, le=1000)] = 20
    """So many sites for each region, and for all together."""
    min_distance_m: Annotated[float, _IN_METRES, Field(ge=0, le=1e6)] = 10_000
    """The least distance between two of them."""
    min_t_year: Amount = 0
    """Leave out a cell whose cheapest park makes fewer tonnes a year."""


class StudyKeys(Section):
    """A study file, without the parameters that it changes."""

    title: _Text | None = None
    """What the page calls the whole region; otherwise the file's name."""
    region: RegionKeys
    weather: WeatherKeys | None = None
    wind: WindKeys = WindKeys()
    pv: PvKeys = PvKeys()
    map: MapKeys = MapKeys()
    ranking: RankingKeys = RankingKeys()
    fetch: FetchSettings = FetchSettings()

    @property
    def land(self) -> dict[str, WindKeys | PvKeys]:
        """The tables of both technologies."""
        return {"wind": self.wind, "pv": self.pv}

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        if not (self.wind.build or self.pv.build):
            raise ValueError("it builds neither wind nor PV; remove one build = false")
        given = self.wind.model_fields_set | (self.weather.model_fields_set if self.weather else set())
        for_atlas = given & {"hub_height_m", "power_curve", "weibull_k", "air_density", "atlas_height_m"}
        if for_atlas and not given & {"wind_speed", "weibull_a"}:
            raise ValueError(
                f"{min(for_atlas)} has no effect without a wind atlas; add weather.wind_speed, or remove it"
            )
        return self
