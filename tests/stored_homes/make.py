"""Stores a small home of the current format: `python -m tests.stored_homes.make`. A released one stays."""

import json
import tarfile
import tempfile
from datetime import date
from pathlib import Path

from hydix.pipeline.intake.ingest import withdraw
from hydix.pipeline.series import TABLES
from hydix.store.migrations import FORMAT_VERSION
from tests.homes import add, compute, prices_csv, query, small_home

SCENARIO = Path(__file__).parents[2] / "hydix" / "studies" / "examples" / "beckum-tariff.toml"
VALUES = """SELECT index_name, reference_date::TEXT, revision, status, eur_mwh, basis, change_reason
FROM index_revisions ORDER BY ALL"""


def _anonymous(entry):
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return None if entry.name.endswith(("locks", ".stamp")) else entry


def main():
    with tempfile.TemporaryDirectory() as folder:
        home = small_home(Path(folder))
        for name, text in {
            "parameters/short.toml": "valid_from = 2024-01-01\nelectrolyser.life_years = 2\n",
            "scenarios/plant.toml": SCENARIO.read_text(),
        }.items():
            (home.path / name).parent.mkdir()
            (home.path / name).write_text(text)
        compute(home)
        add(home, "corrected.csv", prices_csv(date(2024, 1, 25), price=50))
        withdraw(home, "january.csv", "recalled")
        compute(home)
        relations = query(home, "SELECT table_name FROM information_schema.tables ORDER BY ALL")
        columns = {name: [row[:2] for row in query(home, f"DESCRIBE {name}")] for (name,) in relations}
        rows = {table.name: home.lake.read(table).height for table in TABLES}
        expected = {"revisions": query(home, VALUES), "columns": columns, "rows": rows}
        (home.path / "expected.json").write_text(json.dumps(expected))
        with tarfile.open(Path(__file__).with_name(f"format-{FORMAT_VERSION}.tar.xz"), "x:xz") as archive:
            for name in ("hydix.toml", "expected.json", "parameters", "scenarios", "lake"):
                archive.add(home.path / name, name, filter=_anonymous)


if __name__ == "__main__":
    main()
