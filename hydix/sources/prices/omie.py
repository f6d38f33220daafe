"""The daily file of OMIE, the exchange of Spain and Portugal: `marginalpdbc` or `marginalpdbcpt`.

Under a line with that name stand year, month, day, period, Portugal's price and Spain's, in EUR/MWh. A line
with `*` ends it. The periods count through the Central European day for both countries.
"""

from dataclasses import replace

from hydix.model.errors import InputError
from hydix.sources.prices.rows import forgiving, prices_or_gaps
from hydix.sources.prices.series import price_reading
from hydix.sources.reading import NoPricesError, OtherDataError, Reading, ReadOptions
from hydix.sources.tabular.names import CENTRAL_EUROPE, compact
from hydix.sources.tabular.periods import numbered_intervals
from hydix.sources.tabular.reshape import with_whole_dates
from hydix.sources.tabular.sheet import Sheet
from hydix.sources.tabular.zone_names import wrong_zone

_HEADER = ("year", "month", "day", "period", "PT", "ES")


def marginal_prices(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read one day's file, or several that were joined."""
    signature = next((key for row in sheet.head if (key := compact(row[0])).startswith("marginalp")), "")
    if signature.startswith("marginalpibc"):
        raise OtherDataError("it holds OMIE's intraday prices; download marginalpdbc instead")
    if signature not in ("marginalpdbc", "marginalpdbcpt"):
        return None
    if options.zone not in _HEADER:
        raise wrong_zone({"ES", "PT"}, options.zone)
    table = replace(sheet, header=_HEADER, ends_abruptly=False, notes=[])
    first_cells = table.text(0)
    is_data = first_cells.str.contains(r"^\d")
    if not is_data.any():
        raise NoPricesError("it holds no prices; download a day for which they are published")
    if first_cells.str.contains("(?i)^marginalpibc").any():
        raise InputError("it has OMIE's intraday prices among the day-ahead ones; remove those")
    if not (first_cells.slice(is_data.arg_true()[-1]) == "*").any():
        raise InputError("it lacks the last line, *, so it may be cut off; download it again")
    return _prices(table.where(is_data), options, name)


@forgiving
def _prices(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    dated = with_whole_dates(table)
    if dated is None:
        return None
    options = options.model_copy(update={"unit": "EUR/MWh", "stamps": "end"})
    prices = prices_or_gaps(dated, dated.header.index(options.zone), options)
    rows = numbered_intervals(dated, 0, [1], options, prices.is_not_null(), CENTRAL_EUROPE)
    rows = rows.with_columns(price_eur_mwh=prices, row=dated.rows)
    return price_reading(rows, "omie", "OMIE daily file", dated.notes)
