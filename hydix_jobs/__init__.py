"""Dagster jobs, schedules, sensors and definitions, and the command line."""

import atexit
import gc

# Importing Dagster and Great Expectations makes millions of lasting objects. By default, Python would rescan
# them often, and once more as the process ends.
gc.set_threshold(200_000, 20, 20)
atexit.register(gc.freeze)
