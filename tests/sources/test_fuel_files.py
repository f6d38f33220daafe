"""Gas and allowance prices from daily tables: what is read, what is refused, and whom it credits."""

import io
import zipfile
from datetime import date, timedelta

import pytest

from hydix.model.errors import InputError
from hydix.sources.files import read_file
from hydix.sources.licences import terms_of
from hydix.sources.reading import ReadOptions
from tests.sources.writers import read

MONDAY = date(2025, 3, 3)
GAS, ALLOWANCES = {"kind": "gas"}, {"kind": "allowances"}


def prices(days=15, step=1, weekends=True):
    rows = [(MONDAY + timedelta(index * step), 35 + index / 4) for index in range(days)]
    return [(day, price) for day, price in rows if weekends or day.weekday() < 5]


DAYS, WEEKDAYS = prices(), prices(weekends=False)


def table(head, row="{day},{price}", rows=DAYS):
    lines = [
        row.format(
            day=day,
            eve=day - timedelta(1),
            price=price,
            other=price + 4,
            comma=f"{price:.3f}".replace(".", ","),
            cents=f"{price / 10:.3f}".replace(".", ","),
        )
        for day, price in rows
    ]
    return "\n".join([head, *lines, ""])


def hourly(head):
    return "\n".join([head, *(f"2025-03-03T{hour:02}:00Z,{30 + hour}" for hour in range(24)), ""])


def archive(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        for name, text in members.items():
            file.writestr(f"{name}.csv", text)
    return buffer.getvalue()


TWO = "{day},{other},{price}"
BY_DELIVERY_DAY = {
    "German, descending": (table("Gastag;Preis [€/MWh]", "{day:%d.%m.%Y};{comma}", DAYS[::-1]), {}),
    "cents": (table("Erdgas Spotmarkt\nDatum;Preis ct/kWh", "{day:%d.%m.%Y};{cents}"), {}),
    "no price yet": (table("Date,Low,TTF price\n2025-03-18,n/a,n/a", TWO, DAYS[::-1]), {}),
    "beside power": (table("Date,Power base,Gas price", TWO), {}),
    "a chosen hub": (table("Date,TTF,CEGH", TWO), {"column": "CEGH"}),
    "both dates": (table("Trade date,Delivery date,TTF day-ahead", "{eve},{day},{price}"), {}),
    "gas days": (table("From,To,TTF", "{eve} 23:00+00:00,{day} 23:00+00:00,{price}"), {}),
    "higher heating value": (table("Date,Gas EUR/MWh (gross calorific value)"), {}),
    "midnight in UTC": (table("Time,CEGHIX", "{eve} 23:00:00,{price}"), {"timezone": "UTC"}),
    "a heading in UTC": (table("Time (UTC),CEGHIX", "{eve} 23:00:00,{price}"), {}),
    "a late hour": (table("Time,CEGHIX", "{day} 23:00:00,{price}"), {"timezone": "local"}),
    "a market's words": (table("Datum,Erdgaspreis Großhandel Österreich (CEGH VTP) in €/MWh"), {}),
    "other words, with the option": (table("Date,Gas Baumgarten"), GAS),
    "content before option": (table("Date,TTF"), ALLOWANCES),
}


@pytest.mark.parametrize("form", BY_DELIVERY_DAY)
def test_gas_by_delivery_day(form):
    data, options = BY_DELIVERY_DAY[form]
    reading = read(data, **options)
    assert (reading.kind, reading.source, reading.table.rows()) == ("gas", "delivery_days", DAYS)


@pytest.mark.parametrize(
    ("head", "row", "rows"),
    [
        ("Date,Close", "{day},{price}", WEEKDAYS[:3]),
        ("TTF front month\nDate,Price", "{day},{price}", DAYS),
        ("Date,Open,Close,Settlement,Volume", "{day},{other},{other},{price},900", WEEKDAYS),
        ("Trade date,Contract,Settlement", "{day},Apr-25,{price}", WEEKDAYS),  # Not power futures.
        ("Trade date,Delivery start,TTF", "{day},2025-04-01,{price}", WEEKDAYS),
    ],
)
def test_gas_by_trading_day(head, row, rows):
    reading = read(table(head, row, rows), **GAS)
    assert (reading.kind, reading.source, reading.table.rows()) == ("gas", "trading_days", rows)
    assert "by trading day" in " ".join(reading.notes) and "names no unit" in reading.notes[-1]


def test_a_days_successful_general_auctions_are_weighted_by_volume():
    reading = read(
        "Date;Contract;Status;Auction Price €/tCO2;Mean €/tCO2;Auction Volume tCO2\n"
        "03.03.2025;T3PA;successful;70,00;1;1.000.000\n"
        "03.03.2025;T3PA;successful;74,00;1;3.000.000\n"
        "03.03.2025;T3PA;successful;74,00;1;3.000.000\n"
        "03.03.2025;EAA3;successful;60,00;1;500.000\n"
        "04.03.2025;T3PA;cancelled;10,00;1;2.000.000\n"
        "05.03.2025;T2PA;successful;20,00;1;2.000.000\n"
        "06.03.2025;T3PA;successful;71,50;1;2.000.000\n",
        **GAS,
    )
    assert (reading.kind, reading.table.rows()) == ("allowances", [(MONDAY, 73), (date(2025, 3, 6), 71.5)])
    assert "Skipped 3 of the rows, marked 'EAA3', 'T2PA', 'cancelled'" in " ".join(reading.notes)


def test_a_day_with_an_unreadable_auction_has_no_price():
    data = table("auction_date,allowance_eur_t,volume_t", "{day},{price},1000") + f"{MONDAY},3x.5,9000\n"
    reading = read(data)
    assert reading.table.rows() == DAYS[1:] and "Left out row 17" in reading.notes[0]


@pytest.mark.parametrize("odd", ["2025-03-03,50", "2025-03-03,0"])
def test_an_odd_row_is_left_out_with_its_day(odd):
    reading = read(table("delivery_date,gas_eur_mwh") + odd + "\n")
    assert reading.table.rows() == DAYS[1:] and "Left out row" in reading.notes[0]


SWINGING = [(day, price * (1 + 0.2 * (day.day % 2))) for day, price in DAYS]
MONTHLY = [(day, 30 + day.month) for day, _ in prices(89)]
REFUSED = {
    "consumption": (table("Gasverbrauch\nDatum,Wert"), GAS, "is not a price"),
    "power in a title": (table("Phelix\nDate,Price"), GAS, "prices are of power"),
    "power and gas": (table("Strom und Gas\nDate,Price"), GAS, "of gas and of power"),
    "power's swings": (table("Date,Price", rows=SWINGING), GAS, "as those of power do"),
    "hours": (hourly("Time,Price EUR/MWh"), GAS, "by the hour, but --kind gas"),
    "hours of THE": (hourly("THE spot\nTime,EUR/MWh"), {}, "not the day-ahead price"),
    "coal": (table("Date,Coal EUR/t"), ALLOWANCES, "another good"),
    "hydrogen": (table("Date,CEGH GreenHydrogen Spot Index"), GAS, "of another good"),
    "a power plant": (table("Datum,Grenzkosten Gaskraftwerk EUR/MWh"), GAS, "a plant's cost"),
    "a tariff": (table("Datum,Gaspreis Neukunden"), GAS, "a tariff"),
    "a tariff in one word": (table("Datum,Gasendkundenpreis"), GAS, "a tariff"),
    "other words": (table("Datum,ÖGPI Gaspreisindex"), {}, "also of 'ogpi'.*add --kind gas"),
    "both kinds": (table("Datum,Gaspreis,CO2-Preis", TWO), {}, "once with each --kind"),
    "a year's contract": (table("Date,TTF Cal 2026", rows=WEEKDAYS), {}, "much later"),
    "a season in a cell": (table("Date,Product,TTF", "{day},Winter-25,{price}", WEEKDAYS), {}, "much later"),
    "distant allowances": (table("Date,EUA Dec-30 settlement"), {}, "much later"),
    "midnight or not": (table("Time,CEGHIX", "{eve} 23:00:00,{price}"), {}, "--timezone UTC"),
    "gas by the tonne": (table("Date,Price EUR/t"), GAS, "cannot be the price of gas"),
    "dollars in a title": (table("TTF in USD/MMBtu\nDate,Close"), {}, "another currency or unit"),
    "joules in a column": (table("Date,Gas price,Unit", "{day},{price},EUR/GJ"), {}, "currency or unit"),
    "a British hub": (table("Date,NBP"), {}, "not quoted in euros"),
    "likely cents": (table("Datum;Gaspreis", "{day};{cents}"), {}, "add --unit ct/kWh"),
    "lower heating value": (table("Datum,Gaspreis EUR/MWh (Heizwert)"), {}, "lower heating value"),
    "tax": (table("Datum,Gaspreis brutto"), {}, "with tax"),
    "imbalance": (table("Gastag,Preis,Art", "{day},{price},Ausgleichsenergie"), {}, "imbalance prices"),
    "UK allowances": (table("UK ETS auctions\nDate,Price"), ALLOWANCES, "not the EU's general allowance"),
    "weeks": (table("Date,TTF", rows=prices(step=7)), {}, "one price a week"),
    "months on each day": (table("Date,TTF", rows=MONTHLY), {}, "from month to month"),
    "hubs in rows": (
        table("Date,Hub,Price", "{day},TTF,{price}\n{day},THE,{other}"),
        {},
        "several different",
    ),
    "hubs in columns": (table("Date,TTF close,CEGH index", TWO), {}, "choose one with --column"),
    "a garbled price": (table("Date,Auction price EUA,Mean EUA", "{day},${price},{other}"), {}, "no number"),
    "contracts": (
        table("Date,Contract,EUA price,Volume", "{day},Dec25,{price},5\n{day},Dec26,{other},5"),
        {},
        "keep one contract",
    ),
    "no volume": (
        table("auction_date,allowance_eur_t,volume_t", "{day},{price},5\n{day},{other},"),
        {},
        "no volume to weight",
    ),
    "day-ahead by trade date": (table("Handelstag,CEGH Day-Ahead"), {}, "add a column Delivery date"),
    "trades on weekends": (table("Trade date,TTF"), {}, "include weekends"),
    "a forward curve": (table("Trade date,Delivery date,TTF", "2025-03-02,{day},{price}"), {}, "next day"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals(case):
    data, options, message = REFUSED[case]
    with pytest.raises(InputError, match=message):
        read(data, **options)


@pytest.mark.parametrize(
    ("data", "name", "options", "message"),
    [
        (table("Date,Close"), "ttf_gas.csv", {}, "--kind gas"),
        (table("Date,Close"), "eua.csv", GAS, "its name speaks of allowances"),
        (table("Date,Price", rows=WEEKDAYS), "day_ahead.csv", GAS, "lack of weekends"),
        (hourly("Time,EUR/MWh"), "THE_2025.csv", {}, "its name says"),
    ],
    ids=range(4),
)
def test_a_name_may_have_a_file_refused_but_decides_nothing(data, name, options, message):
    with pytest.raises(InputError, match=message):
        read(data, name, **options)


def test_the_article_is_no_hub():
    assert read(hourly("THE DAY-AHEAD PRICES\nTime,EUR/MWh"), "the_prices.csv").kind == "prices"


def test_gas_neither_shifts_nor_sinks_the_power_in_an_archive():
    gas, power, faulty = table("Date,TTF"), hourly("Time,EUR/MWh"), table("Date,TTF,CEGH", TWO)
    data = archive(a=gas, b=faulty, c=power)
    readings = read_file(data, "all.zip", ReadOptions())
    assert [reading.kind for reading in readings] == ["prices", "gas"]
    assert "Skipped b.csv" in readings[0].notes[-1]
    assert read(archive(a=gas, c=power), **GAS).kind == "gas"
    with pytest.raises(InputError, match=r"b\.csv.*--column"):
        read(archive(a=gas, b=faulty))


def test_no_layout_gives_power_prices_with_a_kind():
    data = '{"unix_seconds": [1740960000, 1740963600], "price": [30, 31], "unit": "EUR / MWh"}'
    assert read(data).kind == "prices"
    with pytest.raises(InputError, match="--kind gas rules out"):
        read(data, **GAS)


@pytest.mark.parametrize(
    ("head", "source_name", "allows"),
    [
        ("EEX Emissions market\nDate,Auction price", "EEX", "restricted"),
        ("ICE Dutch TTF\nSource: Example Broker\nDate,Price", "ICE", "restricted"),
        ("# Quelle: EEX\nDate,CEGHIX", "EEX", "restricted"),
        ("# EEX index\n# Quelle: CEGH\nDate,CEGHIX", "Central European Gas Hub (CEGH)", "unknown"),
        ("# Source: Snow and Ice Office\nDate,TTF price", "Snow and Ice Office", "unknown"),
    ],
)
def test_credit_and_terms(head, source_name, allows):
    reading = read(table(head))
    terms = terms_of(reading.licence, reading.credit, "file", "AT")
    assert (terms.source_name, terms.allows) == (source_name, allows)


@pytest.mark.parametrize(
    ("pattern", "is_named", "source", "means"),
    [
        ("gas/cegh_day*", False, "delivery_days", {2019: 14.75, 2020: 9.99, 2021: 46.57, 2022: 126.10}),
        ("gas/ceghix*", True, "delivery_days", {2026: 61.16}),
        ("gas/the_*", True, "delivery_days", {2022: 124.42}),
        ("gas/ttf_investing*", False, "trading_days", {2023: 41.28, 2024: 34.62}),
        # With the aviation auctions, 2021 and 2022 would be 54.13 and 80.18.
        ("allowances/emission*2022*", True, "auctions", {2022: 80.20}),
        ("allowances/instrat*", True, "auctions", {2021: 54.15, 2022: 80.20}),
    ],
)
def test_real_files(real_data, pattern, is_named, source, means):
    (path,) = (real_data / "fuels").glob(pattern)
    if not is_named:
        with pytest.raises(InputError, match="--kind gas"):
            read(path.read_bytes(), path.name)
    reading = read(path.read_bytes(), path.name, **({} if is_named else GAS))
    days, values = reading.table.get_columns()
    assert (reading.kind, reading.source) == (path.parent.name, source)
    assert {year: values.filter(days.dt.year() == year).mean() for year in means} == pytest.approx(
        means, abs=0.005
    )
