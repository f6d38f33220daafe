"""Market Fix and Market Opt: from futures to 15 years' cost on a forward curve, by the monthly cut-off."""

from hydix.pipeline.series.market.stages import MARKET_FIX, MARKET_OPT

SERIES = (MARKET_FIX, MARKET_OPT)
