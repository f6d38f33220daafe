"""What a sweep's page and a project's share: their frame, their colours and the tornado."""

from html import escape
from pathlib import Path

import plotly.graph_objects as go
import polars as pl
from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup

from hydix.studies.sweep import Sweep, cell_text

CHEAPER, DEARER = "#0072b2", "#d55e00"
COLOURS = [CHEAPER, DEARER, "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]


def render(template: Path, **content: object) -> str:
    """Fill a template that extends `study_page.html`. All text is escaped."""
    loader = FileSystemLoader([template.parent, Path(__file__).parent])
    return Environment(loader=loader, autoescape=True).get_template(template.name).render(content)


def chart_html(figure: go.Figure, element_id: str, with_library: bool = True) -> Markup:
    """Return a chart's HTML. The first on a page must bring Plotly along."""
    figure.update_layout(
        template="plotly_white", margin={"l": 10, "r": 10, "t": 30, "b": 10}, font={"size": 13}
    )
    config = {"displaylogo": False, "responsive": True, "modeBarButtons": [["toImage", "resetScale2d"]]}
    return Markup(
        figure.to_html(full_html=False, include_plotlyjs=with_library, div_id=element_id, config=config)
    )


def value_label(column: str, value: object) -> str:
    """Escape a value's text, as Plotly would follow a few HTML tags in it, links among them."""
    return escape(cell_text(column, value), quote=False)


def tornado(sweep: Sweep) -> go.Figure:
    """Draw the widest change that each key makes, in either direction."""
    rows = sweep.table.drop_nulls("eur_mwh")
    keys = rows["key"].unique(maintain_order=True).to_list()
    change = pl.col("change_eur_mwh")
    figure = go.Figure()
    for name, colour, side in (("cheaper", CHEAPER, change < 0), ("dearer", DEARER, change >= 0)):
        bars = rows.filter(side).sort(change.abs()).unique("key", keep="last", maintain_order=True)
        figure.add_bar(
            name=name,
            y=bars["key"].to_list(),
            x=bars["change_eur_mwh"].to_list(),
            text=[value_label("value", value) for value in bars["value"]],
            textposition="auto",
            orientation="h",
            marker_color=colour,
            hovertemplate="%{y} = %{text}: %{x:+.2f} EUR/MWh<extra></extra>",
        )
    figure.update_yaxes(categoryorder="array", categoryarray=keys[::-1], automargin=True)
    figure.update_xaxes(title=f"Change from {sweep.base['eur_mwh']:,.2f} EUR/MWh", zerolinecolor="#333")
    return figure.update_layout(barmode="overlay", height=140 + 48 * len(keys), showlegend=False)
