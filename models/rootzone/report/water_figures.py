"""Describes the charts of the page that judges waters."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from rootzone.chemistry.guidelines import DEGREES, INFILTRATION_DS_M
from rootzone.chemistry.judgement import JudgedWater
from rootzone.report.charts import DASHED, Area, Axis, Chart, Line
from rootzone.report.style import LEVEL_COLOURS, WATER_COLOURS, short
from rootzone.report.wording import Wording

SHADES = {degree: shade for degree, (_, shade) in zip(DEGREES, LEVEL_COLOURS.values(), strict=True)}


def _colour(index: int) -> str:
    return WATER_COLOURS[index % len(WATER_COLOURS)]


def infiltration_chart(waters: Sequence[JudgedWater], say: Wording) -> Chart:
    """Return each water on FAO-29's classes of infiltration hazard, with a line to its adjusted SAR."""
    most_ec = max(6, *(1.1 * water.ec_ds_m for water in waters))
    most_sar = max(30, *(1.1 * max(water.sar or 0, water.adjusted_sar or 0) for water in waters))
    steps = list(pairwise([0, *INFILTRATION_DS_M]))

    def right_of(limit: int) -> list[tuple[float, float]]:
        """Return the outline of the ECs above one of the two limits of each class of SAR."""
        stairs = [(INFILTRATION_DS_M[high][limit], sar) for low, high in steps for sar in (low, high)]
        return [*stairs, (most_ec, steps[-1][1]), (most_ec, 0)]

    whole = [(0, 0), (0, most_sar), (most_ec, most_sar), (most_ec, 0)]
    outlines = {"severe": whole, "moderate": right_of(1), "none": right_of(0)}
    areas = [Area(say(f"water.degrees.{key}"), [outline], SHADES[key]) for key, outline in outlines.items()]
    lines = []
    for index, water in enumerate(waters):
        if water.sar is None:
            continue
        lines.append(
            Line(short(water.name), [water.ec_ds_m], [water.sar], _colour(index), 0, points="filled")
        )
        if water.adjusted_sar is not None:
            lines.append(Line("", [water.ec_ds_m], [water.adjusted_sar], _colour(index), 0, points="open"))
            ends = [(water.ec_ds_m, water.sar), (water.ec_ds_m, water.adjusted_sar)]
            areas.append(Area("", [ends], _colour(index)))
    ec, sar = (
        Axis(say("water.rows.ec_ds_m"), range=(0, most_ec)),
        Axis(say("water.rows.sar"), range=(0, most_sar)),
    )
    return Chart(say("water.infiltration_chart"), ec, sar, lines, areas)


def root_zone_chart(quantity: str, waters: Sequence[JudgedWater], say: Wording) -> Chart:
    """Return one field of RootZone against the leaching fraction."""
    lines = [
        Line(
            short(water.name),
            [zone.leaching_fraction for zone in water.root_zones],
            [getattr(zone, quantity) for zone in water.root_zones],
            _colour(index),
            dash=DASHED if index >= len(WATER_COLOURS) else (),
            points="filled",
        )
        for index, water in enumerate(waters)
        if water.root_zones
    ]
    leaching = Axis(say("water.zone.leaching_percent"), factor=100)
    return Chart(say(f"water.zone.{quantity}"), leaching, Axis("", decimals=1), lines)
