"""Shares out an allotment, and finds the quality of a mix of waters.

The rules take arrays by day, as `irrigation.py` gives them, or the DSL's expressions, as a published page does.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rootzone.arithmetic import larger, smaller, where
from rootzone.chemistry import analysis, equilibrium
from rootzone.chemistry.judgement import MEQ_L_PER_DS_M
from rootzone.scenario.schema import Scenario
from rootzone.scenario.waters import Water

NO_IONS = analysis.Analysis()


@dataclass(frozen=True, eq=False)
class Quality:
    """What the soil model takes from a water. Chloride and boron are 0 where they were not measured."""

    concentration_mg_cm3: Any
    sar: Any
    ph: Any
    chloride_meq_l: Any
    boron_mg_l: Any


def quality_of(water: Water, scenario: Scenario) -> Quality:
    """Return the quality of one of the scenario's waters."""
    return Quality(
        concentration_mg_cm3(water, scenario),
        sar_of(water),
        water.ph,
        chloride_meq_l(water),
        water.boron_mg_l or 0,
    )


def concentration_mg_cm3(water: Water, scenario: Scenario) -> float:
    """Return the water's concentration as an inert salt, whose EC is in proportion to it."""
    if water.tds_mg_l is not None:
        return water.tds_mg_l / 1000
    ec_ds_m = equilibrium.ec_ds_m(water.analysis or NO_IONS) if water.ec_ds_m is None else water.ec_ds_m
    return ec_ds_m * scenario.chemistry.mg_l_per_ds_m / 1000


def chloride_meq_l(water: Water) -> float:
    """Return the water's chloride, as it is stated or else from its ions, or 0 if it is not known."""
    if water.chloride_mg_l is not None:
        return water.chloride_mg_l / analysis.MG_PER_MEQ["Cl"]
    return (water.analysis or NO_IONS).Cl


def sar_of(water: Water) -> float:
    """Return the water's sodium adsorption ratio, as it is stated or else from its ions."""
    return (water.analysis or NO_IONS).sar if water.sar is None else water.sar


def with_allotment(
    shares: Mapping[str, Any], allotted: str, allotment_cm: Any, need_cm: Any, is_flowing: Any
) -> dict[str, Any]:
    """Return each water's share of an irrigation once the `allotted` water has met what it can.

    A year's allotment is spread evenly over `need_cm`, which is that year's irrigation while the water flows. The
    other `shares` make up the rest. Without any, the crop goes short.
    """
    met = is_flowing * smaller(allotment_cm / larger(need_cm, 1e-12), 1)
    rest = {name: share * (1 - met) for name, share in shares.items()}
    return rest | {allotted: rest.get(allotted, 0) + met}


def proportions(shares: Sequence[Any]) -> list[Any]:
    """Return the shares scaled to add up to 1. Where nothing is delivered, the first water stands for the mix."""
    total = sum(shares)
    return [
        where(total > 0, share / larger(total, 1e-300), float(index == 0))
        for index, share in enumerate(shares)
    ]


def mixed_quality(waters: Sequence[Quality], mix: Sequence[Any], mg_l_per_ds_m: float) -> Quality:
    """Return the quality of these waters in these proportions.

    Sodium and the other cations mix in proportion, but their ratio, the SAR, does not.
    """

    def mixed(values: Sequence[Any]) -> Any:
        return sum(value * share for value, share in zip(values, mix, strict=True))

    cations = [water.concentration_mg_cm3 * 1000 / mg_l_per_ds_m * MEQ_L_PER_DS_M for water in waters]
    sodium = mixed([analysis.sodium_meq_l(own, each.sar) for own, each in zip(cations, waters, strict=True)])
    return Quality(
        mixed([water.concentration_mg_cm3 for water in waters]),
        analysis.sodium_adsorption_ratio(sodium, mixed(cations) - sodium),
        mixed([water.ph for water in waters]),
        mixed([water.chloride_meq_l for water in waters]),
        mixed([water.boron_mg_l for water in waters]),
    )


def quality_series(blend: Quality, before: Quality, is_irrigated: Any) -> dict[str, Any]:
    """Return the soil model's series of water quality, by their names.

    They are the blend's once the field `is_irrigated`. Until then they are `before`, that of the soil's own salt.
    """
    fields = {
        "irrigation concentration": "concentration_mg_cm3",
        "irrigation SAR": "sar",
        "irrigation pH": "ph",
        "chloride level": "chloride_meq_l",
        "sodium level": "sar",
        "boron level": "boron_mg_l",
    }
    return {
        name: where(is_irrigated, getattr(blend, field), getattr(before, field))
        for name, field in fields.items()
    }
