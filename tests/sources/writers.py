"""Files in each source's layout, written from scratch. A series is a list of (UTC start, minutes, price)."""

import gzip
import io
import json
import math
import uuid
import zipfile
from datetime import UTC, date, datetime, timedelta
from itertools import chain, groupby, zip_longest
from zoneinfo import ZoneInfo

import xlsxwriter

from hydix.sources.files import read_file
from hydix.sources.reading import ReadOptions

VIENNA = ZoneInfo("Europe/Vienna")
EIC = {"AT": "10YAT-APG------L", "DE_LU": "10Y1001A1001A82H", "FR": "10YFR-RTE------C"}


def read(data, name="file", **options):
    """Read a file that holds one table."""
    (reading,) = read_file(data.encode() if isinstance(data, str) else data, name, ReadOptions(**options))
    return reading


def series(first, days=1, minutes=None, price=lambda index: round(40 + index * 1.37 % 90 - 55, 2)):
    """Whole delivery days, by default at the auction's resolution."""
    rows = []
    for day in (first + timedelta(days=n) for n in range(days)):
        step = minutes or (15 if day >= date(2025, 10, 1) else 60)
        start, end = (
            datetime.combine(d, datetime.min.time(), VIENNA) for d in (day, day + timedelta(days=1))
        )
        start = start.astimezone(UTC)
        while start < end:
            rows.append((start, step, price(len(rows))))
            start += timedelta(minutes=step)
    return rows


def local(rows):
    for start, minutes, price in rows:
        yield start.astimezone(VIENNA), (start + timedelta(minutes=minutes)).astimezone(VIENNA), price


def german(number, decimals=2):
    return f"{number:,.{decimals}f}".translate(str.maketrans(",.", ".,"))


def plain(rows):
    body = [["AT", f"{start:%Y-%m-%dT%H:%M:%SZ}", str(minutes), str(price)] for start, minutes, price in rows]
    return [["zone", "start_utc", "minutes", "price_eur_mwh"], *body]


def smard(rows):
    header = ["Datum von", "Datum bis"]
    header += [
        f"{zone} [€/MWh] Originalauflösungen" for zone in ("Deutschland/Luxemburg", "Österreich", "DE/AT/LU")
    ]
    return [
        header,
        *([f"{a:%d.%m.%Y %H:%M}", f"{b:%d.%m.%Y %H:%M}", "1,5", german(p), "-"] for a, b, p in local(rows)),
    ]


def smard_with_ends(rows):
    header = ["Datum", "Anfang", "Ende", "∅ Anrainer DE/LU [€/MWh]", "Österreich [€/MWh]"]
    return [
        header,
        *([f"{a:%d.%m.%Y}", f"{a:%H:%M}", f"{b:%H:%M}", "-", german(p)] for a, b, p in local(rows)),
    ]


def _english(time):
    return (
        f"{time:%b} {time.day}, {time.year}",
        f"{time.hour % 12 or 12}:{time:%M} {'AM' if time.hour < 12 else 'PM'}",
    )


def smard_old_english(rows):
    header = ["Date", "Time of day", "Germany/Austria/Luxembourg[€/MWh]", "Austria[€/MWh]"]
    return [header, *([*_english(a), "-", f"{p:,.2f}"] for a, _, p in local(rows))]


def smard_english(rows):
    header = [
        "Start date",
        "End date",
        "Austria [€/MWh] Original resolutions",
        "Hungary [€/MWh] Original resolutions",
    ]
    return [
        header,
        *([" ".join(_english(a)), " ".join(_english(b)), f"{p:,.2f}", "7"] for a, b, p in local(rows)),
    ]


def _is_repeated(time):
    return time.replace(fold=0).utcoffset() != time.replace(fold=1).utcoffset()


def apg(rows):
    def stamp(time):
        return f"{time:%d.%m.%Y} {'2' + 'AB'[time.fold] if _is_repeated(time) else f'{time:%H}'}:{time:%M:%S}"

    header = ["Zeit von [CET/CEST]", "Zeit bis [CET/CEST]", "Preis EXAA 10:15 Auktion [EUR/MWh]"]
    header += ["Preis MC Auktion [EUR/MWh]", "MC Referenzpreis [EUR/MWh]"]
    return [header, *([stamp(a), stamp(b), "3,00", german(p), ""] for a, b, p in local(rows))]


def entsoe_old(rows):
    body = []
    for (start, _, price), (_, minutes, _) in zip(local(rows), rows, strict=True):
        end = start.replace(tzinfo=None) + timedelta(minutes=minutes)
        body.append([f"{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}", f"{price:.2f}", "EUR"])
    return [["MTU (CET/CEST)", "Day-ahead Price [EUR/MWh]", "Currency", "BZN|AT"], *body]


def entsoe_new(rows, in_utc=False):
    def stamp(time):
        if in_utc:
            return f"{time.astimezone(UTC):%d/%m/%Y %H:%M:%S}"
        return f"{time:%d/%m/%Y %H:%M:%S}" + (f" ({time.tzname()})" if _is_repeated(time) else "")

    clock = "UTC" if in_utc else "CET/CEST"
    header = [f"MTU ({clock})", "Area", "Sequence", "Day-ahead Price (EUR/MWh)", f"Intraday Period ({clock})"]
    body = [
        [
            f"{stamp(a)} - {stamp(b)}",
            "BZN|AT",
            f"Sequence Sequence {sequence}",
            f"{p + 9 * (sequence - 1):.2f}",
            "",
        ]
        for a, b, p in local(rows)
        for sequence in (2, 1)
    ]
    return [header, *body]


def entsoe_new_utc(rows):
    return entsoe_new(rows, in_utc=True)


def energy_charts(rows):
    body = [[a.isoformat(timespec="minutes"), "5321.5", str(p)] for a, _, p in local(rows)]
    return [
        ["Datum (MEZ)", "Last", "Day Ahead Auktion (AT)"],
        ["", "Leistung (MW)", "Preis (EUR/MWh, EUR/tCO2)"],
        *body,
    ]


def two_columns(rows):
    return [
        ["Zeit (Ortszeit)", "Preis [ct/kWh]"],
        *([f"{a:%d.%m.%Y %H:%M}", german(p / 10, 4)] for a, _, p in local(rows)),
    ]


def days_of(rows):
    """Yield each delivery day with its (local start, minutes, price)."""
    there = [(start.astimezone(VIENNA), minutes, price) for start, minutes, price in rows]
    for day, group in groupby(there, lambda row: row[0].date()):
        yield day, list(group)


def counted(rows, first=1):
    """Periods that count on through a clock change: to 23 or 25, to 92 or 100."""
    body = [
        [f"{day}", str(number), str(price)]
        for day, periods in days_of(rows)
        for number, (_, _, price) in enumerate(periods, first)
    ]
    return [["Date", "Period (CET/CEST)", "Price [EUR/MWh]"], *body]


def counted_from_zero(rows):
    return counted(rows, first=0)


def _hour_label(start, minutes, first=1):
    letter = "AB"[start.fold] if _is_repeated(start) else ""
    return f"{start.hour + first}{letter}" + (f" Q{start.minute // 15 + 1}" if minutes == 15 else "")


def lettered(rows, first=1):
    """Hours by the clock: none is number 3 in spring, and autumn has 3A and 3B."""
    body = [
        [f"{day:%d.%m.%Y}", _hour_label(start, minutes, first), german(price)]
        for day, periods in days_of(rows)
        for start, minutes, price in periods
    ]
    return [["Datum", "Stunde (MEZ/MESZ)", "Preis [EUR/MWh]"], *body]


def lettered_from_zero(rows):
    return lettered(rows, first=0)


def numbered_by_the_clock(rows):
    """As a statistics program derives them: autumn has the same numbers twice."""
    body = [
        [f"{at.year}", f"{at.month}", f"{at.day}", f"{(at.hour * 60 + at.minute) // minutes}", str(price)]
        for _, periods in days_of(rows)
        for at, minutes, price in periods
    ]
    return [["year", "month", "day", "period (local time)", "price_eur_mwh"], *body]


def counted_across(rows):
    days = [[f"{day}", *(str(price) for *_, price in periods)] for day, periods in days_of(rows)]
    width = 100 if any(minutes == 15 for _, minutes, _ in rows) else 25
    header = ["Day (CET/CEST)", *map(str, range(1, width + 1))]
    return [["Prices in EUR/MWh"], header, *(row + [""] * (width + 1 - len(row)) for row in days)]


def lettered_across(rows):
    """EPEX's layout, newest day first. A file has one resolution."""
    hours = [1, 2, "3A", "3B", *range(4, 25)]
    quarters = [f" Q{n}" for n in range(1, 5)] if rows[-1][1] == 15 else [""]
    labels = [f"Hour {hour}{quarter}" for hour in hours for quarter in quarters]
    body = []
    for day, periods in days_of(rows):
        prices = {f"Hour {_hour_label(at, minutes)}": str(price) for at, minutes, price in periods}
        cells = [prices.get(label, prices.get(label.replace("3A", "3"), "")) for label in labels]
        body.append([f"{day:%d.%m.%Y}", *cells, "51.5"])
    return [["Prices in EUR/MWh, Austria"], ["Delivery day", *labels, "Baseload"], *body[::-1]]


def days_across(rows):
    days = {f"{day:%d.%m.%Y}": [str(price) for *_, price in periods] for day, periods in days_of(rows)}
    days["01.01.2018"] = []
    height = max(map(len, days.values()))
    body = [[str(n + 1), *("".join(prices[n : n + 1]) for prices in days.values())] for n in range(height)]
    return [["Prices in EUR/MWh"], ["Period (CET/CEST)", *days], *body]


def entsoe_day_blocks(rows):
    table = [["Day-ahead Prices"], [f"{rows[0][0].astimezone(VIENNA):%d.%m.%Y} 00:00 - CET/CEST"]]
    for day, periods in days_of(rows):
        table += [[f"{day:%d.%m.%Y}"], [], ["MTU", "BZN|AT"], ["", "Day-ahead Price"], ["", "[EUR/MWh]"]]
        for start, minutes, price in periods:
            end = start.replace(tzinfo=None) + timedelta(minutes=minutes)
            table.append([f"{start:%H:%M} - {end:%H:%M}", f"{price:.2f}"])
    return table


def numbered_day_blocks(rows):
    table = []
    for day, periods in days_of(rows):
        table += [[f"Delivery day: {day:%A, %d %B %Y}"], ["Period (CET/CEST)", "Price [EUR/MWh]"]]
        table += [[str(number), str(price)] for number, (*_, price) in enumerate(periods, 1)]
        table.append(["Base", "51.5"])
    return table


def side_by_side(rows):
    """A block for each day, and one of another zone."""
    blocks = [("Germany", [(at, 7) for at, *_ in local(rows[:30])])]
    blocks += [("Austria", [(at, price) for at, _, price in periods]) for _, periods in days_of(rows)]
    columns = [
        [
            [zone, "", ""],
            ["Time (CET/CEST)", "Price [EUR/MWh]", ""],
            *([f"{at:%F %R}", str(p), ""] for at, p in cells),
        ]
        for zone, cells in blocks
    ]
    return [list(chain(*parts)) for parts in zip_longest(*columns, fillvalue=["", "", ""])]


def sas(rows):
    body = [[str(n), f"{at:%d%b%Y:%H:%M:%S}".upper(), str(p)] for n, (at, _, p) in enumerate(local(rows), 1)]
    return [["Obs", "local_time", "price_eur_mwh"], *body]


TABLES = {
    counted: "table", counted_from_zero: "table", lettered: "table", lettered_from_zero: "table",
    numbered_by_the_clock: "table", counted_across: "table", days_across: "table",
    entsoe_day_blocks: "entsoe", numbered_day_blocks: "table", side_by_side: "table", sas: "table",
    plain: "plain", smard: "smard", smard_with_ends: "smard", smard_old_english: "smard",
    smard_english: "smard", apg: "apg", entsoe_old: "entsoe", entsoe_new: "entsoe",
    entsoe_new_utc: "entsoe", energy_charts: "energy_charts", two_columns: "table",
}  # fmt: skip


def text(table, separator=";", newline="\n", quote_all=False):
    def cell(value):
        return (
            '"' + value.replace('"', '""') + '"' if quote_all or separator in value or '"' in value else value
        )

    return "".join(separator.join(map(cell, row)) + newline for row in table)


def workbook(**sheets):
    """Cells keep their types: text, numbers, dates and times."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "default_date_format": "dd.mm.yyyy hh:mm"}) as book:
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return data.getvalue()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


PACKINGS = {
    "none": lambda data: data,
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "zip": lambda data: zipped({"folder/data": data}),
}


def time_series(rows, zone="AT", sequence=1, curve="A03", currency="EUR", contract="A01"):
    """One series a delivery day, as ENTSO-E sends them."""
    parts = []
    for _, group in groupby(rows, lambda row: row[0].astimezone(VIENNA).date()):
        day = list(group)
        minutes, end = day[0][1], day[-1][0] + timedelta(minutes=day[0][1])
        points = "".join(
            f"<Point><position>{index + 1}</position><price.amount>{price}</price.amount></Point>"
            for index, (_, _, price) in enumerate(day)
            if curve == "A01" or index == 0 or price != day[index - 1][2]
        )
        tag = "classificationSequence_AttributeInstanceComponent.position"
        parts.append(
            f"<TimeSeries><mRID>{len(parts) + 1}</mRID><in_Domain.mRID>{EIC[zone]}</in_Domain.mRID>"
            f"<contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>"
            f"<currency_Unit.name>{currency}</currency_Unit.name>"
            "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
            + (f"<{tag}>{sequence}</{tag}>" if sequence else "")
            + f"<curveType>{curve}</curveType><Period>"
            f"<timeInterval><start>{day[0][0]:%Y-%m-%dT%H:%MZ}</start>"
            f"<end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval><resolution>PT{minutes}M</resolution>"
            f"{points}</Period></TimeSeries>\n"
        )
    return parts


def document(parts, identifier="0"):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<Publication_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3">'
        f"<mRID>{identifier}</mRID><type>A44</type>\n{''.join(parts)}</Publication_MarketDocument>\n"
    )


def acknowledgement(reason):
    return (
        f'<Acknowledgement_MarketDocument xmlns="urn:example"><mRID>{uuid.uuid4().hex}</mRID>'
        f"<Reason><code>999</code><text>{reason}</text></Reason></Acknowledgement_MarketDocument>"
    )


def entsoe_a01(rows):
    return document(time_series(rows, curve="A01"))


def entsoe_a03(rows):
    exaa = [(start, minutes, price + 9) for start, minutes, price in rows]
    return document(time_series(exaa, sequence=2) + time_series(rows))


def energy_charts_json(rows):
    values = {"unix_seconds": [int(row[0].timestamp()) for row in rows], "price": [row[2] for row in rows]}
    return json.dumps({"license_info": "CC BY 4.0 from a stand-in", **values, "unit": "EUR / MWh"})


def awattar_json(rows, country="at"):
    entries = [
        {
            "start_timestamp": int(start.timestamp()) * 1000,
            "end_timestamp": int(start.timestamp() + minutes * 60) * 1000,
            "marketprice": price,
            "unit": "Eur/MWh",
        }
        for start, minutes, price in rows
    ]
    return json.dumps({"object": "list", "data": entries, "url": f"/{country}/v1/marketdata"})


def json_records(rows):
    records = [{"startsAt": start.isoformat(), "total": price} for start, _, price in local(rows)]
    return json.dumps({"data": {"unit": "EUR/MWh", "area": "AT", "entries": records}}, indent=1)


def json_list(rows):
    return json.dumps(
        [
            {"validFrom": a.isoformat(), "validTo": b.isoformat(), "EUR_per_kWh": p / 1000}
            for a, b, p in local(rows)
        ]
    )


def omie(rows, signature="MARGINALPDBC"):
    """Spain has the prices of `rows`, and Portugal is dearer by 9."""
    lines = [
        f"{day:%Y;%m;%d};{number};{price + 9:.2f};{price};\n"
        for day, periods in days_of(rows)
        for number, (*_, price) in enumerate(periods, 1)
    ]
    return f"{signature};\n{''.join(lines)}*\n"


DOCUMENTS = {
    json_records: "table",
    json_list: "table",
    entsoe_a01: "entsoe",
    entsoe_a03: "entsoe",
    energy_charts_json: "energy_charts",
    awattar_json: "awattar",
}


def hours(first, last):
    start = datetime(first.year, first.month, first.day, tzinfo=UTC)
    return [start + timedelta(hours=n) for n in range(((last - first).days + 1) * 24)]


def sunshine(instant, latitude=48.2, longitude=16.3):
    """Global radiation under a hazy sky in W/m², from the sun's plain geometry."""
    tilt = math.radians(-23.44 * math.cos(2 * math.pi * (instant.timetuple().tm_yday + 10) / 365))
    angle = math.radians(15 * (instant.hour + instant.minute / 60 - 12) + longitude)
    north = math.radians(latitude)
    height = math.sin(north) * math.sin(tilt) + math.cos(north) * math.cos(tilt) * math.cos(angle)
    return round(850 * max(height, 0) ** 1.2, 1)


def open_meteo_json(stamps, wind=lambda stamp: 4 + stamp.timetuple().tm_yday % 9):
    radiation = [sunshine(stamp - timedelta(minutes=30)) for stamp in stamps]
    units = {"temperature_2m": "°C", "shortwave_radiation": "W/m²", "diffuse_radiation": "W/m²"}
    hourly = {
        "time": [f"{stamp:%Y-%m-%dT%H:%M}" for stamp in stamps],
        "temperature_2m": [12.0] * len(stamps),
        "shortwave_radiation": radiation,
        "diffuse_radiation": [round(value * 0.4, 1) for value in radiation],
        "wind_speed_100m": [wind(stamp) for stamp in stamps],
    }
    site = {"latitude": 48.2, "longitude": 16.3, "utc_offset_seconds": 0, "timezone": "GMT"}
    return json.dumps(site | {"hourly_units": units | {"wind_speed_100m": "m/s"}, "hourly": hourly})


def ninja_json(stamps, parameters, output=lambda stamp: 0.25):
    data = {str(int(stamp.timestamp()) * 1000): {"electricity": output(stamp)} for stamp in stamps}
    return json.dumps({"data": data, "metadata": {"units": {"electricity": "kW"}, "params": parameters}})
