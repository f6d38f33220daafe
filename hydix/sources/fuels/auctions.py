"""A daily table as allowance prices: each day's successful general auctions, weighted by their volumes."""

import polars as pl

from hydix.sources.fuels.days import one_a_day, refuse_averages
from hydix.sources.fuels.said import Said, label_columns, saying
from hydix.sources.fuels.subject import OTHER_ALLOWANCES
from hydix.sources.reading import OtherDataError, ReadOptions
from hydix.sources.tabular.numbers import numbers
from hydix.sources.tabular.sheet import Sheet, listed

_GENERAL = r"^(t3pa|euas?)$"
_FAILED = r"cancel|unsuccessful|not successful|failed|postponed|abgesagt|annulliert|storniert|erfolglos"
_SUCCESSFUL = r"^(success|erfolgreich|cleared|completed|settled|final|ok$|$)"
_AUCTION = r"au[ck]tion|versteigerung|\bt3pa\b"
_VOLUME = "(au[ck]tions?)?(volumen?|menge|quantity)(in)?(t|tco2|tonnes|tonnen|euas?)?"


def general_auctions(table: Sheet, dated: list[int]) -> Sheet:
    """Return the rows that no cell marks as another allowance, or as an auction that did not succeed."""
    is_skipped = pl.repeat(False, len(table), eager=True)
    marks: list[str] = []
    # A column of contract codes names what is skipped more briefly than the auctions' names do.
    columns = sorted(label_columns(table, dated), key=lambda c: not saying(_GENERAL, table.text(c).unique()))
    for column in columns:
        cells = table.text(column)
        texts = cells.filter(~is_skipped).unique(maintain_order=True).to_list()
        if saying(_GENERAL, texts):
            others = [text for text in texts if not saying(_GENERAL, [text])]
        elif table.keys[column] in ("status", "auctionstatus"):
            others = [text for text in texts if not saying(_SUCCESSFUL, [text])]
        else:
            others = [text for text in texts if saying(f"{OTHER_ALLOWANCES}|{_FAILED}", [text])]
        is_skipped |= cells.is_in(others)
        marks += others
    if is_skipped.all():
        raise OtherDataError(
            f"all of its rows are marked {listed(pl.Series(marks))}; "
            "export the successful auctions of the EU's general allowances (EUA, T3PA)"
        )
    if marks:
        table.notes.append(
            f"Skipped {is_skipped.sum():,} of the rows, marked {listed(pl.Series(marks))}, "
            "as only successful auctions of general allowances count."
        )
    return table.where(~is_skipped)


def daily_allowances(table: Sheet, rows: pl.DataFrame, said: Said, options: ReadOptions) -> pl.DataFrame:
    """Return one price for each day of the priced `rows`."""
    are_auctions = bool(saying(_AUCTION, said.content))
    volume = table.find(_VOLUME)
    # In a table of anything but auctions, a further column may tell one contract from another.
    if volume is not None and (are_auctions or len(table.header) == 3):
        rows = _weighted(table, volume, rows, options)
    remedy = "keep one contract, or, if these are auctions, head the columns auction_date and volume_t"
    rows = one_a_day(rows, remedy, table.notes)
    refuse_averages(rows, may_be_weekly=are_auctions)
    if not are_auctions:
        table.notes.append("Took each day's price for that of its auctions, though the file names none.")
    return rows


def _weighted(table: Sheet, volume: int, rows: pl.DataFrame, options: ReadOptions) -> pl.DataFrame:
    """Join the auctions of each day that has several prices. Only their volumes are read."""
    has_several = pl.col("price").n_unique().over("day") > 1
    several = table.where(table.rows.is_in(rows.filter(has_several)["row"].implode()))
    if not len(several):
        return rows
    volumes_t = numbers(several, volume, options)
    problem = "its day has several auctions, and it has no volume to weight it by; fill that in"
    several.refuse(volumes_t.fill_null(0) <= 0, problem)
    auctions = rows.join(pl.DataFrame({"row": several.rows, "volume_t": volumes_t}), on="row")
    # A row that stands twice is one auction.
    is_copy = ~several.cells.list.join("\t").is_first_distinct()
    auctions = auctions.filter(~pl.col("row").is_in(several.rows.filter(is_copy).implode())).sort("row")
    price = (pl.col("price") * pl.col("volume_t")).sum() / pl.col("volume_t").sum()
    days = auctions.group_by("day").agg(price.round(6), pl.col("row").first())
    table.notes.append(f"Weighted the auctions by volume on {len(days):,} of the days, which have several.")
    return pl.concat([rows.filter(~has_several), days]).sort("day", "row")
