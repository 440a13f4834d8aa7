"""Collects the notes on a plan: what is wrong on the farm, and what was assumed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rootzone import catalog
from rootzone.decisions.page import water_in_words
from rootzone.decisions.planning.amounts import NONE, Amounts
from rootzone.decisions.planning.farm import Farm
from rootzone.decisions.planning.findings import BEST, Findings
from rootzone.decisions.planning.objective import revenues
from rootzone.forcing.mixing import concentration_mg_cm3
from rootzone.forcing.weather import irrigation_log
from rootzone.notes import Note
from rootzone.report.wording import Wording
from rootzone.scenario.calendars import LEAST_FLOOD_MM
from rootzone.scenario.schema import Scenario
from rootzone.units import L_S_PER_GPM

FAILING_YIELD = 0.5
NOTABLE_DIEBACK = 0.05  # of a tree's vigour
LEAST_SPARE_MM = LEAST_FLOOD_MM  # less is only what whole floods leave over
NOTABLE_STORE_MM = 125  # about one flood
NOTABLY_SALTIER = 1.2
SETTLING_YEARS = 3  # a shorter plan ends while its salt is still rising
NOTABLE_SAVING = 0.2  # as a share of the water that the even rule pumps
AMPLE_SHARE = 0.9  # of a year's irrigation: with more than this, a shortfall changes no decision


def plan_notes(found: Findings, shown: Amounts) -> list[Note]:
    """Return the notes on the plan, with those that matter most to a grower first."""
    return [
        *_harvest_notes(found, shown.say),
        *_supply_notes(found, shown),
        *_scenario_notes(found.farm, shown.say),
        *_assumptions(found, shown),
    ]


def _scenario_notes(farm: Farm, say: Wording) -> Iterator[Note]:
    """Yield the warnings on what the plan assumes or leaves out of the scenario, such as areas and gypsum."""
    if len(farm.plots) > 1 and farm.acres is None:
        yield Note(
            "plan_equal_areas",
            urgent=True,
            fields=say.listed([say.name(plot.field.name) for plot in farm.plots]),
        )
    if len(farm.plots) > 1 and any(plot.idle_years for plot in farm.plots):
        yield Note("plan_idle_years", urgent=True)
    first, last = farm.record.days.index[[0, -1]]
    if len(farm.years) > 1 and not (first.is_year_start and last.is_year_end):
        yield Note("plan_part_years", urgent=True)
    if any(blend.gypsum for blend in farm.scenario.blends):
        yield Note("plan_no_gypsum", urgent=True)
    if any(plot.past for plot in farm.plots):
        kind = "plan_past_assumed" if irrigation_log(farm.scenario) is None else "plan_past_logged"
        start, water = (
            farm.record.days.index[farm.record.known_days].date(),
            water_in_words(farm.waters[-1], say),
        )
        yield Note(kind, kind == "plan_past_assumed", start=start, water=water)


def _supply_notes(found: Findings, shown: Amounts) -> Iterator[Note]:
    """Yield the warnings that the plan leaves allotment unused, saves water only for a while, or has too little."""
    farm, say = found.farm, shown.say
    shares = farm.area_shares[farm.field_of]
    spare_mm = [
        farm.allotments(year)[0] - (shares * each.planted[farm.field_of]) @ each.mm[:, 0]
        for year, each in found.strategies[BEST].items()
        if not all(year in plot.idle_years for plot in farm.plots)
    ]
    if (mean_mm := float(np.mean(spare_mm))) > LEAST_SPARE_MM:
        yield Note(
            "plan_spare", urgent=True, depth=shown.depth(mean_mm), unit=say.unit("mm"), water=shown.water(0)
        )
    table = found.table.set_index("strategy")
    even_mm, planned = table.other_mm_per_year["even"], table.loc[BEST]
    saved_mm = even_mm * planned.planted_share - planned.other_mm_per_year
    if len(farm.years) < SETTLING_YEARS and saved_mm > NOTABLE_SAVING * even_mm:
        yield Note("plan_short_lived", urgent=True, years=SETTLING_YEARS)
    usual_mm = shares @ [flood.most_mm * flood.is_usual for flood in farm.floods]
    given_mm = min(shares @ each.mm.sum(axis=1) for each in found.strategies["even"].values())
    if given_mm < AMPLE_SHARE * usual_mm:
        is_pumped = any(farm.scenario.waters[name].capacity_l_s for name in farm.waters[1:])
        yield Note("plan_small_pump" if is_pumped else "plan_short", urgent=True, share=given_mm / usual_mm)
        if farm.acres is None and not farm.must_be_whole.all():
            yield Note("plan_give_acres", urgent=True)


def _harvest_notes(found: Findings, say: Wording) -> Iterator[Note]:
    """Yield the warnings on what the plan does to each field's crop and soil, and on a loss of money."""
    farm = found.farm
    for index, plot in enumerate(farm.plots):
        harvest, field = found.harvest(index), say.name(plot.field.name)
        if _has_dry_seedbed(found, index):
            yield Note("plan_no_seedbed_water", urgent=True, field=field)
        if harvest.lowest_yield < FAILING_YIELD:
            yield Note("plan_failing", urgent=True, field=field, share=harvest.lowest_yield)
        if (result := found.results[index]) and len(farm.years) < SETTLING_YEARS:
            stored_cm = result.outcome.table["stored water"]
            if (drawn_mm := 10 * (stored_cm.iloc[0] - stored_cm.iloc[-1])) > NOTABLE_STORE_MM:
                yield Note("plan_draws_on_soil", urgent=True, field=field, depth=drawn_mm)
        if harvest.final_vigour < 1 - NOTABLE_DIEBACK:
            yield Note("plan_dieback", urgent=True, field=field, lost=1 - harvest.final_vigour)
        left, evenly = harvest.final_ece_ds_m, found.harvest(index, "even").final_ece_ds_m
        if left > NOTABLY_SALTIER * evenly and NOTABLY_SALTIER * left > plot.crop.ece_threshold_ds_m:
            yield Note("plan_salt_builds", urgent=True, field=field, left=left, evenly=evenly)
    loses = farm.scenario.prices and found.table.set_index("strategy").margin_per_acre[BEST] < 0
    if loses and not farm.must_be_whole.any():
        yield Note("plan_loses", urgent=True)


def _has_dry_seedbed(found: Findings, index: int) -> bool:
    """Return whether the plan gives a planted field no flood at planting in some year."""
    farm = found.farm
    seedbed = (farm.field_of == index) & np.array([flood.wets_seedbed for flood in farm.floods], bool)
    planted = [each for each in found.strategies[BEST].values() if each.planted[index]]
    return bool(seedbed.any()) and not all(each.mm[seedbed].any() for each in planted)


def _assumptions(found: Findings, shown: Amounts) -> Iterator[Note]:
    """Yield the notes that state the waters, prices and method on which the plan rests."""
    farm = found.farm
    yield Note(
        "plan_waters", waters="; ".join(_water(farm, index, shown) for index in range(len(farm.waters)))
    )
    if len(farm.waters) == 1:
        yield Note("plan_no_well")
    if farm.scenario.prices:
        yield Note("plan_prices", prices="; ".join(_prices(farm, shown)))
    elif len(farm.plots) > 1:
        yield Note("plan_by_area")
    if found.searched_demand > 1 and found.recommended == BEST:
        yield Note("plan_thirsty", more=found.searched_demand - 1)
    yield Note("plan_schedule", water=shown.water(0), least=LEAST_FLOOD_MM)
    yield Note("plan_counts_later")


def _water(farm: Farm, index: int, shown: Amounts) -> str:
    """Return a water's name with its salinity, its days of delivery and its pump."""
    say, water = shown.say, farm.scenario.waters[farm.waters[index]]
    about = [shown.water(index), f"{1000 * concentration_mg_cm3(water, farm.scenario):,.0f} mg/L"]
    if water.release:
        first, last = (shown.day(pd.Timestamp(f"2001-{day}")) for day in water.release)
        about.append(say("plan.span", low=first, high=last))
    elif len(months := sorted(set(water.delivery_months))) < 12:
        names = [say(f"plan.months.{month}") for month in months]
        unbroken = len(months) > 2 and np.ptp(months) == len(months) - 1
        about.append(
            say("plan.span", low=names[0], high=names[-1]) if unbroken else say.listed(names or [NONE])
        )
    if (l_s := water.capacity_l_s) is not None:
        rate = f"{l_s:,.1f} L/s" if say.units == "metric" else f"{l_s / L_S_PER_GPM:,.0f} gpm"
        about.append(say("plan.pump", rate=rate))
    return ", ".join(about)


def _prices(farm: Farm, shown: Amounts) -> Iterator[str]:
    """Yield a phrase for the price of each crop and each water, with its source."""
    say, scenario = shown.say, farm.scenario
    assert scenario.prices is not None
    for name, revenue in {
        plot.field.crop: each for plot, each in zip(farm.plots, revenues(farm), strict=True)
    }.items():
        revenue, cost = revenue / shown.per_acre, scenario.prices.crops[name].cost_per_acre / shown.per_acre
        text = say(
            "plan.crop_prices", crop=say.name(name), unit=shown.unit("area_one"), revenue=revenue, cost=cost
        )
        yield f"{text} ({_sources(scenario, f'prices.crops.{name}', say)})"
    for index, name in enumerate(farm.waters):
        cost = scenario.prices.waters[name].cost_per_acre_foot / shown.per_acre_foot
        sources = _sources(scenario, f"prices.waters.{name}", say)
        yield f"{shown.water(index)} ${cost:,.0f}/{shown.unit('volume')} ({sources})"


def _sources(scenario: Scenario, section: str, say: Wording) -> str:
    def source(key: str) -> str:
        if (sourced := catalog.sourced_value_for(scenario, f"{section}.{key}")) is None:
            return say("plan.yours")
        return say("plan.assumed") if sourced.status == "assumed" else sourced.source

    return ", ".join(dict.fromkeys(map(source, vars(scenario.value_at(section)))))
