"""A sweep as one HTML file that needs no network: a chart, its figures and the table."""

from pathlib import Path

import plotly.graph_objects as go

from hydix.studies._charts import CHEAPER, COLOURS, chart_html, render, tornado, value_label
from hydix.studies.sweep import Sweep, cell_text, loss_sentence

_TEMPLATE = Path(__file__).with_name("sweep_page.html")
_ROWS_SHOWN = 300
_MOST_LINES = 24
_DASHES = ["solid", "dash", "dot", "dashdot"]


def sweep_page(sweep: Sweep) -> str:
    """Return the HTML of a sweep from `run_sweep`, with the first 300 rows of its table."""
    figure = {"tornado": tornado, "grid": _grid, "monte-carlo": _histogram}[sweep.kind](sweep)
    shown = sweep.table.select(column for column in sweep.table if column.null_count() < len(column))
    return render(
        _TEMPLATE,
        title=sweep.title,
        sweep=sweep,
        chart=chart_html(figure, "chart"),
        columns=[(name, kind.is_numeric()) for name, kind in shown.schema.items()],
        rows=[[cell_text(*cell) for cell in row.items()] for row in shown.head(_ROWS_SHOWN).to_dicts()],
        cell_text=cell_text,
        loss_sentence=loss_sentence,
    )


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
        names = [
            ", ".join(value_label(key, row[key]) for key in others) for row in rows.iter_rows(named=True)
        ]
        # With more lines than colours, the lines of one colour differ by their dashes.
        colour = COLOURS[number // len(_DASHES) if len(groups) > len(COLOURS) else number]
        figure.add_scatter(
            x=[value if is_number else value_label(across, value) for value in rows[across]],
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
    figure = go.Figure(go.Histogram(x=sweep.table["eur_mwh"].drop_nulls().to_list(), marker_color=CHEAPER))
    for name in ("p5", "p50", "p95"):
        if (cost := sweep.statistics()["eur_mwh"][name]) is not None:
            figure.add_vline(cost, line_dash="dash", annotation_text=name.upper(), annotation_position="top")
    return (
        figure.update_xaxes(title="EUR/MWh")
        .update_yaxes(title="Draws")
        .update_layout(height=440, bargap=0.05)
    )
