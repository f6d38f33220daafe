"""The merit order, the cutting planes and the interior-point programme, against a plain LP."""

import signal
import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from hydix.model._sourcing import interior
from hydix.model._sourcing.offers import Offers, Ranking
from hydix.model._sourcing.stores import solve_with_stores
from hydix.model._sourcing.task import Periods, ShortfallError, Source, Task, Timer, Year
from hydix.model.storage import Storage
from hydix.studies.supply.planes import PlaneSearch
from tests.studies.plain_lp import STORES, plain_cost_eur

STEPS = 72
COSTS_EUR = {"wind": 9e5, "pv": 4e5, **dict(zip(STORES, (2e4, 3e4, 2e4, 5e3), strict=True))}


def random_year(generator, one_source):
    hours = np.arange(STEPS)
    wind = np.sin(hours / 7 + generator.uniform(0, 3)) ** 2 * generator.uniform(0.5, 1, STEPS)
    pv = np.maximum(0, -np.cos(hours * np.pi / 12)) * generator.uniform(0.3, 1, STEPS)
    prices = (generator.normal(90, 50, STEPS) - 60 * pv).round(-1)  # Rounded, so that many are equal.
    sources = [Source({"wind": wind}, 3), Source({"pv": pv}, 12)]
    length = generator.choice([0, 1, 3, 24])
    cover = generator.choice([1, 1.05])
    is_bound = prices > generator.choice([-np.inf, 20])
    return Year(
        sources=[Source({"wind": wind, "pv": pv}, 3)] if one_source else sources,
        sale_eur_mwh=prices.clip(min=0) * generator.choice([0, 1]),
        bought_eur_mwh=np.where(generator.random(STEPS) < 0.03, np.inf, prices + 10),
        step_hours=generator.choice([0.5, 1]),
        load_hours=8760 / STEPS,
        max_load=generator.choice([1, 1.3]),
        periods=Periods(hours // length, is_bound, np.full(STEPS, cover), cover) if length else None,
        efficiency=generator.uniform(0.6, 0.7),
    )


def random_task(seed, names, is_open):
    generator = np.random.default_rng(seed)
    has_battery, is_firm = "battery_power" in names, "hydrogen_storage_rate" in names
    wanted = generator.uniform(0.1, 0.55) if is_firm else generator.uniform(1000, 8000)
    seeks_hours = is_open and not is_firm and seed % 2
    open_names = [name for name in names if is_open and (name == "wind" or generator.random() < 0.8)]
    return Task(
        years=[random_year(generator, has_battery or seed % 3 == 0) for _ in range(2)],
        weights=[6, 4],
        given={name: generator.uniform(0.3, 2) for name in names if name not in open_names},
        output=(100, 8760) if seeks_hours else (wanted, wanted),
        is_firm=is_firm,
        worth_eur=generator.uniform(600, 1400) if seeks_hours else 0,
        unit_costs={name: COSTS_EUR[name] for name in open_names},
        limits={name: generator.uniform(0, 1.5) for name in open_names if generator.random() < 0.3},
        battery=Storage(0.9, 0.95, 0.1, 0.9) if has_battery else None,
    )


def cost_of_eur(task, sizes, output, flows):
    """Cost the flows as they are, after checking that the plant could run them."""
    cost_eur = sum(cost * sizes[name] for name, cost in task.unit_costs.items()) - task.worth_eur * output
    for year, weight, run in zip(task.years, task.weights, flows, strict=True):
        assert run.load_mw.max() <= year.max_load + 1e-6
        assert (run.taken_mw[0] + run.charge_mw <= year.sources[0].generation_mw(sizes) + 1e-6).all()
        made = run.load_mw.mean() * year.efficiency if task.is_firm else run.load_mw.sum() * year.load_hours
        assert made == approx(output, rel=1e-6)
        rates = [
            run.bought_mw * np.nan_to_num(year.bought_eur_mwh, posinf=0),
            run.charge_mw * year.sale_eur_mwh,
        ]
        rates += [
            taken * (year.sale_eur_mwh + each.fee_eur_mwh)
            for taken, each in zip(run.taken_mw, year.sources, strict=True)
        ]
        cost_eur += (
            weight * year.load_hours * np.sum([*rates, run.discharge_mw * year.sources[0].fee_eur_mwh])
        )
    return cost_eur


def merit_flows(task, sizes, hours):
    return [Offers(Ranking(year), sizes).flows(hours) for year in task.years]


def test_the_merit_order_equals_the_plain_lp():
    refused = 0
    for seed in range(60):
        task = random_task(seed, ("wind", "pv"), is_open=False)
        hours, expected = task.output[0], plain_cost_eur(task)
        most = min(Offers(Ranking(year), task.given).most_hours for year in task.years)
        assert (most < hours) == (expected is None), seed
        refused += expected is None
        if expected is not None:
            assert cost_of_eur(task, task.given, hours, merit_flows(task, task.given, hours)) == approx(
                expected
            )
    assert 5 <= refused <= 40


def test_sizes_by_cutting_planes_equal_the_plain_lp():
    refused = 0
    for seed in range(40):
        task = random_task(seed, ("wind", "pv"), is_open=True)
        if (expected := plain_cost_eur(task)) is None:
            refused += 1
            with pytest.raises(ShortfallError):
                PlaneSearch().solve(task, Timer())
            continue
        found = PlaneSearch().solve(task, Timer())
        cost_eur = cost_of_eur(task, found.sizes, found.output, merit_flows(task, found.sizes, found.output))
        assert (cost_eur, found.doubt_eur) == approx((expected, 0), abs=0.1), seed
    assert 1 <= refused <= 15


@pytest.mark.parametrize("stores", [STORES[:2], STORES[2:], STORES])
@pytest.mark.parametrize("is_open", [False, True])
def test_a_programme_with_stores_equals_the_plain_lp(stores, is_open):
    solved = 0
    for seed in range(12):
        task = random_task(seed, ("wind", "pv", *stores), is_open)
        if (expected := plain_cost_eur(task)) is None:
            with pytest.raises(ShortfallError) as refusal:
                solve_with_stores(task, Timer())
            assert refusal.value.most < task.output[0]
            continue
        found = solve_with_stores(task, Timer())
        assert cost_of_eur(task, found.sizes, found.output, found.flows) == approx(expected, abs=1), seed
        assert found.doubt_eur < 1
        solved += 1
    assert solved >= 4


def test_a_large_task_is_sized_on_some_years_and_holds_in_all(monkeypatch):
    task = random_task(2, ("wind", "pv", *STORES), is_open=True)
    off_grid = replace(task.years[0], bought_eur_mwh=np.full(STEPS, np.inf), periods=None)
    years = [replace(off_grid, efficiency=0.7 - 0.01 * year) for year in (0, 1, 2, 8, 3, 4, 5, 6, 7)]
    task = replace(task, years=years, weights=[1] * 9, limits={})
    monkeypatch.setattr("hydix.model._sourcing.stores._MOST_STEPS", 100)
    found = solve_with_stores(task, Timer())
    assert cost_of_eur(task, found.sizes, found.output, found.flows) == approx(plain_cost_eur(task), rel=1e-4)
    assert found.doubt_eur == np.inf


class Rounds(Timer):
    """Runs out after so many rounds, however fast the machine is."""

    def __init__(self, count):
        self.left = count

    def has_run_out(self):
        self.left -= 1
        return self.left < 0


@pytest.mark.parametrize("stores", [(), STORES])
def test_a_search_that_is_stopped_gives_a_plant_that_works_and_a_true_gap(stores):
    gaps = []
    for seed in (0, 2, 4):
        task = replace(random_task(seed, ("wind", "pv", *stores), is_open=True), limits={})
        least_eur = plain_cost_eur(task)
        for rounds in (0, 3, 9):
            found = (solve_with_stores if stores else PlaneSearch().solve)(task, Rounds(rounds))
            flows = found.flows or merit_flows(task, found.sizes, found.output)
            cost_eur = cost_of_eur(task, found.sizes, found.output, flows)
            assert found.timed_out or rounds
            assert cost_eur - found.doubt_eur - 1 <= least_eur <= cost_eur + 1
            gaps += [found.doubt_eur / cost_eur] if found.timed_out else []
    assert 0 < min(gaps) < 0.3


def test_a_ctrl_c_or_an_error_in_the_progress_gets_through_the_solver():
    task = random_task(0, ("wind", "pv", *STORES), is_open=True)
    rounds = []

    def interrupt_once(*_):
        rounds.append(None)
        if len(rounds) == 2:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve_with_stores(task, Timer(60, interrupt_once))
    finally:
        signal.signal(signal.SIGINT, previous)
    with pytest.raises(ZeroDivisionError):
        solve_with_stores(task, Timer(60, lambda *_: 1 / 0))


def test_below_its_minimum_load_a_plant_buys_up_to_it():
    year = Year([Source({"wind": np.array([0.1, 0.1, 0.6])})], np.zeros(3), np.array([50, 90.0, 99]), 1, 1)
    flows = Offers(Ranking(year), {"wind": 1}, min_load=0.3).flows(0.9)
    assert (*flows.load_mw, *flows.bought_mw) == approx((0.3, 0, 0.6, 0.2, 0, 0))


def test_a_programme_that_breaks_down_is_solved_again_with_more_care(monkeypatch):
    """Real breakdowns take a year of quarter hours and a minute, so the first run is made to report one."""
    run = interior._run

    def fragile(*problem_and_options):
        *_, is_careful, _ = problem_and_options
        return run(*problem_and_options) if is_careful else SimpleNamespace(status="InsufficientProgress")

    monkeypatch.setattr(interior, "_run", fragile)
    programme = interior.LinearProgramme()
    amount = programme.variables(1, -1, np.nan)
    programme.at_most(3, (1, amount))
    outcome = programme.solve(lambda: False)
    assert (outcome.status, outcome.values[0]) == ("solved", pytest.approx(3))
