"""What-if work with the index's own models, and no Dagster: island, dispatch, backtest and sites."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hydix_jobs.cli._studies import ScenarioArgument, VaryOption
from hydix_jobs.cli.common import FromOption, HomeOption, JsonOption, SetOption, ToOption, parse_range

app = typer.Typer()


@app.command()
def island(
    file: ScenarioArgument = None,
    profiles: Annotated[
        list[Path] | None,
        typer.Option("--profiles", metavar="FILE", help="Wind or PV profiles, or weather; repeatable."),
    ] = None,
    full_load_hours: Annotated[
        float | None, typer.Option(metavar="HOURS", help="Find the cheapest park for so many hours a year.")
    ] = None,
    firm_offtake_mw: Annotated[
        float | None,
        typer.Option(metavar="MW", help="Deliver hydrogen at this constant rate (1 MW is 30 kg/h)."),
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=MOST", help="Cap a capacity, as in wind_mw=1.5; repeatable."),
    ] = None,
    changes: SetOption = None,
    curve: Annotated[
        bool, typer.Option("--curve", help="Add the LCOH for every 250 full-load hours.")
    ] = False,
    vary: VaryOption = None,
    technology: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="What a file's single profile stands for; one for each --profiles."
        ),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The clock of times without an offset.")
    ] = None,
    wind_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Wind speeds that name no unit: m/s, km/h, mph or kn.")
    ] = None,
    time_limit_seconds: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop a firm offtake's search; 600 by default.")
    ] = None,
    home: HomeOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the flows of every step.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Size the off-grid park with the least LCOH for a 1 MW electrolyser, or for a scenario's plant."""
    from hydix_jobs.cli import _island

    targets = {"full_load_hours": full_load_hours, "firm_offtake_mw": firm_offtake_mw}
    assignments = [
        *(changes or []),
        *(f"island.limits.{text}" for text in limit or []),
        *(f"island.{key}={value}" for key, value in targets.items() if value is not None),
    ]
    arguments: dict[str, Any] = {
        "profiles": profiles,
        "scenario": file,
        "technology": technology,
        "timezone": timezone,
    }
    arguments |= {
        "wind_unit": wind_unit,
        "curve": curve,
        "time_limit_seconds": time_limit_seconds,
        "home": home,
    }
    _island.run(arguments, assignments, vary or [], out, as_json)


@app.command()
def dispatch(
    file: ScenarioArgument = None,
    prices: Annotated[
        list[Path] | None,
        typer.Option("--prices", metavar="FILE", help="Day-ahead prices; otherwise the home's."),
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A parameter, a limit such as plant.min_load=0.2, or sales.hydrogen_eur_kg.",
        ),
    ] = None,
    zone: Annotated[
        str | None, typer.Option("--zone", help="The bidding zone of --prices; otherwise AT.")
    ] = None,
    home: HomeOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the schedule.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Schedule a real plant for a day or a week of prices, with its loads, starts and delivery."""
    from hydix_jobs.cli import _dispatch

    _dispatch.run(file, prices or [], zone, home, *parse_range(first, last), changes or [], out, as_json)


@app.command()
def backtest(
    first: FromOption = None,
    last: ToOption = None,
    shape: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="week, seasonal, replay or smooth; otherwise all."),
    ] = None,
    changes: SetOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Test the curve's shapes, and past Market values, against the prices that came true."""
    from hydix_jobs.cli import _backtest

    _backtest.run(home, *parse_range(first, last), shape or [], changes or [], as_json)


@app.command()
def sites(
    study: Annotated[
        Path | None, typer.Argument(metavar="[STUDY]", help="A study in TOML.", show_default=False)
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the map, and files for QGIS and Excel.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A parameter, or a key of the study; repeatable."),
    ] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Map generated land, by default into example-map/.")
    ] = False,
    template: Annotated[
        bool, typer.Option("--template", help="Print a study with the paper's rules, to start from.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Map the eligible land of a region, and the cost of off-grid hydrogen in each of its cells."""
    from hydix_jobs.cli import _sites

    _sites.run(study, out, changes or [], example, template, as_json)
