"""A study file with its changes applied, and the files that it names."""

import difflib
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydix.config.fetch import FetchSettings
from hydix.config.toml import read_toml
from hydix.config.vintages import load_vintages
from hydix.model.errors import InputError
from hydix.model.finance import wacc
from hydix.model.parameters import Capm, Parameters, select_vintage
from hydix.model.settings import IslandSettings, MethodSettings
from hydix.model.validation import flattened, known_keys, merged, validated
from hydix.sources.files import load_bytes, named_errors
from hydix.sources.land.layer import files_of
from hydix.sources.weather.places import Place, read_places
from hydix.studies._arguments import nested
from hydix.studies.overrides import overridden
from hydix.studies.sites.keys import Rule, StudyKeys
from hydix.studies.supply.files import headers_beside

_LIBRARIES = ("netCDF4", "pyogrio", "pyproj", "rasterio", "shapely", "xarray")


@dataclass(frozen=True)
class Study:
    """What to screen, and with which costs."""

    path: Path
    keys: StudyKeys
    parameters: Parameters
    island: IslandSettings

    @classmethod
    def load(
        cls,
        path: Path,
        vintage: Parameters,
        island: IslandSettings,
        changes: Mapping[str, Any] | None = None,
        fetch: FetchSettings | None = None,
    ) -> "Study":
        """Read a study. Beside its own keys, it may set any parameter and any of Island's settings.

        Args:
            path: Its file.
            vintage: The parameters to start from.
            island: The settings to start from.
            changes: Nested tables that come before the file's.
            fetch: The settings of downloads to start from.
        """
        own: dict[str, Any] = {"fetch": fetch.model_dump()} if fetch else {}
        parameters, method = vintage, MethodSettings(island=island)
        for where, tables in ((str(path), read_toml(path)), ("`changes`", changes or {})):
            of_study, of_costs = _sorted_keys(tables)
            own = merged(own, of_study)
            keys = _validated(own, where)
            parameters, method = overridden(parameters, method, of_costs, ["island"], where)
        if method.island.firm_offtake_mw is not None:
            raise InputError(
                "A firm offtake takes too long to size in every cell; remove island.firm_offtake_mw, "
                "and size it for the best sites with `hydix island`."
            )
        return cls(path, keys, parameters, method.island)

    @property
    def title(self) -> str:
        """The name of the whole region."""
        return self.keys.title or self.path.stem

    @property
    def departures(self) -> dict[str, Any]:
        """The parameters and Island's settings that are not the shipped ones, by dotted key."""

        def values(parameters: Parameters, island: IslandSettings) -> dict[str, Any]:
            # However the cost of capital was set, only the rate counts.
            unread: dict[str, Any] = {"valid_from": True, "finance": set(Capm.model_fields)}
            given = flattened(parameters.model_dump(exclude=unread) | {"island": island.model_dump()})
            return given | {"finance.rate": wacc(parameters.finance)}

        shipped, _ = select_vintage(load_vintages(), self.parameters.valid_from)
        usual = values(shipped, IslandSettings())
        return {
            key: value for key, value in values(self.parameters, self.island).items() if value != usual[key]
        }

    def file(self, written: str) -> Path:
        """Return the path that a key names. It starts from the study's folder."""
        return self.path.parent / Path(written.replace("\\", "/")).expanduser()

    def rules(self, technology: str) -> list[tuple[str, Rule]]:
        """List a technology's rules in the order in which they take land, each with `only` or `exclude`."""
        land = self.keys.land[technology]
        both = [*(("only", rule) for rule in land.only), *(("exclude", rule) for rule in land.exclude)]
        return both if land.build else []

    def listed_places(self) -> list[Place]:
        """Read the table of places, if the study names one."""
        if not (self.keys.weather and self.keys.weather.places):
            return []
        path = self.file(self.keys.weather.places)
        data = load_bytes(path)
        with named_errors(str(path)):
            return read_places(data, path.parent)

    def files(self) -> list[Path]:
        """List the files on which the result depends, as far as they can be told. Some may be absent."""
        weather = self.keys.weather
        rules = [rule for technology in self.keys.land for _, rule in self.rules(technology)]
        names = [self.keys.region.file]
        names += [name for rule in rules for each in (rule, *rule.unless) for name in each.file]
        series: list[Path] = []
        if weather:
            names += [atlas.file for atlas in weather.atlases.values()]
            names += filter(None, [weather.places, *(weather.grid or ())])
            with suppress(InputError):
                series = [path for place in self.listed_places() for path, _ in place.files]
            series += [header for path in series for header in headers_beside(path)]
            if weather.open_meteo:
                series = sorted(self.file(weather.open_meteo.folder).glob(f"*_{weather.open_meteo.year}_*"))
        layers = [path for name in names for path in files_of(self.file(name))]
        return list(dict.fromkeys([self.path, *layers, *series]))


def template() -> str:
    """Return a commented study with the rules of Povacz and Bhandari."""
    return Path(__file__).with_name("template.toml").read_text(encoding="utf-8")


def require_extra() -> None:
    """Say what to install, if a library of the extra is absent."""
    for name in _LIBRARIES:
        try:
            __import__(name)
        except ImportError:
            raise InputError(
                f"A map of sites needs the extra hydix[sites], of which {name} is missing; install Hydix "
                "again with it: pip install '.[sites]' in its folder, or '[sites]' after the wheel's name."
            ) from None


def _sorted_keys(tables: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part a study's own keys from those of the costs. An unknown key goes with the one most like it."""
    of_costs = {*known_keys(Parameters), *known_keys(IslandSettings, "island."), "finance.rate"}
    of_study = set(known_keys(StudyKeys))
    own: dict[str, Any] = {}
    costs: dict[str, Any] = {}
    for key, value in flattened(tables).items():
        if re.search(r"\.(only|exclude)(\.\d|\[)", key):
            raise InputError(f"{key} names one rule, which only the study file can change; edit it there.")
        alike = difflib.get_close_matches(key, sorted(of_costs | of_study), n=1)
        is_own = key in of_study or not alike or alike[0] in of_study
        (own if is_own else costs)[key] = value
    return nested(own), nested(costs)


def _validated(tables: Mapping[str, Any], where: str) -> StudyKeys:
    """Validate the keys. A message counts the rules from 1, as people do."""
    try:
        return validated(StudyKeys, tables, where)
    except InputError as error:
        numbered = r"\b(only|exclude|unless)\.(\d+)"
        raise InputError(re.sub(numbered, lambda at: f"{at[1]}[{int(at[2]) + 1}]", str(error))) from None
