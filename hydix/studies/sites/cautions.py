"""What a reader of a map must know about its inputs, in both languages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

_TEXTS = {
    "overlap": (
        "The regions overlap on {km2:,.1f} km², which count for the first in the file, not for {places}.",
        "Regionen überlappen sich auf {km2:,.1f} km², die zur ersten in der Datei zählen, nicht zu {places}.",
    ),
    "same_title": (
        "{title} names both one region and all of them together; give the study another title.",
        "{title} heißt sowohl eine Region als auch das Ganze; die Studie braucht einen anderen Titel.",
    ),
    "no_rule": (
        "No rule limits {technology}, so all land counts as eligible for it, with towns, lakes and peaks.",
        "Keine Regel begrenzt {technology}; alles Land gilt als geeignet, samt Städten, Seen und Gipfeln.",
    ),
    "topics": (
        "The rules for {technology} lack some of the paper's layers: {topics}. Too much may be eligible.",
        "Den Regeln für {technology} fehlen Ebenen des Artikels: {topics}. Zu viel kann geeignet wirken.",
    ),
    "uncovered_out": (
        "{rule} ({technology}) has no data for {km2:,.2f} km² of the region, which are not eligible.",
        "{rule} ({technology}) hat für {km2:,.2f} km² der Region keine Daten; sie gelten als ungeeignet.",
    ),
    "uncovered_in": (
        "{rule} ({technology}) has no data for {km2:,.2f} km² of the region, and takes none of that land.",
        "{rule} ({technology}) hat für {km2:,.2f} km² der Region keine Daten und schließt dort nichts aus.",
    ),
    "uncovered_unless": (
        "{file} has no data for {km2:,.2f} km² that {rule} ({technology}) selects, and spares none.",
        "{file} hat für {km2:,.2f} km² von {rule} ({technology}) keine Daten; dort gilt keine Ausnahme.",
    ),
    "borrowed_irradiation": (
        "The solar atlas has no value at {places}, so PV is scaled from its value in the nearest cell.",
        "Der Solaratlas hat in {places} keinen Wert; PV wird von seinem Wert in der nächsten Zelle skaliert.",
    ),
    "no_match": (
        "{rule} ({technology}) selects no land in the region.",
        "{rule} ({technology}) trifft auf kein Land in der Region zu.",
    ),
    "no_exception": (
        "{file} selects no land in the region, so {rule} ({technology}) has no exception from it.",
        "{file} trifft auf kein Land in der Region zu; {rule} ({technology}) gilt ohne diese Ausnahme.",
    ),
    "elsewhere": (
        "{file} lies outside the region, and counts for nothing.",
        "{file} liegt außerhalb der Region und zählt nicht.",
    ),
    "gap_mark": (
        "{file} holds {value:.0f}, which counts as a value; if it marks a gap, add nodata = {value:.0f}.",
        "{file} enthält {value:.0f} als Wert; falls das eine Lücke markiert, fehlt nodata = {value:.0f}.",
    ),
    "no_area": (
        "{file} has lines or points, which cover no land without buffer_m.",
        "{file} enthält Linien oder Punkte, die ohne buffer_m keine Fläche haben.",
    ),
    "shapeless": (
        "{file} has features without a readable shape ({count:,}), which count for nothing.",
        "{file} enthält Objekte ohne lesbare Geometrie ({count:,}), die nicht zählen.",
    ),
    "small_buffer": (
        "{rule} ({technology}) has a buffer of only {metres:g} m; buffer_m is in metres, not kilometres.",
        "{rule} ({technology}) hat nur {metres:g} m Abstand; buffer_m gilt in Metern, nicht in Kilometern.",
    ),
    "coarse_slopes": (
        "{file} has cells of some {metres:,.0f} m, on which slopes come out too gentle.",
        "{file} hat Zellen von etwa {metres:,.0f} m, auf denen Hänge zu flach erscheinen.",
    ),
    "no_weather": (
        "The study has no weather, so it gives land but no costs.",
        "Die Studie hat kein Wetter und liefert daher Flächen, aber keine Kosten.",
    ),
    "far_weather": (
        "{share:.0f} % of the land takes its series from over {limit:g} km away, and some from {km:,.0f} km.",
        "{share:.0f} % des Landes beziehen ihre Reihe aus über {limit:g} km Entfernung, bis zu {km:,.0f} km.",
    ),
    "unscaled": (
        "No atlas scales {technology}, so a cell has the yield of the nearest series, whatever its terrain.",
        "Kein Atlas skaliert {technology}; jede Zelle hat den Ertrag der nächsten Reihe, in jedem Gelände.",
    ),
    "coarse_atlas": (
        "{file} has cells of some {km:,.0f} km, so ridges and valleys within them share one value.",
        "{file} hat Zellen von etwa {km:,.0f} km; Kämme und Täler darin teilen sich einen Wert.",
    ),
    "atlas_gap": (
        "{file} has no value for {km2:,.1f} km² of the region, where no {technology} is costed.",
        "{file} hat für {km2:,.1f} km² der Region keinen Wert; dort wird {technology} nicht berechnet.",
    ),
    "no_profile": (
        "There is no profile for {technology} at {places}, so the cells around are costed without it.",
        "Für {technology} fehlt ein Profil in {places}; die Zellen ringsum werden ohne es berechnet.",
    ),
    "no_orientation": (
        "There is no profile for {profile} at {places}, so the cells around cannot build that orientation.",
        "Für {profile} fehlt ein Profil in {places}; die Zellen ringsum bauen diese Ausrichtung nicht.",
    ),
    "far_scaled": (
        "The solar atlas changes PV around {places} by a factor of over {limit:g}; check its values there.",
        "Der Solaratlas ändert den Ertrag bei {places} um einen Faktor über {limit:g}; stimmen die Werte?",
    ),
    "weak_curve": (
        "power_curve gives only {share:.0f} % of its peak at {m_s:g} m/s; it needs kW up to the cut-out.",
        "power_curve liefert bei {m_s:g} m/s nur {share:.0f} % der Spitze; nötig: kW bis zur Abschaltung.",
    ),
    "part_years": (
        "The series of {places} are not whole years, so some seasons weigh more than others.",
        "Die Reihen von {places} sind keine ganzen Jahre; manche Jahreszeiten wiegen daher mehr.",
    ),
    "periods": (
        "The series cover different periods, so cells differ by their weather years too.",
        "Die Reihen decken verschiedene Zeiträume ab; die Zellen unterscheiden sich auch im Wetterjahr.",
    ),
    "moved": (
        "The files of {places} state a position that lies far from the one in the table of places.",
        "Die Dateien von {places} nennen eine Lage, die weit von jener in der Tabelle der Orte abweicht.",
    ),
    "no_park": (
        "On {km2:,.1f} km² of eligible land, no park meets Island's settings, so they have no cost.",
        "Auf {km2:,.1f} km² geeigneten Landes erfüllt kein Park die Vorgaben; sie haben keine Kosten.",
    ),
    "note": ("Weather of {places}: {sentence}", "Wetter von {places}: {sentence}"),
    "said": ("{sentence}", "{sentence}"),
}
WORDS = {
    "wind": ("wind", "Wind"),
    "pv": ("PV", "PV"),
    "elevation": ("elevation", "Höhe"),
    "slope": ("slope", "Hangneigung"),
    "settlements": ("settlements", "Siedlungen"),
    "roads": ("roads", "Straßen"),
    "railways": ("railways", "Bahnstrecken"),
    "power_lines": ("power lines", "Stromleitungen"),
    "rivers": ("rivers", "Flüsse"),
    "natura2000": ("Natura 2000", "Natura 2000"),
    "reserves": ("national reserves", "nationale Schutzgebiete"),
    "land_cover": ("land cover", "Bodenbedeckung"),
}
"""The technologies and the topics, in English and German."""
_MOST_LISTED = 5


def word(key: str, language: str) -> str:
    """Translate one of `WORDS`."""
    return WORDS[key][language == "de"]


@dataclass(frozen=True)
class Caution:
    """A doubt, with the figures that its sentence names."""

    key: str
    fields: Mapping[str, Any] = field(default_factory=dict)

    def text(self, language: str = "en") -> str:
        """Return the sentence in `en` or `de`."""
        fields = dict(self.fields)
        if "technology" in fields:
            fields["technology"] = word(fields["technology"], language)
        if "topics" in fields:
            fields["topics"] = ", ".join(word(topic, language) for topic in fields["topics"])
        if places := fields.get("places"):
            fields["places"] = ", ".join(places[:_MOST_LISTED]) + (", …" if places[_MOST_LISTED:] else "")
        formatter = _GermanNumbers() if language == "de" else Formatter()
        return formatter.format(_TEXTS[self.key][language == "de"], **fields)


class _GermanNumbers(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return text if isinstance(value, str) else text.translate(str.maketrans(".,", ",."))
