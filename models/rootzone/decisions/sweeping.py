"""Sweeps the blend and the amount of irrigation, with uncertainty bands and a ranking of the assumptions."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

import sdcore
from rootzone.decisions import plots
from rootzone.decisions.blend_map import blend_map
from rootzone.decisions.page import decision_page, water_in_words, waters_note
from rootzone.decisions.uncertainty import bands, ranking
from rootzone.notes import Note
from rootzone.report.charts import Bars, Chart
from rootzone.report.document import Answer, Document, Part
from rootzone.report.figures import mid_month, salinity_chart, yield_chart
from rootzone.report.png import sheet_png
from rootzone.report.style import SALT_COLOUR_MAP
from rootzone.report.wording import Wording
from rootzone.scenario.files import scenario_files
from rootzone.scenario.schema import Scenario
from rootzone.scenario.waters import Blend
from rootzone.study.cases import build_case
from rootzone.study.waters import Waters, choose_waters

MOST_MEMBERS = 100_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of `sweep`. Each table has a column for the crop. As text, it is a summary in sentences.

    Attributes:
        scenario: The scenario that was swept.
        blend: The name of the blend that the bands and the ranking are for.
        map: A run's measures for each share of the salty water and scale of irrigation. Rows that are marked
            `interpolated` were not run, and lie on a spline through the others.
        ece_bands: The 5th, 50th and 95th percentiles of ECe in dS/m, as low, median and high, by month.
        yield_bands: The same percentiles of relative yield, by year.
        ranking: How far the mean yield moves as each uncertain parameter crosses its range.
    """

    scenario: Scenario
    blend: str
    map: pd.DataFrame
    ece_bands: pd.DataFrame
    yield_bands: pd.DataFrame
    ranking: pd.DataFrame
    _waters: Waters
    _blend: Blend

    def __str__(self) -> str:
        return str(self._page([]))

    def _page(self, parts: list[Part]) -> Document:
        say = Wording.of(self.scenario)
        answers = [Answer(self._sentences(crop, say)) for crop in self.scenario.crops]
        cases = [build_case(self.scenario, crop, self._blend) for crop in self.scenario.crops]
        notes = [waters_note(self.scenario, self._waters), Note("sweep_ranges")]
        return decision_page(say("sweep.title"), cases, answers, parts, notes)

    def _sentences(self, crop: str, say: Wording) -> list[str]:
        """Return sentences on the range of the yield, the yield on each water, and the inputs that matter most."""
        cells, band, effects = (
            table[table.crop == crop] for table in (self.map, self.yield_bands, self.ranking)
        )
        yields = cells.pivot(index="irrigation_scale", columns="salty_share", values="relative_yield")
        now, names = yields.iloc[len(yields) // 2], {"crop": say.title(crop), "blend": say.name(self.blend)}
        moves = [
            say(
                "sweep.moves",
                **row
                | {"figure": plots.parameter_label(row["figure"], say, with_unit=True), "points": points},
            )
            for row in effects.head(3).to_dict("records")
            for points in [100 * row["mean_absolute_effect"]]
        ]
        waters = {
            "fresh": water_in_words(self._waters.fresh, say),
            "salty": water_in_words(self._waters.salty, say),
        }
        return [
            say("sweep.spread", **names, low=band.low.mean(), high=band.high.mean()),
            say(
                "sweep.ends", **waters, on_fresh=now.iloc[0], on_salty=now.iloc[-1], more=yields.iloc[-1, -1]
            ),
            say("sweep.matters", moves="; ".join(moves)),
        ]

    def _charts(self, crop: str, say: Wording) -> list[Chart | Bars]:
        """Return one crop's two maps, its two bands and its ranking."""
        tables = self.map, self.ece_bands, self.yield_bands, self.ranking
        cells, ece, yields, effects = (table[table.crop == crop] for table in tables)

        def title(key: str) -> str:
            return say(f"sweep.{key}", crop=say.title(crop), blend=say.name(self.blend))

        monthly = plots.spread_lines(mid_month(ece.month), ece, say)
        return [
            plots.contour_chart(title("yield_map"), cells, 100 * cells.relative_yield, "viridis", say),
            plots.contour_chart(title("ece_map"), cells, cells.mean_ece_ds_m, SALT_COLOUR_MAP, say),
            salinity_chart(title("ece_band"), self.scenario.crops[crop], monthly, say),
            yield_chart(title("yield_band"), plots.spread_lines(yields.year, yields, say), say),
            plots.ranking_bars(title("ranking"), effects, say),
        ]

    def write(self, folder: str | PathLike[str]) -> None:
        """Write sweep.html, the four tables, and the page's pictures as sweep.png.

        Args:
            folder: Where to write. It is created if it is missing.

        Example:
            >>> rootzone.sweep(rootzone.load_scenario()).write("sweep")  # doctest: +SKIP
        """
        folder, say = Path(folder), Wording.of(self.scenario)
        files: dict[Path, Any] = {
            folder / f"{name}.csv": getattr(self, name)
            for name in ("map", "ece_bands", "yield_bands", "ranking")
        }
        charts = [self._charts(crop, say) for crop in self.scenario.crops]
        parts = [
            Part(
                say(f"sweep.{key}"),
                say(f"sweep.{key}_text"),
                charts=[chart for each in charts for chart in each[rows]],
            )
            for key, rows in (("maps", slice(0, 2)), ("bands", slice(2, 4)), ("rankings", slice(4, 5)))
        ]
        files[folder / "sweep.html"] = self._page(parts).html()
        files[folder / "sweep.png"] = sheet_png(charts)
        sdcore.write_files(files | scenario_files(self.scenario, folder))


def sweep(
    scenario: Scenario,
    *,
    groundwater: float = 0.5,
    members: int = 200,
    seed: int = 0,
    fresh: str | None = None,
    salty: str | None = None,
    client: Any = None,
) -> Sweep:
    """Map each crop's results by blend and irrigation, and run a Monte Carlo study of one blend.

    Args:
        scenario: The crops, waters, soil and period, from `load_scenario`.
        groundwater: The salty water's share, from 0 to 1, of the blend whose uncertainty is studied.
        members: How many random versions of the scenario to run, from 10 to 100,000.
        seed: The seed of the random draws. The same seed gives the same results.
        fresh: The name of the fresh water. The default is the blends' allotted water, or else a surface water.
        salty: The name of the salty water. The default is the saltiest of the blends' other waters.
        client: A Dask client to run on. By default the runs use this computer's cores.

    Returns:
        A `Sweep`, with the map, the uncertainty bands and the ranking of the assumptions.

    Example:
        >>> changes = {"start": "1947-06-01", "end": "1947-06-30", "crops": {"cotton": {}}}
        >>> swept = rootzone.sweep(rootzone.load_scenario(changes=changes), members=10)
        >>> len(swept.map), list(swept.yield_bands.columns)
        (121, ['crop', 'year', 'low', 'median', 'high'])
    """
    if not (0 <= groundwater <= 1 and 10 <= members <= MOST_MEMBERS and seed >= 0):
        raise sdcore.InputError(
            f"Give the groundwater share from 0 to 1, 10 to {MOST_MEMBERS:,} members, and a seed from 0."
        )
    waters = choose_waters(scenario, fresh, salty)
    blend, tables = waters.blend(groundwater), dict[str, list[pd.DataFrame]]()
    for crop in scenario.crops:
        cells = blend_map(scenario, crop, waters, client=client)
        spread = bands(scenario, crop, blend, members, seed, client=client)
        found = {
            "map": cells,
            "ece_bands": spread.ece.rename_axis("month").reset_index(),
            "yield_bands": spread.yields.reset_index(),
            "ranking": ranking(scenario, crop, blend, spread, seed, client=client).reset_index(),
        }
        for name, table in found.items():
            table.insert(0, "crop", crop)
            tables.setdefault(name, []).append(table)
    whole = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
    return Sweep(scenario, blend.name, **whole, _waters=waters, _blend=blend)
