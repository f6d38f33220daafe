"""The manual's examples run, its links lead somewhere, and its lists are complete."""

import os
import re
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import pytest
from typer.main import get_command

from hydix.model.calendar import DAY
from hydix.pipeline.engine.quality import checks_of
from hydix.pipeline.intake.ingest import refresh
from hydix.pipeline.publication.flags import FLAGS
from hydix_jobs.cli.main import app
from tests.docs import settings_page
from tests.homes import copy_home
from tests.sources.stand_in import StandIn

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").glob("*.md"))


def blocks(page, *languages):
    found = re.findall(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', page.read_text(), re.MULTILINE)
    return [block for block in found if block[0] in languages]


def execute(command, folder, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, **variables}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command[-1]}\n{done.stdout}{done.stderr}"
    return done.stdout


@pytest.mark.system
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python", "sql")], ids=lambda page: page.stem
)
def test_a_pages_examples_run(sample_home, tmp_path, page):
    home = copy_home(sample_home, tmp_path / "home")
    refresh(home)
    for language, title, text in blocks(page, "sh", "python", "sql", "toml", "csv"):
        if title:
            (tmp_path / title).write_text(text)
        elif language == "sql":
            with duckdb.connect(home.database, read_only=True) as connection:
                connection.execute(text).fetchall()
        elif language in ("sh", "python"):
            shell = ["bash", "-eo", "pipefail"] if language == "sh" else [sys.executable]
            execute([*shell, "-c", text], tmp_path, HYDIX_HOME=str(home.path))


@pytest.mark.system
def test_the_readmes_way_to_real_data(tmp_path):
    ((_, _, script),) = blocks(README, "sh")
    today = datetime.now(UTC).date()
    with StandIn() as service:
        service.publish(today - 2 * DAY, days=3)
        service.years = {today.year - 2, today.year - 1}
        (tmp_path / "fetch.toml").write_text(service.toml().removeprefix("[fetch]\n"))
        to_stand_in = "sed -i '/^\\[fetch\\]/r fetch.toml' \"$HYDIX_HOME/hydix.toml\"\nhydix fetch"
        assert script.count("hydix fetch") == 1
        shown = execute(["bash", "-ec", script.replace("hydix fetch", to_stand_in)], tmp_path)
    assert re.search(rf"^tomorrow +{today} .* standard", shown, re.MULTILINE)
    assert re.search(r"^island .* standard", shown, re.MULTILINE)
    assert "EEX futures are licensed" in shown


def test_ci_runs_the_readmes_make_commands():
    commands = re.findall(r"^\$ (make \w+)", README.read_text(), re.MULTILINE)
    assert len(commands) == 2 and set(commands) <= set((ROOT / ".ci" / "run").read_text().splitlines())


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading).replace(" ", "-") for heading in headings]
    assert page == README or f"(docs/{page.name})" in README.read_text()


def test_the_settings_page_is_current():
    assert settings_page.PAGE.read_text() == settings_page.page()


def test_every_command_flag_and_check_is_listed():
    commands, method = ((ROOT / "docs" / name).read_text() for name in ("commands.md", "method.md"))
    assert [name for name in get_command(app).commands if f"`hydix {name}" not in commands] == []
    assert [f for f in FLAGS if f"`{f}`" not in method and not f.startswith(("no_", "shape_"))] == []
    for suite in (path.stem for path in (ROOT / "expectations").glob("*.json")):
        names = [
            ", ".join(f"`{c.name}`" for c in checks_of(suite) if c.blocking == blocks)
            for blocks in (True, False)
        ]
        assert f"| {suite} | {names[0]} | {names[1]}" in method
