"""Base futures: the plain layout, a vendor's export and EEX's own columns."""

import re
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.model.frames import FUTURES, PRODUCT_MONTHS
from hydix.model.zones import TIMEZONES
from hydix.sources.reading import OtherDataError, Reading, ReadOptions
from hydix.sources.tabular.columns import is_sample
from hydix.sources.tabular.names import MONTHS, words
from hydix.sources.tabular.numbers import prices_eur_mwh
from hydix.sources.tabular.sheet import Sheet, from_records, shown
from hydix.sources.tabular.stamps import dates

_PRODUCTS = {"M": "month", "Q": "quarter", "Y": "year"}
ZONE_BY_PREFIX = {zone: zone for zone in TIMEZONES if len(zone) == 2}
ZONE_BY_PREFIX |= {"DE": "DE_LU", "F7": "FR", "FE": "ES", "Q0": "NL"}
ZONE_BY_PREFIX |= {f"{zone[-1]}{zone[0]}": zone for zone in TIMEZONES if zone[:2] in ("NO", "SE")}
TRADE_DATE = "(trade|trd|trading)(date|day)|handels(tag|datum)", "timestamp|date|datum"
SETTLEMENT = "settl(ement|e)?(px|price|preis)?|abrechnungs(preis|kurs)"
UNIT = "(in)?((eur|euro|ct)(per)?[mk]wh|eur|[a-z]{3}mwh)?"
TRADING_DAY = r"(?i)(?:trad(?:e|ing) ?(?:date|day)|handelstag)\W+(\d{1,4}[-./]\d{1,2}[-./]\d{2,4})"
_LICENCE = "proprietary"
_CREDIT = "European Energy Exchange AG"


def coded(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read rows of trade date, product code, maturity and settlement, under any of their usual headings."""
    traded = table.find(*TRADE_DATE)
    code = table.find("shortcode|identifier")
    maturity = table.find("maturity", "maturitydate", "begin|deliverystart")
    settled = next((key for key in (f"({SETTLEMENT}){UNIT}", "px") if table.find_all(key)), None)
    if code is None or maturity is None or settled is None:
        return None
    price = table.only(settled)
    if table.separator or table.title:  # Unlike JSON, text and workbooks may have comments and footers.
        table = table.body(maturity if traded is None else traded)
    is_plain = table.keys[price] == "settlementeurmwh"
    sample = is_sample(table)
    codes = table.text(code).str.to_uppercase()
    table.refuse(~codes.str.contains(r"^[A-Z0-9_-]{3,}$"), "is no product code; write it like ATBY", codes)
    contracts = {text: found for text in codes.unique() if (found := _coded_product(text))}
    wanted = codes.is_in(list(contracts))
    note_skipped(table, codes.filter(~wanted))
    if (kind := table.find("pxtype|pricetype")) is not None:
        wanted &= table.text(kind).str.contains("(?i)settl")
    table = base_rows(table, wanted)
    codes = codes.filter(wanted)
    rows = pl.DataFrame(
        {
            "zone": codes.replace_strict({text: zone for text, (zone, _) in contracts.items()}),
            "trade_date": trade_dates(table, traded, options),
            "product": codes.replace_strict({text: product for text, (_, product) in contracts.items()}),
            "delivery_start": _maturities(table, maturity, options),
            "settlement_eur_mwh": prices_eur_mwh(table, price, options, "EUR/MWh"),
        }
    )
    if table.keys[maturity] == "begin" and (end := table.find("end")) is not None:
        months = rows["product"].replace_strict({key: f"{n}mo" for key, n in PRODUCT_MONTHS.items()})
        due = rows.select(pl.col("delivery_start").dt.offset_by(pl.lit(months))).to_series()
        early = (due - dates(table, table.text(end), options)).dt.total_days()
        table.refuse(~early.is_in([0, 1]), "is not where this product ends; correct the row", table.text(end))
    if is_plain:
        reading = futures_reading(table, rows, "plain futures")
        return replace(reading, source="plain", licence="", credit="", sample=sample)
    layout = "vendor futures" if table.keys[code] == "identifier" else "EEX futures"
    return futures_reading(table, rows, layout)


def refuse_incomplete(table: Sheet) -> None:
    """Name the column that a table of futures lacks, so that it is not taken for something else."""
    needed = {"short_code": "shortcode|identifier", "maturity": "maturity(date)?|begin|deliverystart"}
    needed["settlement_eur_mwh"] = f"({SETTLEMENT}){UNIT}|px"
    lacking = [name for name, pattern in needed.items() if table.find(pattern) is None]
    if len(lacking) == 1:
        raise InputError(f"it looks like futures, but has no column {lacking[0]}; add that")


def hub_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read the `header` and `data` of EEX's market data hub."""
    header = document.get("header")
    records = document.get("data")
    if not (isinstance(header, list) and isinstance(records, list) and "settlPx" in header):
        return None
    if not all(isinstance(record, list) and len(record) == len(header) for record in records):
        raise InputError("its rows do not match its header; download it again")
    beside = {key: document[key] for key in ("currency", "uOM") if key in document and key not in header}
    table = from_records([*map(str, header), *beside], [[*record, *beside.values()] for record in records])
    reading = coded(table, options, name)
    return None if reading is None else replace(reading, layout="EEX hub JSON")


def json_records(records: list[Any], options: ReadOptions, name: str) -> Reading | None:
    """Read DataSource's columns as a list of JSON objects."""
    if not (records and all(isinstance(record, dict) for record in records)):
        return None
    keys = list(records[0])[:100]
    return coded(from_records(keys, [[record.get(key) for key in keys] for record in records]), options, name)


def _coded_product(code: str) -> tuple[str, str] | None:
    """Return the zone and the product of a Base code such as `ATBY`, or None for any other code."""
    found = re.fullmatch(r"(\w\w)B([MQY])", code) or re.fullmatch(r"\w*POWER_FUT_(\w\w)_BASE_([MQY])", code)
    return (ZONE_BY_PREFIX[found[1]], _PRODUCTS[found[2]]) if found and found[1] in ZONE_BY_PREFIX else None


def note_skipped(table: Sheet, names: pl.Series) -> None:
    """Note the products that are left out."""
    if len(names):
        kinds = names.unique(maintain_order=True)
        listed = ", ".join(map(shown, kinds.head(6))) + (" and more" if len(kinds) > 6 else "")
        table.notes.append(f"Skipped {len(names):,} rows of peak or other products: {listed}.")


def base_rows(table: Sheet, wanted: pl.Series) -> Sheet:
    """Return the wanted rows, of which there must be one."""
    if not wanted.any():
        raise OtherDataError(
            "it holds no Base month, quarter or year of power (peak and other products are not used); "
            "export those, such as ATBM, ATBQ and ATBY"
        )
    return table.where(wanted)


def trade_dates(table: Sheet, column: int | None, options: ReadOptions) -> pl.Series:
    """Read the trade dates from `column`, else from a title, else from the options."""
    if column is not None:
        return dates(table, table.text(column), options)
    if found := re.search(TRADING_DAY, " | ".join(table.preamble)):
        return dates(table, pl.repeat(found[1], len(table), eager=True), options)
    if options.trade_date is None:
        raise InputError("its futures have no trade date; add --trade-date YYYY-MM-DD")
    return pl.repeat(options.trade_date, len(table), eager=True)


def _maturities(table: Sheet, column: int, options: ReadOptions) -> pl.Series:
    """Read YYYYMM, also with a spreadsheet's thousands mark, or a date, or a contract's name."""
    cells = table.text(column)
    names = cells.unique().sort().head(2_000)
    first_days = {name: str(contract[1]) for name in names if (contract := contract_named(name))}
    year_and_month = r"^(\d{3})[.,'\s]?(\d)[-/]?(0[1-9]|1[0-2])([.,]0+)?$"  # 202601, 202,601 or 2026-01
    text = cells.replace(first_days).str.replace(year_and_month, "${1}${2}-${3}-01")
    table.refuse(
        ~text.str.contains(r"\d[-./ ]\w+[-./, ]+\d|^\d{8}$"), "is no maturity; write it as YYYYMM", cells
    )
    return dates(table, text, options)


def futures_reading(table: Sheet, rows: pl.DataFrame, layout: str) -> Reading:
    """Check a reader's quotes, and make them a reading.

    Args:
        table: The rows that they were read from, for messages and notes.
        rows: The columns of `FUTURES`, with a row for each of `table`.
        layout: The layout's name, for people.

    Returns:
        The quotes that have a settlement, sorted, each once.
    """
    start = rows["delivery_start"]
    price = rows["settlement_eur_mwh"]
    months = rows["product"].replace_strict(PRODUCT_MONTHS, return_dtype=pl.Int8)
    astray = (start.dt.day() != 1) | ((start.dt.month() - 1) % months != 0)
    table.refuse(astray, "is not the first day of this product's delivery; correct it", start.cast(pl.String))
    # Exchanges show zero for a contract that was not settled.
    settled = price.is_not_null() & ((price != 0) | (layout == "plain futures"))
    if not settled.any():
        raise InputError("none of its Base contracts has a settlement; export a day that has been settled")
    if not settled.all():
        table.notes.append(f"Skipped {(~settled).sum():,} of its rows for want of a settlement.")
    keys = FUTURES.names()[:-1]
    table = table.where(settled)
    rows = rows.filter(settled)
    differs = rows.select(pl.col(price.name) != pl.col(price.name).first().over(keys)).to_series()
    table.refuse(differs, "this contract has another settlement for the same day above; remove the wrong one")
    tidy = rows.unique(keys).sort(keys).cast(FUTURES)
    return Reading("futures", layout, "eex", tidy, _LICENCE, _CREDIT, notes=tuple(table.notes))


def contract_named(text: str) -> tuple[str, date] | None:
    """Return the product and first delivery day that a name spells."""
    said = re.sub(
        r"\b(base(load)?|(off ?)?peak(load)?|grundlast|spitzenlast|at|de|austrian|german|power)\b",
        "",
        words(text[:60]),
    )
    said = re.sub(r"\b(at|de)[bp][mqy]\b", "", said)
    said = re.sub(r"^(20\d\d) (q[1-4])$", r"\2 \1", said.strip())
    found = re.fullmatch(r"(q ?[1-4]|[1-4] ?(?:q|quartal)|[a-z]+) ?(?:20)?(\d\d)", said)
    if not found or re.search(r"\d{1,2}, *\d", text):
        return None
    period = found[1]
    year = 2000 + int(found[2])
    if period in ("cal", "cy", "y", "yr", "year", "jahr", "kj", "calendar"):
        return "year", date(year, 1, 1)
    if quarter := re.search("[1-4]", period):
        return "quarter", date(year, int(quarter[0]) * 3 - 2, 1)
    return ("month", date(year, MONTHS[period], 1)) if period in MONTHS else None
