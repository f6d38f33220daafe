"""Tables that stand side by side in one sheet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import polars as pl

from hydix.sources.tabular.intervals import block_starts
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet


def by_heading(table: Sheet, pattern: str) -> list[Sheet]:
    """Part a table in which each block has one column that matches `pattern`, equally far from its left edge.

    Returns:
        A table for each block, or `table` alone. They share its titles and its notes.
    """
    marks = table.find_all(pattern)
    if len(marks) < 2:
        return [table]
    left_edge = next(column for column, key in enumerate(table.keys) if key)
    edges = [*(mark - (marks[0] - left_edge) for mark in marks), len(table.header)]
    return [block for block in _cut(table, edges) if len(block)] or [table]


def by_times(table: Sheet) -> list[Sheet]:
    """Part a table into the series that stand side by side in it, each with its own times, titles and notes.

    Returns:
        A table for each series, or none if there is only one.
    """
    starts = block_starts(table)
    if len(starts) < 2:
        return []
    # What is headed like the columns before the first block's times belongs before each block's.
    lead = table.keys[: starts[0]]
    while lead and not all(table.keys[start - len(lead) : start] == lead for start in starts):
        lead = lead[1:]
    if not any(table.holds(column, LOOKS_NUMERIC) for column in range(starts[-1] + 1, len(table.header))):
        lead = table.keys[: starts[0]]  # Each block has its values before its times.
    edges = [0, *(start - len(lead) for start in starts[1:]), len(table.header)]
    blocks = []
    for block, (left, right) in zip(_cut(table, edges), pairwise(edges), strict=True):
        # A title or footer that stands in the first block alone is that of them all.
        above, below = (
            tuple(row[left:right] if any(row[edges[1] :]) else row for row in rows)
            for rows in (table.above, table.below)
        )
        blocks.append(replace(block, above=above, below=below, notes=[]))
    return blocks


def one_below_the_other(blocks: Sequence[Sheet]) -> Sheet:
    """Join the rows of some blocks under the first one's header, so that a message can name any of them."""
    cells = pl.concat(block.cells for block in blocks)
    return replace(blocks[0], cells=cells, rows=pl.concat(block.rows for block in blocks))


def _cut(table: Sheet, edges: Sequence[int]) -> list[Sheet]:
    """Return the columns from each edge up to the next, without the rows that are empty there."""
    table = replace(table.checked(), ends_abruptly=False)
    blocks = []
    for left, right in pairwise(edges):
        cells = table.cells.list.slice(left, right - left)
        header, units = table.header[left:right], table.units[left:right]
        block = replace(table, cells=cells, header=header, units=units, first_column=left)
        blocks.append(block.where(cells.list.join("").str.strip_chars() != ""))
    return blocks
