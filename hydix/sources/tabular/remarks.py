"""Which of the lines around a table state something of its values, and do not merely mention it."""

import re

from hydix.sources.tabular.names import clock_named, words

OF_THE_FILE = r"\b(export|print|download|generated|retrieved|as of)"
"""Words beside a date or time that is the file's own."""
_MOST_WORDS = 12
_WORDS_OF_A_LABEL = 3
_POINTS_ELSEWHERE = r"(?i)©|\(c\)|copyright|rights reserved|rechte vorbehalten|\b(see|siehe|vgl)\b"
_OF_THE_VALUES = (
    r"(all |alle |data )?(source|quelle|market|markt|produ[ck]t|prices|preise|values|werte|in[ck]l)"
)
_DENIAL = r"\b(not?|without|ex[ck]l\w*|ohne|kein\w*|nicht)\b"
_OF_THE_ZONE = (
    r"^((bidding|price|market|delivery) )?(zone|area|gebotszone|marktgebiet|market|markt|country|land)\b"
    r"|^(all |alle )?(prices|preise) (for|fur)\b|\bbzn\b"
)
_OF_THE_CLOCK = (
    r"time ?zone|zeitzone|\b(times?|timestamps|hours|stunden|zeit\w*) ([a-z ]*\b(are|sind) (\w+ )?)?in\b"
)
_TIME_WORD = r"\b(times?|timestamps?|hours|(uhr)?zeit(en|stempel|angaben)?|heures|horas)\b"
_A_YEAR_OR_OFFSET = r"(?i)\b\d{4}\b|(utc|gmt) ?[+-] ?[\d:]+"


def is_remark(line: str) -> bool:
    """Tell a line that may describe a table from a copyright line, a reference and a disclaimer's prose."""
    return len(words(line).split()) <= _MOST_WORDS and not re.search(_POINTS_ELSEWHERE, line)


def states_product(line: str) -> bool:
    """Tell `Source: EEX Peak` and `All prices incl. VAT` from `Peak: 8 to 20 h` and `Without intraday`."""
    said = words(line)
    is_of_the_values = len(said.split()) <= _WORDS_OF_A_LABEL or re.match(_OF_THE_VALUES, said)
    return is_remark(line) and bool(is_of_the_values) and not re.search(_DENIAL, said)


def affirmed(line: str) -> str:
    """Return the clauses of a line that deny nothing: `incl. VAT` of `Prices excl. fees, incl. VAT`."""
    clauses = re.split("[,;] ?", line)
    return ", ".join(clause for clause in clauses if not re.search(_DENIAL, words(clause)))


def states_zone(line: str) -> bool:
    """Tell `Bidding zone: France`, or that name alone, from an address."""
    return len(words(line).split()) == 1 or bool(re.search(_OF_THE_ZONE, words(line)))


def states_clock(line: str) -> bool:
    """Tell `All times UTC` and `Austria (UTC)` from `Peak hours 8-20 CET` and `Delivery day (CET)`."""
    said = words(line)
    if not clock_named(line):
        return False
    if re.search(_OF_THE_CLOCK, said):
        return True
    has_figures = re.search(r"\d", re.sub(_A_YEAR_OR_OFFSET, "", line))
    if has_figures or re.search(rf"{OF_THE_FILE}|(day(?! ahead)|tag|date|datum)\b", said):
        return False
    return bool(re.search(_TIME_WORD, said)) or any(map(clock_named, re.findall(r"\((.*?)\)", line)))
