"""What the commands of the studies share: `--vary`, the progress bar, and the wording of errors."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from hydix.model.errors import HydixError
from hydix_jobs.cli.common import progress

ScenarioArgument = Annotated[
    Path | None, typer.Argument(metavar="[FILE]", help="A scenario in TOML.", show_default=False)
]
VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUES",
        help="1,2,3 or +-30% or 1..3:5 or uniform(a,b), triangular(a,m,b), normal(m,s); repeatable.",
    ),
]

_IN_COMMAND_WORDS = {
    "`changes`": "--set",
    "`curve`": "--curve",
    "`first`": "--from",
    "`last`": "--to",
    "`prices`": "--prices",
    "`profiles`": "--profiles",
    "`shapes`": "--shape",
    "`technology`": "--technology",
    "`time_limit_seconds`": "--time-limit-seconds",
    "`vary`": "--vary",
    "`zone`": "--zone",
    "The arguments of `size_island`": "The options of hydix island",
}


@contextmanager
def arguments_as_options() -> Iterator[None]:
    """Where a study's error names a Python argument in backticks, name the command's option instead."""
    try:
        yield
    except HydixError as error:
        message = str(error)
        for argument, option in _IN_COMMAND_WORDS.items():
            message = message.replace(argument, option)
        error.args = (message,)
        raise


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Show a bar, and yield the `on_progress` that moves it."""
    with progress() as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
