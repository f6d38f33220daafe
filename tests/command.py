"""The one way in which tests call the `hydix` command."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

import pytest

from hydix_jobs.cli.main import main

HYDIX = [sys.executable, "-m", "hydix_jobs"]


@dataclass(frozen=True)
class Printed:
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err

    def json(self):
        return json.loads(self.out)


def hydix(*arguments, home=None, status=0, program=None, **process_options):
    """Run the command, require its exit status to be `status`, and return what it printed.

    `home` is a `Home` or a folder. The command runs in this process, which is much quicker, unless `program`
    names one to start, such as `HYDIX`.
    """
    arguments = [str(argument) for argument in arguments]
    variables = {"HYDIX_HOME": str(getattr(home, "path", home))} if home else {}
    if program:
        options = {"env": os.environ | variables, "timeout": 900} | process_options
        done = subprocess.run([*program, *arguments], capture_output=True, text=True, **options)
        code, printed = done.returncode, Printed(done.stdout, done.stderr)
    else:
        code, printed = _in_this_process(arguments, variables)
    assert code == status, printed.text
    assert "Traceback" not in printed.err
    return printed


def _in_this_process(arguments, variables):
    out, err = io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", ["hydix", *arguments]),
        patch.dict(os.environ, variables),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return ended.value.code, Printed(out.getvalue(), err.getvalue())
