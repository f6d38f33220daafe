"""What each index costs above grey and blue hydrogen, and the allowance price at which the two break even."""

import polars as pl

from hydix.model.finance import wacc
from hydix.model.fossil import capital_eur_mwh, co2_t_mwh
from hydix.pipeline.publication.renewable import parameters_of
from hydix.pipeline.series import SERIES, fossil
from hydix.store.schemas import GREEN_PREMIUM

_FOSSIL = [series.name for series in fossil.SERIES]


def green_premiums(values: pl.DataFrame) -> pl.DataFrame:
    """Pair each of the `standing_values` with the fossil ones of its date: `green_premium`."""
    is_fossil = pl.col("index_name").is_in(_FOSSIL)
    fossils = values.filter(is_fossil).select(
        "reference_date",
        fossil_name="index_name",
        operating_eur_mwh="eur_mwh",
        fossil_flags="flags",
        fossil_parameters="parameters",
        allowance_eur_t=pl.col("details").str.json_path_match("$.allowance_eur_t").cast(pl.Float64),
    )
    pairs = values.filter(~is_fossil).join(fossils, on="reference_date")
    if pairs.is_empty():
        return GREEN_PREMIUM.frame()
    kinds = pairs.select("index_name", "parameters", "fossil_name", "fossil_parameters").unique()
    terms = pl.DataFrame([row | _terms(**row) for row in kinds.to_dicts()])
    fossil_eur_mwh = pl.col("operating_eur_mwh") + pl.col("fossil_capital_eur_mwh")
    premium_eur_mwh = pl.col("eur_mwh") - fossil_eur_mwh
    rows = pairs.join(terms, on=kinds.columns).with_columns(
        fossil_eur_mwh=fossil_eur_mwh,
        premium_eur_mwh=premium_eur_mwh,
        break_even_eur_t=pl.col("allowance_eur_t") + premium_eur_mwh / pl.col("emitted_t_mwh"),
    )
    return GREEN_PREMIUM.conform(rows).sort("index_name", "reference_date", "fossil_name")


def _terms(index_name: str, parameters: str, fossil_name: str, fossil_parameters: str) -> dict[str, object]:
    plant = fossil.reformer(fossil_name, parameters_of(fossil_parameters))
    cost_kind = SERIES[index_name].cost_kind
    rate = wacc(parameters_of(parameters).finance)
    return {
        "cost_kind": cost_kind,
        "fossil_capital_eur_mwh": capital_eur_mwh(*plant, rate) if cost_kind == "full" else 0.0,
        "emitted_t_mwh": co2_t_mwh(*plant)[0],
    }
