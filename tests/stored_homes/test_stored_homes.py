"""A home that any release has stored opens whole, and its tables keep their columns."""

import json
import tarfile
from pathlib import Path

import pytest

from hydix.model.calendar import INDEX_NAMES
from hydix.pipeline.publication.verify import verify_home
from hydix.pipeline.series import TABLES
from hydix.pipeline.series.scenarios import SCENARIO_COSTS
from hydix.store.home import Home
from hydix.store.migrations import FORMAT_VERSION
from tests.homes import compute, due, query
from tests.stored_homes.make import VALUES


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_home_opens_whole(tmp_path, version):
    with tarfile.open(Path(__file__).with_name(f"format-{version}.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    expected, home = json.loads((tmp_path / "expected.json").read_text()), Home.open(tmp_path)
    rows = {table.name: home.lake.read(table).height for table in TABLES}
    assert expected["rows"].items() <= rows.items()

    # The first release had no forward costs, and its scenarios had no renewable share.
    assert due(home).keys() <= {"forward_costs", "scenario_costs"}
    stored_costs = home.lake.read(SCENARIO_COSTS)["eur_mwh"].to_list()
    assert compute(home).is_empty()
    assert home.lake.read(SCENARIO_COSTS)["eur_mwh"].to_list() == pytest.approx(stored_costs)
    assert query(home, VALUES) == [tuple(row) for row in expected["revisions"]]
    for name, columns in expected["columns"].items():
        assert {*map(tuple, columns)} <= {row[:2] for row in query(home, f"DESCRIBE {name}")}
    found = verify_home(home, INDEX_NAMES)
    assert (found.revisions, found.problems) == (50, [])
