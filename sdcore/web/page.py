"""Puts models, a page's own markup and the shared scripts into one HTML file."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from sdcore.core.structure import Structure
from sdcore.web.blobs import Blobs
from sdcore.web.packing import pack

SHARED_SCRIPTS = ("runner.js", "elements.js", "inputs.js", "chart.js", "download.js", "server.js")


def asset(path: str) -> str:
    """Return the text of one of this package's files."""
    return files("sdcore.web").joinpath(path).read_text(encoding="utf-8")


def assemble(
    title: str,
    runs: Mapping[str, tuple[Structure, Mapping[str, Any]]],
    body: str,
    script: str,
    style: str,
    data: Any,
    language: str = "en",
    served: bool = False,
) -> str:
    """Return a page as `web_page` does, for models that are given as plain data."""
    import jinja2

    frame = jinja2.Template(asset("assets/page.html"), autoescape=True, trim_blocks=True)
    style = asset("assets/page.css") + style
    if not script:
        return frame.render(title=title, language=language, style=style, body=body)
    blobs = Blobs()
    contents = {
        "models": {name: pack(structure, options, blobs) for name, (structure, options) in runs.items()},
        "engine": asset("assets/engine.js"),
        "data": data,
    }
    blobs.add(json.dumps(contents, allow_nan=False, separators=(",", ":")).encode())  # always the last blob
    scripts = [*(asset(f"assets/{name}") for name in SHARED_SCRIPTS), script]
    return frame.render(
        title=title,
        language=language,
        served=served,
        computes=bool(runs) or served,
        style=asset("vendor/uPlot.min.css") + style,
        body=body,
        blobs=json.dumps(blobs.encoded()),
        chart_licence=asset("vendor/uPlot.LICENSE"),
        chart_library=asset("vendor/uPlot.iife.min.js"),
        script="\n".join(map(_without_imports, scripts)),
    )


def _without_imports(module: str) -> str:
    """Remove a module's imports and exports. A page opened from a file cannot import, so all share one scope."""
    return re.sub(r"(?m)^import [^;]*;\n|^export ", "", module)
