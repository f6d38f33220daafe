"""A licence or copyright line that a file states is kept."""

import json
from datetime import date
from pathlib import Path

import pytest

from hydix.sources.files import read_file
from hydix.sources.reading import ReadOptions
from tests.homes import prices_csv
from tests.sources.writers import workbook, zipped

PRICES = prices_csv(date(2024, 1, 8))
OWNER = "© 2024 Beispiel AG"
RESERVED = f"{OWNER}. All rights reserved."


def terms(data, **options):
    (reading,) = read_file(data if isinstance(data, bytes) else data.encode(), "file", ReadOptions(**options))
    return reading.licence, reading.credit


def test_a_country_file_of_renewables_ninja_keeps_its_licence():
    data = (Path(__file__).with_name("field") / "ninja_country.csv").read_bytes()
    licence, credit = terms(data, technology="pv_south_35")
    assert licence == "CC BY-NC 4.0" and credit.startswith("Renewables.ninja")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("# Licence: CC BY 4.0", ("CC BY 4.0", "")),
        ("License,https://creativecommons.org/licenses/by-sa/3.0/,,", ("CC BY-SA 3.0", "")),
        ('"Lizenz: nur nach Absprache",,,', ("nur nach Absprache", "")),
        ("# Example Ltd, licensed under the ODbL", ("the ODbL", "Example Ltd")),
        ("# For internal use only", ("For internal use only", "")),
        (f"# {OWNER}", ("", OWNER)),
        (RESERVED, (RESERVED, RESERVED)),
        ("# Proprietary and confidential", ("Proprietary and confidential", "")),
        ("# Licence: CC BY 4.0 for DE only", ("CC BY 4.0 for DE only", "")),
        ("# not for\n# publication", ("not for publication", "")),
        ("# Prices for our internal use case study", ("", "")),
        ("Source: EEX", ("", "EEX")),
        ("# Temperature (C) mean", ("", "")),
        ("# Prices, no gaps, as published", ("", "")),
    ],
)
@pytest.mark.parametrize("place", ["{line}\n{prices}", "{prices}\n{line}\n"], ids=["above", "below"])
def test_a_line_above_or_below_a_table(place, line, expected):
    assert terms(place.format(line=line, prices=PRICES)) == expected


def test_a_sheet_of_notes_in_a_workbook():
    data = workbook(Prices=[line.split(",") for line in PRICES.splitlines()], Info=[["Licence", "CC0 1.0"]])
    assert terms(data) == ("CC0 1.0", "")


def test_a_key_of_json_replaces_the_layouts_usual_terms():
    hours = [1704668400000 + 3600000 * hour for hour in range(24)]
    data = [
        {"start_timestamp": t, "end_timestamp": t + 3600000, "marketprice": 80, "unit": "Eur/MWh"}
        for t in hours
    ]
    document = {"object": "list", "data": data, "license": "private use only", "copyright": OWNER}
    assert terms(json.dumps(document)) == ("private use only", f"aWATTar GmbH; {OWNER}")


def test_a_prohibition_at_the_end_of_long_terms_is_kept():
    licence, _ = terms(
        f"# Licence: {'These terms govern the data. ' * 20}Redistribution is prohibited.\n{PRICES}"
    )
    assert licence.startswith("Redistribution is prohibited.")


def test_terms_in_a_column_bring_no_price_with_them():
    header, *rows = PRICES.splitlines()
    text = "\n".join([f"{header},remark", *(f"{row},{RESERVED}" for row in rows)])
    assert terms(text) == (RESERVED, RESERVED)


def test_the_licence_of_an_archive():
    assert terms(zipped({"prices.csv": PRICES.encode(), "LICENSE.txt": b"CC BY-NC 4.0"}))[0] == "CC BY-NC 4.0"
