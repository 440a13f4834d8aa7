"""Presents a plan in words and tables: what to do, what it gives, and what it assumed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from rootzone.decisions.page import decision_page
from rootzone.decisions.planning.amounts import NONE, Amounts
from rootzone.decisions.planning.caveats import plan_notes
from rootzone.decisions.planning.farm import Farm
from rootzone.decisions.planning.findings import BEST, Findings
from rootzone.decisions.planning.irrigation_list import irrigation_lists, years_alike
from rootzone.decisions.planning.objective import notable_gain
from rootzone.report import answers
from rootzone.report.assumptions import input_table
from rootzone.report.document import Answer, Document, Part
from rootzone.report.harvest import harvest_in_words
from rootzone.report.outlook import range_in_words
from rootzone.report.wording import Wording
from rootzone.rounding import to_digits


@dataclass(frozen=True, eq=False)
class PlanPages:
    """The two pages of a plan, in the scenario's language and units."""

    found: Findings

    @property
    def _farm(self) -> Farm:
        return self.found.farm

    @property
    def _say(self) -> Wording:
        return Wording.of(self._farm.scenario)

    @property
    def _shown(self) -> Amounts:
        return Amounts(self._farm, self._say)

    @cached_property
    def whole(self) -> Document:
        """The page with the plan, its harvests, the simple rules and its assumptions."""
        results = zip(self.found.results, self._farm.plots, strict=True)
        return decision_page(
            self._say("plan.title"),
            [result.case if result else plot.usual for result, plot in results],
            [Answer([*self._what_to_do(), *self._what_it_gains()]), *self._harvests()],
            [*irrigation_lists(self.found, self._shown), self._fields(), self._strategies()],
            plan_notes(self.found, self._shown),
            self._inputs(),
        )

    @property
    def pin_up(self) -> Document:
        """The page to print, with only what to do and when."""
        fields = [self._say.name(plot.field.name) for plot in self._farm.plots]
        return replace(
            self.whole,
            title=self._say("plan.pin_up", fields=self._say.listed(fields)),
            answers=[Answer(list(self._what_to_do()))],
            warnings=[],
            caution=self._say("plan.pin_up_caution"),
            parts=list(irrigation_lists(self.found, self._shown)),
        )

    def _what_to_do(self) -> Iterator[str]:
        yield self._what_to_give()
        for index in range(len(self._farm.plots)):
            yield from self._what_to_plant(index)

    def _what_to_give(self) -> str:
        """Return the sentence that says how many irrigations the plan gives, and from which waters."""
        farm, say = self._farm, self._say
        if (rows := self.found.irrigations()).empty:
            return say("plan.no_irrigation")
        first, *others = years_alike(self.found)
        if not others:
            rows = rows[rows.date.dt.year == first[0]]
        sources = Counter(rows.groupby(["date", "field"]).water.agg(tuple))
        total = sources.total()
        counts = [
            say(
                "plan.from_all" if count == total else "plan.from_water",
                count=count,
                water=self._shown.water(number),
            )
            for number, name in enumerate(farm.waters)
            if (count := sources.pop((name,), 0))
        ]
        if sources:
            counts.append(say("plan.from_several", count=sources.total()))
        when = "over_years" if others else "each_year" if first[1:] else "once"
        number = say("plan.one_irrigation") if total == 1 else say("plan.irrigations", count=total)
        return say(f"plan.give.{when}", irrigations=number, sources=say.listed(counts), years=len(farm.years))

    def _what_to_plant(self, index: int) -> Iterator[str]:
        """Yield the sentences that say how much of one field to plant or leave fallow, and in which years."""
        farm, say, plot = self._farm, self._say, self._farm.plots[index]
        by_share: dict[float, list[str]] = {}
        for year, allocation in self.found.strategies[BEST].items():
            if year not in plot.idle_years:
                by_share.setdefault(allocation.planted[index], []).append(str(year))
        for share, years in by_share.items():
            acres = plot.field.area_acres or 0
            if share == 1 and (farm.must_be_whole[index] or not acres or len(by_share) > 1):
                continue
            action = say(
                "plan.fallow" if not share else "plan.plant_all" if share == 1 else "plan.plant_part",
                field=say.name(plot.field.name),
                planted=self._shown.area(share * acres),
                whole=self._shown.area(acres),
                unit=self._shown.unit("area"),
            )
            yield (
                f"{action}."
                if len(by_share) == 1
                else say("plan.in_years", action=action, years=say.listed(years))
            )

    def _what_it_gains(self) -> Iterator[str]:
        """Yield the sentences on the plan's yield, margin and gain over the rules, and on the value of more water."""
        found, farm, say, shown = self.found, self._farm, self._say, self._shown
        row = found.table.set_index("strategy").loc[BEST]
        if row.planted_share < 1 - 1e-9:
            yield say("plan.gives_with_fallow", share=row.relative_yield)
        elif len(farm.plots) > 1:
            yield say("plan.farm_gives", share=row.relative_yield)
        if farm.scenario.prices:
            yield say("plan.margin", margin=shown.money(row.margin_per_acre), unit=shown.money_unit)
        yield self._against_the_rules()
        if found.marginal_values:
            bounds = (
                to_digits(bound(found.marginal_values.values()) / shown.per_acre_foot, 2)
                for bound in (min, max)
            )
            values = list(dict.fromkeys(f"${bound:,.0f}" for bound in bounds))
            kind = "no_worth" if values == ["$0"] else "worth" if len(values) == 1 else "worths"
            unit = shown.unit("one_more")
            yield say(f"plan.{kind}", water=shown.water(0), unit=unit, low=values[0], high=values[-1])

    def _against_the_rules(self) -> str:
        """Return the sentence that compares the plan with the best rule of thumb, or says that a rule is the plan."""
        found, say = self.found, self._say
        if found.recommended != BEST:
            if all(_is_same(found, name) for name in found.strategies):
                return say("plan.nothing_better")
            return say(
                "plan.is_a_rule", rule=say(f"plan.rules.{found.recommended}", water=self._shown.water(0))
            )
        rule = found.gains["median"].drop(BEST).idxmin()
        gains = found.gains.loc[rule]
        kind = "gains" if gains.low > 0 else "unsure"
        if gains.abs().max() < notable_gain(self._farm):
            kind = "small"
        return say(
            f"plan.{kind}",
            rule=say(f"plan.rules.{rule}", water=self._shown.water(0)),
            unit=self._shown.gain_unit,
            wins=(found.trials[BEST] > found.trials[rule]).sum(),
            trials=len(found.trials),
            **{name: self._shown.gain(gain) for name, gain in gains.items()},
        )

    def _harvests(self) -> Iterator[Answer]:
        """Yield each planted field's yield and verdict, as `compare` gives them."""
        say = self._say
        for index, result in enumerate(self.found.results):
            if result is None:
                continue
            kind = "harvest" if self.found.harvest(index).planted_share > 1 - 1e-9 else "harvest_of_part"
            verdict, field = result.verdict, say.title(result.case.crop)
            sentences = [
                say(f"plan.{kind}", field=field, level=say(f"levels.{verdict.level}"), **verdict.figures)
            ]
            sentences += range_in_words(result, say)
            if verdict.concern:
                sentences.append(answers.reason_in_words(verdict, verdict.concern, say))
            footnote = harvest_in_words(result.case, result.measures["relative_yield"], say)
            yield Answer(sentences, verdict.level, answers.yield_bars([(field, verdict)], say), footnote)

    def _strategies(self) -> Part:
        """Return the page's table that compares the plan with the other strategies."""
        found, farm, say, shown = self.found, self._farm, self._say, self._shown
        rows, unit = found.table, say.unit("mm")
        table = {
            say("plan.strategy"): [say(f"plan.names.{name}") for name in rows.strategy],
            say("table.yield"): rows.relative_yield.map("{:.1%}".format),
            f"{say.title(farm.waters[0])} ({unit})": rows.river_mm_per_year.map(shown.depth),
        }
        if others := farm.waters[1:]:
            table[f"{' + '.join(map(say.title, others))} ({unit})"] = rows.other_mm_per_year.map(shown.depth)
        table[say("plan.salt_left")] = _formatted(rows.final_ece_ds_m, "{:.1f}")
        if rows.final_vigour.notna().any():
            table[say("plan.vigour")] = _formatted(rows.final_vigour, "{:.0%}")
        if farm.scenario.prices:
            table[say("plan.margin_column")] = rows.margin_per_acre.map(shown.money)
        table[say("plan.gain_column")] = [
            ""
            if _is_same(found, name)
            else say("plan.span", low=shown.gain(gain.low), high=shown.gain(gain.high))
            for name, gain in found.gains.iterrows()
        ]
        text = say(
            "plan.strategies_text",
            trials=len(found.trials),
            weather=say("plan.other_weather" if found.other_weathers else "plan.own_weather"),
            unit=f"$ {shown.gain_unit}" if farm.scenario.prices else shown.gain_unit,
        )
        marked = say(f"plan.names.{BEST}")
        return Part(
            say("plan.strategies"),
            text,
            {"": pd.DataFrame(table)},
            marked=marked,
            is_folded=True,
            is_wide=True,
        )

    def _fields(self) -> Part:
        """Return the page's table of each field's yield and final salinity under the plan."""
        say, fields = self._say, self.found.fields
        rows = fields[fields.strategy == BEST]
        table = {
            say("plan.field"): rows.field.map(say.title),
            say("table.yield"): _formatted(rows.relative_yield / rows.planted_share, "{:.0%}"),
        }
        if len(self._farm.years) > 1:
            table[say("table.lowest")] = _formatted(rows.lowest_yield, "{:.0%}")
        table[say("plan.salt_left")] = _formatted(rows.final_ece_ds_m, "{:.1f}")
        table[say("plan.threshold")] = [f"{plot.crop.ece_threshold_ds_m:g}" for plot in self._farm.plots]
        if rows.final_vigour.notna().any():
            table[say("plan.vigour")] = _formatted(rows.final_vigour, "{:.0%}")
        return Part(say("plan.fields"), say("plan.fields_text"), {"": pd.DataFrame(table)}, is_folded=True)

    def _inputs(self) -> pd.DataFrame:
        farm = self._farm
        crops = {plot.field.crop: farm.scenario.crops[plot.field.crop] for plot in farm.plots}
        used = {"crops": crops, "blends": farm.plots[0].usual.scenario.blends}
        return input_table(farm.scenario.with_values(used), self._say)


def _is_same(found: Findings, strategy: str) -> bool:
    """Return whether a strategy did just as the plan did in every trial."""
    return found.trials[strategy].equals(found.trials[BEST])


def _formatted(values: pd.Series, form: str) -> pd.Series:
    return values.map(form.format, na_action="ignore").fillna(NONE)
