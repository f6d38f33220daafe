"""The steps from a study to its tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from hydix.model.units import eur_per_kg
from hydix.model.usual import unusual_values
from hydix.sources.licences import NONE_STATED, Terms, terms_of
from hydix.store.table import Table
from hydix.studies.sites import electricity, ranking, tables
from hydix.studies.sites.atlases import SOLAR, Atlas
from hydix.studies.sites.cautions import Caution
from hydix.studies.sites.costs import Costs
from hydix.studies.sites.land import Land, OpenRule, eligible_land, open_rules
from hydix.studies.sites.regions import Regions
from hydix.studies.sites.selections import OpenSelection
from hydix.studies.sites.series import Series, Weather
from hydix.studies.sites.steps import Steps
from hydix.studies.sites.study import Study

_TOTAL = 0
"""The `region_number` of all regions together."""


@dataclass(frozen=True, eq=False)
class Screening:
    """All that is known of a study."""

    study: Study
    regions: Regions
    rules: Mapping[str, Sequence[OpenRule]]
    land: Mapping[str, Land]
    weather: Weather | None
    cautions: Sequence[Caution]
    tables: Mapping[Table, pl.DataFrame]
    """Each of `SITE_TABLES`."""

    @property
    def terms(self) -> dict[str, Terms]:
        """What the series' files allow, by the credit and licence that they state."""
        stated = {each for series in (self.weather.series if self.weather else ()) for each in series.terms}
        return {
            ", ".join(filter(None, [credit, licence])): terms_of(licence, credit, name, "")
            for licence, credit, name in sorted(stated)
            if credit or licence not in ("", NONE_STATED)
        }

    @property
    def credits(self) -> list[str]:
        """The credits of all layers and series."""
        keys = self.study.keys
        rules = [
            each for own in self.rules.values() for rule in own for each in (rule.keys, *rule.keys.unless)
        ]
        credits = [keys.region.credit, *(each.credit for each in rules)]
        if keys.weather:
            credits += [keys.weather.credit, *(atlas.credit for atlas in keys.weather.atlases.values())]
        return list(dict.fromkeys(filter(None, [*credits, *self.terms])))


def screen(study: Study, steps: Steps, may_download: bool = True) -> Screening:
    """Find a study's eligible land and cost its cells. Every input is looked at before the long work.

    Args:
        study: What to screen.
        steps: Is told of the progress.
        may_download: Whether Open-Meteo may be asked for places that are not there yet.
    """
    steps.expect(2 + sum(len(study.rules(name)) for name in study.keys.land))
    steps.begin("regions")
    regions = Regions.read(study)
    rules = {name: open_rules(study, name, regions) for name in study.keys.land}
    cells, keys = regions.cells(), study.keys.weather
    atlases = {
        key: Atlas.read(key, atlas, study, regions, cells)
        for key, atlas in (keys.atlases if keys else {}).items()
        if study.keys.land["pv" if key in SOLAR else "wind"].build
    }
    weather = Weather.read(study, keys, cells, steps, may_download) if keys else None
    land = {name: eligible_land(study, name, own, regions, steps.begin) for name, own in rules.items()}
    land_km2 = regions.cell_km2({f"{name}_km2": own.eligible for name, own in land.items()})
    cells = cells.hstack(land_km2).with_row_index("row")
    costs = Costs.of(study, keys, land_km2, weather, atlases, steps) if keys and weather else None
    steps.begin("ranking")
    parts = (regions, *land.values(), *atlases.values(), weather, costs)
    cautions = [caution for part in parts if part for caution in part.cautions]
    cautions += [] if weather else [Caution("no_weather")]
    cautions += [Caution("said", {"sentence": sentence}) for sentence in unusual_values(study.departures)]
    cautions = list({caution.text(): caution for caution in cautions}.values())
    rows = (
        _costed_tables(study, regions, land, cells, costs, steps) if costs else _land_tables(regions, cells)
    )
    rows[tables.SITE_RULES] = _rules(land)
    rows[tables.SITE_STUDIES] = _about(study, regions, cautions)
    selections = [rule.selection for own in rules.values() for rule in own]
    inputs: list[OpenSelection | Atlas | Series] = [*selections, *atlases.values()]
    inputs += weather.series if weather else []
    basis = "sample" if any(each.is_sample for each in inputs) else "standard"
    named = {
        table: _named(table, rows.get(table, pl.DataFrame()), study, regions, basis)
        for table in tables.SITE_TABLES
    }
    return Screening(study, regions, rules, land, weather, cautions, named)


def _scopes(regions: Regions, cells: pl.DataFrame) -> Iterator[tuple[int, pl.DataFrame]]:
    """Yield the cells of each region, and then all of them. A region below a pixel's size has none."""
    by_region = cells.partition_by("region_number", as_dict=True)
    for number in range(1, len(regions.names) + 1):
        yield number, by_region.get((number,), cells.clear())
    yield _TOTAL, cells


def _areas(cells: pl.DataFrame, number: int) -> pl.DataFrame:
    return cells.select(pl.sum("area_km2", "wind_km2", "pv_km2"), region_number=pl.lit(number))


def _land_tables(regions: Regions, cells: pl.DataFrame) -> dict[Table, pl.DataFrame]:
    areas = pl.concat(_areas(own, number) for number, own in _scopes(regions, cells))
    return {tables.SITE_REGIONS: areas, tables.SITE_CELLS: cells}


def _costed_tables(
    study: Study, regions: Regions, land: Mapping[str, Land], cells: pl.DataFrame, costs: Costs, steps: Steps
) -> dict[Table, pl.DataFrame]:
    cells = cells.hstack(costs.cells)
    eligible = {name: own.eligible for name, own in land.items()}
    names = pl.Series(["", *regions.names])
    summaries, sites, curves = [], [], []
    for number, own in _scopes(regions, cells):
        steps.say(f"ranking of {names[number] or study.title}")
        in_order = ranking.cheapest_solved(own, costs)
        distance_km, area_km2 = pl.col("weather_km"), pl.col("area_km2")
        figures = own.select(
            pl.sum("potential_t_year"),
            best_eur_mwh=pl.lit(in_order["eur_mwh"].min(), pl.Float64),
            weather_mean_km=((distance_km * area_km2).sum() / area_km2.sum()).fill_nan(None),
            weather_max_km=distance_km.max(),
        )
        summaries.append(_areas(own, number).hstack(figures))
        ranked = ranking.distinct_sites(in_order, costs, regions, eligible, study.keys.ranking)
        ranked = ranked.with_columns(site_region=names.gather(ranked["region_number"]))
        sites.append(ranked.with_columns(region_number=number))
        curves.append(ranking.curve(own).with_columns(region_number=number))
    per_kg = (pl.col("eur_mwh") * eur_per_kg(1)).alias("eur_kg")
    classes = _with_totals(electricity.classes(cells, study), ["technology", "costs", "up_to_eur_mwh"])
    return {
        tables.SITE_REGIONS: pl.concat(summaries),
        tables.SITE_CELLS: cells.with_columns(per_kg),
        tables.SITE_RANKING: pl.concat(sites).with_columns(per_kg),
        tables.SITE_CURVE: pl.concat(curves),
        tables.SITE_CLASSES: classes,
    }


def _rules(land: Mapping[str, Land]) -> pl.DataFrame:
    rows = [own.rules for own in land.values() if own.rules.height]
    about = ["technology", "rule_number", "rule", "action", "test"]
    return _with_totals(pl.concat(rows), about) if rows else pl.DataFrame()


def _with_totals(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Add the sums over all regions, and sort by region, with wind first, and then by `keys`."""
    totals = rows.group_by(keys).sum().with_columns(region_number=_TOTAL)
    number = pl.col("region_number")
    order = [number == _TOTAL, number, pl.col("technology") != "wind", *keys[1:]]
    return pl.concat([rows, totals], how="diagonal_relaxed").sort(order, nulls_last=True)


def _about(study: Study, regions: Regions, cautions: Sequence[Caution]) -> pl.DataFrame:
    keys = study.keys
    about = {
        "title": study.title,
        "warnings": [caution.text() for caution in cautions],
        "vintage": study.parameters.valid_from,
        "changes": "; ".join(f"{key} = {value:.10g}" for key, value in study.departures.items()),
        "crs": regions.grid.crs.srs.removesuffix(" +type=crs"),
        "pixel_m": keys.map.pixel_m,
        "cell_m": keys.map.cell_m,
        "wind_mw_km2": keys.wind.mw_km2,
        "pv_mw_km2": keys.pv.mw_km2,
    }
    return tables.SITE_STUDIES.frame([about])


def _named(table: Table, rows: pl.DataFrame, study: Study, regions: Regions, basis: str) -> pl.DataFrame:
    """Give rows the study, the basis and the regions' names, and null for the columns that they lack."""
    if rows.is_empty():
        return table.frame()
    if "region_number" in rows.columns:
        names = pl.Series([study.title, *regions.names]).gather(rows["region_number"])
        rows = rows.with_columns(region=names, is_total=pl.col("region_number") == _TOTAL)
    absent = {name: None for name in table.schema if name not in rows.columns}
    # Sums of pixels carry rounding dust.
    rows = rows.with_columns(pl.col("^.*_km2$").round(6))
    return table.conform(rows, **absent | {"study": study.path.stem, "basis": basis})
