"""What the bulletin, the comparison and the map share: one page in both languages, and its chart library."""

import base64
import gzip
import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps

from hydix.model.settings import METHOD_VERSION
from hydix.model.units import HEATING_VALUES_KWH_KG
from hydix.pipeline.series import SERIES
from hydix.report._language import LANGUAGES, SITE, Language
from hydix.report._overview import components

_SCRIPT_TEXTS = ("basis.", "chart.", "clock.", "component.", "format.", "index.", "unit.")


class ChartLibrary(NamedTuple):
    """Plotly, compressed to two fifths of its size. The page unpacks it, also when it is opened from disk."""

    name: str
    content: bytes
    unpacked_hash: str


@cache
def chart_library() -> ChartLibrary:
    """Return the file that a site needs beside its page."""
    source = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    packed = base64.b64encode(gzip.compress(source, compresslevel=4, mtime=0))
    notice = b"// plotly.js, MIT licence, copyright Plotly, Inc.; as gzip in base 64.\n"
    name = f"hydix-plotly-{version('plotly')}.packed.js"
    return ChartLibrary(name, notice + b'window.packedPlotly = "' + packed + b'";\n', _script_hash(source))


def render_page(
    main: str, scripts: Sequence[str], content: Mapping[str, Any], timezone: str, default_language: str
) -> bytes:
    """Lay out a page.

    Args:
        main: The template of all between the toolbar and the footer.
        scripts: The page's own scripts, which run after the shared ones that define things.
        content: What the templates show. Its `charts` are what the scripts get.
        timezone: The clock of instants.
        default_language: The one that shows without JavaScript.
    """
    languages = [Language.load(code, timezone) for code in LANGUAGES]
    texts = {
        language.code: {key: text for key, text in language.texts.items() if key.startswith(_SCRIPT_TEXTS)}
        for language in languages
    }
    data = {**content["charts"], "heating_values": HEATING_VALUES_KWH_KG, "texts": texts}
    names = ("format.js", "charts.js", *scripts, "page.js")
    script = "\n".join((SITE / name).read_text(encoding="utf-8") for name in names)
    return (
        _environment()
        .get_template("page.html")
        .render(
            content,
            main=main,
            languages=languages,
            default_language=default_language,
            library=chart_library(),
            data=htmlsafe_json_dumps(data, json.dumps, separators=(",", ":"), allow_nan=False),
            script=script,
            script_hash=_script_hash(script.encode()),
            all_series=SERIES,
        )
        .encode()
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(SITE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "components": components,
        "as_date": date.fromisoformat,
        "heating_values": HEATING_VALUES_KWH_KG,
        "method_version": METHOD_VERSION,
        "version": version("hydix"),
    }
    environment.filters |= {
        "file_name": lambda written: PureWindowsPath(written).name,  # This splits at either slash.
        "numbered": lambda items: [(item, number) for number, item in enumerate(items)],
    }
    return environment


def _script_hash(script: bytes) -> str:
    """Return the hash by which the page's content security policy allows a script."""
    return base64.b64encode(hashlib.sha256(script).digest()).decode()
