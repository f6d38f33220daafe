"""A table of places, each with its position and its files of weather or profiles."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from hydix.model.errors import InputError
from hydix.model.frames import TECHNOLOGIES
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.numbers import numbers
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.splitting import sheets_of

_NAME = "site|place|name|station|ort|standort"
_LATITUDE = "(lat|latitude|breite|breitengrad)(deg|degrees|n)?"
_LONGITUDE = "(lon|lng|long|longitude|lange|laenge|langengrad|laengengrad)(deg|degrees|e)?"
_FILE = "file|filename|path|datei"


@dataclass(frozen=True)
class Place:
    """Where a series of weather holds."""

    name: str
    latitude: float
    longitude: float
    files: tuple[tuple[Path, str | None], ...] = ()
    """Each with the technology that its single profile stands for, if the table names one."""


def read_places(data: bytes, folder: Path) -> list[Place]:
    """Read a table with the columns site, latitude, longitude and file, and perhaps technology.

    Args:
        data: The file's content: text or a workbook.
        folder: Where the paths in it start.

    Returns:
        The places in the table's order. Rows with the same name and position are one place.
    """
    for sheet in sheets_of(data):
        for index in range(len(sheet.head)):
            table = sheet.under(index)
            if all(table.find_all(pattern) for pattern in (_LATITUDE, _LONGITUDE, _FILE)):
                return _places(table, folder)
    raise InputError("it lacks a header with the columns site, latitude, longitude and file; add one")


def _places(table: Sheet, folder: Path) -> list[Place]:
    north, east, file = (table.only(pattern) for pattern in (_LATITUDE, _LONGITUDE, _FILE))
    is_remark = table.text(0).str.starts_with("#") | ((table.text(north) == "") & (table.text(file) == ""))
    table = table.where(~is_remark & (table.text(file) != table.header[file])).checked(is_last=False)
    if not len(table):
        raise InputError("it names no place; add a row for each")
    table.refuse(table.text(file) == "", "it names no file; add the path of the place's weather")
    name, technology = table.find(*_NAME.split("|")), table.find("technology")
    technologies = pl.repeat("", len(table), eager=True) if technology is None else table.text(technology)
    problem = f"is no technology; use one of {', '.join(TECHNOLOGIES)}, or clear the cell"
    table.refuse(~technologies.is_in(["", *TECHNOLOGIES]), problem, technologies)
    columns = (
        table.text(file if name is None else name),
        _degrees(table, north, 90),
        _degrees(table, east, 180),
        table.text(file),
        technologies,
    )
    places: dict[str, Place] = {}
    for index, (title, latitude, longitude, path, kind) in enumerate(zip(*columns, strict=True)):
        place = places.setdefault(title or path, Place(title or path, latitude, longitude))
        if (place.latitude, place.longitude) != (latitude, longitude):
            raise table.error(
                index, f"{shown(title)} has another position above; give each place its own name"
            )
        files = (*place.files, (folder / re.sub(r"\\", "/", path), kind or None))
        places[place.name] = replace(place, files=tuple(dict.fromkeys(files)))
    at_position: dict[tuple[float, float], Place] = {}
    for place in places.values():
        first = at_position.setdefault((place.latitude, place.longitude), place)
        if first is not place:
            raise InputError(
                f"{shown(first.name)} and {shown(place.name)} have the same position; "
                "give them one name if their files belong together, or remove one"
            )
    return list(places.values())


def _degrees(table: Sheet, column: int, limit: int) -> pl.Series:
    degrees = numbers(table, column, ReadOptions(), is_small=True)
    problem = f"is no {table.header[column]} in degrees; write it like 48.2"
    table.refuse(~(degrees.abs() <= limit).fill_null(False), problem, table.text(column))
    return degrees
