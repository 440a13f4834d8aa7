"""Builds the explorer's "How it works": one picture of the field, and behind it the model's sectors."""

from __future__ import annotations

import base64
from functools import lru_cache
from typing import Any

import pandas as pd

from rootzone.engine.experiment import runnable
from rootzone.engine.simulation import TOLERANCE
from rootzone.explorer.budget import budget_of
from rootzone.explorer.picture import HEIGHT, WIDTH, Picture
from rootzone.explorer.settings import Setting
from rootzone.published.page import with_one_salt
from rootzone.report.wording import Wording
from rootzone.study.cases import build_case
from sdcore import InputError, Model

COMPUTED = ["stock", "flow", "converter"]
KINDS_IN_ORDER = [*COMPUTED, "series", "parameter", "table"]


def picture_view(setting: Setting) -> dict[str, Any]:
    """Return the picture, the place of each part of it that leads to a variable, and the sectors with their labels."""
    say, scenario = Wording.of(setting.field), with_one_salt(setting.scenario)
    picture = Picture(budget_of(build_case(scenario, setting.crop, scenario.blends[0]).experiment), say)
    sides = {"left": WIDTH, "top": HEIGHT, "width": WIDTH, "height": HEIGHT}
    links = [
        {
            "sector": link.sector,
            "variable": link.variable,
            "title": f"{link.label} → {say.title(link.sector)}",
            "box": {side: f"{at / sides[side]:.1%}" for side, at in zip(sides, link.box, strict=True)},
        }
        for link in picture.links
    ]
    return {
        "image": _data_url(picture.svg.encode()),
        "description": say("picture.description"),
        "note": say("explorer.picture_one_salt") if setting.field.model.chemistry == "ions" else "",
        "links": links,
        "sectors": [(sector, say.title(sector)) for sector in _model_of(setting).sectors],
    }


def sector_view(setting: Setting, sector: str, variable: str, constants: bool) -> dict[str, Any]:
    """Return the diagram of a sector, or of the causes of one of its variables, and what each symbol in it means.

    A constant shows no value, since each scenario sets its own.
    """
    model = _model_of(setting)
    if sector not in model.sectors:
        raise InputError(Wording.of(setting.field)("explorer.no_value"))
    variables = _variables(model)
    in_sector = variables.sector == sector
    computed = sorted(variables.index[in_sector & variables.kind.isin(COMPUTED)], key=str.lower)
    causes_of = variable if variable in computed else None
    svg = model.diagram(None if causes_of else sector, parameters=constants, causes_of=causes_of, depth=1).svg
    drawn = variables.index.map(lambda name: f'data-name="{name}"' in svg).to_numpy(bool)
    entries = [
        {
            "variable": row.Index,
            "sector": row.sector,
            "unit": "" if row.unit == "1" else row.unit,
            "doc": row.doc,
            "equation": row.equation if row.kind in COMPUTED else "",
        }
        for row in variables[drawn if causes_of else drawn & in_sector].itertuples()
    ]
    return {
        "image": _data_url(svg.encode()),
        "variables": computed,
        "variable": causes_of or "",
        "entries": sorted(entries, key=lambda entry: entry["variable"] != causes_of),
    }


def _model_of(setting: Setting) -> Model:
    """Return the soil model behind the controls, as the implicit method runs it."""
    return runnable(setting.case().experiment, "implicit", TOLERANCE)[0]


@lru_cache(maxsize=8)
def _variables(model: Model) -> pd.DataFrame:
    return model.describe().sort_values(
        "kind", key=lambda kinds: kinds.map(KINDS_IN_ORDER.index), kind="stable"
    )


def _data_url(svg: bytes) -> str:
    """Return an address that holds an SVG in itself."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
