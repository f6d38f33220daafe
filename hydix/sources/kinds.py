"""Every kind of input. Each is the record `KIND` of a module named here; see docs/extending.md."""

from importlib import import_module

from hydix.sources.kind import InputKind

_MODULES = (
    "prices.kind",
    "futures.kind",
    "weather.kind",
    "fuels.gas_kind",
    "fuels.allowance_kind",
)

KINDS: dict[str, InputKind] = {
    kind.name: kind for kind in (import_module(f"hydix.sources.{module}").KIND for module in _MODULES)
}
"""By name, in the order in which their readers are tried."""
