"""A home's Dagster instance: embedded SQLite, or PostgreSQL."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from hydix.config.settings import Settings
from hydix.disk import write_atomically
from hydix.model.errors import HydixError, InputError
from hydix.store.home import Home
from hydix_assets.dagster_internals import NO_COMPUTE_LOGS
from hydix_jobs.storage import OWN_CONFIG_HEADER, instance_folder, postgres_url

BROKER_VARIABLE = "HYDIX_CELERY_BROKER_URL"
_STORAGE_VARIABLE = "HYDIX_DAGSTER_STORAGE_URL"
_LONGEST_RUN_SECONDS = 3 * 3600
WORKSPACE = {
    "load_from": [{"python_module": {"module_name": "hydix_jobs.definitions", "location_name": "hydix"}}]
}


def export_celery_broker(settings: Settings) -> str | None:
    """Return Celery's broker, if one is set, and put it where runs and workers look for it."""
    url = os.environ.get(BROKER_VARIABLE) or settings.dagster.celery_broker_url
    if url:
        if not find_spec("dagster_celery"):
            raise InputError("dagster.celery_broker_url needs the celery extra: pip install '.[celery]'.")
        os.environ[BROKER_VARIABLE] = url
    return url


def prepare(home: Home) -> Path:
    """Write the instance's files, point this process and its children at them, and return their folder."""
    url = postgres_url(home)
    folder = instance_folder(home)
    config: dict[str, Any] = {
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        "concurrency": {"runs": {"max_concurrent_runs": home.settings.dagster.max_concurrent_runs}},
        "run_monitoring": {"enabled": True, "max_runtime_seconds": _LONGEST_RUN_SECONDS},
        "run_launcher": {"module": "hydix_jobs.termination", "class": "RelayingRunLauncher"},
        "run_queue": {"dequeue_interval_seconds": 1},
        "compute_logs": NO_COMPUTE_LOGS,
        "sensors": {"use_threads": True, "num_workers": 4},
        "retention": {"sensor": {"purge_after_days": {"skipped": 7}}},
    }
    if url:
        os.environ[_STORAGE_VARIABLE] = url  # By way of the environment, so that no password is written.
        config["storage"] = {"postgres": {"postgres_url": {"env": _STORAGE_VARIABLE}}}
    for name, content in (("dagster.yaml", config), ("workspace.yaml", WORKSPACE)):
        path, text = folder / name, OWN_CONFIG_HEADER + yaml.safe_dump(content)
        old = path.read_text(encoding="utf-8") if path.exists() else OWN_CONFIG_HEADER
        if old.startswith(OWN_CONFIG_HEADER) and old != text:
            write_atomically(path, text.encode())
    os.environ |= {"DAGSTER_HOME": str(folder), "HYDIX_HOME": str(home.path)}
    return folder


@contextmanager
def open_instance(home: Home) -> Iterator[dg.DagsterInstance]:
    """Open the instance, and create its tables if it is new."""
    import sqlite3

    import sqlalchemy.exc

    folder = prepare(home)
    if url := postgres_url(home):
        _reach_postgres(url)
    try:
        with home.lake.lock("dagster"):
            instance = dg.DagsterInstance.from_config(str(folder))
        with instance:
            yield instance
    except (sqlalchemy.exc.SQLAlchemyError, sqlite3.Error) as error:
        reason = str(getattr(error, "orig", None) or error).splitlines()[0]
        remedy = (
            "check the PostgreSQL server"
            if url
            else f"free some space, or delete {folder}, which holds no value"
        )
        raise HydixError(f"Dagster cannot keep its records ({reason}); {remedy}.") from None


def _reach_postgres(url: str) -> None:
    """Fail at once and without the password, where Dagster would retry and print the address."""
    import sqlalchemy

    try:
        engine = sqlalchemy.create_engine(
            url, poolclass=sqlalchemy.NullPool, connect_args={"connect_timeout": 10}
        )
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise InputError(
            "dagster.postgres_url should read postgresql://user:password@host:port/database."
        ) from None
    try:
        engine.connect().close()
    except sqlalchemy.exc.DBAPIError as error:
        reason = str(error.orig).splitlines()[0]
        raise HydixError(f"PostgreSQL cannot be used ({reason}); check dagster.postgres_url.") from None
