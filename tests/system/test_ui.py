"""The Dagster UI in headless Chromium, and behind nginx."""

import re
import secrets
from contextlib import contextmanager
from datetime import date

import pytest
import requests
from playwright.sync_api import sync_playwright

from hydix.store.schemas import STAGE_STATES
from hydix_jobs.instance import open_instance
from tests.command import HYDIX, hydix
from tests.homes import compute, run, small_home, values
from tests.system.servers import free_port, name_server, nginx, program, serving, wait_for

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("servers")]


@pytest.fixture(scope="module")
def ui(tmp_path_factory):
    """`hydix ui` on a finished home, whose sensors look only once."""
    program("chromium")
    home = small_home(
        tmp_path_factory.mktemp("ui") / "home", "[automation]\npoll = false\nsensor_seconds = 86400\n"
    )
    run(home)
    port = free_port()
    with serving(home, "ui", port=port), open_instance(home) as instance:
        yield home, instance, port


@contextmanager
def page_of(address, **options):
    with sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(
            executable_path=program("chromium"), args=["--disable-gpu", only_loopback]
        )
        page = browser.new_page(base_url=address, viewport={"width": 1400, "height": 900}, **options)
        page.set_default_timeout(90_000)
        yield page


def test_the_graph_loads_and_a_backfill_and_a_rerun_succeed(ui, tmp_path):
    home, instance, port = ui

    def launch(page, button):
        """Click, and return the cut-offs that the one run which follows has computed."""
        earlier_runs = instance.get_runs_count()
        with page.expect_response(re.compile("op=Launch(PartitionBackfill|PipelineExecution)")):
            page.get_by_role("button", name=button).click()
        page.goto("about:blank")  # Its animations would take a core.
        (run_id,) = wait_for(lambda: instance.get_run_ids()[:-earlier_runs], "the run")
        wait_for(lambda: instance.get_run_by_id(run_id).is_finished, "its end")
        assert instance.get_run_by_id(run_id).is_success
        states = home.lake.read_part(STAGE_STATES, "market_lcoh").filter(run_id=run_id, outcome="done")
        return [str(day) for day in states["partition_date"]]

    with page_of(f"http://127.0.0.1:{port}") as page:
        page.goto("/asset-groups")
        for group in ("prices", "parameters", "market", "island", "tomorrow", "index"):
            page.locator("foreignObject").get_by_text(group, exact=True).filter(visible=True).first.wait_for()
        page.screenshot(path=tmp_path / "graph.png")

        page.goto("/locations/hydix/asset-groups/market")
        page.get_by_text("cleaned_futures").filter(visible=True).first.wait_for()
        page.get_by_role("button", name="Materialize all").click()
        page.get_by_role("dialog").get_by_role("button", name="All", exact=True).click()
        assert launch(page, "Launch backfill") == ["2024-01-18", "2024-02-18"]
        wait_for(lambda: instance.get_backfills()[0].status.value != "REQUESTED", "the backfill's end")
        assert instance.get_backfills()[0].status.value == "COMPLETED_SUCCESS"

        page.goto("/assets/market_lcoh?view=partitions&partition=2024-02-18")
        page.get_by_text(str(round(values(home)["market_fix", date(2024, 2, 18)], 3))).first.wait_for()
        page.screenshot(path=tmp_path / "partition.png")
        page.get_by_role("button", name="Materialize").first.click()
        page.get_by_role("dialog").get_by_role("textbox").first.fill("2024-02-18")
        page.keyboard.press("Enter")
        assert launch(page, "Launch 1 run") == ["2024-02-18"]
    assert compute(home).is_empty()


def test_nginx_lets_only_a_known_user_through(ui, tmp_path):
    password = secrets.token_hex(8)
    with nginx(tmp_path, ui[2], "operator", password) as address:

        def status(path, auth=None, **headers):
            query, trust = {"query": "{version}"}, tmp_path / "certificate.pem"
            method = "POST" if path == "/graphql" else "GET"
            options = {"json": query, "auth": auth, "headers": headers, "verify": trust, "timeout": 120}
            return requests.request(method, address + path, **options).status_code

        for path in ("/", "/graphql", "/server_info"):
            assert status(path) == status(path, ("operator", "guess")) == 401
            assert status(path, ("operator", password)) == 200
        assert status("/graphql", ("operator", password), Origin="https://elsewhere.example") == 403

        login = {"username": "operator", "password": password}
        with page_of(address, http_credentials=login, ignore_https_errors=True) as page:
            page.goto("/automation")
            page.get_by_text("tomorrow_sensor").filter(visible=True).first.wait_for()


def test_under_compose_nginx_finds_the_webserver_by_its_name(ui, tmp_path):
    names, login = [], ("operator", secrets.token_hex(8))
    with name_server(names) as resolver, nginx(tmp_path, ui[2], *login, resolver) as address:
        assert names == [], "nginx must start while there is no webserver"
        trust = tmp_path / "certificate.pem"
        reply = requests.get(f"{address}/server_info", auth=login, verify=trust, timeout=120)
    assert "dagster_version" in reply.json() and names == ["hydix-ui"]


def test_a_second_daemon_and_a_taken_port_are_refused(ui):
    home, _, port = ui
    assert "A daemon already runs" in hydix("serve", "daemon", home=home, status=1, program=HYDIX).err
    assert (
        "choose another --port"
        in hydix("serve", "webserver", "--port", port, home=home, status=2, program=HYDIX).err
    )
