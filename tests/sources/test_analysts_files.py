"""Tables that an analyst has put together, where a careless reader would take the wrong thing silently."""

from datetime import date, timedelta

import pytest

from hydix.model.errors import InputError
from tests.sources import writers
from tests.sources.writers import local, read, series, text, workbook

DAY = series(date(2024, 1, 15))
SUMMER = series(date(2024, 7, 15))
TRADED = date(2025, 12, 18)
QUOTES = [["Name", "Settlement"], ["Cal-27", "81.25"]]


def table(heading="Price [EUR/MWh]", rows=DAY, **constants):
    body = [[f"{start:%F %R}", str(price), *constants.values()] for start, _, price in rows]
    return [["Time (UTC)", heading, *constants], *body]


def dearer(rows):
    return [(start, minutes, price + 9) for start, minutes, price in rows]


def days_and_clocks(header, cells):
    return text([header, *([*cells(start), str(price)] for start, _, price in local(DAY))])


READ_RIGHT = {
    "a sheet for each zone": workbook(DE=table(rows=dearer(DAY)), AT=table()),
    "a sheet for each market": workbook(
        Spot=table(), EXAA=table(rows=dearer(DAY)), Intraday=table(rows=dearer(DAY))
    ),
    "a SMARD file for another zone in the archive": writers.zipped(
        {"a.csv": text(table()), "b.csv": text(writers.smard(DAY)).replace("Österreich", "Ungarn")}
    ),
    "zones in snake case": text(table("price_at_eur_mwh", price_de_eur_mwh="5")),
    "zones under any heading": text(table(Region="Austria") + table(rows=dearer(DAY), Region="Germany")[1:]),
    "markets in rows": text(table(Market="Day-ahead") + table(rows=dearer(DAY), Market="Intraday")[1:]),
    "net beside gross": text(table("Preis exkl. USt [EUR/MWh]", **{"Preis inkl. USt [EUR/MWh]": "5"})),
    "wind beside the price": text(table(Wind="1250")),
    "the trading day beside the delivery day": days_and_clocks(
        ["Liefertag", "Handelstag", "Uhrzeit (Ortszeit)", "EUR/MWh"],
        lambda at: [f"{at:%d.%m.%Y}", f"{at - timedelta(days=1):%d.%m.%Y}", f"{at:%R}"],
    ),
    "the time before the date": days_and_clocks(
        ["Uhrzeit (Ortszeit)", "Datum", "EUR/MWh"], lambda at: [f"{at:%R}", f"{at:%d.%m.%Y}"]
    ),
    "the date in the first row only": days_and_clocks(
        ["Datum", "Ortszeit", "EUR/MWh"], lambda at: [f"{at:%F}" * (at.hour == 0), f"{at:%R}"]
    ),
    "hours as 00 - 01": days_and_clocks(
        ["Date", "Hours (CET/CEST)", "EUR/MWh"], lambda at: [f"{at:%F}", f"{at:%H} - {at.hour + 1:02}"]
    ),
    "ends, with midnight under the day that it closes": days_and_clocks(
        ["Datum", "Intervallende (Ortszeit)", "EUR/MWh"],
        lambda at: [f"{at:%F}", f"{(at.hour + 1) % 24:02}:00"],
    ),
    "the unit in each cell": text(
        [["UTC", "Preis"], *([f"{a:%F %R}", f"{p / 10:.3f} ct/kWh"] for a, _, p in DAY)]
    ),
    "cents under a title in euros": "Preise, aus EUR/MWh umgerechnet\n"
    + text(table("Preis (Cent)", [(start, minutes, round(price / 10, 3)) for start, minutes, price in DAY])),
    "the day's mean beside the price": text(table(**{"Tagesmittel EUR/MWh": "50"})),
    "SMARD's headings on times in UTC": "Zeiten in UTC\n"
    + text(
        [["Datum", "Uhrzeit", "Österreich [€/MWh]"], *([f"{a:%F}", f"{a:%R}", str(p)] for a, _, p in DAY)]
    ),
    "ENTSO-E's file library": text(
        table("Price[Currency/MWh]", MapCode="AT", ContractType="Day-ahead", Sequence="1", Currency="EUR")
        + table(rows=dearer(DAY), zone="AT", contract="Intraday", sequence="1", currency="EUR")[1:]
        + table(rows=dearer(DAY), zone="PL", contract="Day-ahead", sequence="", currency="PLN")[1:],
        "\t",
    ),
}


@pytest.mark.parametrize("form", READ_RIGHT)
def test_the_zones_coupled_prices_are_picked_out(form):
    assert read(READ_RIGHT[form]).table.rows() == DAY


def half_converted():
    """An American spreadsheet swaps day and month where it can, and leaves the other dates as text."""
    rows = [
        [at.replace(month=at.day, day=at.month, tzinfo=None) if at.day <= 12 else f"{at:%d/%m/%Y %R}", price]
        for at, _, price in series(date(2024, 1, 11), days=3)
    ]
    return workbook(a=[table()[0], *rows])


def test_years_side_by_side_are_one_series_unless_one_is_chosen():
    later = series(date(2025, 1, 15))
    blocks = table("2024 EUR/MWh"), table("2025 EUR/MWh", later)
    data = text([left + right for left, right in zip(*blocks, strict=True)])
    assert read(data).table.rows() == DAY + later
    assert read(data, column="2025 EUR/MWh").table.rows() == later


EARLY_QUARTERS = series(date(2023, 5, 1), minutes=15)
REFUSED = {
    "zone in the sheet's name": (workbook(Deutschland=table()), "file", "its name says DE_LU"),
    "zone in snake case": (text(table("price_de_eur_mwh")), "file", "for DE_LU, not for AT"),
    "zone under any heading": (text(table(Gebiet="DE-LU")), "file", "for DE_LU, not for AT"),
    "zone in the file's name": (text(table()), "spot_DE_2024.csv", "its name says DE_LU"),
    "zone in a lower-case name": (text(table()), "de_2024.csv", "its name says DE_LU"),
    "a country of several zones": (text(table("Italy EUR/MWh")), "file", "for IT, not for AT"),
    "a zone's short code": (text(table("Price NO2 EUR/MWh")), "file", "for NO_2, not for AT"),
    "intraday in the title": ("Intraday auction\n" + text(table()), "file", "not the day-ahead price"),
    "intraday in the rows": (text(table(Markt="Intraday")), "file", "not the day-ahead price"),
    "intraday in the name": (text(table()), "intraday.csv", "its name says"),
    "EXAA in the rows": (text(table(Exchange="EXAA")), "file", "EXAA"),
    "EXAA in the name": (text(table()), "exaa_2024.csv", "its name says"),
    "EXAA by its quarter hours": (text(table(rows=EARLY_QUARTERS)), "file", "EXAA"),
    "the same from Energy-Charts": (writers.energy_charts_json(EARLY_QUARTERS), "file", "EXAA"),
    "Nord Pool's name for Germany": (text(table("GER Price (EUR/MWh)")), "file", "for DE_LU, not for AT"),
    "intraday under SMARD's headings": ("Intraday\n" + text(writers.smard(DAY)), "file", "not the day-ahead"),
    "a forward curve": (text(table(cutoff_date="2023-12-18")), "file", "forward curve"),
    "per kWh, of no money": ("Prices in EUR/MWh\n" + text(table("price_per_kwh")), "file", "names no money"),
    "ends, by the title": ("Zeit = Intervallende\n" + text(table()), "file", "--stamps"),
    "midnight last, under a bare heading": (
        days_and_clocks(
            ["Datum", "Ortszeit", "EUR/MWh"], lambda at: [f"{at:%F}", f"{(at.hour + 1) % 24:02}:00"]
        ),
        "file",
        "--stamps",
    ),
    "with tax": (text(table("Price incl. VAT [EUR/MWh]")), "file", "not the day-ahead price"),
    "dates half converted": (half_converted(), "file", "swapped day and month"),
    "wind in MW": (text([["UTC", "wind"], *([f"{a:%F %R}", "1250"] for a, *_ in DAY)]), "file", "capacity"),
    "futures, zone in the name": (text(QUOTES), "EEX German Power.csv", "--futures-zone"),
    "futures, peak in the name": (text(QUOTES), "peak_2025-12-18.csv", "its name says"),
    "futures, peak by code": ("ATPY\n" + text(QUOTES), "file", "no Base month"),
    "futures of a country without a zone": ("Italian Power\n" + text(QUOTES), "file", "no Base month"),
    "futures, two zones in the title": ("Germany and Austria\n" + text(QUOTES), "file", "--futures-zone"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_only_looks_right_is_refused(form):
    data, name, message = REFUSED[form]
    with pytest.raises(InputError, match=message):
        read(data, name, trade_date=TRADED)


@pytest.mark.parametrize(
    "name",
    [
        "Preise at 12h.csv",
        "AT_und_DE.csv",
        "prix de gros.csv",
        "epex_vs_exaa.csv",
        "smard.de.csv",
        "/home/de/prices.csv",
    ],
)
def test_a_harmless_name_stops_nothing(name):
    assert read(text(table()), name).table.rows() == DAY


def test_the_content_comes_before_the_name():
    assert read(text(table("Day-ahead AT [EUR/MWh]")), "DE_intraday.csv").table.rows() == DAY
    for data, options in (("Austria\n" + text(QUOTES), {}), (text(QUOTES), {"futures_zone": "AT"})):
        assert read(data, "german.csv", trade_date=TRADED, **options).table["zone"].to_list() == ["AT"]


@pytest.mark.parametrize(("heading", "suffix"), [("Time (CET)", ""), ("Time", " CET")])
def test_an_option_for_other_files_does_not_turn_cet_into_utc(heading, suffix):
    rows = [[heading, "EUR/MWh"], *([f"{at:%F %R}{suffix}", str(price)] for at, _, price in local(SUMMER))]
    if suffix:
        with pytest.raises(InputError, match="says CET in summer"):
            read(text(rows), timezone="UTC")
    else:
        assert read(text(rows), timezone="UTC").table.rows() == SUMMER
    assert read(text(rows), timezone="UTC+1").table["start_utc"][0] == SUMMER[1][0]


def test_product_codes_beside_pasted_names_give_zone_and_load():
    rows = [[code, "Cal-27", price] for code, price in (("DEPY", "99"), ("DEBY", "78"), ("ATBY", "81"))]
    quotes = read(text([["Product", "Name", "Settlement"], *rows]), trade_date=TRADED).table
    assert quotes["zone", "settlement_eur_mwh"].rows() == [("AT", 81), ("DE_LU", 78)]


def test_each_pasted_block_keeps_its_own_trading_day():
    later = [["Trading day: 19.12.2025"], QUOTES[0], ["Cal-28", "79"]]
    quotes = read(text([["Trading day: 18.12.2025"], *QUOTES, *later])).table
    assert quotes["trade_date"].to_list() == [TRADED, date(2025, 12, 19)]


def test_a_delivery_date_is_no_trade_date():
    quotes = read("Datum;Kontrakt;Preis\n01.01.2027;Cal-27;80,1\n", trade_date=TRADED).table
    assert quotes["trade_date"].to_list() == [TRADED]


def test_three_decimals_of_a_cent_are_no_thousands():
    rows = table("ct/kWh", [(start, minutes, "9,812") for start, minutes, _ in DAY])
    assert set(read(text(rows)).table["price_eur_mwh"]) == {98.12}


def test_profiles_in_per_cent():
    rows = [["UTC", "wind [%]"], *([f"{start:%F %R}", "25"] for start, *_ in DAY)]
    assert set(read(text(rows)).table["output_per_unit"]) == {0.25}
