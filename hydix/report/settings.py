"""`ReportSettings` under its released import path. It is defined in `hydix.config.report`."""

from hydix.config.report import ReportSettings

__all__ = ["ReportSettings"]
