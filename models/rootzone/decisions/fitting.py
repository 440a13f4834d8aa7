"""Fits parameters of a scenario to a user's measured water contents or salinities."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sdcore
from rootzone import catalog
from rootzone.decisions.members import one_method, run_members
from rootzone.decisions.page import decision_page
from rootzone.decisions.plots import parameter_label
from rootzone.engine.simulation import TOLERANCE, warn_if_forced
from rootzone.notes import Note
from rootzone.report.charts import Chart
from rootzone.report.document import Answer, Document, Part
from rootzone.report.measured import measured_charts, measured_png
from rootzone.report.wording import Wording
from rootzone.scenario.files import scenario_files, validated_copy
from rootzone.scenario.schema import Scenario
from rootzone.study.cases import build_case, pick
from rootzone.study.measurements import VARIABLES, read_measurements
from rootzone.study.results import Result, raise_on_failure, run_cases

# Adaptive steps leave a little noise in a result. These keep it well below the differences that slopes are taken from.
FIT_TOLERANCE, SLOPE_STEP = TOLERANCE / 20, 5e-3
BOUND_MARGIN = 1e-3  # as a share of the range: a value this near a bound was stopped by it
Range = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The results of `calibrate`. As text, it is a summary of the fit.

    Attributes:
        scenario: The scenario with the fitted values.
        parameters: A row for each fitted path, with the columns before, value, standard_error, low_95 and high_95.
        measurements: The measured rows, with the model's values added as NAME_before and NAME_fitted.
        notes: Notes on how the table of measurements was read.
    """

    scenario: Scenario
    parameters: pd.DataFrame
    measurements: pd.DataFrame
    _runs: tuple[Result, Result]
    _ranges: Mapping[str, Range]
    notes: tuple[Note, ...] = ()

    def __str__(self) -> str:
        return str(self._page([]))

    def _page(self, charts: list[Chart]) -> Document:
        """Return the calibration's page: the errors before and after, the fitted parameters and the plots."""
        say, case = Wording.of(self.scenario), self._runs[1].case
        answer = [say("fit.fitted_for", crop=say.name(case.crop), blend=say.name(case.blend.name))]
        for name in self.measurements.columns.intersection(list(VARIABLES)):
            gaps = {
                when: self.measurements[f"{name}_{when}"] - self.measurements[name]
                for when in ("before", "fitted")
            }
            errors = {when: (gap**2).mean() ** 0.5 for when, gap in gaps.items()}
            if count := gaps["fitted"].count():
                answer.append(say("fit.error", quantity=say(f"measured.{name}"), count=count, **errors))
        shown = self.parameters.map("{:.4g}".format)
        table = {
            say("assumptions.figure"): [parameter_label(path, say, with_unit=True) for path in shown.index],
            say("fit.before"): shown.before,
            say("fit.value"): shown.value,
            say("fit.interval"): [
                say("plan.span", low=row.low_95, high=row.high_95) for row in shown.itertuples()
            ],
        }
        parts = [
            Part(say("fit.figures"), say("fit.figures_text"), {"": pd.DataFrame(table)}, printed=True),
            Part(say("fit.beside"), charts=charts),
        ]
        return decision_page(
            say("fit.title"), [case], [Answer(answer)], parts, list(self._notes(say)), caution="fit.caution"
        )

    def _notes(self, say: Wording) -> Iterator[Note]:
        """Yield a warning for each parameter that the data leave open or that hit its bound, then the table's notes."""
        for path, (low, high) in self._ranges.items():
            found, name = self.parameters.loc[path], parameter_label(path, say)
            if not found.high_95 - found.low_95 < high - low:
                yield Note("fit_vague", urgent=True, figure=name)
            elif min(found.value - low, high - found.value) < BOUND_MARGIN * (high - low):
                yield Note("fit_at_edge", urgent=True, figure=name, low=low, high=high)
        yield from self.notes

    def write(self, folder: str | PathLike[str]) -> None:
        """Write fit.html, its tables and picture, and the scenario before and after fitting.

        Args:
            folder: Where to write. It is created if it is missing.

        Example:
            >>> rootzone.calibrate(rootzone.load_scenario(), "probes.csv").write("fit")  # doctest: +SKIP
        """
        folder, say = Path(folder), Wording.of(self.scenario)
        runs = dict(zip((say("measured.before"), say("measured.fitted")), self._runs, strict=True))
        charts = measured_charts(self.measurements, runs, say)
        files: dict[Path, Any] = {
            folder / "fit.html": self._page(charts).html(),
            folder / "parameters.csv": self.parameters,
            folder / "fit.csv": self.measurements,
            folder / "fit.png": measured_png(charts),
        }
        files |= scenario_files(self._runs[0].case.scenario, folder)
        sdcore.write_files(files | scenario_files(self.scenario, folder, "fitted-scenario.toml"))


def calibrate(
    scenario: Scenario,
    measurements: str | PathLike[str],
    fit: Mapping[str, Range | None] | None = None,
    *,
    crop: str | None = None,
    blend: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
) -> Calibration:
    """Fit parameters of a scenario to field measurements, by bounded least squares.

    Args:
        scenario: The field as it was managed while it was measured, from `load_scenario`.
        measurements: A table with a date, and a water content, an ECe or a soil water EC. Each value applies to
            the end of its day: at a depth, between a top and a bottom, or else to the whole root zone.
        fit: The range (low, high) of each parameter to fit, by scenario path and in that parameter's unit. A range
            of None stands for a wide default one. By default, "soil.ks_factor" is fitted.
        crop: The name of the crop that grew. The default is the scenario's first.
        blend: The name of the blend that was applied. The default is the scenario's first.
        sheet: The sheet to read, if the table is a workbook.
        date_order: "month_first" or "day_first", for dates such as 3/4/2020 that can be read both ways.

    Returns:
        A `Calibration`, with the fitted scenario and each parameter's 95 % confidence interval.

    Example:
        >>> dates = ["1947-06-01", "1947-06-03", "1947-06-05"]
        >>> pd.DataFrame({"date": dates, "ECe (dS/m)": [3.0, 3.1, 2.9]}).to_csv("samples.csv", index=False)
        >>> scenario = rootzone.load_scenario(changes={"start": "1947-06-01", "end": "1947-06-30"})
        >>> fit = rootzone.calibrate(scenario, "samples.csv", {"soil.initial_ece_ds_m": (0.5, 8)})
        >>> round(fit.scenario.soil.initial_ece_ds_m)
        3
    """
    crop, chosen = pick(scenario, crop, blend)
    measured = read_measurements(measurements, build_case(scenario, crop, chosen), sheet, date_order)
    points, observed = measured.points, measured.points[measured.quantities]
    ranges = {
        path: _range(scenario, path, bounds) for path, bounds in (fit or {"soil.ks_factor": None}).items()
    }
    options: dict[str, Any] = {"profiles": True, "tolerance": FIT_TOLERANCE}
    scenario = one_method(scenario)  # the fitted scenario keeps this method, to reproduce the fit

    def predict(members: pd.DataFrame) -> np.ndarray:
        results = run_members(scenario, crop, chosen, members, **options)
        return np.array(
            [observed * np.nan if each.outcome.failure else each.at(measured) for each in results]
        )

    found = sdcore.calibrate(predict, observed, ranges, slope_step=SLOPE_STEP)
    fitted = validated_copy(scenario, found.values)
    before, after = raise_on_failure(
        run_cases([build_case(each, crop, chosen) for each in (scenario, fitted)], **options)
    )
    warn_if_forced([after.outcome])
    for when, result in (("before", before), ("fitted", after)):
        points = points.join(result.at(measured).add_suffix(f"_{when}"))
    parameters = found.parameters.copy()
    parameters.insert(0, "before", [scenario.value_at(path) for path in ranges])
    return Calibration(fitted, parameters, points, (before, after), ranges, measured.notes)


def _range(scenario: Scenario, path: str, given: Range | None) -> Range:
    """Return the bounds for fitting a parameter: those given, or else a wide default. Both must be valid values."""
    value = scenario.value_at(path)
    if not isinstance(value, float):
        raise scenario.error(f"'{path}' is not a number of the scenario, so it cannot be fitted.")
    known = catalog.sourced_values().get(path)
    if given is None and path.endswith(("ks_factor", "ks_cm_per_day")):
        given = value / 10, value * 10
    elif given is None and known and known.range:
        given = min(known.range[0], value) * 0.7, max(known.range[1], value) * 1.3
    elif given is None:
        raise scenario.error(f"give a range for '{path}', which is now {value:g}: as {path}=LOW:HIGH.")
    for bound in given:
        validated_copy(scenario, {path: bound})
    return given
