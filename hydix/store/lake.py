"""The Parquet lake: partitions that are replaced whole, and logs that only grow."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path

import polars as pl

from hydix.disk import locked, sha256, write_atomically
from hydix.model.errors import HydixError
from hydix.store.bundles import Bundle
from hydix.store.table import Table, from_parquet, to_parquet

RESTORE = "restore it from a backup"
RECOMPUTE = "delete it, and `hydix run` computes it again"
_DAY = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Lake:
    """A folder of tables. Writers hold a `lock`; readers need none, as every file appears whole."""

    path: Path

    def lock(self, name: str, wait: bool = True) -> AbstractContextManager[None]:
        """Keep other processes out of the work called `name`."""
        return locked(self.path / "locks" / name, wait)

    def files(self, table: Table) -> list[Path]:
        """List a table's files in order."""
        return [self.path / table.name / name for name in self.file_names(table)]

    def file_names(self, table: Table) -> list[str]:
        """List the names of a table's files in order. For a log, they stand for its whole content."""
        try:
            names = os.listdir(self.path / table.name)  # noqa: PTH208 - paths take ten times as long
        except FileNotFoundError:
            return []
        return sorted(name for name in names if name.endswith(".parquet") and name[0] != ".")

    def read(self, table: Table, days: Collection[date] | None = None) -> pl.DataFrame:
        """Return a whole table, or the rows whose date column holds one of `days`."""
        if days is None:
            return self._read(table, self.files(table))
        paths = sorted({self.path / table.name / table.file_name(day) for day in days})
        return self._read(table, paths).filter(pl.col(table.date_column).is_in(list(days)))

    def dates(self, table: Table) -> set[date]:
        """Return the dates for which a table has rows."""
        if table.file_per == "day":
            return {date.fromisoformat(path.stem) for path in self.files(table) if _DAY.fullmatch(path.stem)}
        return set(self._read(table, self.files(table), [table.date_column]).to_series().unique())

    def replace(self, table: Table, days: Iterable[date], rows: pl.DataFrame) -> None:
        """Make `rows` all that the table holds for `days`. A file that would not change is left alone."""
        column = pl.col(table.date_column)
        for name, group in groupby(sorted(days), table.file_name):
            is_replaced = column.is_in(list(group))
            path = self.path / table.name / name
            new = rows.filter(is_replaced)
            if table.file_per != "day":
                old = self._read(table, [path])
                new = pl.concat([old.filter(~is_replaced), new]).sort(column, maintain_order=True)
                if new.equals(old):
                    continue
            self._write(path, new)

    def replace_part(self, table: Table, part: str, rows: pl.DataFrame) -> None:
        """Replace the file called `part` of a table that is not split by date."""
        self._write(self.path / table.name / f"{part}.parquet", rows)

    def read_part(self, table: Table, part: str) -> pl.DataFrame:
        """Return what `replace_part` wrote."""
        return self._read(table, [self.path / table.name / f"{part}.parquet"])

    def append(self, table: Table, rows: pl.DataFrame) -> None:
        """Add the next numbered file to a log. Its name carries its hash."""
        number = len(self.file_names(table)) + 1
        data = to_parquet(rows)
        write_atomically(self.path / table.name / f"{number:06}-{sha256(data)[:16]}.parquet", data)
        write_atomically(self.path / table.name / "count", f"{number}\n".encode())
        self.log_bundle(table).renew()

    def read_log(self, table: Table) -> pl.DataFrame:
        """Return a log's rows in order. Raise if a file is missing, or one outside the bundle is altered."""
        return self.log_bundle(table).read()

    def log_bundle(self, table: Table) -> Bundle:
        """Return the bundle of a log's files, or raise if one is missing."""
        names, missing = self._log_names(table)
        if missing:
            raise HydixError(f"{missing[0]}; {RESTORE}.")

        def read_from(start: int) -> pl.DataFrame:
            files, altered = self._log_files(table, names[start:])
            if altered:
                raise HydixError(f"{altered[0]}; {RESTORE}.")
            return from_parquet(files, table.schema, RESTORE)

        return Bundle(self.bundle_folder(table.name), table.schema, names, read_from)

    def bundle_folder(self, name: str) -> Path:
        """Return where the bundle called `name` is kept."""
        return self.path / "bundles" / name

    def log_problems(self, table: Table) -> list[str]:
        """Read every file of a log, and name each that is altered or missing."""
        names, missing = self._log_names(table)
        return self._log_files(table, names)[1] + missing

    def _log_names(self, table: Table) -> tuple[list[str], list[str]]:
        """Return the names of a log's files, and a sentence for each that is missing."""
        folder = self.path / table.name
        count = 0
        # The count is read first and written last, so it never runs ahead of the files.
        with suppress(FileNotFoundError, ValueError):
            count = int((folder / "count").read_text())
        names = self.file_names(table)
        present = {name[:6] for name in names}
        expected = (f"{number:06}" for number in range(1, max(count, len(names)) + 1))
        return names, [
            f"{folder / number}-*.parquet is missing" for number in expected if number not in present
        ]

    def _log_files(self, table: Table, names: Sequence[str]) -> tuple[dict[Path, bytes], list[str]]:
        """Return the content of some of a log's files, and a sentence for each that is altered."""
        paths = (self.path / table.name / name for name in names)
        files = {path: path.read_bytes() for path in paths}
        return files, [
            f"{path} is altered" for path, data in files.items() if path.stem[7:] != sha256(data)[:16]
        ]

    def _read(self, table: Table, paths: Iterable[Path], columns: Sequence[str] = ()) -> pl.DataFrame:
        files = {}
        for path in paths:
            with suppress(FileNotFoundError):
                files[path] = path.read_bytes()
        return from_parquet(files, table.schema, RECOMPUTE, columns)

    def _write(self, path: Path, rows: pl.DataFrame) -> None:
        if rows.is_empty():
            path.unlink(missing_ok=True)
        else:
            write_atomically(path, to_parquet(rows))
