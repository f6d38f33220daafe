"""Schedules that follow the publication calendar."""

from datetime import UTC

import dagster as dg

from hydix.config.settings import Settings
from hydix.model.calendar import CUTOFF_DAY, VIENNA
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.series import FAMILIES
from hydix_assets.pending import pending_partitions
from hydix_assets.resources import HomeResource
from hydix_jobs.automation.requests import input_stamp, is_busy, run_requests
from hydix_jobs.jobs import FRESHNESS_JOB, job_name, jobs_named
from hydix_jobs.launches import family_launches

_RUNNING = dg.DefaultScheduleStatus.RUNNING


def schedules(settings: Settings) -> list[dg.ScheduleDefinition]:
    """Return the publication of each series' cut-offs, and the daily freshness check."""
    deadline = settings.automation.deadline
    return [
        *(
            _publication(family, settings)
            for family in FAMILIES
            if family.results and family.calendar.has_cutoffs
        ),
        dg.ScheduleDefinition(
            "freshness_schedule",
            job=jobs_named(FRESHNESS_JOB)[0],
            cron_schedule=f"{deadline.minute} {deadline.hour} * * *",
            execution_timezone=VIENNA.key,
            default_status=_RUNNING,
            description="Checks at the daily deadline that every value that is due is there.",
        ),
    ]


def _publication(family: Family, settings: Settings) -> dg.ScheduleDefinition:
    clock = settings.automation.publish_at
    months = "1" if family.calendar.frequency == "yearly" else "*"

    # Cron knows no holidays, so it fires on each day that could be the one.
    @dg.schedule(
        name=f"{family.name}_schedule",
        job=jobs_named(job_name(family))[0],
        cron_schedule=f"{clock.minute} {clock.hour} 19-23 {months} *",
        execution_timezone=VIENNA.key,
        default_status=_RUNNING,
        description="Computes the cut-off on the 19th, or on the next Austrian working day.",
    )
    def schedule(
        context: dg.ScheduleEvaluationContext, home: HomeResource
    ) -> dg.SkipReason | list[dg.RunRequest]:
        now = context.scheduled_execution_time
        today = now.astimezone(VIENNA).date()
        cutoff = today.replace(day=CUTOFF_DAY)
        if (due := family.calendar.publication_date(cutoff)) != today:
            return dg.SkipReason(f"The cut-off {cutoff} is published on {due}.")
        if is_busy(context.instance, job_name(family)):
            return dg.SkipReason("A run is under way; refresh_sensor follows up.")
        plan = Plan(home.open(), now.astimezone(UTC))
        pending = pending_partitions(
            plan, context.instance, family, lambda day: day == cutoff, ready_only=True
        )
        launches = family_launches(plan, family, pending)
        reason = (
            plan.standing(family, family.stages[-1], cutoff).reason or "it is computed, or waits for prices"
        )
        requests = run_requests(context.instance, launches, input_stamp(plan.home))
        return requests or dg.SkipReason(f"No run for {cutoff}: {reason}. refresh_sensor follows up.")

    return schedule
