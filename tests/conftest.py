import os
import pickle
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from hydix.config.vintages import load_vintages

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

_SETTINGS = (
    "HYDIX_HOME",
    "HYDIX_POSTGRES_URL",
    "HYDIX_CELERY_BROKER_URL",
    "HYDIX_WEBHOOK_URL",
    "DAGSTER_HOME",
)
for name in (*_SETTINGS, "ENTSOE_API_KEY", "RENEWABLES_NINJA_TOKEN", "OPEN_METEO_API_KEY"):
    os.environ.pop(name, None)


@pytest.fixture(autouse=True)
def _own_environment():
    """Hydix points Dagster at a home through the environment, which must not reach the next test."""
    yield
    for name in _SETTINGS:
        os.environ.pop(name, None)


def need(present, what):
    """Skip where something from outside is absent, except in CI, which must have it."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is absent")


def built_once(tmp_path_factory, name, build):
    """Return what `build` makes of a new folder. Parallel workers share it, so nobody may change it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    kept = base / f"{name}.pickle"
    with FileLock(base / f"{name}.lock"):
        if not kept.exists():
            kept.write_bytes(pickle.dumps(build(tmp_path_factory.mktemp(name))))
    return pickle.loads(kept.read_bytes())


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party data, which may not be redistributed."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    need(folder.is_dir(), "the third-party data in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def parameters():
    return load_vintages()[0]


@pytest.fixture(scope="session")
def sample_home(tmp_path_factory):
    """The demo's home, computed and published. Copy it before changing it."""
    from hydix.pipeline.intake.demo import fill_sample_home
    from tests.homes import computed

    return built_once(tmp_path_factory, "sample", lambda folder: computed(fill_sample_home(folder)))


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A `small_home` with all its values published. Do not change it."""
    from tests.homes import computed, small_home

    return built_once(tmp_path_factory, "finished", lambda folder: computed(small_home(folder)))


@pytest.fixture(scope="session")
def fuelled(finished, tmp_path_factory):
    """`finished` with grey and blue hydrogen from 10 January to 13 February. Do not change it."""
    from tests.homes import computed, copy_home, with_fuels

    def build(folder):
        return computed(with_fuels(copy_home(finished, folder / "home")))

    return built_once(tmp_path_factory, "fuelled", build)


@pytest.fixture
def home(finished, tmp_path):
    """A copy of `finished`."""
    from tests.homes import copy_home

    return copy_home(finished, tmp_path / "home")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    need(shutil.which("chromium"), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
