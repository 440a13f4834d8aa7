"""Gives texts in the reader's language, and lengths in their units."""

from __future__ import annotations

import re
import string
from dataclasses import dataclass
from typing import Any

from rootzone.notes import Note, texts
from rootzone.rounding import to_digits
from rootzone.scenario.schema import Scenario
from rootzone.units import CM_PER_LENGTH_UNIT, US_LENGTH_UNITS

LANGUAGES, UNITS = ("en", "es"), ("metric", "us")


@dataclass(frozen=True)
class Wording:
    """A language and a system of units. Call it with a text's key to get that text in its language."""

    language: str = "en"
    units: str = "metric"

    @classmethod
    def of(cls, scenario: Scenario) -> Wording:
        """Return the wording in the language and units of the scenario's `[report]`."""
        return cls(scenario.report.language, scenario.report.units)

    def __call__(self, key: str, /, **values: Any) -> str:
        """Return the text at a dotted key, such as "axes.year", with its blanks filled from `values`."""
        return self.fill(self.form(key), **values)

    def form(self, key: str) -> Any:
        """Return the text at a dotted key with its blanks left open, or all the texts of a section."""
        found: Any = texts(self.language)
        for part in key.split("."):
            found = found[part]
        return found

    def fill(self, form: str, /, **values: Any) -> str:
        """Return a text with its blanks filled from `values`."""
        return _Formatter(self).vformat(form, (), values)

    @property
    def keys(self) -> dict[str, str]:
        """The scenario's keys that have a label."""
        return texts(self.language)["keys"]

    def note(self, note: Note) -> str:
        """Return the note as a sentence."""
        return self(f"notes.{note.key}", **note.values)

    def name(self, name: str) -> str:
        """Translate the name of a built-in crop, soil, water or blend. A user's own name stays as it is."""
        if share := re.fullmatch(r"([\d.]+)% groundwater", name):
            return self("names.groundwater_share", share=share[1])
        return texts(self.language)["names"].get(name, name.replace("_", " "))

    def title(self, name: str) -> str:
        """Return `name` with a capital first letter."""
        return self.name(name)[:1].upper() + self.name(name)[1:]

    def listed(self, items: list[str]) -> str:
        """Join one or more items as "a, b and c"."""
        return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {self('and')} {items[-1]}"

    def unit(self, metric: str) -> str:
        """Return the reader's unit for a metric unit of length: in US units ft for m, and otherwise inches."""
        return metric if self.units == "metric" else US_LENGTH_UNITS[metric]

    def length(self, cm: Any, metric: str) -> Any:
        """Convert a length in cm to this metric unit, or to its US counterpart."""
        return cm / CM_PER_LENGTH_UNIT[self.unit(metric)]

    def rounded_length(self, value: float, metric: str) -> str:
        """Return a length that is given in a metric unit as a number in the reader's. A converted one is made round."""
        if self.units == "metric":
            return f"{to_digits(value, 4):g}"
        converted = self.length(value * CM_PER_LENGTH_UNIT[metric], metric)
        return f"{converted:.0f}" if abs(converted) >= 10 else f"{converted:.2g}"


class _Formatter(string.Formatter):
    """A formatter with two more formats.

    {depth:cm} is a length in that unit, shown in the reader's. {amount:about} is rounded to three digits.
    """

    def __init__(self, say: Wording) -> None:
        self._say = say

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "about":
            return f"{to_digits(value, 3):,g}"
        if format_spec not in US_LENGTH_UNITS:
            return format(value, format_spec)
        return f"{self._say.rounded_length(round(value), format_spec)} {self._say.unit(format_spec)}"
