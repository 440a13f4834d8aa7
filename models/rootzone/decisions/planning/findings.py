"""Presents what the planner found, as tables and as a scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rootzone.decisions.planning.farm import Allotments, Farm, Strategy
from rootzone.decisions.planning.objective import Harvest, margin, median_harvest, yield_range
from rootzone.scenario.schema import Scenario
from rootzone.study.cases import blends_of
from rootzone.study.fields import on_field
from rootzone.study.results import Result
from rootzone.units import MM_PER_FOOT

BEST = "best"
SPREAD = {"low": 0.1, "median": 0.5, "high": 0.9}


@dataclass(frozen=True, eq=False)
class Findings:
    """The strategies that the planner compared, with their harvests and trials.

    The plan is the strategy BEST. `recommended` is that name too, or the name of a rule if the plan is that rule.
    """

    farm: Farm
    strategies: Mapping[str, Strategy]
    recommended: str
    harvests: Mapping[str, list[list[Harvest]]]  # of each field, under each of the period's weathers
    results: list[Result | None]  # of each field under the plan; None for one that is never planted
    trials: pd.DataFrame  # the farm's objective under each strategy, with a row for each trial
    other_weathers: int  # how many years of other weather the trials had
    marginal_values: Mapping[Allotments, float]  # of one more acre-foot, where there are prices
    searched_demand: float  # the crops' demand for water in the search, as a multiple of the scenario's

    def harvest(self, index: int, strategy: str = BEST) -> Harvest:
        """Return a field's harvest, as the median over the period's weathers."""
        return median_harvest(self.harvests[strategy][index])

    @cached_property
    def gains(self) -> pd.DataFrame:
        """What the plan gains over each strategy in the trials: low, median and high."""
        gains = self.trials.rsub(self.trials[BEST], axis=0)
        return gains.quantile(list(SPREAD.values())).set_axis(list(SPREAD)).T

    @cached_property
    def fields(self) -> pd.DataFrame:
        """A row for each strategy and field."""
        farm, rows = self.farm, []
        for name, harvests in self.harvests.items():
            for index, plot in enumerate(farm.plots):
                harvest = self.harvest(index, name)
                rows.append(
                    {
                        "strategy": name,
                        "field": plot.field.name,
                        "crop": plot.field.crop,
                        "area_share": farm.area_shares[index],
                        "planted_share": harvest.planted_share,
                        "relative_yield": harvest.relative_yield,
                        **({} if farm.record.known_days is None else yield_range(harvests[index])),
                        "lowest_yield": harvest.lowest_yield,
                        "river_mm_per_year": harvest.water_mm[0],
                        "other_mm_per_year": harvest.water_mm[1:].sum(),
                        "final_ece_ds_m": harvest.final_ece_ds_m,
                        "final_vigour": harvest.final_vigour if plot.crop.is_tree else np.nan,
                        **({"margin_per_acre": margin(farm, index, harvest)} if farm.scenario.prices else {}),
                    }
                )
        return pd.DataFrame(rows)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each strategy, with means by area. Salt is that of the planted fields, and vigour of the trees."""
        fields = self.fields.drop(columns=["field", "crop", "lowest_yield"]).set_index("strategy")
        areas = fields.pop("area_share")
        weights = fields.notna().mul(areas, axis=0)
        totals = (fields * weights).groupby("strategy", sort=False).sum()
        table = totals / weights.groupby("strategy", sort=False).sum()
        table["recommended"] = table.index == self.recommended
        return table.join(self.gains.add_prefix("best_gains_")).reset_index()

    def irrigations(self, strategy: str = BEST) -> pd.DataFrame:
        """Return a row for each date, field and water. The acres are those that are planted."""
        farm, chosen, rows = self.farm, self.strategies[strategy], []
        for index, plot in enumerate(farm.plots):
            for each in farm.irrigations(index, chosen):
                acres = (plot.field.area_acres or np.nan) * chosen[each.date.year].planted[index]
                for water, mm in each.mm.items():
                    rows.append((each.date, plot.field.name, water, mm, acres, acres * mm / MM_PER_FOOT))
        table = pd.DataFrame(rows, columns=["date", "field", "water", "depth_mm", "acres", "acre_feet"])
        return table.astype({"date": "datetime64[s]"}).sort_values("date", kind="stable", ignore_index=True)

    @property
    def calendar(self) -> pd.DataFrame:
        """What each strategy gives each field of each water, by year and month."""
        rows = pd.concat([self.irrigations(name).assign(strategy=name) for name in self.strategies])
        rows = rows.assign(year=rows.date.dt.year, month=rows.date.dt.month, mm=rows.depth_mm)
        months = rows.groupby(["strategy", "year", "field", "month", "water"], sort=False)
        return months[["mm", "acre_feet"]].sum(min_count=1).reset_index()

    @property
    def scenario(self) -> Scenario:
        """The scenario that holds the plan alone. Its fields have their planted areas, or are left out."""
        farm, strategy, fields, blends = self.farm, self.strategies[BEST], [], []
        for index, plot in enumerate(farm.plots):
            if farm.is_planted(index, strategy):
                field = plot.field
                name = "planned" if len(farm.plots) == 1 else f"planned, {field.name}"
                blends.append(farm.blend(index, strategy, name))
                share = float(max(each.planted[index] for each in strategy.values()))
                areas = {
                    unit: share * area for unit in ("acres", "hectares") if (area := getattr(field, unit))
                }
                fallow = field.fallow_years + farm.fallow_years(index, strategy)
                fields.append(field.model_copy(update={"blend": name, "fallow_years": fallow} | areas))
        planned = farm.scenario.with_values({"fields": tuple(fields), "blends": tuple(blends)})
        # A log's own water would be run beside a plain scenario's blend, but not beside a field's.
        return on_field(planned, fields[0]) if len(farm.plots) == len(blends_of(planned)) == 1 else planned
