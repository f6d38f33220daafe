"""The bulletin's settings."""

from hydix.model.validation import Section


class ReportSettings(Section):
    """What the bulletin shows."""

    show_licensed_inputs: bool = False
    """Show futures quotes, the curve, its levels and forward costs. Your licence must allow that."""
    market_what_if: bool = True
    """Let the what-if panel move Market. Its results tell more of the curve than the value alone does."""
    cleared_sources: tuple[str, ...] = ()
    """Sources, such as `Energy-Charts` or `EEX`, whose data you may publish despite their usual terms."""
    publisher: str = ""
    """Who publishes the bulletin; it is named in the header and the footer."""
    credits: tuple[str, ...] = ()
    """Further lines for the data credits. Name here the sources of files that state none themselves."""
