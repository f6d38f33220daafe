"""Terminating a run from a webserver that shares nothing with the daemon but Dagster's database.

Dagster terminates a run through a socket in the temporary folder of the daemon that launched it. Under
Compose or systemd the webserver cannot see that folder, so it records the request, and the daemon relays it.
"""

from datetime import UTC, datetime, timedelta

import dagster as dg

from hydix_assets.dagster_internals import interrupt_run, run_socket

_RECENT = timedelta(minutes=3)
"""After so long, Dagster itself marks a run as cancelled that has not ended."""


class RelayingRunLauncher(dg.DefaultRunLauncher):
    """Dagster's usual launcher, which leaves a run that it cannot reach to `relay_terminations`."""

    def terminate(self, run_id: str) -> bool:
        run = self._instance.get_run_by_id(run_id)
        if run and not run.is_finished and (socket := run_socket(run)) and not socket.exists():
            self._instance.report_run_canceling(run)
            return True
        return bool(super().terminate(run_id))  # type: ignore[no-untyped-call]


def relay_terminations(instance: dg.DagsterInstance) -> None:
    """Interrupt those of this daemon's runs that an operator has just terminated. Twice does no harm."""
    # "Force termination" marks a run as cancelled at once, while its process still lives.
    statuses = [dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED]
    for run in instance.get_runs(dg.RunsFilter(statuses=statuses, updated_after=datetime.now(UTC) - _RECENT)):
        if (socket := run_socket(run)) and socket.exists():
            interrupt_run(run, socket)
