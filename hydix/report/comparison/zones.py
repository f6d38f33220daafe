"""What a comparison takes from each home: its published results, as far as its licences allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from hydix.model.errors import InputError
from hydix.pipeline.publication.clearance import IS_BARRED, licence_warnings, sources_in_use
from hydix.pipeline.publication.holds import held_values
from hydix.pipeline.publication.outdated import on_withdrawn_files
from hydix.pipeline.publication.premiums import green_premiums
from hydix.pipeline.series import SERIES
from hydix.pipeline.series.market.tables import FORWARD_COSTS, MARKET_BANDS, MARKET_SMOOTH
from hydix.report._provenance import without_barred_prices
from hydix.store import schemas
from hydix.store.home import Home
from hydix.store.revisions import latest_statuses, standing_values
from hydix.store.table import Table


@dataclass(frozen=True)
class ZoneResults:
    """One home's part of a comparison."""

    home: Home
    values: pl.DataFrame
    """The `standing_values`."""
    sources: pl.DataFrame
    """The `sources_in_use`."""
    is_under_review: bool

    @classmethod
    def of(cls, home: Home) -> "ZoneResults":
        """Read a home's lake. Its DuckDB file plays no part, so a client may hold that."""
        values = standing_values(home.lake).filter(pl.col("index_name").is_in(list(SERIES)))
        if values.is_empty():
            raise InputError(f"{home.path} has no published value; `hydix run` it first, or leave it out.")
        is_under_review = bool(held_values(home).height or on_withdrawn_files(home.lake).height)
        return cls(home, values, sources_in_use(home), is_under_review)

    @property
    def zone(self) -> str:
        """Its bidding zone."""
        return self.home.settings.zone

    @property
    def barred_sources(self) -> list[str]:
        """The sources that forbid publishing its values."""
        return self.sources.filter(IS_BARRED)["source_name"].unique().sort().to_list()

    @property
    def has_unplaced_weather(self) -> bool:
        """A profile in use names no site, so nothing shows that it is of this zone."""
        return self.sources.filter(kind="profiles")["latitude"].has_nulls()

    def tables(self) -> dict[Table, pl.DataFrame]:
        """Return the rows that may leave the home. Earlier revisions, prices and scenarios stay there."""
        lake, barred = self.home.lake, self.sources.filter(IS_BARRED)
        stored = [MARKET_BANDS, MARKET_SMOOTH, schemas.PARAMETERS, schemas.RENEWABLE_RULES]
        stored += {series.sensitivities for series in SERIES.values() if series.sensitivities}
        if self.home.settings.report.show_licensed_inputs:
            stored.append(FORWARD_COSTS)
        return {table: lake.read(table) for table in stored} | {
            schemas.INDEX_REVISIONS: schemas.INDEX_REVISIONS.conform(self.values),
            schemas.RENEWABLE_LOG: latest_statuses(lake),
            schemas.GREEN_PREMIUM: without_barred_prices(green_premiums(self.values), barred),
        }

    def warnings(self) -> list[str]:
        """Say what limits the use of its values."""
        found = licence_warnings(self.home, page="comparison")
        if self.is_under_review:
            found.append("Some of its values are under review; see `hydix status`.")
        if self.values["renewable_rule"].has_nulls():
            found.append("Its renewable status is still as an earlier release recorded it; `hydix run` it.")
        return [f"{self.zone}: {sentence}" for sentence in found]


def open_zones(paths: Sequence[Path]) -> list[ZoneResults]:
    """Read homes, in the order of their zones, and refuse those that cannot stand side by side."""
    by_zone: dict[str, ZoneResults] = {}
    for home in {home.path: home for home in map(Home.open, paths)}.values():
        results = ZoneResults.of(home)
        if other := by_zone.get(results.zone):
            raise InputError(f"{other.home.path} and {home.path} are both of {results.zone}; name only one.")
        by_zone[results.zone] = results
    samples = [results.home for results in by_zone.values() if results.home.is_sample]
    if samples and len(samples) < len(by_zone):
        raise InputError(
            f"{samples[0].path} holds generated data, which may not mix with real; leave it out."
        )
    return [by_zone[zone] for zone in sorted(by_zone)]
