"""Writes bulletins, and reads them without a browser."""

import json
import re
from dataclasses import replace

from hydix.config.report import ReportSettings
from hydix.report.bulletin import write_bulletin

MARKUP = "</script><img src=x onerror=alert(1)>{{ 7*7 }}\"'&amp;"
FORMULA = "=1+1'); DROP TABLE index_values; --"


def write(home, out, **report):
    """Write a home's bulletin with these settings, and return its page."""
    settings = home.settings.model_copy(update={"report": ReportSettings(**report)})
    return write_bulletin(replace(home, settings=settings), out)


def embedded(page):
    """Return the data that a page holds for its charts."""
    return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text(), re.DOTALL)[1])
