"""All that a daily table says of one of its columns: in headings, cells of words, titles and footers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from hydix.sources.tabular.goods import market_words
from hydix.sources.tabular.names import labels
from hydix.sources.tabular.remarks import states_product
from hydix.sources.tabular.sheet import Sheet

_MOST_LABELS = 200
_FREE_TEXT = r"(comment|remark|note|kommentar|[ab][ne]merkung|hinweis).*"


@dataclass(frozen=True)
class Said:
    """The texts, from the most telling to the least."""

    heading: str
    cells: tuple[str, ...]
    """The different words in the rows, such as a hub, a contract or a unit."""
    date_headings: tuple[str, ...]
    titles: tuple[str, ...]
    footer: tuple[str, ...]
    """The lines below the data that describe it, and the name of a workbook's sheet."""
    names: tuple[str, ...]
    """The file's names. They may have a table refused, but never decide how it is read."""

    @classmethod
    def of(cls, table: Sheet, price: int, dated: list[int], name: str) -> "Said":
        """Gather what the data rows `table` say of the column `price`. `dated` are the columns of dates."""
        cells = [
            text for column in label_columns(table, dated) for text in table.text(column).unique().sort()
        ]
        return cls(
            heading=table.heading(price),
            cells=tuple(filter(None, cells)),
            date_headings=tuple(table.header[column] for column in dated),
            titles=table.preamble,
            footer=(*filter(states_product, table.footer), table.title),
            names=tuple(labels(name)),
        )

    @property
    def levels(self) -> tuple[tuple[str, ...], ...]:
        """The content in groups. A group counts where those before it are silent."""
        return (self.heading, *self.cells), (*self.date_headings, *self.titles), self.footer

    @property
    def content(self) -> tuple[str, ...]:
        """All texts but the names."""
        return tuple(text for level in self.levels for text in level)


def saying(pattern: str, texts: Iterable[str]) -> str | None:
    """Return the first of `texts` whose words match `pattern`."""
    return next((text for text in texts if re.search(pattern, market_words(text))), None)


def label_columns(table: Sheet, dated: list[int]) -> list[int]:
    """Return the columns that mark rows with a few different words."""
    ignored = {*dated, *table.find_all(_FREE_TEXT)}
    return [
        column
        for column in range(len(table.header))
        if column not in ignored
        and table.holds(column, r"^[\pL$£€][^\d]|^\pL\d\pL")
        and table.text(column).n_unique() <= _MOST_LABELS
    ]
