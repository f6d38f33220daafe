import json
from datetime import date

import pytest

from hydix.model.errors import InputError
from hydix.model.frames import FUTURES
from tests.sources.writers import read, workbook

TRADED = date(2025, 12, 18)
QUOTES = [
    ("AT", TRADED, "month", date(2026, 1, 1), 121.35),
    ("AT", TRADED, "month", date(2026, 3, 1), 91.5),
    ("AT", TRADED, "quarter", date(2026, 10, 1), 107.1),
    ("AT", TRADED, "year", date(2027, 1, 1), 81.25),
]
CODED = [
    ("ATBM", "202601", 121.35),
    ("ATBM", "202603", 91.5),
    ("ATBQ", "202610", 107.1),
    ("ATBY", "202701", 81.25),
]
CODED += [("ATPY", "202701", 99.0), ("ATBY", "202801", None)]
PLAIN = "trade_date,short_code,maturity,settlement_eur_mwh\n" + "".join(
    f"2025-12-18,{code},{maturity},{price or ''}\n" for code, maturity, price in CODED
)
VENDOR = """Identifier;TimeStamp;Begin;End;Close;Settlement;Price
EEX_POWER_FUT_AT_BASE_M;2025-12-17T23:00:00Z;2026-01-01T00:00:00.000+0100;2026-02-01T00:00:00.000+0100;1;121,35;2
EEX_POWER_FUT_AT_BASE_M;2025-12-18T00:00:00+0100;2026-03-01T00:00:00+0100;2026-04-01T00:00:00+0200;;91,5;
EEX_POWER_FUT_AT_BASE_Q;2025-12-18T00:00:00+0100;2026-09-30T22:00:00Z;2026-12-31T23:00:00Z;;107,1;
EEX_POWER_FUT_AT_BASE_Y;2025-12-18T00:00:00+0100;2027-01-01;2028-01-01;;81,25;
EEX_POWER_FUT_AT_PEAK_Y;2025-12-18T00:00:00+0100;2027-01-01;2028-01-01;;99;
"""
PASTED = """Austrian Power Futures
Base
Name\tLast Price\tSettlement Price\tVolume
Cal-27\t80,00\t81,25\t8.760
Cal-28\t-\t-\t-

Name\tLast Price\tSettlement Price\tVolume
Q4-26\t-\t107,10\t0
Jan/26\t120,00\t121,35\t744
Mär 26\t-\t91,50\t0
Week 02/26\t-\t130,00\t0
Peak
Cal-27\t-\t99,00\t0
"""
SOURCE = [
    {"ShortCode": code, "Maturity": int(month), "TrdDate": "2025-12-18", "Px": px}
    for code, month, px in CODED
]
LAYOUTS = {
    "plain": PLAIN,
    "vendor": VENDOR,
    "hub": json.dumps(
        {
            "header": ["shortCode", "maturityDate", "tradeDate", "totVolTrdd", "settlPx"],
            "data": [[code, maturity, "2025-12-18", 5, price] for code, maturity, price in CODED],
            "currency": "EUR",
            "uOM": "MWh",
        }
    ),
    "DataSource JSON": json.dumps(SOURCE),
    "DataSource workbook": workbook(a=[list(SOURCE[0]), *(list(record.values()) for record in SOURCE)]),
    "pasted": PASTED,
    "pasted with its day": "Trading day: 18.12.2025\n" + PASTED,
    "pasted with a row of units": PASTED.replace("Volume\n", "Volume\n\t€/MWh\t€/MWh\tMWh\n"),
    "base beside peak": (
        "Produkt;Base;Peak\nQ4/2026;107,1;1\n2027;81,25;99\nJänner 2026;121,35;1\nMrz-26;91,5;1\n"
    ),
    "peak in the name": "Base Cal-27;81.25\nPeak Cal-27;99\nBase Q4 26;107.1\nJan-26;121.35\nMAR26;91.5\n",
    "months turned into dates": workbook(
        Base=[
            ["Name", "Settlement"],
            [date(2026, 1, 1), 121.35],
            [date(2026, 3, 1), 91.5],
            ["Q4-26", 107.1],
            ["Cal-27", 81.25],
        ]
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(layout):
    other_day = layout in ("plain", "vendor", "hub", "pasted with its day")
    reading = read(LAYOUTS[layout], trade_date=date(2020, 1, 1) if other_day else TRADED)
    assert (reading.kind, reading.table.schema, reading.table.rows()) == ("futures", FUTURES, QUOTES)
    if layout not in ("base beside peak", "months turned into dates"):
        assert "peak or other products" in " ".join(reading.notes)


def test_futures_of_any_zone_are_read():
    assert set(read(PLAIN.replace("ATB", "DEB")).table["zone"]) == {"DE_LU"}
    assert set(read(PASTED.replace("Austrian", "German"), trade_date=TRADED).table["zone"]) == {"DE_LU"}
    unnamed = LAYOUTS["base beside peak"]
    assert set(read(unnamed, trade_date=TRADED, futures_zone="de").table["zone"]) == {"DE_LU"}
    assert "taken as those of AT" in read(unnamed, trade_date=TRADED).notes[0]


def test_a_workbooks_peak_sheet_is_skipped():
    sheets = {
        load: [["Name", "Settlement"], ["Cal-27", price]] for load, price in (("Peak", 99), ("Base", 81.25))
    }
    reading = read(workbook(**sheets), trade_date=TRADED)
    assert reading.table.rows() == QUOTES[-1:] and "Peak" in reading.notes[-1]


def test_a_pasted_table_needs_its_trade_date():
    with pytest.raises(InputError, match="--trade-date"):
        read(PASTED)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (PLAIN.replace("ATB", "ATP"), "no Base month, quarter or year"),
        (PASTED.replace("Austrian Power", "CEGH Gas").replace("Base\n", ""), "no Base month"),
        (PASTED.replace("Austrian Power", "CEGH Gas"), "no Base month"),
        (PASTED.replace("Settlement Price", "Best Bid"), "which one column is the Base settlement"),
        (
            PASTED.replace("\n\nName\tLast Price\tSettlement Price", "\nName\tSettlement Price\tLast"),
            "other columns",
        ),
        ("Date;Cal-27;Cal-28;Q1-27\n18.12.2025;80;79;99\n", "a column for each contract"),
        (PLAIN.replace("01,", "02,"), "row 5: '2027-02-01' is not the first day"),
        (PLAIN.replace("01,", "13,"), "row 2: '202613' is no maturity"),
        (PLAIN.replace("ATBM", "ATBM?"), "row 2: .* is no product code"),
        (PLAIN.replace("maturity", "when"), "no column maturity"),
        (PLAIN + "2025-12-18,ATBY,202701,82\n2025-12-18,ATBM,202601,99\n", "row 8: .* another settlement"),
        (
            VENDOR.replace("2026-04-01", "2026-05-01").replace("2028", "2029"),
            "row 3: .* not where this product ends",
        ),
        (LAYOUTS["hub"].replace("EUR", "GBP"), "in GBP"),
        (
            workbook(a=[["Name", "Settlement"], [date(2025, 1, 26), 5], ["Cal-27", 6]]),
            "row 2: .* formatted as text",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        read(data, trade_date=TRADED)
