"""The tables of the Market family."""

from hydix.store.schemas import (
    BASIS,
    BOOL,
    CUTOFF,
    DATE,
    EUR_KG,
    EUR_MWH,
    FLAGS,
    INDEX,
    INT,
    PRICE,
    REAL,
    REFERENCE,
    START,
    TEXT,
    ZONE,
    result_table,
    sensitivity_table,
)
from hydix.store.table import Column, Table

_YEAR = Column("operating_year", INT, "Operating year, from 1; each is 12 months of the curve.")
_CONTRACT = Column("contract", TEXT, "M-2026-01, Q1-2026 or Cal-2026; Spot-2025-01 for a realised mean.")

CLEANED_FUTURES = Table(
    "cleaned_futures",
    "The quotes that each cut-off's curve is built on. Exchange prices are licensed.",
    [
        ZONE,
        CUTOFF,
        _CONTRACT,
        Column("product", TEXT, "month, quarter or year."),
        Column("delivery_start", DATE, "First delivery day."),
        Column("price_eur_mwh", REAL, "Settlement with any spread added."),
        Column("origin", TEXT, "own, fallback_zone or fallback_spot."),
        Column("quote_zone", TEXT, "The zone the quote is for."),
        Column("trade_date", DATE, "Trading day; null for a realised mean."),
        Column("spread_eur_mwh", REAL, "Spread added to the settlement."),
        Column(
            "residual_eur_mwh", REAL, "For a contract covered by shorter ones: their mean less its price."
        ),
        BASIS,
    ],
    date_column="cutoff_date",
)

HPFC = Table(
    "hpfc",
    "The hourly price forward curve of each cut-off.",
    [ZONE, CUTOFF, START, PRICE, _YEAR, BASIS],
    date_column="cutoff_date",
    in_duckdb="view",
)

HPFC_LEVELS = Table(
    "hpfc_levels",
    "Each curve's monthly means, and what priced them. They reveal licensed exchange prices.",
    [
        ZONE,
        CUTOFF,
        Column("month", DATE, "First day of the delivery month."),
        PRICE,
        Column("priced_by", TEXT, "The contract, or repeated for the level of 12 months before."),
        BASIS,
    ],
    date_column="cutoff_date",
)

MARKET_DISPATCH = Table(
    "market_dispatch",
    "The hours of each curve in which the electrolyser runs.",
    [
        *HPFC.columns,
        Column("runs_market_fix", BOOL, "Market Fix runs in this hour."),
        Column("runs_market_opt", BOOL, "Market Opt runs in this hour."),
    ],
    date_column="cutoff_date",
    in_duckdb="view",
)

MARKET_LCOH = result_table("market_lcoh", "Market Fix and Market Opt")
MARKET_SENSITIVITIES = sensitivity_table("market_sensitivities")

MARKET_BANDS = Table(
    "market_bands",
    "Each Market value's what-if range over resampled price shapes and stated price levels.",
    [
        ZONE,
        INDEX,
        REFERENCE,
        EUR_MWH,
        *(Column(f"p{n}_eur_mwh", REAL, f"{n} % of the cases cost at most this.") for n in (10, 50, 90)),
        BASIS,
    ],
    date_column="reference_date",
    file_per="year",
    in_duckdb="source",
)

MARKET_SMOOTH = Table(
    "market_smooth",
    "Each Market value as it would be on the curve shape `smooth`. This is no index value.",
    [
        ZONE,
        INDEX,
        REFERENCE,
        EUR_MWH,
        Column("smooth_eur_mwh", REAL, "The same cost on the smooth shape."),
        Column("smooth_full_load_hours", REAL, "Its full-load hours a year."),
        BASIS,
    ],
    date_column="reference_date",
    file_per="year",
    in_duckdb="source",
)

FORWARD_COSTS = Table(
    "forward_costs",
    "The operating cost of the next month, quarter and three years. It reveals licensed exchange prices.",
    [
        ZONE,
        CUTOFF,
        Column("delivery_start", DATE, "First day of the delivery period."),
        Column("delivery_months", INT, "Its length: 1, 3 or 12."),
        EUR_MWH,
        Column("full_load_hours", REAL, "Full-load hours in the period."),
        BASIS,
        EUR_KG,
        FLAGS,
        Column("priced_by", TEXT, "The contracts that price its months, separated by commas."),
        Column("market_fix_eur_mwh", REAL, "The Market value on the same curve."),
    ],
    date_column="cutoff_date",
    file_per="year",
    in_duckdb="source",
)
