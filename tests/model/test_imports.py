import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("modules", "libraries"),
    [
        ("hydix.model.island, hydix.model.tomorrow, hydix.model.uncertainty", {"ortools"}),
        ("hydix.sources.kinds", {"fastexcel", "openpyxl", "pandas", "pvlib", "pyarrow", "requests"}),
    ],
)
def test_slow_libraries_are_not_imported_before_they_are_used(modules, libraries):
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not libraries & set(loaded.split())
