"""Writes the folder of a study of sites."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.report._folder import check_site, write_site
from hydix.report._page import chart_library, render_page
from hydix.report.sites.drawing import map_data, site_points
from hydix.report.sites.files import NAMES, downloads
from hydix.report.sites.palette import TAKEN_BY
from hydix.studies.sites import tables
from hydix.studies.sites.cautions import word
from hydix.studies.sites.electricity import DEAREST_EUR_MWH, PAPERS_CHEAPEST_EUR_MWH
from hydix.studies.sites.land import missing_topics
from hydix.studies.sites.screening import Screening

_MOST_CHOICES = 150
"""With more regions, the page has lists only for all of them together."""


def check_folder(folder: Path, inputs: Sequence[Path] = ()) -> None:
    """Refuse a folder in which `write_map` would replace someone else's file, or one of the study's own."""
    check_site(folder, NAMES)
    written = {(folder / name).resolve() for name in NAMES}
    for path in inputs:
        if path.resolve() in written:
            raise InputError(f"{path} would be replaced, but the study reads it; name another folder.")


def write_map(screening: Screening, folder: Path, publisher: str = "") -> Path:
    """Write the page and its files into a folder, and return the page."""
    files, library = downloads(screening), chart_library()
    content = _content(screening) | {
        "publisher": publisher,
        "files": {name: len(data) for name, data in files.items()},
    }
    scripts = ["sites_cells.js", "sites_view.js", "sites.js"]
    page = render_page("sites.html", scripts, content, AUCTION_TIMEZONE, "en")
    return write_site(folder, page, files | ({library.name: library.content} if screening.weather else {}))


def _content(screening: Screening) -> dict[str, Any]:
    study, weather = screening.study, screening.weather
    about = screening.tables[tables.SITE_STUDIES].row(0, named=True)
    summaries = screening.tables[tables.SITE_REGIONS].to_dicts()
    scopes = [
        _scope(screening, row) for row in (summaries if len(summaries) <= _MOST_CHOICES else summaries[-1:])
    ]
    curves = [scope.pop("curve") for scope in scopes]
    return {
        "now": datetime.now(UTC),
        "zone": None,
        "study_title": study.title,
        "styles": ["sites.css"],
        "sections": ["overview", "map", *(["curve", "best"] if weather else []), "land", "layers"],
        "shown_series": [],
        "sample": about["basis"] == "sample",
        "barred_sources": sorted(
            {terms.source_name for terms in screening.terms.values() if terms.allows == "restricted"}
        ),
        "about": about,
        "keys": study.keys,
        "summaries": summaries,
        "scopes": scopes,
        "cautions": screening.cautions,
        "has_costs": weather is not None,
        "place_count": len(weather.series) if weather else 0,
        "years": _years(screening),
        "terms": screening.terms,
        "rules": screening.rules,
        "missing": {
            name: missing_topics(name, own)
            for name, own in screening.rules.items()
            if study.keys.land[name].build
        },
        "papers_cheapest": PAPERS_CHEAPEST_EUR_MWH,
        "palette": TAKEN_BY,
        "word": word,
        "charts": {
            "map": map_data(screening),
            "curves": curves if weather else [],
            "sites": [scope["points"] for scope in scopes],
        },
    }


def _scope(screening: Screening, summary: dict[str, Any]) -> dict[str, Any]:
    """Gather the lists of one region, or of all together."""
    own = {"region": summary["region"], "is_total": summary["is_total"]}
    sites, curve, rules, classes = (
        screening.tables[table].filter(**own)
        for table in (tables.SITE_RANKING, tables.SITE_CURVE, tables.SITE_RULES, tables.SITE_CLASSES)
    )
    limit, dearest = pl.col("up_to_eur_mwh"), pl.concat_str("technology", "costs", separator=" ")
    end = limit.fill_null(dearest.replace_strict(DEAREST_EUR_MWH, return_dtype=pl.Float64))
    limits = classes.group_by("technology", is_dearer=limit.is_null(), eur_mwh=end).agg(
        pl.col("eligible_km2").filter(costs=costs).sum().alias(costs) for costs in ("study", "paper")
    )
    return summary | {
        "sites": sites.to_dicts(),
        "points": site_points(sites, screening.regions.cell_grid),
        "curve": {
            "eur_mwh": curve["eur_mwh"].to_list(),
            "t_year": curve["potential_t_year"].round(1).to_list(),
        },
        "rules": rules.to_dicts(),
        "classes": limits.sort("eur_mwh", "is_dearer").to_dicts(),
    }


def _years(screening: Screening) -> list[int]:
    """Return the first and the last weather year, leaving out one of which a series has only an edge."""
    if not screening.weather:
        return []
    edge_minutes = 3 * 24 * 60
    ends = [
        (each.profiles.starts[0] + edge_minutes, each.profiles.starts[-1] - edge_minutes)
        for each in screening.weather.series
    ]
    minutes = min(first for first, _ in ends), max(last for _, last in ends)
    return sorted({datetime.fromtimestamp(int(minute) * 60, UTC).year for minute in minutes})
