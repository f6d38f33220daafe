"""`FetchSettings` under its released import path. It is defined in `hydix.config.fetch`."""

from hydix.config.fetch import FetchSettings

__all__ = ["FetchSettings"]
