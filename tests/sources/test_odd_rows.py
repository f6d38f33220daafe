"""How many odd rows a table can spare, what the note says of them, and what must not pass for one."""

from datetime import date

import pytest

from hydix.model.errors import InputError
from tests.sources import writers
from tests.sources.writers import hours, read, series, text

PLAIN = "trade_date,short_code,maturity,settlement_eur_mwh\n"
TIMES = hours(date(2023, 6, 1), date(2023, 6, 17))
AUTUMN = series(date(2024, 10, 26), 3)


def table_of(kind, count, odd):
    """Return a table of so many rows, with `x` for a value in the `odd` ones."""
    if kind == "futures":
        keys = [f"2025-12-18,ATBY,{2027 + n}01" for n in range(count)]
    else:
        keys = [f"{at:%FT%RZ}" for at in TIMES[:count]]
    header = {"futures": PLAIN, "prices": "time,price (EUR/MWh)\n", "profiles": "start_utc,wind\n"}[kind]
    return header + "".join(f"{key},{'x' if n in odd else 0.5}\n" for n, key in enumerate(keys))


@pytest.mark.parametrize(
    ("kind", "count", "few", "too_many"),
    [
        ("futures", 4, [1], [1, 2]),
        ("futures", 30, [1, 2, 3], [1, 2, 3, 4]),
        *((kind, 40, [1, 20, 30], [1, 10, 20, 30]) for kind in ("prices", "profiles")),
        *((kind, 400, [1, 9, 200, 300], [1, 9, 99, 200, 300]) for kind in ("prices", "profiles")),
        *((kind, 400, range(1, 101), range(1, 102)) for kind in ("prices", "profiles")),
    ],
)
def test_every_kind_spares_a_few_rows_and_no_more(kind, count, few, too_many):
    reading = read(table_of(kind, count, few))
    assert len(reading.table) == count - len(few)
    assert sum(note.startswith("Left out row 3") for note in reading.notes) == 1
    with pytest.raises(InputError, match=r"row 3: 'x' under .* is no number"):
        read(table_of(kind, count, too_many))


@pytest.mark.parametrize(
    ("row", "contract"),
    [
        ("2025-12-18,ATBY,202801,x", "ATBY 202801"),
        ("2025-13-18,ATBY,202801,78", "ATBY 202801"),
        ("2025-12-18,AT?Y,202801,78", "AT?Y 202801"),
        ("2025-12-18,ATBY,202801,", "AT year from 2028-01"),
        ("2025-12-18,ATBY,202701,78", "AT year from 2027-01"),
    ],
)
def test_the_note_names_a_contract_that_the_curve_will_miss(row, contract):
    (note,) = read(table_of("futures", 5, [1]).replace("2025-12-18,ATBY,202801,x", row)).notes
    assert contract in note


def test_the_note_names_every_pasted_contract_that_is_left_out():
    rows = [f"Cal-{year};{'#REF!' if year in (28, 35) else 80}\n" for year in range(27, 47)]
    notes = read("Austria\nName;Settlement\n" + "".join(rows), trade_date=date(2025, 12, 18)).notes
    assert notes == (
        "Left out row 4 and 1 more ('Cal-28', 'Cal-35'), as '#REF!' under 'Settlement' is no number.",
    )


REFUSED = {
    "another technology": (
        table_of("profiles", 48, []).replace("2023-06-02T12", "start_utc,pv_east\n2023-06-02T12"),
        "'start_utc' is no date",
    ),
    "another unit": (
        table_of("futures", 6, []).replace("202801,0.5\n", "202801,0.5\nin ct/kWh\n"),
        "is no product code",
    ),
    "a day over each block": (
        "Trading day: 17.12.2025,,,Trading day: 18.12.2025\n"
        "ShortCode,Maturity,Px,ShortCode,Maturity,Px\nATBY,202701,81,DEBY,202701,71\n",
        "several trading days",
    ),
    "a zone over two columns": (
        "Trading day: 18.12.2025\nName;Germany;;Austria;\nCal-27;1;71;2;81\nCal-28;3;69;4;79\n",
        "not which one column",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_title_that_changes_what_rows_mean_is_not_passed_over(case):
    data, message = REFUSED[case]
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("kind", ["prices", "futures", "profiles"])
@pytest.mark.parametrize("footer", ["© 2025 Example AG", "Copyright 2019-2025, Example AG"])
def test_a_footer_with_a_year_is_no_row_of_data(kind, footer):
    reading = read(table_of(kind, 3, []) + footer)
    assert len(reading.table) == 3 and "Example AG" in reading.credit


def test_joined_exports_may_differ_in_columns_that_are_not_read():
    first = PLAIN.replace("\n", ",status\n") + "2025-12-18,ATBY,202701,81,final\n"
    second = PLAIN.replace("\n", ",comment\n") + "2025-12-18,ATBY,202801,79,\n"
    assert read(first + second).table["settlement_eur_mwh"].to_list() == [81, 79]


def test_another_decimal_mark_does_not_make_a_small_price_a_thousandfold():
    data = table_of("prices", 48, [5]).replace("EUR/MWh", "ct/kWh").replace(",x", ',"9,812"')
    assert read(data).table["price_eur_mwh"].to_list() == [5.0] * 47


def test_kilowatts_with_a_space_are_no_watts():
    data = table_of("profiles", 3, []).replace("wind", "Output [k W]")
    assert set(read(data, technology="wind", capacity_kw=2).table["output_per_unit"]) == {0.25}


def test_a_day_without_any_quote_is_no_title():
    assert len(read(table_of("futures", 5, [1]).replace("ATBY,202801,x", ",,")).table) == 4


def test_a_row_that_has_lost_a_cell_gets_a_note():
    data = "start_utc,wind,pv_east\n" + "".join(f"{at:%FT%RZ},0.5,0.25\n" for at in TIMES[:9])
    assert read(data).notes == ()
    assert "Row 4 has another number of cells" in read(data.replace("02:00Z,0.5", "02:00Z")).notes[0]


def unpadded(rows):
    return [[cell for cell in row if cell] for row in writers.counted_across(rows)]


def test_a_day_that_has_lost_a_cell_is_not_shifted():
    rows = series(date(2024, 3, 1), 42)
    table = unpadded(rows)
    assert read(text(table)).table.rows() == rows  # Spring's day is rightly shorter.
    assert read(text(unpadded(AUTUMN))).table.rows() == AUTUMN
    del table[3][5]
    reading = read(text(table))
    assert reading.table.rows() == rows[:24] + rows[48:]
    assert any(note.startswith("Left out row 4") for note in reading.notes)


def test_a_row_that_stands_twice_does_not_shift_autumns_day():
    table = writers.counted(AUTUMN)
    table.insert(27, table[27])  # Hour 3 of a day that counts on to 25.
    assert read(text(table), timezone="CET").table.rows() == AUTUMN[:26] + AUTUMN[49:]


def test_an_hour_25_out_of_its_place_is_still_the_last():
    table = writers.counted(AUTUMN)
    table.insert(40, table.pop(49))
    assert read(text(table), timezone="CET").table.rows() == AUTUMN
