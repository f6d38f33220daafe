"""The tables and columns that all series share. A family's own tables are beside its stages.

In any table of the lake a column may be added, but none may change or go.
"""

import polars as pl

from hydix.model.frames import INSTANT
from hydix.store.table import Column, Table

TEXT, REAL, INT, DATE, BOOL = pl.String(), pl.Float64(), pl.Int32(), pl.Date(), pl.Boolean()

ZONE = Column("zone", TEXT, "Bidding zone of the installation.")
BASIS = Column("basis", TEXT, "standard; proxy where a stand-in replaces futures; sample for generated data.")
CUTOFF = Column("cutoff_date", DATE, "Cut-off: the 18th of a month.")
DELIVERY = Column("delivery_date", DATE, "Delivery day of the auction, in Central European time.")
START = Column("start_utc", INSTANT, "Instant at which the interval starts.")
MINUTES = Column("minutes", INT, "Length of the interval.")
PRICE = Column("price_eur_mwh", REAL, "Electricity price.")
IMPORT = Column("import_number", INT, "The import that the row comes from; see imports.")
_RUN = Column("run_id", TEXT, "The Dagster run that computed it.")
INDEX = Column("index_name", TEXT, "The index, such as market_fix; see indices.")
REFERENCE = Column("reference_date", DATE, "The cut-off, or for a daily series the delivery day.")
EUR_MWH = Column("eur_mwh", REAL, "Cost per MWh of hydrogen, at the lower heating value.")
EUR_KG = Column("eur_kg", REAL, "Cost per kg of hydrogen.")
HOURS = Column("full_load_hours", REAL, "Full-load hours a year, or for a daily series on that day.")
FLAGS = Column("flags", TEXT, "Caveats such as backcast, separated by commas; empty for none.")
_RENEWABLE = Column(
    "renewable", TEXT, "Whether the hydrogen is renewable under RED II: yes, no or unknown. No certificate."
)
_STAGE = Column("stage", TEXT, "The Dagster asset.")
_PARTITION = Column("partition_date", DATE, "The partition's day, cut-off, or first day of the month.")
BREAKDOWN = Column(
    "breakdown", pl.List(pl.Struct({"component": TEXT, "eur_mwh": REAL})), "Components that sum to eur_mwh."
)

IMPORTS = Table(
    "imports",
    "One row for each table read from a file or a download. Append-only.",
    [
        ZONE,
        Column("import_number", INT, "Number of the import, in the order of arrival."),
        Column("imported_at", INSTANT, "When it was imported."),
        Column("origin", TEXT, "file, inbox or fetch."),
        Column("file_name", TEXT, "The file's name when it was imported."),
        Column("sha256", TEXT, "Hash of the file, under which lake/raw keeps it."),
        Column("part", INT, "Which of the file's tables this is, from 0."),
        Column("options", TEXT, "The options it was read with, as JSON."),
        Column("kind", TEXT, "The kind of input, such as prices, futures or profiles."),
        Column("layout", TEXT, "The recognised layout."),
        Column("source", TEXT, "The source, which ranks overlapping prices."),
        Column("licence", TEXT, "The data's licence, where known."),
        Column("credit", TEXT, "Whom to credit, where known."),
        Column("latitude", REAL, "Site of a profile, in degrees north."),
        Column("longitude", REAL, "Site of a profile, in degrees east."),
        Column("row_count", INT, "Rows read."),
        Column("first_date", DATE, "First delivery or trading day in it."),
        Column("last_date", DATE, "Last delivery or trading day in it."),
        Column("notes", TEXT, "What the reader skipped or assumed."),
        Column("reading_sha256", TEXT, "Hash of the tidy table, under which lake/readings keeps it."),
    ],
    in_duckdb="source",
)

WITHDRAWALS = Table(
    "withdrawals",
    "Imports that no longer count. Append-only.",
    [
        IMPORT,
        Column("withdrawn_at", INSTANT, "When the import was withdrawn; null while it counts."),
        Column("withdrawal_reason", TEXT, "The reason the operator gave."),
    ],
    in_duckdb="source",
)

PARAMETERS = Table(
    "parameters",
    "Every parameter of every vintage, and its WACC.",
    [
        ZONE,
        Column("vintage", DATE, "The day from which the parameters are valid."),
        Column("parameter", TEXT, "The key, as in a vintage's file; finance.wacc is derived."),
        Column("value", REAL, "Its value, in the unit that the key names."),
    ],
)

_REVISION = Column("revision", INT, "1 for the first publication, then counting up.")
INPUT_COLUMNS = [
    Column("import_numbers", pl.List(INT), "The imports it was computed from."),
    Column("input_hashes", TEXT, "Hash of each kind of input, as JSON."),
    Column("parameters", TEXT, "The vintage, as JSON."),
    Column("settings", TEXT, "The method's settings, as JSON."),
    Column("details", TEXT, "The quotes, days or weather year used, as JSON."),
]
"""All that is needed to compute a value again."""

_RESULT = [
    ZONE,
    INDEX,
    REFERENCE,
    EUR_MWH,
    EUR_KG,
    HOURS,
    BASIS,
    FLAGS,
    _RENEWABLE,
    Column("publication_date", DATE, "The day on which the calendar makes the value due."),
    Column("vintage", DATE, "The day from which its parameters are valid."),
    Column("method_version", TEXT, "Version of the method."),
    Column("input_hash", TEXT, "Hash of all that decided the value."),
    Column("parameters_hash", TEXT, "Hash of the parameters."),
    _RUN,
    BREAKDOWN,
    *INPUT_COLUMNS,
]


def result_table(name: str, titles: str) -> Table:
    """Define the table in which a family keeps the values of its series, whose `titles` describe it."""
    description = f"{titles} as last computed, before the index's checks and publication."
    return Table(name, description, _RESULT, date_column="reference_date", file_per="year", in_duckdb="no")


def sensitivity_table(name: str) -> Table:
    """Define the table in which a family keeps its values' sensitivities."""
    columns = [
        ZONE,
        INDEX,
        REFERENCE,
        Column("parameter", TEXT, "The parameter that is moved; power_price for all prices together."),
        Column("change_share", REAL, "How far it is moved: -0.1 is 10 % down."),
        Column("changed_eur_mwh", REAL, "The value then, with all else as it was."),
        EUR_MWH,
        BASIS,
    ]
    description = "How each value moves with one parameter."
    return Table(name, description, columns, "reference_date", file_per="year", in_duckdb="source")


INDEX_REVISIONS = Table(
    "index_revisions",
    "Every value ever published, and every withdrawal of one. Append-only.",
    [
        *_RESULT,
        _REVISION,
        Column("status", TEXT, "published, or withdrawn: the inputs no longer give a value."),
        Column("recorded_at", INSTANT, "When this revision was appended."),
        Column("change_eur_mwh", REAL, "Difference from the last published revision before."),
        Column("change_reason", TEXT, "What changed since then; null for revision 1."),
    ],
    in_duckdb="source",
)

INDEX_LINEAGE = Table(
    "index_lineage",
    "Other inputs that came to give a published revision's value unchanged. Append-only.",
    [
        ZONE,
        INDEX,
        REFERENCE,
        _REVISION,
        Column("recorded_at", INSTANT, "When these inputs took over."),
        *INPUT_COLUMNS,
    ],
    in_duckdb="source",
)

RENEWABLE_LOG = Table(
    "renewable_log",
    "Each renewable status that a revision has been given. Append-only.",
    [
        ZONE,
        INDEX,
        REFERENCE,
        _REVISION,
        Column("recorded_at", INSTANT, "When this status was first given."),
        _RENEWABLE,
        Column(
            "renewable_rule",
            TEXT,
            "What decides: direct_line, grid_share, vintage_share, no_share (none is known) or fossil.",
        ),
        Column(
            "renewable_until", DATE, "Last day that the grid's share covers, however long the plant runs."
        ),
        Column("grid_share", REAL, "The grid's renewable share that decides, or the newest one known."),
        Column("share_year", INT, "The year of that share."),
        Column("cap_hours", REAL, "The most full-load hours a year whose grid power counts as renewable."),
        Column(
            "within_cap",
            BOOL,
            "The value keeps to it; a day together with its year's earlier days. Null if gaps leave it open.",
        ),
        Column("co2_kg_kg", REAL, "CO2 per kg of hydrogen. Where the status is unknown, as if it were no."),
        Column("renewable_output_share", REAL, "Share of the hydrogen that counts as renewable."),
        Column("intensity_g_mj", REAL, "CO2 per MJ of grid power that is not renewable."),
        Column("is_low_carbon_grid", BOOL, "That is below low_carbon_g_mj, which alone does not suffice."),
    ],
    in_duckdb="source",
)

RENEWABLE_RULES = Table(
    "renewable_rules",
    "The thresholds and dates by which the renewable status was last judged.",
    [
        ZONE,
        Column("share_threshold", REAL, "Grid power is renewable once a year's share has exceeded this."),
        Column("share_years", INT, "It stays so for this many years after that one."),
        Column("low_carbon_g_mj", REAL, "Below this intensity, a purchase agreement needs no new plant."),
        Column("emission_limit_g_mj", REAL, "The most CO2 per MJ that renewable hydrogen may cause."),
        Column("hourly_matching_from", DATE, "First day on which an agreement is matched by the hour."),
        Column("cheap_hour_eur_mwh", REAL, "An hour with at most this price counts as matched."),
        Column(
            "cheap_hour_allowance_factor", REAL, "So does one below this multiple of the allowance price."
        ),
        Column("own_sources", TEXT, "Where the home's own rules or figures come from; null if it has none."),
    ],
)

GREEN_PREMIUM = Table(
    "green_premium",
    "Each index value beside grey and blue hydrogen of its reference date, on the same boundary.",
    [
        ZONE,
        INDEX,
        REFERENCE,
        Column("fossil_name", TEXT, "grey or blue."),
        Column("cost_kind", TEXT, "operating for Tomorrow; full for the others."),
        EUR_MWH,
        Column("fossil_eur_mwh", REAL, "The fossil cost, at that one day's gas and allowance price."),
        Column(
            "fossil_capital_eur_mwh", REAL, "Its part that is the investment's annuity, at the index's WACC."
        ),
        Column("premium_eur_mwh", REAL, "The index less the fossil cost."),
        Column("allowance_eur_t", REAL, "The allowance price in the fossil cost."),
        Column(
            "break_even_eur_t",
            REAL,
            "The allowance price at which both cost the same, at unchanged power prices.",
        ),
        BASIS,
        FLAGS,
        _RENEWABLE,
        Column("fossil_flags", TEXT, "The fossil value's caveats."),
    ],
)
"""It follows from the published values, and is not stored in the lake."""

HELD_VALUES = Table(
    "held_values",
    "Published values that stay as they are until an operator acts.",
    [
        ZONE,
        INDEX,
        REFERENCE,
        Column(
            "held_for",
            TEXT,
            "approval: a restatement waits for it; settings: changed settings or parameters give no result.",
        ),
        Column("published_eur_mwh", REAL, "The value as last published."),
        Column("proposed_eur_mwh", REAL, "The value that waits for approval."),
        Column("reason", TEXT, "What has changed."),
    ],
)

STAGE_STATES = Table(
    "stage_states",
    "What each stage last did for each partition, and on which inputs.",
    [
        _STAGE,
        _PARTITION,
        Column("fingerprint", TEXT, "Hash of the stage's inputs."),
        Column("outcome", TEXT, "done, withheld (no value, for the reason given) or failed."),
        Column("reason", TEXT, "Why it is not done, or else a note by which lost findings are noticed."),
        _RUN,
    ],
    in_duckdb="no",
)

CHECK_FINDINGS = Table(
    "check_findings",
    "The quality checks that fail on the current data.",
    [
        ZONE,
        _STAGE,
        _PARTITION,
        Column("check_name", TEXT, "The check."),
        Column("blocking", BOOL, "It withholds the value; otherwise it is a warning."),
        Column("subject", TEXT, "The day, contract, technology or index that fails."),
        Column("detail", TEXT, "What was found."),
    ],
)

LOGS = (WITHDRAWALS, IMPORTS, INDEX_REVISIONS, INDEX_LINEAGE, RENEWABLE_LOG)
COMMON_TABLES = (*LOGS, PARAMETERS, RENEWABLE_RULES, STAGE_STATES, CHECK_FINDINGS, HELD_VALUES)
"""The tables that belong to no family."""
