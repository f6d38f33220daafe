"""A home: the folder of one installation and one bidding zone."""

import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hydix.config.renewable import load_renewable_rules
from hydix.config.settings import Settings, load_settings
from hydix.config.support import load_support_rules
from hydix.config.template import settings_template
from hydix.config.vintages import load_vintages
from hydix.disk import write_atomically
from hydix.model.errors import HydixError, InputError
from hydix.model.parameters import Parameters
from hydix.model.renewable import RenewableRules
from hydix.model.support import SupportRules
from hydix.model.validation import validated
from hydix.store import migrations
from hydix.store.lake import RESTORE, Lake

SETTINGS_FILE = "hydix.toml"


def home_path(path: Path | str | None = None) -> Path:
    """Return the folder named by `path`, by HYDIX_HOME, or else ./hydix-home."""
    return Path(path or os.environ.get("HYDIX_HOME") or "hydix-home").expanduser().resolve()


@dataclass(frozen=True)
class Home:
    """A home with its settings as they were when it was opened."""

    path: Path
    settings: Settings

    @classmethod
    def open(cls, path: Path | str | None = None, create: bool = False) -> "Home":
        """Open a home, migrate one of an older format, and refuse one of another zone or a newer format."""
        folder = home_path(path)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; name a folder with --home or HYDIX_HOME.")
        if create:
            folder.mkdir(parents=True, exist_ok=True)
        elif not folder.exists():
            raise InputError(
                f"There is no home at {folder}; name one with --home or HYDIX_HOME, "
                "or start one with `hydix init`, `hydix import` or `hydix demo`."
            )
        home = cls(folder, load_settings(folder / SETTINGS_FILE))
        if home._is_outdated():
            home._migrate()
        return home

    @classmethod
    def open_or_default(cls, path: Path | str | None = None) -> "Home":
        """Open a home. One that is not there has the default settings, and is made by its first import."""
        return cls.open(path) if home_path(path).exists() else cls(home_path(path), Settings())

    @classmethod
    def start(cls, path: Path | str | None, zone: str) -> "Home":
        """Give a new home its folders and a commented `hydix.toml`. An existing one is refused."""
        code = validated(Settings, {"zone": zone}, "--zone").zone
        home = cls.open(path, create=True)
        settings_file = home.path / SETTINGS_FILE
        if settings_file.exists():
            raise InputError(
                f"{settings_file} exists already and stays as it is; edit it, or name another home."
            )
        if home.has_data and code != home.settings.zone:
            raise InputError(
                f"{home.path} holds data of zone {home.settings.zone}; use another home for {code}."
            )
        write_atomically(settings_file, settings_template(code).encode())
        for folder in ("inbox", "parameters", "scenarios", "sites"):
            (home.path / folder).mkdir(exist_ok=True)
        return cls.open(path)

    @property
    def lake(self) -> Lake:
        """The Parquet files, which are the truth."""
        return Lake(self.path / "lake")

    @property
    def database(self) -> Path:
        """The DuckDB file, which is built from the lake."""
        return self.path / "hydix.duckdb"

    @cached_property
    def vintages(self) -> list[Parameters]:
        """The shipped parameter vintages and those in `parameters/`, oldest first."""
        return load_vintages(self.path / "parameters")

    @cached_property
    def renewable_rules(self) -> RenewableRules:
        """The shipped rules and facts on renewable power, with those of `parameters/renewable.toml`."""
        return load_renewable_rules(self.path / "parameters")

    @cached_property
    def support_rules(self) -> SupportRules:
        """The shipped rates and limits of support, with those of `parameters/support.toml`."""
        return load_support_rules(self.path / "parameters")

    @property
    def has_data(self) -> bool:
        """Something has been imported, which fixes the zone and whether the data is generated."""
        return bool(self._read_format())

    @property
    def is_sample(self) -> bool:
        """The home holds generated data, and never any other."""
        return bool(self._read_format().get("sample"))

    def claim(self, sample: bool) -> None:
        """Record the lake's format, zone and kind of data, unless they are recorded already."""
        with self.lake.lock("imports"):
            if not self.has_data:
                version = migrations.FORMAT_VERSION
                self._write_format({"format_version": version, "zone": self.settings.zone, "sample": sample})

    def _is_outdated(self) -> bool:
        marker = self._read_format()
        return bool(marker) and int(marker["format_version"]) < migrations.FORMAT_VERSION

    def _migrate(self) -> None:
        with self.lake.lock("migration"):
            while self._is_outdated():  # Another process may have done it meanwhile.
                marker = self._read_format()
                version = int(marker["format_version"])
                if version not in migrations.MIGRATIONS:
                    raise HydixError(f"{self._format_file} names no released format version; {RESTORE}.")
                migrations.MIGRATIONS[version](self.lake)
                self._write_format(marker | {"format_version": version + 1})

    def _write_format(self, marker: dict[str, Any]) -> None:
        write_atomically(self._format_file, json.dumps(marker, indent=2).encode())

    @property
    def _format_file(self) -> Path:
        return self.lake.path / "format.json"

    def _read_format(self) -> dict[str, Any]:
        has_imports = (self.lake.path / "imports").exists()
        try:
            marker = dict(json.loads(self._format_file.read_bytes()))
            version, zone = int(marker["format_version"]), marker["zone"]
        except FileNotFoundError:
            if has_imports:
                raise HydixError(f"{self._format_file} is missing; {RESTORE}.") from None
            return {}
        except (ValueError, KeyError, TypeError):
            raise HydixError(f"{self._format_file} is damaged; {RESTORE}.") from None
        if version > migrations.FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, "
                f"and this Hydix reads up to {migrations.FORMAT_VERSION}; upgrade Hydix."
            )
        if zone != self.settings.zone:
            raise InputError(
                f'{self.path} holds data of zone {zone}; set zone = "{zone}" in its {SETTINGS_FILE}, '
                f"or use another home for {self.settings.zone}."
            )
        return marker
