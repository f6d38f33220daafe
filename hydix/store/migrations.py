"""The lake's format version, and the steps that bring an older lake up to it."""

from collections.abc import Callable

from hydix.store.lake import Lake

FORMAT_VERSION = 1

MIGRATIONS: dict[int, Callable[[Lake], None]] = {}
"""By a released format version, the step that turns a lake of that version into one of the next.

`Home.open` runs the steps in order, under a lock, and records each version once its step has ended. A step
that was stopped is therefore run again, and must be able to start from its own half-finished work.
"""
