"""How much of a project's hydrogen is renewable, and what it emits, by the rules of docs/green.md."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import Floats
from hydix.model.renewable import GridFacts, Regulation, co2_kg_per_kg, emissions_g_mj, share_status
from hydix.model.units import LOWER_HEATING_VALUE_KWH_KG
from hydix.studies.costing.life import plant_of
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.result import Matching, Renewable
from hydix.studies.supply.run import Flows, Run, in_year
from hydix.studies.supply.timeline import MONTHS
from hydix.studies.supply.years import MatchingRule, calendar_years, operation_start

_NOISE = 1e-6
"""A period whose load is matched but for this share counts as fully matched."""


class Verdict(NamedTuple):
    """What is renewable, if that can be judged, and what the judgement rests on."""

    figures: Renewable | None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def matching(found: Evaluation, flows: Flows) -> Matching:
    """Match the first year's load with own power: what the plant takes from the park, plus the surplus."""
    assert found.choice is not None
    run = found.choice.run
    years = run.years
    rule = found.scenario.operation.matching
    months = found.matching_rule(years, rule).months if rule else years.steps.months("UTC")
    _, first_steps, hours = np.unique(years.steps.year_minutes // 60, return_index=True, return_inverse=True)
    load_mw = flows.own + flows.bought
    within_hour_mw = np.minimum(np.bincount(hours, load_mw), np.bincount(hours, flows.own + flows.surplus))
    hourly = np.bincount(months[first_steps], within_hour_mw, MONTHS) * years.load_hours
    used = np.bincount(months, load_mw, MONTHS) * years.load_hours
    made = np.bincount(
        months, flows.own * years.load_hours + run.surplus_mw(flows) * years.step_hours, MONTHS
    )
    monthly = np.minimum(used, made)
    rows = [
        {
            "month": month + 1,
            "consumed_mwh": float(used[month]),
            "generated_mwh": float(made[month]),
            "hourly_share": float(hourly[month] / used[month]) if used[month] else None,
            "monthly_share": float(monthly[month] / used[month]) if used[month] else None,
        }
        for month in range(MONTHS)
    ]
    return Matching(float(hourly.sum() / used.sum()), float(monthly.sum() / used.sum()), rows)


def renewable(found: Evaluation) -> Verdict:
    """Judge each operating year, and say what the verdict rests on. Without a calendar, the grid has none."""
    scenario, book = found.scenario, found.ledger
    count = len(book.output_mwh) - 1
    if not scenario.buys:
        row: dict[str, float | str] = {
            "rule": "direct_line",
            "power_share": 1.0,
            "share": 1.0,
            "co2_kg_kg": 0.0,
        }
        return Verdict(Renewable(1.0, 0.0, [{"year": year + 1, **row} for year in range(count)]))
    start = operation_start(scenario, found.prices)
    if start is None and not scenario.has_park:
        return Verdict(None)
    rules = found.data.renewable_rules(scenario)
    zone = found.data.zone(scenario)
    judge = _Judge(found, start, rules.grid_of(zone), rules.regulation)
    rows = [judge.year(year) for year in range(count)]
    outputs_mwh = book.output_mwh[1:]

    def over_life(key: str) -> float | None:
        values = [row[key] for row in rows]
        return (
            None if None in values else float(np.average(np.array(values, np.float64), weights=outputs_mwh))
        )

    notes = [
        "The renewable share is our reading of the EU's rules, and no certificate. Power that is not shown "
        f"to be renewable counts the intensity of {zone}'s grid, which stays as it is."
    ]
    if start is None:
        change = rules.regulation.hourly_matching_from
        judged = "matching is judged by the hour, and "
        if scenario.operation.matching == "month":
            judged = f"matching is judged by the month, which the law allows only before {change}, and "
        notes.append(f"Without operation.start_year, {judged}the grid's own renewable share does not count.")
    if judge.last_grid_year:
        notes.append(
            f"{zone}'s grid power counts as renewable until {judge.last_grid_year}, as its share exceeded "
            f"{rules.regulation.share_threshold:.0%}; later shares are not known."
        )
    if judge.used_transition:
        notes.append(
            f"Supported power from the grid counts as renewable before {rules.regulation.transition_ends}, "
            f"as the plant starts before {rules.regulation.transition_start_before} (article 11)."
        )
    figures = Renewable(over_life("share") or 0.0, over_life("co2_kg_kg"), rows)
    return Verdict(figures, notes, list(_aid_warning(found, judge.first_year_without_aided, start)))


def _aid_warning(found: Evaluation, year: int | None, start: date | None) -> Iterator[str]:
    if year is None:
        return
    scenario = found.scenario
    advice = "only what comes by a direct line is exempt"
    if start is None:
        advice = "an early plant is exempt for a time, so state operation.start_year"
    elif not scenario.through_grid:
        advice = "to keep to the direct line and its hours, set grid.buy = false and remove any matching"
    yield (
        f"From year {year + 1}, what the supported {scenario.supported} feeds in does not match power from "
        f"the grid, as article 5 of Regulation 2023/1184 excludes plants with aid; {advice}."
    )


class _Judge:
    """Works out one year at a time. Its arrays hold MWh for each month or hour of matching."""

    def __init__(
        self, found: Evaluation, start: date | None, grid: GridFacts, regulation: Regulation
    ) -> None:
        self._found = found
        self._start = start
        self._grid = grid
        self._regulation = regulation
        self._rule: MatchingRule | None = None
        if found.choice and found.scenario.has_park:
            rule = "law" if start else found.scenario.operation.matching or "hour"
            self._rule = found.matching_rule(found.choice.run.years, rule)
        self.last_grid_year: int | None = None
        """The last calendar year in which the grid's share made power renewable."""
        self.first_year_without_aided: int | None = None
        """The first operating year in which less is matched because a generator has aid."""
        self.used_transition = False

    def year(self, year: int) -> dict[str, float | str | None]:
        """Return the row of an operating year, counted from 0."""
        book = self._found.ledger
        plant = plant_of(self._found.scenario)
        load_mwh, matched_mwh, months = self._matched(year)
        rules = [self._rule.name(year)] if self._rule else []
        by_grid_mwh = self._by_grid_share(year, load_mwh, matched_mwh, months)
        if (
            self._rule
            and self._aid_counts
            and (unaided := self._without_aided(year, matched_mwh)) is not None
        ):
            before_mwh = (matched_mwh + by_grid_mwh).sum()
            matched_mwh = unaided
            by_grid_mwh = self._by_grid_share(year, load_mwh, matched_mwh, months)
            if (matched_mwh + by_grid_mwh).sum() < (1 - _NOISE) * before_mwh:
                rules[0] += " without aided power"
                if self.first_year_without_aided is None:
                    self.first_year_without_aided = year
        if by_grid_mwh.any():
            rules.append("grid_share")
        row: dict[str, float | str | None] = {"year": year + 1, "rule": " and ".join(rules) or "none"}
        is_run = load_mwh > 0
        if not is_run.any():
            return row | {"power_share": 0.0, "share": 0.0, "co2_kg_kg": 0.0}
        load_mwh = load_mwh[is_run]
        other_mwh = load_mwh - (matched_mwh + by_grid_mwh)[is_run]
        other_mwh[other_mwh < _NOISE * load_mwh.max()] = 0
        green_mwh = load_mwh - other_mwh
        input_mwh = book.full_load_hours[year + 1] * plant.input_mw
        efficiency = book.output_mwh[year + 1] / input_mwh * LOWER_HEATING_VALUE_KWH_KG / plant.kwh_kg
        intensity_g_mj = self._grid.intensity_g_mj
        qualifies = other_mwh == 0
        co2_kg_kg = 0.0 if qualifies.all() else None
        if intensity_g_mj is not None:
            # The emissions are in proportion to the share of other power.
            emitted_g_mj = emissions_g_mj(0, 1, 0, efficiency, intensity_g_mj) * other_mwh / load_mwh
            qualifies = emitted_g_mj <= self._regulation.emission_limit_g_mj
            co2_kg_kg = co2_kg_per_kg(float(np.average(emitted_g_mj, weights=load_mwh)))
        return row | {
            "power_share": float(green_mwh.sum() / load_mwh.sum()),
            "share": float(green_mwh[qualifies].sum() / load_mwh.sum()),
            "co2_kg_kg": co2_kg_kg,
        }

    @property
    def _aid_counts(self) -> bool:
        """A generator has aid, and the grid is not so clean that article 4(2) sets article 5 aside."""
        intensity_g_mj = self._grid.intensity_g_mj
        is_low_carbon = intensity_g_mj is not None and intensity_g_mj < self._regulation.low_carbon_g_mj
        return self._found.award is not None and not is_low_carbon

    def _without_aided(self, year: int, matched_mwh: Floats) -> Floats | None:
        """Return what is matched without aided power from the grid; None in a year of the transition."""
        law, start = self._regulation, self._start
        all_year = np.ones(MONTHS, dtype=np.bool_)
        is_barred = all_year
        if start and start < law.transition_start_before:
            numbers = enumerate(calendar_years(start, year).tolist(), start=1)
            is_barred = np.array([date(number, month, 1) >= law.transition_ends for month, number in numbers])
        if not (is_barred.all() or self.used_transition):
            self.used_transition = self._matched(year, all_year)[1].sum() < (1 - _NOISE) * matched_mwh.sum()
        return self._matched(year, is_barred)[1] if is_barred.any() else None

    def _matched(
        self, year: int, is_barred: NDArray[np.bool_] | None = None
    ) -> tuple[Floats, Floats, NDArray[np.intp]]:
        """Return each period's load, how much of it the park matches, and its month.

        In the months that are barred, the supported generator counts only with what goes down a direct line.
        """
        found = self._found
        if found.choice is None or self._rule is None:  # On the grid alone, the months are taken to be alike.
            input_mwh = found.ledger.full_load_hours[year + 1] * plant_of(found.scenario).input_mw
            return np.full(MONTHS, input_mwh / MONTHS), np.zeros(MONTHS), np.arange(MONTHS)
        run: Run = found.choice.run
        flows = run.flows(year, in_year(found.choice.hours, year))
        periods = self._rule.periods(year)
        load_mwh = (flows.own + flows.bought) * run.years.load_hours
        # What a battery takes counts as load, and what it gives as generation, except in a cheap step.
        made_mw = np.where(periods.is_bound, flows.own + flows.surplus, flows.generation)
        generation_mw, direct_mw = flows.generation, np.zeros(1)
        if is_barred is not None:
            aided_mw, direct_mw = (part * is_barred[self._rule.months] for part in run.aided_mw(year, flows))
            made_mw = (made_mw - aided_mw + direct_mw * periods.is_bound).clip(min=0)
            generation_mw = generation_mw - aided_mw
        made_mwh = (made_mw + (periods.cover - 1) * generation_mw) * run.years.load_hours
        direct_mwh = np.minimum(direct_mw * run.years.load_hours, load_mwh) * ~periods.is_bound
        parts = (load_mwh * periods.is_bound, load_mwh * ~periods.is_bound, made_mwh, direct_mwh)
        bound_mwh, cheap_mwh, made_mwh, direct_mwh = np.array(
            [np.bincount(periods.numbers, part) for part in parts], np.float64
        )
        matched_mwh = np.minimum(bound_mwh, made_mwh)
        covered_mwh = cheap_mwh
        if is_barred is not None:  # The generation that still counts may no longer cover all cheap hours.
            open_mwh = cheap_mwh - direct_mwh
            covered_share = min((made_mwh - matched_mwh).sum() / max(open_mwh.sum(), 1e-300), 1)
            covered_mwh = direct_mwh + open_mwh * covered_share
        months = np.zeros(len(made_mwh), dtype=np.intp)
        months[periods.numbers] = self._rule.months
        return bound_mwh + cheap_mwh, matched_mwh + covered_mwh, months

    def _by_grid_share(
        self, year: int, load_mwh: Floats, matched_mwh: Floats, months: NDArray[np.intp]
    ) -> Floats:
        """Return the further power that is renewable by the zone's share, up to that share of the hours."""
        covered_mwh = np.zeros(len(load_mwh))
        if self._start is None:
            return covered_mwh
        numbers = calendar_years(self._start, year)
        for number in np.unique(numbers).tolist():
            status = share_status(self._grid, self._regulation, number)
            is_inside = numbers[months] == number
            open_mwh = (load_mwh - matched_mwh)[is_inside]
            if status.renewable == "yes" and status.grid_share and open_mwh.sum() > _NOISE * load_mwh.sum():
                cap_hours = round(min(status.grid_share, 1) * HOURS_PER_YEAR) * np.mean(numbers == number)
                room_mwh = cap_hours * plant_of(self._found.scenario).input_mw - matched_mwh[is_inside].sum()
                covered_mwh[is_inside] = open_mwh * np.clip(room_mwh / open_mwh.sum(), 0, 1)
                self.last_grid_year = number
        return covered_mwh
