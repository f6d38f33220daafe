"""Calls Great Expectations, in this process or in one that was started ahead of the need.

Importing it takes seconds. A command that will soon have rows to check first starts `checker_process`, so
that another core does that import while this one starts Dagster.
"""

import gc
import json
import logging
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

_child: "subprocess.Popen[bytes] | None" = None


class Failure(NamedTuple):
    """An expectation that is not met."""

    check_name: str
    column: str | None
    row_numbers: list[int]
    """The rows that fail it; none if it could not run."""
    problem: str


def failures(suite_json: str, rows: Any, parameters: Mapping[str, float]) -> list[Failure]:
    """Run a suite on the pandas frame `rows`, with `parameters` for its `$PARAMETER`s."""
    if _child and _child.poll() is None:
        # If the child fails, the suite runs here instead, where a fault of its own shows.
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return _ask(_child, (suite_json, rows, parameters))
    return _failures_here(suite_json, rows, parameters)


@contextmanager
def checker_process() -> Iterator[None]:
    """Within this block, run suites in a child process, unless Great Expectations is at hand already."""
    global _child
    if _child or "great_expectations" in sys.modules:
        yield
        return
    # -P keeps this file's neighbours off the child's import path.
    command = [sys.executable, "-P", __file__]
    child = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    _child = child
    try:
        yield
    finally:
        _child = None
        child.kill()
        child.communicate()


def _ask(child: "subprocess.Popen[bytes]", request: object) -> list[Failure]:
    assert child.stdin and child.stdout
    try:
        pickle.dump(request, child.stdin)
        child.stdin.flush()
        return [Failure(*fields) for fields in pickle.load(child.stdout)]
    except BaseException:
        # After an interrupt, its answer would stay in the pipe and be taken for that of the next request.
        child.kill()
        child.wait()
        raise


def _load() -> Any:
    # Read at import and at each call: no usage data leaves the machine.
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    import great_expectations

    return great_expectations


def _failures_here(suite_json: str, rows: Any, parameters: Mapping[str, float]) -> list[Failure]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gx = _load()
        context = gx.get_context(mode="ephemeral")
        context.variables.progress_bars = {"globally": False}
        asset = context.data_sources.add_pandas("hydix").add_dataframe_asset("rows")
        batch = asset.add_batch_definition_whole_dataframe("rows").get_batch({"dataframe": rows})
        suite = gx.ExpectationSuite(**json.loads(suite_json))
        validation = batch.validate(suite, result_format="COMPLETE", expectation_parameters=dict(parameters))
    return [
        Failure(
            result.expectation_config.meta["check"],
            result.expectation_config.kwargs.get("column"),
            result.result.get("unexpected_index_list") or [],
            str(result.exception_info),
        )
        for result in validation.results
        if not result.success
    ]


def _serve() -> None:
    """Answer requests until the parent's end of the pipe closes, as it does if the parent is killed."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a library prints must not reach the pipe.
    gc.disable()  # The import makes millions of objects that last.
    _load()
    gc.freeze()
    gc.enable()
    with suppress(EOFError):
        while True:
            found = _failures_here(*pickle.load(sys.stdin.buffer))
            pickle.dump([tuple(failure) for failure in found], answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
