"""`rootzone run`: one crop and blend, day by day."""

from __future__ import annotations

from argparse import Namespace

from rootzone.commands.options import one_case_from
from rootzone.commands.preload import importing_meanwhile
from rootzone.commands.terminal import print_note, show_results
from rootzone.decisions.comparison import run_case
from rootzone.report.daily_plot import daily_png
from rootzone.report.measured import error_sentences, measured_charts, measured_png
from rootzone.report.wording import Wording
from rootzone.scenario.files import scenario_files
from rootzone.study.cases import build_case
from rootzone.study.measurements import read_measurements
from sdcore import write_files


def main(options: Namespace) -> None:
    """Write the daily and seasonal tables and a plot, and set any `--measured` table beside the model."""
    scenario, crop, blend = one_case_from(options)
    with importing_meanwhile("matplotlib.figure", "matplotlib.backends.backend_agg"):
        result = run_case(build_case(scenario, crop, blend), causes=True)
    folder, say = options.out, Wording.of(scenario)
    files = {"daily.csv": result.daily, "daily.png": daily_png(result, say), "seasons.csv": result.seasons}
    remarks = []
    if options.measured:
        measured = read_measurements(
            options.measured, result.case, options.measured_sheet, options.date_order
        )
        for note in measured.notes:
            print_note(say.note(note), say)
        table = result.beside(measured)
        remarks = error_sentences(table, say)
        charts = measured_charts(table, {say("measured.model"): result}, say)
        files |= {"against.csv": table, "against.png": measured_png(charts, remarks)}
    write_files(
        {folder / name: content for name, content in files.items()} | scenario_files(scenario, folder)
    )
    first, *others = files
    show_results([result], [folder / first, *others], remarks)
