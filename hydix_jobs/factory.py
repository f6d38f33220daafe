"""Builds the Dagster definitions of a home."""

from pathlib import Path

import dagster as dg

from hydix.config.settings import Settings, load_settings
from hydix.pipeline.series import FAMILIES
from hydix.store.home import SETTINGS_FILE, home_path
from hydix_assets.index import bulletin, freshness, hydix_index, parameters
from hydix_assets.resources import HomeResource
from hydix_assets.sites import site_maps
from hydix_assets.stages import family_assets
from hydix_jobs.automation.alerts import alert_sensor
from hydix_jobs.automation.schedules import schedules
from hydix_jobs.automation.sensors import sensors
from hydix_jobs.instance import export_celery_broker
from hydix_jobs.jobs import JOBS


def build_definitions(home: Path | str | None = None, in_process: bool = False) -> dg.Definitions:
    """Return the assets, checks, jobs, schedules and sensors of a home.

    With `in_process`, steps run where the run does even if Celery is set.
    """
    path = home_path(home)
    settings = load_settings(path / SETTINGS_FILE)
    return dg.Definitions(
        assets=[
            parameters,
            *(family_assets(family, settings) for family in FAMILIES),
            hydix_index,
            bulletin,
            site_maps,
        ],
        asset_checks=[freshness],
        jobs=JOBS,
        schedules=schedules(settings),
        sensors=[*sensors(settings), alert_sensor(settings)],
        resources={"home": HomeResource(path=str(path))},
        executor=dg.in_process_executor if in_process else _executor(path, settings),
    )


def _executor(path: Path, settings: Settings) -> dg.ExecutorDefinition:
    if not (broker := export_celery_broker(settings)):
        return dg.in_process_executor
    from hydix_jobs.workers import worker_executor

    return worker_executor(path, broker)
