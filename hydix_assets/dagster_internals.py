"""All that Hydix uses of Dagster's private modules and attributes: the first place to check on an upgrade."""

import inspect
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.definitions import data_version as versions
from dagster._core.execution.retries import RetryMode
from dagster._core.storage.tags import (
    ASSET_PARTITION_RANGE_END_TAG,
    ASSET_PARTITION_RANGE_START_TAG,
    GRPC_INFO_TAG,
    PARTITION_NAME_TAG,
)

from hydix.disk import sha256

DAEMON_MODULE = "dagster._daemon"
NO_COMPUTE_LOGS = {
    "module": "dagster._core.storage.noop_compute_log_manager",
    "class": "NoOpComputeLogManager",
}
STEP_RETRIES = RetryMode.ENABLED
"""What Dagster's own executors are given by default."""

_WHOLE_RANGES_VARIABLE = "DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS"
_PATCHED_METHODS = ("_connect", "has_table", "path_for_shard")
_PATCHED_SOURCE_SHA256 = "851db3ec062fc0ec6e125e310bcfac019b69ef60854581570c75bf1c485e9d05"
"""The hash of those methods of Dagster's SQLite event log that `reusing_engines` was written for."""
_OPEN_DATABASES = 3
_BUSY_TIMEOUT_SECONDS = 30


def partition_tags(first_key: str, last_key: str) -> dict[str, str]:
    """Return the tags that give a run one partition, or a range of them."""
    if first_key == last_key:
        return {PARTITION_NAME_TAG: first_key}
    return {ASSET_PARTITION_RANGE_START_TAG: first_key, ASSET_PARTITION_RANGE_END_TAG: last_key}


def version_tags(
    code_version: str, data_version: str, inputs: Mapping[str, tuple[str, int | None]]
) -> dict[str, str]:
    """Return the tags from which Dagster reads a materialisation's versions and judges its staleness.

    `inputs` holds, for each upstream asset, its data version and the number of its newest event.
    """
    tags = {
        versions.CODE_VERSION_TAG: code_version,
        versions.DATA_VERSION_TAG: data_version,
        versions.DATA_VERSION_IS_USER_PROVIDED_TAG: "true",
    }
    for asset, (version, storage_id) in inputs.items():
        key = dg.AssetKey(asset)
        tags[versions.get_input_data_version_tag(key)] = version
        tags[versions.get_input_event_pointer_tag(key)] = str(storage_id or versions.NULL_EVENT_POINTER)
    return tags


def newest_version(instance: dg.DagsterInstance, asset: str) -> tuple[str, int | None]:
    """Return the data version and the event's number of an asset's newest materialisation."""
    for record in instance.fetch_materializations(dg.AssetKey(asset), limit=1).records:
        version = versions.extract_data_version_from_entry(record.event_log_entry)
        return (version or versions.DEFAULT_DATA_VERSION).value, record.storage_id
    return versions.DEFAULT_DATA_VERSION.value, None


def shown_as_done(
    instance: dg.DagsterInstance, asset: str, keys: Sequence[str], partitions: dg.PartitionsDefinition
) -> set[str]:
    """Return those of an asset's partitions that the UI shows as materialised."""
    statuses = instance.get_status_by_partition(dg.AssetKey(asset), keys, partitions) or {}
    return {key for key, status in statuses.items() if status == dg.AssetPartitionStatus.MATERIALIZED}


def is_switched_off(instance: dg.DagsterInstance, sensor_name: str) -> bool:
    """Say whether an operator has stopped a sensor."""
    states = instance.all_instigator_state()
    return any(state.instigator_name == sensor_name and not state.is_running for state in states)


def run_socket(run: dg.DagsterRun) -> Path | None:
    """Return the socket of the server that started a run's process. A run of `hydix run` has none."""
    socket = json.loads(run.tags.get(GRPC_INFO_TAG, "{}")).get("socket")
    return Path(socket) if socket else None


def interrupt_run(run: dg.DagsterRun, socket: Path) -> None:
    """Have the server at `socket` interrupt a run's process, if it still has one."""
    from dagster._core.errors import DagsterUserCodeUnreachableError
    from dagster._grpc.client import DagsterGrpcClient
    from dagster._grpc.types import CancelExecutionRequest

    with suppress(DagsterUserCodeUnreachableError):  # A killed server leaves its socket behind.
        DagsterGrpcClient(socket=str(socket)).cancel_execution(CancelExecutionRequest(run_id=run.run_id))


def submit_celery_step(*arguments: object) -> Any:
    """Send a step to the workers as Dagster's Celery executor does, and return Celery's result."""
    from dagster_celery.executor import _submit_task

    return _submit_task(*arguments)


@contextmanager
def announcing_ranges_whole() -> Iterator[None]:
    """Let a new run announce its range with one event, rather than with one for each partition.

    That halves the events of a long range. But if the run fails, none of its partitions shows as failed.
    """
    before = os.environ.get(_WHOLE_RANGES_VARIABLE)
    os.environ[_WHOLE_RANGES_VARIABLE] = "true"
    try:
        yield
    finally:
        if before is None:
            del os.environ[_WHOLE_RANGES_VARIABLE]
        else:
            os.environ[_WHOLE_RANGES_VARIABLE] = before


def can_reuse_engines(storage: object) -> bool:
    """Say whether an event log is the SQLite one, with just the internals that `reusing_engines` replaces."""
    try:
        source = "".join(inspect.getsource(getattr(type(storage), name)) for name in _PATCHED_METHODS)
    except (AttributeError, OSError, TypeError):
        return False
    return sha256(source.encode()) == _PATCHED_SOURCE_SHA256 and hasattr(storage, "_db_lock")


@contextmanager
def reusing_engines(instance: dg.DagsterInstance) -> Iterator[None]:
    """Keep one engine and one connection for each database of the SQLite event log.

    Dagster builds an engine for every statement, so it compiles each anew. SQLite reads its schema for each
    new connection, and writes its log back whenever the last closes. Transactions stay as Dagster has them.
    If Dagster's internals differ from those that this was written for, it does nothing, and runs are slower.
    """
    storage: Any = instance.event_log_storage
    if not can_reuse_engines(storage):
        yield
        return
    connect_anew = storage._connect
    engines: dict[str, sqlalchemy.Engine] = {}

    def new_engine(shard: str) -> sqlalchemy.Engine:
        with connect_anew(shard):  # Creates the tables.
            path = storage.path_for_shard(shard)
        return sqlalchemy.create_engine(
            "sqlite://", creator=lambda: _open(path), poolclass=sqlalchemy.StaticPool
        )

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        engine = engines.get(shard) or new_engine(shard)
        with storage._db_lock:
            # Each run has a database of its own, so only those that were used last stay open.
            engine = engines[shard] = engines.pop(shard, engine)
            if len(engines) > _OPEN_DATABASES:
                engines.pop(next(iter(engines))).dispose()
            with engine.begin() as connection:
                yield connection

    replaced = {"_connect": connect, "has_table": cache(storage.has_table)}
    vars(storage).update(replaced)
    try:
        yield
    finally:
        for name in replaced:
            del vars(storage)[name]
        for engine in engines.values():
            engine.dispose()


def _open(path: str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, _BUSY_TIMEOUT_SECONDS, check_same_thread=False)
    # A power cut may then cost the last events, which the next run records again.
    connection.execute("PRAGMA synchronous = NORMAL")
    return connection
