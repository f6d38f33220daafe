"""Many small files that never change, read from one. Ten years of daily downloads are 3,650 of each sort.

A bundle holds the rows of the first so many files of a list. Its name says how many, and carries the hash
of their own names, which in turn carry the hashes of their content. So a bundle either gives exactly what
those files would, or it is not used. It is a cache: it may be deleted, and a damaged one is passed over.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from hydix.disk import sha256, write_atomically
from hydix.model.errors import HydixError
from hydix.store.table import from_parquet, to_parquet

MOST_LOOSE_FILES = 16
"""A bundle is renewed once more files than this lie outside it."""


@dataclass(frozen=True)
class Bundle:
    """The bundle of one list of files."""

    folder: Path
    schema: pl.Schema
    names: Sequence[str]
    """A name for each file, in order, which changes with its content."""
    read_from: Callable[[int], pl.DataFrame]
    """Reads the files themselves, from a position in `names` to the end."""

    def read(self) -> pl.DataFrame:
        """Return the rows of all files."""
        count, rows = self._bundled()
        loose = self.read_from(count)
        return loose if rows is None else pl.concat([rows, loose])

    def renew(self) -> None:
        """Bundle all files, if too many lie outside the bundle.

        This never fails the work that it follows: a bundle only saves time, and whoever needs a damaged file
        is told of it on reading.
        """
        if len(self.names) - self._bundled()[0] <= MOST_LOOSE_FILES:
            return
        newest = self._path(len(self.names))
        with suppress(OSError, HydixError):
            write_atomically(newest, to_parquet(self.read()))
            for path in self.folder.glob("[0-9]*.parquet"):
                if path != newest:
                    path.unlink(missing_ok=True)

    def _bundled(self) -> tuple[int, pl.DataFrame | None]:
        """Return how many of the files are bundled, and their rows if any are."""
        for path in self.folder.glob("[0-9]*.parquet"):
            with suppress(OSError, ValueError, HydixError):
                count = int(path.name.partition("-")[0])
                if path == self._path(count):
                    return count, from_parquet({path: path.read_bytes()}, self.schema, "delete it")
        return 0, None

    def _path(self, count: int) -> Path:
        contents = "\n".join([*self.schema, *self.names[:count]])
        return self.folder / f"{count}-{sha256(contents.encode())[:16]}.parquet"
