"""The supply problem written out step by step for GLOP, with none of the product's code."""

import numpy as np
from ortools.linear_solver import pywraplp

STORES = ("battery_power", "battery_energy", "hydrogen_storage_rate", "hydrogen_storage_volume")


def plain_cost_eur(task):
    """Return the least cost of a `Task`, or None if it has no solution."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    sizes = {name: solver.NumVar(size, size, "") for name, size in task.given.items()}
    sizes |= {name: solver.NumVar(0, task.limits.get(name, np.inf), "") for name in task.unit_costs}
    output = solver.NumVar(*task.output, "")
    costs = [cost * sizes[name] for name, cost in task.unit_costs.items()] + [-task.worth_eur * output]
    for year, weight in zip(task.years, task.weights, strict=True):
        costs.append(weight * year.load_hours * _year(solver, task, year, sizes, output))
    solver.Minimize(solver.Sum(costs))
    return solver.Objective().Value() if solver.Solve() == solver.OPTIMAL else None


def _year(solver, task, year, sizes, output):
    steps = range(len(year.sale_eur_mwh))
    power, energy, rate, volume = (sizes.get(name, 0) for name in STORES)
    stored, hydrogen = ([solver.NumVar(0, np.inf, "") for _ in steps] for _ in range(2))
    costs, loads, drawn, made = [], [], [], []
    for t in steps:
        can_buy = np.isfinite(year.bought_eur_mwh[t])
        bought = solver.NumVar(0, 1 if can_buy else 0, "")
        charge, discharge = (solver.NumVar(0, np.inf if task.battery else 0, "") for _ in range(2))
        taken = [solver.NumVar(0, np.inf, "") for _ in year.sources]
        costs += [bought * float(year.bought_eur_mwh[t])] if can_buy else []
        generated = []
        for number, source in enumerate(year.sources):
            generated.append(
                solver.Sum(sizes[name] * float(each[t]) for name, each in source.profiles.items())
            )
            solver.Add(taken[number] + (charge if number == 0 else 0) <= generated[-1])
            costs.append(taken[number] * float(year.sale_eur_mwh[t] + source.fee_eur_mwh))
        loads.append(solver.Sum(taken) + bought + discharge)
        drawn.append(solver.Sum(taken) + bought + charge)
        made.append(solver.Sum(generated))
        solver.Add(loads[t] <= year.max_load)
        if battery := task.battery:
            costs += [charge * float(year.sale_eur_mwh[t]), discharge * year.sources[0].fee_eur_mwh]
            gain = charge * battery.charge_efficiency - discharge * (1 / battery.discharge_efficiency)
            solver.Add(stored[t] == stored[t - 1] + year.step_hours * gain)
            solver.Add(stored[t] >= battery.min_charge * energy)
            solver.Add(stored[t] <= battery.max_charge * energy)
            solver.Add(charge <= power)
            solver.Add(discharge <= power)
        if task.is_firm:
            solver.Add(
                hydrogen[t] == hydrogen[t - 1] + year.step_hours * (year.efficiency * loads[t] - output)
            )
            solver.Add(year.efficiency * loads[t] - output <= rate)
            solver.Add(hydrogen[t] <= volume)
    if not task.is_firm:
        solver.Add(solver.Sum(loads) * year.load_hours == output)
    if periods := year.periods:
        for number in set(periods.numbers.tolist()):
            inside = np.flatnonzero(periods.numbers == number)
            bound = solver.Sum(drawn[t] for t in inside if periods.is_bound[t])
            solver.Add(bound <= solver.Sum(made[t] * float(periods.cover[t]) for t in inside))
        solver.Add(solver.Sum(drawn) <= solver.Sum(made) * periods.year_cover)
    return solver.Sum(costs)
