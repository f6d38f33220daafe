"""Starting Dagster's long-running processes on a home."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import dagster as dg

from hydix.model.errors import HydixError, InputError
from hydix.store.home import Home
from hydix_assets.dagster_internals import DAEMON_MODULE
from hydix_jobs.instance import export_celery_broker, open_instance, prepare
from hydix_jobs.recovery import close_abandoned_daemon_runs
from hydix_jobs.storage import postgres_url
from hydix_jobs.termination import relay_terminations

LOOPBACK = "127.0.0.1"
STOP_SECONDS = 20
"""Dagster's processes get so long to end before they are killed. Whatever stops Hydix must allow for more."""
_WATCH_SECONDS = 2
_SENSOR_SECONDS = 900
"""A tick that polls may wait for a slow price service."""


def serve_webserver(home: Home, host: str, port: int) -> NoReturn:
    """Become the Dagster webserver."""
    _need_free_port(host, port)
    with open_instance(home):
        arguments = _webserver_arguments(prepare(home), host, port)
    os.execv(sys.executable, arguments)


def serve_daemon(home: Home) -> None:
    """Run the Dagster daemon, which evaluates sensors and schedules and launches queued runs."""
    _supervise(home, None)


def serve_ui(home: Home, port: int) -> None:
    """Run the webserver on loopback together with the daemon, until one ends or this process is stopped."""
    _need_free_port(LOOPBACK, port)
    _supervise(home, port)


def serve_worker(home: Home, name: str) -> None:
    """Run a Celery worker that executes one step at a time."""
    broker = export_celery_broker(home.settings)
    if not (broker and postgres_url(home)):
        raise InputError("A worker needs dagster.celery_broker_url and dagster.postgres_url; set both.")
    prepare(home)
    from hydix_jobs.workers import run_worker

    run_worker(home, broker, name)


def _webserver_arguments(folder: Path, host: str, port: int) -> list[str]:
    workspace = str(folder / "workspace.yaml")
    return [sys.executable, "-m", "dagster_webserver", "-w", workspace, "--host", host, "--port", str(port)]


def _supervise(home: Home, port: int | None) -> None:
    from filelock import Timeout

    os.environ.setdefault("DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS", str(_SENSOR_SECONDS))
    export_celery_broker(home.settings)
    try:
        with home.lake.lock("daemon", wait=False), open_instance(home) as instance:
            close_abandoned_daemon_runs(instance)
            folder = prepare(home)
            commands = {
                "daemon": [sys.executable, "-m", DAEMON_MODULE, "run", "-w", str(folder / "workspace.yaml")]
            }
            if port is not None:
                commands["webserver"] = _webserver_arguments(folder, LOOPBACK, port)
                print(f"Dagster UI for {home.path}: http://{LOOPBACK}:{port} (Ctrl+C stops it)", flush=True)
            _run_together(commands, folder, instance)
    except Timeout:
        raise HydixError(
            f"A daemon already runs on {home.path}; stop it, or use `hydix serve webserver`."
        ) from None


def _run_together(commands: dict[str, list[str]], folder: Path, instance: dg.DagsterInstance) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    processes = {name: subprocess.Popen(command, cwd=folder) for name, command in commands.items()}
    try:
        with suppress(KeyboardInterrupt):
            while not (ended := [name for name, process in processes.items() if process.poll() is not None]):
                time.sleep(_WATCH_SECONDS)
                _relay(instance)
            raise HydixError(f"Dagster's {ended[0]} has ended; its messages above say why.")
    finally:
        for process in processes.values():
            process.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        for process in processes.values():
            try:
                process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()


def _relay(instance: dg.DagsterInstance) -> None:
    try:
        relay_terminations(instance)
    except Exception as error:  # The daemon outlives an outage of its database, and so must this process.
        print(f"Cannot pass on terminations ({type(error).__name__}); trying again.", file=sys.stderr)


def _need_free_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}:{port} ({os.strerror(error.errno or 0)}); choose another --port."
        ) from None
