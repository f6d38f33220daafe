"""Tables whose header repeats to the right, as blocks of futures or profiles stand side by side."""

from dataclasses import replace

import polars as pl

from hydix.sources.tabular.sheet import Sheet


def repeated_blocks(table: Sheet, pattern: str) -> list[Sheet]:
    """Part a table in which each block has one column that matches `pattern`, equally far from its left edge.

    Returns:
        A table for each block, without its empty rows. They share the notes of `table`.
    """
    marks = table.find_all(pattern)
    if len(marks) < 2:
        return [table]
    table = table.checked()
    left_edge = next(column for column, key in enumerate(table.keys) if key)
    starts = [mark - (marks[0] - left_edge) for mark in marks]
    blocks = []
    for start, stop in zip(starts, [*starts[1:], len(table.header)], strict=True):
        cells = table.cells.list.slice(start, stop - start)
        header, units = table.header[start:stop], table.units[start:stop]
        block = replace(table, cells=cells, header=header, units=units, ends_abruptly=False)
        blocks.append(block.where(cells.list.join("").str.strip_chars() != ""))
    return [block for block in blocks if len(block)] or [table]


def one_below_the_other(blocks: list[Sheet]) -> Sheet:
    """Join the rows of some blocks under the first one's header, so that a message can name any of them."""
    cells = pl.concat(block.cells for block in blocks)
    return replace(blocks[0], cells=cells, rows=pl.concat(block.rows for block in blocks))
