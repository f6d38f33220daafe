"""The table of parameter vintages."""

import polars as pl

from hydix.model.finance import wacc
from hydix.model.validation import flattened
from hydix.store.home import Home
from hydix.store.schemas import PARAMETERS

PARAMETERS_STAGE = "parameters"
_PART = "vintages"


def parameter_rows(home: Home) -> pl.DataFrame:
    """Return each vintage's parameters and WACC, one to a row."""
    return PARAMETERS.frame(
        {"zone": home.settings.zone, "vintage": vintage.valid_from, "parameter": key, "value": float(value)}
        for vintage in home.vintages
        for key, value in (flattened(vintage.model_dump()) | {"finance.wacc": wacc(vintage.finance)}).items()
        if isinstance(value, int | float)
    )


def parameters_are_stored(home: Home) -> bool:
    """Say whether the table matches the vintages' files."""
    return home.lake.read_part(PARAMETERS, _PART).equals(parameter_rows(home))


def store_parameters(home: Home) -> pl.DataFrame:
    """Write the table, and return it."""
    rows = parameter_rows(home)
    home.lake.replace_part(PARAMETERS, _PART, rows)
    return rows
