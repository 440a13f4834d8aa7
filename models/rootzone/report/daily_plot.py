"""Draws daily.png, the picture of one run day by day."""

from __future__ import annotations

import numpy as np

from rootzone.report.charts import Line, days_since_1970
from rootzone.report.figures import salinity_chart
from rootzone.report.png import as_png, draw_chart, label_x_axis, new_figure, styled
from rootzone.report.style import BLUE, GREEN, GREY, ORANGE, SALT_COLOUR_MAP, colour_of, short
from rootzone.report.wording import Wording
from rootzone.study.results import Result


def daily_png(result: Result, say: Wording) -> bytes:
    """Return panels of the water given and used, the root zone's salinity, and the profile's water and salt."""
    case, daily, days = result.case, result.daily, days_since_1970(result.daily.index)
    ece = Line("", days, result.ece, colour_of("salt"))
    salinity = salinity_chart("", case.scenario.crops[case.crop], [ece], say, by="day")
    with styled():
        figure = new_figure(10, 9, layout="constrained")
        applied, used, salt, content, profile = figure.subplots(5, sharex=True)
        figure.suptitle(
            f"{short(say.title(case.crop))}, {short(say.name(case.blend.name), 50)}", weight="bold"
        )
        for name, colour in (("irrigation", BLUE), ("rain", ORANGE)):
            depths = say.length(daily[f"{name}_cm"].to_numpy(), "mm")
            wet = depths > 0
            applied.vlines(days[wet], 0, depths[wet], color=colour, linewidth=1, label=say(f"axes.{name}"))
        for column, label, colour in (
            ("potential_transpiration_cm", "potential", GREY),
            ("transpiration_cm", "transpiration", GREEN),
        ):
            used.plot(
                days, say.length(daily[column], "mm"), color=colour, linewidth=0.8, label=say(f"axes.{label}")
            )
        for axes in (applied, used):
            axes.set_ylabel(say("axes.daily", unit=say.unit("mm")))
        draw_chart(salt, salinity)
        for axes in (applied, used, salt):
            axes.set_ylim(0, 1.25 * axes.get_ylim()[1])
            axes.legend(loc="upper right", ncols=2, borderaxespad=0)
        edges = say.length(case.experiment.column.edges_cm, "cm")
        for axes, name, label, colours in (
            (content, "water content", "content", "Blues"),
            (profile, "ECe", "ece", SALT_COLOUR_MAP),
        ):
            mesh = axes.pcolormesh(
                np.append(days, days[-1] + 1), edges, result.profile(name).to_numpy().T, cmap=colours
            )
            axes.set(ylabel=say("axes.depth", unit=say.unit("cm")), ylim=(edges[-1], 0))
            figure.colorbar(mesh, label=say(f"axes.{label}"), pad=0.01, aspect=12)
        profile.set_xlim(days[0], days[-1] + 1)
        label_x_axis(profile, salinity.x)
        return as_png(figure)
