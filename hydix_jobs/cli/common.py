"""Options and output that the commands share."""

import json
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydix.model.calendar import to_date
from hydix.model.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

HomeOption = Annotated[
    Path | None,
    typer.Option("--home", help="The installation's folder; otherwise HYDIX_HOME, or ./hydix-home."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a parameter; repeatable.")
]
FromOption = Annotated[str | None, typer.Option("--from", metavar="DATE", help="First date, as YYYY-MM-DD.")]
ToOption = Annotated[str | None, typer.Option("--to", metavar="DATE", help="Last date, as YYYY-MM-DD.")]
IndexOption = Annotated[
    list[str] | None,
    typer.Option("--index", metavar="NAME", help="An index, such as tomorrow or market_fix; repeatable."),
]


def parse_range(first: str | None, last: str | None) -> tuple[date | None, date | None]:
    """Read `--from` and `--to`."""
    start = to_date(first, "--from") if first else None
    end = to_date(last, "--to") if last else None
    if start and end and start > end:
        raise InputError(f"--from {start} is after --to {end}; swap them.")
    return start, end


def parse_indices(names: Sequence[str] | None) -> list[str]:
    """Read index names; none stands for all."""
    from hydix.pipeline.series import SERIES, series_named

    return [series_named(name).name for name in names] if names else sorted(SERIES)


def print_json(data: object) -> None:
    """Print JSON, with dates and instants in ISO 8601."""
    print(json.dumps(data, indent=2, default=_as_text, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    """Print aligned columns, those named in `right` flush right. No cell is cut or read as markup."""
    lines = [list(headers), *(["" if cell is None else str(cell) for cell in row] for row in rows)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(headers))]
    for line in lines:
        cells = zip(headers, line, widths, strict=True)
        print("  ".join(c.rjust(w) if h in right else c.ljust(w) for h, c, w in cells).rstrip())


def print_warnings(warnings: Iterable[str]) -> None:
    """Print what does not stop a command, but must not be overlooked."""
    for warning in warnings:
        print(f"Warning: {warning}")


def progress() -> "Progress":
    """Return a progress display on standard error, which shows only in a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    return Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False)


def _as_text(value: object) -> str:
    return value.isoformat() if isinstance(value, date | datetime) else str(value)
