"""Serves the explorer's page, and the actions that its script calls."""

from __future__ import annotations

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rootzone.explorer import how
from rootzone.explorer.downloads import DOWNLOADS, download
from rootzone.explorer.next_season import plan_view
from rootzone.explorer.runs import run_record
from rootzone.explorer.settings import Origin, Setting, coming_year, setting_from, widgets_for
from rootzone.explorer.uploads import DECIDED, UPLOAD_MB, read_upload
from rootzone.published.frame import field_page
from rootzone.readers.questions import ChoiceNeeded, Question
from rootzone.report.wording import LANGUAGES, Wording
from sdcore import InputError

ASSETS = Path(__file__).with_name("assets")
Request = dict[str, Any]
REQUEST_TYPES = {
    "values": dict,
    "tables": dict,
    "form": dict,
    "kind": str,
    "sector": str,
    "variable": str,
    "constants": bool,
}


class Explorer:
    """The explorer of the scenario that `argument` names. Each request reads its file anew, so edits show."""

    def __init__(self, argument: str | None) -> None:
        self._argument = argument

    def page(self) -> str:
        """Return the page, with its controls at the scenario's own values."""
        origin = Origin(self._argument, {})
        scenario = origin.load({}, Wording())
        data = {
            "controls": widgets_for(origin, scenario),
            "uploadMegabytes": UPLOAD_MB,
            "comingYear": coming_year(),
            "downloads": list(DOWNLOADS),
        }
        files = [
            ASSETS / name
            for name in ("uploads.js", "how.js", "next-season.js", "explorer.js", "explorer.css")
        ]
        additions = {
            f"more_{name}": (ASSETS / f"{name}.html").read_text("utf-8") for name in ("controls", "sections")
        }
        additions["first_question"] = (ASSETS / "first.html").read_text("utf-8")
        return field_page(scenario, data, files, additions=additions)

    @property
    def actions(self) -> dict[str, Callable[[Request], Any]]:
        """The actions by name. Each takes the controls' `values` and the uploaded `tables`, and returns JSON."""
        actions = (self.run, self.plan, self.upload, self.download, self.picture, self.sector)
        return {action.__name__: partial(_checked_action, action) for action in actions}

    def run(self, request: Request) -> dict[str, Any]:
        """Run the field as the controls describe it."""
        return run_record(self._setting(request))

    def plan(self, request: Request) -> dict[str, Any]:
        """Plan next season for that field, with the allotment, canal, area and pump of the request's `form`."""
        setting = self._setting(
            request | {"values": request["values"] | {"supply": "ample"}}
        )  # the form gives the river's allotment
        return plan_view(setting, request["form"], _wording(request))

    def upload(self, request: Request) -> dict[str, Any]:
        """Read the request's `file` into its tables, and describe the controls that then apply.

        Where the reader needs to be told more, return its `choices` or its `question` instead.
        """
        say, file, added = _wording(request), request.get("file") or {}, {}
        try:
            if file:
                added = read_upload(
                    file["name"], file["content"], file["dateOrder"] or None, file["chosen"], file["answers"]
                )
        except ChoiceNeeded as error:
            if len(error.names) < 2:
                raise
            return {"choices": error.names, "message": say("explorer.several", name=file["name"])}
        except Question as error:
            question = {"labels": [vars(label) for label in error.labels], "options": error.options}
            return {"question": question, "message": error.faults}
        origin = Origin(self._argument, request["tables"] | added)
        widgets = widgets_for(origin, origin.load({}, say))
        names = [each["name"] for each in widgets if each["place"] != "locale"]
        decided = names if "scenario" in added else [name for role in added for name in DECIDED.get(role, ())]
        return {"tables": origin.tables, "controls": widgets, "decided": decided}

    def download(self, request: Request) -> dict[str, str]:
        """Return the file of the request's `kind`, in base 64. The browser saves it; the server keeps nothing."""
        if request["kind"] not in DOWNLOADS:
            raise InputError(_wording(request)("explorer.no_value"))
        content, name = download(request["kind"], self._setting(request))
        return {"name": name, "content": base64.b64encode(content).decode()}

    def picture(self, request: Request) -> dict[str, Any]:
        """Return the picture of the field's flows, and the model's sectors."""
        return how.picture_view(self._setting(request))

    def sector(self, request: Request) -> dict[str, Any]:
        """Return the diagram and equations of the request's `sector`, or of the causes of its `variable`."""
        return how.sector_view(
            self._setting(request), request["sector"], request["variable"], bool(request["constants"])
        )

    def _setting(self, request: Request) -> Setting:
        return setting_from(Origin(self._argument, request["tables"]), request["values"], _wording(request))


def _wording(request: Request) -> Wording:
    values = request.get("values")
    language = values.get("language") if isinstance(values, dict) else None
    return Wording(language) if language in LANGUAGES else Wording()


def _checked_action(action: Callable[[Request], Any], request: Request) -> Any:
    """Do an action. A key that the request lacks is taken as empty, and one of the wrong type is refused."""
    for key, value in request.items():
        if not isinstance(value, REQUEST_TYPES.get(key, object)):
            raise InputError(_wording(request)("explorer.no_value"))
    try:
        return action({key: kind() for key, kind in REQUEST_TYPES.items()} | request)
    except InputError as error:  # the visitor never named the default scenario
        raise InputError(str(error).removeprefix("drought_1947: ")) from None
