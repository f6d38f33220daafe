"""A home's `hydix.toml`: the method's settings, and those of operation."""

from datetime import date, time
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from hydix.config.fetch import FetchSettings
from hydix.config.report import ReportSettings
from hydix.config.toml import read_toml
from hydix.model.calendar import INDEX_NAMES
from hydix.model.settings import MethodSettings
from hydix.model.validation import Section, validated


def _local(clock: time) -> time:
    if clock.tzinfo is not None:
        raise ValueError('it should be a local time such as "12:45"')
    return clock


LocalTime = Annotated[time, AfterValidator(_local)]


class CheckSettings(Section):
    """Plausibility warnings. They never withhold a value."""

    tomorrow_jump_eur_mwh: Annotated[float, Field(gt=0)] = 250
    """Warn when Tomorrow is further than this from the median of its 14 values before."""
    jump_share: Annotated[float, Field(gt=0)] = 0.3
    """Warn when another index is further than this share from the median of its 3 values before."""


class PublicationSettings(Section):
    """What may be published without an operator."""

    hold_above_eur_mwh: Annotated[float, Field(ge=0)] | None = None
    """Hold a restatement that moves a value by more than this, until `hydix approve`. 0 holds every move."""


class AutomationSettings(Section):
    """Sensors, schedules and alerts. Times of day are Vienna's, as the auction's are."""

    expect: tuple[str, ...] = INDEX_NAMES
    """The indices whose absence counts as overdue. Leave out those for which you have no data."""
    poll: bool = True
    """Ask the price service for tomorrow's prices. Switch it off where all data arrives as files."""
    poll_from: LocalTime = time(12, 45)
    """Start asking for tomorrow's prices at this time."""
    poll_seconds: Annotated[int, Field(ge=1)] = 300
    """Time between two requests while a day is missing."""
    corrections_seconds: Annotated[int, Field(ge=1)] = 21600
    """Time between two requests for corrections, once no day is missing."""
    deadline: LocalTime = time(17, 0)
    """A value that is missing at this time of its publication date is overdue."""
    publish_at: LocalTime = time(9, 0)
    """Compute Market and Island at this time of their publication date."""
    sensor_seconds: Annotated[int, Field(ge=1)] = 10
    """Time between two looks of each sensor."""
    inbox_settle_seconds: Annotated[int, Field(ge=1)] = 30
    """A file in the inbox must stay unchanged this long before it is read."""
    webhook_url: Annotated[str, Field(pattern=r"^https?://\S+$")] | None = None
    """Receives JSON for a failed run, or an overdue or held value. HYDIX_WEBHOOK_URL overrides it."""


class DagsterSettings(Section):
    """Where Dagster keeps its records and runs its steps."""

    postgres_url: str | None = None
    """Use this PostgreSQL database instead of SQLite in the home. HYDIX_POSTGRES_URL overrides it."""
    celery_broker_url: str | None = None
    """Run steps on Celery workers through this Redis. HYDIX_CELERY_BROKER_URL overrides it."""
    max_concurrent_runs: Annotated[int, Field(ge=1)] = 2
    """The run queue's limit."""


class Settings(MethodSettings):
    """All of `hydix.toml`."""

    first_day: Annotated[date, Field(ge=date(2000, 1, 1))] = date(2015, 1, 1)
    """Dagster's partitions begin with this day's month. Earlier prices are not used."""
    last_day: date | None = None
    """Compute and expect no value after this day, as in an archive."""
    checks: CheckSettings = CheckSettings()
    publication: PublicationSettings = PublicationSettings()
    fetch: FetchSettings = FetchSettings()
    report: ReportSettings = ReportSettings()
    automation: AutomationSettings = AutomationSettings()
    dagster: DagsterSettings = DagsterSettings()

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        if self.last_day and self.last_day < self.first_day:
            raise ValueError("last_day must not be before first_day")
        return self

    def method(self) -> MethodSettings:
        """Return only what decides a value. It holds no secret, and is recorded with each revision."""
        return MethodSettings(**{name: getattr(self, name) for name in MethodSettings.model_fields})


def load_settings(path: Path) -> Settings:
    """Read `hydix.toml`; the defaults apply where it is absent."""
    return validated(Settings, read_toml(path) if path.exists() else {}, str(path))
