"""A sweep as one HTML file that needs no network: a chart, its figures and the table."""

from html import escape
from pathlib import Path

import plotly.graph_objects as go
import polars as pl
from jinja2 import Environment
from markupsafe import Markup

from hydix.studies.sweep import Sweep, cell_text

_TEMPLATE = Path(__file__).with_name("sweep_page.html")
_ROWS_SHOWN = 300
_MOST_LINES = 24
_CHEAPER, _DEARER = "#0072b2", "#d55e00"
_COLOURS = [_CHEAPER, _DEARER, "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
_DASHES = ["solid", "dash", "dot", "dashdot"]


def sweep_page(sweep: Sweep) -> str:
    """Return the HTML of a sweep from `run_sweep`, with the first 300 rows of its table."""
    figure = {"tornado": _tornado, "grid": _grid, "monte-carlo": _histogram}[sweep.kind](sweep)
    figure.update_layout(
        template="plotly_white", margin={"l": 10, "r": 10, "t": 30, "b": 10}, font={"size": 13}
    )
    config = {"displaylogo": False, "responsive": True, "modeBarButtons": [["toImage", "resetScale2d"]]}
    chart = figure.to_html(full_html=False, include_plotlyjs=True, div_id="chart", config=config)
    shown = sweep.table.select(column for column in sweep.table if column.null_count() < len(column))
    return (
        Environment(autoescape=True)
        .from_string(_TEMPLATE.read_text(encoding="utf-8"))
        .render(
            sweep=sweep,
            chart=Markup(chart),
            columns=[(name, kind.is_numeric()) for name, kind in shown.schema.items()],
            rows=[[cell_text(*cell) for cell in row.items()] for row in shown.head(_ROWS_SHOWN).to_dicts()],
            cell_text=cell_text,
        )
    )


def _label(column: str, value: object) -> str:
    """Escape a value's text, as Plotly would follow a few HTML tags in it, links among them."""
    return escape(cell_text(column, value), quote=False)


def _tornado(sweep: Sweep) -> go.Figure:
    rows = sweep.table.drop_nulls("eur_mwh")
    keys = rows["key"].unique(maintain_order=True).to_list()
    change = pl.col("change_eur_mwh")
    figure = go.Figure()
    for name, colour, side in (("cheaper", _CHEAPER, change < 0), ("dearer", _DEARER, change >= 0)):
        bars = rows.filter(side).sort(change.abs()).unique("key", keep="last", maintain_order=True)
        figure.add_bar(
            name=name,
            y=bars["key"].to_list(),
            x=bars["change_eur_mwh"].to_list(),
            text=[_label("value", value) for value in bars["value"]],
            textposition="auto",
            orientation="h",
            marker_color=colour,
            hovertemplate="%{y} = %{text}: %{x:+.2f} EUR/MWh<extra></extra>",
        )
    figure.update_yaxes(categoryorder="array", categoryarray=keys[::-1], automargin=True)
    figure.update_xaxes(title=f"Change from {sweep.base['eur_mwh']:,.2f} EUR/MWh", zerolinecolor="#333")
    return figure.update_layout(barmode="overlay", height=140 + 48 * len(keys), showlegend=False)


def _grid(sweep: Sweep) -> go.Figure:
    """Run the key with the most values along the axis, and draw a line for each setting of the others."""
    across = max(sweep.keys, key=lambda key: sweep.table[key].n_unique())
    others = [key for key in sweep.keys if key != across]
    groups = sweep.table.partition_by(others) if others else [sweep.table]
    as_lines = len(groups) <= _MOST_LINES
    is_number = sweep.table[across].dtype.is_numeric()
    figure = go.Figure()
    for number, rows in enumerate(groups if as_lines else [sweep.table]):
        rows = rows.sort(across) if is_number else rows
        names = [", ".join(_label(key, row[key]) for key in others) for row in rows.iter_rows(named=True)]
        # With more lines than colours, the lines of one colour differ by their dashes.
        colour = _COLOURS[number // len(_DASHES) if len(groups) > len(_COLOURS) else number]
        figure.add_scatter(
            x=[value if is_number else _label(across, value) for value in rows[across]],
            y=rows["eur_mwh"].to_list(),
            name=names[0],
            text=names,
            mode="lines+markers" if as_lines and is_number else "markers",
            line={"color": colour, "dash": _DASHES[number % len(_DASHES)]},
            hovertemplate="%{x}: %{y:.2f} EUR/MWh<br>%{text}<extra></extra>",
        )
    figure.update_layout(height=560, showlegend=as_lines and bool(others), legend_title=",<br>".join(others))
    return figure.update_xaxes(title=across).update_yaxes(title="EUR/MWh")


def _histogram(sweep: Sweep) -> go.Figure:
    figure = go.Figure(go.Histogram(x=sweep.table["eur_mwh"].drop_nulls().to_list(), marker_color=_CHEAPER))
    for name in ("p5", "p50", "p95"):
        cost = sweep.statistics()["eur_mwh"][name]
        figure.add_vline(cost, line_dash="dash", annotation_text=name.upper(), annotation_position="top")
    return (
        figure.update_xaxes(title="EUR/MWh")
        .update_yaxes(title="Draws")
        .update_layout(height=440, bargap=0.05)
    )
