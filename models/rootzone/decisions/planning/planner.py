"""Plans a farm: runs the simple rules, searches for a better schedule, and tests them all under uncertainty."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import cycle, islice
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import sdcore
from rootzone.decisions.members import one_method
from rootzone.decisions.planning.farm import Allocation, Allotments, Farm, Strategy, plan_waters
from rootzone.decisions.planning.findings import BEST, Findings
from rootzone.decisions.planning.limits import limits_of
from rootzone.decisions.planning.objective import (
    Harvest,
    check_prices,
    harvest_of,
    median_harvest,
    notable_gain,
    objective,
)
from rootzone.decisions.planning.page import PlanPages
from rootzone.decisions.planning.plan import Plan
from rootzone.decisions.planning.rules import on_fewer_acres, rules
from rootzone.decisions.planning.search import Search
from rootzone.decisions.planning.trials import TRIALS, farms_to_search, trial_farms
from rootzone.engine.simulation import TOLERANCE, warn_if_forced
from rootzone.forcing.outlook import dry_to_wet, other_weathers, period_weather, weather_years
from rootzone.forcing.weather import Record
from rootzone.scenario.schema import Scenario
from rootzone.study.outlook import Outlook, run_outlooks
from rootzone.study.results import Result, raise_on_failure, run_cases
from rootzone.units import MM_PER_FOOT

# For the runs that are only compared with each other. It moves a yield by about 0.001.
QUICK_TOLERANCE = 2 * TOLERANCE
SEARCH_YEARS = 3  # the fewest years of weather that one schedule has to suit
MORE_MM = MM_PER_FOOT / 4  # the extra allotment from which the marginal value of water is found
MOST_ALLOTMENT_FT = 10
TRIMMED_SHARE = 0.98  # a plan that gives less than this share of a rule's water has trimmed it
Job = tuple[Farm, int, Strategy, Record]  # a field, by its index, under a strategy and a weather
Harvests = list[list[Harvest]]  # of each field, under each of the period's weathers


def plan(
    scenario: Scenario,
    *,
    allotment_ft: float | None = None,
    fresh: str | None = None,
    salty: str | None = None,
) -> Plan:
    """Find how much of each field to plant and when to flood it from which water, and compare that with simple rules.

    The canal's first and last day are the scenario's `waters.NAME.release`.

    Args:
        scenario: The farm, its waters and the period, from `load_scenario`.
        allotment_ft: The river water allotted in every year, as a depth in feet over the whole farm. By default,
            each year has the scenario's allotment.
        fresh: The name of the scarce water. The default is the blends' allotted water, or else a surface water.
        salty: The name of the one well to use. By default, every other water of the blends may be used.

    Returns:
        A `Plan`, with the best schedule that was found and the results of the simple rules.

    Example:
        >>> scenario = rootzone.load_scenario(changes={"end": "1947-12-31", "crops": {"cotton": {}}})
        >>> irrigations = rootzone.plan(scenario, allotment_ft=1.5).irrigations
        >>> set(irrigations.field)
        {'cotton'}
    """
    waters = plan_waters(scenario, fresh, salty)
    if allotment_ft is not None:
        scenario = _with_allotment(scenario, waters[0], allotment_ft)
    return Plan(scenario, _findings(scenario, waters))


def plan_pages(scenario: Scenario, fresh: str, salty: str) -> PlanPages:
    """Return the pages of the plan for a scenario that states its own allotment."""
    return PlanPages(_findings(scenario, plan_waters(scenario, fresh, salty)))


def _findings(scenario: Scenario, waters: tuple[str, ...]) -> Findings:
    farm = Farm.of(one_method(scenario), waters)
    check_prices(farm)
    with tqdm(desc="plan", unit="run", delay=1, leave=False, disable=None) as bar:
        return _Planner(farm, bar).findings()


def _with_allotment(scenario: Scenario, water: str, allotment_ft: float) -> Scenario:
    """Return the scenario with this allotment of the water in every year of its period."""
    if not 0 <= allotment_ft <= MOST_ALLOTMENT_FT:
        raise sdcore.InputError(
            f"Give the allotment as a depth in feet from 0 to {MOST_ALLOTMENT_FT}, such as 1.5 for 18 inches. "
            "Divide acre-feet by the farm's acres."
        )
    path, years = (
        f"waters.{water}.allotment_ft",
        period_weather(scenario).days.index.year.unique().astype(str),
    )
    return scenario.with_values({path: scenario.value_at(path) | dict.fromkeys(years, allotment_ft)})


@dataclass(frozen=True, eq=False)
class _Planner:
    farm: Farm
    bar: Any

    def findings(self) -> Findings:
        """Run the rules, search from them, confirm the winner as `compare` would run it, and try them all."""
        farm = self.farm
        by_year = {year: farm.allotments(year) for year in farm.years}
        simple = {each: rules(limits_of(farm, each)) for each in sorted(set(by_year.values()))}
        by_rule: dict[str, Strategy] = {
            name: {year: simple[by_year[year]][name] for year in farm.years}
            for name in simple[by_year[farm.years[0]]]
        }
        harvests = self._run_strategies(farm, by_rule, weather_years(farm.scenario) or [farm.record])
        for searched in farms_to_search(farm):
            found, marginal_values = self._search(searched, simple, by_rule)
            strategies = by_rule | {BEST: {year: found[by_year[year]] for year in farm.years}}
            trials = self._run_trials(strategies)
            if not (safer := _safer_rule(farm, strategies, trials)):
                break
        winner = safer
        if winner is None:
            results, harvests[BEST] = self._run_in_full(strategies[BEST])
            winner = _winner(farm, harvests)
        if winner != BEST:
            strategies[BEST], trials[BEST] = strategies[winner], trials[winner]
            results, harvests[BEST] = self._run_in_full(strategies[BEST])
            harvests[winner] = harvests[BEST]
        demand = searched.scenario.weather.et0_factor / farm.scenario.weather.et0_factor
        return Findings(
            farm,
            strategies,
            winner,
            harvests,
            results,
            trials,
            len(self._weathers[1]),
            marginal_values,
            demand,
        )

    @cached_property
    def _weathers(self) -> tuple[list[Record], list[Record]]:
        """The weathers of the search, with the most typical first, and those of the trials.

        An allotment is planned as if it came every year, so that no schedule can know the weather or the next
        allotment. Where the allotments differ, the first few years stand for the period.
        """
        farm = self.farm
        count = math.ceil(SEARCH_YEARS / len(farm.years))
        if years := weather_years(farm.scenario):
            searched = dry_to_wet(years, count)
            searched.insert(0, searched.pop(len(searched) // 2))
        else:
            years = tuple(other_weathers(farm.scenario))
            searched = [farm.record, *dry_to_wet(years, count - 1)]
        unseen = dry_to_wet(tuple(each for each in years if each not in searched) or years, TRIALS)
        is_steady = len({farm.allotments(year) for year in farm.years}) == 1
        if not (is_steady or farm.record.known_days or any(plot.idle_years for plot in farm.plots)):
            last = str(farm.years[:SEARCH_YEARS][-1])
            searched = [replace(record, days=record.days.loc[:last]) for record in searched]
        return searched, unseen

    def _search(
        self,
        farm: Farm,
        simple: Mapping[Allotments, Mapping[str, Allocation]],
        by_rule: Mapping[str, Strategy],
    ) -> tuple[dict[Allotments, Allocation], dict[Allotments, float]]:
        """Return for each allotment the best allocation and, with prices, the value of one more acre-foot."""
        weathers = self._weathers[0]
        rule_harvests = self._run_strategies(farm, by_rule, weathers).values()
        allowed_ds_m = {
            record: _allowed_ds_m(farm, [[field[row] for field in each] for each in rule_harvests])
            for row, record in enumerate(weathers)
        }

        def evaluate(records: list[Record], points: Sequence[tuple[int, np.ndarray]]) -> list[float]:
            """Return the objective at each point, which is a field and its irrigations, as a mean over the records."""
            jobs = [
                (farm, index, dict.fromkeys(farm.years, Allocation(mm, np.ones(len(farm.plots)))), record)
                for record in records
                for index, mm in points
            ]
            net = [
                objective(farm, index, harvest, allowed_ds_m[record][index])
                for (_, index, _, record), harvest in zip(jobs, self._harvests(jobs), strict=True)
            ]
            return np.reshape(net, (len(records), -1)).mean(axis=0).tolist()

        screen = partial(evaluate, weathers[:1])
        search = Search(farm, screen, partial(evaluate, weathers) if weathers[1:] else screen)
        found, values = dict[Allotments, Allocation](), {}
        for allotments, own in simple.items():
            limits = limits_of(farm, allotments)
            must_plant = allotments == max(simple)  # if every year were fallow, there would be nothing to run
            earlier = [each for each in found.values() if limits.allow(each)]
            starts = [*own.values(), on_fewer_acres(limits), *earlier[-1:]]
            best = found[allotments] = search.best(limits, starts, must_plant)
            if farm.scenario.prices:
                larger_limits = limits_of(farm, (allotments[0] + MORE_MM, *allotments[1:]))
                with_more_water = search.best(larger_limits, [best], must_plant)
                gain = float(np.diff(search.objectives([best, with_more_water]))[0])
                values[allotments] = gain * MM_PER_FOOT / MORE_MM
        return found, values

    def _run_strategies(
        self, farm: Farm, strategies: Mapping[str, Strategy], records: Sequence[Record]
    ) -> dict[str, Harvests]:
        """Return each strategy's harvests under these weathers."""
        indices = range(len(farm.plots))
        jobs = [
            (farm, index, each, record)
            for each in strategies.values()
            for index in indices
            for record in records
        ]
        harvests = iter(self._harvests(jobs, must_succeed=True))
        return {name: [list(islice(harvests, len(records))) for _ in indices] for name in strategies}

    def _run_in_full(self, strategy: Strategy) -> tuple[list[Result | None], Harvests]:
        """Return each field's result and harvests, from the very runs that `compare` would make."""
        farm = self.farm
        cases = [farm.case(index, strategy) for index in range(len(farm.plots))]
        ran = raise_on_failure(run_outlooks(list(filter(None, cases)), profiles=True, keep_runs=True))
        warn_if_forced([result.outcome for result in ran])
        results = [ran.pop(0) if case else None for case in cases]
        runs = [result.runs if isinstance(result, Outlook) else [result] for result in results]
        return results, [
            [harvest_of(farm, index, strategy, run) for run in own] for index, own in enumerate(runs)
        ]

    def _run_trials(self, strategies: Mapping[str, Strategy]) -> pd.DataFrame:
        """Return the farm's objective, with a row for each trial that ran and a column for each strategy."""
        farms, indices = list(trial_farms(self.farm)), range(len(self.farm.plots))
        jobs = [
            (farm, index, strategy, record)
            for farm, record in zip(farms, cycle(self._weathers[1] or [self.farm.record]), strict=False)
            for strategy in strategies.values()
            for index in indices
        ]
        harvests = iter(self._harvests(jobs))
        rows = [
            _farm_objectives(farm, {name: list(islice(harvests, len(indices))) for name in strategies})
            for farm in farms
        ]
        trials = pd.DataFrame(rows).dropna()
        if trials.empty:
            raise self.farm.scenario.error(
                "every trial of the plan failed. Narrow the ranges under [uncertainty]."
            )
        if len(trials) < TRIALS:
            message = f"{TRIALS - len(trials)} of {TRIALS} trials of the plan failed and are left out."
            warnings.warn(message, sdcore.ModelWarning, stacklevel=2)
        return trials

    def _harvests(self, jobs: Sequence[Job], must_succeed: bool = False) -> list[Harvest]:
        """Return each job's harvest. Strategies often treat a field alike, and such jobs share one run."""
        keys = [
            (id(farm), index, _floods_key(farm, index, strategy), id(record))
            for farm, index, strategy, record in jobs
        ]
        # Runs of one field take similar steps, so they are quickest side by side.
        distinct = dict(sorted(zip(keys, jobs, strict=True), key=lambda pair: pair[0][1]))
        found = {
            key: harvest_of(*job[:3], None)
            for key, job in distinct.items()
            if not job[0].is_planted(*job[1:3])
        }
        planted = {key: job for key, job in distinct.items() if key not in found}
        cases = filter(None, (Farm.case(*job, one_of_many=True) for job in planted.values()))
        for (key, job), result in zip(
            planted.items(), run_cases(cases, tolerance=QUICK_TOLERANCE), strict=True
        ):
            if must_succeed:
                raise_on_failure([result])
            found[key] = harvest_of(*job[:3], result)
            self.bar.update()
        return [found[key] for key in keys]


def _safer_rule(farm: Farm, strategies: Mapping[str, Strategy], trials: pd.DataFrame) -> str | None:
    """Return the rule that beats the plan in the mean of the trials, if the plan ran that risk to save water."""

    def given_mm(name: str) -> float:
        return sum(farm.mean_depth_mm(each) for each in strategies[name].values())

    means = trials.mean()
    rule = means.idxmax()
    saves = farm.scenario.prices or given_mm(BEST) < TRIMMED_SHARE * given_mm(rule)
    return rule if saves and means[rule] > means[BEST] + notable_gain(farm) else None


def _winner(farm: Farm, harvests: Mapping[str, Harvests]) -> str:
    """Return BEST, unless a rule does as well over the period."""
    objectives = _farm_objectives(
        farm, {name: list(map(median_harvest, each)) for name, each in harvests.items()}
    )
    objectives[BEST] -= notable_gain(farm) / 10
    return max(objectives, key=objectives.__getitem__)


def _floods_key(farm: Farm, index: int, strategy: Strategy) -> tuple[tuple[bytes, float], ...]:
    return tuple(
        (each.mm[farm.field_of == index].tobytes(), each.planted[index]) for each in strategy.values()
    )


def _allowed_ds_m(farm: Farm, by_rule: Sequence[Sequence[Harvest]]) -> list[float]:
    """Return the final ECe of each field above which the objective charges for salt.

    It is the crop's threshold, or what a simple rule leaves if that is more, since a short year forces that much.
    """
    return [
        max(plot.crop.ece_threshold_ds_m, *(each[index].final_ece_ds_m for each in by_rule))
        for index, plot in enumerate(farm.plots)
    ]


def _farm_objectives(farm: Farm, harvests: Mapping[str, Sequence[Harvest]]) -> dict[str, float]:
    """Return the farm's objective under each strategy, from its fields' harvests under one weather."""
    allowed_ds_m = _allowed_ds_m(farm, [each for name, each in harvests.items() if name != BEST])
    return {
        name: float(
            farm.area_shares
            @ [objective(farm, index, each[index], allowed) for index, allowed in enumerate(allowed_ds_m)]
        )
        for name, each in harvests.items()
    }
