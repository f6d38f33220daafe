"""Which good a heading, title or name speaks of, so that no price is taken for that of another."""

import re

from hydix.sources.tabular.names import words

GAS_HUBS = (
    r"\b(ttf|cegh|vhp|vtp|egsi|egix|ncg|ztp|nbp|jkm)(\b|ix|\d|index|price|preis|spot|da\b)"
    r"|\b(trading hub|henry hub|title transfer|gaspool)"
)
ALLOWANCE_PRODUCTS = r"\b(euaa?s?|ukas?|t[23]pa|eaa[23]|(eu|uk) ?ets)(\b|\d|price|preis)"
ALLOWANCES = (
    rf"{ALLOWANCE_PRODUCTS}|\b(eur)?t?co2|\ballowance|\bcarbon\b"
    r"|\bemissions? ?(recht|zertifikat|berechtigung|handel|market|trading|certificate)"
)
_GOODS = {
    "gas": rf"{GAS_HUBS}|\b(erd|natural|nat)?(?<!greenhouse )gas(?! ?oil|olin|t(?!ag))",
    "allowances": ALLOWANCES,
    "power": (
        r"\bpower(?!next|ed)|strom|ele[ck]tri|\b(base|(off ?)?peak)(load)?\b|(grund|spitzen)last"
        r"|\b(phelix|elix|epex|exaa|omie|nord ?pool|smard|entso ?e|bzn|mtu|de lu|bidding zone|gebotszone)\b"
        r"|day ?ahead ?au[ck]tion|(original|berechnete |calculated ) ?(auflosung|resolution)"  # As on SMARD.
    ),
    "another good": (
        r"\b((gas)?oil|(heiz|roh|erd)ol|brent|wti|diesel|gasoline|benzin|lpg|coal|api ?2|\w*kohle(?!n))"
        r"|hydrogen|wasserstoff|\b(hydex|h2\b|ammonia|pellet|biomethan|(bio|flussig|auto|green ?|grun)gas)"
        r"|spread"
    ),
}
THE_HUB = r"(?<![A-Za-z])THE(?![A-Za-z]|[ _-](?!EUR\b)[A-Z]{3,}(?![a-z]))"
"""Trading Hub Europe. Before another word in capitals, it is the article."""

_TAX = r"(vat|ust|mwst|(umsatz|mehrwert)steuer|tax\w*|btw|iva|tva|moms|mva|alv|dph)\b"
_OTHER_CHARGES = r"( (?!in[ck]l|ex[ck]l|ohne|without|not?\b|before|vor\b|plus|zzgl)\w+){0,4}"
"""The words between `incl.` or `excl.` and the tax, as in `incl. fees and VAT`."""
WITH_TAX = (
    rf"brutto|\b(gross|ttc)\b|\b{_TAX} (in[ck]lu\w+|comprise)|\bin[ck]l\w*{_OTHER_CHARGES} {_TAX}"
    rf"|\b(enthalten|mit|with|con|com|cu|met|med|sis|vcetne|[sz]) (\d+ )*{_TAX}"
)
WITHOUT_TAX = rf"netto|\bnet\b|\bex[ck]l\w*({_OTHER_CHARGES} {_TAX}| (and|und) in[ck]l| eur| ct|$)"
"""`excl.` is said of the tax if the tax, `and incl.`, the unit or nothing follows it."""


def market_words(text: str) -> str:
    """Do as `words`, but spell out the hub THE, which only its capitals tell from the article."""
    return words(re.sub(THE_HUB, " Trading Hub Europe ", text))


def goods_named(*texts: str) -> set[str]:
    """Return what `texts` speak of: `gas`, `allowances`, `power` or `another good`."""
    said = [market_words(text) for text in texts]
    return {good for good, pattern in _GOODS.items() if any(re.search(pattern, text) for text in said)}
