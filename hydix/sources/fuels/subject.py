"""Whether a daily table's prices are those of gas or of EU allowances, and the market's own."""

import re
from datetime import date

import polars as pl

from hydix.sources.fuels.columns import PRICE, QUANTITY
from hydix.sources.fuels.said import Said, saying
from hydix.sources.fuels.units import USUAL_UNITS
from hydix.sources.reading import OtherDataError, ReadOptions, UnnamedKindError
from hydix.sources.tabular.goods import ALLOWANCE_PRODUCTS, GAS_HUBS, WITH_TAX, goods_named, market_words
from hydix.sources.tabular.remarks import affirmed
from hydix.sources.tabular.sheet import Sheet, shown

OTHER_ALLOWANCES = (
    r"\b(ukas?|uk|united kingdom|british|euaas?|eaa\d|aviation|luftverkehr\w*|t2pa|(eu ?)?(ets|eua) ?(2|ii)"
    r"|nehs|behg|nez|cers?|erus?|voluntary|offsets?|california\w*|cca|rggi|nzu|swiss|china|korea\w*)\b"
)
_AVERAGE = (
    r"\b(week|month|quarter|year|annual)(ly)? (average|mean|avg)|(moving|rolling) (average|mean)|gleitend"
    r"|(wochen|monats|quartals|jahres)(mittel|durchschnitt)|\b([2-9]|\d\d+) (day|tage) (average|avg|mittel)"
)
_NOT_THE_MARKETS = (
    (_AVERAGE, "an average over several days; export the price of each day"),
    (r"forecast|prognose|s[cz]enario|forward curve|\b[dh]?pfc\b", "a forecast; export the market's prices"),
    (
        r"retail|household|haushalt|endkunde|\b(neu)?kunde|arbeitspreis|\btarif",
        "a tariff; export the wholesale prices",
    ),
    (
        r"kraftwerk|\b(fired|plants?|ccgt|srmc)\b|marginal cost|grenzkosten",
        "a plant's cost; export the wholesale prices",
    ),
)
_MARKET_WORDS = (
    GAS_HUBS,
    PRICE,
    r"natural|(erd|natural|nat)?gas(preis|price|index|spot|markt|borse)*",
    r"day|daily|tag(es)?|ahead|front|month|monat|week ?end|futures?",
    r"market|markt|hub|wholesale|grosshandel\w*|eex|ice|endex|peg|psv|pvb|facility",
    r"europ\w*|dutch|austria\w*|osterreich|german\w*|deutschland",
    r"value|wert|reference|mean|average|(gross|higher) (calorific|heating)|[hg][hc]v|brennwert|net(to)?",
    r"[mk]wh|per|pro|\d+|\w\w?",
)
"""The words that head a hub's price. Any other may name something that is only priced like gas."""
_DAYS_THAT_SHOW_SWINGS = 14
_POWERS_SWING = 0.08
"""The median change from one day to the next is 10 to 15 % for power, and 1 to 3 % for gas and allowances."""
_CONTRACT_MONTH = r"\b(jan|feb|ma[riy]|apr|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]* ?(20)?(?P<year>\d\d)\b"
_LONGER_THAN_A_MONTH = (
    r"\b(cal(endar)?|q[1-4]|win(ter)?|sum(mer)?|sommer) ?\d\d|\bfront ?(quart|season|year|jahr)"
    r"|(quarter|season|year) ?ahead|(quartals|jahres)future"
)
_IMBALANCE = r"imbalance|balancing|ausgleich"
_WITH_TAX = rf"(?!gross (calorific|heating))({WITH_TAX})"


def goods_of(table: Sheet, said: Said) -> set[str]:
    """Return the goods that the content names for a column. A single one says what it holds."""
    own, around, below = (goods_named(*level) for level in said.levels)
    beside = goods_named(*table.header)
    if table.find_all("shortcode") and not saying(r"^g\d", said.cells) and not own:
        return {"power"}  # EEX's codes for gas begin with G and a digit.
    if own:
        # A title that is only about something else, which no other column accounts for, casts doubt on it.
        return own if own & around else own | (around - beside)
    return around or below or beside - USUAL_UNITS.keys()


def kind_of(goods: set[str], said: Said, options: ReadOptions) -> str:
    """Return the kind that the content names, or else the options. Any other table is refused."""
    if len(goods) > 1:
        raise OtherDataError(
            f"it speaks of {' and of '.join(sorted(goods))}, so its prices may be of either; "
            "keep one in a table, and name only that"
        )
    if "power" in goods:
        raise OtherDataError(
            "it says that its prices are of power, not of gas or allowances; "
            "import power by the hour or finer, and without --kind"
        )
    if "another good" in goods:
        raise OtherDataError("it says that its prices are of another good; export those of gas or allowances")
    is_priced = saying(f"{PRICE}|{GAS_HUBS}|{ALLOWANCE_PRODUCTS}|therm", said.content)
    quantity = saying(QUANTITY, said.titles)
    if quantity and not saying(PRICE, said.content):
        raise OtherDataError(f"{shown(quantity)} is not a price; export the prices, and head them so")
    if goods and (is_priced or options.kind in goods):
        return min(goods)
    if goods or not options.kind:
        raise UnnamedKindError(
            "it may hold daily prices of gas or allowances, but does not say so; "
            "if it does, add --kind gas or --kind allowances"
        )
    named = goods_named(*said.names)
    if named and options.kind not in named:
        raise OtherDataError(
            f"its name speaks of {min(named)}, and its content does not say that it holds {options.kind}; "
            "check --kind, or rename it"
        )
    return options.kind


def refuse_other_prices(said: Said, kind: str) -> None:
    """Refuse what is not a day's wholesale price, and any allowance but the EU's general one."""
    texts = [affirmed(text) for text in said.content]
    for pattern, problem in (*_NOT_THE_MARKETS, (_WITH_TAX, "a price with tax; export the wholesale prices")):
        if text := saying(pattern, texts):
            raise OtherDataError(f"{shown(text)} speaks of {problem}")
    # An operator's table of imbalance prices also holds the hub's index.
    if not re.search("index", market_words(said.heading)) and (text := saying(_IMBALANCE, texts)):
        raise OtherDataError(f"{shown(text)} speaks of imbalance prices; export the hub's daily index")
    if kind == "allowances":
        for level in (*said.levels, said.names):
            if text := saying(OTHER_ALLOWANCES, map(affirmed, level)):
                raise OtherDataError(
                    f"{shown(text)} is not the EU's general allowance; export the prices of EUA auctions"
                )
            if saying(r"\b(euas?|t3pa)\b", level):
                break


def refuse_unknown_words(heading: str) -> None:
    """Refuse to take a column for gas, without `--kind`, if its heading says more than that of a hub does."""
    known = rf"\b({'|'.join(_MARKET_WORDS)})\b"
    if unknown := re.sub(known, " ", market_words(heading)).split():
        raise UnnamedKindError(
            f"{shown(heading)} speaks of gas, but also of {shown(' '.join(unknown))}; "
            "if it is the wholesale price of natural gas, add --kind gas"
        )


def refuse_later_contracts(said: Said, kind: str, last_day: date) -> None:
    """Refuse futures that are too far off to stand in for a day's price."""
    named = re.search(_CONTRACT_MONTH, market_words(said.heading))
    is_years_off = named and 2000 + int(named["year"]) > last_day.year + 1
    text = said.heading if is_years_off else None
    if kind == "gas":
        text = text or saying(_LONGER_THAN_A_MONTH, said.levels[0])
    if text:
        raise OtherDataError(
            f"{shown(text)} is delivered much later; export the spot price or the nearest contract"
        )


def refuse_power_swings(prices: pl.Series, kind: str) -> None:
    """Refuse daily prices, of which only `--kind` says what they are, if they move as those of power do."""
    swing = pl.select(pl.lit(prices).pct_change().abs().median()).item()
    if len(prices) >= _DAYS_THAT_SHOW_SWINGS and swing > _POWERS_SWING:
        raise OtherDataError(
            f"its prices typically move by {swing:.0%} a day, as those of power do; "
            f"if they are of {kind}, say so in their heading"
        )
