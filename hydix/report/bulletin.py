"""The bulletin: a static site in German and English that asks nothing of any other host."""

import base64
import hashlib
import json
from datetime import UTC, date, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps

from hydix.model.market import MARKET_INDICES
from hydix.model.parameters import select_vintage
from hydix.model.settings import METHOD_VERSION
from hydix.model.units import HEATING_VALUES_KWH_KG
from hydix.pipeline.publication.clearance import IS_BARRED, sources_in_use, with_clearance
from hydix.pipeline.publication.holds import held_values
from hydix.pipeline.publication.outdated import on_withdrawn_files
from hydix.pipeline.publication.status import overdue_values
from hydix.pipeline.series import SERIES
from hydix.report import _overview, _provenance, _workings
from hydix.report._downloads import downloads
from hydix.report._export import check_outside
from hydix.report._folder import write_site
from hydix.report._language import LANGUAGES, SITE, Language
from hydix.report._tables import standing
from hydix.store.home import Home
from hydix.store.imports import import_record
from hydix.store.revisions import VALUE_KEY, all_revisions, traced

_GERMAN_ZONES = ("AT", "DE_LU")
_SCRIPTS = ("format.js", "charts.js", "history.js", "workings.js", "page.js")
_RESTATEMENTS_SHOWN = 25
_SCRIPT_TEXTS = ("basis.", "chart.", "clock.", "component.", "format.", "index.", "unit.")


def write_bulletin(home: Home, out: Path) -> Path:
    """Write the bulletin of `home` into the folder `out`, and return its `index.html`."""
    check_outside(home, out)
    content = _content(home, datetime.now(UTC))
    library = f"hydix-plotly-{version('plotly')}.min.js"
    site = {
        **content["downloads"],
        library: (files("plotly") / "package_data" / "plotly.min.js").read_bytes(),
    }
    return write_site(out, _page(home, content, library).encode(), site)


def _content(home: Home, now: datetime) -> dict[str, Any]:
    """Gather all that the page shows. What is licensed and may not be shown never gets this far."""
    lake, settings = home.lake, home.settings
    timezone = settings.delivery_timezone
    today = now.astimezone(ZoneInfo(timezone)).date()
    revisions = all_revisions(lake)
    values, imports, sources = traced(lake, standing(revisions)), import_record(lake), sources_in_use(home)
    held = held_values(home).filter(held_for="approval")
    # The sample has an end only to keep the demo short.
    overdue, last_day = overdue_values(home, now), None if home.is_sample else settings.last_day
    cards = [
        _overview.card(values, series, today, last_day, overdue.get(name)) for name, series in SERIES.items()
    ]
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
    return {
        "now": now,
        "cards": cards,
        "latest": latest,
        "charted": {
            kind: [SERIES[name].title for name in latest if SERIES[name].cost_kind == kind]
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
        "restatements": restated.head(_RESTATEMENTS_SHOWN).to_dicts(),
        "restatement_count": restated.height,
        "withdrawn_files": imports.drop_nulls("withdrawn_at")
        .unique(["sha256", "withdrawn_at"], maintain_order=True)
        .sort(pl.col("withdrawn_at"), descending=True)
        .head(_RESTATEMENTS_SHOWN)
        .to_dicts(),
        "assumptions": _provenance.assumptions(latest, select_vintage(home.vintages, today)[0]),
        "departures": _provenance.departures(latest),
        "credits": _provenance.credits(sources),
        "downloads": downloads(values, restated, market),
        "charts": {
            "history": _overview.history(values, bands),
            "schedule": schedule,
            "weeks": island and island.weeks,
            **(market.charts if market else {}),
        },
    }


def _page(home: Home, content: dict[str, Any], library: str) -> str:
    settings = home.settings
    languages = [Language.load(code, settings.timezone) for code in LANGUAGES]
    texts = {
        language.code: {key: text for key, text in language.texts.items() if key.startswith(_SCRIPT_TEXTS)}
        for language in languages
    }
    data = {**content["charts"], "heating_values": HEATING_VALUES_KWH_KG, "texts": texts}
    script = "\n".join((SITE / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    environment = Environment(
        loader=FileSystemLoader(SITE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"components": _overview.components, "as_date": date.fromisoformat}
    return environment.get_template("page.html").render(
        content,
        languages=languages,
        default_language="de" if settings.zone in _GERMAN_ZONES else "en",
        zone=settings.zone,
        report=settings.report,
        heating_values=HEATING_VALUES_KWH_KG,
        method_version=METHOD_VERSION,
        version=version("hydix"),
        library=library,
        data=htmlsafe_json_dumps(data, json.dumps, separators=(",", ":"), allow_nan=False),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
