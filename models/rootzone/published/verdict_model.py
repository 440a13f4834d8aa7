"""Builds a model that gives a run's verdict in the browser, by `study/losses.py` and `study/verdict.py`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rootzone.published.forms import verdict_record
from rootzone.study.losses import losses_by_cause, season_measures
from rootzone.study.results import Result
from rootzone.study.verdict import HARMLESS_FIELD, assess
from sdcore import Model, fn


def verdict_model(baseline: Result, water_measures: Iterable[str]) -> tuple[Model, dict[str, list[str]]]:
    """Return a model that judges a run as `assess` does, so that a browser can, and the keys of its results by group.

    `baseline` gives the crop and its seasons, and `water_measures` names what is known of the water. Every parameter is
    0 until the page sets it from its own run. The groups are those of `verdict_record`, and "losses". Each result is a
    converter that is named by its group and key: "grades sodium" is the grade for sodium.
    """
    crop = baseline.case.scenario.crops[baseline.case.crop]
    model = Model("verdict", stop=0)
    season = model.dimension("season", len(baseline.seasons))
    yields, without_salt, ece = (
        model.parameter(name, 0, over=season) for name in ("yields", "yields without salt", "seasons ECe")
    )
    # Each is named, so that the many rules that read it do not each repeat its equation.
    measures = {
        name: model.converter(name, each) for name, each in season_measures(crop, yields, ece).items()
    }
    measures |= {
        name: model.parameter(name, 0) for name in [*water_measures, *HARMLESS_FIELD] if name not in measures
    }
    unmet = (model.parameter(f"uptake lost to {cause}", 0) for cause in ("drought", "waterlogging"))
    losses = losses_by_cause(
        measures["relative_yield"], model.converter("yield without salt", fn.mean(without_salt)), *unmet
    )
    losses = {cause: model.converter(f"lost to {cause}", lost) for cause, lost in losses.items()}
    verdict = assess(crop, measures, losses)
    grades = {key: model.converter(f"grade for {key}", grade) for key, grade in verdict.grades.items()}
    points = {cause: model.converter(f"points to {cause}", lost) for cause, lost in verdict.points.items()}
    groups = verdict_record(replace(verdict, grades=grades, points=points)) | {"losses": losses}
    for group, equations in groups.items():
        for key, equation in equations.items():
            model.converter(f"{group} {key}", equation)
    return model, {group: list(equations) for group, equations in groups.items()}


def counted_seasons(baseline: Result) -> dict[str, list[int]]:
    """Return the seasons that count toward the yield: their years, their first days, and the days after their last."""
    season, years = baseline.case.season, baseline.seasons.year.to_numpy()
    counted = np.isin(season.years, years)
    return {
        "years": years.tolist(),
        "begins": season.begins[counted].tolist(),
        "ends": season.ends[counted].tolist(),
    }
