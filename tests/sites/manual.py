"""`python -m tests.sites.manual` writes docs/site-keys.md, from the keys' docstrings."""

import json
from pathlib import Path

from hydix.studies.sites import keys
from tests.studies.manual import choices_of

PAGE = Path(__file__).parents[2] / "docs" / "site-keys.md"
_INTRODUCTION = """\
# Keys of a study of sites

[Where to build](sites.md) explains them. Paths start from the study's folder. At the top, `title` names all
regions together; otherwise the file's name does. A study may also set any
[parameter, and the tables `[island]` and `[fetch]`](settings.md), as in
`capex_eur_kw = 1400` under `[wind]`. `--set` takes all of these keys, but a list of rules only
as a whole.
"""
_SECTIONS = (
    ("`[region]`", keys.RegionKeys, ""),
    (
        "`[weather]`",
        keys.WeatherKeys,
        "Without this table, a study gives land alone. A raster is a path, or a table with `file` and any of "
        "`layer`, `crs`, `nodata` and `credit`.",
    ),
    ("`[weather.open_meteo]`", keys.OpenMeteoKeys, ""),
    ("`[wind]`", keys.WindKeys, ""),
    ("`[pv]`", keys.PvKeys, ""),
    ("A rule", keys.Rule, "Each `[[wind.exclude]]`, `[[wind.only]]`, `[[pv.exclude]]` and `[[pv.only]]`."),
    ("`[map]`", keys.MapKeys, ""),
    ("`[ranking]`", keys.RankingKeys, ""),
)


def _default(field):
    if field.is_required():
        return "required"
    is_plain = isinstance(field.default, int | float | str) and field.default != ""
    return f"`{json.dumps(field.default)}`" if is_plain else ""


def page():
    parts = [_INTRODUCTION]
    for title, model, remark in _SECTIONS:
        rows = ["| key | default | meaning |", "| --- | --- | --- |"]
        for key, field in sorted(model.model_fields.items(), key=lambda entry: not entry[1].is_required()):
            choices = ", ".join(choices_of(field.annotation))
            rows.append(
                f"| `{key}` | {_default(field)} | {f'{choices}. ' if choices else ''}{field.description} |"
            )
        parts.append("\n\n".join(filter(None, [f"## {title}", remark, "\n".join(rows)])) + "\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
