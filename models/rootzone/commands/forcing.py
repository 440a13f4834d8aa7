"""`rootzone forcing`: a table as it is read."""

from __future__ import annotations

import sys
from argparse import Namespace

from rootzone.commands.options import changes_from
from rootzone.commands.terminal import print_note
from rootzone.forcing.preview import preview
from rootzone.report.wording import Wording
from rootzone.scenario.files import load_scenario
from rootzone.scenario.tables import table_of


def main(options: Namespace) -> None:
    """Print the days as CSV, and what was assumed as notes."""
    scenario = load_scenario(
        None, {"start": None, "end": None, "weather.file": options.file} | changes_from(options)
    )
    table = table_of(scenario.weather, "weather", scenario.irrigation)
    assert table
    days, notes = preview(table, scenario)
    say = Wording.of(scenario)
    for note in notes:
        print_note(say.note(note), say)
    days.to_csv(sys.stdout, float_format="%.10g", lineterminator="\n")
