"""How much of each water, given while the field is bare, brings the topsoil down to an ECe, and with what gypsum."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rootzone.chemistry import guidelines
from rootzone.chemistry.analysis import GYPSUM_MG_PER_MEQ
from rootzone.decisions.members import one_method
from rootzone.forcing.irrigation import MG_CM2_PER_T_HA
from rootzone.forcing.mixing import concentration_mg_cm3
from rootzone.forcing.outlook import period_weather
from rootzone.forcing.season import plantings
from rootzone.scenario.calendars import LEAST_FLOOD_MM
from rootzone.scenario.schema import Scenario
from rootzone.scenario.sources import Irrigation
from rootzone.scenario.waters import Blend, DatedIrrigation, Gypsum
from rootzone.study.cases import Case, build_case
from rootzone.study.chemistry import choose_chemistry, exchange_capacity_meq_l
from rootzone.study.outlook import run_outlooks
from rootzone.study.results import TOPSOIL_CM, Result, raise_on_failure, run_cases
from rootzone.study.soil_inputs import initial_state, soil_column
from rootzone.study.verdict import SODIC_ESP_PERCENT, water_measures
from rootzone.study.waters import choose_waters, water_quality
from sdcore import InputError

DEEPEST_FLOOD_MM, DAYS_APART = 150, 7  # assumed
MOST_FLOODS = 10
DORMANT_DAYS = (30, 120)  # the shortest stretch that will do, and the longest that is used
STEP_MM = 10  # to which the answer is found
RECLAIMED_ESP_PERCENT = 10  # to which gypsum brings a sodic topsoil
MOST_GYPSUM_T_HA = 100


class Leaching(NamedTuple):
    """What one water does. Where it cannot reach the target, the run is the one that comes nearest."""

    water: str
    reaches_target: bool
    gypsum_t_ha: float  # infinite where no dose would keep the soil open
    result: Result

    @property
    def depth_mm(self) -> float:
        """The water that the run was given."""
        return round(10 * float(self.result.case.supply.amount_cm.sum()), 6)


def leach(scenario: Scenario, ece_ds_m: float, fresh: str | None, salty: str | None) -> list[Leaching]:
    """Return the leaching by each of the scenario's waters, or by the two that are named, from fresh to salty."""
    if not 0 < ece_ds_m < math.inf:
        raise InputError("Give --leach-to as an ECe in dS/m above 0, such as 2.5.")
    pair = choose_waters(scenario, fresh, salty)
    names = [pair.fresh, pair.salty] if fresh or salty else scenario.used_waters() or [pair.fresh]
    names.sort(key=lambda name: concentration_mg_cm3(scenario.waters[name], scenario))
    dormant = _dormant_season(one_method(scenario))
    return [_Search(dormant, name, ece_ds_m).least() for name in names]


def _dormant_season(scenario: Scenario) -> Scenario:
    """Return the scenario cut down to its first dormant season, and to the crop whose planting ends that."""
    start, (shortest, longest) = period_weather(scenario).days.index[0].date(), DORMANT_DAYS
    stretches = []
    for name, crop in scenario.crops.items():
        bare_from = start
        for planting, stages in plantings(crop, start.year - 1, start.year + 2):
            if (planting - bare_from).days >= shortest:
                stretches.append((planting, max(bare_from, planting - datetime.timedelta(longest)), name))
            bare_from = max(start, planting + datetime.timedelta(sum(stages)))
    if not stretches:
        raise scenario.error(f"leaching needs {shortest} days without a crop. Shorten the crop's stage_days.")
    end, begin, name = min(stretches)
    values = {"start": begin, "end": end, "crops": {name: scenario.crops[name]}, "fields": (), "prices": None}
    floods = Irrigation.model_validate({"method": "calendar"})
    return scenario.with_values(values | {"irrigation": floods, "uncertainty": {}})


@dataclass(frozen=True, eq=False)
class _Search:
    scenario: Scenario
    water: str
    target_ds_m: float

    def least(self) -> Leaching:
        """Try whole floods, then finer steps below the first that is enough, and confirm that by a direct run."""
        assert self.scenario.start and self.scenario.end
        most_floods = min((self.scenario.end - self.scenario.start).days // DAYS_APART, MOST_FLOODS)
        coarse_mm = [DEEPEST_FLOOD_MM * count for count in range(most_floods + 1)]
        left_ds_m = self._left_ds_m(coarse_mm)
        if not (left_ds_m <= self.target_ds_m).any():
            return self._confirmed(coarse_mm[left_ds_m.argmin()])
        depth_mm = coarse_mm[np.argmax(left_ds_m <= self.target_ds_m)]
        finer_mm = range(max(depth_mm - DEEPEST_FLOOD_MM + STEP_MM, LEAST_FLOOD_MM), depth_mm, STEP_MM)
        depth_mm = min(
            [depth_mm, *np.array(finer_mm)[self._left_ds_m(list(finer_mm)) <= self.target_ds_m].tolist()]
        )
        while not (found := self._confirmed(depth_mm)).reaches_target and depth_mm < coarse_mm[-1]:
            depth_mm = max(depth_mm + STEP_MM, LEAST_FLOOD_MM)
        return found

    def _left_ds_m(self, depths_mm: list[int]) -> np.ndarray:
        results = raise_on_failure(run_cases(map(self._case, depths_mm)))
        return np.array([result.topsoil_ece_ds_m[-1] for result in results])

    def _confirmed(self, depth_mm: int) -> Leaching:
        (result,) = raise_on_failure(run_outlooks([self._case(depth_mm)], profiles=True))
        gypsum_t_ha = self._gypsum_t_ha(depth_mm)
        is_enough = result.topsoil_ece_ds_m[-1] <= self.target_ds_m and math.isfinite(gypsum_t_ha)
        return Leaching(self.water, bool(is_enough), gypsum_t_ha, result)

    def _case(self, depth_mm: int) -> Case:
        """Return the case of equal floods a week apart. Any gypsum goes on first, where the model can follow it."""
        scenario, count = self.scenario, max(math.ceil(depth_mm / DEEPEST_FLOOD_MM), 1)
        assert scenario.start
        floods = tuple(
            DatedIrrigation(
                date=scenario.start + datetime.timedelta(DAYS_APART * week), mm={self.water: depth_mm / count}
            )
            for week in range(count)
        )
        blend = Blend(name=f"leached with {self.water}"[:200], irrigations=floods)
        by_ions = scenario.with_values({"model.chemistry": "ions"})
        t_ha = self._gypsum_t_ha(depth_mm)
        if 0 < t_ha <= MOST_GYPSUM_T_HA and choose_chemistry(by_ions, [blend]).chemistry == "ions":
            scenario = by_ions
            blend = blend.model_copy(update={"gypsum": (Gypsum(date=floods[0].date, t_ha=t_ha),)})
        return build_case(scenario.with_values({"blends": (blend,)}), next(iter(scenario.crops)), blend)

    def _gypsum_t_ha(self, depth_mm: int) -> float:
        """Return the gypsum that replaces a sodic topsoil's sodium, and that keeps a sodic water soaking in."""
        if not depth_mm:
            return 0.0
        meq_cm2 = _sodium_to_replace_meq_cm2(self.scenario)
        quality = water_quality(self.scenario, self.water)
        if guidelines.infiltration_grade(water_measures(quality)["sealing_sar"], quality.ec_ds_m) > 1:
            meq_cm2 += _dose_meq_l(self.scenario, self.water) * depth_mm / 10_000
        return round(meq_cm2 * GYPSUM_MG_PER_MEQ / MG_CM2_PER_T_HA, 1)


def _dose_meq_l(scenario: Scenario, water: str) -> float:
    """Return the gypsum in meq/L that a sodic water needs. One that is known by its EC and SAR alone has no dose."""
    if (dose_meq_l := water_quality(scenario, water).gypsum_meq_l) is None:
        return math.inf
    return dose_meq_l


def _sodium_to_replace_meq_cm2(scenario: Scenario) -> float:
    """Return the gypsum requirement of a sodic topsoil, as in USDA Handbook 60, or 0 if it is not sodic."""
    column = soil_column(scenario, next(iter(scenario.crops.values())).root_depth_cm)
    esp_percent, top_cm = initial_state(scenario, column, None).esp_percent, column.overlap_cm(0, TOPSOIL_CM)
    if np.average(esp_percent, weights=top_cm) < SODIC_ESP_PERCENT - 1e-9:
        return 0.0
    excess = (esp_percent - RECLAIMED_ESP_PERCENT).clip(0) / 100
    return float(excess * exchange_capacity_meq_l(scenario, column) @ top_cm / 1000)
