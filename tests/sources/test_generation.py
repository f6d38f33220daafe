"""Tables of national output by type, written from scratch in the layouts that people download."""

import gzip
from datetime import UTC, datetime

import pytest

from hydix.model.errors import InputError
from hydix.sources.generation import read_generation
from hydix.sources.reading import ReadOptions

WIND = [1284.0, 1256.5, 232.0, 1800.0]
HOURS = [f"2025-01-15 {hour:02d}:00" for hour in range(5)]
GERMAN = [f"{mw:,.2f}".translate(str.maketrans(",.", ".,")) for mw in WIND]


def lines(header, row, values=WIND):
    rows = (
        row.format(start=HOURS[at], end=HOURS[at + 1], at=at, to=at + 1, mw=mw)
        for at, mw in enumerate(values)
    )
    return "\n".join([header, *rows, ""]).encode()


CLIENT = lines(
    ",Hydro Pumped Storage,Hydro Run-of-river and poundage,Solar,Wind Onshore", "{start}:00+01:00,1,2,3,{mw}"
)
LAYOUTS = {
    "entsoe-py": CLIENT,
    "compressed": gzip.compress(CLIENT),
    "ENTSO-E, a column for each type": lines(
        '"Area","MTU","Wind Offshore  - Actual Aggregated [MW]","Wind Onshore  - Actual Aggregated [MW]"',
        '"BZN|AT","15.01.2025 0{at}:00 - 15.01.2025 0{to}:00 (CET/CEST)","n/e","{mw}"',
    ),
    "ENTSO-E, rows for each type": lines(
        '"MTU (CET/CEST)","Area","Production Type","Generation (MW)"',
        '"{start} - {end}","BZN|AT","Solar","7"\n"{start} - {end}","BZN|AT","Wind Onshore","{mw}"',
    ),
    "German": lines(
        "Zeit von [CET/CEST];Zeit bis [CET/CEST];Wind [MW];Solar [MW]", "{start};{end};{mw};0,00", GERMAN
    ),
    "beside a price": lines("time,wind price,wind", "{start}+01:00,55,{mw}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_series(layout):
    rows = read_generation(LAYOUTS[layout], "output.csv", "wind", ReadOptions()).rows
    assert rows["output"].to_list() == WIND
    assert (rows["start_utc"][0], rows["minutes"][0]) == (datetime(2025, 1, 14, 23, tzinfo=UTC), 60)


def test_hydro_is_run_of_river_unless_another_column_is_named():
    assert read_generation(CLIENT, "output.csv", "hydro", ReadOptions()).rows["output"][0] == 2
    named = read_generation(CLIENT, "output.csv", "hydro", ReadOptions(column="hydro pumped storage"))
    assert (named.heading, named.rows["output"][0]) == ("Hydro Pumped Storage", 1)


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (lines("time,solar", "{start}+01:00,{mw}"), "nothing headed as wind, only .*solar"),
        (lines("time,wind east,wind west", "{start}+01:00,{mw},5"), "wind may be 'wind east' or 'wind west'"),
        (lines("time,wind", "{start}+01:00,-{mw}"), "row 2: .* is negative"),
        (b"", "no rows of times and numbers"),
        (CLIENT.replace(b"Solar", b"So\0lar"), "not text"),
    ],
)
def test_a_file_without_one_clear_series_is_refused(data, said):
    with pytest.raises(InputError, match=f"^output.csv: .*{said}"):
        read_generation(data, "output.csv", "wind", ReadOptions())


def test_one_mark_for_a_gap_is_left_out_with_a_note():
    rows = [f"2025-01-{1 + hour // 24:02d}T{hour % 24:02d}:00Z,{100 + hour % 7}" for hour in range(600)]
    rows[300] = rows[300].partition(",")[0] + ",999999"
    found = read_generation("\n".join(["time,wind", *rows, ""]).encode(), "output.csv", "wind", ReadOptions())
    assert (len(found.rows), found.rows["output"].max()) == (599, 106)
    assert "far above all other output" in found.notes[0]


def test_meter_readings_are_refused_and_another_zone_is_warned_of():
    rows = [f"2025-01-{1 + hour // 24:02d}T{hour % 24:02d}:00Z,{100 + hour}" for hour in range(600)]
    with pytest.raises(InputError, match="like a meter's readings"):
        read_generation("\n".join(["time,wind", *rows, ""]).encode(), "output.csv", "wind", ReadOptions())
    german = LAYOUTS["ENTSO-E, rows for each type"].replace(b"BZN|AT", b"BZN|DE-LU")
    assert "not of AT" in read_generation(german, "output.csv", "wind", ReadOptions()).warnings[0]
