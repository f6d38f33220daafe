"""The files in deploy/ are thin: they hold only commands that exist, no password, and one open port."""

import re
from pathlib import Path

import yaml

from tests.command import hydix

DEPLOY = Path(__file__).parents[2] / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def test_compose_and_systemd_start_the_three_processes(tmp_path):
    composed = [service["command"] for service in SERVICES.values() if "build" in service]
    units = [re.search(r"bin/hydix (.*)", path.read_text())[1].split() for path in DEPLOY.glob("systemd/*")]
    for commands in (composed, units):
        assert sorted(arguments[1] for arguments in commands) == ["daemon", "webserver", "worker"]
        for arguments in commands:
            assert "--host" not in arguments
            assert "Usage" in hydix(*arguments, "--help", home=tmp_path).text


def test_only_nginx_is_reachable():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["nginx"]


def test_no_password_has_a_default():
    uses = re.findall(r"\$\{\w*PASSWORD(..)", (DEPLOY / "compose.yaml").read_text())
    assert set(uses) == {":?"}
    assert not re.search(r"^[^#\n]", (DEPLOY / "hydix.env.example").read_text(), re.MULTILINE)
