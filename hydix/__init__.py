"""Hydrogen cost indices by the Hydix method. The names here are the public Python API; see `hydix.api`."""

from importlib import import_module
from typing import TYPE_CHECKING

from hydix.model.errors import HydixError, InputError

if TYPE_CHECKING:
    from hydix.api import (
        cost_breakdown,
        explain,
        export,
        import_files,
        index_revisions,
        index_values,
        write_bulletin,
    )
    from hydix.report.sites.result import map_sites
    from hydix.studies.backtest import backtest_shapes
    from hydix.studies.dispatch import dispatch_plant
    from hydix.studies.island import size_island
else:
    _STUDIES = {
        "backtest_shapes": "hydix.studies.backtest",
        "dispatch_plant": "hydix.studies.dispatch",
        "map_sites": "hydix.report.sites.result",
        "size_island": "hydix.studies.island",
    }

    def __getattr__(name: str) -> object:
        """Load Polars and the rest only when a function is asked for."""
        if name not in __all__:
            raise AttributeError(f"module 'hydix' has no attribute {name!r}")
        return getattr(import_module(_STUDIES.get(name, "hydix.api")), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "HydixError",
    "InputError",
    "backtest_shapes",
    "cost_breakdown",
    "dispatch_plant",
    "explain",
    "export",
    "import_files",
    "index_revisions",
    "index_values",
    "map_sites",
    "size_island",
    "write_bulletin",
]
