"""Judges whether a water suits a crop on a soil (suitable, caution or unsuitable), and gives the reasons.

docs/verdict.md states the limits. `assess` uses only arithmetic and comparisons, so it takes the DSL's expressions as
well as numbers. That is how the same rules reach the published page.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from rootzone.arithmetic import larger, smaller, where
from rootzone.chemistry import guidelines
from rootzone.chemistry.judgement import JudgedWater
from rootzone.scenario.crops import Crop
from rootzone.study.losses import ece_at_yield, textbook_yield

LEVELS = SUITABLE, CAUTION, UNSUITABLE = ("suitable", "caution", "unsuitable")
SALT_CAUSES = ("salt",)  # the causes of loss that are the water's own doing

# Past the first limit of each a water needs caution, and past the second, if there is one, it is unsuitable.
YIELD_PERCENT = (80, 60)
TREE_WORST_YEAR_PERCENT = (70, 50)
SALT_SHARE_OF_YIELD = (0.10, 0.25)
TEXTBOOK_YIELD = (0.9, 0.5)
HIGH_SAR = 18  # USDA Handbook 60's high sodium hazard
ION_LIMITS = {"sar": (HIGH_SAR,), "chloride": (), "boron": guidelines.BORON_MG_L[1:]}
TREE_ION_LIMITS = {
    "sar": (guidelines.SODIUM_SAR[1], HIGH_SAR),
    "chloride": guidelines.CHLORIDE_MEQ_L[1:],
    "boron": guidelines.BORON_MG_L,
}
# FAO-29's ECe for each dS/m of the water, at 15 to 20 % leaching and at 30 %; and the yield that each must allow.
USUAL_LEACHING, HEAVY_LEACHING = (1.5, 0.9), (1.0, 0.75)
COARSE_SOIL_FACTOR = 1.1
SODIC_ESP_PERCENT = 15
LEAST_POINTS = 2  # of yield: a smaller loss is within the model's own error
NOTABLE_POINTS = 10  # such a loss is worth mending even where the water is suitable

# What a verdict takes from a run, with the values of a field that adds no harm of its own.
HARMLESS_FIELD = {
    "relative_yield": 1.0,
    "lowest_yield": 1.0,
    "maas_hoffman_yield": 1.0,
    "mean_ece_ds_m": 0.0,
    "season_ece_ds_m": 0.0,
    "ece_top_ds_m": 0.0,
    "equivalent_ece_ds_m": 0.0,
    "lasting_esp_percent": 0.0,
    "has_gypsum": 0.0,
}


@dataclass(frozen=True)
class Verdict:
    """A water's verdict, with the grade of each reason and the yield lost to each cause."""

    grades: Mapping[str, Any]  # of each reason, as an index in LEVELS
    points: Mapping[str, Any]  # of full yield, lost to each cause
    figures: Mapping[str, Any]  # all that the reasons' sentences quote

    @property
    def grade(self) -> Any:
        """The index of the verdict in LEVELS."""
        return reduce(larger, self.grades.values())

    @property
    def level(self) -> str:
        """The verdict's name, which is one of LEVELS."""
        return LEVELS[int(self.grade)]

    @property
    def reasons(self) -> list[str]:
        """The keys of what counts against the water, gravest first."""
        return sorted((key for key in self.grades if self.grades[key]), key=lambda key: -self.grades[key])

    @property
    def concern_index(self) -> Any:
        """The index in `grades` of what to mend first, or -1: the gravest reason, or else a notable cause of loss."""
        found, highest = -1, 0
        for index, (key, grade) in enumerate(self.grades.items()):
            urgency = larger(grade, 0.5 * (self.points.get(key, 0) >= NOTABLE_POINTS))
            found, highest = where(urgency > highest, index, found), larger(highest, urgency)
        return found

    @property
    def concern(self) -> str | None:
        """The key of what to mend first, if there is anything."""
        index = int(self.concern_index)
        return list(self.grades)[index] if index >= 0 else None


def water_measures(water: JudgedWater) -> dict[str, float]:
    """Return what a verdict takes from a water. Whatever was not measured counts as none."""
    return {
        "ec": water.ec_ds_m,
        "sar": water.sar or 0.0,
        "sealing_sar": max(water.sar or 0.0, water.adjusted_sar or 0.0),
        "chloride": water.ions_meq_l.get("Cl", 0.0),
        "boron": water.boron_mg_l or 0.0,
    }


def is_coarse(figures: Mapping[str, Any]) -> Any:
    """Return whether a run's roots feel clearly more salt than its ECe shows, as they do in a sand."""
    return figures["equivalent_ece_ds_m"] > COARSE_SOIL_FACTOR * figures["mean_ece_ds_m"]


def judge_water(crop: Crop, water: JudgedWater) -> Verdict:
    """Judge a water by its analysis alone. A run on a field can make this verdict graver, but never milder."""
    return assess(crop, water_measures(water) | HARMLESS_FIELD, {})


def assess(crop: Crop, figures: Mapping[str, Any], losses: Mapping[str, Any]) -> Verdict:
    """Grade every reason against a water.

    `figures` has the keys of `water_measures` and of HARMLESS_FIELD. `losses` has the share of full yield that is lost
    to each cause. The grades are listed in the order in which to mend their reasons.
    """
    tree, harvested = crop.is_tree, _percent(figures["relative_yield"])
    points = _whole_points(losses, 100 - harvested)
    by_cause = _loss_grades(harvested, points)
    ions = TREE_ION_LIMITS if tree else ION_LIMITS
    ec_limits = [
        round(ece_at_yield(crop, least) / factor, 1) for factor, least in (USUAL_LEACHING, HEAVY_LEACHING)
    ]
    too_salty = _above((10 * figures["ec"] + 0.5) // 1 / 10, ec_limits)
    seals = guidelines.infiltration_grade(figures["sealing_sar"], figures["ec"]) > 1
    is_sodic = (figures["sealing_sar"] > guidelines.SODIUM_SAR[1]) * (1 - figures["has_gypsum"])
    grades = {
        "infiltration": seals * (1 + is_sodic),
        **{cause: grade for cause, grade in by_cause.items() if cause not in SALT_CAUSES},
        # Where the water is too salty, what salt costs is the water's fault, and not for leaching to mend.
        "water_salinity": larger(too_salty, (too_salty > 0) * by_cause.get("salt", 0)),
        "sodium": _above(figures["sar"], ions["sar"]),
        "chloride": _above(figures["chloride"], ions["chloride"]),
        "boron": _above(figures["boron"], ions["boron"]),
        "sodic_soil": _above(figures["lasting_esp_percent"], [SODIC_ESP_PERCENT]),
        **{cause: grade for cause, grade in by_cause.items() if cause in SALT_CAUSES},
        "tree_harm": _below(_percent(figures["lowest_yield"]), TREE_WORST_YEAR_PERCENT if tree else ()),
        "soil_salinity": _below(figures["maas_hoffman_yield"], TEXTBOOK_YIELD),
        "topsoil_salinity": _below(textbook_yield(crop, figures["ece_top_ds_m"]), TEXTBOOK_YIELD),
        "felt_salinity": is_coarse(figures)
        * _below(textbook_yield(crop, figures["equivalent_ece_ds_m"]), TEXTBOOK_YIELD),
    }
    derived = {"yield_percent": harvested, "ec_limit": ec_limits[0], "threshold": crop.ece_threshold_ds_m}
    derived |= {f"{cause}_points": lost for cause, lost in points.items()}
    return Verdict(grades, points, {**figures, **derived})


def _loss_grades(harvested: Any, points: Mapping[str, Any]) -> dict[str, Any]:
    """Grade the causes of loss. A poor yield counts against its largest cause.

    Salt also counts by its share of the yield that the other stresses leave.
    """
    poor, largest = _below(harvested, YIELD_PERCENT), reduce(larger, points.values(), 0)
    grades = {cause: poor * (lost >= largest) for cause, lost in points.items()}
    salt_causes = [cause for cause in SALT_CAUSES if cause in points]
    to_salt = sum(points[cause] for cause in salt_causes)
    salty = _above(to_salt / larger(harvested + to_salt, 1), SALT_SHARE_OF_YIELD)
    for cause in salt_causes:
        grades[cause] = larger(grades[cause], salty * (points[cause] >= LEAST_POINTS))
    return grades


def _whole_points(losses: Mapping[str, Any], total: Any) -> dict[str, Any]:
    """Round the losses so that they add up to `total`.

    Salt's come last, so that blends which give the same amounts of water show the same loss to water.
    """
    causes = sorted(losses, key=lambda cause: cause in SALT_CAUSES)
    points, lost, counted = {}, 0, 0
    for cause in causes:
        lost = lost + losses[cause]
        so_far = total if cause == causes[-1] else smaller(larger(_percent(lost), counted), total)
        points[cause], counted = so_far - counted, so_far
    return points


def _percent(share: Any) -> Any:
    """Return a share as a whole percentage, rounding halves up."""
    return (100 * share + 0.5) // 1


def _above(value: Any, limits: Any) -> Any:
    """Return how many of the limits the value exceeds."""
    return sum(value > limit for limit in limits)


def _below(value: Any, limits: Any) -> Any:
    """Return how many of the limits the value falls short of."""
    return sum(value < limit for limit in limits)
