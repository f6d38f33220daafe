"""Where a layer is: its file, and the dataset in that file or archive."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from hydix.model.errors import InputError

_VECTORS = (".geojson", ".json", ".gpkg", ".shp", ".fgb", ".gml", ".kml")
_RASTERS = (".tif", ".tiff", ".nc", ".nc4", ".asc")
_BESIDE = (".dbf", ".shx", ".prj", ".cpg", ".tfw", ".gpkg-wal")
"""The files that GDAL reads along with one of the same name."""
_MOST_NAMED = 8


@dataclass(frozen=True)
class Layer:
    """One dataset, as a study names it."""

    path: Path
    address: str
    """What GDAL opens."""
    is_raster: bool
    part: str | None
    """The layer of a GeoPackage, the variable of a NetCDF file, or a band."""
    crs: str | None
    """Stands in for the file's own."""
    member: str | None
    """Its name in the zip archive, if it is in one."""

    @classmethod
    def at(cls, path: Path, part: str | None = None, crs: str | None = None) -> "Layer":
        """Find the dataset in a file. In a zip archive, `part` chooses among several files."""
        if not path.is_file():
            raise InputError(f"{path} is no file; correct its path, which starts from the study's folder.")
        address, member = str(path.resolve()), None
        if path.suffix.lower() == ".zip":
            members = _members(path)
            named = [name for name in members if part in (name, *_names_of(PurePosixPath(name)))]
            if len(named) == 1:
                members, part = named, None
            if len(members) > 1:
                raise choice_needed(path, members)
            member = members[0]
            address = f"/vsizip/{{{address}}}/{member}"
        suffix = PurePosixPath(address).suffix.lower()
        if suffix not in _VECTORS + _RASTERS:
            raise InputError(
                f"{path} is in no known format; use GeoJSON, GeoPackage, a shapefile, GeoTIFF or NetCDF."
            )
        return cls(path, address, suffix in _RASTERS, part, crs, member)

    def error(self, problem: str) -> InputError:
        """Return an error that names the file."""
        return InputError(f"{self.path}: {problem}.")

    def unreadable(self, cause: Exception) -> InputError:
        """Return the error for a file at which GDAL stopped."""
        said = str(cause.__cause__ or cause).replace(self.address, self.path.name).partition(";")[0]
        return self.error(f"it cannot be read ({said.strip('. ')[:150]}); download or export it again")


def choice_needed(path: Path, names: Sequence[str]) -> InputError:
    """Return the error for a file with several layers, of which the study names none."""
    listed = ", ".join(map(repr, names[:_MOST_NAMED])) + (", …" if len(names) > _MOST_NAMED else "")
    return InputError(f"{path} holds {listed}; choose one of them with the key layer.")


def files_of(path: Path) -> list[Path]:
    """List a layer's file and those that belong to it, such as a shapefile's table."""
    beside = [path.with_suffix(suffix) for each in _BESIDE for suffix in (each, each.upper())]
    return [path, *(file for file in (*beside, Path(f"{path}.aux.xml")) if file.is_file())]


def _names_of(member: PurePosixPath) -> tuple[str, str]:
    return member.name, member.stem


def _members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [PurePosixPath(name) for name in archive.namelist()]
    except (OSError, zipfile.BadZipFile):
        raise InputError(f"{path} is no whole zip archive; download it again.") from None
    # macOS adds a hidden twin of each file.
    members = [
        name for name in names if name.suffix.lower() in _VECTORS + _RASTERS and not name.name.startswith(".")
    ]
    without_metadata = [name for name in members if name.suffix.lower() != ".json"]
    if not members:
        raise InputError(f"{path} holds no shapefile, GeoPackage, GeoJSON or GeoTIFF; name another file.")
    return sorted(map(str, without_metadata or members))
