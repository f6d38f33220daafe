"""The bulletin: a static site in German and English that asks nothing of any other host."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from hydix.model.market import MARKET_INDICES
from hydix.model.parameters import select_vintage
from hydix.pipeline.publication.clearance import IS_BARRED, sources_in_use, with_clearance
from hydix.pipeline.publication.holds import held_values
from hydix.pipeline.publication.outdated import on_withdrawn_files
from hydix.pipeline.publication.premiums import green_premiums
from hydix.pipeline.publication.renewable import own_sources
from hydix.pipeline.publication.status import overdue_values
from hydix.pipeline.series import SERIES, series_in
from hydix.report import _overview, _provenance, _workings
from hydix.report._downloads import downloads
from hydix.report._export import check_outside
from hydix.report._folder import write_site
from hydix.report._page import chart_library, render_page
from hydix.report._what_if import what_if
from hydix.store.home import Home
from hydix.store.imports import import_record
from hydix.store.revisions import VALUE_KEY, all_revisions, standing, traced, with_status

_GERMAN_ZONES = ("AT", "DE_LU")
_SECTIONS = (
    *("history", "breakdown", "tomorrow", "market", "island", "renewable", "fossil", "what_if"),
    *("uncertainty", "restatements", "method", "downloads"),
)
_RESTATEMENTS_SHOWN = 25


def write_bulletin(home: Home, out: Path) -> Path:
    """Write the bulletin of `home` into the folder `out`, and return its `index.html`."""
    check_outside(home, out)
    settings, content, library = home.settings, _content(home, datetime.now(UTC)), chart_library()
    language = "de" if settings.zone in _GERMAN_ZONES else "en"
    scripts = ("history.js", "workings.js", "what_if.js")
    page = render_page("bulletin.html", scripts, content, settings.timezone, language)
    return write_site(out, page, {**content["downloads"], library.name: library.content})


def _content(home: Home, now: datetime) -> dict[str, Any]:
    """Gather all that the page shows. What is licensed and may not be shown never gets this far."""
    lake, settings = home.lake, home.settings
    timezone = settings.delivery_timezone
    today = now.astimezone(ZoneInfo(timezone)).date()
    revisions = all_revisions(lake)
    values = with_status(lake, traced(lake, standing(revisions)))
    imports, sources = import_record(lake), sources_in_use(home)
    held = held_values(home).filter(held_for="approval")
    # The sample has an end only to keep the demo short.
    overdue, last_day = overdue_values(home, now), None if home.is_sample else settings.last_day
    shown = series_in(lake)
    cards = [
        _overview.card(values, series, today, last_day, overdue.get(name)) for name, series in shown.items()
    ]
    comparators = [card for card in cards if card.series.is_comparator]
    latest = {card.name: card.value for card in cards if card.value}
    barred = sources.filter(IS_BARRED)
    restricted = _provenance.on_restricted_inputs(latest, barred)
    licensed = settings.report.show_licensed_inputs and restricted.isdisjoint(MARKET_INDICES)
    if barred.is_empty():  # The page is fit for publication, so its past revisions must be too.
        revisions = _provenance.without_figures(
            traced(lake, revisions), with_clearance(home, imports).filter(IS_BARRED)
        )
    bands, restated = _overview.bands(lake, values), _overview.restatements(revisions, licensed)

    markets = [latest[name] for name in MARKET_INDICES if name in latest]
    market = schedule = island = None
    if markets:
        market = _workings.market(lake, markets, timezone, licensed, restricted.isdisjoint(MARKET_INDICES))
    if "tomorrow" in latest.keys() - restricted:
        schedule = _workings.schedule(lake, latest["tomorrow"], timezone)
    if "island" in latest:
        island = _workings.island(lake, latest["island"], settings.timezone, "island" not in restricted)
    may_move_market = settings.report.market_what_if and restricted.isdisjoint(MARKET_INDICES)
    panel = what_if(market if may_move_market else None, latest["tomorrow"] if schedule else None)
    premiums = _provenance.without_barred_prices(green_premiums(values), barred)
    forward = _overview.forward_costs(lake, values if licensed else values.clear())
    indices = [SERIES[name] for name in latest if not SERIES[name].is_comparator]
    optional = {"renewable": indices, "fossil": comparators, "what_if": panel}
    return {
        "now": now,
        "zone": settings.zone,
        "report": settings.report,
        "publisher": settings.report.publisher,
        "sections": [name for name in _SECTIONS if optional.get(name, True)] if latest else ["method"],
        "shown_series": list(shown),
        "cards": [card for card in cards if card not in comparators],
        "comparators": comparators,
        "reforming": _workings.recorded_parameters(latest["grey"]).reforming if "grey" in latest else None,
        "premiums": _overview.newest_premiums(premiums),
        "own_sources": own_sources(home),
        "smooth": _overview.smooth_values(lake, values.unique("index_name", keep="last")),
        "forward": forward.filter(cutoff_date=market.newest["reference_date"]).to_dicts() if market else [],
        "what_if": panel,
        "latest": latest,
        "charted": {
            kind: [series.title for series in indices if series.cost_kind == kind]
            for kind in ("operating", "full")
        },
        "sample": home.is_sample,
        "has_proxy": "proxy" in values["basis"],
        "licensed": licensed,
        "restricted": restricted,
        "barred_sources": barred["source_name"].unique().sort().to_list(),
        "doubts": {name: SERIES[name].doubts_of(value, imports) for name, value in latest.items()},
        "outdated": set(on_withdrawn_files(lake).rows()),
        "held": set(held[VALUE_KEY].rows()),
        "schedule": schedule,
        "market": market,
        "island": island,
        "bands": [
            band
            for value in markets
            for band in bands.filter(
                index_name=value["index_name"], reference_date=value["reference_date"]
            ).to_dicts()
        ],
        "sensitivities": {
            name: _overview.sensitivities(lake, values, row)
            for name, row in latest.items()
            if SERIES[name].sensitivities
        },
        "restatements": _overview.newest_restatements(restated, _RESTATEMENTS_SHOWN),
        "restatement_count": restated.height,
        "withdrawn_files": imports.drop_nulls("withdrawn_at")
        .unique(["sha256", "withdrawn_at"], maintain_order=True)
        .sort(pl.col("withdrawn_at"), descending=True)
        .head(_RESTATEMENTS_SHOWN)
        .to_dicts(),
        "assumptions": _provenance.assumptions(latest, select_vintage(home.vintages, today)[0]),
        "departures": _provenance.departures(latest),
        "credits": _provenance.credits(sources),
        "downloads": downloads(values, restated, premiums, market, forward),
        "charts": {
            "history": _overview.history(values, bands),
            "schedule": schedule,
            "what_if": panel,
            "weeks": island and island.weeks,
            **(market.charts if market else {}),
        },
    }
