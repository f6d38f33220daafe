"""Lists what a program can rely on. `python -m tests.released.surface` adds today's to the two lists here.

Run that when a version is released. It uses only released names, so it also runs on an earlier commit.
"""

import ast
import inspect
import os
import pkgutil
import shutil
import tarfile
import tempfile
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import duckdb
from typer.main import get_command

import hydix as library
from hydix.config.settings import Settings
from hydix.model.parameters import Parameters
from hydix.model.validation import known_keys
from hydix.sources.sample import sample_files
from hydix.studies.scenario import Scenario
from hydix_jobs.cli.main import app
from tests.command import hydix
from tests.sources.stand_in import StandIn

INTERFACES = Path(__file__).with_name("interfaces.txt")
PYTHON_NAMES = Path(__file__).with_name("python_names.txt")
_STORED_HOME = Path(__file__).parents[1] / "stored_homes" / "format-1.tar.xz"
_PUBLIC_MODULES = {
    "sources": "files reading sample services settings",
    "studies": "backtest island overrides project result scenario sweep sweep_page",
    "report": "bulletin project settings spreadsheet",
}


def interfaces(folder, demo_home):
    """Return a line for each command, flag, setting, JSON key, table, column, file and Dagster name."""
    home = folder / "home"
    with tarfile.open(_STORED_HOME) as archive:
        archive.extractall(home, filter="data")
    return {
        *_commands(get_command(app), "hydix"),
        *(f"setting {key}" for key in known_keys(Settings)),
        *(f"parameter {key}" for key in known_keys(Parameters)),
        *(f"scenario {key}" for key in known_keys(Scenario)),
        *_json_keys(folder, home, demo_home),
        *_tables(home),
        *(
            f"download {path.name}"
            for path in (demo_home / "bulletin").glob("hydix-*")
            if path.suffix != ".js"
        ),
        *_dagster_names(home),
    }


def _commands(command, path):
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"command {path} {option}" for option in parameter.opts if option.startswith("-"))
    for name, below in getattr(command, "commands", {}).items():
        yield from _commands(below, f"{path} {name}")


def _json_keys(folder, home, demo_home):
    for name, data in sample_files().items():
        (folder / name).write_bytes(data)
    profiles = folder / "sample_profiles.csv"
    (home / "parameters" / "new.toml").write_text("valid_from = 2024-02-20\nelectrolyser.efficiency = 0.7")
    with StandIn() as service:
        (folder / "fetching").mkdir()
        period = "first_day = 2025-01-18\nlast_day = 2025-01-19\n"
        (folder / "fetching" / "hydix.toml").write_text(period + service.toml())
        outputs = {"fetch": hydix("fetch", "--json", home=folder / "fetching")}
    calls = [
        (home, "run --from 2024-01-18 --index tomorrow --index market_fix"),
        (home, "status"),
        (home, "show --hhv"),
        (home, "imports"),
        (home, "verify --index island"),
        (home, "explain tomorrow 2024-01-25"),
        (home, "explain market_opt 2024-02-18"),
        (home, "explain island 2024-01-18"),
        (home, f"export --out {folder / 'values.csv'}"),
        (demo_home, f"report --out {demo_home / 'bulletin'}"),
        (
            folder / "new",
            f"import {folder / 'sample_prices.csv'} {folder / 'sample_futures.csv'} {profiles}",
        ),
        (home, "dispatch"),
        (demo_home, "backtest --shape week --from 2025-01-18 --set hpfc.min_coverage=0.1"),
        (home, f"island --profiles {profiles} --vary wind.capex_eur_kw=1500,1600"),
        (home, "calc --example beckum-e53"),
        (home, "calc --example park-and-grid"),
        (home, "sweep --example beckum-tariff --vary electrolyser.capex_eur_kw=900,1100"),
    ]
    for place, call in calls:
        printed = hydix(*call.split(), "--json", home=place)
        yield from (f"json {call.split()[0]} {key}" for key in _paths(printed.json()))
    yield from (f"json fetch {key}" for key in _paths(outputs["fetch"].json()))


def _paths(data, prefix=""):
    if isinstance(data, list):
        for item in data:
            yield from _paths(item, f"{prefix}[]")
    elif isinstance(data, dict):
        for key, value in data.items():
            yield f"{prefix}.{key}"
            yield from _paths(value, f"{prefix}.{key}")


def _tables(home):
    columns = "SELECT table_name, column_name, data_type FROM information_schema.columns"
    macros = "SELECT function_name FROM duckdb_functions() WHERE NOT internal"
    with duckdb.connect(shutil.copy(home / "hydix.duckdb", home / "copy.duckdb")) as connection:
        yield from (
            f"column {table}.{name} {kind}" for table, name, kind in connection.sql(columns).fetchall()
        )
        yield from (f"macro {name}" for (name,) in connection.sql(macros).fetchall())
    for table in ("values", "breakdown", "revisions", "scenarios"):
        library.export(home / "export.csv", table=table, home=home)
        header = (home / "export.csv").read_text().partition("\n")[0]
        yield from (f"export {table}.{name}" for name in header.split(","))


def _dagster_names(home):
    with patch.dict(os.environ, HYDIX_HOME=str(home)):
        repository = import_module("hydix_jobs.definitions").defs.get_repository_def()
    graph = repository.asset_graph
    for key in graph.get_all_asset_keys():
        node = graph.get(key)
        key_format = getattr(node.partitions_def, "fmt", None)
        yield f"asset {key.to_user_string()} in {node.group_name}, keys {key_format}"
    yield from (f"check {key.to_user_string()}" for key in graph.asset_check_keys)
    for job in repository.get_all_jobs():
        if not job.name.startswith("__"):
            yield from (f"job {job.name}, step {node.name}" for node in job.nodes)
    yield from (f"sensor {sensor.name}" for sensor in repository.sensor_defs)
    yield from (f"schedule {schedule.name}" for schedule in repository.schedule_defs)


def python_names():
    """Return a line for each public name: `module:name`, and for what can be called its arguments.

    An argument ends in `=` if it is optional. Those after `*` are given by keyword only.
    """
    modules = ["hydix", "hydix.api"]
    modules += [
        f"hydix.{package}.{name}" for package, names in _PUBLIC_MODULES.items() for name in names.split()
    ]
    for package in ("hydix.model", "hydix.config"):
        found = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
        modules += [module.name for module in found if "._" not in module.name]
    lines = set()
    for module in map(import_module, modules):
        for name in _own_names(module):
            value = getattr(module, name)
            lines.add(f"{module.__name__}:{name}{_arguments(value)}")
            if inspect.isclass(value) and value.__module__.startswith("hydix"):
                for member in public_members(value):
                    arguments = _arguments(
                        inspect.getattr_static(value, member, None) and getattr(value, member)
                    )
                    lines.add(f"{module.__name__}:{name}.{member}{arguments}")
    return lines


def public_members(cls):
    """Name the methods, properties and fields that Hydix itself gives a class."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("hydix")]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    return {name for name in names if not name.startswith(("_", "model_"))}


def _own_names(module):
    names = set(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names |= {
                name.id for target in targets for name in ast.walk(target) if isinstance(name, ast.Name)
            }
    return {name for name in names if not name.startswith("_")}


def _arguments(value):
    is_own_class = inspect.isclass(value) and value.__module__.startswith("hydix")
    is_function = inspect.isfunction(inspect.unwrap(value)) if callable(value) else False
    if not (is_function or inspect.ismethod(value) or (is_own_class and not issubclass(value, Exception))):
        return ""
    if hasattr(value, "model_rebuild"):
        value.model_rebuild()  # Until then, a section's signature names no field.
    words = []
    for name, parameter in inspect.signature(value).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            words.append(name if parameter.default is parameter.empty else f"{name}=")
    return f"({', '.join(words)})"


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        hydix("demo", home=folder / "demo")
        for path, lines in (
            (INTERFACES, interfaces(folder, folder / "demo")),
            (PYTHON_NAMES, python_names()),
        ):
            known = path.read_text().splitlines() if path.exists() else []
            path.write_text("".join(f"{line}\n" for line in sorted({*known, *lines})))


if __name__ == "__main__":
    main()
