"""The bulletin's settings."""

from hydix.model.validation import Section


class ReportSettings(Section):
    """What the bulletin shows."""

    show_licensed_inputs: bool = False
    """Show futures quotes, the forward curve and its levels. Your licence must allow publishing them."""
    cleared_sources: tuple[str, ...] = ()
    """Sources, such as `Energy-Charts` or `EEX`, whose data you may publish despite their usual terms."""
    publisher: str = ""
    """Who publishes the bulletin; it is named in the header and the footer."""
    credits: tuple[str, ...] = ()
    """Further lines for the data credits. Name here the sources of files that state none themselves."""
