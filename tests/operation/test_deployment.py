"""The files in deploy/: the systemd units as written, and the Compose file as Compose itself resolves it."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from hydix_jobs.servers import STOP_SECONDS
from tests.command import hydix
from tests.conftest import need

DEPLOY = Path(__file__).parents[2] / "deploy"
UNITS = [path.read_text() for path in DEPLOY.glob("systemd/*")]
OURS = ("daemon", "webserver", "worker")


def compose_config(folder, variables):
    """Have Compose check and resolve a copy of deploy/ whose .env holds `variables`. That needs no engine."""
    need(shutil.which("docker-compose"), "the program docker-compose")
    copy = shutil.copytree(DEPLOY, folder / "deploy", ignore=shutil.ignore_patterns(".env", "secrets"))
    (copy / ".env").write_text((DEPLOY / "hydix.env.example").read_text() + variables)
    before, name_line, after = (DEPLOY / "compose.yaml").read_text().partition("\nname: hydix\n")
    assert name_line, "another name would leave an installation's volumes behind"
    if subprocess.check_output(["docker-compose", "version", "--short"]).startswith(b"1."):
        (copy / "compose.yaml").write_text(f"{before}\n{after}")  # It takes the name only as an option.
    command = ["docker-compose", "--project-name", "hydix", "--profile", "celery", "config"]
    return subprocess.run(command, cwd=copy, env={"PATH": os.environ["PATH"]}, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    done = compose_config(tmp_path_factory.mktemp("compose"), "POSTGRES_PASSWORD=made-up\n")
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


def test_compose_and_systemd_start_the_three_processes(services, tmp_path):
    composed = [service["command"] for service in services.values() if "build" in service]
    units = [re.search(r"bin/hydix (.*)", unit)[1].split() for unit in UNITS]
    for commands in (composed, units):
        assert tuple(sorted(arguments[1] for arguments in commands)) == OURS
        for arguments in commands:
            assert "Usage" in hydix(*arguments, "--help", home=tmp_path).text
    assert not any("--host" in arguments for arguments in units)


def test_no_container_loses_its_network_when_another_restarts(services):
    assert [name for name, service in services.items() if "network_mode" in service] == []


def test_only_nginx_is_reachable_and_only_it_reaches_the_webserver(services):
    assert [name for name, service in services.items() if "ports" in service] == ["nginx"]
    webserver = services["webserver"]
    (network,) = services["nginx"]["networks"]
    (alias,) = webserver["networks"][network]["aliases"]
    assert webserver["command"][-2:] == ["--host", alias] and "default" in webserver["networks"]
    members = {name for name, service in services.items() if network in service.get("networks", ())}
    assert members == {"nginx", "webserver"}
    assert f"set $webserver {alias}:3000;" in (DEPLOY / "nginx-compose.conf").read_text()
    assert re.search(
        r"/nginx-compose\.conf.*?/etc/nginx/hydix-upstream\.conf", str(services["nginx"]["volumes"])
    )


def test_redis_does_not_run_as_root(services):
    assert services["redis"].get("user") == "redis"


def test_the_stop_period_is_longer_than_ours(services):
    composed = [services[name].get("stop_grace_period", "10s").removesuffix("s") for name in OURS]
    units = [re.search(r"TimeoutStopSec=(\d+)", unit)[1] for unit in UNITS]
    assert min(map(int, composed + units)) >= STOP_SECONDS + 10


def test_no_password_has_a_default(tmp_path):
    done = compose_config(tmp_path, "")
    assert done.returncode != 0 and "set it in deploy/.env" in done.stderr
    uses = re.findall(r"\$\{\w*PASSWORD(..)", (DEPLOY / "compose.yaml").read_text())
    assert set(uses) == {":?"}
    assert not re.search(r"^[^#\n]", (DEPLOY / "hydix.env.example").read_text(), re.MULTILINE)
