"""The webhook: one message for each run that broke down and for each overdue or held value."""

import json
import os
from collections.abc import Iterator
from datetime import datetime, timedelta

import dagster as dg
import requests

from hydix.config.settings import Settings
from hydix.disk import digest
from hydix.pipeline.publication.holds import approval_sentences, held_values, settings_sentences
from hydix.pipeline.publication.status import overdue_values
from hydix.store.home import Home
from hydix_assets.events import breakdowns
from hydix_jobs.automation.sensors import define_sensor

_REMEMBERED = timedelta(days=2)
"""A failure that could not be delivered for this long is given up."""


def alert_sensor(settings: Settings) -> dg.SensorDefinition:
    """Return the sensor, which does nothing without a webhook."""
    return define_sensor("alert_sensor", alert_tick, settings)


def alert_tick(context: dg.SensorEvaluationContext, home: Home, now: datetime) -> dg.SensorResult:
    """Posts each run that broke down and each overdue or held value to the webhook, until it is taken."""
    url = os.environ.get("HYDIX_WEBHOOK_URL") or home.settings.automation.webhook_url
    if not url:
        return dg.SensorResult(skip_reason="No webhook is set: see automation.webhook_url.")
    cursor = json.loads(context.cursor or "{}")
    since = max(datetime.fromisoformat(cursor.get("since", now.isoformat())), now - _REMEMBERED)
    alerts = dict(_alerts(context.instance, home, since, now))
    sent = [key for key in cursor.get("sent", []) if key in alerts]
    note = "Nothing to report."
    for key, alert in alerts.items():
        if key not in sent:
            try:
                requests.post(url, json={"zone": home.settings.zone, **alert}, timeout=10).raise_for_status()
            except requests.RequestException as error:
                # The error's text holds the address, which is often a secret.
                cause = type(error).__name__ if error.response is None else error.response.status_code
                note = f"The webhook did not take an alert ({cause}); it will be tried again."
                context.log.warning(note)
                break
            sent.append(key)
            note = f"Reported: {alert['text']}"
    return dg.SensorResult(skip_reason=note, cursor=json.dumps({"since": since.isoformat(), "sent": sent}))


def _alerts(
    instance: dg.DagsterInstance, home: Home, since: datetime, now: datetime
) -> Iterator[tuple[str, dict[str, str]]]:
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE], updated_after=since)):
        if not breakdowns(instance, run.run_id):
            continue  # It only marked partitions as having no value, which `hydix status` lists.
        text = f"Hydix: the run {run.run_id[:8]} of {run.job_name} failed."
        yield run.run_id, {"event": "run_failed", "job": run.job_name, "run_id": run.run_id, "text": text}
    for name, day in overdue_values(home, now).items():
        text = f"Hydix: {name} for {day} is overdue; `hydix status` says why."
        yield (
            f"{name} {day}",
            {"event": "overdue", "index_name": name, "reference_date": str(day), "text": text},
        )
    held = held_values(home)
    for (name,), rows in held.group_by("index_name", maintain_order=True):
        for sentence in settings_sentences(rows) + approval_sentences(rows):
            yield digest(sentence), {"event": "held", "index_name": str(name), "text": f"Hydix: {sentence}"}
