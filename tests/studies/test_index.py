"""A scenario with an index's parameters gives that index's value."""

import json
import shutil
from datetime import date

import polars as pl
import pytest
from pytest import approx

from hydix.model.errors import InputError, MissingDataError
from hydix.model.settings import MethodSettings
from hydix.model.validation import changed, parse_assignments
from hydix.pipeline.engine.execute import run_stages
from hydix.pipeline.intake.demo import fill_sample_home
from hydix.pipeline.intake.ingest import import_file, refresh
from hydix.pipeline.publication.publish import publish
from hydix.pipeline.series import FAMILIES, SERIES
from hydix.sources.reading import ReadOptions
from hydix.store.home import Home
from hydix.store.inputs import Inputs
from hydix.store.revisions import current_values
from hydix.studies.project import Project, calculate_at_cutoff, example_path, scenario_files
from hydix.studies.scenario.index_start import index_tables

CUTOFF = date(2026, 1, 18)
INDICES = ["island", "market_fix", "market_opt", "tomorrow"]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = fill_sample_home(tmp_path_factory.mktemp("home"))
    with (home.path / "hydix.toml").open("a") as settings:
        settings.write("uncertainty.shape_draws = 1\n")
    home = Home.open(home.path)
    for family in FAMILIES:
        days = family.calendar.dates(date(2024, 12, 1), CUTOFF) if family.name == "prices" else [CUTOFF]
        if family.name in ("prices", "tomorrow", "market", "island"):
            run_stages(home, family, {stage.name: days for stage in family.stages}, "test")
    publish(home, "test")
    return home


def assert_same(result, eur_mwh, hours, breakdown):
    assert (result.eur_mwh, result.full_load_hours) == approx((eur_mwh, hours), rel=1e-11)
    names = {*breakdown, *result.breakdown_eur_mwh}
    assert {n: result.breakdown_eur_mwh.get(n, 0) for n in names} == approx(
        {n: breakdown.get(n, 0) for n in names}
    )


@pytest.mark.parametrize("index", INDICES)
def test_the_published_value_comes_from_its_start_and_from_its_example(home, index):
    row = current_values(home.lake).filter(index_name=index).row(0, named=True)
    breakdown = {part["component"]: part["eur_mwh"] for part in row["breakdown"]}
    example = Project.load(example_path(f"index-{index}"), {"date": CUTOFF})
    for project in (Project({"index": index}, home=home), example):
        result = project.calculate()
        assert_same(result, row["eur_mwh"], row["full_load_hours"], breakdown)
        assert result.basis == "sample"


@pytest.mark.parametrize(
    ("index", "parameters", "settings"),
    [
        ("market_fix", "grid.fee_eur_mwh=7 grid.fee_eur_kw_year=12 finance.investment_year=0", ""),
        ("market_opt", "electrolyser.life_years=7 electrolyser.capex_eur_kw=400", "market.opt_min_hours=500"),
        ("market_opt", "", "market.opt_max_hours=6000"),
        ("tomorrow", "grid.fee_eur_mwh=7 grid.fee_eur_kw_year=12", "tomorrow.hours=7.25"),
        ("island", "battery.capex_eur_kwh=90 battery.upkeep_share=0.01 battery.life_years=7", ""),
        ("island", "", "island.full_load_hours=6000 island.limits.wind_mw=1.4"),
        ("island", "", "island.firm_offtake_mw=0.3 island.limits.battery_power_mw=0"),
    ],
)
def test_other_parameters_and_settings_carry_over(home, index, parameters, settings):
    vintage = changed(home.vintages[0], parse_assignments(parameters.split()))
    rules = changed(MethodSettings(), parse_assignments(settings.split()))
    stored = Inputs.load(home)
    cost = SERIES[index].cost_on(Inputs(rules, [vintage], stored.imports, stored.read, {}), CUTOFF)
    row = {
        "index_name": index,
        "reference_date": CUTOFF,
        "full_load_hours": cost.full_load_hours,
        "parameters": vintage.model_dump_json(),
        "settings": rules.model_dump_json(),
        "details": json.dumps({"technologies": ["wind", "pv_east"]}),
    }
    result = Project(index_tables(row), home=home).calculate()
    assert_same(result, cost.eur_mwh, cost.full_load_hours, cost.breakdown_eur_mwh)


def test_a_start_keeps_its_inputs_while_a_cutoff_sees_nothing_later(home, tmp_path):
    copy = Home.open(shutil.copytree(home.path, tmp_path / "copy"))
    files = {}
    for name, grid in {"history": '"history"', "curve": '"forward_curve"', "day": '"day"'}.items():
        files[name] = tmp_path / f"{name}.toml"
        text = example_path("index-market-opt").read_text().replace('data = "sample"', "")
        files[name].write_text(text.replace('"forward_curve"', grid))

    def costs():
        at_cutoff = [calculate_at_cutoff(path, copy, date(2025, 12, 18)).eur_mwh for path in files.values()]
        return at_cutoff, Project({"index": "market_fix"}, home=copy).calculate().eur_mwh

    before, latest = costs(), Project.load(files["curve"], home=copy).calculate().eur_mwh
    later = Inputs.load(copy).prices.filter(pl.col("delivery_date") > date(2025, 12, 19))
    corrected = later.select(
        "start_utc", "minutes", pl.col("price_eur_mwh") * 3, zone=pl.lit("AT"), basis=pl.lit("sample")
    )
    import_file(
        copy, "later.csv", corrected.write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ").encode(), ReadOptions()
    )
    refresh(copy)
    assert costs() == before
    assert Project.load(files["curve"], home=copy).calculate().eur_mwh != approx(latest)


def test_a_value_that_no_scenario_gives_is_refused(home):
    project = Project({"index": "tomorrow"}, home=home)
    row = current_values(home.lake).filter(index_name="tomorrow").row(0, named=True)
    project._index_tables.clear()
    with pytest.raises(InputError, match="settings that no scenario can state"):
        project._tables_of(row | {"eur_mwh": row["eur_mwh"] + 0.001})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('index = "market_fix"', "market_fix has no published value up to 2025-12-18"),
        ('index = "market_fix"\ndate = 2026-01-18', "is after the cut-off"),
        (
            example_path("index-island").read_text().replace('"sample"', '"home"'),
            "no profiles for a whole calendar year",
        ),
    ],
    ids=["later value", "later date", "later weather"],
)
def test_what_a_cutoff_cannot_know_is_missing(home, tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(MissingDataError, match=rf"mine\.toml: .*{message}"):
        calculate_at_cutoff(tmp_path / "mine.toml", home, date(2025, 12, 18))


def test_the_files_of_a_scenario_are_listed_even_if_it_is_broken(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('[grid]\nprice_file = "p.csv"\n[park]\nprofile_files = ["data\\\\a.csv", 3]')
    assert scenario_files(path) == [path, tmp_path / "p.csv", tmp_path / "data" / "a.csv"]
    path.write_text("[grid")
    assert scenario_files(path) == [path]


def test_the_reference_values_on_real_data(real_data, tmp_path):
    folder = real_data / "austria"
    shutil.copyfile(folder / "hydix.toml", tmp_path / "hydix.toml")
    home = Home.open(tmp_path)
    for path in [*folder.glob("prices/Gro*"), *folder.glob("futures/EEX*"), *folder.glob("profiles/*")]:
        import_file(home, path.name, path.read_bytes(), ReadOptions())
    for name, day, eur_mwh, basis in [
        ("market-fix", "2024-01-18", 236.975, "proxy"),
        ("market-opt", "2024-01-18", 208.178, "proxy"),
        ("tomorrow", "2024-03-31", 19.928, "standard"),
        ("tomorrow", "2024-05-12", -91.177, "standard"),
        ("island", "2025-01-18", 275.902, "standard"),
    ]:
        result = Project.load(example_path(f"index-{name}"), {"data": "home", "date": day}, home).calculate()
        assert (result.eur_mwh, result.basis) == (approx(eur_mwh, abs=0.005), basis)
