"""What people hand on of a calculator's scenario: a workbook with live formulas, or a page with charts.

`write_report` is public. `formula` builds spreadsheet formulas; `cash_flows` and `figures` state the
engine's arithmetic in them; `workbook` and `page` lay out the two files.
"""

from collections.abc import Callable
from pathlib import Path

from hydix.disk import write_atomically
from hydix.report.spreadsheet import check_target
from hydix.studies.project import Project
from hydix.studies.result import Result

__all__ = ["REPORT_EXTENSIONS", "write_report"]

REPORT_EXTENSIONS = (".xlsx", ".html")


def write_report(
    project: Project, path: Path, on_progress: Callable[[int, int], None] | None = None
) -> Result:
    """Cost a project, and write its report, whole or not at all.

    Args:
        project: The scenario.
        path: The file, whose name ends in `.xlsx` or `.html`.
        on_progress: As for `Project.calculate`; for a page, then also as for `run_sweep`.

    Returns:
        The result that the report shows.
    """
    check_target(path, extensions=REPORT_EXTENSIONS)
    found = project._evaluate({}, on_progress)
    result = project._result(found, {})
    if path.suffix.lower() == ".html":
        from hydix.report.project.page import project_page  # Plotly is slow to import.

        write_atomically(path, project_page(project, result, on_progress).encode())
    else:
        from hydix.report.project.workbook import project_workbook

        write_atomically(path, project_workbook(found, result))
    return result
