import polars as pl
import pytest

from tests.command import hydix
from tests.optimisation.files import write_prices, write_profiles


@pytest.fixture(autouse=True)
def _in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def test_island_gives_the_reference_park_and_makes_no_home(real_data, tmp_path):
    profiles = real_data / "austria/profiles/vienna_2019.csv"
    options = ["--full-load-hours", 7000, "--set", "battery.capex_eur_kwh=100"]
    park = hydix("island", "--profiles", profiles, *options, "--json").json()
    assert park["park_cost_eur"] == pytest.approx(5_365_438.47, rel=1e-8)
    assert park["capacities"]["battery_energy_mwh"] == pytest.approx(5.398, abs=0.001)
    assert park["full_load_hours"] == 7000
    assert park["gap"] < 1e-6
    assert min(park["eur_mwh"], park["curtailed_mwh"], park["solve_seconds"]) > 0
    assert not list(tmp_path.iterdir())


def test_island_joins_files_of_different_steps_and_writes_the_flows(weather, tmp_path):
    wind = write_profiles(tmp_path / "wind.csv", {"wind": weather(1, 1440)["wind"]}, "10m")
    sun = write_profiles(tmp_path / "sun.csv", {"pv_east": weather(1, 300)["pv_east"]})
    park = hydix("island", "--profiles", wind, "--profiles", sun, "--out", "flows.csv", "--json").json()
    assert (park["steps"], park["step_minutes"]) == (1440, 10)
    assert any("pv_east is used from 2019-01-01 00:00 UTC to 2019-01-11" in note for note in park["notes"])
    flows = pl.read_csv(tmp_path / "flows.csv")
    assert flows["electrolyser_mw"].mean() * 8760 == pytest.approx(park["full_load_hours"])


def test_island_shows_the_spread_between_weather_years(tmp_path):
    path = write_profiles(tmp_path / "wind.csv", {"wind": [0.5] * 8760 + [0.25] * 8784})
    park = hydix(
        "island", "--profiles", path, "--limit", "wind_mw=2", "--limit", "battery_power_mw=0", "--json"
    ).json()
    assert {row["year"]: row["full_load_hours"] for row in park["years"]} == pytest.approx(
        {2019: 8760, 2020: 4380}
    )
    assert park["spread_eur_mwh"]["min"] < park["eur_mwh"] < park["spread_eur_mwh"]["max"]


def test_island_gives_the_curve_and_variants(weather, tmp_path):
    arguments = [
        "island",
        "--profiles",
        write_profiles(tmp_path / "site.csv", weather(1, 200)),
        "--limit",
        "battery_power_mw=0",
    ]
    more = ["--curve", "--vary", "wind.capex_eur_kw=1000..2000:3", "--vary", "finance.inflation=0,0.02"]
    park = hydix(*arguments, *more, "--json").json()
    assert min(point["eur_mwh"] for point in park["curve"] if point["eur_mwh"]) >= park["eur_mwh"]
    assert "battery_power_mw" in park["curve"][-1]["infeasible"]
    assert len(park["variants"]) == 6
    assert park["variants"][3]["set"] == {"wind.capex_eur_kw": 1500, "finance.inflation": 0.02}
    alone = hydix(*arguments, "--set", "wind.capex_eur_kw=1500", "--json").json()
    assert park["variants"][3]["eur_mwh"] == pytest.approx(alone["eur_mwh"])
    text = hydix(*arguments, *more).out
    assert f"{park['eur_mwh']:.2f} EUR/MWh" in text
    assert f"{alone['eur_mwh']:.2f}" in text


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["--set", "battery.capex=1"], "did you mean battery.capex_eur_kw"),
        (["--set", "hpfc.shape=replay"], "no effect"),
        (["--full-load-hours", "9000"], "island.full_load_hours = 9000"),
        (["--full-load-hours", "nan"], "island.full_load_hours"),
        (["--limit", "wind=1"], "did you mean island.limits.wind_mw"),
        (["--vary", "wind.capex_eur_kw="], "--vary wind.capex_eur_kw="),
        (["--firm-offtake-mw", "0.1", "--curve"], "fixes the hours"),
        (["--profiles", "site.csv"], "Two profiles of"),
        (["--profiles", "absent.csv"], "absent.csv"),
        (["--profiles", "later.csv"], "share no period"),
        (["--profiles", "gap.csv"], "pv_west has no value for 1 of its steps, the first at 2019-01-01 05:00"),
        (["--out", "flows.doc"], "no known format"),
    ],
)
def test_island_refuses_bad_input_in_one_sentence(weather, tmp_path, arguments, text):
    write_profiles(tmp_path / "site.csv", weather(1, 48))
    write_profiles(tmp_path / "later.csv", {"pv_west": weather(1, 48)["pv_east"]}, year=2021)
    lines = (
        write_profiles(tmp_path / "gap.csv", {"pv_west": weather(1, 48)["pv_east"]}).read_text().splitlines()
    )
    (tmp_path / "gap.csv").write_text("\n".join(lines[:6] + lines[7:]))
    printed = hydix("island", "--profiles", "site.csv", *arguments, status=2)
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert text in printed.err


def test_dispatch_without_limits_gives_tomorrows_reference_value(real_data):
    prices = real_data / "austria/prices/at_2025_2026_quarter_hours.csv"
    day = hydix("dispatch", "--prices", prices, "--from", "2025-10-26", "--json").json()
    assert (day["eur_mwh"], day["full_load_hours"]) == pytest.approx((75.393, 5.75), abs=0.005)
    assert len(day["schedule"]) == 100


def test_dispatch_plans_a_week_and_names_a_day_without_prices(made_hours, tmp_path):
    arguments = ["dispatch", "--prices", write_prices(tmp_path / "week.csv", made_hours.head(168))]
    limits = [
        part
        for key in ("min_load=0.3", "start_cost_eur=20", "delivery_mwh_day=6", "buffer_mwh=10")
        for part in ("--set", f"plant.{key}")
    ]
    week = hydix(*arguments, *limits, "--out", "plan.csv", "--json").json()
    assert (week["first_day"], week["last_day"]) == ("2021-01-01", "2021-01-07")
    assert week["hydrogen_mwh"] == pytest.approx(42)
    assert pl.read_csv(tmp_path / "plan.csv")["buffer_mwh"][-1] == pytest.approx(5)
    assert "42.00 MWh of hydrogen" in hydix(*arguments, *limits).out
    refusal = hydix(*arguments, "--from", "2021-01-06", "--to", "2021-01-09", status=2).err
    assert "2021-01-08 lacks prices" in refusal
    assert refusal.endswith("with --from and --to.\n")


def test_backtest_and_dispatch_work_on_a_home(made_hours, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    (home / "hydix.toml").write_text(
        "[futures]\nfallback_spot = true\n[tomorrow.plant]\ndelivery_mwh_day = 3\n"
    )
    prices = write_prices(tmp_path / "prices.csv", made_hours.head(24 * (365 * 2 + 59)))
    hydix("import", prices, "--home", home)
    shapes = {row["shape"]: row for row in hydix("backtest", "--home", home, "--json").json()}
    assert list(shapes) == ["week", "seasonal", "replay", "smooth"]
    assert shapes["seasonal"]["hourly_mae_eur_mwh"] < shapes["week"]["hourly_mae_eur_mwh"]
    assert [row["cutoff_date"] for row in shapes["week"]["by_cutoff"]] == ["2022-01-18", "2022-02-18"]
    assert [row["cutoff_date"] for row in shapes["week"]["skipped"]] == ["2021-12-18"]
    assert {row["basis"] for row in shapes["week"]["market"]} == {"proxy"}
    assert "market_opt: mean absolute error" in hydix("backtest", "--home", home, "--shape", "replay").out
    hydix("backtest", "--home", home, "--shape", "wild", status=2)
    too_late = hydix("backtest", "--home", home, "--from", "2022-06-01", "--to", "2022-07-01", status=1)
    assert "a year of prices before and after" in too_late.err
    open_end = hydix("backtest", "--home", home, "--from", "2022-06-01", status=1)
    assert (
        "the prices end on 2023-02-28, so choose --from and --to from 2021-12-18 to 2022-02-18"
        in open_end.err
    )
    day = hydix("dispatch", "--home", home, "--json").json()
    assert (day["first_day"], day["hydrogen_mwh"]) == ("2023-02-28", pytest.approx(3))
