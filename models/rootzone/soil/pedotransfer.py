"""Estimates a soil's hydraulic curves from what a survey or a report says of it.

Every estimate comes from Rosetta 3 (Zhang and Schaap 2017), a neural network fitted to measured soils. It takes
the shares of sand, silt and clay. A texture class stands for its typical shares. A field capacity and a wilting
point pick the textures that hold water most like that, and the retention curve is then moved to pass through both.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from rootzone.rounding import to_digits
from rootzone.soil.curves import VanGenuchten
from sdcore import InputError

# Laboratories measure field capacity at a third of a bar and the wilting point at 15 bars.
FIELD_SUCTION_CM, WILTING_SUCTION_CM = 330.0, 15_000.0
# Where no field capacity is given, it is taken at these suctions, where Rosetta's soils drain slowly.
DRAINED_SUCTION_CM, DRAINED_SAND_SUCTION_CM = 200.0, 100.0
SLOW_DRAINAGE_CM_PER_DAY = 0.03  # assumed: what still drains from a soil at field capacity
LEAST_DRAINED_PORES = 0.08  # assumed: the volume that empties between saturation and field capacity
SIMILAR_WATER_CONTENT = (
    0.03  # assumed: textures count as alike while their water contents differ by about this much
)


class Separates(NamedTuple):
    """The percentages of sand, silt and clay in a soil."""

    sand: float
    silt: float
    clay: float


# Each is near the middle of its class in the USDA's texture triangle.
TEXTURES = {
    "sand": Separates(92, 5, 3),
    "loamy_sand": Separates(82, 12, 6),
    "sandy_loam": Separates(65, 25, 10),
    "loam": Separates(41, 41, 18),
    "silt": Separates(7, 87, 6),
    "silt_loam": Separates(21, 65, 14),
    "sandy_clay_loam": Separates(60, 13, 27),
    "clay_loam": Separates(32, 34, 34),
    "silty_clay_loam": Separates(10, 56, 34),
    "sandy_clay": Separates(52, 6, 42),
    "silty_clay": Separates(7, 46, 47),
    "clay": Separates(20, 20, 60),
}


@cache
def _networks() -> tuple[Any, Any]:
    """Load Rosetta's network for retention and Ks, and its network for unsaturated conductivity."""
    from rosetta import Rosetta, UnsaturatedK

    return Rosetta(rosetta_version=3, model_code=2), UnsaturatedK()


@lru_cache(maxsize=256)
def _retention(separates: Separates) -> np.ndarray:
    """Return Rosetta's theta_r and theta_s, and the base-10 logarithms of its alpha, n and Ks."""
    retention, log_ks = _networks()[0].predict(np.array([separates], float))
    # Rosetta's clays conduct as well as its loams, but a wet clay swells into the USDA's slow classes.
    swollen_ks = np.interp(separates.clay, (35, 60), (12.2, 3.7), left=np.inf)
    return np.append(retention.mean(axis=0), min(log_ks.mean(), np.log10(swollen_ks)))


def _leaching_efficiency(separates: Separates) -> float:
    """Return an assumed leaching efficiency: 1 up to the clay content of a loam, and 0.5 in a heavy clay."""
    return float(np.interp(separates.clay, (27, 60), (1, 0.5)))


@lru_cache(maxsize=256)
def curves_from_separates(separates: Separates) -> dict[str, float]:
    """Return the fields of a Horizon with this much sand, silt and clay, to four significant digits."""
    theta_r, theta_s, *logarithms = _retention(separates).tolist()
    alpha, n, ks = (10**each for each in logarithms)
    # The matrix's conductivity comes from the network of Schaap and Leij (2000).
    log_matrix_ks, connectivity = _networks()[1].predict([theta_r, theta_s, alpha, n]).mean(axis=(0, 1))
    sands = TEXTURES["loamy_sand"].sand, TEXTURES["sand"].sand
    found = {
        "theta_r": theta_r,
        "theta_s": theta_s,
        "alpha_per_cm": alpha,
        "n": n,
        "ks_cm_per_day": ks,
        "matrix_ks_cm_per_day": 10**log_matrix_ks,
        "connectivity": connectivity,
        "field_capacity_head_cm": -np.interp(
            separates.sand, sands, (DRAINED_SUCTION_CM, DRAINED_SAND_SUCTION_CM)
        ),
        "leaching_efficiency": _leaching_efficiency(separates),
    }
    return {key: to_digits(value, 4) for key, value in found.items()}


def _similar_separates(field_capacity: float, wilting_point: float) -> Separates:
    """Return the mean of the textures, weighted by how nearly each holds these water contents."""
    theta_r, theta_s, log_alpha, log_n, _ = np.array([_retention(each) for each in TEXTURES.values()]).T
    curves = VanGenuchten(10**log_alpha, 10**log_n)
    squared_gap = sum(
        (theta_r + (theta_s - theta_r) * curves.saturation(suction_cm) - content) ** 2
        for suction_cm, content in ((FIELD_SUCTION_CM, field_capacity), (WILTING_SUCTION_CM, wilting_point))
    )
    weights = np.exp((np.min(squared_gap) - squared_gap) / (2 * SIMILAR_WATER_CONTENT**2))
    return Separates(*np.average(list(TEXTURES.values()), axis=0, weights=weights).tolist())


@lru_cache(maxsize=256)
def curves_through(
    field_capacity: float,
    wilting_point: float,
    separates: Separates | None = None,
    theta_r: float | None = None,
    theta_s: float | None = None,
) -> dict[str, float]:
    """Return the fields of a Horizon whose retention curve passes through both water contents.

    Rosetta's alpha is kept where it can be, and n and theta_r are solved for. Alpha sets how soon air enters, so a
    curve that is fitted by alpha instead can hold its water at any suction and never drain. The matrix's conductivity
    is matched where it matters: drainage has just become slow at field capacity.
    """
    from scipy.optimize import brentq

    separates = separates or _similar_separates(field_capacity, wilting_point)
    rosetta_estimate = _retention(separates)
    saturated = theta_s or max(float(rosetta_estimate[1]), min(field_capacity + LEAST_DRAINED_PORES, 0.99))
    if not (theta_r or 0) < wilting_point <= field_capacity - 0.01 < saturated - 0.015:
        raise InputError(
            f"wilting_point must lie above theta_r ({theta_r or 0:g}) and at least 0.01 below field_capacity, "
            f"and that below theta_s ({saturated:.3g}). Correct them, or give theta_r and theta_s too."
        )

    def through_both(residual: float) -> VanGenuchten:
        """Return the curve through both field capacity and wilting point, for this residual water content."""
        wet, dry = ((each - residual) / (saturated - residual) for each in (field_capacity, wilting_point))

        def through_capacity(n: float) -> VanGenuchten:
            return VanGenuchten(VanGenuchten(1.0, n).suction(wet) / FIELD_SUCTION_CM, n)

        def miss(n: float) -> float:
            return through_capacity(n).saturation(WILTING_SUCTION_CM) - dry

        if not miss(1.01) > 0 > miss(10):
            raise InputError(
                "No retention curve passes through this field_capacity and wilting_point. Check both."
            )
        return through_capacity(brentq(miss, 1.01, 10))

    def alpha_above_rosettas(residual: float) -> float:
        return np.log10(through_both(residual).alpha) - rosetta_estimate[2]

    if theta_r is None:
        # Alpha falls as theta_r rises toward the wilting point.
        low, high = max(0.0, wilting_point - 2 * (field_capacity - wilting_point)), 0.99 * wilting_point
        if alpha_above_rosettas(low) <= 0:
            theta_r = low
        elif alpha_above_rosettas(high) >= 0:
            theta_r = high
        else:
            theta_r = brentq(alpha_above_rosettas, low, high)
    curves = through_both(theta_r)
    at_capacity = curves.relative_conductivity(curves.saturation(FIELD_SUCTION_CM))
    return {
        "theta_r": theta_r,
        "theta_s": saturated,
        "alpha_per_cm": curves.alpha,
        "n": curves.n,
        "ks_cm_per_day": float(10 ** rosetta_estimate[4]),
        "matrix_ks_cm_per_day": min(SLOW_DRAINAGE_CM_PER_DAY / at_capacity, float(10 ** rosetta_estimate[4])),
        "field_capacity_head_cm": -FIELD_SUCTION_CM,
        "leaching_efficiency": _leaching_efficiency(separates),
    }
