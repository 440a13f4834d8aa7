"""Sums up the seasons' yields, shares the lost yield among its causes, and gives the textbook's yield.

Each function takes numbers, arrays or the DSL's expressions.
"""

from __future__ import annotations

from typing import Any

from rootzone.arithmetic import larger, lowest, mean
from rootzone.scenario.crops import Crop


def season_measures(crop: Crop, yields: Any, ece_ds_m: Any) -> dict[str, Any]:
    """Return a run's yields and its ECe in the growing season, from the yield and the mean ECe of each season."""
    return {
        "relative_yield": mean(yields),
        "lowest_yield": lowest(yields),
        "maas_hoffman_yield": mean(textbook_yield(crop, ece_ds_m)),
        "season_ece_ds_m": mean(ece_ds_m),
    }


def losses_by_cause(relative_yield: Any, without_salt: Any, too_dry: Any, too_wet: Any) -> dict[str, Any]:
    """Return the share of full yield that is lost to each cause.

    Salt's is what a run without its harm regains: `without_salt` is that run's yield. The rest is shared out in
    proportion to the uptake that the same run lost to drought and to waterlogging, `too_dry` and `too_wet`.
    """
    # In a severe drought salt can spare water for a later stage. That is no gain to credit to salt.
    without_salt = larger(without_salt, relative_yield)
    wet_share = too_wet / (too_dry + too_wet + 1e-300)
    return {
        "drought": (1 - without_salt) * (1 - wet_share),
        "salt": without_salt - relative_yield,
        "waterlogging": (1 - without_salt) * wet_share,
    }


def textbook_yield(crop: Crop, ece_ds_m: Any) -> Any:
    """Return the relative yield at this ECe by Maas and Hoffman's (1977) line."""
    excess_ds_m = larger(ece_ds_m - crop.ece_threshold_ds_m, 0)
    return larger(1 - crop.slope_percent_per_ds_m / 100 * excess_ds_m, 0)


def ece_at_yield(crop: Crop, relative_yield: float) -> float:
    """Return the ECe at which Maas and Hoffman's line falls to this yield."""
    return crop.ece_threshold_ds_m + 100 * (1 - relative_yield) / crop.slope_percent_per_ds_m
