"""A project as one HTML file that needs no network: its figures, their charts, and its inputs."""

from collections.abc import Callable
from html import escape
from pathlib import Path

import plotly.graph_objects as go

from hydix.model.errors import InputError
from hydix.report.project.tables import tables_of
from hydix.studies._charts import CHEAPER, COLOURS, DEARER, chart_html, render, tornado
from hydix.studies.project import Project
from hydix.studies.result import Result
from hydix.studies.sweep import run_sweep, usual_spans

_TEMPLATE = Path(__file__).with_name("page.html")


def project_page(project: Project, result: Result, on_progress: Callable[[int, int], None] | None) -> str:
    """Return the HTML of a project's result. Its sensitivities are those of `hydix sweep`'s tornado."""
    figures = {"Cost breakdown": _breakdown(result), "Cash flows": _cash_flows(result)}
    if len(result.cost_by_year) > 1:
        figures["Cost in each year"] = _cost_by_year(result)
    if result.appraisal and len(result.appraisal.break_even_by_price) > 1:
        figures["Break-even hours over the power price"] = _break_even(result)
    remarks = {}
    try:
        sweep = run_sweep(project, usual_spans(project), "tornado", on_progress=on_progress)
    except InputError as error:
        remarks["Cost breakdown"] = f"There are no sensitivities: {error}"
    else:
        figures["Sensitivities"] = tornado(sweep)
        remarks["Sensitivities"] = "One input moves at a time; each bar carries the value that gives it."
        if result.support and result.support.opportunity_eur_kg is not None:
            remarks["Sensitivities"] += (
                " They include the park's own profit, unlike the cost against feeding in."
            )
        if len(sweep.failures):
            remarks["Sensitivities"] += f" A change that cannot be costed has no bar: {sweep.failures[0]}"
    charts = [
        (title, chart_html(figure, f"chart-{number}", with_library=number == 0), remarks.get(title))
        for number, (title, figure) in enumerate(figures.items())
    ]
    return render(
        _TEMPLATE, title=result.title or project.name, result=result, charts=charts, tables=tables_of(result)
    )


def _label(name: str) -> str:
    """Escape a line's name, as Plotly would follow a few HTML tags in it, links among them."""
    return escape(name, quote=False)


def _breakdown(result: Result) -> go.Figure:
    parts = {name: part for name, part in result.breakdown_eur_mwh.items() if part}
    figure = go.Figure(
        go.Waterfall(
            y=[*map(_label, parts), "full cost"],
            x=[*parts.values(), 0],
            measure=[*["relative"] * len(parts), "total"],
            text=[f"{part:,.2f}" for part in (*parts.values(), result.eur_mwh)],
            textposition="auto",
            orientation="h",
            increasing_marker_color=DEARER,
            decreasing_marker_color=CHEAPER,
            totals_marker_color="#44505c",
            hoverinfo="y+text",
        )
    )
    figure.update_yaxes(autorange="reversed", automargin=True, type="category")
    return figure.update_xaxes(title="EUR/MWh").update_layout(height=130 + 32 * len(parts))


def _cash_flows(result: Result) -> go.Figure:
    years = [row["year"] for row in result.cash_flows]
    lines = [name for name in result.cash_flows[0] if name.endswith("_eur") and name != "net_eur"]
    figure = go.Figure()
    for number, name in enumerate(name for name in lines if any(row[name] for row in result.cash_flows)):
        figure.add_bar(
            x=years,
            y=[row[name] for row in result.cash_flows],
            name=_label(name.removesuffix("_eur")),
            marker={
                "color": COLOURS[number % len(COLOURS)],
                "pattern_shape": ["", "/", "."][number // len(COLOURS) % 3],
            },
        )
    figure.add_scatter(
        x=years, y=[row["net_eur"] for row in result.cash_flows], name="net", line_color="#1b1f24"
    )
    figure.update_layout(barmode="relative", height=460, legend={"orientation": "h", "y": -0.2})
    return figure.update_xaxes(title="Year").update_yaxes(title="EUR")


def _cost_by_year(result: Result) -> go.Figure:
    years = [row["year"] for row in result.cost_by_year]
    figure = go.Figure()
    for name, key, colour in (("full", "eur_mwh", DEARER), ("marginal", "marginal_eur_mwh", CHEAPER)):
        figure.add_scatter(x=years, y=[row[key] for row in result.cost_by_year], name=name, line_color=colour)
    figure.update_layout(height=320, legend={"orientation": "h", "y": -0.25})
    return figure.update_xaxes(title="Year").update_yaxes(title="EUR/MWh", rangemode="tozero")


def _break_even(result: Result) -> go.Figure:
    assert result.appraisal is not None
    rows = result.appraisal.break_even_by_price
    prices, hours = ([row[key] for row in rows] for key in ("power_eur_mwh", "full_load_hours"))
    figure = go.Figure(go.Scatter(x=prices, y=hours, line_color=CHEAPER)).update_layout(height=320)
    return figure.update_xaxes(title="Power before fees and levies, EUR/MWh").update_yaxes(
        title="Full-load hours", rangemode="tozero"
    )
