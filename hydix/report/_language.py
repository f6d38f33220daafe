"""The bulletin's two languages: their texts, and how they write numbers and dates."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from hydix.model.validation import flattened
from hydix.pipeline.series import SERIES
from hydix.sources.kinds import KINDS

SITE = Path(__file__).with_name("site")
LANGUAGES = ("de", "en")


def zone_title(zone: str, code: str) -> str:
    """Name a bidding zone in the language `code`: its country, and its part of that, as in `Denmark 1`."""
    from babel import Locale

    country, _, part = zone.partition("_")
    countries = Locale(code).territories
    if part in countries:
        return f"{countries[country]}–{countries[part]}"
    return f"{countries[country]} {part}".strip()


@dataclass(frozen=True)
class Language:
    """Writes for readers of one language, in one time zone."""

    code: str
    texts: Mapping[str, str]
    timezone: str

    @classmethod
    def load(cls, code: str, timezone: str) -> "Language":
        """Read a language's files, and add the titles that the series and the kinds of input bring."""
        texts: dict[str, Any] = {}
        for name in (f"{code}.toml", f"sites.{code}.toml"):
            texts |= tomllib.loads((SITE / name).read_text(encoding="utf-8"))
        texts["index"] = {name: series.title for name, series in SERIES.items()}
        texts["what"] = {name: series.summaries[code] for name, series in SERIES.items()}
        texts["kind"] = {name: kind.titles[code] for name, kind in KINDS.items()}
        return cls(code, flattened(texts), timezone)

    def text(self, key: str, **fields: object) -> str:
        """Return a text with its fields filled in."""
        return self.texts[key].format(**fields)

    def name(self, group: str, key: str) -> str:
        """Translate a name from the data; one without a translation stays as it is."""
        return self.texts.get(f"{group}.{key}", key)

    def number(self, value: float, digits: int | None = None, signed: bool = False) -> str:
        """Write a number with so many decimals, or without `digits` with as many as it has, up to six."""
        text = f"{abs(value):,.{6 if digits is None else digits}f}"
        text = text.rstrip("0").rstrip(".") if digits is None else text
        is_zero = not text.strip("0.")
        sign = ""
        if value < 0 and not is_zero:
            sign = "−"
        elif signed and not is_zero:
            sign = "+"
        return sign + text.translate(str.maketrans(".,", self.texts["format.separators"]))

    def percent(self, share: float, digits: int | None = None, signed: bool = False) -> str:
        """Write a share in per cent."""
        return self.text("format.percent", number=self.number(100 * share, digits, signed))

    def period(self, start: date, months: int) -> str:
        """Write a delivery month, quarter or year."""
        names = {1: self.texts["format.months"].split()[start.month - 1], 3: f"Q{(start.month + 2) // 3}"}
        return f"{names.get(months, '')} {start.year}".strip()

    def date(self, day: date) -> str:
        """Write a day."""
        month_name = self.texts["format.months"].split()[day.month - 1]
        return self.text("format.date", day=day.day, month=day.month, month_name=month_name, year=day.year)

    def instant(self, instant: datetime) -> str:
        """Write an instant on the zone's clock."""
        local = instant.astimezone(ZoneInfo(self.timezone))
        return f"{self.date(local)}, {local:%H:%M} {self.name('clock', f'{local:%Z}')}"
