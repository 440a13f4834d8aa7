"""`rootzone compare`: every crop on every blend, and the report."""

from __future__ import annotations

from argparse import Namespace

import rootzone
from rootzone.commands.options import scenario_from
from rootzone.commands.preload import importing_meanwhile
from rootzone.commands.terminal import show_results


def main(options: Namespace) -> None:
    """Write the report and its tables, and print each crop's short table."""
    scenario = scenario_from(options)
    with importing_meanwhile("openpyxl", "jinja2"):
        comparison = rootzone.compare(scenario)
    comparison.write(options.out)
    show_results(comparison.results, [options.out / "report.html", "results.xlsx", "summary.csv"])
