"""What a file says of its zone, market, unit and clock counts wherever it stands, and in any language."""

import json
from datetime import date, timedelta

import pytest

from hydix.model.errors import InputError
from hydix.sources.reading import OtherDataError
from tests.sources import writers
from tests.sources.test_whole_tables import DAYS, changed, dearer, priced, records, table
from tests.sources.writers import german, local, read, series, text

DAY = DAYS[:24]


def beside(left_heading, right_heading, shift_hours, gap=("",)):
    """Germany in UTC, and Austria in local time. The left block's times are `shift_hours` later."""
    shift = timedelta(hours=shift_hours)
    body = [
        [f"{start + shift:%F %R}", "5.5", *gap, f"{at:%F %R}", str(price)]
        for (start, _, price), (at, *_) in zip(DAYS, local(DAYS), strict=True)
    ]
    return text([["time (UTC)", left_heading, *gap, right_heading, "AT price EUR/MWh"], *body])


@pytest.mark.parametrize("shift_hours", [0, 1, 24])
@pytest.mark.parametrize("left", ["DE price EUR/MWh", "Wind MW"])
@pytest.mark.parametrize("right", ["time (CET)", "Zeit (MEZ)", "Ortszeit"])
def test_a_price_keeps_the_times_of_its_own_block(left, right, shift_hours):
    assert read(beside(left, right, shift_hours)).table.rows() == DAYS
    assert read(beside(left, right, shift_hours, gap=()), column="AT price EUR/MWh").table.rows() == DAYS


def test_a_column_keeps_its_place_in_the_file_among_blocks():
    assert read(beside("AT price 2 EUR/MWh", "time (CET)", 1), column="column 5").table.rows() == DAYS


def test_equal_times_on_two_clocks_are_two_blocks():
    rows = [[f"{at:%F %R}", "5.5", f"{at:%F %R}", str(price)] for at, _, price in local(DAYS)]
    data = text([["time (EET)", "FI EUR/MWh", "Zeit (MEZ)", "AT EUR/MWh"], *rows])
    assert read(data).table.rows() == DAYS


def test_each_block_has_its_own_title_and_footer():
    lines = beside("EUR/MWh", "time", 1).replace("time (UTC)", "time").replace("AT price ", "")
    assert read("Germany (UTC);;;Austria (MEZ);\n" + lines).table.rows() == DAYS
    footer = "Times in UTC;;;Times in local time;\n"
    assert read("Germany;;;Austria;\n" + lines + footer).table.rows() == DAYS


def test_blocks_whose_prices_stand_before_their_times():
    rows = [line.split(";") for line in beside("DE EUR/MWh", "Ortszeit", 72).splitlines()]
    assert read(text([[b, a, gap, d, c] for a, b, gap, c, d in rows])).table.rows() == DAYS


def test_a_date_goes_with_the_time_of_day_that_turns_with_it():
    times = [(start, at, price) for (start, _, price), (at, *_) in zip(DAYS, local(DAYS), strict=True)]
    rows = [[f"{at:%F}", f"{start:%R}", f"{at:%R}", str(price)] for start, at, price in times]
    assert read(text([["Datum", "Zeit (UTC)", "Zeit (MEZ)", "AT EUR/MWh"], *rows])).table.rows() == DAYS
    rows = [[day, clock, "5.5", clock, price] for day, _, clock, price in rows]
    with pytest.raises(InputError, match=r"both 'Time \(EET\)' and 'Time \(CET\)'"):
        read(text([["Date", "Time (EET)", "FI EUR/MWh", "Time (CET)", "AT EUR/MWh"], *rows]))


@pytest.mark.parametrize(
    "line",
    [
        "All times are UTC",
        "Timestamps: GMT",
        "© 2024 Example AG. All timestamps of this table are given in UTC",
        "Heures en UTC",
        "ENTSO-E 2024 (UTC)",
    ],
)
def test_a_clock_is_stated_in_many_ways(line):
    rows = text(table()).replace("Time (UTC)", "Time")
    for data in (f"{line}\n{rows}", f"{rows}{line}\n"):
        assert read(data, timezone="local").table.rows() == DAYS


@pytest.mark.parametrize("line", ["Peak hours 8-20 CET", "Delivery day (CET)", "Time of export: 10:15 CET"])
def test_a_clock_that_is_only_mentioned_is_not_that_of_the_times(line):
    assert (
        read(f"{line}\n" + text(table()).replace("Time (UTC)", "Time"), timezone="UTC").table.rows() == DAYS
    )


def test_a_time_of_retrieval_is_not_that_of_delivery():
    rows = [[f"{at:%F %R}", f"{at - timedelta(hours=13):%F %R}", str(price)] for at, _, price in local(DAYS)]
    assert read(text([["Ortszeit", "Abgerufen (UTC)", "EUR/MWh"], *rows])).table.rows() == DAYS
    notes = read(text([["Ortszeit", "Seen (UTC)", "EUR/MWh"], *rows])).notes
    assert "Took the times from 'Seen (UTC)', though 'Ortszeit' has others." in notes


def test_cet_without_summer_time():
    july = series(date(2024, 7, 15))
    rows = [[f"{start + timedelta(hours=1):%F %R}", str(price)] for start, _, price in july]
    assert read(text([["Zeit", "EUR/MWh"], *rows]) + "Zeiten in MEZ, ohne Sommerzeit\n").table.rows() == july


def test_a_title_can_say_that_day_ahead_prices_are_a_forecast():
    with pytest.raises(OtherDataError, match="'Price forecast' is not the day-ahead"):
        read("Price forecast\n" + text(table(heading="Day-Ahead AT [EUR/MWh]")))


def test_another_zone_that_a_footer_mentions_is_noted():
    notes = read(text(table()) + "Quelle: SMARD, Deutschland/Luxemburg\n").notes
    assert any("Deutschland/Luxemburg" in note for note in notes)


def test_local_time_beside_its_own_utc_needs_no_option():
    reading = read(beside("Wind MW", "time", 0))
    assert (reading.table.rows(), reading.notes) == (DAYS, ())


@pytest.mark.parametrize(
    ("footer", "message"),
    [
        ("All prices in PLN/MWh", "in PLN"),
        ("Bidding zone: Germany", "for DE_LU, not for AT"),
        ("Gebotszone;Frankreich", "for FR, not for AT"),
        ("Currency;SEK", "in SEK"),
        ("Prix TTC", "not the day-ahead"),
        ("Deutschland", "for DE_LU"),
        ("Source: ENTSO-E, BZN|DE-LU", "for DE_LU"),
        ("Preise enthalten 20 % Umsatzsteuer", "not the day-ahead"),
        ("Alle Preise inkl. MwSt", "inkl. MwSt' is not the day-ahead"),
        ("Source: EPEX intraday\nMean;45.2\nExported;2024-01-20", "not the day-ahead"),
    ],
)
@pytest.mark.parametrize("layout", [table(heading="Price"), writers.counted_across(DAYS)[1:]])
def test_a_footer_can_refuse_a_table(layout, footer, message):
    data = text(layout).replace(" (EUR/MWh)", "") + f"\n{footer}\n"
    with pytest.raises(OtherDataError, match=message):
        read(data, unit="EUR/MWh", timezone="CET")


def test_a_footer_gives_the_unit_the_clock_and_the_zone():
    rows = [[f"{start:%F %R}", f"{price / 10:.3f}"] for start, _, price in DAYS]
    footers = "All prices in ct/kWh\nAll times in UTC\nBidding zone: Austria\n"
    reading = read(text([["Time", "Price"], *rows]) + footers, unit="EUR/MWh", timezone="local")
    assert reading.table.rows() == DAYS
    assert not any("names no zone" in note for note in reading.notes)


@pytest.mark.parametrize(
    "footer",
    [
        "© 2024 Market Data GmbH, Germany",
        "Source: EPEX SPOT SE, Paris, France",
        "Intraday prices are not included",
        "Preise ohne Intraday",
        "Endkundenpreise inkl. USt. siehe Tarifblatt",
        "Grundlage für die Prognose 2026",
        "Marktgebietstrennung von Deutschland seit 01.10.2018",
        "Past prices are no forecast, and the publisher accepts no liability for what is done with them",
    ],
)
def test_a_credit_or_disclaimer_says_nothing_of_the_prices(footer):
    assert read(text(table()) + footer + "\n").table.rows() == DAYS


def test_a_heading_comes_before_a_footer():
    footer = "Intraday prices for Germany in ct/kWh: see sheet 2\n"
    assert read(text(table(heading="Austria day-ahead [EUR/MWh]")) + footer).table.rows() == DAYS


OTHER_ZONES = {
    "Francia": "FR", "Nederland": "NL", "Polska": "PL", "Česko": "CZ", "Suomi": "FI", "Allemagne": "DE_LU",
    "Italia": "IT", "Sverige": "SE", "Sverige 3": "SE_3", "Ελλάδα": "GR", "Pays-Bas": "NL", "Serbia": "RS",
    "Ireland": "IE", "Oslo": "NO_1", "HUPX": "HU", "PUN": "IT", "OMIE": "ES, PT",
}  # fmt: skip


@pytest.mark.parametrize("name", OTHER_ZONES)
def test_another_zone_is_known_in_any_language_and_by_its_exchange(name):
    for data in (text(table(heading=f"{name} EUR/MWh")), text(table(geo_name=name))):
        with pytest.raises(OtherDataError, match=f"for {OTHER_ZONES[name]}, not for AT"):
            read(data)
    with pytest.raises(OtherDataError, match=f"its name says {OTHER_ZONES[name]}, not AT"):
        read(text(table()), name=f"{name}.csv")


def test_the_wanted_country_is_found_among_others_in_their_language():
    blocks = [("Portugal", dearer(DAYS)), ("España", DAYS), ("Francia", dearer(DAYS))]
    rows = [row for name, prices in blocks for row in table(prices, geoname=name)[1:]]
    assert read(text([table(geoname="")[0], *rows]), zone="ES").table.rows() == DAYS


@pytest.mark.parametrize(
    ("title", "column", "zone"),
    [
        ("Elpris Norra Sverige 1", {}, "SE_1"),
        ("OMIE", {}, "PT"),
        ("", {"source": "OMIE"}, "ES"),
        ("", {"source": "Nord Pool, Oslo"}, "AT"),
        ("", {"timezone": "Europe/Oslo"}, "AT"),
    ],
)
def test_a_name_that_leaves_room_for_the_zone_does_not_refuse_it(title, column, zone):
    data = f"{title}\n" + text(table(**column))
    assert len(read(data, zone=zone).table) == len(DAYS)


NOT_THE_AUCTION = ["Precio con IVA", "Prix TTC", "Prijs incl. btw", "Price, VAT included", "reBAP", "aFRR"]


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        *((f"{words} EUR/MWh", "not the day-ahead") for words in NOT_THE_AUCTION),
        ("Cena [Kč/MWh]", "in CZK"),
        ("Cena [zł/MWh]", "in PLN"),
        ("Pret [lei/MWh]", "in RON"),
        ("Ár [Ft/MWh]", "in HUF"),
        ("Price [UAH/MWh]", "in UAH"),
        ("Preis in Franken", "in FRANKEN"),
        ("Cena w złotych", "in ZŁOTYCH"),
    ],
)
def test_tax_other_markets_and_other_money_are_known_in_other_words(heading, message):
    with pytest.raises(OtherDataError, match=message):
        read(text(table(heading=heading)), unit="EUR/MWh")


def test_a_flag_can_say_that_prices_include_tax():
    def document(has_tax):
        return json.dumps({"includesVat": has_tax, "unit": "EUR/MWh", "prices": records(priced)})

    assert read(document(False)).table.rows() == DAYS
    with pytest.raises(OtherDataError, match="not the day-ahead"):
        read(document(True))


@pytest.mark.parametrize(
    "heading",
    ["Hinta (c/kWh)", "Hinta (snt/kWh)", "Prix (c€/kWh)", "Prix en centimes d'euro/kWh", "cent€/kWh"],
)
def test_a_price_is_known_in_other_languages(heading):
    rows = [(start, minutes, round(price / 10, 3)) for start, minutes, price in DAYS]
    assert read(text(table(rows, heading))).table.rows() == DAYS


def with_two_decimals(write):
    return table([(start, minutes, write(price)) for start, minutes, price in DAYS])


@pytest.mark.parametrize(
    ("write", "cell", "mark"),
    [(german, "85.250", "comma"), (german, "1.250", "comma"), ("{:.2f}".format, "1,250", "point")],
)
def test_one_cell_with_the_other_mark_is_not_read_a_thousandfold(write, cell, mark):
    data = changed(31, 1, cell, with_two_decimals(write))
    reading = read(data)
    assert reading.table.rows() == DAYS[:30] + DAYS[31:]
    assert any(note.startswith("Left out row 32") and cell in note for note in reading.notes)
    assert read(data, decimal=mark).table["price_eur_mwh"][30] == int(cell.replace(",", "").replace(".", ""))


def test_a_thousands_mark_among_whole_numbers_is_read_with_a_note():
    rows = with_two_decimals(german)
    rows[5][1] = "90"
    reading = read(changed(31, 1, "1.250", rows))
    assert reading.table["price_eur_mwh"][30] == 1250
    assert any("'1.250' in row 32" in note for note in reading.notes)


def test_a_day_in_the_title_over_zone_period_and_price():
    rows = [["Romania", str(number), str(price)] for number, (*_, price) in enumerate(DAY, 1)]
    data = "Prices for delivery day: 15.01.2024\n" + text([["Zone", "Interval", "Price [EUR/MWh]"], *rows])
    assert read(data, zone="RO", timezone="CET").table.rows() == DAY
    with pytest.raises(OtherDataError, match="for RO, not for AT"):
        read(data, timezone="CET")


def test_the_unit_in_the_corner_of_a_table_with_a_column_for_each_day():
    days = [[f"{price / 10:.3f}" for *_, price in DAYS[hour::24]] for hour in range(24)]
    header = ["ct/kWh", "15.01.2024", "16.01.2024", "17.01.2024"]
    data = text([header, *([str(hour), *prices] for hour, prices in enumerate(days, 1))])
    assert read(data, timezone="CET", unit="EUR/MWh").table.rows() == DAYS


def test_ten_digits_are_a_date_and_an_hour_or_else_unix_time():
    rows = [[f"{start:%Y%m%d%H}", str(price)] for start, _, price in DAYS]
    assert read(text([table()[0], *rows])).table.rows() == DAYS
    late = series(date(2034, 3, 3), 3, minutes=60)
    rows = [[str(int(start.timestamp())), str(price)] for start, _, price in late]
    assert read(text([table()[0], *rows])).table.rows() == late


QUOTES = "Name;Settlement\nQ1-26;110,00\nQ2-26;80,00\nCal-27;85,50\nCal-28;80,25\n"
TRADED = {"trade_date": date(2025, 12, 18)}


@pytest.mark.parametrize(
    ("footer", "message"),
    [("Source: EEX Austrian Power Peak", "peak or another product"), ("All prices in PLN/MWh", "in PLN")],
)
def test_a_footer_can_refuse_futures(footer, message):
    with pytest.raises(OtherDataError, match=message):
        read(f"{QUOTES}{footer}\n", **TRADED)


def test_a_title_that_says_base_comes_before_a_footer():
    assert len(read(f"Austrian Power Base\n{QUOTES}Source: EEX Peak report\n", **TRADED).table) == 4


def test_a_legend_or_footnote_heads_no_quotes():
    data = (
        f"Austrian Power\n{QUOTES}* illiquid, derived from German Power\nCal-29;79,00\nPeak: Mo-Fr 8-20 Uhr\n"
    )
    assert read(data, **TRADED).table["zone"].to_list() == ["AT"] * 5


def test_a_block_in_other_money_is_refused():
    with pytest.raises(OtherDataError, match="in PLN"):
        read(f"Austrian Power Base (EUR/MWh)\n{QUOTES}Polska Base (zł/MWh)\nCal-27;450,00\n", **TRADED)


@pytest.mark.parametrize("title", ["France Pointe", "España Punta"])
def test_peak_is_known_in_other_languages(title):
    with pytest.raises(OtherDataError, match="no Base month"):
        read(f"{title}\n{QUOTES}", **TRADED)


def test_a_footer_or_each_blocks_heading_gives_the_trading_day():
    assert set(read(f"{QUOTES}Trading day: 17.12.2025\n", **TRADED).table["trade_date"]) == {
        date(2025, 12, 17)
    }
    blocks = [QUOTES.replace("Settlement", f"Settlement {day}.12.2025") for day in (16, 17)]
    assert [day.day for day in read("".join(blocks)).table["trade_date"]] == [16] * 4 + [17] * 4


def test_one_settlement_with_the_other_mark_is_left_out():
    reading = read(QUOTES.replace("85,50", "85.250"), **TRADED)
    assert sorted(reading.table["settlement_eur_mwh"]) == [80, 80.25, 110]
    assert any("Cal-27" in note for note in reading.notes)


@pytest.mark.parametrize("title", ["Irish Power", "Guarantees of Origin", "Coal API 2", "Magyarország"])
def test_a_block_of_another_market_or_good_does_not_join_the_one_above(title):
    reading = read(f"Austrian Power Base\n{QUOTES}{title}\nCal-29;3,10\n", **TRADED)
    assert sorted(reading.table.filter(zone="AT")["settlement_eur_mwh"]) == [80, 80.25, 85.5, 110]


@pytest.mark.parametrize(("title", "is_noted"), [("Texan Power", True), ("THE", True), ("Years", False)])
def test_a_title_that_hydix_does_not_understand_is_noted(title, is_noted):
    notes = read(f"Austrian Power Base\n{QUOTES}{title}\nCal-29;73,10\n", **TRADED).notes
    assert any(title in note for note in notes) == is_noted


@pytest.mark.parametrize("heading", ["Settlement 17.12.2025", "Abrechnungspreis vom 17. Dezember 2025"])
@pytest.mark.parametrize("options", [{}, TRADED])
def test_a_date_in_the_settlements_heading_is_the_trading_day(heading, options):
    reading = read(QUOTES.replace("Settlement", heading), **options)
    assert set(reading.table["trade_date"]) == {date(2025, 12, 17)}


def test_times_from_one_to_midnight_are_offered_as_starts_first():
    rows = [[f"{start + timedelta(hours=2):%F %R}", str(price)] for start, _, price in DAYS]
    data = text([["Local time", "EUR/MWh"], *rows])
    with pytest.raises(InputError, match=r"--stamps start if .* or --stamps end"):
        read(data, zone="FI")
    assert read(data, zone="FI", stamps="start").table.rows() == DAYS


@pytest.mark.parametrize(
    "said",
    [
        "Times are local, not UTC",
        "Local time (not UTC)",
        "Times are not in UTC",
        "Ortszeit, nicht UTC/GMT",
        "Zeit in Ortszeit statt UTC+0",
        "Local time, converted from UTC",
    ],
)
def test_a_clock_that_is_denied_is_not_that_of_the_times(said):
    rows = [[f"{at:%F %R}", str(price)] for at, _, price in local(DAYS)]
    bare = text([["Time", "EUR/MWh"], *rows])
    for data in (text([[said, "EUR/MWh"], *rows]), f"{said}\n{bare}", f"{bare}{said}\n"):
        assert read(data, timezone="local").table.rows() == DAYS


@pytest.mark.parametrize(
    ("heading", "hours"), [("Time (UTC, not CET)", 0), ("Time (CET, not CEST)", 1), ("MEZ ohne MESZ", 1)]
)
def test_a_denied_summer_time_is_not_applied(heading, hours):
    july = series(date(2024, 7, 15))
    rows = [[f"{start + timedelta(hours=hours):%F %R}", str(price)] for start, _, price in july]
    assert read(text([[heading, "EUR/MWh"], *rows])).table.rows() == july


@pytest.mark.parametrize(
    "line",
    [
        "Preise exkl. Netzentgelte, inkl. USt",
        "Prices incl. VAT, excl. grid fees",
        "Prices incl. fees and VAT",
    ],
)
def test_tax_is_seen_beside_other_charges(line):
    for data in (f"{line}\n{text(table())}", f"{text(table())}{line}\n"):
        with pytest.raises(OtherDataError, match="not the day-ahead"):
            read(data)


@pytest.mark.parametrize(
    "line", ["Prices incl. fees, excl. VAT", "Preise exkl. und inkl. USt", "Prices excl. fees and VAT"]
)
def test_tax_that_is_excluded_refuses_nothing(line):
    for data in (f"{line}\n{text(table())}", f"{text(table())}{line}\n"):
        assert read(data).table.rows() == DAYS


@pytest.mark.parametrize(
    ("heading", "footer", "message"),
    [
        ("Price [US cents/kWh]", "", "in USD"),
        ("Price [ct/kWh]", "Currency: USD", "in USD"),
        ("Price [EUR/MWh] (in cents)", "", "scales its unit"),
        ("Price [EUR/MWh x100]", "", "scales its unit"),
    ],
)
def test_other_cents_and_scaled_units_are_refused(heading, footer, message):
    with pytest.raises(InputError, match=message):
        read(text(table(heading=heading)) + footer)


def test_a_footer_can_say_that_times_are_ends():
    ends = [(start + timedelta(minutes=minutes), minutes, price) for start, minutes, price in DAYS]
    data = text(table(ends)) + "Timestamps mark the end of the interval\n"
    with pytest.raises(InputError, match="footer speaks of the ends of intervals; add --stamps end"):
        read(data)
    assert read(data, stamps="end").table.rows() == DAYS
    assert read(text(table()) + "Ende der Daten\n").table.rows() == DAYS
