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
else:

    def __getattr__(name: str) -> object:
        """Load Polars and the rest only when a function is asked for."""
        if name not in __all__:
            raise AttributeError(f"module 'hydix' has no attribute {name!r}")
        return getattr(import_module("hydix.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "HydixError",
    "InputError",
    "cost_breakdown",
    "explain",
    "export",
    "import_files",
    "index_revisions",
    "index_values",
    "write_bulletin",
]
