"""From an empty home to index values, by the commands, against the stand-in services."""

from datetime import date

import dagster as dg
import pytest

from hydix.store.imports import import_record
from hydix_jobs.factory import build_definitions
from hydix_jobs.instance import open_instance
from tests.command import HYDIX, hydix
from tests.homes import new_home, query
from tests.sources.stand_in import TOKEN, Reply

pytestmark = pytest.mark.system

CUTOFF = date(2025, 1, 18)
PERIOD = "first_day = 2025-01-18\nlast_day = 2025-01-19\n"


def values(home):
    rows = query(home, "SELECT index_name, reference_date, eur_mwh, basis FROM index_values")
    return {(name, day): (value, basis) for name, day, value, basis in rows}


@pytest.fixture
def service(server):
    server.publish(CUTOFF, days=2)
    server.prices[date(2025, 1, 19)] = [(*row[:2], 67.0) for row in server.prices[date(2025, 1, 19)]]
    server.years = {2024}
    return server


def check_values(home):
    found = values(home)
    assert set(found) == {("island", CUTOFF), ("tomorrow", CUTOFF), ("tomorrow", date(2025, 1, 19))}
    assert {basis for _, basis in found.values()} == {"standard"}
    # At one price it runs all day: upkeep of 2 % of 3.2 million EUR a year, power, and water at 0.09 EUR/kg.
    flat = (64_000 / 365 + 24 * 67) / (24 * 0.67) + 0.09 / 0.03333
    assert found["tomorrow", date(2025, 1, 19)][0] == pytest.approx(flat, abs=0.005)


def test_without_an_account_fetch_and_run_give_tomorrow_and_island(tmp_path, service):
    home = new_home(tmp_path, PERIOD + service.toml())
    hydix("fetch", home=home, program=HYDIX)
    asked = len(service.requests)
    summary = hydix("run", home=home, program=HYDIX).out
    check_values(home)
    assert {request.path for request in service.requests} == {"/charts/price", "/meteo"}
    assert len(service.requests) == asked
    for phrase in ("licensed", "fallback_zone", "fallback_spot"):
        assert phrase in summary


def test_downloads_inside_the_assets_keep_tokens_out_of_the_event_log(tmp_path, service, monkeypatch, capfd):
    for variable in ("ENTSOE_API_KEY", "RENEWABLES_NINJA_TOKEN"):
        monkeypatch.setenv(variable, TOKEN)
    home = new_home(tmp_path, PERIOD + service.toml(in_assets="true", attempts=1))
    definitions = build_definitions(home.path)
    with open_instance(home) as instance:
        for asset, partition in (("raw_prices", "2025-01"), ("raw_profiles", "2025")):
            key = dg.AssetKey(asset)
            job = definitions.resolve_implicit_job_def_def_for_assets([key])
            for fault in (
                Reply(400, f"Bad request with {TOKEN}"),
                Reply(401, TOKEN),
                Reply(503, TOKEN),
                Reply(),
            ):
                service.faults = [fault]
                job.execute_in_process(
                    instance=instance, partition_key=partition, asset_selection=[key], raise_on_error=False
                )
        events = "".join(str(event) for run in instance.get_runs() for event in instance.all_logs(run.run_id))
    for name in ("ENTSO-E", "renewables.ninja"):
        assert f"{name} does not accept the token" in events and f"{name} (127.0.0.1) refused" in events
    assert set(import_record(home.lake)["source"]) == {"entsoe", "ninja"}
    done = hydix("run", home=home, program=HYDIX)
    check_values(home)
    assert TOKEN not in events + done.out + done.err + "".join(capfd.readouterr())
    assert not any(TOKEN.encode() in path.read_bytes() for path in home.path.rglob("*") if path.is_file())
